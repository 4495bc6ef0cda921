"""One small graph, saved in the many ways that people save tables."""

import codecs
import gzip
import subprocess

import pytest

ROWS = [("Zoë Brandt", "web #1"), ("#ops", "12345678901234567890"), ("007", "7"), ("Zoë Brandt", "007")]
EDGES = {tuple(sorted(row)) for row in ROWS}


def table(delimiter=",", header=("source", "target"), end="\n", quote=""):
    return "".join(delimiter.join(quote + cell + quote for cell in row) + end for row in [header, *ROWS] if row)


SPELLINGS = {
    "plain": table().encode(),
    "bom": codecs.BOM_UTF8 + table().encode(),
    "utf16": table(end="\r\n").encode("utf-16"),
    "utf16 big-endian, unmarked": table("\t").encode("utf-16-be"),
    "utf32": table().encode("utf-32"),
    "windows-1252": table().encode("cp1252"),
    "crlf": table(end="\r\n").encode(),
    "cr": table(end="\r").encode(),
    "semicolons": table(";").encode(),
    "stated separator": ("sep=|\n" + table("|")).encode(),
    "quotes": table(quote='"').encode(),
    "padding": table(" , ").encode(),
    "blank rows": table(end="\n,\n\n").encode(),
    "upper case": table(header=("SOURCE", "Target")).encode(),
    "other words": table(header=("User", "Host")).encode(),
    "title": ("Logins, by user\n\n" + table()).encode(),
    "title in a cell": ("Logins;\n;\n" + table(";", ("user", "host"))).encode(),
    "no header": table(header=()).encode(),
    "no last line end": table().strip().encode(),
    "joined": (table() + "\ufeff" + table()).encode(),
    "quoted list": table(" ", (), quote='"').encode(),
    "gzip twice over": gzip.compress(table().encode()[:30]) + gzip.compress(table().encode()[30:]),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_same_graph(tool, spelling):
    tool.run("ingest", "g.db", tool.write("edges", SPELLINGS[spelling]))
    assert tool.edges() == EDGES


def test_zstd_through_a_pipe(tool):
    packed = subprocess.run(["zstd"], input=table().encode("utf-16"), capture_output=True, check=True).stdout
    assert "zstd, UTF-16LE" in tool.run("ingest", "g.db", "-", stdin=packed).stderr
    assert tool.edges() == EDGES
    assert "cut short" in tool.error("ingest", "g.db", "-", stdin=packed[:-5])


@pytest.mark.parametrize(
    ("text", "flags", "edges"),
    [
        ("u v\n" + "1 2\n2 3\n" * 10, "", "1-2 2-3"),
        ("Karate club network\n1 2\n2 3\n", "", "1-2 2-3"),
        ("Sales report\nMarch figures\n" + "1 2\n" * 30, "", "1-2"),
        ("a b\nb c\n", "", "a-b b-c"),
        ("a,b\nb,c\n", "", "a-b b-c"),
        ("1 2 {'w': 1, 'x': 2}\n2 3 {'w': 1, 'x': 2}\n", "", "1-2 2-3"),
        ("1\t2\n2 3\n- 1\t2\n3\t\t4\n", "", "2-3 3-4"),
        ("# From\tTo\n1\t2\n", "--source to --target from", "1-2"),
        ("time,dst,src\n5,a,b\n", "", "a-b"),
        ("x,y,z\n1,2,3\n", "--source 3 --target X", "1-3"),
        ("op,src,dst\nadd,a,b\nADD,b,c\ndelete,a,b\n", "", "b-c"),
        ("action,src,dst\nACCEPT,a,b\n", "", "a-b"),
        ('src,dst\n"a\nb","c ""d"""\n', "", 'a\nb-c_"d"'),
        ("Firma,Kunde\nacme,bob\n", "--header", "acme-bob"),
        ("Firma,Kunde\nacme,bob\n", "--no-header", "Firma-Kunde acme-bob"),
        ("source target\n", "--no-header", "source-target"),
        ("a:b\n", "--delimiter :", "a-b"),
        ("1 1\n", "--source-prefix u --target-prefix h", "h1-u1"),
        ("version srcaddr dstaddr start\n2 a b 5\n2 - - 6\n", "", "a-b"),
    ],
)
def test_layouts(tool, text, flags, edges):
    tool.run("ingest", "g.db", "-", *flags.split(), stdin=text)
    assert tool.edges() == {tuple(edge.replace("_", " ").split("-")) for edge in edges.split(" ")}


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("Firma,Kunde\nacme,bob\n", "", "in:1: cannot tell whether"),
        ("u v\n1 2\n2 3\n", "", "--header or --no-header"),
        ("client server\nalice web\n", "", "--header or --no-header"),
        ("Export\n1 2\n2 3\n", "", "--skip 1"),
        ("user,host,service\na,b,c\n", "", "give --source and --target"),
        ("src,dst\na,b\n", "--source client", 'no column "client" among "src", "dst"'),
        ("src,dst\na,b\nSmith, John,b\n", "", "in:3: found 3 columns under a header of 2"),
        ('src,dst\na,b\n"c,d\ne,f\n', "", "in:3: a quote is not closed"),
        ("src,dst\na,\n", "", 'no record holds an edge; in:2: its target, column "dst", is empty'),
        ("op,src,dst\n+,a,b\nmaybe,a,b\n", "", "in:3: the operation"),
        ("é b\n".encode() + b"\xe9 c\n", "", "--encoding"),
        ("Вига b\n".encode("cp1251"), "", "--encoding"),
        ("a b\n", "--encoding klingon", "unknown encoding"),
        (b"PK\x03\x04rest", "", "zip archive"),
        (gzip.compress(b"a b\n" * 99, mtime=0)[:-6], "", "cut short"),
        ("a b\n" * 5 + "c\n", "--batch 2", "in:6:"),
    ],
)
def test_refusals_name_the_cause_and_store_nothing(tool, content, flags, message):
    tool.write("in", content)
    assert message in tool.error("ingest", "g.db", "in", *flags.split())
    assert not (tool.folder / "g.db").exists()


def test_a_stray_quote_costs_one_line(tool):
    reply = tool.json("ingest", "g.db", "-", "--skip-bad-lines", stdin='src,dst\n"a,b\nc,d\n"e",f\nlonely\n')
    assert (reply["bad_lines"], tool.edges()) == ("2", {("c", "d"), ("e", "f")})


def test_a_named_encoding(tool):
    tool.run("ingest", "g.db", "-", "--encoding", "iso-8859-2", stdin="Łódź Brno\n".encode("iso-8859-2"))
    assert tool.edges() == {("Brno", "Łódź")}


def test_summary_and_dry_run(tool):
    tool.write("in.csv", "Source;Target;Weight\na;b;1\nb;a;2\nc;c;1\n")
    assert tool.rows("ingest", "g.db", "in.csv", "--dry-run")[1] == ["a", "b", "add", ""]
    assert not (tool.folder / "g.db").exists()
    said = tool.run("ingest", "g.db", "in.csv").stderr
    for part in (
        "csv",
        "source Source, target Target",
        "weights",
        "4 lines read",
        "1 edge added",
        "1 repeat",
        "1 self-loop",
    ):
        assert part in said


def test_a_pairs_file_may_have_a_header(karate):
    rows = karate.rows("distance", "g.db", "--pairs", karate.write("p.csv", "a;b\r\n1;34\r\n".encode("utf-16")))
    assert rows[1:] == [["1", "34", "14"]]
