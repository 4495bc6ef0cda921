"""Python's own containers: rows of edges, matrices that are written out, and mappings."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from . import arrays, frames
from .edges import Column, Columns, Edges, note_unread_values, places_in
from .graphs import attributes_of

# Of node-link JSON. A larger dict may be a graph of words.
_MOST_KEYS_OF_DOCUMENT = 5


def refuse_ends(columns: Columns) -> None:
    if columns.has_ends():
        raise TypeError("source= and target= name columns, and this data has no names for them (pass a frame)")


def _holds_numbers(rows: Sequence[Any]) -> bool:
    return all(isinstance(cell, int | float | np.number) for row in rows for cell in row)


def _is_written_out_matrix(rows: Sequence[Any], columns: Columns) -> bool:
    """Most lists hold edges, so it takes more to be a matrix than it does for an array. Tuples take more still."""
    size = len(rows)
    if not all(isinstance(row, list | tuple) and len(row) == size for row in rows) or not _holds_numbers(rows):
        return False
    square = np.array(rows)
    if square.dtype.kind not in "biuf":
        return False
    is_large = size > max(arrays.WIDEST_EDGE_LIST, columns.width())
    if isinstance(rows[0], tuple) and size <= columns.width():
        return False
    if arrays.is_surely_adjacency(square) or (is_large and arrays.looks_like_adjacency(square)):
        return True
    if isinstance(rows[0], list) and arrays.is_adjacency(square, columns):
        raise arrays.either_matrix_or_edges(size)
    return False


def _may_be_edge_index(rows: Sequence[Any], columns: Columns) -> bool:
    if len(rows) != 2 or not all(isinstance(row, list | tuple | range) for row in rows):
        return False
    width = len(rows[0])
    if width != len(rows[1]) or width == columns.width() != 2:
        return False
    if width == 2:
        return isinstance(rows[0], list) and all(isinstance(cell, int) for row in rows for cell in row)
    # Edges with their values are most often tuples, or have cells of several types.
    if isinstance(rows[0], tuple) and width <= max(arrays.WIDEST_EDGE_LIST, columns.width()):
        return False
    return _holds_numbers(rows) or all(isinstance(cell, str) for row in rows for cell in row)


def _as_records(rows: Sequence[Any], columns: Columns) -> dict[Any, list[Any]] | None:
    """The columns of rows whose cells have names that matter."""
    if all(isinstance(row, Mapping) for row in rows):
        return {name: [row.get(name) for row in rows] for name in {name: None for row in rows for name in row}}
    fields = getattr(rows[0], "_fields", ())
    # The rows of a pandas frame start with its index.
    if fields and (columns.has_ends() or fields[0] == "Index"):
        return {name: [row[place] for row in rows] for place, name in enumerate(fields) if name != "Index"}
    usual = frames.usual_ends(fields)
    if usual and list(fields[:2]) != usual:
        return {name: [row[place] for row in rows] for place, name in enumerate(fields)}
    return None


def _values_of_rows(rows: Sequence[Any], columns: Columns) -> list[Column]:
    """It also checks that each row has the parts of an edge."""
    has_attributes = all(
        isinstance(row, list | tuple) and len(row) > 2 and isinstance(row[-1], Mapping) for row in rows
    )
    width = 2 if has_attributes else columns.width()
    for place, row in enumerate(rows):
        if isinstance(row, str | bytes | Mapping) or not hasattr(row, "__getitem__") or len(row) < width:
            shape = ", ".join(["source", "target", *columns.parts()])
            raise ValueError(f"edge {place} is {row!r}, not ({shape})")
    if has_attributes and columns.parts():
        return attributes_of([row[-1] for row in rows], columns)
    longer = [row for row in rows if len(row) > width and not (has_attributes and len(row) == 3 and not row[2])]
    if longer and isinstance(rows[0], list) and len(set(map(len, rows))) > 1 and _holds_numbers(rows):
        raise ValueError("the rows have different lengths (pass lists of neighbours as dict(enumerate(data)))")
    if longer:
        note_unread_values(longer[0], columns)
    return [[row[place] for row in rows] for place in range(2, columns.width())]


def from_rows(data: Iterable[Any], columns: Columns) -> Edges:
    # An edge without a direction may be a set of its ends.
    rows = [
        row.tolist() if hasattr(row, "tolist") else tuple(row) if isinstance(row, set | frozenset) else row
        for row in data
    ]
    if rows and (records := _as_records(rows, columns)) is not None:
        return frames.from_frame(frames.of_lists(records), columns)
    if rows:
        refuse_ends(columns)
    if rows and _is_written_out_matrix(rows, columns):
        return arrays.from_adjacency(np.array(rows), columns)
    if _may_be_edge_index(rows, columns):
        if len(rows[0]) > 0:
            return arrays.from_array(np.array(rows), columns)
        rows = []
    values = _values_of_rows(rows, columns)
    return Edges.between([row[0] for row in rows], [row[1] for row in rows], values, as_whole=False)


def _is_many(value: object) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str | bytes)


def lists_neighbours(data: Mapping[Any, Any]) -> bool:
    """The keys of other mappings are edges, as in `graph.edges`."""
    if not data or not all(map(_is_many, data.values())):
        return False
    if not all(isinstance(key, tuple) and len(key) >= 2 for key in data):
        return True
    others = [other for near in data.values() for other in near]
    return bool(others) and all(isinstance(other, tuple) and other in data for other in others)


def _holds_columns(data: Mapping[Any, Any], columns: Columns) -> bool:
    if columns.has_ends():
        return True
    ends = frames.usual_ends(list(data))
    if ends is None or len(set(map(len, data.values()))) > 1:
        return False
    # A flow network has nodes of those names, and each leads to other keys.
    others = [other for end in ends for other in data[end]]
    return not others or not all(isinstance(other, str) and other in data for other in others)


def _from_neighbours(data: Mapping[Any, Any], columns: Columns) -> Edges:
    if columns.parts():
        raise ValueError("a dict of neighbours has no times, kinds or weights (give a NetworkX graph)")
    lists = [near.tolist() if hasattr(near, "tolist") else near for near in data.values()]
    others = [other for near in lists for other in near]
    for other in others:
        if isinstance(other, list | Mapping) or (isinstance(other, tuple) and other not in data and other[0] in data):
            raise ValueError(f"the neighbour {other!r} is no node (give a NetworkX graph, or a list of edges)")
    known = {node: place for place, node in enumerate(data)}
    targets = places_in(known, others)
    sources = np.repeat(np.arange(len(lists)), [len(near) for near in lists])
    edges = Edges(list(known), sources, targets, is_graph=True).once_if_symmetric()
    # Such a dict may well list each undirected edge from one end only.
    return replace(edges, directed=None) if edges.directed else edges


def from_mapping(data: Mapping[Any, Any], columns: Columns) -> Edges:
    # Not `in`, which `graph.edges` takes only for pairs.
    names = {key for key in data if isinstance(key, str)}
    if names >= {"nodes"} and names & {"edges", "links"} and len(data) <= _MOST_KEYS_OF_DOCUMENT:
        raise TypeError(f"a dict with the keys {list(data)} describes a graph (pass its edges, or make a graph of it)")
    if lists_neighbours(data):
        if _holds_columns(data, columns):
            return frames.from_frame(frames.of_lists(data), columns)
        return _from_neighbours(data, columns)
    # The values of `graph.edges`, or of a Counter, go with their edges.
    if columns.parts() and all(
        isinstance(key, tuple) and (len(key) < columns.width() or isinstance(value, Mapping))
        for key, value in data.items()
    ):
        return from_rows([(*key, value) for key, value in data.items()], columns)
    return from_rows(data, columns)
