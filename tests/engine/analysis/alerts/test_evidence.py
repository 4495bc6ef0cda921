"""`roledb alert`: the edges behind an alert are those of the log, and so are the usual amounts beside them."""

import csv
import io
import json
import sqlite3
from contextlib import closing
from statistics import median_low

import pytest
from support.office import DAY, PCS, SETTINGS, START, end_of, feed, feed_at, office, ordinary, report, sweep

SCANNER, FLOODER, INTRUDER = PCS[3], PCS[5], PCS[7]
VAULT = [("backup", "vault", "files", 30), ("vault", "dns", "dns", 9), ("vault", "tapes", "scsi", 9)]
INCIDENTS = {
    16: sweep(SCANNER),
    17: [(FLOODER, "proxy", "web", 9000)],
    18: [(INTRUDER, "vault", "ssh", 2), (INTRUDER, "vault", "rdp", 1), ("vault", "backup", "ssh", 1)],
}


@pytest.fixture
def days():
    return {day: rows + VAULT for day, rows in office(20, INCIDENTS).items()}


@pytest.fixture
def alerted(tool, days):
    feed(tool, days, "--directed")
    return tool


def id_of(tool, node, *flags):
    return next(
        alert["id"] for alert in tool.json("alerts", "g.db", "--all", *flags)["alerts"] if alert["node"] == node
    )


def explained(tool, node, *flags):
    return tool.json("alert", "g.db", id_of(tool, node), *flags)


def rows_of(tool, alert_id, *flags):
    return list(csv.DictReader(io.StringIO(tool.out("alert", "g.db", alert_id, *flags)), delimiter="\t"))


def test_a_sweep_lists_its_targets_and_says_how_many_are_left_out(alerted):
    done = alerted.run("alert", "g.db", id_of(alerted, SCANNER))
    assert len(done.stdout.splitlines()) == 21 and "10 more edges left out" in done.stderr
    rows = rows_of(alerted, id_of(alerted, SCANNER), "--all")
    assert {(row["peer"], row["kind"], row["events"]) for row in rows} == {(b, k, "1") for _, b, k, _ in sweep(SCANNER)}
    assert {(row["direction"], row["status"], row["first"], row["usual"]) for row in rows} == {
        ("out", "new", "2026-01-17T09:00:00Z", "never in 16 normal periods")
    }
    roles = dict(row[:2] for row in alerted.rows("inventory", "g.db"))
    assert all(row["role"] == roles[row["peer"]] for row in rows)


def test_a_flood_has_its_usual_amounts_beside_it(alerted, days):
    def usual(node):
        return median_low(n for day in range(17) for a, b, _, n in days[day] if (a, b) == (node, "proxy"))

    reply = explained(alerted, FLOODER)
    (edge,) = reply["edges"]
    sent = sum(n for a, b, _, n in days[17] if (a, b) == (FLOODER, "proxy"))
    assert (edge["peer"], edge["status"], int(edge["events"])) == ("proxy", "known", sent)
    assert (edge["usual_periods"], int(edge["usual_events"])) == (17, usual(FLOODER))
    assert edge["peers_with_edge"] == reply["alert"]["peers"] > 50
    assert min(map(usual, PCS)) <= int(edge["peer_events"]) <= max(map(usual, PCS))
    last = reply["alert"]["details"]["history"][-1]
    assert int(last["value"]) == sent and 20 <= int(last["peers_median"]) < int(last["peers_highest"]) <= 60
    assert {peer["node"] for peer in reply["alert"]["details"]["nearest"]} < set(PCS)


def test_a_contact_has_all_its_new_kinds_and_the_rest_of_its_chain(alerted):
    reply = explained(alerted, INTRUDER)
    assert [(edge["peer"], edge["kind"], edge["events"]) for edge in reply["edges"]] == [
        ("vault", "ssh", "2"),
        ("vault", "rdp", "1"),
    ]
    assert f"none of its {reply['alert']['peers']} peers" in reply["alert"]["text"]
    assert [other["node"] for other in reply["others"]] == ["vault"]
    assert [other["node"] for other in explained(alerted, "vault")["others"]] == [INTRUDER]


def test_weights_decide_the_order_and_times_span_the_events(tool):
    lines = [f"{START + day * DAY},{a},{b},{kind},{n}" for day, rows in office(9).items() for a, b, kind, n in rows]
    lines += [
        f"{START + 8 * DAY + 60 * i + at},{SCANNER},{pc},ssh,{i}" for i, pc in enumerate(PCS[30:]) for at in (1, 9)
    ]
    flags = ("--directed", "--snapshot-every", "1d", "--edge-kind", "kind", "--weight", "n")
    tool.run("ingest", "g.db", "-", *flags, stdin="time,src,dst,kind,n\n" + "\n".join(lines))
    rows = [row for row in rows_of(tool, id_of(tool, SCANNER), "--all") if row["kind"] == "ssh"]
    assert [float(row["weight"]) for row in rows] == [2.0 * i for i in reversed(range(30))]
    assert (rows[0]["first"], rows[0]["last"]) == ("2026-01-09T00:29:01Z", "2026-01-09T00:29:09Z")
    assert "to 00:29:09 UTC" in tool.run("alert", "g.db", id_of(tool, SCANNER)).stderr


@pytest.mark.parametrize("logged", [False, True])
def test_a_prefix_must_fit_one_alert(tool, logged):
    feed(tool, office(30, {day: [(PCS[day], "proxy", "web", 9000)] for day in range(8, 30)}), "--directed")
    if logged:
        report(tool, 30)
    ids = [alert["id"] for alert in tool.json("alerts", "g.db", "--all")["alerts"]]
    shared = next(one[0] for one in ids if sum(other[0] == one[0] for other in ids) > 1)
    assert "several alerts" in tool.error("alert", "g.db", shared)
    assert tool.json("alert", "g.db", ids[0][:6].upper())["alert"]["id"] == ids[0]
    assert 'no alert "00000000"' in tool.error("alert", "g.db", "00000000")
    assert "hexadecimal" in tool.error("alert", "g.db", PCS[8])


def test_a_logged_alert_needs_neither_the_graph_nor_the_periods(alerted):
    judged = explained(alerted, SCANNER, "--all")
    report(alerted, 19)
    with closing(sqlite3.connect(alerted.folder / "g.db")) as sql, sql:
        for table in ("edges", "link_pages", "nodes", "label_pages"):
            sql.execute(f"DELETE FROM {table}")
        sql.execute("UPDATE activity SET edges = x''")
    stored = alerted.json("alert", "g.db", judged["alert"]["id"], "--all")
    assert stored["periods_read"] == 0 < judged["periods_read"]
    assert (stored["edges"], stored["alert"]["details"]) == (judged["edges"], judged["alert"]["details"])


def test_evidence_outlives_the_window_and_goes_with_its_alert(alerted):
    report(alerted, 19)
    alert_id = id_of(alerted, SCANNER)
    before = rows_of(alerted, alert_id, "--all")
    alerted.run("alerts", "g.db", "--consumer", "away", "--since", end_of(18))
    feed(alerted, {day: ordinary(day, PCS[:2]) for day in range(20, 32)})
    assert SCANNER not in alerted.out("export", "g.db").split()
    assert rows_of(alerted, alert_id, "--all") == before
    for day in (31, 32):
        report(alerted, day)
    alerted.run("alerts", "g.db", "--forget", "away")
    alerted.run("snapshot", "g.db", "--keep", 4)
    assert "no alert" in alerted.error("alert", "g.db", alert_id)
    with closing(sqlite3.connect(alerted.folder / "g.db")) as sql:
        assert not sql.execute("SELECT 1 FROM models WHERE name LIKE ?", [alert_id + "%"]).fetchall()


def test_an_alert_that_awaits_its_consumer_keeps_its_evidence_without_its_period(alerted):
    alerted.run("alerts", "g.db", "--consumer", "away", "--since", "now")
    feed(alerted, {day: ordinary(day) + sweep(PCS[9]) * (day == 20) for day in range(20, 30)})
    alert_id = id_of(alerted, PCS[9])
    alerted.run("snapshot", "g.db", "--keep", 3)
    assert len(rows_of(alerted, alert_id, "--all")) >= 30


def test_evidence_follows_the_open_period_and_both_ids_of_an_alert_that_grew(tool):
    feed(tool, office(10, {9: sweep(SCANNER, 20)}), "--directed")
    ((first,), _) = report(tool, 8)
    feed_at(tool, 9, 12, [(PCS[0], "dns", "dns", 1)])
    assert tool.json("alert", "g.db", first["id"])["periods_read"] == 1
    feed_at(tool, 9, 13, sweep(SCANNER, 25))
    assert sum(row["kind"] == "ssh" for row in rows_of(tool, first["id"], "--all")) == 25
    feed_at(tool, 9, 14, [(SCANNER, "proxy", "web", 90000)])
    ((worse,), _) = report(tool, 9)
    reply = tool.json("alert", "g.db", worse["id"])
    assert reply["edges"][0]["peer"] == "proxy" and reply["periods_read"] == 0
    assert [other["id"] for other in reply["others"]] == [first["id"]]


@pytest.fixture
def large(tool):
    """Just over the size at which `alert` stops judging the periods again, with a sweep in its open period."""
    crowd = [(f"phone-{i}", f"mast-{i % 50}", "radio", 1) for i in range(50_001)]
    days = office(6, {5: sweep(SCANNER, 20)})
    feed(tool, {day: rows + crowd for day, rows in days.items()}, "--directed")
    return tool


def test_a_listed_alert_of_a_large_graph_is_explained_without_its_periods(large):
    large.run("backup", "g.db", "unlisted.db")
    (row,) = large.out("alerts", "g.db").splitlines()[1:]
    alert_id = row.split("\t")[7]
    stored, judged = (large.json("alert", name, alert_id[:6], "--all") for name in ("g.db", "unlisted.db"))
    assert stored.pop("periods_read") == 0 and judged.pop("periods_read") >= 6
    assert stored == judged and len(stored["edges"]) == 20

    feed_at(large, 5, 13, sweep(SCANNER, 25))
    assert "as it was listed; its node has had more events" in large.json("alert", "g.db", alert_id)["notes"][0]
    large.run("alerts", "g.db")
    stored = large.json("alert", "g.db", alert_id, "--all")
    assert (len(stored["edges"]), stored["periods_read"], stored["others"]) == (25, 0, [])
    large.run("verify", "g.db")


def test_listed_evidence_says_what_has_changed_since(large):
    def explain(*flags):
        reply = large.json("alert", "g.db", listed["id"], *flags)
        return reply["alert"], " ".join(reply["notes"])

    rule = f"{SCANNER} -> {PCS[40]} ssh"
    feed_at(large, 5, 13, [(SCANNER, PCS[40], "ssh", 1)])
    large.run("policy", "g.db", "--allow", rule)
    (listed,) = large.json("alerts", "g.db")["alerts"]
    assert "as it was listed" not in explain()[1]
    large.run("policy", "g.db", "--drop", rule)
    assert "the policy has changed since (--judge-again" in explain()[1]
    assert explain("--judge-again")[0]["edge_count"] == listed["edge_count"] + 1

    large.run("alerts", "g.db")
    large.run("inventory", "g.db", "--save")
    assert explain()[0]["role"] and not explain()[1]
    for day in range(5):
        feed_at(large, day, 13, [*sweep(SCANNER, 20), (SCANNER, PCS[40], "ssh", 1)])
    assert "earlier periods have gained events" in explain()[1]
    assert "judging its period now does not raise it" in explain("--judge-again")[1]


def test_a_listing_under_other_options_is_not_taken_for_a_plain_one(large):
    (sensitive,) = large.json("alerts", "g.db", "--sensitivity", 2)["alerts"]
    plain = large.json("alert", "g.db", sensitive["id"])
    assert plain["alert"]["severity"] < sensitive["severity"]
    assert large.json("alert", "g.db", sensitive["id"], "--sensitivity", 2)["periods_read"] == 0


def test_a_listed_alert_that_is_held_back_names_its_rule(large):
    large.run("policy", "g.db", "--allow", f"{SCANNER} -> *")
    (held,) = large.json("alerts", "g.db", "--held-back")["held_back"]
    reply = large.json("alert", "g.db", held["id"])
    assert reply["alert"]["held_by"] == held["held_by"] and reply["periods_read"] == 0


def test_a_listed_alert_names_the_earlier_ones_of_its_chain(large):
    victim = sweep(SCANNER, 20)[0][1]
    feed_at(large, 6, 9, ordinary(6))
    feed_at(large, 7, 9, ordinary(7) + [row for row in sweep(victim, 25) if row[1] != victim])
    (listed,) = (alert for alert in large.json("alerts", "g.db")["alerts"] if alert["node"] == victim)
    reply = large.json("alert", "g.db", listed["id"])
    assert reply["periods_read"] == 0 and [other["node"] for other in reply["others"]] == [SCANNER]


def test_dropping_a_rule_brings_back_the_edges_of_a_logged_alert(tool):
    rows = sweep(SCANNER, 20)
    feed(tool, office(10, {9: rows}), "--directed")
    rule = f"{SCANNER} -> {rows[0][1]} ssh"
    tool.run("policy", "g.db", "--allow", rule)
    ((logged,), _) = report(tool, 8)
    tool.run("policy", "g.db", "--drop", rule)
    assert tool.json("alert", "g.db", logged["id"])["alert"]["edge_count"] == logged["edge_count"] + 1


def test_a_rule_for_a_kind_may_come_to_cover_a_logged_alert(tool):
    feed(tool, office(10, {9: sweep(SCANNER, 20)}), "--directed")
    tool.run("policy", "g.db", "--ignore", "kind:scanner")
    ((logged,), _) = report(tool, 8)
    tool.run("kind", "g.db", SCANNER, "scanner")
    assert tool.json("alert", "g.db", logged["id"])["alert"]["held_by"] == ["ignore kind:scanner"]


def test_listing_refreshes_evidence_after_the_period_that_changed_last_is_pruned(large):
    feed_at(large, 0, 13, [(PCS[0], "dns", "dns", 1)])
    (listed,) = large.json("alerts", "g.db")["alerts"]
    large.run("snapshot", "g.db", "--keep", 4)
    large.run("policy", "g.db", "--allow", f"{SCANNER} -> {sweep(SCANNER, 20)[0][1]} ssh")
    large.run("alerts", "g.db")
    reply = large.json("alert", "g.db", listed["id"])
    assert (reply["alert"]["edge_count"], reply["periods_read"]) == (listed["edge_count"] - 1, 0)


def test_an_edge_that_only_alerts_have_had_says_so(tool):
    feed(tool, office(16, {13: sweep(SCANNER), 15: sweep(SCANNER)}), "--directed")
    _, second = tool.json("alerts", "g.db", "--all")["alerts"]
    assert rows_of(tool, second["id"])[0]["usual"] == "never in 14 normal periods, but in 1 with an alert"


def test_listing_an_alert_does_not_count_as_telling_it(large):
    large.run("alerts", "g.db")
    (told,) = map(json.loads, large.out("alerts", "g.db", "--consumer", "desk", "--json").splitlines())
    assert told["node"] == SCANNER and not told["worse"]
    large.run("alerts", "g.db")
    assert large.out("alerts", "g.db", "--consumer", "desk", "--json") == ""
    assert large.json("alert", "g.db", told["id"])["alert"]["sequence"] == told["sequence"]


def test_listed_evidence_goes_with_its_period(large):
    def stored():
        with closing(sqlite3.connect(large.folder / "g.db")) as sql:
            queries = ("alert_log", "models WHERE kind = 'evidence'")
            return [sql.execute(f"SELECT count(*) FROM {rows}").fetchone()[0] for rows in queries]

    for _ in range(2):
        large.run("alerts", "g.db")
        assert stored() == [1, 1]
    for day in (6, 7, 8, 9):
        feed_at(large, day, 9, ordinary(day))
    large.run("snapshot", "g.db", "--keep", 1)
    assert stored() == [0, 0]


def test_alerts_does_not_wait_for_a_writer_to_store_evidence(large):
    with closing(sqlite3.connect(large.folder / "g.db")) as sql:
        sql.execute("BEGIN IMMEDIATE")
        listed = large.run("alerts", "g.db")
    assert SCANNER in listed.stdout and "another writer is busy" in listed.stderr


def test_alerts_leaves_a_small_database_unchanged(alerted):
    before = (alerted.folder / "g.db").read_bytes()
    alerted.run("alerts", "g.db", "--all")
    assert (alerted.folder / "g.db").read_bytes() == before


def test_out_of_date_evidence_on_a_large_graph_is_judged_again_only_on_request(large):
    (alert,) = map(json.loads, large.out("alerts", "g.db", "--consumer", "desk", "--json").splitlines())
    feed_at(large, 5, 13, sweep(SCANNER, 25))
    stored = large.json("alert", "g.db", alert["id"][:3])
    assert (stored["alert"]["edge_count"], stored["periods_read"]) == (20, 1)
    assert "more events since (--judge-again shows it as it is now)" in stored["notes"][0]
    judged = large.json("alert", "g.db", alert["id"], "--judge-again")
    assert judged["alert"]["edge_count"] == 25 and "as it was logged" not in str(judged["notes"])


def test_json_lines_carry_the_first_edges(alerted):
    for flags in (("--all", "--format", "jsonl"), ("--log", "--json")):
        alerts = {alert["node"]: alert for alert in map(json.loads, alerted.out("alerts", "g.db", *flags).splitlines())}
        assert (len(alerts[SCANNER]["edges"]), alerts[SCANNER]["edge_count"]) == (8, 30)
        assert alerts[FLOODER]["edges"] == explained(alerted, FLOODER)["edges"]


def test_an_alert_of_another_sensitivity_needs_it(alerted):
    feed(alerted, {20: [*ordinary(20), (PCS[9], "proxy", "web", 120)]})
    alert_id = id_of(alerted, PCS[9], "--sensitivity", 10)
    assert "--sensitivity" in alerted.error("alert", "g.db", alert_id)
    assert rows_of(alerted, alert_id, "--sensitivity", 10)[0]["peer"] == "proxy"


def test_earlier_alerts_of_the_node_are_named(tool):
    feed(tool, office(16, {9: sweep(SCANNER), 14: [(SCANNER, "proxy", "web", 9000)]}), "--directed")
    first, second = tool.json("alerts", "g.db", "--all")["alerts"]
    assert f"{first['id']}  {end_of(8)}  {SCANNER} contacted" in tool.run("alert", "g.db", second["id"]).stderr
    assert not second["repeats"]


def test_dumps_without_directions_or_times_show_gained_and_lost_edges(tool):
    for day in range(8):
        rows = ordinary(0)
        if day == 7:
            rows = [row for row in rows if row[0] != SCANNER] + sweep(SCANNER)
        tool.run("ingest", "g.db", "-", "--replace", *SETTINGS[4:6], stdin="".join(f"{a} {b}\n" for a, b, *_ in rows))
        tool.run("snapshot", "g.db", f"day-{day}")
    rows = rows_of(tool, id_of(tool, SCANNER), "--all")
    assert {row["peer"] for row in rows if row["status"] == "new"} == set(PCS[30:])
    assert {"proxy", "dns"} <= {row["peer"] for row in rows if row["status"] == "lost"}
    assert {(row["direction"], row["first"]) for row in rows} == {("", "")}


def test_a_pivot_names_who_came_in_just_before(tool):
    feed(tool, {day: rows + VAULT for day, rows in office(18).items()}, "--directed")
    logins = [(-700, "backup"), (-10, PCS[4]), (5, PCS[8])]
    lines = [f"{START + 18 * DAY + 3600 + at},{node},srv-0,files,1" for at, node in logins]
    lines.append(f"{START + 18 * DAY + 3600},srv-0,tapes,ssh,1")
    tool.run("ingest", "g.db", "-", stdin="time,src,dst,kind,n\n" + "\n".join(lines))
    said = tool.run("alert", "g.db", id_of(tool, "srv-0")).stderr
    assert f"Just before, it was reached by {PCS[4]} on files at 00:59:50." in said


def test_the_edges_to_a_common_target_are_held_against_their_sources_peers(tool):
    extra = {16: [(pc, "vault", "ssh", 1) for pc in PCS[:4]]}
    feed(tool, {day: rows + VAULT for day, rows in office(18, extra).items()}, "--directed")
    edges = explained(tool, "vault")["edges"]
    assert [(edge["peer"], edge["direction"]) for edge in edges] == [(pc, "in") for pc in PCS[:4]]
    assert all(edge["source_peers"] > 50 and edge["source_peers_with_edge"] == 0 for edge in edges)


def test_a_sweep_has_its_own_time_and_none_of_the_usual_edges_of_its_day(tool):
    def errands(day):
        return [(SCANNER, f"share-{(day + i) % 5}", "files", 5) for i in range(2)] + [
            (SCANNER, "share-9", "files", 5)
        ] * (day < 12)

    feed(tool, {day: rows + errands(day) for day, rows in office(12).items()}, "--directed")
    feed_at(tool, 12, 1, ordinary(11) + errands(13) + [(SCANNER, "printer", "ipp", 1)])
    feed_at(tool, 12, 13, sweep(SCANNER, 30))
    feed_at(tool, 13, 1, ordinary(11) + errands(12))
    done = tool.run("alert", "g.db", id_of(tool, SCANNER), "--all")
    rows = list(csv.DictReader(io.StringIO(done.stdout), delimiter="\t"))
    assert {(row["kind"], row["status"]) for row in rows} == {("ssh", "new"), ("ipp", "new")} and len(rows) == 31
    assert "Most of that (30 edges) was at 2026-01-13 13:00:00 UTC" in done.stderr
    assert "narrowest range" in done.stderr and "--accept" not in done.stderr


def test_known_edges_are_behind_an_alert_if_their_number_is_the_news(tool):
    def rounds(first, count):
        return [(SCANNER, f"share-{(first + i) % 40}", "files", 1) for i in range(count)]

    extra = {day: rounds(2 * day, 2) for day in range(22)} | {20: [*rounds(0, 40), (SCANNER, "printer", "ipp", 1)]}
    feed(tool, office(22, extra), "--directed")
    reply = explained(tool, SCANNER, "--all")
    assert sum(edge["status"] == "known" for edge in reply["edges"]) > 30
    tool.run("policy", "g.db", *(word for rule in reply["alert"]["rules"] for word in ("--allow", rule)))
    assert tool.json("alerts", "g.db", "--all")["alerts"] == []


def test_stored_evidence_offers_no_command_once_the_policy_has_overtaken_it(large):
    def said(*flags):
        return large.run("alert", "g.db", listed["id"], *flags).stderr

    feed_at(large, 5, 13, [(SCANNER, "printer", "ipp", 1)])
    (listed,) = large.json("alerts", "g.db")["alerts"]
    first, *others = listed["rules"]
    large.run("policy", "g.db", "--allow", "nobody -> nothing")
    assert "roledb policy" in said()
    large.run("policy", "g.db", *(word for rule in listed["rules"] for word in ("--allow", rule)))
    assert others and "a rule now covers" in said() and "roledb policy" not in said()
    assert "holds it back" in said("--judge-again")

    large.run("alerts", "g.db", "--held-back")
    assert "holds it back" in said()
    large.run("policy", "g.db", "--drop", first)
    assert "then held it back" in said() and "roledb policy" not in said()
    assert large.json("alert", "g.db", listed["id"])["policy_is_newer"]


@pytest.mark.parametrize("other", [[(FLOODER, "vault", "ssh", 1)], [(FLOODER, "proxy", "web", 9000)]])
def test_a_flood_over_many_edges_is_listed_beside_another_finding(tool, other):
    def rounds(events):
        return [(FLOODER, f"share-{i}", "files", events) for i in range(200)] + VAULT

    feed(tool, office(17, {day: rounds(1) for day in range(17)} | {15: rounds(12) + other}), "--directed")
    reply = explained(tool, FLOODER, "--all")
    assert {edge["peer"] for edge in reply["edges"]} == {other[0][1], *(f"share-{i}" for i in range(200))}
    assert " nodes; usually" in reply["alert"]["text"] and "burst" not in reply["alert"]
    tool.run("policy", "g.db", *(word for rule in reply["alert"]["rules"] for word in ("--allow", rule)))
    assert tool.json("alerts", "g.db", "--all")["alerts"] == []


@pytest.mark.parametrize("size", range(4, 14))
def test_no_sweep_is_so_slight_that_a_usual_edge_is_offered_a_rule(tool, size):
    def errands(day):
        return [(SCANNER, f"share-{(2 * day + i) % 6}", "files", 5) for i in range(2)]

    days = {day: ordinary(0) + errands(day) + sweep(SCANNER, size) * (day == 13) for day in range(15)}
    feed(tool, days, "--directed")
    alert_id = id_of(tool, SCANNER, "--sensitivity", 3)
    rows = rows_of(tool, alert_id, "--sensitivity", 3)
    assert [(row["kind"], row["status"]) for row in rows] == [("ssh", "new")] * size


def test_a_flood_is_no_stray_edge_of_a_sweep(tool):
    feed(tool, office(12), "--directed")
    feed_at(tool, 12, 1, [*ordinary(12), (SCANNER, "proxy", "web", 90000)])
    feed_at(tool, 12, 13, sweep(SCANNER, 30))
    assert "01:00:00 to 13:00:00" in tool.run("alert", "g.db", id_of(tool, SCANNER)).stderr


def test_allowed_edges_do_not_make_listed_evidence_look_old(large):
    large.run("policy", "g.db", "--allow", f"{SCANNER} -> {sweep(SCANNER, 20)[0][1]} ssh")
    (listed,) = large.json("alerts", "g.db")["alerts"]
    feed_at(large, 5, 13, [(PCS[0], "dns", "dns", 1)])
    assert "as it was listed" not in str(large.json("alert", "g.db", listed["id"])["notes"])


def test_a_common_target_leaves_a_far_larger_flood_to_its_own_alert(tool):
    floods = [(pc, "proxy", "web", 9000) for pc in PCS[:8]] + [(PCS[59], "proxy", "web", 900_000)]
    feed(tool, office(17, {15: floods}), "--directed")
    assert {edge["peer"] for edge in explained(tool, "proxy")["edges"]} == set(PCS[:8])
    assert id_of(tool, PCS[59])


def test_the_earlier_alerts_of_a_target_include_those_of_its_edges(tool):
    extra = {12: [(PCS[0], "vault", "ssh", 1), *sweep(PCS[1])], 16: [(pc, "vault", "ssh", 1) for pc in PCS[:4]]}
    feed(tool, {day: rows + VAULT for day, rows in office(18, extra).items()}, "--directed")
    assert [link["node"] for link in explained(tool, "vault")["alert"]["details"]["earlier"]] == [PCS[0]]
