"""What kinds and weights cost, and what weights gain."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedShuffleSplit, cross_validate
from sklearn.preprocessing import scale
from threadpoolctl import threadpool_limits

from . import graphs
from .harness import Bench, table
from .paper import Array

VARIANTS = {"plain": (), "8 edge kinds": ("--edge-kind", 3), "weights": ("--weight", 4)}


def cost(bench: Bench) -> None:
    def rows() -> Iterator[list[object]]:
        for graph, refresh in (
            (graphs.USA, "always"),
            (graphs.MESSAGES, "always"),
            (graphs.FACEBOOK, "always"),
            (graphs.GRQC, "always"),
            (graphs.GOWALLA, "never"),
        ):
            edges = graphs.simple(graph.load(bench))
            random = np.random.default_rng(1)
            # Even kinds, and weights with a long tail: each tier has a quarter of the edges of the one below.
            values = [random.integers(8, size=len(edges)), (1 + random.pareto(1, len(edges))).astype(np.int64)]
            file = bench.write("edges.txt", np.column_stack([edges, *values]))
            runs: dict[str, list[tuple[float, float, float]]] = {name: [] for name in VARIANTS}
            for _ in range(bench.repeats):
                for name, options in VARIANTS.items():
                    done = bench.weighed(
                        "ingest", path := bench.new(), file, "--depth", 2, "--refresh", refresh, *options
                    )
                    runs[name].append((done.seconds, done.megabytes, path.stat().st_size))
            plain, *others = (np.median(each, axis=0) for each in runs.values())
            work = "all pairs" if refresh == "always" else "ingest"
            yield [f"{graph.name(bench)}, {work}", plain[0], *(ratio for other in others for ratio in other / plain)]

    columns = [f"{name}: {what}" for name in list(VARIANTS)[1:] for what in ("time", "memory", "file")]
    table("Depth 2, as multiples of the plain graph", ["Work", "Plain, seconds", *columns], rows())


def managers(bench: Bench, data: Path) -> None:
    """By the protocol of the airports, with the setting that was chosen on them."""
    mails = data / "manufacturing/communication.csv.gz"
    reports = [line.split(",") for line in (data / "manufacturing/reportsto.csv").read_text().splitlines()[1:]]
    staff = {person for person, _ in reports}
    bosses = {boss for person, boss in reports if boss != person}

    def score(nodes: list[str], features: Array) -> list[str]:
        # For the other accounts, the data does not say.
        listed = [place for place, node in enumerate(nodes) if node in staff]
        nodes, features = [nodes[place] for place in listed], features[listed]
        splits = StratifiedShuffleSplit(50, test_size=0.2, random_state=0)
        classes = [node in bosses for node in nodes]
        names = ("accuracy", "balanced_accuracy", "roc_auc")
        scores = cross_validate(LogisticRegression(max_iter=2000), features, classes, cv=splits, scoring=names)
        return [f"{np.mean(scores['test_' + name]):.3f} ± {np.std(scores['test_' + name]):.3f}" for name in names]

    rows = []
    for options in ((), ("--weight", "count"), ("--directed",), ("--directed", "--weight", "count")):
        bench.roledb("ingest", database := bench.new(), mails, "--depth", 2, *options)
        nodes, points = bench.array("embed", database, "--metric", "layered", "--sqrt", "--dims", 64)
        points = points * 2 / np.sqrt((points**2).sum(axis=1).mean())
        rows.append([" ".join(("roledb", *options)), *score(nodes, points)])
    counts = np.zeros((len(nodes), 4))
    for edge in bench.reply("export", database)["edges"]:
        counts[nodes.index(edge["source"]), :2] += (1, edge["weight"])
        counts[nodes.index(edge["target"]), 2:] += (1, edge["weight"])
    rows.append(["logarithms of contacts and mails, out and in", *score(nodes, scale(np.log1p(counts)))])
    rows.append(["always no", *score(nodes, np.zeros((len(nodes), 1)))])
    title = f"Manufacturing: {len(bosses)} of {len(staff)} manage someone; mean and deviation of 50 splits"
    table(title, ["Features", "Accuracy", "Balanced accuracy", "ROC AUC"], rows)


def suite(bench: Bench) -> None:
    cost(bench)
    if bench.data:
        with threadpool_limits(1):
            managers(bench, bench.data)
