"""Sobol' indices, by the estimators of Saltelli et al. (2010).

With f centred, and A_i for the sample A with its column i taken from the sample B:

    first_i = mean(f(B) (f(A_i) - f(A))) / var f        total_i = mean((f(A_i) - f(A))²) / (2 var f)

Tables of them are (subjects, 2, inputs).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from ...methods.uncertainty.answer import PATHS, Estimate, columns_of
from ...methods.uncertainty.failures import stand_ins
from ...methods.uncertainty.models import Models
from ...methods.uncertainty.paths import Paths
from ...problem.expressions.expression import Expression
from ...problem.problem import Problem
from ...problem.results.history import History
from ...problem.space import Columns, Design
from ..importance import ROUNDING
from .subjects import fitted, poor_models, subjects

_RUNS, _LEAST_POWER = 24_000, 7
"""Predicted for one sample, which has at least 2⁷ rows."""
_REPEATS, _STUDENT = 6, 1.3
"""Samples. Their spread gives the sampling error, which is widened since they are few."""
_ANCHORS = 200
_TOO_WIDE = 0.2


@dataclass(frozen=True)
class Indices:
    outputs: list[str]
    inputs: list[str]
    estimate: Estimate
    warnings: list[str]

    @classmethod
    def of(cls, problem: Problem, history: History, design: Design | None = None) -> Self:
        """Over the random inputs, and over the variables' bounds unless a `design` is given."""
        wanted, rng = subjects(problem, history), np.random.default_rng(0)
        models = fitted(problem, history, wanted)
        names, runs_at = _inputs(problem, design)
        power = max(int(np.log2(_RUNS / (len(names) + 2))), _LEAST_POWER)

        def table(runs: Columns, warped: np.ndarray) -> np.ndarray:
            return _indices(_values(models, wanted, runs, warped), len(names))

        samples = [runs_at(_pick_and_freeze(len(names), power, rng)) for _ in range(_REPEATS)]
        each = [table(runs, models.model.mean(models.points(runs))) for runs in samples]
        error = _STUDENT * np.std(each, axis=0, ddof=1) / np.sqrt(_REPEATS)
        runs = runs_at(_pick_and_freeze(len(names), max(power - 2, _LEAST_POWER), rng))
        points = models.points(runs)
        paths = Paths(models.model, points[rng.permutation(len(points))[:_ANCHORS]], PATHS, rng)
        mean, *others = (table(runs, warped) for warped in paths.each(points))
        shifts = others - mean + rng.standard_normal((PATHS, 1, 1, 1)) * error
        # A path's error adds variance of its own, which biases its indices. So take both sides.
        value, half = np.mean(each, axis=0), np.quantile(np.abs(shifts), 0.96, axis=0)
        down, up = _by_failures(models, wanted, samples[0], len(names))
        estimate = Estimate(*(np.clip(value + by, 0, 1) for by in (0, down - half, up + half)))
        outputs = [subject.text for subject in wanted]
        return cls(outputs, names, estimate, _warnings(models, outputs, estimate))


def _inputs(
    problem: Problem, design: Design | None
) -> tuple[list[str], Callable[[np.ndarray], Columns]]:
    """Their names, and the runs at points of their unit cube."""
    uncertainty = problem.uncertainty
    if not uncertainty:
        space = problem.space
        return [*space.without_fixed().variables], lambda cube: space.decode(space.with_fixed(cube))
    inputs = uncertainty.inputs
    if design is not None or not uncertainty.nominal:
        names, nominal = [r.name for r in inputs.randoms], columns_of(design or uncertainty.fixed)
        return names, lambda cube: inputs.built(nominal, inputs.draws(ndtri(cube)))
    chosen, designs_at = _inputs(uncertainty.nominal, None)
    names = [r.name if r.kind == "input" else f"scatter of {r.name}" for r in inputs.randoms]

    def runs_at(cube: np.ndarray) -> Columns:
        own, random = np.hsplit(cube, [len(chosen)])
        return inputs.paired(designs_at(own), inputs.draws(ndtri(random)))

    return chosen + names, runs_at


def _pick_and_freeze(size: int, power: int, rng: np.random.Generator) -> np.ndarray:
    """A, B and then each A_i, one below another."""
    first, second = np.hsplit(qmc.Sobol(2 * size, rng=rng).random_base2(power), 2)
    return np.vstack([first, second, *(np.where(one, second, first) for one in np.eye(size))])


def _values(
    models: Models, wanted: list[Expression], runs: Columns, warped: np.ndarray
) -> np.ndarray:
    named = models.values(runs, warped)
    return np.array([models.of(subject, named, len(warped)) for subject in wanted])


def _by_failures(
    models: Models, wanted: list[Expression], runs: Columns, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """How far down and up the indices move, with other values where runs fail."""
    points = models.points(runs)
    guesses = _values(models, wanted, runs, models.model.mean(points))
    failed = models.success.mean(points) < 0 if models.success else np.zeros(len(points), bool)
    others = stand_ins(guesses, failed, np.full(len(points), 1 / len(points)))
    moves = np.array([_indices(values, size) for values in (guesses, *others)])
    return (moves - moves[0]).min(axis=0), (moves - moves[0]).max(axis=0)


def _indices(values: np.ndarray, size: int) -> np.ndarray:
    """From each subject's values at A, B and each A_i."""
    values = values.reshape(len(values), 2 + size, -1)
    level = values[:, :2].mean(axis=(1, 2), keepdims=True)
    values, variances = values - level, values[:, :2].var(axis=(1, 2))
    changes = values[:, 2:] - values[:, :1]
    both = np.stack([(values[:, 1:2] * changes).mean(axis=2), (changes**2).mean(axis=2) / 2], 1)
    varies = variances > (ROUNDING * level.ravel()) ** 2
    return np.nan_to_num(both / np.where(varies, variances, np.inf)[:, None, None])


def _warnings(models: Models, outputs: list[str], estimate: Estimate) -> list[str]:
    widths = (estimate.high - estimate.low).max(axis=(1, 2))
    found = poor_models(models)
    if vague := [name for name, width in zip(outputs, widths, strict=True) if width > _TOO_WIDE]:
        found.append(
            f"The models are too poor to rank the inputs of {', '.join(vague)}. "
            "Run more designs, spread over the space."
        )
    if count := len(models.observed.failed):
        found.append(f"{count} of the runs failed. The intervals allow for other values there.")
    uncertainty = models.problem.uncertainty
    if uncertainty and np.tril(uncertainty.inputs.root, -1).any():
        found.append("Of two correlated inputs, the earlier is credited with what they share.")
    return found
