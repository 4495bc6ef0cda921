"""Whole graphs from Python: their distances against SciPy, their classes against a kernel, and frames against files."""

import itertools
import tarfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median
from typing import Any

import duckdb
import networkx as nx
import numpy as np
import polars
import pyarrow
import roledb
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from sklearn.feature_extraction import DictVectorizer
from sklearn.model_selection import StratifiedKFold
from sklearn.svm import SVC

from . import graphs
from .harness import Bench, ratio_range, table, timed

Array = NDArray[Any]
SETS = ("MUTAG", "ENZYMES", "IMDB-BINARY")
PAIRS_SAMPLED = 300
PENALTIES = (0.1, 1, 10, 100)


@dataclass(frozen=True)
class Collection:
    name: str
    graphs: list[Any]
    classes: Array

    def options(self) -> dict[str, Any]:
        """The nodes' labels are their kinds. Those of IMDB-BINARY are all the same."""
        kinds = {kind for graph in self.graphs for _, kind in graph.nodes(data="label")}
        return {"node_kinds": "label"} if len(kinds) > 1 else {}


def collections(bench: Bench) -> Iterator[Collection]:
    if bench.data is None:
        made = [nx.watts_strogatz_graph(20 + seed % 9, 4, (0.1, 0.3)[seed % 2], seed) for seed in range(200)]
        yield Collection("Generated", made, np.arange(200) % 2)
        return
    for name in SETS:
        with tarfile.open(bench.data / f"tu/{name}.tar.gz") as archive:

            def numbers(part: str, name: str = name, archive: tarfile.TarFile = archive) -> Array:
                file = archive.extractfile(f"{name}/{name}_{part}.txt")
                assert file is not None
                return np.loadtxt(file, np.int64, delimiter=",")

            owners, classes = numbers("graph_indicator") - 1, numbers("graph_labels")
            found = [nx.Graph() for _ in classes]
            for node, label in enumerate(numbers("node_labels").tolist()):
                found[owners[node]].add_node(node, label=label)
            for a, b in (numbers("A") - 1).tolist():
                found[owners[a]].add_edge(a, b)
        yield Collection(name, found, classes)


def pair_by_scipy(first: Any, second: Any, options: dict[str, Any]) -> int:
    # The last node is isolated, and pads the smaller graph.
    union = nx.disjoint_union_all([first, second, nx.empty_graph(1)])
    matrix = roledb.distance_matrix(union, depth=2, **options)
    size = max(len(first), len(second))
    sides = (range(len(first)), range(len(first), len(union) - 1))
    costs = matrix[np.ix_(*([*side] + [-1] * (size - len(side)) for side in sides))]
    return int(costs[linear_sum_assignment(costs)].sum())


def union_by_scipy(collection: Collection, pairs: list[tuple[int, int]]) -> tuple[float, float]:
    """The seconds for one matrix of all the graphs' nodes, and for SciPy's matchings of these pairs on it."""
    union = nx.disjoint_union_all([*collection.graphs, nx.empty_graph(1)])
    matrix, seconds = timed(lambda: roledb.distance_matrix(union, depth=2, **collection.options()))
    starts = np.cumsum([0, *map(len, collection.graphs)])
    begun = time.perf_counter()
    for pair in pairs:
        sides = [range(starts[place], starts[place + 1]) for place in pair]
        size = max(map(len, sides))
        linear_sum_assignment(matrix[np.ix_(*([*side] + [-1] * (size - len(side)) for side in sides))])
    return seconds, time.perf_counter() - begun


def speed_of(bench: Bench, collection: Collection) -> list[object]:
    every, options = collection.graphs, collection.options()
    runs = [timed(lambda: roledb.graph_distances(every, **options)) for _ in range(bench.repeats)]
    seconds = [taken for _, taken in runs]
    all_pairs = list(itertools.combinations(range(len(every)), 2))
    pairs = [all_pairs[place] for place in np.random.default_rng(1).choice(len(all_pairs), PAIRS_SAMPLED)]
    theirs, apart = timed(lambda: [pair_by_scipy(every[a], every[b], options) for a, b in pairs])
    if theirs != [runs[0][0][pair] for pair in pairs]:
        raise RuntimeError("SciPy disagrees")
    scale = len(all_pairs) / len(pairs)
    matrix, matchings = union_by_scipy(collection, pairs)
    rivals = (scale * apart, matrix + scale * matchings)
    ranges = ["{:,.1f} ({:,.1f} to {:,.1f})".format(*ratio_range([one] * len(seconds), seconds)) for one in rivals]
    return [collection.name, len(every), median(seconds), *ranges]


def speed(bench: Bench) -> None:
    header = ["Set", "Graphs", "Seconds", "Times faster than a matrix for each pair", "Than one matrix for all"]
    table("`graph_distances` at depth 2", header, (speed_of(bench, each) for each in collections(bench)))


def subtree_kernels(collection: Collection) -> list[Array]:
    """That of Shervashidze and others (JMLR 12, 2011) with 0 to 5 rounds, each also with a diagonal of 1."""
    colours = [dict(graph.nodes(data="label")) for graph in collection.graphs]
    kernels, total = [], np.zeros((len(colours), len(colours)))
    for _ in range(6):
        counts = DictVectorizer().fit_transform([Counter(map(str, own.values())) for own in colours])
        total = total + (counts @ counts.T).toarray()
        kernels += [total / total.diagonal().mean(), total / np.sqrt(np.outer(total.diagonal(), total.diagonal()))]
        names: dict[object, int] = {}
        colours = [
            {
                node: names.setdefault((own[node], *sorted(own[near] or 0 for near in graph[node])), len(names))
                for node in graph
            }
            for graph, own in zip(collection.graphs, colours, strict=True)
        ]
    return kernels


def role_kernels(collection: Collection) -> list[Array]:
    """Those of GraphKernel at the depths 0 to 3, for either metric and three values of gamma."""
    kernels = []
    for depth, metric in itertools.product(range(4), ("automorphic", "relative")):
        distances = roledb.graph_distances(collection.graphs, depth, metric=metric, **collection.options())  # type: ignore[arg-type]
        kernels += [np.exp(-gamma * distances / np.median(distances[distances > 0])) for gamma in (0.25, 1, 4)]
    return kernels


def nested_accuracy(kernels: list[Array], classes: Array) -> list[float]:
    """On each of ten folds, with the kernel and the penalty that do best on three folds of the other nine."""

    def score(kernel: Array, penalty: float, train: Array, test: Array) -> float:
        model = SVC(kernel="precomputed", C=penalty).fit(kernel[np.ix_(train, train)], classes[train])
        return float((model.predict(kernel[np.ix_(test, train)]) == classes[test]).mean())

    scores = []
    for train, test in StratifiedKFold(10, shuffle=True, random_state=0).split(classes, classes):
        inner = list(StratifiedKFold(3, shuffle=True, random_state=0).split(train, classes[train]))
        trials = [
            (sum(score(kernel, penalty, train[fit], train[check]) for fit, check in inner), kernel, penalty)
            for kernel, penalty in itertools.product(kernels, PENALTIES)
        ]
        _, kernel, penalty = max(trials, key=lambda trial: trial[0])
        scores.append(score(kernel, penalty, train, test))
    return scores


def classes_of(collection: Collection) -> list[object]:
    row: list[object] = [collection.name]
    for make in (role_kernels, subtree_kernels):
        kernels, seconds = timed(lambda make=make: make(collection))  # type: ignore[misc]
        scores = nested_accuracy(kernels, collection.classes)
        row += [f"{np.mean(scores):.3f} ± {np.std(scores):.3f}", seconds]
    return row


def classification(bench: Bench) -> None:
    header = ["Set", "roledb", "Seconds for its kernels", "Subtree kernel", "Seconds"]
    table("Accuracy of an SVM, by nested cross-validation", header, map(classes_of, collections(bench)))


def frames(bench: Bench) -> None:
    pairs = graphs.generate(200_000, 1_000_000, 0.5)
    pairs = pairs[np.random.default_rng(1).permutation(len(pairs))]
    addresses = np.array([f"10.{node >> 16}.{node >> 8 & 255}.{node & 255}" for node in range(200_000)], object)
    numbers = {"src": pairs[:, 0], "dst": pairs[:, 1]}
    flows = {name: addresses[ends] for name, ends in numbers.items()}
    flows |= {
        "time": 1_750_000_000 + np.arange(len(pairs)),
        "port": 20 + pairs[:, 1] % 7,
        "bytes": 1 + pairs[:, 0] % 90,
    }

    def seconds(data: Any, options: dict[str, Any]) -> float:
        with roledb.Database(bench.new(), create=True) as database:
            return timed(lambda: database.ingest(data, depth=2, refresh="never", **options))[1]

    def rows() -> Iterator[list[object]]:
        for name, columns, options in (
            ("Pairs of numbers", numbers, {}),
            ("Pairs of addresses", {end: flows[end] for end in numbers}, {}),
            ("With times, kinds and weights", flows, {"time": "time", "edge_kind": "port", "weight": "bytes"}),
        ):
            arrow, file = pyarrow.table(columns), bench.scratch / "edges.csv"
            polars.DataFrame(arrow).write_csv(file)
            row: list[object] = [name, seconds(file, options)]
            for data in (arrow.to_pandas(), arrow, polars.DataFrame(arrow), duckdb.from_arrow(arrow)):
                trials = [(seconds(data, options), seconds(file, options)) for _ in range(bench.repeats)]
                row.append("{:.2f} ({:.2f} to {:.2f})".format(*ratio_range(*zip(*trials, strict=True))))
            yield row

    header = ["Rows", "From a file, seconds", "pandas", "PyArrow", "Polars", "DuckDB"]
    table("A frame of a million edges, as a multiple of the file's time", header, rows())
