"""The caller's node objects, and the ids that a database has for them."""

from collections.abc import Iterable, Sequence
from typing import Any


def is_missing(value: Any) -> bool:
    # pandas' NA cannot be compared.
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def whole(value: Any) -> Any:
    """2 for 2.0. In a frame or an array, one missing value or fraction turns all integers into floats."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def are_plain(values: Iterable[Any]) -> bool:
    """Whether all are text or integers, so that none is missing or a float. It is far quicker than asking each."""
    return set(map(type, values)) <= {str, int}


def by_id(nodes: Sequence[Any]) -> dict[str, Any]:
    """The nodes, which are distinct, under str() of each. Two must not get one id."""
    owners = dict(zip(map(str, nodes), nodes, strict=True))
    # Whatever is missing has one of these ids, which is quicker to look for.
    for name in ("None", "nan", "NaN", "<NA>", "NaT"):
        if name in owners and is_missing(owners[name]):
            raise ValueError(f"{name} is not a node")
    if len(owners) < len(nodes):
        node = next(node for node in nodes if owners[str(node)] is not node)
        raise ValueError(f"the nodes {node!r} and {owners[str(node)]!r} would both have the id {str(node)!r}")
    return owners
