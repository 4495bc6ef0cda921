"""A small network in which each host's function is known by its name."""

import random

FLAGS = ("--directed", "--depth", 2, "--edge-kind", "kind")


def connections(desks=60, seed=1):
    chance, rows = random.Random(seed), []
    for i in range(desks):
        desk = f"desk-{i}"
        rows += [(desk, f"dc-{i % 2}", kind) for kind in ("udp/53", "tcp/88", "tcp/389")]
        rows += [(desk, "proxy-0", "tcp/3128"), (desk, f"files-{i % 3}", "tcp/445")]
        rows += [(desk, f"app-{chance.randrange(2)}", "tcp/443")] * (chance.random() < 0.6)
    rows += [(f"app-{i}", "db-0", "tcp/5432") for i in range(2)]
    rows += [("proxy-0", f"site-{i}", "tcp/443") for i in range(40)]
    return rows + [("backup-0", host, "tcp/22") for host in ("files-0", "files-1", "files-2", "db-0")]


def load(tool, rows, *flags, database="g.db"):
    text = "src,dst,kind\n" + "".join(",".join(row) + "\n" for row in rows)
    tool.run("ingest", database, "-", *FLAGS, *flags, stdin=text)


def roles_of(tool, *flags, database="g.db"):
    return {member["node"]: member["role"] for member in tool.json("inventory", database, *flags)["members"]}


def groups(role_of):
    """The partition, without the roles' names."""
    members = {}
    for node, role in role_of.items():
        members.setdefault(role, set()).add(node)
    return {frozenset(group) for group in members.values()}
