"""The streams that alerts are measured on, the truth about each, and the two rivals."""

import csv
import gzip
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from random import Random

import numpy as np

from .networks import Network
from .streams import DAY

# The events of each source, target and kind, by period.
Period = Counter[tuple[str, str, str]]
Periods = dict[int, Period]
# A period and a node.
Key = tuple[int, str]
# The predecessor that each alert names, or "".
Alerts = dict[Key, str]
COUNTING_FLOORS = (10, 100, 500)
RIVALS_LEARN = 5
MEMORY = 28


@dataclass(frozen=True)
class Stream:
    periods: Periods
    directed: bool = True
    days: int = 1  # Of a period.
    scored_from: int = 0
    # The incidents to find, by class. Any one of the alerts that is listed for an incident finds it.
    wanted: Mapping[str, list[set[Key]]] = field(default_factory=dict)
    # Further alerts that are not false.
    explained: frozenset[Key] = frozenset()

    def nights(self) -> list[int]:
        return sorted(period for period in self.periods if period >= self.scored_from)

    def without_kinds(self) -> "Stream":
        rows = ((day, a, b, "", n) for day, edges in self.periods.items() for (a, b, _), n in edges.items())
        return replace(self, periods=gather(rows))

    def undirected(self) -> "Stream":
        return replace(self, directed=False)

    def score(self, alerts: Alerts, nights: list[int]) -> tuple[list[tuple[int, int]], float]:
        """How many incidents of each class were found, of how many; and the false alerts a night."""
        raised = {key for key in alerts if key[0] in nights}
        found, true = [], set(self.explained)
        for incidents in self.wanted.values():
            scored = [keys for keys in incidents if min(keys)[0] in nights]
            found.append((sum(bool(keys & raised) for keys in scored), len(scored)))
            true = true.union(*incidents)
        return found, len(raised - true) / len(nights)


def counting(stream: Stream) -> Alerts:
    """A node's out-peers, in-peers or busiest pair is a floor plus three times its usual 90% quantile."""
    past: dict[tuple[str, int], list[int]] = defaultdict(list)
    alerts: Alerts = {}
    for place, (day, edges) in enumerate(sorted(stream.without_kinds().periods.items())):
        learning = place < min(RIVALS_LEARN, len(stream.periods) - 1)
        values: dict[str, list[int]] = defaultdict(lambda: [0, 0, 0])
        busiest = {}
        for (source, target, _), events in edges.items():
            values[source][0] += 1
            values[target][1] += 1
            if events > values[source][2]:
                values[source][2], busiest[source] = events, target
        floods = defaultdict(list)
        for node, own in values.items():
            for measure, (value, floor) in enumerate(zip(own, COUNTING_FLOORS, strict=True)):
                usual = past[node, measure][-MEMORY:] or [0]
                if learning or value < floor or value < floor + 3 * np.quantile(usual, 0.9):
                    past[node, measure] += [value] if value else []
                elif measure == 2:
                    floods[busiest[node]].append(node)
                else:
                    alerts[day, node] = ""
        for target, senders in floods.items():
            alerts |= {(day, node): "" for node in ([target] if len(senders) >= 5 else senders)}
    return alerts


def new_pairs(stream: Stream) -> Alerts:
    """The source of each edge that the last 28 periods did not have."""
    last_seen: dict[tuple[str, str, str], int] = {}
    alerts: Alerts = {}
    for place, (day, edges) in enumerate(sorted(stream.periods.items())):
        keys = {edge: edge if stream.directed else (min(edge[:2]), max(edge[:2]), edge[2]) for edge in edges}
        if place >= min(RIVALS_LEARN, len(stream.periods) - 1):
            new = (edge for edge, key in keys.items() if last_seen.get(key, -MEMORY - 1) < place - MEMORY)
            alerts |= {(day, edge[0]): "" for edge in new}
        last_seen |= dict.fromkeys(keys.values(), place)
    return alerts


RIVALS: dict[str, Callable[[Stream], Alerts]] = {"Counting": counting, "Every new pair": new_pairs}


def gather(rows: Iterable[tuple[int, object, object, str, int]]) -> Periods:
    periods: Periods = defaultdict(Counter)
    for period, source, target, kind, events in rows:
        if source != target:
            periods[period][str(source).strip(), str(target).strip(), kind] += events
    return dict(sorted(periods.items()))


def day_of(text: str) -> int:
    return (int(text) if text.isdigit() else int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())) // DAY


def rows_of(path: Path, delimiter: str = ",") -> list[dict[str, str]]:
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def log(path: Path, days: int = 1) -> Periods:
    """Of a file with the columns time, source and target, and perhaps service and n."""
    return gather(
        (day_of(row["time"]) // days, row["source"], row["target"], row.get("service", ""), int(row.get("n", 1)))
        for row in rows_of(path)
    )


def office(folder: Path) -> Stream:
    """A folder with events.csv and incidents.tsv. Every night after the first week is scored."""
    periods = log(folder / "events.csv")
    incidents = [{(day_of(row["day"]), row["node"])} for row in rows_of(folder / "incidents.tsv", "\t")]
    return Stream(periods, scored_from=min(periods) + 7, wanted={"incidents": incidents})


def logins(data: Path) -> Stream:
    periods = log(data / "itd2018/logins.csv.gz")
    pivots = [{(day_of("2017-11-17"), "10.7.133.20")}, {(day_of("2017-11-21"), "10.50.50.49")}]
    # By the organisers' guide, an account was stolen on that day, and a database failed.
    day, database = day_of("2017-11-16"), "10.63.120.70"
    nodes = {"10.64.105.4", database} | {source for source, target, _ in periods[day] if target == database}
    explained = frozenset((day, node) for node in nodes)
    return Stream(periods, scored_from=day_of("2017-11-08"), wanted={"pivots": pivots}, explained=explained)


def plant(stream: Stream, functions: Mapping[str, str], each_night: int, seed: int) -> Stream:
    """Adds single edges between functions that never talk, with kinds that the stream has."""
    chance, members = Random(seed), defaultdict(list)
    for node, function in sorted(functions.items()):
        members[function].append(node)
    edges = sorted({edge for period in stream.periods.values() for edge in period})
    talks = {(functions[source], functions[target]) for source, target, _ in edges}
    silent = [(a, b) for a in members for b in members if (a, b) not in talks and (a != b or len(members[a]) > 1)]
    periods, planted = {day: period.copy() for day, period in stream.periods.items()}, []
    for day in stream.nights() * each_night:
        sources, targets = (members[function] for function in chance.choice(silent))
        source = chance.choice(sources)
        target = chance.choice([node for node in targets if node != source])
        periods[day][source, target, chance.choice(edges)[2]] += 1
        planted.append({(day, source), (day, target)})
    return replace(stream, periods=periods, wanted={"planted": planted})


def flows(data: Path, seed: int, each_night: int = 1) -> Stream:
    """With planted edges. A host is a client, a server of the company, or outside."""
    stream = Stream(log(data / "itd2018/flows.csv.gz"), scored_from=day_of("2017-11-08"))
    ends = [edge[:2] for period in stream.periods.values() for edge in period]
    functions = {target: "server" if target.startswith("10.") else "outside" for _, target in ends}
    return plant(stream, functions | {source: "client" for source, _ in ends}, each_night, seed)


def darpa(data: Path) -> Stream:
    truth = [(day_of(row["day"]), row["node"], row["class"]) for row in rows_of(data / "darpa98/truth.tsv", "\t")]
    wanted = {
        title: [{(day, node)} for day, node, kind in truth if kind in kinds]
        for title, kinds in (("sweeps and smurfs", ("sweep", "smurfed")), ("floods", ("flood",)))
    }
    listed = frozenset((day, node) for day, node, _ in truth)
    periods = log(data / "darpa98/events.csv.gz")
    return Stream(periods, scored_from=day_of("1998-06-06"), wanted=wanted, explained=listed)


def working_network(network: Network, seed: int) -> Stream:
    """Five weeks in which each connection has its own frequency, with an edge planted each night of the last two."""
    connections, functions = network.generate(seed)
    chance = Random(seed)
    frequencies = [chance.choice((1, 1, 0.8, 0.3, 0.1)) for _ in connections]
    rows = (
        (day, *connection, chance.randint(1, 40))
        for day in range(35)
        for connection, frequency in zip(connections, frequencies, strict=True)
        if chance.random() < frequency * (1 if day % 7 < 5 else 0.3)
    )
    return plant(Stream(gather(rows), scored_from=21), functions, 1, seed)


def spiky_hosts(seed: int) -> Stream:
    """Ten hosts for 90 days. Odd seeds draw each day's events from a Pareto law, and even ones from a log-normal."""
    chance = Random(seed)
    sizes = [10 ** chance.uniform(1.3, 3) for _ in range(10)]
    rows = []
    for day in range(90):
        for host, size in enumerate(sizes):
            factor = chance.paretovariate(1.1) if seed % 2 else chance.lognormvariate(0, 1.5)
            rows += [(day, f"host-{host}", f"server-{i}", "", 1 + int(size * factor / (1 + i))) for i in range(3)]
    return Stream(gather(rows), scored_from=3)


def renamed(stream: Stream) -> tuple[Stream, Alerts]:
    """Every few days, a node with ten contacts or more in that day goes on under a new id."""
    random, names = Random(1), dict[str, str]()
    planted: Alerts = {}
    periods: Periods = {}
    for place, (day, edges) in enumerate(sorted(stream.periods.items())):
        peers = defaultdict(set)
        for a, b, _ in edges:
            peers[a].add(b)
            peers[b].add(a)
        busy = sorted(node for node in peers if len(peers[node]) >= 10)
        if place >= 28 and place % 4 == 0 and busy:
            old = random.choice(busy)
            planted[day, f"new-{day}"] = names.get(old, old)
            names[old] = f"new-{day}"
        periods[day] = Counter({(names.get(a, a), names.get(b, b), kind): n for (a, b, kind), n in edges.items()})
    return replace(stream, periods=periods), planted


def enron(data: Path) -> Stream:
    return Stream(log(data / "enron/mails.csv.gz", 7), days=7)


def handovers(data: Path, alerts: Alerts) -> tuple[int, int, int]:
    """Of the pairs in Enron's mail: the right ones, all handovers, and the wrong ones."""
    aliases = rows_of(data / "enron/aliases.tsv", "\t")
    classes = {frozenset((row["node"], row["predecessor"])): row["class"] for row in aliases}
    pairs = {frozenset((node, predecessor)) for (_, node), predecessor in alerts.items() if predecessor}
    found = Counter(classes.get(pair) for pair in pairs)
    return found["handover"], list(classes.values()).count("handover"), found[None]


def changing_network(network: Network, seed: int) -> Stream:
    """Eight weeks of a campus, with changes that are harmless, and five incidents that could hide among them."""
    connections, functions = network.generate(seed)
    chance, hosts = Random(seed), defaultdict(list)
    for node, function in sorted(functions.items()):
        hosts[function].append(node)
    staff, portal = hosts["staff"], hosts["portal"][0]
    attacker, flooder, archiver, heir, *crowd = chance.sample(hosts["student"], 34)
    rows = []
    for day in range(56):
        # A holiday leaves a third of the edges.
        edges = [(*edge, chance.randint(1, 40)) for edge in connections if chance.random() < (0.3 if day == 40 else 1)]
        # A third recorder and a new desk each week do what their peers do.
        twins = {hosts["recorder"][0]: 18} | {desk: 7 * (week + 1) for week, desk in enumerate(staff[:7])}
        edges += [(f"{a}-twin", b, kind, n) for a, b, kind, n in edges if day >= twins.get(a, 56)]
        edges += [("scanner", host, "tcp/22", 1) for host in staff if day % 7 == 3 and day > 7]
        edges += [(desk, "updates", "tcp/8530", 30) for desk in staff if day >= 20]
        # A few of them look at the wiki each day, but none on the day when that server comes.
        edges += [(desk, "wiki", "tcp/80", 2) for desk in chance.sample(staff, 8) if day != 20]
        edges += [(archiver, host, "tcp/873", 5) for host in hosts["printer"] if day >= 25]
        edges += [(attacker, host, "tcp/445", 1) for host in hosts["student"][:300] if day in (1, 12)]
        edges += [(host, portal, "tcp/443", 900) for host in crowd if day == 33]
        edges += [(flooder, portal, "tcp/443", 100_000)] * (day == 33)
        edges += [("stranger", host, "tcp/445", 1) for host in staff[:20] if day == 15]
        # A known id takes over from a recorder.
        edges = [(heir if a == hosts["recorder"][1] and day >= 44 else a, b, kind, n) for a, b, kind, n in edges]
        edges = [edge for edge in edges if day < 44 or edge[0] != heir or edge[2] == "tcp/554"]
        # On one day, the log has every connection of the students under a wrong kind.
        edges = [
            (a, b, f"{kind}?" if day == 48 and functions.get(a) == "student" else kind, n) for a, b, kind, n in edges
        ]
        # In the last days, every host has a new address.
        prefix = "new-" * (day >= 52)
        rows += [(day, prefix + a, prefix + b, kind, n) for a, b, kind, n in edges]
    incidents = [(12, attacker), (15, "stranger"), (33, portal), (33, flooder), (44, heir)]
    return Stream(gather(rows), scored_from=3, wanted={"incidents": [{key} for key in incidents]})
