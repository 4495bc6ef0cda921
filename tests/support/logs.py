"""A log that is written and rotated while a follower reads it."""

import gzip
import os
import subprocess
import time

from conftest import until

ZEEK = (
    "#separator \\x09\n#set_separator\t,\n#empty_field\t(empty)\n#unset_field\t-\n#path\tconn\n"
    "#fields\tts\tuid\tid.orig_h\tid.orig_p\tid.resp_h\n#types\ttime\tstring\taddr\tport\taddr\n"
)


class Log:
    """Writes app.log, and runs a follower on it."""

    def __init__(self, tool, pattern, head):
        self.tool, self.pattern, self.head, self.count = tool, pattern, head, 0
        self.path = tool.folder / "app.log"
        self.follower = None
        tool.run("ingest", "g.db", "-", "--depth", 1)
        self.create()

    def named(self, suffix):
        return self.path.with_name("app.log" + suffix)

    def create(self):
        self.path.write_text(self.head)

    def lines(self, count):
        first, self.count = self.count, self.count + count
        row = "{0}\tC\tu{0}\t1\th\n" if self.head == ZEEK else "u{0},h\n"
        return "".join(row.format(number) for number in range(first, self.count))

    def write(self, count=3, suffix=""):
        self.tool.append(f"{self.path}{suffix}", self.lines(count))
        # File times are no finer than a tick of the kernel's clock.
        time.sleep(0.02)

    def rename(self):
        for number in range(len(os.listdir(self.tool.folder)), 0, -1):
            for ending in ("", ".gz"):
                if self.named(f".{number}{ending}").exists():
                    self.named(f".{number}{ending}").rename(self.named(f".{number + 1}{ending}"))
        self.path.rename(self.named(".1"))
        self.create()

    def compress(self, suffix):
        self.named(suffix + ".gz").write_bytes(gzip.compress(self.named(suffix).read_bytes()))
        self.named(suffix).unlink()

    def start(self):
        self.follower = self.tool.start("ingest", "g.db", self.pattern, "--follow", stderr=subprocess.PIPE, text=True)

    def caught_up(self):
        until(lambda: self.follower.poll() is not None or self.tool.size()[1] >= self.count)
        assert self.follower.poll() is None, self.follower.stderr.read()

    def kill(self):
        self.follower.kill()
        self.follower.wait()

    def finish(self):
        self.write()
        self.caught_up()
        self.follower.terminate()
        said = self.follower.communicate()[1]
        assert self.follower.returncode == 0, said
        assert (self.tool.size()[1], self.tool.events()) == (self.count, self.count), said


def then_compressed(log):
    log.rename()
    log.compress(".1")
