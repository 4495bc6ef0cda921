"""Other solvers on a sample of the problems that a full table needs."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import lap
import lapjv
import numpy as np
import ot
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from . import graphs
from .harness import Bench, Edges, run, table

Matrix = NDArray[Any]
SAMPLES = 1500


def square(cost: Matrix) -> Matrix:
    return np.vstack([cost, np.zeros((cost.shape[1] - cost.shape[0], cost.shape[1]))])


def transport(cost: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    rows, columns = cost.shape
    supply = np.append(np.ones(rows), columns - rows)
    return supply, np.ones(columns), np.vstack([cost, np.zeros(columns)])


# How to prepare a problem, the call that is timed, and how to read the cost off its result.
LIBRARIES: dict[str, tuple[Callable[[Matrix], Any], Callable[[Any], Any], Callable[[Any, Any], float]]] = {
    "SciPy": (np.array, linear_sum_assignment, lambda cost, out: cost[out].sum()),
    # lap takes a million for infinity. Dividing by a power of two is exact.
    "lap": (lambda cost: square(cost) / 2**20, lap.lapjv, lambda _, out: out[0] * 2**20),
    "lapjv": (
        square,
        lambda cost: lapjv.lapjv(cost, force_doubles=True),
        lambda cost, out: cost[np.arange(len(cost)), out[0]].sum(),
    ),
    "POT": (transport, lambda given: ot.lp.emd_wrap.emd_c(*given, 10**8, 1), lambda _, out: out[1]),
}


def compiled(bench: Bench, solver: str, problems: list[Matrix]) -> tuple[float, int]:
    data = b"".join(np.append(cost.shape, cost).astype(np.int64).tobytes() for cost in problems)
    seconds, total = run(bench.build / "tools/bench_solvers", solver, stdin=data).stdout.split()
    return float(seconds), int(total)


def library(name: str, problems: list[Matrix]) -> tuple[float, int]:
    prepare, solve, read = LIBRARIES[name]
    inputs = [prepare(cost.astype(float)) for cost in problems]
    start = time.perf_counter()
    results = [solve(given) for given in inputs]
    return time.perf_counter() - start, sum(round(read(*both)) for both in zip(inputs, results, strict=True))


class Level:
    """The problems of one level, from roledb's distances on it and on the level below."""

    def __init__(self, neighbours: list[list[int]], below: Matrix, above: Matrix) -> None:
        # The last node is isolated, so it stands for the empty label.
        self.below, self.above, self.empty = below, above, len(below) - 1
        label = np.argmin(below, axis=1)
        self.children = [label[nodes].tolist() for nodes in neighbours]
        self.labels = np.unique(np.argmin(above[:-1], axis=1))
        self.random = np.random.default_rng(1)

    def published(self) -> tuple[list[Matrix], int, float]:
        """Pairs of nodes, padded to squares: the sample, its right total, and the scale to all pairs."""
        problems, total = [], 0
        for a, b in self.random.integers(self.empty, size=(SAMPLES, 2)):
            size = max(len(self.children[a]), len(self.children[b]), 1)
            x, y = ((self.children[node] + [self.empty] * size)[:size] for node in (a, b))
            problems.append(self.below[np.ix_(x, y)])
            total += int(self.above[a, b])
        return problems, total, self.empty * (self.empty - 1) / 2 / SAMPLES

    def reduced(self) -> tuple[list[Matrix], int, float]:
        """The same for pairs of labels, with common children cancelled and no padding."""
        problems, total = [], 0
        for a, b in self.random.choice(self.labels, size=(SAMPLES, 2)):
            first, second = Counter(self.children[a]), Counter(self.children[b])
            x, y = sorted([list((first - second).elements()), list((second - first).elements())], key=len)
            if len(x) > 1:
                masses = self.below[self.empty, y]
                cost = self.below[np.ix_(x, y)] - masses
                problems.append(cost - cost.min())
                total += int(self.above[a, b] - masses.sum() - len(x) * cost.min())
        return problems, total, len(self.labels) * (len(self.labels) - 1) / 2 / SAMPLES


def measure(bench: Bench, edges: Edges, depth: int) -> dict[str, float]:
    alone = edges.max() + 1
    file = bench.write("edges.txt", np.vstack([edges, [alone, alone]]))
    database = bench.new()
    seconds: dict[str, float] = defaultdict(float)
    words = ("ingest", database, file, "--depth", depth, "--refresh", "always", "--threads", 1)
    seconds["roledb"] = bench.roledb(*words).seconds
    neighbours: list[list[int]] = [[] for _ in np.unique(edges)]
    for a, b in np.searchsorted(np.unique(edges), graphs.simple(edges)):
        neighbours[a].append(b)
        neighbours[b].append(a)
    tables = (bench.array("matrix", database, "--depth", level)[1] for level in range(depth + 1))
    for number, (below, above) in enumerate(pairwise(tables), start=1):
        level = Level(neighbours, below, above)
        samples = {"paper": level.published()}
        if number > 1:
            samples |= dict.fromkeys([*LIBRARIES, "LEMON"], level.reduced())
        for name, (problems, expected, scale) in samples.items():
            if name in LIBRARIES:
                spent, total = library(name, problems)
            else:
                spent, total = compiled(bench, name.lower().replace("paper", "hungarian"), problems)
            if total != expected:
                raise RuntimeError(f"{name} found {total} on level {number}, and roledb {expected}")
            seconds[name] += spent * scale
    return seconds


def suite(bench: Bench) -> None:
    names = ["paper", *LIBRARIES, "LEMON"]

    def rows() -> Iterator[list[object]]:
        for graph in (graphs.USA, graphs.MESSAGES, graphs.GRQC, graphs.POWER, graphs.FACEBOOK):
            seconds = measure(bench, graph.load(bench), graph.depth)
            yield [graph.name(bench), graph.depth, seconds["roledb"], *(seconds[n] / seconds["roledb"] for n in names)]

    title = f"Other solvers, one thread, as multiples of roledb's time (scaled from {SAMPLES:,} sampled pairs a level)"
    table(title, ["Graph", "Depth", "roledb, s", *names], rows())
