"""A mixed-integer linear program, and the usual ways to write logic in one.

A truth is a `Linear` that is 0 or 1. The big-M forms take M from the bounds of the columns.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp
from scipy.sparse import coo_array

_GAP = 1e-4
"""Of a quantity's range: what "greater" means for reals. The solver's tolerance is 1e-6."""
_FINEST_STEP = 1e-5
"""Of a quantity's range. The solver could not tell values apart that lie closer."""
_NO_STEP = 1e-10
"""Of a quantity's range. A remainder this small is rounding."""
_ROUNDING = 1e-6
"""In steps."""
_MOST_COLUMNS = 50_000
"""A larger program would take longer to write than a stage should last."""
_MOST_NODES, _MOST_SECONDS = 20_000, 10
"""The nodes end a hard search at the same place on any machine. The seconds are a last resort."""


class NotLinear(Exception):
    """This part of the problem has no place in the program."""


@dataclass(frozen=True)
class Linear:
    """constant + Σ weight * column."""

    constant: float = 0.0
    weights: dict[int, float] = field(default_factory=dict)

    def __add__(self, other: "Linear | float") -> "Linear":
        return total([self, other if isinstance(other, Linear) else Linear(other)])

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + other * -1

    def __mul__(self, factor: float) -> "Linear":
        return Linear(self.constant * factor, {i: w * factor for i, w in self.weights.items()})

    def at(self, solution: np.ndarray) -> float:
        return self.constant + sum(w * solution[i] for i, w in self.weights.items())


def total(terms: Iterable[Linear]) -> Linear:
    constant, weights = 0.0, dict[int, float]()
    for term in terms:
        constant += term.constant
        for i, weight in term.weights.items():
            weights[i] = weights.get(i, 0.0) + weight
    return Linear(constant, {i: w for i, w in weights.items() if w})


def negation(truth: Linear) -> Linear:
    return Linear(1.0) - truth


class Program:
    def __init__(self) -> None:
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[tuple[dict[int, float], float, float]] = []
        self.loses_nothing = True
        """False once a gap has been cut out, so that to have no solution proves nothing."""

    def column(self, low: float = 0, high: float = 1, whole: bool = True) -> Linear:
        if len(self._columns) >= _MOST_COLUMNS:
            raise NotLinear
        self._columns.append((low, high, whole))
        return Linear(0.0, {len(self._columns) - 1: 1.0})

    def require(self, term: Linear, lower: float = -math.inf, upper: float = math.inf) -> None:
        size = max(map(abs, term.weights.values()), default=1.0)
        lower, upper = (lower - term.constant) / size, (upper - term.constant) / size
        self._rows.append(((term * (1 / size)).weights, lower, upper))

    def range_of(self, term: Linear) -> tuple[float, float]:
        ends = [sorted(w * end for end in self._columns[i][:2]) for i, w in term.weights.items()]
        return term.constant + sum(e[0] for e in ends), term.constant + sum(e[1] for e in ends)

    def is_whole(self, term: Linear) -> bool:
        return all(self._columns[i][2] and w % 1 == 0 for i, w in term.weights.items())

    def is_truth(self, term: Linear) -> bool:
        return self.is_whole(term) and self.range_of(term) == (0, 1)

    def _step_of(self, terms: Sequence[Linear], span: float) -> float:
        """The spacing of a grid that holds every value of the `terms`, or 0 if there is none."""
        weights = [item for term in terms for item in term.weights.items()]
        tiny, step = _NO_STEP * span, 0.0
        if not all(self._columns[i][2] and abs(weight) > tiny for i, weight in weights):
            return 0.0
        for size in [*(w for _, w in weights), *(t.constant - terms[0].constant for t in terms)]:
            while abs(size) > tiny:  # Euclid's algorithm
                step, size = abs(size), math.remainder(step, size)
        return step if step > _FINEST_STEP * span else 0.0

    def least_above_zero(self, term: Linear) -> float:
        """The least positive value that `term` can take, if it moves in steps; or else a gap."""
        low, high = self.range_of(term)
        if not term.weights:
            return low if low > 0 else 1.0
        if step := self._step_of([term], high - low):
            return term.constant + step * (math.floor(_ROUNDING - term.constant / step) + 1)
        self.loses_nothing = False
        return _GAP * (high - low)

    def is_positive(self, term: Linear) -> Linear:
        (low, high), least = self.range_of(term), self.least_above_zero(term)
        truth = self.column()
        self.require(term - truth * high, upper=0)
        self.require(term - truth * (least - low), lower=low)
        return truth

    def any_of(self, truths: Sequence[Linear]) -> Linear:
        truth = self.column()
        self.require(total(truths) - truth, lower=0)
        for part in truths:
            self.require(truth - part, lower=0)
        return truth

    def choice(self, truth: Linear, if_true: Linear, if_false: Linear) -> Linear:
        if not (if_true.weights or if_false.weights):
            return if_false + truth * (if_true.constant - if_false.constant)
        ends = [*self.range_of(if_true), *self.range_of(if_false)]
        span = max(ends) - min(ends)
        step = self._step_of([if_true, if_false], span)
        share = (
            self.column(0, round(span / step)) * step if step else self.column(whole=False) * span
        )
        result = share + min(ends)
        for term, off in ((if_true, negation(truth)), (if_false, truth)):
            self.require(result - term - off * span, upper=0)
            self.require(result - term + off * span, lower=0)
        return result

    def greater_of(self, one: Linear, other: Linear) -> Linear:
        result = self.choice(self.column(), one, other)
        for term in (one, other):
            self.require(result - term, lower=0)
        return result

    def solve(self, cost: Linear) -> OptimizeResult:
        """Any solution will do: the cost only leads the solver to one part of the region."""
        low, high, whole = np.array(self._columns, dtype=float).T
        costs = np.zeros(len(low))
        costs[list(cost.weights)] = list(cost.weights.values())
        weights, lower, upper = zip(*self._rows, ({0: 1.0}, -math.inf, math.inf), strict=True)
        entries = [(w, row, i) for row, terms in enumerate(weights) for i, w in terms.items()]
        values, *places = zip(*entries, strict=True)
        matrix = coo_array((values, np.array(places, np.int32)), shape=(len(weights), len(low)))
        return milp(
            costs,
            constraints=LinearConstraint(matrix, lower, upper),
            integrality=whole,
            bounds=Bounds(low, high),
            options={"node_limit": _MOST_NODES, "time_limit": _MOST_SECONDS, "mip_rel_gap": 1e9},
        )
