"""The graphs of the benchmarks: public ones from a folder, or seeded stand-ins."""

import gzip
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .harness import Bench, Edges


def read(path: Path, skip: int = 0, columns: int = 2) -> Edges:
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    rows = [line.split()[:columns] for line in text.splitlines()[skip:] if line and line[0] not in "#%"]
    return np.array(rows, dtype=np.int64)


def simple(edges: Edges) -> Edges:
    """Each undirected edge once, without loops."""
    ordered = np.sort(edges[edges[:, 0] != edges[:, 1], :2], axis=1)
    keys = np.unique(ordered[:, 0] << 32 | ordered[:, 1])
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def generate(nodes: int, edges: int, skew: float, seed: int = 1) -> Edges:
    """Chung-Lu: node i is an end with weight about i ** -skew."""
    draws = np.random.default_rng(seed).random((edges, 2))
    return simple((nodes * draws ** (1 / (1 - skew))).astype(np.int64))


@dataclass(frozen=True)
class Graph:
    """A public graph, and the size and skew of the generated one that stands in for it."""

    title: str
    file: str
    depth: int
    nodes: int
    edges: int
    skew: float

    def name(self, bench: Bench) -> str:
        return self.title if bench.data else f"generated, {self.nodes:,} nodes"

    def load(self, bench: Bench) -> Edges:
        return read(bench.data / self.file) if bench.data else generate(self.nodes, self.edges, self.skew)


USA = Graph("USA airports", "airports/usa-airports.edgelist", 2, 1200, 14_000, 0.6)
MESSAGES = Graph("CollegeMsg", "collegemsg/out.opsahl-ucsocial", 2, 1900, 14_000, 0.5)
GRQC = Graph("CA-GrQc", "ca-grqc/CA-GrQc.txt", 4, 4000, 12_000, 0.3)
POWER = Graph("Power grid", "power-grid/out.opsahl-powergrid", 6, 5000, 6600, 0.1)
FACEBOOK = Graph("Facebook", "facebook/facebook_combined.txt.gz", 2, 2500, 50_000, 0.4)
BRIGHTKITE = Graph("Brightkite", "brightkite/loc-brightkite_edges.txt.gz", 2, 58_000, 214_000, 0.5)
GOWALLA = Graph("Gowalla", "gowalla/gowalla.txt.gz", 2, 200_000, 950_000, 0.55)
