"""From bytes to lines: encodings through iconv, stray bytes, and the zeros that a truncation leaves."""

import json
import subprocess

import pytest


def convert(text, encoding):
    return subprocess.run(
        ["iconv", "-f", "utf-8", "-t", encoding], input=text.encode(), capture_output=True, check=True
    ).stdout


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"], ids=["lf", "crlf", "cr"])
@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("windows-1258", "an binh chi dung"),
        ("windows-1258", "an việt chi hà"),
        ("windows-1255", "אב גד הו זח"),
        ("TCVN", "an binh chi dung"),
        ("TSCII", "ஸ்ரீஸ்ரீஸ்ரீஸ்ரீ x y z"),
        ("ISO-2022-JP", "a 東京 b 大阪"),
        ("IBM037", "an binh chi für"),
        ("IBM1047", "an binh chi für"),
        # The last two letters have the bytes of a line break in them.
        ("UCS-2LE", "an binh chi 上ਅ"),
        ("UCS-2BE", "an binh chi 上ਅ"),
        ("UCS-4", "an binh chi 上ਅ"),
        ("UCS-4LE", "an binh chi 上ਅ"),
    ],
)
def test_each_line_keeps_its_letters(tool, encoding, words, ending):
    a, b, c, d = words.split()
    tool.write("in", convert(f"{a} {b}{ending}{c} {d}", encoding))
    tool.run("ingest", "g.db", "in", "--encoding", encoding)
    assert tool.edges() == {tuple(sorted((a, b))), tuple(sorted((c, d)))}


def test_the_line_break_of_a_mainframe_and_a_whole_document(tool):
    for name, text in (
        ("a.db", "a b\x85b c\x85"),
        ("b.db", '*Vertices 3\x851 "a"\x852 "b"\x853 "c"\x85*Edges\x851 2\x852 3'),
    ):
        tool.run("ingest", name, "-", "--encoding", "IBM037", stdin=text.encode("cp037"))
        assert tool.edges(name) == {("a", "b"), ("b", "c")}


def test_a_stray_byte_spoils_only_an_id_that_holds_it(tool):
    pattern = ("--pattern", r"user=(?P<source>\pL+) .* host=(?P<target>\S+)")
    lines = "user=é x host=h\n".encode() + b"\xff\xfe user=b caf\xe9 host=\xc3\xbc \xe9\n"
    assert tool.json("ingest", "g.db", "-", *pattern, stdin=lines)["unmatched_lines"] == "0"
    assert tool.edges() == {("h", "é"), ("b", "ü")}
    for bad in (b"user=caf\xe9 x host=h\n", b"user=c x host=\xe9\n"):
        assert "stdin:3: " in tool.error("ingest", "g.db", "-", *pattern, stdin=lines + bad)


@pytest.mark.parametrize("zeros", [1, 3, 700, 701, 5 << 20])
@pytest.mark.parametrize(
    "text",
    [b"a b\nb c\n", b"src,dst\na,b\nb,c\n", b'["a", "b"]\n["b", "c"]\n', b"\x06\n\x01a\x12\x01b\x06\n\x01b\x12\x01c"],
    ids=["edges", "csv", "jsonl", "protobuf"],
)
def test_zeros_at_the_start_of_a_log(tool, zeros, text):
    tool.write("app.log", bytes(zeros) + text)
    assert f"app.log starts with {zeros} NUL byte" in tool.run("ingest", "g.db", "app.log").stderr
    assert tool.edges() == {("a", "b"), ("b", "c")}


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_zeros_before_wide_text(tool, encoding):
    tool.run("ingest", "g.db", "-", stdin=bytes(702) + "a b\nb c\n".encode(encoding))
    assert tool.edges() == {("a", "b"), ("b", "c")}


def test_zeros_are_noted_once_and_are_a_bad_line_further_down(tool):
    tool.write("app.log", bytes(700) + b"a b\n")
    tool.run("ingest", "g.db", "app.log")
    tool.append("app.log", "b c\n")
    reply = json.loads(tool.out("ingest", "g.db", "app.log", "--json"))
    assert (reply["lines"], reply["notes"]) == ("1", [])
    tool.append("app.log", "\0" * 700 + "c d\n")
    assert "app.log:3: " in tool.error("ingest", "g.db", "app.log")
