"""Estimators for scikit-learn, whose samples are the nodes of a graph, or for GraphKernel whole graphs."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn import get_config
from sklearn.base import BaseEstimator, ClusterMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ._arrays import NodeArray
from ._database import Database
from ._inputs import is_graph, untensored
from ._kernel import GraphKernel
from ._requests import Metric, counted, cut_of, depth_of, embed_request
from ._shortcuts import load
from .v1.analysis_pb2 import EmbedReply, EmbedRequest, RolesReply, RolesRequest
from .v1.inventory_pb2 import InventoryReply, InventoryRequest

__all__ = ["GraphKernel", "RoleClustering", "RoleEmbedding", "RoleInventory"]

# With more distinct labels than this, a table of all pairs takes minutes. The machine has no say, so that every one
# gives the same features.
_MOST_LABELS_EXACT = 5000
# It suits the default penalty of a logistic regression; see docs/experiments.md.
_LENGTH = 2


@dataclass(frozen=True)
class _WithoutIndex:
    """Before version 1.3, `set_output` gives the result the `index` of X, whatever that is. This hides it."""

    data: Any


def _hiding_index(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(self: "_OnGraphs", X: Any, *rest: Any, **named: Any) -> Any:
        # Beside other columns, a frame of nodes keeps its own index.
        keeps_index = self._lists_nodes(X) and hasattr(X, "iloc")
        return method(self, X if keeps_index else _WithoutIndex(X), *rest, **named)

    return call


class _OnGraphs(BaseEstimator):  # type: ignore[misc]
    """X is a graph, and its nodes are the samples. With the parameter `graph`, X may list nodes of that one."""

    graph: Any
    ingest: Mapping[str, Any] | None
    n_jobs: int | None

    def _lists_nodes(self, X: Any) -> bool:
        return self.graph is not None and (not is_graph(X) or self._holds_tuples_of_graph(X))

    def _holds_tuples_of_graph(self, X: Any) -> bool:
        """NumPy makes rows of the nodes of a NetworkX grid, which then look like edges."""
        is_rows = isinstance(X, np.ndarray) and X.ndim == 2 and len(X) > 0
        return (
            is_rows
            and isinstance(getattr(self.graph, "adj", None), Mapping)
            and all(tuple(row) in self.graph.adj for row in X.tolist())
        )

    @contextmanager
    def _open(self, X: Any, depth: Any) -> Iterator[tuple[Database, list[Any]]]:
        X = X.data if isinstance(X, _WithoutIndex) else X
        with Database(threads=max(0, self.n_jobs or 0)) as database:
            nodes = load(database, self.graph if self._lists_nodes(X) else X, depth=depth, **(self.ingest or {}))
            if not nodes:
                raise ValueError("the graph has no node")
            if self._holds_tuples_of_graph(X):
                nodes = [*map(tuple, X.tolist())]
            elif self._lists_nodes(X):
                # A column of nodes may come as an array or a frame.
                nodes = (
                    np.asarray(X).reshape(len(X)).tolist() if len(getattr(X, "shape", ())) == 2 else list(untensored(X))
                )
            yield database, nodes


class RoleEmbedding(TransformerMixin, _OnGraphs):  # type: ignore[misc]
    """Features that tell the structural roles of nodes apart, with rows in the order of `graph.nodes`.

    The graph is anything that `roledb.Database.ingest` takes. `transform` places the nodes of any other graph in the
    fitted coordinates. Under `set_output(transform="pandas")`, the index holds the nodes.

    Parameters
    ----------
    n_components : the number of features. Those that the distances do not span are 0.
    depth, metric, square_root : as for `Database.embed`; the defaults are those of `features=True`.
    landmarks : a number of them, None for an exact fit, or "auto" for an exact fit where that is quick.
    scale : whether to scale all features by one factor, so that the fitted rows have a root mean square length of 2.
    graph : if set, X may be a list of its nodes, so that cross-validation can split them. A graph still stands for
        its own nodes.
    ingest : arguments for `Database.ingest`, such as {"weight": "weight"}.
    n_jobs : the number of threads; None or -1 for all cores.

    Attributes
    ----------
    nodes_ : the caller's nodes, one for each row of `embedding_`.
    embedding_ : the features of the fitted nodes.
    explained_variance_ratio_ : each feature's share of the variance.
    approximate_ : whether the fit is on landmarks.
    """

    def __init__(
        self,
        n_components: int = 64,
        *,
        depth: int = 2,
        metric: Metric = "layered",
        square_root: bool = True,
        landmarks: int | str | None = "auto",
        scale: bool = True,
        graph: Any = None,
        ingest: Mapping[str, Any] | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.depth = depth
        self.metric = metric
        self.square_root = square_root
        self.landmarks = landmarks
        self.scale = scale
        self.graph = graph
        self.ingest = ingest
        self.n_jobs = n_jobs

    def _landmarks(self, database: Database) -> int | None:
        if not isinstance(self.landmarks, str):
            return self.landmarks
        if self.landmarks != "auto":
            raise ValueError(f'landmarks must be a number, "auto" or None, not {self.landmarks!r}')
        stats = database.stats()
        labels = stats.levels[min(stats.depth, len(stats.levels) - 1)].labels
        if labels <= _MOST_LABELS_EXACT:
            return None
        count = max(200, 4 * self.n_components)
        logging.getLogger("roledb").warning(
            "the graph has %d distinct labels, so the embedding is approximate, from %d landmarks "
            "(landmarks=None makes it exact)",
            *(labels, count),
        )
        return count

    def fit(self, X: Any, y: Any = None) -> "RoleEmbedding":
        counted("n_components", self.n_components, 1)
        with self._open(X, self.depth) as (database, nodes):
            landmarks = self._landmarks(database)
            request = embed_request(self.n_components, self.metric, None, self.square_root, False, landmarks)
            request.return_fit = True
            reply: EmbedReply = database.call(request)
            everything = database._points(reply, None)
            values = database._array(everything.nodes, everything.values, nodes, False, False).values
        spread = float(np.sqrt(everything.values.var(axis=0).sum()))
        self._fit, self._factor = reply.fit, _LENGTH / spread if self.scale and spread > 0 else 1.0
        self.nodes_, self.embedding_ = nodes, values * self._factor
        self.explained_variance_ratio_ = np.array(reply.explained)
        self.approximate_ = reply.approximate
        return self

    def _output(self, X: Any, nodes: list[Any], values: NDArray[Any]) -> Any:
        """Under `set_output`, scikit-learn would index the rows by their numbers, or by those of the edges."""
        wanted = getattr(self, "_sklearn_output_config", {}).get("transform", get_config()["transform_output"])
        if wanted != "pandas" or not isinstance(X, _WithoutIndex):
            return values
        return NodeArray([*map(str, nodes)], values, objects=nodes).to_pandas()

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        self.fit(X)
        return self._output(X, self.nodes_, np.array(self.embedding_))

    def transform(self, X: Any) -> Any:
        check_is_fitted(self)
        with self._open(X, 0) as (database, nodes):
            placed = database._points(database.call(EmbedRequest(fit=self._fit)), nodes)
        return self._output(X, nodes, placed.values * self._factor)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[Any]:
        check_is_fitted(self)
        return np.array([f"role{i}" for i in range(self.embedding_.shape[1])], dtype=object)


# Only here are they outside of scikit-learn's own wrappers.
for _name in ("fit_transform", "transform"):
    setattr(RoleEmbedding, _name, _hiding_index(getattr(RoleEmbedding, _name)))


class RoleClustering(ClusterMixin, _OnGraphs):  # type: ignore[misc]
    """Groups nodes by their structural role, as `Database.roles` does. `predict` assigns those of any other graph.

    Parameters
    ----------
    n_clusters : the number of roles, or None for the best from 2 to 10.
    depth, graph, ingest, n_jobs : as for RoleEmbedding.

    Attributes
    ----------
    nodes_ : the caller's nodes, one for each of `labels_`.
    labels_ : each one's role, from 0, the heaviest first.
    descriptions_, examples_ : for each role, what it is in words, and its most central node.
    silhouette_ : from -1 to 1.
    """

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        depth: int = 2,
        graph: Any = None,
        ingest: Mapping[str, Any] | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.depth = depth
        self.graph = graph
        self.ingest = ingest
        self.n_jobs = n_jobs

    @staticmethod
    def _labels(database: Database, reply: RolesReply, nodes: list[Any]) -> NDArray[Any]:
        roles = np.array([member.role - 1 for member in reply.members])
        return database._array([member.node for member in reply.members], roles, nodes, False, False).values

    def fit(self, X: Any, y: Any = None) -> "RoleClustering":
        if self.n_clusters is not None:
            counted("n_clusters", self.n_clusters, 1)
        with self._open(X, self.depth) as (database, nodes):
            request = RolesRequest(k=self.n_clusters, depth=depth_of(self.depth), transient=True, return_model=True)
            reply: RolesReply = database.call(request)
            self.nodes_, self.labels_ = nodes, self._labels(database, reply, nodes)
            self.examples_ = [database.node(role.example) for role in reply.roles]
        self._model, self.silhouette_ = reply.model, reply.silhouette
        self.descriptions_ = [role.description for role in reply.roles]
        return self

    def predict(self, X: Any) -> NDArray[Any]:
        check_is_fitted(self)
        with self._open(X, 0) as (database, nodes):
            return self._labels(database, database.call(RolesRequest(model=self._model)), nodes)


class RoleInventory(ClusterMixin, _OnGraphs):  # type: ignore[misc]
    """Finds the roles of a graph's nodes, however many there are, as `Database.inventory` does.

    `predict` places the nodes of any other graph in those roles, and gives -1 to a node that fits none.

    Parameters
    ----------
    radius : from 0 to 1, or None for the default of 0.33. A smaller one gives finer roles.
    depth, graph, ingest, n_jobs : as for RoleEmbedding.

    Attributes
    ----------
    nodes_ : the caller's nodes, one for each of `labels_`.
    labels_ : each one's role, from 0, the largest first.
    n_clusters_ : the number of roles.
    names_, descriptions_, examples_ : for each role, its name, what it is in words, and a typical node.
    approximate_ : whether the graph was so large that its distances were estimated.
    """

    def __init__(
        self,
        radius: float | None = None,
        *,
        depth: int = 2,
        graph: Any = None,
        ingest: Mapping[str, Any] | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.radius = radius
        self.depth = depth
        self.graph = graph
        self.ingest = ingest
        self.n_jobs = n_jobs

    def _labels(self, database: Database, reply: InventoryReply, nodes: list[Any]) -> NDArray[Any]:
        for note in reply.notes:
            logging.getLogger("roledb").warning("%s", note)
        numbers = {name: number for number, name in enumerate(self.names_)}
        roles = np.array([numbers.get(member.role, -1) for member in reply.members])
        return database._array([member.node for member in reply.members], roles, nodes, False, False).values

    def fit(self, X: Any, y: Any = None) -> "RoleInventory":
        request = InventoryRequest(return_model=True, **cut_of(self.radius, self.depth))
        with self._open(X, self.depth) as (database, nodes):
            reply: InventoryReply = database.call(request)
            self.names_ = [role.name for role in reply.roles]
            self.nodes_, self.labels_ = nodes, self._labels(database, reply, nodes)
            self.examples_ = [database.node(role.examples[0]) for role in reply.roles]
        self._model, self.n_clusters_, self.approximate_ = reply.model, len(reply.roles), reply.approximate
        self.descriptions_ = [role.description for role in reply.roles]
        return self

    def predict(self, X: Any) -> NDArray[Any]:
        check_is_fitted(self)
        with self._open(X, 0) as (database, nodes):
            return self._labels(database, database.call(InventoryRequest(model=self._model)), nodes)
