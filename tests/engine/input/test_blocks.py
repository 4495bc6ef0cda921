"""Sources that are large enough to be read in blocks: nothing may depend on the number of threads."""

import gzip
import json
import os
import random

import pytest

pytestmark = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="one core reads no blocks")

START = 1_772_409_600
ROWS = 60_000
PAD = "x" * 60  # So that the rows make several megabytes.
TIMED = ("--directed", "--window", "3d", "--snapshot-every", "1d")
ZEEK_FIELDS = "#fields\tts\tid.orig_h\tid.resp_h\tid.resp_p\tproto\tuid"


def events(count=ROWS):
    draw = random.Random(5)
    return [
        (START + 9 * i, f"10.0.0.{draw.randrange(90)}", f"10.0.1.{draw.randrange(40)}", draw.choice((22, 443, 5001)))
        for i in range(count)
    ]


def table(**changed):
    rows = ["time,src,dst,port,pad", *(f"{time},{a},{b},{port},{PAD}" for time, a, b, port in events())]
    for number, text in changed.items():
        rows[int(number.removeprefix("line")) - 1] = text
    return "\n".join(rows) + "\n"


def zeek_with_a_second_header():
    rows = [f"{time}\t{a}\t{b}\t{port}\ttcp\t{PAD}" for time, a, b, port in events()]
    rows.insert(40_000, "#fields\tts\tid.resp_h\tid.orig_h\tid.resp_p\tproto\tuid")
    return "\n".join([ZEEK_FIELDS, *rows]) + "\n"


def json_lines():
    records = [{"ts": time, "src": a, "dst": b, "port": port, "pad": PAD} for time, a, b, port in events()]
    for record in records[30_000::7]:
        del record["port"]
    records[45_000] = {"ts": START, "message": "no edge"}
    return "".join(
        json.dumps(dict(sorted(record.items())) if i % 5 else record) + "\n" for i, record in enumerate(records)
    )


def logins_over_new_year():
    days = [("Dec 31", i) for i in range(ROWS // 2)] + [("Jan  1", i) for i in range(ROWS // 2)]
    return "".join(
        f"{day} {i // 3600:02}:{i // 60 % 60:02}:{i % 60:02} h{i % 7} "
        f"sshd[1]: Accepted password for u{i % 31} from ::2\n"
        for day, i in days
    )


def outcome(tool, threads, flags, status=0):
    """All that an ingest of the file `log` says and stores."""
    for old in tool.folder.glob("g.db*"):
        old.unlink()
    done = tool.run("ingest", "g.db", "log", "--depth", 1, "--threads", threads, *flags, status=status)
    if status != 0:
        return done.stderr, None, None
    alerts = tool.out("alerts", "g.db", "--all", "--json") if "--snapshot-every" in flags else ""
    return done.stderr, tool.out("export", "g.db", "--json"), alerts


CASES = {
    "a table": (table, (*TIMED, "--edge-kind", "port", "--keep-kinds", "well-known"), "60000 updates"),
    "weights and a filter": (table, ("--weight", "port", "--where", "port < 1024"), "39973 updates"),
    "CRLF": (lambda: table().replace("\n", "\r\n"), TIMED, "60000 updates"),
    "a lone CR": (lambda: table(line40000=f"{START},a,b,1,x\r{START},c,d,1,x"), TIMED, "60001 updates"),
    "a quoted line break": (lambda: table(line40000=f'{START},a,b,1,"x\n{START},c,d,1,x"'), TIMED, "60000 updates"),
    "a header in another order": (lambda: table(line40000="time,dst,src,port,pad"), TIMED, "59999 updates"),
    "bad lines": (lambda: table(line30000="x", line50001="y"), (*TIMED, "--skip-bad-lines"), "log:50001"),
    "a late note": (lambda: table(line50000=f"{START},a,b,443.0,x"), ("--edge-kind", "port"), "443.0"),
    "a record without an edge": (lambda: table(line50000=f"{START},-,b,1,x"), TIMED, "log:50000"),
    "a code page": (lambda: table(line50000=f"{START},Zoë Müller,b,1,x").encode("cp1252"), (), "Windows-1252"),
    "commits of a size": (table, ("--batch", 45_000), "60000 updates"),
    "gzip": (lambda: gzip.compress(table().encode(), 1), TIMED, "60000 updates"),
    "Zeek": (zeek_with_a_second_header, (*TIMED, "--preset", "zeek"), "60000 updates"),
    "JSON": (json_lines, (*TIMED, "--edge-kind", "port"), "log:45001"),
    "times without a year": (logins_over_new_year, (*TIMED, "--preset", "sshd", "--year", 2024), "1 snapshot"),
}


@pytest.mark.parametrize("case", CASES)
def test_threads_change_nothing(tool, case):
    make, flags, said = CASES[case]
    tool.write("log", make())
    alone = outcome(tool, 1, flags)
    assert said in alone[0]
    assert outcome(tool, 2, flags) == alone


def test_the_first_error_is_told_although_later_bytes_are_damaged(tool):
    packed = gzip.compress(table(line50000="x", line50003="y").encode(), 1)
    tool.write("log", packed[: len(packed) * 9 // 10])
    alone = outcome(tool, 1, (), status=1)
    assert "log:50000: " in alone[0]
    assert outcome(tool, 2, (), status=1) == alone


def test_a_later_ingest_goes_on_where_the_blocks_ended(tool):
    tool.write("log", table())
    tool.run("ingest", "g.db", "log", "--weight", "count")
    tool.append("log", table().split("\n", 1)[1])
    tool.run("ingest", "g.db", "log")
    assert tool.events() == 2 * ROWS
