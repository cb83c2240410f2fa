"""The finished evaluations, in columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .space import Columns, Design, Space


@dataclass(frozen=True)
class History:
    variables: Columns
    outputs: Columns
    """NaN where a design has no such output."""
    ok: np.ndarray
    """False where there is no result."""

    @classmethod
    def of(
        cls,
        space: Space,
        designs: Sequence[Design],
        results: Sequence[Mapping[str, float] | None],
    ) -> "History":
        found = [result or {} for result in results]
        names = dict.fromkeys(name for result in found for name in result)
        return cls(
            space.columns(designs),
            {name: np.array([result.get(name, np.nan) for result in found]) for name in names},
            np.array([result is not None for result in results], dtype=bool),
        )

    def __len__(self) -> int:
        return len(self.ok)

    def take(self, rows: np.ndarray) -> "History":
        return History(
            {name: column[rows] for name, column in self.variables.items()},
            {name: column[rows] for name, column in self.outputs.items()},
            self.ok[rows],
        )

    @property
    def columns(self) -> Columns:
        return {**self.outputs, **self.variables}
