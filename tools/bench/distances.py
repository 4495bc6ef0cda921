"""Tables and searches of this build against those of another, on graphs of several shapes."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean, median

from . import graphs, logs, streams
from .builds import Trial, asking, in_turns, ingesting, other_build
from .harness import Bench, Run, ratio_range, table

Case = tuple[str, Path, Sequence[object]]
HEADER = ["Graph", "Seconds", "Times faster", "Lowest", "Highest"]


def mail(bench: Bench) -> tuple[str, Path]:
    name = "email-Eu-core" if bench.data else "Generated mail"
    return name, bench.write("mail.txt", streams.timed_events(bench)[:, :2])


def graphs_of_logs(bench: Bench) -> Iterator[Case]:
    log = logs.Shape(clients=1500, servers=400, habits=20, days=10).write(bench.scratch / "conn.log", 100_000)
    yield "A made-up log, with services", log, ("--directed", "--preset", "zeek")
    yield "The same with weights", log, ("--directed", "--weight", "count")
    name, file = mail(bench)
    yield f"{name}, with weights", file, ("--directed", "--weight", "count")
    if bench.data:
        flows = bench.data / "itd2018/flows.csv.gz"
        yield (
            "ChinaVis flows, with services",
            flows,
            ("--directed", "--edge-kind", "service", "--keep-kinds", "well-known"),
        )
        yield "ChinaVis flows, with weights", flows, ("--directed", "--weight", "n")
        yield "DARPA, with weights", bench.data / "darpa98/events.csv.gz", ("--directed", "--weight", "count")


def compared(bench: Bench, other: Bench, trial: Trial, repeats: int, same_output: bool = False) -> list[float]:
    pairs = in_turns(trial, bench, other, repeats)
    if same_output and any(ours.stdout != theirs.stdout for ours, theirs in pairs):
        raise RuntimeError("the builds disagree")
    ours, theirs = ([run.seconds for run in side] for side in zip(*pairs, strict=True))
    return [median(ours), *ratio_range(theirs, ours)]


def load(sides: Sequence[Bench], file: Path, options: Sequence[object]) -> None:
    for side in sides:
        side.roledb("ingest", side.new(), file, *options, "--depth", 2, "--refresh", "never")


def refreshing(side: Bench) -> Run:
    return side.roledb("refresh", side.copy(side.scratch / "bench.db", "copy.db"))


def tables(bench: Bench) -> None:
    if (other := other_build(bench)) is None:
        return

    def plain() -> Iterator[list[object]]:
        gains = []
        for graph in (graphs.USA, graphs.MESSAGES, graphs.GRQC, graphs.POWER, graphs.FACEBOOK):
            trial = ingesting(bench, graph.load(bench), "--depth", graph.depth, "--refresh", "always")
            figures = compared(bench, other, trial, bench.repeats)
            gains.append(figures[1])
            yield [graph.name(bench), *figures]
        yield ["Geometric mean", "", geometric_mean(gains), "", ""]

    def with_channels() -> Iterator[list[object]]:
        for name, file, options in graphs_of_logs(bench):
            load((bench, other), file, options)
            yield [name, *compared(bench, other, refreshing, bench.repeats)]

    table("Ingest and refresh, against the other build", HEADER, plain())
    table("Refresh of the directed graphs of logs at depth 2, against the other build", HEADER, with_channels())


def nearest_all(bench: Bench) -> None:
    if (other := other_build(bench)) is None:
        return

    def cases() -> Iterator[Case]:
        yield graphs.BRIGHTKITE.name(bench), bench.write("edges.txt", graphs.BRIGHTKITE.load(bench)), ()
        yield *mail(bench), ()
        yield from (case for case in graphs_of_logs(bench) if "services" in case[0])

    def rows() -> Iterator[list[object]]:
        for name, file, options in cases():
            load((bench, other), file, options)
            yield [name, *compared(bench, other, asking("nearest", "--all", "-k", 10), bench.repeats, same_output=True)]

    table("`nearest --all -k 10` at depth 2, against the other build", HEADER, rows())
