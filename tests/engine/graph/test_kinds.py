"""Kinds of edges and nodes: how they are read, and that every command knows them."""

import json
import sqlite3
from contextlib import closing

import networkx as nx
import pytest
from conftest import ROOT

# Two hosts with three peers each. Only the service tells them apart.
FLOWS = [(host, f"{host}{i}", "tcp", port) for host, port in (("dns", 53), ("ssh", 22)) for i in range(3)]
CSV = "src,dst,proto,port\n" + "".join(",".join(map(str, row)) + "\n" for row in FLOWS)


def kinds(tool, database="g.db"):
    return {(e["source"], e["target"], e.get("kind", "")) for e in tool.json("export", database)["edges"]}


def node_kinds(tool, database="g.db"):
    return dict(tool.rows("nodes", database, "--kinds")[1:])


@pytest.fixture
def flows(tool):
    tool.run("ingest", "g.db", tool.write("flows.csv", CSV), "--directed", "--edge-kind", "proto,port", "--depth", 1)
    return tool


def test_a_kind_tells_roles_apart(flows):
    flows.run("ingest", "plain.db", "flows.csv", "--directed", "--depth", 1)
    assert flows.out("distance", "plain.db", "dns", "ssh") == "0\n"
    assert flows.out("distance", "g.db", "dns", "ssh") == "6\n"
    assert flows.rows("explain", "g.db", "dns", "ssh")[1][4].startswith("outgoing tcp/22 edges: unmatched")
    assert "tcp/53" in flows.out("roles", "g.db", "--summary", "-k", 4)
    assert "RoleSim" in flows.error("matrix", "g.db", "--metric", "rolesim")
    assert ["edges_of_kind_tcp/22", "3"] in flows.rows("stats", "g.db")


SPELLINGS = {
    "numbers": ("a b tcp 22\n", ["--edge-kind", "3", "--edge-kind", "4"]),
    "json": ('{"src": "a", "dst": "b", "net": {"proto": "tcp", "port": 22}}\n', ["--edge-kind", "net.proto,net.port"]),
    "pattern": ("a -> b (tcp/22)\n", ["--pattern", r"(?P<source>\w+) -> (?P<target>\w+) \((?P<kind>.*)\)"]),
    "zeek": ("#fields\tts\tid.orig_h\tid.resp_h\tproto\tp\n1\ta\tb\ttcp\t22\n", ["--edge-kind", "proto,p"]),
    "gml": (
        'graph [ node [ id 1 label "a" ] node [ id 2 label "b" ] edge [ source 1 target 2 via "tcp/22" ] ]',
        ["--edge-kind", "via"],
    ),
    "graphml": (
        '<graphml><key id="p" for="edge" attr.name="proto"><default>tcp</default></key><key id="q" attr.name="port"/>'
        '<graph><node id="a"/><node id="b"/><edge source="a" target="b"><data key="q">22</data></edge></graph>'
        "</graphml>",
        ["--edge-kind", "proto,port"],
    ),
    "pajek": ('*Vertices 2\n1 "a"\n2 "b"\n*Edges :1 "tcp/22"\n1 2\n', ["--edge-kind", "relation"]),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_format_has_kinds(tool, name):
    text, options = SPELLINGS[name]
    tool.run("ingest", "g.db", "-", *options, stdin=text)
    assert kinds(tool) == {("a", "b", "tcp/22")}


@pytest.mark.parametrize("name", sorted(set(SPELLINGS) - {"pattern"}))
def test_a_wrong_name_is_refused(tool, name):
    assert "--edge-kind" in tool.error("ingest", "g.db", "-", "--edge-kind", "prot", stdin=SPELLINGS[name][0])
    assert not (tool.folder / "g.db").exists()


def test_empty_pieces_and_unset_cells(tool):
    log = "#fields\tid.orig_h\tid.resp_h\tproto\tservice\na\tb\ticmp\t-\na\tc\t-\t(empty)\n"
    assert "got the empty kind" in tool.run("ingest", "g.db", "-", "--edge-kind", "proto,service", stdin=log).stderr
    assert kinds(tool) == {("a", "b", "icmp"), ("a", "c", "")}
    assert "stdin:2: expected 3" in tool.error("ingest", "g.db", "-", "--edge-kind", "k", stdin="src,dst,k\na,b\n")


def test_the_limit_shows_the_way_out(tool):
    tool.write("scan.csv", "src,dst,proto,port\n" + "".join(f"a,b,tcp,{port}\n" for port in range(1, 3000)))
    options = ("ingest", "g.db", "scan.csv", "--edge-kind", "proto,port")
    assert "scan.csv:1002" in (error := tool.error(*options, "--skip-bad-lines")) and "--keep-kinds" in error
    tool.run(*options, "--keep-kinds", "22,tcp/80")
    assert {kind for _, _, kind in kinds(tool)} == {"tcp/22", "tcp/80", "other"}
    tool.run(*options, "--keep-kinds", "well-known", "--replace")
    ports = {int(kind[4:]) for _, _, kind in kinds(tool) if kind != "other"}
    listed = (ROOT / "docs/kinds.md").read_text().split("The well-known ports are")[1].split(".")[0]
    assert ports == {port for word in listed.split() if (port := int(word.strip(","))) < 3000}


def test_later_ingests_use_the_same_columns(flows):
    flows.append("flows.csv", "dns,ssh,udp,53\n")
    assert flows.json("ingest", "g.db", "flows.csv")["updates"] == "1"
    assert "got the empty kind" in flows.run("ingest", "g.db", "-", stdin="x y\n").stderr
    assert kinds(flows) >= {("dns", "ssh", "udp/53"), ("x", "y", "")}


def test_a_pattern_of_a_database_without_kinds_goes_on_without(tool):
    tool.run("ingest", "g.db", "-", stdin="a b\n")
    text, options = SPELLINGS["pattern"]
    assert "`kind` is ignored" in tool.run("ingest", "g.db", "-", *options, stdin=text).stderr
    assert kinds(tool) == {("a", "b", "")}


def test_a_removal_takes_one_kind_or_all(tool):
    tool.run("ingest", "g.db", "-", "--edge-kind", 3, stdin="a b x\na b y\na b z\nc d x\nc d y\n- a b x\n- c d\n")
    assert kinds(tool) == {("a", "b", "y"), ("a", "b", "z")}
    tool.run("add", "g.db", "a", "b")
    tool.run("remove", "g.db", "b", "a", "--kind", "y")
    tool.run("remove", "g.db", "b", "a", "--kind", "")
    assert kinds(tool) == {("a", "b", "z")}
    tool.run("add", "g.db", "a", "b", "--kind", "w")
    tool.run("remove", "g.db", "a", "b")
    assert tool.size() == (4, 0)


@pytest.mark.parametrize(
    "text",
    [
        "host server\n2 client\n",
        "node,kind\r\nhost,server\r\n2,client\r\n",
        "\ufeffType;Id\nserver;host\nclient;2\n",
        "# roles\nname\tsite\trole\nhost\tnorth\tserver\n2\tsouth\tclient\n2\tsouth\tclient",
    ],
)
def test_files_of_node_kinds(tool, text):
    done = tool.run("ingest", "g.db", "-", "--node-kinds", tool.write("kinds", text), stdin="1 2\n2 host\n")
    assert node_kinds(tool) == {"1": "", "2": "client", "host": "server"}
    assert "note" not in done.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a x\nb y\na y\n", 'k.txt:3: "a" has the kind "x" on line 1'),
        ("a web server\n", "k.txt:1: expected 2 columns, found 3"),
        ("a x\nb\n", "k.txt:2: expected 2 columns"),
        ("node,kind\n", "k.txt names no node"),
    ],
)
def test_bad_files_of_node_kinds(tool, text, words):
    tool.write("k.txt", text)
    assert words in tool.error("ingest", "g.db", "-", "--node-kinds", "k.txt", stdin="a b\n")
    assert 'no file "kinds"' in tool.error("ingest", "g.db", "-", "--node-kinds", "kinds", stdin="a b\n")
    assert not (tool.folder / "g.db").exists()


def test_rules_cover_later_nodes_and_the_most_specific_wins(tool):
    rules = ["10.0.0.0/8=inside", "10.1.0.0/16=lab", "2001:db8::/32=six", "web*=server", "web-t*=test", "1*=odd"]
    tool.run("ingest", "g.db", "-", *(f"--kind-rule={rule}" for rule in rules), stdin="10.2.0.1 web-1\n")
    assert "not in the graph" in tool.run("kind", "g.db", "10.1.0.9", "printer").stderr
    tool.run("ingest", "g.db", "-", stdin="10.1.0.1 10.1.0.9\n2001:DB8:0::1 web-t1\n11.0.0.1 ::ffff:10.9.9.9\nx y\n")
    expected = {"10.2.0.1": "inside", "10.1.0.1": "lab", "10.1.0.9": "printer", "2001:DB8:0::1": "six"}
    expected |= {"web-1": "server", "web-t1": "test", "11.0.0.1": "odd", "::ffff:10.9.9.9": "inside", "x": "", "y": ""}
    assert node_kinds(tool) == expected
    assert "1 node changed kind" in tool.run("kind", "g.db", "10.1.0.0/16", "").stderr
    assert node_kinds(tool)["10.1.0.1"] == "inside"
    assert "10.0.0.0/33" in tool.error("kind", "g.db", "10.0.0.0/33", "x")
    assert [row[0] for row in tool.rows("nearest", "g.db", "x", "--kind", "test")] == ["node", "web-t1"]
    assert {row[2] for row in tool.rows("nearest", "g.db", "--all", "--kind", "test")[1:]} == {"web-t1"}
    assert '"tset"' in tool.error("nearest", "g.db", "x", "--kind", "tset")


def test_drift_speaks_of_kinds(flows):
    flows.run("kind", "g.db", "new*", "server")
    flows.run("snapshot", "g.db", "before")
    flows.run("ingest", "g.db", "-", stdin="src,dst,proto,port\n" + "".join(f"dns,new{i},<b>,\n" for i in range(27)))
    flows.run("kind", "g.db", "ssh0", "server")
    entries = {e["node"]: e for e in flows.json("drift", "g.db", "before")["entries"]}
    assert entries["dns"]["changes"][0]["text"] == "gained 27 outgoing <b> edges to server nodes"
    assert int(entries["ssh"]["distance"]) > 0
    flows.run("drift", "g.db", "before", "--html", "report.html")
    assert "gained 27 outgoing &#60;b&#62; edges to server nodes" in (flows.folder / "report.html").read_text()
    assert flows.out("distance", "g.db", "ssh0", "ssh1", "--at", "before") == "0\n"


def test_kinds_match_by_name_between_databases(flows):
    lines = CSV.splitlines(keepends=True)
    options = ("--directed", "--edge-kind", "proto,port", "--depth", 1)
    flows.run("ingest", "o.db", "-", *options, stdin="".join([lines[0], "x,y,udp,1\n", *lines[:0:-1]]))
    assert flows.out("distance", "g.db", "ssh", "ssh", "--in", "o.db") == "0\n"
    assert flows.out("distance", "g.db", "ssh", "x", "--in", "o.db") == "4\n"
    assert flows.rows("nearest", "g.db", "dns", "--in", "o.db", "-k", 1)[1] == ["dns", "0"]
    flows.write("labels", "dns resolver\nssh shell\n")
    found = {row[0]: row[1] for row in flows.rows("classify", "g.db", "--labels", "labels", "--in", "o.db", "-k", 1)}
    assert (found["dns"], found["ssh"]) == ("resolver", "shell")
    flows.run("ingest", "w.db", "flows.csv", *options, "--weight", "count")
    assert "weight steps" in flows.error("distance", "g.db", "ssh", "ssh", "--in", "w.db")
    assert flows.json("verify", "g.db")["ok"]


def test_saved_roles_and_embeddings_take_new_kinds(flows):
    flows.run("roles", "g.db", "-k", 4)
    before = flows.rows("embed", "g.db", "--save", "map")
    flows.run("add", "g.db", "p", "q", "--kind", "new")
    after = {row[0]: row[1:] for row in flows.rows("embed", "g.db", "--use", "map")}
    for node, *point in before[1:]:
        assert [float(x) for x in after[node]] == pytest.approx([float(x) for x in point], abs=1e-6)
    assert len(flows.rows("roles", "g.db")) == 11


@pytest.mark.parametrize("name", ["out.txt", "out.csv", "out.tsv", "out.graphml", "out.gml", "out.net"])
def test_export_and_import(tool, name):
    rows = 'src,dst,k,w\na,b,"x, ""y"" <é>",0.25\na,b,,20\nb,c,z,1e9\nc,a,z,0\nlone,lone,,\n'
    options = ("--edge-kind", "k", "--weight", "w", "--kind-rule", "a=big & old", "--kind-rule", "l*=small")
    tool.run("ingest", "g.db", "-", "--directed", *options, stdin=rows)
    said = tool.run("export", "g.db", "-o", name, *(["--format", "pajek"] if name == "out.net" else [])).stderr
    flags = said.split("give ")[1].split(",")[0].split()
    tool.run("nodes", "g.db", "--kinds", "-o", "FILE")
    tool.run("ingest", "back.db", name, "--directed", *flags)
    assert tool.json("export", "back.db")["edges"] == tool.json("export", "g.db")["edges"]
    assert node_kinds(tool, "back.db") == node_kinds(tool)
    assert tool.out("matrix", "back.db") == tool.out("matrix", "g.db")
    if read := {"out.graphml": nx.read_graphml, "out.gml": nx.read_gml, "out.net": nx.read_pajek}.get(name):
        graph = read(tool.folder / name)
        assert sorted(weight for _, _, weight in graph.edges(data="weight")) == [0, 0.25, 20, 1e9]
        assert graph.nodes["a"]["node_kind"] == "big & old"


def test_the_views(tool):
    options = ("--edge-kind", 3, "--weight", 4, "--kind-rule", "a=server")
    tool.run("ingest", "g.db", "-", *options, stdin="a b ssh 20\na b dns 0.5\n")
    with closing(sqlite3.connect(tool.folder / "g.db")) as sql:
        assert sorted(sql.execute("SELECT kind, weight FROM edge_details")) == [("dns", 0.5), ("ssh", 20)]
        assert sorted(sql.execute("SELECT * FROM node_details")) == [("a", "server"), ("b", "")]
        assert sorted(sql.execute("SELECT node, degree FROM node_list")) == [("a", 2), ("b", 2)]
        assert len(list(sql.execute("SELECT * FROM edge_list"))) == 2
    preview = tool.out("ingest", "g.db", "-", "--dry-run", "--json", stdin="x y ftp 2\n")
    assert json.loads(preview)["preview"][0].items() >= {"kind": "ftp", "weight": 2}.items()
