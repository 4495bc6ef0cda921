"""The graphs of other libraries, in one form. None of those libraries is imported here."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._nodes import is_missing, whole

_USUAL_ENDS = (("source", "target"), ("src", "dst"), ("from", "to"))
_USUAL_VALUES = frozenset(("weight", "time", "timestamp", "ts", "date", "count", "kind", "type", "id", "index", "key"))
# An array this wide or less may be a list of edges with their values.
_WIDEST_EDGE_LIST = 4


@dataclass(frozen=True)
class Columns:
    """Where the data has each part of an edge. None is for a part that it lacks."""

    source: Any = None
    target: Any = None
    time: Any = None
    kinds: Sequence[Any] = ()
    weight: Any = None
    count: Any = None

    def values(self) -> list[Any]:
        """Those beyond the ends, in the order that rows have them."""
        return [name for name in (self.time, *self.kinds, self.weight, self.count) if name is not None]


@dataclass(frozen=True)
class Edges:
    # The ends of each, and then its Columns.values().
    rows: Iterable[Any]
    # Known only for data that is a graph, and not just a list of edges.
    nodes: Sequence[Any] | None = None
    directed: bool | None = None


def _is_networkx(data: object) -> bool:
    return all(hasattr(data, name) for name in ("nodes", "edges", "is_directed"))


def _is_igraph(data: object) -> bool:
    return all(hasattr(data, name) for name in ("vs", "es", "get_edgelist"))


def _igraph_nodes(graph: Any) -> list[Any]:
    if "name" not in graph.vs.attributes():
        return list(range(graph.vcount()))
    names: list[Any] = graph.vs["name"]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"two vertices are named {twice!r}")
    return names


def _from_igraph(graph: Any, columns: Columns) -> Edges:
    nodes = _igraph_nodes(graph)
    for name in columns.values():
        if graph.ecount() and name not in graph.es.attributes():
            raise KeyError(f"no edge has the attribute {name!r}")
    values = [graph.es[name] for name in columns.values()] if graph.ecount() else []
    rows = [(nodes[a], nodes[b], *rest) for (a, b), *rest in zip(graph.get_edgelist(), *values, strict=True)]
    return Edges(rows, nodes, graph.is_directed())


def _from_networkx(graph: Any, columns: Columns) -> Edges:
    names = columns.values()
    edges = list(graph.edges(data=True))
    for name in columns.kinds:
        if edges and not any(name in values for _, _, values in edges):
            raise KeyError(f"no edge has the attribute {name!r}")
    rows = [(a, b, *(values.get(name) for name in names)) for a, b, values in edges]
    return Edges(rows, list(graph.nodes), graph.is_directed())


def _from_matrix(matrix: Any, columns: Columns, nodes: Sequence[Any] | None = None) -> Edges:
    """Each entry but 0 is an edge from its row to its column. A symmetric matrix is undirected."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix is square, and this one has the shape {matrix.shape}")
    if columns.time is not None or columns.kinds:
        raise ValueError("an adjacency matrix has no times or kinds of edges")
    if isinstance(matrix, np.ndarray):
        sources, targets = matrix.nonzero()
        entries = matrix[sources, targets]
    else:
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        cells = matrix.tocoo()
        sources, targets, entries = cells.row, cells.col, cells.data
    if (unknown := entries != entries).any():
        raise ValueError(f"the matrix has no number in row {sources[unknown][0]}, column {targets[unknown][0]}")
    directed = bool((matrix != matrix.T).sum())
    nodes = range(matrix.shape[0]) if nodes is None else nodes
    rows = [
        (nodes[a], nodes[b], *[entry] * len(columns.values()))
        for a, b, entry in zip(sources.tolist(), targets.tolist(), entries.tolist(), strict=True)
        if directed or a <= b
    ]
    return Edges(rows, nodes, directed)


def _is_adjacency(array: Any, columns: Columns) -> bool:
    if array.shape[0] != array.shape[1] or array.dtype.kind not in "biuf" or len(array) == 2 + len(columns.values()):
        return False
    return len(array) > _WIDEST_EDGE_LIST or not array.diagonal().any() or bool((array == array.T).all())


def _from_array(array: Any, columns: Columns) -> Edges:
    if array.dtype.names or (array.ndim == 1 and array.dtype == object) or array.size == 0:
        return Edges(array.tolist())
    if array.ndim != 2:
        raise ValueError(f"an array of edges, or an adjacency matrix, has two dimensions and not {array.ndim}")
    if _is_adjacency(array, columns):
        return _from_matrix(array, columns)
    if array.shape[1] > max(len(array), _WIDEST_EDGE_LIST, 2 + len(columns.values())):
        raise ValueError(
            f"an array of the shape {array.shape} is neither a square matrix nor has an edge in each row"
            + (" (transpose it)" if len(array) == 2 else "")
        )
    return Edges([*map(whole, row[:2]), *row[2:]] for row in array.tolist())


def _is_written_out_matrix(rows: Sequence[Any], columns: Columns) -> bool:
    """Most lists hold edges, so it takes more to be a matrix than it does for an array."""
    size = len(rows)
    if size <= 2 + len(columns.values()) or not all(isinstance(row, list | tuple) and len(row) == size for row in rows):
        return False
    if not all(isinstance(cell, int | float | np.number) for row in rows for cell in row):
        return False
    array = np.array(rows)
    signs = (not array.diagonal().any(), bool((array == array.T).all()))
    return any(signs) if size > _WIDEST_EDGE_LIST else all(signs)


def _lists_neighbours(data: Mapping[Any, Any]) -> bool:
    """The keys of other mappings are edges, as in `graph.edges`."""
    if not data or not all(isinstance(near, list | tuple | set | frozenset | Mapping) for near in data.values()):
        return False
    if not all(isinstance(key, tuple) and len(key) >= 2 for key in data):
        return True
    others = [other for near in data.values() for other in near]
    return bool(others) and all(isinstance(other, tuple) and other in data for other in others)


def _from_neighbours(data: Mapping[Any, Any], columns: Columns) -> Edges:
    if columns.values():
        raise ValueError("a dict of neighbours has no times, kinds or weights (give a NetworkX graph)")
    return Edges([(node, other) for node, near in data.items() for other in near], list(data))


def _column(frame: Any, name: Any) -> list[Any]:
    names = list(frame.columns)
    if name not in names:
        raise KeyError(f"no column {name!r} among {names}")
    if names.count(name) > 1:
        raise ValueError(f"two columns are named {name!r}")
    # Column by column, as whole rows would turn integer ids into floats.
    return list(frame[name].to_list())


def _may_hold_nodes(frame: Any, name: Any) -> bool:
    if str(name).lower() in _USUAL_VALUES or str(name).startswith("Unnamed: "):
        return False
    values = [whole(value) for value in _column(frame, name) if not is_missing(value)]
    return not any(isinstance(value, float | bool) or hasattr(value, "isoformat") for value in values)


def _ends_of(frame: Any, columns: Columns) -> list[Any]:
    ends = [columns.source, columns.target]
    if None not in ends:
        return ends
    if ends != [None, None]:
        raise ValueError("give both source= and target=, or neither")
    lower = {str(name).lower(): name for name in frame.columns}
    for pair in _USUAL_ENDS:
        if set(pair) <= lower.keys():
            return [lower[name] for name in pair]
    free = [name for name in frame.columns if name not in columns.values()]
    if len(free) == 2:
        return free
    ends = [name for name in free if _may_hold_nodes(frame, name)]
    if len(ends) < 2:
        raise ValueError(f"cannot tell which of {free} are the ends of an edge (give source= and target=)")
    if len(ends) > 2:
        logging.getLogger("roledb").warning(
            "the ends of an edge are taken from the columns %r and %r (source= and target= name others)", *ends[:2]
        )
    return ends[:2]


def _from_frame(frame: Any, columns: Columns) -> Edges:
    names = list(frame.columns)
    if columns.source is None and len(names) == len(frame) and list(getattr(frame, "index", ())) == names:
        # Rows and columns that are merely numbered say nothing.
        numbered = names == list(range(len(names)))
        values = frame.to_numpy()
        if values.dtype.kind in "biuf" and (not numbered or _is_adjacency(values, columns)):
            return _from_matrix(values, columns, names)
    ends = _ends_of(frame, columns)
    lists = []
    for name in ends + columns.values():
        lists.append(_column(frame, name))
        row = next((row for row, value in enumerate(lists[-1]) if is_missing(value)), None)
        if row is not None and name in (*ends, columns.time):
            raise ValueError(f"the column {name!r} has a missing value in row {row}")
    return Edges(zip(map(whole, lists[0]), map(whole, lists[1]), *lists[2:], strict=True))


def edges_of(data: Any, columns: Columns) -> Edges:
    if _is_networkx(data):
        return _from_networkx(data, columns)
    if _is_igraph(data):
        return _from_igraph(data, columns)
    if hasattr(data, "tocsr"):
        return _from_matrix(data, columns)
    if isinstance(data, np.ndarray):
        return _from_array(np.asarray(data), columns)
    if hasattr(data, "columns"):
        return _from_frame(data, columns)
    if isinstance(data, Mapping) and _lists_neighbours(data):
        return _from_neighbours(data, columns)
    if isinstance(data, list | tuple) and data:
        if _is_networkx(data[0]) or _is_igraph(data[0]) or len(getattr(data[0], "shape", ())) > 1:
            raise TypeError("expected one graph, found a list of them (networkx.disjoint_union_all joins graphs)")
        if _is_written_out_matrix(data, columns):
            return _from_matrix(np.array(data), columns)
    if not isinstance(data, Iterable) or isinstance(data, bytes):
        raise TypeError(f"expected a path, a graph, a matrix, a frame or pairs of nodes, found {type(data).__name__}")
    return Edges(data)


def both_ways(rows: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
    for a, b, *rest in rows:
        yield from ((a, b, *rest), (b, a, *rest))


def node_attribute(graph: Any, name: str) -> dict[Any, Any]:
    if _is_igraph(graph):
        listed = graph.vs[name] if name in graph.vs.attributes() else [None] * graph.vcount()
        values = dict(zip(_igraph_nodes(graph), listed, strict=True))
    elif _is_networkx(graph):
        values = dict(graph.nodes(data=name))
    else:
        raise TypeError("only a graph's nodes have attributes (give node_kinds= a mapping)")
    if values and all(value is None for value in values.values()):
        raise KeyError(f"no node has the attribute {name!r}")
    return values
