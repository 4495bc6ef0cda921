"""Transcripts of shell commands: `$ COMMAND`, then what it printed, then `[status N]` unless N is 0."""

import json
import math
import os
import re
import subprocess

# They depend on the clock, or on how a format lays out its pages.
VOLATILE = {"created", "created_micros", "file_bytes", "free_bytes", "log_bytes", "format_version", "bytes"}


def steps(path):
    return [step.split("\n", 1) for step in re.split(r"^\$ ", path.read_text(), flags=re.M)[1:]]


def run(command, folder, build):
    """With the programs, the extension and the Python package of that build."""
    environment = {**os.environ, "PATH": f"{build}:{os.environ['PATH']}"}
    environment |= {"LD_LIBRARY_PATH": str(build), "PYTHONPATH": str(build / "python")}
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command], cwd=folder, env=environment, capture_output=True, check=False
    )
    status = f"[status {done.returncode}]\n" if done.returncode else ""
    return done.stdout.decode() + status, done.stderr.decode()


def parse(text):
    """JSON as it is, a table as its columns by place and name, and facts and settings by name."""
    if text.startswith("{"):
        return json.loads(text)
    rows = [[number_or_text(cell) for cell in line.split("\t")] for line in text.splitlines()]
    if rows and rows[0] == ["name", "value"]:
        return dict(rows[1:])
    if rows and rows[0][:2] == ["setting", "value"]:
        return {setting: [row[1] for row in rows if row[0] == setting] for setting, *_ in rows}
    if rows and len(rows[0]) > 1 and all(len(row) == len(rows[0]) for row in rows):
        return {f"{place} {name}": cells for place, (name, *cells) in enumerate(zip(*rows, strict=True))}
    return rows


def number_or_text(cell):
    return float(cell) if re.fullmatch(r"-?\d+(\.\d+(e-?\d+)?|e-?\d+)", cell) else cell


def keeps(released, today):
    """Whether today's answer holds all of the released one. It may add fields, facts and last columns."""
    if isinstance(released, dict):
        return isinstance(today, dict) and all(
            key in today and (key.split(" ")[-1] in VOLATILE or keeps(value, today[key]))
            for key, value in released.items()
        )
    if isinstance(released, list):
        return isinstance(today, list) and len(released) == len(today) and all(map(keeps, released, today))
    if isinstance(released, float) and isinstance(today, float | int):
        # Only the last digits of a real number may differ between compilers. Distances are integers.
        return math.isclose(released, today, rel_tol=1e-7, abs_tol=1e-7)
    return released == today
