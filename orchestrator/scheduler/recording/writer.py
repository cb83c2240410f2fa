"""The one writer: it enters designs and results in the database, and saves it."""

import json
import sys
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...methods.method import Proposal
from ...problem.axes import presumed_axes
from ...problem.expressions.arrays import ShapeError
from ...problem.results.evaluation import Attempt, Evaluation, Record
from ...problem.space import Design
from ...simulation.folders.runs import Runs
from ...store.database import Database, Imputation, Model, Prediction, Stage, Superseded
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
        return len(self.by_id) - sum(not (row.finished or row.outdated) for row in self.ruled_out)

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
        attempt, evaluation = record.attempt, self.by_id[record.attempt.id]
        if attempt.number:
            self.add_attempt(attempt)
        if not attempt.settles:
            self.put_back(evaluation)
            return evaluation
        if record.arrays:
            self.lock.confirm()
            self.folder.write_arrays(attempt.id, attempt.number, record.arrays)
        self.reopen(evaluation)
        evaluation.status = "ok" if attempt.outcome == "ok" else "failed"
        evaluation.outputs, evaluation.reason = record.outputs, attempt.explanation
        evaluation.setup, evaluation.attempt = record.setup, attempt.number
        evaluation.skipped, evaluation.kept = record.skipped, record.setup * record.kept
        axes = record.axes or presumed_axes(self.database.problem, ())  # as before format 7
        evaluation.axes = sys.intern(json.dumps(axes if record.arrays else {}))
        self.note_arrays(evaluation, record.arrays)
        return evaluation

    def conclude(self, record: Record, has_run: bool) -> bool:
        """Enter the last record of a design's attempts, and return whether anything has changed.

        An update that ran no solver, and found what was there, is no new attempt.
        """
        evaluation = self.by_id[record.attempt.id]
        before = self.attempt_of(evaluation)
        if not has_run and before and record.attempt.settles:
            if self._is_stored(record):
                self.confirm(evaluation)
                evaluation.setup, evaluation.kept = record.setup, record.setup * record.kept
                return False
            took = {name: getattr(before, name) for name in ("host", "worker", "started", "ended")}
            record = record.amended(**took)
        if record.attempt.number:
            self.lock.confirm()
            with self.folder.writing() if record.attempt.settles else suppress(OSError):
                Runs(self.folder.runs).write(record)
        self.enter(record)
        return True

    def attempt_of(self, evaluation: Evaluation) -> Attempt | None:
        """The one that gave its result."""
        row = self._attempt_rows.get((evaluation.id, evaluation.attempt))
        return None if row is None else self.database.attempts[row]

    def _is_stored(self, record: Record) -> bool:
        row, attempt = self.by_id[record.attempt.id], record.attempt
        ours = row.outdated or row.status, row.outputs, row.reason
        if ours != (attempt.outcome, record.outputs, attempt.explanation):
            return False
        arrays = self.folder.arrays_of(row, self.database.problem)
        return arrays.keys() == record.arrays.keys() and all(
            np.array_equal(arrays[name], own, equal_nan=True) for name, own in record.arrays.items()
        )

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

    def outdate(self, evaluation: Evaluation) -> None:
        """Its result no longer counts, and is kept until an update replaces it."""
        if evaluation.finished:
            evaluation.outdated, evaluation.status = evaluation.status, "pending"
            self._changed = True

    def confirm(self, evaluation: Evaluation) -> None:
        """Its result counts again."""
        if evaluation.outdated:
            evaluation.status = "ok" if evaluation.outdated == "ok" else "failed"
            evaluation.outdated, self._changed = "", True

    def put_back(self, evaluation: Evaluation) -> None:
        evaluation.status, self._changed = "pending", True

    def reopen(self, evaluation: Evaluation) -> None:
        """It has no result. One that it had is kept apart."""
        row = evaluation
        if (row.outdated or row.status) == "ok":
            outputs = json.dumps(row.outputs)
            self.database.superseded.append(Superseded(row.id, row.attempt, row.setup, outputs))
        vars(row).update(vars(Evaluation(row.id, row.stage, row.design, row.origin)))
        self._changed = True

    def close(self) -> None:
        """The last save. Whatever was running is pending again."""
        self.note_wait("")
        for evaluation in self.database.evaluations:
            if evaluation.status == "running":
                self.put_back(evaluation)
        self.save()

    def save(self) -> None:
        started = time.thread_time()
        self.tick()
        progress = self.database.progress
        progress.update = [id for id in progress.update if self.by_id[id].outdated]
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
