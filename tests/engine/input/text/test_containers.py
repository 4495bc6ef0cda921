"""Zip archives and workbooks."""

import datetime
import zipfile

import openpyxl
import pytest


def archive(tool, files, name="in.zip"):
    with zipfile.ZipFile(tool.folder / name, "w", zipfile.ZIP_DEFLATED) as packed:
        for path, content in files.items():
            packed.writestr(path, content)
    return tool.folder / name


def workbook(tool, sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(tool.folder / "in.xlsx")
    return "in.xlsx"


def test_the_one_file_of_an_archive_from_a_path_and_a_pipe(tool):
    path = archive(tool, {"data/": "", "README.txt": "x", "__MACOSX/._é": "x", "data/é.sif": "a likes b c\n"})
    assert "sif, zip, file data/é.sif" in tool.run("ingest", "g.db", path).stderr
    tool.run("ingest", "p.db", "-", stdin=path.read_bytes())
    assert tool.edges() == tool.edges("p.db") == {("a", "b"), ("a", "c")}


def test_an_archive_of_several_files(tool):
    path = archive(tool, {"x/one.csv": "1,2\n", "x/two.csv": "3,4\n"})
    assert '"x/one.csv", "x/two.csv" (choose one with --member)' in tool.error("ingest", "g.db", path)
    assert 'no file "three"' in tool.error("ingest", "g.db", path, "--member", "three")
    for member in ("two.csv", 1):
        tool.run("ingest", "g.db", path, "--member", member)
    assert tool.edges() == {("1", "2"), ("3", "4")}
    assert "no workbook" in tool.error("ingest", "g.db", "-", "--sheet", 1, stdin="1 2\n")


def test_a_damaged_archive_is_never_read_as_less(tool):
    whole = archive(tool, {"a": "".join(f"{i} {i * i}\n" for i in range(300))}).read_bytes()
    for data in (whole[:-30], whole[:200], whole[:300] + bytes([whole[300] ^ 1]) + whole[301:]):
        assert "zip archive is cut short or damaged" in tool.error(
            "ingest", "g.db", "-", "--skip-bad-lines", stdin=data
        )


def test_the_cells_of_a_sheet(tool):
    noon = datetime.datetime(2024, 2, 29, 12, 0, 1)
    rows = [
        ["Report"],
        [],
        [None, "From", "To", "Time", "Note"],
        [None, "007", 7, noon],
        [None, '#a, "b"\nc', 1.5, noon.date(), "x"],
    ]
    assert tool.rows("ingest", "g.db", workbook(tool, {"Links": rows}), "--dry-run", "--time", "time")[1:] == [
        ["007", "7", "add", "2024-02-29T12:00:01Z"],
        ['#a, "b"\\nc', "1.5", "add", "2024-02-29T00:00:00Z"],
    ]


def test_sheets_are_chosen_and_each_counts_once(tool):
    sheets = {name: [["src", "dst"], [name, "x"]] for name in ("old", "one", "two")}
    name = workbook(tool, sheets, hidden=["old"])
    assert "xlsx, sheet one" in tool.run("ingest", "g.db", name, "--weight", "count").stderr
    tool.run("ingest", "g.db", name, "--sheet", "TWO", "--count-again")
    assert "no new lines" in tool.run("ingest", "g.db", name, "--sheet", "TWO").stderr
    assert (tool.edges(), tool.events()) == ({("one", "x"), ("two", "x")}, 2)
    assert 'among "old", "one", "two"' in tool.error("ingest", "x.db", name, "--sheet", 4)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"mimetype": "x", "content.xml": "x"}, "OpenDocument"),
        ({"xl/workbook.xml": "<workbook>"}, "workbook is damaged"),
        ({"a.npy": b"\x93NUMPY\x01"}, "NumPy"),
    ],
)
def test_what_is_inside_is_named(tool, files, cause):
    assert cause in tool.error("ingest", "g.db", archive(tool, files))


def test_a_workbook_as_a_side_file(karate):
    name = workbook(karate, {"Pairs": [["source", "target"], [1, 34]]})
    assert karate.rows("distance", "g.db", "--pairs", name)[1:] == [["1", "34", "14"]]


def test_a_workbook_of_another_writer(tool):
    rows = [["source", "target", "time"], ["a", "b", 45413], ["a", "#REF!", 45413]]
    book = openpyxl.load_workbook(tool.folder / workbook(tool, {"Edges": rows}))
    for cell in ("C2", "C3"):
        book.active[cell].number_format = "mm-dd-yy"
    book.save(tool.folder / "in.xlsx")

    def renamed(text):
        return text.replace("sharedStrings.xml", "texts.xml").replace("workbook.xml", "book2.xml")

    with zipfile.ZipFile(tool.folder / "in.xlsx") as usual:
        parts = {renamed(name): renamed(usual.read(name).decode()) for name in usual.namelist()}
    # Format 14 is a Western date, and 31 an East Asian one.
    assert 'numFmtId="14"' in parts["xl/styles.xml"]
    parts["xl/Styles.xml"] = parts.pop("xl/styles.xml").replace('numFmtId="14"', 'numFmtId="31"')
    found = tool.rows("ingest", "g.db", archive(tool, parts), "--window", "1d", "--dry-run")
    assert found[1:] == [["a", "b", "add", "2024-05-01T00:00:00Z"]]


def test_a_date_and_a_time_in_two_cells(tool):
    rows = [["date", "time", "src", "dst"], [datetime.date(2024, 5, 1), datetime.time(9, 30), "a", "b"]]
    found = tool.rows("ingest", "g.db", workbook(tool, {"Edges": rows}), "--window", "1d", "--dry-run")
    assert found[1:] == [["a", "b", "add", "2024-05-01T09:30:00Z"]]
