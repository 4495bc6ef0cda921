from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

_Limits: TypeAlias = tuple[int, int, float]
_Notes: TypeAlias = Callable[[bytes], None]

class Handle:
    def __init__(self, path: bytes | None, create: bool, read_only: bool, /) -> None: ...

class ArrowTable:
    """All that the capsule of an Arrow C stream holds."""

    def __init__(self, capsule: object, /) -> None: ...
    def names(self) -> list[str]: ...
    def rows(self) -> int: ...
    def column(self, place: int, /) -> tuple[str, bytes, list[Any] | None, bytes]:
        """A NumPy type, cells of that type, the texts that they are places in if any, and which cells are missing.

        For decimals the type is Arrow's format, and the texts are the bytes of their digits.
        """

def number_values(values: object, /) -> tuple[bytes, bytes]:
    """Numbers 64-bit values as they first appear. Gives each one's number, and each number's first place, as int64."""

def call(handle: Handle, name: str, request: bytes, limits: _Limits, notes: _Notes, /) -> list[bytes]: ...
def compute_block(task: bytes, inputs: Sequence[bytes], /) -> bytes: ...
def matrix(
    handle: Handle, request: bytes, limits: _Limits, notes: _Notes, allocate: Callable[[int], object], /
) -> list[str]: ...
def version() -> str: ...
