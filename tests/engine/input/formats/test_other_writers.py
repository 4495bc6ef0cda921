"""Whatever NetworkX, igraph, SciPy and pandas write is read as the same graph, or refused by its name."""

import json
import random
import subprocess

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io

IDS = {
    "numbers": lambda i: i,
    "sparse numbers": lambda i: 1000 + 37 * i,
    "words": lambda i: f"{['zoë', 'Ann', 'web-', 'x_'][i % 4]}{chr(97 + i % 26)}{i}",
    "spaces": lambda i: f"{['Ann', 'Bo', 'Cy'][i % 3]} Lee{i}",
    "tuples": lambda i: (i // 5, i % 5),
    "marks": lambda i: f"{'#%@'[i % 3]}tag{i}",
    "commas": lambda i: f"Lee,{chr(97 + i % 26)};{i}",
}
SIZES = [(7, 10), (30, 60), (400, 900)]


def seeded(ids, nodes, edges):
    graph = nx.gnm_random_graph(nodes, edges, seed=nodes)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    graph = nx.convert_node_labels_to_integers(graph)
    draw = random.Random(nodes)
    nx.set_edge_attributes(graph, {edge: draw.choice([0.5, 2, 3]) for edge in graph.edges}, "weight")
    return nx.relabel_nodes(graph, IDS[ids])


def named(graph):
    return nx.relabel_nodes(graph, str)


def as_igraph(graph):
    made = igraph.Graph.from_networkx(named(graph), vertex_attr_hashable="name")
    made.es["weight"] = [float(weight) for weight in made.es["weight"]]
    return made


def dump(convert, **options):
    return lambda graph, path: path.write_text(json.dumps(convert(graph), **options))


def by_igraph(method, *words):
    return lambda graph, path: getattr(as_igraph(graph), method)(str(path), *words)


def edge_frame(method, columns=("source", "target", "weight"), **options):
    def write(graph, path):
        frame = nx.to_pandas_edgelist(named(graph))
        getattr(frame.iloc[:, : len(columns)].set_axis(columns, axis=1), method)(path, **options)

    return write


def matrix_frame(method, **options):
    return lambda graph, path: getattr(nx.to_pandas_adjacency(named(graph)), method)(path, **options)


def mmwrite(matrix):
    def write(graph, path):
        with path.open("wb") as file:
            scipy.io.mmwrite(file, matrix(graph))

    return write


def bare(graph):
    return nx.Graph(graph.edges)


# The writer, whether it keeps the ids, and the word of a refusal that is right for it.
WRITERS = {
    "nx.edgelist": (nx.write_edgelist, True, None),
    "nx.empty-values": (lambda g, p: nx.write_edgelist(bare(g), p), True, None),
    "nx.no-values": (lambda g, p: nx.write_edgelist(g, p, data=False), True, None),
    "nx.tabs": (lambda g, p: nx.write_edgelist(g, p, delimiter="\t"), True, None),
    "nx.weighted": (nx.write_weighted_edgelist, True, None),
    "nx.neighbours": (nx.write_adjlist, True, None),
    "nx.neighbours-tabs": (lambda g, p: nx.write_adjlist(g, p, delimiter="\t"), True, None),
    "nx.multiline": (nx.write_multiline_adjlist, True, "multiline"),
    "nx.gexf": (lambda g, p: nx.write_gexf(named(g), p), True, None),
    "nx.gml": (lambda g, p: nx.write_gml(named(g), p), True, None),
    "nx.graphml": (lambda g, p: nx.write_graphml(named(g), p), True, None),
    "nx.pajek": (lambda g, p: nx.write_pajek(named(g), p), True, None),
    "nx.graph6": (lambda g, p: nx.write_graph6(g, p), False, "graph6"),
    "nx.sparse6": (lambda g, p: nx.write_sparse6(named(g), p), False, "sparse6"),
    "nx.text": (lambda g, p: nx.write_network_text(g, str(p)), False, "drawing"),
    "nx.latex": (lambda g, p: nx.write_latex(named(g), p), False, "LaTeX"),
    "nx.node-link": (dump(nx.node_link_data), True, None),
    "nx.node-link-pretty": (dump(nx.node_link_data, indent=2), True, None),
    "nx.adjacency": (dump(nx.adjacency_data), True, None),
    "nx.cytoscape": (dump(lambda g: nx.cytoscape_data(named(g))), True, None),
    "nx.tree": (dump(lambda g: nx.tree_data(nx.bfs_tree(g, next(iter(g))), next(iter(g)))), True, "tree"),
    "nx.lists": (dump(lambda g: nx.to_dict_of_lists(named(g))), True, None),
    "nx.dicts": (dump(lambda g: nx.to_dict_of_dicts(named(g))), True, None),
    "nx.pairs": (dump(lambda g: list(named(g).edges)), True, None),
    "igraph.adjacency": (by_igraph("write_adjacency"), False, None),
    "igraph.dimacs": (by_igraph("write_dimacs", 0, 1, "weight"), False, None),
    "igraph.dot": (by_igraph("write_dot"), True, "DOT"),
    "igraph.edgelist": (by_igraph("write_edgelist"), False, None),
    "igraph.gml": (by_igraph("write_gml"), True, None),
    "igraph.graphml": (by_igraph("write_graphml"), True, None),
    "igraph.graphmlz": (by_igraph("write_graphmlz"), True, None),
    "igraph.leda": (by_igraph("write_leda"), True, "LEDA"),
    "igraph.large": (by_igraph("write_lgl"), True, "LGL"),
    "igraph.ncol": (by_igraph("write_ncol"), True, None),
    "igraph.pajek": (by_igraph("write_pajek"), False, None),
    "igraph.pickle": (by_igraph("write_pickle"), True, "pickle"),
    "igraph.picklez": (by_igraph("write_picklez"), True, "pickle"),
    "igraph.svg": (by_igraph("write_svg", "circle"), False, "SVG"),
    "scipy.sparse": (mmwrite(nx.to_scipy_sparse_array), False, None),
    "scipy.dense": (mmwrite(nx.to_numpy_array), False, "dense"),
    "numpy.text": (lambda g, p: np.savetxt(p, nx.to_numpy_array(g)), False, None),
    "pandas.csv": (edge_frame("to_csv"), True, None),
    "pandas.own-names": (edge_frame("to_csv", ("user", "friend")), True, None),
    "pandas.no-names": (edge_frame("to_csv", (0, 1)), True, None),
    "pandas.named-index": (edge_frame("to_csv", ("user", "friend"), index_label="n", sep=";"), True, None),
    "pandas.xlsx": (edge_frame("to_excel"), True, None),
    "pandas.columns": (edge_frame("to_json"), True, None),
    "pandas.records": (edge_frame("to_json", orient="records", indent=1), True, None),
    "pandas.split": (edge_frame("to_json", orient="split"), True, None),
    "pandas.table": (edge_frame("to_json", orient="table"), True, None),
    "pandas.values": (edge_frame("to_json", orient="values"), True, None),
    "pandas.index": (edge_frame("to_json", orient="index"), True, None),
    "pandas.matrix": (matrix_frame("to_csv"), True, None),
    "pandas.matrix-tabs": (matrix_frame("to_csv", sep="\t"), True, None),
    "pandas.matrix-no-index": (matrix_frame("to_csv", index=False), True, None),
}
# Where nothing in the file says where an id ends, the refusal says so.
UNQUOTED = {"nx.edgelist", "nx.empty-values", "nx.no-values", "nx.weighted", "nx.neighbours", "igraph.ncol"}


def outcome(tool, path, graph, keeps_ids):
    """None for the same graph, and otherwise what the tool said."""
    database = path.with_suffix(".db")
    done = subprocess.run([tool.path, "ingest", database, path, "--depth", "0"], capture_output=True, text=True)
    if done.returncode != 0:
        assert "--skip-bad-lines" not in done.stderr
        return done.stderr.replace(str(path), "")
    edges = tool.edges(database)
    if keeps_ids:
        assert edges == {tuple(sorted(edge)) for edge in named(graph).edges}, done.stderr
    else:
        assert igraph.Graph.TupleList(edges).isomorphic(as_igraph(graph)), done.stderr
    assert tool.size(database)[0] == len(graph)
    return None


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("writer", WRITERS)
def test_reads_back_or_is_named(tool, writer):
    write, keeps_ids, name = WRITERS[writer]
    for style, ids in enumerate(IDS if keeps_ids else ["numbers"]):
        for size in SIZES if writer in UNQUOTED or style == 0 else SIZES[1:2]:
            graph = seeded(ids, *size)
            path = tool.folder / f"{style}-{size[0]}.{'xlsx' if 'xlsx' in writer else 'out'}"
            try:
                write(graph, path)
            except igraph.InternalError:
                assert writer in ("igraph.large", "igraph.ncol") and "numbers" not in ids
                continue
            said = outcome(tool, path, graph, keeps_ids)
            if name is not None:
                assert name in (said or ""), (ids, size)
            elif said is not None:
                assert writer in UNQUOTED and ids in ("spaces", "tuples") and "spaces" in said, (ids, size, said)


@pytest.mark.parametrize(
    "writer",
    [
        *("nx.gexf", "nx.node-link", "nx.adjacency", "nx.cytoscape", "nx.dicts", "igraph.dimacs"),
        *("numpy.text", "pandas.xlsx", "pandas.columns", "pandas.split", "pandas.matrix"),
    ],
)
def test_weights_count_once(tool, writer):
    graph = seeded("words", 30, 60)
    WRITERS[writer][0](graph, tool.folder / "in.xlsx")
    tool.run("ingest", "g.db", "in.xlsx", "--weight", "weight")
    weights = sorted(edge["weight"] for edge in tool.json("export", "g.db")["edges"])
    assert weights == sorted(weight for *_, weight in graph.edges(data="weight"))


@pytest.mark.parametrize(
    "writer", ["nx.gexf", "nx.node-link", "nx.adjacency", "nx.cytoscape", "nx.neighbours", "nx.lists", "pandas.matrix"]
)
def test_directions(tool, writer):
    graph = nx.relabel_nodes(nx.gnm_random_graph(12, 40, seed=1, directed=True), IDS["words"])
    WRITERS[writer][0](graph, tool.folder / "in")
    tool.run("ingest", "g.db", "in", "--directed")
    assert {(edge["source"], edge["target"]) for edge in tool.json("export", "g.db")["edges"]} == set(graph.edges)


SAVED_AGAIN = {
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "marked": lambda text: text.encode("utf-8-sig"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
}
TABLES_SAVED_AGAIN = {
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "title": lambda text: f"Links of the club\n\n{text}".encode(),
    "title in a cell": lambda text: f"Links{',' * text.split()[0].count(',')}\n{text}\n\n".encode(),
}


@pytest.mark.parametrize(
    "writer",
    [
        *("nx.edgelist", "nx.neighbours", "nx.gexf", "nx.node-link-pretty", "igraph.adjacency", "igraph.dimacs"),
        *("pandas.records", "pandas.csv", "pandas.own-names", "pandas.no-names", "pandas.matrix"),
    ],
)
def test_saved_again(tool, writer):
    write, keeps_ids, _ = WRITERS[writer]
    graph = seeded("words", 30, 60)
    write(graph, tool.folder / "first")
    text = (tool.folder / "first").read_text()
    table = writer.startswith("pandas") and writer != "pandas.records"
    for name, save in (SAVED_AGAIN | (TABLES_SAVED_AGAIN if table else {})).items():
        assert outcome(tool, tool.write(f"{name}.in", save(text)), graph, keeps_ids) is None, name
