"""Runs the examples in the README and the manual, in a folder that holds docs/examples."""

import gzip
import itertools
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from conftest import BUILD, ROOT, until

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


def commands(page, pattern):
    """The words of each line that runs roledb and matches, without any redirection."""
    text = (ROOT / "docs" / page).read_text().replace("\\\n", " ")
    return [shlex.split(line.split(" >/")[0]) for line in re.findall(rf"^{pattern}roledb (.*)", text, re.M)]


def assert_fit_for_alerts(stats):
    assert stats["directed"] and stats["edges"] > 0 and not stats["automatic_depth"]
    assert int(stats["window_seconds"]) >= 7 * 86400 and int(stats["snapshot_every_seconds"]) == 86400
    assert stats["edge_kinds"] and all(entry["kind"] for entry in stats["edge_kinds"])


def test_every_recipe_makes_a_database_that_is_fit_for_alerts(tool):
    shutil.copytree(ROOT / "docs/examples", tool.folder, dirs_exist_ok=True)
    recipes = [words for words in commands("following.md", r"(?:\$ )?") if words[0] == "ingest"]
    assert len(recipes) >= 6
    for words in recipes:
        tool.run(*(word for word in words if word != "--follow"))
        assert_fit_for_alerts(tool.json("stats", words[1]))


def test_the_units_and_the_cron_line_find_a_scan_in_zeeks_folders(tool):
    def here(words):
        return [f"{tool.folder}{word}" if word.startswith("/") else word for word in words]

    def log(day):
        pairs = [(desk, 250, 443) for desk in range(40)] + [(1, desk, 22) for desk in range(2, 40) if day == 9]
        rows = (f"{1767225600 + 86400 * day}\t10.0.0.{a}\t10.0.0.{b}\t{port}\ttcp\n" for a, b, port in pairs)
        return ("#fields\tts\tid.orig_h\tid.resp_h\tid.resp_p\tproto\n" + "".join(rows)).encode()

    for folder in ("var/lib/roledb", "opt/zeek/spool/logger", *(f"opt/zeek/logs/2026-01-0{i}" for i in range(1, 10))):
        (tool.folder / folder).mkdir(parents=True)
    for day in range(9):
        tool.write(f"opt/zeek/logs/2026-01-0{day + 1}/conn.00:00:00-23:59:59.log.gz", gzip.compress(log(day)))
    (tool.folder / "opt/zeek/logs/current").symlink_to("../spool/logger")
    tool.write("opt/zeek/spool/logger/conn.log", log(9))
    [follow] = map(here, commands("following.md", "ExecStart=/usr/bin/"))
    database = follow[1]
    tool.start(*follow)
    until(lambda: b"10.0.0.1 10.0.0.39" in subprocess.run([tool.path, "export", database], capture_output=True).stdout)
    assert_fit_for_alerts(tool.json("stats", database))
    nightly = commands("drift.md", r"(?:ExecStart=/usr/bin/|[\d *]+ )")
    assert len(nightly) == 2 and nightly[0] == nightly[1]
    tool.run(*here(nightly[0]), status=3)
    assert '"10.0.0.1"' in next(tool.folder.glob("var/lib/roledb/reports/*.jsonl")).read_text()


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
