import json
import pickle

import pandas as pd
import pytest
from openpyxl import Workbook

from orchestrator import InputError, Problem, SetupError, Study
from orchestrator_adapters.inputs.templates import Template
from tests.simulation.support import setup_of

X = {"x": {"bounds": [0, 1]}}
MISFIT = "rms(x * test['strain'] - test['stress'])"
CURVE = {"strain": [0.0, 0.5, 1.25], "stress": [10.0, 20.5, 30.0]}
PLAIN = "strain,stress\n0,10\n0.5,20.5\n1.25,30\n"
STEPS = [{"command": "echo {{ x }}"}]


def read(tmp_path, text, objective=MISFIT, encoding="utf-8", **options):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return Problem(X, objective, data={"test": {"file": tmp_path / "t.csv", **options}})


@pytest.mark.parametrize("objective", [MISFIT, "x"], ids=["in an expression", "for a template"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "Prüfung, 3\nLänge;50\n\nstrain [-];stress (MPa)\r\n0;10\r\n0,5;20,5\r\n1,25;30\r\n",
        "Tensile test\nstrain\tstress\nmm/mm\tN/mm²\n0\t10\n.5\t20.5\n1.25\t3e1\n\n",
        "# Tensile test\n# strain stress\n0 10\n 0.5  20.5\n# paused\n1.25 30\n",
        'strain,stress,note,gauge\n0,10,,1\n0.5,20.5,"slipped, 2 mm",\n1.25,30,3,"1,234"\n',
    ],
)
def test_a_curve_is_read_as_people_save_it(tmp_path, text, encoding, objective):
    assert read(tmp_path, text, objective, encoding).data == {"test": CURVE}


def test_a_workbook_needs_its_sheet_named_only_if_two_would_do(tmp_path):
    book, path = Workbook(), tmp_path / "lab.xlsx"
    book.active.append(["Notes"])
    for title in ("A", "B"):
        sheet = book.create_sheet(title)
        for row in [["Specimen", 3], list(CURVE), *zip(*CURVE.values(), strict=True)]:
            sheet.append(row)
        book.save(path)
        if title == "A":
            assert Problem(X, MISFIT, data={"test": path}).data["test"] == CURVE
    with pytest.raises(InputError, match="Choose one with sheet ="):
        Problem(X, MISFIT, data={"test": path})
    assert Problem(X, MISFIT, data={"test": {"file": path, "sheet": "B"}}).data["test"] == CURVE


@pytest.mark.parametrize("cell", ["", "about 3", "nan", "#DIV/0!", '"1,234"', "-"])
def test_a_doubtful_cell_in_a_used_column_is_located(tmp_path, cell):
    text = f"strain,stress\n0,10\n1,{cell}\n2,30\n"
    place = r"t\.csv, row 3, column 2 \('stress'\)"
    with pytest.raises(InputError, match=place):
        read(tmp_path, text)
    inputs = pickle.loads(pickle.dumps(read(tmp_path, text, "x"))).inputs({"x": 0})
    assert Template("{{ test['strain'] | sum }}").render(inputs) == "3.0"
    with pytest.raises(SetupError, match=place):
        Template("{{ test['stress'] | default(0) }}").render(inputs)


def test_the_decimal_mark_can_be_stated(tmp_path):
    problem = read(tmp_path, "strain;stress\n1;1,234\n", decimal="comma")
    assert problem.data["test"]["stress"] == [1.234]


def test_a_column_that_is_missing_or_could_be_either_of_two_is_refused(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'stres'"):
        read(tmp_path, "strain,stres\n0,1\n")
    two = "strain,stress [MPa],stress [ksi]\n0,7,1\n"
    with pytest.raises(InputError, match="column 2 could be 'stress' too"):
        read(tmp_path, two)
    assert read(tmp_path, two, "x * max(test['stress [ksi]'])").data["test"]["stress [ksi]"] == [1]


def test_a_frame_may_have_units_and_gaps_in_its_notes():
    frame = pd.DataFrame({"strain [-]": [0.0, 1.0], "stress": [1, 2], "note": ["first", None]})
    table = Problem(X, MISFIT, data={"test": frame}).data["test"]
    assert (table["strain"], table["stress"]) == ([0, 1], [1, 2])


def test_a_study_reads_from_its_folder_and_the_problem_keeps_the_values(tmp_path):
    (tmp_path / "t.csv").write_text(PLAIN)
    study = Study(Problem(X, MISFIT), STEPS, data={"test": "t.csv"}, folder=tmp_path)
    (tmp_path / "t.csv").unlink()
    assert Problem(**json.loads(json.dumps(study.problem.definition))).data == {"test": CURVE}
    with pytest.raises(InputError, match="no table 'test'"):
        Study(Problem(X, MISFIT), STEPS, folder=tmp_path)


def test_a_change_to_the_data_changes_the_set_up(tmp_path):
    (tmp_path / "s.toml").write_text(
        '[variables]\nx = { bounds = [0, 1] }\n[data]\ntest = "t.csv"\n'
        f'[problem]\nminimize = ["{MISFIT}"]\n[[steps]]\ncommand = "echo"\n'
    )
    setups = []
    for text in (PLAIN, PLAIN, PLAIN + "2,40\n"):
        (tmp_path / "t.csv").write_text(text)
        setups.append(setup_of(Study.from_file(tmp_path / "s.toml").simulation))
    assert list(setups[0].tables) == ["test"]
    assert setups[0].digest == setups[1].digest != setups[2].digest
