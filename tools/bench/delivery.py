"""How soon a watcher tells of an incident, what it costs, and how long a file of format 2 takes to migrate."""

import json
import os
import subprocess
import threading
import time
from pathlib import Path
from statistics import median
from typing import IO

import numpy as np
from numpy.typing import NDArray

from . import alert_cost, graphs
from .harness import Bench, ratio_range, run, table

DAY = 86400
HOSTS, SERVERS, DAYS = 7000, 400, 28
EVENTS_A_SECOND, TICKS_A_SECOND = 5000, 20
SECONDS, IDLE_SECONDS, INCIDENTS_A_SECOND = 100, 20, 2


def lines_of(second: float, sources: NDArray[np.int64], targets: NDArray[np.int64]) -> str:
    return "".join(f"{second:.3f},h{a},h{b}\n" for a, b in zip(sources.tolist(), targets.tolist(), strict=True))


class Network:
    """Each host uses the same few servers every day."""

    def __init__(self, servers_of_host: int) -> None:
        self.random = np.random.default_rng(1)
        self.usual = self.random.integers(0, SERVERS, (HOSTS, servers_of_host))
        self.culprits = iter(self.random.permutation(np.arange(SERVERS, HOSTS)).tolist())

    def day(self, number: int) -> str:
        hosts, places = np.nonzero(self.random.random(self.usual.shape) < 0.9)
        return lines_of(number * DAY, hosts, self.usual[hosts, places])

    def events(self, second: float, count: int) -> str:
        hosts = self.random.integers(0, HOSTS, count)
        return lines_of(second, hosts, self.usual[hosts, self.random.integers(0, self.usual.shape[1], count)])

    def incident(self, second: float, is_sweep: bool) -> tuple[str, str]:
        """The host, and the lines of its sweep or its flood."""
        host = next(self.culprits)
        targets = self.random.integers(SERVERS, HOSTS, 200) if is_sweep else np.full(1000, self.usual[host, 0])
        return f"h{host}", lines_of(second, np.full(len(targets), host), targets)


def processor_seconds(process: subprocess.Popen[bytes]) -> float:
    fields = Path(f"/proc/{process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(process: subprocess.Popen[bytes]) -> float:
    return int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def note_arrivals(lines: IO[bytes], arrivals: dict[str, float]) -> None:
    for line in lines:
        arrivals.setdefault(json.loads(line)["node"], time.perf_counter())


def write_live(log: Path, network: Network) -> dict[str, float]:
    """Returns when each incident was written. Midnight comes in the middle."""
    planted: dict[str, float] = {}
    start = time.perf_counter()
    with log.open("a") as file:
        for tick in range(SECONDS * TICKS_A_SECOND):
            time.sleep(max(0, start + tick / TICKS_A_SECOND - time.perf_counter()))
            second = (DAYS + 1) * DAY - SECONDS / 2 + tick / TICKS_A_SECOND
            file.write(network.events(second, EVENTS_A_SECOND // TICKS_A_SECOND))
            if tick % (TICKS_A_SECOND // INCIDENTS_A_SECOND) == 0:
                host, lines = network.incident(second, len(planted) % 2 == 0)
                planted[host] = time.perf_counter()
                file.write(lines)
            file.flush()
    return planted


def watch(bench: Bench, servers_of_host: int) -> list[object]:
    network, log, database = Network(servers_of_host), bench.scratch / "live.log", bench.new()
    log.write_text("time,src,dst\n" + "".join(map(network.day, range(DAYS + 1))))
    bench.roledb(
        "ingest",
        database,
        log,
        "--directed",
        "--window",
        "28d",
        "--snapshot-every",
        "1d",
        "--depth",
        2,
        "--refresh",
        "never",
    )
    arrivals: dict[str, float] = {}
    tool, quiet = bench.build / "roledb", subprocess.DEVNULL
    words = ["alerts", str(database), "--follow", "--consumer", "bench", "--json"]
    with (
        subprocess.Popen([tool, "ingest", database, log, "--follow"], stderr=quiet) as follower,
        subprocess.Popen([tool, *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as watcher,
    ):
        try:
            assert watcher.stdout is not None and watcher.stderr is not None
            # It says so once it has judged the history.
            watcher.stderr.readline()
            threading.Thread(target=note_arrivals, args=(watcher.stdout, arrivals), daemon=True).start()
            began = processor_seconds(watcher)
            planted = write_live(log, network)
            busy = processor_seconds(watcher) - began
            time.sleep(10)
            rested = processor_seconds(watcher)
            time.sleep(IDLE_SECONDS)
            idle, megabytes = processor_seconds(watcher) - rested, peak_megabytes(watcher)
        finally:
            follower.terminate()
            watcher.terminate()
    delays = [arrivals[host] - written for host, written in planted.items() if host in arrivals]
    return [
        f"{bench.reply('stats', database)['edges']:,}",
        f"{len(delays)} of {len(planted)}",
        *map(float, np.quantile(delays, [0.5, 0.99, 1], method="higher")),
        busy / SECONDS,
        idle / IDLE_SECONDS,
        megabytes,
    ]


def latency(bench: Bench) -> None:
    header = ["Edges", "Incidents told", "Median delay, s", "99%", "Longest", "Cores, busy", "Cores, idle", "MB"]
    title = f"From a line to its alert, at {EVENTS_A_SECOND:,} events a second on {HOSTS:,} hosts"
    table(title, header, (watch(bench, servers) for servers in (8, 30)))


def migration(bench: Bench) -> None:
    """The build given as --against must be that of release 2, which writes the files."""
    if bench.against is None:
        print("\nThe migration is timed only with --against and a build of release 2.")
        return
    edges = graphs.simple(graphs.GOWALLA.load(bench))
    log = bench.write("log.txt", alert_cost.nightly_log(edges, alert_cost.nightly_additions(edges)))
    old, options = bench.new("old.db"), ("--time", 3, "--window", "28d", "--snapshot-every", "1d", "--depth", 2)
    run(bench.against / "roledb", "ingest", old, log, *options, "--refresh", "never")
    file, ingests, migrations, logs = bench.write("edges.txt", edges), [], [], []
    for _ in range(bench.repeats):
        ingests.append(bench.roledb("ingest", bench.new(), file, "--depth", 2, "--refresh", "never").seconds)
        copy = bench.copy(old, "migrated.db")
        migrations.append(bench.roledb("snapshot", copy, "--list").seconds)
        logs.append(bench.roledb("alerts", copy, "--consumer", "bench").seconds)
    rows = [
        [name, median(times), *ratio_range(times, ingests)]
        for name, times in (("Migration", migrations), ("First delivery", logs))
    ]
    table(
        f"{graphs.GOWALLA.name(bench)} with 28 nights, from format 2",
        ["Step", "Seconds", "Ingests", "Lowest", "Highest"],
        rows,
    )
