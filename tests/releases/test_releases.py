"""The two promises: what was written against a release, or by one, works with today's build."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import roledb
import surface
import transcript
from conftest import BUILD, ROOT, guest_of
from roledb.v1.maintenance_pb2 import BackupRequest

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
TRANSCRIPTS = [path for release in RELEASES for path in sorted(release.glob("*.transcript"))]
DATABASES = [path for release in RELEASES for path in sorted(release.glob("*.db"))]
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


@pytest.mark.parametrize("path", DATABASES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_file_that_may_not_be_written_is_read_as_it_is(path, tool):
    release, name = path.parent, path.name
    shutil.copy(release / name, tool.folder / "migrated.db")
    expected = tool.out("matrix", "migrated.db"), tool.out("export", "migrated.db")
    with guest_of(tool, release / name) as guest:
        assert (guest("matrix", name), guest("export", name)) == expected
        assert f"format_version\t{release.name}\n" in guest("stats", name)
        assert "ok\tyes" in guest("verify", name)


@each_release
def test_a_reader_leaves_an_old_file_alone_and_sees_its_upgrade(release, tool):
    path = Path(shutil.copy(release / "plain.db", tool.folder))
    path.chmod(0o600)
    tool.run("ingest", "g.db", release / "karate.txt")
    tool.run("distance", "g.db", 1, 1, "--in", path, "--depth", 1)
    with roledb.Database(path, read_only=True) as reader:
        reader.call(BackupRequest(path=str(tool.folder / "copy.db")))
        assert path.read_bytes() == (release / "plain.db").read_bytes()
        edges = reader.stats().edges
        tool.run("add", path, "x", "y")
        assert reader.stats().edges == edges + 1
    assert (tool.folder / "copy.db").stat().st_mode & 0o777 == 0o600
    assert tool.json("verify", "copy.db")["ok"]


@each_release
def test_a_migration_does_not_bless_damaged_settings(release, tool):
    shutil.copy(release / "directed.db", tool.folder)
    subprocess.run(["sqlite3", "directed.db", "UPDATE meta SET value = 1 WHERE name = 'window'"], cwd=tool.folder)
    before = (tool.folder / "directed.db").read_bytes()
    assert "its settings fail their checksum" in tool.error("add", "directed.db", "x", "y")
    assert (tool.folder / "directed.db").read_bytes() == before


@each_release
def test_no_option_has_gone(release):
    assert set((release / "options.txt").read_text().splitlines()) - set(surface.options(BUILD)) == set()


@each_release
def test_no_protobuf_declaration_has_changed(release):
    assert set((release / "declarations.txt").read_text().splitlines()) - set(surface.declarations(ROOT)) == set()


@each_release
def test_python_calls(release, tmp_path):
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    printed, errors = transcript.run(f"'{sys.executable}' calls.py", tmp_path, BUILD)
    assert not printed, errors


def test_alerts_go_by_the_snapshots_of_a_file_without_activity(tool):
    shutil.copy(RELEASES[0] / "directed.db", tool.folder / "g.db")
    stats = tool.json("stats", "g.db")
    nodes = [row[0] for row in tool.rows("nodes", "g.db")[1:]]
    lines = "".join(f"intruder {node} {int(stats['time_micros']) // 10**6}\n" for node in nodes)
    tool.run("ingest", "g.db", "-", "--time", 3, stdin=lines)
    reply = tool.json("alerts", "g.db")
    assert reply["whole_graphs"] and "intruder" in [alert["node"] for alert in reply["alerts"]]


def test_alerts_that_release_2_reported_come_again_only_if_they_grow_worse(tool):
    shutil.copy(RELEASES[1] / "directed.db", tool.folder / "g.db")

    def delivered():
        alerts = map(json.loads, tool.out("alerts", "g.db", "--consumer", "new", "--json").splitlines())
        return [(alert["node"], alert["late"], alert["worse"]) for alert in alerts]

    def add(day, node, events):
        row = f"{1767225600 + 86400 * day + 60},{node},10.0.0.4,files,{events}\n"
        tool.run("ingest", "g.db", "-", stdin="time,source,target,service,events\n" + row)

    assert len(tool.json("alerts", "g.db", "--all")["alerts"]) == 2 and delivered() == []
    # Its alerts, on the ninth day, are judged again for this.
    add(7, "pc-2", 1)
    # The acceptance of pc-1 covers the tenth day, which was open then, and no later one.
    add(9, "pc-1", 90_000)
    assert delivered() == []
    add(8, "pc-3", 90_000)
    add(10, "pc-1", 10**7)
    assert delivered() == [("pc-3", True, True), ("pc-1", False, False)]


def test_many_late_commits_do_not_bring_back_what_release_2_reported(tool):
    shutil.copy(RELEASES[1] / "directed.db", tool.folder / "g.db")
    rows = "".join(f"{1767225600 + 86400 * 8 + i},pc-2,10.0.0.4,files,1\n" for i in range(40))
    tool.run("ingest", "g.db", "-", "--batch", 1, stdin="time,source,target,service,events\n" + rows)
    assert tool.out("alerts", "g.db", "--consumer", "new", "--json") == ""
