"""No line's content stops a follower for good, or moves a position past lines that were not stored."""

import gzip
import json
import subprocess
import time

import pytest
from conftest import until
from support.logs import ZEEK

DAY = 86400


def follow(tool, *words, events):
    """Follows until the database has had that many events. Returns what the follower said."""
    with (tool.folder / "said").open("w") as said:
        follower = tool.start("ingest", "g.db", *words, "--follow", stderr=said)

    def stored():
        done = subprocess.run([tool.path, "stats", "g.db", "--json"], cwd=tool.folder, capture_output=True)
        return done.returncode == 0 and int(json.loads(done.stdout)["events"]) >= events

    until(lambda: follower.poll() is not None or stored(), 120)
    follower.terminate()
    assert follower.wait() == 0, (tool.folder / "said").read_text()
    assert tool.events() == events
    return (tool.folder / "said").read_text()


def kinds(tool, database="g.db"):
    return {entry["kind"]: int(entry["count"]) for entry in tool.json("stats", database)["edge_kinds"]}


def scan(time, ports, source="scanner"):
    return "".join(f"{time},{source},target,{port}\n" for port in ports)


@pytest.fixture
def timed_log(tool):
    lines = [f"{1767225600 + i},u{i % 300},h{i // 300}\n" for i in range(60_000)]
    lines[24_998] = "-,no,time\n"
    tool.write("app.log", "time,src,dst\n" + "".join(lines))
    return ("app.log", "--window", "28d", "--memory", "8M", "--depth", 0)


def test_a_line_without_a_time_is_a_bad_line(tool, timed_log):
    assert "skipped app.log:25000: the event has no time" in follow(tool, *timed_log, events=59_999)
    assert tool.size()[1] == 59_999


def test_a_follower_that_stops_at_it_has_stored_every_line_before(tool, timed_log):
    assert "app.log:25000" in tool.error("ingest", "g.db", *timed_log)
    assert "app.log:25000" in tool.error("ingest", "g.db", *timed_log, "--follow", "--stop-on-bad-line")
    assert tool.size()[1] == 24_998
    tool.run("ingest", "g.db", *timed_log, "--skip-bad-lines")
    assert tool.size()[1] == tool.events() == 59_999


def test_a_log_without_any_time_is_not_skipped_line_by_line(tool):
    tool.write("app.log", "a b\nb c\n")
    assert "app.log: --window and" in tool.error("ingest", "g.db", "app.log", "--window", "1d", "--follow")
    follow(tool, "app.log", "--window", "1d", "--time", "none", events=2)


def test_a_first_record_without_a_time_leaves_the_others_theirs(tool):
    records = [{"src": "a", "dst": "b"}, {"ts": 5, "src": "b", "dst": "c"}]
    tool.write("app.log", "".join(json.dumps(record) + "\n" for record in records))
    assert "app.log:1: it has no time" in follow(tool, "app.log", "--window", "1d", events=1)


def test_a_header_that_cannot_be_used_spoils_only_its_own_rows(tool):
    tool.write(
        "conn.log", ZEEK + "1\tC\ta\t1\tb\n#fields\tv\tw\tx\ty\tz\n2\tC\tno\t1\tedge\n" + ZEEK + "3\tC\tb\t1\tc\n"
    )
    assert "skipped conn.log:" in follow(tool, "conn.log", events=2)
    tool.append("conn.log", "4\tC\tc\t1\td\n")
    follow(tool, "conn.log", events=3)
    assert tool.edges() == {("a", "b"), ("b", "c"), ("c", "d")}


def test_an_unreadable_file_does_not_stop_a_restart(tool):
    tool.write("1.log", "a b\n")
    follow(tool, "*.log", events=1)
    (tool.folder / "1.log").unlink()
    tool.write("2.log", b"%PDF-1.7\n")
    tool.write("3.log", "b c\n")
    assert "passed over until it changes" in follow(tool, "*.log", events=2)


def test_a_document_that_breaks_off_adds_nothing_however_often_it_is_tried(tool):
    records = json.dumps([{"src": f"u{i}", "dst": "h"} for i in range(300)])
    tool.write("1.gz", gzip.compress(b'[{"src": "a", "dst": "b"}]'))
    tool.write("2.gz", gzip.compress(f"{records}\n[".encode()))
    for later in (3, 4):
        tool.write(f"{later}.gz", gzip.compress(f'[{{"src": "a", "dst": "{later}"}}]'.encode()))
        assert "2.gz:2: not valid JSON" in follow(tool, "*.gz", events=later - 1)


@pytest.mark.parametrize("ports", [1500, 70_000])
def test_kinds_past_the_limit_become_other(tool, ports):
    usual = "".join(f"2,pc-{i},web,https\n" for i in range(5))
    tool.write("app.log", "time,src,dst,port\n" + scan(1, range(1200)) + usual + scan(2, range(1200, ports)))
    said = follow(tool, "app.log", "--edge-kind", "port", "--depth", 1, events=ports + 5)
    assert "new ones are stored as `other`" in said
    # In one commit, the kinds with the most events come first.
    assert len(kinds(tool)) == 1001 and (kinds(tool)["https"], kinds(tool)["other"]) == (5, 1)
    tool.append("app.log", scan(3, ["new", 7], "pc-1"))
    assert "stored as `other`" in tool.run("ingest", "g.db", "app.log").stderr
    assert (kinds(tool)["other"], kinds(tool)["7"]) == (2, 2)
    assert "one more than the 1000 kinds" in tool.error("add", "g.db", "a", "b", "--kind", "new")
    assert tool.json("verify", "g.db")["ok"]


@pytest.mark.parametrize("flags", [[], ["--weight", "count"], ["--relabel", "later"]], ids=str)
def test_kinds_that_leave_the_window_make_room_in_the_same_commit(tool, flags):
    tool.write("app.log", "time,src,dst,port\n")
    options = ("--edge-kind", "port", "--directed", "--depth", 2, *flags)
    for day in range(0, 12, 2):
        lines = scan(day * DAY, range(day * 1000, day * 1000 + 999)) + scan(day * DAY, ["ssh"], "admin")
        tool.append("app.log", lines)
        assert "other" not in tool.run("ingest", "g.db", "app.log", "--window", "1d", *options).stderr
        assert set(kinds(tool)) == {"ssh", *map(str, range(day * 1000, day * 1000 + 999))}
    assert tool.json("verify", "g.db")["ok"]
    tool.run("ingest", "fresh.db", "-", *options, stdin="time,src,dst,port\n" + lines)
    assert tool.out("matrix", "g.db") == tool.out("matrix", "fresh.db")
    assert tool.out("explain", "g.db", "admin", "target") == tool.out("explain", "fresh.db", "admin", "target")


def test_the_past_keeps_its_kinds_until_it_is_pruned(tool):
    def feed(day, ports):
        options = ("--edge-kind", "port", "--window", "1d", "--snapshot-every", "1d", "--depth", 0)
        tool.run("ingest", "g.db", "-", *options, stdin="time,src,dst,port\n" + scan(day * DAY + 5, ports))

    def past():
        return tool.out("neighbours", "g.db", "scanner", "--at", "1970-01-02", "--all")

    feed(0, range(1000))
    feed(3, [7])
    before = past()
    feed(4, ["new"])
    assert kinds(tool) == {"other": 1} and past() == before and "999" in before
    tool.run("snapshot", "g.db", "--keep", 1)
    feed(5, ["new"])
    assert kinds(tool) == {"new": 1}
    assert tool.json("verify", "g.db")["ok"] and tool.json("alerts", "g.db", "--all")["alerts"] == []


@pytest.mark.parametrize("memory", ["1G", "1500K"], ids=["whole", "pieces"])
def test_a_replacement_may_bring_all_new_kinds(tool, memory):
    for dump in range(4):
        lines = "".join(scan(1, range(dump * 1000, dump * 1000 + 1000), f"s{i}") for i in range(10))
        path = tool.write("dump.csv", "time,src,dst,port\n" + lines)
        change = tool.json("ingest", "g.db", path, "--edge-kind", "port", "--replace", "--memory", memory)["change"]
        assert (change["edges_added"], change["edges_removed"]) == ("10000", "10000" if dump else "0")
        assert set(kinds(tool)) == set(map(str, range(dump * 1000, dump * 1000 + 1000)))
    assert tool.json("verify", "g.db", "--repair")["ok"]


def test_kinds_of_nodes_in_a_followed_stream(tool):
    def update(source, action, target=b"", kind=b""):
        body = b"\x0a" + bytes([len(source)]) + source + b"\x12" + bytes([len(target)]) + target
        body += bytes([0x18, action]) + (b"\x2a" + bytes([len(kind)]) + kind if kind else b"")
        return bytes([len(body)]) + body

    nodes = b"".join(update(b"n%d" % i, 2, kind=b"k%d" % i) for i in range(1100))
    tool.write("updates.bin", nodes + update(b"n1", 0, b"n1099"))
    assert "stored as `other`" in follow(tool, "updates.bin", events=1)
    assert tool.rows("nodes", "g.db", "--kinds", "--prefix", "n1099")[1] == ["n1099", "other"]


def json_rows(first, end):
    ends = ({"ts": 1767225600 + i, "id.orig_h": f"u{i}", "id.resp_h": "h", "proto": "tcp"} for i in range(first, end))
    return "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in ends)


def plain_rows(first, end):
    return "".join(f"{1767225600 + i} u{i} h{i % 7}\n" for i in range(first, end))


@pytest.mark.parametrize(
    ("rows", "stray"),
    [
        (json_rows, json_rows(0, 1)[9:]),
        (json_rows, "starting service\n"),
        (plain_rows, "- x y\n"),
        (plain_rows, "restarting\n"),
    ],
    ids=["half a record", "text before JSON", "no time", "text before rows"],
)
def test_a_stray_line_at_the_top_costs_no_other(tool, rows, stray):
    options = ("app.log", "--window", "28d", "--depth", 0)
    tool.write("app.log", stray + rows(0, 50))
    follow(tool, *options, events=50)
    tool.append("app.log", rows(50, 60))
    follow(tool, *options, events=60)
    assert tool.size()[1] == 60


@pytest.mark.parametrize("restarts", [False, True])
def test_a_format_that_was_told_from_a_stray_line_alone_is_told_again(tool, restarts):
    options = ("*.log", "--window", "28d", "--preset", "zeek", "--depth", 0)
    # It passes for the header of a table.
    tool.write("1.log", "ts,id.orig_h,id.resp_h\n")
    tool.write("2.log", json_rows(0, 10))
    if restarts:
        follow(tool, *options, events=10)
    else:
        tool.run("ingest", "g.db", "-", *options[1:], stdin=json_rows(100, 101))
        tool.start("ingest", "g.db", *options, "--follow")
        until(lambda: tool.events() == 11)
    tool.append("1.log", json_rows(10, 40))
    if restarts:
        follow(tool, *options, events=40)
    until(lambda: tool.size()[1] == tool.events() == 41 - restarts)


def test_a_stray_line_above_the_header_of_a_zeek_log(tool):
    tool.write("conn.log", "\t80\tsrv\n" + ZEEK + "1\tC\ta\t1\tb\n")
    assert "conn.log:1: it stands above the #fields line" in follow(tool, "conn.log", "--time", "ts", events=1)


def test_removals_do_not_take_the_place_of_a_kind_that_is_added(tool):
    tool.run("ingest", "g.db", "-", "--edge-kind", "port", stdin="op,src,dst,port\nadd,a,b,22\n")
    removals = "".join(f"remove,s,t,{port}\nremove,s,u,{port}\n" for port in range(100, 1200))
    tool.run("ingest", "g.db", "-", stdin=f"op,src,dst,port\n{removals}add,a,c,8080\n")
    assert {kind for kind, count in kinds(tool).items() if count} == {"22", "8080"}


@pytest.mark.parametrize(
    ("start", "strays"),
    [("time,src,dst\n", "log reopened\n" * 2), ('time,src,dst,"long\n', 'name"\noops\n')],
    ids=["header", "open quote"],
)
def test_stray_lines_below_a_lone_header_cost_no_row(tool, start, strays):
    tool.run("ingest", "g.db", "-", "--window", "28d", stdin="time,src,dst\n1767225600,a,b\n")
    tool.write("app.log", start)
    follower = tool.start("ingest", "g.db", "app.log", "--follow")
    rows = "".join(f"{1767225600 + i},u{i},h\n" for i in range(120))
    for text in (strays, rows):
        # Long enough for the follower to tell the format from what is there.
        time.sleep(1.5)
        tool.append("app.log", text)
    until(lambda: len({edge for edge in tool.edges() if edge[0] == "h"}) == 120)
    assert follower.poll() is None and ("log", "reopened") not in tool.edges()


def test_long_ids_among_short_ones_are_no_times(tool):
    tool.run("ingest", "g.db", "-", "--window", "28d", stdin="time,src,dst\n1767225600,a,b\n")
    sources = [*range(10), *range(1_500_000_000, 1_500_000_040)]
    tool.run("ingest", "g.db", "-", stdin="".join(f"{source} 7{i} 1767225600\n" for i, source in enumerate(sources)))
    assert ("1500000000", "710") in tool.edges()


def test_long_ids_among_words_are_no_times_if_the_third_column_has_them(tool):
    tool.run("ingest", "g.db", "-", "--window", "28d", stdin="time,src,dst\n1767225600,a,b\n")
    sources = [*range(1_500_000_000, 1_500_000_040), "user0", "user1"]
    tool.run("ingest", "g.db", "-", stdin="".join(f"{source} 7{i} 1767225600\n" for i, source in enumerate(sources)))
    assert tool.size()[1] == 43


def test_a_first_line_that_was_cut_in_its_time_does_not_hide_the_times(tool):
    tool.write("app.log", "225599,u9,h2\n" + "".join(f"{1767225600 + i},u{i},h\n" for i in range(100)))
    tool.run("ingest", "g.db", "app.log", "--directed", "--window", "28d")
    assert tool.edges() == {("h", f"u{i}") for i in range(100)}


@pytest.mark.parametrize(
    ("header", "gap"), [("time,src,dst\n", ","), ("time,user,host\n", ","), ("time src dst\n", " "), ("", ",")]
)
def test_a_lone_title_that_passes_for_a_header_costs_no_row(tool, header, gap):
    tool.run("ingest", "g.db", "-", "--window", "28d", stdin="time,src,dst\n1767225600,a,b\n")
    tool.write("app.log", "Connections from clients to servers\n")
    tool.start("ingest", "g.db", "app.log", "--follow")
    time.sleep(1.5)
    tool.append("app.log", header + "".join(f"{1767225600 + i}{gap}u{i}{gap}h{i}\n" for i in range(100)))
    until(lambda: tool.size()[1] == 101)


def test_a_rotated_file_that_ends_in_half_a_bad_line_is_read_once(tool):
    tool.write("app.log", "a b\n")
    tool.run("ingest", "g.db", "app.log")
    log = tool.write("app.log", "starting\nhalf")
    follower = tool.start("ingest", "g.db", "app.log", "--follow", stderr=subprocess.PIPE, text=True)
    time.sleep(1.5)
    log.rename(log.with_suffix(".log.1"))
    tool.write("app.log", "c d\n")
    until(lambda: ("c", "d") in tool.edges())
    # Half a line counts as whole once its file has been quiet for a moment.
    time.sleep(3)
    follower.terminate()
    assert "\n3 lines read" in follower.communicate()[1]


def test_a_stack_trace_below_a_lone_header_does_not_cost_the_header(tool):
    tool.run("ingest", "g.db", "-", "--directed", stdin="time,src,dst\n1767225600,a,b\n")
    tool.write("app.log", "time,dst,src\n")
    tool.start("ingest", "g.db", "app.log", "--follow")
    time.sleep(1.5)
    trace = "".join(f"    at com.example.Frame{i}.run(Frame.java:{i})\n" for i in range(25))
    tool.append("app.log", trace)
    time.sleep(1)
    tool.append("app.log", "".join(f"{1767225600 + i},h,u{i}\n" for i in range(10)))
    until(lambda: tool.size()[1] >= 11)
    assert tool.edges() == {("a", "b")} | {("h", f"u{i}") for i in range(10)}


def test_a_stray_line_does_not_hide_dates_in_front_of_long_ids(tool):
    rows = "".join(f"2026-01-01T00:00:{i:02}Z,u{i},{1_500_000_000 + i % 3}\n" for i in range(40))
    tool.run("ingest", "g.db", "-", "--window", "28d", "--skip-bad-lines", stdin=rows + "oops,x,y\n")
    assert tool.size()[1] == 40


def test_a_follower_says_that_it_waits_for_a_closing_quote(tool):
    tool.run("ingest", "g.db", tool.write("app.log", "src,dst\na,b\nb,c\n"))
    with (tool.folder / "said").open("w") as said:
        tool.start("ingest", "g.db", "app.log", "--follow", stderr=said)
    tool.append("app.log", '"c,d\nd,e\n')
    until(lambda: "app.log:4 opens a quote" in (tool.folder / "said").read_text())
    tool.append("app.log", "".join(f"u{i},h\n" for i in range(100)))
    until(lambda: tool.size()[1] == 103)


JAVA_TRACE = (
    "java.lang.IllegalStateException: boom\n"
    + "".join(f"\tat com.example.Frame{i}.run(Frame.java:{i})\n" for i in range(250))
    + "Caused by: java.io.IOException: disk\n\t... 25 more\n"
)
PYTHON_TRACE = (
    "Traceback (most recent call last):\n"
    + "".join(f'  File "app.py", line {i}, in run\n    step(a, b)\n' for i in range(12))
    + "ValueError: bad value\n"
)


def follow_in_steps(tool, *steps, flags=()):
    """Gives a follower time to judge the log after each step, and returns the edges that the steps add."""
    tool.run("ingest", "g.db", "-", "--directed", "--window", "28d", stdin="time,src,dst\n1767225600,a,b\n")
    follower = tool.start("ingest", "g.db", "app.log", "--follow", *flags)
    for step in steps:
        step() if callable(step) else tool.append("app.log", step)
        time.sleep(0.8)
    until(lambda: follower.poll() is not None or any("last" in edge for edge in tool.edges()))
    assert follower.poll() is None
    return {tuple(row[:2]) for row in tool.rows("export", "g.db", "--format", "tsv")[1:]} - {("a", "b")}


def timed_rows(gap, *hosts):
    return "".join(f"{1767225700 + i}{gap}server{gap}{host}\n" for i, host in enumerate(hosts))


@pytest.mark.parametrize("trace", [JAVA_TRACE, PYTHON_TRACE], ids=["java", "python"])
@pytest.mark.parametrize("gap", [" ", ","], ids=["blanks", "commas"])
def test_no_trace_costs_a_header(tool, trace, gap):
    edges = follow_in_steps(
        tool, gap.join(["time", "dst", "src", "iface\n"]), trace, timed_rows(gap, f"u{gap}e", f"last{gap}e")
    )
    assert edges == {("u", "server"), ("last", "server")}


@pytest.mark.parametrize("flags", [(), ("--window", "28d")], ids=["kept window", "given window"])
@pytest.mark.parametrize("trace", [JAVA_TRACE, PYTHON_TRACE, "log reopened\n"], ids=["java", "python", "words"])
def test_a_rotated_log_that_starts_with_a_trace_keeps_its_header(tool, trace, flags):
    def rotate():
        (tool.folder / "app.log").rename(tool.folder / "app.log.1")

    first = "time,dst,src\n" + timed_rows(",", "u")
    edges = follow_in_steps(tool, first, rotate, trace, timed_rows(",", "v", "last"), flags=flags)
    assert edges == {("u", "server"), ("v", "server"), ("last", "server")}


@pytest.mark.parametrize("header", ["time,user,host\n", ""], ids=["header", "none"])
@pytest.mark.parametrize("title", ["Connections, by host\n", "Connections from clients to servers\n"])
def test_a_few_rows_below_a_lone_title(tool, title, header):
    edges = follow_in_steps(tool, title, header + timed_rows(",", "u", "v", "w", "last"))
    assert edges == {("server", host) for host in ("u", "v", "w", "last")}


def test_a_line_that_waits_for_a_time_is_told_of_and_read_at_rotation(tool):
    tool.run("ingest", "g.db", "-", "--window", "28d", stdin="time,src,dst\n1767225600,a,b\n")
    log = tool.write("app.log", "c d\n")
    with (tool.folder / "said").open("w") as said:
        tool.start("ingest", "g.db", "app.log", "--follow", stderr=said)
    until(lambda: "app.log has no row with a time yet" in (tool.folder / "said").read_text())
    assert tool.size()[1] == 1
    log.rename(log.with_suffix(".log.1"))
    tool.write("app.log", "")
    until(lambda: ("c", "d") in tool.edges())


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("src dst ts iface\n{rows}Error: boom\n\tat a.B.run(B.java:1)\n", ["--skip-bad-lines"]),
        ("  src dst       time\n{rows}", []),
        (
            "caller callee at note\n{rows}\tmore\n",
            ["--source", "caller", "--target", "callee", "--time", 3, "--skip-bad-lines"],
        ),
        ("src dst time\n\f\n{rows}", []),
    ],
    ids=["trace below", "aligned", "own names", "form feed"],
)
def test_an_indented_line_costs_no_header_of_other_words(tool, text, flags):
    tool.run("ingest", "g.db", "-", "--window", "28d", stdin="time,src,dst\n1767225600,a,b\n")
    rows = "".join(f"u{i} h {1767225700 + i} eth0\n" for i in range(30))
    tool.run("ingest", "g.db", tool.write("app.log", text.format(rows=rows)), *flags)
    edges = tool.json("export", "g.db")["edges"]
    assert len(edges) == 31 and all("time_micros" in edge for edge in edges)


@pytest.mark.parametrize("greeting", ["Starting collector\n", "Listening on port 2055\n"])
def test_a_greeting_is_no_row(tool, greeting):
    flags = ("--time", 1, "--source", 2, "--target", 3)
    assert follow_in_steps(tool, greeting, timed_rows(",", "u", "last"), flags=flags) == {
        ("server", "u"),
        ("server", "last"),
    }


def test_no_edge_waits_in_a_pipe(tool):
    tool.run("ingest", "g.db", "-", "--window", "28d", stdin="time,src,dst\n1767225600,a,b\n")
    follower = tool.start("ingest", "g.db", "-", "--follow", stdin=subprocess.PIPE)
    follower.stdin.write(b"c d\n")
    follower.stdin.flush()
    until(lambda: ("c", "d") in tool.edges())


def test_a_header_outlasts_a_rotation_before_its_first_row(tool):
    def rotate():
        (tool.folder / "app.log").rename(tool.folder / "app.log.1")

    assert follow_in_steps(tool, "time,dst,src\n", rotate, timed_rows(",", "last")) == {("last", "server")}


@pytest.mark.parametrize("top", ["Connection log\n", "2026-01-01T00:00:00Z INFO Server started\n"])
def test_a_new_database_waits_for_the_first_row(tool, top):
    tool.write("app.log", top)
    tool.start("ingest", "g.db", "app.log", "--follow", "--window", "28d", "--directed")
    time.sleep(1)
    tool.append("app.log", "time,dst,src\n" + timed_rows(",", "u"))
    until(lambda: (tool.folder / "g.db").exists() and tool.size()[1] > 0)
    assert tool.rows("export", "g.db", "--format", "tsv")[1][:2] == ["u", "server"]


def test_a_header_in_another_order_turns_no_edge_round(tool):
    tool.write("app.log", "time,src,dst\n1,a,b\ntime,dst,src\n2,b,c\n")
    tool.run("ingest", "g.db", "app.log", "--directed")
    tool.append("app.log", "3,b,d\n")
    tool.run("ingest", "g.db", "app.log")
    assert [row[:2] for row in tool.rows("export", "g.db", "--format", "tsv")[1:]] == [[end, "b"] for end in "acd"]
