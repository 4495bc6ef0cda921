"""A refresh on a Dask cluster. Workers need this version of roledb, and no access to the file."""

import warnings
from collections import deque
from collections.abc import Callable
from typing import Any

from . import _native
from ._database import Database
from .v1 import blocks_pb2, maintenance_pb2

__all__ = ["refresh"]

_TASKS_PER_THREAD = 10
# Results are stored in order, so this bounds how many can pile up behind a slow one.
_AHEAD_PER_THREAD = 6


def _compute(task: bytes, *inputs: bytes) -> bytes:
    return _native.compute_block(task, inputs)


def refresh(
    database: Database, client: Any, *, progress: Callable[[int, int, int], None] | None = None
) -> maintenance_pb2.RefreshReply:
    """Stores the missing label pairs, computed by the workers of `client`, a dask.distributed.Client.

    Each block commits on its own, so after any failure the next call goes on from there. `progress` gets the
    level, and how many of its tasks are stored out of how many.
    """
    database.refresh(labels_only=True)
    stats = database.stats()
    total = maintenance_pb2.RefreshReply(depth=stats.depth, revision=stats.revision)
    for level in range(1, stats.depth + 1):
        threads = max(1, sum(client.nthreads().values()))
        parts = database._parts(blocks_pb2.PlanBlocksRequest(level=level, tasks=_TASKS_PER_THREAD * threads))
        tasks = [task for part in parts for task in part.tasks]
        # As tasks and not scattered, so that the scheduler can send them again if a worker dies.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            inputs = [client.submit(bytes, data, pure=False) for part in parts for data in part.inputs]
        running: deque[Any] = deque()
        try:
            for done in range(len(tasks)):
                for place in range(done + len(running), min(len(tasks), done + _AHEAD_PER_THREAD * threads)):
                    needed = [inputs[index] for index in tasks[place].inputs]
                    running.append(
                        client.submit(_compute, tasks[place].task, *needed, pure=False, retries=3, priority=-place)
                    )
                stored = database.call(blocks_pb2.StoreBlockRequest(block=running.popleft().result()))
                total.pairs_computed += stored.pairs_computed
                total.bytes_written += stored.bytes_written
                if progress:
                    progress(level, done + 1, len(tasks))
        finally:
            client.cancel([*running, *inputs])
    return total
