"""Distances across graphs, held against the matrix of their union and SciPy's matchings."""

import itertools
import pickle
import random

import networkx as nx
import numpy as np
import pytest
import roledb
from roledb.sklearn import GraphKernel
from roledb.v1.query_pb2 import MatrixRequest, NearestAllRequest
from scipy.optimize import linear_sum_assignment
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

KARATE, FAMILIES = nx.karate_club_graph(), nx.florentine_families_graph()
SCHEMES = [
    {},
    {"directed": True},
    {"edge_kind": "on", "node_kinds": "is"},
    {"directed": True, "weight": "w", "weight_steps": [2, 9], "edge_kind": "on", "keep_kinds": ["ssh"]},
]


def random_graphs(count, largest, options, seed=1):
    """Each has its kinds in another order, so that their numbers could not stand for their names."""
    chance, graphs = random.Random(seed), []
    for _ in range(count):
        size = chance.randint(0, largest)
        graph = nx.gnm_random_graph(size, chance.randint(0, 2 * size), chance, options.get("directed", False))
        for *_, values in graph.edges(data=True):
            values.update(on=chance.choice(["ssh", "web", "dns"]), w=chance.choice([1, 3, 20]))
        nx.set_node_attributes(graph, {node: chance.choice("ab") for node in graph}, "is")
        graphs.append(graph)
    return graphs


def of_union(graphs, depth, options, metric="automorphic"):
    """The matrix of the graphs side by side, and each one's rows in it. The last row is of an isolated node."""
    union = nx.disjoint_union_all([*graphs, nx.empty_graph(1, type(graphs[0]))])
    starts = np.cumsum([0, *map(len, graphs)])
    spans = [list(range(start, end)) for start, end in itertools.pairwise(starts)]
    return roledb.distance_matrix(union, metric, depth=depth, **options), spans


def by_scipy(graphs, depth, options):
    matrix, spans = of_union(graphs, depth, options)

    def cost(rows, columns):
        size = max(len(rows), len(columns))
        costs = matrix[np.ix_(*(side + [-1] * (size - len(side)) for side in (rows, columns)))]
        return costs[linear_sum_assignment(costs)].sum()

    return np.array([[cost(rows, columns) for columns in spans] for rows in spans])


@pytest.mark.parametrize("options", SCHEMES)
@pytest.mark.parametrize("depth", [0, 1, 2, 4])
def test_cdist_and_nearest_are_a_corner_of_the_unions_matrix(options, depth):
    first, second = random_graphs(2, 60, options, seed=5)
    for metric in ("automorphic", "relative"):
        matrix, spans = of_union([first, second], depth, options, metric)
        expected = matrix[np.ix_(*spans)]
        found = roledb.cdist(first, second, depth, metric=metric, **options)
        assert found.dtype == expected.dtype and np.array_equal(found, expected) and found.size > 500
        nearest = roledb.nearest(first, second, 4, depth=depth, relative=metric == "relative", **options)
        order = np.argsort(expected, kind="stable")[:, :4]
        assert nearest == {node: [(other, expected[node, other]) for other in order[node]] for node in first}


@pytest.mark.parametrize("options", SCHEMES)
@pytest.mark.parametrize("depth", [0, 1, 2, 3])
def test_graph_distances_are_scipys_matchings_and_a_metric(options, depth):
    graphs = [*random_graphs(30, 14, options), *random_graphs(6, 50, options, seed=2)]
    expected = by_scipy(graphs, depth, options)
    assert np.array_equal(roledb.graph_distances(graphs, depth, **options), expected)
    assert np.array_equal(roledb.graph_distances(graphs[:9], depth, others=graphs[5:], **options), expected[:9, 5:])
    relative = roledb.graph_distances(graphs, depth, metric="relative", **options)
    assert relative.max() == 1 and np.array_equal(relative == 0, expected == 0)
    for distances in (expected, relative):
        assert (distances[:, None, :] <= distances[:, :, None] + distances[None] + 1e-12).all()


def test_a_small_budget_changes_no_distance_until_a_single_pair_is_past_it():
    graphs = random_graphs(60, 40, {})
    expected = by_scipy(graphs, 3, {})
    for memory, threads in ((60_000, 1), (500_000, 2)):
        assert np.array_equal(roledb.graph_distances(graphs, 3, memory=memory, threads=threads), expected)
    large = nx.gnm_random_graph(300, 600, seed=1)
    assert np.array_equal(roledb.cdist(large, graphs[1], memory=100_000), roledb.cdist(large, graphs[1]))
    with pytest.raises(roledb.LimitError, match="memory="):
        roledb.graph_distances([large, nx.gnm_random_graph(300, 600, seed=2)], memory=100_000)


def test_sums_past_31_bits_are_exact_and_those_past_63_are_refused():
    cliques = [nx.complete_graph(size) for size in (30, 29, 3)]
    masses = [size * (size - 1) ** 6 for size in (30, 29, 3)]
    # One node's mass fits 31 bits, and that of a graph does not.
    assert roledb.graph_distances(cliques, 5)[0].tolist() == [masses[0] - mass for mass in masses]
    with pytest.raises(OverflowError, match="depth=10"):
        roledb.graph_distances([nx.complete_graph(36), cliques[2]], 11)


def test_two_lists_in_a_database_cost_only_their_pairs():
    graph = nx.gnm_random_graph(3000, 6000, seed=1)
    rows, columns = [5, 9, 5], [2, 5, 2999, 40]
    with roledb.Database() as database:
        database.ingest(graph, depth=2, refresh="never")
        lists = {"rows": {"nodes": map(str, rows)}, "columns": {"nodes": map(str, columns)}}
        reply = database.call(MatrixRequest(**lists))
        assert [row.node for row in reply.rows] == ["5", "9", "5"] and 0 < reply.pairs_computed < 400
        expected = [[database.distance(row, column) for column in columns] for row in rows]
        assert database.cdist(np.array(rows), columns).tolist() == expected
        database.refresh()
        assert database.cdist(rows, columns).tolist() == expected and database.cdist([], columns).shape == (0, 4)
        (entry,) = database.nearest_all(9, nodes=[5], among=columns).entries
        assert [near.distance for near in entry.neighbours] == sorted(expected[0])[1:]
        for message, call in [
            ('no node "x"', lambda: database.cdist([1], ["x"])),
            ("automorphic or relative", lambda: database.cdist([1], [2], metric="layered")),
            ("needs rows", lambda: database.call(MatrixRequest(columns={"nodes": ["1"]}))),
            ("do not add up", lambda: database.call(MatrixRequest(rows={"nodes": ["1"], "group_sizes": [2]}))),
            ("only a matrix", lambda: database.call(NearestAllRequest(nodes={"group_sizes": [0]}))),
        ]:
            with pytest.raises(roledb.Error, match=message):
                call()


@pytest.mark.parametrize("memory", [0, 15_000_000])
def test_nearest_searches_a_graph_too_large_for_a_table(memory):
    first, second = nx.barabasi_albert_graph(300, 2, seed=1), nx.barabasi_albert_graph(9000, 2, seed=2)
    nearest = roledb.nearest(first, second, 3, memory=memory)
    expected = np.sort(roledb.cdist(first, second))[:, :3]
    assert [[distance for _, distance in nearest[node]] for node in first] == expected.tolist()


def test_graphs_may_share_ids_and_come_in_any_form(tmp_path):
    (tmp_path / "g.txt").write_text("".join(f"{a} {b}\n" for a, b in KARATE.edges))
    forms = [KARATE, nx.to_numpy_array(KARATE), list(KARATE.edges), tmp_path / "g.txt", FAMILIES, []]
    distances = roledb.graph_distances(iter(forms))
    assert not distances[:4, :4].any() and distances[4, :4].all()
    assert distances[5, 0] == np.linalg.matrix_power(nx.to_numpy_array(KARATE, weight=None), 3).sum()
    assert np.array_equal(roledb.cdist(tmp_path / "g.txt", KARATE), roledb.distance_matrix(KARATE, depth=2))
    by_rule = roledb.cdist(FAMILIES, FAMILIES, kind_rules={"M*": "ruler"})
    assert np.array_equal(by_rule, roledb.cdist(FAMILIES, FAMILIES, node_kinds={"Medici": "ruler"}))
    assert not np.array_equal(by_rule, roledb.cdist(FAMILIES, FAMILIES))
    assert roledb.graph_distances([]).shape == (0, 0) and roledb.cdist([], KARATE).shape == (0, 34)
    assert roledb.nearest([(0, 1)], []) == {0: [], 1: []}


def test_mistakes_name_the_graph():
    with pytest.raises(ValueError, match="directed=False"):
        roledb.cdist([(0, 1)], nx.DiGraph([(0, 1)]))
    assert not roledb.graph_distances([KARATE, nx.DiGraph(KARATE)], directed=True).any()
    with pytest.raises(TypeError, match="a list of graphs"):
        roledb.graph_distances(KARATE)
    with pytest.raises(ValueError, match=r"^graph 1: edge 0 has no weight"):
        roledb.graph_distances([KARATE, FAMILIES], weight="weight")
    with pytest.raises(TypeError, match="there is no argument wieght="):
        roledb.cdist(KARATE, KARATE, wieght="weight")


def trees_and_rings(count, seed):
    sizes = [random.Random(seed + place).randint(8, 20) for place in range(count)]
    makers = (
        lambda size: nx.barabasi_albert_graph(size, 1, seed),
        lambda size: nx.watts_strogatz_graph(size, 2, 0.1, seed),
    )
    return [makers[place % 2](size) for place, size in enumerate(sizes)], np.arange(count) % 2


@pytest.mark.parametrize(
    ("output", "model"),
    [
        ("kernel", SVC(kernel="precomputed")),
        ("features", LogisticRegression()),
        ("distances", KNeighborsClassifier(3, metric="precomputed")),
    ],
)
def test_a_pipeline_classifies_graphs_that_it_has_not_seen(output, model):
    graphs, classes = trees_and_rings(40, 1)
    pipeline = make_pipeline(GraphKernel(output), model)
    assert cross_val_score(pipeline, graphs, classes, cv=3).mean() > 0.85
    assert pickle.loads(pickle.dumps(pipeline.fit(graphs, classes))).score(*trees_and_rings(20, 77)) > 0.85


def test_new_graphs_are_placed_as_the_fitted_ones_were():
    options = SCHEMES[2]
    graphs = random_graphs(20, 12, options)
    distances = roledb.graph_distances(graphs, metric="relative", **options)
    model = GraphKernel(gamma=2, ingest=options)
    kernel = model.fit_transform(graphs)
    assert np.allclose(kernel, np.exp(-2 * distances / np.median(distances[distances > 0])))
    assert np.array_equal(model.transform(graphs[3:5]), kernel[3:5])
    model = clone(model).set_params(output="features")
    features = model.fit_transform(graphs)
    assert np.allclose(features @ features.T, kernel, atol=0.02)
    assert np.allclose(model.transform(graphs[3:5]), features[3:5])
    assert len(model.get_feature_names_out()) == features.shape[1] < 20
    with pytest.raises(ValueError, match="directed"):
        model.transform([nx.DiGraph(graphs[0])])
    for wrong in ({"output": "gram"}, {"gamma": 0}, {"depth": "auto"}):
        with pytest.raises((TypeError, ValueError), match=next(iter(wrong))):
            GraphKernel(**wrong).fit(graphs)
