"""When a report says "No alerts", nothing has happened: whatever came late, out of order or wrongly dated."""

import sqlite3
from contextlib import closing

import pytest
from support.office import DAY, PCS, SETTINGS, START, end_of, feed, feed_at, office, ordinary, report, sweep

SCANNER = PCS[3]
FLOOD = [(SCANNER, "srv-1", "files", 100_000)]
NO_WINDOW = SETTINGS[2:]


def all_alerts(tool, database="g.db"):
    return [(alert["until"], alert["node"]) for alert in tool.json("alerts", database, "--all")["alerts"]]


def summary(page):
    return page.split('id="summary"')[1].split(">")[1]


@pytest.fixture
def steady(tool):
    """Ten ordinary days, and their report."""
    feed(tool, office(10), "--directed")
    assert report(tool, 9)[0] == []
    return tool


@pytest.mark.parametrize("flood", [FLOOD, [(*row[:3], 200) for row in sweep(SCANNER, 8)]], ids=["one edge", "spread"])
def test_an_alert_that_gets_worse_is_reported_again(steady, flood):
    feed_at(steady, 10, 1, sweep(SCANNER, 8))
    (first,), _ = report(steady, 10)
    feed_at(steady, 10, 15, ordinary(10) + flood)
    feed_at(steady, 11, 1, ordinary(11))
    (second,), page = report(steady, 11, "--fail-on-alert", status=3)
    assert (first["worse"], second["worse"], second["late"]) == (False, True, False)
    assert second["incident"] == first["id"] != second["id"] and set(second["reasons"]) == {"role", "volume"}
    assert "1 grown worse" in summary(page) and first["id"] in page
    feed_at(steady, 12, 1, ordinary(12))
    assert report(steady, 12)[0] == []


def test_an_alert_that_grows_a_little_is_not(steady):
    feed_at(steady, 10, 1, FLOOD)
    assert len(report(steady, 10)[0]) == 1
    feed_at(steady, 10, 2, FLOOD)
    assert report(steady, 11)[0] == []


def test_a_log_that_comes_late_is_reported(steady):
    for day in (10, 11, 12):
        feed_at(steady, day, 9, ordinary(day))
        assert report(steady, day)[0] == []
    feed_at(steady, 8, 13, sweep(SCANNER))
    (alert,), page = report(steady, 13)
    assert (alert["node"], alert["until"], alert["late"]) == (SCANNER, end_of(8), True)
    assert "1 late" in summary(page)


@pytest.mark.parametrize("settings", [SETTINGS, NO_WINDOW], ids=["window", "none"])
def test_history_that_is_loaded_afterwards_makes_periods(tool, settings):
    days = office(15, {6: FLOOD, 14: sweep(SCANNER)})
    feed(tool, days, "--directed", database="ordered.db", settings=settings)
    feed(tool, {day: days.pop(day) for day in (13, 14)}, "--directed", settings=settings)
    report(tool, 13)
    feed(tool, days, settings=settings)
    assert all_alerts(tool) == [(end_of(6), SCANNER), ("now", SCANNER)]
    assert tool.out("alerts", "g.db", "--all", "--format", "jsonl") == tool.out(
        "alerts", "ordered.db", "--all", "--format", "jsonl"
    )
    assert [alert["until"] for alert in tool.json("alerts", "g.db", "--since", end_of(5))["alerts"]] == [
        end_of(6),
        "now",
    ]
    assert (end_of(6), True) in [(alert["until"], alert["late"]) for alert in report(tool, 14)[0]]


def test_one_wrong_date_moves_neither_the_window_nor_the_periods(steady):
    edges = steady.size()[1]
    assert "wrong clock" in feed_at(steady, 210, 9, [(PCS[1], "dns", "dns", 1)])
    assert steady.size()[1] == edges
    feed_at(steady, 10, 9, ordinary(10) + sweep(SCANNER))
    (alert,), page = report(steady, 10)
    assert (alert["node"], alert["until"]) == (SCANNER, "now") and "1 event far ahead" in summary(page)
    feed_at(steady, 11, 9, ordinary(11))
    assert "far ahead" not in report(steady, 11)[1]
    assert steady.json("health", "g.db")["events_ahead"] == "1"


def test_a_stream_that_goes_on_after_a_long_pause_is_followed(steady):
    feed_at(steady, 210, 1, ordinary(210)[:3])
    feed_at(steady, 210, 9, ordinary(210)[3:] + sweep(SCANNER))
    assert steady.size()[1] == len({row[:3] for row in ordinary(210) + sweep(SCANNER)})
    assert all_alerts(steady) == [("now", SCANNER)]


def test_a_dead_feed_is_told_every_night(steady):
    for day in range(10, 14):
        # Other changes are no input.
        steady.run("kind", "g.db", f"x{day}*", "robot")
        _, page = report(steady, day, "--fail-on-silence", "--keep", 2, status=4)
        assert summary(page).startswith("The stream has stopped")
    report(steady, 13, "--fail-on-silence", status=4)
    feed_at(steady, 14, 9, ordinary(14))
    assert "has stopped" not in summary(report(steady, 14, "--fail-on-silence")[1])


@pytest.mark.parametrize("first_day", [0, 10])
def test_one_time_visitors_do_not_change_the_past(tool, first_day):
    visitors = {day: [(f"v{day}-{i}", "proxy", "web", 1) for i in range(1500)] for day in range(first_day, 25)}
    days = office(25, visitors | {8: sweep(SCANNER) + visitors.get(8, [])})
    feed(tool, {day: days.pop(day) for day in range(10)}, "--directed", settings=NO_WINDOW)
    before = tool.json("alerts", "g.db", "--all")["alerts"]
    feed(tool, days, settings=NO_WINDOW)
    after = tool.json("alerts", "g.db", "--all")
    # The roles in the evidence are those of today's graph.
    judged = [
        [(a["id"], a["text"], a["severity"], a["details"]["history"]) for a in of] for of in (before, after["alerts"])
    ]
    assert not after["whole_graphs"] and judged[1][: len(before)] == judged[0]
    assert (end_of(8), SCANNER) in all_alerts(tool)


def test_the_feed_can_be_given(steady):
    assert steady.json("stats", "g.db")["fed_a_log"]
    feed_at(steady, 10, 9, ordinary(10), "--feed", "graphs")
    feed_at(steady, 11, 9, ordinary(11))
    assert steady.json("alerts", "g.db")["whole_graphs"] and ["feed", "graphs"] in steady.rows("stats", "g.db")


def test_days_end_at_local_midnight(tool):
    feed(tool, office(10), "--directed", "--period-zone", "America/New_York")
    # In New York, these two are in the evening of the eighth day, and in the first hour of the ninth.
    feed_at(tool, 8, 4, FLOOD)
    feed_at(tool, 8, 5, sweep(PCS[4]))
    assert all_alerts(tool) == [(end_of(7), SCANNER), (end_of(8), PCS[4])]
    snapshot = tool.json("snapshot", "g.db", "--list")["snapshots"][0]
    assert (snapshot["name"], int(snapshot["time_micros"]) + 1) == (end_of(0), (START + DAY + 5 * 3600) * 10**6)
    assert "unknown time zone" in tool.error("ingest", "g.db", "-", "--period-zone", "../etc/passwd")
    assert "goes with --snapshot-every" in tool.error("ingest", "new.db", "-", "--period-zone", "Asia/Tokyo")


@pytest.mark.parametrize("flags", [[], ["--time", "time"]], ids=["untimed", "timed"])
def test_periods_between_reports_stay_the_baseline_of_periods_of_event_time(tool, flags):
    for day, rows in office(8).items():
        feed(tool, {day: rows}, "--directed", *flags, settings=SETTINGS[4:])
        report(tool, day)
    feed_at(tool, 8, 9, ordinary(8) + sweep(SCANNER), "--snapshot-every", "1d")
    assert [alert["node"] for alert in report(tool, 8)[0]] == [SCANNER]


def test_the_periods_and_the_log_stay_bounded(tool):
    def counts():
        with closing(sqlite3.connect(tool.folder / "g.db")) as sql:
            return [sql.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in ("activity", "alert_log")]

    feed(tool, office(5), "--directed")
    tool.run("snapshot", "g.db", "mine")
    seen = []
    for day in range(5, 45):
        feed_at(tool, day, 9, [*ordinary(day), (PCS[day], "dns", "dns", 9000)])
        assert len(report(tool, day, "--keep", 8, "--nights", 2)[0]) == 1
        seen.append(counts())
    assert seen[-1] == seen[-15] and max(seen[-1]) <= 12
    assert "older than the periods" in feed_at(tool, 6, 9, sweep(SCANNER))
    assert counts() == seen[-1]


def test_each_folder_has_each_alert_once_wherever_it_is_moved(steady):
    feed_at(steady, 10, 1, sweep(SCANNER))
    assert len(report(steady, 10)[0]) == len(report(steady, 10, folder="other")[0]) == 1
    # The same night again gives the same report.
    assert len(report(steady, 10)[0]) == 1
    (steady.folder / "r").rename(steady.folder / "moved")
    feed_at(steady, 11, 1, ordinary(11))
    assert report(steady, 11, folder="moved")[0] == report(steady, 11, folder="other")[0] == []


def test_a_report_with_other_rules_neither_repeats_nor_misses(steady):
    feed_at(steady, 10, 1, sweep(SCANNER))
    assert len(report(steady, 10)[0]) == 1
    feed_at(steady, 10, 2, [*ordinary(10), (PCS[5], "dns", "dns", 9000), (PCS[6], "srv-2", "files", 9000)])
    assert [alert["node"] for alert in report(steady, 11, "--ignore", PCS[6])[0]] == [PCS[5]]
    feed_at(steady, 11, 2, [*ordinary(11), (PCS[6], "srv-2", "files", 9000)])
    assert report(steady, 12, "--ignore", PCS[6])[0] == []


def test_a_late_alert_reaches_a_report_in_a_new_folder(steady):
    feed_at(steady, 7, 12, sweep(SCANNER))
    feed_at(steady, 10, 9, ordinary(10))
    assert [(alert["node"], alert["late"]) for alert in report(steady, 10, folder="r2")[0]] == [(SCANNER, True)]


@pytest.mark.parametrize("day", [-20_000, -365, -10])
def test_a_date_before_the_stream_began_changes_no_alert(tool, day):
    feed(tool, office(15, {14: sweep(SCANNER, 8)}), "--directed")
    clean = tool.out("alerts", "g.db", "--all")
    feed_at(tool, day, 1, [(PCS[1], "proxy", "web", 1)])
    assert SCANNER in clean and tool.out("alerts", "g.db", "--all") == clean


def test_a_date_less_than_a_week_ahead_does_not_empty_a_short_window(steady):
    edges = steady.edges()
    assert "ahead" in feed_at(steady, 15, 12, [(PCS[1], "proxy", "web", 1)])
    assert steady.edges() == edges


def test_a_wrong_clock_is_reported_again_as_its_events_grow(steady):
    for day, events in ((10, 1), (11, 15)):
        feed_at(steady, 200, 1, [(PCS[1], "proxy", "web", 1)] * events)
        feed_at(steady, day, 9, ordinary(day))
        assert "clock seems to be wrong" in report(steady, day)[1]
