"""A stream of timed events, and following a log into a large graph."""

import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path
from statistics import median

import numpy as np

from . import graphs
from .harness import Bench, Edges, table

DAY = 86_400


def timed_events(bench: Bench) -> Edges:
    """Source, target and time, sorted by time."""
    if bench.data:
        events = graphs.read(bench.data / "email-eu-core-temporal/email-Eu-core-temporal.txt.gz", columns=3)
        return events[np.argsort(events[:, 2], kind="stable")]
    random = np.random.default_rng(1)
    pairs = graphs.generate(2000, 17_000, 0.6)
    chosen = pairs[random.permutation(len(pairs))[(len(pairs) * random.random(330_000) ** 4).astype(int)]]
    return np.column_stack([chosen, np.sort(random.integers(520 * DAY, size=len(chosen)))])


def upserts(database: Path, events: Edges) -> float:
    """Seconds for plain SQLite at the same durability. The rows are parsed before the clock starts."""
    rows = [(str(min(a, b)), str(max(a, b)), seen) for a, b, seen in events.tolist()]
    start = time.perf_counter()
    with closing(sqlite3.connect(database)) as db:
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
        db.execute("CREATE TABLE e(a TEXT, b TEXT, seen INT, PRIMARY KEY(a, b)) WITHOUT ROWID")
        upsert = "INSERT INTO e VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET seen = excluded.seen"
        for first in range(0, len(rows), 1000):
            db.executemany(upsert, rows[first : first + 1000])
            db.commit()
    return time.perf_counter() - start


def window(bench: Bench) -> None:
    events = timed_events(bench)
    file = bench.write("events.txt", events)
    plain, ours = [], []
    for _ in range(bench.repeats):
        plain.append(upserts(bench.new("plain.db"), events))
        options = ("--time", 3, "--window", "28d", "--depth", 2, "--batch", 1000, "--refresh", "never")
        ours.append(bench.roledb("ingest", bench.new(), file, *options).seconds)
    row = [f"{len(events):,}", median(ours), median(plain), median(ours) / median(plain)]
    table("A 28-day window, 1,000 events a commit", ["Events", "roledb, s", "SQLite upserts, s", "Ratio"], [row])


def wait_for(database: Path, events: int) -> None:
    with closing(sqlite3.connect(database)) as reader:
        while reader.execute("SELECT value FROM meta WHERE name = 'events'").fetchone()[0] < events:
            time.sleep(0.005)


def follow(bench: Bench) -> None:
    edges = graphs.GOWALLA.load(bench)
    database = bench.ingest(edges, 2)
    log = bench.write("live.log", edges[:1])
    random = np.random.default_rng(1)
    total = len(edges) + 1

    def send(count: int) -> float:
        """Seconds from writing that many new edges until they are committed."""
        nonlocal total
        text = "".join(f"{a} {b}\n" for a, b in random.choice(edges[:, 1], (count, 2)).tolist())
        start = time.perf_counter()
        with log.open("a") as file:
            file.write(text)
        total += count
        wait_for(database, total)
        return time.perf_counter() - start

    with subprocess.Popen(
        [bench.build / "roledb", "ingest", database, log, "--follow"], stderr=subprocess.DEVNULL
    ) as follower:
        try:
            wait_for(database, total)
            rows = []
            for count, trials in ((1, 9), (1000, 5), (200_000, 1)):
                delay = median(send(count) for _ in range(trials))
                rows.append([f"{count:,}", delay, count / delay])
        finally:
            follower.terminate()
    table(
        f"Following into {graphs.GOWALLA.name(bench)}, depth 2",
        ["New edges at once", "Seconds until committed", "Events a second"],
        rows,
    )
