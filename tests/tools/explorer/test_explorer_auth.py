"""The explorer's server: who gets in, what can be asked, and the limits."""

import json
import os
import re
import shutil
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from conftest import ROOT, until
from support.explorer import Explorer
from support.graphs import random_edges

SLOW = {"depth": {"level": 4}, "transient": True}


@pytest.fixture
def explorer(karate):
    return Explorer(karate)


@pytest.fixture
def large(tool):
    tool.run("ingest", "g.db", "-", "--depth", 0, stdin=random_edges(4000, 60_000))
    return tool


def test_the_address_and_the_same_replies_as_the_tool(karate, explorer):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[0-9a-f]{32}", explorer.address)
    assert explorer.call("Distance", {"a": "1", "b": "34"}) == (200, karate.json("distance", "g.db", 1, 34))
    assert explorer.call("neighbours", {"node": "1"}) == (200, karate.json("neighbours", "g.db", 1))
    assert explorer.call("Distance", {"a": "1", "b": "x"})[0] == 404
    for body in ("{", '{"typo": 1}', b'{"a": "\xff"}', "[" * 50_000):
        status, text, _ = explorer.send("/api/Distance", body)
        assert status == 400 and "the request" in json.loads(text)["message"]
    assert Explorer(karate).token != explorer.token
    explorer.process.send_signal(signal.SIGINT)
    assert explorer.process.wait(30) == 0


def test_it_listens_on_loopback_alone_and_shares_no_port(karate, explorer):
    sockets = [line.split() for name in ("tcp", "tcp6") for line in Path("/proc/net", name).read_text().splitlines()]
    listening = [row[1] for row in sockets if row[1].endswith(f":{explorer.port:04X}") and row[3] == "0A"]
    assert listening == [f"0100007F:{explorer.port:04X}"]
    assert "cannot listen" in karate.error("explore", "g.db", "--no-browser", "--port", explorer.port)
    assert "65535" in karate.error("explore", "g.db", "--port", 70_000, status=2)
    assert "no database" in karate.error("explore", "typo.db")


def test_every_call_needs_the_token(explorer):
    for path, body in (
        ("/", None),
        ("/database", None),
        ("/api/Stats", "{}"),
        ("/calls/a", None),
        ("/calls/a/cancel", ""),
    ):
        for wrong in (False, "0" * 32, explorer.token[:-1]):
            assert explorer.send(path, body, token=wrong)[0] == 401
        assert explorer.send(path, body)[0] == explorer.send(f"{path}?token={explorer.token}", body, False)[0] == 200
    assert explorer.send("/page/main.js", token=False)[0] == 200


def test_a_foreign_host_or_origin_is_refused(explorer):
    own = f"127.0.0.1:{explorer.port}"
    for host in (f"evil.example:{explorer.port}", "127.0.0.1", f"{own}.evil.example"):
        assert explorer.call("Stats", Host=host)[0] == explorer.send("/page/main.js", Host=host)[0] == 403
    for origin in ("http://evil.example", "null", "http://127.0.0.1:1", f"https://{own}"):
        assert explorer.call("Stats", Origin=origin)[0] == 403
    assert explorer.call("Stats", Origin=f"http://{own}")[0] == 200
    assert explorer.call("Stats", Host=f"localhost:{explorer.port}")[0] == 200


def test_every_reply_has_a_strict_policy(explorer):
    for path, token in (("/", True), ("/", False), ("/api/Stats", True), ("/page/main.js", False), ("/none", True)):
        headers = explorer.send(path, token=token)[2]
        policy = headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'") and not re.search(r"unsafe|\*|http|data:", policy)
        assert headers["X-Content-Type-Options"] == "nosniff" and "Access-Control-Allow-Origin" not in headers


def test_only_queries_and_no_files(karate, explorer):
    karate.run("backup", "g.db", "other.db")
    before = {path.name: path.read_bytes() for path in karate.folder.glob("*.db")}
    service = set(re.findall(r"rpc (\w+)\(", (ROOT / "proto/roledb/v1/service.proto").read_text()))
    absent = {name for name in service | {"StoreBlock"} if explorer.call(name)[1].get("code") == "UNIMPLEMENTED"}
    changes = {"Apply", "ApplyStream", "Ingest", "CreateSnapshot", "DeleteSnapshots", "SetAlertPolicy", "StoreBlock"}
    assert absent == changes | {"Refresh", "Verify", "Compact", "Backup", "FollowAlerts", "AcknowledgeAlerts", "Health"}
    for operation in ("Distance", "Distances", "Nearest", "Classify"):
        status, reply = explorer.call(operation, {"inDatabase": "other.db"})
        assert status == 403 and "cannot name a file" in reply["message"]
    assert explorer.call("Embed", {"save_as": "map"})[0] == explorer.call("Roles", {"refit": True})[0] == 403
    assert explorer.call("Inventory", {"save": True})[0] == explorer.call("CheckFlows", {"rules_file": "f"})[0] == 403
    assert explorer.call("Roles")[0] == explorer.call("Inventory")[0] == 200
    for path in ("/g.db", "/page/../g.db", "/page/%2e%2e/g.db", "/page/none.js"):
        assert explorer.send(path)[0] == 404
    assert {path.name: path.read_bytes() for path in karate.folder.glob("*.db")} == before
    assert karate.json("stats", "g.db")["roles"] == 0


def test_a_file_of_an_older_format_stays_as_it_is(tool):
    shutil.copy(old := ROOT / "tests/formats/version-1.db", tool.folder / "g.db")
    assert Explorer(tool).call("Stats")[1]["format_version"] == 1
    assert (tool.folder / "g.db").read_bytes() == old.read_bytes()


def test_limits_on_the_size_of_a_request(explorer):
    assert explorer.send("/api/Stats", method="POST", Content_Length="2000000")[0] == 413
    assert explorer.send("/api/Stats", method="POST", Transfer_Encoding="chunked")[0] == 411
    assert explorer.send("/api/Stats", "", Content_Encoding="gzip")[0] == 415
    # One that never comes is given up.
    with socket.create_connection(("127.0.0.1", explorer.port), timeout=60) as idle:
        assert idle.recv(1) == b""


def test_a_reply_too_large_for_a_page_is_refused(large):
    status, reply = Explorer(large).call("Matrix", {"metric": "METRIC_RELATIVE"})
    assert status == 422 and "too large for a page" in reply["message"]


def test_a_call_ends_at_its_limit(large):
    status, reply = Explorer(large, "--call-limit", 0.2).call("Roles", SLOW)
    assert status == 504 and "--call-limit" in reply["message"]


def test_slow_queries_block_nothing_and_can_be_cancelled(large):
    explorer = Explorer(large)
    with ThreadPoolExecutor(8) as pool:
        slow = [pool.submit(explorer.call, "Roles", SLOW, X_Call="c0")]
        until(lambda: explorer.state("c0")["total"] > 0, 120)
        assert explorer.call("Distance", {"a": "1", "b": "2"})[0] == 200
        slow += [pool.submit(explorer.call, "Roles", SLOW, X_Call=f"c{i}") for i in range(1, 8)]
        until(lambda: all(explorer.state(f"c{i}")["state"] == "running" for i in range(8)))
        assert explorer.call("Stats")[0] == 503 and explorer.send("/")[0] == 200
        for i in range(9):
            explorer.send(f"/calls/c{i}/cancel", "")
        assert {call.result()[1]["code"] for call in slow} == {"CANCELLED"}
        # Its cancellation has overtaken it.
        assert explorer.call("Stats", X_Call="c8")[1]["code"] == "CANCELLED"
        last = pool.submit(explorer.call, "Roles", SLOW, X_Call="last")
        until(lambda: explorer.state("last")["state"] == "running")
        explorer.process.terminate()
        assert last.result()[1]["code"] == "CANCELLED" and explorer.process.wait(30) == 0


def test_the_browser_gets_a_link_that_works_once(karate):
    karate.write("xdg-open", '#!/bin/sh\necho "$1" > link.tmp && mv link.tmp link\n').chmod(0o755)
    environment = {**os.environ, "PATH": f"{karate.folder}:{os.environ['PATH']}", "DISPLAY": ":9"}
    explorer = Explorer(karate, browser=True, env=environment)
    until((karate.folder / "link").exists)
    link = (karate.folder / "link").read_text().strip().split(str(explorer.port), 1)[1]
    assert explorer.token not in link and explorer.send("/start?ticket=", token=False)[0] == 403
    assert explorer.send(link, token=False)[2]["Location"] == explorer.address
    assert explorer.send(link, token=False)[0] == 403
