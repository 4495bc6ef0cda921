"""Log formats, times and the window."""

import os
import random

import pytest
from support.logs import ZEEK


def preview(tool, text, *flags, **options):
    return tool.rows("ingest", "g.db", "-", "--dry-run", *flags, stdin=text, **options)[1:]


def test_zeek(tool):
    rows = "1.5\tC1\ta\\x09b\t1\tc\\\\d\n2\tC2\t-\t1\te\n#close\tx\n#fields\tid.resp_h\tid.orig_h\tts\nf\t\\x2d\t3\n"
    reply = tool.json("ingest", "g.db", "-", stdin=ZEEK + rows)
    assert (reply["unset_lines"], reply["sources"][0]["time_column"]) == ("1", "ts")
    assert tool.edges() == {("a\tb", "c\\d"), ("-", "f")}
    assert "stdin:8: expected 5 columns" in tool.error("ingest", "g.db", "-", stdin=ZEEK + "1\t2\n")


def test_json_lines(tool):
    zeek = '{"ts":1.5,"id.orig_h":"a","id.resp_h":"b"}\n'
    zeek += '{"id":{"orig_h":"c","resp_h":"\\u00e9"},"ts":"1970-01-02T00:00:00Z"}\n'
    assert preview(tool, zeek) == [
        ["a", "b", "add", "1970-01-01T00:00:01.5Z"],
        ["c", "é", "add", "1970-01-02T00:00:00Z"],
    ]
    own = '{"u":{"id":12345678901234567890123},"to":["x"]}\n'
    own += '{"u":null,"to":1,"u.id":null,"to.1":2}\n{"u.id":1,"to":[2],"op":"-"}\n'
    assert preview(tool, own, "--source", "u.id", "--target", "to.1") == [
        ["12345678901234567890123", "x", "add", ""],
        ["1", "2", "remove", ""],
    ]
    good = '{"src":1,"dst":2}\n'
    for bad, message in [
        ('{"src":1,"dst":', "JSON"),
        (good.strip() + "{}", "JSON"),
        ('{"src":1,"dst":tru}', "JSON"),
    ]:
        said = tool.error("ingest", "g.db", "-", stdin=good + bad)
        assert "stdin:2:" in said and message in said


def test_pattern(tool):
    log = "Dec 31 23:59:59 gw sshd[1]: Accepted key for ann from 10.0.0.1\nnoise\n"
    log += "Jan  1 00:00:01 gw sshd[2]: Accepted key for bo from ::1\n"
    pattern = r"^(?P<time>\w+ +\d+ \S+) .*Accepted \S+ for (?<source>\S+) from (?P<target>\S+)"
    assert preview(tool, log, "--pattern", pattern, "--year", 2020) == [
        ["ann", "10.0.0.1", "add", "2020-12-31T23:59:59Z"],
        ["bo", "::1", "add", "2021-01-01T00:00:01Z"],
    ]
    os.utime(tool.write("auth.log", log), (1609500000, 1609500000))
    assert tool.rows("ingest", "g.db", "auth.log", "--dry-run", "--pattern", pattern)[1][3] == "2020-12-31T23:59:59Z"
    assert "matched no line" in tool.error("ingest", "g.db", "-", "--pattern", pattern, stdin="noise\n")
    assert "needs the groups" in tool.error("ingest", "g.db", "-", "--pattern", "(a) (b)", stdin="a b\n")
    assert "--pattern: missing )" in tool.error("ingest", "g.db", "-", "--pattern", "(a", stdin="a b\n")


def test_protobuf(tool):
    def update(source, target, action=b""):
        body = b"\n" + bytes([len(source)]) + source + b"\x12" + bytes([len(target)]) + target + action
        return bytes([len(body)]) + body

    stream = update(b"a", b"b") + update(b"b", b"c") + update(b"a", b"b", b"\x18\x01")
    assert "message 3: it is cut short" in tool.error("ingest", "g.db", tool.write("u.bin", stream[:-1]))
    tool.run("ingest", "g.db", tool.write("u.bin", stream))
    tool.run("ingest", "g.db", tool.write("u.bin", stream + update(b"c", b"d")))
    assert (tool.edges(), tool.events()) == ({("b", "c"), ("c", "d")}, 4)


@pytest.mark.parametrize(
    ("time", "flags"),
    [
        ("1700000000", []),
        ("1700000000000", []),
        ("1700000000000000", []),
        ("1700000000000000000", []),
        ("1.7e9", []),
        ("2023-11-14T22:13:20Z", []),
        ("2023-11-14 22:13:20", []),
        ("2023-11-14T23:13:20.000+01:00", []),
        ("2023-11-14 17:13:20,000 -0500", []),
        ("20231114T221320Z", []),
        ("[14/Nov/2023:15:13:20 -0700]", []),
        ("Tue, 14 Nov 2023 22:13:20 GMT", []),
        ("Nov 14 22:13:20", ["--year", 2023]),
        ("2023-11-14 23:13:20", ["--time-zone", "Europe/Berlin"]),
        ("14.11.23 22:13:20", ["--time-format", "%d.%m.%y %H:%M:%S"]),
    ],
)
def test_times_ignore_the_machine_zone(tool, time, flags):
    rows = preview(tool, f'src,dst,t\na,b,"{time}"\n', "--time", "t", *flags, env={**os.environ, "TZ": "Asia/Tokyo"})
    assert rows[0][3] == "2023-11-14T22:13:20Z"


@pytest.mark.parametrize("time", ["01/02/2024", "01/02/03", "soon", "2023-02-30"])
def test_unclear_times(tool, time):
    assert "--time-format" in tool.error("ingest", "g.db", "-", "--time", 3, stdin=f"a b 1\na b {time}\n")


def test_any_order_gives_the_graph_of_the_sorted_events(tool):
    rng = random.Random(1)
    events = [(rng.choice("++-"), *sorted(map(str, rng.sample(range(40), 2))), time) for time in range(1500)]
    last = {(a, b): (sign, time) for sign, a, b, time in events}
    alive = {edge for edge, (sign, time) in last.items() if sign == "+" and time > 1499 - 50}
    nodes = {node for sign, *ends, time in events if sign == "+" and time > 1499 - 50 for node in ends}
    for number, batch in enumerate((7, 100, 10_000)):
        for part in (events[:700], events[700:]):
            text = "".join(" ".join(map(str, event)) + "\n" for event in part)
            tool.run(
                "ingest",
                f"{number}.db",
                "-",
                "--time",
                3,
                "--window",
                "50s",
                "--batch",
                batch,
                "--depth",
                2,
                stdin=text,
            )
        assert tool.edges(f"{number}.db") == alive
        assert set(tool.json("nodes", f"{number}.db")["nodes"]) == nodes
        assert tool.json("verify", f"{number}.db")["ok"]
        rng.shuffle(events)


@pytest.mark.parametrize("absurd", [99_999_999_999, 1_500_000_000])
def test_one_absurd_time_wipes_nothing(tool, absurd):
    tool.run("ingest", "g.db", "-", "--time", 3, "--window", "1d", stdin="a b 1000000000\nb c 1000000001\n")
    tool.run("ingest", "g.db", "-", "--time", 3, stdin=f"x y {absurd}\n")
    tool.run("ingest", "g.db", "-", "--time", 3, stdin="c d 1000086400\n")
    assert tool.edges() == {("b", "c"), ("c", "d"), ("x", "y")}


def test_a_window_needs_times(tool):
    assert "give --time" in tool.error("ingest", "g.db", "-", "--window", "1d", stdin="a b 5\n")
    assert "such as 28d" in tool.error("ingest", "g.db", "-", "--window", "28", status=2)


def test_a_long_stream_keeps_a_bounded_file(tool):
    sizes = []
    for month in range(4):
        text = "".join(f"u{time // 3} h{time // 40} {time}\n" for time in range(month * 20_000, (month + 1) * 20_000))
        tool.run("ingest", "g.db", "-", "--time", 3, "--window", "3000s", "--batch", 500, stdin=text)
        sizes.append((tool.folder / "g.db").stat().st_size)
        assert tool.size()[0] < 1100
    assert sizes[-1] < 1.3 * sizes[0]


def test_direction_is_fixed_at_creation(karate):
    assert "fixed when it was created" in karate.error("ingest", "g.db", "-", "--directed", stdin="a b\n")
    karate.run("ingest", "d.db", "-", "--directed", "--depth", 0, stdin="a b\n")
    karate.run("ingest", "d.db", "-", stdin="c b\n")
    assert karate.out("distance", "d.db", "a", "b") == "3\n"
    assert karate.rows("nearest", "d.db", "a", "-k", 1)[1] == ["c", "0"]
