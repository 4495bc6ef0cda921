"""`ingest --like`: a second database with the settings, input options, names and policy of another."""

import shutil

import pytest
from conftest import ROOT
from support.office import PCS, office, sweep, text_of

SETTINGS = ("--window", "9d", "--snapshot-every", "1d", "--period-zone", "Europe/Berlin", "--depth", 1)
COLUMNS = ("--no-header", "--time", 1, "--source", 2, "--target", 3, "--weight", 5, "--weight-steps", "10,100")


@pytest.fixture
def old(tool):
    days = office(14, {9: sweep(PCS[3]), 10: sweep(PCS[4]), 11: sweep(PCS[5]), 12: sweep(PCS[6])})
    tool.write("log.csv", "".join(text_of(day, rows) for day, rows in days.items()))
    tool.write("hosts", f"{PCS[6]} desk-6\n")
    tool.run("ingest", "old.db", "log.csv", *SETTINGS, *COLUMNS, "--kind-rule", "srv-*=server", "--names", "hosts")
    role = dict(row[:2] for row in tool.rows("inventory", "old.db"))[PCS[5]]
    rules = ("--ignore", PCS[3], "--allow", f"{PCS[4]} -> 10.0.1.0/24", "--allow", f"role:{role} -> nowhere")
    tool.run("policy", "old.db", *rules, "--accept", PCS[5], "--sensitivity", 0.9, "--note", "known")
    return tool


def settings_of(tool, database):
    stats = tool.json("stats", database)
    return {name: value for name, value in stats.items() if "bytes" not in name and "revision" not in name}


def test_the_same_log_gives_the_same_database(old):
    before = (old.folder / "old.db").read_bytes()
    old.run("ingest", "new.db", "log.csv", "--like", "old.db")
    for command in (("export",), ("names",), ("alerts", "--all"), ("policy", "--json")):
        assert old.out(command[0], "new.db", *command[1:]) == old.out(command[0], "old.db", *command[1:])
    assert settings_of(old, "new.db") == settings_of(old, "old.db")
    assert (old.folder / "old.db").read_bytes() == before


def test_flags_override(old):
    flags = ("--directed", "--edge-kind", 4, "--weight", "none", "--window", "none")
    old.run("ingest", "new.db", "log.csv", "--like", "old.db", *flags)
    stats = old.json("stats", "new.db")
    assert stats["directed"] and stats["edge_kinds"] and not stats["weight_steps"] and stats["window_seconds"] == "0"
    assert [(row[0], row[8]) for row in old.rows("alerts", "new.db", "--all")[1:]] == [(PCS[6], "desk-6")]
    old.run("ingest", "third.db", "log.csv", "--like", "new.db", "--undirected", "--snapshot-every", "none")
    stats = old.json("stats", "third.db")
    assert not stats["directed"] and stats["edge_kinds"] and stats["snapshots"] == 0
    old.run("ingest", "fourth.db", "log.csv", "--like", "new.db", "--edge-kind", "none")
    assert old.out("export", "fourth.db").count("ssh") == 0 < old.out("export", "new.db").count("ssh")


def test_a_database_that_is_not_new_keeps_its_own_policy(old):
    old.run("ingest", "new.db", "log.csv", "--like", "old.db", "--directed")
    old.run("policy", "new.db", "--drop", PCS[3])
    old.append("log.csv", text_of(14, [("a", "b", "web", 1)]))
    assert "is not new" in old.run("ingest", "new.db", "log.csv", "--like", "old.db").stderr
    assert ("a", "b") in old.edges("new.db") and "ignore" not in old.out("policy", "new.db")


def test_a_preset_is_taken_and_a_pattern_replaces_it(tool):
    tool.write("auth.log", "2026-03-01T10:00:00Z gate sshd[1]: Accepted password for ann from 10.0.0.9 port 22 ssh2\n")
    tool.run("ingest", "old.db", "auth.log", "--preset", "sshd")
    tool.run("ingest", "new.db", "auth.log", "--like", "old.db", "--directed")
    assert tool.edges("new.db") == tool.edges("old.db")
    pattern = r"(?P<target>\w+) sshd.* (?P<kind>\w+) for (?P<source>\w+)"
    tool.run("ingest", "third.db", "auth.log", "--like", "old.db", "--pattern", pattern)
    assert tool.edges("third.db") == {("ann", "gate")}


def test_a_released_database_gives_what_it_kept_and_stays_as_it_is(tool):
    shutil.copy(ROOT / "tests/releases/2/directed.db", tool.folder)
    tool.run("ingest", "new.db", ROOT / "tests/releases/2/flows.csv", "--like", "directed.db")
    assert (tool.folder / "directed.db").read_bytes() == (ROOT / "tests/releases/2/directed.db").read_bytes()
    assert "guest-*" in tool.out("policy", "new.db") and tool.json("stats", "new.db")["directed"]


def test_a_missing_database_makes_nothing(tool):
    assert "--like" in tool.error("ingest", "new.db", "-", "--like", "absent.db", stdin="a b\n")
    assert not list(tool.folder.iterdir())


def test_rules_that_do_not_fit_the_new_database_are_pointed_out(old):
    said = old.run("ingest", "kinds.db", "log.csv", "--like", "old.db", "--directed", "--edge-kind", 4).stderr
    assert "only the direction of their arrows" in said and "no node fits nowhere" in said
    old.run("policy", "kinds.db", "--allow", f"{PCS[6]} -> * ssh")
    said = old.run("ingest", "plain.db", "log.csv", "--like", "kinds.db", "--edge-kind", "none").stderr
    assert "* ssh` matches nothing so far: the edges have no kinds" in said
    assert "arrows" not in said and "10.0.1.0/24" not in said
