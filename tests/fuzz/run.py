"""Fuzzes every target for a while, from the seeds here and the inputs in findings/.

run.py FUZZER SECONDS
"""

import bz2
import gzip
import io
import lzma
import os
import re
import subprocess
import sys
import zipfile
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
    "gexf": b'<gexf><graph><attributes class="edge"><attribute id="0" title="op"><default>x</default></attribute>'
    b'</attributes><nodes><node id="a" label="b"><nodes/></node></nodes><edges><edge source="a" target="a" '
    b'weight="2"><attvalues><attvalue for="0" value="y"/></attvalues></edge></edges></graph></gexf>',
    "json": b'{"Records": [{"src": 1, "dst": "\\ud83d"}, [1, 2]]}\n[[1, 2, 0.5]]\n{\n"src": null}',
    "adjlist": b'#x\n# GMT y\n#\na: b "c d"\nb a\n#e\n',
    "matrix": b'Title;;;\n;a;"b";X1\na;0;1,5;\nb;1,5;0;TRUE\n1;0;1;0\n',
    "metis": b"% x\n3 1 11 1\n7 2 5\n7 1 5\n7\n",
    "dimacs": b"c x\np edge 3 2\nn 1 s\ne 1 2\na 2 3 0.5\n",
    "kv": b'src=a dst="b \\" c", x\nCEF:0|a\\||b|1|2|c|3|rt=1 src=a b dst=c\nLEEF:2.0|a|b|1|2|x5e|src=a^dst=b\n',
    "sif": b"a b\tpp\tc\td\ne\n",
}
OTHER_JSON = [
    b'{"directed": true, "nodes": [{"id": [0, 1], "label": "x"}, 5], "links": [{"source": [0, 1], "target": 5}]}',
    b'{"elements": [{"data": {"id": "a"}}, {"data": {"source": "a", "target": "a"}}]}',
    b'{"nodes": [{"id": 1}], "adjacency": [[{"id": 1, "weight": 2}]]}',
    b'{"a": {"b": 2}, "b": {"a": {"weight": 2}}}',
    b'{"source": {"0": 1}, "target": {"0": 2}}',
    b'{"columns": ["src", "dst"], "data": [[1, 2]]}',
]
OTHER_TABLES = [
    b"2026-01-02T03:04:05.6Z stdout P a\n2026-01-02T03:04:05.6Z stdout F  b\n",
    b'{"log":"a b\\n","stream":"stdout"}\n',
    b'{"__REALTIME_TIMESTAMP":"1","MESSAGE":[97]}\n',
    b'{"messageType":"x","logEvents":[{"timestamp":1,"message":"a b"}]}\n',
    b'timestamp,message\n1,"a b\n"\n',
    b"<1>Jan  2 03:04:05 gw fw[1]: src=a dst=b\n",
    b'"from" "to"\n"1" "a" NA\n"2" "b" "a"\nSummary\n',
    b"(0, 1) #b {}\n#b (1, (2, 3)) {}\n",
    b"% bip dynamic\n1 1 -1 5\n",
    b"2024-01-02 03:04:05 10.0.0.1 80 ::1\n",
    b",0,1\n0,2.0,e\xcc\x88\n1,2,\xc3\xab\n",
]
# Its parts are apart by NUL, so that the fuzzer need not get an archive's checksums right.
WORKBOOK = b"\0".join(
    [
        b'<workbook><workbookPr date1904="1"/><sheets><sheet name="a" r:id="1"/></sheets></workbook>',
        b'<Relationships><Relationship Id="1" Target="s"/></Relationships>',
        b"<sst><si><r><t>a_x000D_</t></r></si></sst>",
        b'<s><numFmts><numFmt numFmtId="1" formatCode="[x]yy"/></numFmts><cellXfs><xf numFmtId="1"/></cellXfs></s>',
        b'<w><sheetData><row r="2"><c r="B2" t="s"><v>0</v></c><c><v>1.5</v></c></row></sheetData></w>',
    ]
)


def zipped(text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.csv"), text)
    return packed.getvalue()


ZSTD = b"\x28\xb5\x2f\xfd\x20\x04\x21\0\0a b\n"
PACKED = [gzip.compress(TABLE), ZSTD, bz2.compress(TABLE), lzma.compress(TABLE, preset=0), bytes(9) + TABLE]
PACKED += [zipped(TABLE)]
LEAF = b"\x0a\x04\x08\x02\x18\x01"
PARENT = b"\x0a\x11\x08\x04\x10\x01\x18\x02\x22\x09\x0a\x01\x01\x12\x01\x02\x1a\x01\x02"
SEEDS = {name: [flags + text for flags in (b"\x08", b"\x05", b"\x31", b"\x51")] for name, text in SOURCES.items()} | {
    "detect": [
        b"\x09" + text for text in (*SOURCES.values(), *OTHER_JSON, *OTHER_TABLES, *PACKED, "a b\r\n".encode("utf-16"))
    ],
    "workbook": [WORKBOOK],
    "time": [b"-1.5", b"[10/Oct/2000:13:55:36 -0700]", b"Feb 29 01:02:03", b"%d.%m. %S.%f|1.2. 3.4"],
    "values": [b"12.5e-3", b"9223372036854.775807", b"10.1.0.0/16", b"2001:db8::/32"],
    "names": [b"# hosts\n10.0.0.5 payroll pay\n", b'ip,os,name\n"10.0.0.5/24; ::1",x,mail\n', b'{"a": "b"}'],
    "leases": [
        b'lease 10.0.0.1 {\n starts 4 2026/01/01 00:00:00;\n hardware ethernet 0:1;\n client-hostname "a";\n}\n',
        b"1 00:01 10.0.0.1 a *\n",
        b"#fields\tts\tmac\tassigned_addr\n1\ta\t::1\n",
        b"time,address,name\n1,10.0.0.1,a\n",
    ],
    "filter": [b"not (a in (10.0.0.0/8, 'x') or $2 between 1 and 2e3) and \"b c\" like '%a_' or port is not null"],
    "rule": [b"10.0.0.0/8 -> web-* [tcp/22]", b'role:"a b" -> "x\\"*" ssh'],
    "row": [b"\x03\x07\xff\x01\x02", b"\x41\x01\x3f" + bytes(range(30))],
    "labels": [LEAF + PARENT + b"\x12\x01\x04"],
    "words": [b'add \'a b\' "c\\"" d\\ e'],
}
# In the order of the presets. The first byte picks one.
PRESET_LOGS = [
    b"Jan  2 03:04:05 gw sshd[1]: Accepted password for a from b\n",
    b'::1, ::2 - - [01/May/2024:12:00:00 +0000] "GET /a" 200 5 "-" "x" "[::3]:4"\n',
    b"#fields\tid.orig_h\tid.resp_h\tid.resp_p\tproto\na\tb\t3\ticmp\n",
    b'{"src_ip":"a","src_port":80,"dest_ip":"b","dest_port":50000}\n',
    b"srcaddr dstaddr srcport dstport tcp-flags\na b 80 50000 18\n",
    b'{"userIdentity":{"principalId":"","accountId":"1"},"eventSource":"s"}\n',
    b'{"Computer":"c","_raw":"EventCode=4624 New Logon: Account Name: a\\nSource Network Address: ::1"}\n',
    b'{"userIdentity":{"arn":"arn:aws:sts::1:assumed-role/a/b"},"eventSource":"s"}\n',
]
SEEDS["detect"] += [bytes([128 + 8 * number]) + log for number, log in enumerate(PRESET_LOGS)]
SEEDS["json"] += [b"\x09" + text for text in OTHER_JSON]
SEEDS["edges"] += [b"\x09" + text for text in OTHER_TABLES]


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
