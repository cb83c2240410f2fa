"""Long arrays, failed runs, and units: each against a closed form."""

import numpy as np
import pytest
from scipy.stats import norm

from orchestrator import InputError, Optimizer, Problem
from orchestrator.analysis.uncertainty.indices import Indices
from orchestrator.analysis.uncertainty.robustness import Robustness
from tests.benchmarks.uncertainty.problems import normal

P = {"p": normal()}
GRID = np.linspace(-3, 3, 25)


@pytest.fixture(autouse=True)
def _few_samples(monkeypatch):
    monkeypatch.setattr("orchestrator.methods.uncertainty.answer.FINEST", 512)


def told(problem, solve, grid=GRID):
    optimizer = Optimizer(problem, initial=0)
    for p in grid:
        optimizer.tell({"p": p}, solve(p))
    return optimizer


def covers(estimate, *values):
    return all(estimate["low"] <= value <= estimate["high"] for value in values)


def test_an_interval_covers_both_readings_of_the_runs_that_fail():
    texts = ["chance(y <= 9)", "chance(y > 9)", "1 - chance(y <= 9)", "expected(y)", "deviation(y)"]
    problem = Problem(uncertain=P, estimate=[*texts, "quantile(y, 0.5)", "quantile(y, 0.99)"])
    found = told(problem, lambda p: None if p > 0.9 else {"y": p}).estimates
    runs = norm.cdf(0.9)
    assert covers(found["chance(y <= 9)"], runs, 1)
    assert found["chance(y <= 9)"]["value"] == pytest.approx(runs, abs=0.05)
    for text in texts[1:3]:
        assert covers(found[text], 0.001, 1 - runs)
        assert found[text]["value"] == pytest.approx(1 - runs, abs=0.05)
    mean = -norm.pdf(0.9) / runs
    assert covers(found["expected(y)"], 0, mean)
    assert covers(found["deviation(y)"], 1, np.sqrt(1 + 0.9 * mean - mean**2))
    assert covers(found["quantile(y, 0.5)"], 0, norm.ppf(runs / 2))
    assert found["quantile(y, 0.5)"]["high"] < 0.2 and found["quantile(y, 0.99)"]["high"] == np.inf


def test_a_limit_on_a_quantile_is_not_met_by_parts_that_fail():
    problem = Problem(uncertain=P, constraints="quantile(y, 0.99) <= 9")
    assert told(problem, lambda p: None if p > 0.9 else {"y": p}).recommended is None
    assert told(problem, lambda p: {"y": p}).recommended


def test_robustness_counts_failures_against_a_chance_that_is_wanted():
    problem = Problem(uncertain=P, constraints=["chance(y <= 9) >= 0.9", "y >= 9"])
    history = told(problem, lambda p: None if p > 0.9 else {"y": p})._history()
    found = Robustness.of(problem, history, {}, {})
    assert found.stated["chance(y <= 9)"].value == pytest.approx(norm.cdf(0.9), abs=0.05)
    assert found.chances["y >= 9"].value == pytest.approx(1)


def test_each_element_of_a_long_array_has_its_own_statistic():
    means, slopes = np.linspace(0, 9, 320), np.linspace(3, 1, 320)
    problem = Problem(uncertain=P, estimate=["expected(s) + deviation(s)", "expected(s[100])"])
    found = told(problem, lambda p: {"s": means + slopes * p}, GRID[::4]).estimates
    assert found["expected(s) + deviation(s)"]["value"] == pytest.approx(means + slopes, rel=0.02)
    assert found["expected(s[100])"]["value"] == pytest.approx(means[100], rel=0.02)


def test_a_plain_limit_on_a_long_array_spoils_no_statistic_of_it():
    derived = {"middle": "mean(s)"}
    problem = Problem(
        uncertain=P, constraints="s <= 9", estimate="expected(middle)", derived=derived
    )
    found = told(problem, lambda p: {"s": np.r_[5, np.ones(3999)] + p}, GRID[::4]).estimates
    assert found["expected(middle)"]["value"] == pytest.approx(1, abs=0.02)


def test_too_many_elements_or_a_changing_shape_is_refused():
    problem = Problem(uncertain=P, estimate="expected(s)")
    with pytest.raises(InputError, match=r"past the limit of 2,000.*max\(s\)"):
        told(problem, lambda p: {"s": np.full(2001, p)})
    with pytest.raises(InputError, match=r"shape changes.*max\(s\)"):
        told(problem, lambda p: {"s": np.full(3 + (p > 0), p)}).ask()


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_rare_event_is_found_beside_a_margin_in_other_units(unit):
    text = f"chance(a > 9 or b < {-5 * unit})"
    problem = Problem(uncertain=P, estimate=text)
    found = told(problem, lambda p: {"a": p, "b": p * unit}, 2 * GRID).estimates[text]
    assert found["value"] == pytest.approx(norm.cdf(-5), rel=0.25)


def test_an_estimate_in_small_units_is_not_sharp_for_being_small():
    optimizer = told(Problem(uncertain=P, estimate="expected(y)"), lambda p: {"y": 1e-12 * (1 + p)})
    assert optimizer.converged(0.2) and not optimizer.converged(1e-6)


@pytest.mark.parametrize(("level", "unit"), [(1e12, 1), (1, 1e-11), (0, 1e-18)])
def test_the_indices_of_an_output_that_is_far_from_zero(level, unit):
    problem = Problem({"a": (0, 1), "b": (0, 1)}, "y")
    optimizer = Optimizer(problem)
    for design in optimizer.ask(8):
        optimizer.tell(design, {"y": level + unit * (3 * design["a"] + design["b"])})
    totals = Indices.of(problem, optimizer._history()).estimate.value[0, 1]
    assert totals == pytest.approx([0.9, 0.1], abs=0.02)


def test_a_curve_that_might_end_early_far_out_still_has_its_mean():
    text = "expected(interp(1, load, sag))"
    found = told(
        Problem(uncertain=P, estimate=text),
        lambda p: {"load": [0, 5 - p], "sag": [0, (5 - p) * (2 + p)]},
    )
    assert found.estimates[text]["value"] == pytest.approx(2, rel=0.02)
