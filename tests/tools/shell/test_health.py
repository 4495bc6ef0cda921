"""`health`: which source, consumer or report is in trouble, and that the others are not."""

import os
import time

import pytest
from conftest import until
from prometheus_client.parser import text_string_to_metric_families
from support.office import DAY, PCS, START, feed, office, report, sweep
from support.watcher import flood

SENSORS = [f"sensor{i}.log" for i in range(1, 7)]
TIMED = ("--window", "28d", "--snapshot-every", "1d", "--depth", 0)


def lines(day, count=3):
    return "".join(f"{START + day * DAY + i},pc-{i},web\n" for i in range(count))


def write(tool, name, text, age=0):
    """Appends to a log as if that had been `age` seconds ago."""
    (tool.folder / name).parent.mkdir(parents=True, exist_ok=True)
    tool.append(name, ("" if (tool.folder / name).exists() else "time,src,dst\n") + text)
    os.utime(tool.folder / name, (time.time() - age,) * 2)


def problems(tool, *flags, status=4):
    return [
        text.removeprefix(f"{tool.folder}/") for text in tool.json("health", "g.db", *flags, status=status)["problems"]
    ]


def test_one_dead_sensor_among_five_live_ones(tool):
    for name in SENSORS:
        write(tool, name, lines(0).replace("web", name), age=3600)
    tool.run("ingest", "g.db", "sensor*.log", *TIMED)
    tool.start("ingest", "g.db", "sensor*.log", "--follow")
    for name in SENSORS[:2] + SENSORS[3:]:
        write(tool, name, lines(0))
    until(lambda: tool.events() == 33)
    assert problems(tool) == ["sensor3.log has given no line for 60 min"]
    assert [row[2] for row in tool.rows("health", "g.db", status=4) if row[0] == "source"] == [
        "ok",
        "ok",
        "PROBLEM",
        "ok",
        "ok",
        "ok",
    ]
    assert problems(tool, "--max-silence", "2h", status=0) == []
    assert problems(tool, "--retire", tool.folder / "sensor3.log", status=0) == []
    assert "no source" in tool.error("health", "g.db", "--retire", "sensor9.log")


def test_a_sensor_whose_events_have_stopped_is_in_the_report(tool):
    write(tool, "a.log", "".join(map(lines, range(10))))
    write(tool, "b.log", "".join(map(lines, range(5))))
    tool.run("ingest", "g.db", "a.log", "b.log", *TIMED)
    assert problems(tool) == ["b.log has no event from the last 5.0 days of the other sources"]
    assert "Some input is missing" in report(tool, 9)[1]


def test_a_follower_that_is_down_shows_how_far_behind_it_is(tool):
    write(tool, "app.log", lines(0), age=3600)
    tool.run("ingest", "g.db", "app.log", *TIMED)
    (tool.folder / "app.log").rename(tool.folder / "app.log.1")
    write(tool, "app.log", lines(1))
    size = (tool.folder / "app.log").stat().st_size
    assert problems(tool) == [f"app.log has not been read for 60 min, and has {size} bytes waiting"]
    tool.run("ingest", "g.db", "app.log")
    assert [source["bytes_behind"] for source in tool.json("health", "g.db")["sources"]] == ["0"]


@pytest.mark.parametrize(
    "name", ["conn-2026-01-0{}.log", "2026/01/0{}/conn.log", "flows_2026010{}T1200Z_{}a3f9c2e.log", "day{}.csv"]
)
def test_the_earlier_files_of_a_series_are_not_silent(tool, name):
    for day in (1, 3, 5):
        write(tool, "logs/" + name.format(day, day), lines(day), age=(5 - day) * DAY)
    for _ in range(2):
        tool.run("ingest", "g.db", "logs/" + name.format("*", "*"), *TIMED)
    assert sum(source["expected"] for source in tool.json("health", "g.db")["sources"]) == 1


def test_history_that_was_read_once_is_not_expected_to_go_on(tool):
    for name, age in (("old.csv", DAY), ("new.csv", 0)):
        write(tool, name, lines(0), age)
        tool.run("ingest", "g.db", name, *TIMED)
    assert [row[2] for row in tool.rows("health", "g.db") if row[0] == "source"] == ["ok", "ended"]


def test_bad_lines_are_a_problem_while_they_are_many(tool):
    write(tool, "app.log", lines(0, 100) + "what\n" * 50)
    tool.run("ingest", "g.db", "app.log", "--skip-bad-lines", *TIMED)
    assert problems(tool) == ["app.log has 33% bad lines among its latest"]
    write(tool, "app.log", lines(0, 2000))
    tool.run("ingest", "g.db", "app.log")
    assert tool.json("health", "g.db")["bad_lines"] == "50"


def test_consumers_reports_and_labels(tool):
    feed(tool, office(10, {7: sweep(PCS[0])}), "--directed", "--relabel", "later")
    tool.run("alerts", "g.db", "--consumer", 'chat "ops"\\')
    flood(tool, 1)
    report(tool, 10)
    tool.run("add", "g.db", "a", "b", "--relabel", "later")
    health = tool.json("health", "g.db")
    assert [consumer["backlog"] for consumer in health["consumers"]] == ["1", "0"]
    assert (health["last_report"], health["lag_commits"]) == ("2026-01-12", "1")
    time.sleep(1.1)
    late = " ".join(problems(tool, "--max-silence", "1s", "--max-report-age", "1s"))
    assert "has had 1 alert waiting" in late and "the last report is" in late and "has had no event for" in late
    tool.run("health", "g.db", "-o", "g.prom")
    families = text_string_to_metric_families((tool.folder / "g.prom").read_text())
    samples = {
        (sample.name, sample.labels.get("consumer")): sample.value for family in families for sample in family.samples
    }
    assert samples["roledb_healthy", None] == samples["roledb_consumer_backlog_alerts", 'chat "ops"\\'] == 1
    assert samples["roledb_source_lines_total", None] > 1000


@pytest.mark.parametrize(("day", "words"), [(-9000, "has no event from the last"), (13_000, "has its last line dated")])
def test_a_sensor_with_a_wrong_clock_is_a_problem(tool, day, words):
    for age in (60, 0):
        write(tool, "a.log", lines(5, 10 + age), age)
        write(tool, "b.log", lines(day, 10 + age), age)
        tool.run("ingest", "g.db", "a.log", "b.log", *TIMED)
    (problem,) = problems(tool)
    assert problem.startswith(f"b.log {words}")


def test_one_wrong_date_does_not_put_the_other_sensors_behind(tool):
    write(tool, "a.log", lines(0) + lines(5, 1) + lines(1))
    write(tool, "b.log", lines(0) + lines(1))
    tool.run("ingest", "g.db", "a.log", "b.log", *TIMED)
    assert problems(tool, status=0) == []


def test_sensors_that_are_named_by_address_in_a_dated_folder_stay_apart(tool):
    for host, age in ((11, 0), (12, 3600)):
        write(tool, f"2026-01-01/192.168.10.{host}.csv", lines(0, host), age)
    tool.run("ingest", "g.db", "2026-01-01/*.csv", *TIMED)
    assert problems(tool) == ["*/192.168.10.12.csv has given no line for 60 min"]
