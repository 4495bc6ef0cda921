"""One graph, in every form that the package takes, gives one answer. What is ambiguous is refused."""

import collections
import subprocess
import sys
from datetime import date, datetime, timezone
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import roledb
import scipy.sparse
from conftest import BUILD
from hypothesis import given, settings
from hypothesis import strategies as st
from roledb.v1 import ingest_pb2, update_pb2

library = pytest.importorskip


def stored(data, **options):
    """The direction, the nodes and the edges, as the database has them."""
    with roledb.Database() as database:
        database.ingest(data, depth=0, refresh="never", **options)
        graph = database.call(ingest_pb2.ExportRequest())
    edges = [(edge.source, edge.target, edge.kind, edge.weight, edge.time_micros) for edge in graph.edges]
    return graph.directed, [(node.node, node.kind) for node in graph.nodes], edges


@st.composite
def graphs(draw):
    """Most are tiny, since those are the ones whose shapes are ambiguous."""
    size = draw(st.integers(1, 7))
    graph = nx.empty_graph(size, nx.DiGraph if draw(st.booleans()) else nx.Graph)
    ends = st.integers(0, size - 1)
    for a, b, weight in draw(st.lists(st.tuples(ends, ends, st.sampled_from([1, 2, 5, 20])), max_size=12)):
        if a != b:
            graph.add_edge(a, b, weight=weight)
    return graph


def rows_of(graph, weighted):
    return list(graph.edges(data="weight") if weighted else graph.edges)


def array_of(graph, weighted):
    return np.array(rows_of(graph, weighted), np.int64).reshape(-1, 2 + weighted)


def frame_of(graph, weighted):
    return pd.DataFrame(array_of(graph, weighted), columns=["source", "target", "weight"][: 2 + weighted])


def matrix_of(graph, weighted):
    return nx.to_numpy_array(graph, weight="weight" if weighted else None)


def arrow_of(graph, weighted):
    return library("pyarrow").table({name: values.to_numpy() for name, values in frame_of(graph, weighted).items()})


def geometric_of(graph, weighted):
    torch, both = library("torch"), array_of(graph.to_directed(), True)
    return library("torch_geometric.data").Data(
        edge_index=torch.tensor(both[:, :2].T), edge_weight=torch.tensor(both[:, 2]), num_nodes=len(graph)
    )


def rustworkx_of(graph, weighted):
    theirs = getattr(library("rustworkx"), "PyDiGraph" if graph.is_directed() else "PyGraph")()
    theirs.add_nodes_from(["the same payload"] * len(graph))
    theirs.add_edges_from(rows_of(graph, True))
    return theirs


def igraph_of(graph, weighted):
    weights = {"weight": [weight for *_, weight in rows_of(graph, True)]}
    return library("igraph").Graph(len(graph), list(graph.edges), graph.is_directed(), edge_attrs=weights)


# These keep the nodes without edges.
WHOLE = {
    "igraph": igraph_of,
    "rustworkx": rustworkx_of,
    "geometric": geometric_of,
    "matrix": matrix_of,
    "matrix as lists": lambda *of: matrix_of(*of).astype(int).tolist(),
    "matrix as a list of arrays": lambda *of: list(matrix_of(*of)),
    "matrix as a tensor": lambda *of: library("torch").tensor(matrix_of(*of), requires_grad=True),
    "matrix as a sparse tensor": lambda *of: library("torch").tensor(matrix_of(*of)).to_sparse(),
    "matrix as a frame": lambda *of: pd.DataFrame(matrix_of(*of)),
    "matrix read from a file": lambda *of: pd.DataFrame(matrix_of(*of)).rename(columns=str).iloc[:, ::-1],
    "sparse matrix": lambda *of: scipy.sparse.coo_matrix(matrix_of(*of)),
    "neighbours": lambda graph, _: nx.to_dict_of_lists(graph),
    "neighbours in arrays": lambda graph, _: {node: np.array(list(graph[node]), int) for node in graph},
}
EDGES = {
    "tuples": rows_of,
    "generator": lambda *of: iter(rows_of(*of)),
    "lists": lambda *of: array_of(*of).tolist(),
    "attributes": lambda graph, _: graph.edges(data=True),
    "view": lambda graph, _: graph.edges,
    "counter": lambda graph, _: collections.Counter({(a, b): weight for a, b, weight in rows_of(graph, True)}),
    "array": array_of,
    "array of floats": lambda *of: array_of(*of).astype(float),
    "tensor": lambda *of: library("torch").tensor(array_of(*of)),
    "index": lambda graph, _: array_of(graph, False).T,
    "index as lists": lambda graph, _: array_of(graph, False).T.tolist(),
    "index as a tensor": lambda graph, _: library("torch").tensor(array_of(graph, False).T),
    "pandas": frame_of,
    "pandas with categories": lambda *of: frame_of(*of).astype("category"),
    "pandas with text": lambda *of: frame_of(*of).astype(str),
    "records": lambda *of: frame_of(*of).iloc[:, ::-1].to_dict("records"),
    "named tuples": lambda *of: frame_of(*of).itertuples(),
    "record array": lambda *of: frame_of(*of).to_records(),
    "columns": lambda *of: frame_of(*of).to_dict("list"),
    "columns as dicts": lambda *of: frame_of(*of).to_dict(),
    "grouped": lambda graph, _: frame_of(graph, True).assign(n=1).groupby(["source", "target"]).sum(),
    "named tuples in reverse": lambda *of: frame_of(*of).iloc[::-1, ::-1].itertuples(),
    "record array in reverse": lambda *of: frame_of(*of).iloc[:, ::-1].to_records(index=False),
    "grouped series": lambda graph, _: frame_of(graph, True).groupby(["source", "target"]).weight.sum(),
    "arrow": arrow_of,
    "arrow stream": lambda *of: arrow_of(*of).to_reader(max_chunksize=2),
    "polars": lambda *of: library("polars").from_arrow(arrow_of(*of)),
    "lazy polars": lambda *of: library("polars").from_arrow(arrow_of(*of)).lazy(),
    "duckdb": lambda *of: library("duckdb").from_arrow(arrow_of(*of)),
}
WITHOUT_WEIGHTS = ("neighbours", "index")


@pytest.mark.parametrize("form", [*WHOLE, *EDGES])
def test_a_graph_is_read_right_or_refused_with_advice(form, caplog):
    outcomes = collections.Counter()

    @settings(max_examples=70, deadline=None, database=None, derandomize=True)
    @given(graphs(), st.booleans())
    def check(graph, weighted):
        weighted = weighted and not form.startswith(WITHOUT_WEIGHTS)
        options = {"directed": graph.is_directed(), "weight": weighted}
        if form in EDGES:
            graph.remove_nodes_from(list(nx.isolates(graph)))
        data = (WHOLE | EDGES)[form](graph, weighted)
        caplog.clear()
        try:
            found = stored(data, **options)
        except ValueError as error:
            # Only a handful of numbers can be taken in two ways.
            assert " (pass " in str(error) and min(len(graph), graph.size()) <= 4
            outcomes["refused"] += 1
        else:
            if found != stored(graph, **options):
                # Two rows of two numbers are two edges, whatever was meant.
                assert np.shape(data) == (2, 2) and ("is read as two edges" in caplog.text or "matrix" in form)
                assert len(found[2]) == graph.size() or caplog.text
            outcomes["read"] += 1

    check()
    assert outcomes["read"] > outcomes["refused"] + 10


PATH = [(node, node + 1) for node in range(5)]


def test_an_edge_index_as_lists_is_its_edges():
    assert stored([[0, 1, 2, 3, 4], [1, 2, 3, 4, 5]]) == stored(tuple(zip(*PATH, strict=True))) == stored(PATH)


@pytest.mark.parametrize("convert", [list, np.array, iter])
def test_values_that_are_not_read_are_said_to_be(convert, caplog):
    assert stored(convert([(*pair, 7) for pair in PATH])) == stored(PATH)
    assert caplog.text.count("only (source, target) is read of rows such as") == 1 and "weight=True" in caplog.text


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([[0, 1, 2], [1, 2, 3]], {}, r"list\(zip\(\*data\)\)"),
        ([list("abcde"), list("bcdef")], {}, "may be two edges"),
        (np.array(PATH).T, {"weight": True}, "an edge index has no weight"),
        (pd.DataFrame(np.array(PATH).T), {}, "transpose an edge index"),
        ([[0, 2, 0], [0, 0, 5], [3, 0, 0]], {}, "adjacency matrix or 3 edges"),
        (np.array([[0, 2, 0], [0, 0, 5], [3, 0, 0]]), {"weight": True}, "adjacency matrix or 3 edges"),
        ([[1, 2, 3], [0, 2], [0, 1], [0, 4]], {}, r"dict\(enumerate"),
        ({"a": [("b", 2.0)], "b": []}, {}, "is no node"),
        ({"nodes": [0, 1], "edges": [(0, 1)]}, {}, "describes a graph"),
        (np.array([(9, *pair) for pair in PATH]), {"source": 1, "target": 2}, "has no names"),
        (np.ma.masked_equal(PATH, 3), {}, "masked"),
        (pd.DataFrame({"u": ["a", "b"], "v": ["b", "c"]}).to_dict(), {}, "may be nodes or columns"),
        (pd.DataFrame({"u": [0], "v": [1], "t": [1_750_000_000_000]}), {"time": "t"}, "as seconds since 1970"),
        (np.array([[1, 1, 0], [1, 1, 1], [0, 1, 1]]), {"weight": True}, "adjacency matrix or 3 edges"),
        (nx.to_dict_of_lists(nx.path_graph(3)).items(), {}, "pass neighbours as a dict"),
        (nx.MultiGraph([(0, 1, {"w": 5})]).edges, {"weight": True}, "edge 0 has no weight"),
        ([(0, None)], {}, "None is not a node"),
        ([(0, 1, 2.5)], {"count": True}, "count of edge 0 is 2.5"),
        ([(0, 1, 1), (1, 2, "noon")], {"time": True}, "edge 1 has no time, but 'noon'"),
    ],
)
def test_what_may_mean_two_graphs_is_refused(data, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        stored(data, **options)


@pytest.mark.parametrize(
    ("data", "options", "pairs"),
    [
        ([[0, 42], [0, 0]], {}, ["0 42"]),
        ([[1, 2], [2**63 + 1, 2**63 + 2]], {}, ["1 2", f"{2**63 + 1} {2**63 + 2}"]),
        ([(1, 2, 100, 6, 80), (3, 4, 101, 6, 443)], {}, ["1 2", "3 4"]),
        ([[1, 2, 100, 6, 80], [3, 4, 101, 6, 443]], {"time": True}, ["1 2", "3 4"]),
        ([(0, 1, 1), (1, 0, 1), (0, 0, 1)], {}, ["0 1"]),
        (np.array([[0, 1, 1], [1, 0, 1], [0, 1, 1]]), {"count": True}, ["0 1"]),
        (pd.DataFrame({"0": [10, 20], "1": [20, 30]}), {}, ["10 20", "20 30"]),
        (pd.DataFrame({"to": [7]}, index=[3]).itertuples(), {}, ["3 7"]),
        (pd.DataFrame({"u": [1], "v": [2], "tags": [["a"]]}), {"edge_kind": "tags"}, ["1 2"]),
    ],
)
def test_a_few_edges_are_not_taken_for_a_matrix_or_an_index(data, options, pairs):
    directed, _, edges = stored(data, **options)
    assert not directed and [f"{source} {target}" for source, target, *_ in edges] == pairs


def test_a_doubtful_reading_is_said(caplog):
    stored(collections.Counter(PATH).most_common())
    assert "from a pair to a number" in caplog.text
    stored(pd.DataFrame(PATH, columns=["user", "host"]).assign(a=1, b=2).set_index(["user", "host"]))
    assert "not from the index ['user', 'host']" in caplog.text
    stored({"u": [0, 1], "v": [1, 2]})
    assert "the keys such as 'u' are read as nodes" in caplog.text


def test_ends_under_other_names_are_found():
    rows = [(0, 1, 9, 5), (1, 2, 9, 1), (2, 3, 9, 7), (3, 4, 9, 20)]
    frame = pd.DataFrame(rows, columns=["u", "v", "t", "w"])
    frame = frame[frame.w > 1]
    expected = stored(frame, source="u", target="v", weight="w")
    plain = frame[["u", "v", "w"]]
    for data in (
        frame.itertuples(),
        frame.to_records(index=False),
        plain.set_index("u"),
        plain.groupby(["u", "v"]).sum(),
    ):
        assert stored(data, weight="w") == expected
    assert stored({"u": frame.u, "v": frame.v}) == stored(plain[["u", "v"]])
    parents = pd.DataFrame({"parent": [1, 2], "w": [0.5, 0.25]})
    assert stored(parents.itertuples()) == stored([(0, 1), (1, 2)])
    assert len(stored({"ann": {"film": 5}, "bob": {"film": 4}})[2]) == 2
    assert stored(list(zip(*nx.path_graph(20).edges, strict=True))) == stored(nx.path_graph(20))


def test_values_before_a_dict_go_by_their_places():
    assert stored([(0, 1, 3, {"x": 1}), (1, 2, 4, {})], weight=True) == stored([(0, 1, 3), (1, 2, 4)], weight=True)
    assert stored(nx.MultiGraph([(0, 1, "ssh", {})]).edges, edge_kind=True) == stored([(0, 1, "ssh")], edge_kind=True)


def test_an_update_of_a_directed_database_takes_both_ways_of_symmetric_data():
    with roledb.Database() as database:
        database.ingest([(5, 6)], directed=True)
        assert database.update(add={0: [1], 1: [0]}).edges_added == 2
        assert database.update(remove={0: [1], 1: [0]}).edges_removed == 2


def test_decimals_are_exact_ids():
    ends = {"a": [Decimal("12345678901234567.10"), Decimal("-0.50")], "b": [Decimal(2**70), Decimal(2**70 + 1)]}
    assert stored(library("pyarrow").table(ends)) == stored(list(zip(*ends.values(), strict=True)))


def test_the_advice_on_an_edge_index_holds_for_a_tensor():
    assert stored(list(zip(*library("torch").tensor([[0, 0], [1, 2]]), strict=True))) == stored([(0, 1), (0, 2)])
    with roledb.Database() as database:
        database.ingest(PATH)
        assert database.distance(*library("torch").tensor([0, 5])) == 0


def test_attributes_in_rows_go_by_name_and_sets_are_edges():
    graph = nx.MultiGraph([(0, 1, {"on": "ssh", "w": 3}), (0, 1, {"on": "web", "w": 5}), (1, 2, {"on": "ssh", "w": 1})])
    expected = stored(graph, edge_kind="on", weight="w")
    for rows in (graph.edges, graph.edges(data=True), graph.edges(keys=True, data=True)):
        assert stored(rows, edge_kind="on", weight="w") == expected
    assert stored(map(frozenset, PATH)) == stored(PATH)
    # These are two nodes of a flow network, and not two columns.
    assert len(stored({"source": ["a"], "a": ["target"], "target": ["source"]})[2]) == 3


NOON = datetime(2026, 1, 5, 12, tzinfo=timezone.utc)
EVENTS = [(f"a rather long name {i % 7}", f"é{i % 5}", NOON, [22, None, 443][i % 3], i / 4) for i in range(40)]
OF_EVENTS = {"time": "at", "edge_kind": "port", "weight": "bytes"}


def events_table(**types):
    pa = library("pyarrow")
    columns = dict(zip(("src", "dst", "at", "port", "bytes"), map(pa.array, zip(*EVENTS, strict=True)), strict=True))
    return pa.table({name: values.cast(types.get(name, values.type)) for name, values in columns.items()})


def test_arrows_types_are_read_as_their_values():
    pa = library("pyarrow")
    expected = stored(EVENTS, time=True, edge_kind=True, weight=True)
    for types in [
        {},
        {"src": pa.large_string(), "dst": pa.string_view(), "port": pa.uint16(), "bytes": pa.float32()},
        {"src": pa.string_view(), "dst": pa.dictionary(pa.int8(), pa.string()), "at": pa.timestamp("ns", "Asia/Tokyo")},
        {"at": pa.timestamp("s"), "port": pa.decimal128(38, 0), "bytes": pa.decimal128(9, 2)},
        {"port": pa.float64(), "bytes": pa.float16(), "at": pa.timestamp("ms")},
        {"port": pa.string(), "at": pa.string()},
    ]:
        table = events_table(**types)
        assert stored(table, **OF_EVENTS) == expected, types
        # Slices have offsets, also within a byte of their bitmaps.
        assert stored(pa.concat_tables([table[:3], table[3:21], table[21:]]), **OF_EVENTS) == expected, types
    flags = pa.table({"u": [1, 2], "v": [2, 3], "on": [True, None], "day": [date(1970, 1, 2)] * 2, "none": [None] * 2})
    assert [edge[2:] for edge in stored(flags, edge_kind=["on", "none"], time="day")[2]] == [
        ("True", 0, 86_400_000_000),
        ("", 0, 86_400_000_000),
    ]


def test_every_library_of_tables_gives_the_same_events(tmp_path):
    table, polars, duckdb = events_table(), library("polars"), library("duckdb")
    library("pyarrow.parquet").write_table(table, tmp_path / "e.parquet")
    expected = stored(EVENTS, time=True, edge_kind=True, weight=True)
    categories = polars.from_arrow(table).cast({"src": polars.Categorical})
    for data in (
        table.to_pandas(),
        categories,
        duckdb.from_arrow(table),
        table.to_batches()[0],
        tmp_path / "e.parquet",
    ):
        assert stored(data, **OF_EVENTS) == expected
    sums = duckdb.sql("SELECT 1 AS a, 2 AS b, sum(x) AS n, 0.5 AS w FROM range(4) AS r(x)")
    assert stored(sums, weight="w", edge_kind="n") == stored([(1, 2, 6, Decimal("0.5"))], edge_kind=True, weight=True)


def test_faults_in_a_table_name_their_column():
    pa = library("pyarrow")
    with pytest.raises(ValueError, match="'dst' has a missing value in row 1"):
        stored(pa.table({"src": ["a", "b"], "dst": ["b", None]}))
    with pytest.raises(TypeError, match=r"'dst' has Arrow's format .*cast it"):
        stored(pa.table({"src": ["a"], "dst": [["b"]]}))
    with pytest.raises(TypeError, match="'a' has Arrow's format"):
        stored(pa.table({"a": [b"x"], "b": [b"y"], "sport": [1], "dport": [80]}))
    with pytest.raises(ValueError, match="a single column"):
        stored(pa.chunked_array([[1, 2]]))

    def batches():
        yield from events_table().to_batches()
        raise RuntimeError("the disk is gone")

    with pytest.raises(ValueError, match="the disk is gone"):
        stored(pa.RecordBatchReader.from_batches(events_table().schema, batches()))


@pytest.mark.parametrize("reader", ["pyarrow", "polars", "duckdb", "json"])
def test_no_library_is_imported_unless_the_caller_has(reader, tmp_path):
    library("pyarrow.parquet").write_table(events_table(), tmp_path / "e.parquet")
    library(reader)
    script = f"""import sys, {reader}
before = set(sys.modules)
import roledb
roledb.graph_distances([[(0, 1)], [[0, 1, 1], [1, 0, 0], [1, 0, 0]]])
try:
    print(roledb.Database().ingest("e.parquet").edges)
except TypeError as error:
    print(error)
libraries = "duckdb igraph networkx pandas polars pyarrow rustworkx scipy sklearn torch torch_geometric"
assert not (set(sys.modules) - before) & set(libraries.split())"""
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env={"PYTHONPATH": BUILD / "python"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "import pyarrow, polars or duckdb first" in done.stdout if reader == "json" else done.stdout == "35\n"


def test_a_geometric_data_has_directions_kinds_and_lone_nodes():
    torch, geometric = library("torch"), library("torch_geometric.data")
    data = geometric.Data(
        x=torch.eye(2)[[0, 1, 1, 0]],
        edge_index=torch.tensor([[0, 1, 1, 2], [1, 0, 2, 1]]),
        edge_attr=torch.eye(3)[[2, 2, 0, 0]],
    )
    graph = nx.Graph([(0, 1, {"edge_attr": 2}), (1, 2, {"edge_attr": 0})])
    graph.add_nodes_from((node, {"x": kind}) for node, kind in enumerate([0, 1, 1, 0]))
    assert stored(data, node_kinds="x", edge_kind="edge_attr") == stored(graph, node_kinds="x", edge_kind="edge_attr")
    data.edge_index = data.edge_index[:, :3]
    assert stored(data) == stored(nx.DiGraph({0: [1], 1: [0, 2], 3: []}))
    data.x = torch.rand(4, 3)
    with pytest.raises(ValueError, match="not one-hot"):
        stored(data, node_kinds="x")
    with pytest.raises(TypeError, match="to_homogeneous"):
        stored(geometric.HeteroData())


def test_rustworkx_has_attributes_in_dicts_and_gaps_in_its_indices():
    graph = library("rustworkx").PyGraph()
    graph.add_nodes_from([{"is": "pc"}, None, {"is": "db"}, "anything"])
    graph.add_edges_from([(0, 2, {"on": "sql"}), (0, 1, None), (2, 3, None)])
    graph.remove_node(1)
    expected = stored([(0, 2, "sql"), (2, 3, None)], edge_kind=True, node_kinds={0: "pc", 2: "db"})
    assert stored(graph, edge_kind="on", node_kinds="is") == expected


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"sources": [0], "targets": []}, "different lengths"),
        ({"sources": [0], "targets": [1], "weights": [1, 2]}, "different lengths"),
        ({"sources": [0], "targets": [2]}, "past the end"),
        ({"sources": [0], "targets": [1], "kinds": [0]}, "past the end"),
        ({"action": "ACTION_ADD_NODE"}, "add or to remove"),
        ({"sources": [0, 0], "targets": [1, 1], "counts": [1, -1]}, "edge 1: the count -1"),
    ],
)
def test_columns_that_do_not_fit_change_nothing(fields, message):
    with roledb.Database() as database:
        with pytest.raises(roledb.Error, match=message):
            database.call(update_pb2.ApplyRequest(columns=[{"nodes": ["a", "b"], **fields}]))
        assert database.stats().nodes == 0
