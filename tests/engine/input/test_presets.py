"""Well-known logs under --preset, and JSON logs that are read whole."""

import gzip
import json

import pytest
from conftest import until
from support.reading import edges_of, preview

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
        json.dumps({"Id": 4624, "TimeCreated": {"value": f"/Date({EPOCH}000)/", "DateTime": "Monday"}, **LOGON}),
        WINDOWS_EDGE,
    ),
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


def untimed(tool, log, preset, *flags):
    return [edge.removesuffix(f" @ {NOON}") for edge in edges_of(tool, log, "--preset", preset, *flags)]


@pytest.mark.parametrize(
    ("flow", "edge"),
    [
        ("s c 443 50000 0 ACCEPT", "c > s = 6/443"),
        ("c s 50000 443 0 ACCEPT", "c > s = 6/443"),
        ("c s 900 2049 0 ACCEPT", "c > s = 6/2049"),
        ("s c 9000 41000 0 ACCEPT", "c > s = other"),
        ("c s 41000 50000 0 REJECT", "c > s = other"),
        ("c s 53 8000 2 ACCEPT", "c > s = other"),
        ("s c 50000 80 19 ACCEPT", "c > s = other"),
        ("c s 0 0 0 ACCEPT", "c > s = other"),
    ],
)
def test_a_flow_log_runs_from_client_to_server(tool, flow, edge):
    log = f"srcaddr dstaddr srcport dstport tcp-flags action protocol start\n{flow} 6 {EPOCH}\n"
    assert untimed(tool, log, "vpc") == [edge]
    assert untimed(tool, log, "vpc", "--source", "action")[0].split(" = ")[0] == f"{flow[-6:]} > {flow[2]}"


@pytest.mark.parametrize(
    ("more", "edge"),
    [
        ({"event_type": "fileinfo"}, "b > a = TCP/22"),
        ({"event_type": "netflow"}, "b > a = TCP/22"),
        ({"event_type": "flow"}, "a > b = other"),
        ({"event_type": "http"}, "a > b = other"),
        ({"event_type": "alert", "direction": "to_server"}, "a > b = other"),
        ({"event_type": "alert", "flow": {"src_ip": "a"}}, "a > b = other"),
        ({"event_type": "alert", "src_port": 60000, "dest_port": 80, "direction": "to_client"}, "b > a = other"),
    ],
)
def test_suricata_is_believed_before_its_ports(tool, more, edge):
    record = {"timestamp": NOON, "src_ip": "a", "src_port": 22, "dest_ip": "b", "dest_port": 40000, "proto": "TCP"}
    assert untimed(tool, lines(record | more), "suricata") == [edge]


def windows_exports(event, user, address):
    data = {"SubjectUserName": "PC$", "TargetUserName": user, "LogonType": "10", "IpAddress": address}
    pairs = {"EventData": {"Data": [{"@Name": name, "#text": text} for name, text in data.items()]}}
    text = (
        "Subject:\r\n\tAccount Name:\t\tPC$\r\n\r\nLogon Information:\r\n\tLogon Type:\t\t10\r\n\r\n"
        f"New Logon:\r\n\tAccount Name:\t\t{user}\r\n\r\n\tSource Network Address:\t{address}\r\n"
    )
    values = [{"Value": {5: user, 8: 10, 18: address}.get(place, "x")} for place in range(20)]
    xml = "".join(f"<Data Name='{name}'>{text}</Data>" for name, text in data.items())
    system = {"EventID": {"#text": event}, "TimeCreated": {"SystemTime": NOON}, "Computer": "pc"}
    shell = {"Id": event, "MachineName": "pc", "TimeCreated": f"/Date({EPOCH}000)/"}
    beat = {"computer_name": "pc", "event_data": {"TargetUserName": user, "LogonType": "10"}}
    splunk = {"_time": NOON, "EventCode": str(event), "ComputerName": "pc"}
    fields = {"Account_Name": ["PC$", user], "Logon_Type": "10", "Source_Network_Address": address}
    payload = json.dumps(pairs).replace('"', '""')
    return {
        "winlogbeat": lines({"@timestamp": NOON, "event": {"code": event}, "winlog": beat, "source": {"ip": address}}),
        "evtx_dump": f"Record {event}\n"
        + json.dumps({"Event": {"System": system, "EventData": data}}, indent=2)
        + "\n",
        "evtxecmd": lines({"EventId": event, "TimeCreated": NOON, "Computer": "pc", "Payload": json.dumps(pairs)}),
        "evtxecmd csv": f'TimeCreated,EventId,Computer,Payload\n{NOON},{event},pc,"{payload}"\n',
        "powershell": json.dumps([shell | {"Properties": ["EventProperty"], "Message": text}], indent=4) + "\n",
        "powershell values": lines(shell | {"Properties": values}),
        "splunk": lines({"preview": False, "result": splunk | fields}),
        "splunk xml": lines({"result": {"_time": NOON, "host": "pc", "_raw": f"<EventID>{event}</EventID>{xml}"}}),
        "splunk cim": f"_time,signature_id,dest,user,Logon_Type,src_ip\n{NOON},{event},pc,{user},10,{address}\n",
        "splunk csv": "_time,EventCode,ComputerName,Account_Name,Logon_Type,Source_Network_Address\n"
        f'{NOON},{event},pc,"PC$\n{user}",10,{address}\n',
    }


@pytest.mark.parametrize("export", windows_exports(0, "", ""))
def test_windows_logons_in_every_export(tool, export):
    events = [(4625, "eve", "192.0.2.6"), (4624, "ann lee", "192.0.2.1"), (4624, "bo", "::1"), (4624, "SYSTEM", "-")]
    log = "".join(windows_exports(*event)[export] for event in events)
    assert untimed(tool, log, "windows") == ["user:ann lee > host:192.0.2.1 = 10", "user:bo > host:pc = 10"]
    flags = ["--target", "Computer", "--where", "TargetUserName like '% lee' and LogonType = 10"]
    assert untimed(tool, log, "windows", *flags) == ["user:ann lee > pc = 10"]


def test_one_account_in_two_cases_is_noted_or_joined(tool):
    log = lines(*({"@timestamp": NOON, **LOGON, "TargetUserName": user} for user in ("Ann", "ANN")))
    assert "--normalise case" in preview(tool, log, "--preset", "windows")[1]
    assert set(untimed(tool, log, "windows", "--normalise", "case")) == {"user:ann > host:192.0.2.1 = 10"}


@pytest.mark.parametrize(
    "header",
    [
        "May  1 12:00:00 gw sshd[1]: ",
        f"<38>{NOON} gw sshd[1]: ",
        f'<38>1 {NOON} gw sshd 1 - [meta sequenceId="1"] ',
        f"<38>1 {NOON} gw sshd-session 1 - - ",
        f'<38>1 {NOON} gw sshd 1 - [a b="x\\]y"] ',
        "2024-05-02T00:00:00.000Z May  1 12:00:00 gw sshd: PID 1: ",
        "May  1 12:00:00 gw authpriv.info sshd[1]: ",
        "May  1 12:00:00 <auth.info> gw sshd[1]: ",
        "May  1 12:00:00 gw sshd[1]: [ID 800047 auth.info] ",
        "May  1 12:00:00 gw sshd[1]: message repeated 2 times: [ ",
        "Wed 2024-05-01 12:00:00 UTC gw sshd[1]: ",
        f"{EPOCH}.000000 gw /usr/sbin/sshd[1]: ",
    ],
)
def test_sshd_under_every_header(tool, header):
    login = "Accepted password for AD\\jo ng from ::1 port 2 ssh2"
    log = f"{header}Invalid user {login} from ::2 port 3\n{header}{login}\n"
    assert untimed(tool, log, "sshd", "--year", 2024) == ["user:AD\\\\jo ng > host:gw = password"]


@pytest.mark.parametrize(
    ("front", "end", "client"),
    [
        ("192.0.2.7, 10.0.0.2, 10.0.0.1", "", "192.0.2.7"),
        ("example.org:443 192.0.2.7, 10.0.0.1", "", "192.0.2.7"),
        ("10.0.0.1", ' "-" "x" "unknown, 192.0.2.7:5000"', "192.0.2.7"),
        ("unknown, 10.0.0.1", "", "10.0.0.1"),
        ('example.org:80 "192.0.2.7, 10.0.0.2" 10.0.0.1', "", "192.0.2.7"),
        ('"192.0.2.7" 10.0.0.1', "", "192.0.2.7"),
        ("2001:db8::7, 10.0.0.2 10.0.0.1", "", "2001:db8::7"),
        ("10.0.0.1 - [10.0.0.1]", "", "10.0.0.1"),
        ("10.0.0.1", ' "-" "x" X-Forwarded-For="192.0.2.7, 10.0.0.2"', "192.0.2.7"),
        ("10.0.0.1", ' "-" "x \\" y" "2001:db8::7, 10.0.0.2"', "2001:db8::7"),
        ("10.0.0.1", ' "-" "192.0.2.7" "-"', "10.0.0.1"),
        ("10.0.0.1", ' "-" "x" "0.003"', "10.0.0.1"),
    ],
)
def test_the_client_behind_a_proxy(tool, front, end, client):
    log = f'{front} - - [01/May/2024:12:00:00 +0000] "GET /a HTTP/1.1" 200 5{end}\n'
    assert untimed(tool, log, "access", "--where", f"status = 200 and source = '{client}'") == [
        f"client:{client} > path:/a = GET"
    ]
    assert untimed(tool, log, "access", "--source", "peer") == ["10.0.0.1 > path:/a = GET"]


def test_no_private_client_is_behind_a_public_peer(tool):
    log = '192.0.2.7 - - [01/May/2024:12:00:00 +0000] "GET /a HTTP/1.1" 200 5 "-" "x" "10.0.0.80"\n'
    assert untimed(tool, log, "access") == ["client:192.0.2.7 > path:/a = GET"]


def test_icmp_has_no_port(tool):
    log = f"#fields\tts\tid.orig_h\tid.resp_h\tid.resp_p\tproto\n{EPOCH}\ta\tb\t135\ticmp\n{EPOCH}\ta\tb\t135\ttcp\n"
    assert untimed(tool, log, "zeek") == ["a > b = icmp", "a > b = tcp/135"]


def test_the_sessions_of_a_role_are_one_node(tool):
    role, session = "arn:aws:iam::1:role/ci", "arn:aws:sts::1:assumed-role/ci/"
    issued = {"arn": session + "1", "sessionContext": {"sessionIssuer": {"arn": role}}}
    log = trail(issued, {"arn": session + "2"}, {"principalId": "", "accountId": "anonymous"})
    sources = [edge.split(" > ")[0] for edge in untimed(tool, log, "cloudtrail-roles")]
    assert sources == [role, role, "anonymous"]
    assert untimed(tool, log, "cloudtrail")[0].startswith(session)


def test_exports_as_tables(tool):
    log = (
        "eventSource,userIdentity.accountId,userIdentity.arn,userIdentity.sessionContext.sessionIssuer.arn\ns3,1,ann,\n"
    )
    assert untimed(tool, log, "cloudtrail-roles") == ["ann > s3"]
    log = "EventID,TargetUserName,IpAddress\n,eve,::2\n4624,ann,::2\n"
    assert untimed(tool, log, "windows") == ["user:ann > host:::2"]
    log = "src_addr,dst_addr,src_port,dst_port\ns,c,443.0,50000.0\n"
    assert untimed(tool, log, "vpc", "--edge-kind", 4, "--normalise", "ports") == ["c > s = 443"]


@pytest.mark.parametrize("site", ["", "example.org:80 "])
@pytest.mark.parametrize("user", ["Ann Lee", "Ann B Lee"])
def test_a_web_user_may_have_blanks_in_her_name(tool, site, user):
    log = f'{site}10.0.0.1 - {user} [01/May/2024:12:00:00 +0000] "GET /a HTTP/1.1" 401 5\n'
    assert untimed(tool, log, "access") == ["client:10.0.0.1 > path:/a = GET"]
    assert untimed(tool, log, "access", "--source", "user") == [f"{user} > path:/a = GET"]


@pytest.mark.parametrize(
    ("user", "node"),
    [
        ({"accountId": "1", "onBehalfOf": {"userId": "u-7"}}, "u-7"),
        ({"accountId": "1"}, "1"),
        ({"arn": "arn:aws:sts::1:assumed-role/aws:ec2-instance/i-7"}, "arn:aws:iam::1:role/aws:ec2-instance"),
    ],
)
def test_any_caller_may_be_the_first_of_a_trail(tool, user, node):
    assert untimed(tool, trail(user), "cloudtrail-roles") == [f"{node} > s3 = AwsApiCall"]


LOGON_TEXT = "Logon Type: 3\nNew Logon:\n\tAccount Name:\t{}\nSource Network Address:\t::2"


@pytest.mark.parametrize(
    "log",
    [
        "event_id,EventCode,TargetUserName,IpAddress\n4624,4625,eve,::2\n81,4624,ann,::2\n",
        "event.code,winlog.event_data.IpAddress,source.ip,TargetUserName\n4624,-,,SYSTEM\n4624,-,::2,ann\n",
        f"TimeCreated,Id,TargetUserName,IpAddress\n{NOON},4625,eve,::2\n{NOON},4624,ann,::2\n",
        f'TimeCreated,Id,Message\n{NOON},4624,"{LOGON_TEXT.format("ann")}"\n{NOON},4634,"{LOGON_TEXT.format("bo")}"\n',
        "user,src_ip,action\neve,::2,failure\nann,::2,success\n",
        "EventCode,Account_Name,Source_Network_Address\n4624,PC7$ ann,::2\n",
        json.dumps(
            {
                "took": 1,
                "hits": {
                    "hits": [
                        {"_source": {"event": {"code": code}, "TargetUserName": user, "source": {"ip": "::2"}}}
                        for code, user in ((4625, "eve"), (4624, "ann"))
                    ]
                },
            }
        ),
    ],
)
def test_exports_of_logons_and_other_events(tool, log):
    assert [edge.split(" = ")[0] for edge in untimed(tool, log, "windows")] == ["user:ann > host:::2"]


def test_a_filter_on_logons_can_count_columns(tool):
    log = "EventID,TargetUserName,IpAddress,Session\n4624,ann,::2,1\n4624,bo,::2,2\n"
    assert untimed(tool, log, "windows", "--where", "$4 = 1 and IpAddress = '::2'") == ["user:ann > host:::2"]


ACCEPTED = "Accepted password for ann from ::2 port 1 ssh2"


@pytest.mark.parametrize("front", [f"{NOON} In(38)", "2024-05-01 12:00:00"])
def test_no_host_is_invented_for_a_login(tool, front):
    tool.write("log", f"{front} sshd[7]: {ACCEPTED}\n")
    assert "matched no line" in tool.error("ingest", "g.db", "log", "--preset", "sshd")


@pytest.mark.parametrize("facility", ["auth.info", "<authpriv.notice>", "auth|security:info", "[AUTH.WARNING]"])
def test_a_facility_is_no_host(tool, facility):
    tool.write("log", f"{NOON} {facility} sshd[7]: {ACCEPTED}\n")
    assert "log:1" in tool.error("ingest", "g.db", "log", "--preset", "sshd")
    for host in ("auth.example", "authgw.info"):
        tool.write("log", f"{NOON} {host} sshd[7]: {ACCEPTED}\n")
        assert f"host:{host}" in tool.out("ingest", "g.db", "log", "--preset", "sshd", "--dry-run")


def test_a_repeated_login_counts_as_often(tool):
    tool.write("log", f"{NOON} gate  auth.info sshd[7]: message repeated 3 times: [ {ACCEPTED}]\n")
    tool.run("ingest", "g.db", "log", "--preset", "sshd", "--weight", "count")
    assert tool.out("export", "g.db").split()[-1] == "3"


def test_a_text_of_many_lines_may_be_the_first_cell_of_a_timed_log(tool):
    log = "Message,Id,TimeCreated\n" + f'"Logged on.\n\n{LOGON_TEXT.format("ann")}\n",4624,{NOON}\n' * 2
    assert untimed(tool, log, "windows", "--window", "9d") == ["user:ann > host:::2 = 3"] * 2


def test_a_site_is_no_client_of_a_user_with_blanks(tool):
    tool.write("log", 'example.org - 192.0.2.7 - - [01/May/2024:12:00:00 +0000] "GET /a HTTP/1.1" 200 5\n')
    assert "matched no line" in tool.error("ingest", "g.db", "log", "--preset", "access")


def test_windows_says_when_it_cannot_tell_a_failed_logon(tool):
    log = "{},TargetUserName,IpAddress\n4625,eve,192.0.2.2\n4624,ann,192.0.2.1\n"
    for column in ("Event ID", "event_code"):
        assert edges_of(tool, log.format(column), "--preset", "windows") == ["user:ann > host:192.0.2.1"]
    assert "failed logons count too" in preview(tool, log.format("number"), "--preset", "windows")[1]


def test_vpc_says_when_it_does_not_know_the_columns(tool):
    said = preview(tool, "10.0.0.5 10.0.1.9 49152 443 6\n10.0.1.9 10.0.0.5 443 49152 6\n", "--preset", "vpc")[1]
    assert "replies are not turned round" in said


def test_the_group_source_of_an_access_log_is_the_client_that_a_filter_sees(tool):
    log = '10.0.0.1 - - [01/May/2024:12:00:00 +0000] "GET /a HTTP/1.1" 200 5 "-" "curl" "203.0.113.9"\n'
    (edge,) = edges_of(tool, log, "--preset", "access", "--source", "source", "--where", "source = 203.0.113.9")
    assert edge.startswith("203.0.113.9 > ")
