"""The graphs of other libraries, which are known by their attributes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import array_of
from .edges import Column, Columns, Edges


def attributes_of(payloads: Sequence[Any], columns: Columns) -> list[Column]:
    """The edges' values, from a mapping for each edge."""
    for part, name in zip(columns.parts(), columns.names(), strict=True):
        if part == "kind" and payloads and not any(name in payload for payload in payloads):
            raise KeyError(f"no edge has the attribute {name!r}")
    return [[payload.get(name) for payload in payloads] for name in columns.names()]


def _from_networkx(graph: Any, columns: Columns) -> Edges:
    edges = list(graph.edges(data=True))
    values = attributes_of([edge[2] for edge in edges], columns)
    return Edges.of_graph(list(graph.nodes), edges, values, graph.is_directed())


def _of_networkx_nodes(graph: Any, name: str) -> dict[Any, Any]:
    return dict(graph.nodes(data=name))


def _igraph_nodes(graph: Any) -> list[Any]:
    if "name" not in graph.vs.attributes():
        return list(range(graph.vcount()))
    names: list[Any] = graph.vs["name"]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"two vertices are named {twice!r}")
    return names


def _from_igraph(graph: Any, columns: Columns) -> Edges:
    for name in columns.names():
        if graph.ecount() and name not in graph.es.attributes():
            raise KeyError(f"no edge has the attribute {name!r}")
    values: list[Column] = [graph.es[name] if graph.ecount() else [] for name in columns.names()]
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    return Edges(_igraph_nodes(graph), ends[:, 0], ends[:, 1], values, True, graph.is_directed())


def _of_igraph_nodes(graph: Any, name: str) -> dict[Any, Any]:
    listed = graph.vs[name] if name in graph.vs.attributes() else [None] * graph.vcount()
    return dict(zip(_igraph_nodes(graph), listed, strict=True))


def _from_rustworkx(graph: Any, columns: Columns) -> Edges:
    """Its nodes go by their indices, since a payload may be anything, and the same at several nodes."""
    edges = list(graph.weighted_edge_list())
    payloads = [edge[2] for edge in edges]
    if any(isinstance(payload, Mapping) for payload in payloads):
        values = attributes_of([payload if isinstance(payload, Mapping) else {} for payload in payloads], columns)
    elif len(columns.parts()) > 1 and edges:
        raise ValueError(f"an edge's payload must be a dict to give its {' and '.join(columns.parts())}")
    else:
        values = [payloads for _ in columns.parts()]
    return Edges.of_graph(list(graph.node_indices()), edges, values, hasattr(graph, "in_degree"))


def _of_rustworkx_nodes(graph: Any, name: str) -> dict[Any, Any]:
    payloads = {index: graph[index] for index in graph.node_indices()}
    return {index: payload.get(name) if isinstance(payload, Mapping) else None for index, payload in payloads.items()}


def _geometric_values(data: Any, name: str, count: int, what: str) -> NDArray[Any]:
    """One value for each of `count` nodes or edges. A one-hot row stands for the number of its column."""
    if (given := getattr(data, name, None)) is None:
        raise KeyError(f"the Data has no attribute {name!r}")
    values = array_of(given)
    if values.shape[:1] != (count,):
        raise ValueError(f"{name!r} has the shape {values.shape}, and the graph has {count} {what}s")
    if values.ndim == 1 or values.shape[1:] == (1,):
        return values.reshape(count)
    if values.ndim == 2 and np.isin(values, (0, 1)).all() and (values.sum(axis=1) == 1).all():
        return np.asarray(values.argmax(axis=1))
    raise ValueError(f"{name!r} has several values for each {what}, and is not one-hot (name an attribute with one)")


def _from_geometric(data: Any, columns: Columns) -> Edges:
    if hasattr(data, "node_types"):
        raise TypeError(
            "a HeteroData is several graphs (pass to_homogeneous() of it, with node_kinds='node_type' "
            "and edge_kind='edge_type')"
        )
    if data.edge_index is None and (hasattr(data, "adj_t") or hasattr(data, "adj") or data.face is not None):
        raise TypeError("the Data keeps its edges in another form (give it an edge_index)")
    index = np.zeros((2, 0)) if data.edge_index is None else array_of(data.edge_index)
    nodes = data.num_nodes or 0
    if index.ndim != 2 or len(index) != 2 or (index.size and not 0 <= index.min() <= index.max() < nodes):
        raise ValueError(f"an edge_index has two rows of numbers below num_nodes, which is {nodes}")
    sources, targets = index.astype(np.int64)
    names = [
        {"weight": "edge_weight", "kind": "edge_type"}.get(name, name) if getattr(data, name, None) is None else name
        for name in columns.names()
    ]
    values = [_geometric_values(data, name, len(sources), "edge") if len(sources) else sources for name in names]
    return Edges(range(nodes), sources, targets, values, True).once_if_symmetric()


def _of_geometric_nodes(data: Any, name: str) -> dict[Any, Any]:
    return dict(enumerate(_geometric_values(data, name, data.num_nodes, "node").tolist()))


@dataclass(frozen=True)
class Library:
    signs: tuple[str, ...]
    edges: Callable[[Any, Columns], Edges]
    # Each node with its value of an attribute.
    of_nodes: Callable[[Any, str], dict[Any, Any]]


_LIBRARIES = (
    Library(("nodes", "edges", "is_directed"), _from_networkx, _of_networkx_nodes),
    Library(("vs", "es", "get_edgelist"), _from_igraph, _of_igraph_nodes),
    Library(("node_indices", "weighted_edge_list"), _from_rustworkx, _of_rustworkx_nodes),
    Library(("edge_stores", "node_stores"), _from_geometric, _of_geometric_nodes),
)


def library_of(data: object) -> Library | None:
    return next((known for known in _LIBRARIES if all(hasattr(data, sign) for sign in known.signs)), None)


def node_attribute(graph: Any, name: str) -> dict[Any, Any]:
    if (library := library_of(graph)) is None:
        raise TypeError("only a graph's nodes have attributes (give node_kinds= a mapping)")
    values = library.of_nodes(graph, name)
    if values and all(value is None for value in values.values()):
        raise KeyError(f"no node has the attribute {name!r}")
    return values
