"""The estimator whose samples are whole graphs. It is part of roledb.sklearn."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ._across import Member, distances_of_members, is_directed, read_members
from ._requests import PairMetric, counted

_OUTPUTS = ("kernel", "features", "distances")


class GraphKernel(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turns a list of graphs into a kernel, features or distances, by `roledb.graph_distances`.

    `transform` compares any other graphs with the fitted ones, without a new fit.

    Parameters
    ----------
    output : "kernel" gives exp(-gamma * distance / scale_) to each fitted graph, for SVC(kernel="precomputed").
        "features" gives coordinates whose dot products approximate that kernel, for any other model.
        "distances" gives the distances themselves, for models with metric="precomputed".
    depth, metric : as for `roledb.graph_distances`, but the depth must be a number.
    gamma : the larger it is, the nearer two graphs must be to count as similar.
    n_components : the most features. There are fewer if the kernel has fewer positive eigenvalues.
    ingest : arguments for reading the graphs, such as {"node_kinds": "label"}.
    n_jobs : the number of threads; None or -1 for all cores.

    Attributes
    ----------
    scale_ : the median of the distances between the fitted graphs, leaving out those that are 0.
    """

    def __init__(
        self,
        output: Literal["kernel", "features", "distances"] = "kernel",
        *,
        depth: int = 2,
        metric: PairMetric = "relative",
        gamma: float = 1.0,
        n_components: int = 128,
        ingest: dict[str, Any] | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.output = output
        self.depth = depth
        self.metric = metric
        self.gamma = gamma
        self.n_components = n_components
        self.ingest = ingest
        self.n_jobs = n_jobs

    def _distances(self, rows: list[Member], columns: list[Member] | None, options: dict[str, Any]) -> NDArray[Any]:
        return distances_of_members(rows, columns, self.depth, self.metric, max(0, self.n_jobs or 0), 0, options)

    def _kernel(self, distances: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(np.exp(-self.gamma * distances / self.scale_))

    def _result(self, distances: NDArray[Any]) -> NDArray[Any]:
        if self.output == "distances":
            return distances
        return self._kernel(distances) if self.output == "kernel" else self._kernel(distances) @ self._projection

    def _fit(self, X: Any) -> NDArray[Any]:
        if self.output not in _OUTPUTS:
            raise ValueError(f"output must be one of {', '.join(_OUTPUTS)}, not {self.output!r}")
        # An automatic depth would change with the graphs that are compared.
        counted("depth", self.depth if self.depth is not None else "None")
        counted("n_components", self.n_components, 1)
        if isinstance(self.gamma, str) or not self.gamma > 0:
            raise ValueError(f"gamma must be a number above 0, not {self.gamma!r}")
        options = dict(self.ingest or {})
        members = read_members(X, options)
        if not members:
            raise ValueError("there is no graph to fit")
        distances = self._distances(members, None, options)
        self._members = [member.without_nodes() for member in members]
        self._directed = is_directed(members, options)
        self.scale_ = float(np.median(distances[distances > 0])) if distances.any() else 1.0
        if self.output == "features":
            # Nyström's method, on the largest eigenvalues. A kernel of matchings may also have negative ones.
            values, vectors = np.linalg.eigh(self._kernel(distances))
            kept = np.flatnonzero(values > 1e-6 * values[-1])[::-1][: self.n_components]
            self._projection = vectors[:, kept] / np.sqrt(values[kept])
        return distances

    def fit(self, X: Any, y: Any = None) -> "GraphKernel":
        self._fit(X)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> NDArray[Any]:
        return self._result(self._fit(X))

    def transform(self, X: Any) -> NDArray[Any]:
        check_is_fitted(self)
        options = dict(self.ingest or {})
        members = read_members(X, options)
        if any(len(member.edges.sources) for member in members) and is_directed(members, options) != self._directed:
            raise ValueError(
                f"the fit is of {'directed' if self._directed else 'undirected'} graphs, and these are not "
                f"(give ingest={{'directed': {self._directed}}})"
            )
        return self._result(self._distances(members, self._members, options))

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[Any]:
        check_is_fitted(self)
        name, count = (
            ("role", self._projection.shape[1]) if self.output == "features" else ("graph", len(self._members))
        )
        return np.array([f"{name}{place}" for place in range(count)], dtype=object)
