"""Full tables, single edges, large graphs and hubs."""

import shlex
import shutil
from collections.abc import Iterator
from statistics import geometric_mean, median

import numpy as np

from . import graphs
from .harness import Bench, Edges, ratio_range, run, table

Rows = Iterator[list[object]]


def tables(bench: Bench) -> None:
    def rows() -> Rows:
        ratios = []
        for graph in (graphs.USA, graphs.MESSAGES, graphs.GRQC, graphs.POWER, graphs.FACEBOOK):
            file = bench.write("edges.txt", graph.load(bench))
            options = (file, "--depth", graph.depth, "--refresh", "always")
            both, one, rival = [], [], []
            for _ in range(1 if graph is graphs.FACEBOOK else bench.repeats):
                one.append(bench.roledb("ingest", bench.new(), *options, "--threads", 1).seconds)
                both.append(bench.roledb("ingest", bench.new(), *options).seconds)
                if bench.rival:
                    rival.append(run(*shlex.split(bench.rival), file, graph.depth).seconds)
            stats = bench.reply("stats", bench.scratch / "bench.db")
            pairs = sum(level["labels"] * (level["labels"] - 1) // 2 for level in stats["levels"][1:])
            row = [graph.name(bench), graph.depth, f"{pairs:,}", median(both), median(one) / median(both)]
            if rival:
                ratios.append(median(rival) / median(both))
            yield [*row, int(stats["file_bytes"]) / pairs, *ratios[-1:]]
        if ratios:
            yield ["Geometric mean", *[""] * 5, geometric_mean(ratios)]

    header = ["Graph", "Depth", "Label pairs", "Seconds", "Gain over one thread", "File bytes a pair"]
    table("Ingest and refresh", header + (["Rival / roledb"] if bench.rival else []), rows())


def edge(bench: Bench) -> None:
    def rows() -> Rows:
        for graph in (graphs.POWER, graphs.GRQC):
            edges = graphs.simple(graph.load(bench))
            bare = bench.ingest(edges, 2, name="bare.db")
            fulls = [bench.driver("full", shutil.copy(bare, bench.new()))[0] for _ in range(bench.repeats)]
            full = median(trial["refresh"] for trial in fulls)
            chosen = np.random.default_rng(1).choice(edges, 31, replace=False)
            trials = bench.driver("edge", bench.scratch / "bench.db", *chosen.flatten())
            step = median(trial["commit"] + trial["refresh"] for trial in trials)
            shares = [100 * median(trial[key] for trial in trials) / fulls[0][key] for key in ("pairs", "bytes")]
            yield [graph.name(bench), 1000 * full, 1000 * step, full / step, *shares]

    header = ["Graph", "Full refresh, ms", "Commit and refresh, ms", "Ratio", "Pairs, %", "Bytes written, %"]
    table("One edge in an open database, depth 2", header, rows())


def ingest(bench: Bench) -> None:
    file = bench.write("edges.txt", graphs.GOWALLA.load(bench))
    schema = "PRAGMA journal_mode = WAL; CREATE TABLE e(a INT, b INT, PRIMARY KEY(a, b)) WITHOUT ROWID"
    plain, ours = [], []
    for _ in range(bench.repeats):
        plain.append(run("sqlite3", bench.new("plain.db"), schema, '.separator " "', f".import '{file}' e").seconds)
        ours.append(bench.weighed("ingest", bench.new(), file, "--depth", 2))
    seconds = [trial.seconds for trial in ours]
    table(
        f"Ingest of {graphs.GOWALLA.name(bench)} with labels, depth 2, no tables",
        ["Seconds", "MB", "`sqlite3` import, s", "Ratio", "Lowest", "Highest"],
        [[median(seconds), ours[0].megabytes, median(plain), *ratio_range(seconds, plain)]],
    )


def nearest(bench: Bench) -> None:
    def rows() -> Rows:
        for graph in (graphs.BRIGHTKITE, graphs.GOWALLA):
            edges = graph.load(bench)
            database = bench.ingest(edges, 2)
            nodes, degrees = np.unique(edges, return_counts=True)
            chosen = np.random.default_rng(1).choice(nodes, 300, replace=False)
            trials = bench.driver("nearest", database, *chosen[:21])
            gains = [median(trial["all"] / trial[key] for trial in trials) for key in ("warm", "cold")]
            trials += bench.driver("search", database, *chosen[21:])
            solved = [100 * trial["solved"] / trial["labels"] for trial in trials]
            times = [1000 * trial["cold"] for trial in trials]
            hub = bench.driver("search", database, nodes[degrees.argmax()])[0]
            yield [
                graph.name(bench),
                *(float(np.percentile(values, rank)) for values in (solved, times) for rank in (50, 99)),
                *gains,
                f"{hub['cold']:.1f} s, {hub['solved']:.0f} solved",
            ]

    header = ["Graph", "Solved, %", "99th", "First call, ms", "99th", "Gain, repeated", "Gain, first", "Largest hub"]
    table("The 10 nearest, depth 2, no tables", header, rows())


def spokes(hub: int, nodes: Edges) -> Edges:
    return np.column_stack([np.full(len(nodes), hub), nodes])


def two_hubs() -> Edges:
    """Nodes 0 and 1, each with 5,000 varied neighbours."""
    others = np.random.default_rng(1).permutation(np.arange(2, 20_002))
    return np.vstack([graphs.generate(20_000, 80_000, 0.5) + 2, spokes(0, others[:5000]), spokes(1, others[-5000:])])


def hubs(bench: Bench) -> None:
    leaves = np.arange(2, 200_002)
    # The tail makes the stars differ; equal ones would share a label and need no work.
    stars = np.vstack([spokes(0, leaves[::2]), spokes(1, leaves[1::2]), [[2, 10**6]]])
    varied = two_hubs()

    def rows() -> Rows:
        for name, edges in (("Two stars of 100,000 leaves", stars), ("Two hubs of 5,000 varied neighbours", varied)):
            trial = bench.weighed("distance", bench.ingest(edges, 2), 0, 1)
            yield [name, trial.seconds, trial.megabytes]

    table("The distance of two hubs, depth 2, new process", ["Case", "Seconds", "MB"], rows())


def first_answer(bench: Bench) -> None:
    """Each in a new process, for random nodes."""
    edges = graphs.GOWALLA.load(bench)
    database = bench.ingest(edges, 2)
    plain, started, answered = [], [], []
    for a, b in np.random.default_rng(1).choice(np.unique(edges), (30 * bench.repeats, 2)):
        plain.append(run("sqlite3", database, f"SELECT id FROM nodes WHERE name = '{a}'").seconds)
        started.append(bench.roledb("--version").seconds)
        answered.append(bench.roledb("distance", database, a, b).seconds)

    def row(name: str, seconds: list[float]) -> list[object]:
        ratios = np.array(seconds) / np.array(plain)
        return [name, 1000 * median(seconds), *(float(np.percentile(ratios, rank)) for rank in (50, 10, 90))]

    table(
        f"{graphs.GOWALLA.name(bench)}, against a query for one row by the sqlite3 tool",
        ["Command", "Median, ms", "Ratio: median", "10th percentile", "90th"],
        [row("`--version`", started), row("`distance`", answered)],
    )
