"""Fuzzes every target for a while, from the seeds here and the inputs in findings/.

run.py FUZZER SECONDS
"""

import bz2
import gzip
import lzma
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TABLE = b'Title\n"Source";Target;time;op\n"a\n""b";\xe9;2024-01-02T03:04:05+01:00;add\n# x\n1;2;17e8;-\n'
SOURCES = {
    "edges": b"% asym positive\n# From To\n1 2 1 5\n- 1\t2\n+ a b {'x': 1, 'y': 2}\n",
    "csv": TABLE,
    "zeek": b"#separator \\x09\n#unset_field\t-\n#fields\tts\tid.orig_h\tid.resp_h\n1.5\ta\\x20\t\\\\\n2\t-\tb\n",
    "jsonl": b'{"src":{"ip":[1,null]},"source":"\\u00e9","target":1e3,"op":"-","ts":5}\n[1,2,true]\n',
    "pattern": b"a b Jan  2 03:04:05\n",
    "protobuf": b"\x0a\x0a\x01a\x12\x01b\x18\x01\x20\x05\x05\x0a\x01c\x18\x02",
    "mtx": b"%%MatrixMarket matrix coordinate real general\n%\n2 3 1\n1 2 .5\n",
    "pajek": b'*Network n\n*Vertices 2 1\n1 "a b"\n*Arcs\n1 2 1\n'
    b"*Edgeslist\n2 1\n*Matrix\n1\n*Partition p\n*Vertices 2\n1\n",
    "gml": b'Version 1 graph [ directed 1 node [ id 1 label "&#233;&amp;" g [ x 1 ] ] edge [ source 1 target 1 ] ] #',
    "graphml": b'<?xml version="1.0" encoding="latin1"?><graphml><key id="k"><default>x</default></key><graph>'
    b'<node id="a"><data key="k"><y:NodeLabel>b</y:NodeLabel></data><graph/></node><edge source="a" target="a"/>'
    b"</graph></graphml>",
}
ZSTD = b"\x28\xb5\x2f\xfd\x20\x04\x21\0\0a b\n"
PACKED = [gzip.compress(TABLE), ZSTD, bz2.compress(TABLE), lzma.compress(TABLE, preset=0), bytes(9) + TABLE]
LEAF = b"\x0a\x04\x08\x02\x18\x01"
PARENT = b"\x0a\x11\x08\x04\x10\x01\x18\x02\x22\x09\x0a\x01\x01\x12\x01\x02\x1a\x01\x02"
SEEDS = {name: [flags + text for flags in (b"\x08", b"\x05", b"\x31", b"\x51")] for name, text in SOURCES.items()} | {
    "detect": [b"\x09" + text for text in (*SOURCES.values(), *PACKED, "a b\r\n".encode("utf-16"))],
    "time": [b"-1.5", b"[10/Oct/2000:13:55:36 -0700]", b"Feb 29 01:02:03", b"%d.%m. %S.%f|1.2. 3.4"],
    "values": [b"12.5e-3", b"9223372036854.775807", b"10.1.0.0/16", b"2001:db8::/32"],
    "row": [b"\x03\x07\xff\x01\x02", b"\x41\x01\x3f" + bytes(range(30))],
    "labels": [LEAF + PARENT + b"\x12\x01\x04"],
    "words": [b'add \'a b\' "c\\"" d\\ e'],
}


def fuzz(target):
    fuzzer, seconds = Path(sys.argv[1]).resolve(), sys.argv[2]
    corpus = fuzzer.parent / "corpus" / target
    corpus.mkdir(parents=True, exist_ok=True)
    findings = [path.read_bytes() for path in sorted(Path(__file__).parent.glob(f"findings/{target}-*"))]
    for number, seed in enumerate(SEEDS[target] + findings):
        (corpus / f"seed-{number}").write_bytes(seed)
    flags = [f"-max_total_time={seconds}", "-seed=1", "-max_len=2048", "-timeout=20", f"-artifact_prefix={corpus}-"]
    done = subprocess.run(
        [fuzzer, corpus, *flags], env={**os.environ, "ROLEDB_FUZZ": target}, capture_output=True, check=False
    )
    said = done.stderr.decode(errors="replace")
    print(target, said[-5000:] if done.returncode else re.findall(r"Done \d+ runs", said)[0], flush=True)
    return done.returncode


if __name__ == "__main__":
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        sys.exit(any(list(pool.map(fuzz, SEEDS))))
