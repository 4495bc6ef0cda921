"""Rules that allow edges: they silence those, and nothing else."""

import shlex
import subprocess

import pytest
from conftest import until
from support.office import PCS, SETTINGS, end_of, feed, feed_at, office, ordinary, renamed, report, sweep
from support.watcher import Watcher

DESK = PCS[7]
VAULT = [("backup", "vault", "files", 30), ("vault", "dns", "dns", 9), ("vault", "tapes", "scsi", 9)]
CONTACT, FLOOD = [(DESK, "vault", "ssh", 1)], [(DESK, "proxy", "web", 9000)]


def fed(tool, count, extra, *flags, directed=True):
    days = {day: rows + VAULT for day, rows in office(count, extra).items()}
    feed(tool, days, *["--directed"] * directed, *flags)


def found(tool, *flags):
    return tool.json("alerts", "g.db", "--all", *flags)["alerts"]


def told(tool, *flags):
    return [(alert["until"], alert["node"], alert["related"]) for alert in found(tool, *flags)]


def allow(tool, rule, *flags):
    return tool.run("policy", "g.db", "--allow", rule, *flags).stderr


def rules(tool, *flags):
    header, *rows = tool.rows("policy", "g.db", *flags)
    return {(row[0], row[1]): dict(zip(header, row, strict=True)) for row in rows if row[0] != "sensitivity"}


@pytest.mark.parametrize(
    ("rule", "covers"),
    [
        (f"{DESK} -> vault ssh", True),
        (f"{DESK}->vault [ssh]", True),
        (f"{DESK} -> vault", True),
        ("10.0.1.0/29 -> va* ssh", True),
        ("* -> kind:safe *", True),
        (f'"{DESK}" -> "vault" "ssh"', True),
        (f"{DESK} -> vault rdp", False),
        (f"vault -> {DESK}", False),
        ("10.0.1.8/29 -> vault ssh", False),
        (f'{DESK} -> "va*"', False),
    ],
)
def test_what_a_rule_covers(tool, rule, covers):
    fed(tool, 17, {15: CONTACT}, "--kind-rule", "vault=safe")
    assert ("matches nothing" not in allow(tool, rule)) == covers
    assert told(tool) == ([] if covers else [(end_of(15), DESK, "vault")])


def test_without_directions_a_rule_goes_both_ways(tool):
    fed(tool, 23, {21: [(DESK, "tapes", "files", 1)]}, directed=False)
    assert len(told(tool)) == 1
    allow(tool, f"tapes -> {DESK}")
    assert told(tool) == []


def test_an_allowed_contact_hides_no_other_and_is_no_precedent(tool):
    others = {17: [*CONTACT, (DESK, "vault", "rdp", 1)], 18: [(PCS[9], "vault", "ssh", 1)]}
    fed(tool, 20, dict.fromkeys(range(8, 20), CONTACT) | others)
    allow(tool, f"{DESK} -> vault ssh")
    assert told(tool) == [(end_of(17), DESK, "vault"), (end_of(18), PCS[9], "vault")]
    assert [edge["kind"] for edge in found(tool)[0]["edges"]] == ["rdp"]


def test_an_allowed_nightly_flood_hides_no_smaller_one(tool):
    fed(tool, 20, dict.fromkeys(range(6, 20), FLOOD) | {14: [*FLOOD, (DESK, "srv-9", "web", 600)]})
    assert (end_of(14), DESK, "srv-9") not in told(tool)
    allow(tool, f"{DESK} -> proxy web")
    assert told(tool) == [(end_of(14), DESK, "srv-9")]


def test_many_allowed_floods_of_one_node(tool):
    fed(tool, 15, {13: [("backup", f"srv-{i}", "files", 1000 * (i + 1)) for i in range(12)]})
    allow(tool, "backup -> srv-* files")
    assert told(tool) == []


def test_an_allowed_nightly_sweep_hides_none_of_another_kind(tool):
    other = [(DESK, pc, "rdp", 1) for pc in PCS[40:]]
    fed(tool, 20, dict.fromkeys(range(6, 20), sweep(DESK)) | {16: sweep(DESK) + other})
    allow(tool, f"{DESK} -> 10.0.1.0/24 ssh")
    (alert,) = found(tool)
    assert alert["until"] == end_of(16) and {edge["kind"] for edge in alert["edges"]} == {"rdp"}


def test_a_wide_rule_for_usual_edges_changes_no_alert(tool):
    fed(tool, 18, {15: CONTACT, 16: sweep(PCS[3])})
    before = found(tool)
    allow(tool, "* -> dns")
    assert found(tool) == before and len(before) == 2


def test_a_higher_sensitivity_still_only_adds_alerts_and_none_for_allowed_edges(tool):
    slight = {day: [(pc, "proxy", "web", 110) for pc in (DESK, PCS[day])] for day in (12, 14, 16)}
    fed(tool, 19, slight | {15: CONTACT, 17: FLOOD})
    assert (end_of(12), DESK, "proxy") in told(tool, "--sensitivity", 10)
    allow(tool, f"{DESK} -> proxy")
    found_at = [set(told(tool, "--sensitivity", factor)) for factor in (0.5, 1, 3, 10)]
    assert found_at == sorted(found_at, key=len) and all(map(set.issubset, found_at, found_at[1:]))
    assert (end_of(12), PCS[12], "proxy") in found_at[-1]
    assert all(alert[1:] != (DESK, "proxy") for alert in found_at[-1])


def test_a_rule_expires_and_the_report_says_so(tool):
    fed(tool, 17, dict.fromkeys((12, 14, 16), CONTACT))
    assert "expired" not in allow(tool, f"{DESK} -> vault", "--until", "2d", "--note", "migration")
    assert told(tool) == [] and "expired" not in report(tool, 16)[1]
    feed(tool, {day: ordinary(day) + VAULT + CONTACT * (day == 19) for day in range(17, 20)})
    alerts, page = report(tool, 19)
    assert [alert["node"] for alert in alerts] == [DESK] and "vault (migration) expired at 2026-01-20 00:00" in page
    (rule,) = rules(tool).values()
    assert (rule["note"], rule["silenced"], rule["state"]) == ("migration", "3", "expired")
    assert "expired at 2026-01-14 00:00" in allow(tool, f"{DESK} -> vault", "--until", "2026-01-14")
    assert [end for end, _, _ in told(tool)] == [end_of(14), end_of(16), "now"]


def test_in_dumps_an_allowed_edge_is_held_back_once_and_is_new_when_its_rule_ends(tool):
    def dump(day, rows):
        lines = "".join(f"{1767225600 + day * 86400},{a},{b}\n" for a, b, *_ in ordinary(0) + rows)
        tool.run("ingest", "g.db", "-", "--replace", "--directed", "--time", "time", stdin="time,src,dst\n" + lines)
        tool.run("snapshot", "g.db", f"day-{day}")

    for day in range(12):
        dump(day, sweep(DESK, 30 if day < 8 else 28) * (day >= 6))
    allow(tool, f"{DESK} -> 10.0.1.0/24")
    reply = tool.json("alerts", "g.db", "--all", "--held-back")
    assert reply["whole_graphs"] and not reply["alerts"]
    assert [alert["until"] for alert in reply["held_back"]] == ["day-6"]
    allow(tool, f"{DESK} -> 10.0.1.0/24", "--until", "2026-01-11")
    assert [(alert["until"], alert["edge_count"]) for alert in found(tool)] == [("day-10", 28)]


@pytest.mark.parametrize("saved", [False, True])
def test_a_role_stands_for_its_members(tool, saved):
    fed(tool, 15, {})
    roles = dict(row[:2] for row in tool.rows("inventory", "g.db", *["--save"] * saved))
    assert "no period has such an edge" in allow(tool, f"role:{roles[DESK]} -> vault")
    feed(tool, {15: ordinary(15) + VAULT + CONTACT, 16: [*ordinary(16), *VAULT, ("backup", "vault", "ssh", 1)]})
    assert [node for _, node, _ in told(tool)] == ["backup"]
    assert f'did you mean "{roles[DESK]}"' in tool.error("policy", "g.db", "--allow", f"role:{roles[DESK]}x -> a")


def test_every_sort_of_rule_is_listed_counted_and_dropped(tool):
    fed(tool, 19, {13: sweep(PCS[3]), 14: sweep(PCS[4]), 15: CONTACT, 16: [("backup", "dns", "dns", 9000)], 17: FLOOD})
    everything = told(tool)
    tool.run("policy", "g.db", "--ignore", PCS[3], "--accept", PCS[4], "--note", "=scanners")
    tool.run("policy", "g.db", "--allow", f"{DESK} -> vault", "--watch", "10.*")
    listed = rules(tool)
    assert {key: (rule["note"], rule["silenced"]) for key, rule in listed.items()} == {
        ("watch", "10.*"): ("", "1"),
        ("ignore", PCS[3]): ("'=scanners", "1"),
        ("allow", f"{DESK} -> vault"): ("", "1"),
        ("accept", PCS[4]): ("'=scanners", "1"),
    }
    assert all(rule["age"].endswith(" s") for rule in listed.values())
    done = tool.run("alerts", "g.db", "--all")
    assert len(done.stdout.splitlines()) == 2 and "held back 4 alerts (--held-back" in done.stderr
    held = {row[0]: row for row in tool.rows("alerts", "g.db", "--all", "--held-back") if row[-1]}
    assert held[DESK][-1] == f"allow {DESK} -> vault"
    assert f"holds it back: accept {PCS[4]}" in tool.run("alert", "g.db", held[PCS[4]][7]).stderr
    assert rules(tool, *(word for _, value in listed for word in ("--drop", value))) == {}
    assert told(tool) == everything


def test_a_report_counts_what_was_held_back_once(tool):
    fed(tool, 15, {})
    report(tool, 14)
    allow(tool, f"{DESK} -> vault")
    feed(tool, {15: ordinary(15) + CONTACT})
    alerts, page = report(tool, 15)
    assert not alerts and "No alerts. The policy held back 1 alert." in page and "made its first" not in page
    alerts, page = report(tool, 15, "--held-back")
    assert not alerts and "made its first ssh to vault" in page
    feed_at(tool, 15, 20, [(PCS[0], "dns", "dns", 1)])
    assert "held back" not in report(tool, 16)[1]
    tool.run("policy", "g.db", "--drop", f"allow {DESK}->vault")
    assert [alert["node"] for alert in report(tool, 17)[0]] == [DESK]


def test_a_follower_takes_up_a_new_rule(tool):
    fed(tool, 15, {})
    watcher = Watcher(tool, "--consumer", "c", "--json")
    allow(tool, f"{DESK} -> vault")
    feed(tool, {15: ordinary(15) + CONTACT + [(PCS[9], "proxy", "web", 9000)]})
    until(lambda: watcher.nodes() == [PCS[9]])
    tool.run("policy", "g.db", "--drop", f"{DESK} -> vault")
    until(lambda: watcher.nodes() == [PCS[9], DESK])
    assert '"peer":"vault"' in watcher.out.read_text()


@pytest.mark.parametrize(
    ("rows", "rule"),
    [
        (CONTACT, f"{DESK} -> vault ssh"),
        (FLOOD, f"{DESK} -> proxy web"),
        (sweep(DESK, 28), f"{DESK} -> 10.0.1.32/27 ssh"),
    ],
)
def test_an_alert_that_recurs_is_one_line_with_a_rule_that_ends_it(tool, rows, rule):
    fed(tool, 20, dict.fromkeys((12, 15, 18), rows))
    (line,) = [line for line in tool.run("alerts", "g.db").stderr.splitlines() if line.startswith("recurs")]
    assert "(2026-01-13, 2026-01-16 and 2026-01-19)" in line
    alerts, page = report(tool, 19)
    assert len(alerts) == 3 and page.count("<article") == 1 and all(f'id="{alert["id"]}"' in page for alert in alerts)
    words = shlex.split(line.split("harmless: ")[1])
    assert words == ["roledb", "policy", "g.db", "--allow", rule]
    tool.run(*words[1:])
    assert told(tool) == []


def test_an_alert_with_something_new_is_not_folded(tool):
    fed(tool, 20, {12: CONTACT, 15: [*CONTACT, (DESK, "tapes", "ssh", 1)], 18: [(DESK, "vault", "rdp", 1)]})
    assert [alert["repeats"] for alert in found(tool)] == [[], [], []]


@pytest.mark.parametrize("node", ["a b", "x*", "kind:y", "role:z", "10.0.0.0/8", "p->q", 'say "\\', "[v]", "-n"])
def test_the_offered_rule_fits_any_id(tool, node):
    cell = '"' + node.replace('"', '""') + '"'
    feed(
        tool, {day: renamed(rows + VAULT, DESK, cell) for day, rows in office(17, {15: CONTACT}).items()}, "--directed"
    )
    (alert,) = found(tool)
    offered = next(line for line in tool.run("alert", "g.db", alert["id"]).stderr.splitlines() if "--allow" in line)
    tool.run(*shlex.split(offered)[1:])
    assert alert["node"] == node and told(tool) == []


def test_mistakes_are_refused_or_pointed_out(tool):
    fed(tool, 5, {})
    for rule in ("a", "a -> ", "-> b", "a -> b c d", 'a -> "b', "a -> b -> c", "a b -> c"):
        assert "expected SOURCE -> TARGET" in tool.error("policy", "g.db", f"--allow={rule}")
    assert "not a network" in tool.error("policy", "g.db", "--allow", "10.0.0.0/40 -> b")
    for time in ("soon", "20260401", "Mar  3 10:00:00"):
        assert "--until: expected a date" in tool.error("policy", "g.db", "--allow", "a -> b", "--until", time)
    assert "goes with --allow" in tool.error("policy", "g.db", "--until", "3d", status=2)
    assert "goes with a new rule" in tool.error("policy", "g.db", "--note", "why")
    assert rules(tool) == {}
    assert "no node fits valut" in allow(tool, "backup -> valut")
    assert 'no edge has the kind "file"' in allow(tool, "backup -> vault file")
    assert "no node fits cam*" in tool.run("policy", "g.db", "--ignore", "cam*").stderr
    assert "matches nothing" not in allow(tool, "backup -> vault files")


def test_a_database_without_periods_keeps_rules(tool):
    tool.run("ingest", "g.db", "-", *SETTINGS[4:6], stdin="a b\n")
    assert "no node fits c" in allow(tool, "a -> c")
    assert rules(tool)["allow", "a -> c"]["silenced"] == ""


def test_a_rule_that_is_given_again_keeps_its_expiry(tool):
    fed(tool, 5, {})
    allow(tool, "backup -> vault", "--until", "2026-06-01T12:00:00Z")
    allow(tool, "backup -> vault", "--note", "ticket")
    assert [(rule["until"], rule["note"]) for rule in rules(tool).values()] == [("2026-06-01T12:00:00Z", "ticket")]
    allow(tool, "backup -> vault", "--until", "none")
    assert [(rule["until"], rule["note"]) for rule in rules(tool).values()] == [("", "ticket")]
    assert "is 0.0.0.0/2" in allow(tool, "backup -> 10.0.0.50/2")
    assert 'did you mean "backup -> vault"' in tool.error("policy", "g.db", "--drop", "backup -> vau")


def test_what_is_accepted_of_one_node_is_no_precedent_for_its_peers(tool):
    fed(tool, 16, {15: CONTACT})
    tool.run("policy", "g.db", "--accept", DESK)
    feed(tool, {16: ordinary(16) + VAULT + CONTACT + [(PCS[9], "vault", "ssh", 1)]})
    assert told(tool) == [("now", PCS[9], "vault")]


def test_an_alert_that_has_been_allowed_sets_no_bar_for_the_next_of_its_period(tool):
    fed(tool, 13, {12: FLOOD})
    ((first,), _) = report(tool, 11)
    allow(tool, f"{DESK} -> proxy web")
    said = tool.run("alert", "g.db", first["id"]).stderr
    assert "holds it back" in said and "--allow" not in said
    feed_at(tool, 12, 15, [(DESK, "dns", "dns", 5000)])
    ((second,), _) = report(tool, 12)
    assert second["id"] != first["id"] and [edge["peer"] for edge in second["edges"]] == ["dns"]
    assert report(tool, 13)[0] == []


def test_a_rule_that_is_dropped_before_the_report_has_held_nothing_back(tool):
    fed(tool, 16, {15: CONTACT})
    allow(tool, f"{DESK} -> vault")
    tool.run("alerts", "g.db", "--consumer", "c")
    tool.run("policy", "g.db", "--drop", f"{DESK} -> vault")
    alerts, page = report(tool, 15)
    assert len(alerts) == 1 and "held back" not in page


@pytest.mark.parametrize("events", [(5_000_000, 400), (9000, 900_000)])
def test_floods_of_unlike_sizes_do_not_stand_for_each_other(tool, events):
    fed(tool, 14, {day: [(DESK, "proxy", "web", count)] for day, count in zip((9, 12), events, strict=True)})
    assert [alert["repeats"] for alert in found(tool)] == [[], []]


def test_a_few_stray_edges_do_not_widen_the_rule_for_a_sweep(tool):
    strays = [(PCS[3], f"10.9.0.{i}", kind, 1) for i, kind in enumerate(("ntp", "ldap", "smtp"))]
    feed(tool, office(10, {9: sweep(PCS[3], 20) + strays}), "--directed")
    (alert,) = tool.json("alerts", "g.db")["alerts"]
    exact = [f"{source} -> {target} {kind}" for source, target, kind, _ in strays]
    # The desk also meets a web server that is new to it on that day.
    assert alert["rules"] == [f"{PCS[3]} -> 10.0.1.32/27 ssh", *exact, f"{PCS[3]} -> srv-4 web"]


def test_a_sweep_recurs_although_its_stray_edges_differ(tool):
    def sweep_with(*servers):
        return sweep(DESK, 20) + [(DESK, server, "ntp", 1) for server in servers]

    extra = {12: sweep_with("srv-4", "srv-5"), 15: sweep_with("srv-4", "srv-7")}
    feed(tool, {day: ordinary(0) + extra.get(day, []) for day in range(16)}, "--directed")
    first, second = found(tool)
    assert [link["incident"] for link in second["repeats"]] == [first["id"]]


def test_an_allowed_flood_is_silent_even_if_its_usual_amount_is_rare(tool):
    flood = [(PCS[3], "srv-3", "web", 9000)]
    feed(tool, office(13, {1: [(PCS[3], "srv-3", "web", 400)], 12: flood}), "--directed")
    (alert,) = found(tool)
    allow(tool, *alert["rules"])
    assert found(tool) == []


def test_the_offered_rules_cover_every_flood_of_the_node_and_no_usual_edge(tool):
    fed(tool, 14, {9: FLOOD, 12: [*FLOOD, (DESK, "srv-3", "files", 8000), (DESK, "srv-9", "web", 300)]})
    alert = found(tool)[1]
    assert [edge["peer"] for edge in alert["edges"]] == ["proxy", "srv-3", "srv-9"] and not alert["repeats"]
    allow(tool, f"{DESK} -> srv-3")
    assert found(tool)[1]["rules"] == [f"{DESK} -> proxy web", f"{DESK} -> srv-9 web"]


@pytest.mark.parametrize("shell", ["sh", "bash"])
def test_no_shell_runs_an_id_in_an_offered_command(tool, shell):
    node = "x\u200b\\';touch oops;#\\"
    feed(tool, office(10, {9: sweep(node)}), "--directed")
    offered = tool.run("alert", "g.db", found(tool)[0]["id"]).stderr.splitlines()[-1]
    subprocess.run([shell, "-c", offered.replace("roledb", tool.path, 1)], cwd=tool.folder, check=False)
    assert not (tool.folder / "oops").exists()
    assert shell == "sh" or node not in [alert["node"] for alert in found(tool)]


def test_an_edge_that_a_rule_has_allowed_before_is_not_called_the_first(tool):
    fed(tool, 17, dict.fromkeys((11, 12, 13, 15), CONTACT))
    allow(tool, f"{DESK} -> vault ssh", "--until", "2026-01-15")
    reply = tool.json("alerts", "g.db", "--all", "--held-back")
    assert [alert["text"].split()[0] for alert in reply["held_back"]] == ["made", "repeated", "repeated"]
    (alert,) = reply["alerts"]
    done = tool.run("alert", "g.db", alert["id"])
    assert "only in 3 periods when a rule allowed it" in done.stdout
    assert "repeated its ssh" in done.stderr and "expired at 2026-01-15" in done.stderr
    assert "allow just these edges" in done.stderr


def test_a_rule_that_takes_only_some_edges_of_an_alert_says_so(tool):
    fed(tool, 14, {12: sweep(DESK), 13: [(PCS[9], "proxy", "web", 9000)]})
    rule = f"{DESK} -> {sweep(DESK)[0][1]}"
    allow(tool, rule)
    (row,) = rules(tool).values()
    assert (row["silenced"], row["state"]) == ("0", "narrows 1 alert")
    narrowed, other = found(tool)
    assert other["narrowed_by"] == [] and narrowed["text"].endswith("leaves out what the policy allows")
    assert f"is left out: allow {rule}" in tool.run("alert", "g.db", narrowed["id"]).stderr


def test_watching_a_display_name_points_to_its_id(tool):
    tool.write("hosts", f"{DESK} front-desk\n")
    fed(tool, 8, {}, "--names", "hosts")
    assert f'display name of "{DESK}"' in tool.run("alerts", "g.db", "--watch", "front-desk").stderr


@pytest.mark.parametrize("day", [12, 15])
def test_an_alert_owns_up_to_what_a_rule_has_allowed_a_peer(tool, day):
    extra = {15: [(PCS[9], "vault", "ssh", 1)]}
    fed(tool, 17, extra | {day: extra.get(day, []) + CONTACT})
    allow(tool, f"{DESK} -> vault ssh")
    (alert,) = found(tool)
    assert alert["text"].endswith(", except as the policy allows") and alert["narrowed_by"] == []
    assert "but 1 when a rule allowed it" in tool.out("alert", "g.db", alert["id"])


def test_only_the_same_edge_of_a_peer_is_an_exception(tool):
    fed(tool, 17, {9: sweep(PCS[3]), 15: [(DESK, PCS[20], "ssh", 1)], 16: [(PCS[9], PCS[40], "ssh", 1)]})
    assert ["except in alerts" in alert["text"] for alert in found(tool)[1:]] == [False, True]


def test_a_node_whose_edges_were_all_allowed_is_not_called_new(tool):
    fed(tool, 17, {day: sweep("scanner") for day in (12, 13, 15)})
    allow(tool, "scanner -> *", "--until", "2026-01-15")
    (alert,) = found(tool)
    assert "has no normal past" in alert["text"]
    assert "only in 2 periods when a rule allowed it" in tool.out("alert", "g.db", alert["id"])


def test_a_rule_narrows_only_the_alerts_that_its_edges_were_behind(tool):
    fed(tool, 17, {15: [*CONTACT, ("vault", "dns", "dns", 9000)]})
    allow(tool, f"{DESK} -> vault ssh")
    allow(tool, "backup -> dns")
    (alert,) = found(tool)
    assert (alert["node"], alert["narrowed_by"]) == ("vault", [])
    assert [rule["state"] for rule in rules(tool).values()] == ["", "matches nothing"]


def test_two_edges_of_another_kind_do_not_widen_a_rule_to_every_node(tool):
    fed(tool, 15, {13: sweep(DESK, 15) + FLOOD})
    (alert,) = found(tool)
    assert [rule for rule in alert["rules"] if "web" in rule] == [f"{DESK} -> proxy web", f"{DESK} -> srv-10 web"]


def test_an_alert_that_is_told_from_a_watched_target_credits_only_its_own_rules(tool):
    fed(tool, 17, {15: [*CONTACT, (DESK, "vault", "rdp", 1), (PCS[9], "proxy", "web", 9000)]})
    tool.run("policy", "g.db", "--watch", "vault", "--allow", f"{PCS[9]} -> proxy", "--allow", f"{DESK} -> vault ssh")
    assert found(tool)[0]["narrowed_by"] == [f"allow {DESK} -> vault ssh"]
    allow(tool, f"{DESK} -> vault rdp")
    held = tool.json("alerts", "g.db", "--all", "--held-back")["held_back"]
    assert [len(alert["held_by"]) for alert in held if alert["node"] == "vault"] == [2]
