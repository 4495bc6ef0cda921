"""The tool on a terminal: the prompt, aligned tables and the progress bar."""

import pexpect
from support.graphs import random_edges
from support.terminal import spawn, type_line


def test_prompt_completes_remembers_and_survives_errors(tool):
    tool.run("ingest", "g.db", "-", stdin="web-01 database\nweb-02 database\n")
    shell = spawn(tool, "shell", "g.db")
    type_line(shell, "add cache 'café bar'", "1 edge added")
    type_line(shell, "dist\tw\t1 data\t--rel\t", "0.66666")
    type_line(shell, "nearest nobody", "no node")
    type_line(shell, "nearest caf\t-k 1", "node   distance\r\ncache         0")
    type_line(shell, "quit", "\n")
    shell.expect(pexpect.EOF)
    again = spawn(tool, "shell", "g.db")
    type_line(again, "\x10\x10", "cache         0")
    again.close()


def test_long_work_shows_a_bar(tool):
    tool.run("ingest", "g.db", "-", "--depth", 2, "--refresh", "never", stdin=random_edges(1500, 45000))
    refresh = spawn(tool, "refresh", "g.db", "--threads", "1")
    refresh.expect(r"\[#* *\] +\d+% level")
    refresh.sendintr()
    refresh.expect("cancelled")
