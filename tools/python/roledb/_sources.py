"""Turns Python's graphs, frames and iterables into updates, without changing them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any

from .v1.update_pb2 import ApplyRequest, KindRule, Update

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


@dataclass(frozen=True)
class Columns:
    """Where the data has each part of an edge. None is for a part that it lacks."""

    source: Any = None
    target: Any = None
    time: Any = None
    kinds: Sequence[Any] = ()
    weight: Any = None
    count: Any = None

    def values(self) -> list[Any]:
        """Those beyond the ends, in the order that rows have them."""
        return [name for name in (self.time, *self.kinds, self.weight, self.count) if name is not None]


def _is_missing(value: Any) -> bool:
    # pandas' NA cannot be compared.
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def kind_text(value: Any) -> str:
    if _is_missing(value):
        return ""
    # One missing value makes pandas turn a whole column of ports into floats.
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _weight(value: Any, place: int, if_missing: float | None) -> float:
    if _is_missing(value):
        if if_missing is None:
            raise ValueError(f"edge {place} has no weight (missing_weight= gives one to such edges)")
        return if_missing
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ValueError(f"the weight of edge {place} is {value!r}, which is not a number") from None


def _count(value: Any, place: int) -> int:
    if _is_missing(value) or isinstance(value, str) or value != int(value):
        raise ValueError(f"the count of edge {place} is {value!r}, which is not a whole number")
    return int(value)


def _frame_rows(frame: Any, columns: Columns) -> Iterator[tuple[Any, ...]]:
    names = list(frame.columns)
    ends = [columns.source, columns.target]
    if ends == [None, None]:
        lower = {str(name).lower(): name for name in names}
        usual = [pair for pair in (("source", "target"), ("src", "dst"), ("from", "to")) if set(pair) <= lower.keys()]
        ends = [lower[name] for name in usual[0]] if usual else [n for n in names if n not in columns.values()]
        if len(ends) != 2:
            raise ValueError(f"cannot tell which of {names} are the ends of an edge (give source= and target=)")
    wanted = ends + columns.values()
    for name in wanted:
        if name not in names:
            raise KeyError(f"no column {name!r} among {names}")
        if name in (*ends, columns.time) and frame[name].isna().any():
            raise ValueError(f"the column {name!r} has a missing value in row {frame[name].isna().argmax()}")
    # Column by column, as whole rows would turn integer ids into floats.
    return zip(*(frame[name].tolist() for name in wanted), strict=True)


def _graph_rows(graph: Any, columns: Columns, directed: bool) -> list[tuple[Any, ...]]:
    names = columns.values()
    edges = list(graph.edges(data=True))
    for name in columns.kinds:
        if edges and not any(name in values for _, _, values in edges):
            raise KeyError(f"no edge has the attribute {name!r}")
    rows = [(a, b, *(values.get(name) for name in names)) for a, b, values in edges]
    if directed and not graph.is_directed():
        return [row for a, b, *rest in rows for row in ((a, b, *rest), (b, a, *rest))]
    return rows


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


def add_updates(
    request: ApplyRequest, data: Any, columns: Columns, directed: bool = False, missing_weight: float | None = None
) -> None:
    names = _Names()
    rows: Iterable[Any] = data
    if is_graph(data):
        for node in data.nodes:
            request.updates.add(source=names[node], action=Update.ACTION_ADD_NODE)
        rows = _graph_rows(data, columns, directed)
    elif hasattr(data, "columns"):
        rows = _frame_rows(data, columns)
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


def kind_rules(kinds: Mapping[Any, Any] | None, rules: Mapping[str, str] | None) -> list[KindRule]:
    """`kinds` is by node, and `rules` by a prefix followed by *, or by a network."""
    # items(), since a pandas Series has no truth value.
    made = [] if kinds is None else [KindRule(node=str(node), kind=kind_text(kind)) for node, kind in kinds.items()]
    for nodes, kind in (rules or {}).items():
        made.append(
            KindRule(prefix=nodes[:-1], kind=kind) if nodes.endswith("*") else KindRule(network=nodes, kind=kind)
        )
    return made


def node_attribute(graph: Any, name: str) -> dict[Any, Any]:
    if not is_graph(graph):
        raise TypeError("only a graph's nodes have attributes (give node_kinds= a mapping)")
    values = dict(graph.nodes(data=name))
    if values and all(value is None for value in values.values()):
        raise KeyError(f"no node has the attribute {name!r}")
    return values
