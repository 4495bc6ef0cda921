"""Killed processes, processes side by side, backups, and files that cannot be written."""

import os
import random
import resource
import shutil
import sqlite3
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from conftest import ROOT, guest_of
from support.graphs import random_edges
from support.logs import Log, then_compressed

KILLS = 1000 if "ROLEDB_SOAK" in os.environ else 40


class TimedLog(Log):
    """Additions and removals in no strict order of time."""

    def __init__(self, tool, signs="++-"):
        self.random, self.history, self.signs = random.Random(1), [], signs
        super().__init__(tool, "app.log", "op,src,dst,time\n")

    def lines(self, count):
        draw = self.random.randrange
        sign, now = self.signs, len(self.history)
        new = [f"{sign[draw(len(sign))]},{draw(30)},{draw(30)},{now + i + draw(20)}\n" for i in range(count)]
        self.history += new
        return "".join(new)


@pytest.mark.parametrize("weights", [False, True])
def test_kills_lose_and_repeat_nothing(tool, weights):
    log, chance = TimedLog(tool, "+" if weights else "++-"), random.Random(2)
    options = ("--window", "300s", "--depth", 2, "--snapshot-every", "1000s", *(["--weight", "count"] * weights))
    log.write()
    (tool.folder / "g.db").unlink()
    tool.run("ingest", "g.db", "app.log", *options)
    interrupted = lagging = 0
    for _ in range(KILLS):
        before = tool.events()
        words = ("--follow", "--batch", 7, "--relabel", chance.choice(["now", "later", "later"]))
        follower = tool.start("ingest", "g.db", "app.log", *words, stderr=subprocess.DEVNULL)
        refresh = tool.start("refresh", "g.db", "--labels-only", stdout=subprocess.DEVNULL)
        for _ in range(chance.randrange(1, 4)):
            log.write(chance.randrange(60))
            if chance.random() < 0.1:
                chance.choice([TimedLog.rename, then_compressed])(log)
        time.sleep(chance.random() * 0.15)
        assert follower.poll() is None
        for process in (follower, refresh):
            process.kill()
            process.wait()
        lagging += int(tool.json("stats", "g.db")["lag_commits"]) > 0
        interrupted += before < tool.events() < len(log.history)
    tool.run("ingest", "g.db", "app.log", "--relabel", "later")
    tool.run("ingest", "whole.db", tool.write("whole.csv", log.head + "".join(log.history)), *options)
    assert tool.events() == tool.events("whole.db") == len(log.history)
    assert tool.out("export", "g.db") == tool.out("export", "whole.db")
    assert tool.out("matrix", "g.db") == tool.out("matrix", "whole.db")
    assert tool.json("verify", "g.db")["ok"] and interrupted > 0 and lagging > 0


def test_a_follower_a_nightly_job_a_refresh_a_backup_and_readers(tool):
    tool.run("ingest", "g.db", "-", "--depth", 2, stdin="a a1\nb b1\nalone alone\n")
    tool.write("pairs.txt", "a alone\nb alone\n")
    follower = tool.start("ingest", "g.db", "-", "--follow", "--batch", 2, stdin=subprocess.PIPE, bufsize=0)

    def read(_, database="g.db"):
        reply = tool.json("distance", database, "--pairs", "pairs.txt")
        assert [int(result["distance"]) for result in reply["results"]] == [int(reply["revision"]) ** 2] * 2

    def back_up(number):
        tool.run("backup", "g.db", "copy.db", "--overwrite")
        read(number, "copy.db")
        tool.run("verify", "copy.db")

    def upkeep(number):
        tool.run("compact" if number % 5 == 4 else "refresh", "g.db")

    jobs = [read, read, back_up, upkeep, lambda _: tool.run("nightly", "g.db", "--out", "r", "--keep", 2)]
    with ThreadPoolExecutor(len(jobs)) as pool:
        running = [pool.submit(lambda job=job: [job(number) for number in range(12)]) for job in jobs]
        revision = 1
        while not all(job.done() for job in running):
            revision += 1
            follower.stdin.write(f"a a{revision}\nb b{revision}\n".encode())
            time.sleep(0.02)
        for job in running:
            job.result()
    follower.stdin.close()
    assert follower.wait() == 0 and tool.size()[1] == 2 * revision
    tool.run("verify", "g.db")


def test_a_writer_waits_for_another_program(karate):
    with closing(sqlite3.connect(karate.folder / "g.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        writer = karate.start("add", "g.db", "x", "y")
        assert karate.out("distance", "g.db", 1, 34) == "14\n"
        time.sleep(0.3)
        assert writer.poll() is None
    assert writer.wait() == 0


def test_backup_guards_and_repair(karate):
    assert "in use" in karate.error("backup", "g.db", "g.db", "--overwrite")
    assert "cannot write" in karate.error("backup", "g.db", "nowhere/b.db")
    karate.run("backup", "g.db", "b.db")
    assert "--overwrite" in karate.error("backup", "g.db", "b.db")
    with closing(sqlite3.connect(karate.folder / "b.db")) as db:
        db.executescript("DELETE FROM label_pages WHERE id > 0; DROP TABLE block_cells")
    assert "verify --repair" in karate.error("matrix", "b.db")
    assert ["repaired", "yes"] in karate.rows("verify", "b.db", "--repair")
    assert karate.out("matrix", "b.db") == karate.out("matrix", "g.db")
    assert sorted(os.listdir(karate.folder)) == ["b.db", "g.db"]


def test_queries_on_a_read_only_file_as_another_user(karate):
    karate.run("snapshot", "g.db", "s")
    karate.run("add", "g.db", 1, 34)
    with guest_of(karate, karate.folder / "g.db") as guest:
        for line in ("distance 1 34", "nearest 1 --depth 3", "matrix", "embed", "roles", "drift s", "verify"):
            command, *words = line.split()
            assert guest(command, "g.db", *words) == karate.out(
                command, "g.db", *words, *["--no-save"] * (line == "roles")
            )
        assert "read-only" in guest("add", "g.db", 1, 2, status=1)


def test_a_closed_pipe_is_quiet_and_a_full_disk_is_not(tool):
    tool.run("ingest", "g.db", "-", "--depth", 1, stdin=random_edges(600, 2000))
    reader = tool.start("matrix", "g.db", stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    reader.stdout.read(10)
    reader.stdout.close()
    assert (reader.wait(), reader.stderr.read()) == (0, b"")
    assert "No space left" in tool.error("nearest", "g.db", 1, "-o", "/dev/full")

    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    tool.write("m.csv", "yesterday's")
    assert "m.csv" in tool.error("matrix", "g.db", "-o", "m.csv", preexec_fn=small_files)
    assert "b.db" in tool.error("backup", "g.db", "b.db", preexec_fn=small_files)
    assert (tool.folder / "m.csv").read_text() == "yesterday's" and sorted(os.listdir(tool.folder)) == ["g.db", "m.csv"]
    size = tool.size()
    assert "g.db" in tool.error("ingest", "g.db", "-", stdin=random_edges(5000, 9000), preexec_fn=small_files)
    assert tool.size() == size and tool.json("verify", "g.db")["ok"]


@pytest.mark.parametrize("file", sorted((ROOT / "tests/formats").glob("*.db")), ids=lambda path: path.name)
def test_a_database_of_each_format_opens_whole(tool, file):
    shutil.copy(file, tool.folder / "g.db")
    assert int(tool.json("verify", "g.db")["cells_checked"]) > 0
    assert tool.out("distance", "g.db", 1, 34, "--at", "club", "--depth", 1) == "14\n"
    assert tool.json("drift", "g.db", "club")["entries"][0]["node"] == "12"
    assert tool.rows("roles", "g.db", "--summary")[1][1] == "leaders"
    assert len(tool.rows("embed", "g.db", "--use", "map")) == 1 + 35
    kind = "" if file.name == "version-1.db" else "visitor"
    guest = {"node": "guest", "attributes": {"team": "red"}, "degree": 0, "kind": kind}
    assert tool.json("export", "g.db")["nodes"][-1] == guest
    tool.run("ingest", "g.db", "-", "--time", 3, "--refresh", "always", stdin="1 34 5000\n1 17 50\n")
    assert tool.size() == (35, 79)
    assert tool.json("verify", "g.db")["ok"]
