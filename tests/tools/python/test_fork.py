"""Workers that Python starts by fork. Each case is a program of its own, as pytest's workers have threads."""

import os
import subprocess
import sys
import textwrap

import pytest
from conftest import BUILD

PREAMBLE = """
import multiprocessing, os, signal, sqlite3, subprocess, threading, time
import pytest, roledb

def tool(*words):
    subprocess.run(["roledb", *map(str, words)], check=True, capture_output=True, timeout=20)

def start(work):
    ours, theirs = multiprocessing.Pipe()
    worker = multiprocessing.get_context("fork").Process(target=work, args=[theirs], daemon=True)
    worker.start()
    theirs.close()
    return worker, ours

def finish(worker):
    worker.join(60)
    assert worker.exitcode == 0
"""


def run(tool, program):
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "PYTHONPATH": str(BUILD / "python")}
    words = [sys.executable, "-c", PREAMBLE + textwrap.dedent(program)]
    done = subprocess.run(words, cwd=tool.folder, env=environment, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("closes", ["before", "after"])
def test_a_worker_with_its_own_handle_loses_no_commit(karate, closes):
    run(
        karate,
        f"""
        db = roledb.Database("g.db")
        db.update(add=[("parent", 1)])
        db.distance(1, 34)

        def work(pipe):
            if {closes == "before"}:
                pipe.recv()
            with roledb.Database("g.db") as own:
                for i in range(10):
                    own.update(add=[("worker", i)])
                    pipe.send(i)
                    pipe.recv()

        worker, pipe = start(work)
        if {closes == "after"}:
            pipe.poll(60)
        db.close()
        if {closes == "before"}:
            pipe.send(None)
        for _ in range(10):
            tool("add", "g.db", "tool", pipe.recv())
            pipe.send(None)
        finish(worker)
        """,
    )
    assert karate.size()[1] == 78 + 21 and karate.json("verify", "g.db")["ok"]


def test_an_inherited_handle_raises_unless_it_is_in_memory(karate):
    run(
        karate,
        """
        db, in_memory = roledb.Database("g.db"), roledb.Database()
        in_memory.ingest([("a", "b"), ("b", "c")])
        db.update(add=[("before", 1)])

        def work(_):
            for call in (db.stats, db.matrix, lambda: db.update(add=[("worker", 1)])):
                with pytest.raises(roledb.Error, match="g.db was opened before this process was forked"):
                    call()
            db.close()
            assert in_memory.distance("a", "c") == 0

        finish(start(work)[0])
        with pytest.raises(TypeError, match="open its file there"):
            multiprocessing.Pipe()[0].send(db)
        tool("add", "g.db", "tool", 1)
        assert os.path.exists("g.db-wal")
        db.update(add=[("after", 1)])
        os._exit(0)
        """,
    )
    assert karate.size()[1] == 78 + 3


def test_a_worker_keeps_no_lock_of_a_parent_that_is_killed_in_a_commit(karate):
    run(
        karate,
        """
        def is_writing():
            with pytest.raises(sqlite3.OperationalError, match="locked"):
                while True:
                    probe.executescript("BEGIN IMMEDIATE; ROLLBACK")
                    time.sleep(0.002)

        with open("many.txt", "w") as file:
            file.writelines(f"n{i} n{i * i % 99991}\\n" for i in range(300_000))
        ready, orphan_is_up = os.pipe()
        if (parent := os.fork()) == 0:
            db, probe = roledb.Database("g.db"), sqlite3.connect("g.db", timeout=0)
            threading.Thread(target=db.ingest, args=["many.txt"]).start()
            is_writing()
            probe.close()
            if os.fork() == 0:
                os.write(orphan_is_up, str(os.getpid()).encode())
            time.sleep(60)
            os._exit(0)
        orphan = int(os.read(ready, 20))
        os.kill(parent, signal.SIGKILL)
        os.waitpid(parent, 0)
        try:
            tool("add", "g.db", "tool", 1)
            # The last to close removes the log, so no one else has the file locked.
            assert not os.path.exists("g.db-wal")
        finally:
            os.kill(orphan, signal.SIGKILL)
        """,
    )
    assert ("1", "tool") in karate.edges()


@pytest.mark.skipif("ROLEDB_SANITIZED" in os.environ, reason="the sanitizer's allocator is not safe across a fork")
def test_a_pool_beside_a_thread_that_writes(karate):
    run(
        karate,
        """
        db, done, count = roledb.Database("g.db"), threading.Event(), 0

        def write():
            global count
            while not done.is_set():
                count += 1
                db.update(add=[("thread", f"t{count}")])

        def work(i):
            with roledb.Database("g.db") as own:
                own.update(add=[("worker", f"w{i}")])
                return own.nearest(15, k=1)[0][1]

        (thread := threading.Thread(target=write)).start()
        try:
            with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
                assert pool.map_async(work, range(20), chunksize=1).get(120) == [0] * 20
        finally:
            done.set()
            thread.join()
        assert db.stats().edges == 78 + 20 + count
        """,
    )


@pytest.mark.parametrize("loaded", [True, False], ids=["loaded", "unloaded"])
def test_the_extension_refuses_what_an_inherited_connection_would_leave_stale(karate, loaded):
    run(
        karate,
        f"""
        def connect():
            connection = sqlite3.connect("g.db")
            roledb.load_extension(connection)
            return connection

        ASK = "SELECT role_distance(1, 34, 0)"
        inherited = connect() if {loaded} else sqlite3.connect("g.db")
        inherited.execute(ASK if {loaded} else "SELECT count(*) FROM edge_list").fetchall()

        def refused(_):
            for connection in [inherited] * {loaded} + [connect()]:
                with pytest.raises(sqlite3.OperationalError, match="role_distance: .*was forked"):
                    connection.execute(ASK)
            # The package has its own SQLite, which that connection does not disturb.
            assert roledb.Database("g.db").distance(1, 34, depth=0) == 1

        def current(_):
            own = connect()
            for added in range(3):
                assert own.execute(ASK).fetchone() == (1 + added,)
                tool("add", "g.db", 34, f"new{{added}}")

        finish(start(refused)[0])
        inherited.close()
        finish(start(current)[0])
        """,
    )
