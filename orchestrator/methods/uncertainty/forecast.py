"""The statistics of nominal designs, by the models' mean and by each path."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from ...problem.space import Columns
from ...problem.uncertainty.stated import Uncertainty
from ...problem.uncertainty.statistics import Statistic
from .measures import deviation, measure
from .models import Models
from .paths import Paths
from .samples import Samples, likeliest_failures

_TAIL = 1.5
"""A quantile that is so many deviations out has samples gathered round it."""
_ANCHORS = 150


@dataclass(frozen=True)
class Scene:
    """One function's values at m designs."""

    nominal: dict[str, Any]
    """All that expressions name, with no scatter: (..., m)."""
    operands: dict[str, np.ndarray]
    """By each statistic's text: (..., m, N)."""
    guesses: dict[str, np.ndarray]
    """The same, with nothing counted for the runs that would fail."""
    failed: np.ndarray
    """(m, N): those runs."""


@dataclass(frozen=True)
class Forecast:
    models: Models
    statistics: Mapping[str, Statistic]
    samples: Samples

    @classmethod
    def of(
        cls,
        models: Models,
        statistics: Mapping[str, Statistic],
        count: int,
        rng: np.random.Generator,
    ) -> Self:
        inputs = uncertainty_of(models).inputs
        return cls(models, statistics, Samples.of(inputs, count, np.zeros((0, len(inputs))), rng))

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return uncertainty_of(self.models)

    def focused(self, design: Columns, count: int, rng: np.random.Generator) -> Self:
        """With `count` samples, gathered where the rare events of one nominal design happen."""
        inputs = self.uncertainty.inputs
        centres = [np.zeros((0, len(inputs)))]
        for statistic in self.statistics.values():
            score = float(ndtri(statistic.level))
            if statistic.kind == "chance" or abs(score) > _TAIL:
                # Of a chance that is wanted, the rare side is the other one.
                sign = statistic.crash if statistic.kind == "chance" else np.sign(score)

                def margin(
                    normals: np.ndarray, own: Statistic = statistic, sign: float = sign
                ) -> np.ndarray:
                    runs = inputs.built(design, inputs.draws(normals))
                    values = self.models.values(
                        runs, self.models.model.mean(self.models.points(runs))
                    )
                    found = sign * self.models.operand(own, values, len(normals))
                    return np.asarray(found.reshape(-1, len(normals)).max(axis=0))

                centres.append(likeliest_failures(margin, len(inputs), abs(score) or None, rng))
        samples = Samples.of(inputs, self.models.affordable(count), np.vstack(centres), rng)
        return replace(self, samples=samples)

    def runs(self, designs: Columns) -> Columns:
        """m (1 + N) of them."""
        return self.uncertainty.inputs.built(designs, self.samples.draws)

    def paths(self, designs: Columns, count: int, rng: np.random.Generator) -> Paths:
        points = self.models.points(self.runs(designs))
        anchors = points[rng.permutation(len(points))[:_ANCHORS]]
        return Paths(self.models.model, anchors, count, rng)

    def scene(self, designs: Columns, path: tuple[Paths, int] | None = None) -> Scene:
        """By the mean, or by one path."""
        points = self.models.points(runs := self.runs(designs))
        warped = path[0].one(points, path[1]) if path else self.models.model.mean(points)
        return self._scene(
            runs, warped, self.models.success.mean(points) if self.models.success else None
        )

    def scenes(self, design: Columns, paths: Paths) -> Iterator[Scene]:
        """By the mean, and then by each path."""
        points = self.models.points(runs := self.runs(design))
        success = self.models.success.predict(points) if self.models.success else None
        for luck, warped in zip([0, *paths.luck], paths.each(points), strict=True):
            yield self._scene(runs, warped, success and success[0] + luck * success[1])

    def measured(self, scene: Scene, is_smooth: bool = False) -> dict[str, Any]:
        """The scene's nominal values, and each statistic by its text."""
        weights = self.samples.weights
        return scene.nominal | {
            text: measure(statistic, scene.operands[text], weights, is_smooth)
            for text, statistic in self.statistics.items()
        }

    def _scene(self, runs: Columns, warped: np.ndarray, success: np.ndarray | None) -> Scene:
        """`success` is negative where a run would fail."""
        models, size, operands, guesses = self.models, len(self.samples.draws), {}, {}
        failing = (np.zeros(len(warped)) if success is None else -success).reshape(-1, size)[:, 1:]
        values = models.values(runs, warped)
        for text, statistic in self.statistics.items():
            operand = models.operand(statistic, values, len(warped))
            operand = guesses[text] = operand.reshape(*operand.shape[:-1], -1, size)[..., 1:]
            if success is not None and (sign := statistic.crash):
                scale = deviation(operand, self.samples.weights)[..., None]
                scale = np.where(scale > 0, scale, np.abs(operand[..., :1] - statistic.limit))
                operand = sign * np.maximum(
                    sign * operand, sign * statistic.limit + scale * failing
                )
            operands[text] = operand
        nominal = {name: column[::size] for name, column in runs.items()}
        return Scene(models.values(nominal, warped[::size]), operands, guesses, failing > 0)


def uncertainty_of(models: Models) -> Uncertainty:
    assert models.problem.uncertainty
    return models.problem.uncertainty
