"""Past the end of a curve or of an array, and past the limits on size."""

import tracemalloc

import numpy as np
import pytest

from orchestrator import InputError, Optimizer, Problem
from orchestrator.problem.reach import short_curve

X = {"x": (1, 2)}
CURVE = {"load": [0, 50, 100], "sag": [0, 1, 4]}
HUGE = 10**400


def is_feasible(rule, outputs):
    optimizer = Optimizer(Problem(X, "x", (), rule))
    optimizer.tell({"x": 1}, outputs)
    return optimizer.best is not None


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("AT <= 5", False),
        ("not AT > 5", False),
        ("AT != 7", False),
        ("sum(AT > 5) <= 0", False),
        ("(9 if AT > 5 else 1) <= 5", False),
        ("AT <= 5 or max(sag) > 9", False),
        ("AT <= 5 or max(sag) < 9", True),
        ("(AT if max(load) >= 120 else 0) <= 5", True),
        ("interp(-1, load, sag) <= 5", False),
        ("interp(100.001, load, sag) <= 5", True),
        ("interp(-100, -load, sag) == 4", True),
        ("interp(min(max(120, min(load)), max(load)), load, sag) == 4", True),
    ],
)
def test_a_curve_says_nothing_past_its_ends(rule, holds):
    assert is_feasible(rule.replace("AT", "interp(120, load, sag)"), CURVE) == holds


def test_the_reason_gives_the_ends_and_the_line_to_write():
    problem = Problem(X, "x", (), "far <= 5", derived={"far": "interp(120, load, sag)"})
    reason = short_curve(problem, {"x": 1}, CURVE)
    assert "for 120, and load runs only from 0 to 100" in reason and "min(max(120, " in reason
    assert "turns back" in short_curve(problem, {"x": 1}, CURVE | {"load": [0, 200, 150]})
    assert short_curve(problem, {"x": 1}, CURVE | {"load": [0, 100, 200]}) is None
    optimizer = Optimizer(problem, initial=1)
    optimizer.tell({"x": 1}, CURVE)
    with pytest.warns(RuntimeWarning, match="runs only"):
        optimizer.ask()


def test_a_table_that_is_too_short_for_the_bounds_is_refused_before_any_run():
    problem = Problem(X, "y", derived={"modulus": "interp(x, [1, 1.9], [70, 60])"})
    with pytest.raises(InputError, match=r"derived.modulus: interp\(\) is asked for 2,"):
        Optimizer(problem)
    Optimizer(problem.changed(constraints="x <= 1.9"))


@pytest.mark.parametrize("part", ["sag[-20:]", "sag[1:5]"])
def test_a_slice_does_not_take_fewer_than_it_says(part):
    with pytest.raises(InputError, match="reaches past"):
        is_feasible(f"mean({part}) <= 5", CURVE)
    assert is_feasible("mean(sag[-3:]) + mean(sag[1:3]) <= 5", CURVE)


ROW, COLUMN = [1.0] * 20_000, [[1.0]] * 20_000


@pytest.mark.parametrize(
    "parts",
    [
        {"minimize": "y + sum(row * column)"},
        {"derived": {"grid": "row + column"}},
        {"constraints": "y * row <= column"},
        {"constraints": "x <= max(row, column)"},
        {"derived": {"grid": "interp(row, [0, 2], [0, 1] * column)"}},
        {"derived": {"a": f"[{'row, ' * 40}]", "b": f"[{'a, ' * 400}]"}},
        {"derived": {"deep": "[" * 70 + "x" + "]" * 70}},
    ],
)
def test_a_huge_result_is_refused_before_it_is_allocated(parts):
    tracemalloc.start()
    with pytest.raises(InputError, match=r"the limit is|axes"):
        Problem(X, constants={"row": ROW, "column": COLUMN}, **parts)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


def test_so_is_one_of_outputs():
    with pytest.raises(InputError, match=r"shape \(20000, 20000\)"):
        is_feasible("max(row - column) <= 1", {"row": ROW, "column": COLUMN})


def test_many_designs_are_evaluated_a_part_at_a_time(monkeypatch):
    monkeypatch.setattr("orchestrator.limits.RESULT_VALUES", 50)
    problem = Problem(X, "sum(x * row)", constants={"row": [1.0] * 20})
    x = np.linspace(1, 2, 11)
    assert problem.measure([problem.objectives[0].quantity], {"x": x})[:, 0] == pytest.approx(
        20 * x
    )


@pytest.mark.parametrize(
    "parts",
    [
        {"variables": {"x": (0, HUGE)}},
        {"variables": {"x": {"values": [1, HUGE]}}},
        {"variables": {"x": {"bounds": [0, 1], "step": HUGE}}},
        {"variables": {"x": {"bounds": [0, 1], "fixed": HUGE}}},
        {"constants": {"k": [1, HUGE]}},
        {"tolerance": HUGE},
        {"fidelities": {"fine": {"cost": HUGE}}},
        {"uncertain": {"u": {"distribution": "normal", "mean": HUGE, "deviation": 1}}},
        {"uncertain": {"u": {"distribution": "lognormal", "mean": 1e-300, "deviation": 1e300}}},
        {"uncertain": {"u": {"distribution": "weibull", "shape": 1e-9, "scale": 1}}},
    ],
)
def test_a_number_that_no_float_can_hold_is_refused(parts):
    with pytest.raises(InputError):
        Problem(**{"variables": X, "minimize": "y", **parts})
