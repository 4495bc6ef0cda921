"""The paper's experiments, and the classification of airports."""

import subprocess
import time
from collections import Counter
from itertools import combinations, product
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneOut, StratifiedShuffleSplit, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import scale
from threadpoolctl import threadpool_limits

from . import graphs
from .harness import Bench, run, table

Array = NDArray[Any]
Split = tuple[Array, Array]
METRICS = ("automorphic", "rolesim")
PUBLISHED = {"brazil": 0.769, "europe": 0.596, "usa": 0.666}
# Metric, depth, dimensions, and the root mean square length to which all points are scaled.
SETTINGS = list(product(("relative", "layered", "relative --sqrt", "layered --sqrt"), (2, 3), (32, 64), (1, 2, 4)))


def separable(first: Array, second: Array) -> bool:
    """Whether a line has the two sets strictly on different sides."""
    points = scale(np.vstack([first, second]))
    signs = np.repeat([1, -1], [len(first), len(second)])[:, None]
    limits = -signs * np.column_stack([points, np.ones(len(points))])
    return bool(linprog(np.zeros(3), limits, -np.ones(len(points)), bounds=(None, None)).success)


def draw(bench: Bench, database: Path, metric: str, colours: object) -> tuple[list[str], Array]:
    bench.pictures.mkdir(exist_ok=True)
    picture = bench.pictures / f"{database.stem}-{metric}.svg"
    return bench.array("embed", database, "--metric", metric, "--plot", picture, "--color-by", colours)


def karate(bench: Bench) -> None:
    file = Path(__file__).parents[2] / "docs/examples/karate.txt"
    edges = graphs.read(file)
    met = Counter(node for a, b in edges.tolist() for leader, node in ((a, b), (b, a)) if leader in (1, 34))
    kinds = {str(node): ("no leader", "one leader", "both leaders")[met[node]] for node in range(2, 34)}
    kinds |= {"1": "a leader", "34": "a leader"}
    colours = bench.scratch / "contact"
    colours.write_text("node,class\n" + "".join(f"{node},{kind}\n" for node, kind in kinds.items()))
    bench.roledb("ingest", database := bench.new("karate"), file)
    rows = []
    for metric in METRICS:
        nodes, points = draw(bench, database, metric, colours)
        classes = np.array([kinds[node] for node in nodes])
        pairs = [separable(points[classes == a], points[classes == b]) for a, b in combinations(set(classes), 2)]
        rows.append([metric, f"{sum(pairs)} of {len(pairs)}"])
    table("Karate club, 2 dimensions", ["Metric", "Pairs of classes that a line separates"], rows)


def trade(bench: Bench, data: Path) -> None:
    bench.roledb("ingest", database := bench.new("world-trade"), data / "world-trade/world_trade.paj")
    classes = [node["attributes"]["World_system"] for node in bench.reply("export", database)["nodes"]]
    rows = []
    for metric in METRICS:
        _, points = draw(bench, database, metric, "World_system")
        accuracy = cross_val_score(KNeighborsClassifier(5), points, classes, cv=LeaveOneOut()).mean()
        rows.append([metric, f"{accuracy:.4f}"])
    table("World trade, 2 dimensions", ["Metric", "Leave-one-out accuracy of 5 nearest"], rows)


class Airports:
    def __init__(self, bench: Bench, data: Path, name: str) -> None:
        self.bench = bench
        self.file = data / f"airports/{name}-airports.edgelist"
        labels = graphs.read(data / f"airports/labels-{name}-airports.txt", skip=1)
        nodes, self.classes = labels[labels[:, 0].argsort()].T
        self.edges = np.searchsorted(nodes, graphs.simple(graphs.read(self.file)))
        self.tests = list(StratifiedShuffleSplit(50, test_size=0.2, random_state=0).split(nodes, self.classes))
        # Each of these lies within the training part of one test split.
        self.trials = []
        for seed, (train, _) in enumerate(self.tests):
            fit, check = next(
                StratifiedShuffleSplit(1, test_size=0.2, random_state=seed).split(train, self.classes[train])
            )
            self.trials.append((train[fit], train[check]))
        self.embeddings = {key: self.embed(*key, 64) for key in {setting[:2] for setting in SETTINGS}}

    def embed(self, metric: str, depth: int, dimensions: int) -> Array:
        self.bench.roledb("ingest", database := self.bench.new(), self.file, "--depth", depth, "--refresh", "never")
        return self.bench.array("embed", database, "--metric", *metric.split(), "--dims", dimensions)[1]

    def features(self, setting: tuple[str, int, int, int]) -> Array:
        points: Array = self.embeddings[setting[:2]][:, : setting[2]]
        return np.asarray(points * setting[3] / np.sqrt((points**2).sum(axis=1).mean()))

    def scores(self, features: Array, splits: list[Split]) -> list[float]:
        model = LogisticRegression(max_iter=2000)
        return [model.fit(features[a], self.classes[a]).score(features[b], self.classes[b]) for a, b in splits]

    def cell(self, features: Array, seconds: float | None = None) -> str:
        return f"{np.mean(self.scores(features, self.tests)):.3f}" + (f" ({seconds:.2g} s)" if seconds else "")

    def peer(self, method: str) -> str:
        given, out = self.bench.scratch / "edges.npy", self.bench.scratch / "peer.npy"
        np.save(given, self.edges)
        try:
            seconds = run(
                self.bench.build / "peers/bin/python", Path(__file__).with_name("peers.py"), method, given, out
            ).stdout
        except (OSError, RuntimeError, subprocess.SubprocessError):
            return "did not run"
        return self.cell(scale(np.load(out)), float(seconds))

    def timed(self, setting: tuple[str, int, int, int]) -> str:
        start = time.perf_counter()
        self.embed(*setting[:3])
        seconds = time.perf_counter() - start
        return self.cell(self.features(setting), seconds)


def airports(bench: Bench, data: Path) -> None:
    sets = [Airports(bench, data, name) for name in PUBLISHED]
    # By setting and split, summed over the three graphs.
    trials = np.sum(
        [[each.scores(each.features(setting), each.trials) for setting in SETTINGS] for each in sets], axis=0
    )
    best = SETTINGS[trials.mean(axis=1).argmax()]
    apart = [SETTINGS[index] for index in trials.argmax(axis=0)]

    def nested(each: Airports) -> str:
        scores = [
            each.scores(each.features(setting), [split]) for setting, split in zip(apart, each.tests, strict=True)
        ]
        return f"{np.mean(scores):.3f}"

    rows = [
        ["roledb: {}, depth {}, {} dimensions, length {}".format(*best), *(each.timed(best) for each in sets)],
        ["roledb, setting chosen anew in each split", *map(nested, sets)],
        ["log-degree", *(each.cell(scale(np.log1p(np.bincount(each.edges.flatten()))[:, None])) for each in sets)],
        *([method, *(each.peer(method) for each in sets)] for method in ("RoleWalk", "GraphRole")),
        ["Best published", *map(str, PUBLISHED.values())],
    ]
    table("Airports: logistic regression, mean accuracy of 50 splits", ["Features", "Brazil", "Europe", "USA"], rows)


def experiments(bench: Bench) -> None:
    karate(bench)
    if not bench.data:
        print("\nWorld trade and the airports need --data.")
        return
    trade(bench, bench.data)
    with threadpool_limits(1):
        airports(bench, bench.data)


def embed(bench: Bench) -> None:
    edges, out = graphs.POWER.load(bench), bench.scratch / "out.npy"
    refresh, bare, stored = [], [], []
    for _ in range(bench.repeats):
        database = bench.ingest(edges, graphs.POWER.depth)
        bare.append(bench.roledb("embed", database, "-o", out).seconds)
        refresh.append(bench.roledb("refresh", database).seconds)
        stored.append(bench.roledb("embed", database, "-o", out).seconds)
    database = bench.ingest(graphs.GOWALLA.load(bench), 2)
    large = bench.weighed("embed", database, "--metric", "relative", "--landmarks", 200, "-o", out)
    roles = bench.weighed("roles", database)
    rows = [
        [
            graphs.POWER.name(bench),
            "`embed`, no tables",
            median(bare),
            f"{median(bare) / median(refresh):.2f} refreshes",
        ],
        ["", "`embed`, tables stored", median(stored), f"{median(stored) / median(refresh):.2f} refreshes"],
        [graphs.GOWALLA.name(bench), "`embed --landmarks 200`", large.seconds, f"{large.megabytes:,.0f} MB"],
        ["", "`roles`", roles.seconds, f"{roles.megabytes:,.0f} MB"],
    ]
    table("Embeddings in 2 dimensions, and roles", ["Graph", "Work", "Seconds", "Cost"], rows)
