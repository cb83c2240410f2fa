"""What each level of fidelity has cost, and whether the coarse ones are helping."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..problem.fidelities import UNHELPED, level_of
from ..problem.results.evaluation import Evaluation
from ..store.database import Database


@dataclass(frozen=True)
class Spending:
    costs: dict[str, float]
    """Of one run at each level: as stated, or else in seconds."""
    runs: dict[str, int]
    totals: dict[str, float]
    """A failed run costs too, and an imported one does not."""

    @classmethod
    def of(cls, database: Database, evaluations: Sequence[Evaluation]) -> Self:
        """One that has yet to finish counts at its level's usual cost."""
        fidelities = database.problem.fidelities
        rows = [row for row in evaluations if not row.is_imported]
        seconds = _seconds(database, rows) if fidelities and fidelities.are_measured else {}
        measured: dict[str, list[float]] = defaultdict(list)
        for row in rows:
            if row.status == "ok" and row.id in seconds:
                measured[level_of(row.design)].append(seconds[row.id])
        costs = fidelities.costs(measured)
        runs, totals = dict.fromkeys(costs, 0), dict.fromkeys(costs, 0.0)
        for row in rows:
            if (level := level_of(row.design)) in costs:
                runs[level] += 1
                totals[level] += seconds.get(row.id, costs[level])
        return cls(costs, runs, totals)

    @classmethod
    def so_far(cls, database: Database) -> Self:
        return cls.of(database, [row for row in database.evaluations if row.finished])

    @property
    def total(self) -> float:
        return sum(self.totals.values())


def _seconds(database: Database, rows: Sequence[Evaluation]) -> dict[int, float]:
    deciding = {(row.id, row.attempt) for row in rows if row.finished}
    return {
        attempt.id: attempt.ended - attempt.started
        for attempt in database.attempts
        if (attempt.id, attempt.number) in deciding and attempt.ended > attempt.started
    }


def unhelpful_levels(database: Database) -> list[str]:
    """A sentence for each coarse level that the search has stopped relying on."""
    fidelities, costs = database.problem.fidelities, Spending.so_far(database).costs
    fine, shares = fidelities.name(""), database.state.get(UNHELPED, np.zeros(0)).tolist()
    found = []
    for level, share in zip(fidelities.levels[:-1], shares, strict=False):
        why = f"its results do not make those of {fine!r} easier to predict"
        if costs[level] >= costs[""]:
            why = f"it takes as long as {fine!r}"
        elif np.isinf(share):
            why = "nearly all its runs fail"
        elif share != 1:
            continue
        found.append(
            f"The fidelity {level!r} is not helping: {why}. The search goes on without it."
        )
    return found
