"""Results whose rows are nodes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._tables import Table


@dataclass(frozen=True, eq=False)
class NodeArray:
    """`values[i]` belongs to `nodes[i]`. NumPy and scikit-learn take the object as its values.

    `nodes` are ids, and `objects` the same nodes as they were given to the database.
    """

    nodes: list[str]
    values: NDArray[Any]
    approximate: bool = False
    objects: list[Any] = field(default_factory=list, repr=False)
    # Whether the columns are the nodes too.
    square: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        if not self.objects:
            self.objects.extend(self.nodes)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape)

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, index: Any) -> Any:
        return self.values[index]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def _columns(self) -> list[Any]:
        return self.objects if self.square else [f"x{i + 1}" for i in range(self.values.shape[1])]

    def to_dict(self) -> dict[Any, Any]:
        """Each of `objects` with its row, which for a matrix is such a dict too."""
        rows = (dict(zip(self.objects, row.tolist(), strict=True)) for row in self.values)
        return dict(zip(self.objects, rows if self.square else self.values, strict=True))

    def to_pandas(self) -> Any:
        """A frame whose index is `objects`."""
        import pandas as pd

        rows, columns = (pd.Index(labels, tupleize_cols=False) for labels in (self.objects, self._columns()))
        return pd.DataFrame(self.values, rows.rename("node"), columns)

    def _repr_html_(self) -> str:
        rows = ([node, *row.tolist()] for node, row in zip(self.objects, self.values, strict=True))
        return Table(["node", *self._columns()], rows, len(self)).to_html() + "<p>approximate</p>" * self.approximate


class Neighbours(list[tuple[str, int | float]]):
    """Ids with their distances. `objects` are the same nodes as they were given to the database."""

    def __init__(self, pairs: Iterable[tuple[str, int | float]] = (), objects: Iterable[Any] = ()) -> None:
        super().__init__(pairs)
        self.objects = list(objects)
        self._by_id = dict(zip((node for node, _ in self), self.objects, strict=False))

    def to_dict(self) -> dict[Any, int | float]:
        """Each of `objects` with its distance, nearest first."""
        return {self._by_id.get(node, node): far for node, far in self}

    def _table(self) -> Table:
        return Table(["node", "distance"], self.to_dict().items(), len(self))

    def to_pandas(self) -> Any:
        return self._table().to_pandas()

    def _repr_html_(self) -> str:
        return self._table().to_html()
