"""Each stated limit, under caps on memory and processor time that an attempt would break."""

import bz2
import io
import os
import resource
import zipfile
import zlib

import pytest


def capped():
    # The address sanitizer reserves terabytes, and is several times slower.
    if "ROLEDB_SANITIZED" in os.environ:
        return
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


def bomb(block, count=300):
    packer = zlib.compressobj(9, wbits=31)
    return b"".join(packer.compress(block * ((1 << 20) // len(block))) for _ in range(count)) + packer.flush()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(rows):
    return zipped(
        {
            "xl/workbook.xml": '<workbook><sheets><sheet name="a" r:id="1"/></sheets></workbook>',
            "xl/_rels/workbook.xml.rels": '<r><Relationship Id="1" Target="s"/></r>',
            "xl/s": b"<w><sheetData>" + rows + b"</sheetData></w>",
        }
    )


INPUTS = {
    "a huge line": (lambda: b"a b\n" + b"x" * (30 << 20), "in:2: the line is longer than the limit of 4"),
    "a huge id": (lambda: b"a " + b"x" * 5000, "the limit is 4096"),
    "an endless quote": (lambda: b'src,dst\n"a' + b"\nb,c" * 10**6, "in:2: a quote is not closed"),
    "nested JSON": (lambda: b'{"a":' * 10**5 + b"1" + b"}" * 10**5, "nested deeper than the limit of 64"),
    "nested GML": (lambda: b"graph [ " + b"a [ " * 10**6, "nested deeper than the limit of 64"),
    "nested GraphML": (
        lambda: (
            b"<graphml>"
            + b"".join(b'<graph><node id="%d">' % i for i in range(10**5))
            + b"</node></graph>" * 10**5
            + b"</graphml>"
        ),
        "nested deeper than the limit of 64",
    ),
    "a bomb of zeros": (lambda: bomb(b"\0", 50), "times its size"),
    "a bomb of one line": (lambda: bomb(b"x", 50), "longer than the limit"),
    "a bomb in bzip2": (lambda: bz2.compress(b"aaaaaaa bbbbbbb\n" * (1 << 16)) * 80, "times its size"),
    "a bomb of edges": (lambda: bomb(b"aaaaaaa bbbbbbb\n", 80), "times its size"),
    "a bomb of GML": (lambda: bomb(b"graph [ ", 80), "times its size"),
    "billions of rows": (
        lambda: b"%%MatrixMarket matrix coordinate pattern general\n4000000000 4000000000 0\n",
        "the limit is",
    ),
    "billions of vertices": (lambda: b"*Vertices 9000000000\n", "the limit is"),
    "millions of vertices": (lambda: b"*Vertices 90000000\n", "--memory allows"),
    "nested GEXF": (
        lambda: (
            b"<gexf><graph>"
            + b"".join(b'<nodes><node id="%d">' % i for i in range(10**5))
            + b"</node></nodes>" * 10**5
            + b"</graph></gexf>"
        ),
        "nested deeper than the limit of 64",
    ),
    "nested JSON arrays": (lambda: b'[["a",' * 10**5 + b"1" + b"]]" * 10**5, "nested deeper than the limit of 64"),
    "billions of nodes in DIMACS": (lambda: b"p edge 4000000000 1\ne 1 2\n", "the limit is"),
    "billions of nodes in METIS": (lambda: b"4000000000 5\n7\n7 8\n7 8 9\n", "the limit is"),
    "a bomb in a zip archive": (lambda: zipped({"a": b"aaaaaaa bbbbbbb\n" * (5 << 20)}), "times its size"),
    "a bomb in a workbook": (lambda: zipped({"xl/workbook.xml": b" " * (80 << 20)}), "times its size"),
    "a workbook of empty cells": (
        lambda: workbook(b'<row><c r="XFD"><v>1</v></c></row>' * 20_000),
        "times its size",
    ),
    "a huge message": (lambda: b"\x06\n\x01a\x12\x01b\xff\xff\xff\xff\x7f", "past the limit"),
}


@pytest.mark.parametrize("case", INPUTS)
def test_input(tool, case):
    content, message = INPUTS[case]
    tool.write("in", content())
    assert message in tool.error("ingest", "g.db", "in", "--threads", 2, preexec_fn=capped)


def test_expanding_entities_are_not_expanded(tool):
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
    text = f'<!DOCTYPE g [<!ENTITY e0 "x">{entities}]><graphml><graph><node id="&e12;"/></graph></graphml>'
    assert "left as they are" in tool.run("ingest", "g.db", "-", "--threads", 2, stdin=text, preexec_fn=capped).stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("roles -k 2000000000", "the limit is 256 roles"),
        ("embed --dims 2000000000", "the limit is 1024 dimensions"),
        ("embed --landmarks 2000000000", "the limit is 10000 landmarks"),
        ("distance 1 2 --depth 4000000000", "the deepest level that fits is 21"),
        ("drift now --depth 2000000000", "the deepest level that fits is 21"),
        ("drift now --details 2000000000", "the limit is"),
        ("explain 1 34 --depth 20 --levels 2000000000", "terms"),
        ("matrix --metric rolesim --tolerance 1e-300", "at least 1e-11"),
    ],
)
def test_requests(karate, line, message):
    command, *words = line.split()
    assert message in karate.error(command, "g.db", *words, "--threads", 2, preexec_fn=capped)


def test_a_huge_k_lists_all_nodes(karate):
    assert len(karate.rows("nearest", "g.db", 1, "-k", 2 * 10**9, "--threads", 2, preexec_fn=capped)) == 34
