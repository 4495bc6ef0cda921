"""The rules of the layout hold, and their checks notice when they do not."""

import re
import shutil
import subprocess

import pytest
from conftest import BUILD, ROOT


def check_includes(checkout):
    return subprocess.run([ROOT / "tools/check-includes", checkout], capture_output=True, text=True, check=False)


def test_the_checkout_keeps_the_layering():
    done = check_includes(ROOT)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.parametrize(
    ("file", "line"),
    [
        ("engine/base/text.h", '#include "engine/graph/graph.h"'),
        ("engine/distance/solvers/kernel.cc", '#include "engine/analysis/embedding/scaling.h"'),
        ("engine/input/logs/log.h", '#include "engine/session/session.h"'),
        ("engine/session/commit/commit.cc", '#include "engine/operations/parts.h"'),
        ("engine/session/views/load.cc", '#include "engine/session/history/snapshots.h"'),
        ("engine/session/history/snapshots.cc", '#include "engine/session/commit/commit.h"'),
        ("engine/session/commit/save.cc", '#include "engine/session/tables/refresh.h"'),
        ("engine/session/tables/refresh.cc", '#include "engine/session/upkeep/verify.h"'),
        ("engine/session/session.h", '#include "engine/session/views/load.h"'),
        ("engine/analysis/change/own_change.cc", '#include "engine/analysis/drift/ranking.h"'),
        ("engine/analysis/drift/report.cc", '#include "engine/analysis/alerts/search.h"'),
        ("engine/analysis/rolesim.cc", '#include "engine/analysis/roles/medoids.h"'),
        ("engine/operations/stats.cc", '#include "engine/database.h"'),
        ("engine/database.cc", '#include "tools/report/table.h"'),
        ("engine/labels/labeling.cc", '#include "storage/rows/checksum.h"'),
        ("engine/operations/export.cc", "session.sql().Run(text);"),
        ("engine/session/views/load.cc", "#include <sqlite3.h>"),
        ("storage/file.cc", '#include "engine/base/text.h"'),
        ("tools/shell/main.cc", '#include "engine/distance/pairs.h"'),
        ("engine/input/intake.cc", 'Note("use --skip-bad-lines");'),
        ("engine/input/reader.cc", "std::ifstream file(path);"),
    ],
)
def test_a_line_against_the_layering_is_named(file, line, tmp_path):
    for folder in ("engine", "storage", "tools"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / file).write_text(line + "\n")
    done = check_includes(tmp_path)
    assert (done.returncode, done.stdout.splitlines()[1:]) == (1, [f"{file}:1:{line}"])


def test_the_shell_calls_every_operation_of_the_service():
    operations = set(re.findall(r"rpc (\w+)\((?!stream )", (ROOT / "proto/roledb/v1/service.proto").read_text()))
    needed = subprocess.check_output(["nm", "-Cu", BUILD / "tools/libroledb_shell.a"], text=True)
    assert "Distance" in operations
    assert operations - set(re.findall(r"roledb::Database::(\w+)\(", needed)) == set()


@pytest.mark.parametrize("lock", ["", "const roledb::MutexLock lock(mutex);"], ids=["unlocked", "locked"])
def test_the_linter_checks_what_a_mutex_guards(lock, tmp_path):
    source = tmp_path / "guarded.cc"
    members = f"roledb::Mutex mutex; int count ABSL_GUARDED_BY(mutex); void Add() {{ {lock} ++count; }}"
    source.write_text(f'#include "storage/mutex.h"\nstruct Counter {{ {members} }};\n')
    lint = ["clang-tidy", "--config-file", ROOT / ".clang-tidy", source, "--", "-std=c++20", f"-I{ROOT}"]
    done = subprocess.run(lint, capture_output=True, text=True, check=False)
    assert (done.returncode == 0, "requires holding mutex" in done.stdout) == (bool(lock), not lock), done.stdout


def test_every_field_that_a_message_mentions_exists():
    sources = "".join(path.read_text() for folder in ("engine", "storage") for path in (ROOT / folder).rglob("*.[ch]*"))
    texts = " ".join(re.findall(r'(?<!R)"((?:[^"\\\n]|\\.)*)"', sources))
    mentioned = set(re.findall(r"(?<![\w\\])\{([A-Za-z_]+)(?:=[-\w]+)?\}", texts))
    mentioned |= set(re.findall(r'(?:WithValue\(|Mention\{(?:\.name = )?)\s*"(\w+)"', sources))
    api = "".join(path.read_text() for path in [*ROOT.glob("proto/roledb/v1/*.proto"), ROOT / "engine/options.h"])
    declared = set(re.findall(r"(\w+) = ", api)) | set(re.findall(r"rpc (\w+)", api))
    assert len(mentioned) > 50 and mentioned - declared == set()
