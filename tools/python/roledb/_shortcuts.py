"""From a graph to a result in one call."""

from typing import Any

from numpy.typing import NDArray

from ._database import Database
from ._requests import Depth, Metric
from .v1.ingest_pb2 import ExportRequest


def load(database: Database, graph: Any, **options: Any) -> list[Any]:
    """Ingests `graph` into an empty database. Returns its nodes: in its own order, or else as they first appear."""
    database.ingest(graph, refresh="never", **options)
    if database._last_nodes:
        return database._last_nodes
    # A file has no order of its own.
    return [entry.node for entry in database.call(ExportRequest(nodes_only=True)).nodes]


def distance_matrix(graph: Any, metric: Metric = "automorphic", *, depth: Depth = None, **options: Any) -> NDArray[Any]:
    """The distances between the nodes of anything that `Database.ingest` takes, in the order of `graph.nodes`.

    `options` are its arguments for reading the graph, such as `directed` or `weight`.
    """
    with Database() as database:
        return database.matrix(metric, nodes=load(database, graph, depth=depth, **options)).values


def embedding(
    graph: Any,
    dimensions: int = 2,
    metric: Metric | None = None,
    *,
    features: bool = False,
    depth: Depth = None,
    square_root: bool = False,
    **options: Any,
) -> NDArray[Any]:
    """`Database.embed` for anything that `Database.ingest` takes, in the order of `graph.nodes`."""
    with Database() as database:
        # The levels that no query reads need not be made.
        nodes = load(database, graph, depth=0 if features and depth is None else depth, **options)
        return database.embed(
            dimensions, metric, features=features, depth=depth, square_root=square_root, nodes=nodes
        ).values


def roles(graph: Any, k: int = 0, *, depth: Depth = 2, **options: Any) -> dict[Any, int]:
    """`Database.roles` for anything that `Database.ingest` takes: each of its nodes with its role, from 1."""
    with Database() as database:
        nodes = load(database, graph, depth=depth, **options)
        found = {member.node: member.role for member in database.roles(k).members}
    return {node: found[str(node)] for node in nodes}
