"""Python's arguments as parts of requests."""

import json
import operator
import os
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from typing import Any, Literal

from .v1 import analysis_pb2, common_pb2, ingest_pb2, inventory_pb2, query_pb2

Depth = int | Literal["auto"] | None
Metric = Literal["automorphic", "relative", "layered", "rolesim"]
PairMetric = Literal["automorphic", "relative"]


def counted(name: str, value: Any, least: int = 0) -> int:
    """Protobuf would refuse the same values, but without naming the argument."""
    if value is None and least == 0:
        return 0
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if not least <= number < 2**32:
        raise ValueError(f"{name} must be {f'{least} or more' if number < least else 'smaller'}, not {value}")
    return number


def depth_of(depth: Depth) -> common_pb2.Depth | None:
    if depth is None:
        return None
    if depth == "auto":
        return common_pb2.Depth(automatic=True)
    if isinstance(depth, str | list | tuple) or depth < 0:
        raise ValueError(f'depth must be a level, "auto" or None, not {reprlib.repr(depth)}')
    return common_pb2.Depth(level=counted("depth", depth))


def seconds_of(span: timedelta | float | None) -> int | None:
    if span is None:
        return None
    if isinstance(span, str):
        raise TypeError(f"a span is a timedelta or a number of seconds, not {span!r}")
    seconds = span.total_seconds() if isinstance(span, timedelta) else span
    # 0 turns the setting off.
    if seconds != 0 and round(seconds) == 0:
        raise ValueError(f"a span is kept in whole seconds, and {seconds} would be none (give 1 or more, or 0)")
    return round(seconds)


def choice(enum: Any, word: str) -> Any:
    """The value of an enum, or of its descriptor, that a keyword stands for: FORMAT_CSV for "csv"."""
    unspecified, *values = getattr(enum, "DESCRIPTOR", enum).values
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    words = {value.name.removeprefix(prefix).lower().replace("_", "-"): value.number for value in values}
    if str(word).replace("_", "-") not in words:
        raise ValueError(f"{prefix.split('_')[0].lower()}: expected one of {', '.join(words)}, found {word!r}")
    return words[word.replace("_", "-")]


def _field_value(field: Any, value: Any) -> Any:
    """Lets a keyword stand for an enum's value, a number for a column, and one item for a list."""
    if value is None:
        return None
    if field.enum_type is not None:
        return choice(field.enum_type, value)
    if field.type != field.TYPE_STRING or isinstance(value, bytes):
        return value
    if isinstance(field.default_value, str):
        return str(value)
    return [value] if isinstance(value, str) else [str(item) for item in value]


def ingest_request(paths: list[str], options: dict[str, Any]) -> ingest_pb2.IngestRequest:
    """`options` are fields of the request or of its InputOptions. Their descriptors say how each is read."""
    request: dict[str, Any] = {"sources": [{"path": path} for path in paths], "input": {}}
    if "dry_run" in options:
        raise ValueError("ingest cannot return a preview (use call(IngestRequest(dry_run=True)))")
    for name, value in options.items():
        if name == "identities":
            files = [value] if isinstance(value, (str, os.PathLike)) else value
            request[name] = [{"path": os.fspath(file)} for file in files]
        elif field := ingest_pb2.InputOptions.DESCRIPTOR.fields_by_name.get(name):
            request["input"][name] = _field_value(field, value)
        elif (field := ingest_pb2.IngestRequest.DESCRIPTOR.fields_by_name.get(name)) and not field.message_type:
            request[name] = _field_value(field, value)
        else:
            raise ValueError(f"ingest has no option {name!r}")
    return ingest_pb2.IngestRequest(**request)


def misplaced_options(names: Iterable[str]) -> str:
    """What is wrong with these arguments for data that is no file."""
    of_files = (ingest_pb2.InputOptions.DESCRIPTOR.fields_by_name, ingest_pb2.IngestRequest.DESCRIPTOR.fields_by_name)
    unknown = [name for name in names if not any(name in fields for fields in of_files)]
    return f"there is no argument {unknown[0]}=" if unknown else f"only files take {', '.join(names)}"


def name_sources(names: Mapping[Any, str] | str | os.PathLike[str] | None) -> list[ingest_pb2.Source]:
    if not isinstance(names, Mapping):
        return [] if names is None else [ingest_pb2.Source(path=os.fspath(names))]
    records = [{"node": str(node), "name": str(name)} for node, name in names.items()]
    return [ingest_pb2.Source(content=json.dumps(records).encode())] if records else []


def nearness_of(k: int | None, relative: bool, kind: str | None) -> query_pb2.Nearness:
    return query_pb2.Nearness(k=None if k is None else counted("k", k), relative=relative, kind=kind)


def cut_of(radius: float | None, depth: int | None) -> dict[str, Any]:
    """The fields of a request that say where the tree of roles is cut."""
    if isinstance(radius, str):
        raise TypeError(f"radius must be a number from 0 to 1, not {radius!r}")
    return {"radius": radius, "depth": None if depth is None else counted("depth", depth)}


def flow_rules(allowed: Any) -> Iterator[inventory_pb2.FlowRule]:
    for flow in allowed.itertuples(index=False) if hasattr(allowed, "itertuples") else allowed:
        if hasattr(flow, "source_role"):
            # A counted flow's kind is meant as it stands, even if it is a star.
            kind = getattr(flow, "kind", "")
            flow = (flow.source_role, flow.target_role, "'*" if kind == "*" and getattr(flow, "edges", 0) > 0 else kind)
        if isinstance(flow, str) or len(flow) not in (2, 3):
            raise ValueError(f"a flow is (source role, target role, kind), and not {flow!r}")
        source, target, kind = (*flow, None)[:3]
        # An empty cell of a frame is NaN, which differs from itself.
        kind = "" if kind is None or kind != kind else str(kind)
        yield inventory_pb2.FlowRule(source_role=str(source), target_role=str(target), kind=kind)


def embed_request(
    dimensions: int, metric: Metric | None, depth: Depth, square_root: bool, features: bool, landmarks: int | None
) -> analysis_pb2.EmbedRequest:
    request = analysis_pb2.EmbedRequest(
        dimensions=counted("dimensions", dimensions, 1),
        depth=depth_of(depth),
        square_root=square_root,
        features=features,
    )
    if landmarks is not None:
        request.landmarks = counted("landmarks", landmarks)
    if metric is not None:
        request.metric = choice(common_pb2.Metric, metric)
    return request
