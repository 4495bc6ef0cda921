"""What the Python package takes in and gives back, and how it words its errors."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import roledb
import scipy.sparse
from conftest import BUILD
from roledb.v1 import analysis_pb2, ingest_pb2, maintenance_pb2, query_pb2

KARATE = nx.karate_club_graph()
ENDS = np.array(KARATE.edges)


def stored(data, **options):
    with roledb.Database() as database:
        database.ingest(data, **options)
        graph = database.call(ingest_pb2.ExportRequest())
        edges = [(edge.source, edge.target, edge.weight) for edge in graph.edges]
        return database.stats().directed, [node.node for node in graph.nodes], edges


@pytest.mark.parametrize(
    "data",
    [
        lambda: nx.to_scipy_sparse_array(KARATE),
        lambda: scipy.sparse.lil_matrix(nx.to_numpy_array(KARATE)),
        lambda: nx.to_numpy_array(KARATE),
        lambda: nx.to_numpy_array(KARATE) > 0,
        lambda: scipy.sparse.csr_matrix(nx.to_numpy_array(KARATE)).todense(),
        lambda: nx.to_pandas_adjacency(KARATE),
        lambda: ENDS.astype(float),
        lambda: ENDS.T,
        lambda: igraph.Graph.Famous("Zachary"),
        lambda: pd.DataFrame(ENDS),
        lambda: pd.DataFrame(ENDS.astype(float), columns=["Ärzte", 7]),
        lambda: pd.DataFrame({"at": pd.Timestamp(0), "w": 0.5, "u": ENDS[:, 0], "v": ENDS[:, 1], "Weight": 3}),
        lambda: pd.DataFrame(ENDS, columns=["u", "v"]).astype("category"),
    ],
)
def test_every_form_of_a_graph_is_the_same_graph(data, caplog):
    assert stored(data()) == stored(KARATE) and not caplog.text


def test_directions_weights_names_and_lone_nodes():
    graph = nx.DiGraph([("a", "b", {"w": 5}), ("c", "b", {"w": 0.5})])
    graph.add_node("d")
    numbered = nx.convert_node_labels_to_integers(graph)
    theirs = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    assert stored(theirs, weight="w") == stored(nx.to_pandas_adjacency(graph, weight="w"), weight=True)
    assert stored(theirs, weight="w") == (True, [*"abcd"], [("a", "b", 5), ("c", "b", 0.5)])
    for convert in (nx.to_scipy_sparse_array, nx.to_numpy_array):
        assert stored(convert(numbered, weight="w"), weight=True) == stored(numbered, weight="w")
    assert stored(nx.to_scipy_sparse_array(KARATE), weight=True) == stored(KARATE, weight="weight")
    # Three edges with their weights are not a matrix.
    assert stored(np.array([[0, 1, 5], [1, 2, 7], [2, 3, 1]]))[1] == [*"0123"]


@pytest.mark.parametrize(
    ("data", "kind", "message"),
    [
        (scipy.sparse.eye(3, 5), ValueError, r"square, and this one has the shape \(3, 5\)"),
        (np.ones((3, 9)), ValueError, "neither a square matrix nor"),
        (np.arange(4), ValueError, "two dimensions"),
        (np.diag([1, np.nan, 1, 1, 1]), ValueError, "no number in row 1, column 1"),
        (igraph.Graph(2, vertex_attrs={"name": ["a", "a"]}), ValueError, "two vertices are named 'a'"),
        (pd.DataFrame({"x": [0.5], "y": [0.1], "z": [1]}), ValueError, "give source= and target="),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), ValueError, "two columns are named 'a'"),
        (7, TypeError, "found int"),
    ],
)
def test_what_is_no_graph_is_refused_by_name(data, kind, message):
    with pytest.raises(kind, match=message):
        stored(data)


def test_a_guess_at_the_columns_is_said_and_a_float_still_finds_its_node(caplog):
    database = roledb.Database()
    database.ingest(pd.DataFrame({"u": [1.0, 2.0], "v": [2.0, 3.0], "port": [22, 80]}))
    assert "the columns 'u' and 'v'" in caplog.text
    assert database.distance(1.0, "3") == 0 and database.matrix(nodes=[2.0]).nodes == ["2"]
    database.ingest([(7.0, 8.0)])
    assert database.nearest(7.0, 1) == [("8.0", 0)]


def test_results_have_the_callers_nodes_and_become_frames():
    graph = nx.relabel_nodes(KARATE, {node: ("<b>", node) for node in KARATE})
    first, last = ("<b>", 0), ("<b>", 33)
    database = roledb.Database()
    database.ingest(graph)
    database.snapshot("before")
    near = database.nearest(first, 1)
    assert near == [(str(last), 14)] and near.objects == [last] and database.node(str(last)) == last
    assert near.to_pandas().values.tolist() == [[last, 14]]
    assert database.matrix().to_pandas().at[first, last] == 14
    assert list(database.embed(features=True, nodes=graph).to_pandas().index) == list(graph)
    assert near.to_dict() == {last: 14} and database.matrix().to_dict()[first][last] == 14
    places = database.embed()
    assert np.array_equal(places.to_dict()[last], places[places.nodes.index(str(last))])
    assert set(database.frame(database.roles()).node) == set(graph)
    roles = roledb.roles(graph, 3)
    assert list(roles) == list(graph) and set(roles.values()) == {1, 2, 3} and roles[first] == roles[last] == 1
    assert database.frame(database.explain(first, last)).cost.sum() == 14
    assert database.frame(database.nearest_all(1)).iloc[0].tolist()[:3] == [first, last, 14]
    database.update(add=[(first, ("<b>", node)) for node in range(22, 30)])
    assert first in list(database.frame(database.drift("before")).node)
    assert "reason" in database.frame(database.alerts())
    for result in (near, database.matrix(), database.embed(), database.roles(), database.drift("before")):
        assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert "the first 20 of 34 rows" in database.roles()._repr_html_()
    assert "<td>nodes</td><td>34</td>" in database.stats()._repr_html_()


def test_messages_name_arguments_and_not_flags(tmp_path):
    database = roledb.Database(memory=20_000)
    database.ingest(KARATE, refresh="never")
    (tmp_path / "bad.txt").write_text("a b\n" * 9 + "c\n")
    for message, call in [
        (r"\(use depth=\d+\)", lambda: database.distance(0, 1, depth=99)),
        ("use skip_bad_lines=True to go on", lambda: database.ingest(tmp_path / "bad.txt")),
        (r"snapshot_every=timedelta\(days=1\), or run snapshot\(\)", database.alerts),
        ('give format="edges"', lambda: database.ingest(tmp_path / "bad.txt", format="sif")),
        ("create=True makes one", lambda: roledb.Database(tmp_path / "none.db")),
        ('no node "a --depth 2"', lambda: database.distance(0, "a --depth 2")),
        ("holds no embedding", lambda: database.call(analysis_pb2.EmbedRequest(fit=b"\xff"))),
        ("holds no roles", lambda: database.call(analysis_pb2.RolesRequest(model=b"\xff"))),
        ("below their count", lambda: database.call(query_pb2.NearestAllRequest(shard={"index": 2, "count": 2}))),
    ]:
        with pytest.raises(roledb.Error, match=message):
            call()


def test_a_lowered_depth_is_logged_once(caplog):
    assert roledb.distance_matrix(nx.path_graph(300))[0, 299] == 0
    assert caplog.text.count("would fail at the paper's depth of 148 (depth= chooses another)") == 1


def test_pythons_sqlite_beside_an_open_database(tmp_path):
    """The two copies of SQLite see each other's locks, and neither drops the other's."""
    path = tmp_path / "g.db"

    def elsewhere(statement):
        script = f"import sqlite3; print(sqlite3.connect('g.db', timeout=0).execute('{statement}').fetchall())"
        done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
        return done.stdout + done.stderr

    database = roledb.Database(path, create=True)
    database.ingest(KARATE)
    for extra in range(1, 6):
        database.update(add=[(0, f"n{extra}")])
        with closing(sqlite3.connect(path)) as reader:
            assert reader.execute("SELECT count(*) FROM node_list").fetchone() == (34 + extra,)
            roledb.load_extension(reader)
            assert reader.execute("SELECT role_distance(0, 33)").fetchone() == (database.distance(0, 33),)
        # Whoever closes it last deletes the log, and that is neither of these.
        assert elsewhere("SELECT count(*) FROM node_list") == f"[({34 + extra},)]\n"
        assert (tmp_path / "g.db-wal").exists()
    with closing(sqlite3.connect(path, isolation_level=None)) as host:
        host.execute("BEGIN IMMEDIATE")
        database.close()
        for _ in range(3):
            assert roledb.Database(path).stats().nodes == 39
        assert "locked" in elsewhere("BEGIN IMMEDIATE")
    assert roledb.Database(path).call(maintenance_pb2.VerifyRequest()).ok
    assert [file.name for file in tmp_path.iterdir()] == ["g.db"]
    module = next((BUILD / "python/roledb").glob("_native*.so"))
    assert "libsqlite3" not in subprocess.check_output(["readelf", "-d", module], text=True)


def test_plain_lists_and_dicts_are_not_misread():
    expected = roledb.distance_matrix(KARATE)
    grid = nx.grid_2d_graph(3, 4)
    for data in (nx.to_numpy_array(KARATE).tolist(), nx.to_dict_of_lists(KARATE), KARATE.adj):
        assert np.array_equal(roledb.distance_matrix(data), expected)
    assert np.array_equal(roledb.distance_matrix(nx.to_dict_of_lists(grid)), roledb.distance_matrix(grid))
    assert list(roledb.roles([[0, 1, 1], [1, 0, 0], [1, 0, 0]])) == [0, 1, 2]
    # These hold edges.
    assert list(roledb.roles([(0, 7, 5), (7, 0, 3), (8, 9, 0)])) == [0, 7, 8, 9]
    for edges in (KARATE.edges, dict(KARATE.edges), dict.fromkeys(KARATE.edges, (1, 2))):
        assert roledb.roles(edges, 2).keys() == set(KARATE)
    with pytest.raises(TypeError, match="a list of them"):
        roledb.embedding([KARATE, grid])
    with pytest.raises(ValueError, match="dict of neighbours"):
        roledb.Database().ingest(KARATE.adj, weight="weight")


@pytest.mark.parametrize(
    ("method", "arguments", "name"),
    [
        ("nearest", [0], "k"),
        ("roles", [], "k"),
        ("embed", [], "dimensions"),
        ("embed", [], "landmarks"),
        ("explain", [0, 1], "levels"),
        ("drift", ["now"], "top"),
        ("matrix", [], "depth"),
    ],
)
def test_a_bad_number_names_its_argument(method, arguments, name):
    call = getattr(roledb.Database(), method)
    for value, error in ((-1, ValueError), (2**40, ValueError), (2.5, TypeError)):
        with pytest.raises(error, match=f"^{name} must be"):
            call(*arguments, **{name: value})
