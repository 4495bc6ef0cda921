"""What the scripts do on systems and compilers other than this one."""

import itertools
import subprocess

import pytest
import tomllib
from conftest import ROOT


def bash(script, folder):
    start = f"set -euo pipefail; root=$PWD; source '{ROOT}/tools/setup.sh'; "
    return subprocess.run(["bash", "-c", start + script], cwd=folder, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("codenames", "too_old"),
    [
        ("VERSION_CODENAME=bullseye", True),
        ("VERSION_CODENAME=jammy\nUBUNTU_CODENAME=jammy", True),
        ("VERSION_CODENAME=virginia\nUBUNTU_CODENAME=jammy", True),
        ("VERSION_CODENAME=bookworm", False),
        ("VERSION_CODENAME=noble\nUBUNTU_CODENAME=noble", False),
        ("", False),
    ],
)
def test_an_old_system_is_told_what_is_needed(tmp_path, codenames, too_old):
    (tmp_path / "os-release").write_text(f'PRETTY_NAME="Some Linux"\n{codenames}\n')
    done = bash("check_system os-release", tmp_path)
    assert done.returncode == too_old
    assert ("Some Linux is too old: roledb needs Debian 12, Ubuntu 24.04" in done.stderr) == too_old


@pytest.mark.parametrize(
    ("version", "last_option"),
    [
        ("c++ (Debian 12.2.0-14) 12.2.0", "-Dwerror=true"),
        ("c++ (GCC) 120.1.0", "-Dwerror=false"),
        ("Debian clang version 14.0.6", "-Dwerror=true"),
        ("Ubuntu clang version 18.1.3", "-Dwerror=false"),
    ],
)
def test_warnings_stop_only_a_known_compiler(tmp_path, version, last_option):
    (tmp_path / "build").mkdir()
    (tmp_path / "build/build.ninja").touch()
    mocks = f"""cxx() {{ echo '{version}'; }}
        meson() {{ echo "$@"; }}; ninja() {{ :; }}; CXX=cxx; """
    assert bash(mocks + "build -Dwerror=true", tmp_path).stdout.split()[-1] == last_option


def test_the_oldest_versions_that_are_tried_are_those_that_the_package_claims():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    claimed = itertools.chain(project["dependencies"], *project["optional-dependencies"].values())
    tried = (ROOT / "tests/requirements-oldest.txt").read_text().splitlines()
    for name, version in (requirement.split(">=") for requirement in claimed):
        assert f"{name}=={version}" in tried or f"{name}=={version}.0" in tried
