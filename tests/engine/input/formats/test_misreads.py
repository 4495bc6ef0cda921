"""Files whose first two columns are not their edges: each is read rightly, noted, or refused by its cause."""

import json
import random

import pytest

IP = [f"198.51.100.{i}" for i in range(6)]
NAMES = "ada-ben ada-cal ben-cal cal-dov"
CONTACTS = "".join(f"{900 + 20 * i} {a} {b}\n" for i, (a, b) in enumerate([(17, 18), (18, 19), (19, 17), (17, 18)]))


def rows(template, first=0):
    return "".join(template.format(*edge.split("-"), n=n) + "\n" for n, edge in enumerate(NAMES.split(), first))


def records(*items):
    return "".join(json.dumps(item) + "\n" for item in items)


def pairs(edges):
    return {tuple(sorted(edge.replace("_", " ").split("-"))) for edge in edges.split(" ")}


READ = {
    "unnamed index": (",giver,taker\n" + rows("{n},{},{}"), NAMES),
    "index of a filtered frame": (",giver,taker,weight\n" + rows("{n}7,{},{},1"), NAMES),
    "index saved twice": (",Unnamed: 0,giver,taker\n" + rows("{n},{n},{},{}"), NAMES),
    "named index": ("serial\tgiver\ttaker\n" + rows("{n}\t{}\t{}", 1), NAMES),
    "index without a header": (rows("{n} {} {}"), NAMES),
    "sources as the index": (",taker,weight\n" + rows("{},{},1"), NAMES),
    "ids that count, with weights": ("id,parent,weight\n1,5,2\n2,5,1\n3,1,1\n", "1-5 2-5 1-3"),
    "R's table": ('"giver" "taker"\n' + rows('"{n}" "{}" "{}"', 1), NAMES),
    "R's table, unquoted": ("from\tto\n" + rows("{n}\t{}\t{}", 1), NAMES),
    "R's CSV of a matrix": ('"","V1","V2"\n' + rows('"{n}","{}","{}"', 1), NAMES),
    "R's names alone": ("V1,V2\n" + rows("{},{}"), NAMES),
    "R's NA": ('"from","to"\n"NA","ben"\n"ben",NA\n', "NA-ben"),
    "a header over unnamed weights": ("source target\n1 2 0.5\n2 3 0.7\n3 1 0.2\n", "1-2 2-3 1-3"),
    "date first": (rows("2024-05-0{n},{},{}", 1), NAMES),
    "date and time first": (rows("2024-05-01 10:00:0{n} {} {}"), NAMES),
    "epoch first": (rows("171000000{n}.5 {} {}"), NAMES),
    "named time first": ("logged,giver,taker\n" + rows("2024-05-0{n},{},{}", 1), NAMES),
    "contacts": (CONTACTS, "17-18 18-19 17-19"),
    "addresses that are no dates": (f"{IP[0]} {IP[1]} 80\n{IP[1]} {IP[2]} 80\n", f"{IP[0]}-{IP[1]} {IP[1]}-{IP[2]}"),
    "an empty first column": (rows(";{};{}"), NAMES),
    "target first": ("target,who\n1,2\n", "1-2"),
    "tuples": ("(0, 1) (0, 2)\n(0, 2) x\n", "(0,_1)-(0,_2) (0,_2)-x"),
    "hashtags": ("# tags\nada #a\n#a #b\n#b ben\n", "ada-#a #a-#b #b-ben"),
    "only hashtags": ("#a #b\n#b #c\n", "#a-#b #b-#c"),
    "a comment beside an edge": ("a b #first\n#b c\nb d\n", "a-b b-d"),
    "dashes and empty ends": ("src,dst\na,b\n-,b\nc,\n", "a-b"),
    "null among numbers": ("1,2\n2,NULL\n\\N,3\n2,3\n", "1-2 2-3"),
    "an empty end between tabs": ("1\t2\n\t3\n2\t3\n", "1-2 2-3"),
    "a weighted triangle": ("1 2 5\n2 3 1\n1 3 2\n", "1-2 2-3 1-3"),
    "a path with times": ("1 2 3\n2 3 4\n3 4 5\n", "1-2 2-3 3-4"),
    "a kind in column 3": ("a b ssh\nb c dns\nc a ssh\n", "a-b b-c a-c"),
    "a kind named after a node": ("a dns dns\nb dns dns\nb c ssh\n", "a-dns b-dns b-c"),
    "nodes named p and c": ("p q 1 5\nc q 2 6\nq r 1 7\n", "p-q c-q q-r"),
    "Neo4j": ("who:START_ID(P),:TYPE,since:int,whom:END_ID(P)\n" + rows("{},KNOWS,1,{}"), NAMES),
    "Neo4j's APOC": ("_id,_labels,_start,_end,_type\n1,:P,,,\n,,1,2,KNOWS\n", "1-2"),
    "Gephi": ("Source,Target,Type,Id,Label,Weight\n" + rows("{},{},Undirected,{n},,1"), NAMES),
    "Wireshark": ('"No.","Time","Source","Destination","Protocol"\n' + rows('"{n}","0.1","{}","{}","TCP"'), NAMES),
    "tshark": ("frame.number\tip.src\tip.dst\tipv6.src\tipv6.dst\n1\ta\tb\t\t\n2\t\t\t\t\n3\t\t\tc\td\n", "a-b c-d"),
    "tshark's JSON": (json.dumps([{"_source": {"layers": {"ip": {"ip.src": "a", "ip.dst": "b"}}}}], indent=1), "a-b"),
    "nfdump": ("ts,te,sa,da,pr\n" + rows("1,2,{},{},TCP") + "Summary\nflows,bytes\n4,9\n", NAMES),
    "nfdump, saved by a spreadsheet": ("sa,da,pr\n" + rows("{},{},6") + "Summary,,\nflows,bytes,\n4,9,\n", NAMES),
    "nfdump's JSON": (records({"src4_addr": "a", "dst4_addr": "b"}, {"src6_addr": "c", "dst6_addr": "d"}), "a-b c-d"),
    "Argus": ("StartTime,Dur,SrcAddr,Sport,Dir,DstAddr\n" + rows("1,2,{},3,  ->,{}"), NAMES),
    "SQL's count of rows": ("src|dst\n" + rows("{}|{}") + "(4 rows)\n", NAMES),
    "Suricata": (records(*[{"stats": {"n": 1}}] * 300, {"src_ip": "a", "dest_ip": "b"}), "a-b"),
    "ECS from a search": (records({"_source": {"source": {"ip": "a"}, "destination": {"ip": "b"}}}), "a-b"),
    "ECS client": (records({"client": {"ip": "a", "port": 1}, "server": {"ip": "b"}}), "a-b"),
    "Hubble": (
        records({"flow": {"source": {"ID": 1}, "destination": {"ID": 2}, "IP": {"source": "a", "destination": "b"}}}),
        "a-b",
    ),
    "Zeek in a lake": ("ts,orig_h,orig_p,resp_h\n" + rows("1,{},2,{}"), NAMES),
    "VPC, a dash first": ("instance-id srcaddr dstaddr pkt-srcaddr pkt-dstaddr\n" + rows("- {} {} x y"), NAMES),
    "VPC without a header": (rows("2 1 eni-1 {} {} 1 2 6 1 1 5 6 ACCEPT OK"), NAMES),
    "an audit log's action": ("action,src,dst\ncreate,a,b\nread,b,c\ndelete,a,b\n", "a-b b-c"),
    "the same in JSON": (
        records(*({"action": word, "src": "a", "dst": word} for word in ("delete", "read"))),
        "a-delete a-read",
    ),
    "half a surrogate": ('{"m":"\\udc00","\\ud83d":1,"src":"a","dst":"b"}\n', "a-b"),
    "KONECT's removals": ("% asym dynamic\n1 2 -1 30\n1 2 +1 10\n2 3 +1 20\n", "2-3"),
    "KONECT's signs": ("% asym signed\n1 2 -1\n", "1-2"),
    "KONECT's two modes": ("% bip unweighted\n1 1\n1 2\n", "r1-c1 r1-c2"),
    "adjacency, both ways": ("ada ben cal\nben ada cal\ncal ada ben dov\ndov cal\n", NAMES),
    "adjacency with colons": ("ada: ben cal\nben: cal\ncal: dov\ndov:\n", NAMES),
    "R's matrix": ('"X1" "a.b" "c"\n"1" 0 1 0\n"a b" 1 0 1\n"c" 0 1 0\n', "1-a_b a_b-c"),
    "a matrix with closing commas": ("0,1,0,\n1,0,1,\n0,1,0,\n", "1-2 2-3"),
    "METIS with a lone node": ("% x\n4 2 10\n9 2\n9 1 4\n9\n9 2\n", "1-2 2-4"),
    "METIS of a cycle": ("4 4\n2 4\n1 3\n2 4\n1 3\n", "1-2 2-3 3-4 1-4"),
    "DIMACS arcs": ("c\nc roads\np sp 3 4\na 1 2 7\na 2 1 7\na 2 3 1\na 3 2 1\n", "1-2 2-3"),
    "SIF": ("ada pp ben cal\nben pd cal\ncal pp dov\n", NAMES),
    "D3 by place": ('{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":1,"target":0}]}', "a-b"),
    "D3 by name": ('{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":"a","target":"b"}]}', "a-b"),
    "Cytoscape.js": (
        '{"elements":[{"data":{"id":"a"}},{"data":{"id":"b"}},{"data":{"source":"a","target":"b"}}]}',
        "a-b",
    ),
    "JSON Graph Format": ('{"graph":{"nodes":{"a":{},"b":{}},"edges":[{"source":"a","target":"b"}]}}', "a-b"),
    "JSON columns": ('{"source":["a","b"],"target":["b","c"]}', "a-b b-c"),
    "JSON without line breaks": ('{"src":"a","dst":"b"}{"src":"b","dst":"c"}', "a-b b-c"),
    "Pajek's relations": (
        '*Arcs :1 "x"\n*Vertices 3\n1 a\n1 a\n2 b\n3 c\n*Arcs\n1: 1 2\n*Matrix :2\n0 0 0 0 0 1 0 0 0\n',
        "a-b b-c",
    ),
}


@pytest.mark.parametrize("case", READ)
def test_read(tool, case):
    text, edges = READ[case]
    tool.run("ingest", "g.db", tool.write("in", text))
    assert tool.edges() == pairs(edges)


NOTED = {
    "floats": ("src,dst\n1,2.0\n2,3.0\n", '"2" and "2.0" are two nodes'),
    "no-break space": ("src,dst\na\u00a0b,c\na b,d\n", "differ in a space"),
    "zero-width space": ("src,dst\nab\u200b,c\nab,d\n", "an invisible character"),
    "accents": ("src,dst\nA\u030a,c\n\u212b,d\n", "how Unicode spells"),
    "rounded": ("src,dst\n1.23457E+11,5\n", "rounded by a spreadsheet"),
    "NA among words": ("src,dst\nEU,NA\n", "--unset 'NA'"),
    "None in JSON": (records({"src": "a", "dst": "None"}), "--unset 'None'"),
    "an id or a comment": ("a b\n#c d\n", "in:2 was taken for a comment"),
    "a late id with a space": ("a b\nb c\n" * 150 + "Ann Lee c\n", "in:301 has more than two words"),
    "size first": ("4 3\n1 2\n2 3\n3 4\n", "may count its nodes and edges"),
    "a frame's 0,1": ("0,1\n5,6\n6,7\n", "header of a frame"),
    "a counter first": ("0 5 6\n1 6 7\n2 5 7\n3 7 8\n4 8 5\n", "may be an index"),
    "nodes and classes": ("node,class\na,x\nb,x\nc,y\n", "may be a table of nodes"),
    "a mistyped operation": ("action,src,dst\nadd,a,b\nremove,a,b\nremvoe,a,c\n", 'such as "remvoe"'),
    "a gateway": ("srcaddr dstaddr pkt-srcaddr pkt-dstaddr\na b c d\n", "--source pkt-srcaddr"),
    "a record without an edge": (
        records({"src": 1, "dst": 2}, {"src": 1}),
        'in:2: its target, column "dst", is missing',
    ),
}


@pytest.mark.parametrize("case", NOTED)
def test_noted(tool, case):
    text, note = NOTED[case]
    assert any(note in said for said in tool.json("ingest", "g.db", tool.write("in", text))["notes"])


REFUSED = {
    "spaces": ("Ann Lee Bo Wu\nBo Wu Cy Day\n", "if ids have spaces"),
    "a late space before values": ("a b {}\n" * 300 + "Ann Lee b {}\n", "in:301: the ids in"),
    "printed tuples": ("(1, 2)\n(2, 3)\n", "tuples"),
    "triples": (rows("{} knows {}"), "for triples --source 1 --target 3"),
    "arrows": (rows("{} -- {}"), 'both sides of "--"'),
    "ports": (f"{IP[0]},1,{IP[1]},2\n", "--source 1 --target 3"),
    "zeek-cut": (f"1710000000.1\tCab\t{IP[0]}\t1\t{IP[1]}\t2\n", "--source 3 --target 5"),
    "one end": ("target,weight\na,1\n", "name only one end"),
    "Gephi's nodes": ("Id,Label,Degree\n0,a,1\n1,b,1\n", "table of nodes"),
    "Neo4j's nodes": ("who:ID,born,:LABEL\na,1,P\n", "table of nodes"),
    "two modes": ("1 0 0 1\n0 1 1 0\n1 1 0 0\n", "--format matrix"),
    "a short matrix row": (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1\n", "--source"),
    "a row by another name": (",a,b,c\na,0,1,0\nb,1,0,1\nd,0,1,0\n", 'a column "c" and no such row'),
    "a matrix with a remark": ("0 1 1 0 x\n1 0 0 1 y\n1 0 0 0 y\n0 1 0 0 y\n", "adjacency matrix"),
    "JSON below a comment": ('// saved\n{"nodes": [], "links": []}\n', "--skip"),
    "a vertex twice": ("*Vertices 2\n1 a\n1 b\n", "in:3: vertex 1 is declared twice"),
    "a short Pajek matrix": ("*Vertices 2\n*Matrix\n0 1 1\n", "a matrix of 4 cells"),
    "clauses": ("p cnf 2 1\n1 -2 0\n", "clauses"),
    "cut JSON": ('[\n{"src":1,"dst":2},\n{"src"', "in:1: not valid JSON"),
    "half a surrogate in an id": ('{"src":"\\ud83d","dst":"b"}\n', '"src" has a bad escape'),
    "only statistics": (records({"stats": 1}), "no record holds an edge"),
    "only NODATA": ("srcaddr dstaddr action\n- - -\n", "no record holds an edge"),
    "one column": ("a\nb\nc\n", "no list of edges"),
    "DOT": ('// made by hand\ndigraph "g" {\n a -> b\n}\n', "DOT"),
    "TGF": ("1 Ann\n2 Bo Wu\n#\n1 2 knows\n", "TGF"),
    "a long TGF": ("".join(f"{i} n{i}\n" for i in range(1, 400)) + "#\n1 2\n", "TGF"),
    "GDF": ("nodedef>name VARCHAR\na\n", "GDF"),
    "UCINET": ("dl n = 2\ndata:\n0 1\n1 0\n", "UCINET"),
    "Turtle": ("@prefix e: <http://example.org/> .\ne:a e:b e:c .\n", "RDF"),
    "RDF in XML": ('<?xml version="1.0"?>\n<rdf:RDF xmlns:rdf="x"/>', "RDF"),
    "other XML": ("<network>\n<link a='1'/>\n<link a='2'/>\n</network>", 'the element "network"'),
    "a web page": ("<!DOCTYPE html>\n<html><body>x</body></html>", "web page"),
    "LFS": ("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n", "LFS"),
    "Parquet": (b"PAR1\x15\x04\x15", "Parquet"),
    "NumPy": (b"\x93NUMPY\x01\x00", "NumPy"),
    "old Excel": (bytes.fromhex("d0cf11e0a1b11ae1") + bytes(50), "Excel"),
    "a capture": (bytes.fromhex("d4c3b2a102000400"), "tshark"),
    "noise": (random.Random(1).randbytes(3000), "binary data"),
    "sshd": ("2024-05-01T10:00:00+02:00 gw cron[1]: x\n2024-05-01T10:00:00+02:00 gw sshd[2]: y\n", "--preset sshd"),
    "access": (f'{IP[0]} - - [01/May/2024:10:00:00 +0000] "GET / HTTP/1.1" 200 5\n', "--preset access"),
    "CloudTrail": ('{"Records":[{"eventSource":"s3","userIdentity":{"arn":"a"}}]}', "--preset cloudtrail"),
    "Windows": ("EventID,TargetUserName,IpAddress\n4624,a,b\n", "--preset windows"),
    "an application's log": ("2024-05-01 10:00:00 INFO job one has started\n", "--pattern"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refused(tool, case):
    content, cause = REFUSED[case]
    said = tool.error("ingest", "g.db", tool.write("in", content))
    assert cause in said and "--skip-bad-lines" not in said
    assert not (tool.folder / "g.db").exists()


@pytest.mark.parametrize(
    ("case", "flags", "edges"),
    [
        ("triples", "--source 1 --target 3", NAMES),
        ("triples", "--format sif", NAMES),
        ("two modes", "--format matrix", "r1-c1 r1-c4 r2-c2 r2-c3 r3-c1 r3-c2"),
        ("Gephi's nodes", "--source id --target label", "0-a 1-b"),
        ("spaces", "--format adjlist", "Ann-Lee Ann-Bo Ann-Wu Bo-Wu Bo-Cy Bo-Day"),
        ("access", "--source 1 --target 7", f"{IP[0]}-/"),
    ],
)
def test_the_advice_works(tool, case, flags, edges):
    tool.run("ingest", "g.db", tool.write("in", REFUSED[case][0].replace('"', "")), *flags.split())
    assert tool.edges() == pairs(edges)


def test_unset_ids(tool):
    text = "src,dst\na,NA\na,-\na,b\n"
    assert tool.json("ingest", "g.db", "-", "--unset", "NA,x", stdin=text)["unset_lines"] == "2"
    tool.run("ingest", "all.db", "-", "--unset", "none", stdin=text)
    assert (tool.edges(), tool.size("all.db")) == ({("a", "b")}, (4, 3))


def test_a_record_without_a_time(tool):
    text = records({"src": "a", "dst": "b", "ts": 5}, {"src": "b", "dst": "c", "ts": None}, {"src": "c", "dst": "d"})
    tool.run("ingest", "g.db", "-", "--time", "ts", stdin=text)
    assert tool.json("ingest", "w.db", "-", "--window", "1d", stdin=text)["unset_lines"] == "2"
    assert (tool.size(), tool.edges("w.db")) == ((4, 3), {("a", "b")})
    assert '--time: no edge has "tz"' in tool.error("ingest", "x.db", "-", "--time", "tz", stdin=text)


@pytest.mark.parametrize(
    ("text", "flags", "kinds"),
    [
        (READ["SIF"][0], "--edge-kind interaction", {"pp", "pd"}),
        (READ["Pajek's relations"][0], "--edge-kind relation", {"x", "2"}),
        (READ["Neo4j"][0], "--edge-kind :TYPE --weight since", {"KNOWS"}),
    ],
)
def test_kinds(tool, text, flags, kinds):
    tool.run("ingest", "g.db", "-", *flags.split(), stdin=text)
    assert {edge["kind"] for edge in tool.json("export", "g.db")["edges"]} == kinds


SIDE_FILES = {
    "swapped": "Group;Name\nx;1\ny;34\n",
    "Gephi": "Id,Label,modularity_class\n1,Ann,x\n34,Bo,y\n",
    "index": ",who,what\n0,1,x\n1,34,y\n",
    "R": '"node" "class"\n"1" 1 "x"\n"2" 34 "y"\n',
    "records": '[{"class": "x", "node": 1}, {"node": 34, "class": "y"}]',
    "mapping": '{"1": "x", "34": "y"}',
}


@pytest.mark.parametrize("case", SIDE_FILES)
def test_side_files_of_classes(karate, case):
    karate.write("side", SIDE_FILES[case])
    karate.write("plain", "1 x\n34 y\n")
    assert karate.out("classify", "g.db", "--labels", "side") == karate.out("classify", "g.db", "--labels", "plain")
    karate.run("ingest", "k.db", "-", "--node-kinds", "side", stdin="1 34\n")
    assert karate.rows("nodes", "k.db", "--kinds")[1:] == [["1", "x"], ["34", "y"]]


@pytest.mark.parametrize(
    "text", [",a,b\n0,1,34\n", "target,note,source\n34,x,1\n", "a\tb\tdistance\n1\t34\t14\n", "[[1, 34]]"]
)
def test_side_files_of_pairs(karate, text):
    assert karate.rows("distance", "g.db", "--pairs", karate.write("side", text))[1:] == [["1", "34", "14"]]


def test_side_files_that_are_unclear(karate):
    for content, cause in (("host,owner,site\n1,a,b\n", "cannot tell which"), (REFUSED["Parquet"][0], "Parquet")):
        assert cause in karate.error("classify", "g.db", "--labels", karate.write("side", content))
