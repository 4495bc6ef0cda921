"""Results as tables: for pandas, and for notebooks."""

import html
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from google.protobuf.message import Message

from .v1 import alerts_pb2, analysis_pb2, drift_pb2, health_pb2, ingest_pb2, inventory_pb2, maintenance_pb2, query_pb2

_ROWS_SHOWN = 20
_COLUMNS_SHOWN = 12
_NODE_FIELDS = frozenset(
    ("node", "neighbour", "a", "b", "source", "target", "related", "peer", "example", "nearest_example")
)
# The field that holds the rows of each reply.
_ROWS = {
    alerts_pb2.AlertsReply: "alerts",
    alerts_pb2.ExplainAlertReply: "edges",
    alerts_pb2.SetAlertPolicyReply: "rules",
    analysis_pb2.ClassifyReply: "results",
    analysis_pb2.ExplainReply: "terms",
    analysis_pb2.RolesReply: "members",
    drift_pb2.DriftReply: "entries",
    drift_pb2.HistoryReply: "steps",
    drift_pb2.NeighboursReply: "groups",
    drift_pb2.ListSnapshotsReply: "snapshots",
    health_pb2.HealthReply: "sources",
    ingest_pb2.ExportReply: "edges",
    inventory_pb2.CheckFlowsReply: "violations",
    inventory_pb2.InventoryReply: "members",
    maintenance_pb2.StatsReply: None,
    query_pb2.DistancesReply: "results",
    query_pb2.NearestAllReply: "entries",
    query_pb2.NearestReply: "neighbours",
}


@dataclass(frozen=True)
class Table:
    columns: Sequence[Any]
    rows: Iterable[Sequence[Any]]
    length: int

    def to_pandas(self) -> Any:
        import pandas as pd

        return pd.DataFrame(list(self.rows), columns=self.columns)

    def to_html(self) -> str:
        def line(cells: Sequence[Any], tag: str) -> str:
            shown = [f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells[:_COLUMNS_SHOWN]]
            shown += ["…"] * (len(cells) > _COLUMNS_SHOWN)
            # Notebooks would read text between dollars as a formula.
            texts = (html.escape(text).replace("$", "<span>$</span>") for text in shown)
            return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

        body = "".join(line(row, "td") for row in islice(self.rows, _ROWS_SHOWN))
        size = "1 row" if self.length == 1 else f"{self.length} rows"
        if self.length > _ROWS_SHOWN:
            size = f"the first {_ROWS_SHOWN} of {size}"
        head = line(self.columns, "th")
        return f'<table class="dataframe"><thead>{head}</thead><tbody>{body}</tbody></table><p>{size}</p>'


def _plain_fields(descriptor: Any) -> list[Any]:
    # A repeated field's default is a list.
    return [field for field in descriptor.fields if field.message_type is None and field.default_value != []]


def _cell(message: Any, field: Any) -> Any:
    value = getattr(message, field.name)
    if field.has_presence and not message.HasField(field.name):
        return None
    return field.enum_type.values_by_number[value].name.split("_", 1)[-1].lower() if field.enum_type else value


def _items(items: Sequence[Any], descriptor: Any) -> Table:
    fields = _plain_fields(descriptor)
    return Table(
        [field.name for field in fields], ([_cell(item, field) for field in fields] for item in items), len(items)
    )


def _rows(reply: Any) -> Table:
    if isinstance(reply, query_pb2.NearestAllReply):
        pairs = ((entry, near) for entry in reply.entries for near in entry.neighbours)
        return Table(
            ["node", "neighbour", "distance", "relative"],
            ((entry.node, near.node, near.distance, near.relative) for entry, near in pairs),
            sum(len(entry.neighbours) for entry in reply.entries),
        )
    if isinstance(reply, analysis_pb2.RolesReply):
        roles = ((member, reply.roles[member.role - 1]) for member in reply.members)
        return Table(
            ["node", "role", "name", "relative", "description"],
            ((member.node, member.role, role.name, member.relative, role.description) for member, role in roles),
            len(reply.members),
        )
    if (name := _ROWS[type(reply)]) is None:
        fields = _plain_fields(reply.DESCRIPTOR)
        return Table(["name", "value"], [(field.name, _cell(reply, field)) for field in fields], len(fields))
    return _items(getattr(reply, name), reply.DESCRIPTOR.fields_by_name[name].message_type)


def table_of(reply: Any, node_of: Callable[[str], Any] = str) -> Table:
    """`reply` may also be one of a reply's lists of messages."""
    if type(reply) in _ROWS:
        table = _rows(reply)
    elif isinstance(reply, Sequence) and not isinstance(reply, str) and all(isinstance(one, Message) for one in reply):
        table = _items(reply, reply[0].DESCRIPTOR) if reply else Table([], [], 0)
    else:
        raise TypeError(f"a result of the type {type(reply).__name__} is not a table")

    def rows() -> Iterator[list[Any]]:
        for row in table.rows:
            cells = zip(table.columns, row, strict=True)
            yield [(node_of(cell) if cell else None) if name in _NODE_FIELDS else cell for name, cell in cells]

    return Table(table.columns, rows(), table.length)


def _show(reply: Any) -> str:
    notices = [notice.text for notice in getattr(reply, "notices", ())]
    return table_of(reply).to_html() + "".join(f"<p>{html.escape(text)}</p>" for text in notices)


# Generated classes cannot be derived from, and the methods that return them are released.
for _reply in _ROWS:
    _reply._repr_html_ = _show  # type: ignore[attr-defined]
