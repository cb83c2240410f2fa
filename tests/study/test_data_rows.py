"""Which rows of `[data]` are data, and what a step meets where a cell is bad."""

import hashlib

import pytest
from openpyxl import Workbook

from orchestrator import InputError, Problem, Study

X = {"x": {"bounds": [0, 1]}}
PARTS = "part,load\nspar,10\nrib,25\nskin,40\n"
GAP = "time,left,right,note\n0,1,2,start\n1,3,,\n2,5,6,\n"


def loads(tmp_path, text, objective="x * sum(t['load'])"):
    (tmp_path / "t.csv").write_text(text)
    return Problem(X, objective, data={"t": tmp_path / "t.csv"}).data["t"]


@pytest.mark.parametrize("objective", ["x * sum(t['load'])", "x"])
@pytest.mark.parametrize(
    "text",
    [
        *(PARTS + f"{label},75\n" for label in ("Total", "SUM:", "Total load", "Gesamt", "Σ")),
        PARTS + "\n---,---\nGrand total,75.0\n",
        PARTS + "Total,\n",
        PARTS + "\nWeighed by A. N. Other\n",
        "part,load\nTotal,75\nspar,10\nrib,25\nskin,40\n",
        "part,load\nspar,10\nrib,25\nSubtotal,35\nskin,40\nSubtotal,40\nTotal,75\n",
        "no;load;share\n1;10;0,13\n2;25;0,33\n3;40;0,53\nTotal;75;1,00\nAverage;25;0,33\nMax;40;\n",
        "load,part\n10,spar\n25,rib\n40,skin\n75,Total\n",
        "part load\nspar 10\nrib 25\nskin 40\nTotal 75\n",
        "part,load\nname,kN\nspar,10\nrib,25\nskin,40\n",
        PARTS.replace("rib", "# dry, as weighed\n#2"),
        # Only the labels look like those of summaries.
        "case,load\nmin,10\nnominal,25\nmax,40\n",
        "case,load\nStatic,10\nDynamic,25\nTotal pressure,40\n",
        "kind,load\ntotal,10\nstatic,25\ntotal,40\n",
    ],
)
def test_only_data_is_data(tmp_path, text, objective):
    assert loads(tmp_path, text, objective)["load"] == [10, 25, 40]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PARTS + "Total,70\n", "row 5, column 1 .*but not the values, of the sum"),
        (PARTS + "Average,25\n", "row 5, column 1 .*seems to be the average"),
        ("part,a,b,load\np,1,2,10\nq,3,6,20\nAverage,2,4,18\n", "row 4, .*seems to be the average"),
        (PARTS + ",75\n", "row 5, column 1 .*Write Total here"),
        ("no,load\n1,10\n2,25\nMean,9\n", "row 4, column 1 .*not the values, of the average"),
        (PARTS + "nose,\n", "row 5, column 2 .*this is empty"),
        (PARTS.replace("25", ""), "row 3, column 2 .*this is empty"),
        *(
            (PARTS.replace("10", cell), "row 2, column 2")
            for cell in ("", "-", "n/a", "heavy", "#REF!")
        ),
        ((PARTS + "nose,\n").replace("\n", "\r\r\n"), "row 9, column 2 .*this is empty"),
        (PARTS.replace("rib", "# rib"), "row 3, column 1 .*commented out"),
        *((f"load\n10\n{cell}\n40\n", "row 3, column 1") for cell in ("-", "#N/A", "#DIV/0!")),
        ("time load\n0 1\n#N/A #N/A\n2 3\n", "row 3, column 2"),
        ("time,load\n#N/A,#N/A\n1,2\n", "row 2, column 2"),
        ("part,load\nspar,#REF!\nrib,#REF!\n", "row 2, column 2 .*not a number"),
        ("part,load\nspar,-5 kN\nrib,-2 kN\n", "row 2, column 2 .*not a number"),
        (PARTS.replace("25", "1e999"), "row 3, column 2 .*not a number"),
    ],
)
def test_no_row_is_dropped_or_kept_on_a_guess(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        loads(tmp_path, text)


def test_a_total_pressure_may_be_near_the_static_one(tmp_path):
    text = "name,load\nStatic pressure,101325\nTotal pressure,101400\n"
    assert loads(tmp_path, text)["load"] == [101325, 101400]


def test_a_kind_of_row_may_fit_its_label_by_chance(tmp_path):
    text = "kind,load\n" + "".join(f"low,1\nhigh,5\nmax,{top}\n" for top in (7, 5, 8))
    assert loads(tmp_path, text)["load"] == [1, 5, 7, 1, 5, 5, 1, 5, 8]


def test_a_workbooks_total_needs_no_saved_value(tmp_path):
    book = Workbook()
    for row in (["part", "load"], ["spar", 10], ["rib", 25], ["Total", "=SUM(B2:B3)"]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert Problem(X, "x", data={"t": tmp_path / "t.xlsx"}).data["t"]["load"] == [10, 25]


def test_results_that_took_a_total_for_data_are_of_another_set_up(tmp_path):
    for text, is_same in ((PARTS, True), (PARTS + "Total,75\n", False)):
        stored = hashlib.sha256(text.encode()).hexdigest()
        assert (loads(tmp_path, text).sha256 == stored) == is_same


def study(tmp_path, step, **files):
    for name, text in {"t.csv": GAP, **files}.items():
        (tmp_path / name.replace("_", ".")).write_text(text)
    return Study(Problem(X, "y"), [step], data={"t": "t.csv"}, folder=tmp_path)


@pytest.mark.parametrize(
    ("step", "files"),
    [
        ({"command": "echo {{ x }} \"{{ t['COLUMN'] | sum }}\""}, {}),
        ({"command": "echo {{ x }}", "templates": ["a.in"]}, {"a_in": "{{ t.COLUMN | words }}"}),
        (
            {"adapter": "python", "function": "m.py:f"},
            {"m_py": 'def f(x):\n    curve = x["t"]\n    return {"y": sum(curve["COLUMN"])}\n'},
        ),
    ],
)
def test_a_bad_cell_that_a_step_names_is_refused_before_any_run(tmp_path, step, files):
    def using(column):
        def filled(table):
            return {
                k: v.replace("COLUMN", column) if isinstance(v, str) else v
                for k, v in table.items()
            }

        outputs = {"outputs": {"y": {"column": 1}}} if "command" in step else {}
        return study(tmp_path, filled(step) | outputs, **filled(files))

    using("left").check()
    with pytest.raises(InputError, match=r"t\.csv, row 3, column 3 \('right'\): this is empty"):
        using("right").check()
