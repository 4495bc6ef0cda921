"""What `meson install` puts in place, by way of the Debian package, used from outside the checkout."""

import json
import os
import subprocess

from conftest import ROOT


def test_the_debian_package(tmp_path):
    def shell(line):
        return subprocess.check_output(["bash", "-c", line], cwd=tmp_path, env=environment, text=True)

    environment = {
        **os.environ,
        "PATH": f"{tmp_path}/usr/bin:{os.environ['PATH']}",
        "EXAMPLES": f"{ROOT}/docs/examples",
    }
    # With another value, it would rebuild the programs that other tests are running.
    options = json.loads((ROOT / "build/meson-info/intro-buildoptions.json").read_text())
    assertions = next(option["value"] for option in options if option["name"] == "assertions")
    package = shell(f"'{ROOT}/tools/package-deb' -Dassertions={json.dumps(assertions)}").strip()
    assert "libsqlite3" in shell(f"dpkg-deb --extract '{package}' . && dpkg-deb --field '{package}' Depends")
    assert shell('roledb ingest g.db "$EXAMPLES/karate.txt" && roledb distance g.db 1 34') == "14\n"
    assert shell("roledb-server --version").startswith("roledb-server 0.")
    assert ".SS nightly" in shell("zcat usr/share/man/man1/roledb.1.gz")
    assert (tmp_path / "usr/include/roledb/v1/service.proto").exists()

    library = next(tmp_path.glob("usr/lib/**/libroledb.so")).parent
    environment |= {"PKG_CONFIG_PATH": f"{library}/pkgconfig", "LD_LIBRARY_PATH": str(library)}
    flags = f"$(pkg-config --cflags --libs roledb) -Iusr/include -L{library}"
    # The manual's example, and that of each release where it differs.
    examples = [ROOT / "docs/examples/example.cc", *ROOT.glob("tests/releases/*/example.cc")]
    for number, source in enumerate({path.read_text() for path in examples}):
        (tmp_path / "example.cc").write_text(source)
        shell(f"g++ -std=c++17 example.cc {flags} -o example")
        assert shell(f'./example e{number}.db "$EXAMPLES/karate.txt" 1 34') == "14\n"
    assert "Session" not in shell(f"nm -DC --defined-only {library}/libroledb.so")

    def complete(*words):
        start = "source usr/share/bash-completion/completions/roledb"
        call = f"COMP_WORDS=(roledb {' '.join(words)}); COMP_CWORD={len(words)}; _roledb roledb {words[-1]} x"
        return shell(f'{start}; {call}; echo "${{COMPREPLY[@]}}"').strip()

    shell("roledb add g.db 1 'x$(touch oops)'")
    assert [complete("nea"), complete("drift", "g.db", "--ht"), complete("nearest", "g.db", "x")] == [
        "nearest",
        "--html",
        "x\\$\\(touch\\ oops\\)",
    ]
