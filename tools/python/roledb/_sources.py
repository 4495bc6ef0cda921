"""Turns edges into updates."""

from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from typing import Any

from ._inputs import Columns, Edges, both_ways
from ._nodes import Ids, is_missing, whole
from .v1.update_pb2 import ApplyRequest, KindRule, Update

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def _micros(time: Any, place: int) -> int:
    if time is None or time != time:
        raise ValueError(f"edge {place} has no time")
    if isinstance(time, str):
        time = datetime.fromisoformat(time.replace("Z", "+00:00"))
    if isinstance(time, datetime):
        return (time.replace(tzinfo=time.tzinfo or timezone.utc) - _EPOCH) // timedelta(microseconds=1)
    return round(float(time) * 1e6)


def kind_text(value: Any) -> str:
    return "" if is_missing(value) else str(whole(value))


def _weight(value: Any, place: int, if_missing: float | None) -> float:
    if is_missing(value):
        if if_missing is None:
            raise ValueError(f"edge {place} has no weight (missing_weight= gives one to such edges)")
        return if_missing
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ValueError(f"the weight of edge {place} is {value!r}, which is not a number") from None


def _count(value: Any, place: int) -> int:
    if is_missing(value) or isinstance(value, str) or value != int(value):
        raise ValueError(f"the count of edge {place} is {value!r}, which is not a whole number")
    return int(value)


def add_updates(
    request: ApplyRequest, edges: Edges, columns: Columns, directed: bool = False, missing_weight: float | None = None
) -> dict[str, Any]:
    """Returns the nodes by their ids, in the order in which they came."""
    names = Ids()
    for node in edges.nodes or ():
        request.updates.add(source=names[node], action=Update.ACTION_ADD_NODE)
    rows = both_ways(edges.rows) if directed and edges.directed is False else edges.rows
    shape = ["source", "target"] + ["time"] * (columns.time is not None)
    first_kind = len(shape)
    shape += ["kind"] * len(columns.kinds) + ["weight"] * (columns.weight is not None)
    shape += ["count"] * (columns.count is not None)
    for place, row in enumerate(rows):
        if isinstance(row, str | bytes) or not hasattr(row, "__len__") or len(row) < len(shape):
            raise ValueError(f"edge {place} is {row!r}, not ({', '.join(shape)})")
        update = request.updates.add(source=names[row[0]], target=names[row[1]])
        if columns.time is not None:
            update.time_micros = _micros(row[2], place)
        pieces = [kind_text(row[first_kind + i]) for i in range(len(columns.kinds))]
        while pieces and not pieces[-1]:
            pieces.pop()
        if pieces:
            update.kind = "/".join(pieces)
        if columns.weight is not None and update.source != update.target:
            update.weight = _weight(row[shape.index("weight")], place, missing_weight)
        if columns.count is not None:
            update.count = _count(row[len(shape) - 1], place)
    return names.owners


def kind_rules(kinds: Mapping[Any, Any] | None, rules: Mapping[str, str] | None) -> list[KindRule]:
    """`kinds` is by node, and `rules` by a prefix followed by *, or by a network."""
    # items(), since a pandas Series has no truth value.
    made = [] if kinds is None else [KindRule(node=str(node), kind=kind_text(kind)) for node, kind in kinds.items()]
    for nodes, kind in (rules or {}).items():
        made.append(
            KindRule(prefix=nodes[:-1], kind=kind) if nodes.endswith("*") else KindRule(network=nodes, kind=kind)
        )
    return made
