"""The first edges of a database are stored by sorting them at once. Small commits take the usual way."""

import random

import pytest


def lines(count, nodes, kinds=3):
    draw = random.Random(count)
    # Some ids agree in more bytes than the sort first looks at.
    ids = [f"a-long-common-start-{i}" if i % 3 else f"né{i}" for i in range(nodes)]
    rows = zip(draw.choices(ids, k=count), draw.choices(ids, k=count), draw.choices(range(kinds), k=count), strict=True)
    return "src,dst,kind\n" + "".join(f"{a},{b},k{kind}\n" for a, b, kind in rows)


def content(tool, database):
    tool.run("verify", database)
    return tool.out("export", database), tool.out("nodes", database), tool.events(database)


@pytest.mark.parametrize("flags", [(), ("--directed",), ("--edge-kind", "kind"), ("--directed", "--edge-kind", "kind")])
def test_it_gives_what_small_commits_give(tool, flags):
    tool.write("edges.csv", lines(4000, 150) + "alone,alone,k0\n" + "refused,,k0\n")
    changes = []
    for database, more in (("once.db", ()), ("steps.db", ("--batch", 900))):
        change = tool.json("ingest", database, "edges.csv", "--depth", 2, *flags, *more)["change"]
        changes.append({key: change[key] for key in ("edges_added", "nodes_added", "repeats", "self_loops", "nodes")})
        tool.run("add", database, "alone", "né0")
    assert changes[0] == changes[1]
    assert content(tool, "once.db") == content(tool, "steps.db")
    assert tool.out("nearest", "once.db", "--all") == tool.out("nearest", "steps.db", "--all")


# With 180 MB it holds both pieces. With 100 MB it holds only the first, and the usual way takes over.
@pytest.mark.parametrize("memory", ["180M", "100M"])
def test_pieces_give_what_one_gives(tool, memory):
    tool.write("edges.csv", lines(1_200_000, 300))
    flags = ("edges.csv", "--depth", 0, "--edge-kind", "kind")
    whole = tool.json("ingest", "whole.db", *flags)["change"]
    pieces = tool.json("ingest", "pieces.db", *flags, "--memory", memory)["change"]
    assert pieces["revision"] > whole["revision"] and pieces["repeats"] == whole["repeats"]
    assert content(tool, "pieces.db") == content(tool, "whole.db")
