"""Which roles an inventory finds, and what it says of them."""

import random
from collections import Counter

import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform
from support.graphs import random_edges
from support.network import connections, groups, load, roles_of
from support.terminal import spawn


def test_it_finds_each_function_however_rare(tool):
    load(tool, connections())
    role_of = roles_of(tool)
    assert groups(role_of) == groups({node: node.split("-")[0] for node in role_of})
    assert [role_of[node] for node in ("dc-0", "files-0", "db-0", "backup-0")] == [
        "ldap-servers",
        "smb-servers",
        "postgres-server",
        "ssh-client",
    ]
    assert tool.rows("inventory", "g.db") == [["node", "role"], *map(list, role_of.items())]
    assert not tool.json("inventory", "g.db")["approximate"]


@pytest.mark.parametrize("flags", [(), ("--directed",), ("--weight", "count")])
def test_the_roles_and_their_tree_are_those_of_average_linkage(tool, flags):
    # A dense graph has no ties between distances, which SciPy would settle in its own way. Twins test the weights.
    twins = "".join(f"twin{i} {i % 3}\n" for i in range(30))
    edges = "".join(random_edges(nodes, 6 * nodes, seed) for seed, nodes in enumerate((10, 30, 90)))
    tool.run("ingest", "g.db", "-", "--depth", 2, *flags, stdin=edges + twins)
    tool.run("matrix", "g.db", "--metric", "layered", "-o", "m.npy")
    nodes = (tool.folder / "m.nodes.txt").read_text().split()
    distances = np.load(tool.folder / "m.npy")
    tree = linkage(squareform(distances), "average")
    for radius in (0, 0.21, 0.33, 0.47):
        expected = dict(zip(nodes, fcluster(tree, radius, "distance"), strict=True))
        assert groups(roles_of(tool, "--radius", radius)) == groups(expected)

    role_of, rows = roles_of(tool), tool.rows("inventory", "g.db", "--tree")[1:]
    assert [float(row[3]) for row in rows[:-1]] == pytest.approx([height for height in tree[:, 2] if height > 0.33])
    merged = dict(role_of)
    for role, _, joins, _ in rows[:2]:
        merged = {node: joins if name == role else name for node, name in merged.items()}
    assert groups(merged) == groups(roles_of(tool, "--radius", float(rows[1][3]) + 1e-9))

    places = {name: [i for i, node in enumerate(nodes) if role_of[node] == name] for name in role_of.values()}
    for role in tool.json("inventory", "g.db")["roles"]:
        means = {name: distances[np.ix_(places[role["name"]], others)].mean() for name, others in places.items()}
        del means[role["name"]]
        assert role["nearest_distance"] == pytest.approx(min(means.values())) == means[role["nearest_role"]]


@pytest.mark.parametrize(("nodes", "edges", "approximate"), [(300, 400, False), (5000, 12_000, True)])
def test_ids_order_and_threads_change_nothing(tool, nodes, edges, approximate):
    chance = random.Random(3)
    rows = [(*line.split(), chance.choice("ab")) for line in random_edges(nodes, edges).splitlines()]
    new_id = dict(zip(map(str, range(nodes)), map("n{}".format, chance.sample(range(nodes), nodes)), strict=True))
    load(tool, sorted(rows, key=lambda row: row[2]), "--kind-rule", "1*=one", "--kind-rule", "2*=two")
    new_id = {old: old[0] + new for old, new in new_id.items()}
    chance.shuffle(rows)
    # The kinds get the opposite numbers.
    rows.sort(key=lambda row: row[2], reverse=True)
    load(
        tool,
        [(new_id[a], new_id[b], kind) for a, b, kind in rows],
        "--kind-rule",
        "2*=two",
        "--kind-rule",
        "1*=one",
        database="h.db",
    )
    first = {new_id[node]: role for node, role in roles_of(tool, "--radius", 0.45).items()}
    assert first == roles_of(tool, "--radius", 0.45, "--threads", 1, database="h.db")
    assert all(len({node[0] if node[0] in "12" else "" for node in group}) == 1 for group in groups(first))
    assert tool.out("inventory", "g.db", "--flows") == tool.out("inventory", "h.db", "--flows")
    assert ("approximate" in tool.run("inventory", "g.db", "--tree").stderr) == approximate


def test_a_large_graph_keeps_its_rare_roles_and_is_placed_as_it_was_fitted(tool):
    chance = random.Random(5)
    peers = [(f"desk-{i}", f"desk-{chance.randrange(4000)}", "udp/5353") for i in range(4000) for _ in range(3)]
    load(tool, connections(4000) + peers)
    assert tool.json("inventory", "g.db", "--summary")["approximate"]
    role_of = roles_of(tool, "--save")
    rare = groups({node: node.split("-")[0] for node in role_of if not node.startswith("desk")})
    assert rare <= groups(role_of)
    assert roles_of(tool) == role_of


def test_too_many_roles_widen_the_radius_with_a_note(tool):
    tool.run("ingest", "g.db", "-", "--directed", "--depth", 2, stdin=random_edges(5000, 20_000))
    reply = tool.json("inventory", "g.db", "--summary", "--radius", 0)
    assert reply["radius"] > 0 and len(reply["roles"]) <= 3000
    assert "there would be more than 3000 roles" in reply["notes"][0]
    assert len({role["name"] for role in reply["roles"]}) == len(reply["roles"])


def test_a_description_has_figures_that_can_be_checked(tool):
    rows = connections()
    load(tool, rows)
    role_of = roles_of(tool)
    tool.run("inventory", "g.db", "--name", role_of["desk-0"] + "=desks", "--name", role_of["app-0"] + "=apps")
    summary = {row[0]: row[1:] for row in tool.rows("inventory", "g.db", "--summary")}
    assert summary["role"] == ["size", "examples", "description", "nearest_role", "difference"]
    assert summary["ldap-servers"][:3] == ["2", "dc-0, dc-1", "2 nodes; serve udp/53, tcp/88 and tcp/389 to 60 desks"]
    users = sum(target.startswith("app") for _, target, _ in rows)
    assert f"serve tcp/443 to {users} of the 60 desks" in summary["apps"][2]
    assert "use tcp/5432 on postgres-server (db-0)" in summary["apps"][2]
    assert summary["smb-servers"][4].startswith(("20 incoming tcp/445 edges, against 0", "0 incoming"))


def test_a_description_sets_apart_what_only_some_members_do(tool):
    load(tool, [*connections(), ("desk-3", "dc-1", "tcp/3389")])
    described = {role["examples"][0][:2]: role["description"] for role in tool.json("inventory", "g.db")["roles"]}
    assert "serve udp/53, tcp/88 and tcp/389 (some also tcp/3389) to 60 " in described["dc"]


def test_roles_without_kinds_are_told_by_their_degrees(tool):
    stars = "".join(f"hub{size} {size}-{i}\n" for size in (5, 40) for i in range(size))
    tool.run("ingest", "g.db", "-", stdin=stars + "alone alone\n")
    summary = {row[0]: row[3:] for row in tool.rows("inventory", "g.db", "--summary")[1:]}
    assert list(summary) == ["leaves", "leaves-beside-5", "hub-degree-40", "degree-5", "isolated"]
    assert summary["leaves-beside-5"] == [
        "5 nodes with 1 edge each; link to degree-5 (hub5)",
        "leaves",
        "neighbours of degree 5, against 40",
    ]
    assert summary["isolated"][0] == "1 node without edges"


def test_flows_add_up_to_the_edges(tool):
    for flags in ((), ("--directed",)):
        database = f"{len(flags)}.db"
        tool.run("ingest", database, "-", *flags, stdin=random_edges(80, 200))
        role_of, reply = roles_of(tool, database=database), tool.json("inventory", database, "--flows")
        sizes, order = Counter(role_of.values()), [role["name"] for role in reply["roles"]]
        expected = {}
        for edge in tool.json("export", database)["edges"]:
            ends = [edge["source"], edge["target"]]
            if not flags:
                ends.sort(key=lambda node: order.index(role_of[node]))
            expected.setdefault((role_of[ends[0]], role_of[ends[1]]), []).append(ends)
        assert [(flow["source_role"], flow["target_role"]) for flow in reply["flows"]] == sorted(expected)
        for flow in reply["flows"]:
            edges = expected[flow["source_role"], flow["target_role"]]
            sources, targets = ({edge[end] for edge in edges} for end in (0, 1))
            if not flags and flow["source_role"] == flow["target_role"]:
                sources = targets = sources | targets
            assert (flow["edges"], flow["sources"], flow["targets"]) == (len(edges), len(sources), len(targets))
            assert flow["source_share"] == pytest.approx(len(sources) / sizes[flow["source_role"]])
            assert flow["target_share"] == pytest.approx(len(targets) / sizes[flow["target_role"]])


def test_on_a_terminal_roles_are_paragraphs_and_the_tree_is_drawn(tool):
    load(tool, connections())
    assert (
        "ldap-servers: 2 nodes\r\n  dc-0, dc-1\r\n  - serve udp/53"
        in spawn(tool, "inventory", "g.db", "--summary").read()
    )
    assert "└ " in spawn(tool, "inventory", "g.db", "--tree").read()
    tool.run("ingest", "h.db", "-", "--directed", stdin=random_edges(300, 700))
    text = spawn(tool, "inventory", "h.db", "--summary").read()
    assert text.count("its nearest role") == 15
    assert all(f"{role['name']}: " in text for role in tool.json("inventory", "h.db")["roles"])


def test_an_empty_graph_and_wrong_requests(tool):
    tool.run("ingest", "g.db", "-", stdin="a b\n")
    assert "from 0 to 1" in tool.error("inventory", "g.db", "--radius", 2, status=2)
    assert "only one of" in tool.error("inventory", "g.db", "--tree", "--flows", status=2)
    assert "changes none" in tool.error("inventory", "g.db", "--check", "f", "--save", status=2)
    assert 'no snapshot "monday"' in tool.error("inventory", "g.db", "--at", "monday")
    tool.run("ingest", "g.db", "-", "--replace", "--allow-empty")
    for view in ("--summary", "--flows", "--tree"):
        assert len(tool.rows("inventory", "g.db", view)) == 1
    assert "no roles to save" in tool.error("inventory", "g.db", "--save")
    tool.run("ingest", "g.db", "-", stdin=random_edges(2000, 5000))
    assert "--memory" in tool.error("inventory", "g.db", "--memory", "10M")
