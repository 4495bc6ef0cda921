"""How well the inventory finds the functions of hosts, beside two rivals, and what it costs."""

import csv
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import mean, median

import networkx
import numpy as np
from sklearn.cluster import KMeans
from sklearn.feature_extraction import DictVectorizer

from .graphs import BRIGHTKITE, GOWALLA
from .harness import Bench, figure, ratio_range, run, table
from .networks import CAMPUS, DATA_CENTRE, NETWORKS, Connection, Network, mean_best_f1

SEEDS = range(1, 6)
SETTINGS = ("--directed", "--depth", 2, "--refresh", "never")
# The arguments of an ingest, and each host's function.
Case = tuple[list[object], dict[str, str]]


def _generated(bench: Bench, network: Network, scale: int) -> Iterator[Case]:
    for seed in SEEDS:
        connections, functions = network.generate(seed, scale)
        path = bench.scratch / "connections.csv"
        path.write_text("source,target,service\n" + "".join(",".join(row) + "\n" for row in connections))
        yield [path], functions


def _given(folder: Path) -> Iterator[Case]:
    for path in sorted(folder.glob("*/functions.tsv")):
        with path.open() as file:
            functions = {row["node"]: row["function"] for row in csv.DictReader(file, delimiter="\t")}
        yield [path.with_name("events.csv"), "--window", "28d"], functions


def _louvain(edges: list[Connection]) -> Mapping[str, int]:
    communities = networkx.community.louvain_communities(networkx.Graph(edge[:2] for edge in edges), seed=0)
    return {node: number for number, nodes in enumerate(communities) for node in nodes}


def _k_means(edges: list[Connection], clusters: int) -> Mapping[str, int]:
    """On the logarithms of the degrees by kind and direction, which suit it far better than the degrees."""
    degrees: dict[str, Counter[str]] = {}
    for source, target, kind in edges:
        degrees.setdefault(source, Counter())[f"out {kind}"] += 1
        degrees.setdefault(target, Counter())[f"in {kind}"] += 1
    features = np.log1p(DictVectorizer(sparse=False).fit_transform(degrees.values()))
    clusters = min(clusters, len(np.unique(features, axis=0)))
    return dict(zip(degrees, KMeans(clusters, n_init=10, random_state=0).fit_predict(features), strict=True))


def _scores(bench: Bench, case: Case, kinds: bool) -> list[float]:
    words, functions = case
    database = bench.new()
    bench.roledb("ingest", database, *words, *SETTINGS, *(("--edge-kind", "service") if kinds else ()))
    edges = [(one["source"], one["target"], one.get("kind", "")) for one in bench.reply("export", database)["edges"]]
    inventory = bench.reply("inventory", database)
    found: list[Mapping[str, int | str]] = [
        {member["node"]: member["role"] for member in reply["members"]}
        for reply in (inventory, bench.reply("roles", database, "--no-save"))
    ]
    found += [_louvain(edges), _k_means(edges, len(set(functions.values())))]
    return [len(found[0]), inventory["approximate"], len(inventory["roles"])] + [
        mean_best_f1(functions, roles) for roles in found
    ]


def quality(bench: Bench) -> None:
    def rows() -> Iterator[list[object]]:
        sizes = [(network, 1) for network in NETWORKS] + [(DATA_CENTRE, 30), (CAMPUS, 30)]
        for kinds in (True, False):
            cases = [(network.title, _generated(bench, network, scale)) for network, scale in sizes]
            if bench.networks:
                cases.insert(0, (bench.networks.name, _given(bench.networks)))
            for title, each in cases:
                nodes, approximate, roles, ours, *rivals = zip(
                    *(_scores(bench, one, kinds) for one in each), strict=True
                )
                yield [
                    title + (" (approximate)" if any(approximate) else ""),
                    figure(mean(nodes)),
                    "yes" if kinds else "no",
                    f"{min(roles)} to {max(roles)}",
                    f"{mean(ours):.2f} ({min(ours):.2f} to {max(ours):.2f})",
                    *(f"{mean(scores):.2f}" for scores in rivals),
                ]

    header = ["Network", "Nodes", "Kinds", "Roles", "`inventory`", "`roles`", "Louvain", "k-means, told k"]
    table("Each function's best F1, averaged", header, rows())


def _ratios(ours: list[float], theirs: list[float]) -> str:
    return "{:.2f} ({:.2f} to {:.2f})".format(*ratio_range(ours, theirs))


def _nightly_rows(bench: Bench, against: Path, log: Path) -> Iterator[list[object]]:
    seconds: dict[Path, list[float]] = {bench.build: [], against: []}
    for number, build in enumerate(seconds):
        settings = ("--preset", "zeek", "--directed", "--depth", 2, "--window", "28d", "--snapshot-every", "1d")
        run(build / "roledb", "ingest", bench.new(f"{number}.db"), log, *settings)
    for _ in range(bench.repeats):
        for number, build in enumerate(seconds):
            shutil.rmtree(bench.scratch / "reports", ignore_errors=True)
            database = bench.copy(bench.scratch / f"{number}.db", "night.db")
            seconds[build].append(
                run(build / "roledb", "nightly", database, "--out", bench.scratch / "reports").seconds
            )
    yield [log.name, *map(median, seconds.values()), _ratios(*seconds.values())]


def cost(bench: Bench) -> None:
    def rows() -> Iterator[list[object]]:
        for graph in (BRIGHTKITE, GOWALLA):
            path = bench.data / graph.file if bench.data else bench.write("edges.txt", graph.load(bench))
            ingests, runs = [], []
            for _ in range(bench.repeats):
                ingests.append(bench.roledb("ingest", database := bench.new(), path, "--depth", 2).seconds)
                runs.append(bench.weighed("inventory", database))
            seconds = [one.seconds for one in runs]
            roles = len({line.split("\t")[1] for line in runs[0].stdout.splitlines()[1:]})
            yield [graph.name(bench), roles, median(seconds), _ratios(seconds, ingests), runs[0].megabytes]

    table("An inventory, as a whole process", ["Graph", "Roles", "Seconds", "In ingests", "Peak MB"], rows())
    if bench.against and bench.log:
        header = ["Log", "Seconds", "Those of the other build", "Ratio"]
        table("A first nightly", header, _nightly_rows(bench, bench.against, bench.log))
