"""--identities."""

import json
import os
import random

import pytest
from conftest import until
from support import office
from support.reading import edges_of, preview

DAY = 86400
MAY = 1714521600  # The first of May 2024.
EVENTS = "time,src,dst\n" + "".join(f"{MAY + day * DAY + 60},10.0.0.7,10.0.1.1\n" for day in (-1, 0, 1, 2))
ZEEK = [
    {"ts": MAY, "uids": "C", "mac": "0:1", "host_name": "ann", "assigned_addr": "10.0.0.7", "msg_types": ["ACK"]},
    {"ts": MAY + 1, "uids": "C", "mac": "0:9", "assigned_addr": "10.0.0.7", "msg_types": ["DISCOVER", "OFFER"]},
    {"ts": MAY + DAY, "uids": "C", "mac": "0:2", "assigned_addr": "10.0.0.7", "msg_types": ["REQUEST", "ACK"]},
    {"ts": MAY + 2 * DAY, "uids": "C", "mac": "0:1", "assigned_addr": "10.0.0.7", "msg_types": ["ACK"]},
]


def isc(start, hardware, name=""):
    named = f'  client-hostname "{name}";\n' if name else ""
    body = f"  starts {start};\n  binding state active;\n  hardware ethernet {hardware};\n  on expiry {{\n  }}\n{named}"
    return f"lease 10.0.0.7 {{\n{body}}} \n"


def zeek_row(record):
    cells = (record.get(key, "-") for key in ZEEK[0])
    return "\t".join(",".join(cell) if isinstance(cell, list) else str(cell) for cell in cells) + "\n"


LEASES = {
    "table": f"name,address,time\n0:2,10.0.0.7,2024-05-02\nann,::ffff:10.0.0.7,{MAY}\nann,10.0.0.7,2024-05-03\n",
    "zeek": "#separator \\x09\n#fields\t" + "\t".join(ZEEK[0]) + "\n" + "".join(map(zeek_row, ZEEK)) + "#close\n",
    "zeek json": "".join(json.dumps(record) + "\n" for record in ZEEK),
    "isc": "# A comment.\nauthoring-byte-order little-endian;\n\n"
    + isc("3 2024/05/01 00:00:00", "0:1", "ann")
    + isc(f"epoch {MAY + DAY}; # Thu", "0:2", "10.0.1.1")
    + isc("5 2024/05/03 00:00:00", "0:1"),
    "isc with hosts, and OpenBSD's": "host printer {\n  dynamic;\n  fixed-address 10.0.0.7;\n}\n"
    + isc("3 2024/05/01 00:00:00 UTC", "0:1", "ann")
    + isc("3 2024/05/01 00:00:30 UTC", "0:9").replace("binding state active", "abandoned")
    + isc("4 2024/05/02 00:00:00 UTC", "0:2")
    + isc("5 2024/05/03 00:00:00 UTC", "0:1"),
}


def sources(edges):
    return [edge.split(" > ")[0] for edge in edges]


@pytest.mark.parametrize("form", LEASES)
def test_each_event_gets_the_holder_of_its_time(tool, form):
    tool.write("leases", LEASES[form])
    edges, summary = preview(tool, EVENTS, "--identities", "leases")
    assert sources(edges) == ["10.0.0.7", "ann", "0:2", "ann"]
    assert "2 addresses without a lease, 1 event before the first lease" in summary


def test_dnsmasq_has_only_the_present_holder(tool):
    for holder, written in (("0:1 {} ann", MAY), ("0:1 {} *", MAY + DAY), ("0:2 {} *", MAY + 2 * DAY)):
        os.utime(tool.write("leases", f"{written + DAY} {holder.format('10.0.0.7')} *\n"), (written, written))
        tool.run("ingest", "preview.db", "-", "--identities", "leases", stdin="a b\n")
    assert sources(edges_of(tool, EVENTS)) == ["ann", "ann", "ann", "0:2"]


def test_a_dnsmasq_client_without_a_hardware_address_goes_by_its_id(tool):
    tool.write("leases", f"{MAY} 20- 10.0.0.7 * ff:00:01\n")
    assert set(sources(edges_of(tool, EVENTS, "--identities", "leases"))) == {"ff:00:01"}


def test_the_database_keeps_the_leases(tool):
    tool.write("old", f"time,address,name\n{MAY},10.0.0.7,ann\n")
    tool.write("new", f"time,address,name\n{MAY + DAY},10.0.0.7,bo\n{MAY + 2 * DAY},10.0.0.7,\n")
    for file in ("new", "old"):
        tool.run("ingest", "preview.db", "-", "--identities", file, stdin="a b\n")
    assert sources(edges_of(tool, EVENTS)) == ["10.0.0.7", "ann", "bo", "10.0.0.7"]
    tool.run("ingest", "g.db", "log", "--like", "preview.db")
    assert tool.size() == (4, 3)
    tool.run("verify", "g.db")
    tool.run("ingest", "preview.db", "-", "--identities", "none", stdin="a b\n")
    assert set(sources(edges_of(tool, EVENTS))) == {"10.0.0.7"}


def test_a_follower_picks_up_new_leases(tool):
    tool.write("leases", f"time,address,name\n{MAY},10.0.0.7,ann\n")
    tool.write("log", f"time,src,dst\n{MAY},10.0.0.7,mail\n")
    tool.start("ingest", "g.db", "log", "--follow", "--identities", "leases")
    until(lambda: (tool.folder / "g.db").exists() and tool.events() == 1)
    tool.append("leases", f"{MAY + DAY},10.0.0.7,bo\n{MAY + DAY},10.0.0.")
    tool.append("log", f"{MAY + DAY},10.0.0.7,mail\n")
    until(lambda: tool.events() == 2)
    assert tool.edges() == {("ann", "mail"), ("bo", "mail")}


@pytest.mark.parametrize(
    ("leases", "message"),
    [
        ("time,address,name\n1,10.0.0.1,a\n2,printer,b\n", 'leases:3: "printer" is no IP address'),
        ("time,address,name\nsoon,10.0.0.1,a\n", "leases:2: cannot read the time"),
        ("since,address,name\n1,10.0.0.1,a\n", "expected the columns time, address and name"),
        ("time,address,name\n45413.5,10.0.0.1,a\n", "count of days"),
        ("lease 10.0.0.1 { starts 3 2024/05/01 00:00:00; }\n", "on a line of its own"),
        ("#fields\tts\tid.orig_h\n1\ta\n", "not dhcp.log"),
    ],
)
def test_a_bad_file_of_leases(tool, leases, message):
    tool.write("leases", leases)
    assert message in tool.error("ingest", "g.db", "-", "--identities", "leases", stdin=EVENTS)


def test_desks_that_change_address_every_night_give_the_same_alerts(tool):
    days, leases, shuffled = office.incidents(), "time,address,name\n", {}
    for day, rows in days.items():
        address = dict(zip(office.PCS, random.Random(day).sample(office.PCS, len(office.PCS)), strict=True))
        leases += "".join(f"{office.START + day * DAY},{address[desk]},{desk}\n" for desk in address)
        shuffled[day] = [tuple(address.get(cell, cell) for cell in row) for row in rows]
    tool.write("leases", leases)
    office.feed(tool, days)
    office.feed(tool, shuffled, "--identities", "leases", database="named.db")
    office.feed(tool, shuffled, database="shuffled.db")
    steady, named, unnamed = (tool.out("alerts", name, "--all") for name in ("g.db", "named.db", "shuffled.db"))
    assert steady == named != unnamed
    assert "10.0.1.3" in steady


def test_an_event_without_a_time_goes_to_the_latest_holder_with_a_note(tool):
    tool.write("leases.csv", f"time,address,name\n{MAY},10.0.0.7,ann\n{MAY + DAY},10.0.0.7,bo\n{MAY},10.0.0.8,cy\n")
    edges, said = preview(tool, "src,dst\n10.0.0.7,x\n", "--identities", "leases.csv")
    assert edges == ["bo > x"] and "latest holder" in said
    assert "latest holder" not in preview(tool, "src,dst\n10.0.0.8,x\n", "--identities", "leases.csv")[1]


def test_a_table_of_leases_may_have_line_breaks_in_quotes(tool):
    table = f'time,address,name,notes\n{MAY},10.0.0.7,ann,"rack 4\nask Bo"\n'
    tool.write("leases.csv", table)
    assert edges_of(tool, "src,dst\n10.0.0.7,x\n", "--identities", "leases.csv") == ["ann > x"]
    tool.write("leases.csv", table + "13/07/2026 08:00,10.0.0.8,cy,\n")
    tool.write("log", "a b\n")
    error = tool.error("ingest", "g.db", "log", "--identities", "leases.csv")
    assert "leases.csv:4: cannot read the time" in error and "--time-format" not in error
