"""Exact distances between the structural roles of a graph's nodes."""

from ._arrays import NodeArray
from ._database import Database
from ._errors import ConflictError, DamageError, Error, LimitError
from ._native import version as _version
from ._shortcuts import distance_matrix, embedding

__all__ = [
    "ConflictError",
    "DamageError",
    "Database",
    "Error",
    "LimitError",
    "NodeArray",
    "distance_matrix",
    "embedding",
]
__version__ = _version()
