"""Runs the C++ tests, one process for each source file, so that they share the cores."""

import subprocess
from pathlib import Path

import pytest
from conftest import BUILD

FILES = sorted(path.name for path in Path(__file__).parent.rglob("*_test.cc"))


@pytest.mark.parametrize("file", FILES)
def test_unit(file):
    done = subprocess.run([BUILD / "tests/roledb_tests", f"--source-file=*/{file}"], capture_output=True, check=False)
    report = (done.stdout + done.stderr).decode(errors="replace")
    assert done.returncode == 0, report
    assert " 0 passed" not in report, report
