"""Vectors and array outputs, through a whole study."""

import numpy as np
import pytest

import orchestrator
from orchestrator import Problem, StudyError
from orchestrator.methods.modelling import fit_quantity
from orchestrator.methods.observations import Observations
from orchestrator.problem.results.history import History
from tests.support import cli, run

STUDY = """\
[variables]
area = { bounds = [1, 4], size = 2, step = 0.25 }
lined = { choices = [false, true] }
liner = { bounds = [1, 2], when = "lined" }

[constants]
force = [6, -4]

[derived]
peak = "max(abs(stress))"

[problem]
minimize = ["sum(area) + liner"]
constraints = ["abs(stress) <= 3", "diff(area) <= 0"]

[[steps]]
command = "{% for a in area %}echo {{ force[loop.index0] / a }}; {% endfor %}"
outputs.stress = { column = 1, take = "all" }

[stop]
evaluations = 14

[files]
report = false
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_a_limit_on_every_element_is_ranked_and_can_be_moved(study, client):
    table = run(study, client).table
    worst = np.maximum(6 / table["area[0]"], 4 / table["area[1]"])
    assert table.peak.tolist() == pytest.approx(worst.tolist())
    assert table.feasible.tolist() == (worst <= 3).tolist()
    assert table["min(stress)"].tolist() == pytest.approx((-4 / table["area[1]"]).tolist())
    assert (table["area[0]"] >= table["area[1]"]).all()
    assert table.liner.isna().tolist() == (~table.lined).tolist()
    assert orchestrator.load(study).table.equals(table)
    best = table.loc[table["rank"].idxmin()]
    assert f"[{best['area[0]']:g}, {best['area[1]']:g}]" in cli("status", study).stdout

    # Another expression of the same arrays needs no solver run.
    steered = run(study, client, 'problem.constraints=["mean(stress) <= 0.5"]').table
    mean = (6 / table["area[0]"] - 4 / table["area[1]"]) / 2
    assert steered.feasible.tolist() == (mean <= 0.5).tolist()


def test_stored_arrays_that_no_longer_fit_are_reported_and_kept(study, client):
    before = run(study, client, "stop.evaluations=4").table
    run(study, client, "stop.evaluations=4", 'problem.constraints=["stress[2] <= 3"]')
    log = (study.with_suffix(".results") / "study.log").read_text()
    assert "the arrays of 4 stored results do not fit" in log
    assert run(study, client, "stop.evaluations=4").table.equals(before)


def test_a_study_may_call_its_own_things_sum_mean_and_case(tmp_path, client):
    (tmp_path / "study.toml").write_text(
        """
        variables.sum = { bounds = [0, 1] }
        constants = { case = 2, data = "steel" }
        problem = { minimize = ["mean + sum"], constraints = ["mean <= case"] }
        stop.evaluations = 3
        files.report = false
        [[steps]]
        command = "echo {{ data }} {{ sum * case }}"
        outputs.mean = { regex = 'steel (.+)' }
        """
    )
    table = run(tmp_path / "study.toml", client).table
    assert table["mean"].tolist() == pytest.approx((2 * table["sum"]).tolist())
    assert table.feasible.tolist() == [True] * 3


def test_check_shows_the_worst_element(study):
    assert "not met" not in cli("check", study).stdout
    assert "not met" in cli("check", study, "--set", "constants.force=[1, -8]").stdout


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('problem.constraints=["stress <= [1, 2, 3]"]', r"shape \(2,\) and shape \(3,\)"),
        ('problem.minimize=["stress"]', r"is an array.*max\(stress\)"),
    ],
)
def test_a_wrong_shape_stops_the_study_at_once(study, client, setting, message):
    with pytest.raises(StudyError, match=message):
        run(study, client, setting)


def test_a_result_that_lacks_an_output_informs_the_models_of_the_others():
    problem = Problem({"x": (0, 1)}, ["f"], constraints=["g <= 1"])
    places = np.linspace(0, 1, 21)
    results = [{"f": np.sin(9 * x), **({"g": x} if x < 0.2 else {})} for x in places]
    history = History.of(problem.space, [{"x": x} for x in places], results)
    seen = Observations.of(problem, history)
    model = fit_quantity(problem, seen, "f").model
    assert not len(seen.failed_points)
    guess = model.warp.backward(model.predict(np.array([[0.825]]))[0])
    assert guess == pytest.approx(np.sin(9 * 0.825), abs=0.01)
