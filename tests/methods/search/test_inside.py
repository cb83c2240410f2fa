"""Whole optimisations in tight regions. Each optimum is the nearest design to a target."""

import warnings
from itertools import combinations, pairwise

import numpy as np
import pytest

from orchestrator import Optimizer, Problem

GAUGES = [1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0]
TAPER = [5, 4, 4, 3, 2.5, 2, 2, 1.5, 1.2, 1]
SHARES = [0.3, 0, 0.1, 0.2, 0, 0, 0.1, 0, 0.3, 0]
AMOUNTS = [1, 6, 2, 7, 1, 0, 5, 2]
INTEGER = {"bounds": [1, 30], "type": "integer"}


def chain(op):
    return lambda names: [f"{a} {op} {b}" for a, b in pairwise(names)]


def summed(form, limit):
    return lambda names: [" + ".join(map(form.format, names)) + limit]


FALLING = "diff(x) <= 0", chain(">="), lambda x: (np.diff(x) <= 0).all()
RISING = "diff(x) > 0", chain("<"), lambda x: (np.diff(x) > 0.99e-4).all()
WHOLE = "sum(x) == 1", summed("{}", " == 1"), lambda x: abs(x.sum() - 1) < 1e-9
THREE = "sum(x != 0) <= 3", summed("({} != 0)", " <= 3"), lambda x: (x != 0).sum() <= 3
OFF_OR_ON = (
    "x == 0 or x >= 2",
    lambda names: [f"{a} == 0 or {a} >= 2" for a in names],
    lambda x: ((x == 0) | (x >= 2 - 1e-12)).all(),
)
CASES = {  # a variable, its rule, the target, and the least squared distance to that
    "gauges": ({"values": GAUGES}, FALLING, TAPER, 0),
    "gauges as choices": ({"choices": GAUGES}, FALLING, TAPER, 0),
    "integers": (INTEGER, RISING, [2, 5, 7, 11, 14, 18, 22, 25, 29], 0),
    "crowded integers": (INTEGER, RISING, [15] * 9, 2 * (1 + 4 + 9 + 16)),
    "shares": ({"bounds": [0, 1], "step": 0.1}, WHOLE, SHARES, 0),
    "shares as choices": ({"choices": [i / 10 for i in range(11)]}, WHOLE, SHARES, 0),
    "amounts": ({"bounds": [-3, 10]}, THREE, AMOUNTS, 1 + 4 + 1 + 4),
    "whole amounts": ({"bounds": [0, 10], "type": "integer"}, THREE, AMOUNTS, 1 + 4 + 1 + 4),
    "off or on": ({"bounds": [0, 10]}, OFF_OR_ON, [0.6, 1.5, 4], 0.6**2 + 0.5**2),
    "stations": ({"bounds": [0, 1]}, RISING, [0.05 + i / 10 for i in range(10)], 0),
    "crowded stations": (
        {"bounds": [0, 1]},
        RISING,
        [0.1, 0.3, 0.2, 0.4, 0.5, 0.7, 0.6, 0.8],
        0.01,
    ),
}


def approach(case, as_vector, as_formula, fewest):
    table, (rule, rules_for, holds), target, least = CASES[case]
    names = [f"x[{i}]" if as_vector else f"x{i}" for i in range(len(target))]
    formula = " + ".join(f"({name} - {t})**2" for name, t in zip(names, target, strict=True))
    problem = Problem(
        {"x": {**table, "size": len(target)}} if as_vector else dict.fromkeys(names, table),
        formula if as_formula else "f",
        constraints=[rule] if as_vector else rules_for(names),
    )
    optimizer, tried, best = Optimizer(problem), set(), np.inf
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        while len(tried) < fewest or (len(tried) < 100 and best > least + 1e-3):
            designs = optimizer.ask(5)
            assert len(designs) == 5
            for design in designs:
                x = np.ravel(list(design.values()))
                assert holds(x) and tuple(x) not in tried
                tried.add(tuple(x))
                optimizer.tell(design, {"f": (distance := ((x - target) ** 2).sum())})
                best = min(best, distance)
    assert best == pytest.approx(least, abs=1e-3)


@pytest.mark.long
@pytest.mark.parametrize("case", ["gauges", "off or on", "crowded stations"])
def test_the_optimum_of_a_formula_is_reached(case):
    approach(case, as_vector=False, as_formula=True, fewest=0)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_optimum_of_an_output_is_reached(case):
    """The five regions that optimisers are known to fail on also give a hundred designs."""
    whole = case in ("gauges", "integers", "shares", "amounts", "crowded stations")
    approach(case, as_vector="choices" not in case, as_formula=False, fewest=100 * whole)


def test_every_design_of_a_small_region_in_a_vast_space_is_given_with_no_warning():
    problem = Problem({"x": {**INTEGER, "bounds": [1, 9], "size": 7}}, constraints=["diff(x) > 0"])
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        designs = Optimizer(problem).ask(50)
    assert sorted(tuple(d["x"]) for d in designs) == list(combinations(range(1, 10), 7))


def test_there_is_a_warning_when_it_is_not_proved_that_none_is_left():
    problem = Problem({"a": (0, 5)}, constraints=["a == 1 or a == 2"])
    with pytest.warns(RuntimeWarning, match="no more designs were found"):
        assert sorted(d["a"] for d in Optimizer(problem).ask(3)) == [1, 2]


ONE = ["auto", "ego", "ei-vs-pf", "one-then-two-stage", "go-lao"]
METHODS = [*ONE, "pareto", "goals", "parego", "k-up-mopso"]


def run(method, variables, rules, counts):
    rules = [*rules, "g <= 60"]
    problem = Problem(variables, ["f"] if method in ONE else ["f", "g"], constraints=rules)
    options = {"ei-vs-pf": {"generations": 3}, "k-up-mopso": {"population": 10}}.get(method, {})
    optimizer, tried = Optimizer(problem, method, initial=counts[0], **options), []
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        for count in counts:
            for design in optimizer.ask(count):
                x = np.hstack(list(design.values()))
                optimizer.tell(design, {"f": ((x - 2) ** 2).sum(), "g": ((x - 4) ** 2).sum()})
                tried.append(design)
    return tried


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_inside_a_tight_region(method):
    variables = {"x": {"values": GAUGES, "size": 7}, "y": {"bounds": [0, 5], "size": 2}}
    tried = run(method, variables, ["diff(x) <= 0", "y == 0 or y >= 2"], [12, 2])
    assert len({repr(design) for design in tried}) == 14
    assert all(FALLING[2](np.array(d["x"])) and OFF_OR_ON[2](np.array(d["y"])) for d in tried)


@pytest.mark.parametrize("method", METHODS)
def test_no_two_designs_differ_only_where_a_variable_is_inactive(method):
    variables = {"n": {"values": [0, 1, 3]}, "depth": {"values": [1, 2, 4, 8], "when": "n > 0"}}
    tried = run(method, variables, [], [6, 2, 2])
    expected = [(0, 1), *((n, depth) for n in (1, 3) for depth in (1, 2, 4, 8))]
    assert sorted((d["n"], d["depth"]) for d in tried) == expected


@pytest.mark.parametrize(
    "sampling", ["orthogonal-array", "full-factorial", "central-composite", "box-behnken"]
)
def test_a_pattern_leaves_out_what_differs_only_where_inactive(sampling):
    variables = {"n": {"values": [0, 1, 3]}, "x": {"bounds": [1, 2], "size": 2, "when": "n > 0"}}
    designs = Optimizer(Problem(variables), sampling=sampling).ask(25)
    assert len({repr(d) for d in designs}) == 25
    assert [d["x"] for d in designs if d["n"] == 0] == [[1, 1]]
