"""A stream of timed events, and following a log into a large graph."""

import os
import sqlite3
import subprocess
import time
from collections import deque
from contextlib import closing
from pathlib import Path
from statistics import median

import numpy as np

from . import graphs
from .harness import Bench, Edges, table

DAY = 86_400
RATE = 5000
FOLLOW_SECONDS = 120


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


def events_in(reader: sqlite3.Connection) -> int:
    return int(reader.execute("SELECT value FROM meta WHERE name = 'events'").fetchone()[0])


def resident_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def feed(
    log: Path, lines: list[str], reader: sqlite3.Connection, pid: int, rate: int
) -> tuple[list[float], list[float]]:
    """Writes `rate` lines a second. Returns each write's seconds until a reader sees it, and the memory at each."""
    before = events_in(reader)
    waiting: deque[tuple[int, float]] = deque()
    delays, memory = [], []
    sent = 0
    start = time.perf_counter()
    while sent < len(lines) or waiting:
        now = time.perf_counter()
        if now - start > 2 * len(lines) / rate:
            raise RuntimeError("the follower does not keep up")
        if sent < (due := min(len(lines), int((now - start) * rate))):
            with log.open("a") as file:
                file.write("".join(lines[sent:due]))
            sent = due
            waiting.append((before + sent, now))
            memory.append(resident_megabytes(pid))
        visible = events_in(reader)
        while waiting and waiting[0][0] <= visible:
            delays.append(time.perf_counter() - waiting.popleft()[1])
        time.sleep(0.01)
    return delays, memory


def peaks_by_quarter(memory: list[float]) -> str:
    return " / ".join(f"{part.max():.0f}" for part in np.array_split(np.array(memory), 4))


def follow(bench: Bench) -> None:
    edges = graphs.GOWALLA.load(bench)
    database = bench.ingest(edges, 2)
    log = bench.write("live.log", edges[:1])
    pairs = np.random.default_rng(1).choice(edges.flatten(), (RATE * FOLLOW_SECONDS, 2))
    lines = [f"{a} {b}\n" for a, b in pairs.tolist()]
    command: list[str | Path] = [bench.build / "roledb", "ingest", database, log, "--follow"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as follower, closing(sqlite3.connect(database)) as reader:
        try:
            while events_in(reader) <= len(edges) and follower.poll() is None:
                time.sleep(0.01)
            delays, memory = feed(log, lines, reader, follower.pid, RATE)
            lag = int(bench.reply("stats", database)["lag_commits"])
        finally:
            follower.terminate()
    table(
        f"Following {RATE:,} new edges a second for {FOLLOW_SECONDS} s into {graphs.GOWALLA.name(bench)}, depth 2",
        ["Visible after, s: median", "99th", "Longest", "Peak MB in each quarter", "Lag at the end, commits"],
        [[*(float(np.percentile(delays, rank)) for rank in (50, 99, 100)), peaks_by_quarter(memory), lag]],
    )
