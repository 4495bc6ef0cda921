"""Embeddings, RoleSim, roles and classes, against NumPy and SciPy."""

from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import ROOT
from scipy.optimize import linear_sum_assignment
from support.graphs import random_edges

STARS = "".join(f"hub{hub} leaf{hub}-{leaf}\n" for hub in range(3) for leaf in range(20 + hub))


def array(tool, *words):
    tool.run(*words, "-o", "out.npy")
    return np.load(tool.folder / "out.npy")


def classical_scaling(distances, dimensions):
    centre = np.eye(len(distances)) - 1 / len(distances)
    values, vectors = np.linalg.eigh(-0.5 * centre @ distances.astype(float) ** 2 @ centre)
    return vectors[:, ::-1][:, :dimensions] * np.sqrt(values[::-1][:dimensions]), values[::-1]


@pytest.mark.parametrize(
    ("nodes", "metric"),
    [(60, "automorphic"), (60, "relative"), (60, "layered"), (60, "rolesim"), (900, "relative"), (1800, "automorphic")],
)
def test_embedding_equals_scaling_of_all_nodes(tool, nodes, metric):
    tool.run("ingest", "g.db", "-", "--depth", 3, stdin=random_edges(nodes, nodes * 3 // 2) + STARS + "alone alone\n")
    expected, values = classical_scaling(array(tool, "matrix", "g.db", "--metric", metric), 4)
    reply = tool.json("embed", "g.db", "--metric", metric, "--dims", 4)
    points = np.array([point["coordinates"] for point in reply["points"]])
    assert np.allclose(points, expected * np.sign((points * expected).sum(axis=0)), atol=1e-6 * abs(expected).max())
    assert (points.max(axis=0) >= -points.min(axis=0) * (1 - 1e-5)).all()
    if nodes < 1000:
        assert reply["negative_share"] == pytest.approx(-values[values < 0].sum() / abs(values).sum())
        assert reply["explained"] == pytest.approx(values[:4] / values[values > 0].sum())
    assert tool.json("embed", "g.db", "--metric", metric, "--dims", 4, "--threads", 1) == reply


def test_layered_is_the_mean_over_levels(karate):
    levels = [array(karate, "matrix", "g.db", "--metric", "relative", "--depth", depth) for depth in range(3)]
    assert np.allclose(array(karate, "matrix", "g.db", "--metric", "layered", "--depth", 2), np.mean(levels, axis=0))


@pytest.mark.parametrize(("decay", "directed"), [(0, False), (0.2, False), (0.1, True)])
def test_rolesim_equals_its_definition(tool, decay, directed):
    text = random_edges(14, 50) + "14 0\n15 0\n16 16\n17 17\n"
    tool.run("ingest", "g.db", "-", *["--directed"] * directed, stdin=text)
    linked = np.zeros((18, 18), bool)
    linked[tuple(np.array(text.split(), int).reshape(-1, 2).T)] = True
    np.fill_diagonal(linked, False)
    sides = [linked, linked.T] if directed else [linked | linked.T]
    similar, change = np.ones((18, 18)), 1
    while change >= 1e-3:
        last, similar = similar, np.ones((18, 18))
        for a, b in combinations(range(18), 2):
            blocks = [last[np.ix_(side[a], side[b])] for side in sides]
            if places := sum(max(block.shape) for block in blocks):
                matched = sum(block[linear_sum_assignment(block, maximize=True)].sum() for block in blocks)
                similar[a, b] = similar[b, a] = decay + (1 - decay) * matched / places
        change = abs(similar - last).max()
    ours = array(tool, "matrix", "g.db", "--metric", "rolesim", "--decay", decay, "--tolerance", 1e-3)
    assert np.allclose(ours, 1 - similar, atol=1e-9)


@pytest.mark.parametrize("metric", ["automorphic", "layered"])
def test_a_saved_embedding_places_changed_nodes(karate, metric):
    options = ("g.db", "--metric", metric, "--depth", 2)
    fitted = array(karate, "embed", *options, "--dims", 3, "--save", "map")
    old = array(karate, "matrix", *options).astype(float) ** 2
    karate.run("ingest", "g.db", "-", stdin="x y\ny z\n")
    placed = array(karate, "embed", "g.db", "--use", "map")
    new = array(karate, "matrix", *options)[34:, :34].astype(float) ** 2
    assert (placed[:34] == fitted).all()
    assert np.allclose(placed[34:], (old.mean(axis=0) - new) @ fitted / (2 * (fitted**2).sum(axis=0)))
    karate.run("ingest", "g.db", "-", "--replace", stdin="x y\ny z\n")
    assert np.allclose(array(karate, "embed", "g.db", "--use", "map"), placed[34:])
    assert 'no embedding "other"' in karate.error("embed", "g.db", "--use", "other")


def test_square_roots(karate):
    expected, _ = classical_scaling(np.sqrt(array(karate, "matrix", "g.db")), 2)
    assert np.allclose(abs(array(karate, "embed", "g.db", "--sqrt")), abs(expected))
    assert np.allclose(abs(array(karate, "embed", "g.db", "--sqrt", "--landmarks", 34)), abs(expected))


def test_landmarks_are_labelled_and_close(tool):
    tool.run("ingest", "g.db", "-", "--depth", 2, stdin=random_edges(600, 1200))
    exact = array(tool, "embed", "g.db", "--metric", "relative")
    rough = array(tool, "embed", "g.db", "--metric", "relative", "--landmarks", 100)
    assert abs(np.corrcoef(exact[:, 0], rough[:, 0])[0, 1]) > 0.98
    assert "approximate" in tool.run("embed", "g.db", "--landmarks", 100).stderr
    assert "--landmarks" in tool.error("embed", "g.db", "--memory", "1M")


def test_odd_requests(tool):
    tool.run("ingest", "g.db", "-", stdin="a b\nb c\nc a\n")
    done = tool.run("embed", "g.db", "--dims", 5, "--plot", "p.svg", "--format", "word2vec")
    assert "all nodes are alike" in done.stderr and done.stdout.startswith("3 5\na 0 0 0 0 0\n")
    assert "all nodes are alike" in tool.run("roles", "g.db", "-k", 4).stderr
    tool.run("add", "g.db", "a", "d")
    assert "only 3 kinds" in tool.run("roles", "g.db", "-k", 9).stderr
    assert "span only" in tool.run("embed", "g.db", "--dims", 9).stderr
    tool.run("ingest", "empty.db", "-")
    assert tool.rows("embed", "empty.db", "--plot", "p.html") == [["node", "x1", "x2"]]
    assert tool.rows("roles", "empty.db") == [["node", "role", "distance"]]


def test_plot(karate):
    karate.run("add", "g.db", "<b>&", 1)
    karate.write("kinds.csv", "node,kind\n1,<lead>\n34,<lead>\n2,x\nghost,x\n")
    assert (
        '1 unknown node, such as "ghost"'
        in karate.run("embed", "g.db", "--plot", "p.svg", "--color-by", "kinds.csv").stderr
    )
    svg = ElementTree.parse(karate.folder / "p.svg")
    assert {"1", "34", "<lead> "} <= {text.text for text in svg.iterfind(".//{*}text")}
    assert any("<b>&" in title.text for title in svg.iterfind(".//{*}title"))
    karate.run("embed", "g.db", "--plot", "p.html", "--color-by", "roles")
    assert karate.json("stats", "g.db")["roles"] == 0
    assert "no attribute" in karate.error("embed", "g.db", "--plot", "p.svg", "--color-by", "team")


def test_roles_are_a_local_optimum_with_the_stated_silhouette(tool):
    tool.run("ingest", "g.db", "-", "--depth", 2, stdin=random_edges(80, 120) + STARS)
    distances = array(tool, "matrix", "g.db", "--metric", "relative")
    reply = tool.json("roles", "g.db", "-k", 5)
    nodes = [member["node"] for member in reply["members"]]
    medoids = [nodes.index(role["example"]) for role in reply["roles"]]
    role = np.array([member["role"] for member in reply["members"]]) - 1
    assert (role == distances[medoids].argmin(axis=0)).all()
    for place in range(5):
        rest = np.delete(distances[medoids], place, axis=0).min(axis=0)
        assert np.minimum(distances, rest).sum(axis=1).min() > distances[medoids].min(axis=0).sum() - 1e-6
    own = np.eye(5)[role]
    means = distances @ own / (own.sum(axis=0) - own)
    inside, outside = means[own == 1], (means + 9 * own).min(axis=1)
    assert reply["silhouette"] == pytest.approx(np.mean((outside - inside) / np.maximum(inside, outside)))
    best = max(tool.json("roles", "g.db", "-k", k)["silhouette"] for k in range(2, 11))
    assert tool.json("roles", "g.db", "--refit")["silhouette"] == best


def test_named_roles_mean_the_same_tomorrow(tool):
    tool.run("ingest", "g.db", "-", "--depth", 0, stdin=STARS)
    assert tool.rows("roles", "g.db", "-k", 2, "--name", "1=servers", "--name", "2=clients")[1:] == [
        ["hub1", "servers", "3", "hubs of degree 20-22, attached to leaves"],
        ["leaf0-0", "clients", "63", "degree 1, attached to hubs of degree about 21"],
    ]
    tool.run("ingest", "g.db", "-", "--replace", stdin="".join(f"new n{i}\n" for i in range(30)))
    assert "not stored" in tool.run("roles", "g.db", "-k", 1).stderr
    assert [row[:2] for row in tool.rows("roles", "g.db")[-2:]] == [["n9", "clients"], ["new", "servers"]]
    assert 'no role "7"' in tool.error("roles", "g.db", "--name", "7=x")
    assert "two roles" in tool.error("roles", "g.db", "--name", "1=clients")


def test_roles_of_a_large_graph_are_sampled_and_repeatable(tool):
    lines = random_edges(7000, 16000).splitlines(True)
    replies = []
    for name, text in (("a.db", lines), ("b.db", lines[::-1])):
        tool.run("ingest", name, "-", "--depth", 2, "--refresh", "never", stdin="".join(text))
        replies.append(tool.json("roles", name, "-k", 4))
    assert replies[0]["sampled"] and replies[0] == replies[1]


def test_classify(karate):
    distances = array(karate, "matrix", "g.db", "--metric", "relative")
    kinds = {node: "abc"[node % 3] for node in range(1, 35, 2)}
    karate.write("kinds.txt", "node label\n" + "".join(f"{node} {kind}\n" for node, kind in kinds.items()))
    karate.run("ingest", "copy.db", ROOT / "docs/examples/karate.txt")
    for other in ([], ["--in", "copy.db"]):
        rows = karate.rows("classify", "g.db", "--labels", "kinds.txt", "-k", 3, *other)[1:]
        assert len(rows) == 34
        for node, predicted, *_ in rows:
            near = sorted((distances[int(node) - 1, n - 1], n) for n in kinds if other or n != int(node))
            votes = [kinds[n] for _, n in near[:3]]
            assert predicted == max(votes, key=votes.count)
    assert "no example is a node" in karate.error("classify", "g.db", "--labels", karate.write("no.txt", "x1 a\n"))
