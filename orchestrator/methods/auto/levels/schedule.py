"""One stage with several fidelities: which designs to run, and at which level.

The scheme is our own, and docs/how-it-works/fidelities.md describes it.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import cdist

from ....problem.fidelities import UNHELPED, at_level, level_of
from ....problem.region import Region
from ....problem.results.history import History
from ....problem.results.ranking import Ranking
from ....problem.space import Design
from ...method import Proposal, Request, State, state_part
from ...modelling import FEWEST_RESULTS
from ...observations import alternate_with_scatter, classify_results
from ...sampling.space_filling import spread
from ...stage import default_initial
from ...task import Task
from ..local.restart import PREFIX, Restart
from ..local.search import applies
from .evidence import FEWEST_PAIRS, Evidence, best_first
from .promotion import promotions
from .stand_ins import StandIns
from .table import SAME_DESIGN, Table, with_arrays_in_hand

if TYPE_CHECKING:
    from ..method import Auto

_COARSE = "coarse_"
"""Starts the keys of the state that belong to the search on the stand-ins."""
_SETTLED = 5e-3
"""A share of the gap from the median to the best. If no more is promised, a restart begins."""
_SLOTS_PER_PROMOTION = 4
"""With one objective. A second promotion seldom tells much that the first does not."""
_FEWEST_BETWEEN, _LATEST = 4, 8
"""Coarse runs: that must follow a fine result, and by whose gain the search is judged."""
_STILL_GAINING = 0.02
"""A share of the gain that the stand-ins promise over the finer results."""
_PAIRED_PER_VARIABLE, _FEWEST_PAIRED = 2, 10
"""The best fine results are run at the coarser levels too, up to about so many."""
_MOST_FAILURES = 6
"""For each result, at a level that has yet to be tested."""
_MOSTLY = 0.5
_LEAST_RADIUS = 0.02
"""Of the trust region after a fine result, which may have moved the stand-ins' optimum."""


def levels_graph(method: "Auto", request: Request) -> Task:
    """One task, since what is fitted depends on the corrections."""
    request = replace(request, history=with_arrays_in_hand(request.problem, request.history))
    return Task("propose", lambda: Schedule(method, request).proposal(), ())


class Schedule:
    def __init__(self, method: "Auto", request: Request) -> None:
        self._method, self._request, self._problem = method, request, request.problem
        self._table = table = Table.of(request.problem, request.history)
        self._fine_rows = best_first(table, "")
        self._focus = table.points[np.r_[self._fine_rows, 0][0]]
        coarse = request.problem.fidelities.levels[:-1]
        self._evidence = {level: Evidence.of(table, level, self._focus) for level in coarse}
        self._levels = [*filter(self._is_in_use, coarse), ""]
        self._state = {k: v for k, v in request.state.items() if not k.startswith(PREFIX)}
        self._restart = Restart.restored(request.state)
        self._designs: list[Design] = []
        self._own = Proposal([])
        """The last that was made at the last level alone."""

    def proposal(self) -> Proposal:
        request, top = self._request, len(self._levels) - 1
        marks = self._marks()
        if top and not all(self._evidence[level] for level in self._levels[:-1]):
            self._start_pairs()
        elif top and self._restart:
            self._end_restart(self._restart, marks)
        elif top and (rung := self._rung_due(marks)):
            self._promote(rung, marks)
        self._add_twins()
        if top:
            self._search_coarse(self._room() + self._idle_runs())
        # Where the coarse search has run out of designs, any may still be promoted.
        self._search_fine(self._room())
        designs = sorted(self._designs, key=lambda design: -request.costs[level_of(design)])
        state = self._state | {
            "marks": marks,
            UNHELPED: np.array([*map(self._share, self._evidence)]),
        }
        if top and self._restart:
            state |= self._restart.state
        warnings = self._own.warnings
        return Proposal(designs, state, self._own.models, self._imputations(), warnings=warnings)

    def at_one_level(self) -> tuple[Request, np.ndarray]:
        """As the leading search sees the study; and the front of the results that are real."""
        request = self._request
        state: State = self._state
        if len(self._levels) > 1 and self._unhelped < _MOSTLY:
            stand_ins, state = self._stand_ins, state_part(state, _COARSE)
            is_real = stand_ins.rungs[stand_ins.rows] == len(self._levels) - 1
            # Those that started the pairs say nothing of the correction near the best.
            history, front = stand_ins.history, stand_ins.front(is_real)
            front = front if is_real.sum() > FEWEST_PAIRS + 1 else front[:0]
        else:
            history = request.history.at("")
            ranking = Ranking.of(self._problem, history)
            front = ranking.objectives[ranking.front]
        running = [at_level(design, "") for design in request.running]
        return replace(request, history=history, running=running, state=state), front

    def _is_in_use(self, level: str) -> bool:
        """It has the benefit of the doubt, until it has failed too often to be tested."""
        return self._request.costs[level] < self._request.costs[""] and not self._share(level) >= 1

    def _share(self, level: str) -> float:
        """As under `UNHELPED`."""
        if evidence := self._evidence[level]:
            return evidence.unhelped
        failures, results = self._table.failed[level].sum(), self._table.has(level).sum()
        return np.nan if failures < _MOST_FAILURES * (1 + results) else np.inf

    @cached_property
    def _stand_ins(self) -> StandIns:
        evidence = self._evidence[self._levels[0]] if len(self._levels) == 2 else None
        correction = evidence.correction if evidence else None
        return StandIns.of(self._table, self._levels, self._focus, correction)

    def _marks(self) -> np.ndarray:
        """(2, levels): how many designs each has finished, and how many all had at its last news.

        News is a result at the level, or a promotion to it.
        """
        history, levels = self._request.history, self._problem.fidelities.levels
        finished = np.array([history.is_at(level).sum() for level in levels])
        before, marks = self._state.get("marks", np.zeros((2, len(levels))))
        if finished[-1] > before[-1] and (radius := self._state.get(f"{_COARSE}radius")):
            self._state[f"{_COARSE}radius"] = np.maximum(radius, _LEAST_RADIUS)
        return np.array([finished, np.where(finished > before, len(self._all_levels), marks)])

    @cached_property
    def _all_levels(self) -> list[str]:
        """Of every design so far."""
        history = self._request.history
        done = [""] * len(history) if history.levels is None else history.levels.tolist()
        return [*done, *map(level_of, self._request.running)]

    def _since(self, rung: int, marks: np.ndarray) -> list[float]:
        """The cost of each cheaper design since the rung's last news, as a share of its own."""
        costs, level = self._request.costs, self._levels[rung]
        start = int(marks[1, self._problem.fidelities.levels.index(level)])
        return [
            costs[k] / costs[level] for k in self._all_levels[start:] if k in self._levels[:rung]
        ]

    def _rung_due(self, marks: np.ndarray) -> int:
        """A rung is due once the cheaper ones have cost as much as it does, or stop gaining."""
        rungs = range(len(self._levels) - 1, 0, -1)
        if paid := next((rung for rung in rungs if sum(self._since(rung, marks)) >= 1), 0):
            return paid
        fewest = max(_FEWEST_BETWEEN, self._problem.space.freedom)
        return int(len(self._since(1, marks)) >= fewest and not self._is_gaining(1))

    def _is_gaining(self, rung: int) -> bool:
        """Whether the rung below has lately gained much of what it promises over this one."""
        stand_ins = self._stand_ins
        rungs = stand_ins.rungs[stand_ins.rows]
        now, confirmed = stand_ins.front(rungs >= rung - 1), stand_ins.front(rungs >= rung)
        if not len(now):
            return True
        if rung > 1:
            before, now = now, stand_ins.front(rungs >= 0)
        else:
            before = stand_ins.front((np.arange(len(rungs)) < len(rungs) - _LATEST) | (rungs > 0))
        return stand_ins.lead(now, before) > _STILL_GAINING * min(stand_ins.lead(now, confirmed), 1)

    def _has_settled(self) -> bool:
        """Whether the stand-ins promise next to nothing over the fine results."""
        stand_ins = self._stand_ins
        rungs = stand_ins.rungs[stand_ins.rows]
        now, real = stand_ins.front(rungs >= 0), stand_ins.front(rungs == len(self._levels) - 1)
        return len(real) > 0 and stand_ins.lead(now, real) < _SETTLED

    def _promote(self, rung: int, marks: np.ndarray) -> None:
        request, top = self._request, len(self._levels) - 1
        while rung < top and not self._is_gaining(rung + 1):
            rung += 1
        level, wishes = self._levels[rung], (self._method.preferred, self._method.reference)
        width = request.count + len(request.running)
        share = 1 if len(self._problem.objectives) > 1 else _SLOTS_PER_PROMOTION
        count = min(max(width // share, 1), request.count)
        found = promotions(self._stand_ins, rung, self._running(self._levels[rung:]), wishes)
        self._add(islice(found, count), level)
        if rung == top:
            history = self._stand_ins.history
            if applies(self._problem, history) and self._has_settled():
                self._restart = Restart.begun(self._problem, history)
            wanted = round(self._unhelped * request.count)
            self._search_fine(min(max(wanted, not self._designs), self._room()))
        marks[1, self._problem.fidelities.levels.index(level)] = len(self._all_levels)

    def _end_restart(self, restart: Restart, marks: np.ndarray) -> None:
        """Once it has had its runs, its best design is run at the last level."""
        problem, history = self._problem, self._stand_ins.history
        if restart.has_merged(problem, history):
            self._restart = Restart.begun(problem, history)
        elif restart.is_over(self._problem.space.freedom):
            self._add(self._untried(self._stand_ins.rows[restart.best(problem, history)], ""), "")
            self._restart, marks[1, -1] = None, len(self._all_levels)

    @property
    def _unhelped(self) -> float:
        """The share of the fine runs that a search at the last level alone should choose."""
        table, leaders = self._table, self._fine_rows[:FEWEST_PAIRS]
        evidence = self._evidence[self._levels[-2]]
        if not evidence:
            return 1.0
        return max(evidence.unhelped, float(table.failed[self._levels[0]][leaders].mean()))

    def _start_pairs(self) -> None:
        """The best coarse design and a spread of others, until there are enough fine results."""
        width = self._request.count + len(self._request.running)
        wanted = max(FEWEST_PAIRS, width // _SLOTS_PER_PROMOTION)
        table, cheapest = self._table, self._levels[0]
        usable = (
            table.has("") & ~table.failed[cheapest] & Region(self._problem).admits(table.points)
        )
        lacking = wanted - int(usable.sum()) - len(self._running([""]))
        ranked = [best_first(table, level) for level in self._levels[:-1]]
        rows = next((rows for rows in ranked[::-1] if len(rows) >= FEWEST_PAIRS), ranked[0])
        rows = self._away_from_failures(self._untried(alternate_with_scatter(rows), ""))
        self._add(rows[: max(min(lacking, self._room()), 0)], "")

    def _away_from_failures(self, rows: np.ndarray) -> np.ndarray:
        """Those whose nearest fine run worked come first; or if none has, the farthest."""
        table = self._table
        if not table.failed[""].any():
            return rows
        failure, result = (
            cdist(table.points[rows], table.points[some]).min(axis=1, initial=np.inf)
            for some in (table.failed[""], table.has(""))
        )
        return rows[
            np.argsort(failure < result if table.has("").any() else -failure, kind="stable")
        ]

    def _add_twins(self) -> None:
        """The best fine designs at the coarser levels, to learn how those differ where it matters.

        A level that is out of use gets only the best, which keeps its evidence fresh.
        """
        most = _FEWEST_PAIRED + _PAIRED_PER_VARIABLE * self._problem.space.freedom
        for level, evidence in self._evidence.items():
            leaders = self._fine_rows[: most if level in self._levels else int(bool(evidence))]
            self._add(self._untried(leaders, level)[: self._room()], level)

    def _idle_runs(self) -> int:
        """More coarse runs, for the slots that would wait for a finer one. They cost no more."""
        request, costs = self._request, [self._request.costs[level_of(d)] for d in self._designs]
        unit = request.costs[self._levels[0]]
        if not request.is_awaited or max(costs, default=unit) <= unit:
            return 0
        idle = request.count * max(costs) - sum(costs)
        most = _FEWEST_PAIRED + _PAIRED_PER_VARIABLE * self._problem.space.freedom
        runs = min(int(min(idle, sum(costs)) / unit), most * len(costs))
        return max(runs - self._room(), 0)

    def _search_coarse(self, count: int) -> None:
        level = self._levels[0]
        if count and self._restart:
            running = [*self._request.running, *self._designs]
            request = replace(self._request, running=running, count=count)
            own = self._restart.own(self._stand_ins.history)
            points, self._restart = self._restart.steps(own, request)
            self._designs += [at_level(d, level) for d in self._problem.space.designs(points)]
            count -= len(points)
        if count:
            state = state_part(self._state, _COARSE)
            proposal = self._search(self._stand_ins.history, self._levels, count, state)
            self._state |= {_COARSE + key: value for key, value in proposal.state.items()}
            self._designs += [at_level(design, level) for design in proposal.designs]

    def _search_fine(self, count: int) -> None:
        """At the last level alone. It first makes the sampling plan's designs its own."""
        if count <= 0:
            return
        size = self._method.plan_size(self._problem) or default_initial(self._problem)
        made = self._table.tried("").sum() + len(self._running([""]))
        planned = self._untried(np.arange(min(size, len(self._table.points))), "")
        self._add(planned := planned[: max(min(size - made, count), 0)], "")
        if count := count - len(planned):
            state = {k: value for k, value in self._state.items() if not k.startswith(_COARSE)}
            self._own = self._search(self._request.history.at(""), [""], count, state)
            self._state |= self._own.state
            self._designs += self._own.designs

    def _search(self, history: History, levels: list[str], count: int, state: State) -> Proposal:
        """The usual one, on a `history` in which every result counts."""
        problem, chosen = self._problem, [*self._request.running, *self._designs]
        running = [at_level(design, "") for design in chosen if level_of(design) in levels]
        request = replace(self._request, history=history, running=running, count=count, state=state)
        if classify_results(problem, history)[1].sum() >= FEWEST_RESULTS:
            return self._method.graph_at_one_level(request).compute()
        points = spread(problem, count, request.taken_points(), request.rng())
        return Proposal(problem.space.designs(points), state)

    def _imputations(self) -> dict[str, dict[int, float]]:
        rows = np.flatnonzero(self._request.history.is_at("")).tolist()
        return {
            quantity: {rows[row]: value for row, value in values.items()}
            for quantity, values in self._own.imputations.items()
        }

    def _room(self) -> int:
        return max(self._request.count - len(self._designs), 0)

    def _running(self, levels: list[str]) -> np.ndarray:
        """(m, d), with those that have just been chosen."""
        chosen = [*self._request.running, *self._designs]
        return self._problem.space.points([d for d in chosen if level_of(d) in levels])

    def _untried(self, rows: np.ndarray, level: str) -> np.ndarray:
        """Those of the table's `rows` that may yet be run at the level."""
        points = self._table.points[rows]
        gaps = cdist(points, self._running([level]), "chebyshev").min(axis=1, initial=np.inf)
        allowed = self._problem.allows([self._design(row) for row in rows.tolist()])
        return rows[(gaps > SAME_DESIGN) & ~self._table.tried(level)[rows] & allowed]

    def _design(self, row: int) -> Design:
        return {name: column[row].item() for name, column in self._table.variables.items()}

    def _add(self, rows: Iterable[int], level: str) -> None:
        self._designs += [at_level(self._design(row), level) for row in rows]
