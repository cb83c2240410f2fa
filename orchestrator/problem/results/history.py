"""The finished evaluations, in columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..fidelities import level_of
from ..space import LEVEL, Columns, Design, Space
from .extremes import Extremes, column_of


@dataclass(frozen=True)
class History:
    variables: Columns
    outputs: Columns
    """NaN where a design has no such output."""
    ok: np.ndarray
    """False where there is no result, or only a coarse one."""
    extremes: Columns = field(default_factory=dict)
    """By expression, (3, n): the fields of `Extremes`. NaN where a design has none."""
    arrays: Mapping[int, Mapping[str, np.ndarray]] = field(default_factory=dict)
    """By row, the array outputs. A study reads them from disk, so ask only for those needed."""
    levels: np.ndarray | None = None
    """Each design's level of fidelity. None if all are at the last."""
    ran: np.ndarray | None = None
    """With `levels`: True where there is a result at any level."""
    skipped: np.ndarray | None = None
    """True where a step's `only_if` did not hold. None if it always did."""

    @classmethod
    def of(
        cls,
        space: Space,
        designs: Sequence[Design],
        results: Sequence[Mapping[str, float] | None],
        extremes: Sequence[Mapping[str, Extremes]] = (),
    ) -> "History":
        found = [result or {} for result in results]
        names = dict.fromkeys(name for result in found for name in result)
        levels = np.array([level_of(design) for design in designs], dtype=str)
        ran = np.array([result is not None for result in results], dtype=bool)
        has_coarse = bool((levels != "").any())
        return cls(
            space.columns(designs),
            {name: np.array([result.get(name, np.nan) for result in found]) for name in names},
            ran & (levels == ""),
            {
                text: np.array([row.get(text, [np.nan] * 3) for row in extremes], dtype=float).T
                for text in dict.fromkeys(text for row in extremes for text in row)
            },
            levels=levels if has_coarse else None,
            ran=ran if has_coarse else None,
        )

    def __len__(self) -> int:
        return len(self.ok)

    def take(self, rows: np.ndarray) -> "History":
        return History(
            {name: column[rows] for name, column in self.variables.items()},
            {name: column[rows] for name, column in self.outputs.items()},
            self.ok[rows],
            {text: columns[:, rows] for text, columns in self.extremes.items()},
            levels=None if self.levels is None else self.levels[rows],
            ran=None if self.ran is None else self.ran[rows],
            skipped=None if self.skipped is None else self.skipped[rows],
        )

    def design(self, row: int) -> Design:
        return {name: column[row].item() for name, column in self.variables.items()}

    def result(self, row: int) -> dict[str, Any]:
        """The outputs that it has, with its arrays."""
        numbers = {name: c[row] for name, c in self.outputs.items() if not np.isnan(c[row])}
        return {**numbers, **self.arrays.get(row, {})}

    def is_at(self, level: str) -> np.ndarray:
        return np.full(len(self), not level) if self.levels is None else self.levels == level

    def at(self, level: str) -> "History":
        """The designs at one level of fidelity, whose results then count."""
        part = self.take_with_arrays(np.flatnonzero(self.is_at(level)))
        return replace(part, ok=part.ok if part.ran is None else part.ran, levels=None, ran=None)

    def take_with_arrays(self, rows: np.ndarray) -> "History":
        """`rows` are indices."""
        arrays = {new: self.arrays.get(old, {}) for new, old in enumerate(rows.tolist())}
        return replace(self.take(rows), arrays=arrays)

    @property
    def columns(self) -> Columns:
        kept = {column_of(text): columns for text, columns in self.extremes.items()}
        kept |= {} if self.levels is None else {LEVEL: self.levels}
        return {**self.outputs, **self.variables, **kept}

    def has(self, output: str) -> np.ndarray:
        """(n,): whether each design has it, as a number or as an array."""
        sizes = self.extremes[output][2] if output in self.extremes else np.nan
        return self.ok & ~(np.isnan(self.outputs.get(output, np.nan)) & np.isnan(sizes))
