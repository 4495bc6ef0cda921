"""Each kind of compression, as its own tool writes it: whole, joined, cut short and damaged."""

import random
import struct
import subprocess

import pytest

KINDS = ["gzip", "zstd", "xz", "bzip2"]
TEXT = b"a b\nb c\n"


def pack(kind, text, *flags):
    return subprocess.run([kind, "-c", *flags], input=text, capture_output=True, check=True).stdout


@pytest.mark.parametrize("kind", KINDS)
def test_joined_and_empty_streams_from_a_file_and_a_pipe(tool, kind):
    packed = pack(kind, b"") + pack(kind, TEXT) + pack(kind, b"c d\n")
    assert kind in tool.run("ingest", "g.db", tool.write("in", packed)).stderr
    tool.run("ingest", "p.db", "-", stdin=packed)
    assert tool.edges() == tool.edges("p.db") == {("a", "b"), ("b", "c"), ("c", "d")}
    tool.run("ingest", "e.db", "-", stdin=pack(kind, b""))
    assert tool.size("e.db") == (0, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_a_flipped_bit_or_trailing_bytes_are_never_read_as_less(tool, kind):
    first, second = pack(kind, TEXT), pack(kind, b"c d\n")
    whole = first + second
    damaged = [whole[:size] for size in range(10, len(whole)) if size != len(first)]
    damaged += [whole + b"d e\n", first + b"\x01" + second[1:]]
    for data in damaged:
        assert f"the {kind} data" in tool.error("ingest", "g.db", "-", "--skip-bad-lines", stdin=data), data
    for at in range(10, len(whole), 3):
        flipped = whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]
        done = subprocess.run([tool.path, "ingest", "x", "-", "--dry-run"], input=flipped, capture_output=True)
        assert done.returncode == 1 or done.stdout.endswith(b"a\tb\tadd\t\nb\tc\tadd\t\nc\td\tadd\t\n"), at


def test_more_than_is_read_ahead(tool):
    draw = random.Random(1)
    text = "".join(f"{i % 500} h {draw.randbytes(300).hex()}\n" for i in range(20_000)).encode()
    packed = pack("bzip2", text)
    assert len(packed) > 5 << 20
    for source in (tool.write("in", packed), "-"):
        assert tool.json("ingest", "g.db", source, "--no-header", stdin=packed)["updates"] == "20000"


@pytest.mark.parametrize("variant", [0, 1, 15])
def test_zstd_after_a_skippable_frame(tool, variant):
    tool.run("ingest", "g.db", "-", stdin=struct.pack("<II", 0x184D2A50 + variant, 3) + b"abc" + pack("zstd", TEXT))
    assert tool.size() == (3, 2)


def test_zstd_with_a_long_window(tool):
    tool.run("ingest", "g.db", "-", stdin=pack("zstd", TEXT, "--long=31"))
    assert tool.size() == (3, 2)


@pytest.mark.parametrize("first", ["BZh9", "P*M", "BZh91AY"])
def test_text_that_starts_like_a_magic_number(tool, first):
    tool.run("ingest", "g.db", "-", stdin=f"{first} b")
    assert tool.edges() == {(first, "b")}
