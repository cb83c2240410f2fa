"""First points in a region that chance cannot find. Points are (n, d)."""

import ast
from collections.abc import Mapping
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from ..comparisons import as_rows
from ..expressions.arrays import fitted
from ..expressions.expression import Expression
from .moves import Moves
from .region import Region
from .solving import solutions
from .walk import WALKERS

_SOLUTIONS, _PROJECTED = 8, 100
"""Several of each, since the region may be in pieces."""
_DESCENT_STEPS, _STEPS_PER_CULL = 2500, 50
"""At each cull, the walkers that are nearest to the region replace those that are farthest."""


def starts_in(region: Region, known: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Some of the `known` points, and others from the solver, from projection, or by descent."""
    space = region.problem.space
    drawn = Moves(space, rng).with_specials(rng.random((_PROJECTED, space.dimension)))
    corners = solutions(region.problem, _SOLUTIONS, rng)
    near = region.project(np.vstack([corners, drawn]))
    known = space.snap(rng.permutation(known)[:WALKERS])
    found = np.vstack([known, near])
    found = found[region.admits(found)]
    if len(found) < _SOLUTIONS:
        found = np.vstack([found, _descend(region, near, rng)])
    if len(found) > 1:
        # A walk is slow to leave a corner, and a blend of corners is inside a convex region.
        blends = space.snap(rng.dirichlet(np.full(len(found), 0.3), WALKERS) @ found)
        found = np.vstack([found, blends[region.admits(blends)]])
    return rng.permutation(found)


def _descend(region: Region, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Keep each random move that leaves the constraints no more broken. It needs no slopes."""
    moves = Moves(region.problem.space, rng)
    places = moves.places(np.resize(points, (WALKERS, points.shape[1])))
    drawn = _shortfalls(region, rng.random(places.shape))
    scales = np.array([np.median(row[row > 0]) if (row > 0).any() else 1.0 for row in drawn])

    def broken(places: np.ndarray) -> np.ndarray:
        return np.asarray((_shortfalls(region, moves.points(places)) / scales[:, None]).sum(axis=0))

    now = broken(places)
    for step in range(1, _DESCENT_STEPS + 1):
        moved = moves.clipped(moves.kinds[step % len(moves.kinds)](places))
        then = broken(moved)
        places[then <= now], now = moved[then <= now], np.minimum(now, then)
        if step % _STEPS_PER_CULL == 0:
            if (now == 0).mean() > 0.2:
                break
            order, cull = np.argsort(now, kind="stable"), WALKERS // 10
            places[order[-cull:]], now[order[-cull:]] = places[order[:cull]], now[order[:cull]]
    points = region.project(moves.points(places))
    return points[region.admits(points)]


def _shortfalls(region: Region, points: np.ndarray) -> np.ndarray:
    """How far each point is from meeting each constraint, (constraints, n)."""
    problem = region.problem
    values, rows = problem.values(problem.space.decode(points)), []
    for constraint in problem.cheap_constraints:
        quantity = np.asarray(constraint.quantity(values), dtype=float)
        excess = np.maximum(constraint.excess(quantity), 0)
        if isinstance(constraint.quantity.tree, ast.BoolOp):
            excess = excess * (1e-6 + _from_true(constraint.quantity.tree, values))
        rows.append(as_rows(np.nan_to_num(excess, nan=1e30, posinf=1e30), len(points)).sum(axis=0))
    return np.array(rows)


def _from_true(node: ast.expr, values: Mapping[str, Any]) -> Any:
    """A distance in the place of true or false: the least over `or`, and the sum over `and`."""
    if isinstance(node, ast.BoolOp):
        parts = fitted([np.asarray(_from_true(child, values)) for child in node.values])
        return reduce(np.minimum if isinstance(node.op, ast.Or) else np.add, parts)
    false = np.logical_not(np.nan_to_num(Expression("", node)(values)))
    if isinstance(node, ast.Compare):
        sides = [np.asanyarray(Expression("", s)(values)) for s in (node.left, *node.comparators)]
        if sides[0].dtype.kind != "U":
            return false * sum(abs(1.0 * a - b) for a, b in pairwise(fitted(sides)))
    return 1.0 * false
