"""A file of flows as a policy."""

import gzip
import json
import subprocess

import pytest
from support.graphs import random_edges
from support.network import FLAGS, connections, load, roles_of
from support.office import START

HEADER = ["source", "target", "kind", "source_role", "target_role"]


@pytest.fixture
def policy(tool):
    load(tool, connections())
    tool.run("inventory", "g.db", "--name", roles_of(tool)["desk-0"] + "=desks")
    tool.run("inventory", "g.db", "--flows", "-o", "flows.tsv")
    return tool


def forbidden(tool, file="flows.tsv"):
    header, *rows = tool.rows("inventory", "g.db", "--check", file, status=3)
    assert header == HEADER
    return rows


def test_the_traffic_that_it_was_learnt_from_passes_and_one_new_edge_does_not(policy):
    assert policy.rows("inventory", "g.db", "--check", "flows.tsv") == [HEADER]
    load(policy, [*connections(64), ("desk-7", "db-0", "tcp/5432"), ("desk-8", "dc-0", "tcp/3389")])
    assert forbidden(policy) == [
        ["desk-7", "db-0", "tcp/5432", "desks", "postgres-server"],
        ["desk-8", "dc-0", "tcp/3389", "desks", "ldap-servers"],
    ]
    assert len(policy.json("inventory", "g.db", "--check", "flows.tsv", status=3)["violations"]) == 2
    policy.append("flows.tsv", "\n# Agreed with the owners.\ndesks postgres-server tcp/5432\n*\tldap-servers\t*\n")
    assert policy.rows("inventory", "g.db", "--check", "flows.tsv") == [HEADER]


def test_a_node_gains_no_rights_by_acting_like_another_role(policy):
    backup = [("desk-7", host, "tcp/22") for host in ("files-0", "files-1", "files-2", "db-0")]
    load(policy, [row for row in connections() if row[0] != "desk-7"] + backup, "--replace")
    assert roles_of(policy)["desk-7"] == "ssh-client"
    assert sorted(tuple(row[:3]) for row in forbidden(policy)) == sorted(backup)


def test_a_stranger_has_no_rights(policy):
    load(policy, [("stranger", "files-0", "tcp/445"), ("stranger", "files-0", "tcp/23"), ("stranger", "x", "tcp/23")])
    assert [row[3] for row in forbidden(policy)] == ["(none)"] * 3


def test_a_rule_that_allows_nothing_is_pointed_out(policy):
    text = (policy.folder / "flows.tsv").read_text()
    policy.write("flows.tsv", text.replace("desks\tsmb-servers", "desks\tsmb-server") + "desks\tdesks\n")
    done = policy.run("inventory", "g.db", "--check", "flows.tsv", status=3)
    assert done.stdout.count("smb-servers") == 60
    line = text.splitlines().index(next(line for line in text.splitlines() if line.startswith("desks\tsmb"))) + 1
    assert f'flows.tsv:{line}: there is no role "smb-server"' in done.stderr and '"smb-servers"?' in done.stderr
    assert "the rule has no kind" in done.stderr
    policy.append("flows.tsv", "desks\n")
    assert f"flows.tsv:{len(text.splitlines()) + 2}: expected" in policy.error(
        "inventory", "g.db", "--check", "flows.tsv"
    )
    assert "absent.tsv" in policy.error("inventory", "g.db", "--check", "absent.tsv")
    policy.write("flows.tsv", "")
    assert len(forbidden(policy)) == policy.size()[1]


def test_the_file_may_be_spelled_in_many_ways(policy):
    load(policy, [("desk-7", "db-0", "tcp/5432")])
    header, *rows = [line.split("\t")[:3] for line in (policy.folder / "flows.tsv").read_text().splitlines()]
    spellings = {
        "bare.txt": "".join(" ".join(row) + "\n" for row in rows),
        "turned.csv": "# Our policy\n" + "".join(",".join(row[::-1]) + "\r\n" for row in [header, *rows]),
        "remarks.csv": "".join(",".join(row) + "\n# reviewed\n" for row in [header, *rows]),
        "excel.csv": ("".join(";".join(row) + "\r\n" for row in [header, *rows])).encode("utf-16"),
        "records.jsonl": "".join(json.dumps(dict(zip(header, row, strict=True))) + "\n" for row in rows),
        "flows.tsv.gz": gzip.compress((policy.folder / "flows.tsv").read_bytes()),
    }
    for name, content in spellings.items():
        policy.write(name, content)
        assert [row[0] for row in forbidden(policy, name)] == ["desk-7"], name


@pytest.mark.parametrize("ending", ["tsv", "csv"])
def test_odd_names_and_kinds_are_read_back_as_they_were_written(tool, ending):
    kinds = ["*", "=1+1", "a\\b", 'say "hi"', "two words", "#", "'", "é"]
    lines = "".join(json.dumps({"src": "a", "dst": "b", "kind": kind}) + "\n" for kind in kinds)
    tool.run("ingest", "g.db", "-", "--directed", "--edge-kind", "kind", stdin=lines)
    role_of = roles_of(tool)
    tool.run("inventory", "g.db", "--name", role_of["a"] + "==cmd|x, y", "--name", role_of["b"] + "=a\tb\\c")
    tool.run("inventory", "g.db", "--flows", "-o", f"flows.{ending}")
    assert "'=cmd" in (tool.folder / f"flows.{ending}").read_text()
    tool.run("ingest", "g.db", "-", stdin='{"src": "a", "dst": "b", "kind": "new"}\n')
    assert [row[2] for row in forbidden(tool, f"flows.{ending}")] == ["new"]


def test_without_kinds_directions_or_a_saved_inventory(tool):
    tool.run("ingest", "g.db", "-", stdin=random_edges(60, 150))
    header, *rows = tool.rows("inventory", "g.db", "--flows")
    tool.write("flows.tsv", "".join("\t".join(row) + "\n" for row in [header, *rows]))
    assert "found anew" in tool.run("inventory", "g.db", "--check", "flows.tsv").stderr
    tool.write("flows.tsv", "".join(f"{row[1]} {row[0]}\n" for row in rows[1:]))
    assert len(forbidden(tool)) == int(rows[0][3])


def test_the_status_outlasts_a_reader_that_leaves(tool):
    tool.run("ingest", "g.db", "-", "--depth", 0, stdin=random_edges(3000, 30_000))
    tool.write("flows.tsv", "")
    check = tool.start("inventory", "g.db", "--check", "flows.tsv", "--depth", "0", stdout=subprocess.PIPE)
    check.stdout.readline()
    check.stdout.close()
    assert check.wait() == 3


def test_an_outside_host_never_takes_the_role_of_inside_ones(tool):
    rules = ("--kind-rule", "10.0.0.0/8=inside", "--kind-rule", "0.0.0.0/0=outside")
    load(tool, [(f"10.0.0.{i}", "10.0.1.1", "smb") for i in range(9)], *rules)
    tool.run("inventory", "g.db", "--save", "--flows", "-o", "flows.tsv")
    load(tool, [("203.0.113.9", "10.0.1.1", "smb"), ("10.0.0.99", "10.0.1.1", "smb")])
    assert [(row[0], row[3]) for row in forbidden(tool)] == [("203.0.113.9", "(none)")]
    assert roles_of(tool, "--save")["203.0.113.9"] == "outside-smb-client"


def test_newcomers_are_named_and_can_be_given_no_rights(policy):
    load(policy, [("laptop", host, "tcp/22") for host in ("files-0", "files-1", "files-2", "db-0")])
    check = ("inventory", "g.db", "--check", "flows.tsv")
    assert "1 new node had the rights of a saved role, laptop as ssh-client" in policy.run(*check).stderr
    assert [row[0] for row in policy.rows(*check, "--known-only", status=3)[1:]] == ["laptop"] * 4
    assert "takes no other --radius" in policy.error(*check, "--radius", 0.3)


def test_only_the_edges_since_a_snapshot(policy):
    load(policy, [("desk-7", "db-0", "tcp/5432")])
    policy.run("snapshot", "g.db", "settled")
    load(policy, [("desk-8", "db-0", "tcp/5432"), ("desk-0", "dc-1", "udp/53")])
    reply = policy.json("inventory", "g.db", "--check", "flows.tsv", "--since", "settled", status=3)
    assert ([edge["source"] for edge in reply["violations"]], reply["edges_checked"]) == (["desk-8"], 2)


def test_a_row_that_denies_is_refused_and_a_mistyped_kind_is_pointed_out(policy):
    policy.append("flows.tsv", "desks desks TCP/445 # never deny this\n")
    assert '(did you mean "tcp/445"?)' in policy.run("inventory", "g.db", "--check", "flows.tsv").stderr
    policy.append("flows.tsv", "desks desks tcp/445 DENY\n")
    assert "every row allows its flow" in policy.error("inventory", "g.db", "--check", "flows.tsv")


def test_roles_may_be_named_source_and_target(policy):
    policy.run(
        "inventory", "g.db", "--name", "desks=source", "--name", "smb-servers=target", "--flows", "-o", "flows.tsv"
    )
    assert policy.rows("inventory", "g.db", "--check", "flows.tsv") == [HEADER]


def test_a_daily_check_in_the_evening_misses_no_edge(tool):
    def feed(first, end):
        rows = [f"{START + 3600 * hour},pc,files,smb\n" for hour in range(first, end)]
        rows += [f"{START + 3600 * 68},pc,db,sql\n"] * (first <= 68 < end)
        tool.run(
            "ingest", "g.db", "-", *FLAGS, "--snapshot-every", "1d", stdin="time,src,dst,kind\n" + "".join(sorted(rows))
        )

    check = ("inventory", "g.db", "--check", "flows.tsv", "--since")
    feed(0, 67)
    tool.run("inventory", "g.db", "--save", "--flows", "-o", "flows.tsv")
    assert "so all edges were checked" in tool.run(*check, "7d").stderr
    feed(67, 91)
    assert 'new since "2026-01-03"' in tool.run(*check, "1d", status=3).stderr
    feed(91, 139)
    tool.run(*check, "1d")
    tool.run(*check, "1d", "--at", "2026-01-04", status=3)
    assert "is later than" in tool.error(*check, "2026-01-05", "--at", "2026-01-04")
