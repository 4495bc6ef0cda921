"""What a new user gets without flags: a depth that works, the size of long work, and a plot worth seeing."""

import json
import os
import pty
import random
import re
import shlex
import subprocess

import networkx as nx
import pytest
from support.graphs import random_edges

DEEP = {
    "barbell": nx.barbell_graph(30, 40),
    "path": nx.path_graph(300),
    "small world": nx.watts_strogatz_graph(600, 6, 0.002, seed=2),
}


def lines(graph):
    return "".join(f"{a} {b}\n" for a, b in graph.edges)


@pytest.mark.parametrize("name", DEEP)
def test_a_graph_past_63_bits_answers_and_says_at_which_depth(tool, name):
    said = tool.run("ingest", "g.db", "-", stdin=lines(DEEP[name])).stderr
    stats = tool.json("stats", "g.db")
    depth, paper = stats["depth"], stats["paper_depth"]
    note = f"note: the depth is {depth}, as typical queries on this graph would fail at the paper's depth of {paper}"
    assert 2 < depth < paper and stats["depth_fits"] and note in said
    assert ["paper_depth", str(paper)] in tool.rows("stats", "g.db")
    tool.write("known.txt", "0 x\n50 y\n")
    queries = ("distance 0 50", "nearest 40", "nearest --all", "matrix", "explain 0 50", "embed")
    for line in (*queries, "roles --summary --no-save", "classify --labels known.txt"):
        command, *words = line.split()
        done = tool.run(command, "g.db", *words, "--json")
        reply, named = json.loads(done.stdout), tool.json(command, "g.db", *words, "--depth", depth)
        assert note in done.stderr and (reply.pop("paper_depth"), named.pop("paper_depth")) == (paper, 0)
        assert reply == named
    assert f"depth {paper} is past the 63-bit limit" in tool.error("distance", "g.db", 0, 50, "--depth", "auto")
    assert tool.json("verify", "g.db")["ok"]


def test_auto_by_name_is_always_the_papers(tool):
    tool.run("ingest", "named.db", "-", "--depth", "auto", stdin=lines(DEEP["path"]))
    tool.run("ingest", "g.db", "-", stdin=lines(DEEP["path"]))
    tool.run("ingest", "g.db", "-", "--depth", "auto", "--relabel", "later")
    for database in ("named.db", "g.db"):
        tool.run("add", database, 0, "x")
        assert "63-bit" in tool.error("distance", database, 0, 50)
        assert tool.json("stats", database)["paper_depth"] == 0 and tool.json("verify", database)["ok"]


def test_the_default_follows_the_graph_alone(tool):
    edges = lines(DEEP["path"]).splitlines(keepends=True)
    tool.run("ingest", "whole.db", "-", stdin="".join(edges))
    tool.run("ingest", "g.db", "-", stdin="".join(edges[:20]))
    short = tool.json("distance", "g.db", 0, 9)
    assert (short["depth"], short["paper_depth"]) == (9, 0)
    tool.run("snapshot", "g.db", "short")
    shuffled = "".join(random.Random(1).sample(edges, len(edges)))
    tool.run("ingest", "g.db", "-", "--batch", 40, "--relabel", "later", stdin=shuffled)
    tool.run("snapshot", "g.db", "long")

    def answer(database, *words):
        reply = tool.json("distance", database, 0, 9, *words)
        return reply["distance"], reply["depth"], reply["paper_depth"]

    long = answer("whole.db")
    assert long[2] > 0 and answer("g.db", "--threads", 1) == answer("g.db", "--in", "whole.db") == long
    tool.run("ingest", "g.db", "-", "--replace", stdin="".join(edges[:20]))
    assert answer("g.db") == answer("g.db", "--at", "short") == (short["distance"], 9, 0)
    assert answer("g.db", "--at", "long") == long and tool.json("verify", "g.db")["ok"]


def test_a_large_graph_whose_queries_would_be_too_slow_gets_depth_2(tool):
    # A short tail makes the paper's depth 6, at which every node reaches all of the rest.
    tail = "0 t1\n" + "".join(f"t{i} t{i + 1}\n" for i in range(1, 14))
    tool.run("ingest", "g.db", "-", stdin=random_edges(20_000, 200_000) + tail)
    stats = tool.json("stats", "g.db")
    assert stats["depth"] == 2 and 2 < stats["paper_depth"] < len(stats["levels"])
    assert tool.out("nearest", "g.db", 5) == tool.out("nearest", "g.db", 5, "--depth", 2)
    assert "needs about" in tool.error("distance", "g.db", 1, 2, "--depth", "auto", "--threads", 1)


def offer_in(said, lead="this fits"):
    return shlex.split(re.search(rf"^{lead}: roledb (.*)$", said, re.M)[1])


@pytest.mark.parametrize(
    "line",
    [
        "embed --dims 3",
        "embed --depth=3 -o 'my file.tsv'",
        "embed --plot p.svg --color-by roles --landmarks 20",
        "roles --depth 3",
        "matrix",
        "classify --labels known.txt",
        "distance 1 2",
    ],
)
def test_a_refusal_gives_a_command_that_fits(tool, line):
    tool.run("ingest", "g.db", "-", "--depth", 4, "--refresh", "never", stdin=random_edges(900, 5000))
    command, *words = shlex.split(line)
    tool.write("known.txt", "0 x\n50 y\n")
    memory = "100KB" if command in ("distance", "classify") else "3MB"
    offer = offer_in(tool.error(command, "g.db", *words, "--memory", memory))
    assert sum(word.startswith("--depth") for word in offer) <= 1 and memory in offer
    tool.run(*offer)


@pytest.mark.parametrize("line", ["roles", "embed --use map"])
def test_stored_roles_and_fits_are_offered_memory_and_not_another_depth(tool, line):
    tool.run("ingest", "g.db", "-", "--depth", 3, "--refresh", "never", stdin=random_edges(900, 5000))
    tool.run("roles", "g.db", "-k", 3)
    tool.run("embed", "g.db", "--landmarks", 20, "--save", "map")
    command, *words = line.split()
    offer = offer_in(tool.error(command, "g.db", *words, "--memory", "100KB"))
    assert "100KB" not in offer and "--depth" not in offer
    assert tool.out(*offer) == tool.out(command, "g.db", *words)


def test_no_depth_is_offered_beside_a_stored_fit(tool):
    tool.run("ingest", "g.db", "-", "--depth", 3, "--refresh", "never", stdin=random_edges(900, 5000))
    tool.run("embed", "g.db", "--landmarks", 20, "--save", "map")
    said = tool.error("embed", "g.db", "--use", "map", "--plot", "p.svg", "--color-by", "roles", "--memory", "3MB")
    assert "`roles` at that depth" in said and "this fits" not in said


def heard_until(tool, end, *words, terminal=False):
    """What a command says up to `end`, at which it is stopped."""
    ours, theirs = pty.openpty() if terminal else os.pipe()
    process = tool.start(*words, stdout=subprocess.DEVNULL, stderr=theirs)
    os.close(theirs)
    said = ""
    try:
        while not re.search(end, said):
            said += (more := os.read(ours, 4096).decode())
            assert more, said
    finally:
        process.kill()
        process.wait()
        os.close(ours)
    return said.replace("\r\n", "\n")


@pytest.mark.parametrize(
    ("line", "quicker"),
    [("roles", "--depth"), ("embed", "--landmarks"), ("matrix", "--depth"), ("nearest --all --memory 600M", "--depth")],
)
def test_long_work_states_its_size_a_quicker_command_and_the_time_left(tool, line, quicker):
    tool.run("ingest", "g.db", "-", "--depth", 3, "--refresh", "never", stdin=random_edges(9000, 150_000))
    command, *words = line.split()
    said = heard_until(tool, " left", command, "g.db", *words, "--threads", 1, terminal=True)
    assert re.match(r"note: .* 9000 labels at depth 3 takes about [\d.]+ (s|min|h|days)( and [\d.]+ [MG]B)? \(--", said)
    offer = offer_in(said, "this is quicker")
    assert offer[: len(words) + 2] == [command, "g.db", *words] and quicker in offer


def test_a_long_query_states_its_size_and_a_log_gets_the_time_left(tool):
    tool.run("ingest", "g.db", "-", "--depth", 5, "--refresh", "never", stdin=random_edges(9000, 150_000))
    limits = ("--threads", 1, "--time-limit", 0)
    said = heard_until(tool, r"note: distance: \d+% done, about .* left", "distance", "g.db", 1, 2, *limits)
    assert said.startswith("note: the distance at depth 5 takes about")
    assert tool.out(*offer_in(said, "this is quicker")) == tool.out("distance", "g.db", 1, 2, "--depth", 2)
    for words, size in ((("nearest", 1), "search at depth 5 takes at least"), (("explain", 1, 2), "explanation")):
        assert f"note: the {size}" in heard_until(tool, "this is quicker", words[0], "g.db", *words[1:], *limits)


def test_features_is_the_recipe_and_a_lopsided_plot_points_to_it(karate):
    recipe = karate.run("embed", "g.db", "--features")
    assert recipe.stdout == karate.out("embed", "g.db", "--metric", "layered", "--sqrt", "--depth", 2)
    assert karate.json("embed", "g.db", "--features", "--depth", 1)["depth"] == 1
    karate.run("ingest", "hubs.db", "-", stdin=lines(nx.expected_degree_graph(range(1, 201), seed=1)))
    assert "--features spreads" in karate.run("embed", "hubs.db").stderr
    assert "--features" not in karate.run("embed", "hubs.db", "--features").stderr + recipe.stderr


def test_a_legend_describes_each_role(karate):
    karate.run("embed", "g.db", "--features", "--plot", "roles.svg", "--color-by", "roles")
    shown = " ".join(re.findall(r"<text[^>]*>([^<]*)", (karate.folder / "roles.svg").read_text()))
    roles = karate.json("roles", "g.db", "--depth", 2)["roles"]
    assert len(roles) > 1 and all(role["description"] in shown for role in roles)
