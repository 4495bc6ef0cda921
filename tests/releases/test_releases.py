"""The two promises: what was written against a release, or by one, works with today's build."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import surface
import transcript
from conftest import BUILD, ROOT

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
TRANSCRIPTS = [path for release in RELEASES for path in sorted(release.glob("*.transcript"))]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@pytest.mark.parametrize("path", TRANSCRIPTS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_commands_give_the_released_answers(path, tmp_path):
    shutil.copytree(path.parent, tmp_path, dirs_exist_ok=True)
    for command, released in transcript.steps(path):
        today, said = transcript.run(command, tmp_path, BUILD)
        assert transcript.keeps(transcript.parse(released), transcript.parse(today)), (command, released, today, said)


@pytest.mark.parametrize(
    ("today", "kept"),
    [
        ("node\tdistance\tkind\na\t14\thost\n", True),
        ("node\tdistance\na\t15\n", False),
        ("node\tkind\tdistance\na\thost\t14\n", False),
        ("node\tdistance\n", False),
        ("node\tdistance\na\t14\n[status 1]\n", False),
    ],
)
def test_an_answer_may_only_grow(today, kept):
    assert transcript.keeps(transcript.parse("node\tdistance\na\t14\n"), transcript.parse(today)) == kept


@each_release
def test_no_option_has_gone(release):
    assert set((release / "options.txt").read_text().splitlines()) - set(surface.options(BUILD)) == set()


@each_release
def test_no_protobuf_declaration_has_changed(release):
    assert set((release / "declarations.txt").read_text().splitlines()) - set(surface.declarations(ROOT)) == set()


@each_release
def test_python_calls(release, tmp_path):
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    environment = {**os.environ, "PYTHONPATH": str(BUILD / "python")}
    subprocess.run([sys.executable, "calls.py"], cwd=tmp_path, env=environment, check=True)
