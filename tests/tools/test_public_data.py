"""Known results on public graphs; docs/benchmarks.md credits them."""

import statistics

import numpy as np
import pytest


def total(tool, *options):
    tool.run("matrix", "g.db", "-o", "m.npy", *options)
    return int(np.load(tool.folder / "m.npy").sum()) // 2


@pytest.mark.parametrize(
    ("file", "skip", "auto", "depth", "expected"),
    [
        ("airports/brazil-airports.edgelist", 0, 1, 1, 4367126),
        ("airports/europe-airports.edgelist", 0, 1, 2, 11725823100),
        ("airports/usa-airports.edgelist", 0, 2, 2, 230429430740),
        ("collegemsg/out.opsahl-ucsocial", 0, 2, 2, 85663865320),
        ("as-733/as19971108.txt", 0, 3, 3, 1691761091776),
        ("ca-grqc/CA-GrQc.txt", 0, 4, 4, 102424128638284),
        ("power-grid/out.opsahl-powergrid", 0, 6, 6, 548684811454),
        ("roads/road-euroroad.edges", 2, 12, 12, 11672014123656),
    ],
)
def test_sum_of_all_distances(tool, data, file, skip, auto, depth, expected):
    text = "".join((data / file).read_text().splitlines(True)[skip:])
    tool.run("ingest", "g.db", "-", "--refresh", "always", stdin=text)
    assert tool.json("stats", "g.db")["depth"] == auto
    assert total(tool, "--depth", depth) == expected


def test_one_edge_of_the_power_grid_costs_under_two_percent(tool, data):
    file = data / "power-grid/out.opsahl-powergrid"
    full = int(tool.json("ingest", "g.db", file, "--depth", 2)["refresh"]["pairs_computed"])
    shares = []
    for line in file.read_text().splitlines()[2::440]:
        edge = line.split()[:2]
        assert tool.json("remove", "g.db", *edge)["change"]["edges_removed"] == "1"
        shares.append(int(tool.json("refresh", "g.db")["pairs_computed"]) / full)
        tool.run("add", "g.db", *edge, "--refresh", "always")
    assert 0 < statistics.median(shares) < 0.02
    assert tool.json("verify", "g.db")["ok"]
