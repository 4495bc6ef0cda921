"""Columns and times as logs and exports write them, and --normalise."""

import pytest
from support.reading import edges_of, preview

TIMED = ("--snapshot-every", "1d")


def times(tool, texts, *flags):
    log = "time,src,dst\n" + "".join(f"{text},a,b\n" for text in texts)
    edges, notes = preview(tool, log, *TIMED, *flags)
    return [edge.split(" @ ")[1].removesuffix("Z") for edge in edges], notes


def test_compact_dates_but_not_counts_that_pass_through_them(tool):
    found, notes = times(tool, ["20240229", "202403011230", "20240302123005"])
    assert found == ["2024-02-29T00:00:00", "2024-03-01T12:30:00", "2024-03-02T12:30:05"]
    assert "read as dates" in notes
    assert [time[:4] for time in times(tool, ["19751231", "20050101"])[0]] == ["1975", "2005"]
    assert times(tool, ["20240229"], "--time-format", "%Y%m%d")[0] == ["2024-02-29T00:00:00"]
    assert times(tool, ["20240229"], "--time-format", "s")[0][0].startswith("1970")
    assert all(time.startswith("1970") for time in times(tool, ["20240099", "20240101"])[0])


def test_a_date_and_a_time_in_two_columns(tool):
    edge = ["a > b @ 2024-05-01T09:30:00Z"]
    assert edges_of(tool, "Date,Time,src,dst\n2024-05-01,09:30,a,b\n", *TIMED) == edge
    flags = ["--date", "day", "--time", "at", "--time-format", "%d.%m.%Y %H%M"]
    assert edges_of(tool, "day,at,src,dst\n1.5.2024,0930,a,b\n", *TIMED, *flags) == edge


def test_the_repeated_hour_is_read_in_order_also_after_a_restart(tool):
    zone = ("--time-zone", "America/New_York")
    clock = [f"2024-11-03 {time}" for time in ("01:30", "01:28", "01:59", "01:01", "01:30", "01:58", "02:00")]
    found, notes = times(tool, clock, *zone)
    assert [time[11:16] for time in found] == ["05:30", "05:28", "05:59", "06:01", "06:30", "06:58", "07:00"]
    assert "twice" in notes
    for line in (f"time,src,dst\n{clock[2]},a,b\n", f"{clock[3]},a,c\n"):
        tool.append("growing", line)
        tool.run("ingest", "g.db", "growing", *TIMED, *zone)
    assert "06:01" in tool.out("export", "g.db", "--format", "csv")


def test_the_name_of_a_zone_needs_the_zone(tool):
    assert times(tool, ["2024-05-01 14:00:00 CEST"], "--time-zone", "Europe/Rome")[0] == ["2024-05-01T12:00:00"]
    assert "--time-zone" in tool.error("ingest", "g.db", "log", *TIMED)
    assert "zone CEST" in tool.error("ingest", "g.db", "log", *TIMED, "--time-zone", "Asia/Tokyo")
    assert times(tool, ["2024-10-27 02:30:00 CET"], "--time-zone", "Europe/Rome")[0] == ["2024-10-27T01:30:00"]


@pytest.mark.parametrize(
    ("days", "years"),
    [
        (["Sep 9", "Jan 1", "Jan 1", "Sep 9", "Sep 20"], [3, 4, 4, 3, 3]),
        (["Feb 20", "Jan 1", "Feb 20"], [3, 3, 3]),
        (["Dec 31", "Jan 1", "Dec 31", "Jan 2"], [3, 4, 3, 4]),
        (["Sep 9", "Jan 1", "May 1", "Sep 9"], [3, 4, 4, 4]),
    ],
)
def test_a_wrong_clock_does_not_turn_the_year(tool, days, years):
    assert [int(time[3]) for time in times(tool, [f"{day} 10:00:00" for day in days], "--year", 2023)[0]] == years


def test_the_file_that_a_record_came_from_is_no_end(tool):
    assert edges_of(tool, "source,dest,src_ip,dest_ip\n/var/log/x,web,a,b\n") == ["a > b"]
    assert edges_of(tool, "source,sourcetype,dest,src\nudp:514,fw,b,a\n") == ["a > b"]
    assert edges_of(tool, "source,target\n/bin/sh,/lib/c\n") == ["/bin/sh > /lib/c"]


def test_doubtful_lines_get_a_note(tool):
    flags = ["--source", 3, "--target", 4]
    assert "log:2 has 5 columns" in preview(tool, "4,x,10.0.0.1,10.0.0.2,5,6\n6,::1,::2,5,6\n", *flags)[1]
    assert "note" not in preview(tool, "4,x,10.0.0.1,10.0.0.2,5,6\n6,x,::1,::2,5\n", *flags)[1]
    flags = ["--pattern", r"(?P<source>\w)>(?P<target>\w)"]
    assert "log:2 has more than one match" in preview(tool, "a>b and\nc>d e>f\n", *flags)[1]
    assert "--source-prefix" in preview(tool, "user_id,item_id\n1,2\n2,3\n")[1]
    assert "note" not in preview(tool, "src_id,dst_id\n1,2\n2,3\n")[1]
    assert "VNA" in tool.error("ingest", "g.db", "-", stdin="*Node data\nID age\na 3\n*Tie data\nfrom to\na b\n")


@pytest.mark.parametrize(
    ("form", "log", "edges"),
    [
        (
            "addresses",
            "src,dst\n2001:DB8:0::1,a\n2001:db8::1,::ffff:1.2.3.4\n",
            ["2001:db8::1 > a", "2001:db8::1 > 1.2.3.4"],
        ),
        ("ports", 'src,dst,port\na,b,443.0\na,b,"3,389"\na,b,1.5\n', ["a > b = 443", "a > b = 3389", "a > b = 1.5"]),
        ("id-spaces", ":START_ID(Actor),:end_id(Film)\n1,1\n2,-\n", ["Actor:1 > Film:1"]),
    ],
)
def test_spellings_are_noted_or_joined(tool, form, log, edges):
    flags = ["--edge-kind", "port"] if form == "ports" else []
    assert f"--normalise {form}" in preview(tool, log, *flags)[1]
    assert edges_of(tool, log, "--normalise", form, *flags) == edges


def test_the_database_keeps_what_it_normalises(tool):
    tool.run("ingest", "g.db", "-", "--normalise", "case", stdin="Änn Web\n")
    tool.run("ingest", "g.db", "-", stdin="ÄNN WEB\n")
    assert tool.edges() == {("web", "änn")}
    tool.run("ingest", "g.db", "-", "--normalise", "none", stdin="ÄNN web\n")
    assert tool.size() == (3, 2)
    assert 'found "caps"' in tool.error("ingest", "g.db", "-", "--normalise", "caps", stdin="a b\n")


@pytest.mark.parametrize(
    "log",
    [
        "source,src_ip,dest\n/var/log/fw.log,a,b\n",
        "source,dest,src_ip,dest_ip\nudp:514,b,a,b\n",
        '{"source": "WinEventLog:Security", "src_ip": "a", "destination": "b"}\n',
    ],
)
def test_a_collectors_source_gives_way_to_any_other(tool, log):
    assert edges_of(tool, log) == ["a > b"]


def test_a_compact_time_of_day_joins_a_compact_date(tool):
    log = "date,time,tz,src,dst\n20260701,100000,+0200,a,b\n20260702,500,+0000,a,c\n"
    edges, said = preview(tool, log, "--window", "9d")
    assert edges == ["a > b @ 2026-07-01T08:00:00Z", "a > c @ 2026-07-02T00:05:00Z"]
    assert "are read as HHMMSS" in said
    tool.write("log", "date,time,src,dst\n20260701,36000,a,b\n20260701,86399,a,c\n")
    assert "cannot read the time" in tool.error("ingest", "g.db", "log", "--window", "9d")
    tool.write("log", "date,time,src,dst\n20260701,0930,a,b\n")
    assert "is no HHMMSS" in tool.error("ingest", "g.db", "log", "--window", "9d")
    flags = ("--window", "9d", "--date", "date", "--time-format", "%Y%m%d %H%M")
    assert edges_of(tool, "date,time,src,dst\n20260701,0930,a,b\n", *flags) == ["a > b @ 2026-07-01T09:30:00Z"]
    assert "as seconds from 1970" in preview(tool, "date,time,src,dst\n2026-07-01,930,a,b\n", "--window", "9d")[1]


@pytest.mark.parametrize("ends", [("/home", "/cart"), ("tcp://web", "tcp://db")])
def test_a_source_like_its_target_stays_the_source(tool, ends):
    assert edges_of(tool, "source,target,src_ip,dst_ip\n{},{},a,b\n".format(*ends)) == [" > ".join(ends)]
