"""No input, glob, side file or output opens a database that the process has open. That would drop SQLite's
locks, and the next process to close the database would delete the log under the first."""

import os
import sqlite3
import subprocess

import pexpect
import pytest
from conftest import until
from support.terminal import spawn, type_line


@pytest.mark.parametrize(
    ("database", "source"),
    [("flows.log.db", "flows.log"), ("flows.log.db", "flows.log*"), ("flows.log.1", "flows.log"), ("g.db", "*")],
)
def test_a_follower_beside_its_database_keeps_every_commit(tool, database, source):
    tool.write("flows.log", "a b\n")
    tool.run("ingest", database, "flows.log")
    os.link(tool.folder / database, tool.folder / "flows.log.old")
    follower = tool.start("ingest", database, source, "--follow")
    for count in (2, 3):
        tool.append("flows.log", f"a n{count}\n")
        until(lambda count=count: tool.size(database)[1] == count)
    tool.run("add", database, "x", "y")
    assert (tool.folder / f"{database}-wal").exists()
    tool.append("flows.log", "p q\n")
    until(lambda: ("p", "q") in tool.edges(database))
    follower.kill()
    follower.wait()
    assert tool.edges(database) == {("a", "b"), ("a", "n2"), ("a", "n3"), ("x", "y"), ("p", "q")}


def test_other_databases_are_no_rotated_logs(tool):
    tool.write("app.log", "a b\n")
    tool.run("ingest", "g.db", "app.log")
    (tool.folder / "app.log").rename(tool.folder / "app.log.2")
    other = sqlite3.connect(tool.folder / "app.log.1")
    other.executescript("PRAGMA journal_mode = WAL; CREATE TABLE t(x); INSERT INTO t VALUES ('\nu v\n')")
    tool.write("app.log", "c d\n")
    assert "app.log.1" not in tool.run("ingest", "g.db", "app.log").stderr
    assert "app.log.1-wal belongs to a database" in tool.run("ingest", "g.db", "app.log*").stderr
    other.close()
    assert "app.log.1 belongs to a database" in tool.run("ingest", "g.db", "app.log*").stderr
    assert tool.edges() == {("a", "b"), ("c", "d")}


def test_no_command_in_the_shell_opens_the_database(karate):
    karate.run("snapshot", "g.db", "s")
    shell = spawn(karate, "shell", "g.db")
    type_line(shell, "add 1 first", "1 edge added")
    os.link(karate.folder / "g.db", karate.folder / "hard")
    os.link(karate.folder / "g.db-shm", karate.folder / "hard-memory")
    (karate.folder / "soft").symlink_to("g.db-wal")
    for line in (
        "export -o {}",
        "ingest {}",
        "distance --pairs {}",
        "classify --labels {}",
        "embed --plot p.svg --color-by {}",
        "drift s --html {}",
        "backup {} --overwrite",
    ):
        for name in ("g.db", "g.db-wal", "g.db-shm", "hard", "hard-memory", "soft"):
            type_line(shell, line.format(name), f"{name} is a database")
    karate.run("add", "g.db", 1, "second")
    assert (karate.folder / "g.db-wal").exists()
    type_line(shell, "add 1 third", "1 edge added")
    # Standard output is still open.
    type_line(shell, "distance first third", "0\r\n")
    shell.terminate(force=True)
    assert karate.size() == (37, 81)


def test_the_shell_keeps_no_history_in_a_database(karate):
    environment = {**os.environ, "ROLEDB_HISTORY": "g.db", "TERM": "xterm"}
    shell = pexpect.spawn(karate.path, ["shell", "g.db"], cwd=karate.folder, env=environment, encoding="utf-8")
    shell.expect_exact("no history is kept")
    type_line(shell, "distance 1 34", "14")
    shell.terminate(force=True)
    assert karate.json("verify", "g.db")["ok"]


def test_standard_streams_and_side_files_that_do_not_exist_yet(karate):
    for line in ("ingest g.db - <g.db", "ingest g.db /dev/stdin <g.db", "export g.db >>g.db"):
        done = subprocess.run(f"{karate.path} {line}", shell=True, cwd=karate.folder, capture_output=True, check=False)
        assert done.returncode == 1 and b"is a database in use" in done.stderr
    karate.run("backup", "g.db", "other.db")
    for name in ("g.db-journal", "other.db", "other.db-wal"):
        assert "will not be overwritten" in karate.error("export", "g.db", "-o", name)
    assert "will not be overwritten" in karate.error("backup", "g.db", "other.db-wal")
    assert sorted(os.listdir(karate.folder)) == ["g.db", "other.db"]
