"""What every suite needs: the tool, a scratch folder, timing and tables."""

import json
import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

Edges = NDArray[np.int64]


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    stdout: str


def run(*words: object, stdin: bytes = b"") -> Run:
    """Times a whole process, and fails if it does."""
    start = time.perf_counter()
    done = subprocess.run([str(word) for word in words], input=stdin, capture_output=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        raise RuntimeError(f"{words[:4]} failed: {done.stderr.decode()}")
    return Run(seconds, 0, done.stdout.decode())


@dataclass(frozen=True)
class Bench:
    build: Path
    scratch: Path
    data: Path | None
    rival: str | None
    repeats: int
    pictures: Path
    against: Path | None
    networks: Path | None = None
    log: Path | None = None

    def roledb(self, *words: object) -> Run:
        return run(self.build / "roledb", *words)

    def weighed(self, *words: object) -> Run:
        """As roledb, with the peak memory. GNU time starts it, as a child of ours would inherit our peak."""
        record = self.scratch / "memory"
        result = run("/usr/bin/time", "-f", "%M", "-o", record, self.build / "roledb", *words)
        return Run(result.seconds, int(record.read_text()) / 1024, result.stdout)

    def reply(self, *words: object) -> Any:
        return json.loads(self.roledb(*words, "--json").stdout)

    def driver(self, *words: object) -> list[dict[str, float]]:
        lines = run(self.build / "tools/bench_driver", *words).stdout.splitlines()
        return [json.loads(line) for line in lines]

    def new(self, name: str = "bench.db") -> Path:
        """A path with no database at it."""
        for suffix in ("", "-wal", "-shm"):
            (self.scratch / (name + suffix)).unlink(missing_ok=True)
        return self.scratch / name

    def copy(self, database: Path, name: str) -> Path:
        """Synced, so that its first commit does not pay for writing it."""
        path = self.new(name)
        shutil.copy(database, path)
        with path.open("rb") as file:
            os.fsync(file.fileno())
        return path

    def write(self, name: str, edges: Edges) -> Path:
        path = self.scratch / name
        with path.open("w") as file:
            for part in np.array_split(edges, 1 + len(edges) // 500_000):
                file.write("".join(" ".join(map(str, row)) + "\n" for row in part.tolist()))
        return path

    def ingest(self, edges: Edges, depth: int, refresh: str = "never", name: str = "bench.db") -> Path:
        database = self.new(name)
        self.roledb("ingest", database, self.write("edges.txt", edges), "--depth", depth, "--refresh", refresh)
        return database

    def array(self, *words: object) -> tuple[list[str], NDArray[Any]]:
        """The nodes and rows of a command that can write .npy."""
        self.roledb(*words, "-o", self.scratch / "out.npy")
        return (self.scratch / "out.nodes.txt").read_text().splitlines(), np.load(self.scratch / "out.npy")


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def ratio_range(ours: Sequence[float], theirs: Sequence[float]) -> list[float]:
    """The median, lowest and highest ratio of trials that were run in turns."""
    ratios = [a / b for a, b in zip(ours, theirs, strict=True)]
    return [median(ratios), min(ratios), max(ratios)]


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, a row as soon as it is measured."""
    print(f"\n### {title}\n\n| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        cells = [figure(cell) if isinstance(cell, float) else str(cell) for cell in row]
        print("| " + " | ".join(cells) + " |", flush=True)


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.split(": ")[1] for line in lines if line.startswith("model name")), "unknown")
    return f"{len(os.sched_getaffinity(0))} cores of {model}"
