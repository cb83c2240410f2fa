"""The default method on awkward problems. Any warning, such as a fall-back, fails the test."""

import math

import numpy as np
import pytest

from orchestrator import InputError, Optimizer, Problem
from orchestrator.methods.observations import MOST_MODELLED
from tests.methods.test_optimizer import SQUARE, bowl, optimise

pytestmark = pytest.mark.filterwarnings("error")


def cube(count):
    return {f"x{i}": (0, 1) for i in range(count)}


def sphere(**x):
    return {"f": sum((value - 0.3) ** 2 for value in x.values())}


def distance(design, a, b):
    return math.dist((design["a"], design["b"]), (a, b))


def test_one_variable_one_design_at_a_time():
    def forrester(x):
        return {"f": (6 * x - 2) ** 2 * math.sin(12 * x - 4)}

    optimizer, _ = optimise(Problem({"x": (0, 1)}, ["f"]), forrester, 16, q=1)
    assert optimizer.best["f"] == pytest.approx(-6.02074, abs=1e-3)


def test_fifty_variables():
    optimizer, asked = optimise(Problem(cube(50), ["f"]), sphere, 12, q=8, initial=56)
    assert optimizer.best["f"] < 0.25 * min(sphere(**design)["f"] for design in asked[:56])


@pytest.mark.slow
def test_a_batch_of_256_has_no_repeat_and_holds_the_optimum():
    optimizer, _ = optimise(
        Problem(SQUARE, ["f"], constraints=["g >= 1"]), bowl, 1, q=12, initial=12
    )
    batch = optimizer.ask(256)
    assert len({(round(design["a"], 6), round(design["b"], 6)) for design in batch}) == 256
    assert min(distance(design, 0.45, 0.55) for design in batch) < 0.01


def test_a_start_with_no_feasible_design():
    def simulate(a, b):
        return {"f": a + b, "g": math.hypot(a - 0.8, b - 0.7) ** 2}

    problem = Problem(SQUARE, ["f"], constraints=["g <= 0.0001"])
    assert optimise(problem, simulate, 2)[0].best is None
    assert optimise(problem, simulate, 7)[0].best["f"] == pytest.approx(
        1.5 - 0.01 * 2**0.5, abs=1e-3
    )


def test_two_equalities():
    def simulate(x0, x1, x2):
        return {"f": x0, "radius": x0**2 + x1**2 + x2**2, "skew": x1 - 2 * x2}

    problem = Problem(cube(3), maximize=["f"], constraints=["radius == 1", "skew == 0.6"])
    assert optimise(problem, simulate, 8)[0].best["f"] == pytest.approx(0.8, abs=2e-3)


def test_twenty_constraints():
    angles = np.linspace(0, np.pi / 2, 20)

    def simulate(a, b):
        return {"f": a + b} | {f"g{i}": a * np.cos(t) + b * np.sin(t) for i, t in enumerate(angles)}

    problem = Problem(SQUARE, maximize=["f"], constraints=[f"g{i} <= 0.5" for i in range(20)])
    corner = 0.5 * 2**0.5 / np.cos(np.pi / 76)
    assert optimise(problem, simulate, 4)[0].best["f"] == pytest.approx(corner, abs=1e-3)


@pytest.mark.parametrize("count", [3, 6])
def test_many_objectives_approach_the_front(count):
    def simulate(a, b, off):
        angles = 2 * np.pi * np.arange(count) / count
        squares = (a - 0.5 - np.cos(angles) / 3) ** 2 + (b - 0.5 - np.sin(angles) / 3) ** 2
        return {f"f{i}": square + (off - 0.4) ** 2 for i, square in enumerate(squares)}

    problem = Problem({**SQUARE, "off": (0, 1)}, [f"f{i}" for i in range(count)])
    late = optimise(problem, simulate, 7, initial=16)[1][-8:]
    assert np.median([abs(design["off"] - 0.4) for design in late]) < 0.02
    assert max(distance(design, 0.5, 0.5) for design in late) < 0.4


def two_goals(a, b):
    """The front is b = 0, where cost = a^2 and gain = -(a - 1)^2."""
    return {"cost": a**2 + b, "gain": -((a - 1) ** 2) - b}


@pytest.mark.parametrize(
    "option",
    [
        {"preferred": [0.04, -0.64]},
        {"preferred": {"gain": -0.5, "cost": -0.1}},  # out of reach
        {"preferred": [0.2, -0.8]},  # easily beaten
        {"reference": [0.12, -0.8]},
    ],
)
def test_a_point_in_objective_space_focuses_the_search(option):
    problem = Problem(SQUARE, minimize=["cost"], maximize=["gain"])
    late = optimise(problem, two_goals, 6, **option)[1][-12:]
    # Now and then a design explores elsewhere.
    assert sum(0.08 < design["a"] < 0.42 and design["b"] < 0.01 for design in late) >= 10


def test_a_preferred_point_must_fit_the_objectives():
    with pytest.raises(InputError, match="one value for each objective: f, g"):
        Optimizer(Problem(SQUARE, ["f", "g"]), preferred=[1])
    with pytest.raises(InputError, match="two objectives or more"):
        Optimizer(Problem(SQUARE, ["f"]), preferred=[1])


@pytest.mark.slow
def test_the_chance_of_success_saves_runs_that_imputation_alone_wastes():
    def simulate(a, b):
        return bowl(a, b) if a + b >= 1 else None

    def crashes(designs):
        return np.mean([simulate(**design) is None for design in designs[8:]])

    savings = []
    for seed in range(3):  # imputation alone is lucky with about one seed in five
        optimizer, asked = optimise(Problem(SQUARE, ["f"]), simulate, 12, seed=seed)
        assert optimizer.best["f"] == pytest.approx(0.125, abs=0.005)
        assert crashes(asked) < 0.75
        alone = optimise(Problem(SQUARE, ["f"]), simulate, 12, seed=seed, failures="impute")[1]
        savings.append(crashes(alone) - crashes(asked))
    assert np.mean(savings) > 0.1


def test_failures_at_the_optimum_by_accident_do_not_rule_it_out():
    rng = np.random.default_rng(0)
    optimizer = Optimizer(Problem(SQUARE, ["f"]), initial=12)
    optimizer.tell({"a": 0.2, "b": 0.3}, None)
    for _ in range(8):
        for design in optimizer.ask(4):
            optimizer.tell(design, None if rng.random() < 0.25 else bowl(**design))
    assert distance(optimizer.best, 0.2, 0.3) < 0.005


def test_scatter_is_smoothed_over():
    rng = np.random.default_rng(0)

    def simulate(a, b):
        return {"f": bowl(a, b)["f"] + rng.normal(0, 0.01)}

    late = optimise(Problem(SQUARE, ["f"]), simulate, 12, initial=16)[1][-16:]
    # Within 0.1 of the optimum, the scatter is larger than the differences between designs.
    # About half of the runs explore.
    assert np.quantile([distance(design, 0.2, 0.3) for design in late], 0.25) < 0.05


@pytest.mark.long
@pytest.mark.parametrize(
    "distort",
    [
        pytest.param(lambda f, a: 1e-30 * f, id="tiny"),
        pytest.param(lambda f, a: 1e200 * f, id="huge"),
        pytest.param(lambda f, a: 1e9 + f, id="offset"),
        pytest.param(lambda f, a: 1e30 if a > 0.7 else f, id="diverged"),
    ],
)
def test_awkward_values(distort):
    def simulate(a, b):
        return {"f": distort(bowl(a, b)["f"], a), "same": 7.0}

    optimizer, _ = optimise(Problem(SQUARE, ["f"], constraints=["same <= 7"]), simulate, 9)
    assert distance(optimizer.best, 0.2, 0.3) < 0.02


def test_values_that_span_thirty_decades():
    # This takes from 6 to 23 stages, by the seed. Random designs would need about 200.
    optimizer = Optimizer(Problem(SQUARE, ["f"], constraints=["same <= 7"]))
    for _ in range(32):
        for design in optimizer.ask(4):
            optimizer.tell(design, {"f": 10 ** (30 * bowl(**design)["f"]), "same": 7.0})
        if distance(optimizer.best, 0.2, 0.3) < 0.02:
            break
    assert distance(optimizer.best, 0.2, 0.3) < 0.02


def test_variables_of_very_different_sizes():
    problem = Problem({"a": (0, 1e-12), "b": (1e12, 2e12)}, ["f"])
    best = optimise(problem, lambda a, b: bowl(a * 1e12, b / 1e12 - 1), 5)[0].best
    assert (best["a"], best["b"]) == pytest.approx((0.2e-12, 1.3e12), rel=0.02, abs=0)


@pytest.mark.parametrize("objectives", [["f"], ["f", "h"]])
def test_constant_outputs_spread_the_designs(objectives):
    asked = optimise(Problem(SQUARE, objectives), lambda a, b: {"f": 0.0, "h": 3.0}, 5)[1]
    assert min(distance(p, *q.values()) for i, p in enumerate(asked) for q in asked[:i]) > 0.03


def test_duplicate_designs_with_and_without_the_same_result():
    optimizer = Optimizer(Problem(SQUARE, ["f"]))
    for shift in (0, 0, 0, 1e-4):
        optimizer.tell({"a": 0.5, "b": 0.5}, {"f": 0.13 + shift})
    for _ in range(6):
        for design in optimizer.ask(4):
            optimizer.tell(design, bowl(**design))
    assert distance(optimizer.best, 0.2, 0.3) < 0.01


def test_thousands_of_results():
    optimizer = Optimizer(Problem(cube(5), ["f"]))
    for point in np.random.default_rng(0).random((4 * MOST_MODELLED, 5)):
        design = dict(zip(cube(5), point, strict=True))
        optimizer.tell(design, sphere(**design) if point[0] < 0.8 else None)
    assert min(sphere(**design)["f"] for design in optimizer.ask(4)) < 1e-5
