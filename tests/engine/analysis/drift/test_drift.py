"""Snapshots by event time, verdicts, the nightly job, and the report in a browser."""

import csv
import io
import json
import os
import re
import subprocess

import pytest
from conftest import ROOT, until
from support.graphs import snapshots

NASTY = ["<script>alert(1)</script>", "=1+1", "a\"b'c", "tab\there", "\x1b[31mred", "[x](y)|*z*", "</svg><img src=x>"]


@pytest.fixture
def office(tool):
    tool.write(
        "log.csv",
        subprocess.run(["sh", ROOT / "docs/examples/synthetic-log.sh"], capture_output=True, check=True).stdout,
    )
    tool.run("ingest", "g.db", "log.csv", "--window", "3d", "--snapshot-every", "1d", "--depth", 2)
    return tool


@pytest.fixture
def nasty(karate):
    def add(pairs):
        karate.run("ingest", "g.db", "-", stdin="".join(json.dumps({"src": a, "dst": str(b)}) + "\n" for a, b in pairs))

    add((node, 12) for node in NASTY)
    karate.run("snapshot", "g.db", NASTY[0])
    karate.run("roles", "g.db", "--depth", 2, "--name", "1=" + NASTY[-1])
    add([(NASTY[0] + "new", 1), *((node, i) for place, node in enumerate(NASTY) for i in range(1, 9 + place))])
    return karate


def test_snapshots_and_queries_at_them(karate):
    before = [karate.out(*words) for words in (["nearest", "g.db", 1], ["explain", "g.db", 1, 34])]
    for name in "abc":
        karate.run("snapshot", "g.db", name)
        karate.run("add", "g.db", 1, name)
    assert karate.out("distance", "g.db", 1, 34, "--at", "a") == "14\n"
    assert [karate.out("nearest", "g.db", 1, "--at", "a"), karate.out("explain", "g.db", 1, 34, "--at", "a")] == before
    assert 'no node "b" in g.db at "b"' in karate.error("distance", "g.db", 1, "b", "--at", "b")
    assert "already has" in karate.error("snapshot", "g.db", "a")
    assert 'no snapshot "x"' in karate.error("snapshot", "g.db", "--delete", "b", "--delete", "x")
    karate.run("snapshot", "g.db", "d", "--keep", 3)
    karate.run("snapshot", "g.db", "--delete", "c")
    assert snapshots(karate) == ["b", "d"]
    assert [row[6] for row in karate.rows("history", "g.db", 1)] == ["edges_gained", "2", "0"]


def test_a_replay_cuts_the_same_snapshots_in_any_batches(office):
    head, *lines = (office.folder / "log.csv").read_text().splitlines(True)
    options = ("--window", "3d", "--snapshot-every", "1d", "--depth", 2)
    office.run(
        "ingest", "b.db", "-", *options, "--batch", 97, stdin=head + "".join(sorted(lines)) + "99999999999,x,y\n"
    )
    assert snapshots(office) == snapshots(office, "b.db") == [f"2026-01-{day:02}" for day in range(2, 22)]
    pair = ("2026-01-05", "2026-01-11", "--all")
    assert office.out("drift", "g.db", *pair) == office.out("drift", "b.db", *pair)
    midnight = 1767225600 + 10 * 86400
    window = [line for line in lines if midnight - 3 * 86400 <= int(line.split(",")[0]) < midnight]
    office.run("ingest", "c.db", "-", "--depth", 2, stdin=head + "".join(window))
    assert office.out("nearest", "g.db", "--all", "--at", "2026-01-11") == office.out("nearest", "c.db", "--all")


def test_verdicts(office):
    reply = office.json("drift", "g.db", "2026-01-21")
    verdicts = {entry["node"]: entry["verdict"] for entry in reply["entries"]}
    assert [node for node in verdicts if "UNUSUAL" in verdicts[node]] == ["pc-042", "camera-7"]
    assert verdicts["helpdesk"] == "VERDICT_USUAL_FOR_NODE"
    assert [node["node"] for node in reply["new_nodes"]] == ["guest-20"]
    office.run("drift", "g.db", "2026-01-21", "--fail-on-alert", status=3)
    office.run("drift", "g.db", "2026-01-15", "2026-01-16", "--fail-on-alert")
    assert "too little history" in office.run("drift", "g.db", "2026-01-03", "2026-01-04").stderr


def test_history_keeps_to_the_time_limit(office):
    assert "--time-limit allows 1e-06" in office.error("history", "g.db", "helpdesk", "--time-limit", 1e-6)
    assert len(office.rows("history", "g.db", "helpdesk", "--time-limit", 0)) == 1 + 20


def test_a_removal_without_a_time_is_not_moved_before_its_edge(tool):
    events = "time,op,src,dst\n2026-01-01,add,a,b\n2026-01-03,add,c,d\n-,remove,c,d\n"
    tool.run("ingest", "g.db", "-", "--snapshot-every", "1d", stdin=events)
    assert (tool.edges(), snapshots(tool)) == ({("a", "b")}, ["2026-01-02"])


def test_nightly_first_quiet_repeated_and_pruned(karate):
    def night(day, status=0):
        return karate.run(
            "nightly", "g.db", "--out", "r", "--keep", 2, "--date", f"2026-01-0{day}", "--fail-on-alert", status=status
        )

    karate.run("snapshot", "g.db", "mine", "--keep", 0)
    assert "First snapshot" in night(1).stderr
    karate.run("snapshot", "g.db", "mine")
    karate.write("r/2020-01-01.html", "someone else's")
    assert "No role changed" in night(2).stderr
    karate.run("ingest", "g.db", "-", stdin="".join(f"12 {node}\n" for node in range(15, 30)))
    assert night(3, status=3).stdout == "r/2026-01-03.html\n"
    first = (karate.folder / "r/2026-01-03.html").read_bytes()
    assert night(3, status=3).stdout == "r/2026-01-03.html\n"
    karate.run("add", "g.db", 1, 34)
    assert night(3).stdout == "r/2026-01-03.2.html\n"
    assert (karate.folder / "r/2026-01-03.html").read_bytes() == first
    assert re.findall(r'href="\./(.*?)"', (karate.folder / "r/index.html").read_text()) == [
        "2026-01-03.2.html",
        "2026-01-03.html",
    ]
    assert len(os.listdir(karate.folder / "r")) == 7
    # The first night has no report left, but is part of the history.
    assert snapshots(karate) == ["nightly-2026-01-01", "mine", *(f"nightly-2026-01-0{day}" for day in (2, 3, 3.2))]
    assert "cannot write to" in karate.error("nightly", "g.db", "--out", "g.db/x")


def test_nightly_beside_a_follower(karate):
    karate.write("live.log", "")
    follower = karate.start("ingest", "g.db", "live.log", "--follow", "--batch", 5)
    added = 0
    for day in range(1, 8):
        karate.append("live.log", "".join(f"{i % 34 + 1} n{day}-{i}\n" for i in range(100)))
        added += karate.json("nightly", "g.db", "--out", "r", "--date", f"2026-01-0{day}")["edges_added"]
    until(lambda: karate.size()[1] == 778)
    added += karate.json("nightly", "g.db", "--out", "r", "--date", "2026-01-08")["edges_added"]
    assert added + karate.json("snapshot", "g.db")["snapshots"][0]["edges"] == 778
    assert follower.poll() is None and karate.json("verify", "g.db")["ok"]


def test_ids_stay_text(nasty):
    def drift(*flags):
        return nasty.run("drift", "g.db", NASTY[0], "--top", 7, *flags)

    assert {entry["node"] for entry in json.loads(drift("--json").stdout)["entries"]} == set(NASTY)
    tsv = drift()
    assert {line.count("\t") for line in tsv.stdout.splitlines()} == {12}
    cells = [row[0] for row in csv.reader(io.StringIO(drift("--format", "csv").stdout))]
    assert "'=1+1" in cells and "a\"b'c" in cells and "\n'=1+1\t" in tsv.stdout
    markdown = drift("--format", "markdown").stdout
    assert "<" not in markdown and "\\[x\\](y)\\|\\*z\\*" in markdown
    assert "\x1b" not in tsv.stdout + tsv.stderr + markdown + "".join(cells)


def test_ids_stay_text_in_the_pages(nasty, page):
    page.goto((nasty.folder / nasty.out("nightly", "g.db", "--out", "r").strip()).as_uri())
    shown = page.locator("#ranking td button").all_text_contents()
    assert {node.replace("\t", "\\t").replace("\x1b", "\\x1b") for node in NASTY} <= set(shown)
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
    summary = page.inner_text("#summary")
    page.goto((nasty.folder / "r/index.html").as_uri())
    assert summary in page.inner_text("table")
    nasty.run("embed", "g.db", "--plot", "p.html", "--color-by", "roles")
    page.goto((nasty.folder / "p.html").as_uri())
    assert page.locator("script, img").count() == 0 and page.locator("circle").count() > 20


def test_the_page_sorts_searches_opens_and_fits_a_phone(office, page):
    office.run("drift", "g.db", "2026-01-21", "--html", "d.html")
    page.goto((office.folder / "d.html").as_uri())

    def nodes():
        return page.locator("#ranking td button:visible").all_text_contents()

    ranked = nodes()
    assert ranked[0] == "pc-042" and "2 unusual changes" in page.inner_text("#summary")
    assert page.locator("#map .arrow").count() == len(ranked) and page.locator("#transitions path").count() > 0
    page.get_by_role("button", name="Node").click()
    assert nodes() == sorted(ranked)
    page.get_by_role("button", name="Score").click()
    assert nodes() == ranked
    page.get_by_role("button", name="Score").click()
    assert nodes()[-1] == "pc-042"
    page.fill("#search", "CAMERA")
    assert nodes() == ["camera-7"] and page.locator("dl:visible").count() == 0
    page.get_by_role("button", name="camera-7").click()
    assert "files-1" in page.inner_text("dl:visible")
    page.fill("#search", "nobody")
    assert page.is_visible("#nothing")
    page.fill("#search", "")
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_neighbours_are_marked_and_a_hubs_are_grouped(tool):
    leaves = "".join(f"hub leaf{i} web\n" for i in range(20))
    tool.run(
        "ingest", "g.db", "-", "--directed", "--edge-kind", 3, stdin=leaves + "old hub ssh\nhub busy web\nbusy x web\n"
    )
    tool.run("snapshot", "g.db", "a")
    tool.run("ingest", "g.db", "-", "--replace", stdin=leaves + "hub busy web\nbusy x web\nbusy hub dns\n")
    tool.run("snapshot", "g.db", "b")
    tool.run("add", "g.db", "hub", "later")
    assert tool.rows("neighbours", "g.db", "hub", "--since", "a", "--at", "b")[1:] == [
        ["gained", "1", "busy", "in", "dns", "", "3", "3"],
        ["lost", "1", "old", "in", "ssh", "", "1", "1"],
        ["kept", "20", "leaf0", "out", "web", "", "1", "1"],
        ["kept", "1", "busy", "out", "web", "", "3", "3"],
    ]
    assert [row[:2] for row in tool.rows("neighbours", "g.db", "hub", "--all")[1:]] == [["kept", "1"]] * 23
    gone = tool.json("neighbours", "g.db", "old", "--since", "a")
    assert (gone["present_before"], gone["present_after"], gone["lost"]) == (True, False, 1)
    assert "swap them" in tool.error("neighbours", "g.db", "hub", "--since", "b", "--at", "a")
    assert 'did you mean "hub"' in tool.error("neighbours", "g.db", "hubb")
