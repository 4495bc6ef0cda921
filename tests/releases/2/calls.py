"""A program written against release 2 of the Python package, the server and the explorer, with the answers that
it got."""

import http.client
import json
import os
import pickle
import sqlite3
import subprocess
from contextlib import closing, contextmanager
from urllib.parse import parse_qs, urlsplit

import grpc
import networkx as nx
import numpy as np
import pandas as pd
import roledb
import roledb.dask
import scipy.sparse
from roledb.sklearn import RoleClustering, RoleEmbedding
from roledb.v1 import alerts_pb2, drift_pb2, query_pb2, service_pb2_grpc, update_pb2

graph = nx.karate_club_graph()
adjacency = nx.to_numpy_array(graph, weight=None)
for same in (adjacency, scipy.sparse.csr_matrix(adjacency), nx.to_dict_of_lists(graph)):
    assert roledb.distance_matrix(same)[0, 33] == 14
assert roledb.embedding(graph, 8, features=True).shape == (34, 8)
assert roledb.roles(graph, 3, depth=2)[33] == 1
assert callable(roledb.dask.nearest_all) and callable(roledb.dask.embed)

model = pickle.loads(pickle.dumps(RoleEmbedding(4, depth=2, landmarks=None, scale=False, n_jobs=1).fit(graph)))
assert np.allclose(model.transform(graph), model.embedding_) and model.nodes_ == list(graph)
assert not model.approximate_ and len(model.explained_variance_ratio_) == 4
assert list(model.get_feature_names_out()) == ["role0", "role1", "role2", "role3"]
clusters = RoleClustering(3, graph=graph, ingest={"weight": "weight"}).fit(list(graph))
assert list(clusters.predict([0, 11])) == [clusters.labels_[0], clusters.labels_[11]]
assert len(clusters.descriptions_) == len(clusters.examples_) == 3 and 0 < clusters.silhouette_ < 1

with roledb.Database() as db:
    db.ingest(graph, weight="weight", weight_steps=[2, 4], node_kinds="club", relabel="later")
    near = db.nearest(0, k=1, kind="Officer")
    assert isinstance(near, roledb.Neighbours) and near == [("9", 336)]
    assert (near.objects, near.to_dict(), list(near.to_pandas().node)) == ([9], {9: 336}, [9])
    assert db.node("33") == 33 and db.matrix().to_pandas().at[0, 9] == db.matrix().to_dict()[0][9] == 336
    assert len(db.frame(db.nearest_all(k=2, kind="Officer"))) == 68
    assert db.embed(features=True).objects[:2] == [0, 1]
    db.refresh(labels_only=True)
    assert db.update(add=[(0, 9, "ssh", 3)], edge_kind=True, weight=True, node_kinds={9: "guest"}).kinds_changed == 1
    assert db.ingest([], replace=True, allow_empty=True).nodes == 0

with roledb.Database() as db:
    options = {"edge_kind": ["service"], "keep_kinds": ["dns"], "weight": "count", "count": "events"}
    change = db.ingest(pd.read_csv("flows.csv"), kind_rules={"10.0.0.0/24": "server"}, **options)
    assert (change.edges, {entry.kind for entry in db.stats().edge_kinds}) == (80, {"dns", "other"})

with roledb.Database("directed.db") as db, closing(sqlite3.connect("directed.db")) as connection:
    assert {"pc-3", "pc-5"} <= set(db.frame(db.alerts(all_periods=True)).node)
    [flood] = db.alerts("2026-01-09", watch=["pc-5"], sensitivity=1, details=True).alerts
    assert (flood.reason, flood.related, flood.details.measure) == ("volume", "10.0.0.4", "events")
    roledb.load_extension(connection)
    assert connection.execute("SELECT role_distance('pc-3', 'pc-0')").fetchone() == (db.distance("pc-3", "pc-0"),)
    db.set_alert_policy(ignore=["pc-5"])
    db.accept("pc-3")
    assert not {"pc-3", "pc-5"} & {alert.node for alert in db.alerts(all_periods=True).alerts}


@contextmanager
def running(*words):
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


with running("roledb-server", "weighted.db"), grpc.insecure_channel(f"unix:{os.getcwd()}/weighted.db.sock") as channel:
    stub = service_pb2_grpc.RoleDbStub(channel)
    request = query_pb2.DistanceRequest(a="pc-0", b="pc-1", depth={"level": 0})
    assert stub.Distance(request, wait_for_ready=True, timeout=120).distance == 1
    update = update_pb2.Update(source="pc-0", target="new", kind="ssh", weight=5000, count=2)
    assert stub.Apply(update_pb2.ApplyRequest(updates=[update])).change.edges_added == 1
    assert stub.Distance(request).distance == 3
    assert "ssh" in str(list(stub.Neighbours(drift_pb2.NeighboursRequest(node="new"))))
    stub.SetAlertPolicy(alerts_pb2.SetAlertPolicyRequest(accept=["new"]))
    assert list(stub.Alerts(alerts_pb2.AlertsRequest()))

with running("roledb", "explore", "plain.db", "--no-browser", "--call-limit", "120") as explorer:
    address = urlsplit(explorer.stdout.readline().strip())
    token = parse_qs(address.query)["token"][0]

    def send(method, path, body=None, **headers):
        with closing(http.client.HTTPConnection(address.hostname, address.port, timeout=120)) as connection:
            connection.request(method, path, body, headers)
            reply = connection.getresponse()
            return reply.status, reply.read()

    status, body = send("POST", f"/api/Distance?token={token}", '{"a": "1", "b": "34", "snapshot": "club"}')
    assert (status, json.loads(body)["distance"]) == (200, "144")
    bearer = {"Authorization": f"Bearer {token}"}
    queries = "Alerts Classify Distance Distances Drift Embed Explain Export History ListNodes ListSnapshots Matrix"
    for query in f"{queries} Nearest NearestAll Neighbours Roles Stats".split():
        assert b"no query" not in send("POST", f"/api/{query}", "{}", **bearer)[1]
    assert b"no query" in send("POST", "/api/Apply", "{}", **bearer)[1]
    assert send("POST", "/api/Stats", "{}", **bearer, **{"X-Call": "one"})[0] == 200
    assert send("GET", "/calls/one", **bearer)[0] == send("POST", "/calls/one/cancel", "", **bearer)[0] == 200
    assert send("GET", f"/?token={token}")[0] == 200
