"""roledb_sqlite.so, in the sqlite3 shell and under Python's sqlite3."""

import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import pytest
from conftest import BUILD
from support.graphs import random_edges
from support.office import feed, incidents

EXTENSION = str(BUILD / "roledb_sqlite.so")


def connect(path):
    connection = sqlite3.connect(path, isolation_level=None)
    connection.enable_load_extension(True)
    connection.load_extension(EXTENSION)
    return closing(connection)


def one(connection, query):
    return connection.execute(query).fetchone()[0]


def test_the_shell_gets_the_answers_of_the_tool(karate):
    script = "SELECT role_distance(1, '34'), role_distance(1, 34, 0); SELECT node, distance FROM role_nearest(1, 3)"
    words = ["sqlite3", "-tabs", "-readonly", "g.db", f".load {EXTENSION.removesuffix('.so')}", script]
    printed = subprocess.check_output(words, cwd=karate.folder, text=True)
    assert printed == "14\t1\n" + karate.out("nearest", "g.db", 1, "-k", 3).split("\n", 1)[1]


def test_joins_with_the_users_own_file_and_later_commits(karate):
    with connect(karate.folder / "own.db") as db:
        db.executescript("CREATE TABLE staff(id, name); INSERT INTO staff VALUES (1, 'a'), (34, 'b'), (NULL, 'c')")
        with pytest.raises(sqlite3.OperationalError, match="role_distance: this connection has no roledb database"):
            one(db, "SELECT role_distance(1, 2)")
        db.execute('ATTACH ? AS "the ""roles"""', [str(karate.folder / "g.db")])
        query = "SELECT name, node, distance FROM role_nearest(id, 1) JOIN staff ORDER BY name"
        assert db.execute(query).fetchall() == [("a", "34", 14), ("b", "1", 14)]
        assert db.execute("SELECT role_distance(id, 1) FROM staff").fetchall() == [(0,), (14,), (None,)]
        assert one(db, "SELECT role_relative_distance(1, 34)") == karate.json("distance", "g.db", 1, 34)["relative"]
        assert one(db, "SELECT count(*) FROM role_nearest('1')") == 10
        karate.run("add", "g.db", 34, "it's", "--relabel", "later")
        assert one(db, "SELECT role_distance('it''s', 1, 'auto')") == int(karate.out("distance", "g.db", "it's", 1))
        db.execute('DETACH "the ""roles"""')
        with pytest.raises(sqlite3.OperationalError, match="no roledb database"):
            one(db, "SELECT role_distance(1, 2)")


def test_alerts(tool):
    feed(tool, incidents(), "--directed")
    found = tool.json("alerts", "g.db", "--all")["alerts"]
    with connect(tool.folder / "g.db") as db:
        rows = db.execute("SELECT node, until, reason, related, id FROM role_alerts()").fetchall()
        assert len(rows) == 4
        assert rows == [(a["node"], a["until"], a["reason"], a["related"] or None, a["id"]) for a in found]
        assert one(db, f"SELECT node FROM role_alerts('{found[-1]['since']}')") == "thief"
        assert one(db, "SELECT count(*) FROM node_list CROSS JOIN role_alerts() USING (node)") >= 2
        flood = "SELECT peer, kind, events, peers > 50 FROM role_alerts() a, role_alert(a.id) WHERE reason = 'volume'"
        assert db.execute(flood).fetchall() == [("srv-1", "files", 9005, 1)]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT role_distance(1, 'zz')", 'role_distance: no node "zz"'),
        ("SELECT role_distance(1, 2, -1)", "the depth must be"),
        ("SELECT role_distance(1, 2, 99)", r"63-bit.*use the depth argument \d+"),
        ("SELECT * FROM role_nearest()", "give a node"),
        ("SELECT * FROM role_nearest(1, 0)", "k must be"),
        ("SELECT * FROM role_nearest(1, 'x')", "k must be"),
        ("SELECT * FROM role_alerts()", "role_alerts: alerts compare periods"),
        ("DELETE FROM role_nearest", "may not be modified"),
    ],
)
def test_errors(karate, query, message):
    with connect(karate.folder / "g.db") as db, pytest.raises(sqlite3.OperationalError, match=message):
        db.execute(query).fetchall()


def test_the_hosts_locks_outlast_it_and_nothing_is_written(karate):
    def is_locked():
        script = "import sqlite3; sqlite3.connect('g.db', timeout=0).execute('BEGIN IMMEDIATE')"
        return (
            b"locked" in subprocess.run([sys.executable, "-c", script], cwd=karate.folder, capture_output=True).stderr
        )

    before = (karate.folder / "g.db").read_bytes()
    with connect(karate.folder / "g.db") as host:
        host.execute("BEGIN IMMEDIATE")
        assert one(host, "SELECT role_distance(1, 34)") == 14
        # This one opens the file and closes it.
        with connect(karate.folder / "g.db") as other:
            assert one(other, "SELECT role_distance(1, 34)") == 14
        assert is_locked()
        host.execute("ROLLBACK")
        assert not is_locked()
    assert (karate.folder / "g.db").read_bytes() == before
    assert [path.name for path in karate.folder.glob("g.db*")] == ["g.db"]
    assert "libsqlite3" not in subprocess.check_output(["readelf", "-d", EXTENSION], text=True)
    assert "sqlite3_" not in subprocess.check_output(["nm", "-D", "--undefined-only", EXTENSION], text=True)


def test_an_interrupt_cancels_a_long_search(tool):
    tool.run("ingest", "g.db", "-", "--depth", 4, "--refresh", "never", stdin=random_edges(5000, 50_000))
    with connect(tool.folder / "g.db") as db:
        db.create_function("soon", 1, lambda node: threading.Timer(0.2, db.interrupt).start() or node)
        # Had it run to its end, SQLite would have noticed the interrupt by itself, in other words.
        with pytest.raises(sqlite3.OperationalError, match="role_nearest: cancelled"):
            db.execute("SELECT * FROM role_nearest(soon(1), 1000)").fetchall()


def test_it_loads_beside_the_library_and_beside_a_copy_of_itself(karate):
    """Protobuf aborts a process in which two libraries describe the same message."""
    copy = shutil.copy(EXTENSION, karate.folder / "roledb_sqlite.so")
    script = f"""
import sqlite3, roledb
for path in {[EXTENSION, str(copy)]}:
    connection = sqlite3.connect("g.db")
    connection.enable_load_extension(True)
    connection.load_extension(path)
    assert connection.execute("SELECT role_distance(1, 34)").fetchone() == (roledb.Database("g.db").distance(1, 34),)
"""
    environment = {**os.environ, "PYTHONPATH": str(BUILD / "python")}
    subprocess.run([sys.executable, "-c", script], cwd=karate.folder, env=environment, check=True)
    # It describes none, replaces nothing of protobuf's, and needs nothing that it lacks.
    symbols = subprocess.check_output(["nm", "--demangle", EXTENSION], text=True)
    assert "AddDescriptors" not in symbols and " U roledb::" not in symbols


def test_the_inventory_and_its_flows_as_tables(tool):
    feed(tool, incidents(), "--directed")
    reply = tool.json("inventory", "g.db", "--flows")
    with connect(tool.folder / "g.db") as db:
        members = db.execute("SELECT node, role FROM role_inventory").fetchall()
        assert members == [tuple(row) for row in tool.rows("inventory", "g.db")[1:]]
        roles = db.execute("SELECT role, size, description FROM role_summary").fetchall()
        assert roles == [(role["name"], role["size"], role["description"]) for role in reply["roles"]]
        flows = db.execute("SELECT source_role, target_role, kind, edges FROM role_flows").fetchall()
        assert flows == [(f["source_role"], f["target_role"], f["kind"], f["edges"]) for f in reply["flows"]]
        assert one(db, "SELECT count(*) FROM role_summary(1)") == 1
        assert one(db, "SELECT count(*) FROM role_inventory(NULL, '7d') WHERE node = 'backup'") == 1
        with pytest.raises(sqlite3.OperationalError, match="role_flows: the radius must be a number from 0 to 1"):
            one(db, "SELECT * FROM role_flows('wide')")
        tool.run("inventory", "g.db", "--name", dict(members)["dns"] + "=it's dns")
        assert one(db, "SELECT saved_role FROM role_inventory WHERE node = 'dns'") == "it's dns"
