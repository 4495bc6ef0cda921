"""Exact distances between the structural roles of a graph's nodes."""

from ._across import cdist, graph_distances, nearest
from ._arrays import Neighbours, NodeArray
from ._database import Database
from ._errors import ConflictError, DamageError, Error, LimitError
from ._native import version as _version
from ._shortcuts import distance_matrix, embedding, roles
from ._sqlite import load_extension

__all__ = [
    "ConflictError",
    "DamageError",
    "Database",
    "Error",
    "LimitError",
    "Neighbours",
    "NodeArray",
    "cdist",
    "distance_matrix",
    "embedding",
    "graph_distances",
    "load_extension",
    "nearest",
    "roles",
]
__version__ = _version()
