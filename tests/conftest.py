"""Runs the built tool. ROLEDB_BUILD names the build folder, ROLEDB_DATA the public data."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

pytest.register_assert_rewrite("support")

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("ROLEDB_BUILD", ROOT / "build")).resolve()


class CppTests(pytest.Item):
    """The C++ tests of one source file. Each file gets a process, so that they share the cores."""

    def runtest(self):
        command = [BUILD / "tests/roledb_tests", f"--source-file=*/{self.path.name}"]
        done = subprocess.run(command, capture_output=True, check=False)
        report = (done.stdout + done.stderr).decode(errors="replace")
        if done.returncode != 0 or " 0 passed" in report:
            pytest.fail(f"{self.path.name} ended with status {done.returncode}\n{report}", pytrace=False)


class CppFile(pytest.File):
    def collect(self):
        yield CppTests.from_parent(self, name="all")


def pytest_collect_file(parent, file_path):
    return CppFile.from_parent(parent, path=file_path) if file_path.name.endswith("_test.cc") else None


class Tool:
    """Calls roledb in a scratch folder."""

    def __init__(self, folder):
        self.folder = folder
        self.started = []
        self.path = str(BUILD / "roledb")

    def run(self, *words, stdin="", status=0, **options):
        done = subprocess.run(
            [self.path, *map(str, words)],
            input=stdin.encode() if isinstance(stdin, str) else stdin,
            capture_output=True,
            cwd=self.folder,
            timeout=300,
            check=False,
            **options,
        )
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert done.returncode == status, done.stderr
        return done

    def out(self, *words, **options):
        return self.run(*words, **options).stdout

    def error(self, *words, status=1, **options):
        done = self.run(*words, status=status, **options)
        assert done.stdout == ""
        return done.stderr

    def json(self, *words, **options):
        return json.loads(self.out(*words, "--json", **options))

    def rows(self, *words, **options):
        return [line.split("\t") for line in self.out(*words, **options).split("\n")[:-1]]

    def size(self, database="g.db"):
        stats = self.json("stats", database)
        return stats["nodes"], stats["edges"]

    def edges(self, database="g.db"):
        """The edges, each as a sorted pair."""
        return {tuple(sorted((edge["source"], edge["target"]))) for edge in self.json("export", database)["edges"]}

    def events(self, database="g.db"):
        return int(self.json("stats", database)["events"])

    def append(self, name, text):
        with (self.folder / name).open("a") as file:
            file.write(text)

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def start(self, *words, **options):
        self.started.append(subprocess.Popen([self.path, *map(str, words)], cwd=self.folder, **options))
        return self.started[-1]


@contextmanager
def guest_of(tool, database):
    """Runs commands beside a copy of `database`, as a user who may write neither to it nor to its folder."""
    # Outside pytest's folders, which only their owner may enter.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file in (tool.path, database):
            Path(shutil.copy(file, folder)).chmod(0o555)
        folder.chmod(0o555)
        guest = Tool(folder)
        guest.path = str(folder / "roledb")
        user = {"user": 65534, "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}

        def run(*words, status=0):
            done = guest.run(*words, status=status, **user)
            return done.stderr if status else done.stdout

        yield run
        assert set(os.listdir(folder)) == {database.name, "roledb"}


def until(condition, seconds=30):
    """Waits for another process. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def tool(tmp_path):
    tool = Tool(tmp_path)
    yield tool
    for process in tool.started:
        process.kill()
        process.wait()


@pytest.fixture
def karate(tool):
    tool.run("ingest", "g.db", ROOT / "docs/examples/karate.txt")
    return tool


@pytest.fixture
def data():
    folder = os.environ.get("ROLEDB_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("ROLEDB_DATA names no folder of public data")
    return Path(folder).resolve()


@pytest.fixture
def page():
    """A page in a headless browser. Any message on its console, or request to another host, fails the test."""
    local = ("file:", "http://127.0.0.1:")
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page()
        page.trouble = []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: page.trouble.append(str(what)))
        page.on("request", lambda sent: sent.url.startswith(local) or page.trouble.append(sent.url))
        yield page
        assert page.trouble == []
