"""Small graphs for the tests, and what a database says about its past."""

import random


def random_edges(nodes, edges, seed=1):
    rng = random.Random(seed)
    return "".join(f"{rng.randrange(nodes)} {rng.randrange(nodes)}\n" for _ in range(edges))


def snapshots(tool, database="g.db"):
    return [row[0] for row in tool.rows("snapshot", database)[1:]]
