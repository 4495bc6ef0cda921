"""Runs the examples in the README and the manual, in a folder that holds docs/examples."""

import gzip
import itertools
import os
import re
import shutil
import subprocess
import sys

import pytest
from conftest import BUILD, ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:console|python)")], ids=lambda page: page.name
)
def test_examples(page, tmp_path):
    shutil.copytree(ROOT / "docs/examples", tmp_path, dirs_exist_ok=True)
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "PYTHONPATH": str(BUILD / "python")}
    environment["LD_LIBRARY_PATH"] = str(BUILD)

    def run(*words):
        done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    # Blocks of Python that follow each other are one program.
    found = re.findall(r"^```(console|python)\n(.*?)^```", page.read_text(), re.M | re.S)
    for language, group in itertools.groupby(found, lambda block: block[0]):
        text = "".join(block for _, block in group)
        if language == "python":
            run(sys.executable, "-c", text)
            continue
        for step in re.split(r"^\$ ", text, flags=re.M)[1:]:
            command, shown = re.split(r"(?<!\\)\n", step, maxsplit=1)
            printed = run("bash", "-o", "pipefail", "-c", command)
            assert not shown or printed == shown, command


def test_the_cpp_example_is_the_one_that_is_compiled():
    assert blocks(ROOT / "docs/api.md", "cpp") == [(ROOT / "docs/examples/example.cc").read_text()]


def test_the_glob_for_vpc_flow_logs_fits_the_folders_of_aws(tool):
    folder = tool.folder / "flows/AWSLogs/000000000000/vpcflowlogs/eu-west-1/2026/01/01"
    folder.mkdir(parents=True)
    name = "000000000000_vpcflowlogs_eu-west-1_fl-01_20260101T0000Z_0a1b2c3d.log.gz"
    (folder / name).write_bytes(gzip.compress((ROOT / "docs/examples/flow.log").read_bytes()))
    tool.run("ingest", "g.db", re.search(r"`'(flows/.*?)'`", (ROOT / "docs/following.md").read_text())[1])
    assert tool.size() == (2, 1)


def test_the_source_files_that_the_guides_name_exist():
    text = (ROOT / "CONTRIBUTING.md").read_text() + (ROOT / "docs/architecture.md").read_text()
    names = re.findall(r"`(\w+/[\w/]+\.(?:cc|h|py|proto|md))`", text)
    assert names
    assert [name for name in names if not (ROOT / name).exists() and not (ROOT / "engine" / name).exists()] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.M)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (page, anchor)
