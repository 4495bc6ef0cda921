"""Starts `roledb explore`, and sends it requests."""

import contextlib
import http.client
import json
import subprocess
from urllib.parse import parse_qs, urlsplit


class Explorer:
    def __init__(self, tool, *flags, database="g.db", browser=False, **options):
        words = flags if browser else ("--no-browser", *flags)
        self.process = tool.start("explore", database, *words, stdout=subprocess.PIPE, text=True, **options)
        self.address = self.process.stdout.readline().strip()
        self.port = urlsplit(self.address).port
        self.token = parse_qs(urlsplit(self.address).query)["token"][0]

    def send(self, path, body=None, token=True, method=None, **headers):
        """Returns the status, the body and the headers."""
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        if token:
            headers["Authorization"] = f"Bearer {self.token if token is True else token}"
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            connection.request(method or ("GET" if body is None else "POST"), path, body, headers)
            reply = connection.getresponse()
            return reply.status, reply.read().decode(), reply.headers

    def call(self, operation, request=None, **options):
        status, body, _ = self.send(f"/api/{operation}", json.dumps(request or {}), **options)
        return status, json.loads(body)

    def state(self, call):
        return json.loads(self.send(f"/calls/{call}")[1])
