"""Turns Python's graphs, frames and iterables into updates, without changing them."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta, timezone
from typing import Any

from .v1.update_pb2 import ApplyRequest, Update

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def is_graph(data: object) -> bool:
    return all(hasattr(data, name) for name in ("nodes", "edges", "is_directed"))


def _micros(time: Any, place: int) -> int:
    if time is None or time != time:
        raise ValueError(f"edge {place} has no time")
    if isinstance(time, str):
        time = datetime.fromisoformat(time.replace("Z", "+00:00"))
    if isinstance(time, datetime):
        return (time.replace(tzinfo=time.tzinfo or timezone.utc) - _EPOCH) // timedelta(microseconds=1)
    return round(float(time) * 1e6)


def _frame_rows(frame: Any, source: Any, target: Any, time: Any) -> Iterator[tuple[Any, ...]]:
    names = list(frame.columns)
    if source is None and target is None:
        lower = {str(name).lower(): name for name in names}
        usual = [pair for pair in (("source", "target"), ("src", "dst"), ("from", "to")) if set(pair) <= lower.keys()]
        if not usual and len(names) != 2:
            raise ValueError(f"cannot tell which of {names} are the ends of an edge (give source= and target=)")
        source, target = (lower[name] for name in usual[0]) if usual else names
    wanted = [source, target] if time is None else [source, target, time]
    for name in wanted:
        if name not in names:
            raise KeyError(f"no column {name!r} among {names}")
        if frame[name].isna().any():
            raise ValueError(f"the column {name!r} has a missing value in row {frame[name].isna().argmax()}")
    # Column by column, as whole rows would turn integer ids into floats.
    return zip(*(frame[name].tolist() for name in wanted), strict=True)


class _Names(dict[Any, str]):
    """str() of each node. Two nodes must not get one name."""

    def __init__(self) -> None:
        self.owners: dict[str, Any] = {}

    def __missing__(self, node: Any) -> str:
        if node is None or node != node:
            raise ValueError(f"{node} is not a node")
        name = self[node] = str(node)
        if self.owners.setdefault(name, node) is not node:
            raise ValueError(f"the nodes {self.owners[name]!r} and {node!r} would both have the id {name!r}")
        return name


def add_updates(request: ApplyRequest, data: Any, directed: bool, source: Any, target: Any, time: Any) -> None:
    names = _Names()
    rows: Iterable[Any] = data
    if is_graph(data):
        for node in data.nodes:
            request.updates.add(source=names[node], action=Update.ACTION_ADD_NODE)
        rows = data.edges() if time is None else data.edges(data=time)
        if directed and not data.is_directed():
            rows = [row for a, b, *rest in rows for row in ((a, b, *rest), (b, a, *rest))]
    elif hasattr(data, "columns"):
        rows = _frame_rows(data, source, target, time)
    for place, row in enumerate(rows):
        if isinstance(row, str | bytes) or not hasattr(row, "__len__") or len(row) < (2 if time is None else 3):
            raise ValueError(f"edge {place} is {row!r}, not (source, target{'' if time is None else ', time'})")
        update = request.updates.add(source=names[row[0]], target=names[row[1]])
        if time is not None:
            update.time_micros = _micros(row[2], place)
