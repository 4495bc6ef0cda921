"""Following logs behind symbolic links, in more files than there are descriptors, and through FIFOs."""

import gzip
import os
import re
import resource
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from conftest import until
from support.logs import ZEEK, Log


class LinkedLog(Log):
    """The log is written to pods/0.log, and read as containers/app.log."""

    def __init__(self, tool, pattern="containers/app.log"):
        super().__init__(tool, pattern, "src,dst\n")
        for folder in ("pods", "containers"):
            (tool.folder / folder).mkdir()
        self.path = self.path.rename(tool.folder / "pods/0.log")
        self.link = tool.folder / "containers/app.log"
        self.link.symlink_to("../pods/0.log")
        self.rotations = 0

    def rename(self):
        self.rotations += 1
        old = self.path.rename(f"{self.path}.20260302-1015{self.rotations:02}")
        self.create()
        return old


def beside_the_target(log):
    log.rename()


def twice_and_compressed(log):
    old = log.rename()
    old.with_name(old.name + ".gz").write_bytes(gzip.compress(old.read_bytes()))
    old.unlink()
    log.write()
    log.rename()


def to_any_name(log):
    log.path.rename(log.path.with_name(f"before-{log.count}"))
    log.create()


def by_pointing_elsewhere(log):
    log.path = log.tool.folder / f"day-{log.count}/current"
    log.path.parent.mkdir()
    log.create()
    log.link.with_name("next").symlink_to(log.path)
    log.link.with_name("next").rename(log.link)


@pytest.mark.parametrize("state", ["running", "down", "once"])
@pytest.mark.parametrize("rotate", [beside_the_target, twice_and_compressed, to_any_name, by_pointing_elsewhere])
def test_a_log_behind_a_link(tool, rotate, state):
    log = LinkedLog(tool, "containers/*.log" if state == "down" else "containers/app.log")
    log.write()
    for _ in range(2):
        if state == "once":
            tool.run("ingest", "g.db", log.pattern)
        else:
            if state == "down" or log.follower is None:
                log.start()
            log.caught_up()
        if state == "down":
            log.kill()
        log.write()
        rotate(log)
        log.write()
    if state != "running":
        log.start()
    log.finish()


def test_a_chain_of_links_and_a_link_to_a_folder_that_is_pointed_elsewhere(tool):
    log = LinkedLog(tool, "current/app.log")
    (tool.folder / "first").mkdir()
    (tool.folder / "first/app.log").symlink_to(log.link)
    (tool.folder / "current").symlink_to("first")
    log.write()
    tool.run("ingest", "g.db", log.pattern)
    log.write()
    log.rename()
    tool.run("ingest", "g.db", log.pattern)
    log.write()
    (tool.folder / "current").unlink()
    (tool.folder / "current").symlink_to("second")
    log.path = tool.folder / "second/app.log"
    log.path.parent.mkdir()
    log.create()
    log.start()
    log.finish()


@pytest.mark.parametrize(("files", "descriptors"), [(1100, 1024), (60, 40)])
def test_more_files_than_descriptors(tool, files, descriptors):
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (descriptors, descriptors))

    def caught_up(count):
        until(lambda: follower.poll() is not None or tool.size()[1] >= count, 120)
        assert follower.poll() is None, follower.stderr.read()

    tool.run("ingest", "g.db", "-", "--depth", 0)
    paths = [tool.write(f"host{i:04}.log", f"dst,src\nh{i},first\n") for i in range(files)]
    follower = tool.start("ingest", "g.db", "host*.log", "--follow", stderr=subprocess.PIPE, preexec_fn=limit)
    caught_up(files)
    for i, path in enumerate(paths):
        tool.append(path.name, f"h{i},second\nh{i},thi")
    caught_up(2 * files)
    # The last files have no descriptor. One is rotated with half a line, one gets any name, one leaves the
    # glob for good, and one is truncated.
    for path in paths[:-1]:
        tool.append(path.name, "rd\n")
    paths[-1].rename(f"{paths[-1]}.1")
    paths[-2].rename(tool.folder / "yesterday")
    paths[-4].rename(tool.folder / "retired")
    for path in paths[-2:]:
        path.write_text(f"dst,src\n{path.name},new\n")
    caught_up(3 * files + 2)
    paths[-3].write_text("dst,src\nafter,truncation\n")
    caught_up(3 * files + 3)
    follower.terminate()
    assert follower.wait() == 0
    assert tool.size()[1] == tool.events() == 3 * files + 3
    assert {edge for edge in tool.edges() if "thi" in edge} == {(f"h{files - 1}", "thi")}


@pytest.mark.parametrize("exists", [True, False], ids=["there", "made-later"])
def test_a_fifo_outlasts_its_writers(tool, exists):
    def send(text):
        count = tool.events()
        with fifo.open("w") as writer:
            writer.write(text)
        until(lambda: follower.poll() is not None or tool.events() > count)
        assert follower.poll() is None

    fifo = tool.folder / "events"
    tool.run("ingest", "g.db", "-", "--directed")
    if exists:
        os.mkfifo(fifo)
    follower = tool.start("ingest", "g.db", "events", "--follow", stderr=subprocess.PIPE, text=True)
    if not exists:
        assert "waiting for" in follower.stderr.readline()
        os.mkfifo(fifo)
    # The header holds for later writers, whether or not they repeat it, and a writer's end ends its line.
    send("dst,src\nb,a\n")
    send("d,c")
    send("dst,src\nf,e\n")
    fifo.unlink()
    os.mkfifo(fifo)
    send("h,g\n")
    follower.terminate()
    assert follower.wait() == 0
    assert tool.out("export", "g.db").splitlines()[1:] == ["a b", "c d", "e f", "g h"]


def test_a_pipe_without_a_name_still_ends(tool):
    subprocess.run(["bash", "-c", f"{tool.path} ingest g.db <(echo a b) --follow"], cwd=tool.folder, timeout=60)
    assert tool.size() == (2, 1)


def test_no_line_is_left_in_a_file_that_is_written_as_it_is_closed(tool):
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40))

    tool.run("ingest", "g.db", "-", "--depth", 0)
    for i in range(150):
        tool.write(f"host{i:03}.log", f"h{i} first\n")
    tool.start("ingest", "g.db", "host*.log", "--follow", preexec_fn=limit)
    until(lambda: tool.events() == 150)
    count = 150
    # Each file's last line comes while the follower is busy with that file.
    for i in range(10, 150):
        with (tool.folder / f"host{i:03}.log").open("ab", buffering=0) as log:
            deadline = time.monotonic() + 0.02
            while time.monotonic() < deadline:
                count += 1
                log.write(b"a %d\n" % (count % 100))
    until(lambda: tool.events() == count)


def test_a_fifo_whose_first_writer_says_nothing_and_which_is_then_removed(tool):
    def waits():
        return int(re.search(r"^voluntary_ctxt_switches:\s*(\d+)", status.read_text(), re.M)[1])

    os.mkfifo(fifo := tool.folder / "events")
    tool.run("ingest", "g.db", "-")
    follower = tool.start("ingest", "g.db", "events", "--follow", "--relabel", "now")
    status = Path(f"/proc/{follower.pid}/status")
    fifo.write_text("\n")
    before = waits()
    until(lambda: waits() > before + 10)
    with fifo.open("w") as writer:
        writer.write('{"src": "a", "dst": "b"}\n')
        fifo.unlink()
    until(lambda: tool.edges() == {("a", "b")})
    # A follower that spins never gives up the processor of its own accord.
    before = waits()
    until(lambda: waits() > before + 40)


@pytest.mark.parametrize("follows", [False, True])
@pytest.mark.parametrize("linked", [False, True])
def test_a_log_whose_name_has_left_the_glob_is_read_to_its_end(tool, linked, follows):
    for folder in ("pods", "logs"):
        (tool.folder / folder).mkdir()
    path = tool.write("pods/0.log" if linked else "logs/a.log", "src,dst\na,b\n")
    if linked:
        (tool.folder / "logs/a.log").symlink_to(path)
    tool.run("ingest", "g.db", "logs/*.log")
    tool.append(path, "b,c\n")
    if linked:
        (tool.folder / "logs/a.log").unlink()
    else:
        path.rename(f"{path}.1")
    tool.write("logs/b.log", "src,dst\nc,d\n")
    if follows:
        tool.start("ingest", "g.db", "logs/*.log", "--follow")
        until(lambda: tool.events() >= 3)
    else:
        tool.run("ingest", "g.db", "logs/*.log")
        tool.run("ingest", "g.db", "logs/*.log")
    assert tool.events() == tool.size()[1] == 3


HEADERS = {
    "csv": ("time,user,dst,src\n", "{time},bob,srv,pc{number}\n", []),
    "announced": ("time,user,b,a\n", "{time},bob,srv,pc{number}\n", ["--header", "--source", "a", "--target", "b"]),
    "zeek": (ZEEK, "{time}\tC\tpc{number}\t1\tsrv\n", ["--edge-kind", "id.orig_p"]),
}


@pytest.mark.parametrize("follows", [False, True])
@pytest.mark.parametrize("name", HEADERS)
def test_a_truncated_log_goes_on_under_its_header(tool, name, follows):
    header, row, flags = HEADERS[name]
    ingest = ("ingest", "g.db", "app.log", "--directed", "--window", "28d", *flags)
    path = tool.write("app.log", header + row.format(time=1767225600, number=0))
    tool.run(*ingest)
    if follows:
        tool.start(*ingest, "--follow")
    for number in range(1, 5):
        if number % 2:
            shutil.copy(path, f"{path}.{number}")
            os.truncate(path, 0)
        tool.append("app.log", row.format(time=1767225600 + number, number=number))
        if not follows:
            tool.run(*ingest)
        until(lambda number=number: tool.events() > number)
    edges = [(edge["source"], edge["target"]) for edge in tool.json("export", "g.db")["edges"]]
    assert edges == [(f"pc{number}", "srv") for number in range(5)] and tool.events() == 5


def test_a_new_header_or_other_columns_end_the_old_header(tool):
    ingest = ("ingest", "g.db", "app.log", "--directed", "--window", "28d")
    for text in ("time,dst,src\n1767225600,b,a\n", "time,src,dst\n1767225601,b,c\n", "1767225602,c,d,tcp\n"):
        tool.write("app.log", text)
        assert "no header" not in tool.run(*ingest).stderr
    assert [edge["source"] + edge["target"] for edge in tool.json("export", "g.db")["edges"]] == ["ab", "bc", "cd"]


@pytest.mark.parametrize(
    ("text", "flags", "edge"),
    [
        ("x,y,5\n", [], ("x", "y")),
        ("1,2,5\n", [], ("1", "2")),
        ("1767225601,x,y\n1767225602,y,z\n", ["--no-header"], ("x", "y")),
    ],
)
def test_a_file_that_only_has_the_name_of_a_log_inherits_no_header(tool, text, flags, edge):
    tool.write("app.log", "time,dst,src\n1767225600,b,a\n")
    tool.run("ingest", "g.db", "app.log")
    tool.write("app.log", text)
    assert "no header" not in tool.run("ingest", "g.db", "app.log", *flags).stderr
    assert edge in tool.edges()


def directed_edges(tool):
    return {(edge["source"], edge["target"]) for edge in tool.json("export", "g.db")["edges"]}


@pytest.mark.parametrize(
    ("header", "row", "flags"),
    [
        ("date,time,dst,src", "2026-01-01,10:00:0{0},srv,pc{0}", []),
        ("time,user,dst,src", "25/12/2026 10:00:0{0},bob,srv,pc{0}", []),
        ("time,dst,src", "10{0},srv,pc{0}", ["--window", "28d"]),
        (
            "created_at,user,host,kind",
            "2026-01-01T10:00:0{0}Z,pc{0},srv,ssh",
            ["--window", "1d", "--edge-kind", "kind"],
        ),
    ],
)
def test_a_header_is_inherited_whatever_the_form_of_the_times(tool, header, row, flags):
    for lines in ([header, row.format(0)], [row.format(1), row.format(2)]):
        tool.write("app.log", "\n".join(lines) + "\n")
        tool.run("ingest", "g.db", "app.log", "--directed", *flags)
    assert directed_edges(tool) == {(f"pc{i}", "srv") for i in range(3)}


def test_a_row_without_a_time_does_not_cost_a_file_its_inherited_header(tool):
    for text in ("time,dst,src\n1767225600,srv,pc0\n", "-,srv,pc1\n1767225601,srv,pc2\n"):
        tool.write("app.log", text)
        tool.run("ingest", "g.db", "app.log", "--directed")
    assert directed_edges(tool) == {(f"pc{i}", "srv") for i in range(3)}


def test_an_inherited_header_lasts_to_the_end_of_its_file(tool):
    tool.write("app.log", "time,dst,src\n10,srv,pc0\n")
    tool.run("ingest", "g.db", "app.log", "--directed", "--window", "28d")
    tool.write("app.log", "11,srv,pc1\n12,srv,pc2\n")
    for i in range(3, 6):
        tool.run("ingest", "g.db", "app.log")
        tool.append("app.log", f"{1000 * i},srv,pc{i}\n")
    tool.run("ingest", "g.db", "app.log")
    assert directed_edges(tool) == {(f"pc{i}", "srv") for i in range(6)}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("time,dst,src\n2026-01-01T00:00:00Z,srv,pc0\n", "1767225601,srv,pc1\n"),
        ("dst,src,time\nsrv,pc0\nsrv,pc0,1767225600\n", "srv,pc1,1767225601\n"),
    ],
)
def test_a_header_is_inherited_though_the_first_row_had_another_time_or_none(tool, first, second):
    for text in (first, second):
        tool.write("app.log", text)
        tool.run("ingest", "g.db", "app.log", "--directed")
    assert directed_edges(tool) == {("pc0", "srv"), ("pc1", "srv")}


def test_numbers_that_fall_are_no_times_even_after_a_log_that_began_at_zero(tool):
    tool.write("app.log", "time,dst,src\n0,srv,pc0\n")
    tool.run("ingest", "g.db", "app.log", "--directed")
    tool.write("app.log", "9,2,1\n4,3,1\n2,5,1\n3,9,1\n")
    assert "no header" not in tool.run("ingest", "g.db", "app.log").stderr
    assert ("9", "2") in directed_edges(tool)


def test_small_times_that_are_a_little_out_of_order_inherit_the_header(tool):
    for text in ("time,dst,src\n100,srv,pc0\n", "205,srv,pc1\n203,srv,pc2\n204,srv,pc3\n"):
        tool.write("app.log", text)
        tool.run("ingest", "g.db", "app.log", "--directed")
    assert directed_edges(tool) == {(f"pc{i}", "srv") for i in range(4)}
