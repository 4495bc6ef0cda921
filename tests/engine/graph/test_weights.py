"""Weights: odd values, tiers, windows, and that nothing counts twice."""

import gzip
import os
import random

import pytest


def weights(tool, database="g.db"):
    return {edge["source"] + edge["target"]: edge["weight"] for edge in tool.json("export", database)["edges"]}


def test_tiers_are_cumulative(tool):
    tool.run("ingest", "g.db", "-", "--weight", 3, "--depth", 0, stdin="a x 3.999999\nb y 4\nc z 20\nn n 0\n")
    assert [tool.out("distance", "g.db", "n", node) for node in "abc"] == ["1\n", "2\n", "3\n"]
    assert tool.json("add", "g.db", "b", "y", "--weight", 11)["change"]["labels_checked"] == "0"
    assert "1 edge changed tier" in tool.run("add", "g.db", "b", "y", "--weight", 1).stderr
    assert tool.out("distance", "g.db", "b", "c") == "0\n"
    assert "give --weight" in tool.error("add", "g.db", "b", "y")


def test_the_order_of_a_sum_cannot_matter(tool):
    lines = ["a b 0.1\n"] * 38 + ["b a 0.2\n", "c d 1e12\n"] + ["c d 0.25\n"] * 4
    for seed in range(3):
        random.Random(seed).shuffle(lines)
        tool.run("ingest", f"{seed}.db", "-", "--weight", 3, "--batch", 1 + 7 * seed, stdin="".join(lines))
        assert weights(tool, f"{seed}.db") == {"ab": 4, "cd": 1e12 + 1}


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("-1", "is negative"),
        ("1e13", "past the limit"),
        ("3 kB", "not a number"),
        ("", "--missing-weight"),
        ("NA", "--missing-weight"),
    ],
)
def test_a_bad_weight_is_a_bad_line(tool, value, words):
    tool.write("w.csv", f"src,dst,bytes\na,b,1\nc,d,{value}\n")
    assert "w.csv:3: " in (error := tool.error("ingest", "g.db", "w.csv", "--weight", "bytes")) and words in error
    assert tool.json("ingest", "g.db", "w.csv", "--weight", "bytes", "--skip-bad-lines")["bad_lines"] == "1"
    assert weights(tool) == {"ab": 1}


@pytest.mark.parametrize(
    ("text", "words", "weight"),
    [
        ("a b 0\n", "some weights are 0", 0),
        ("a b 0.1234567\n", "rounded", 0.123457),
        ("src;dst;n\na;b;5.200\n", "marks thousands", 5.2),
        ("a b -\n", "missing, and were taken as 2", 2),
        ("a b 9e12\na b 9e12\n", "limit of weight", 9223372036854.775),
    ],
)
def test_an_odd_weight_gets_a_note(tool, text, words, weight):
    assert words in tool.run("ingest", "g.db", "-", "--weight", 3, "--missing-weight", 2, stdin=text).stderr
    assert weights(tool) == {"ab": weight}


def test_the_steps_that_a_note_suggests_work(tool):
    tool.write("w.txt", "".join(f"hub {i} {(i + 1) / 100}\n" for i in range(90)))
    said = tool.run("ingest", "g.db", "w.txt", "--weight", 3).stderr
    steps = said.split("--weight-steps ")[1].split(")")[0]
    assert "note" not in tool.run("ingest", "s.db", "w.txt", "--weight", 3, "--weight-steps", steps).stderr
    assert len(tool.json("stats", "s.db")["edges_by_tier"]) > 3
    tool.run("ingest", "s.db", "w.txt", "--weight", 3, "--weight-steps", steps)
    assert "fixed when it was created" in tool.error("ingest", "g.db", "w.txt", "--weight-steps", steps)
    assert "ascending" in tool.error("ingest", "n.db", "w.txt", "--weight", 3, "--weight-steps", "4,2")


WEIGHTED = {
    "w.csv": ("source,target,weight\n1,2,2.5\n", "weight"),
    "c.csv": ("source,target,count\n1,2,2.5\n", "COUNT"),
    "w.txt": ("1 2 2.5\n", "3"),
    "w.json": ('{"source": 1, "target": 2, "weight": 2.5}\n', "weight"),
    "w.gml": ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value 2.5 ] ]", "value"),
    "w.net": ("*Vertices 2\n*Edges\n1 2 2.5\n", "weight"),
    "w.mtx": ("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 2.5\n", "weight"),
}


@pytest.mark.parametrize("name", WEIGHTED)
def test_unused_weights_get_a_note_and_no_file_counts_twice(tool, name):
    text, column = WEIGHTED[name]
    path = tool.write(name, text)
    assert f"--weight {column})" in tool.run("ingest", "plain.db", name).stderr
    assert "note" not in tool.run("ingest", "quiet.db", name, "--weight", "none").stderr
    assert "has no weights" in tool.error("ingest", "plain.db", name, "--weight", column)
    assert "--weight: no" in tool.error("ingest", "g.db", name, "--weight", "wieght", "--missing-weight", 1)
    tool.run("ingest", "g.db", name, name, "--weight", column)
    for options in ([], ["--from-start"], ["--weight", column], ["--replace"], []):
        tool.run("ingest", "g.db", name, *options)
        assert weights(tool) == {"12": 2.5}
        os.utime(path)
    path.unlink()
    tool.run("ingest", "g.db", tool.write(name, text))
    assert weights(tool) == {"12": 2.5}
    tool.run("ingest", "g.db", name, "--count-again")
    assert weights(tool) == {"12": 5}


def test_a_growing_log_counts_each_line_once(tool):
    tool.write("app.log", "src,dst,n\na,b,1\na,b,2")
    tool.run("ingest", "g.db", "app.log", "--weight", "n")
    tool.append("app.log", "0\na,b,300\n")
    tool.run("ingest", "g.db", "app.log")
    assert weights(tool) == {"ab": 321}
    assert "count twice" in tool.error("ingest", "g.db", "app.log", "--source", "src")
    log = tool.folder / "app.log"
    tool.write("app.log.1.gz", gzip.compress(log.read_bytes() + b"a,b,4000\n"))
    log.unlink()
    tool.write("app.log", "src,dst,n\na,b,50000\n")
    tool.run("ingest", "g.db", "app.log")
    assert weights(tool) == {"ab": 54321}


def test_removal_and_replace(tool):
    tool.run("ingest", "g.db", "-", "--weight", "count", stdin="a b\na b\n- a b\na b\nc d\nc d\n")
    tool.run("add", "g.db", "c", "d")
    assert weights(tool) == {"ab": 1, "cd": 3}
    tool.run("ingest", "g.db", "-", "--replace", stdin="a b\na b\n")
    assert weights(tool) == {"ab": 2}


def test_a_window_expires_weights_by_bucket(tool):
    options = ("--weight", 3, "--time", 4)
    lines = "a b 100 2026-01-01T10:00:00Z\na b 1 2026-01-03T00:00:00Z\nx y 1 2026-01-04T23:00:00Z\n"
    tool.run("ingest", "g.db", "-", *options, "--window", "3d", "--snapshot-every", "1d", stdin=lines)
    assert weights(tool)["ab"] == 101
    tool.run("ingest", "g.db", "-", *options, stdin="x y 1 2026-01-05T00:00:00Z\n")
    assert weights(tool)["ab"] == 1
    assert tool.json("verify", "g.db")["ok"]


def test_a_late_removal_that_cannot_split_a_sum_says_so(tool):
    tool.run("ingest", "g.db", "-", "--weight", "count", "--time", 3, stdin="a b 10\na b 30\n")
    assert "late removal" in tool.run("ingest", "g.db", "-", "--time", 3, stdin="- a b 20\n").stderr
    assert weights(tool) == {"ab": 2}
