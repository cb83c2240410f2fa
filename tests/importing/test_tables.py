"""Tables as people save them give what a clean one does, or say what is unclear."""

import datetime
import math

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orchestrator import InputError, Problem
from orchestrator.importing.names import Names
from orchestrator.importing.table import read_table
from orchestrator.store.inbox import Entry
from orchestrator.text.numbers import parse_number

PROBLEM = Problem(
    {
        "skin": (0.01, 0.03),
        "ribs": {"bounds": [5, 50], "type": "integer"},
        "alloy": {"choices": ["7050", "étain"]},
    },
    ["mass"],
    constraints=["safety_factor >= 1.5"],
    constants={"span": 17.5},
)
CLEAN = """\
skin,ribs,alloy,mass,safety_factor
0.0125,10,7050,8285.5,1.75
0.02,20,étain,-9100,0.5
0.03,30,7050,,
"""
EXPECTED = [
    Entry(
        {"skin": 0.0125, "ribs": 10, "alloy": "7050"}, "ok", {"mass": 8285.5, "safety_factor": 1.75}
    ),
    Entry(
        {"skin": 0.02, "ribs": 20, "alloy": "étain"}, "ok", {"mass": -9100, "safety_factor": 0.5}
    ),
    Entry({"skin": 0.03, "ribs": 30, "alloy": "7050"}),
]
HEADER, *LINES = CLEAN.splitlines()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content, sheet=None, mark=None, **options):
    path = tmp_path / "runs.csv"
    if isinstance(content, openpyxl.Workbook):
        content.save(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    names = Names(PROBLEM, ["mass", "safety_factor"], {"skin": "m", "mass": "kg"}, **options)
    return read_table(path, names, sheet, mark).entries


FORMS = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in (
            "utf-8-sig",
            "utf-16",
            "utf-16-be",
            "utf-32",
            "cp1252",
        )
    },
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "Windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": "sep=;\n" + GERMAN,
    "thousands": GERMAN.replace("8285", "8.285").replace("-9100", "\u22129\u00a0100"),
    "quoted decimal commas": "\n".join(
        '"' + line.replace(";", '","') + '"' for line in GERMAN.splitlines()
    ),
    "a title": 'Runs of the 5" wing: skin and ribs,,\n"never closed\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "loose headings": CLEAN.replace(HEADER, " Skin [m], RIBS ,Alloy,Mass (kg),Safety Factor"),
    "a row of units": "\n".join([HEADER, "m,-,,kg,", *LINES]),
    "extra columns": "\n".join(
        [
            f"Run,{HEADER},span,notes,",
            *(f'{i},{line},17.5,"two,\nlines",' for i, line in enumerate(LINES)),
        ]
    ),
    "two files joined": "\n".join([HEADER, LINES[0], "# later", HEADER, *LINES[1:]]),
    "short rows": CLEAN.replace("7050,,", "7050"),
    "words for nothing": CLEAN.replace("7050,,", "7050,#N/A,NA"),
    "a code fence": f"```csv\n{CLEAN}```\n",
    "a terminal's colours": CLEAN.replace("mass", "\x1b[1;32mmass\x1b[0m"),
    "padded with NUL": CLEAN.replace("étain", "étain\0\0"),
    "full-width digits": CLEAN.replace("1.75", "\uff11\uff0e\uff17\uff15"),
    "a total": CLEAN + "Total:,,,-814.5,2.25\n",
    "Fortran": CLEAN.replace("8285.5", "8.2855D+03")
    .replace(",10,", ",1.0E1,")
    .replace("étain", "ÉTAIN"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_text_file_as_it_was_saved(tmp_path, form):
    assert read(tmp_path, FORMS[form]) == EXPECTED


def test_dakotas_tabular_file(tmp_path):
    text = """\
%eval_id interface           skin  ribs  alloy         obj_fn  safety_factor 
1            NO_ID         0.0125    10   7050         8285.5           1.75 
2            NO_ID           0.02    20   7050            nan            nan 
"""  # noqa: W291
    with pytest.raises(InputError, match=r"no column is mass.*obj_fn.*--column"):
        read(tmp_path, text)
    first, second = read(tmp_path, text, renamed={"mass": "obj_fn"})
    assert first == EXPECTED[0]
    assert (second.status, second.reason) == ("failed", "imported: mass is nan")
    with pytest.raises(InputError, match="row 3, column 7"):
        read(tmp_path, text.replace("nan ", "", 1), renamed={"mass": "obj_fn"})


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes, on a sheet of their own"])
    sheet = book.create_sheet("Runs")
    rows = [[0.0125, 10, 7050, 8285.5, 1.75], ["0.02", 20.0, "étain", -9100, 0.5], [0.03, 30, 7050]]
    for row in (["Wing runs"], [], HEADER.upper().split(","), *rows):
        sheet.append([None, *row])
    return book, sheet


def test_a_workbook(tmp_path):
    book, sheet = workbook()
    assert read(tmp_path, book) == EXPECTED
    book.copy_worksheet(sheet)
    with pytest.raises(InputError, match=r"'Runs' and 'Runs Copy'.*--sheet"):
        read(tmp_path, book)
    assert read(tmp_path, book, sheet="Runs") == EXPECTED


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("=B6*2", "no saved value"),
        (datetime.date(2024, 2, 1), "not a number"),
        ("#DIV/0!", "not a number"),
    ],
)
def test_a_workbooks_cell_that_is_no_number(tmp_path, value, cause):
    book, sheet = workbook()
    sheet["E6"] = value
    with pytest.raises(InputError, match=rf"sheet 'Runs', row 6, column 5 \('MASS'\): .*{cause}"):
        read(tmp_path, book)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("8285.5", "heavy"), r"row 2, column 4 \('mass'\): 'heavy' is not a number"),
        (CLEAN.replace("8285.5", "10²"), "'10²' is not a number"),
        (CLEAN.replace("8285.5", "(8285.5)"), "row 2, column 4 .* is not a number"),
        (CLEAN.replace("0.0125", "inf"), "row 2, column 1 .*'inf' is not a number"),
        (CLEAN.replace("0.02,", ","), r"row 3, column 1 .*Give every variable a value"),
        (CLEAN.replace(",10,", ",10.5,"), r"row 2, column 2 .*whole number"),
        (CLEAN.replace("étain", "steel"), r"row 3, column 3 .*not one of the choices"),
        (CLEAN.replace("8285.5", "8285,5"), r"row 2, column 6: .*decimal comma needs quotes"),
        (GERMAN.replace("0,5", "0.5"), r"row 3, column 5 .*different decimal marks"),
        (CLEAN.replace("0.03", "0.04"), r"row 4: .*design to try, but skin = 0.04 is outside"),
        (CLEAN.replace("skin", "skin [mm]"), r"row 1, column 1 .*unit is mm"),
        ("\n".join([HEADER, "mm,-,,kg,", *LINES]), r"row 2, column 1 .*unit is mm"),
        (f"{HEADER},Status\n{LINES[0]},3", r"row 2, column 6 .*mean that the run failed"),
        (CLEAN.replace("safety_factor", "MASS"), r"row 1, column 5 .*column 4 is mass too"),
        (CLEAN.replace("ribs", "rib"), r"row 1: no column is ribs.*--column 'ribs=rib'"),
        (CLEAN.replace("mass,safety_factor", "masss,sf"), "no column is mass"),
        (CLEAN.replace("0.02,", '"0.02,'), "row 3: a quote opens here"),
        (f"{HEADER},span\n{LINES[0]},20", r"row 2, column 6 .*constant span = 17.5"),
        ("\n".join(LINES), "no row names the study's variables"),
        ("", "no row names"),
        (CLEAN.encode("mac_roman"), "row 3, column 3 .*save the table as CSV UTF-8"),
        (HEADER, "no rows under the header"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as xlsx"),
        (b"PK\x03\x04 and no more", "not a workbook that can be read"),
        (b"\x89HDF and no more", "damaged"),
    ],
)
def test_what_is_unclear_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_run_that_is_marked_as_failed_is_no_result(tmp_path):
    rows = [f"0.02,9,7050,0,0,{word}" for word in ("FAIL", "crashed", "Error 3", "timed out", "OK")]
    entries = read(tmp_path, "\n".join([f"{HEADER},Status", *rows]))
    assert [entry.status for entry in entries] == ["failed"] * 4 + ["ok"]


@pytest.mark.parametrize("word", ["ok.", "\uff2f\uff2b"])
def test_a_status_as_it_was_typed(tmp_path, word):
    assert read(tmp_path, f"{HEADER},Status\n{LINES[0]},{word}") == EXPECTED[:1]


def test_a_summary_is_no_run(tmp_path):
    table = f"name,{HEADER}\na,0.01,10,7050,100,1\nb,0.03,20,7050,300,2\n"
    assert len(read(tmp_path, table + "Total,0.04,30,7050,400,3")) == 2
    assert len(read(tmp_path, table + "mean,0.02,15,7050,170,1.5")) == 3
    table += "Average,0.02,15,7050,200,1.5"
    with pytest.raises(InputError, match=r"row 4, column 1 .*the average of those above"):
        read(tmp_path, table)
    assert len(read(tmp_path, table, ignored=["name"])) == 3


@pytest.mark.parametrize(
    "last", ["sum,0.02,15,7050,400,3", "Total,,,,390,3", "Max,0.02,15,7050,300,2", ",,,,400,3"]
)
def test_a_row_that_may_be_a_run_or_a_summary_is_asked_about(tmp_path, last):
    with pytest.raises(InputError, match=r"row 4, column 1 .*of those above"):
        read(tmp_path, f"name,{HEADER}\na,0.01,10,7050,100,1\nb,0.03,20,7050,300,2\n{last}")


def test_the_summaries_that_are_left_out_are_listed(tmp_path):
    (tmp_path / "runs").write_text("run,x,f\n1,1,2\n2,2,3\n3,2,5\n\nTotal,,10\nMean,2,3.33\n")
    table = read_table(tmp_path / "runs", Names(Problem({"x": (0, 9)}, "f"), ["f"], {}), None, None)
    assert (len(table.entries), table.totals) == (3, [6, 7])


def read_choices(tmp_path, text, **choices):
    problem = Problem({name: {"choices": values} for name, values in choices.items()}, "f")
    (tmp_path / "runs").write_text(text)
    entries = read_table(tmp_path / "runs", Names(problem, ["f"], {}), None, None).entries
    return [tuple(entry.design.values()) for entry in entries]


def test_a_boolean_that_was_saved_as_a_number(tmp_path):
    found = read_choices(tmp_path, "a,f\n1.0,5\n0.0,5\n1,5\nNo,5", a=[True, False])
    assert found == [(True,), (False,), (True,), (False,)]
    with pytest.raises(InputError, match="'2' is not one of the choices"):
        read_choices(tmp_path, "a,f\n2,5", a=[True, False])


def test_a_first_row_with_no_number_is_not_taken_for_units(tmp_path):
    assert read_choices(tmp_path, "a,f\ntin,n/a\nzinc,5", a=["tin", "zinc"]) == [
        ("tin",),
        ("zinc",),
    ]


def test_unquoted_choices_with_spaces(tmp_path):
    choices = {"a": ["tin", "tin foil"], "b": ["foil cap", "cap"]}
    found = read_choices(tmp_path, "a b f\ntin foil foil cap 5\ntin cap 6", **choices)
    assert found == [("tin foil", "foil cap"), ("tin", "cap")]
    with pytest.raises(InputError, match="row 2, column 4"):
        read_choices(tmp_path, "a b f\ntin foil cap 5", **choices)


def test_white_space_and_units(tmp_path):
    text = "# skin [m]  ribs alloy mass (kg) safety_factor\n" + LINES[0].replace(",", "  ")
    assert read(tmp_path, text) == EXPECTED[:1]


def test_a_mark_that_could_be_either_is_asked_about(tmp_path):
    text = f"{HEADER.replace(',', ';')}\n2e-2;10;7050;8,285;2"
    with pytest.raises(InputError, match=r"row 2, column 4 .*--decimal"):
        read(tmp_path, text)
    assert [read(tmp_path, text, mark=m)[0].outputs["mass"] for m in ".,"] == [8285, 8.285]


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["", ".17e", ",.25f"]))
def test_a_number_is_read_exactly_with_either_mark(value, form):
    text = format(value, form)
    expected = float(text.replace(",", ""))
    assert parse_number(text, ".") == expected
    assert parse_number(text.translate(str.maketrans(".,", ",.")), ",") == expected


@pytest.mark.parametrize("text", ["1,2,3", "2024-001", "5%", "1_000", ".", "e5", "1.2.3", "\u0661"])
def test_what_is_no_number(text):
    assert parse_number(text, ".") is None
    assert math.isnan(parse_number("NaN", "."))
