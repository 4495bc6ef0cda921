"""The Database class: arguments in, requests out."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any, Literal, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _alerts, _inputs, _native, _sources, _tables
from ._arrays import Neighbours, NodeArray
from ._errors import BadValueError
from ._nodes import by_id, whole
from ._requests import (
    Depth,
    Metric,
    PairMetric,
    choice,
    counted,
    cut_of,
    depth_of,
    embed_request,
    flow_rules,
    ingest_request,
    misplaced_options,
    name_sources,
    nearness_of,
    seconds_of,
)
from .v1 import (
    alerts_pb2,
    analysis_pb2,
    common_pb2,
    drift_pb2,
    health_pb2,
    ingest_pb2,
    inventory_pb2,
    maintenance_pb2,
    query_pb2,
    update_pb2,
)

Path = str | os.PathLike[str]
Reply = TypeVar("Reply")


def _log(note: str) -> None:
    logging.getLogger("roledb").warning("%s", note)


def _log_notes(reply: ingest_pb2.IngestReply | update_pb2.ApplyReply) -> update_pb2.ChangeSummary:
    for note in reply.notes:
        if not note.startswith("tables not refreshed,"):
            _log(note)
    return reply.change


class _Notes:
    """Logs the notes of a database's calls, but not the same one again and again."""

    def __init__(self) -> None:
        self._last = b""

    def __call__(self, note: bytes) -> None:
        if note != self._last:
            _log(note.decode(errors="replace"))
        self._last = note


class Database:
    """A roledb file, or with no path a database in memory. Threads may share it.

    A node's id is str() of whatever names it. `threads`, `memory` (bytes) and `time_limit` (seconds for a
    query about single nodes) limit each call, as on the command line. A call lets go of the GIL, and Ctrl-C
    cancels it. Where a method returns a message, its fields are documented in the .proto files.
    """

    def __init__(
        self,
        path: Path | None = None,
        *,
        create: bool = False,
        read_only: bool = False,
        threads: int = 0,
        memory: int = 0,
        time_limit: float = 60,
    ) -> None:
        name = None if path is None or path == ":memory:" else os.fsencode(path)
        self._handle: _native.Handle | None = _native.Handle(name, create, read_only)
        self._limits = (threads, memory, time_limit)
        self._notes = _Notes()
        self._objects: dict[str, Any] = {}  # By id, the nodes that are not text.
        self._last_nodes: list[Any] = []  # Those of the last commit from memory, as they came.
        self._absent = create and name is not None and not os.path.exists(name)

    def close(self) -> None:
        """Calls that are running finish first."""
        self._handle = None

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Database cannot be copied or sent to another process (open its file there)")

    def __enter__(self) -> Database:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self) -> _native.Handle:
        if self._handle is None:
            raise ValueError("the database is closed")
        return self._handle

    def _parts(self, request: Any) -> list[Any]:
        name = type(request).__name__.removesuffix("Request")
        parts = _native.call(self._open(), name, request.SerializeToString(), self._limits, self._notes)
        self._absent = False
        reply = getattr(sys.modules[type(request).__module__], name + "Reply")
        return [reply.FromString(part) for part in parts]

    def call(self, request: Any) -> Any:
        """Runs any request of roledb.v1, and returns its whole reply."""
        if getattr(request, "endless", False):
            raise ValueError("an endless request has no whole reply (use follow_alerts)")
        reply, *rest = self._parts(request)
        for part in rest:
            reply.MergeFrom(part)
        return reply

    def _ask(self, request: object, _: type[Reply]) -> Reply:
        reply: Reply = self.call(request)
        return reply

    def node(self, name: str) -> Any:
        """The object that this id was made from, if it came through this Database object; or else the id."""
        return self._objects.get(name, name)

    def frame(self, result: Any) -> Any:
        """Any result that is a table, as a pandas frame with the nodes' own objects."""
        if isinstance(result, NodeArray | Neighbours):
            return result.to_pandas()
        return _tables.table_of(result, self.node).to_pandas()

    def _id(self, node: object) -> str:
        node = _inputs.untensored(node)
        name, short = str(node), str(whole(node))
        # 2.0 may come from a column of floats, whose nodes are whole numbers here.
        if name == short or name in self.call(query_pb2.ListNodesRequest(prefix=name, limit=1)).nodes:
            return name
        return short

    def _array(
        self, names: list[str], values: NDArray[Any], nodes: Iterable[object] | None, square: bool, approximate: bool
    ) -> NodeArray:
        if nodes is None:
            return NodeArray(names, values, approximate, [*map(self.node, names)], square)
        place = {name: index for index, name in enumerate(names)}
        objects = list(_inputs.untensored(nodes))
        names = [str(node) if str(node) in place else str(whole(node)) for node in objects]
        if unknown := [node for node, name in zip(objects, names, strict=True) if name not in place]:
            raise KeyError(f"nodes= has {unknown[0]!r}, which is not in the graph")
        rows = [place[name] for name in names]
        return NodeArray(names, values[np.ix_(rows, rows)] if square else values[rows], approximate, objects, square)

    def _points(self, reply: analysis_pb2.EmbedReply, nodes: Iterable[object] | None) -> NodeArray:
        names = [point.node for point in reply.points]
        values = np.array([list(point.coordinates) for point in reply.points]).reshape(len(names), len(reply.explained))
        return self._array(names, values, nodes, False, reply.approximate)

    def ingest(
        self,
        data: Any,
        *,
        depth: Depth = None,
        directed: bool | None = None,
        window: timedelta | float | None = None,
        snapshot_every: timedelta | float | None = None,
        period_zone: str = "",
        feed: Literal["log", "graphs"] | None = None,
        replace: bool = False,
        allow_empty: bool = False,
        refresh: Literal["auto", "always", "never"] = "auto",
        relabel: Literal["now", "later"] | None = None,
        source: Any = None,
        target: Any = None,
        time: Any = None,
        edge_kind: Any = None,
        keep_kinds: Sequence[str] | str = (),
        weight: Any = None,
        weight_steps: Sequence[float] = (),
        missing_weight: float | None = None,
        count: Any = None,
        node_kinds: Mapping[Any, Any] | str | None = None,
        kind_rules: Mapping[str, str] | None = None,
        names: Mapping[Any, str] | str | os.PathLike[str] | None = None,
        **options: Any,
    ) -> update_pb2.ChangeSummary:
        """Adds the edges of a path, a list of paths, a graph, a matrix, a frame or an iterable of pairs.

        A graph is of NetworkX, igraph, rustworkx or PyTorch Geometric. A frame is of pandas, or anything that offers
        Arrow's C stream. A sparse matrix, or a square array or tensor, is an adjacency matrix, whose entries are
        weights under `weight=True`. Two long rows are an edge index, and any other array has an edge in each row.

        `source`, `target`, `time`, `edge_kind` (one or a list), `weight` and `count` name columns, or for a graph
        attributes of its edges. For an iterable, True says that each item has that part, in this order. `count` is how
        many events a row stands for, and `weight` may be "count".
        Times are seconds since 1970 or datetimes, in UTC unless they say otherwise. `node_kinds` maps nodes to kinds,
        or names an attribute of nodes; `kind_rules` maps "web-*" or "10.0.0.0/8" to one. A directed graph, or a
        matrix that is not symmetric, makes a new database directed.
        `replace` refuses to empty the graph without `allow_empty`. `relabel="later"` leaves the
        stored labels for `refresh`, which changes no answer. `names` are display names, as in `set_names`.
        `options` are for files: the fields of InputOptions, and batch, follow, from_start, count_again and like.
        """
        stats = maintenance_pb2.StatsReply() if self._absent else self.stats()
        paths = _inputs.text_files(data)
        from_files = bool(paths)
        columns = _inputs.Columns.of(source, target, time, edge_kind, weight, count)
        edges = _inputs.edges_of(() if from_files else data, columns)
        if directed is None and stats.revision == 0:
            directed = edges.directed
        chosen: dict[str, Any] = {"directed": directed, "window_seconds": seconds_of(window)}
        settings = update_pb2.Settings(
            depth=depth_of(depth), snapshot_every_seconds=seconds_of(snapshot_every), **chosen
        )
        settings.period_zone = period_zone
        if feed is not None:
            settings.feed = choice(update_pb2.Feed, feed)
        settings.weight_steps.extend(weight_steps)
        if isinstance(node_kinds, str) and from_files:
            options["node_kind"], node_kinds = node_kinds, None
        elif isinstance(node_kinds, str):
            node_kinds = _inputs.node_attribute(data, node_kinds)
        settings.kind_rules.extend(_sources.kind_rules(node_kinds, kind_rules))
        kept = _sources.kept_kinds(keep_kinds)
        shared: dict[str, Any] = {"settings": settings, "replace": replace}
        shared["refresh"] = choice(update_pb2.RefreshPolicy, refresh)
        if relabel is not None:
            shared["relabel"] = choice(update_pb2.RelabelPolicy, relabel)
        if from_files:
            named = {"source": source, "target": target, "time": time, "weight": weight, "count": count}
            options |= {name: value for name, value in named.items() if value}
            options |= {"edge_kind": list(columns.kinds), "keep_kinds": kept, "missing_weight": missing_weight}
            files = ingest_request(paths, options | {"allow_empty": allow_empty})
            files.MergeFrom(ingest_pb2.IngestRequest(names=name_sources(names), **shared))
            return _log_notes(self._ask(files, ingest_pb2.IngestReply))
        if options:
            raise TypeError(misplaced_options(options))
        if columns.time is None and (settings.window_seconds or settings.snapshot_every_seconds):
            raise ValueError("window and snapshot_every need the time of each edge (give time=)")
        settings.weighting = _sources.weighting_of(weight)
        request = update_pb2.ApplyRequest(keep_kinds=kept, **shared)
        objects = by_id(edges.nodes)
        is_directed = bool(directed or stats.directed)
        _sources.fill_columns(request.columns.add(), objects, edges, columns, is_directed, missing_weight)
        if replace and not objects and stats.nodes and not allow_empty:
            raise BadValueError("the data has no edge, so replace would empty the graph (give allow_empty=True)")
        change = self._apply(request, objects)
        if names is not None:
            self.set_names(names)
        return change

    def set_names(self, names: Mapping[Any, str] | str | os.PathLike[str]) -> None:
        """Adds display names: a mapping from nodes, or the path of a table or a hosts file. "none" deletes all."""
        request = ingest_pb2.IngestRequest(names=name_sources(names), refresh=update_pb2.REFRESH_POLICY_NEVER)
        _log_notes(self._ask(request, ingest_pb2.IngestReply))

    def names(self, search: str = "") -> dict[str, str]:
        """The display names by id; with `search`, only where the name or the id holds it."""
        reply = self._ask(query_pb2.NodeNamesRequest(search=search), query_pb2.NodeNamesReply)
        return {entry.node: entry.name for entry in reply.names}

    def _apply(self, request: update_pb2.ApplyRequest, objects: dict[str, Any]) -> update_pb2.ChangeSummary:
        reply = self._ask(request, update_pb2.ApplyReply)
        if request.replace:
            self._objects.clear()
        types = set(map(type, objects.values()))
        if not any(issubclass(kind, str) for kind in types):
            self._objects.update(objects)
        elif types != {str}:
            self._objects.update((name, node) for name, node in objects.items() if not isinstance(node, str))
        self._last_nodes = list(objects.values())
        return _log_notes(reply)

    def update(
        self,
        add: Iterable[Any] = (),
        remove: Iterable[Any] = (),
        *,
        edge_kind: bool = False,
        weight: bool = False,
        node_kinds: Mapping[Any, Any] | None = None,
    ) -> update_pb2.ChangeSummary:
        """Removes and then adds edges, and sets the kinds of nodes, in one commit.

        With `edge_kind`, each edge has its kind after its ends; in a removal None is every kind. With `weight`,
        each addition ends with one.
        """
        request = update_pb2.ApplyRequest()
        request.settings.kind_rules.extend(_sources.kind_rules(node_kinds, None))
        objects: dict[str, Any] = {}
        for data, action, weighted in (
            (remove, update_pb2.Update.ACTION_REMOVE, False),
            (add, update_pb2.Update.ACTION_ADD, weight),
        ):
            columns = _inputs.Columns.of(edge_kind=bool(edge_kind), weight=bool(weighted))
            edges = _inputs.edges_of(data, columns)
            objects = by_id(edges.nodes)
            both_ways = edges.directed is False and not self._absent and self.stats().directed
            _sources.fill_columns(request.columns.add(action=action), objects, edges, columns, both_ways)
        return self._apply(request, objects)

    def distance(
        self, a: object, b: object, *, relative: bool = False, depth: Depth = None, at: str = "", other: Path = ""
    ) -> int | float:
        """`at` is a snapshot. `other` is the file of another database, which holds b."""
        request = query_pb2.DistanceRequest(
            a=self._id(a), b=self._id(b), depth=depth_of(depth), snapshot=at, in_database=os.fspath(other)
        )
        reply = self._ask(request, query_pb2.DistanceReply)
        return reply.relative if relative else reply.distance

    def nearest(
        self,
        node: object,
        k: int = 10,
        *,
        relative: bool = False,
        depth: Depth = None,
        at: str = "",
        other: Path = "",
        kind: str | None = None,
    ) -> Neighbours:
        """Nodes and their distances, nearest first. With `kind`, only nodes of that kind."""
        request = query_pb2.NearestRequest(
            node=self._id(node), depth=depth_of(depth), snapshot=at, in_database=os.fspath(other)
        )
        request.nearness.CopyFrom(nearness_of(k, relative, kind))
        found = self._ask(request, query_pb2.NearestReply).neighbours
        pairs = [(near.node, near.relative if relative else near.distance) for near in found]
        return Neighbours(pairs, [near.node if other else self.node(near.node) for near in found])

    def _list(self, nodes: Iterable[object] | None) -> query_pb2.NodeList | None:
        if isinstance(nodes, str):
            raise TypeError(f"expected a list of nodes, found {nodes!r}")
        if nodes is None:
            return None
        return query_pb2.NodeList(nodes=map(self._id, nodes.tolist() if hasattr(nodes, "tolist") else nodes))

    def nearest_all(
        self,
        k: int = 10,
        *,
        relative: bool = False,
        depth: Depth = None,
        kind: str | None = None,
        nodes: Iterable[object] | None = None,
        among: Iterable[object] | None = None,
    ) -> query_pb2.NearestAllReply:
        """The nearest nodes of every node, or of each of `nodes`. With `among`, only those count as near."""
        request = query_pb2.NearestAllRequest(
            nearness=nearness_of(k, relative, kind),
            depth=depth_of(depth),
            nodes=self._list(nodes),
            among=self._list(among),
        )
        return self._ask(request, query_pb2.NearestAllReply)

    def cdist(
        self,
        rows: Iterable[object],
        columns: Iterable[object],
        *,
        metric: PairMetric = "automorphic",
        depth: Depth = None,
    ) -> NDArray[Any]:
        """The distance from each of the nodes `rows` to each of `columns`. It computes only what those need."""
        return self._matrix_of_lists(self._list(rows), self._list(columns), metric, depth)

    def _matrix_of_lists(
        self, rows: query_pb2.NodeList | None, columns: query_pb2.NodeList | None, metric: PairMetric, depth: Depth
    ) -> NDArray[Any]:
        if rows is None:
            raise TypeError("expected a list of nodes, found None")
        request = query_pb2.MatrixRequest(
            metric=choice(common_pb2.Metric, metric), depth=depth_of(depth), rows=rows, columns=columns
        )
        shape = [len(side.group_sizes or side.nodes) for side in (rows, rows if columns is None else columns)]
        values = np.zeros(shape, np.int64 if metric == "automorphic" else np.float64)
        _native.matrix(self._open(), request.SerializeToString(), self._limits, self._notes, lambda _: values)
        # Without columns, each row has ended at the diagonal.
        return values + values.T if columns is None else values

    def matrix(
        self, metric: Metric = "automorphic", *, depth: Depth = None, nodes: Iterable[object] | None = None
    ) -> NodeArray:
        """All distances, int64 for the automorphic metric. Rows and columns are `nodes`, or all in id order."""
        request = query_pb2.MatrixRequest(metric=choice(common_pb2.Metric, metric), depth=depth_of(depth))
        values: NDArray[Any] = np.empty((0, 0), np.int64 if metric == "automorphic" else np.float64)

        def allocate(size: int) -> object:
            nonlocal values
            values = np.empty((size, size), values.dtype)
            return values

        names = _native.matrix(self._open(), request.SerializeToString(), self._limits, self._notes, allocate)
        return self._array(names, values, nodes, True, False)

    def embed(
        self,
        dimensions: int = 2,
        metric: Metric | None = None,
        *,
        features: bool = False,
        depth: Depth = None,
        square_root: bool = False,
        landmarks: int | None = None,
        nodes: Iterable[object] | None = None,
    ) -> NodeArray:
        """Classical MDS of all nodes; approximate with `landmarks`. Rows are `nodes`, or all in id order.

        `features` is best for plots and for learning: the square root of the layered distance at depth 2. Without it
        the metric is "automorphic".
        """
        request = embed_request(dimensions, metric, depth, square_root, features, landmarks)
        reply = self._ask(request, analysis_pb2.EmbedReply)
        for note in reply.notes:
            self._notes(note.encode())
        return self._points(reply, nodes)

    def inventory(
        self,
        radius: float | None = None,
        *,
        depth: int | None = None,
        at: str = "",
        save: bool = False,
        refit: bool = False,
        names: Mapping[str, str] | None = None,
        forget: bool = False,
    ) -> inventory_pb2.InventoryReply:
        """The network's roles, their members and the flows between them: as saved, or else found now.

        `save` finds the roles anew and stores them, and `refit` only shows what that would store. `names` renames
        roles and saves them. `frame` takes the reply for the members, and its `roles` and `flows` too.
        """
        request = inventory_pb2.InventoryRequest(
            snapshot=at, save=save, refit=refit, names=names, forget=forget, flows=True, **cut_of(radius, depth)
        )
        reply = self._ask(request, inventory_pb2.InventoryReply)
        for note in reply.notes:
            self._notes(note.encode())
        return reply

    def check_flows(
        self,
        allowed: Path | Iterable[Any],
        *,
        since: str = "",
        known_only: bool = False,
        radius: float | None = None,
        depth: int | None = None,
        at: str = "",
    ) -> inventory_pb2.CheckFlowsReply:
        """A reply whose `violations` are the edges that no allowed flow covers.

        `allowed` is a file of flows, the `flows` of an inventory, a frame of those, or tuples of source role, target
        role and kind. "*" stands for any role or kind. With `since`, only the edges that this snapshot lacks are
        checked. With `known_only`, nodes that the saved inventory lacks have no role.
        """
        request = inventory_pb2.CheckFlowsRequest(
            snapshot=at, since=since, known_only=known_only, **cut_of(radius, depth)
        )
        if isinstance(allowed, str | os.PathLike):
            request.rules_file = os.fspath(allowed)
        else:
            request.rules.extend(flow_rules(allowed))
        reply = self._ask(request, inventory_pb2.CheckFlowsReply)
        for note in reply.notes:
            _log(note)
        return reply

    def roles(
        self, k: int = 0, *, depth: Depth = None, refit: bool = False, names: Mapping[Any, str] | None = None
    ) -> analysis_pb2.RolesReply:
        """The stored roles, found first if need be, and each node's. `names` renames roles."""
        renamed = {str(role): name for role, name in (names or {}).items()}
        request = analysis_pb2.RolesRequest(k=counted("k", k), depth=depth_of(depth), refit=refit, names=renamed)
        return self._ask(request, analysis_pb2.RolesReply)

    def explain(
        self, a: object, b: object, *, levels: int = 1, depth: Depth = None, at: str = ""
    ) -> analysis_pb2.ExplainReply:
        request = analysis_pb2.ExplainRequest(
            a=self._id(a), b=self._id(b), levels=counted("levels", levels), depth=depth_of(depth), snapshot=at
        )
        return self._ask(request, analysis_pb2.ExplainReply)

    def snapshot(self, name: str) -> drift_pb2.Snapshot:
        return self._ask(drift_pb2.CreateSnapshotRequest(name=name), drift_pb2.CreateSnapshotReply).snapshot

    def drift(
        self, since: str, until: str = "now", *, top: int = 20, depth: int = 2, details: int = 0, inventory: bool = True
    ) -> drift_pb2.DriftReply:
        """Whose role changed between two snapshots, or since a span such as "7d". A `top` of 0 lists all.

        Without `inventory`, no inventory is fitted for the reply's moves and flows, which saves time.
        """
        given = {"top": top, "depth": depth, "details": details}
        counts: dict[str, Any] = {name: counted(name, value) for name, value in given.items() if value is not None}
        request = drift_pb2.DriftRequest(from_snapshot=since, to_snapshot=until, inventory_changes=inventory, **counts)
        return self._ask(request, drift_pb2.DriftReply)

    def alerts(
        self,
        since: str = "",
        *,
        all_periods: bool = False,
        watch: _alerts.Rules = (),
        ignore: _alerts.Rules = (),
        sensitivity: float | None = None,
        details: bool = False,
        evidence: bool = False,
        held_back: bool = False,
    ) -> alerts_pb2.AlertsReply:
        """Who acted unusually. A rule is an id, "web-*", "10.0.0.0/8" or "kind:server"."""
        policy = _alerts.policy(watch, ignore, sensitivity)
        request = alerts_pb2.AlertsRequest(since=since, all=all_periods, policy=policy, details=details)
        request.evidence, request.held_back, request.keep_evidence = evidence, held_back, True
        return self._ask(request, alerts_pb2.AlertsReply)

    def alert(
        self,
        alert: alerts_pb2.Alert | str,
        *,
        all_edges: bool = False,
        judge_again: bool = False,
        watch: _alerts.Rules = (),
        ignore: _alerts.Rules = (),
        sensitivity: float | None = None,
    ) -> alerts_pb2.ExplainAlertReply:
        """The edges behind an alert, and what is usual beside them. It takes the alert, its id, or the id's start."""
        request = alerts_pb2.ExplainAlertRequest(
            id=alert if isinstance(alert, str) else alert.id,
            top=0 if all_edges else None,
            judge_again=judge_again,
            policy=_alerts.policy(watch, ignore, sensitivity),
        )
        return self._ask(request, alerts_pb2.ExplainAlertReply)

    def follow_alerts(
        self,
        consumer: str = "",
        *,
        since: str = "",
        timeout: timedelta | float | None = None,
        watch: _alerts.Rules = (),
        ignore: _alerts.Rules = (),
        sensitivity: float | None = None,
        details: bool = False,
    ) -> Iterator[alerts_pb2.Alert]:
        """Yields each alert as it arises, from this call on, or from where the `consumer` stopped.

        An alert counts as delivered once the next is asked for. So if the loop's body raises an error, or breaks,
        the consumer gets that alert again. The iterator ends after `timeout` without an alert; by default never.
        """
        policy = _alerts.policy(watch, ignore, sensitivity)
        request = alerts_pb2.FollowAlertsRequest(consumer=consumer, since=since, policy=policy, details=details)
        return _alerts.follow(self.call, request, timeout, _log)

    def health(
        self, *, max_silence: timedelta | float | None = None, max_report_age: timedelta | float | None = None
    ) -> health_pb2.HealthReply:
        """Whether input arrives and alerts leave. A limit of 0 is none."""
        limits: dict[str, Any] = {
            "max_silence_seconds": seconds_of(max_silence),
            "max_report_age_seconds": seconds_of(max_report_age),
        }
        return self._ask(health_pb2.HealthRequest(**limits), health_pb2.HealthReply)

    def set_alert_policy(
        self, watch: _alerts.Rules = (), ignore: _alerts.Rules = (), sensitivity: float | None = None
    ) -> None:
        """Stores these for later alerts, in place of the stored ones."""
        self.call(alerts_pb2.SetAlertPolicyRequest(policy=_alerts.policy(watch, ignore, sensitivity)))

    def accept(self, *nodes: object) -> None:
        """What these nodes have done so far counts as normal."""
        self.call(alerts_pb2.SetAlertPolicyRequest(accept=map(self._id, nodes)))

    def allow(self, *rules: str, until: datetime | date | timedelta | str | None = None, note: str = "") -> None:
        """Makes edges normal. A rule is "SOURCE -> TARGET", perhaps with a kind. One that matches nothing is logged."""
        allowed = [alerts_pb2.AllowRule(edges=rule, until=_alerts.expiry(until)) for rule in rules]
        self._set_policy(alerts_pb2.SetAlertPolicyRequest(allow=allowed, note=note, measure=True))

    def drop_rules(self, *rules: str) -> None:
        """Deletes rules or acceptances, each given as the `value` that `policy` lists."""
        self._set_policy(alerts_pb2.SetAlertPolicyRequest(drop=rules))

    def policy(self) -> alerts_pb2.SetAlertPolicyReply:
        """Every stored rule, with how many alerts it holds back."""
        return self._set_policy(alerts_pb2.SetAlertPolicyRequest(measure=True))

    def _set_policy(self, request: alerts_pb2.SetAlertPolicyRequest) -> alerts_pb2.SetAlertPolicyReply:
        reply = self._ask(request, alerts_pb2.SetAlertPolicyReply)
        for note in reply.notes:
            _log(note)
        return reply

    def refresh(self, *, labels_only: bool = False) -> maintenance_pb2.RefreshReply:
        """Brings the stored labels up to date, and then the distance tables."""
        return self._ask(maintenance_pb2.RefreshRequest(labels_only=labels_only), maintenance_pb2.RefreshReply)

    def stats(self) -> maintenance_pb2.StatsReply:
        return self._ask(maintenance_pb2.StatsRequest(), maintenance_pb2.StatsReply)
