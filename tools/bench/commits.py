"""What a commit costs on a large graph, and a query after it."""

import shutil
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from statistics import median

import numpy as np

from . import graphs
from .harness import Bench, Edges, ratio_range, table

Rows = Iterator[list[object]]
COMMITS = 100
EDGES_IN_COMMIT = 100
REVERSE_INDEX = "CREATE INDEX by_target ON e(b, a)"


def in_starts(bench: Bench, commands: Iterable[Sequence[object]]) -> list[object]:
    """The median in ms, then the median, least and most as multiples of `roledb --version`, run in turns."""
    idle, asked = [], []
    for words in commands:
        idle.append(bench.roledb("--version").seconds)
        asked.append(bench.roledb(*words).seconds)
    start = median(idle)
    return [1000 * median(asked), median(asked) / start, min(asked) / start, max(asked) / start]


def adds(bench: Bench, database: Path, edges: Edges) -> Rows:
    new = (("add", database, f"new-{i}-a", f"new-{i}-b") for i in range(31))
    yield ["`add`, two new nodes", *in_starts(bench, new)]
    pairs = np.random.default_rng(2).choice(edges.flatten(), (31, 2))
    later = (("add", database, *pair, "--relabel", "later") for pair in pairs)
    yield ["`add --relabel later`, ends drawn by degree", *in_starts(bench, later)]


def plain_graph(path: Path, edges: Edges, reverse: bool) -> Path:
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("CREATE TABLE e(a INT, b INT, seen INT, PRIMARY KEY(a, b)) WITHOUT ROWID")
        db.executemany("INSERT INTO e VALUES (?, ?, 0)", edges.tolist())
        if reverse:
            db.execute(REVERSE_INDEX)
        db.commit()
    return path


def plain_commits(path: Path, changes: Edges) -> float:
    """Seconds for plain SQLite at the same durability. The rows are parsed before the clock starts."""
    rows = np.sort(changes, axis=1).tolist()
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA synchronous = FULL")
        upsert = "INSERT INTO e VALUES (?, ?, 1) ON CONFLICT DO UPDATE SET seen = excluded.seen"
        start = time.perf_counter()
        for first in range(0, len(rows), EDGES_IN_COMMIT):
            db.executemany(upsert, rows[first : first + EDGES_IN_COMMIT])
            db.commit()
        return time.perf_counter() - start


def stream_of_commits(bench: Bench, base: Path, edges: Edges) -> Path:
    """Returns the database after the commits."""
    changes = np.random.default_rng(1).choice(edges.flatten(), (COMMITS * EDGES_IN_COMMIT, 2))
    file = bench.write("changes.txt", changes)
    rivals = {
        "One table": plain_graph(bench.new("one.db"), edges, reverse=False),
        "With the reverse index that finding neighbours needs": plain_graph(bench.new("two.db"), edges, reverse=True),
    }
    ours = []
    theirs: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(bench.repeats):
        ours.append(bench.driver("commits", bench.copy(base, "bench.db"), file)[0]["seconds"])
        for name, path in rivals.items():
            theirs[name].append(plain_commits(bench.copy(path, "plain.db"), changes))
    table(
        f"{COMMITS} commits of {EDGES_IN_COMMIT} edges, ends drawn by degree, labels left to lag",
        ["SQLite's upserts", "Seconds", "roledb, s", "Ratio", "Lowest", "Highest"],
        ([name, median(times), median(ours), *ratio_range(ours, times)] for name, times in theirs.items()),
    )
    return bench.scratch / "bench.db"


def suite(bench: Bench) -> None:
    edges = graphs.simple(graphs.GOWALLA.load(bench))
    base = bench.ingest(edges, 2, name="base.db")
    bench.roledb("snapshot", base, "before")
    database = stream_of_commits(bench, base, edges)
    pairs = np.random.default_rng(1).choice(np.unique(edges), (51, 2))

    def queries(state: str) -> Rows:
        yield [f"`distance`, {state}", *in_starts(bench, (("distance", database, *pair) for pair in pairs))]
        yield [f"`explain`, {state}", *in_starts(bench, (("explain", database, *pair) for pair in pairs))]
        past = (("distance", database, *pair, "--at", "before") for pair in pairs)
        yield [f"`distance --at`, {state}", *in_starts(bench, past)]
        yield [f"`history`, {state}", *in_starts(bench, (("history", database, a) for a, _ in pairs))]
        yield [f"`nearest`, {state}", *in_starts(bench, (("nearest", database, a) for a, _ in pairs[:11]))]

    def rows() -> Rows:
        yield from queries("labels lagging")
        yield ["`refresh --labels-only`", *in_starts(bench, [("refresh", database, "--labels-only")])]
        bench.roledb("snapshot", database, "after")
        yield from queries("labels current")
        yield from adds(bench, database, edges)

    title = f"A new process on {graphs.GOWALLA.name(bench)} after those commits, as a multiple of `roledb --version`"
    table(title, ["Command", "Median, ms", "Median", "Lowest", "Highest"], rows())


def scale(bench: Bench) -> None:
    lists = [np.random.default_rng(1).permutation(graphs.generate(count // 5, count, 0.5)) for count in (10**6, 10**7)]
    files = [bench.write(f"{len(edges)}.txt", edges) for edges in lists]
    turns = [
        [bench.weighed("ingest", bench.new(f"{file.stem}.db"), file, "--depth", 2) for file in files]
        for _ in range(bench.repeats)
    ]
    smallest = [turn[0].seconds for turn in turns]
    sizes, commands = [], []
    for edges, file, runs in zip(lists, files, zip(*turns, strict=True), strict=True):
        database = file.with_suffix(".db")
        seconds = [run.seconds for run in runs]
        figures = [median(seconds), runs[0].megabytes, database.stat().st_size / 2**20]
        sizes.append([f"{len(edges):,}", *figures, *ratio_range(seconds, smallest)])
        commands += [[f"{len(edges):,}", *row] for row in adds(bench, database, edges)]
    header = ["Edges", "Seconds", "Memory, MB", "File, MB", "Times the smallest", "Lowest", "Highest"]
    table("Ingest of a generated graph, depth 2", header, sizes)
    header = ["Edges", "Command", "Median, ms", "Median", "Lowest", "Highest"]
    table("Then, as a multiple of `roledb --version`", header, commands)


def huge(bench: Bench) -> None:
    """Takes about 10 GB of disk."""
    count, parts = 10**8, 20
    file = bench.scratch / "huge.txt"
    with file.open("wb") as whole:
        for seed in range(parts):
            edges = np.random.default_rng(seed).permutation(graphs.generate(count // 5, count // parts, 0.5, seed))
            with bench.write("edges.txt", edges).open("rb") as part:
                shutil.copyfileobj(part, whole)
    database = bench.new()
    trial = bench.weighed("ingest", database, file, "--depth", 2, "--memory", "4G")
    stored = int(bench.reply("stats", database)["edges"])
    row = [f"{stored:,}", trial.seconds, trial.megabytes, database.stat().st_size / 2**20]
    table("Ingest of a generated graph, depth 2", ["Edges", "Seconds", "Memory, MB", "File, MB"], [row])
    header = ["Command", "Median, ms", "Median", "Lowest", "Highest"]
    table("Then, as a multiple of `roledb --version`", header, adds(bench, database, edges))
