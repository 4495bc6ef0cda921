"""This build against another, such as a release's: the same work, in turns, in one run."""

import dataclasses
from collections.abc import Callable, Iterator
from statistics import geometric_mean, median

import numpy as np

from . import graphs, speed, streams
from .harness import Bench, Edges, Run, ratio_range, table

Trial = Callable[[Bench], Run]
Cases = Iterator[tuple[str, Trial]]


def ingesting(bench: Bench, edges: Edges, *options: object) -> Trial:
    file = bench.write("edges.txt", edges)
    return lambda side: side.weighed("ingest", side.new(), file, *options)


def asking(command: str, *words: object) -> Trial:
    """On the database that the last ingest left."""
    return lambda side: side.weighed(command, side.scratch / "bench.db", *words)


def driving(case: str, *nodes: object, keys: tuple[str, ...]) -> Trial:
    def trial(side: Bench) -> Run:
        lines = side.driver(case, side.scratch / "bench.db", *nodes)
        return Run(sum(line[key] for line in lines for key in keys), 0, "")

    return trial


def cases(bench: Bench) -> Cases:
    random = np.random.default_rng(1)
    for graph in (graphs.USA, graphs.MESSAGES, graphs.FACEBOOK, graphs.POWER, graphs.GRQC):
        options = ("--depth", graph.depth, "--refresh", "always")
        yield f"All pairs, {graph.name(bench)}", ingesting(bench, graph.load(bench), *options)
    edges = graphs.simple(graphs.GRQC.load(bench))
    yield "The same at depth 2", ingesting(bench, edges, "--depth", 2, "--refresh", "always")
    chosen = random.choice(edges, 31, replace=False).flatten()
    yield "Its commit and refresh, 31 edges", driving("edge", *chosen, keys=("commit", "refresh"))
    yield "Its roles", asking("roles", "--no-save")
    events = streams.timed_events(bench)
    options_of_stream = ("--depth", 2, "--time", 3, "--window", "28d", "--refresh", "never")
    yield "A stream under a window", ingesting(bench, events, *options_of_stream, "--batch", 1000)
    yield (
        "The same, directed, with a snapshot a day",
        ingesting(bench, events, *options_of_stream, "--directed", "--snapshot-every", "1d"),
    )
    edges = graphs.GOWALLA.load(bench)
    yield f"Ingest, {graphs.GOWALLA.name(bench)}", ingesting(bench, edges, "--depth", 2)
    nodes = random.choice(np.unique(edges), 100, replace=False)
    yield "Its distance, new process", asking("distance", *nodes[:2])
    yield "Its nearest, 100 nodes", driving("search", *nodes, keys=("cold",))
    changes = bench.write("changes.txt", random.choice(edges.flatten(), (len(edges) // 100, 2)))

    def drift(side: Bench) -> Run:
        database = side.scratch / "bench.db"
        if side.reply("stats", database)["snapshots"] == 0:
            side.roledb("snapshot", database, "before")
            side.roledb("ingest", database, changes)
        return side.weighed("drift", database, "before", "--html", side.scratch / "drift.html")

    yield "Its drift report", drift


def other_build(bench: Bench) -> Bench | None:
    if bench.against is None:
        print("\nThis suite compares two builds, and needs --against.")
        return None
    other = dataclasses.replace(bench, build=bench.against, scratch=bench.scratch / "other")
    other.scratch.mkdir(exist_ok=True)
    return other


def in_turns(trial: Trial, bench: Bench, other: Bench, repeats: int) -> list[tuple[Run, Run]]:
    """Each goes first in turn, so that neither gains from what the other leaves in the caches."""
    return [
        (trial(bench), trial(other)) if turn % 2 == 0 else (trial(other), trial(bench))[::-1] for turn in range(repeats)
    ]


def searches(bench: Bench) -> None:
    if (other := other_build(bench)) is None:
        return
    gowalla = graphs.GOWALLA.load(bench)
    nodes, degrees = np.unique(gowalla, return_counts=True)
    hub = asking("nearest", nodes[degrees.argmax()], "--time-limit", 3600)

    def rows() -> Iterator[list[object]]:
        for name, edges, trial in (
            (f"`nearest` of the largest hub, {graphs.GOWALLA.name(bench)}", gowalla, hub),
            ("`distance` of two hubs of 5,000 varied neighbours", speed.two_hubs(), asking("distance", 0, 1)),
        ):
            for side in (bench, other):
                side.ingest(edges, 2)
            pairs = in_turns(trial, bench, other, bench.repeats)
            if any(ours.stdout != theirs.stdout for ours, theirs in pairs):
                raise RuntimeError(f"the builds disagree: {name}")
            seconds = [[run.seconds for run in side] for side in zip(*pairs, strict=True)]
            yield [name, median(seconds[0]), pairs[0][0].megabytes, *ratio_range(seconds[1], seconds[0])]

    header = ["Work", "Seconds", "MB", "Times faster", "Lowest", "Highest"]
    table("Hard searches, depth 2, against the other build", header, rows())


def suite(bench: Bench) -> None:
    if (other := other_build(bench)) is None:
        return

    def rows() -> Iterator[list[object]]:
        medians = []
        for name, trial in cases(bench):
            pairs = in_turns(trial, bench, other, bench.repeats)
            ratios = [ours.seconds / theirs.seconds for ours, theirs in pairs]
            medians.append(median(ratios))
            ours, theirs = pairs[-1]
            memory = ours.megabytes / theirs.megabytes if ours.megabytes else ""
            yield [name, median(pair[0].seconds for pair in pairs), medians[-1], min(ratios), max(ratios), memory]
        yield ["Geometric mean", "", geometric_mean(medians), "", "", ""]

    table("This build, as a multiple of the other", ["Work", "Seconds", "Time", "Lowest", "Highest", "Memory"], rows())
