"""Following logs, with real files and processes. Every line is a new edge, so that the number of events
shows a repeat and the number of edges a loss."""

import lzma
import os
import re
import shutil
import signal
import subprocess
import time

import pytest
from conftest import until
from support.logs import ZEEK, Log, then_compressed


def by_rename(log):
    log.rename()
    log.write(suffix=".1")


def twice(log):
    log.rename()
    log.write()
    log.rename()


def twice_and_compressed(log):
    then_compressed(log)
    log.write()
    then_compressed(log)


def by_copy_and_truncate(log):
    shutil.copy(log.path, log.named(".1"))
    log.create()
    log.write(40)


def to_any_name(log):
    log.path.rename(log.path.with_name("yesterday"))
    log.create()


def by_logrotate(log):
    config = log.tool.write("rotate.conf", f"{log.path} {{\n rotate 5\n compress\n dateext\n nocreate\n}}\n")
    subprocess.run(["/usr/sbin/logrotate", "-f", "-s", log.tool.folder / "state", config], check=True)
    log.create()


def twice_through(packer, log):
    for number in (2, 1):
        log.write()
        log.path.rename(log.named(f".{number}"))
        log.create()
        subprocess.run([packer, log.named(f".{number}")], check=True)


def twice_into_xz(log):
    twice_through("xz", log)


def twice_into_bzip2(log):
    """It keeps only the seconds of a file's time."""
    twice_through("bzip2", log)


ROTATIONS = [
    by_rename,
    twice,
    then_compressed,
    twice_and_compressed,
    twice_into_xz,
    twice_into_bzip2,
    by_copy_and_truncate,
    to_any_name,
    by_logrotate,
]


@pytest.mark.parametrize("state", ["running", "down"])
@pytest.mark.parametrize("rotate", ROTATIONS)
@pytest.mark.parametrize(("pattern", "head"), [("app.log", "src,dst\n"), ("app.log*", ZEEK)], ids=["file", "glob"])
def test_rotation_loses_and_repeats_nothing(tool, pattern, head, rotate, state):
    log = Log(tool, pattern, head)
    log.write()
    log.start()
    log.caught_up()
    if state == "down":
        log.kill()
    log.write()
    rotate(log)
    if state == "down":
        log.start()
    log.finish()


@pytest.mark.parametrize("follow", [True, False], ids=["follow", "once"])
@pytest.mark.parametrize(
    ("ending", "pack", "cause"),
    [
        (".1.zip", lambda text: b"PK\x03\x04" + text, "zip archive"),
        (".1.br", lambda _: bytes(range(256)), "packed in an unknown way"),
        (".1.xz", lambda text: lzma.compress(text)[:40], "cut short"),
    ],
    ids=["zip", "unknown", "damaged"],
)
def test_a_rotated_file_that_cannot_be_read_is_reported_and_read_once_it_can(tool, ending, pack, cause, follow):
    log = Log(tool, "app.log", "src,dst\n")
    log.write()
    tool.run("ingest", "g.db", "app.log")
    log.write()
    text = log.path.read_bytes()
    log.named(ending).write_bytes(pack(text))
    log.path.unlink()
    log.create()
    log.write()
    with (tool.folder / "said").open("w") as said:
        ingest = tool.start("ingest", "g.db", "app.log", *["--follow"] * follow, stderr=said)
    until(lambda: re.search(f"app.log{ending}.*{cause}", (tool.folder / "said").read_text()))
    if not follow:
        ingest.wait()
    log.named(".1").write_bytes(text)
    log.named(ending).unlink()
    if not follow:
        tool.run("ingest", "g.db", "app.log")
    until(lambda: tool.size()[1] == 9)
    assert tool.events() == 9


def test_an_archive_that_arrives_in_pieces(tool):
    log = Log(tool, "*.xz", "")
    packed = lzma.compress(log.lines(50).encode())
    log.start()
    with (tool.folder / "in.xz").open("wb", buffering=0) as file:
        for start in range(0, len(packed), 40):
            file.write(packed[start : start + 40])
            time.sleep(0.1)
    log.caught_up()
    assert tool.events() == 50


def test_a_copy_that_we_read_past_is_not_read_again(tool):
    log = Log(tool, "app.log*", "src,dst\n")
    log.start()
    log.write()
    log.caught_up()
    log.write()
    shutil.copy(log.path, log.named(".1"))
    log.write()
    log.caught_up()
    log.create()
    log.finish()


def test_a_file_that_is_archived_just_after_we_open_it(tool):
    log = Log(tool, "app.log", "src,dst\n")
    log.write()
    log.start()
    log.caught_up()
    # A short file is open for a moment before its first line is taken.
    for _ in range(4):
        then_compressed(log)
        log.write()
        time.sleep(0.1)
    log.finish()


def test_a_reused_inode_with_the_same_long_start(tool):
    log = Log(tool, "app.log", "# the same in every file\n" * 400 + "src,dst\n")
    log.write()
    log.start()
    log.caught_up()
    log.kill()
    inode = log.path.stat().st_ino
    log.create()
    log.write(3)
    assert log.path.stat().st_ino == inode
    log.start()
    log.finish()


def test_a_half_line_is_held_back_until_it_is_whole_or_rotated(tool):
    log = Log(tool, "app.log", "src,dst\n")
    tool.append("app.log", log.lines(1) + "half,wri")
    log.start()
    log.caught_up()
    assert tool.edges() == {("h", "u0")}
    log.kill()
    tool.append("app.log", "tten\nlast,line")
    log.rename()
    log.count += 2
    log.start()
    log.finish()
    assert {("half", "written"), ("last", "line")} < tool.edges()


def test_old_archives_and_other_logs_are_left_alone(tool):
    os.utime(tool.write("app.log.1", "old,edge\n"), (1, 1))
    log = Log(tool, "app.log", "src,dst\n")
    log.write()
    log.start()
    log.caught_up()
    tool.write("app-2.log", "other,log\n")
    log.rename()
    log.finish()


def test_new_files_join_a_glob_and_bad_lines_are_reported(tool):
    follower = tool.start("ingest", "g.db", "*.csv", "--follow", stderr=subprocess.PIPE, text=True)
    assert "waiting for" in follower.stderr.readline()
    tool.write("a.csv", "src,dst\na,b\nbroken\n")
    assert "skipped a.csv:3" in follower.stderr.readline()
    tool.write("b.csv", "dst,src\nc,d\nbroken\n")
    assert "skipped b.csv:3" in follower.stderr.readline()
    follower.terminate()
    assert "2 bad lines skipped" in follower.communicate()[1]
    assert (follower.returncode, tool.edges()) == (0, {("a", "b"), ("c", "d")})


def test_a_second_follower_of_one_log_stops(tool):
    log = Log(tool, "app.log", "src,dst\n")
    log.write()
    log.start()
    log.caught_up()
    first = log.follower
    log.start()
    until(lambda: log.write() or first.poll() is not None or log.follower.poll() is not None)
    loser, log.follower = (first, log.follower) if first.poll() is not None else (log.follower, first)
    assert "another ingest is reading" in loser.stderr.read()
    log.finish()


@pytest.mark.parametrize("flags", [[], ["--follow"]])
def test_a_quiet_pipe_commits(tool, flags):
    tool.run("ingest", "g.db", "-")
    process = tool.start("ingest", "g.db", "-", *flags, stdin=subprocess.PIPE, bufsize=0)
    process.stdin.write(b"a b\n")
    until(lambda: tool.size() == (2, 1))
    process.send_signal(signal.SIGTERM)
    assert process.wait() == 0


def test_a_grown_file_is_read_from_where_it_ended(tool):
    tool.run("ingest", "g.db", tool.write("in.csv", "Title\ndst,x,src\na,1,b\nc,1,d"))
    assert tool.events() == 2
    assert "no new lines" in tool.run("ingest", "g.db", "in.csv").stderr
    tool.append("in.csv", "\ne,1,f\ng,1,h")
    assert "only new lines read, after line 4" in tool.run("ingest", "g.db", "in.csv").stderr
    tool.append("in.csv", "alf\nbad\n")
    assert "in.csv:7:" in tool.error("ingest", "g.db", "in.csv")
    assert "in.csv:6 was half written" in tool.run("ingest", "g.db", "in.csv", "--skip-bad-lines").stderr
    assert tool.events() == 5 and ("g", "half") in tool.edges()
    tool.run("ingest", "g.db", "in.csv", "--from-start", "--skip-bad-lines")
    assert tool.events() == 9


def test_other_content_name_or_columns_are_read_in_full(tool):
    for text in ("a b c\n", "- a b c\n", "a b c\n"):
        tool.run("ingest", "g.db", tool.write("in.txt", text))
    tool.run("ingest", "g.db", tool.write("twin.txt", "a b c\n"))
    tool.run("ingest", "g.db", "in.txt", "--target", 3)
    assert (tool.events(), tool.edges()) == (5, {("a", "b"), ("a", "c")})
    tool.run("ingest", "g.db", "-", "--replace", stdin="x y\n")
    tool.run("ingest", "g.db", "in.txt")
    assert tool.edges() == {("a", "b"), ("x", "y")}


def test_one_shot_runs_keep_up_with_rotation(tool):
    log = Log(tool, "app.log", "src,dst\n")
    for rotate in (by_rename, then_compressed, twice):
        log.write()
        tool.run("ingest", "g.db", "app.log")
        log.write()
        rotate(log)
    tool.run("ingest", "g.db", "app.log")
    assert (tool.size()[1], tool.events()) == (log.count, log.count)
