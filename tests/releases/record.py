"""Pins a release: record.py CHECKOUT FOLDER, where CHECKOUT is that release, as tools/check builds it.

FOLDER has the script make.sh, which writes the sample databases; transcripts, whose commands are run for their
answers; and calls.py, which must pass. Once the release is out, nothing in it changes.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import surface
import transcript

if __name__ == "__main__":
    checkout, folder = (Path(word).resolve() for word in sys.argv[1:])
    build = checkout / "build"
    printed, errors = transcript.run("sh make.sh >/dev/null", folder, build)
    assert not printed, errors
    for path in folder.glob("*.transcript"):
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copytree(folder, scratch, dirs_exist_ok=True)
            commands = [command for command, _ in transcript.steps(path)]
            path.write_text("".join(f"$ {line}\n{transcript.run(line, scratch, build)[0]}" for line in commands))
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(folder, scratch, dirs_exist_ok=True)
        printed, errors = transcript.run(f"'{sys.executable}' calls.py", scratch, build)
        assert not printed, errors
    (folder / "options.txt").write_text("".join(f"{line}\n" for line in surface.options(build)))
    (folder / "declarations.txt").write_text("".join(f"{line}\n" for line in surface.declarations(checkout)))
