"""Alerts on labelled attacks, on planted changes and on quiet streams, beside the two rivals."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from random import Random
from statistics import mean

from . import alert_streams as streams
from . import drift, graphs, networks
from .alert_streams import RIVALS, Alerts, Stream
from .harness import Bench, table
from .streams import DAY, timed_events

METHODS = ["roledb", *RIVALS]
# The parameters were chosen on seeds below these.
SEEDS = range(11, 16)


def ingest(bench: Bench, stream: Stream, name: str = "bench.db") -> Path:
    length = stream.days * DAY
    rows = (
        f"{a},{b},{kind},{day * length},{n}\n"
        for day, edges in stream.periods.items()
        for (a, b, kind), n in edges.items()
    )
    (file := bench.scratch / "days.csv").write_text("source,target,service,time,n\n" + "".join(rows))
    options = ["--window", "28d", "--snapshot-every", f"{stream.days}d", "--depth", "0", "--time-format", "s"]
    options += ["--directed"] * stream.directed
    options += ["--edge-kind", "service"] * any(kind for edges in stream.periods.values() for _, _, kind in edges)
    bench.roledb("ingest", database := bench.new(name), file, "--count", "n", *options)
    return database


def parse(lines: str, stream: Stream) -> Alerts:
    return {
        (int(alert.get("time_micros", 0)) // 10**6 // DAY // stream.days, alert["node"]): alert["related"]
        if alert["reason"] == "successor"
        else ""
        for alert in map(json.loads, lines.splitlines())
    }


def by_method(bench: Bench, stream: Stream) -> list[Alerts]:
    lines = bench.roledb("alerts", ingest(bench, stream), "--all", "--format", "jsonl").stdout
    return [parse(lines, stream), *(rival(stream) for rival in RIVALS.values())]


def halves(nights: list[int]) -> dict[str, list[int]]:
    return {"first": nights[: len(nights) // 2], "second": nights[len(nights) // 2 :]}


def summary(scores: Sequence[tuple[list[tuple[int, int]], float]]) -> str:
    """Such as "48 of 50; 0.12 (0.00 to 0.30)": the incidents found, and the false alerts a night."""
    classes = zip(*(found for found, _ in scores), strict=True)
    found = ", ".join(f"{sum(hits for hits, _ in of)} of {sum(total for _, total in of)}" for of in classes)
    false = [rate for _, rate in scores]
    spread = f" ({min(false):.2f} to {max(false):.2f})" if len(false) > 1 else ""
    return f"{found}{'; ' * bool(found)}{mean(false):.2f}{spread}"


def row(bench: Bench, title: str, trials: Iterable[Stream]) -> list[str]:
    scores = [[trial.score(alerts, trial.nights()) for alerts in by_method(bench, trial)] for trial in trials]
    return [title, *map(summary, zip(*scores, strict=True))]


def rows_by_half(bench: Bench, title: str, stream: Stream) -> Iterator[list[str]]:
    found = by_method(bench, stream)
    for half, nights in halves(stream.nights()).items():
        yield [f"{title}, {half} half", *(summary([stream.score(alerts, nights)]) for alerts in found)]


def offices(bench: Bench) -> list[Stream]:
    return (
        [streams.office(path.parent) for path in sorted(bench.networks.glob("*/incidents.tsv"))]
        if bench.networks
        else []
    )


def incidents(bench: Bench) -> Iterator[list[str]]:
    if given := offices(bench):
        yield row(bench, "Offices", given)
        yield row(bench, "Offices, without kinds", map(Stream.without_kinds, given))
        yield row(bench, "Offices, undirected", map(Stream.undirected, given))
    for network in networks.NETWORKS:
        yield row(bench, network.title, (streams.working_network(network, seed) for seed in SEEDS))
    yield row(bench, "A campus that changes", (streams.changing_network(networks.CAMPUS, seed) for seed in SEEDS[:2]))
    if data := bench.data:
        logins = streams.logins(data)
        yield row(bench, "Logins", [logins])
        yield row(bench, "Logins, without kinds", [logins.without_kinds()])
        yield row(bench, "Logins, undirected", [logins.undirected()])
        yield row(bench, "Flows", (streams.flows(data, seed) for seed in SEEDS))
        yield from rows_by_half(bench, "DARPA", streams.darpa(data))


def mail(bench: Bench) -> Stream:
    return Stream(streams.gather((time // DAY, a, b, "", 1) for a, b, time in timed_events(bench).tolist()))


def mails(bench: Bench) -> dict[str, Stream]:
    found = {"email-Eu-core" if bench.data else "generated": mail(bench)}
    if data := bench.data:
        rows = streams.rows_of(data / "manufacturing/communication.csv.gz", ";")
        found["Manufacturing"] = Stream(
            streams.gather((streams.day_of(row["EventDate"]), row["Sender"], row["Recipient"], "", 1) for row in rows)
        )
        messages = graphs.read(data / graphs.MESSAGES.file, columns=4).tolist()
        found["CollegeMsg"] = Stream(streams.gather((time // DAY, a, b, "", 1) for a, b, _, time in messages))
    return found


def quiet(bench: Bench) -> Iterator[list[str]]:
    yield row(bench, "Ten spiky hosts", map(streams.spiky_hosts, range(11, 21)))
    for name, stream in mails(bench).items():
        yield from rows_by_half(bench, name, stream)
        yield from rows_by_half(bench, f"{name}, undirected", stream.undirected())


def successors(bench: Bench) -> Iterator[list[object]]:
    """A rival cannot pair ids, so its figure is for any alert about the new id."""
    stream, planted = streams.renamed(mail(bench))
    for title, trial in (("Planted", stream), ("Planted, undirected", stream.undirected())):
        ours, *rivals = by_method(bench, trial)
        for half, nights in halves(trial.nights()).items():
            wanted = {key: old for key, old in planted.items() if key[0] in nights}
            paired = mean(float(ours.get(key) == old) for key, old in wanted.items())
            noticed = (mean(float(key in alerts) for key in wanted) for alerts in rivals)
            yield [f"{title}, {half} half ({len(wanted)})", paired, *noticed]
    if data := bench.data:
        counts = (streams.handovers(data, alerts) for alerts in by_method(bench, streams.enron(data)))
        yield ["Enron", *(f"{right} of {total}; {wrong} wrong" for right, total, wrong in counts)]


def planted_changes(bench: Bench) -> Iterator[list[object]]:
    """The changes of the suite `detection`, in a day's dump after the dumps of the days before."""

    def period(day: int, graph: drift.Graph) -> streams.Periods:
        return streams.gather((day, a, b, "", 1) for a, others in graph.items() for b in others)

    for name in drift.TUNING:
        graph_on = drift.days(bench, name)
        for half, chosen in (("first", drift.TUNING[name]), ("second", drift.REPORTING[name])):
            scores = defaultdict(list)
            for day in chosen:
                database = bench.new()
                history: streams.Periods = {}
                for earlier in range(max(0, day - 13), day + 1):
                    drift.replace(bench, database, before := graph_on(earlier))
                    bench.roledb("snapshot", database, earlier)
                    history |= period(earlier, before)
                pairs = drift.decoys(bench, graph_on(day + 1), set(before), Random(day))
                for kind in (drift.swap, drift.scan, drift.move):
                    after = drift.trade(graph_on(day + 1), pairs)
                    free = sorted(after.keys() & before.keys() - {node for pair in pairs for node in pair})
                    after, planted = kind(after, free, Random(f"{day} 0"))
                    drift.replace(bench, database, after)
                    wanted = {"planted": [{(day + 1, str(node))} for node in planted]}
                    stream = Stream(history | period(day + 1, after), wanted=wanted)
                    found = bench.reply("alerts", database, "--since", day)["alerts"]
                    methods = [
                        {(day + 1, alert["node"]): "" for alert in found},
                        *(rival(stream) for rival in RIVALS.values()),
                    ]
                    scores[kind.__name__].append([stream.score(alerts, [day + 1]) for alerts in methods])
            for title, trials in scores.items():
                yield [
                    f"{name if bench.data else 'generated'}, {half} half, {title}",
                    *map(summary, zip(*trials, strict=True)),
                ]


def suite(bench: Bench) -> None:
    header = ["Stream", *METHODS]
    table("Incidents found; false alerts a night", header, incidents(bench))
    table("Alerts a night, with nothing planted", header, quiet(bench))
    table("Successors", header, successors(bench))
    table("Planted nodes in dumps that alert; other alerts", header, planted_changes(bench))
