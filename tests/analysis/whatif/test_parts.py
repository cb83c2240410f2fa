"""Bars whose stress is force / area, so that the lightest have area = |force| / limit."""

import json
import shutil

import numpy as np
import pytest

import orchestrator
from orchestrator import InputError, Problem, StudyError
from orchestrator.analysis.whatif.estimates import WhatIf
from tests.analysis.stores import EVERY_AREA, grid, stored, truss, vectors
from tests.support import cli, run

FORCES = np.array([60.0, -80.0])
LEVELS = np.linspace(1, 3, 6).tolist()


def bars(path, constraints, stress=lambda area: FORCES / area):
    problem = Problem({"area": {"bounds": [1, 3], "size": 2}}, "mass", constraints=constraints)

    def solver(area):
        return {"mass": sum(area), "stress": stress(np.array(area)), "sag": 6 / np.array(area)}

    return stored(path, problem, solver, grid(area=vectors(LEVELS, LEVELS)))


def analysed(folder):
    return WhatIf(folder.read(), folder=folder)


def best(analysis, *changes):
    return list(analysis.answer(changes).estimates[-1].design.values())


@pytest.fixture(scope="module")
def two_sided(tmp_path_factory):
    return analysed(bars(tmp_path_factory.mktemp("bars"), "abs(stress) <= 40"))


def test_each_side_of_an_array_has_its_own_multiplier(two_sided):
    # The mass is 60 / upper - 80 / lower.
    lower, upper = two_sided.multipliers()
    assert lower == ("abs(stress) <= 40 (lower limit)", True, pytest.approx(80 / 40**2, rel=0.05))
    assert upper == ("abs(stress) <= 40 (upper limit)", True, pytest.approx(-60 / 40**2, rel=0.05))


@pytest.mark.parametrize(
    ("change", "areas"),
    [
        ("abs(stress) <= 32", [1.875, 2.5]),
        ("stress >= -50", [1.5, 1.6]),
        ("stress <= 25", [2.4, 2]),
        ("abs(stress) <= [30, 32]", [2, 2.5]),
        ("sag <= 2.5", [2.4, 2.4]),
        ("sum(sag) <= 5", [2.4, 2.4]),
        ("diff(area) <= 0", [2, 2]),
        ("[area[0], area[1]] >= 1.8", [1.8, 2]),
    ],
)
def test_limits_on_arrays(two_sided, change, areas):
    assert best(two_sided, change) == pytest.approx(areas, rel=0.01)


def test_the_linear_estimate_moves_every_element(two_sided):
    linear = two_sided.answer(["abs(stress) <= 42"]).estimates[0]
    assert linear.objective == pytest.approx(3.5 * (1 - 2 / 40), rel=0.005)
    assert list(linear.design.values()) == pytest.approx([1.425, 1.9], rel=0.005)


def test_the_multiplier_of_a_cheap_array_is_the_sum_over_its_elements(tmp_path):
    analysis = analysed(bars(tmp_path, ["area >= 1.8", "stress <= 100"]))
    assert [m.multiplier for m in analysis.multipliers()] == pytest.approx([2, 0], abs=0.01)
    assert best(analysis, "area >= 2.1") == pytest.approx([2.1, 2.1], rel=1e-3)


@pytest.mark.parametrize("size", [lambda area: 500, lambda area: int(100 * area[0])])
def test_a_large_array_and_one_whose_length_changes(tmp_path, size):
    folder = bars(tmp_path, "abs(stress) <= 40", lambda a: np.linspace(*FORCES / a, size(a)))
    assert best(analysed(folder), "abs(stress) <= 32") == pytest.approx([1.875, 2.5], rel=0.01)


def test_without_the_arrays_only_the_stored_extremes_serve(tmp_path):
    folder = bars(tmp_path, "abs(stress) <= 40")
    with pytest.raises(InputError, match=r"shape \(2,\) and shape \(3,\)"):
        analysed(folder).answer(["stress <= [1, 2, 3]"])
    shutil.rmtree(tmp_path / "arrays")
    assert best(analysed(folder), "abs(stress) <= 32") == pytest.approx([1.875, 2.5], rel=0.01)
    with pytest.raises(StudyError, match="needs the designs' arrays"):
        analysed(folder).answer(["mean(stress) <= 0"])


@pytest.mark.slow
def test_a_catalogue_under_load_cases_with_a_variable_that_is_inactive(tmp_path):
    # No run has the answer, which is the largest forces, [60, 80, 40], over 28, rounded up.
    truss(tmp_path, "abs(stress) <= 45", [area for area in EVERY_AREA if sum(area) % 2])
    done = cli("what-if", tmp_path, "abs(stress) <= 28")
    header, *_, kriging = done.stdout.splitlines()
    assert "area [cm2]" in header
    assert kriging.split("[")[1].split() == ["3,", "3,", "2]", "none"]


@pytest.mark.slow
def test_a_conditional_variable_moves_only_where_it_is_active(tmp_path):
    variables = {
        "skin": (1, 4),
        "core": {"choices": ["none", "foam"]},
        "depth": {"bounds": [0.5, 2], "when": "core == 'foam'"},
    }

    def solver(skin, core, depth):
        foam = core == "foam"
        return {"mass": skin + foam * (1 + depth / 4), "stiffness": skin + foam * depth}

    skins = np.linspace(1, 4, 7).tolist()
    designs = grid(skin=skins, core=["none"]) + grid(skin=skins, core=["foam"], depth=[0.5, 1, 2])
    problem = Problem(variables, "mass", constraints="stiffness >= 1.7")
    analysis = analysed(stored(tmp_path, problem, solver, designs))
    assert analysis.multipliers()[0].multiplier == pytest.approx(1, rel=0.03)
    assert best(analysis, "stiffness >= 1.8")[:2] == [pytest.approx(1.8, rel=0.01), "none"]
    skin, core, depth = best(analysis, "stiffness >= 4.2")
    assert (core, [skin, depth]) == ("foam", pytest.approx([2.2, 2], rel=0.02))


STUDY = """\
[variables]
area = { bounds = [1, 3], size = 2 }

[problem]
minimize = ["sum(area)"]
constraints = ["abs(stress) <= 40"]

[[steps]]
command = ["awk", "BEGIN { print 60 / {{ area[0] }}; print -80 / {{ area[1] }} }"]
outputs.stress = { column = 1, take = "all" }

[search]
initial = 24

[stop]
evaluations = 24

[files]
report = false
"""


@pytest.mark.slow
def test_a_real_run_checks_a_limit_on_an_array(tmp_path, client):
    (study := tmp_path / "study.toml").write_text(STUDY)
    run(study, client)
    done = cli("what-if", study, "abs(stress) <= 32", "--check", "--format", "json")
    real = json.loads(done.stdout)[-1]
    assert real["estimate"] == "real run"
    assert [real["area[0]"], real["area[1]"]] == pytest.approx([1.875, 2.5], rel=0.01)
    excess = np.abs(orchestrator.load(study).arrays(25)["stress"]) - 32
    miss = f"stress misses its limit by {excess.max():.3g} at element {excess.argmax()}"
    assert real["note"] == f"design 25: {miss if excess.max() > 0 else 'it meets the limits'}"


def test_an_element_that_was_never_the_worst_may_govern_under_another_limit(tmp_path):
    """The second peak passes the first only beyond the runs, and the limit of 1.3 at x = 0.9."""
    problem = Problem({"x": (0, 1)}, maximize="x", constraints="s <= 1")

    def solver(x):
        return {"s": np.r_[0.4 + 0.9 * x, 2 * x - 0.5, np.zeros(40)]}

    analysis = analysed(stored(tmp_path, problem, solver, grid(x=np.linspace(0, 0.8, 9).tolist())))
    assert best(analysis, "s <= 1.3") == pytest.approx([0.9], abs=0.01)
    with pytest.raises(InputError, match="target of zero"):
        analysis.answer(["s[0] == 0"])


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_multipliers_follow_the_units(tmp_path, unit):
    variables = {"x": (unit, 3 * unit), "n": {"values": [unit, 2 * unit, 3 * unit]}}
    rules = [f"y <= {unit / 2}", f"n >= {2 * unit}", f"n <= {2.5 * unit}"]
    levels = grid(x=(np.array(LEVELS) * unit).tolist(), n=variables["n"]["values"])
    problem = Problem(variables, "x + n", constraints=rules)
    folder = stored(tmp_path, problem, lambda x, n: {"y": unit**2 / x}, levels)
    found = [row[1:] for row in analysed(folder).multipliers()]
    assert found == [(True, pytest.approx(-4, rel=0.05)), (True, None), (False, 0)]
