"""What comes next: more designs, or the end."""

import time
from dataclasses import dataclass, replace

from ... import limits
from ...analysis.spending import Spending
from ...analysis.summary import CONVERGED, CONVERGED_HINT
from ...errors import StudyError
from ...methods.method import Proposal, Request
from ...methods.stage import (
    NONE_FOUND,
    fallback_graph,
    flaw_in,
    none_left,
    sampling_graph,
    update_graph,
)
from ...methods.task import Task
from ...problem.results.evaluation import Evaluation
from ...store.arrays import StoredArrays
from ...store.database import Stage
from ...study.study import Study
from ..log import StudyLog
from ..recording.writer import Writer
from ..workers.dispatch import Dispatcher, Event
from .budget import Budget
from .converging import Watch
from .stopping import no_further_stage, out_of_evaluations

_ALL_TRIED = "every design that the variables and the cheap constraints allow has been tried"
_MOST_LOSSES = 10
_SLOTS_PER_DESIGN_AHEAD = 16


@dataclass(frozen=True)
class StageInHand:
    """A stage whose fits and proposal are being computed."""

    task: Task
    request: Request
    known: list[int]
    origin: str
    started: float
    losses: int = 0
    fell_back: bool = False


class Proposer:
    def __init__(self, study: Study, writer: Writer) -> None:
        self._study, self._writer, self._database = study, writer, writer.database
        self._exhausted: str | None = None
        """Why no more designs are to come, once a stage has found none or none is worth it."""
        self._in_hand: StageInHand | None = None
        self._submitted = False
        self._watch, self._budget = Watch(study), Budget(study.stop, writer)
        self._refills = study.search.mode == "async" and not study.problem.is_sweep
        self._verdict: tuple[tuple[int, int], str | None] = ((-1, -1), None)

    @property
    def proposing(self) -> bool:
        return self._in_hand is not None

    def add_waiting_designs(self) -> None:
        """New baselines, and the designs that an earlier budget held back."""
        database, problem = self._database, self._study.problem
        stored = problem.space.rested([evaluation.design for evaluation in database.evaluations])
        known = {frozenset(design.items()) for design in stored}
        baselines = [d for d in self._study.baselines if frozenset(d.items()) not in known]
        self._writer.add(baselines[: self._budget.affords(baselines)], database.stage, "baseline")
        held = [
            d for d in database.progress.held if d not in baselines and not problem.broken_by(d)
        ]
        origin = "method" if database.stage else "plan"
        added = self._writer.add(held[: self._budget.affords(held)], database.stage, origin)
        database.progress.held = held[len(added) :]

    def plan_owed(self) -> int:
        """An optimisation draws its plan once. A sweep extends it whenever it is made larger."""
        if self._exhausted or (not self._study.problem.is_sweep and self._database.stages):
            return 0
        # Whole imported results stand in for designs of the plan, unless it is a pattern.
        stand_in = not self._study.method.sampler.is_pattern
        outputs = self._study.problem.outputs
        drawn = sum(
            row.origin in ("plan", "method")
            or (
                stand_in and row.origin == "imported" and (row.outdated == "ok" or row.has(outputs))
            )
            for row in self._database.evaluations
        )
        return max(self._study.plan_size - drawn - len(self._database.progress.held), 0)

    def reason_to_end(self) -> str | None:
        study, database = self._study, self._database
        spent = out_of_evaluations(study.stop, self._writer.spent) or self._budget.out_of_cost()
        if self._exhausted:
            return self._exhausted
        if self.plan_owed():
            return spent
        if study.problem.is_sweep:
            return spent or "the sweep is complete"
        # Ranking every design is too slow to do at each turn of the loop.
        if self._verdict[0] != (now := (len(database.evaluations), len(database.attempts))):
            self._verdict = now, no_further_stage(study.stop, database, self._next_number()[0] - 1)
        return self._verdict[1] or spent

    def designs_expected(self, slots: int) -> int:
        """How many more designs could soon be run."""
        room = self._budget.room
        if self._in_hand and not self._refills:
            return min(self._in_hand.request.count, slots if room is None else room)
        if self._refills and not self.reason_to_end():
            return slots if room is None else room
        return 0

    def propose_if_due(self, dispatcher: Dispatcher, waiting: int, running: int) -> None:
        if self._in_hand is None and (count := self._count_due(dispatcher, waiting, running)):
            self._in_hand = self._next_stage(count)
        if self._in_hand and not self._submitted:
            self._submitted = dispatcher.submit_graph(self._in_hand.task, self._in_hand)

    def receive(self, event: Event, log: StudyLog) -> list[Evaluation]:
        """The new designs. There are none if the proposal has to be made again."""
        stage: StageInHand = event.subject
        self._in_hand, self._submitted = self._another_try(stage, event), False
        if self._in_hand:
            return []
        proposal: Proposal = event.value
        for warning in proposal.warnings:
            log.say(f"Warning: {warning}")
        if reason := self._watch.reason_to_end(proposal):
            self._exhausted = reason
            return []
        if CONVERGED in proposal.state and CONVERGED not in self._database.state:
            log.say(CONVERGED_HINT)
        if not proposal.designs:
            self._exhausted = _ALL_TRIED if none_left(stage.request, proposal) else NONE_FOUND
            return []
        if (
            self._refills
            and stage.origin == "method"
            and stage.request.stage > self._database.stage
        ):
            log.sum_up(self._database)
        method = self._study.search.method if stage.origin == "method" else "plan"
        entry = Stage(stage.request.stage, method, stage.started, time.time() - stage.started)
        room = self._budget.affords(proposal.designs)
        return self._writer.add_stage(entry, proposal, stage.known, stage.origin, room)

    def _count_due(self, dispatcher: Dispatcher, waiting: int, running: int) -> int:
        # The first plan is drawn at once, so that the baselines run beside it.
        idle, first = not (waiting or running), not self._database.stages
        if (idle or first) and (owed := self.plan_owed()):
            return 0 if self.reason_to_end() else owed
        # A whole stage even at the budget's end, so that a larger budget goes the same way.
        count = self._study.search.q if idle else 0
        if self._refills:
            capacity = dispatcher.cluster.capacity
            # With a worker that only plans, designs are kept ready for the next slots to free.
            ahead = 1 + capacity // _SLOTS_PER_DESIGN_AHEAD if dispatcher.has_proposer else 0
            count = min(capacity + ahead - running - waiting, self._allowance())
        return count if count > 0 and not self.reason_to_end() else 0

    def _allowance(self) -> int:
        """How many more designs the limits on evaluations and stages allow."""
        stages, q, room = self._study.stop.stages, self._study.search.q, self._budget.room
        number, refill = self._next_number()
        by_stages = limits.Q if stages is None else (stages - number + 1) * q - refill
        return min(by_stages, limits.Q if room is None else room)

    def _next_number(self) -> tuple[int, int]:
        """The stage of the next design, and how many that stage has already."""
        database = self._database
        if not self._refills:
            return database.stage + 1, 0
        chosen = sum(evaluation.origin == "method" for evaluation in database.evaluations)
        full, rest = divmod(chosen, self._study.search.q)
        return max(full + 1, database.stage), rest

    def _next_stage(self, count: int) -> StageInHand:
        study, database = self._study, self._database
        finished = [row for row in database.evaluations if row.finished]
        sampling = self.plan_owed() > 0
        number, refill = (0, 0) if sampling and not database.stages else self._next_number()
        idle = {row.id for row in self._writer.ruled_out}
        running = [
            row.design for row in database.evaluations if not (row.finished or row.id in idle)
        ]
        history, seed = database.history(finished), study.search.seed
        slopes = study.problem.gradients.values()
        arrays = StoredArrays(self._writer.folder, study.problem, finished, slopes)
        history = replace(history, arrays=arrays)
        state = {key: value for key, value in database.state.items() if key != CONVERGED}
        request = Request(study.problem, history, running, count, seed, number, state, refill)
        costs = Spending.so_far(database).costs
        request = replace(request, costs=costs, is_awaited=not self._refills)
        task = (sampling_graph if sampling else update_graph)(study.method, request)
        if not sampling:
            task = self._watch.beside(task, request, database)
        known = [row.id for row in finished]
        return StageInHand(task, request, known, "plan" if sampling else "method", time.time())

    def _another_try(self, stage: StageInHand, event: Event) -> StageInHand | None:
        """None if the proposal is good. A lost one is repeated, to give the same designs."""
        error = event.error or flaw_in(event.value, self._study.problem)
        if error is None:
            return None
        if event.lost and stage.losses < _MOST_LOSSES:
            return replace(stage, losses=stage.losses + 1)
        if stage.fell_back:
            raise StudyError(f"no designs could be chosen: {error!r}")
        return replace(stage, task=fallback_graph(stage.request, error), losses=0, fell_back=True)
