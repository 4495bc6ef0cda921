"""Quiet incidents: one new edge that nobody in the node's role has, among new edges that are harmless."""

import random
from collections import Counter

import pytest
from support.office import PCS, SERVERS, SETTINGS, end_of, feed, feed_at, office, ordinary, sweep

DESK = PCS[7]
# srv-11 is one of eight web servers that the desks use at random. Only the backup uses the vault.
VAULT = [("backup", "vault", "files", 30), ("vault", "dns", "dns", 9), ("vault", "tapes", "scsi", 9)]
PLAIN = SETTINGS[:6] + SETTINGS[8:]


def with_vault(count, extra=None):
    return {day: rows + VAULT for day, rows in office(count, extra).items()}


def found(tool, *flags):
    return tool.json("alerts", "g.db", "--all", *flags)["alerts"]


def told(tool, *flags):
    return [(alert["until"], alert["node"], alert["reason"]) for alert in found(tool, *flags)]


@pytest.mark.parametrize("settings", [SETTINGS, PLAIN], ids=["kinds", "plain"])
@pytest.mark.parametrize("flags", [["--directed"], []], ids=["directed", "undirected"])
def test_one_edge_that_no_peer_has(tool, flags, settings):
    feed(tool, with_vault(23, {21: [(DESK, "tapes", "files", 1)]}), *flags, settings=settings)
    (alert,) = found(tool)
    assert (alert["until"], alert["reason"]) == (end_of(21), "contact")
    assert {alert["node"], alert["related"]} == {DESK, "tapes"}


def test_the_sentence_counts_the_peers_that_nearest_finds(tool):
    days = with_vault(22, {21: [(DESK, "vault", "files", 1)]})
    feed(tool, days, "--directed")
    feed(tool, {day: days[day] for day in range(21)}, "--directed", database="past.db", settings=SETTINGS[4:])
    layered = Counter()
    for depth in (0, 1):
        for near in tool.json("nearest", "past.db", DESK, "-k", 200, "--depth", depth)["neighbours"]:
            layered[near["node"]] += near["relative"] / 2
    peers = sum(distance <= 0.4 for distance in layered.values())
    (alert,) = found(tool)
    assert (
        peers > 50
        and alert["text"] == f"made its first files to vault; none of its {peers} peers has done that in 21 days"
    )


def test_a_new_kind_to_a_usual_target(tool):
    feed(tool, with_vault(23, {21: [(DESK, "dns", "rdp", 1)]}), "--directed")
    assert told(tool) == [(end_of(21), DESK, "contact")]


def test_a_few_peers_that_have_always_had_it_are_no_precedent_but_many_are(tool):
    for users, expected in ((2, [(end_of(21), DESK, "contact")]), (12, [])):
        habit = [(pc, "vault", "files", 3) for pc in PCS[20 : 20 + users]]
        extra = dict.fromkeys(range(23), habit) | {21: [*habit, (DESK, "vault", "files", 1)]}
        feed(tool, with_vault(23, extra), "--directed", database=f"{users}.db")
        alerts = tool.json("alerts", f"{users}.db", "--all")["alerts"]
        assert [(a["until"], a["node"], a["reason"]) for a in alerts] == expected
        assert all("only 2 of its" in alert["text"] for alert in alerts)


def test_a_role_that_roams_and_one_that_does_not(tool):
    sites = {day: [("proxy", f"site-{day}-{i}", "web", 3) for i in range(9)] for day in range(23)}
    sites[21] = [*sites[21], ("vault", "site-x", "web", 1)]
    feed(tool, with_vault(23, sites), "--directed")
    (alert,) = found(tool)
    assert alert["node"] == "vault" and "it has no peers" in alert["text"]


def test_one_odd_sighting_of_a_site_does_not_make_its_later_visitors_unusual(tool):
    sites = {day: [(pc, f"site-{day}-{pc}", "web", 1) for pc in PCS] for day in range(23)}
    sites[15] = [*sites[15], ("odd-site", "other-site", "mail", 1)]
    sites[21] = [*sites[21], (DESK, "odd-site", "web", 1)]
    feed(tool, with_vault(23, sites), "--directed")
    assert told(tool) == []


def test_a_node_without_peers_needs_a_past(tool):
    feed(tool, with_vault(8, {6: [("vault", "site-x", "web", 1)]}), "--directed")
    assert told(tool) == []


def test_a_newcomer_is_held_against_its_peers(tool):
    """It is as busy as they are, which would be a flood for a node with no past. Only its odd edge is news."""
    busy = [(pc, "proxy", "web", 2000) for pc in PCS]
    twin = [("new-desk", *row[1:]) for row in ordinary(21) + busy if row[0] == DESK]
    extra = dict.fromkeys(range(23), busy) | {20: busy + [("other-desk", *row[1:]) for row in twin]}
    feed(tool, with_vault(23, extra | {21: [*busy, *twin, ("new-desk", "tapes", "files", 1)]}), "--directed")
    assert [(alert["node"], alert["reasons"]) for alert in found(tool)] == [("new-desk", ["contact"])]


def test_a_new_server_for_a_whole_role_is_one_notice(tool):
    extra = {day: [(pc, "updates", "patches", 200) for pc in PCS] for day in range(15, 23)}
    extra[15] = [*extra[15], (DESK, "tapes", "files", 1)]
    feed(tool, with_vault(23, extra), "--directed")
    reply = tool.json("alerts", "g.db", "--all")
    assert [(alert["node"], alert["related"]) for alert in reply["alerts"]] == [(DESK, "tapes")]
    (notice,) = reply["notices"]
    assert notice["text"].startswith("a role has changed as a whole: 60 nodes such as") and "updates" in notice["text"]


def test_a_few_nodes_with_one_new_target_are_one_alert(tool):
    feed(tool, with_vault(23, {21: [(pc, "tapes", "files", 1) for pc in PCS[:5]]}), "--directed")
    (alert,) = found(tool)
    assert (alert["node"], alert["affected"]) == ("tapes", 5)


def test_the_answers_to_a_sweep_are_no_change_of_a_role(tool):
    scan = sweep(DESK, 40)
    feed(tool, with_vault(23, {21: scan + [(b, a, kind, n) for a, b, kind, n in scan]}), "--directed")
    assert told(tool) == [(end_of(21), DESK, "role")]


@pytest.mark.parametrize(("day", "hour", "linked"), [(21, 12, True), (23, 3, True), (21, 3, False)])
def test_the_steps_of_a_chain_name_each_other(tool, day, hour, linked):
    feed(tool, with_vault(25, {21: [(DESK, "vault", "ssh", 1)]}), "--directed")
    feed_at(tool, day, hour, [("vault", "srv-0", "ssh", 1)])
    first, second = sorted(found(tool), key=lambda alert: alert["node"] != DESK)
    assert [link["incident"] for link in first["leads_to"]] == [second["id"]] * linked
    assert [link["incident"] for link in second["follows"]] == [first["id"]] * linked
    assert first["text"].endswith("vault then went on to others") == linked
    assert second["text"].endswith(f"{DESK} had reached it before") == linked


def test_many_incidents_every_night_do_not_become_normal(tool):
    pairs = {day: [(PCS[3 * day - 30 + i], PCS[59 - i], "ssh", 1) for i in range(3)] for day in range(10, 24)}
    feed(tool, with_vault(24, pairs), "--directed")
    assert len(found(tool)) >= len(pairs) * 3 - 3


def test_among_people_one_new_contact_is_no_news_and_a_note_says_so(tool):
    chance = random.Random(1)
    days = {day: [(*chance.sample(PCS + SERVERS, 2), "mail", 1) for _ in range(60)] for day in range(20)}
    feed(tool, days, "--directed")
    reply = tool.json("alerts", "g.db")
    assert reply["alerts"] == [] and "so freely" in reply["notes"][0]


def test_an_edge_in_dumps_alerts_once_while_it_stays(tool):
    extra = {day: [(DESK, "tapes", "files", 1)] for day in (5, 6, 7, 9)}
    for day, rows in with_vault(11, extra).items():
        feed(tool, {day: rows}, "--replace", "--directed", settings=SETTINGS[4:])
        tool.run("snapshot", "g.db", day)
    assert told(tool) == [("5", DESK, "contact"), ("9", DESK, "contact")]


def test_an_odd_edge_is_found_among_more_new_ones_than_are_judged(tool):
    sites = {day: [("proxy", f"site-{day}-{i}", "web", 1) for i in range(700)] for day in range(10)}
    feed(tool, with_vault(10, sites | {8: [*sites[8], (DESK, "tapes", "files", 1)]}), "--directed")
    reply = tool.json("alerts", "g.db")
    assert [alert["node"] for alert in reply["alerts"]] == [DESK] and "only the rarest" in reply["notes"][0]


def test_an_attacker_cannot_make_the_nodes_seem_to_mingle(tool):
    ring = [(PCS[i], PCS[(i + 1) % 6], "ssh", 1) for i in range(6)]
    feed(tool, with_vault(25, {12: ring, 24: [(DESK, "tapes", "ssh", 1)]}), "--directed")
    assert {node for _, node, _ in told(tool)} == {*PCS[:6], DESK}


def rollout(days, target="updates", kind="patches"):
    return {day: [(pc, target, kind, 20) for pc in PCS] for day in days}


@pytest.mark.parametrize("odd", [(DESK, "vault", "ssh", 1), ("tapes", "vault", "files", 1)], ids=["kind", "role"])
def test_nothing_hides_behind_a_change_of_a_whole_role(tool, odd):
    extra = rollout(range(22, 24), "vault", "files")
    feed(tool, with_vault(24, extra | {22: [*extra[22], odd]}), "--directed")
    reply = tool.json("alerts", "g.db", "--all")
    ((node, text),) = [(alert["node"], alert["text"]) for alert in reply["alerts"]]
    assert node == odd[0] and text.startswith(f"made its first {odd[2]} to vault;")
    assert [": 60 nodes such as" in notice["text"] for notice in reply["notices"]] == [True]


@pytest.mark.parametrize("first", range(10, 22, 2))
def test_a_new_server_succeeds_no_small_one_that_has_a_slow_day(tool, first):
    feed(tool, with_vault(24, rollout(range(first, 24))), "--directed")
    assert told(tool) == []


def test_a_run_of_alerts_does_not_make_another_kind_of_edge_normal(tool):
    edges = [("tapes", "files"), ("backup", "ssh"), ("vault", "rdp"), ("dns", "telnet")]
    extra = {20 + i: [(DESK, *edge, 1)] for i, edge in enumerate(edges)}
    feed(tool, with_vault(28, extra | {26: [(PCS[9], "dns", "telnet", 1)]}), "--directed")
    assert told(tool)[-1] == (end_of(26), PCS[9], "contact")


@pytest.mark.parametrize("flags", [["--directed"], []], ids=["directed", "undirected"])
def test_a_watched_node_hears_of_a_new_contact_with_it(tool, flags):
    feed(tool, with_vault(23, {21: [(DESK, "tapes", "files", 1), (PCS[9], "tapes", "ssh", 1)]}), *flags)
    (alert,) = found(tool, "--watch", "tapes")
    assert (alert["node"], alert["reason"]) == ("tapes", "contact") and alert["related"] in (DESK, PCS[9])
    assert found(tool, "--watch", "tapes", "--ignore", "10.0.1.*") == []


def test_the_target_of_several_nodes_leads_on_unless_they_are_ignored(tool):
    extra = {21: [(pc, "vault", "ssh", 1) for pc in PCS[:3]], 22: [("vault", "srv-0", "ssh", 1)]}
    feed(tool, with_vault(24, extra), "--directed")
    first, second = found(tool)
    assert [link["incident"] for link in second["follows"]] == [first["id"]]
    assert second["text"].endswith("several nodes had reached it before")
    assert told(tool, "--ignore", "10.0.1.*") == [(end_of(22), "vault", "contact")]


def test_a_chain_without_directions_goes_through_either_end(tool):
    feed(tool, with_vault(24, {21: [(DESK, "vault", "ssh", 1)], 22: [("vault", "srv-0", "ssh", 1)]}))
    first, second = found(tool)
    assert [link["incident"] for link in second["follows"]] == [first["id"]]
    assert first["text"].endswith(f"an alert of {second['node']} follows")


def test_the_sentence_names_further_odd_edges(tool):
    feed(tool, with_vault(23, {21: [(DESK, "tapes", "files", 1), (DESK, "vault", "ssh", 1)]}), "--directed")
    (alert,) = found(tool)
    assert all(part in alert["text"] for part in ("files to tapes", "ssh to vault", "; also unusual: "))


def test_a_new_node_without_peers_goes_by_its_target(tool):
    feed(tool, with_vault(23, {21: [("rogue", "vault", "ssh", 1), ("visitor", "proxy", "ftp", 1)]}), "--directed")
    assert told(tool) == [(end_of(21), "rogue", "contact")]


def test_a_worm_alerts_until_it_has_a_third_of_the_role(tool):
    feed(tool, with_vault(31, {10 + i: [(PCS[i], "vault", "files", 1)] for i in range(20)}), "--directed")
    reply = tool.json("alerts", "g.db", "--all")
    assert [alert["node"] for alert in reply["alerts"]] == PCS[:19] and len(reply["notices"]) == 1


def test_an_edge_that_has_settled_out_of_alerts_is_no_precedent(tool):
    extra = {day: [(DESK, "vault", "files", 1)] for day in range(15, 25)}
    feed(tool, with_vault(25, extra | {23: [*extra[23], (PCS[9], "vault", "files", 1)]}), "--directed")
    assert [node for _, node, _ in told(tool)] == [DESK] * 4 + [PCS[9]]


def test_short_lived_nodes_succeed_nobody_and_still_have_a_role(tool):
    def rows(day):
        pods = [f"web-{day // 5}-{i}" for i in range(8)] + [f"extra-{day}-{i}" for i in range(5)]
        edges = [(pod, f"api-{i}", "http", 3) for pod in pods for i in range(6)]
        return edges + [(f"api-{i}", "db", "sql", 9) for i in range(6)] + [(pods[0], "db", "sql", 1)] * (day == 22)

    feed(tool, {day: rows(day) for day in range(24)}, "--directed")
    assert [(node, reason) for _, node, reason in told(tool) if "extra" in node or reason != "successor"] == [
        ("web-4-0", "contact")
    ]


def test_a_flood_does_not_pass_for_one_more_arrival_of_a_rollout(tool):
    arrivals = {day: [(pc, "vault", "files", 2) for pc in PCS[20 : 20 + 8 * (day - 9)]] for day in range(10, 14)}
    feed(tool, with_vault(16, arrivals | {14: [(DESK, "vault", "files", 9000)]}), "--directed")
    assert (end_of(14), DESK) in [row[:2] for row in told(tool)]


def test_a_scanner_does_not_succeed_a_server_whose_clients_it_meets(tool):
    days = office(12, {11: sweep("stranger")})
    days[11] = [row for row in days[11] if row[1] != "srv-8"]
    feed(tool, days, "--directed")
    assert [alert["reasons"] for alert in found(tool) if alert["node"] == "stranger"] == [["newcomer"]]
