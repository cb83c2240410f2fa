"""Points that fill the space, chosen with no model. Every set of points has shape (n, d)."""

import numpy as np
from scipy.spatial.distance import cdist

from ...problem.problem import Problem
from ...problem.region import Region
from ...problem.region.moves import Moves
from ...problem.region.solving import LARGEST_LISTED, others
from ...problem.region.starts import starts_in
from ...problem.region.walk import Walk
from ...surrogates.embedding import Embedding
from ...surrogates.kriging.correlation import squared_distances
from ..search.novelty import TriedPoints, distinct

LARGEST_OPTIMISED = 1000
"""Spacing n points costs n², so a larger plan is left as it was drawn."""
_PHI_POWER = 10
"""High enough that the closest pairs dominate, and low enough that the others still count."""
_SWAPS_PER_POINT, _MOST_SWAPS = 20, 1000
"""Rounds of swapping. More space the plan better, and take longer."""
_PARTNERS = 16
"""Swaps that one round compares, in one array operation."""
_POOL_PER_POINT, _POOL_EXTRA, _LARGEST_POOL = 20, 200, 4000
"""Candidates to pick the farthest from. More find wider gaps, and take longer."""
_REDRAWN_PER_POINT, _FEWEST_REDRAWN = 4, 20_000
"""Draws to find a small region inside the cheap constraints by chance."""
_MOST_SOLVED = 8
"""The last designs that a walk has missed. Each costs a call of the solver."""
_CHUNK = 1000
"""Points whose distances are taken at once, to bound the memory."""


def optimised_latin_hypercube(count: int, dimension: int, rng: np.random.Generator) -> np.ndarray:
    """A Latin hypercube with a low Morris-Mitchell criterion (see Parr 2013, section 2.6.1).

        Σ_{i<j} |x_i - x_j|^-p,  with p = _PHI_POWER

    The search is our own. A round draws a point in proportion to its terms of the sum, and an axis,
    and makes the best of several swaps of that coordinate, if it lowers the sum.
    """
    from scipy.stats import qmc  # only here, to keep start-up quick

    points: np.ndarray = qmc.LatinHypercube(dimension, rng=rng).random(count)
    if not 2 < count <= LARGEST_OPTIMISED or dimension == 1:
        return points

    def phi_terms(squared: np.ndarray) -> np.ndarray:
        return np.maximum(squared, 1e-20) ** (-_PHI_POWER / 2)

    squared = squared_distances(points, points)
    np.fill_diagonal(squared, np.inf)
    pairs = phi_terms(squared)
    for _ in range(min(_SWAPS_PER_POINT * count, _MOST_SWAPS)):
        row_sums = pairs.sum(axis=1)
        row, axis = rng.choice(count, p=row_sums / row_sums.sum()), rng.integers(dimension)
        others = rng.choice(
            np.delete(np.arange(count), row), min(count - 1, _PARTNERS), replace=False
        )
        column = points[:, axis]
        change = (column[others, None] - column) ** 2 - (column[row] - column) ** 2
        change[:, row] = change[np.arange(len(others)), others] = 0
        after = phi_terms(squared[row] + change) + phi_terms(squared[others] - change)
        gains = row_sums[row] + row_sums[others] - after.sum(axis=1)
        best = gains.argmax()
        if gains[best] > 0:
            column[[row, others[best]]] = column[[others[best], row]]
            for moved, sign in ((row, 1), (others[best], -1)):
                squared[moved] = squared[:, moved] = squared[moved] + sign * change[best]
                pairs[moved] = pairs[:, moved] = phi_terms(squared[moved])
    return points


def completed(
    problem: Problem, points: np.ndarray, count: int, taken: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """`count` points. Those that repeat a design or break a cheap constraint are replaced."""
    points = runnable(problem, points, taken)[:count]
    return np.vstack(
        [points, spread(problem, count - len(points), np.vstack([taken, points]), rng)]
    )


def runnable(problem: Problem, points: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """The points, snapped to their levels, that are new and meet the cheap constraints."""
    points = problem.space.snap(points)
    return distinct(points[Region(problem).admits(points) & TriedPoints(taken).is_new(points)])


def spread(problem: Problem, count: int, taken: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """New points, each as far as can be from all before it. Fewer, if the space runs out."""
    if count == 0:
        return taken[:0]
    size = max(2 * count, min(pool_size(count), _LARGEST_POOL))
    pick = representative if Region(problem).is_tight else farthest
    return pick(problem, fresh_points(problem, size, TriedPoints(taken), rng), count, taken)


def pool_size(count: int) -> int:
    """How many candidates `farthest` should have, to pick `count`."""
    return _POOL_PER_POINT * count + _POOL_EXTRA


def farthest(problem: Problem, pool: np.ndarray, count: int, taken: np.ndarray) -> np.ndarray:
    """Greedy maximin: each pick from `pool` maximises min |x - t|, over t taken or picked."""
    if len(pool) <= count or count > LARGEST_OPTIMISED:
        return pool[:count]
    embed = Embedding.of(problem.space)
    sites = embed(pool)
    room = np.full(len(pool), np.inf)
    for start in range(0, len(taken), _CHUNK):
        nearest = squared_distances(sites, embed(taken[start : start + _CHUNK])).min(axis=1)
        room = np.minimum(room, nearest)
    chosen = []
    for _ in range(count):
        chosen.append(room.argmax())
        room = np.minimum(room, ((sites - sites[chosen[-1]]) ** 2).sum(axis=1))
        room[chosen[-1]] = -1
    return pool[chosen]


def representative(problem: Problem, pool: np.ndarray, count: int, taken: np.ndarray) -> np.ndarray:
    """Picks from `pool` that are spread as it is. In a tight region, the farthest are its corners.

    Each lowers the energy distance to the pool the most. After m points t, taken or picked, it
    minimises mean |x - pool| - Σ |x - t| / (m + 1/2).
    """
    if len(pool) <= count or count > LARGEST_OPTIMISED:
        return pool[:count]
    embed = Embedding.of(problem.space)
    sites, taken = embed(pool), taken[-_CHUNK:]
    pull = cdist(sites, sites[:_CHUNK]).mean(axis=1)
    push = cdist(sites, embed(taken)).sum(axis=1)
    chosen: list[int] = []
    for before in range(len(taken), len(taken) + count):
        chosen.append(int((pull - push / (before + 0.5)).argmin()))
        push += np.linalg.norm(sites - sites[chosen[-1]], axis=1)
        pull[chosen[-1]] = np.inf
    return pool[chosen]


def fresh_points(
    problem: Problem, count: int, taken: TriedPoints, rng: np.random.Generator
) -> np.ndarray:
    """Up to `count` random points that are new and meet the cheap constraints."""
    space, region = problem.space, Region(problem)

    def usable(points: np.ndarray) -> np.ndarray:
        return points[region.admits(points) & taken.is_new(points)]

    def draw(size: int) -> np.ndarray:
        return Moves(space, rng).with_specials(rng.random((size, space.dimension)))

    found = usable(space.snap(draw(count)))
    # From the evenest source to the surest.
    if len(found := distinct(found)) < count:
        size = max(_REDRAWN_PER_POINT * count, _FEWEST_REDRAWN)
        more = space.every_point() if space.size <= LARGEST_LISTED else draw(size)
        found = distinct(np.vstack([found, usable(space.snap(rng.permutation(more)))]))
    if len(found) < count and space.size > LARGEST_LISTED and problem.cheap_constraints:
        found = distinct(np.vstack([found, _walked(region, count, found, taken, rng)]))
        if not len(found) and any(any(c.strict) for c in problem.cheap_constraints):
            found = _walked(Region(problem, gap=0), count, found, taken, rng)
    if len(found) < min(count, _MOST_SOLVED) and LARGEST_LISTED < space.size < np.inf:
        last = others(problem, np.vstack([taken.points, found]), _MOST_SOLVED)[0]
        found = np.vstack([found, usable(last)])
    return found[:count]


def _walked(
    region: Region, count: int, found: np.ndarray, taken: TriedPoints, rng: np.random.Generator
) -> np.ndarray:
    starts = starts_in(region, np.vstack([found, taken.points]), rng)
    if not len(starts):
        return starts
    points = Walk(region, rng).spread(starts, count)
    return distinct(points[region.admits(points) & taken.is_new(points)])
