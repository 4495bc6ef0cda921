"""`alerts --follow` and its consumers: each alert arrives, whatever fails on the way."""

import json
import os
import random
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest
from conftest import guest_of, until
from support.office import PCS, SETTINGS, end_of, feed, feed_at, office, ordinary, report, sweep, text_of
from support.watcher import Watcher, flood


@pytest.fixture
def steady(tool):
    """Ten days, with one old alert."""
    feed(tool, office(10, {7: sweep(PCS[0])}), "--directed")
    return tool


def test_without_a_consumer_it_starts_at_the_present(steady):
    watcher = Watcher(steady, "--format", "jsonl")
    flood(steady, 1)
    until(lambda: watcher.nodes() == [PCS[1]])
    flood(steady, 2)
    until(lambda: watcher.nodes() == PCS[1:3])
    assert watcher.stop() == 0 and steady.json("health", "g.db")["consumers"] == []


def test_a_consumer_resumes_where_it_stopped(steady):
    watcher = Watcher(steady, "--consumer", "siem", "--json")
    until(lambda: watcher.nodes() == [PCS[0]])
    watcher.stop()
    flood(steady, 1)
    # Others who read the log do not move its cursor.
    assert len(report(steady, 10)[0]) == 2
    header, row = steady.rows("alerts", "g.db", "--consumer", "siem", "--fail-on-alert", status=3)
    assert dict(zip(header, row, strict=True))["node"] == PCS[1]
    assert steady.rows("alerts", "g.db", "--consumer", "siem", "--fail-on-alert") == [header]
    assert [row[0] for row in steady.rows("alerts", "g.db", "--log")[1:]] == PCS[:2]


def test_since_chooses_where_a_new_consumer_starts(steady):
    flood(steady, 1)
    for name, since, nodes in (
        ("a", end_of(8), PCS[1:2]),
        ("b", "now", []),
        ("c", end_of(3), PCS[:2]),
        ("a", end_of(3), []),
    ):
        assert [row[0] for row in steady.rows("alerts", "g.db", "--consumer", name, "--since", since)[1:]] == nodes
    assert "no snapshot" in steady.error("alerts", "g.db", "--consumer", "d", "--since", "never")
    steady.run("alerts", "g.db", "--forget", "a")
    assert "no consumer" in steady.error("alerts", "g.db", "--forget", "a")


def test_an_alert_waits_for_its_consumer_after_its_period_is_pruned(steady):
    steady.run("alerts", "g.db", "--consumer", "slow")
    flood(steady, 1)
    for day in range(11, 25):
        feed_at(steady, day, 9, ordinary(day))
        report(steady, day, "--keep", 1, "--nights", 1)
    assert steady.json("alerts", "g.db", "--all")["alerts"] == []
    assert [row[0] for row in steady.rows("alerts", "g.db", "--consumer", "slow")[1:]] == [PCS[1]]


def test_a_command_gets_json_on_its_input_and_nothing_in_its_arguments(steady):
    hostile = "$(touch${IFS}x)`touch${IFS}y`';"
    feed_at(steady, 10, 1, sweep(hostile))
    steady.run("alerts", "g.db", "--consumer", "c", "--exec", 'cat >>got; echo "$#" >>count')
    assert [json.loads(line)["node"] for line in (steady.folder / "got").read_text().splitlines()] == [PCS[0], hostile]
    assert (steady.folder / "count").read_text() == "0\n0\n" and not {"x", "y"} & set(os.listdir(steady.folder))


def test_a_command_that_fails_or_hangs_is_tried_again(steady):
    command = (
        "cat >>tries; n=$(wc -l <tries); [ $n = 1 ] && exit 7; [ $n = 2 ] && { sleep 600 & echo $! >pid; wait; }; true"
    )
    said = steady.run("alerts", "g.db", "--consumer", "c", "--exec", command, "--exec-timeout", "1s").stderr
    assert "exited with status 7" in said and "again in 1 s" in said
    assert "did not end within 1 s" in said and "again in 2 s" in said
    assert len(tries := (steady.folder / "tries").read_text().splitlines()) == 3 and len(set(tries)) == 1
    state = ["ps", "-o", "stat=", "-p", (steady.folder / "pid").read_text().strip()]
    assert subprocess.run(state, capture_output=True, text=True).stdout.strip()[:1] in ("", "Z")


def test_an_alert_that_was_not_delivered_is_given_again(steady):
    watcher = Watcher(steady, "--consumer", "c", "--exec", "false")
    until(lambda: "trying again" in watcher.said())
    assert watcher.stop() == 0
    closed = steady.start("alerts", "g.db", "--consumer", "c", "--json", stdout=open("/dev/full", "w"))  # noqa: SIM115
    assert closed.wait() == 1
    assert len(steady.rows("alerts", "g.db", "--consumer", "c")) == 2


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--exec", "true"], "goes with --follow"),
        (["--follow", "--exec-timeout", "5s"], "goes with --exec"),
        (["--follow", "-o", "a.jsonl"], "standard output"),
        (["--log", "--consumer", "c"], "neither"),
        (["--consumer", ""], "expected a value"),
    ],
)
def test_wrong_usage(steady, flags, words):
    assert words in steady.error("alerts", "g.db", *flags, status=2)


def test_health_needs_no_right_to_write(steady):
    with guest_of(steady, steady.folder / "g.db") as run:
        assert "source\tstdin\tok" in run("health", "g.db")


def test_a_damaged_entry_is_noticed_and_left_out(steady):
    flood(steady, 1)
    steady.run("alerts", "g.db", "--consumer", "c")
    with closing(sqlite3.connect(steady.folder / "g.db")) as sql, sql:
        sql.execute("UPDATE alert_log SET id = 'x' WHERE sequence = 2")
    assert "log of alerts" in steady.error("alerts", "g.db", "--log")
    assert "damaged entries in the log" in steady.run("verify", "g.db", "--repair").stderr
    flood(steady, 2)
    # The lost entry's period is still open, so it is found again, under its id.
    assert [row[0] for row in steady.rows("alerts", "g.db", "--consumer", "c")[1:]] == PCS[1:3]


def test_kills_of_followers_watchers_and_reports_lose_no_alert(tool):
    kills = 1000 if os.environ.get("ROLEDB_SOAK") else 200
    chance, log = random.Random(1), tool.folder / "app.log"
    log.write_text("time,src,dst,kind,n\n" + "".join(text_of(day, rows) for day, rows in office(6).items()))
    tool.run("ingest", "g.db", "app.log", "--directed", *SETTINGS)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    day, planted = 6, set()
    commands = {
        "follower": lambda: ("ingest", "g.db", "app.log", "--follow", "--batch", 100),
        "watcher": lambda: ("alerts", "g.db", "--follow", "--consumer", "c", "--exec", "cat >>got; sleep 0.02"),
        "report": lambda: ("nightly", "g.db", "--out", "r", "--date", end_of(day), "--keep", 1000),
    }
    running = {name: tool.start(*words(), **quiet) for name, words in commands.items()}
    while kills > 0:
        if chance.random() < 0.12:
            day += 1
            node = PCS[day % len(PCS)]
            tool.append("app.log", text_of(day, [*ordinary(day), (node, "srv-1", "files", 9000)]))
            planted.add(node)
        time.sleep(chance.random() * 0.1)
        name = chance.choice(list(commands))
        running[name].kill()
        # A report may have ended by itself, which is no kill.
        status = running[name].wait()
        assert status in (0, -signal.SIGKILL)
        kills -= status != 0
        running[name] = tool.start(*commands[name](), **quiet)
    for process in running.values():
        process.kill()
        process.wait()
    tool.run("ingest", "g.db", "app.log")
    tool.run("alerts", "g.db", "--consumer", "c", "--exec", "cat >>got")
    report(tool, day + 1, "--keep", 1000)
    logged = set(tool.out("alerts", "g.db", "--log", "--json").splitlines())
    found = tool.json("alerts", "g.db", "--all")["alerts"]
    assert {alert["node"] for alert in found} == planted
    assert {alert["id"] for alert in found} <= {json.loads(line)["id"] for line in logged}
    # A repeat is the same line, and so has the same id.
    assert set((tool.folder / "got").read_text().splitlines()) == logged
    reported = [path.with_suffix(".jsonl") for path in tool.folder.glob("r/2*.html")]
    assert {line for path in reported if path.exists() for line in path.read_text().splitlines()} == logged
    assert tool.json("verify", "g.db")["ok"]


def delivered_to(tool, consumer, *flags):
    return [row[0] for row in tool.rows("alerts", "g.db", "--consumer", consumer, *flags)[1:]]


def test_a_backlog_outlasts_several_changes_of_policy(tool):
    feed(tool, office(10, {7: sweep(PCS[3])}), "--directed")
    for flags in ([], ["--ignore", "x"], ["--ignore", "x", "--ignore", "y"]):
        watcher = Watcher(tool, "--consumer", "c", "--exec", "false", *flags)
        until(lambda watcher=watcher: "trying again" in watcher.said())
        watcher.process.terminate()
        watcher.process.wait()
    assert delivered_to(tool, "c", "--ignore", "z") == [PCS[3]]
    assert delivered_to(tool, "c") == []


def test_a_consumer_that_changes_its_rules_hides_nothing_from_others(tool):
    days = office(14, {7: sweep(PCS[3]), 12: sweep(PCS[4])})
    feed(tool, {day: days[day] for day in range(10)}, "--directed")
    assert delivered_to(tool, "c", "--watch", "backup") == []
    feed(tool, {day: days[day] for day in range(10, 14)})
    assert delivered_to(tool, "c") == [PCS[4]]
    assert delivered_to(tool, "other") == [PCS[3], PCS[4]]


def test_periods_are_judged_for_an_absent_consumer_before_they_are_pruned(tool):
    days = office(20, {9: sweep(PCS[3]), 11: sweep(PCS[5]), 14: sweep(PCS[4])})
    feed(tool, {day: days[day] for day in range(8)}, "--directed")
    assert delivered_to(tool, "c", "--ignore", PCS[5]) == []
    feed(tool, {day: days[day] for day in range(8, 20)})
    tool.run("snapshot", "g.db", "--keep", 7)
    assert delivered_to(tool, "c", "--ignore", PCS[5]) == [PCS[3], PCS[4]]
