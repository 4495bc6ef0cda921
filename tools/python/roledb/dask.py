"""Long work on a Dask cluster. Workers need this version of roledb, and no access to the file."""

import tempfile
import warnings
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from . import _native
from ._arrays import NodeArray
from ._database import Database
from ._requests import Depth, Metric, depth_of, embed_request, nearness_of
from .v1 import analysis_pb2, blocks_pb2, maintenance_pb2, query_pb2

__all__ = ["embed", "nearest_all", "refresh"]

_TASKS_PER_THREAD = 10
# Results are stored in order, so this bounds how many can pile up behind a slow one.
_AHEAD_PER_THREAD = 6
# Each shard loads the graph, so they are fewer than the tasks of a refresh.
_SHARDS_PER_THREAD = 2


def _compute(task: bytes, *inputs: bytes) -> bytes:
    return _native.compute_block(task, inputs)


def _send(client: Any, data: bytes) -> Any:
    """As a task and not scattered, so that the scheduler can send it again if a worker dies."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(bytes, data, pure=False)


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
        inputs = [_send(client, data) for part in parts for data in part.inputs]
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


def _answer(image: bytes, request: bytes, operation: str, index: int, count: int, memory: int) -> list[bytes]:
    """On a worker: the parts of the reply for one shard, from its own copy of the database."""
    kinds: dict[str, Any] = {"Embed": analysis_pb2.EmbedRequest, "NearestAll": query_pb2.NearestAllRequest}
    message = kinds[operation].FromString(request)
    message.shard.index, message.shard.count = index, count
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "copy.db").write_bytes(image)
        with Database(path, read_only=True, threads=1, memory=memory, time_limit=0) as database:
            return [part.SerializeToString() for part in database._parts(message)]


def _in_shards(database: Database, client: Any, request: Any, reply: Any) -> None:
    """Merges the replies of all shards into `reply`."""
    with tempfile.TemporaryDirectory() as folder:
        database.call(maintenance_pb2.BackupRequest(path=str(path := Path(folder) / "copy.db")))
        shared = [_send(client, data) for data in (path.read_bytes(), request.SerializeToString())]
    count = _SHARDS_PER_THREAD * max(1, sum(client.nthreads().values()))
    operation = type(request).__name__.removesuffix("Request")
    futures = [
        client.submit(_answer, *shared, operation, index, count, database._limits[1], pure=False, retries=3)
        for index in range(count)
    ]
    try:
        for future in futures:
            for part in future.result():
                reply.MergeFromString(part)
    finally:
        client.cancel([*futures, *shared])


def _id_order(item: Any) -> tuple[int, bytes]:
    name: bytes = item.node.encode()
    return (len(name) if name.isdigit() else 1 << 30, name)


def nearest_all(
    database: Database,
    client: Any,
    k: int = 10,
    *,
    relative: bool = False,
    depth: Depth = None,
    kind: str | None = None,
) -> query_pb2.NearestAllReply:
    """`Database.nearest_all`, computed by the workers of `client`."""
    request = query_pb2.NearestAllRequest(nearness=nearness_of(k, relative, kind), depth=depth_of(depth))
    reply = query_pb2.NearestAllReply()
    _in_shards(database, client, request, reply)
    reply.entries.sort(key=_id_order)
    return reply


def embed(
    database: Database,
    client: Any,
    dimensions: int = 2,
    metric: Metric | None = None,
    *,
    features: bool = False,
    depth: Depth = None,
    square_root: bool = False,
    landmarks: int = 0,
    nodes: Iterable[object] | None = None,
) -> NodeArray:
    """`Database.embed` with landmarks (0 chooses their number), which are fitted here. The workers place the nodes."""
    request = embed_request(dimensions, metric, depth, square_root, features, landmarks)
    # A shard past the last class places nothing.
    request.return_fit, request.shard.index, request.shard.count = True, 2**32 - 2, 2**32 - 1
    fitted: analysis_pb2.EmbedReply = database.call(request)
    placed = analysis_pb2.EmbedReply()
    _in_shards(database, client, analysis_pb2.EmbedRequest(fit=fitted.fit), placed)
    fitted.points.extend(sorted(placed.points, key=_id_order))
    return database._points(fitted, nodes)
