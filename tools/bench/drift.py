"""Plants changes in real churn and counts how many the drift ranking puts on top."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from math import log1p
from pathlib import Path
from random import Random
from statistics import mean, median
from typing import Any

import numpy as np

from . import graphs
from .harness import Bench, Edges, table
from .streams import DAY, timed_events

Graph = dict[int, set[int]]
PLANTED = 20
# The score was chosen on the first days of each list. The report uses the second.
TUNING = {"AS-733": [0, 1, 2, 3], "email": [60, 100, 140, 180]}
REPORTING = {"AS-733": [4, 5, 6, 7, 8], "email": [260, 303, 346, 389, 432]}


def adjacency(edges: Edges) -> Graph:
    graph: Graph = defaultdict(set)
    for a, b in graphs.simple(edges).tolist():
        link(graph, a, b)
    return graph


def link(graph: Graph, a: int, b: int) -> None:
    graph[a].add(b)
    graph[b].add(a)


def listed(graph: Graph) -> Edges:
    return np.array([(a, b) for a, others in graph.items() for b in [a, *others] if a <= b])


def trade(graph: Graph, pairs: list[tuple[int, int]]) -> Graph:
    other = dict(pairs) | {b: a for a, b in pairs}
    return {other.get(node, node): {other.get(n, n) for n in near} for node, near in graph.items()}


def swap(graph: Graph, free: list[int], random: Random) -> tuple[Graph, list[int]]:
    """Ten of the 5% largest nodes trade places with ten leaves."""
    hubs = random.sample(sorted(free, key=lambda node: -len(graph[node]))[: len(free) // 20], PLANTED // 2)
    leaves = random.sample([node for node in free if len(graph[node]) == 1], PLANTED // 2)
    return trade(graph, list(zip(hubs, leaves, strict=True))), hubs + leaves


def scan(graph: Graph, free: list[int], random: Random) -> tuple[Graph, list[int]]:
    """Nodes of degree 1 or 2 each contact ten random nodes."""
    chosen = random.sample([node for node in free if len(graph[node]) <= 2], PLANTED)
    for node in chosen:
        for other in random.sample(sorted(graph.keys() - graph[node] - {node}), 10):
            link(graph, node, other)
    return graph, chosen


def move(graph: Graph, free: list[int], random: Random) -> tuple[Graph, list[int]]:
    """Nodes of degree 4 to 12 exchange all their neighbours for nodes of degree 3 or less."""
    chosen = random.sample([node for node in free if 4 <= len(graph[node]) <= 12], PLANTED)
    low = [node for node in free if len(graph[node]) <= 3]
    degrees = {node: len(graph[node]) for node in chosen}
    for node, degree in degrees.items():
        for other in graph[node]:
            graph[other].discard(node)
        graph[node] = set()
        for other in random.sample(low, degree):
            link(graph, node, other)
    return graph, chosen


def decoys(bench: Bench, graph: Graph, kept: set[int], random: Random) -> list[tuple[int, int]]:
    """Ten of the forty most alike pairs among nodes of degree 3 or more that share under half their neighbours."""
    reply = bench.reply("nearest", bench.ingest(listed(graph), 2, name="decoys.db"), "--all", "-k", 5, "--relative")
    near = [
        (n["relative"], int(entry["node"]), int(n["node"])) for entry in reply["entries"] for n in entry["neighbours"]
    ]
    pairs: list[tuple[int, int]] = []
    for _, a, b in sorted(near):
        if {a, b} <= kept and len(graph[a]) >= 3 and 2 * len(graph[a] & graph[b]) < len(graph[a]):
            pairs.append((a, b))
            kept = kept - {a, b}
    return random.sample(pairs[:40], 10)


def days(bench: Bench, name: str) -> Callable[[int], Graph]:
    if name == "email":
        events = timed_events(bench)
        return lambda day: adjacency(events[(events[:, 2] < day * DAY) & (events[:, 2] >= (day - 28) * DAY)])
    if data := bench.data:
        return lambda day: adjacency(graphs.read(data / f"as-733/daily/{day}_autonomous.txt", skip=1))
    edges = graphs.generate(3500, 5600, 0.7)
    return lambda day: adjacency(edges[np.random.default_rng(day).random(len(edges)) > 0.01])


def replace(bench: Bench, database: Path, graph: Graph) -> None:
    bench.roledb("ingest", database, bench.write("day.txt", listed(graph)), "--replace", "--depth", 0)


def precisions(bench: Bench, database: Path, planted: list[int]) -> list[float]:
    levels = [
        bench.reply("drift", database, "before", "--all", "--details", 0, "--depth", d)["entries"] for d in range(3)
    ]
    layered: dict[str, float] = defaultdict(float)
    for entry in (entry for level in levels for entry in level):
        layered[entry["node"]] += entry["relative"]

    def churn(entry: Any) -> int:
        return int(entry["edges_gained"] + entry["edges_lost"])

    keys: list[Callable[[Any], float]] = [
        lambda entry: layered[entry["node"]] * log1p(churn(entry)),
        lambda entry: abs(entry["degree_after"] - entry["degree_before"]),
        churn,
        lambda entry: int(entry["distance"]),
    ]
    # By id first, so that no other ranking has its ties broken by ours.
    neutral = sorted(levels[2], key=lambda entry: entry["node"])
    rankings = [levels[2], *(sorted(neutral, key=key, reverse=True) for key in keys)]
    found = [sum(int(entry["node"]) in planted for entry in ranking[:PLANTED]) / PLANTED for ranking in rankings]
    alerts = [entry for entry in levels[2] if "UNUSUAL" in entry["verdict"]]
    return [*found, sum(int(entry["node"]) in planted for entry in alerts) / PLANTED]


def evaluate(bench: Bench, chosen_days: dict[str, list[int]]) -> None:
    def rows() -> Iterator[list[object]]:
        for name, chosen in chosen_days.items():
            graph_on = days(bench, name)
            trials = defaultdict(list)
            for day in chosen:
                before = graph_on(day)
                pairs = decoys(bench, graph_on(day + 1), set(before), Random(day))
                replace(bench, database := bench.new(), before)
                bench.roledb("snapshot", database, "before")
                for kind in (swap, scan, move):
                    for seed in range(2):
                        after = trade(graph_on(day + 1), pairs)
                        free = sorted(after.keys() & before.keys() - {node for pair in pairs for node in pair})
                        after, planted = kind(after, free, Random(f"{day} {seed}"))
                        replace(bench, database, after)
                        trials[kind.__name__].append(precisions(bench, database, planted))
            for title, results in trials.items():
                yield [
                    name if bench.data else "generated",
                    title,
                    *(f"{value:.2f}" for value in np.mean(results, axis=0)),
                ]

    header = [
        "Data",
        "Change",
        "roledb",
        "Layered x log churn",
        "Degree change",
        "Edge churn",
        "Raw distance",
        "Unusual",
    ]
    table("Planted changes among the top 20", header, rows())


def tune(bench: Bench) -> None:
    evaluate(bench, TUNING)


def detection(bench: Bench) -> None:
    evaluate(bench, REPORTING)
    rows = []
    for name, span, judged in (("AS-733", range(10), 4), ("email", range(260, 320), 30)):
        graph_on, database = days(bench, name), bench.new()
        for day in span:
            replace(bench, database, graph_on(day))
            bench.roledb("snapshot", database, day)
        replies = [bench.reply("drift", database, day - 1, day, "--details", 0) for day in span[-judged:]]
        alerts = [reply["alerts"] for reply in replies]
        rows.append(
            [
                name if bench.data else "generated",
                judged,
                float(mean(r["nodes_drifted"] for r in replies)),
                float(mean(alerts)),
                max(alerts),
            ]
        )
    table("With nothing planted", ["Data", "Nights", "Nodes that drift", "Unusual a night", "Most"], rows)


def report(bench: Bench) -> None:
    edges = graphs.simple(graphs.GOWALLA.load(bench))
    file, database, page = bench.write("edges.txt", edges), bench.new(), bench.scratch / "drift.html"
    ingest = median(bench.roledb("ingest", bench.new(), file, "--depth", 2).seconds for _ in range(bench.repeats))
    first = database.stat().st_size
    random, rows = np.random.default_rng(1), []
    for night in range(1, 31):
        bench.roledb("snapshot", database, night)
        places = random.choice(len(edges), len(edges) // 200, replace=False)
        lost, edges[places] = edges[places], random.choice(edges.flatten(), (len(places), 2))
        lines = [f"{sign} {a} {b}\n" for sign, part in (("-", lost), ("+", edges[places])) for a, b in part.tolist()]
        file.write_text("".join(lines))
        bench.roledb("ingest", database, file)
        if night in (1, 30):
            trial = bench.weighed("drift", database, night, "--html", page)
            bench.roledb("compact", database)
            sizes = [page.stat().st_size / 1024, database.stat().st_size / first]
            rows.append([night, trial.seconds, trial.seconds / ingest, trial.megabytes, *sizes])
    header = ["Snapshots", "Report, s", "First ingests", "MB", "Page, KB", "File, first sizes"]
    table(f"{graphs.GOWALLA.name(bench)}, 1% of the edges changed a night", header, rows)
