"""Other role embeddings. They need an older NumPy, so this runs under its own Python:

python peers.py METHOD EDGES.npy OUT.npy

Nodes are 0 to n - 1. Prints the seconds that the method took.
"""

import importlib
import sys
import time

import networkx as nx
import numpy as np
from scipy.sparse import csr_matrix


def main() -> None:
    method, edges, out = sys.argv[1:]
    pairs = np.load(edges)
    graph = nx.Graph()
    graph.add_nodes_from(range(pairs.max() + 1))
    graph.add_edges_from(pairs.tolist())
    # RoleWalk calls a function that NetworkX 3 renamed.
    nx.to_scipy_sparse_matrix = lambda graph: csr_matrix(nx.to_scipy_sparse_array(graph))
    library = importlib.import_module(method.lower())
    start = time.perf_counter()
    if method == "RoleWalk":
        features = library.RoleWalk(embedding_dim=None).fit_transform(graph)
    else:
        features = np.log1p(library.RecursiveFeatureExtractor(graph).extract_features().sort_index().to_numpy(float))
    print(time.perf_counter() - start)
    np.save(out, features)


if __name__ == "__main__":
    main()
