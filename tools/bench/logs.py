"""Reading logs: a whole file against DuckDB, and a fast one as it grows."""

import gzip
import json
import shutil
import sqlite3
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from statistics import median

import duckdb
import numpy as np

from . import streams
from .harness import Bench, ratio_range, table

FIELDS = "ts uid id.orig_h id.orig_p id.resp_h id.resp_p proto service duration orig_bytes resp_bytes conn_state"
HEADER = "#separator \\x09\n#path\tconn\n#fields\t" + FIELDS.replace(" ", "\t") + "\n"
OPTIONS = ("--preset", "zeek", "--directed", "--window", "28d", "--snapshot-every", "1d", "--depth", "2")
LINES = 3_000_000
FOLLOWED_RATE = 100_000
FOLLOWED_SECONDS = 60


@dataclass(frozen=True)
class Shape:
    """A made-up network, in which each client has some habits: a server and a port."""

    clients: int
    servers: int
    habits: int
    days: int

    def lines(self, count: int) -> Iterator[str]:
        random = np.random.default_rng(1)
        servers = (self.servers * random.random((self.clients, self.habits)) ** 2).astype(int)
        ports = random.choice([22, 53, 389, 443, 445, 8080], servers.shape)
        for first in range(0, count, 100_000):
            numbers = np.arange(first, min(count, first + 100_000))
            clients = random.integers(self.clients, size=len(numbers))
            habits = (self.habits * random.random(len(numbers)) ** 2).astype(int)
            rows = np.column_stack([numbers, clients, servers[clients, habits], ports[clients, habits]])
            for number, client, server, port in rows.tolist():
                yield (
                    f"{1_750_000_000 + number * self.days * streams.DAY / count:.6f}\tC{number:017d}\t"
                    f"10.{client >> 16}.{client >> 8 & 255}.{client & 255}\t{32768 + number % 28000}\t"
                    f"172.16.{server >> 8}.{server & 255}\t{port}\ttcp\t-\t1.{number % 999}\t"
                    f"{number % 4001}\t{number % 90001}\tSF\n"
                )

    def write(self, path: Path, count: int) -> Path:
        with path.open("w") as file:
            file.write(HEADER)
            file.writelines(self.lines(count))
        return path


OFFICE = Shape(clients=4000, servers=1500, habits=25, days=10)
SHAPES = {
    "Few hosts, 60 days": Shape(clients=300, servers=100, habits=15, days=60),
    "An office, 10 days": OFFICE,
    "Many hosts, 10 days": Shape(clients=60_000, servers=20_000, habits=15, days=10),
}


def header_of(log: Path) -> tuple[int, list[str]]:
    """The number of lines above a Zeek log's records, and the names of its columns."""
    with log.open() as file:
        head = [line for line in islice(file, 10) if line.startswith("#")]
    return len(head), next(line for line in head if line.startswith("#fields")).split()[1:]


def as_json(log: Path, path: Path) -> Path:
    def value(cell: str) -> str:
        return cell if cell.replace(".", "", 1).isdigit() else f'"{cell}"'

    keys = [json.dumps(name) + ":" for name in header_of(log)[1]]
    with log.open() as lines, path.open("w") as file:
        for line in lines:
            if not line.startswith("#"):
                cells = zip(keys, line.split(), strict=True)
                file.write("{" + ",".join(key + value(cell) for key, cell in cells if cell != "-") + "}\n")
    return path


def as_gzip(log: Path, path: Path) -> Path:
    with log.open("rb") as plain, gzip.open(path, "wb", compresslevel=6) as packed:
        shutil.copyfileobj(plain, packed)
    return path


def count_with_duckdb(bench: Bench, source: str, file: Path) -> float:
    """Seconds to count the records by day, source, target and service into a file. Python is already running."""
    database = bench.new("counts.duckdb")
    start = time.perf_counter()
    with duckdb.connect(database) as connection:
        connection.execute(
            'CREATE TABLE counts AS SELECT floor(ts / 86400) AS day, "id.orig_h", "id.resp_h", proto, "id.resp_p", '
            f"count(*) AS events FROM {source} GROUP BY ALL",
            [str(file)],
        )
    return time.perf_counter() - start


def against_duckdb(bench: Bench) -> None:
    def row(name: str, file: Path, source: str) -> list[object]:
        ours, theirs = [], []
        for _ in range(bench.repeats):
            theirs.append(count_with_duckdb(bench, source, file))
            ours.append(bench.weighed("ingest", bench.new(), file, *OPTIONS, "--refresh", "never"))
        seconds = [run.seconds for run in ours]
        edges = f"{int(bench.reply('stats', bench.scratch / 'bench.db')['edges']):,}"
        return [name, edges, median(seconds), ours[0].megabytes, median(theirs), *ratio_range(seconds, theirs)]

    def as_table(log: Path) -> str:
        above, names = header_of(log)
        return f"read_csv(?, delim = '\t', header = false, comment = '#', skip = {above}, names = {names})"

    def rows() -> Iterator[list[object]]:
        for name, shape in SHAPES.items():
            log = shape.write(bench.scratch / "conn.log", LINES)
            yield row(name, log, as_table(log))
        log = bench.log or OFFICE.write(bench.scratch / "conn.log", LINES)
        if bench.log:
            yield row(bench.log.name, log, as_table(log))
        name = bench.log.name if bench.log else "The office"
        yield row(f"{name}, in gzip", as_gzip(log, bench.scratch / "conn.log.gz"), as_table(log))
        yield row(f"{name}, as JSON lines", as_json(log, bench.scratch / "conn.json"), "read_json(?)")

    header = ["Log", "Edges", "Seconds", "MB", "DuckDB, s", "Ratio", "Lowest", "Highest"]
    table(f"Ingest of a Zeek log, against a count by DuckDB {duckdb.__version__}", header, rows())


def follow(bench: Bench) -> None:
    def row(name: str, shape: Shape) -> list[object]:
        lines = list(shape.lines(FOLLOWED_RATE * FOLLOWED_SECONDS))
        log, database = bench.scratch / "live.log", bench.new()
        log.write_text(HEADER + lines[0])
        bench.roledb("ingest", database, log, *OPTIONS)
        command: list[str | Path] = [bench.build / "roledb", "ingest", database, log, *OPTIONS, "--follow"]
        with (
            subprocess.Popen(command, stderr=subprocess.DEVNULL) as follower,
            closing(sqlite3.connect(database)) as sql,
        ):
            try:
                delays, memory = streams.feed(log, lines[1:], sql, follower.pid, FOLLOWED_RATE)
            finally:
                follower.terminate()
        return [name, *(float(np.percentile(delays, rank)) for rank in (50, 100)), streams.peaks_by_quarter(memory)]

    table(
        f"Following {FOLLOWED_RATE:,} lines a second for {FOLLOWED_SECONDS} s",
        ["Log", "Visible after, s: median", "Longest", "Peak MB in each quarter"],
        (row(name, shape) for name, shape in SHAPES.items()),
    )
