"""The one writer: it enters designs and results in the database, and saves it."""

import json
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...methods.method import Proposal
from ...problem.expressions.arrays import ShapeError
from ...problem.results.evaluation import Attempt, Evaluation, Record
from ...problem.space import Design
from ...store.database import Database, Imputation, Model, Prediction, Stage
from ...store.folder import ResultsFolder
from ...store.lock import Lock

_SHORTEST_GAP_SECONDS = 0.5
_LONGEST_GAP_SECONDS = 30.0
_SHARE_OF_TIME_SAVING = 0.01


class Writer:
    def __init__(self, database: Database, folder: ResultsFolder, lock: Lock) -> None:
        self.database, self.folder, self.lock = database, folder, lock
        database.conceal()
        self.by_id = {evaluation.id: evaluation for evaluation in database.evaluations}
        self.last_attempt = Counter[int]()
        self._attempt_rows: dict[tuple[int, int], int] = {}
        attempts, database.attempts = database.attempts, []
        for attempt in attempts:
            self.add_attempt(attempt)
        self._clock_zero = time.monotonic() - database.progress.elapsed
        self._saved_at, self._gap = time.monotonic(), _SHORTEST_GAP_SECONDS
        self._changed = False
        self.ruled_out: list[Evaluation] = []
        """Those that were waiting when the bounds or cheap constraints were changed."""
        self.saves = 0
        self.saved_results: list[int] = []
        """The ids of the evaluations that were finished at the last save."""

    @property
    def spent(self) -> int:
        """The designs that count towards the budget."""
        return len(self.by_id) - sum(not row.finished for row in self.ruled_out)

    def tick(self) -> float:
        """Update the elapsed time, and return it."""
        self.database.progress.elapsed = time.monotonic() - self._clock_zero
        return self.database.progress.elapsed

    def add(self, designs: Sequence[Design], stage: int, origin: str) -> list[Evaluation]:
        first = max(self.by_id, default=0) + 1
        added = [Evaluation(id, stage, design, origin) for id, design in enumerate(designs, first)]
        for evaluation in added:
            self.restore(evaluation)
        return added

    def restore(self, evaluation: Evaluation) -> None:
        self.database.evaluations.append(evaluation)
        self.by_id[evaluation.id] = evaluation

    def add_stage(
        self, stage: Stage, proposal: Proposal, known: Sequence[int], origin: str, room: int
    ) -> list[Evaluation]:
        """`known` are the ids of the history's rows. Designs beyond `room` are held back."""
        database, number = self.database, stage.number
        added = self.add(proposal.designs[:room], number, origin)
        database.progress.held = proposal.designs[len(added) :]
        database.state = proposal.state
        # With refills, a stage has several proposals. It keeps the models of its last.
        tables: list[list[Any]] = [database.models, database.imputations]
        for table in tables:
            while table and table[-1].stage == number:
                table.pop()
        database.stages.append(replace(stage, warnings="\n".join(proposal.warnings)))
        for quantity, parameters in proposal.models.items():
            database.models.append(Model(number, quantity, json.dumps(parameters)))
        for quantity, values in proposal.imputations.items():
            database.imputations += [
                Imputation(number, known[i], quantity, v) for i, v in values.items()
            ]
        for quantity, rows in proposal.predictions.items():
            for evaluation, (value, error) in zip(added, rows.tolist(), strict=False):
                database.predictions.append(
                    Prediction(number, evaluation.id, quantity, value, error)
                )
        return added

    def note_wait(self, note: str) -> bool:
        """Whether it is news."""
        if news := note != self.database.progress.waiting:
            self.database.progress.waiting, self._changed = note, True
        return news

    def start(self, evaluation: Evaluation) -> None:
        evaluation.status = "running"
        self._changed = True

    def add_attempt(self, attempt: Attempt) -> None:
        self._attempt_rows[attempt.id, attempt.number] = len(self.database.attempts)
        self.database.attempts.append(attempt)
        self.last_attempt[attempt.id] = max(self.last_attempt[attempt.id], attempt.number)
        self._changed = True

    def enter(self, record: Record) -> Evaluation:
        """A result settles the evaluation. After any other outcome it is pending again."""
        if record.attempt.number:
            self.add_attempt(record.attempt)
        return self._apply(record)

    def revise(self, record: Record) -> None:
        """Replace what an attempt found."""
        attempt = record.attempt
        self.database.attempts[self._attempt_rows[attempt.id, attempt.number]] = attempt
        self._apply(record)

    def _apply(self, record: Record) -> Evaluation:
        attempt, evaluation = record.attempt, self.by_id[record.attempt.id]
        if record.arrays:
            self.lock.confirm()
            self.folder.write_arrays(attempt.id, attempt.number, record.arrays)
        self.reopen(evaluation)
        if attempt.settles:
            evaluation.status = "ok" if attempt.outcome == "ok" else "failed"
            evaluation.outputs, evaluation.reason = record.outputs, attempt.explanation
            evaluation.setup, evaluation.attempt = record.setup, attempt.number
            self.note_arrays(evaluation, record.arrays)
        return evaluation

    def note_arrays(self, evaluation: Evaluation, arrays: Mapping[str, np.ndarray]) -> str:
        """Keep what ranking needs of them. If they do not fit the problem, the design is left
        unranked, and the reason is returned."""
        evaluation.extremes = {}
        problem = self.database.problem
        if arrays and problem.space.fits(evaluation.design):
            try:
                evaluation.extremes = problem.extremes(
                    evaluation.design, {**evaluation.outputs, **arrays}
                )
            except ShapeError as error:
                return str(error)
        return ""

    def reopen(self, evaluation: Evaluation) -> None:
        evaluation.status, evaluation.outputs, evaluation.reason = "pending", {}, ""
        evaluation.extremes = {}
        evaluation.setup, evaluation.attempt = "", 0
        self._changed = True

    def close(self) -> None:
        """The last save. Whatever was running is pending again."""
        self.note_wait("")
        for evaluation in self.database.evaluations:
            if evaluation.status == "running":
                self.reopen(evaluation)
        self.save()

    def save(self) -> None:
        started = time.thread_time()
        self.tick()
        self.lock.confirm()
        if not self.saves:
            self.folder.clean()
        self.folder.write(self.database)
        self._saved_at, self._changed = time.monotonic(), False
        self.saves += 1
        self.saved_results = [row.id for row in self.database.evaluations if row.finished]
        # By processor time, so that one slow write to a busy disk does not hold back the next.
        self._gap = max(
            _SHORTEST_GAP_SECONDS, (time.thread_time() - started) / _SHARE_OF_TIME_SAVING
        )

    def save_if_due(self) -> None:
        """Bursts of results share a save. Until then each is safe in its run folder."""
        gap = self._gap if self._changed else max(self._gap, _LONGEST_GAP_SECONDS)
        if time.monotonic() - self._saved_at >= gap:
            self.save()
