"""Well-known logs under --preset, and JSON logs that are read whole."""

import gzip
import json

import pytest
from conftest import until

NOON = "2024-05-01T12:00:00Z"
EPOCH = 1714564800


def lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def trail(*users):
    calls = [
        {"userIdentity": user, "eventSource": "s3", "eventType": "AwsApiCall", "eventTime": NOON} for user in users
    ]
    return json.dumps({"Records": calls})


LOGON = {"TargetUserName": "ann", "IpAddress": "192.0.2.1", "LogonType": 10}
WINDOWS_EDGE = [["user:ann", "host:192.0.2.1", "10"]]
LOGS = [
    (
        "sshd",
        f"{NOON} gw sshd[1]: Failed password for bo from ::1 port 2\n"
        f"{NOON} gw sshd-session[1]: Accepted keyboard-interactive/pam for ann from ::1 port 2 ssh2\n",
        [["user:ann", "host:gw", "keyboard-interactive"]],
    ),
    (
        "access",
        '::1 - - [01/May/2024:12:00:00 +0000] "GET /a?b HTTP/1.1" 200 5 "-" "x y"\n'
        '::1 - - [01/May/2024:12:00:00 +0000] "\\x16\\x03" 400 0\n'
        'example.org:80 192.0.2.1 - ann [01/May/2024:14:00:00 +0200] "BREW /pot HTTP/1.1" 418 5\n',
        [["client:::1", "path:/a", "GET"], ["client:192.0.2.1", "path:/pot", "other"]],
    ),
    (
        "zeek",
        f"#fields\tts\tid.orig_h\tid.resp_h\tid.resp_p\tproto\n{EPOCH}\ta\tb\t22\ttcp\n{EPOCH}\ta\tb\t50000\tudp\n",
        [["a", "b", "tcp/22"], ["a", "b", "other"]],
    ),
    (
        "zeek",
        lines({"ts": EPOCH, "id_orig_h": "a", "id_resp_h": "b", "id_resp_p": 53, "proto": "udp"}),
        [["a", "b", "udp/53"]],
    ),
    (
        "suricata",
        lines(
            {"timestamp": NOON, "stats": {}},
            {"timestamp": NOON, "src_ip": "a", "dest_ip": "b", "dest_port": 443, "proto": "TCP"},
        ),
        [["a", "b", "TCP/443"]],
    ),
    (
        "vpc",
        f"2 1 eni-1 - - - - - - - {EPOCH} 0 - NODATA\n2 1 eni-1 a b 9 22 6 1 1 {EPOCH} 0 REJECT OK\n",
        [["a", "b", "6/22"]],
    ),
    (
        "cloudtrail",
        trail({"invokedBy": "ec2"}, {"principalId": "P", "arn": "arn:ann"}),
        [["ec2", "s3", "AwsApiCall"], ["arn:ann", "s3", "AwsApiCall"]],
    ),
    (
        "windows",
        lines(*({"@timestamp": NOON, "winlog": {"event_id": id, "event_data": LOGON}} for id in (4625, 4624))),
        WINDOWS_EDGE,
    ),
    ("windows", json.dumps([{"EventID": 4624, "TimeCreated": f"/Date({EPOCH}000)/", **LOGON}], indent=2), WINDOWS_EDGE),
    (
        "windows",
        f"TimeCreated,EventID,TargetUserName,IpAddress,LogonType\n{NOON},4624,SYSTEM,-,5\n{NOON},4624,ann,192.0.2.1,10\n",
        WINDOWS_EDGE,
    ),
]


@pytest.mark.parametrize(("preset", "log", "edges"), LOGS, ids=[log[0] for log in LOGS])
def test_ends_time_and_kind(tool, preset, log, edges):
    rows = tool.rows("ingest", "g.db", "-", "--preset", preset, "--dry-run", stdin=log)[1:]
    assert rows == [[source, target, "add", NOON, kind] for source, target, kind in edges]


def test_flags_win_and_a_database_without_kinds_gets_none(tool):
    log = LOGS[0][1]
    tool.run("ingest", "g.db", "-", "--preset", "sshd", "--source", "client", stdin=log)
    assert tool.rows("nodes", "g.db", "--kinds")[1:] == [["::1", ""], ["host:gw", "host"]]
    tool.run("ingest", "old.db", "-", stdin="user:ann host:gw\n")
    tool.run("ingest", "old.db", "-", "--preset", "sshd", stdin=log)
    assert (tool.size("old.db"), tool.out("distance", "old.db", "user:ann", "host:gw")) == ((2, 1), "0\n")
    assert "--preset matched no line" in tool.error("ingest", "x.db", "-", "--preset", "access", stdin=log)
    assert "do not go together" in tool.error("ingest", "x.db", "-", "--preset", "sshd", "--pattern", "x", stdin=log)


def test_a_stream_of_json_is_read_on_from_where_it_stopped(tool):
    for source in ("a", "b", "", "c"):
        tool.append("log", json.dumps({"src": source, "dst": "é"}, indent=1) + "\n" if source else "")
        tool.run("ingest", "g.db", "log")
    assert (tool.size(), tool.events()) == ((4, 3), 3)
    assert "one record a line" in tool.error("ingest", "f.db", "log", "--follow", "--stop-on-bad-line")


def test_a_folder_of_cloudtrail_files_is_followed(tool):
    tool.write("1.json.gz", gzip.compress(trail({"arn": "a"}).encode()))
    tool.run("ingest", "g.db", "*.json.gz", "--preset", "cloudtrail")
    tool.start("ingest", "g.db", "*.json.gz", "--preset", "cloudtrail", "--follow")
    tool.write("2.json.gz", gzip.compress(trail({"arn": "b"}, {"arn": "c"}).encode()))
    until(lambda: tool.events() >= 3)
    assert (tool.size(), tool.events()) == ((4, 3), 3)
