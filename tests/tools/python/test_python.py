"""The Python package, as `meson install` lays it out."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import datetime, timedelta

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import roledb
import roledb.dask
from conftest import ROOT
from distributed import Client, LocalCluster
from roledb.v1 import blocks_pb2, ingest_pb2, maintenance_pb2
from sklearn.cluster import AgglomerativeClustering
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score

KARATE = nx.karate_club_graph()


def test_one_call_keeps_the_graph_and_its_order():
    graph = nx.Graph()
    graph.add_nodes_from([33, (0, "alone"), *KARATE])
    graph.add_edges_from(KARATE.edges(data=True))
    before = graph.copy()
    matrix = roledb.distance_matrix(graph)
    assert (matrix.dtype, matrix[0, 2], matrix[0, 1]) == (np.int64, 14, 65)
    assert nx.utils.graphs_equal(graph, before)
    assert roledb.embedding(graph, 3, "relative").shape == (35, 3)
    assert roledb.distance_matrix(nx.DiGraph([(0, 1)])).tolist() == [[0, 2], [2, 0]]
    assert roledb.distance_matrix(nx.Graph()).shape == (0, 0)


@pytest.mark.parametrize(
    "data",
    [
        lambda: ROOT / "docs/examples/karate.txt",
        lambda: [str(ROOT / "docs/examples/karate.txt")],
        lambda: ((a + 1, b + 1) for a, b in KARATE.edges),
        lambda: np.array(KARATE.edges) + 1,
        lambda: nx.MultiGraph(nx.convert_node_labels_to_integers(KARATE, 1)),
        lambda: pd.DataFrame([(0.5, b + 1, a + 1) for a, b in KARATE.edges], columns=["w", "Target", "Source"]),
    ],
)
def test_sources(data):
    with roledb.Database() as database:
        assert database.ingest(data()).edges == 78
        assert database.distance(1, 34) == 14


def test_times_roles_and_drift(tmp_path):
    start = datetime(2026, 1, 1)
    frame = pd.DataFrame(
        [(a, b, start) for a, b in KARATE.edges] + [("x", "y", start - timedelta(9))], columns=[*"abt"]
    )
    copy = frame.copy()
    database = roledb.Database(tmp_path / "g.db", create=True)
    assert database.ingest(frame, source="a", target="b", time="t", window=timedelta(7)).edges == 78
    assert frame.equals(copy) and database.nearest(15, 2) == [("14", 0), ("18", 0)]
    assert database.roles(3, names={1: "leaders"}).roles[0].name == "leaders"
    database.snapshot("before")
    database.update(add=[(11, node) for node in range(20, 30)], remove=[(11, 0)])
    entry = database.drift("before").entries[0]
    assert (entry.node, entry.edges_gained, entry.edges_lost) == ("11", 10, 1)
    assert sum(term.cost for term in database.explain(0, 33, at="before").terms) == 14
    assert database.call(maintenance_pb2.VerifyRequest()).ok


def test_arrays_go_into_scikit_learn():
    database = roledb.Database()
    database.ingest(KARATE)
    matrix = database.matrix("relative")
    assert len(AgglomerativeClustering(3, metric="precomputed", linkage="average").fit_predict(matrix)) == 34
    large = [KARATE.degree(node) > 3 for node in KARATE]
    assert cross_val_score(LogisticRegression(), database.embed(4, nodes=KARATE), large, cv=3).mean() > 0.8


def test_exceptions(tmp_path):
    database = roledb.Database(memory=100)
    database.ingest(KARATE, refresh="never")
    for kind, message, call in [
        (KeyError, '^no node "zz"', lambda: database.distance(0, "zz")),
        (FileNotFoundError, "no database", lambda: roledb.Database(tmp_path / "typo.db")),
        (FileNotFoundError, "cannot read", lambda: database.ingest(tmp_path / "typo.txt")),
        (OverflowError, "63-bit", lambda: database.distance(0, 1, depth=99)),
        (roledb.LimitError, "memory", database.matrix),
        (ValueError, "expected one of", lambda: database.matrix("euclid")),
        (ValueError, "both have the id", lambda: database.ingest([(100, "100")])),
        (ValueError, "edge 1 is", lambda: database.ingest([(100, 101), "ab"])),
        (ValueError, "missing value in row 1", lambda: database.ingest(pd.DataFrame({"a": [1, None], "b": [2, 3]}))),
    ]:
        with pytest.raises(kind, match=message):
            call()
    assert database.stats().nodes == 34
    database.close()
    with pytest.raises(ValueError, match="closed"):
        database.stats()


def test_other_threads_run_and_ctrl_c_cancels(tmp_path):
    # The call never ends by itself, and the signal comes from a thread that needs the GIL.
    script = """
import os, roledb, signal, threading
# A shell's background job starts with the signal ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
database = roledb.Database("g.db", create=True)
def interrupt():
    while database.stats().edges == 0: pass
    os.kill(os.getpid(), signal.SIGINT)
database.stats()
threading.Thread(target=interrupt).start()
try: database.ingest("live.log", follow=True)
except KeyboardInterrupt: print(database.distance("a", "b"))
"""
    (tmp_path / "live.log").write_text("a b\nb c\n")
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, timeout=60) == b"1\n"


def cells(path):
    """Each level's labels and packed rows, however they are cut into blocks."""
    tables = {}
    with closing(sqlite3.connect(path)) as db:
        for level, labels, rows in db.execute(
            "SELECT level, labels, cells FROM blocks JOIN block_cells ON block = id ORDER BY first_slot"
        ):
            before = tables.get(level, (b"", b""))
            tables[level] = (before[0] + labels, before[1] + rows)
    return tables


@pytest.mark.parametrize("directed", [False, True])
def test_dask_with_a_killed_worker_stores_what_a_local_refresh_does(tmp_path, directed):
    graph = nx.gnm_random_graph(700, 4000, seed=1, directed=directed)
    typed = {"edge_kind": True, "weight": True, "kind_rules": {"1*": "server"}} if directed else {}
    local, shared = (roledb.Database(tmp_path / name, create=True) for name in ("local.db", "shared.db"))
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victims = [min(client.run(os.getpid).values())]

        def kill(level, done, total):
            if level == 2 and done == 3 < total and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        for data in (graph, [("p", "q"), ("q", "r"), ("r", "s"), ("r", "t")]):
            rows = [(a, b, "xy"[i % 2], i % 20) for i, (a, b) in enumerate(getattr(data, "edges", data))]
            for database in (local, shared):
                database.ingest(rows, directed=directed, depth=3, refresh="never", **typed)
            expected = local.refresh().pairs_computed
            assert roledb.dask.refresh(shared, client, progress=kill).pairs_computed == expected > 0
            assert cells(tmp_path / "shared.db") == cells(tmp_path / "local.db")
            assert shared.call(maintenance_pb2.VerifyRequest()).ok
        assert roledb.dask.refresh(shared, client).pairs_computed == 0
    assert not victims


def test_dask_searches_and_embeds_as_one_machine_does():
    database = roledb.Database()
    graph = nx.relabel_nodes(nx.barabasi_albert_graph(3000, 2, seed=1), {5: "é", 6: "007", 7: "x"})
    database.ingest(graph, depth=2, kind_rules={"1*": "server"}, refresh="never", relabel="later")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    # The database is in this process's memory, so no worker can reach it by a path.
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        for nearness in ({"k": 3}, {"k": 2, "relative": True, "kind": "server", "depth": 1}):
            assert roledb.dask.nearest_all(database, client, **nearness) == database.nearest_all(**nearness)
        shared = roledb.dask.embed(database, client, 5, features=True, landmarks=50)
        local = database.embed(5, features=True, landmarks=50)
        assert shared.approximate and shared.objects == local.objects and np.array_equal(shared, local)
        with pytest.raises(KeyError, match='no kind of node "client"'):
            roledb.dask.nearest_all(database, client, kind="client")


def test_kinds_and_weights_from_graphs_frames_tuples_and_files(tmp_path, caplog):
    rows = [("a", "b", "tcp", 22, 20.5), ("a", "b", "udp", 53, 1), ("b", "c", "icmp", None, 3), ("c", "d", "tcp", 9, 4)]
    frame = pd.DataFrame(rows, columns=["u", "v", "proto", "port", "bytes"])
    graph = nx.from_pandas_edgelist(frame, "u", "v", True, nx.MultiGraph)
    graph.nodes["a"]["tier"] = "front"
    frame.astype({"port": "Int64"}).to_csv(tmp_path / "flows.csv", index=False)
    named = {"edge_kind": ["proto", "port"], "weight": "bytes", "node_kinds": {"a": "front"}}
    for data, options in (
        (frame, named),
        (graph, named | {"node_kinds": "tier"}),
        (rows, named | {"edge_kind": [True, True], "weight": True}),
        (tmp_path / "flows.csv", named | {"source": "u", "target": "v"}),
    ):
        database = roledb.Database()
        database.ingest(
            data, keep_kinds=["well-known", "icmp"], weight_steps=[2, 10], kind_rules={"d*": "back"}, **options
        )
        stored = database.call(ingest_pb2.ExportRequest())
        assert [(edge.kind, edge.weight) for edge in stored.edges] == [
            ("tcp/22", 20.5),
            ("udp/53", 1),
            ("icmp", 3),
            ("other", 4),
        ]
        assert [node.kind for node in stored.nodes] == ["front", "", "", "back"]
    assert [node for node, _ in database.nearest("a", kind="back")] == ["d"]
    change = database.update(
        [("a", "b", "udp/53", 1)], [("a", "b", "tcp/22")], edge_kind=True, weight=True, node_kinds={"b": "back"}
    )
    assert (change.edges_removed, change.tiers_changed, change.kinds_changed) == (1, 1, 1)
    with pytest.raises(ValueError, match="edge 2 has no weight"):
        roledb.Database().ingest(frame, source="u", target="v", weight="port")
    with pytest.raises(KeyError, match="no edge has the attribute 'prot'"):
        roledb.Database().ingest(graph, edge_kind="prot")
    roledb.Database().ingest([(1, 2, 0.1), (2, 3, 0.2), (3, 4, 0.3)], weight=True)
    assert "weight_steps=[" in caplog.text


def test_alerts():
    rows = [(f"pc{i}", "proxy", day * 86400, 20) for day in range(9) for i in range(30)]
    frame = pd.DataFrame([*rows, ("pc3", "proxy", 8 * 86400, 5000)], columns=["src", "dst", "t", "n"])
    database = roledb.Database()
    database.ingest(frame, time="t", count="n", directed=True, snapshot_every=timedelta(1), window=timedelta(3))
    (alert,) = database.alerts(watch="pc*", details=True).alerts
    assert (alert.node, alert.reason, alert.until) == ("pc3", "volume", "now")
    assert [point.value for point in alert.details.history] == [20] * 8 + [5020]
    database.set_alert_policy(ignore=["pc3", "10.0.0.0/8", "kind:x"])
    assert not database.alerts(all_periods=True).alerts
    database.set_alert_policy()
    assert database.alerts().alerts
    database.accept("pc3")
    assert not database.alerts().alerts


def test_tasks_carry_what_they_need_and_stale_blocks_are_refused():
    database = roledb.Database()
    database.ingest(nx.gnm_random_graph(1500, 2500, seed=1), depth=2, refresh="never")

    def plan():
        return database.call(blocks_pb2.PlanBlocksRequest(level=2, tasks=12))

    full = plan()
    task = full.tasks[0]
    request = blocks_pb2.ComputeBlockRequest(task=task.task, inputs=[full.inputs[index] for index in task.inputs])
    store = blocks_pb2.StoreBlockRequest(block=database.call(request).block)
    database.call(store)
    with pytest.raises(roledb.ConflictError):
        database.call(store)
    del request.inputs[-1]
    with pytest.raises(ValueError, match="input of the task is missing"):
        database.call(request)
    database.refresh()
    database.update(add=[(0, "new")])
    assert sum(map(len, plan().inputs[1:])) < sum(map(len, full.inputs[1:])) / 4


def test_a_task_may_read_more_than_a_message_holds(monkeypatch):
    # Some runtimes let a message pass 2 GB by accident, so no such message may be made at all.
    monkeypatch.delattr(blocks_pb2, "ComputeBlockRequest")
    database = roledb.Database()
    database.ingest(nx.gnm_random_graph(60, 150, seed=1), depth=2, refresh="never")
    plan = database.call(blocks_pb2.PlanBlocksRequest(level=2))
    task = plan.tasks[0]
    inputs = [plan.inputs[index] for index in task.inputs]
    # Pieces of the table that the task does not need: 2.2 GB of an unknown field, held only once.
    filler = [b"\x7a\x80\x80\x40" + bytes(1 << 20)] * 2100
    assert roledb.dask._compute(task.task, *inputs, *filler) == roledb.dask._compute(task.task, *inputs)


@pytest.mark.parametrize("setting", ["window", "snapshot_every"])
@pytest.mark.parametrize("span", [0.5, 1e-9, -0.2, timedelta(milliseconds=300)])
def test_a_span_is_never_rounded_to_none(setting, span):
    with pytest.raises(ValueError, match="whole seconds"):
        roledb.Database().ingest([("a", "b", 0)], time=True, **{setting: span})


def test_replacing_with_nothing_must_be_meant(tmp_path, caplog):
    (tmp_path / "empty").touch()
    for nothing in ([], nx.Graph(), pd.DataFrame({"source": [], "target": []}), tmp_path / "empty"):
        database = roledb.Database()
        database.ingest(KARATE)
        with pytest.raises(ValueError, match="would empty the graph"):
            database.ingest(nothing, replace=True)
        assert database.stats().edges == 78
        caplog.clear()
        assert database.ingest(nothing, replace=True, allow_empty=True).nodes == 0
        assert "dropped most of the graph" in caplog.text
