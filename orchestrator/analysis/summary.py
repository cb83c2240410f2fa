"""How far a study has come, in a few figures."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from dask.utils import format_time

from ..problem.expressions.expression import Expression
from ..problem.fidelities import level_of
from ..problem.problem import Problem
from ..problem.results.evaluation import Evaluation
from ..problem.results.ranking import Ranking
from ..store.database import Database
from .spending import Spending

CONVERGED = "converged"
"""A key of the method's state, which is there while the study seems to have."""
HINTED_GAIN = 0.001
CONVERGED_HINT = (
    f"The study seems to have converged: no further gain of {HINTED_GAIN:.1%} is expected. "
    f"To end it at this point, set stop.converged = {HINTED_GAIN}."
)
_ALIKE_BY_CHANCE = 3
"""So many designs may well give the same result, as on a plateau."""


@dataclass(frozen=True)
class Summary:
    stage: int
    counts: Counter[str]
    budget: int | None
    """The number of evaluations that the study will end with, where that is known."""
    best: str
    elapsed: float
    time_left: float | None
    waiting: str
    cost: str = ""

    @classmethod
    def of(cls, database: Database) -> "Summary":
        counts = Counter[str](row.status for row in database.evaluations)
        budget, elapsed = _budget(database), database.progress.elapsed
        done = counts["ok"] + counts["failed"]
        estimates = []
        if budget and done:
            estimates.append(elapsed / done * (budget - done))
        if limit := database.settings["stop"]["time"]:
            estimates.append(limit - elapsed)
        cost, most = "", database.settings["stop"].get("cost")
        if database.problem.fidelities and (spent := Spending.so_far(database).total):
            amounts = [shown_cost(database.problem, amount) for amount in (spent, most) if amount]
            cost = " of ".join(amounts)
            estimates += [elapsed / spent * (most - spent)] if most else []
        time_left = max(min(estimates), 0) if estimates else None
        return cls(
            database.stage,
            counts,
            budget,
            _best(database),
            elapsed,
            time_left,
            database.progress.waiting,
            cost,
        )

    @property
    def done(self) -> int:
        return self.counts["ok"] + self.counts["failed"]

    def __str__(self) -> str:
        parts = [
            f"stage {self.stage}",
            f"{self.done}/{self.budget} done" if self.budget else f"{self.done} done",
            f"{self.counts['running']} running",
            f"{self.counts['failed']} failed",
            f"cost {self.cost}" if self.cost else "",
            self.best,
            f"about {format_time(self.time_left)} left" if self.time_left else "",
            self.waiting,
        ]
        return ", ".join(filter(None, parts))


def unchanging_results(database: Database, ended: bool) -> str:
    """A warning, if different designs have given the same results; or else ""."""
    rows = [row for row in database.evaluations if row.status == "ok" and not row.is_imported]
    rows = [row for row in rows if level_of(row.design) == level_of(rows[0].design)]
    if len(rows) <= (1 if ended else _ALIKE_BY_CHANCE):
        return ""
    first, problem = rows[0].outputs, database.problem
    numbers = [name for name in first if all(row.outputs.get(name) == first[name] for row in rows)]
    same = {name: f"= {first[name]:.6g}" for name in numbers}
    arrays = {name: kept for name, kept in rows[0].extremes.items() if name in problem.outputs}
    # One array, such as a curve's abscissa, may rightly be fixed, so they count only together.
    if not (arrays_change := bool(arrays) and _arrays_change(problem, rows)):
        same |= {name: f"from {e.least:.6g} to {e.greatest:.6g}" for name, e in arrays.items()}
    if len(numbers) < len(first) or arrays_change:
        # One output may rightly be fixed, so only those that the search goes by count.
        needed = problem.outputs if len(rows) > _ALIKE_BY_CHANCE else []
        same = {name: text for name, text in same.items() if name in needed}
    if not same or all(row.design == rows[0].design for row in rows):
        return ""
    values = ", ".join(f"{name} {text}" for name, text in list(same.items())[:5])
    return (
        f"results never change: all {len(rows)} designs gave {values}. Check that the variables "
        "reach the solver, and that the outputs are read from what it wrote."
    )


def _arrays_change(problem: Problem, rows: Sequence[Evaluation]) -> bool:
    """By their extremes, and those of whatever is computed from them with no variable."""
    return any(
        row.extremes.get(text) != kept
        for text, kept in rows[0].extremes.items()
        if not problem.names_behind(Expression.parse(text)) & {*problem.space.names}
        if kept.least == kept.least
        for row in rows
    )


def shown_cost(problem: Problem, cost: float) -> str:
    return format_time(cost) if problem.fidelities.are_measured else f"{cost:.4g}"


def _budget(database: Database) -> int | None:
    settings = database.settings
    stop, plan = settings["stop"], settings["plan_size"] + settings["baselines"]
    caps = [stop["evaluations"]]
    if database.problem.is_sweep:
        caps.append(plan)
    elif stop["stages"] is not None and not database.problem.fidelities:
        caps.append(plan + stop["stages"] * settings["search"]["q"])
    return min(filter(None, caps), default=None)


def _best(database: Database) -> str:
    objectives = database.problem.objectives
    if not objectives:
        return ""
    ranking = Ranking.of(database.problem, database.history())
    if not len(ranking.front):
        return "no feasible design yet"
    if len(objectives) > 1:
        return f"{len(ranking.front)} on the front"
    value = objectives[0].sign * ranking.objectives[ranking.front[0], 0]
    return f"best {objectives[0].quantity.text} = {value:.6g}"
