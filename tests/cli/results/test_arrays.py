"""What the commands print of vectors, conditional variables and limits on arrays."""

import re

import pytest

from orchestrator import Problem
from orchestrator.analysis.summary import unchanging_results
from orchestrator.cli.results.show import show_design
from orchestrator.cli.results.status import show_status
from orchestrator.cli.results.table import show_results
from orchestrator.cli.studies.check import check_study
from orchestrator.errors import InputError
from orchestrator.limits import ARRAY_VALUES
from orchestrator.problem.results.evaluation import Attempt
from tests.analysis.stores import grid, stored, truss


@pytest.fixture
def printed(capsys):
    def lines(command, *arguments):
        command(*arguments)
        return [re.sub(" +", " ", line).strip() for line in capsys.readouterr().out.splitlines()]

    return lines


def test_a_vector_is_a_list_and_an_inactive_variable_is_empty(tmp_path, printed):
    truss(tmp_path, "abs(stress) <= [25, 42, 50]", [[3, 1, 1], [3, 2, 1], [4, 2, 1]])
    worst = "abs(stress) = 40, which is 2 inside the limit at element 1, case landing"
    for lines in (printed(show_status, tmp_path), printed(show_design, tmp_path, "3", 5)):
        assert {"area [3, 2, 1] cm2", "depth", f"abs(stress) <= [25, 42, 50] {worst}"} <= {*lines}
    assert printed(show_design, tmp_path, "2", 5)[-1].endswith(
        "80, which is 38 past the limit at element 1, case landing (1 of 6 broken)"
    )
    header, best = printed(show_results, tmp_path, "table", [], ["rank"], 1)
    assert "rank area core depth mass" in header
    assert "1 [3, 2, 1] none 6" in best
    assert ",1,3,2,1,none,,6.0," in printed(show_results, tmp_path, "csv", [], ["rank"], 1)[1]


def test_of_two_limits_on_one_array_the_broken_one_is_named(tmp_path, printed):
    truss(tmp_path, ["stress <= 100", "stress >= -15", "diff(area) <= 0"], [[4, 4, 4]])
    lines = printed(show_status, tmp_path)
    assert any(line.endswith("which breaks stress >= -15:") for line in lines)
    assert lines[-3].startswith("stress <= 100 stress = 15, which is 85 inside the limit")
    assert "-20, which is 5 past the limit at element 1, case landing" in lines[-2]
    assert lines[-1].endswith("0 inside the limit at element 0")  # 2 elements, but not the 2 cases


def test_a_damaged_file_of_arrays_does_not_hide_the_answer(tmp_path, printed):
    truss(tmp_path, "stress <= 100", [[3, 3, 3]])
    (tmp_path / "arrays/00002-1.h5").write_text("damaged")
    assert printed(show_status, tmp_path)[-1] == "max(stress) 20"


def test_show_gives_the_log_of_the_case_that_failed(tmp_path, printed):
    folder = truss(tmp_path, "stress <= 100", [[1, 1, 1]])
    database, run = folder.read(), folder.runs / "00002/attempt-1"
    database.attempts.append(Attempt(2, 1, "failed", log_tail="singular matrix"))
    folder.write(database)
    (run / "case-gust").mkdir(parents=True)
    (run / "case-gust/solve.stdout").write_text("singular matrix")
    (run / "mesh.stdout").write_text("meshed")
    assert {"meshed", "singular matrix"} <= set(printed(show_design, tmp_path, "2", 5))


def test_a_partial_result_says_what_it_lacks(tmp_path, printed):
    problem = Problem({"k": (1, 3)}, "f", constraints="stress <= 2")
    stored(tmp_path, problem, lambda k: {"f": k}, grid(k=[1]))
    assert printed(show_design, tmp_path, "1", 5)[0].endswith("partial (it lacks stress)")


@pytest.mark.parametrize(
    ("curve", "warned"),
    [(lambda k: [0, 1, 5], True), (lambda k: [0, 1, k], False), (lambda k: [0, k, 5], False)],
)
def test_the_warning_that_results_never_change(tmp_path, curve, warned):
    problem = Problem({"k": (1, 3)}, "trapezoid(y, x)", constraints="y <= 9 * k")
    outputs = {"x": [0, 1, 2], "status": 0}
    folder = stored(tmp_path, problem, lambda k: {"y": curve(k), **outputs}, grid(k=[1, 2, 2.5, 3]))
    warning = unchanging_results(folder.read(), ended=True)
    assert "y from 0 to 5" in warning if warned else warning == ""


STUDY = """\
[variables]
gauge = { bounds = [1, 3], size = 2 }
depth = { bounds = [5, 30], when = "gauge[0] > 2.5" }

[problem]
minimize = ["sum(gauge)"]
constraints = ["stress <= 10", "stress >= -1"]

[[steps]]
adapter = "python"
function = "solver.py:solve"
"""


def checked(path, stress):
    (path / "solver.py").write_text(
        f"import numpy\ndef solve(inputs):\n    return {{'stress': {stress}}}\n"
    )
    (path / "study.toml").write_text(STUDY)
    check_study(path / "study.toml", [], False)


def test_check_names_the_worst_element(tmp_path, printed):
    lines = printed(checked, tmp_path, "[inputs['gauge'][0], -3, 4]")
    assert "stress <= 10 4 met; 6 inside the limit at element 2" in lines
    assert "stress >= -1 -3 not met; 2 past the limit at element 1 (1 of 3 broken)" in lines


@pytest.mark.slow
def test_arrays_are_refused_past_the_stated_size(tmp_path):
    checked(tmp_path, f"numpy.zeros({ARRAY_VALUES})")
    with pytest.raises(InputError, match="may have 5,000,000 values in all"):
        checked(tmp_path, f"numpy.zeros({ARRAY_VALUES + 1})")
