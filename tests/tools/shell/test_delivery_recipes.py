"""The scripts of docs/delivery.md, each against a receiver that the test sets up."""

import email
import email.policy
import json
import os
import re
import shlex
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from conftest import ROOT, until
from support.office import PCS, feed, office, sweep
from support.watcher import Watcher, flood

EXAMPLES = ROOT / "docs/examples"
# Longer than a line of the classic syslog, and with something for each receiver to misread.
HOSTILE = "<!channel> & $(id) é\n.\nBcc: x@example.org\n" + "x" * 1500


@pytest.fixture
def alerted(tool):
    feed(tool, office(10, {9: sweep(f'"{HOSTILE}"')}), "--directed")
    return tool


def test_syslog_gets_one_whole_line_once_it_listens(alerted):
    watcher = Watcher(alerted, "--consumer", "c", "--exec", f"{EXAMPLES}/to-syslog.sh --socket log.sock")
    until(lambda: "trying again" in watcher.said())
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as syslog:
        syslog.bind(str(alerted.folder / "log.sock"))
        syslog.settimeout(30)
        head, line = syslog.recv(1 << 16).decode().split(" roledb: ", 1)
    assert head.startswith("<36>") and json.loads(line)["node"] == HOSTILE


@pytest.fixture
def chat(monkeypatch):
    """The messages posted to a webhook, which refuses the first and redirects the second."""
    posted = []

    class Webhook(BaseHTTPRequestHandler):
        def do_POST(self):
            assert self.path == "/secret" and self.headers["Content-Type"] == "application/json"
            posted.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response({1: 503, 2: 302}.get(len(posted), 200))
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Webhook) as server:
        monkeypatch.setenv("WEBHOOK_URL", f"http://127.0.0.1:{server.server_port}/secret")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever).start()
        yield posted
        server.shutdown()


def test_chat_gets_plain_text_again_after_a_refusal(alerted, chat):
    alerted.run("alerts", "g.db", "--consumer", "c", "--exec", EXAMPLES / "to-chat.sh")
    refused, redirected, taken = chat
    assert refused == redirected == taken and taken["mrkdwn"] is False
    assert taken["text"].startswith("roledb: &lt;!channel&gt; &amp; $(id) é") and "contacted 30 nodes" in taken["text"]


def test_the_unit_posts_only_what_comes_after_its_first_start(alerted, chat):
    page = (ROOT / "docs/delivery.md").read_text().replace("\\\n", " ")
    line = re.search(r"^ExecStart=/usr/bin/roledb alerts \S+ --follow (.*)", page, re.M)[1]
    flags = shlex.split(line.replace("/etc/roledb", str(EXAMPLES)))
    Watcher(alerted, *flags).stop()
    flood(alerted, 1)
    Watcher(alerted, *flags)
    until(lambda: len(chat) == 2)
    assert all(message["text"].startswith(f"roledb: {PCS[1]} sent") for message in chat)


def test_mail_has_no_header_from_the_log(alerted, monkeypatch):
    alerted.write("sendmail", '#!/bin/sh\n[ -e mail ] || { touch mail; exit 75; }\necho "$@" >words; cat >mail\n')
    (alerted.folder / "sendmail").chmod(0o755)
    monkeypatch.setenv("PATH", f"{alerted.folder}:{os.environ['PATH']}")
    alerted.run("alerts", "g.db", "--consumer", "c", "--exec", f"{EXAMPLES}/to-mail.sh a@example.org b@example.org")
    assert (alerted.folder / "words").read_text() == "-i -- a@example.org b@example.org\n"
    mail = email.message_from_bytes((alerted.folder / "mail").read_bytes(), policy=email.policy.default)
    assert mail["To"] == "a@example.org, b@example.org" and "Bcc" not in mail
    assert re.fullmatch(r"roledb: newcomer alert \w+", mail["Subject"])
    assert mail.get_content().startswith(f"{HOSTILE} contacted 30 nodes")
