"""Known results on public graphs; docs/benchmarks.md credits them."""

import statistics

import numpy as np
import pytest


def total(tool, *options):
    tool.run("matrix", "g.db", "-o", "m.npy", *options)
    return int(np.load(tool.folder / "m.npy").sum()) // 2


@pytest.mark.parametrize(
    ("files", "nodes", "edges"),
    [
        ("karate/*", 34, 78),
        ("world-trade/*.paj", 80, 875),
        ("airports/brazil*", 131, 1003),
        ("airports/europe*", 399, 5993),
        ("airports/usa*", 1190, 13599),
        ("struc2vec-toys/barbell*", 30, 101),
        ("struc2vec-toys/karate*", 68, 155),
        ("collegemsg/*", 1899, 13838),
        ("email-eu-core-temporal/*", 986, 16064),
        ("bitcoin/*", 3783, 14124),
        ("as-733/as19971108.txt", 3015, 5156),
        ("power-grid/*", 4941, 6594),
        ("ca-grqc/*", 5242, 14484),
        ("facebook/*", 4039, 88234),
        ("brightkite/*", 58228, 214078),
        ("gowalla/*", 196591, 950327),
        ("polblogs/*", 1490, 16715),
        ("netscience/*", 1589, 2742),
        ("lesmis/*", 77, 254),
        ("roads/*.mtx", 2642, 3303),
        ("zeek/*", 13, 10),
    ],
)
def test_counts(tool, data, files, nodes, edges):
    paths = sorted(data.glob(files))
    assert paths
    for path in paths:
        reply = tool.json("ingest", "g.db", path, "--replace", "--depth", 0)
        assert tool.size() == (nodes, edges), path
        assert not any("--skip" in note for note in reply["notes"])


@pytest.mark.parametrize(
    ("file", "skip", "size"),
    [("roads/road-euroroad.edges", 2, (1174, 1417)), ("as-733/daily/0_autonomous.txt", 1, (3015, 5156))],
)
def test_a_size_line_gets_a_note(tool, data, file, skip, size):
    assert f"use --skip {skip}" in tool.run("ingest", "g.db", data / file, "--depth", 0).stderr
    assert "--skip" not in tool.run("ingest", "g.db", data / file, "--skip", skip, "--replace").stderr
    assert tool.size() == size


@pytest.mark.parametrize(
    ("file", "skip", "auto", "depth", "expected"),
    [
        ("world-trade/world_trade.paj", 0, 1, 1, 1147212),
        ("airports/brazil-airports.edgelist", 0, 1, 1, 4367126),
        ("airports/europe-airports.edgelist", 0, 1, 2, 11725823100),
        ("airports/usa-airports.edgelist", 0, 2, 2, 230429430740),
        ("collegemsg/CollegeMsg.txt", 0, 2, 2, 85663865320),
        ("as-733/as19971108.txt", 0, 3, 3, 1691761091776),
        ("ca-grqc/CA-GrQc.txt", 0, 4, 4, 102424128638284),
        ("power-grid/power.gml", 0, 6, 6, 548684811454),
        ("roads/road-minnesota.mtx", 0, 8, 8, 37551819982),
        ("roads/road-euroroad.edges", 2, 12, 12, 11672014123656),
    ],
)
def test_sum_of_all_distances(tool, data, file, skip, auto, depth, expected):
    tool.run("ingest", "g.db", data / file, "--skip", skip, "--refresh", "always")
    assert tool.json("stats", "g.db")["depth"] == auto
    assert total(tool, "--depth", depth) == expected


def test_directed_sum(tool, data):
    text = "".join((data / "collegemsg/CollegeMsg.txt").read_text().splitlines(True)[:2001])
    change = tool.json("ingest", "g.db", "-", "--directed", stdin=text)["change"]
    assert (change["nodes"], change["depth"], total(tool)) == (333, 2, 108014634)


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


@pytest.mark.parametrize(
    ("file", "sums"),
    [
        ("manufacturing/communication.csv.gz", (1672786076, 16373283164, 65013200914)),
        ("enron/mails.csv.gz", (342459780, 2524200626, 7143567566)),
    ],
)
@pytest.mark.parametrize("case", range(3), ids=["plain", "weights", "directed"])
def test_sums_with_weights(tool, data, file, sums, case):
    options = ([], ["--weight", "count"], ["--weight", "count", "--directed"])[case]
    tool.run("ingest", "g.db", data / file, "--depth", 2, *options)
    assert total(tool) == sums[case]


def test_alerts_on_darpa(tool, data):
    options = ("--directed", "--window", "28d", "--snapshot-every", "1d", "--depth", 0)
    tool.run("ingest", "g.db", data / "darpa98/events.csv.gz", *options)
    truth = [line.split("\t") for line in (data / "darpa98/truth.tsv").read_text().splitlines()[1:]]
    found = tool.json("alerts", "g.db", "--since", "1998-06-06")["alerts"]
    raised = {(str(np.datetime64(int(alert["time_micros"]), "us"))[:10], alert["node"]) for alert in found}
    caught = [kind for day, node, kind in truth if (day, node) in raised]
    assert caught.count("sweep") + caught.count("smurfed") >= 12 and caught.count("flood") >= 14
    assert len(raised) <= 4 * 24 and len(raised - {(day, node) for day, node, _ in truth}) <= 24


@pytest.mark.parametrize("kinds", [[], ["--edge-kind", "service"]], ids=["plain", "kinds"])
def test_the_pivots_of_itd2018(tool, data, kinds):
    options = ("--directed", "--window", "28d", "--snapshot-every", "1d", "--depth", 0, *kinds)
    tool.run("ingest", "g.db", data / "itd2018/logins.csv.gz", *options)
    found = tool.json("alerts", "g.db", "--since", "2017-11-08")["alerts"]
    pivots = {("2017-11-18", "10.7.133.20", "10.50.50.40"), ("2017-11-22", "10.50.50.49", "10.50.50.34")}
    assert pivots <= {(alert["until"], alert["node"], alert["related"]) for alert in found}
    assert len(found) - len(pivots) <= 0.5 * 15


def test_the_handovers_of_enron(tool, data):
    tool.run("ingest", "g.db", data / "enron/mails.csv.gz", "--directed", "--snapshot-every", "7d", "--depth", 0)
    rows = [line.split("\t") for line in (data / "enron/aliases.tsv").read_text().splitlines()[1:]]
    classes = {(node, predecessor): kind for node, predecessor, _, kind in rows}
    found = tool.json("alerts", "g.db", "--all")["alerts"]
    paired = [classes.get((alert["node"], alert["related"])) for alert in found if alert["reason"] == "successor"]
    assert paired.count("handover") >= max(4, paired.count(None))
