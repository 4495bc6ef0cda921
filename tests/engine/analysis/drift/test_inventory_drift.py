"""Drift over a span of time, and in terms of the inventory."""

import json

import pytest
from support.graphs import random_edges
from support.network import FLAGS, connections, load, roles_of
from support.office import DAY, START

SWEEP = [("desk-1", f"desk-{i}", "tcp/445") for i in range(20, 50)]


@pytest.fixture
def changed(tool):
    load(tool, connections())
    tool.run("snapshot", "g.db", "before")
    rows = [row for row in connections(62) if row[:2] != ("backup-0", "db-0")]
    load(tool, [*rows, *SWEEP, ("desk-7", "db-0", "tcp/5432")], "--replace")
    return tool


def flows(items):
    return [(flow["source_role"], flow["target_role"], flow["kind"], flow["edges"], flow["source"]) for flow in items]


def test_who_moved_and_which_flows_are_new_or_gone(changed):
    role_of = roles_of(changed)
    desks, sweeper = role_of["desk-0"], role_of["desk-1"]
    reply = changed.json("drift", "g.db", "before")
    assert reply["moves"][0] == {"node": "desk-1", "from_role": desks, "to_role": sweeper}
    assert flows(reply["new_flows"]) == [
        (desks, desks, "tcp/445", 30, "desk-1"),
        (desks, role_of["db-0"], "tcp/5432", 1, "desk-7"),
    ]
    assert flows(reply["gone_flows"]) == [(role_of["backup-0"], role_of["db-0"], "tcp/22", 1, "backup-0")]
    # Programs that read the ranking keep its numbered roles.
    assert reply["entries"][0]["role_before"].isdigit()
    text = changed.out("drift", "g.db", "before", "--format", "markdown")
    assert f"## Moved between roles\n\n- desk-1: {desks} → {sweeper}" in text
    assert "tcp/5432: desk-7 → db-0" in text and "## Flows that are gone" in text
    assert "2 flows between roles are new." in text
    short = changed.json("drift", "g.db", "before", "--top", 1)
    assert (len(short["new_flows"]), short["flows_new"]) == (1, 2)


def test_a_saved_inventory_names_the_roles_everywhere(changed):
    desks = roles_of(changed, "--at", "before", "--save")["desk-0"]
    changed.run("inventory", "g.db", "--name", desks + "=<b>desks")
    reply = changed.json("drift", "g.db", "before")
    entry = reply["entries"][0]
    assert (entry["node"], entry["role_before"], entry["role_after"]) == ("desk-1", "<b>desks", "(none)")
    changed.run("drift", "g.db", "before", "--html", "d.html")
    page = (changed.folder / "d.html").read_text()
    assert "<b>desks" not in page and "desk-1: &#60;b&#62;desks → (none)" in page


def test_named_roles_of_the_older_kind_stay_in_reports(changed):
    changed.run("roles", "g.db", "-k", 2, "--name", "1=heavy", "--name", "2=light")
    text = changed.out("drift", "g.db", "before", "--format", "markdown")
    assert "Role is still: heavy" in text or "Role is still: light" in text


def test_a_flow_is_new_even_if_it_makes_its_node_look_like_one_that_has_it(tool):
    admins = [(f"admin-{i}", *to) for i in range(3) for to in (("files", "smb"), ("db", "ssh"))]
    load(tool, [(f"pc-{i}", "files", "smb") for i in range(10)] + admins)
    tool.run("snapshot", "g.db", "before")
    load(tool, [("pc-0", "db", "ssh")])
    assert [(flow["source"], flow["kind"]) for flow in tool.json("drift", "g.db", "before")["new_flows"]] == [
        ("pc-0", "ssh")
    ]


def test_a_flow_is_new_even_if_the_earlier_role_of_its_node_is_no_more(tool):
    apps = [(f"app-{i}", "db", "sql") for i in range(8)]
    load(tool, [*apps, ("camera", "recorder", "rtsp")])
    tool.run("snapshot", "g.db", "before")
    load(tool, [*apps, ("camera", "db", "sql")], "--replace")
    assert flows(tool.json("drift", "g.db", "before")["new_flows"]) == [("(none)", "sql-server", "sql", 1, "camera")]


def test_an_inventory_past_the_memory_is_left_out_with_a_note(tool):
    tool.run("ingest", "g.db", "-", "--depth", 1, stdin=random_edges(2500, 12_000))
    tool.run("snapshot", "g.db", "before")
    tool.run("add", "g.db", 1, "new")
    reply = tool.json("drift", "g.db", "before", "--depth", 1, "--top", 1, "--memory", "64M")
    assert reply["entries"] and "moves and flows are left out" in reply["notes"][0]


def feed_days(tool, days, extra=()):
    rows = [(day, row) for day in range(days) for row in connections()] + [(days - 1, row) for row in extra]
    log = "time,src,dst,kind\n" + "".join(f"{START + day * DAY + 80_000},{','.join(row)}\n" for day, row in rows)
    tool.run("ingest", "g.db", "-", *FLAGS, "--snapshot-every", "1d", stdin=log)


def test_a_span_stands_for_the_snapshot_of_that_long_ago(tool):
    feed_days(tool, 30, SWEEP)
    week = tool.json("drift", "g.db", "7d")
    assert (week["from_snapshot"], week["nights"]) == ("2026-01-24", 3)
    assert tool.json("drift", "g.db", "2026-01-24")["nights"] == 22
    both = tool.json("drift", "g.db", "2w", "168h")
    assert (both["from_snapshot"], both["to_snapshot"], both["notes"]) == ("2026-01-17", "2026-01-24", [])
    assert tool.out("distance", "g.db", "desk-1", "desk-2", "--at", "7d") != tool.out(
        "distance", "g.db", "desk-1", "desk-2"
    )
    assert "New flows:\n" in tool.run("drift", "g.db", "7d").stderr
    assert 'is "2026-01-02", from 29 days ago' in tool.run("drift", "g.db", "40d").stderr
    assert "is from about 100d ago, by event time" in tool.error("drift", "g.db", "100d")
    assert "is from about 1h ago" in tool.error("drift", "g.db", "1h")
    assert 'no snapshot "7d"' in tool.error("snapshot", "g.db", "--delete", "7d")
    tool.run("snapshot", "g.db", "7d")
    assert tool.json("drift", "g.db", "7d")["from_snapshot"] == "7d"


def test_the_nightly_report_goes_by_the_inventory(tool):
    feed_days(tool, 12, SWEEP)
    role_of = roles_of(tool)
    move = f"{role_of['desk-0']} → {role_of['desk-1']}"
    tool.run("nightly", "g.db", "--out", "reports", "--date", "2026-01-13")
    page = (tool.folder / "reports/2026-01-13.html").read_text()
    assert f"in {move}, severity" in page and "<h2>New flows</h2>" in page
    reply = json.loads((tool.folder / "reports/2026-01-13.json").read_text())
    assert {role["name"] for role in reply["roles"]} == set(role_of.values())
    assert not tool.json("inventory", "g.db")["saved"]
