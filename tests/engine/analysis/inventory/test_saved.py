"""A saved inventory: later nodes are placed in it, and its names outlast a refit."""

import sqlite3
from contextlib import closing

import pytest
from conftest import guest_of
from support.network import connections, load, roles_of

CAMERAS = [("recorder", f"camera-{i}", "tcp/554") for i in range(9)]


@pytest.fixture
def named(tool):
    """Each role is named after its function."""
    load(tool, connections())
    names = {role: node.split("-")[0] for node, role in roles_of(tool).items()}
    tool.run("inventory", "g.db", *(word for old, new in names.items() for word in ("--name", f"{old}={new}")))
    return tool


def changes(tool, *flags):
    return {
        (one["change"], one["role"], one["other_role"]) for one in tool.json("inventory", "g.db", *flags)["changes"]
    }


def test_later_nodes_are_placed_or_fit_no_role(named):
    sweep = [("desk-1", f"desk-{i}", "tcp/445") for i in range(20, 50)]
    load(named, connections(64) + CAMERAS + sweep)
    done = named.run("inventory", "g.db")
    rows = {line.split("\t")[0]: line.split("\t")[1:] for line in done.stdout.split("\n")}
    assert rows["node"] == ["role", "saved_role"]
    assert (rows["desk-0"], rows["desk-63"]) == (["desk", "desk"], ["desk", ""])
    assert (rows["camera-0"], rows["desk-1"]) == (["(none)", ""], ["(none)", "desk"])
    assert "8 roles as saved" in done.stderr and "11 nodes fit no role" in done.stderr
    assert named.json("verify", "g.db")["ok"]


def test_a_refit_keeps_the_names_and_says_what_appeared_and_went(named):
    load(named, [row for row in connections(70) if row[0] != "backup-0"] + CAMERAS, "--replace")
    expected = {("went", "backup", ""), ("appeared", "rtsp-servers", ""), ("appeared", "rtsp-client", "")}
    assert changes(named, "--refit") == expected
    assert roles_of(named)["recorder"] == "(none)"
    assert "  backup went\n" in named.run("inventory", "g.db", "--save").stderr
    assert all(role == node.split("-")[0] for node, role in roles_of(named).items() if "rtsp" not in role)
    assert changes(named, "--save") == set()


def test_names_follow_the_roles_when_every_id_changes(named):
    load(named, [(a + "x", b + "x", kind) for a, b, kind in connections(seed=2)], "--replace")
    assert changes(named, "--save") == set()
    assert all(role == node.split("-")[0] for node, role in roles_of(named).items())


def test_a_role_that_has_outgrown_its_radius_keeps_its_name(named):
    load(named, [("backup-0", f"desk-{i}", "tcp/22") for i in range(60)])
    assert roles_of(named)["backup-0"] == "(none)"
    assert roles_of(named, "--save")["backup-0"] == "backup"


def test_a_finer_radius_splits_and_a_coarser_one_merges(named):
    finer = changes(named, "--radius", 0.05)
    assert {change for change, _, _ in finer} == {"split"} and "desk" in {other for _, _, other in finer}
    assert {(change, other) for change, _, other in changes(named, "--radius", 1)} == {("merged", "desk")}
    assert named.json("inventory", "g.db")["radius"] == 0.33
    assert "add --save" in named.error("inventory", "g.db", "--radius", 1, "--name", "desk=all")
    named.run("inventory", "g.db", "--radius", 0.05, "--depth", 1, "--save")
    reply = named.json("inventory", "g.db")
    assert (reply["radius"], reply["depth"], reply["saved"], reply["fitted"]) == (0.05, 1, True, False)


def test_a_new_role_never_gets_the_name_of_one_that_went(tool):
    load(tool, [("a", "b", "tcp/22")])
    tool.run("inventory", "g.db", "--save")
    load(tool, [("e", "f", "udp/53")], "--replace")
    tool.run("inventory", "g.db", "--save")
    load(tool, [("c", f"d{i}", "tcp/22") for i in range(50)], "--replace")
    assert not set(roles_of(tool, "--save").values()) & {"ssh-client", "ssh-server"}


def test_an_inventory_of_the_past_can_be_saved(tool):
    load(tool, connections())
    tool.run("snapshot", "g.db", "before")
    load(tool, CAMERAS)
    assert "recorder" not in roles_of(tool, "--at", "before", "--save")
    assert roles_of(tool)["recorder"] == "(none)"


def test_wrong_names_are_refused_and_names_can_be_swapped(named):
    assert 'did you mean "proxy"' in named.error("inventory", "g.db", "--name", "proxi=x")
    assert "two roles would be named" in named.error("inventory", "g.db", "--name", "proxy=desk")
    for name in ("(none)", "*", "#1", " x"):
        assert "cannot be named" in named.error("inventory", "g.db", "--name", f"proxy={name}")
    named.error("inventory", "g.db", "--name", "proxy=")
    named.run("inventory", "g.db", "--name", "proxy=desk", "--name", "desk=proxy")
    assert roles_of(named)["proxy-0"] == "desk"


def test_it_can_be_forgotten_even_if_it_is_damaged(named):
    with closing(sqlite3.connect(named.folder / "g.db", isolation_level=None)) as database:
        database.execute("UPDATE models SET model = x'00' WHERE kind = 'inventory'")
    assert "damaged" in named.error("inventory", "g.db")
    named.run("inventory", "g.db", "--forget")
    reply = named.json("inventory", "g.db")
    assert reply["fitted"] and not reply["saved"] and named.json("verify", "g.db")["ok"]


def test_a_reader_needs_no_right_to_write(named):
    with guest_of(named, named.folder / "g.db") as guest:
        assert guest("inventory", "g.db") == named.out("inventory", "g.db")
        assert "g.db" in guest("inventory", "g.db", "--save", status=1)


def test_a_name_stays_with_its_members_and_not_with_a_newcomer_of_their_old_shape(tool):
    load(tool, [(f"app-{i}", "payroll", "sql") for i in range(4)])
    tool.run("inventory", "g.db", "--name", "sql-server=payroll-db", "--name", "sql-clients=apps")
    load(tool, [(f"app-{i}", "payroll", "sql") for i in range(30)] + [(f"dev-{i}", "test", "sql") for i in range(4)])
    role_of = roles_of(tool, "--save")
    assert (role_of["payroll"], role_of["app-29"]) == ("payroll-db", "apps")
    assert not {role_of["test"], role_of["dev-0"]} & {"payroll-db", "apps", "sql-server", "sql-clients"}


def test_a_name_leaves_a_member_that_has_fallen_silent(named):
    load(named, [tuple(cell.replace("proxy-0", "proxy-1") for cell in row) for row in connections()], "--replace")
    load(named, [("proxy-0", "proxy-0", "")])
    assert roles_of(named, "--save")["proxy-1"] == "proxy"


def test_a_refit_says_who_has_gained_the_rights_of_a_role(named):
    backup = [("desk-7", host, "tcp/22") for host in ("files-0", "files-1", "files-2", "db-0")]
    load(named, [row for row in connections(62) if row[0] != "desk-7"] + backup, "--replace")
    said = named.run("inventory", "g.db", "--refit").stderr
    assert "  desk-7 moved from desk to backup\n" in said and "  desk-60 and desk-61 joined desk\n" in said


@pytest.mark.parametrize("newcomers", [0, 3])
def test_of_two_halves_the_one_that_has_changed_less_keeps_the_name(tool, newcomers):
    load(tool, [("p0", "vault", "pay"), ("p1", "vault", "pay")])
    tool.run("inventory", "g.db", "--name", "pay-clients=payroll")
    load(tool, [("p1", f"x{i}", "ssh") for i in range(3)] + [(f"new{i}", "vault", "pay") for i in range(newcomers)])
    role_of = roles_of(tool, "--save")
    assert role_of["p0"] == "payroll" != role_of["p1"]
