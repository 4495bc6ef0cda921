"""The estimators, used as scikit-learn's own are."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import roledb
from roledb.sklearn import RoleClustering, RoleEmbedding, RoleInventory
from sklearn import config_context
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

KARATE = nx.karate_club_graph()
# The same graph, with other objects for nodes and in the opposite order.
MIRROR = nx.Graph()
MIRROR.add_nodes_from(("n", node) for node in reversed(list(KARATE)))
MIRROR.add_edges_from((("n", a), ("n", b)) for a, b in KARATE.edges)


def near_hub(graph):
    return [max(graph.degree(other) for other in graph[node]) > 25 for node in graph]


def test_the_defaults_are_the_recipe_scaled_and_rows_follow_the_graph():
    model = RoleEmbedding()
    features = model.fit_transform(KARATE)
    plain = roledb.embedding(KARATE, 64, features=True)
    assert features.shape == (34, 64) and not model.approximate_
    assert np.allclose(features, 2 * plain / np.sqrt(plain.var(axis=0).sum()))
    assert np.array_equal(pickle.loads(pickle.dumps(model)).transform(MIRROR), features[::-1])
    assert np.array_equal(model.transform(nx.to_scipy_sparse_array(KARATE)), features)
    assert model.fit(MIRROR).nodes_ == list(MIRROR)


def test_a_frame_of_features_is_indexed_by_the_nodes():
    model = RoleEmbedding(3).set_output(transform="pandas")
    features = model.fit_transform(MIRROR)
    assert list(features.index) == list(MIRROR) and list(features.columns) == ["role0", "role1", "role2"]
    of_edges = model.transform(nx.to_pandas_edgelist(KARATE))
    assert np.array_equal(of_edges.loc[list(KARATE)], features[::-1])
    with config_context(transform_output="pandas"):
        assert list(RoleEmbedding(graph=KARATE).fit_transform([33, 4]).index) == [33, 4]
        # Beside other columns, the rows keep their own index.
        people = pd.DataFrame({"member": [33, 4]}, index=["x", "y"])
        assert list(RoleEmbedding(graph=KARATE).fit_transform(people).index) == ["x", "y"]


def test_an_unseen_node_moves_only_those_around_it():
    graph = nx.disjoint_union(KARATE, nx.path_graph(9))
    model = RoleEmbedding(8).fit(graph)
    graph.add_edge(42, "new")
    moved = model.transform(graph)
    assert np.array_equal(moved[:34], model.embedding_[:34]) and np.array_equal(moved[43], model.embedding_[42])


@pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
def test_a_pipeline_learns_on_one_graph_and_predicts_on_another():
    seen, unseen = (nx.barabasi_albert_graph(400, 2, seed=seed) for seed in (1, 2))
    pipeline = make_pipeline(RoleEmbedding(), LogisticRegression()).fit(seen, near_hub(seen))
    assert pipeline.score(unseen, near_hub(unseen)) > 0.85
    over_nodes = make_pipeline(RoleEmbedding(graph=seen), LogisticRegression())
    search = GridSearchCV(over_nodes, {"roleembedding__depth": [0, 1]}, cv=3).fit(list(seen), near_hub(seen))
    assert search.best_params_ == {"roleembedding__depth": 1}


def test_landmarks_are_taken_where_a_table_is_too_large(caplog):
    graph = nx.gnm_random_graph(5600, 15_000, seed=1)
    model = RoleEmbedding(4).fit(graph)
    assert model.approximate_ and "approximate, from 200 landmarks" in caplog.text
    assert np.array_equal(model.transform(graph), model.embedding_)


def test_clustering():
    model = RoleClustering(3)
    labels = model.fit_predict(KARATE)
    assert set(labels) == {0, 1, 2} and labels[0] == labels[33] == 0 and labels[14] == labels[15] != 0
    assert [labels[node] for node in model.examples_] == [0, 1, 2] and "degree" in model.descriptions_[0]
    assert np.array_equal(pickle.loads(pickle.dumps(model)).predict(MIRROR), labels[::-1])
    assert RoleClustering(3, graph=KARATE).fit_predict(np.array([[33], [14]])).tolist() == [0, labels[14]]


@pytest.mark.parametrize(("make", "method"), [(RoleEmbedding, "transform"), (RoleClustering, "predict")])
def test_parameters_and_errors(make, method):
    model = clone(make(ingest={"weight": "weight"}).set_params(depth=1))
    assert model.get_params()["depth"] == 1
    with pytest.raises(NotFittedError):
        getattr(model, method)(KARATE)
    with pytest.raises(ValueError, match="fit is of an undirected graph"):
        getattr(model.fit(KARATE), method)(nx.DiGraph(KARATE))
    with pytest.raises(ValueError, match="no node"):
        make().fit(nx.Graph())
    with pytest.raises(KeyError, match="99, which is not in the graph"):
        make(graph=KARATE).fit([0, 99])


def test_the_inventory_needs_no_number_of_clusters_and_places_other_graphs():
    stars = nx.disjoint_union_all([nx.star_graph(12), nx.star_graph(13), nx.complete_graph(5)])
    model = clone(RoleInventory()).fit(stars)
    assert model.n_clusters_ == 3 and np.bincount(model.labels_).tolist() == [25, 5, 2]
    assert model.names_[0] == "leaves" and model.examples_[2] in (0, 13) and not model.approximate_
    assert np.array_equal(RoleInventory().fit_predict(stars), model.labels_)
    other = nx.disjoint_union(nx.star_graph(11), nx.cycle_graph(3))
    assert pickle.loads(pickle.dumps(model)).predict(other).tolist() == [2] + [0] * 11 + [-1] * 3
    assert RoleInventory(radius=1).fit(stars).n_clusters_ == 1
    assert np.array_equal(RoleInventory().fit(MIRROR).labels_[::-1], RoleInventory().fit(KARATE).labels_)
    with pytest.raises(NotFittedError):
        RoleInventory().predict(stars)
    with pytest.raises(ValueError, match="radius"):
        RoleInventory(radius=2).fit(stars)


@pytest.mark.parametrize("convert", [nx.Graph, nx.to_numpy_array, nx.to_dict_of_lists, nx.to_pandas_edgelist])
def test_another_graph_stands_for_its_own_nodes_even_if_they_have_the_fitted_ids(convert):
    other = convert(nx.path_graph(6))
    for make, method in ((RoleEmbedding, "transform"), (RoleClustering, "predict"), (RoleInventory, "predict")):
        of_nodes, of_graph = getattr(make(graph=KARATE).fit(list(KARATE)), method), getattr(make().fit(KARATE), method)
        assert np.array_equal(of_nodes(other), of_graph(other))
        assert np.array_equal(of_nodes(KARATE.nodes), of_graph(KARATE))


def test_the_nodes_of_a_grid_may_come_as_rows_of_an_array():
    grid = nx.grid_2d_graph(4, 4)
    model = RoleEmbedding(2, graph=grid).fit(list(grid))
    assert np.array_equal(model.transform(np.array(list(grid))), model.embedding_)
