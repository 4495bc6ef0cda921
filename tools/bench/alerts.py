"""Alerts on labelled attacks, on planted changes and on quiet streams, beside plain counting."""

import csv
import gzip
import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from random import Random
from statistics import mean, median

import numpy as np

from . import drift, graphs
from .harness import Bench, Edges, table
from .streams import DAY, timed_events

Day = Counter[tuple[str, str]]
Days = dict[int, Day]
# By day and node: the predecessor, if there is one.
Alerts = dict[tuple[int, str], str]
FLOORS = (10, 100, 500)


def counting(days: Days) -> Alerts:
    """The rival: a node's out-peers, in-peers or busiest edge is a floor plus three times its usual 90% quantile."""
    past: dict[tuple[str, int], list[int]] = defaultdict(list)
    alerts: Alerts = {}
    for place, (day, edges) in enumerate(sorted(days.items())):
        learning = place < min(5, len(days) - 1)
        values: dict[str, list[int]] = defaultdict(lambda: [0, 0, 0])
        busiest = {}
        for (source, target), events in edges.items():
            values[source][0] += 1
            values[target][1] += 1
            if events > values[source][2]:
                values[source][2], busiest[source] = events, target
        floods = defaultdict(list)
        for node, own in values.items():
            for measure, value in enumerate(own):
                usual = past[node, measure][-28:] or [0]
                if learning or value < FLOORS[measure] or value < FLOORS[measure] + 3 * np.quantile(usual, 0.9):
                    past[node, measure] += [value] if value else []
                elif measure == 2:
                    floods[busiest[node]].append(node)
                else:
                    alerts[day, node] = ""
        for target, senders in floods.items():
            alerts |= {(day, node): "" for node in ([target] if len(senders) >= 5 else senders)}
    return alerts


def by_day(events: Iterable[tuple[object, object, int]]) -> Days:
    days: Days = defaultdict(Counter)
    for source, target, seconds in events:
        if source != target:
            days[seconds // DAY][str(source), str(target)] += 1
    return days


def seconds(text: str) -> int:
    return int(text) if text.isdigit() else int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())


def sheet(path: Path, columns: tuple[str, str, str], delimiter: str = ",") -> Days:
    with gzip.open(path, "rt") as file:
        rows = csv.DictReader(file, delimiter=delimiter)
        return by_day((row[columns[0]], row[columns[1]], seconds(row[columns[2]])) for row in rows)


def ingest(bench: Bench, days: Days, *options: str) -> Path:
    rows = (f"{a},{b},{day * DAY},{n}\n" for day in sorted(days) for (a, b), n in days[day].items())
    (file := bench.scratch / "days.csv").write_text("source,target,time,n\n" + "".join(rows))
    settings = ("--window", "28d", "--snapshot-every", "1d", "--depth", 0, "--time-format", "s")
    bench.roledb("ingest", database := bench.new(), file, "--count", "n", *settings, *options)
    return database


def ours(bench: Bench, database: Path) -> Alerts:
    found = map(json.loads, bench.roledb("alerts", database, "--all", "--format", "jsonl").stdout.splitlines())
    return {(int(alert["time_micros"]) // 10**6 // DAY, alert["node"]): alert["related"] for alert in found}


def halves(days: list[int]) -> dict[str, list[int]]:
    return {"first": days[: len(days) // 2], "second": days[len(days) // 2 :], "both": days}


def attacks(bench: Bench, data: Path) -> None:
    days = sheet(data / "darpa98/events.csv.gz", ("source", "target", "time"))
    with (data / "darpa98/truth.tsv").open() as file:
        truth = [(seconds(day) // DAY, node, kind) for day, node, kind in list(csv.reader(file, delimiter="\t"))[1:]]
    listed = {(day, node) for day, node, _ in truth}
    found = {"roledb": ours(bench, ingest(bench, days, "--directed")), "counting": counting(days)}
    rows = []
    for half, nights in halves(sorted(day for day in days if day >= seconds("1998-06-06") // DAY)).items():
        for name, alerts in found.items():
            cells = []
            for kinds in (("sweep", "smurfed"), ("flood",)):
                wanted = {(day, node) for day, node, kind in truth if kind in kinds and day in nights}
                cells.append(f"{len(wanted & alerts.keys())} of {len(wanted)}")
            raised = {alert for alert in alerts if alert[0] in nights}
            rows.append([half, name, *cells, len(raised) / len(nights), len(raised - listed) / len(nights)])
    table("DARPA 1998", ["Half", "Method", "Sweeps and smurfs", "Floods", "Alerts a night", "False a night"], rows)


def mails(bench: Bench) -> dict[str, Days]:
    streams = {"email-Eu-core" if bench.data else "generated": by_day(timed_events(bench).tolist())}
    if data := bench.data:
        columns = ("Sender", "Recipient", "EventDate")
        streams["manufacturing"] = sheet(data / "manufacturing/communication.csv.gz", columns, ";")
        messages = graphs.read(data / graphs.MESSAGES.file, columns=4)
        streams["CollegeMsg"] = by_day(messages[:, [0, 1, 3]].tolist())
    return streams


def quiet(bench: Bench, streams: dict[str, Days]) -> None:
    rows = []
    for name, days in streams.items():
        found = [ours(bench, ingest(bench, days, *options)) for options in (["--directed"], [])] + [counting(days)]
        for half, nights in halves(sorted(days)).items():
            rows.append([name, half, *(sum(day in nights for day, _ in alerts) / len(nights) for alerts in found)])
    table("Alerts a night, with nothing planted", ["Stream", "Half", "roledb", "undirected", "Counting"], rows)


def successors(bench: Bench, days: Days) -> None:
    """Every few days, a node with ten contacts or more in that day goes on under a new id."""
    random, names = Random(1), dict[str, str]()
    planted: Alerts = {}
    renamed: Days = {}
    for place, (day, edges) in enumerate(sorted(days.items())):
        peers = defaultdict(set)
        for a, b in edges:
            peers[a].add(b)
            peers[b].add(a)
        busy = sorted(node for node in peers if len(peers[node]) >= 10)
        if place >= 28 and place % 4 == 0 and busy:
            old = random.choice(busy)
            planted[day, f"new-{day}"] = names.get(old, old)
            names[old] = f"new-{day}"
        renamed[day] = Counter({(names.get(a, a), names.get(b, b)): n for (a, b), n in edges.items()})
    found = [ours(bench, ingest(bench, renamed, *options)) for options in (["--directed"], [])]
    rival, rows = counting(renamed), []
    for half, nights in halves(sorted(days)).items():
        wanted = {key: old for key, old in planted.items() if key[0] in nights}
        shares = [mean(float(alerts.get(key) == old) for key, old in wanted.items()) for alerts in found]
        rows.append([half, len(wanted), *shares, mean(float(key in rival) for key in wanted)])
    table("Planted successors", ["Half", "Planted", "Paired", "undirected", "Counting alerts, unpaired"], rows)


def as_day(graph: drift.Graph) -> Day:
    return Counter((str(a), str(b)) for a, others in graph.items() for b in others)


def planted_changes(bench: Bench) -> None:
    """The changes of the suite `detection`, in a day's dump after the dumps of the days before."""

    def rows() -> Iterator[list[object]]:
        for name in drift.TUNING:
            graph_on = drift.days(bench, name)
            for half, chosen in (("first", drift.TUNING[name]), ("second", drift.REPORTING[name])):
                shares = defaultdict(list)
                for day in chosen:
                    database, history = bench.new(), {}
                    for earlier in range(max(0, day - 13), day + 1):
                        drift.replace(bench, database, before := graph_on(earlier))
                        bench.roledb("snapshot", database, earlier)
                        history[earlier] = as_day(before)
                    pairs = drift.decoys(bench, graph_on(day + 1), set(before), Random(day))
                    for kind in (drift.swap, drift.scan, drift.move):
                        after = drift.trade(graph_on(day + 1), pairs)
                        free = sorted(after.keys() & before.keys() - {node for pair in pairs for node in pair})
                        after, planted = kind(after, free, Random(f"{day} 0"))
                        drift.replace(bench, database, after)
                        alerted = {
                            int(alert["node"]) for alert in bench.reply("alerts", database, "--since", day)["alerts"]
                        }
                        counted = {
                            int(node) for when, node in counting(history | {day + 1: as_day(after)}) if when > day
                        }
                        found = [len(nodes & set(planted)) / len(planted) for nodes in (alerted, counted)]
                        shares[kind.__name__].append([*found, len(alerted - set(planted))])
                for title, results in shares.items():
                    yield [name if bench.data else "generated", half, title, *map(float, np.mean(results, axis=0))]

    table("Planted nodes that alert", ["Data", "Half", "Change", "roledb", "Counting", "Other alerts"], rows())


def suite(bench: Bench) -> None:
    if bench.data:
        attacks(bench, bench.data)
    streams = mails(bench)
    quiet(bench, streams)
    successors(bench, next(iter(streams.values())))
    planted_changes(bench)


def nightly_additions(edges: Edges) -> list[Edges]:
    random = np.random.default_rng(1)
    return [random.choice(edges.flatten(), (len(edges) // 200, 2)) for _ in range(29)]


def nightly_log(edges: Edges, nights: list[Edges]) -> Edges:
    """The whole graph on the first day, and then each night's additions and some old edges. Times are in column 3."""
    seen = [edges, *(np.vstack([added, edges[night::200]]) for night, added in enumerate(nights))]
    return np.vstack([np.column_stack([part, np.full(len(part), day * DAY)]) for day, part in enumerate(seen)])


def cost(bench: Bench) -> None:
    """Gowalla with 1% of the edges changed a night, as a list of changes and as a log."""
    edges = graphs.simple(graphs.GOWALLA.load(bench))
    file = bench.write("edges.txt", edges)
    first = median(bench.roledb("ingest", bench.new(), file, "--depth", 2).seconds for _ in range(bench.repeats))
    nights, rows = nightly_additions(edges), []
    bench.roledb("ingest", changes := bench.new("changes.db"), file, "--depth", 0)
    for night, added in enumerate(nights):
        bench.roledb("snapshot", changes, night)
        lost = edges[night::200]
        lines = [f"{sign} {a} {b}\n" for sign, part in (("-", lost), ("+", added)) for a, b in part.tolist()]
        (bench.scratch / "night.txt").write_text("".join(lines))
        bench.roledb("ingest", changes, bench.scratch / "night.txt")
    log = nightly_log(edges, nights)
    options = ("--time", 3, "--window", "28d", "--snapshot-every", "1d", "--depth", 0)
    bench.roledb("ingest", timed := bench.new("timed.db"), bench.write("log.txt", log), *options)
    for name, database in (("changes", changes), ("log", timed)):
        runs = [bench.weighed("alerts", database) for _ in range(bench.repeats)]
        ratios = [run.seconds / first for run in runs]
        rows.append(
            [name, median(run.seconds for run in runs), median(ratios), min(ratios), max(ratios), runs[0].megabytes]
        )
    header = ["Fed by", "Seconds", "Ingests", "Lowest", "Highest", "MB"]
    table(f"One night's alerts on {graphs.GOWALLA.name(bench)}, after 28 nights", header, rows)
    days = sorted(by_day(timed_events(bench).tolist()).items())
    lengths = []
    for count in (len(days) // 4, len(days) // 2, len(days)):
        database = ingest(bench, dict(days[:count]), "--directed")
        spent = median(bench.roledb("alerts", database, "--all").seconds for _ in range(bench.repeats))
        lengths.append([count, spent, 1000 * spent / count])
    table("`--all` on the mail stream", ["Periods", "Seconds", "Milliseconds a period"], lengths)
