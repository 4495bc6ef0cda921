"""Python's arguments as parts of requests."""

import operator
from datetime import timedelta
from typing import Any, Literal

from .v1 import analysis_pb2, common_pb2, ingest_pb2, query_pb2

Depth = int | Literal["auto"] | None
Metric = Literal["automorphic", "relative", "layered", "rolesim"]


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
    if isinstance(depth, str) or depth < 0:
        raise ValueError(f'depth must be a level, "auto" or None, not {depth!r}')
    return common_pb2.Depth(level=counted("depth", depth))


def seconds_of(span: timedelta | float | None) -> int | None:
    if span is None:
        return None
    seconds = span.total_seconds() if isinstance(span, timedelta) else span
    # 0 turns the setting off.
    if seconds != 0 and round(seconds) == 0:
        raise ValueError(f"a span is kept in whole seconds, and {seconds} would be none (give 1 or more, or 0)")
    return round(seconds)


def choice(enum: Any, word: str) -> Any:
    """The value of an enum, or of its descriptor, that a keyword stands for: FORMAT_CSV for "csv"."""
    unspecified, *values = getattr(enum, "DESCRIPTOR", enum).values
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    words = {value.name.removeprefix(prefix).lower(): value.number for value in values}
    if word not in words:
        raise ValueError(f"{prefix.split('_')[0].lower()}: expected one of {', '.join(words)}, found {word!r}")
    return words[word]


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
        if field := ingest_pb2.InputOptions.DESCRIPTOR.fields_by_name.get(name):
            request["input"][name] = _field_value(field, value)
        elif (field := ingest_pb2.IngestRequest.DESCRIPTOR.fields_by_name.get(name)) and not field.message_type:
            request[name] = _field_value(field, value)
        else:
            raise ValueError(f"ingest has no option {name!r}")
    return ingest_pb2.IngestRequest(**request)


def nearness_of(k: int | None, relative: bool, kind: str | None) -> query_pb2.Nearness:
    return query_pb2.Nearness(k=None if k is None else counted("k", k), relative=relative, kind=kind)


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
