"""Tables whose columns have names. They are read a column at a time."""

import logging
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from .. import _native
from .._nodes import are_plain, is_missing, whole
from .arrays import array_of, from_adjacency, is_adjacency
from .edges import Coded, Column, Columns, Edges, coded, column_of, numbered

_USUAL_ENDS = (("source", "target"), ("src", "dst"), ("from", "to"))
_USUAL_VALUES = frozenset(("weight", "time", "timestamp", "ts", "date", "count", "kind", "type", "id", "index", "key"))
# So pandas names an index that has passed through a file.
_FORMER_INDEXES = ("Unnamed: ", "__index_level_")


@dataclass(frozen=True)
class Frame:
    names: Sequence[Any]
    # Takes a place among `names`, and whether the column is wanted for its times. TypeError if it cannot be read.
    read: Callable[[int, bool], Column]

    def column(self, name: Any, as_times: bool = False) -> Column:
        if name not in self.names:
            raise KeyError(f"no column {name!r} among {self.names}")
        if self.names.count(name) > 1:
            raise ValueError(f"two columns are named {name!r}")
        return self.read(self.names.index(name), as_times)


def usual_ends(names: Sequence[Any]) -> list[Any] | None:
    lower = {str(name).lower(): name for name in names}
    return next(([lower[end] for end in pair] for pair in _USUAL_ENDS if set(pair) <= lower.keys()), None)


def _may_hold_nodes(frame: Frame, name: Any) -> bool:
    if str(name).lower() in _USUAL_VALUES or str(name).startswith(_FORMER_INDEXES):
        return False
    try:
        values = coded(frame.column(name)).values
    except TypeError:
        # It must not be passed over in silence. If it is chosen, reading it says what is wrong.
        return True
    values = [] if are_plain(values) else [whole(value) for value in values if not is_missing(value)]
    if any(isinstance(value, Decimal) and value != value.to_integral_value() for value in values):
        return False
    return not any(isinstance(value, float | bool) or hasattr(value, "isoformat") for value in values)


def _ends_of(frame: Frame, columns: Columns) -> list[Any]:
    ends = [columns.source, columns.target]
    if None not in ends:
        return ends
    if columns.has_ends():
        raise ValueError("give both source= and target=, or neither")
    if usual := usual_ends(frame.names):
        return usual
    free = [name for name in frame.names if name not in columns.names()]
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


def _check_complete(name: Any, column: Column) -> None:
    if isinstance(column, np.ndarray):
        missing = column != column
    else:
        column = coded(column)
        if are_plain(column.values):
            return
        missing = np.array([*map(is_missing, column.values)], bool)[column.codes]
    if missing.any():
        raise ValueError(f"the column {name!r} has a missing value in row {missing.argmax()}")


def from_frame(frame: Frame, columns: Columns) -> Edges:
    names = [*_ends_of(frame, columns), *columns.names()]
    parts = ["end", "end", *columns.parts()]
    read = [frame.column(name, part == "time") for part, name in zip(parts, names, strict=True)]
    for part, name, column in zip(parts, names, read, strict=True):
        if part in ("end", "time"):
            _check_complete(name, column)
    return Edges.between(read[0], read[1], read[2:])


def of_lists(lists: Mapping[Any, Any]) -> Frame:
    """Of a mapping from the names to lists, arrays or tensors."""
    if len({len(values) for values in lists.values()}) > 1:
        raise ValueError(f"the columns {list(lists)} have different lengths")
    # `to_dict()` of a pandas frame has a dict for each column.
    given = [list(values.values()) if isinstance(values, Mapping) else values for values in lists.values()]

    def read(place: int, _: bool) -> Column:
        return column_of(array_of(given[place])) if hasattr(given[place], "__array__") else list(given[place])

    return Frame(list(lists), read)


def _pandas_column(series: Any, as_times: bool) -> Column:
    if as_times and getattr(series.dtype, "tz", None) is not None:
        series = series.dt.tz_convert(None)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in ("biufM" if as_times else "biuf"):
        return np.asarray(series)
    try:
        codes, firsts = numbered(series.factorize()[0].astype(np.int64))
    except TypeError:
        # It holds lists, or other values without a hash.
        return list(series.to_list())
    return Coded(series.iloc[firsts].to_list(), codes)


def _with_index_as_columns(data: Any, columns: Columns) -> Any:
    """A `groupby` leaves the ends in the index."""
    names = list(data.columns)
    levels = [level for level in data.index.names if level is not None and level not in names]
    wanted = [columns.source, columns.target, *columns.names(), *(usual_ends([*names, *levels]) or ())]
    lacks_ends = sum(name not in columns.names() for name in names) < 2
    if levels and (lacks_ends or any(level in wanted for level in levels)):
        return data.reset_index(levels)
    if not columns.has_ends() and not usual_ends(names) and {str(level).lower() for level in levels} - _USUAL_VALUES:
        logging.getLogger("roledb").warning(
            "the ends of an edge are taken from the columns, and not from the index %r (source= and target= name them)",
            levels,
        )
    return data


def from_pandas(data: Any, columns: Columns) -> Edges:
    names = list(data.columns)
    # A matrix that has been through a file has numbers for its rows, and text for its columns.
    if not columns.has_ends() and len(names) == len(data) and sorted(map(str, data.index)) == sorted(map(str, names)):
        nodes = list(data.index)
        place = {str(name): place for place, name in enumerate(names)}
        if len(place) < len(names):
            raise ValueError("two rows of the matrix have the same name")
        matrix = data.iloc[:, [place[str(node)] for node in nodes]]
        numeric = all(dtype.kind in "biuf" for dtype in matrix.dtypes)
        values = matrix.to_numpy(float, na_value=np.nan) if numeric else None
        # Rows and columns that are merely numbered say nothing.
        if values is not None and (place.keys() != {*map(str, range(len(names)))} or is_adjacency(values, columns)):
            return from_adjacency(values, columns, nodes)
    if not columns.has_ends() and len(data) == 2 and len(names) > 4 and names == list(range(len(names))):
        raise ValueError(f"the frame has 2 rows of {len(names)} (transpose an edge index, or give source= and target=)")
    table = _with_index_as_columns(data, columns)
    read = cache(lambda place, as_times: _pandas_column(table.iloc[:, place], as_times))
    return from_frame(Frame(list(table.columns), read), columns)


def _decimal(digits: bytes, scale: int) -> int | Decimal:
    number = int.from_bytes(digits, sys.byteorder, signed=True)
    return number if scale == 0 else Decimal(f"{number}E{-scale}")


def _arrow_column(table: _native.ArrowTable, place: int) -> Column:
    kind, cells, texts, flags = table.column(place)
    if kind.startswith("d:"):
        kind, texts = "i8", [_decimal(digits, int(kind.split(",")[1])) for digits in texts or ()]
    values, missing = np.frombuffer(cells, kind), np.frombuffer(flags, bool)
    if not missing.any():
        return values if texts is None else Coded(texts, values)
    if values.dtype.kind in "fM":
        return np.where(missing, np.array("NaT" if values.dtype.kind == "M" else np.nan, kind), values)
    present = coded(values[~missing]) if texts is None else Coded(texts, values[~missing])
    codes = np.full(len(values), len(present.values))
    codes[~missing] = present.codes
    return Coded([*present.values, None], codes)


def of_arrow(data: Any) -> Frame:
    table = _native.ArrowTable(data.__arrow_c_stream__())
    names = table.names()

    @cache
    def read(place: int, _: bool) -> Column:
        try:
            return _arrow_column(table, place)
        except TypeError as error:
            # Polars can hold objects of any type.
            if hasattr(data, "get_column"):
                return list(data.get_column(names[place]).to_list())
            raise TypeError(f"the column {names[place]!r} {error} (cast it to text or to a number)") from None

    return Frame(names, read)


def of_other(data: Any) -> Frame:
    """Of any other table with `columns`, such as one of a library that predates Arrow's streams."""
    if hasattr(data, "to_pydict"):
        return of_lists(data.to_pydict())
    names = list(data.columns)
    return Frame(names, lambda place, _: list(data[names[place]].to_list()))


def read_parquet(paths: list[str]) -> Any:
    """With whichever library the caller has imported."""
    if "pyarrow" in sys.modules:
        import pyarrow.parquet

        # A folder takes pyarrow's datasets, which import pandas.
        read = pyarrow.parquet.read_table
        tables = [read(path) if os.path.isdir(path) else pyarrow.parquet.ParquetFile(path).read() for path in paths]
        return pyarrow.concat_tables(tables)
    if library := sys.modules.get("polars") or sys.modules.get("duckdb"):
        return library.read_parquet(paths)
    raise TypeError(f"{paths[0]} is a Parquet file (import pyarrow, polars or duckdb first, so that it can be read)")
