"""Comparisons across graphs. The graphs are put side by side in one database, where equal labels are one label."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

from numpy.typing import NDArray

from . import _inputs, _sources
from ._database import Database
from ._nodes import by_id
from ._requests import Depth, PairMetric, depth_of
from ._shortcuts import load
from .v1.ingest_pb2 import ExportRequest
from .v1.query_pb2 import NodeList
from .v1.update_pb2 import ApplyRequest, KindRule

_OPTIONS_OF_COLUMNS = ("source", "target", "edge_kind", "weight", "count")
# With any other option, a graph takes the way through a database of its own.
_PLAIN_OPTIONS = {*_OPTIONS_OF_COLUMNS, "directed", "keep_kinds", "weight_steps", "missing_weight", "node_kinds"}


@dataclass(frozen=True)
class Member:
    """One graph, as it was read."""

    edges: _inputs.Edges
    columns: _inputs.Columns
    kinds: Sequence[str]  # Of its nodes. Empty if they have none.

    def without_nodes(self) -> "Member":
        """The caller's objects may be large, or impossible to pickle."""
        return replace(self, edges=replace(self.edges, nodes=range(len(self.edges.nodes))))


def _read_through_database(graph: Any, options: Mapping[str, Any]) -> Member:
    with Database() as database:
        nodes = load(database, graph, depth=0, **options)
        stored = database.call(ExportRequest())
    columns = _inputs.Columns.of(edge_kind=stored.edge_kinds, weight=stored.weights)
    values = [[getattr(edge, part) for edge in stored.edges] for part in columns.parts()]
    ids = [*map(str, nodes)]
    edges = _inputs.Edges.of_graph(
        ids, [(edge.source, edge.target) for edge in stored.edges], [*values], stored.directed
    )
    kinds = {node.node: node.kind for node in stored.nodes}
    return Member(replace(edges, nodes=nodes), columns, [kinds[name] for name in ids])


def _read(graph: Any, options: Mapping[str, Any]) -> Member:
    if _inputs.text_files(graph) or not options.keys() <= _PLAIN_OPTIONS:
        return _read_through_database(graph, options)
    columns = _inputs.Columns.of(**{name: options.get(name) for name in _OPTIONS_OF_COLUMNS})
    edges = _inputs.edges_of(graph, columns)
    ids = by_id(edges.nodes)
    given = options.get("node_kinds")
    if given is None:
        return Member(edges, columns, ())
    rules = _sources.kind_rules(_inputs.node_attribute(graph, given) if isinstance(given, str) else given, None)
    kinds = {rule.node: rule.kind for rule in rules}
    return Member(edges, columns, [kinds.get(name, "") for name in ids])


@contextmanager
def _in_graph(name: str) -> Iterator[None]:
    """Adds to an error which of the graphs it is about."""
    try:
        yield
    except (KeyError, TypeError, ValueError) as error:
        if len(error.args) == 1:
            error.args = (f"{name}: {error.args[0]}",)
        raise


def read_members(graphs: Iterable[Any], options: Mapping[str, Any]) -> list[Member]:
    is_one = isinstance(graphs, str | Mapping) or _inputs.is_graph(graphs)
    if is_one or not (isinstance(graphs, Iterable) or hasattr(graphs, "__getitem__")):
        hint = " (pass to_data_list() of it)" if hasattr(graphs, "to_data_list") else ""
        raise TypeError(f"expected a list of graphs, found {type(graphs).__name__}{hint}")
    members = []
    for place, graph in enumerate(graphs):
        with _in_graph(f"graph {place}"):
            members.append(_read(graph, options))
    return members


def is_directed(members: Sequence[Member], options: Mapping[str, Any]) -> bool:
    if options.get("directed") is not None:
        return bool(options["directed"])
    known = {bool(member.edges.directed) for member in members if len(member.edges.sources)}
    if known >= {False, True}:
        raise ValueError(
            "some of the graphs are directed and some are not (give directed=False to ignore the directions, or "
            "directed=True to take each undirected edge both ways)"
        )
    return True in known


@contextmanager
def _side_by_side(
    members: Sequence[Member], depth: Depth, threads: int, memory: int, options: Mapping[str, Any]
) -> Iterator[tuple[Database, list[range]]]:
    """The database, and the ids of each graph's nodes in it, which are numbers that go on from graph to graph."""
    starts = [0, *accumulate(len(member.edges.nodes) for member in members)]
    spans = [range(start, end) for start, end in pairwise(starts)]
    directed = is_directed(members, options)
    request = ApplyRequest(keep_kinds=_sources.kept_kinds(options.get("keep_kinds", ())))
    request.settings.directed = directed
    request.settings.weighting = _sources.weighting_of(options.get("weight"))
    request.settings.weight_steps.extend(options.get("weight_steps", ()))
    if (level := depth_of(depth)) is not None:
        request.settings.depth.CopyFrom(level)
    for place, (member, span) in enumerate(zip(members, spans, strict=True)):
        ids = [*map(str, span)]
        with _in_graph(f"graph {place}"):
            message = request.columns.add()
            _sources.fill_columns(message, ids, member.edges, member.columns, directed, options.get("missing_weight"))
        kinds = zip(ids, member.kinds, strict=False)
        request.settings.kind_rules.extend(KindRule(node=name, kind=kind) for name, kind in kinds if kind)
    with Database(threads=threads, memory=memory) as database:
        database._apply(request, {})
        yield database, spans


def _groups(spans: Sequence[range]) -> NodeList:
    return NodeList(nodes=[str(node) for span in spans for node in span], group_sizes=map(len, spans))


def distances_of_members(
    rows: Sequence[Member],
    columns: Sequence[Member] | None,
    depth: Depth,
    metric: PairMetric,
    threads: int,
    memory: int,
    options: Mapping[str, Any],
) -> NDArray[Any]:
    with _side_by_side([*rows, *(columns or ())], depth, threads, memory, options) as (database, spans):
        others = None if columns is None else _groups(spans[len(rows) :])
        return database._matrix_of_lists(_groups(spans[: len(rows)]), others, metric, None)


def cdist(
    graph: Any,
    other: Any,
    depth: Depth = 2,
    *,
    metric: PairMetric = "automorphic",
    threads: int = 0,
    memory: int = 0,
    **options: Any,
) -> NDArray[Any]:
    """The distance from each node of `graph` to each node of `other`, in the orders of their own nodes.

    Both are anything that `Database.ingest` takes, and `options` are its arguments for reading them, such as
    `edge_kind`, `weight` or `node_kinds`. Kinds match by name. `threads` and `memory` are as for a Database.
    """
    members = read_members([graph, other], options)
    with _side_by_side(members, depth, threads, memory, options) as (database, (rows, columns)):
        return database.cdist(rows, columns, metric=metric)


def nearest(
    graph: Any,
    other: Any,
    k: int = 10,
    *,
    depth: Depth = 2,
    relative: bool = False,
    threads: int = 0,
    memory: int = 0,
    **options: Any,
) -> dict[Any, list[tuple[Any, int | float]]]:
    """Each node of `graph` with its `k` nearest in `other`, and their distances. The arguments are as for `cdist`.

    The nearest comes first, and equally near nodes come in the order of `other`. Most pairs are never computed.
    """
    members = read_members([graph, other], options)
    nodes = [node for member in members for node in member.edges.nodes]
    with _side_by_side(members, depth, threads, memory, options) as (database, spans):
        reply = database.nearest_all(k, relative=relative, nodes=spans[0], among=spans[1])
    return {
        nodes[int(entry.node)]: [
            (nodes[int(near.node)], near.relative if relative else near.distance) for near in entry.neighbours
        ]
        for entry in reply.entries
    }


def graph_distances(
    graphs: Iterable[Any],
    depth: Depth = 2,
    *,
    others: Iterable[Any] | None = None,
    metric: PairMetric = "automorphic",
    threads: int = 0,
    memory: int = 0,
    **options: Any,
) -> NDArray[Any]:
    """The distances between whole graphs: among `graphs`, or from each of them to each of `others`.

    That of two graphs is the cost of the cheapest one-to-one matching of their nodes, where the smaller graph is
    padded with isolated nodes. "relative" scales it to run from 0 to 1. The other arguments are as for `cdist`.
    """
    rows = read_members(graphs, options)
    columns = None if others is None else read_members(others, options)
    return distances_of_members(rows, columns, depth, metric, threads, memory, options)
