"""A command that is refused or killed leaves no file behind."""

import fcntl
import os
import sqlite3
import struct
import subprocess
from contextlib import closing, suppress
from pathlib import Path

import pytest
from conftest import until
from support.graphs import random_edges


def files(tool):
    return sorted(os.listdir(tool.folder))


@pytest.fixture
def too_large(tool):
    """Its pieces fit, and only its labels turn out not to."""
    tool.write("big.txt", "".join(f"a{i} b{i}\n" for i in range(60_000)))
    return ("ingest", "g.db", "big.txt", "--memory", "10M")


def test_a_first_ingest_that_is_refused_late(tool, too_large):
    assert "--relabel later" in tool.error(*too_large)
    assert files(tool) == ["big.txt"]


@pytest.mark.parametrize("made_by", ["touch", "ingest"])
def test_a_file_that_was_there_before_stays(tool, too_large, made_by):
    tool.write("g.db", "") if made_by == "touch" else tool.run("ingest", "g.db", "-")
    tool.error(*too_large)
    assert files(tool) == ["big.txt", "g.db"] and tool.size() == (0, 0)


def test_a_writer_that_has_opened_the_new_file_loses_nothing(tool, too_large):
    for attempt in range(5):
        refused = tool.start(*too_large)
        until(lambda refused=refused: (tool.folder / "g.db").exists() or refused.poll() is not None, 120)
        tool.run("ingest", "g.db", "-", stdin=f"a {attempt}\n")
        assert refused.wait() == 1 and tool.edges() == {(str(attempt), "a")}
        for name in set(files(tool)) - {"big.txt"}:
            (tool.folder / name).unlink()


def test_a_program_that_opened_the_removed_file_spares_the_log_of_the_next(tool, too_large):
    refused = tool.start(*too_large)
    until(lambda: (tool.folder / "g.db").exists(), 120)
    # SQLite has opened the file now, and takes its first lock with the first statement.
    with closing(sqlite3.connect(f"file:{tool.folder}/g.db?mode=rw", uri=True)) as late:
        assert refused.wait() == 1 and files(tool) == ["big.txt"]
        tool.start("ingest", "g.db", tool.write("app.log", "a b\n"), "--follow")
        until(lambda: b"a b" in subprocess.run([tool.path, "export", tool.folder / "g.db"], capture_output=True).stdout)
        with suppress(sqlite3.DatabaseError):
            late.execute("SELECT count(*) FROM sqlite_master").fetchall()
    assert "g.db-wal" in files(tool) and tool.edges() == {("a", "b")}


def test_a_killed_matrix(tool):
    tool.run("ingest", "g.db", "-", "--depth", 1, stdin=random_edges(4000, 12_000))
    (tool.folder / "out").mkdir()
    process = tool.start("matrix", "g.db", "-o", "out/m.tsv")

    def has_output_open():
        with suppress(OSError):
            return any("/out/" in os.readlink(link) for link in Path(f"/proc/{process.pid}/fd").iterdir())

    until(has_output_open)
    process.kill()
    process.wait()
    assert os.listdir(tool.folder / "out") == []


@pytest.mark.parametrize("command", [("backup", "g.db", "copy"), ("export", "g.db", "-o", "copy")])
def test_the_next_writer_removes_drafts_whose_writers_are_dead(karate, command):
    with closing(sqlite3.connect(karate.folder / "copy.draft-0000dead")) as dead:
        dead.execute("CREATE TABLE t(x)")
    for name in ("copy.draft-0000dead-journal", "copy.draft-notes", "other.draft-0000dead"):
        karate.write(name, "")
    with (karate.folder / "copy.draft-000a11fe").open("w") as alive:
        fcntl.fcntl(alive, fcntl.F_SETLK, struct.pack("hhqqi", fcntl.F_WRLCK, os.SEEK_SET, 0, 1, 0))
        karate.run(*command)
    assert files(karate) == ["copy", "copy.draft-000a11fe", "copy.draft-notes", "g.db", "other.draft-0000dead"]
