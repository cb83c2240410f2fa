"""A table past a limit is refused before its cells are made, as data and as earlier runs."""

import zipfile

import pytest
from openpyxl import Workbook

from orchestrator import InputError, Problem, limits
from orchestrator.importing.names import Names
from orchestrator.importing.table import read_table
from orchestrator.text.sheets import delimited, workbook

X = {"x": (0, 1)}
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(params=["data", "import"])
def read(request):
    """It gives the number of rows."""
    if request.param == "data":
        return lambda path: len(Problem(X, "x", data={"t": path}).data["t"]["x"])
    names = Names(Problem(X, "y"), ["y"], {})
    return lambda path: len(read_table(path, names, None, None).entries)


def book_with(path, old, new):
    book = Workbook()
    for row in (["x", "y"], [0.5, 1], [0.25, 2]):
        book.active.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[SHEET]
    parts[SHEET] = parts[SHEET].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize(
    ("start", "piece", "count", "limit"),
    [
        ("x,y\n", "0,1\n", 1_100_000, "000,000 cells"),
        ("x,y" + ",z" * 9_998 + "\n", "0,1\r", 300, "000,000 cells"),
        ("x,y\n0,1\n", "1,", 600_000, "1,000,000 characters in a line"),
        ("x,y", ",z", 20_000, "16,384 columns"),
    ],
    ids=["long", "wide", "one line", "columns"],
)
def test_text(tmp_path, read, monkeypatch, start, piece, count, limit):
    monkeypatch.delattr(delimited, "gather")
    (tmp_path / "t.csv").write_text(start + piece * count + "\n0,1")
    with pytest.raises(InputError, match=f"a table may have .*{limit}"):
        read(tmp_path / "t.csv")


def test_a_file_of_too_many_bytes(tmp_path, read):
    with (tmp_path / "t.csv").open("wb") as file:
        file.truncate(50 * limits.TABLE_BYTES)  # a hole, which takes no room
    with pytest.raises(InputError, match="may have 100 MB"):
        read(tmp_path / "t.csv")


def test_a_spreadsheets_empty_rows_do_not_count(tmp_path, read):
    (tmp_path / "t.csv").write_text("x,y,,\n0,1,,\n" + ",,,\n" * (1 << 20))
    assert read(tmp_path / "t.csv") == 1


def test_a_workbook_is_measured_before_it_is_opened(tmp_path, read, monkeypatch):
    monkeypatch.delattr(workbook, "_sheets")
    rows = b"<row><c><v>1</v></c></row>" * 2_100_000
    path = book_with(tmp_path / "t.xlsx", b"</sheetData>", rows + b"</sheetData>")
    with pytest.raises(InputError, match="000,000 cells"):
        read(path)
    monkeypatch.setattr(limits, "UNZIPPED_BYTES", 20_000_000)
    with pytest.raises(InputError, match="20 MB when unzipped"):
        read(path)


def test_a_workbooks_declared_range_is_not_allocated(tmp_path, read):
    assert read(book_with(tmp_path / "t.xlsx", b'"A1:B3"', b'"A1:XFD1048576"')) == 2


def test_a_row_far_past_the_end_of_a_sheet(tmp_path, read, monkeypatch):
    monkeypatch.setattr(workbook, "_EXCEL_ROWS", 1000)
    path = book_with(tmp_path / "t.xlsx", b'<row r="3"', b'<row r="4000000000"')
    with pytest.raises(InputError, match="its range is far larger"):
        read(path)
