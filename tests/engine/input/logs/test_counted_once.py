"""Lines that are read a second time add nothing to a period's activity, so they raise no false alert."""

import gzip
import json
import resource
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest
from conftest import ROOT, until
from support.office import DAY, START

HEAD = "#separator \\x09\n#path\tconn\n#fields\tts\tid.orig_h\tid.resp_h\tproto\tid.resp_p\tn\n"
SETTINGS = ("--directed", "--snapshot-every", "1d", "--depth", 0, "--count", "n")
FLOOD = 90_000


def lines(day, flood=False):
    rows = [(f"pc-{i}", "proxy", 20 + (i + day) % 5) for i in range(30)] + [("pc-3", "files", FLOOD)] * flood
    return "".join(f"{START + day * DAY + i}\t{a}\t{b}\ttcp\t443\t{n}\n" for i, (a, b, n) in enumerate(rows))


def counted(tool):
    """How many events the flood of the last day is said to have."""
    [alert] = tool.json("alerts", "g.db", "--watch", "pc-3")["alerts"]
    assert alert["reason"] == "volume"
    return int(alert["text"].split()[1])


@pytest.fixture
def read_once(tool):
    tool.run("ingest", "g.db", "-", *SETTINGS, stdin=HEAD + "".join(map(lines, range(8))))
    path = tool.write("conn.log", HEAD + lines(8, flood=True))
    tool.run("ingest", "g.db", "conn.log")
    assert counted(tool) == FLOOD
    return path


@pytest.mark.parametrize("flags", [["--from-start"], ["--from-start", "--batch", 7], ["--time", "ts"]], ids=str)
def test_a_second_reading_restores_edges_and_counts_only_new_lines(tool, read_once, flags):
    tool.run("remove", "g.db", "pc-1", "proxy")
    tool.append("conn.log", f"{START + 8 * DAY + 99}\tpc-3\tfiles\ttcp\t443\t5\n")
    tool.run("ingest", "g.db", "conn.log", *flags)
    assert counted(tool) == FLOOD + 5 and ("pc-1", "proxy") in tool.edges()


def test_a_second_reading_that_is_cut_short_goes_on_without_counting(tool, read_once):
    tool.write("conn.log", HEAD + lines(8)[:-1] + "\nbad\n" + lines(9, flood=True))
    tool.run("ingest", "g.db", "conn.log", "--skip-bad-lines")
    tool.run("ingest", "g.db", "conn.log", "--from-start", "--follow", "--stop-on-bad-line", status=1)
    assert tool.json("ingest", "g.db", "conn.log", "--skip-bad-lines")["lines"] == "32"
    alerts = tool.json("alerts", "g.db", "--watch", "pc-3")["alerts"]
    assert {alert["text"].split()[1] for alert in alerts} == {str(FLOOD)}


def test_count_again_counts_again(tool, read_once):
    tool.run("ingest", "g.db", "conn.log", "--count-again")
    assert counted(tool) == 2 * FLOOD


def test_other_ends_of_the_same_lines_are_new_events(tool, read_once):
    tool.run("ingest", "g.db", "conn.log", "--source-prefix", "other:")
    assert f"{FLOOD} events" in tool.out("alerts", "g.db", "--watch", "other:pc-3")


def test_lines_that_gave_nothing_the_first_time_are_counted(tool, read_once):
    tool.write("conn.log", HEAD + lines(8, flood=True).replace("pc-2\t", "pc-22\t"))
    tool.run("ingest", "g.db", "conn.log", "--time-format", "%Y-%m-%d", "--skip-bad-lines")
    tool.run("ingest", "g.db", "conn.log", "--from-start")
    assert counted(tool) == 2 * FLOOD


def test_a_half_written_line(tool, read_once):
    tool.append("conn.log", f"{START + 8 * DAY + 99}\tpc-3\tfiles\ttcp\t443\t70")
    tool.run("ingest", "g.db", "conn.log")
    tool.append("conn.log", "00\n")
    tool.run("ingest", "g.db", "conn.log")
    assert counted(tool) == FLOOD + 7000


def test_json_that_is_read_whole(tool, read_once):
    def records(count):
        return json.dumps([{"ts": START + 8 * DAY, "src": "pc-3", "dst": "files", "n": count}], indent=1) + "\n"

    tool.run("ingest", "g.db", tool.write("more.json", records(100)))
    tool.run("ingest", "g.db", "more.json", "--from-start")
    tool.append("more.json", records(20))
    tool.run("ingest", "g.db", "more.json", "--from-start")
    assert counted(tool) == FLOOD + 120


ARCHIVES = [
    "conn.13:00:00-14:00:00-logger-1.log.gz",
    "conn__2026-01-09-13-00-00__2026-01-09-14-00-00__log_suffix=logger-1__.log",
    "2026-01-09-sensor.gz",
]


@pytest.mark.parametrize("original", ["gone", "there"])
@pytest.mark.parametrize("name", ARCHIVES)
def test_an_archive_under_any_name_is_read_from_where_its_log_was_left(tool, read_once, name, original):
    tool.append("conn.log", f"{START + 8 * DAY + 99}\tpc-3\tfiles\ttcp\t443\t5\n")
    (tool.folder / "logs").mkdir()
    text = read_once.read_bytes()
    tool.write(f"logs/{name}", gzip.compress(text) if name.endswith(".gz") else text)
    # Another logger's has the same header, and other lines.
    tool.write("logs/conn.13:00:00-14:00:00-logger-2.log", HEAD + f"{START + 8 * DAY}\tpc-3\tfiles\ttcp\t443\t30\n")
    if original == "gone":
        read_once.unlink()
        tool.write("conn.log", HEAD)
    for _ in range(2):
        tool.run("ingest", "g.db", "logs/*", "conn.log")
        assert counted(tool) == FLOOD + 35


def test_a_follower_sees_the_copy_grow_beside_its_original(tool, read_once):
    tool.append("conn.log", lines(8) * 5)
    tool.start("ingest", "g.db", "*.copy", "conn.log", "--follow")
    until(lambda: tool.events() == 14 * 30 + 1)
    text = read_once.read_text()
    for number, end in enumerate((5000, 6000, len(text)), 1):
        with (tool.folder / "sensor.copy").open("a") as copy:
            copy.write(text[copy.tell() : end])
        # Once this edge is in, the follower has seen the copy as it is.
        tool.write(f"z{number}.copy", HEAD + f"{START + 8 * DAY}\tmark\t{number}\ttcp\t1\t1\n")
        until(lambda number=number: (str(number), "mark") in tool.edges())
    assert tool.events() == 14 * 30 + 4 and counted(tool) == FLOOD


def test_a_copy_adds_no_weight_unless_it_has_no_times(tool):
    for text, flags, weight in (("time,src,dst\n1,a,b\n", ["--time", "time"], "1"), ("c d\n", [], "2")):
        shutil.copy(tool.write("monday", text), tool.folder / "tuesday")
        tool.run("ingest", f"{weight}.db", "monday", "tuesday", "--weight", "count", *flags)
        assert tool.out("export", f"{weight}.db").split()[-1] == weight


def test_a_second_reading_counts_if_the_first_kept_no_activity(tool):
    tool.run("ingest", "g.db", tool.write("conn.log", HEAD + lines(0)), "--directed")
    tool.run("ingest", "g.db", "conn.log", "--from-start", *SETTINGS)
    with closing(sqlite3.connect(tool.folder / "g.db")) as db:
        assert db.execute("SELECT sum(additions) FROM activity").fetchone() == (30,)


@pytest.mark.parametrize(("flags", "more"), [([], 98), (["--time", "time"], 98), (["--source-prefix", "other:"], 609)])
def test_after_a_reading_by_release_2(tool, flags, more):
    def additions():
        with closing(sqlite3.connect(tool.folder / "g.db")) as db:
            return db.execute("SELECT sum(additions) FROM activity").fetchone()[0]

    name = "flows.2026-01-10-logger-1.csv"
    shutil.copy(ROOT / "tests/releases/2/directed.db", tool.folder / "g.db")
    shutil.copy(ROOT / "tests/releases/2/flows.csv", tool.folder / name)
    before = additions()
    tool.run("ingest", "g.db", name, *flags)
    assert additions() - before == more


def test_options_that_are_changed_and_changed_back(tool, read_once):
    tool.append("conn.log", f"{START + 8 * DAY + 99}\tpc-3\tfiles\ttcp\t443\t5\n")
    tool.run("ingest", "g.db", "conn.log", "--time", "ts")
    assert tool.json("ingest", "g.db", "conn.log")["lines"] == "1" and counted(tool) == FLOOD + 5


@pytest.mark.parametrize("more_days", [0, 40], ids=["small", "large"])
def test_an_archive_whose_writer_pauses_halfway(tool, read_once, more_days):
    tool.append("conn.log", lines(8) * (4 + more_days) + "#close\n")
    with (tool.folder / "said").open("w") as said:
        tool.start("ingest", "g.db", "*.gz", "conn.log", "--follow", stderr=said)
    events = (13 + more_days) * 30 + 1
    until(lambda: tool.events() == events)
    packed = gzip.compress(read_once.read_bytes() + lines(8).encode())
    tool.write("hour.gz", packed[: len(packed) * 2 // 3])
    until(lambda: "hour.gz may be a copy" in (tool.folder / "said").read_text())
    tool.write("hour.gz", packed)
    until(lambda: tool.events() > events)
    assert tool.events() == events + 30 and counted(tool) == FLOOD


def test_an_archive_is_refused_with_other_options_where_weights_would_count_twice(tool):
    text = b"time,src,dst,port\n1,a,b,22\n"
    tool.run("ingest", "g.db", tool.write("app.log", text), "--weight", "count", "--time", "time")
    archive = tool.write("monday.gz", gzip.compress(text))
    assert "would count twice" in tool.error("ingest", "g.db", archive, "--time", "time", "--edge-kind", "port")


CSV_HEAD = "time,src,dst\n"
CSV_SETTINGS = ("--directed", "--window", "28d", "--snapshot-every", "1d", "--depth", 0)


def rows(first, end):
    return "".join(f"{START + i},u{i},h{i % 7}\n" for i in range(first, end))


def activity(tool):
    with closing(sqlite3.connect(tool.folder / "g.db")) as connection:
        return connection.execute("SELECT sum(additions) FROM activity").fetchone()[0]


def test_from_start_reads_a_log_and_its_archive_once_into_a_new_database(tool):
    tool.write("archive.gz", gzip.compress(tool.write("app.log", CSV_HEAD + rows(0, 300)).read_bytes()))
    tool.run("ingest", "g.db", "app.log", "archive.gz", *CSV_SETTINGS, "--from-start")
    assert activity(tool) == 300


def test_a_new_file_with_only_the_header_is_no_copy_of_the_last(tool):
    tool.write("app.log", CSV_HEAD)
    tool.run("ingest", "g.db", "-", *CSV_SETTINGS, stdin=CSV_HEAD + rows(100, 101))
    follower = tool.start("ingest", "g.db", "app.log", "--follow", stderr=subprocess.PIPE, text=True)
    for first in (0, 30):
        # Long enough for the follower to take the header alone for the start of the file.
        time.sleep(1)
        tool.append("app.log", rows(first, first + 30))
        until(lambda first=first: tool.events() == first + 31)
        if first == 0:
            (tool.folder / "app.log").rename(tool.folder / "app.log.1")
            tool.write("app.log", CSV_HEAD)
    follower.terminate()
    assert "passed over" not in follower.communicate()[1]
    tool.run("ingest", "g.db", "app.log", "--from-start")
    assert activity(tool) == 61


def test_a_file_without_a_descriptor_and_its_archive_count_once(tool):
    tool.run("ingest", "g.db", "-", *CSV_SETTINGS, stdin=CSV_HEAD + rows(30_000, 30_001))
    for number in range(20):
        tool.write(f"{number:02}.log", CSV_HEAD + rows(number * 1000, number * 1000 + 300))

    def few_descriptors():
        resource.setrlimit(resource.RLIMIT_NOFILE, (48, 48))

    follower = tool.start("ingest", "g.db", "*.gz", "*.log", "--follow", preexec_fn=few_descriptors)
    until(lambda: tool.events() == 6001)
    follower.send_signal(signal.SIGSTOP)
    tool.append("19.log", rows(50_000, 50_100))
    tool.write("archive.gz", gzip.compress((tool.folder / "19.log").read_bytes()))
    tool.append("19.log", rows(60_000, 60_001))
    follower.send_signal(signal.SIGCONT)
    until(lambda: tool.size()[1] == 6102)
    assert activity(tool) == 6102


def test_a_copy_adds_no_weight_if_it_has_times_that_the_database_does_not_read(tool):
    shutil.copy(tool.write("a.csv", CSV_HEAD + rows(0, 300)), tool.folder / "b.csv")
    tool.run("ingest", "g.db", "a.csv", "--weight", "count")
    tool.run("ingest", "g.db", "b.csv")
    assert {edge["weight"] for edge in tool.json("export", "g.db")["edges"]} == {1}


def test_from_start_with_an_archive_that_comes_before_its_log(tool):
    log = tool.write("b.log", CSV_HEAD + rows(0, 30))
    tool.run("ingest", "g.db", "b.log", *CSV_SETTINGS)
    tool.write("b.a.gz", gzip.compress(log.read_bytes()))
    tool.run("remove", "g.db", "u0", "h0")
    tool.run("ingest", "g.db", "b.*", "--from-start")
    assert activity(tool) == 30 and tool.size()[1] == 30


def test_periods_that_were_asked_for_late_get_the_events_of_a_second_reading(tool):
    tool.write("app.log", CSV_HEAD + rows(0, 30))
    tool.run("ingest", "g.db", "app.log", "--directed")
    assert "--from-start" in tool.run("ingest", "g.db", "app.log", *CSV_SETTINGS).stderr
    assert "--count-again" not in tool.run("ingest", "g.db", "app.log", "--from-start").stderr
    assert "--count-again" in tool.run("ingest", "g.db", "app.log", "--from-start").stderr
    assert activity(tool) == 30


def test_from_start_with_a_short_archive_that_comes_before_its_log(tool):
    tool.write("b.log", CSV_HEAD + rows(0, 1000))
    tool.run("ingest", "g.db", "b.log", *CSV_SETTINGS)
    tool.write("b.a.gz", gzip.compress((CSV_HEAD + rows(0, 600)).encode()))
    tool.run("ingest", "g.db", "b.*", "--from-start")
    assert activity(tool) == 1000


def test_a_second_reading_that_stops_before_an_archive_counts_it_once(tool):
    tool.write("a.log", CSV_HEAD + rows(0, 50) + "bad\n")
    log = tool.write("b.log", CSV_HEAD + rows(100, 200))
    tool.run("ingest", "g.db", "*.log", "--skip-bad-lines", *CSV_SETTINGS)
    tool.write("b.a.gz", gzip.compress(log.read_bytes()))
    ingest = ("ingest", "g.db", "a.log", "b.a.gz", "b.log")
    tool.run(*ingest, "--from-start", "--follow", "--stop-on-bad-line", status=1)
    tool.run(*ingest, "--skip-bad-lines")
    assert activity(tool) == 150


def test_a_second_reading_for_late_periods_may_be_interrupted(tool):
    tool.write("a.log", CSV_HEAD + rows(0, 50) + "bad\n" + rows(50, 100))
    tool.write("b.log", CSV_HEAD + rows(100, 200))
    tool.run("ingest", "g.db", "*.log", "--directed", "--skip-bad-lines")
    tool.run("ingest", "g.db", "*.log", "--from-start", "--follow", "--stop-on-bad-line", *CSV_SETTINGS, status=1)
    tool.run("ingest", "g.db", "*.log", "--skip-bad-lines")
    assert activity(tool) == 200


def test_a_log_that_is_truncated_during_its_second_reading_counts_its_archive_once(tool):
    tool.write("a.log", CSV_HEAD + rows(0, 50) + "bad\n")
    log = tool.write("b.log", CSV_HEAD + rows(100, 400))
    tool.run("ingest", "g.db", "*.log", "--skip-bad-lines", *CSV_SETTINGS)
    tool.run("ingest", "g.db", "*.log", "--from-start", "--follow", "--stop-on-bad-line", status=1)
    with log.open("r+") as file:
        file.truncate()
        file.write(CSV_HEAD + rows(400, 500))
    tool.run("ingest", "g.db", "*.log", "--skip-bad-lines")
    assert activity(tool) == 450
    tool.write("archive.gz", gzip.compress(log.read_bytes()))
    tool.run("ingest", "g.db", "archive.gz")
    assert activity(tool) == 450


def test_a_log_that_is_truncated_during_its_second_reading_loses_no_new_line(tool):
    tool.write("a.log", CSV_HEAD + rows(0, 50) + "bad\n")
    log = tool.write("b.log", CSV_HEAD + rows(100, 400))
    tool.run("ingest", "g.db", "*.log", "--skip-bad-lines", *CSV_SETTINGS)
    tool.run("ingest", "g.db", "*.log", "--from-start", "--follow", "--stop-on-bad-line", status=1)
    tool.append("b.log", rows(400, 420))
    shutil.copy(log, log.with_suffix(".log.1"))
    with log.open("r+") as file:
        file.truncate()
        # Its first edge is the same as before.
        file.write(CSV_HEAD + f"{START + 499},u100,h2\n" + rows(500, 599))
    tool.run("ingest", "g.db", "*.log", "--skip-bad-lines")
    assert activity(tool) == 470
