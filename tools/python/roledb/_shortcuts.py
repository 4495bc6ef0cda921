"""From a graph to an array in one call."""

from typing import Any

from numpy.typing import NDArray

from ._database import Database, Depth, Metric


def distance_matrix(graph: Any, metric: Metric = "automorphic", *, depth: Depth = "auto") -> NDArray[Any]:
    """The distances between the nodes of a NetworkX graph, in the order of `graph.nodes`."""
    with Database() as database:
        database.ingest(graph, depth=depth, refresh="never")
        return database.matrix(metric, nodes=graph.nodes).values


def embedding(
    graph: Any, dimensions: int = 2, metric: Metric = "automorphic", *, depth: Depth = "auto", square_root: bool = False
) -> NDArray[Any]:
    """Coordinates for the nodes of a NetworkX graph, in the order of `graph.nodes`."""
    with Database() as database:
        database.ingest(graph, depth=depth, refresh="never")
        return database.embed(dimensions, metric, square_root=square_root, nodes=graph.nodes).values
