import csv
import io
import signal
import sqlite3
import subprocess
import time

import numpy as np
import pytest
from support.graphs import random_edges


def test_distance_and_stats(karate):
    assert karate.out("distance", "g.db", 1, 34) == "14\n"
    assert float(karate.out("distance", "g.db", 1, 34, "--relative")) == 2 * 14 / (69 + 65 + 14)
    assert karate.out("distance", "g.db", 1, 34, "--depth", 0) == "1\n"
    assert karate.json("distance", "g.db", 1, 1)["distance"] == "0"
    assert ["depth", "1"] in karate.rows("stats", "g.db")
    assert karate.json("refresh", "g.db")["pairs_computed"] == "0"
    assert karate.json("refresh", "g.db", "--depth", 3)["depth"] == karate.json("stats", "g.db")["depth"] == 3
    assert karate.json("verify", "g.db")["ok"]
    assert [path.name for path in karate.folder.iterdir()] == ["g.db"]


def test_pairs(karate):
    rows = karate.rows("distance", "g.db", "--pairs", "-", stdin="1 34\n\n15 16\n")
    assert rows == [["a", "b", "distance"], ["1", "34", "14"], ["15", "16", "0"]]
    assert "stdin:2: no node" in karate.error("distance", "g.db", "--pairs", "-", stdin="1 2\n1 x\n")


def test_nearest(karate):
    assert karate.rows("nearest", "g.db", 16, "-k", 2) == [["node", "distance"], ["15", "0"], ["19", "0"]]
    assert len(karate.rows("nearest", "g.db", 16, "--radius", 0)) == 1 + 4
    assert len(karate.rows("nearest", "g.db", 1, "--relative", "--radius", 1)) == 1 + 33
    assert ["16", "0", "19", "2"] in karate.rows("nearest", "g.db", "--all", "-k", 2)


def test_matrix_formats_agree(karate):
    rows = karate.rows("matrix", "g.db")
    assert rows[0] == ["node", *map(str, range(1, 35))]
    karate.run("matrix", "g.db", "-o", "m.csv")
    assert list(csv.reader(io.StringIO((karate.folder / "m.csv").read_text()))) == rows
    karate.run("matrix", "g.db", "-o", "m.npy")
    matrix = np.load(karate.folder / "m.npy")
    assert matrix.tolist() == [[int(cell) for cell in row[1:]] for row in rows[1:]]
    assert (matrix.sum() // 2, matrix.max()) == (12960, 65)
    assert (karate.folder / "m.nodes.txt").read_text().split() == rows[0][1:]
    assert "will not be overwritten" in karate.error("matrix", "g.db", "-o", "g.db")


def test_updates_and_replace(tool):
    tool.run("ingest", "g.db", "-", stdin="a b\n+ b c\n007 7\n- a b\n")
    assert tool.size() == (5, 2)
    change = tool.json("ingest", "g.db", "-", "--replace", stdin="c b\nc d\n")["change"]
    assert (change["edges_added"], change["edges_removed"], change["nodes"]) == ("1", "1", 3)
    assert "1 removal of an absent edge" in tool.run("remove", "g.db", "x", "y").stderr


def test_a_bad_line_changes_nothing(karate):
    karate.write("bad.txt", "1 99\n2 98\nlonely\n")
    for database in ("g.db", "new.db"):
        assert "bad.txt:3: expected 2 or more columns" in karate.error("ingest", database, "bad.txt")
    assert karate.size() == (34, 78)
    assert not (karate.folder / "new.db").exists()


@pytest.mark.parametrize(
    "line",
    [
        "",
        "distanse g.db 1 2",
        "distance g.db 1",
        "distance g.db 1 2 3",
        "distance g.db 1 2 --depth -1",
        "nearest g.db 1 -k 0",
        "nearest g.db 1 --radius 0.5",
        "stats g.db --memory lots",
        "ingest g.db",
    ],
)
def test_wrong_usage(karate, line):
    assert karate.error(*line.split(), status=2)


def test_only_ingest_creates_a_database(tool):
    for words in (["stats"], ["refresh"], ["shell"], ["add", "a", "b"]):
        assert "no database at typo.db" in tool.error(words[0], "typo.db", *words[1:])
    assert not list(tool.folder.iterdir())


def test_every_command_has_help_with_examples(tool):
    listing = tool.out("--help").split("Commands:\n")[1].split("\n\n")[0]
    for name in [line.split()[0] for line in listing.splitlines()]:
        assert f"Examples:\n  roledb {name} " in tool.out(name, "--help")
    assert tool.out("--version").startswith("roledb 0.")


def test_verify_fails_on_damage(karate):
    with sqlite3.connect(karate.folder / "g.db") as db:
        assert db.execute("SELECT degree FROM node_list WHERE node = '34'").fetchone() == (17,)
        db.execute("UPDATE block_cells SET cells = zeroblob(length(cells))")
    db.close()
    assert "fails its checksum" in karate.run("verify", "g.db", status=1).stderr
    assert "is damaged" in karate.error("distance", "g.db", 1, 34)


def test_a_script_stops_at_the_first_error(karate):
    script = "# note\ndistance 1 34\nadd 'a b' 1\ndistance \"a b\" 12\ndistance 1 zz\nadd p q\n"
    done = karate.run("shell", "g.db", stdin=script, status=1)
    assert done.stdout == "14\n0\n"
    assert "stdin:5: no node" in done.stderr
    assert karate.size() == (35, 79)


def test_ctrl_c_ends_a_refresh_and_the_next_resumes(tool):
    tool.run("ingest", "g.db", "-", "--depth", 2, "--refresh", "never", stdin=random_edges(1200, 18000))
    missing = int(tool.json("stats", "g.db")["pairs_missing"])
    process = tool.start("refresh", "g.db", "--threads", 1, stderr=subprocess.PIPE)
    while int(tool.json("stats", "g.db")["pairs_missing"]) == missing:
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    assert b"cancelled" in process.communicate()[1]
    assert 0 < int(tool.json("refresh", "g.db")["pairs_computed"]) < missing


def test_a_missing_node_is_placed_by_its_whole_id(tool):
    # Messages cut long ids short, so these two read alike there.
    known, unknown = "x" * 300 + "1", "x" * 300 + "2"
    tool.run("ingest", "g.db", "-", stdin=f"{known} b\n")
    tool.write("pairs", f"{known} b\nb {unknown}\n")
    assert "pairs:2: no node" in tool.run("distance", "g.db", "--pairs", "pairs", status=1).stderr


def test_compact_forgets_old_removals_at_a_cost(tool):
    def ingest(text):
        tool.run("ingest", "g.db", "-", "--time", 3, stdin=text)

    ingest("- a b 2026-01-01\n- a c 2026-02-01\n- a d 2026-02-20\n+ x y 2026-02-21\n")
    assert tool.json("compact", "g.db", "--forget-removals", "none")["removals_forgotten"] == "0"
    assert tool.json("compact", "g.db")["removals_forgotten"] == "1"
    assert tool.json("compact", "g.db", "--forget-removals", "7d")["removals_forgotten"] == "1"
    ingest("a b 2025-12-01\na c 2025-12-01\na d 2025-12-01\n")
    assert tool.edges() == {("a", "b"), ("a", "c"), ("x", "y")}
    assert tool.json("verify", "g.db")["ok"]
