"""A running `alerts --follow`, and alerts for it."""

import json

from conftest import until
from support.office import PCS, feed_at


def flood(tool, host, day=10):
    feed_at(tool, day, 1, [(PCS[host], "srv-1", "files", 9000)])


class Watcher:
    def __init__(self, tool, *flags):
        self.out, self.err = tool.folder / "watcher.out", tool.folder / "watcher.err"
        with self.out.open("w") as out, self.err.open("w") as err:
            self.process = tool.start("alerts", "g.db", "--follow", *flags, stdout=out, stderr=err)
        until(lambda: "following" in self.said())

    def said(self):
        return self.err.read_text()

    def nodes(self):
        return [json.loads(line)["node"] for line in self.out.read_text().split("\n")[:-1]]

    def stop(self):
        self.process.terminate()
        return self.process.wait()
