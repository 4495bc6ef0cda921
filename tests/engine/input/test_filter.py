"""--where."""

import json
import random
import sqlite3

import pytest
from support.reading import edges_of, preview

ROWS = [
    ("a", "10.0.0.5", 22, "SF", "/api/x"),
    ("b", "10.1.0.5", 443, "S0", "/it's"),
    ("c", "2001:DB8:0::1", 50000, "REJ", "/é"),
    ("d", "mail", "-", "", "/api"),
]
NAMES = ("src", "dst", "port", "state", "the path")
TABLE = "".join(",".join(map(str, row)) + "\n" for row in (NAMES, *ROWS))
FORMS = {
    "csv": (TABLE, []),
    "zeek": ("#fields\t" + TABLE.replace(",", "\t"), []),
    "jsonl": ("".join(json.dumps(dict(zip(NAMES, row, strict=True))) + "\n" for row in ROWS), []),
    "json": (json.dumps([dict(zip(NAMES, row, strict=True)) for row in ROWS], indent=1), []),
    "kv": ("".join(f"src={row[0]} dst={row[1]} port={row[2]} state={row[3]}\n" for row in ROWS), []),
    "pattern": (TABLE, ["--pattern", "^(?P<source>.),(?P<target>[^,]*),(?P<port>[^,]*),(?P<state>[^,]*)"]),
}


def kept(tool, condition, form="csv"):
    log, flags = FORMS[form]
    return "".join(edge[0] for edge in edges_of(tool, log, "--where", condition, *flags))


@pytest.mark.parametrize(
    ("condition", "sources"),
    [
        ("port = 22.0", "a"),
        ("port != 22", "bcd"),
        ("port>=443", "bc"),
        ("port NOT IN (22, 443)", "cd"),
        ("port between 22 and 443 and state <> 'SF'", "b"),
        ("$3 < 100 or $4 == 'REJ'", "ac"),
        ("dst in 10.0.0.0/16", "a"),
        ("dst not in (10.0.0.0/8, '2001:db8::/32')", "d"),
        ("dst = 2001:db8::1", "c"),
        ("\"the path\" startswith ('/api/', '/it''s')", "ab"),
        ("\"the path\" like '/_'", "c"),
        ("\"the path\" not like '%i%x'", "bcd"),
        ("port is null", "d"),
        ("state is not null and not (src = 'a' or src = 'b')", "c"),
        ("src = 'a' or src = 'b' and port = 1", "a"),
        ("src = 'z'", ""),
    ],
)
def test_each_test(tool, condition, sources):
    assert kept(tool, condition) == sources


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_record(tool, form):
    assert kept(tool, "state != 'S0' and port < 1024", form) == "a"
    log, flags = FORMS[form]
    error = tool.error("ingest", "g.db", "-", "--where", "prot = 1", *flags, stdin=log)
    assert '--where: no column "prot" among' in error
    assert '"port"' in error
    assert not (tool.folder / "g.db").exists()


def test_random_conditions_agree_with_sqlite(tool):
    rng = random.Random(1)
    rows = [(f"n{i}", "hub", rng.randrange(6), "".join(rng.choices("ab", k=3))) for i in range(10)]
    sql = sqlite3.connect(":memory:")
    sql.execute("create table t(src, dst, n, s)")
    sql.executemany("insert into t values (?, ?, ?, ?)", rows)
    table = "src,dst,n,s\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)

    def condition(depth):
        n, text = rng.randrange(6), "".join(rng.choices("ab%_", k=rng.randrange(5)))
        sign, negation = rng.choice(["=", "!=", "<", "<=", ">", ">="]), rng.choice(["", "not"])
        if depth == 0:
            tests = [f"n {sign} {n}", f"s {sign} '{text}'", f"s {negation} like '{text}'", f"n {negation} in (1, {n})"]
            return rng.choice([*tests, f"n {negation} between 2 and {n}"])
        return rng.choice(["{} and {}", "{} or {}", "not {} or {}", "({} or {})"]).format(
            condition(depth - 1), condition(rng.randrange(depth))
        )

    for text in (condition(rng.randrange(4)) for _ in range(100)):
        wanted = [f"{source} > hub" for (source,) in sql.execute(f"select src from t where {text}")]
        assert edges_of(tool, table, "--where", text) == wanted, text


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("state = SF", 'in quotes\' at "SF"'),
        ("port <", "at the end"),
        ("port ~ 3", "expected one of"),
        ("(port = 1", "`)`"),
        ("port = 1 state = 2", 'at "state = 2"'),
        ("state = 'S", "closing quote"),
        ("(" * 500, "less nesting"),
    ],
)
def test_a_bad_condition_names_its_place(tool, condition, message):
    assert message in tool.error("ingest", "g.db", "-", "--where", condition, stdin=TABLE)


def test_the_database_keeps_it_and_a_new_one_reads_nothing_twice(tool):
    tool.write("log", "src,dst,port\na,b,22\na,c,5000\n")
    assert "1 record dropped by --where" in tool.run("ingest", "g.db", "log", "--where", "port < 1024").stderr
    tool.append("log", "a,d,5000\n")
    assert tool.json("ingest", "g.db", "log")["filtered_records"] == "1"
    tool.run("ingest", "like.db", "log", "--like", "g.db")
    assert tool.edges("like.db") == {("a", "b")}
    tool.append("log", "a,e,5000\n")
    tool.run("ingest", "g.db", "log", "--where", "none")
    assert (tool.edges(), tool.events()) == ({("a", "b"), ("a", "e")}, 2)
    tool.run("ingest", "g.db", "log", "--from-start")
    assert tool.size() == (5, 4)


def test_a_graph_file_has_no_records(tool):
    graph = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]"
    assert "not for graph files" in tool.error("ingest", "g.db", "-", "--where", "a = 1", stdin=graph)


def test_a_key_that_may_be_rare_gets_a_note(tool):
    log = FORMS["jsonl"][0]
    for flags in (["--where", "error is null"], []):
        assert 'no column "error"' in tool.run("ingest", "g.db", "-", *flags, stdin=log).stderr
    assert tool.size()[1] == len(ROWS)


def test_a_cell_that_only_starts_like_a_number_is_noted(tool):
    edges, said = preview(tool, 'src,dst,bytes\na,b,"1,500"\nc,d,2000\n', "--where", "bytes > 1000")
    assert edges == ["c > d"] and '"1,500" is no plain number' in said
