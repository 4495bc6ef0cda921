"""The log of a made-up office, day by day, with incidents to plant in it."""

import json
import random
from datetime import date, timedelta

START, DAY = 1767225600, 86400
PCS = [f"10.0.1.{i}" for i in range(60)]
SERVERS = [f"srv-{i}" for i in range(12)]
SETTINGS = ("--window", "5d", "--snapshot-every", "1d", "--depth", 0, "--edge-kind", "kind", "--count", "n")


def ordinary(day, pcs=PCS):
    """Rows of source, target, kind and count."""
    chance, rows = random.Random(day), []
    for i, pc in enumerate(pcs):
        rows += [(pc, "proxy", "web", chance.randint(20, 60)), (pc, "dns", "dns", chance.randint(5, 30))]
        rows += [(pc, SERVERS[i % 4], "files", 5)] + [(pc, chance.choice(SERVERS[4:]), "web", 2)] * chance.randint(0, 1)
    return [*rows, *(("backup", server, "files", 30) for server in SERVERS), (f"guest-{day}", "proxy", "web", 9)]


def sweep(node, count=30):
    return [(node, pc, "ssh", 1) for pc in PCS[-count:] if pc != node]


def text_of(day, rows, hour=9):
    return "".join(f"{START + day * DAY + hour * 3600},{a},{b},{kind},{n}\n" for a, b, kind, n in rows)


def feed(tool, days, *flags, database="g.db", settings=SETTINGS):
    log = "time,src,dst,kind,n\n" + "".join(text_of(day, rows) for day, rows in days.items())
    tool.run("ingest", database, "-", *settings, *flags, stdin=log)


def office(count, extra=None):
    return {day: ordinary(day) + (extra or {}).get(day, []) for day in range(count)}


def renamed(rows, old, new):
    return [tuple(new if cell == old else cell for cell in row) for row in rows]


def incidents():
    days = office(20, {9: sweep("10.0.1.3"), 11: sweep("stranger", 20), 13: [("10.0.1.5", "srv-1", "files", 9000)]})
    return {day: renamed(rows, "backup", "thief") if day >= 15 else rows for day, rows in days.items()}


def end_of(day):
    return str(date(2026, 1, 2) + timedelta(day))


def feed_at(tool, day, hour, rows, *flags):
    """Returns what the ingest said."""
    log = "time,src,dst,kind,n\n" + text_of(day, rows, hour)
    return tool.run("ingest", "g.db", "-", *flags, stdin=log).stderr


def report(tool, day, *flags, status=0, folder="r"):
    """Runs the nightly job after that day. Returns the alerts in its report, and the page."""
    path = (
        tool.folder / tool.out("nightly", "g.db", "--out", folder, "--date", end_of(day), *flags, status=status).strip()
    )
    lines = path.with_suffix(".jsonl")
    return [json.loads(line) for line in lines.read_text().splitlines()] if lines.exists() else [], path.read_text()
