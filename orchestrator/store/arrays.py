"""The array outputs of some evaluations, each read from its file when it is asked for."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..problem.problem import Problem
from ..problem.results.evaluation import Evaluation
from .folder import Damaged, ResultsFolder


class StoredArrays(Mapping[int, Mapping[str, np.ndarray]]):
    """By the evaluation's place in the list, those of its arrays that the problem uses."""

    def __init__(
        self,
        folder: ResultsFolder,
        problem: Problem,
        evaluations: Sequence[Evaluation],
        more: Collection[str] = (),
    ) -> None:
        """`more` names other arrays to give, such as slopes."""
        self._folder, self._problem, self._more = folder, problem, set(more)
        self._rows = {
            row: e for row, e in enumerate(evaluations) if e.status == "ok" and (e.extremes or more)
        }

    def __getitem__(self, row: int) -> Mapping[str, np.ndarray]:
        evaluation = self._rows[row]
        try:
            arrays = self._folder.arrays_of(evaluation, self._problem)
        except Damaged:  # the extremes will still do
            return {}
        known = {name for name in self._more & arrays.keys() if np.isfinite(arrays[name]).any()}
        return {
            name: a for name, a in arrays.items() if name in evaluation.extremes or name in known
        }

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, ()  # a worker may not see the folder
