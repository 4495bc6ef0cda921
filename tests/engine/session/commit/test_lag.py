"""Labels that lag, as the tool shows them, and ingests that are larger than --memory."""

import os
import random
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest
from conftest import until
from support.graphs import random_edges


def lag(tool):
    return int(tool.json("stats", "g.db")["lag_commits"])


def degree_in_view(tool, node):
    with closing(sqlite3.connect(tool.folder / "g.db")) as db:
        return db.execute("SELECT degree FROM node_list WHERE node = ?", [node]).fetchone()[0]


@pytest.mark.parametrize("depth", ["auto", 2])
def test_every_answer_is_the_same_while_the_labels_lag(tool, depth):
    edges = random_edges(60, 150)
    for name, relabel in (("g.db", "later"), ("now.db", "now")):
        tool.run("ingest", name, "-", "--depth", depth, "--relabel", relabel, stdin=edges)
        tool.run("snapshot", name, "s")
        tool.run("add", name, 1, "x", "--relabel", relabel)
        tool.run("remove", name, *edges.split()[:2], "--relabel", relabel)
    assert ["lag_commits", "3"] in tool.rows("stats", "g.db")
    lines = ("distance 1 x", "distance 1 2 --at s", "nearest x", "nearest --all", "matrix", "history 1", "drift s")
    for line in (*lines, "roles --no-save", "distance 1 2 --in now.db", "alerts", "export"):
        command, *words = line.split()
        assert tool.out(command, "g.db", *words) == tool.out(command, "now.db", *words)
    assert tool.json("stats", "g.db")["depth"] == tool.json("stats", "now.db")["depth"]
    assert lag(tool) == 3 and tool.json("verify", "g.db")["ok"]
    tool.run("refresh", "g.db")
    assert lag(tool) == 0 and degree_in_view(tool, "x") == 1


def test_later_says_so_and_refreshes_only_when_told_to(karate):
    assert "labels left for later" in karate.run("add", "g.db", "x", "y", "--relabel", "later").stderr
    assert "refreshed" not in karate.run("ingest", "g.db", "-", "--relabel", "later", stdin="y z\n").stderr
    assert degree_in_view(karate, "y") is None
    said = karate.run("add", "g.db", "z", 1, "--relabel", "later", "--refresh", "always").stderr
    assert "tables refreshed" in said and "later" not in said and lag(karate) == 0
    assert "now" in karate.error("add", "g.db", 1, 2, "--relabel", "never", status=2)


def test_a_follower_catches_up_when_idle_when_busy_for_long_and_when_stopped(karate):
    karate.write("app.log", "a b\n")
    follower = karate.start("ingest", "g.db", "app.log", "--follow", "--batch", 1, stderr=subprocess.PIPE)
    until(lambda: karate.size()[0] == 36 and degree_in_view(karate, "a") == 1)
    sent = []

    def feed_and_look():
        sent.append(lag(karate))
        karate.append("app.log", f"a n{len(sent)}\n")
        time.sleep(0.1)
        return degree_in_view(karate, "a") > 1

    until(feed_and_look, 60)
    assert max(sent) > 0
    karate.append("app.log", "a last\n")
    until(lambda: karate.size()[0] == 37 + len(sent))
    follower.send_signal(signal.SIGTERM)
    assert b"later" not in follower.communicate()[1] and follower.returncode == 0
    assert lag(karate) == 0 and degree_in_view(karate, "a") == len(sent) + 2


def stream(count, seed=3):
    draw = random.Random(seed).randrange
    return "".join(f"{'++++-'[draw(5)]},{draw(9000)},{draw(300)},{i + draw(5)},k{draw(3)}\n" for i in range(count))


@pytest.mark.parametrize(
    "options", [(), ("--directed", "--window", "20000s", "--edge-kind", "kind"), ("--weight", "count")], ids=str
)
def test_an_input_past_the_memory_is_one_commit_all_the_same(tool, options):
    tool.write("big.csv", "op,src,dst,time,kind\n" + stream(60_000))
    tool.run("ingest", "whole.db", "big.csv", "--depth", 1, "--refresh", "never", *options)
    change = tool.json("ingest", "g.db", "big.csv", "--depth", 1, "--refresh", "never", "--memory", "6MB", *options)
    assert change["change"]["commits"] == "1" and int(change["change"]["revision"]) > 3
    assert tool.edges() == tool.edges("whole.db") and tool.size() == tool.size("whole.db")
    if "--weight" not in options:  # A late removal can fall inside a stored sum.
        assert tool.out("export", "g.db") == tool.out("export", "whole.db")
        assert tool.out("nearest", "g.db", 7) == tool.out("nearest", "whole.db", 7)
    assert tool.json("verify", "g.db")["ok"]
    assert sorted(os.listdir(tool.folder)) == ["big.csv", "g.db", "whole.db"]


def test_a_bad_line_after_many_pieces_leaves_nothing(tool):
    text = "op,src,dst,time,kind\n" + stream(60_000)
    assert "big.csv:60002" in tool.error("ingest", "g.db", tool.write("big.csv", text + "+,a\n"), "--memory", "6MB")
    assert os.listdir(tool.folder) == ["big.csv"]
    tool.write("big.csv", text)
    said = tool.run("ingest", "g.db", "big.csv", "--memory", "6MB", "--snapshot-every", "1h", "--depth", 0).stderr
    assert "stored in pieces" in said and "16 snapshots taken" in said


def whole_state(tool, database):
    with closing(sqlite3.connect(tool.folder / database)) as db:
        nodes = sorted(db.execute("SELECT name, last_seen FROM nodes"))
        attributes = sorted(db.execute("SELECT n.name, value FROM node_attributes JOIN nodes n ON id = node"))
    lines = ("export", "nearest 7", "drift 0", "distance 7 8 --at 1", "alerts --all")
    said = [tool.out(line.split()[0], database, *line.split()[1:]) for line in lines]
    return nodes, attributes, said


@pytest.mark.parametrize(
    "options", [(), ("--directed", "--window", "20000s", "--edge-kind", "kind"), ("--weight", "count")], ids=str
)
def test_a_replacement_in_pieces_equals_one_in_memory(tool, options):
    def dump(count, seed):
        # Stored weights cannot be split, so the dumps only add.
        return "op,src,dst,time,kind\n" + stream(count, seed).replace("-,", "+," if "--weight" in options else "-,")

    nodes = "".join(f'<node id="{i}"><data key="d">v{i}</data></node>' for i in range(0, 9000, 7))
    tool.write("notes.graphml", f'<graphml><key id="d" for="node" attr.name="note"/><graph>{nodes}</graph></graphml>')
    tool.write("kinds.txt", "".join(f"{i} k{i % 3}\n" for i in range(0, 9000, 5)))
    flood = "+,7,8,59999,k0\n" * 900
    dumps = [dump(60_000, 3), dump(50_000, 3), dump(60_000, 4), dump(60_000, 4), dump(60_000, 4) + flood, dump(9000, 5)]
    counts = ("nodes", "edges", "nodes_added", "nodes_removed", "kinds_changed", "tiers_changed", "self_loops")
    for night, text in enumerate(dumps):
        words = (tool.write("dump.csv", text), "--replace", "--depth", 1, "--refresh", "never", *options)
        words += ("--node-kinds", "kinds.txt") if night == 2 else ()
        whole = tool.json("ingest", "whole.db", *words)["change"]
        pieces = tool.json("ingest", "g.db", *words, "--memory", "4MB")["change"]
        assert int(pieces["revision"]) > int(whole["revision"]) and pieces["commits"] == "1"
        for name in counts if "--window" in options else (*counts, "edges_added", "edges_removed", "repeats"):
            assert pieces[name] == whole[name], (night, name)
        for database in ("whole.db", "g.db"):
            if night == 0 and not options:
                tool.run("ingest", database, "notes.graphml", "--refresh", "never")
            tool.run("snapshot", database, night)
        assert tool.json("verify", "g.db")["ok"]
    nodes, attributes, said = whole_state(tool, "g.db")
    assert (nodes, attributes, said) == whole_state(tool, "whole.db")
    assert "volume" in said[-1] and (options or attributes)


def test_labels_that_would_pass_the_memory_are_refused_or_left_for_later(tool):
    tool.write("pairs.txt", "".join(f"a{i} b{i}\n" for i in range(40_000)))
    assert "labelling 80000 nodes needs about" in tool.error("ingest", "g.db", "pairs.txt", "--memory", "4MB")
    assert not (tool.folder / "g.db").exists()
    tool.run("ingest", "g.db", "pairs.txt", "--memory", "4MB", "--relabel", "later")
    assert tool.size() == (80_000, 40_000)
