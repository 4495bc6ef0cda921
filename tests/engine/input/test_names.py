"""Display names: the files that they come from, and the places where they show."""

import json

import pytest
from support.office import PCS, feed, office, report

NAMES = {"10.0.0.5": "payroll", "10.0.0.6": "mail"}


@pytest.fixture
def graph(tool):
    tool.run("ingest", "g.db", "-", stdin="10.0.0.5 10.0.0.6\n10.0.0.6 10.0.0.7\n")
    return tool


def names(tool, *words):
    return {entry["node"]: entry["name"] for entry in tool.json("names", "g.db", *words)["names"]}


def load(tool, text, file="names.txt"):
    tool.write(file, text)
    return tool.run("ingest", "g.db", "--names", file).stderr


@pytest.mark.parametrize(
    "text",
    [
        "10.0.0.5,payroll\n10.0.0.6,mail\n",
        "10.0.0.5\tpayroll\n10.0.0.6\tmail\n",
        "node;name\r\n10.0.0.5;payroll\r\n10.0.0.6;mail\r\n",
        "# Servers\n10.0.0.5   payroll payroll.corp  # Finance\n\n10.0.0.6\tmail smtp\n10.0.0.5 old\n",
        "ID,Host Name,Owner,IP Address\n1,payroll,Finance,10.0.0.5/24\n2,mail,IT,10.0.0.6\n3,new,IT,\n4,,IT,10.0.0.7\n",
        "payroll,10.0.0.5,\nmail,10.0.0.6,\n",
        "hostname,ip\npayroll,10.0.0.5\nmail,10.0.0.6\n",
        "address,function\n10.0.0.5,payroll\n10.0.0.6,mail\n",
        json.dumps(NAMES),
        json.dumps([{"name": name, "os": "x", "ip": node} for node, name in NAMES.items()]),
    ],
)
def test_layouts(graph, text):
    assert "gives 2 names" in load(graph, text)
    assert names(graph) == NAMES


def test_names_with_blanks_and_assets_with_several_addresses(graph):
    load(graph, "10.0.0.5\tPayroll server\n10.0.0.6\tMail server\n")
    load(graph, 'name,ipv4,ipv6\nRouter,"10.0.0.7, 10.0.0.8",2001:db8::1\n')
    assert names(graph, "SERVER") == {"10.0.0.5": "Payroll server", "10.0.0.6": "Mail server"}
    assert set(names(graph, "router")) == {"10.0.0.7", "10.0.0.8", "2001:db8::1"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("10.0.0.5/24,Front desk\n", {"10.0.0.5/24": "Front desk"}),
        ("10.0.0.5\tFront desk\n10.0.0.6\tBack office\t\n", {"10.0.0.5": "Front desk", "10.0.0.6": "Back office"}),
        ("10.0.0.5\tpayroll payroll.corp # Finance\n", {"10.0.0.5": "payroll"}),
        ("pc-1,Computer\npc-2,Printer\n", {"pc-1": "Computer", "pc-2": "Printer"}),
        ('{"ip": "10.0.0.5", "name": "payroll"}\n', {"10.0.0.5": "payroll"}),
    ],
)
def test_layouts_that_look_like_others(graph, text, expected):
    load(graph, text)
    assert names(graph) == expected


def test_names_alone_make_no_database(tool):
    tool.write("names.txt", "a,b\n")
    assert "no database new.db yet" in tool.error("ingest", "new.db", "--names", "names.txt")
    assert not (tool.folder / "new.db").exists()


def test_a_system_hosts_file(graph):
    load(graph, "127.0.0.1\tlocalhost\n::1\tlocalhost ip6-localhost\nfe80::1%lo0\tlink\n10.0.0.5\tpayroll pay\n")
    assert names(graph) == {"127.0.0.1": "localhost", "::1": "localhost", "fe80::1": "link", "10.0.0.5": "payroll"}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a,b,c\n1,2,3\n", "names.txt:1: cannot tell which"),
        ("node,name\n10.0.0.5,payroll\n10.0.0.6,mail, old\n", "names.txt:3: expected 2 columns, found 3"),
        ("10.0.0.5 payroll\nmail 10.0.0.6\n", "names.txt:2: expected an address and a name"),
        (f"10.0.0.5,{'x' * 201}\n", "names.txt:1: the name"),
        ("pc-1,Smith; John\npc-2,Doe; Jane\n", "names.txt:1: cannot tell where the id"),
        ("10.0.0.5\tFront desk\tx\n10.0.0.6\tBack office\ty\n", "names.txt:1: cannot tell which"),
        ("# Nothing\n", "names no node"),
    ],
)
def test_a_bad_file_is_refused_with_the_edges_beside_it(graph, text, said):
    graph.write("names.txt", text)
    assert said in graph.error("ingest", "g.db", "-", "--names", "names.txt", stdin="x y\n")
    assert graph.size() == (3, 2) and names(graph) == {}


def test_files_add_up_and_none_deletes(graph):
    before = graph.out("matrix", "g.db")
    assert "none of the names is for a node" in load(graph, "web-1,first\n")
    assert '"10.0.0.5" has a name already' in load(graph, "10.0.0.5,pay\n10.0.0.5,roll\n")
    load(graph, "10.0.0.5,payroll\n")
    assert names(graph) == {"web-1": "first", "10.0.0.5": "payroll"} and graph.out("matrix", "g.db") == before
    assert 'the display name of "10.0.0.5"' in graph.error("nearest", "g.db", "payroll")
    graph.run("ingest", "g.db", "--names", "none", "--names", "names.txt")
    assert names(graph) == {"10.0.0.5": "payroll"} and graph.json("verify", "g.db")["ok"]
    assert "FILE is required" in graph.error("ingest", "g.db", status=2)


def test_names_stand_beside_ids_and_stay_text(tool):
    hostile = "=HYPERLINK(1)<script>alert(1)</script>"
    feed(tool, office(16, {15: [(PCS[5], "proxy", "web", 9000)]}), "--directed")
    report(tool, 13)
    (bare,) = tool.json("alerts", "g.db")["alerts"]
    load(tool, f"node,name\n{PCS[5]},{hostile}\nproxy,@gate\n")
    (alert,) = tool.json("alerts", "g.db")["alerts"]
    assert (alert["id"], alert["node_name"], alert["related_name"]) == (bare["id"], hostile, "@gate")
    assert alert["text"] == bare["text"].replace("to proxy", "to proxy (@gate)")
    assert f",'{hostile}" in tool.out("alerts", "g.db", "--format", "csv")
    assert "proxy,'@gate," in tool.out("alert", "g.db", alert["id"], "--format", "csv")
    (logged,), page = report(tool, 13)
    assert logged["edges"][0]["peer_name"] == "@gate" and logged["text"] == alert["text"]
    assert f"{PCS[5]} (=HYPERLINK(1)&#60;script" in page and "<script>alert" not in page
    assert f"{PCS[5]} (=HYPERLINK" in tool.out("drift", "g.db", "3d", "--all", "--format", "markdown").replace("\\", "")
