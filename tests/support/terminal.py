"""Runs the tool on a pseudo-terminal."""

import os

import pexpect


def spawn(tool, *words):
    environment = {**os.environ, "HOME": str(tool.folder), "TERM": "xterm"}
    return pexpect.spawn(tool.path, list(words), cwd=tool.folder, env=environment, encoding="utf-8", timeout=20)


def type_line(shell, keys, expected):
    shell.expect_exact("roledb> ")
    shell.send(keys + "\r")
    shell.expect_exact(expected)
