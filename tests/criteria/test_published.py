"""Each closed form against quadrature or Monte Carlo of its definition."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from orchestrator.criteria.feasibility import (
    log_expected_feasibility,
    log_expected_violation,
    log_probability_near_limits,
)
from orchestrator.criteria.goal import Goal, goals_along, goals_within
from orchestrator.criteria.staircase import Staircase, log_least_gain
from orchestrator.criteria.tunable import log_generalised_improvement, log_weighted_improvement

FRONT = np.array([[0.1, 0.9], [0.3, 0.5], [0.6, 0.4], [0.7, 0.1]])
PREDICTIONS = [
    ([0.4, 0.4], [0.2, 0.1]),
    ([0.05, 0.95], [0.1, 0.3]),
    ([0.8, 0.1], [0.15, 0.02]),
    ([0.25, 0.35], [0.001, 0.2]),
]
LIMITS = [(-np.inf, 0.5), (0.2, np.inf), (0.2, 1.5), (0.4, 0.5)]


def one(value):
    return np.array([value], dtype=float)


def expectation(function, mean, error, breaks):
    """Of a function that is smooth between `breaks`."""
    edges = np.unique(np.clip([-np.inf, *breaks, np.inf], mean - 38 * error, mean + 38 * error))
    density = stats.norm(mean, error).pdf
    return sum(
        integrate.quad(lambda y: function(y) * density(y), low, high, epsabs=0)[0]
        for low, high in itertools.pairwise(edges)
    )


@pytest.mark.parametrize("power", [0, 1, 2, 5, 20])
@pytest.mark.parametrize("z", [-300, -8, -1.6, -1.4, 0, 3])
def test_generalised_improvement(z, power):
    scale = max(-z, 1)
    integral = integrate.quad(
        lambda u: u**power * np.exp(z * u / scale - (u / scale) ** 2 / 2), 0, 100, epsabs=0
    )[0]
    expected = np.log(integral) + power * np.log(2 / scale) - np.log(scale) + stats.norm.logpdf(z)
    found = log_generalised_improvement(one(1), one(2), 1 + 2 * z, power)
    assert found == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("weight", [0, 0.1, 0.5, 0.9, 1])
@pytest.mark.parametrize("best", [-9, 0.5, 1.4, 6])
def test_weighted_improvement(best, weight):
    # Its two terms are what the mean, and the scatter about the mean, add to the improvement.
    expected = expectation(
        lambda y: (y < best) * (weight * (best - 1) + (1 - weight) * (1 - y)), 1, 2, [best]
    )
    found = np.exp(log_weighted_improvement(one(1), one(2), best, weight))
    assert found == pytest.approx(max(expected, 0), rel=1e-7)


@pytest.mark.parametrize(("lower", "upper"), LIMITS)
@pytest.mark.parametrize("mean", [-3, 0.1, 0.45, 0.9, 4])
def test_the_measures_of_feasibility(mean, lower, upper):
    depth = min(0.3, (upper - lower) / 2)
    breaks = [lower, lower + depth, upper - depth, upper]

    def expected(function):
        value = expectation(lambda y: function(min(y - lower, upper - y)), mean, 0.2, breaks)
        return pytest.approx(np.log(value), abs=1e-6)

    given = one(mean), one(0.2), lower, upper
    assert log_probability_near_limits(*given, 0.3) == expected(lambda room: 0 < room < depth)
    assert log_expected_feasibility(*given, one(0.3)) == expected(
        lambda room: (0 < room < depth) * (1 - room / depth)
    )
    assert log_expected_violation(*given) == expected(lambda room: max(-room, 0))


@pytest.mark.parametrize(
    ("gain", "error"),
    [
        ([0.3, -0.2], [0.5, 0.2]),
        ([0, 0], [1, 1]),
        ([1, 1], [1e-4, 2]),
        ([900, -0.5], [0.1, 0.2]),
        ([-0.4, -0.3], [0.1, 0.1]),
    ],
)
def test_the_lesser_of_two_gains(gain, error):
    def both_exceed(t):
        return stats.norm.sf(t, gain, error).prod()

    expected = integrate.quad(both_exceed, 0, 12, points=[0.1, 0.999, 1.001], epsabs=0)[0]
    assert log_least_gain(one(gain), one(error)) == pytest.approx(np.log(expected), abs=1e-5)


def test_the_lesser_of_two_gains_stays_searchable_in_the_far_tail():
    def relative(t):
        return np.exp((stats.norm.logsf(t + np.array([30, 50])) - stats.norm.logsf([30, 50])).sum())

    expected = np.log(integrate.quad(relative, 0, 1)[0]) + stats.norm.logsf([30, 50]).sum()
    assert log_least_gain(one([-30, -50]), one([1, 1])) == pytest.approx(expected, abs=0.01)


@pytest.fixture(scope="module")
def normals():
    return stats.qmc.MultivariateNormalQMC([0, 0], rng=0).random(2**17)


def close_to(samples):
    return pytest.approx(np.mean(samples), rel=5e-3, abs=2e-5)


def euclidean(draws, inside, marks):
    return inside.mean() * np.linalg.norm(draws[inside].mean(axis=0) - marks, axis=1).min()


@pytest.mark.parametrize(("mean", "error"), PREDICTIONS)
def test_the_criteria_of_a_whole_front(normals, mean, error):
    draws, given = mean + error * normals, (one(mean), one(error))
    gains = FRONT[:, None] - draws
    improves = (gains > 0).any(axis=2).all(axis=0)
    region = Staircase.beyond(FRONT[::-1])
    assert np.exp(region.log_probability(*given)) == close_to(improves)
    assert np.exp(region.log_euclidean(*given, FRONT)) == close_to(
        euclidean(draws, improves, FRONT)
    )
    maximin = np.maximum(gains.max(axis=2).min(axis=0), 0)
    assert np.exp(region.log_depth(*given)) == close_to(maximin)
    dominated = (gains > 0).all(axis=2).sum(axis=0)
    for level in range(1, 5):
        found = Staircase.dominating(FRONT, level).log_probability(*given)
        assert np.exp(found) == pytest.approx(np.mean(dominated >= level), abs=3e-4)


@pytest.mark.parametrize("ends", [{}, {0: 0.3}, {1: 0.35}, {0: 0.3, 1: 0.35}])
@pytest.mark.parametrize(("mean", "error"), PREDICTIONS)
def test_the_criteria_of_a_goal(normals, mean, error, ends):
    goal, worst = Goal(np.array([0.6, 0.7]), ends), np.array([1.0, 1.1])
    draws, given = mean + error * normals, (one(mean), one(error))
    gains = goal.point - draws
    inside = (gains > 0).all(axis=1)
    larger_gain, corner = inside * gains.max(axis=1), goal.point.copy()
    for axis, end in ends.items():
        past_the_end = (draws[:, axis] < end) & (gains[:, 1 - axis] <= 0)
        inside |= past_the_end
        larger_gain += past_the_end * gains[:, axis]
        corner[1 - axis] = worst[1 - axis]
    area = inside * np.maximum(corner - draws, 0).prod(axis=1)
    assert np.exp(goal.log_probability(*given)) == close_to(inside)
    assert np.exp(goal.log_euclidean(*given)) == close_to(euclidean(draws, inside, [goal.point]))
    assert np.exp(goal.log_hypervolume(*given, worst)) == close_to(area)
    assert np.exp(goal.log_maximin(*given)) == close_to(larger_gain)


def test_goals_are_ranked_by_the_area_of_their_gaps():
    front = np.array([[0, 10], [1, 8], [5, 5], [8, 3]])  # areas 2, 12 and 6
    goals = goals_along(front, front)
    assert [goal.point.tolist() for goal in goals] == [
        [3, 6.5],
        [6.5, 4],
        [0.5, 9],
        *front.tolist(),
    ]
    assert [list(goal.ends) for goal in goals[:3]] == [[], [1], [0]]
    assert goals_along(front, np.array([[-3, 14]]))[0].point.tolist() == [0.5, 9]  # 4 by 6


def test_a_goal_that_has_been_reached_is_divided():
    assert [g.point.tolist() for g in goals_within(np.array([0.2, 0.2]), FRONT)] == [[0.2, 0.2]]
    inner = {tuple(goal.point) for goal in goals_within(np.array([0.65, 0.6]), FRONT)}
    assert inner == {(0.3, 0.6), (0.6, 0.5), (0.65, 0.4)}
