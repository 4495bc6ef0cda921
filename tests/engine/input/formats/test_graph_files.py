"""Formats that describe a whole graph, and export."""

import json
from html.entities import name2codepoint
from itertools import pairwise
from xml.etree import ElementTree

import pytest

FILES = {
    "gml": """Creator "x" # a comment
graph [ node [ id 0 label "Zo&#235;" team "red" graphics [ x 1 ] ] node [ id 5 label "b c" ]
  node [ id 9 label "alone" source "x" ] edge [ source 0 target 5 value 2 ] directed 1 ]""",
    "graphml": """<?xml version="1.0"?><graphml><key id="n" for="node" attr.name="name"/><key id="t" attr.name="team"/>
<graph edgedefault="directed"><edge source="0" target="5"/>
<node id="0"><data key="n">Zoë</data><data key="t">red</data></node>
<node id="5"><data key="n">b c</data></node><node id="9"><data key="n">alone</data></node></graph></graphml>""",
    "pajek": """% a comment
*Network one
*vertices 3
 1 "Zoë" 0.1 0.2
 2 "b c"
 3 alone
*Arcslist
1 2
*Partition team
*Vertices 3
red
0
0
""",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("kind", FILES)
def test_names_attributes_and_isolated_nodes(tool, kind, encoding):
    said = tool.run("ingest", "g.db", tool.write("in", FILES[kind].replace("\n", "\r\n").encode(encoding))).stderr
    assert f"in: {kind}" in said and "directions ignored" in said
    assert (tool.edges(), tool.size()) == ({("Zoë", "b c")}, (3, 1))
    assert tool.json("export", "g.db")["nodes"][0]["attributes"]["team"] == "red"


def test_repeated_names_leave_the_ids(tool):
    said = tool.run("ingest", "g.db", "-", stdin=FILES["gml"].replace("alone", "b c")).stderr
    assert 'two nodes have the label "b c"' in said
    assert tool.edges() == {("0", "5")}


def test_matrices(tool):
    banner = "%%MatrixMarket matrix coordinate real "
    tool.run("ingest", "g.db", "-", "--directed", stdin=banner + "symmetric\n%\n3 3 1\n2 1 0.5\n")
    assert tool.size() == (3, 2)
    tool.run("ingest", "r.db", "-", stdin=banner + "general\n1 2 1\n1 1 4\n")
    assert tool.edges("r.db") == {("c1", "r1")}
    tool.run("ingest", "p.db", "-", stdin="*Vertices 3\n*Matrix\n0 1 0\n0 0 0\n0 2 0\n")
    assert tool.edges("p.db") == {("1", "2"), ("2", "3")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2\n",
            "stdin:2: the file declares 2 entries and has 1",
        ),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 3\n", "stdin:3: expected a row up to 2"),
        ("*Vertices 2\n*Edges\n1 3\n", "stdin:3: expected vertex numbers from 1 to 2"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]", 'stdin:3: an edge ends at "2"'),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "stdin:3: a second node"),
        ("graph [\nnode [ id 1 ", "ends inside a list"),
        ("<graphml>\n<graph>\n<node id='a'></graph>", "stdin:3: not valid XML"),
    ],
)
def test_errors_have_a_line(tool, text, message):
    assert message in tool.error("ingest", "g.db", "-", stdin=text)


def test_xml_entities_stay_text(tool):
    secret = tool.write("secret", "hidden")
    text = f'<!DOCTYPE g [<!ENTITY e SYSTEM "file://{secret}">]><graphml><graph><node id="&e;"/></graph></graphml>'
    tool.run("ingest", "g.db", "-", stdin=text)
    assert tool.json("nodes", "g.db")["nodes"] == ["&e;"]


@pytest.mark.parametrize("name", ["out.txt", "out.graphml", "out.gml", "out.net"])
def test_export_reads_back(tool, name):
    ids = [
        "a b",
        'say "x" now',
        "#c",
        "-",
        "=1+1",
        "é,;<&amp;>",
        "two\nlines",
        "tab\there",
        "source",
        "target",
        "alone",
    ]
    pairs = [*pairwise(ids[:-1]), ("alone", "alone")]
    records = "".join(json.dumps({"src": a, "dst": b}) + "\n" for a, b in pairs)
    tool.run("ingest", "g.db", "-", "--directed", "--unset", "none", stdin=records)
    tool.run("export", "g.db", "-o", name)
    tool.run("ingest", "back.db", name, "--directed")
    assert tool.json("export", "back.db") == tool.json("export", "g.db")
    if name.endswith("graphml"):
        assert {node.get("id") for node in ElementTree.parse(tool.folder / name).iterfind(".//{*}node")} == set(ids)


@pytest.mark.parametrize("name", ["out.txt", "out.csv"])
def test_export_keeps_times(tool, name):
    tool.run("ingest", "g.db", "-", "--time", 3, stdin="a b 1.25\nb c -\n")
    tool.run("export", "g.db", "-o", name)
    tool.run("ingest", "back.db", name, "--time", "time")
    assert tool.json("export", "back.db") == tool.json("export", "g.db")


def test_gml_has_the_entities_of_html(tool):
    names = [f"{i}&{name};" for i, name in enumerate(name2codepoint)] + ["&#XFC;&#xfc;&#252;&apos;"]
    plain = ["R&D;", "&uuml", "&amp;uuml;"]
    nodes = "".join(f'node [ id {i} label "{name}" ]' for i, name in enumerate(names + plain))
    tool.run("ingest", "g.db", "-", stdin=f"graph [ {nodes} ]")
    expected = {f"{i}{chr(code)}" for i, code in enumerate(name2codepoint.values())}
    expected |= {"üüü'", "R&D;", "&uuml", "&uuml;"}
    assert {node["node"] for node in tool.json("export", "g.db")["nodes"]} == expected


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("a<![CDATA[&]]>b", "a&b"),
        ("<![CDATA[a]]> <![CDATA[<b>]]>", "a <b>"),
        ("<![CDATA[a]]]]><![CDATA[>]]>", "a]]>"),
        ("a<!-- x -->b<?y?>c", "abc"),
        ("\n  <![CDATA[a b]]>\n", "a b"),
    ],
)
def test_graphml_text_in_pieces(tool, written, meant):
    tool.run(
        "ingest",
        "g.db",
        "-",
        stdin=f"""<graphml><key id="name"/><key id="team"><default>{written}</default></key><graph>
        <node id="1"><data key="name">{written}</data></node>
        <node id="2"><data key="g"> <y:NodeLabel>{written}</y:NodeLabel> </data><data key="name">z</data></node>
        </graph></graphml>""",
    )
    assert [(node["node"], node["attributes"]) for node in tool.json("export", "g.db")["nodes"]] == [
        (meant, {"team": meant}),
        ("z", {"team": meant, "label": meant}),
    ]
