"""--replace with a dump that failed."""

import gzip

import pytest


@pytest.mark.parametrize(
    ("dump", "flags"),
    [
        (b"", []),
        (gzip.compress(b""), []),
        (b"\0" * 4096, []),
        (b"source,target\n", []),
        (b"# nothing today\n\n", []),
        (b"- 1 2\n", []),
        (b"graph [ ]", []),
        (b"timeout\nretrying\n", ["--skip-bad-lines"]),
    ],
    ids=["empty", "gzip", "zeros", "header", "comment", "removal", "gml", "bad lines"],
)
def test_an_empty_dump_is_refused_unless_it_is_meant(karate, dump, flags):
    karate.write("dump", dump)
    before = karate.json("stats", "g.db")
    for source in ("dump", "-"):
        said = karate.error("ingest", "g.db", source, "--replace", "--depth", 1, *flags, stdin=dump)
        assert "would empty the graph of its 34 nodes" in said and "--allow-empty" in said
    assert karate.json("stats", "g.db") == before
    karate.run("ingest", "g.db", "dump", "--replace", "--allow-empty", *flags)
    assert karate.size() == (0, 0)
    # Now there is nothing to lose.
    karate.run("ingest", "g.db", "dump", "--replace", *flags)


def test_a_note_when_most_of_the_graph_or_a_whole_file_goes(karate):
    lines = karate.out("export", "g.db").splitlines(True)
    assert "note" not in karate.run("ingest", "g.db", "-", "--replace", stdin="".join(lines[:-8])).stderr
    files = [karate.write("a.txt", "".join(lines[:21])), karate.write("b.txt", "")]
    said = karate.run("ingest", "g.db", *files, "--replace").stderr
    assert "dropped most of the graph: 50 of 70 edges" in said
    assert "b.txt has no edge" in said and "a.txt has no edge" not in said
