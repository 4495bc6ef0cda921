"""The caller's node objects, and the ids that a database has for them."""

from typing import Any


def is_missing(value: Any) -> bool:
    # pandas' NA cannot be compared.
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def whole(value: Any) -> Any:
    """2 for 2.0. In a frame or an array, one missing value or fraction turns all integers into floats."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


class Ids(dict[Any, str]):
    """str() of each node. Two nodes must not get one id."""

    def __init__(self) -> None:
        self.owners: dict[str, Any] = {}

    def __missing__(self, node: Any) -> str:
        if is_missing(node):
            raise ValueError(f"{node} is not a node")
        name = self[node] = str(node)
        if self.owners.setdefault(name, node) is not node:
            raise ValueError(f"the nodes {self.owners[name]!r} and {node!r} would both have the id {name!r}")
        return name
