"""RoleEmbedding against ReFeX with triangle counts, on the same folds of several labelled graphs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from roledb.sklearn import RoleEmbedding
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedShuffleSplit, cross_validate
from sklearn.preprocessing import scale
from threadpoolctl import threadpool_limits

from . import graphs
from .harness import Bench, table, timed

Array = NDArray[Any]
ROUNDS = (1, 2, 3)


def labelled_graphs(data: Path) -> Iterator[tuple[str, Any, Array]]:
    """Each one's name, its adjacency matrix and its nodes' classes."""
    files = {
        name.title(): (f"airports/{name}-airports.edgelist", f"airports/labels-{name}-airports.txt", 1)
        for name in ("brazil", "europe", "usa")
    }
    files |= {name: (f"{name}/edges.txt", f"{name}/labels.tsv", 0) for name in ("foodweb", "wiki-talk")}
    for name, (edges, labels, skip) in files.items():
        listed = graphs.read(data / labels, skip)
        nodes, classes = listed[listed[:, 0].argsort()].T
        ends = np.searchsorted(nodes, graphs.read(data / edges))
        ends = ends[ends[:, 0] != ends[:, 1]]
        arcs = scipy.sparse.csr_array((np.ones(len(ends)), ends.T), shape=(len(nodes), len(nodes)))
        yield name, ((arcs + arcs.T) > 0).astype(float), classes
        if name == "foodweb":
            yield "foodweb, directed", (arcs > 0).astype(float), classes


def refex(arcs: Any, rounds: int) -> Array:
    """After Henderson and others (KDD 2011), without their pruning, and with triangles among the base features."""
    edges = ((arcs + arcs.T) > 0).astype(float)
    degrees = edges.sum(axis=1)
    triangles = ((edges @ edges) * edges).sum(axis=1) / 2
    clustering = triangles / np.maximum(1, degrees * (degrees - 1) / 2)
    leaving_egonet = edges @ degrees - degrees - 2 * triangles
    ways = [arcs, arcs.T] if (arcs != arcs.T).sum() else [arcs]
    latest = np.column_stack([*(way.sum(axis=1) for way in ways), triangles, clustering, leaving_egonet])
    features = [latest]
    for _ in range(rounds):
        sums = [way @ latest for way in ways]
        means = [total / np.maximum(1, way.sum(axis=1))[:, None] for total, way in zip(sums, ways, strict=True)]
        features.append(latest := np.hstack([*sums, *means]))
    return np.asarray(scale(np.log1p(np.hstack(features))))


def scores_of(features: Array, classes: Array) -> tuple[float, float]:
    # These are the folds of the suite `paper`.
    folds = StratifiedShuffleSplit(50, test_size=0.2, random_state=0)
    with threadpool_limits(1):
        model = LogisticRegression(max_iter=2000)
        scores = cross_validate(model, features, classes, cv=folds, scoring=("accuracy", "f1_macro"))
    return scores["test_accuracy"].mean(), scores["test_f1_macro"].mean()


def row_of(name: str, arcs: Any, classes: Array) -> list[object]:
    ours, seconds = timed(lambda: RoleEmbedding().fit_transform(arcs))
    # The rival gets its best number of rounds, by the very scores that are reported.
    trials = {rounds: scores_of(refex(arcs, rounds), classes) for rounds in ROUNDS}
    rounds = max(ROUNDS, key=lambda rounds: trials[rounds][1])
    theirs, their_seconds = timed(lambda: refex(arcs, rounds))
    scores = [scores_of(ours, classes), trials[rounds], scores_of(np.hstack([ours, theirs]), classes)]
    return [name, *("{:.3f}, {:.3f}".format(*pair) for pair in scores), rounds, seconds, their_seconds]


def suite(bench: Bench) -> None:
    if not bench.data:
        print("\nThe labelled graphs need --data.")
        return
    header = ["Graph", "RoleEmbedding", "ReFeX", "Both", "Rounds", "Seconds: RoleEmbedding", "ReFeX"]
    rows = (row_of(*graph) for graph in labelled_graphs(bench.data))
    table("Logistic regression: mean accuracy and macro F1 of 50 splits", header, rows)
