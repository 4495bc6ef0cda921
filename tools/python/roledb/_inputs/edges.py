"""The one form that every kind of data is brought into: its nodes, and its edges column by column."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._nodes import are_plain, whole

Places = NDArray[np.int64]


@dataclass(frozen=True)
class Coded:
    """A column whose row i has `values[codes[i]]`. The values are those of its rows, as they first appear."""

    values: list[Any]
    codes: Places


# An array holds numbers, truth values or times. Those that are missing are NaN or NaT.
Column = NDArray[Any] | list[Any] | Coded


def numbered(values: NDArray[Any]) -> tuple[Places, Places]:
    """Numbers 64-bit values as they first appear. Gives each one's number, and each number's first place."""
    numbers, firsts = _native.number_values(np.ascontiguousarray(values).view(np.int64))
    return np.frombuffer(numbers, np.int64), np.frombuffer(firsts, np.int64)


def places_in(known: dict[Any, int], values: Iterable[Any]) -> Places:
    """The place of each value among `known`, to which the new ones are added."""
    return np.array([known.setdefault(value, len(known)) for value in values], np.int64)


def coded(column: Column) -> Coded:
    if isinstance(column, Coded):
        return column
    if isinstance(column, list):
        known: dict[Any, int] = {}
        codes = places_in(known, column)
        return Coded(list(known), codes)
    codes, firsts = numbered(column.astype(np.float64 if column.dtype.kind == "f" else np.int64, copy=False))
    values = column[firsts]
    # NumPy would give nanoseconds as plain numbers.
    return Coded((values.astype("M8[us]") if values.dtype == "M8[ns]" else values).tolist(), codes)


def _are_integers(column: Column) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind in "iu" and column.dtype != np.uint64


def column_of(array: NDArray[Any]) -> Column:
    return array if array.dtype.kind in "biufM" else list(array.tolist())


@dataclass(frozen=True)
class Columns:
    """Where the data has each part of an edge: under a name, or True for its usual place. None if it lacks it."""

    source: Any = None
    target: Any = None
    time: Any = None
    kinds: Sequence[Any] = ()
    weight: Any = None
    count: Any = None

    @staticmethod
    def of(
        source: Any = None,
        target: Any = None,
        time: Any = None,
        edge_kind: Any = None,
        weight: Any = None,
        count: Any = None,
    ) -> "Columns":
        """From the arguments of `Database.ingest`."""
        time, edge_kind, weight, count = (None if name is False else name for name in (time, edge_kind, weight, count))
        kinds = edge_kind if isinstance(edge_kind, list | tuple) else [] if edge_kind is None else [edge_kind]
        return Columns(source, target, time, kinds, None if weight == "count" else weight, count)

    def _given(self) -> list[tuple[str, Any]]:
        kinds = [("kind", name) for name in self.kinds]
        parts = [("time", self.time), *kinds, ("weight", self.weight), ("count", self.count)]
        return [(part, name) for part, name in parts if name is not None]

    def parts(self) -> list[str]:
        """What an edge has beyond its ends, in the order in which rows have it."""
        return [part for part, _ in self._given()]

    def names(self) -> list[Any]:
        """The name of each of those."""
        return [part if name is True else name for part, name in self._given()]

    def has_names(self) -> bool:
        return any(name is not True for _, name in self._given())

    def width(self) -> int:
        return 2 + len(self._given())

    def has_ends(self) -> bool:
        return self.source is not None or self.target is not None


@dataclass(frozen=True)
class Edges:
    nodes: Sequence[Any]
    # Places in `nodes`.
    sources: Places
    targets: Places
    # One for each of Columns.parts().
    values: Sequence[Column] = field(default_factory=list)
    # Whether the data is a graph, which may have nodes without edges, and not just a list of edges.
    is_graph: bool = False
    directed: bool | None = None

    @staticmethod
    def between(sources: Column, targets: Column, values: Sequence[Column], as_whole: bool = True) -> "Edges":
        """The nodes are in the order in which they first appear. With `as_whole`, 2.0 is the node 2."""
        if _are_integers(sources) and _are_integers(targets):
            in_turns = np.column_stack([np.asarray(sources, np.int64), np.asarray(targets, np.int64)]).ravel()
            places, firsts = numbered(in_turns)
            return Edges(in_turns[firsts].tolist(), places[0::2], places[1::2], values)
        first, second = coded(sources), coded(targets)
        both = first.values + second.values
        if as_whole and not are_plain(both):
            both = [*map(whole, both)]
        # For each of those, the place of the first that equals it.
        known: dict[Any, int] = {}
        equals = np.fromiter(map(known.setdefault, both, count()), np.int64, len(both))
        in_turns = np.column_stack([equals[first.codes], equals[len(first.values) :][second.codes]]).ravel()
        places, firsts = numbered(in_turns)
        return Edges([both[place] for place in in_turns[firsts].tolist()], places[0::2], places[1::2], values)

    @staticmethod
    def of_graph(nodes: Sequence[Any], pairs: Iterable[Any], values: Sequence[Column], directed: bool) -> "Edges":
        """Each of `pairs` starts with two of `nodes`."""
        known = {node: place for place, node in enumerate(nodes)}
        ends = np.array([known[node] for pair in pairs for node in pair[:2]], np.int64)
        return Edges(nodes, ends[0::2], ends[1::2], values, True, directed)

    def once_if_symmetric(self) -> "Edges":
        """For data that lists an undirected edge from both ends: it is directed unless it lists them all so.

        The values must be arrays.
        """
        values = [np.asarray(column) for column in self.values]

        def in_order(*ends: Places) -> list[NDArray[Any]]:
            order = np.lexsort([*values, *ends])
            return [column[order] for column in (*values, *ends)]

        pairs = zip(in_order(self.sources, self.targets), in_order(self.targets, self.sources), strict=True)
        if not all(np.array_equal(ours, turned) for ours, turned in pairs):
            return replace(self, directed=True)
        kept = self.sources <= self.targets
        once = [column[kept] for column in values]
        return replace(self, sources=self.sources[kept], targets=self.targets[kept], values=once, directed=False)


def note_unread_values(first: Any, columns: Columns) -> None:
    """For rows that are wider than `columns`. A table's columns have names, and nobody expects all to be read."""
    logging.getLogger("roledb").warning(
        "only (%s) is read of rows such as %r (time=True, edge_kind=True, weight=True and count=True read more; "
        "pass an edge index as a list of two lists)",
        ", ".join(["source", "target", *columns.parts()]),
        first,
    )
