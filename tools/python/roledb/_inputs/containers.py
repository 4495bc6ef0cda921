"""Python's own containers: rows of edges, matrices that are written out, and mappings."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._nodes import whole
from . import arrays, frames
from .edges import Column, Columns, Edges, note_unread_values, places_in
from .graphs import attributes_of

# Of node-link JSON. A larger dict may be a graph of words.
_MOST_KEYS_OF_DOCUMENT = 5
# Two tuples with more numbers than this are no records of a log.
_WIDEST_TUPLE = 12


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
    if size > max(arrays.WIDEST_EDGE_LIST, columns.width()) and arrays.looks_like_adjacency(square):
        return True
    if isinstance(rows[0], tuple):
        return size > columns.width() and arrays.is_plain_adjacency(square)
    if arrays.is_surely_adjacency(square, columns):
        return True
    if arrays.is_adjacency(square, columns):
        raise arrays.either_matrix_or_edges(size)
    return False


def _may_be_edge_index(data: object, rows: Sequence[Any], columns: Columns) -> bool:
    if len(rows) != 2 or columns.parts() or not all(isinstance(row, list | tuple | range) for row in rows):
        return False
    width = len(rows[0])
    if width != len(rows[1]) or width == 2:
        return False
    # Tuples are edges with their values, unless they are very long, or a pair of long ones.
    widest = arrays.WIDEST_EDGE_LIST if isinstance(data, tuple) else _WIDEST_TUPLE
    if isinstance(rows[0], tuple) and width <= widest:
        return False
    if isinstance(rows[0], tuple):
        return all(isinstance(cell, int | np.integer) for row in rows for cell in row)
    return _holds_numbers(rows) or all(isinstance(cell, str) for row in rows for cell in row)


def _counts_rows(rows: Sequence[Any], fields: Sequence[str], columns: Columns) -> bool:
    """Whether these are the rows of a pandas frame, whose index is no end of an edge."""
    if fields[0] != "Index" or len(fields) <= columns.width():
        return False
    are_numbers = all(isinstance(row[0], int) for row in rows) and len({row[0] for row in rows}) == len(rows)
    return are_numbers and not any(isinstance(whole(cell), float) for row in rows for cell in row[1:3])


def from_named_rows(rows: Sequence[Any], fields: Sequence[str], columns: Columns) -> Edges:
    """Each part of an edge comes from the field with its name, or else from the next that is free."""
    free = list(fields[1:] if _counts_rows(rows, fields, columns) else fields)
    ends = [columns.source, columns.target] if columns.has_ends() else frames.usual_ends(fields)
    if unknown := [name for name in ends or () if name not in fields]:
        raise KeyError(f"no column {unknown[0]!r} among {list(fields)}")
    wanted = [*(ends or (None, None)), *columns.names()]
    free = [name for name in free if name not in wanted]
    if len(free) < sum(name not in fields for name in wanted):
        raise ValueError(
            f"rows with the fields {list(fields)} lack some of (source, target, {', '.join(columns.parts())})"
        )
    places = [fields.index(name if name in fields else free.pop(0)) for name in wanted]
    if free and not ends and rows:
        note_unread_values(rows[0], columns)
    sources, targets, *values = ([row[place] for row in rows] for place in places)
    return Edges.between(sources, targets, values, as_whole=False)


def _has_attributes(rows: Sequence[Any], columns: Columns) -> bool:
    """Whether each row ends with a mapping, in which its values are to be looked up."""
    if not all(isinstance(row, list | tuple) and len(row) > 2 and isinstance(row[-1], Mapping) for row in rows):
        return False
    names = columns.names()
    return columns.has_names() or any(len(row) <= columns.width() or row[-1].keys() & names for row in rows)


def _values_of_rows(rows: Sequence[Any], columns: Columns) -> list[Column]:
    """It also checks that each row has the parts of an edge."""
    has_attributes = _has_attributes(rows, columns)
    width = 2 if has_attributes else columns.width()
    for place, row in enumerate(rows):
        if isinstance(row, str | bytes | Mapping) or not hasattr(row, "__getitem__") or len(row) < width:
            shape = ", ".join(["source", "target", *columns.parts()])
            raise ValueError(f"edge {place} is {row!r}, not ({shape})")
    if has_attributes:
        return attributes_of([row[-1] for row in rows], columns)
    longer = [
        row
        for row in rows
        if len(row) > width and not (len(row) == width + 1 and isinstance(row[-1], Mapping) and not row[-1])
    ]
    if longer and isinstance(rows[0], list) and len(set(map(len, rows))) > 1 and _holds_numbers(rows):
        raise ValueError("the rows have different lengths (pass lists of neighbours as dict(enumerate(data)))")
    if longer:
        note_unread_values(longer[0], columns)
    return [[row[place] for row in rows] for place in range(2, columns.width())]


def from_rows(data: Iterable[Any], columns: Columns) -> Edges:
    # An edge without a direction may be a set of its ends.
    rows: list[Any] = [
        row.tolist() if hasattr(row, "tolist") else tuple(row) if isinstance(row, set | frozenset) else row
        for row in data
    ]
    # Zipping the rows of a tensor gives a tensor for each number.
    if rows and isinstance(rows[0], tuple) and any(map(arrays.is_tensor, rows[0])):
        rows = [tuple(map(arrays.untensored, row)) for row in rows]
    if rows and all(isinstance(row, Mapping) for row in rows):
        names = {name: None for row in rows for name in row}
        return frames.from_frame(frames.of_lists({name: [row.get(name) for row in rows] for name in names}), columns)
    if rows and hasattr(rows[0], "_fields") and all(type(row) is type(rows[0]) for row in rows):
        return from_named_rows(rows, rows[0]._fields, columns)
    if rows:
        refuse_ends(columns)
    if rows and _is_written_out_matrix(rows, columns):
        return arrays.from_adjacency(np.array(rows), columns)
    if _may_be_edge_index(data, rows, columns):
        if len(rows[0]) > 0:
            return arrays.from_array(np.array(rows), columns)
        rows = []
    if len(rows) == 2 and all(isinstance(row, list) and len(row) == 2 for row in rows) and _holds_numbers(rows):
        arrays.note_two_by_two(rows)
    values = _values_of_rows(rows, columns)
    if rows and all(isinstance(row[0], tuple) and len(row[0]) == 2 and isinstance(row[1], int | float) for row in rows):
        logging.getLogger("roledb").warning(
            "%r is read as an edge from a pair to a number (pass edges with their counts as dict(data))", rows[0]
        )
    try:
        return Edges.between([row[0] for row in rows], [row[1] for row in rows], values, as_whole=False)
    except TypeError as error:
        raise TypeError(
            f"an end of an edge is no node: {error} (pass neighbours as a dict, or a frame itself)"
        ) from None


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
    if len(set(map(len, data.values()))) > 1:
        return False
    if (ends := frames.usual_ends(list(data))) is None:
        if len(data) < 2 or not all(isinstance(key, str) for key in data):
            return False
        if any(isinstance(other, str) and other in data for near in data.values() for other in near):
            return False
        # Lists under text may also be the neighbours of one side of a bipartite graph.
        if all(hasattr(near, "__array__") for near in data.values()):
            return True
        if all(isinstance(near, list) and len(near) > 1 for near in data.values()):
            logging.getLogger("roledb").warning(
                "the keys such as %r are read as nodes (source= and target= read them as columns)", next(iter(data))
            )
        return False
    # A flow network has nodes of those names, and each leads to other keys.
    others = [other for end in ends for other in data[end]]
    return not others or not all(isinstance(other, str) and other in data for other in others)


def _from_neighbours(data: Mapping[Any, Any], columns: Columns) -> Edges:
    if columns.parts():
        raise ValueError("a dict of neighbours has no times, kinds or weights (give a NetworkX graph)")
    first, *rest = data.values()
    is_column = isinstance(first, Mapping) and all(
        isinstance(key, int) and key not in data and not _is_many(first[key]) for key in first
    )
    if is_column and first and rest and all(isinstance(near, Mapping) and near.keys() == first.keys() for near in rest):
        raise ValueError(f"{list(data)[:2]} may be nodes or columns (give source= and target=, or a NetworkX graph)")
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
        # The key of a multigraph's edge may be its kind, but is no number.
        width = None if set(columns.parts()) == {"kind"} else 2
        rows = [(*(key[:width] if isinstance(value, Mapping) else key), value) for key, value in data.items()]
        return from_rows(rows, columns)
    return from_rows(data, columns)
