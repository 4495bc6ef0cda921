"""Wrappers around a line, and lines of key=value pairs."""

import json

import pytest
from conftest import until
from support.reading import edges_of, preview

NOON = "2024-05-01T12:00:00Z"
MILLIS = 1714564800000


def cri(text, tag="F", stream="stdout"):
    return f"2024-05-01T12:00:00.000000000Z {stream} {tag} {text}\n"


def docker(text, stream="stdout"):
    return json.dumps({"log": text, "stream": stream, "time": NOON}) + "\n"


def journal(message, **more):
    return json.dumps({"__REALTIME_TIMESTAMP": f"{MILLIS}000", "MESSAGE": message, **more}) + "\n"


def each(wrap):
    return lambda lines: "".join(map(wrap, lines))


def events(lines):
    return [{"timestamp": MILLIS, "message": line} for line in lines]


WRAPPERS = {
    "cri": each(cri),
    "split cri": each(lambda line: cri(line[:3], "P") + cri(line[3:7], "P") + cri(line[7:])),
    "docker": each(lambda line: docker(line + "\n")),
    "split docker": each(lambda line: docker(line[:5]) + docker(line[5:] + "\r\n")),
    "shipped docker": each(docker),
    "journal": each(journal),
    "journal bytes": each(lambda line: journal(list(line.encode()))),
    "split journal": each(lambda line: journal(line[:4], CONTAINER_PARTIAL_MESSAGE="true") + journal(line[4:])),
    "rfc 3164": each(lambda line: f"<134>May  1 12:00:00 gw app[1]: {line}\n"),
    "rfc 5424": each(lambda line: f'<134>1 {NOON} gw app 1 - [a b="\\]"] {line}\n'),
    "time alone": each(lambda line: f"{NOON} {line}\n"),
    "cloudwatch csv": lambda lines: (
        "timestamp,message\n" + "".join(f'{MILLIS},"' + line.replace('"', '""') + '\n"\n' for line in lines)
    ),
    "saved again": lambda lines: (
        "Message;note;Timestamp\n" + "".join('"' + line.replace('"', '""') + f'";x;{MILLIS}\n' for line in lines)
    ),
    "cloudwatch events": lambda lines: "".join(json.dumps(event) + "\n" for event in events(lines)),
    "aws listing": lambda lines: json.dumps(
        {"events": [one | {"ingestionTime": 1} for one in events(lines)]}, indent=4
    ),
    "insights": lambda lines: json.dumps([{"@timestamp": NOON, "@message": line} for line in lines], indent=4),
    "query results": lambda lines: json.dumps(
        {"results": [[{"field": "@timestamp", "value": NOON}, {"field": "@message", "value": line}] for line in lines]},
        indent=4,
    ),
    "subscription": lambda lines: json.dumps({"messageType": "DATA_MESSAGE", "logEvents": events(lines)}) + "\n",
}
INSIDE = {
    "json": ('{{"src": "{}", "dst": "{}"}}', []),
    "pairs": ('src={} note="x y" dst={}', []),
    "cef": ("CEF:0|a|b|1|2|c|3|src={} msg=x y dst={}", []),
    "vpc": ("2 1 eni-1 {} {} 50000 22 6 1 1 1714564800 0 ACCEPT OK", ["--preset", "vpc", "--edge-kind", "none"]),
    "pattern": ("call {} to {}", ["--pattern", r"^call (?P<source>\S+) to (?P<target>\S+)$"]),
}


@pytest.mark.parametrize("inside", INSIDE)
@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_any_format_in_any_wrapper(tool, wrapper, inside):
    form, flags = INSIDE[inside]
    log = WRAPPERS[wrapper]([form.format("a", "b"), form.format("c", "d")])
    assert edges_of(tool, log, "--window", "1d", "--year", 2024, *flags) == [f"a > b @ {NOON}", f"c > d @ {NOON}"]


def test_a_table_with_a_header_in_a_wrapper(tool):
    assert edges_of(tool, WRAPPERS["split cri"](["dst,port,src", "b,1,a"])) == ["a > b"]


def test_sshd_in_the_journal(tool):
    login = "Accepted publickey for ann from ::1 port 2 ssh2"
    log = "".join(journal(login, _HOSTNAME="gw", SYSLOG_IDENTIFIER=name) for name in ("logger", "sshd"))
    assert edges_of(tool, log, "--preset", "sshd") == [f"user:ann > host:gw = publickey @ {NOON}"]


def test_the_pieces_of_two_streams_may_alternate(tool):
    assert edges_of(tool, cri("a l", "P") + cri("c d", stream="stderr") + cri("ong")) == ["c > d", "a > long"]


def test_a_split_line_is_read_once_it_is_whole(tool):
    tool.write("log", cri("a b") + cri("b c") + cri("c lo", "P"))
    follower = tool.start("ingest", "g.db", "log", "--follow")
    until(lambda: (tool.folder / "g.db").exists() and tool.events() == 2)
    follower.terminate()
    follower.wait()
    tool.append("log", cri("ng"))
    tool.run("ingest", "g.db", "log")
    assert (tool.edges(), tool.events()) == ({("a", "b"), ("b", "c"), ("c", "long")}, 3)
    tool.append("log", cri("d ", "P") + cri("x y", stream="stderr"))
    assert "log:5 starts a split message that has no end" in tool.run("ingest", "g.db", "log").stderr
    tool.append("log", cri("e") + cri("g h"))
    tool.run("ingest", "g.db", "log")
    assert tool.edges() - {("a", "b"), ("b", "c"), ("c", "long")} == {("x", "y"), ("d", "e"), ("g", "h")}
    assert tool.events() == 6


@pytest.mark.parametrize("written", [38, 41, 43, 83, 88, 90])
def test_an_ingest_may_come_at_any_byte_of_a_split_line(tool, written):
    rest = cri("ali", "P") + cri("ce server")
    tool.write("log", cri("a b") + cri("b c") + rest[:written])
    flags = ("--weight", "count", "--skip-bad-lines")
    tool.run("ingest", "g.db", "log", *flags)
    tool.append("log", rest[written:])
    assert "bad line" not in tool.run("ingest", "g.db", "log", *flags).stderr
    weights = {tuple(row.split()[:2]): row.split()[-1] for row in tool.out("export", "g.db").splitlines()}
    assert weights["alice", "server"] == "1"
    assert all(weight == "0" for (source, target), weight in weights.items() if target in ("serv", "se"))
    assert not any("ce" in pair for pair in weights)


def test_a_message_without_an_end_costs_no_other(tool):
    log = cri("a b") + cri("c ", "P") + cri("e", "P", "stderr") + cri("d") + cri("g h")
    assert edges_of(tool, log) == ["a > b", "c > d", "g > h"]


def test_the_time_of_a_listed_event_may_follow_its_message(tool):
    def result(message, day):
        return [{"field": "@message", "value": message}, {"field": "@timestamp", "value": f"2024-05-0{day} 12:00:00"}]

    log = json.dumps({"results": [result("src=a dst=b x=1", 1), result("src=c dst=d x=1", 2)]}, indent=4)
    assert edges_of(tool, log, "--window", "9d") == [f"a > b @ {NOON}", "c > d @ 2024-05-02T12:00:00Z"]


@pytest.mark.parametrize(
    "line",
    [
        "ALLOW src=10.0.0.1 dst=10.0.0.2 dport=22",
        "INFO accepted src=10.0.0.1 dst=10.0.0.2 proto=tcp dport=22 sport=4 len=5",
        "Mar  2 10:15:01 gw fw[1]: Connection accepted src=10.0.0.1 dst=10.0.0.2",
        "LEEF:1.0|V|P|1|1|src=10.0.0.1 dst=10.0.0.2 url=/a|b=c",
    ],
)
def test_words_may_come_before_pairs_of_addresses(tool, line):
    assert edges_of(tool, line + "\n") == ["10.0.0.1 > 10.0.0.2"]


def test_the_tail_of_an_overlong_message_is_no_record(tool):
    assert edges_of(tool, cri("a b") + cri("x" * 16384, "P") * 257 + cri("y z") + cri("c d"), "--skip-bad-lines") == [
        "a > b",
        "c > d",
    ]


def test_a_header_and_its_rows_on_one_line(tool):
    log = WRAPPERS["subscription"](["dst,src", "b,a", "d,c"]) + WRAPPERS["subscription"](["f,e"])
    assert edges_of(tool, log) == ["a > b", "c > d", "e > f"]


def test_a_record_with_its_own_ends_is_no_wrapper(tool):
    log = docker("starting up") + json.dumps({"log": "conn opened", "stream": "stdout", "src": "a", "dst": "b"})
    assert edges_of(tool, log) == ["a > b"]
    listing = [{"@timestamp": NOON, "@message": "conn opened", "src": "a", "dst": "b"}]
    assert edges_of(tool, json.dumps(listing, indent=4)) == ["a > b"]


@pytest.mark.parametrize(
    ("line", "kind", "edge"),
    [
        ("id=firewall src=10.0.0.1:5000:X0 dst=10.0.0.2:22:X1:gw", "dstport", "10.0.0.1 > 10.0.0.2 = 22"),
        ("id=firewall srcV6=fe80::1 src=:5000:X0 dstV6=fe80::2 dst=:22", "dstport", "fe80::1 > fe80::2 = 22"),
        ("CEF:0|a|b|1|2|c|3|src= c6a2=::1 dst=b cs1[0]=x dpt=22", "dpt", "::1 > b = 22"),
        ("LEEF:1.0|a|b|1|2|src=a dst=b msg=x|y dstPort=22", "dstPort", "a > b = 22"),
        ("LEEF:1.0|a|b|1|2|cat=x|src=a|dst=b|dstPort=22", "dstPort", "a > b = 22"),
    ],
)
def test_the_habits_of_firewalls(tool, line, kind, edge):
    assert edges_of(tool, line + "\n", "--edge-kind", kind) == [edge]


def test_an_icmp_error_does_not_take_the_port_of_the_packet_that_it_quotes(tool):
    log = "[1.5] drop IN=x SRC=b DST=a PROTO=UDP DPT=53\n[1.6] drop IN=x SRC=a DST=b PROTO=ICMP [SRC=b DPT=53 ]\n"
    assert edges_of(tool, log, "--edge-kind", "proto,dpt") == ["b > a = UDP/53", "a > b = ICMP"]


def test_whole_lines_stay_within_reach(tool):
    log = cri("a b")
    assert edges_of(tool, log, "--source", 2, "--target", 4) == ["stdout > a"]
    assert edges_of(tool, log, "--source", 2, "--target", 1, "--unwrap") == ["b > a"]
    assert edges_of(tool, log, "--pattern", r"^\S+ (?P<source>\S+) F (?P<target>\S+)") == ["stdout > a"]
    assert edges_of(tool, docker("a b\n"), "--source", "stream", "--target", "time") == [f"stdout > {NOON}"]
    assert edges_of(tool, f"{NOON} a b\n") == ["a > b"]
    assert "no known wrapper" in tool.error("ingest", "g.db", "-", "--unwrap", stdin="a b\n")
    assert "cannot tell which" in tool.error("ingest", "g.db", "-", "--no-unwrap", stdin=docker("a b\n"))


@pytest.mark.parametrize(
    "line",
    [
        'date=2024-05-01 time=14:00:00 tz="+0200" msg="srcip=x \\" y" srcip=a dstip=b service=ssh',
        f"ts={NOON}, src_ip='a', dest_ip=b; service=ssh",
        f"CEF:0|a\\|b|c|1|2|d=e|3|msg=x src\\=y src=a dst=b service=ssh rt={MILLIS}",
        "May  1 13:00:00 gw CEF:0|a|c|1|2|d|3|rt=May 01 2024 15:00:00 GMT+03:00 shost=a dhost=b service=ssh",
        f"LEEF:1.0|a|b|1|2|src=a\tmsg=x dst=y\tdst=b\tservice=ssh\tdevTime={MILLIS}",
        f"LEEF:2.0|a|b|1|2|^|src=a^dst=b^service=ssh^devTime={MILLIS}",
        f"LEEF:2.0|a|b|1|2|x5E|src=a^dst=b^service=ssh^devTime={MILLIS}",
    ],
)
def test_pairs(tool, line):
    assert edges_of(tool, line + "\n", "--window", "1d", "--edge-kind", "service") == [f"a > b = ssh @ {NOON}"]


def test_pairs_do_not_take_over_other_lists(tool):
    assert edges_of(tool, "a b src=x dst=y w=1 c=red k=2 l=3\n") == ["a > b"]
    assert edges_of(tool, "a\tb\tMail from=x to=y size=3 n=1\nc\td\thello\n") == ["a > b", "c > d"]
    assert edges_of(tool, "CN=a, OU=x, DC=y\tCN=b, DC=y\n") == ["CN=a, OU=x, DC=y > CN=b, DC=y"]
    assert edges_of(tool, "cn=a cn=b\n") == ["cn=a > cn=b"]
    assert edges_of(tool, "from,to,note\na,b,see src=x dst=y k=1 l=2\n") == ["a > b"]
    assert '"who", "what", "n"' in tool.error("ingest", "g.db", "-", stdin="who=a what=b n=1\n")
    assert preview(tool, "who=a what=b\n", "--source", "who", "--target", "what")[0] == ["a > b"]


def test_a_follower_tells_of_a_message_that_a_rotation_has_cut(tool):
    tool.write("log", cri("a b") + cri("b c") + cri("c lo", "P"))
    with (tool.folder / "said").open("w") as said:
        tool.start("ingest", "g.db", "log", "--follow", stderr=said)
    until(lambda: (tool.folder / "g.db").exists() and tool.events() == 2)
    (tool.folder / "log").rename(tool.folder / "log.1")
    tool.write("log", cri("d e"))
    until(lambda: "log:3 starts a split message that has no end" in (tool.folder / "said").read_text())
