"""The server and the Dask refresh, beside the engine alone."""

import json
import subprocess
import time

import numpy as np

from . import graphs
from .harness import Bench, run, table


def server(bench: Bench) -> None:
    edges = graphs.POWER.load(bench)
    edges = np.searchsorted(np.unique(edges), edges)
    clients, nodes, address = bench.build / "tools/bench_clients", edges.max() + 1, f"unix:{bench.scratch}/socket"
    results = {"In process": run(clients, bench.ingest(edges, 2), nodes)}
    with subprocess.Popen(
        [bench.build / "roledb-server", bench.ingest(edges, 2), "--listen", address], stderr=subprocess.PIPE
    ) as process:
        try:
            assert process.stderr and b"listening" in process.stderr.readline()
            results["gRPC, Unix socket"] = run(clients, address, nodes)
        finally:
            process.terminate()
    rows = [[name, *(f"{value:,}" for value in json.loads(result.stdout).values())] for name, result in results.items()]
    table(
        f"16 clients and a writer: {graphs.POWER.name(bench)}, depth 2",
        ["Calls", "Distances a second", "Updates a second", "Errors"],
        rows,
    )


def dask(bench: Bench) -> None:
    import roledb.dask
    from distributed import Client, LocalCluster

    edges = graphs.FACEBOOK.load(bench)
    trials = []
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        for _ in range(bench.repeats):
            local = bench.roledb("refresh", bench.ingest(edges, 2), "--threads", 2).seconds
            with roledb.Database(bench.ingest(edges, 2)) as database:
                start, own = time.perf_counter(), time.process_time()
                reply = roledb.dask.refresh(database, client)
                trials.append((local, time.perf_counter() - start, time.process_time() - own))
    local, seconds, own = np.median(trials, axis=0).tolist()
    header = ["Two threads, s", "Two workers, s", "Ratio", "Writer and scheduler, CPU s", "MB stored"]
    table(
        f"Refresh on Dask: {graphs.FACEBOOK.name(bench)}, depth 2",
        header,
        [[local, seconds, seconds / local, own, reply.bytes_written / 2**20]],
    )
