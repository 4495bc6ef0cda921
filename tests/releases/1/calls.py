"""A program written against release 1 of the Python package, with the answers that it got."""

import datetime

import networkx as nx
import pandas as pd
import pytest
import roledb
import roledb.dask
from roledb.v1 import ingest_pb2, maintenance_pb2, update_pb2

graph = nx.karate_club_graph()
assert roledb.distance_matrix(graph)[0, 33] == 14
assert roledb.embedding(graph, 8, "layered", depth=2, square_root=True).shape == (34, 8)
assert callable(roledb.dask.refresh) and isinstance(roledb.__version__, str)
assert all(issubclass(error, roledb.Error) for error in (roledb.LimitError, roledb.DamageError, roledb.ConflictError))

with roledb.Database("plain.db", read_only=True, threads=1, memory=1 << 30, time_limit=30) as db:
    assert db.distance(1, 34, at="club", depth=1) == 14
    assert db.nearest(21, k=1) == [("23", 0)]
    assert db.drift("club", "split", top=3, depth=2, details=1).entries[0].node == "12"
    assert db.stats().snapshots == 2
    with pytest.raises(PermissionError):
        db.update(add=[(1, 34)])

with roledb.Database("new.db", create=True) as db:
    assert db.ingest("karate.txt", depth="auto", refresh="never", format="edges", batch=20).edges == 78
    assert db.distance(1, 34) == 14 and 0 < db.distance(1, 34, relative=True) < 1
    assert db.distance(1, 1, other="plain.db", depth=0) == 1
    assert db.nearest(1, 2) == [("34", 14), ("33", 24)]
    matrix = db.matrix("automorphic", nodes=[34, 1])
    assert isinstance(matrix, roledb.NodeArray) and matrix.nodes == ["34", "1"]
    assert matrix.values.tolist() == [[0, 14], [14, 0]]
    assert db.embed(3, "relative", depth=2, landmarks=10, nodes=[1]).values.shape == (1, 3)
    assert db.roles(3, depth=2, refit=True, names={1: "leaders"}).roles[0].name == "leaders"
    assert db.explain(1, 34, levels=2).distance == 14
    assert db.snapshot("monday").edges == 78
    change = db.update(add=[(12, 34)], remove=[(1, 2)])
    assert (change.edges_added, change.edges_removed) == (1, 1)
    assert db.refresh().pairs_computed > 0
    assert db.call(maintenance_pb2.VerifyRequest()).ok
    assert db.ingest([("a", "b")], replace=True).nodes == 2
    assert db.call(update_pb2.ApplyRequest(replace=True)).change.nodes == 0
    with pytest.raises(KeyError):
        db.distance("a", "b")
    with pytest.raises(FileNotFoundError):
        db.ingest("missing.txt")

with roledb.Database() as db:
    frame = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "when": [0, 200_000]})
    day = datetime.timedelta(days=1)
    change = db.ingest(frame, source="from", target="to", time="when", directed=True, window=day, snapshot_every=3600)
    assert (change.edges, change.snapshots_taken) == (1, 1)
    assert db.call(ingest_pb2.IngestRequest(sources=[ingest_pb2.Source(content=b"x y\n")])).change.edges == 2
