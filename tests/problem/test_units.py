"""A study in other units has the same verdicts."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from orchestrator import InputError, Optimizer, Problem
from orchestrator.methods.convergence import _is_little
from orchestrator.problem.region.solving import others

UNITS = st.sampled_from([1e-9, 1.0, 1e9])
NEAR = st.sampled_from([0, 3e-4, -3e-4, 3e-3, -3e-3, 0.5, -0.5, -2.5])
"""Shares by which a value misses its target."""
RULES = {
    "y <= size": lambda miss: miss <= 0,
    "y >= z": lambda miss: miss >= 0,
    "y == size": lambda miss: abs(miss) < 1e-3,
    "y == z": lambda miss: abs(miss) < 1e-3,
    "z == y": lambda miss: abs(miss) < 1e-3,
    "[y, z] == [size, size]": lambda miss: abs(miss) < 1e-3,
    "y == x * per_length": lambda miss: abs(miss) < 1e-3,
    "abs(y - z) <= size / 1000": lambda miss: abs(miss) < 1e-3,
    "sum([y, z] > size) == 0": lambda miss: miss <= 0,
    "y > size or z > 2 * size": lambda miss: miss > 0,
    "interp(y, [0, size], [0, x]) <= 2 * x": lambda miss: -1 < miss < 1e-3,
}
quickly = settings(deadline=None, derandomize=True, database=None)


@settings(quickly, max_examples=300)
@given(st.sampled_from([*RULES]), UNITS, UNITS, NEAR)
def test_a_result_is_feasible_in_any_units(rule, length, force, miss):
    constants = {"size": 7 * force, "per_length": 3.5 * force / length}
    optimizer = Optimizer(Problem({"x": (length, 3 * length)}, "x", (), rule, constants=constants))
    optimizer.tell({"x": 2 * length}, {"y": 7 * force * (1 + miss), "z": 7 * force})
    assert (optimizer.best is not None) == RULES[rule](miss)


CHEAP = {
    "c == a + b": lambda a, b, c: a + b - c,
    "a + b - c == 0": lambda a, b, c: a + b - c,
    "a + b + c == 12 * unit": lambda a, b, c: a + b + c - 12,
    "a * b == c * c": lambda a, b, c: a * b - c * c,
    "a - b == unit / 1e6": lambda a, b, c: a - b - 1e-6,
    "a + b <= c": lambda a, b, c: max(a + b - c, 0),
}


@settings(quickly, max_examples=30)
@given(st.sampled_from([*CHEAP]), UNITS, st.booleans())
def test_a_cheap_constraint_holds_in_any_units(rule, unit, is_stepped):
    assume(not (is_stepped and "1e6" in rule))
    table = {"bounds": [unit, float(f"{9 * unit:g}")]} | ({"step": unit / 2} if is_stepped else {})
    problem = Problem(dict.fromkeys("abc", table), "f", (), rule, constants={"unit": unit})
    designs = Optimizer(problem).ask(6)
    assert len(designs) == 6
    for design in designs:
        assert CHEAP[rule](*(design[n] / unit for n in "abc")) == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_the_integer_program_finds_the_same_designs_in_any_units(unit):
    table = {"values": [k * unit / 10 for k in range(1, 6)]}
    rules = ["a + b == 0.6 * unit", "a < b or a - a + unit / 1000 < 0"]
    problem = Problem({"a": table, "b": table}, (), (), rules, constants={"unit": unit})
    points, is_all = others(problem, np.zeros((0, 2)), 9)
    assert is_all and sorted(points[:, 0]) == pytest.approx([0.1, 0.3])


def test_an_equality_far_from_zero_is_judged_by_the_range():
    problem = Problem(dict.fromkeys("ab", (1e6, 1e6 + 1e-3)), (), (), "a + b == 2e6 + 1e-3")
    assert list(problem.allows([{"a": 1e6 + x, "b": 1e6 + 5e-4} for x in (5e-4, 5.5e-4)])) == [1, 0]
    stepped = {name: {"bounds": [1e6, 1e6 + 1], "step": 0.1} for name in "ab"}
    assert Problem(stepped, (), (), "a - b <= 0.3").allows([{"a": 1e6 + 0.4, "b": 1e6 + 0.1}])[0]


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_a_front_of_one_design_gains_in_any_units(unit):
    before, now = np.array([[[2.0, 2.0]], [[1.8, 2.0]]]) * unit
    assert not _is_little(before, now, 0.01) and _is_little(now, now, 0.01)


@pytest.mark.parametrize(
    ("rules", "tolerance", "line"),
    [
        (["y == 0"], None, r"abs\(y\) <= 0.001"),
        (["abs(y - z) <= 0"], None, r"abs\(y - z\) <= 0.001"),
        (["y == [0, 1]"], None, r"abs\(y - \[0, 1\]\) <= 0.001"),
        (["z == 5000", "y == 0"], 0.01, r"constraints\[2\].*abs\(y\) <= 0.01"),
        (["y == z"], 5, r"abs\(y - z\) <= 5"),
    ],
)
def test_an_equality_with_no_size_is_refused_with_the_line_to_write(rules, tolerance, line):
    problem = Problem({"x": (0, 1)}, "x", (), rules, tolerance=tolerance)
    with pytest.raises(InputError, match=line):
        Optimizer(problem.changed(maximize="z"))


def test_a_stated_tolerance_gives_a_target_of_zero_its_size():
    optimizer = Optimizer(Problem({"x": (0, 1)}, "x", (), "y == 0", tolerance=1e-12))
    optimizer.tell({"x": 0.1}, {"y": 1e-9})
    optimizer.tell({"x": 0.2}, {"y": 1e-13})
    assert optimizer.best["x"] == 0.2
