"""Tells what sort of data a graph comes as, and reads it. No library of graphs or tables is imported for that."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from . import arrays, containers, frames
from .arrays import untensored
from .edges import Columns, Edges
from .graphs import library_of, node_attribute

__all__ = ["Columns", "Edges", "edges_of", "is_graph", "node_attribute", "text_files", "untensored"]


def _paths(data: Any) -> list[str]:
    items = data if isinstance(data, list | tuple) else [data]
    return [*map(os.fspath, items)] if all(isinstance(item, str | os.PathLike) for item in items) else []


def _is_parquet(path: str) -> bool:
    return path.lower().endswith((".parquet", ".pq"))


def text_files(data: object) -> list[str]:
    """The paths that it consists of, if they are for the engine to read."""
    paths = _paths(data)
    return [] if paths and all(map(_is_parquet, paths)) else paths


def _offers_arrow(data: object) -> bool:
    # A series of pandas or Polars offers it too, and holds rows.
    return hasattr(data, "__arrow_c_stream__") and not hasattr(data, "to_list")


def is_graph(data: Any) -> bool:
    """Whether it is surely a graph, and not a list or a column of nodes."""
    if isinstance(data, str | os.PathLike) or library_of(data) is not None or hasattr(data, "tocsr"):
        return True
    if isinstance(data, dict):
        return containers.lists_neighbours(data) and any(map(len, data.values()))
    shape = list(getattr(data, "shape", ()))
    return len(shape) == 2 and shape[1] > 1


def _from_table(data: Any, columns: Columns) -> Edges | None:
    if paths := _paths(data):
        data = frames.read_parquet(paths)
    # Such a series is what `groupby(...).size()` gives.
    if hasattr(data, "to_frame") and getattr(getattr(data, "index", None), "nlevels", 1) > 1 and data.dtype != object:
        data = data.to_frame("weight" if data.name is None else data.name)
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return frames.from_pandas(data, columns)
    # A lazy frame of Polars.
    if hasattr(data, "collect_schema") and hasattr(data, "collect"):
        data = data.collect()
    if _offers_arrow(data):
        return frames.from_frame(frames.of_arrow(data), columns)
    if hasattr(data, "columns"):
        return frames.from_frame(frames.of_other(data), columns)
    return None


def _from_array(data: Any, columns: Columns) -> Edges:
    if arrays.is_tensor(data) and "sparse" in str(data.layout):
        containers.refuse_ends(columns)
        return arrays.from_sparse_tensor(data, columns)
    array = arrays.array_of(data)
    if array.dtype.names:
        return containers.from_named_rows(array.tolist(), array.dtype.names, columns)
    if array.size == 0 or (array.ndim == 1 and array.dtype == object):
        return containers.from_rows(array.ravel().tolist(), columns)
    containers.refuse_ends(columns)
    return arrays.from_array(array, columns, arrays.is_tensor(data))


def edges_of(data: Any, columns: Columns) -> Edges:
    """Of anything but `text_files`."""
    # Tables come first, as their columns pass for attributes.
    if (edges := _from_table(data, columns)) is not None:
        return edges
    if (library := library_of(data)) is not None:
        containers.refuse_ends(columns)
        return library.edges(data, columns)
    if hasattr(data, "tocsr"):
        containers.refuse_ends(columns)
        return arrays.from_sparse(data, columns)
    if hasattr(data, "__array__") and not hasattr(data, "to_list"):
        return _from_array(data, columns)
    if isinstance(data, Mapping):
        return containers.from_mapping(data, columns)
    if not isinstance(data, Iterable) or isinstance(data, bytes):
        raise TypeError(f"expected a path, a graph, a matrix, a frame or pairs of nodes, found {type(data).__name__}")
    rows = data if isinstance(data, tuple) else list(data)
    if rows and not isinstance(rows[0], str) and is_graph(rows[0]) and not isinstance(rows[0], dict):
        raise TypeError("expected one graph, found a list of them, or of arrays (graph_distances compares graphs)")
    return containers.from_rows(rows, columns)
