"""The time and memory that alerts take."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

from . import alerts, graphs
from .harness import Bench, Edges, ratio_range, table
from .streams import DAY


def nightly_additions(edges: Edges) -> list[Edges]:
    random = np.random.default_rng(1)
    return [random.choice(edges.flatten(), (len(edges) // 200, 2)) for _ in range(29)]


def nightly_log(edges: Edges, nights: list[Edges]) -> Edges:
    """The whole graph on the first day, and then each night's additions and some old edges. Times are in column 3."""
    seen = [edges, *(np.vstack([added, edges[night::200]]) for night, added in enumerate(nights))]
    return np.vstack([np.column_stack([part, np.full(len(part), day * DAY)]) for day, part in enumerate(seen)])


def month_of_nights(bench: Bench, edges: Edges, name: str) -> dict[str, Path]:
    """Databases with 1% of the edges changed a night, fed a list of changes and fed a log."""
    nights = nightly_additions(edges)
    bench.roledb("ingest", changes := bench.new(f"{name}-changes.db"), bench.write("edges.txt", edges), "--depth", 0)
    for night, added in enumerate(nights):
        bench.roledb("snapshot", changes, night)
        lost = edges[night::200]
        lines = [f"{sign} {a} {b}\n" for sign, part in (("-", lost), ("+", added)) for a, b in part.tolist()]
        (bench.scratch / "night.txt").write_text("".join(lines))
        bench.roledb("ingest", changes, bench.scratch / "night.txt")
    options = ("--time", 3, "--window", "28d", "--snapshot-every", "1d", "--depth", 0)
    log = bench.write("log.txt", nightly_log(edges, nights))
    bench.roledb("ingest", timed := bench.new(f"{name}-timed.db"), log, *options)
    return {"changes": changes, "log": timed}


def one_night(bench: Bench, edges: Edges) -> Iterator[list[object]]:
    other = replace(bench, build=bench.against or bench.build)
    ours = month_of_nights(bench, edges, "ours")
    theirs = month_of_nights(other, edges, "theirs") if bench.against else ours
    for feed, database in ours.items():
        runs = [
            (bench.weighed("alerts", database), other.weighed("alerts", theirs[feed])) for _ in range(bench.repeats)
        ]
        own, others = ([run.seconds for run in side] for side in zip(*runs, strict=True))
        yield [feed, median(own), runs[0][0].megabytes, runs[0][1].megabytes, *ratio_range(own, others)]


def evidence(bench: Bench, edges: Edges) -> Iterator[list[object]]:
    """On the log of month_of_nights, with a sweep in its last period."""
    log = nightly_log(edges, nightly_additions(edges))
    scanner, targets = edges.max() + 1, np.unique(edges)[::100]
    sweep = np.column_stack([np.full(len(targets), scanner), targets, np.full(len(targets), log[-1, 2])])
    options = ("--time", 3, "--window", "28d", "--snapshot-every", "1d", "--depth", 0)
    bench.roledb("ingest", database := bench.new("swept.db"), bench.write("log.txt", np.vstack([log, sweep])), *options)
    bench.roledb("backup", database, unlisted := bench.new("unlisted.db"))
    listed = bench.scratch / "alerts.json"
    bench.roledb("alerts", database, "--all", "-o", listed)
    found = next(alert for alert in json.loads(listed.read_text())["alerts"] if alert["node"] == str(scanner))

    def row(title: str, *words: object) -> list[object]:
        runs = [(bench.weighed(*words), bench.weighed("alerts", plain, "--all")) for _ in range(bench.repeats)]
        own, others = ([run.seconds for run in side] for side in zip(*runs, strict=True))
        return [title, median(own), runs[0][0].megabytes, *ratio_range(own, others)]

    bench.roledb("backup", database, plain := bench.new("plain.db"))
    yield row("`alert`, for one that is neither listed nor logged", "alert", unlisted, found["id"], "--all")
    yield row("`alert`, for one that `alerts` has listed", "alert", database, found["id"], "--all")
    bench.roledb("alerts", database, "--log")
    yield row("`alert`, for one in the log", "alert", database, found["id"], "--all")
    bench.roledb("policy", database, "--allow", found["rules"][0])
    yield row("`alerts --all`, with a rule that allows the sweep", "alerts", database, "--all")


def suite(bench: Bench) -> None:
    """Without another build, the ratios are of this one to itself, and show the noise."""
    header = ["Fed by", "Seconds", "MB", "MB of the other build", "Times the other build", "Lowest", "Highest"]
    rows = one_night(bench, graphs.simple(graphs.GOWALLA.load(bench)))
    table(f"One night's alerts on {graphs.GOWALLA.name(bench)}, after 28 nights", header, rows)
    header = ["Command", "Seconds", "MB", "Times `alerts --all`", "Lowest", "Highest"]
    table("The evidence of a sweep in that log", header, evidence(bench, graphs.simple(graphs.GOWALLA.load(bench))))
    mail = alerts.mail(bench)
    days, lengths = list(mail.periods.items()), []
    for count in (len(days) // 4, len(days) // 2, len(days)):
        database = alerts.ingest(bench, replace(mail, periods=dict(days[:count])))
        spent = median(bench.roledb("alerts", database, "--all").seconds for _ in range(bench.repeats))
        lengths.append([count, spent, 1000 * spent / count])
    table("`--all` on the mail stream", ["Periods", "Seconds", "Milliseconds a period"], lengths)
