"""Alerts on a made-up office: what raises one, and above all what does not."""

import json
import re
import sqlite3
from contextlib import closing

import pytest
from support.office import (
    PCS,
    SERVERS,
    SETTINGS,
    end_of,
    feed,
    incidents,
    office,
    ordinary,
    renamed,
    sweep,
)


def alerts(tool, *flags, database="g.db"):
    return [(a["until"], a["node"], a["reason"]) for a in tool.json("alerts", database, "--all", *flags)["alerts"]]


def notices(tool):
    return [(n["until"], n["text"].split(":")[0]) for n in tool.json("alerts", "g.db", "--all")["notices"]]


@pytest.mark.parametrize("flags", [["--directed"], [], ["--directed", "--weight", "count"], ["--batch", 37]])
def test_four_reasons_one_alert_each_and_no_echo(tool, flags):
    feed(tool, incidents(), *flags)
    expected = [
        (9, "10.0.1.3", "role"),
        (11, "stranger", "newcomer"),
        (13, "10.0.1.5", "volume"),
        (15, "thief", "successor"),
    ]
    assert alerts(tool) == [(end_of(day), node, reason) for day, node, reason in expected]
    assert notices(tool) == [] and tool.json("verify", "g.db")["ok"]


def test_rows_sentences_and_lines(tool):
    feed(tool, incidents(), "--directed")
    header, *rows = tool.rows("alerts", "g.db", "--all")
    role, newcomer, volume, successor = (dict(zip(header, row, strict=True)) for row in rows)
    assert re.fullmatch(r"contacted 3[34] nodes; usually 3 to 4; gained 30 outgoing ssh edges", role["text"])
    assert newcomer["text"].startswith("contacted 20 nodes and is new") and newcomer["affected"] == "20"
    assert volume["text"].startswith("sent 9005 events to srv-1; usually ") and volume["related"] == "srv-1"
    assert successor["related"] == "backup" and "12 of its 12 contacts" in successor["text"]
    assert all(float(row[3]) > 1 for row in rows)
    tool.run("alerts", "g.db", "--since", end_of(10), "-o", "a.jsonl", "--fail-on-alert", status=3)
    lines = [json.loads(line) for line in (tool.folder / "a.jsonl").read_text().splitlines()]
    assert [line["id"] for line in lines] == [a["id"] for a in tool.json("alerts", "g.db", "--all")["alerts"][1:]]
    assert len(tool.rows("alerts", "g.db", "--fail-on-alert")) == 1


def test_a_node_that_keeps_its_degree(tool):
    days = office(12)
    days[8] = [(a, b, "ssh" if a == "backup" else kind, n) for a, b, kind, n in days[8]]
    days[10] = [(a, f"outside-{b}" if a == "backup" else b, kind, n) for a, b, kind, n in days[10]]
    feed(tool, days, "--directed")
    first, second = tool.json("alerts", "g.db", "--all")["alerts"]
    assert (first["node"], second["node"]) == ("backup", "backup")
    assert first["text"].startswith("contacted 12 nodes; usually 12") and "12 outgoing ssh edges" in first["text"]
    assert "for 12 of median degree 1" in second["text"]


@pytest.mark.parametrize("flags", [["--directed"], []])
def test_many_senders_go_under_their_target(tool, flags):
    flood = [(pc, "proxy", "web", 900 + 10 * i) for i, pc in enumerate(PCS[:40])]
    smurf = [(f"198.51.100.{i}", "srv-2", "icmp", 400) for i in range(200)]
    feed(tool, office(12, {7: flood, 9: smurf}), *flags)
    assert [(until, node) for until, node, _ in alerts(tool)] == [(end_of(7), "proxy"), (end_of(9), "srv-2")]
    assert notices(tool) == []


def test_an_attacker_who_returns_stays_unusual_and_a_lasting_change_settles(tool):
    lasting = [("10.0.1.9", server, "ssh", 1) for server in SERVERS]
    extra = {day: sweep("10.0.1.3") * (day % 2) + lasting * (day >= 10) for day in range(5, 22)}
    feed(tool, office(23, extra), "--directed")
    found = alerts(tool)
    assert [until for until, node, _ in found if node == "10.0.1.3"] == [end_of(day) for day in range(5, 22, 2)]
    assert [until for until, node, _ in found if node == "10.0.1.9"] == [end_of(day) for day in range(10, 14)]


def test_an_attack_in_the_first_periods_is_not_in_the_baseline(tool):
    wide = [("10.0.1.3", f"192.0.2.{i}", "ssh", 1) for i in range(200)]
    feed(tool, office(10, {1: wide, 8: wide}), "--directed")
    assert alerts(tool) == [(end_of(8), "10.0.1.3", "role")]


def test_weekends_gaps_and_a_period_that_has_only_begun(tool):
    days = {day: ordinary(day, PCS[:3]) if day % 7 in (4, 5) else ordinary(day) for day in [*range(17), *range(40, 46)]}
    feed(tool, days | {46: ordinary(46)[:7]}, "--directed")
    assert alerts(tool) == []
    assert notices(tool) == [(end_of(40), "the log has a gap")]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: [(f"x{a}", f"x{b}", kind, n) for a, b, kind, n in rows], "the whole stream has changed"),
        (lambda rows: rows + [(pc, s, "new", 1) for pc in PCS for s in SERVERS], "the whole stream has changed"),
        (lambda rows: [(a, b, kind, 100 * n) for a, b, kind, n in rows], "the whole stream has grown"),
        (lambda rows: rows[:2], "the whole stream has shrunk"),
    ],
    ids=["renumbered", "rewired", "louder", "shrunk"],
)
def test_what_happens_to_all_is_said_once(tool, change, words):
    feed(tool, {day: change(rows) if day >= 10 else rows for day, rows in office(16).items()}, "--directed")
    assert (alerts(tool), notices(tool)) == ([], [(end_of(10), words)])


def test_watch_ignore_sensitivity_and_the_stored_policy(tool):
    feed(tool, incidents(), "--directed", "--kind-rule", "srv-*=server", "--kind-rule", "th*=robot")

    def nodes(*flags):
        return [node for _, node, _ in alerts(tool, *flags)]

    assert nodes("--watch", "10.0.1.0/30") == ["10.0.1.3"]
    assert nodes("--watch", "stra*", "--watch", "kind:robot") == ["stranger", "thief"]
    assert nodes("--ignore", "10.0.0.0/8", "--ignore", "thief") == ["stranger"]
    (hit,) = tool.json("alerts", "g.db", "--all", "--watch", "srv-1")["alerts"]
    assert (hit["reason"], hit["related"]) == ("volume", "10.0.1.5")
    assert "no node is among" in tool.run("alerts", "g.db", "--watch", "10.0.").stderr
    feed(tool, {18: [("10.0.1.9", "proxy", "web", 120)]})
    assert len(nodes("--sensitivity", 0.1)) < 4 and "10.0.1.9" in set(nodes("--sensitivity", 10)) - set(nodes())
    assert "from 0.1 to 10" in tool.error("alerts", "g.db", "--sensitivity", 0)
    assert "not a network" in tool.error("policy", "g.db", "--ignore", "10.0.0.0/40")
    tool.run("policy", "g.db", "--watch", "10.0.0.0/8", "--ignore", "10.0.1.3")
    # The stranger is not watched, so its sweep is told under the first desk that it reached.
    assert (nodes(), nodes("--watch", "thief")) == (["10.0.1.40", "10.0.1.5"], ["thief"])
    assert nodes("--ignore", "10.0.1.5", "--ignore", "stranger") == []
    left = tool.rows("policy", "g.db", "--drop", "10.0.0.0/8")[1:]
    assert [row[:2] for row in left] == [["ignore", "10.0.1.3"], ["sensitivity", "1"]]
    assert "no stored rule" in tool.error("policy", "g.db", "--drop", "10.0.0.0/8")


def test_accepted_behaviour_is_normal_and_the_next_change_is_not(tool):
    days = office(14, dict.fromkeys(range(8, 14), sweep("10.0.1.3")) | {12: [("10.0.1.3", "dns", "dns", 9000)]})
    feed(tool, dict(list(days.items())[:9]), "--directed")
    assert alerts(tool) == [("now", "10.0.1.3", "role")]
    tool.run("policy", "g.db", "--accept", "10.0.1.3")
    feed(tool, dict(list(days.items())[9:]))
    assert alerts(tool) == [(end_of(12), "10.0.1.3", "volume")]
    assert "nobody" in tool.error("policy", "g.db", "--accept", "nobody")


def test_a_successor_is_succeeded_in_turn_and_on_a_quiet_day(tool):
    names = {12: "second", 13: "third", 14: "fourth"}
    days = {day: renamed(rows, "backup", names.get(day, "backup")) for day, rows in office(15).items()}
    # Few nodes are active, and half of its contacts are new.
    days[14] = [("fourth", node, "files", 30) for node in SERVERS[6:] + PCS[:6]]
    feed(tool, days, "--directed")
    found = tool.json("alerts", "g.db", "--all")["alerts"]
    assert [(a["node"], a["related"]) for a in found] == [
        ("second", "backup"),
        ("third", "second"),
        ("fourth", "third"),
    ]


def test_late_events_count_in_their_own_period(tool):
    days = incidents()
    feed(tool, days, "--directed")
    for part in (0, 1):
        feed(tool, {day: rows[part::2] for day, rows in days.items()}, "--directed", database="late.db")
    assert tool.out("alerts", "late.db", "--all") == tool.out("alerts", "g.db", "--all")


def test_dumps(tool):
    days = office(16, {day: sweep("10.0.1.3") for day in (6, 7, 8, 11)} | {13: [("10.0.1.5", "srv-1", "files", 9000)]})
    days[15] = renamed(days[15], "backup", "thief")
    for day, rows in days.items():
        feed(tool, {day: rows}, "--replace", "--directed", settings=SETTINGS[4:])
        tool.run("snapshot", "g.db", day)
    # The sweep's edges stay for three dumps, which is one incident; and their going is none.
    expected = [("6", "10.0.1.3", "role"), ("11", "10.0.1.3", "role"), ("13", "10.0.1.5", "volume")]
    assert alerts(tool) == [*expected, ("15", "thief", "successor")]


def night(tool, day, status=0):
    said = tool.run("nightly", "g.db", "--out", "r", "--date", end_of(day), "--fail-on-alert", status=status).stderr
    lines = tool.folder / f"r/{end_of(day)}.jsonl"
    return [json.loads(line)["node"] for line in lines.read_text().splitlines()] if lines.exists() else [], said


@pytest.mark.parametrize("settings", [SETTINGS, SETTINGS[4:]], ids=["cut", "only-nightly"])
def test_nightly_reports_each_alert_once_and_a_stop_every_night(tool, settings):
    for day, rows in office(10, {7: sweep("<b>x</b>")}).items():
        feed(tool, {day: rows}, "--directed", settings=settings)
        assert night(tool, day, 3 * (day == 7))[0] == ["<b>x</b>"] * (day == 7)
    page = (tool.folder / f"r/{end_of(7)}.html").read_text()
    assert (
        page.index("<h2>Alerts")
        < page.index("Its contacts going out, by period")
        < page.index("Its edges in this period")
        < page.index("<h2>Drift")
    )
    assert "<b>x" not in page and "1 alert: &#60;b&#62;x" in (tool.folder / "r/index.html").read_text()
    assert ["has stopped" in night(tool, day)[1] for day in (10, 11, 12)] == [True, True, True]


def test_an_id_stays_when_its_period_closes_and_earlier_ones_are_pruned(tool):
    days = office(12, {10: sweep("10.0.1.3")})
    feed(tool, dict(list(days.items())[:11]), "--directed")
    tool.run("snapshot", "g.db", "noon")
    (before,) = tool.json("alerts", "g.db")["alerts"]
    feed(tool, {11: days[11]})
    tool.run("snapshot", "g.db", "--keep", 8)
    (after,) = tool.json("alerts", "g.db")["alerts"]
    assert (before["id"], before["until"], after["until"]) == (after["id"], "now", end_of(10))


def test_the_activity_of_an_endless_period_stays_bounded(tool):
    tool.run("ingest", "g.db", "-", "--window", "100s", "--time", 3, "--depth", 0, stdin="a b 0\n")
    assert "has none" in tool.error("alerts", "g.db")
    tool.run("snapshot", "g.db", "once")
    sizes = []
    for start in (1, 2001, 4001):
        lines = "".join(f"n{t} m{t} {t}\n" for t in range(start, start + 2000))
        tool.run("ingest", "g.db", "-", "--time", 3, "--batch", 10, stdin=lines)
        with closing(sqlite3.connect(tool.folder / "g.db")) as sql:
            sizes += sql.execute("SELECT sum(additions), count(*) FROM activity").fetchall()
    assert all(100 <= additions <= 220 and rows < 20 for additions, rows in sizes)


def test_counts_are_checked_and_kept(tool):
    for bad in ("1.5", "-1", "many", ""):
        assert "stdin:2: --count" in tool.error("ingest", "g.db", "-", "--count", "n", stdin=f"src,dst,n\na,b,{bad}\n")
    tool.run("ingest", "g.db", "-", "--count", "n", "--weight", "count", stdin="src,dst,n\na,b,12.0\n")
    tool.run("ingest", "g.db", "-", stdin="src,dst,n\na,b,1e2\n")
    assert "one event each" in tool.run("ingest", "g.db", "-", stdin="a b\n").stderr
    assert tool.json("export", "g.db")["edges"][0]["weight"] == 113


@pytest.mark.parametrize("change", ["edges = edges || x'00'", "additions = 1"])
def test_damaged_activity_is_noticed_and_left_out(tool, change):
    feed(tool, incidents(), "--directed")
    found = alerts(tool)
    with closing(sqlite3.connect(tool.folder / "g.db")) as sql, sql:
        sql.execute(f"UPDATE activity SET {change} WHERE period = (SELECT min(period) FROM activity)")
    assert "activity of a period" in tool.error("alerts", "g.db", "--all")
    assert "left out: the damaged activity" in tool.run("verify", "g.db", "--repair").stderr
    assert alerts(tool) == found != []


@pytest.mark.parametrize("flags", [["--directed"], []], ids=["directed", "undirected"])
@pytest.mark.parametrize("scanner", [PCS[0], "stranger"])
@pytest.mark.parametrize(("hosts", "ports"), [(7, 30), (20, 30), (59, 30), (25, 8), (59, 200)])
def test_a_wider_scan_is_still_one_alert(tool, hosts, ports, scanner, flags):
    scan = [(scanner, pc, f"port-{port}", 1) for pc in PCS[-hosts:] for port in range(ports)]
    feed(tool, office(12, {10: scan}), *flags)
    assert [(until, node) for until, node, _ in alerts(tool)] == [(end_of(10), scanner)]
    assert "the whole stream has changed" not in dict(notices(tool)).values()


def test_two_wide_scans_of_the_same_hosts_are_two_alerts(tool):
    scans = [(scanner, pc, f"port-{port}", 1) for scanner in PCS[:2] for pc in PCS[20:] for port in range(30)]
    feed(tool, office(12, {10: scans}), "--directed")
    assert alerts(tool) == [(end_of(10), scanner, "role") for scanner in PCS[:2]]


def test_a_scan_of_one_hosts_ports_is_the_scanners(tool):
    feed(tool, office(12, {10: [(PCS[9], PCS[1], f"port-{port}", 1) for port in range(300)]}), "--directed")
    [alert] = tool.json("alerts", "g.db", "--all")["alerts"]
    assert alert["node"] == PCS[9] and re.search(r"gained 30\d edges of 30\d kinds", alert["text"])
