"""Turns edges into the columns of a request."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta, timezone
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import BadValueError
from ._inputs.edges import Coded, Column, Columns, Edges, coded, numbered
from ._nodes import is_missing, whole
from .v1.update_pb2 import WEIGHTING_COUNT, WEIGHTING_NONE, WEIGHTING_VALUES, EdgeColumns, KindRule

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
# Far past what the engine takes, and within 64 bits.
_LARGEST = 9e18
_LAST_MICROS = 253_402_300_799_000_000


def _converted(column: Column, convert: Callable[[Any], Any], dtype: Any, fault: str) -> NDArray[Any]:
    """`fault` is the message for a value that cannot be converted, with {edge} and {value} in it."""
    values = column.values if isinstance(column, Coded) else column
    results: list[Any] = []
    try:
        results.extend(map(convert, values))
    except (TypeError, ValueError, OverflowError):
        place = len(results)
        edge = (column.codes == place).argmax() if isinstance(column, Coded) else place
        raise ValueError(fault.format(edge=edge, value=repr(values[place]))) from None
    array = np.array(results, dtype)
    return array[column.codes] if isinstance(column, Coded) else array


def _micros(value: Any) -> int:
    if isinstance(value, np.datetime64):
        value = value.astype("M8[us]").item()
    if is_missing(value):
        raise ValueError(value)
    if isinstance(value, str):
        value = datetime.fromisoformat(value.replace("Z", "+00:00"))
    if isinstance(value, date) and not isinstance(value, datetime):
        value = datetime.combine(value, time())
    if isinstance(value, datetime):
        return (value.replace(tzinfo=value.tzinfo or timezone.utc) - _EPOCH) // timedelta(microseconds=1)
    return round(max(-_LARGEST, min(_LARGEST, float(value) * 1e6)))


def _times(column: Column) -> NDArray[Any]:
    if not isinstance(column, np.ndarray):
        return _converted(column, _micros, np.int64, "edge {edge} has no time, but {value}")
    if (missing := column != column).any():
        raise ValueError(f"edge {missing.argmax()} has no time")
    if column.dtype.kind == "M":
        return column.astype("M8[us]").view(np.int64)
    return np.asarray(np.rint(np.clip(column.astype(np.float64) * 1e6, -_LARGEST, _LARGEST)))


def _numbers(column: Column, fault: str) -> NDArray[np.float64]:
    """NaN for those that are missing."""
    if isinstance(column, np.ndarray) and column.dtype.kind != "M":
        return column.astype(np.float64)
    column = coded(column) if isinstance(column, np.ndarray) else column
    return _converted(column, lambda value: np.nan if is_missing(value) else float(value), np.float64, fault)


def _weights(column: Column, is_loop: NDArray[Any], if_missing: float | None) -> NDArray[Any]:
    weights = _numbers(column, "the weight of edge {edge} is {value}, which is not a number")
    missing = np.isnan(weights) & ~is_loop
    if if_missing is not None:
        weights[missing] = if_missing
    elif missing.any():
        raise ValueError(f"edge {missing.argmax()} has no weight (missing_weight= gives one to such edges)")
    return weights


def _counts(column: Column) -> NDArray[Any]:
    fault = "the count of edge {edge} is {value}, which is not a whole number"
    counts = _numbers(column, fault)
    if (broken := counts != counts.round()).any():
        raise ValueError(fault.format(edge=broken.argmax(), value=counts[broken][0]))
    return np.asarray(np.clip(counts, -_LARGEST, _LARGEST))


def kind_text(value: Any) -> str:
    return "" if is_missing(value) else str(whole(value))


def _kinds(columns: Sequence[Column]) -> Coded:
    """An edge's kind joins its values in these columns, up to the last that it has."""
    pieces = [coded([*map(kind_text, column)] if isinstance(column, list) else column) for column in columns]
    codes, firsts = numbered(pieces[0].codes)
    for piece in pieces[1:]:
        codes, firsts = numbered(codes * len(piece.values) + piece.codes)
    names = []
    for edge in firsts.tolist():
        texts = [kind_text(piece.values[piece.codes[edge]]) for piece in pieces]
        while texts and not texts[-1]:
            texts.pop()
        names.append("/".join(texts))
    return Coded(names, codes)


def _append(message: EdgeColumns, name: str, values: NDArray[Any]) -> None:
    """Protobuf would take the numbers one by one. But on the wire, a field of fixed-size numbers is their bytes."""
    field = message.DESCRIPTOR.fields_by_name[name]
    dtype = {field.TYPE_FIXED32: "<u4", field.TYPE_SFIXED64: "<i8", field.TYPE_DOUBLE: "<f8"}[field.type]
    cells = values.astype(dtype).tobytes()
    # The field's number and type, and then the length, seven bits at a time.
    head, length = bytearray([field.number << 3 | 2]), len(cells)
    while length >= 0x80:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    message.MergeFromString(bytes([*head, length]) + cells)


def fill_columns(
    message: EdgeColumns,
    ids: Iterable[str],
    edges: Edges,
    columns: Columns,
    directed: bool = False,
    missing_weight: float | None = None,
) -> None:
    """`ids` has one for each node. An undirected graph goes into a `directed` database with each edge both ways."""
    message.nodes.extend(ids)
    message.add_nodes = edges.is_graph
    values: dict[str, NDArray[Any]] = {}
    parts = list(zip(columns.parts(), edges.values, strict=True))
    for part, column in parts:
        if part == "time":
            times = values["times_micros"] = _times(column)
            if (late := times > _LAST_MICROS).any():
                raise BadValueError(f"edge {late.argmax()} is after the year 9999 (give times as seconds since 1970)")
        elif part == "weight":
            values["weights"] = _weights(column, edges.sources == edges.targets, missing_weight)
        elif part == "count":
            values["counts"] = _counts(column)
    if columns.kinds:
        kinds = _kinds([column for part, column in parts if part == "kind"])
        message.kind_names.extend(kinds.values)
        values["kinds"] = kinds.codes
    ends = [(edges.sources, edges.targets), (edges.targets, edges.sources)]
    for sources, targets in ends if directed and edges.directed is False else ends[:1]:
        for name, array in {"sources": sources, "targets": targets, **values}.items():
            _append(message, name, array)


def weighting_of(weight: Any) -> Any:
    if weight is None or weight is False:
        return WEIGHTING_NONE
    return WEIGHTING_COUNT if weight == "count" else WEIGHTING_VALUES


def kept_kinds(keep_kinds: Sequence[str] | str) -> list[str]:
    return [keep_kinds] if isinstance(keep_kinds, str) else [str(kind) for kind in keep_kinds]


def kind_rules(kinds: Mapping[Any, Any] | None, rules: Mapping[str, str] | None) -> list[KindRule]:
    """`kinds` is by node, and `rules` by a prefix followed by *, or by a network."""
    if kinds is not None and not hasattr(kinds, "items"):
        raise TypeError(f"node_kinds is a mapping or the name of an attribute, not a {type(kinds).__name__}")
    # items(), since a pandas Series has no truth value.
    made = [] if kinds is None else [KindRule(node=str(node), kind=kind_text(kind)) for node, kind in kinds.items()]
    for nodes, kind in (rules or {}).items():
        made.append(
            KindRule(prefix=nodes[:-1], kind=kind) if nodes.endswith("*") else KindRule(network=nodes, kind=kind)
        )
    return made
