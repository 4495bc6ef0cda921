"""Runs the built tool. ROLEDB_BUILD names the build folder, ROLEDB_DATA the public data."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("ROLEDB_BUILD", ROOT / "build")).resolve()


class Tool:
    """Calls roledb in a scratch folder."""

    def __init__(self, folder):
        self.folder = folder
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

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def start(self, *words, **options):
        return subprocess.Popen([self.path, *map(str, words)], cwd=self.folder, **options)


@pytest.fixture
def tool(tmp_path):
    return Tool(tmp_path)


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
