"""What the nightly job compares, and what it keeps."""

import json
import subprocess
from datetime import date, timedelta

import pytest
from conftest import ROOT
from support.graphs import snapshots

START = 1767225600


def day(number):
    return str(date(2026, 1, 1) + timedelta(number))


def feed(tool, hours, *flags):
    lines = "".join(f"{START + 3600 * hour + 60},pc-{hour % 31},web-{hour % 7}\n" for hour in hours)
    tool.run("ingest", "g.db", "-", "--time", "time", "--depth", 2, *flags, stdin="time,source,target\n" + lines)


def nightly(tool, number, *flags):
    said = tool.run("nightly", "g.db", "--out", "r", "--date", day(number), *flags).stderr
    return json.loads((tool.folder / f"r/{day(number)}.json").read_text()), said


@pytest.mark.parametrize("period", ["1h", "7h", "1d"])
def test_the_first_report_covers_a_day_whatever_the_period(tool, period):
    log = subprocess.check_output(["sh", ROOT / "docs/examples/synthetic-log.sh"])
    tool.run("ingest", "g.db", "-", "--window", "3d", "--snapshot-every", period, "--depth", 2, stdin=log)
    before = snapshots(tool)
    report, said = nightly(tool, 21)
    assert report["from_snapshot"].startswith("2026-01-21T03" if period == "7h" else "2026-01-21")
    verdicts = {entry["node"]: entry["verdict"] for entry in report["entries"]}
    assert [node for node in verdicts if verdicts[node] == "VERDICT_UNUSUAL"] == ["pc-042", "camera-7"]
    assert verdicts["helpdesk"] == "VERDICT_USUAL_FOR_NODE"
    assert 19 <= report["nights"] <= 23
    assert snapshots(tool)[:-1] == before and "pruned" not in said


@pytest.mark.parametrize(
    ("window", "keep", "nights", "days_kept"),
    [("1d", 10, 2, 10), ("15d", 3, 2, 15), ("1d", 3, 7, 8)],
    ids=["keep", "window", "history"],
)
def test_pruning_leaves_the_longest_reach(tool, window, keep, nights, days_kept):
    feed(tool, range(25))
    tool.run("snapshot", "g.db", "mine")
    feed(tool, range(25, 20 * 24 + 1), "--window", window, "--snapshot-every", "1h")
    before = snapshots(tool)
    report, said = nightly(tool, 20, "--keep", keep, "--nights", nights)
    assert (report["from_snapshot"], report["nights"]) == (f"{day(19)}T00:00:00Z", nights)
    oldest = before.index(f"{day(20 - days_kept)}T00:00:00Z")
    assert snapshots(tool) == ["mine", *before[oldest:], f"nightly-{day(20)}"]
    assert f"pruned {oldest - 1} snapshots ({before[1]} to {before[oldest - 1]})" in said
    # A second run has all that the first had.
    assert nightly(tool, 20, "--keep", keep, "--nights", nights)[0] == report


def test_a_kept_report_keeps_its_snapshots(tool):
    reports = []
    for week in range(4):
        feed(tool, range(168 * week, 168 * (week + 1)), "--window", "1d", "--snapshot-every", "6h")
        report, said = nightly(tool, 7 * week + 7, "--keep", 3, "--nights", 1)
        reports.append(report)
        for kept in reports[-3:]:
            again = tool.json("drift", "g.db", kept["from_snapshot"], kept["to_snapshot"])
            assert again["edges_added"] == kept["edges_added"] > 0
    assert f"pruned 1 report ({day(7)})" in said
    assert snapshots(tool)[:2] == [f"nightly-{day(7)}", f"nightly-{day(14)}"]


def test_quiet_days_are_nights_too_and_report_nothing_twice(tool):
    feed(tool, range(72), "--window", "1d", "--snapshot-every", "1h")
    first, _ = nightly(tool, 3)
    assert first["edges_added"] > 0
    for number in (4, 5, 6):
        report, _ = nightly(tool, number)
        assert (report["edges_added"], report["nights"]) == (0, first["nights"] + number - 3)


def test_without_event_time_each_run_is_a_day(karate):
    for number in range(8):
        karate.run("add", "g.db", 1, f"n{number}")
        report, _ = nightly(karate, number, "--keep", 2, "--nights", 3)
    assert report["nights"] == 3
    assert snapshots(karate) == [f"nightly-{day(number)}" for number in range(3, 8)]
