"""The designs that are waiting or running: launching them, and entering what comes back."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ...errors import SetupError
from ...problem.fidelities import level_of
from ...problem.results.evaluation import Attempt, Evaluation, Record
from ...simulation.folders.checkpoint import Checkpoint
from ...simulation.folders.runs import Runs, case_folder
from ...simulation.job import Fork, Job
from ...simulation.setup import InputChecksums
from ...study.needs import time_limit
from ...study.study import Study
from ..log import StudyLog
from ..recording.recovery import deciding_record, end_orphans
from ..recording.writer import Writer
from ..workers.dispatch import Dispatcher, Event
from ..workers.tasks import Delivery
from .forks import Forked
from .trouble import Trouble

_ALLOWANCE = 1.5
_MARGIN_SECONDS = 5.0


@dataclass(frozen=True)
class Part:
    """What one task does of an evaluation: a load case, or plain steps."""

    evaluation: Evaluation
    case: str | None = None


class Evaluations:
    def __init__(
        self, study: Study, checksums: InputChecksums, writer: Writer, log: StudyLog
    ) -> None:
        self._study, self._checksums, self._writer, self._log = study, checksums, writer, log
        self._runs = Runs(writer.folder.runs.resolve())
        self._witness = writer.lock.witness
        self.trouble = Trouble(study.failures, writer.database, self._runs)
        unfinished = [row for row in writer.database.evaluations if not row.finished]
        self.waiting = deque[Evaluation]()
        self.take_up(sorted(unfinished, key=lambda row: row.origin != "added"))
        self.running: set[int] = set()
        """The designs that have a task out, or one due."""
        self._launched: dict[tuple[int, str | None], float] = {}
        self.tasks = self._launched.keys()
        self._forked: dict[int, Forked] = {}
        self._losses_seen: set[tuple[int, str, float]] = set()
        self._began = time.time()
        self._tried: set[int] = set()
        self.finished = 0
        """In this run of the study."""
        # An attempt with cases is many tasks, so its length says nothing of theirs.
        attempts = [] if study.problem.cases else writer.database.attempts
        self._longest = max(
            (a.ended - a.started for a in attempts if a.ended > a.started), default=0
        )

    def take_up(self, news: Sequence[Evaluation]) -> None:
        """Those to run go first in the queue. An imported result takes its design out of it."""
        if news:
            # One that the bounds or cheap constraints no longer allow stays pending.
            allowed = [row for row in news if not self._study.problem.broken_by(row.design)]
            self.waiting = deque(row for row in [*allowed, *self.waiting] if not row.finished)

    def seconds_to_allow(self, walltime: float) -> float:
        """The steps' time-outs if a job can hold them, or else more than the longest run yet."""
        simulation, jobs = self._study.simulation, self._study.cluster.jobs
        if jobs:  # a step's job outlives its worker, and the next goes on from that step
            here = tuple(step for step in simulation.steps if step.settings.name not in jobs)
            seconds = time_limit(replace(simulation, steps=here)) or 0.0
            return (seconds if seconds <= 0.9 * walltime else 0.0) + _MARGIN_SECONDS
        limit = time_limit(simulation)
        if limit is None or limit > 0.9 * walltime:
            limit = _ALLOWANCE * self._longest
        return limit + _MARGIN_SECONDS

    def slots_wanted(self, coming: int) -> int:
        """For the running designs, and for so many more."""
        whole = len(self.running) - len(self._forked) + coming
        return whole * self._study.simulation.width + sum(f.tasks for f in self._forked.values())

    def launch_next(self, dispatcher: Dispatcher, new_designs: bool = True) -> bool:
        """False if none can be launched now. Designs that have begun go first."""
        if not (self._forked or (new_designs and self.waiting)):
            return False
        if len(self.tasks) >= dispatcher.cluster.slots:
            return False
        place = dispatcher.place_for(self.seconds_to_allow(dispatcher.cluster.walltime))
        if place is None:
            return False
        for part in self._due(new_designs):
            if self.trouble.may_share((part.evaluation.id, part.case), self.tasks):
                break
        else:
            return False
        evaluation, id = part.evaluation, part.evaluation.id
        if part.case is not None:
            self._forked[id].running.add(part.case)
        elif not self._forked.pop(id, None):
            self.waiting.remove(evaluation)
            self._writer.start(evaluation)
            self.running.add(id)
            self._tried.add(id)
        job = Job(
            self._study.simulation.at(level := level_of(evaluation.design)),
            self._runs,
            evaluation,
            self._checksums,
            self._writer.last_attempt[id],
            level in self.trouble.proven,
            dispatcher.token,
            dispatcher.runtime,
            case=part.case,
            number=0 if part.case is None else self._forked[id].number,
            witness=self._witness,
        )
        self._launched[id, part.case] = time.monotonic()
        try:
            dispatcher.submit_job(job, place, part)
        except (SetupError, OSError) as error:  # its folder could not be sent
            self.receive(part, Event(part, error=error))
            return False
        return True

    def put_back(self) -> None:
        """The designs that are between tasks wait again. What they have finished is kept."""
        for forked in [forked for forked in self._forked.values() if not forked.running]:
            attempt = Attempt(forked.evaluation.id, 0, "interrupted")
            self._enter(forked.evaluation, Record.of(forked.evaluation, attempt))

    def receive(self, part: Part, event: Event, aborting: bool = False) -> None:
        evaluation = part.evaluation
        # A run that was cut short took at least this long.
        took = time.monotonic() - self._launched.pop((evaluation.id, part.case))
        self._longest = max(self._longest, took)
        if isinstance(event.value, Delivery):
            with self._writer.folder.writing():
                event.value.parcel.unpack(self._runs.root)
            event = replace(event, value=event.value.result)
        if isinstance(fork := event.value, Fork):
            self._forked[evaluation.id] = Forked(evaluation, fork.number, fork.cases)
        elif part.case is not None:
            self._receive_case(self._forked[evaluation.id], part.case, event, aborting)
        else:
            record = self._deciding_record(evaluation, event)
            if not record.files_kept and record.attempt.number:
                with self._writer.folder.writing():
                    self._runs.write(record)
                    if record.attempt.settles and self._study.problem.cases:
                        self._runs.drop_checkpoints(record.attempt, self._study.problem.cases)
            if aborting and record.attempt.outcome == "lost":
                record = record.amended(outcome="interrupted")
            self._enter(evaluation, self.trouble.count_loss(record))

    def has_advanced(self) -> bool:
        """Whether this run of the study has finished a design or a step, or waits for a job."""
        simulation, jobs = self._study.simulation, self._study.cluster.jobs
        return self.finished > 0 or any(
            point.reached > self._began or (point.waits and steps[point.step].settings.name in jobs)
            for row in map(self._writer.by_id.__getitem__, self._tried)
            for steps in [simulation.at(level_of(row.design)).steps]
            for point in self._checkpoints(row)
        )

    def _due(self, new_designs: bool) -> Iterator[Part]:
        for id in sorted(self._forked):
            yield from (Part(self._forked[id].evaluation, case) for case in self._forked[id].due())
        yield from map(Part, self.waiting if new_designs else ())

    def _receive_case(self, forked: Forked, case: str, event: Event, aborting: bool) -> None:
        forked.running.remove(case)
        record: Record = event.value or self._unanswered(forked, case, event)
        if record.attempt.settles:
            forked.end(case, failed=record.attempt.outcome == "failed")
        elif not aborting and case in forked.cases:
            record = self.trouble.count_loss(record, case)
            if record.attempt.outcome in ("failed", "setup"):
                forked.verdict = forked.verdict or record
            elif record.attempt.outcome == "lost" and record.attempt.number:
                self._say_lost(record.attempt)
        if forked.verdict and not forked.running:
            self._enter(forked.evaluation, forked.verdict)

    def _unanswered(self, forked: Forked, case: str, event: Event) -> Record:
        """A case that was only queued on a worker that died is not to blame, and has no number."""
        id, number = forked.evaluation.id, 0
        if not event.lost:
            return _could_not_run(forked.evaluation, event)
        own = Checkpoint.read(case_folder(self._runs.folder(id, forked.number), case))
        if own and not own.waits and (id, case, own.started) not in self._losses_seen:
            self._losses_seen.add((id, case, own.started))
            number = forked.number
        attempt = Attempt(id, number, "lost", reason=f"in case {case!r}, its worker died")
        return Record.of(forked.evaluation, attempt, self._checksums.digest)

    def _enter(self, evaluation: Evaluation, record: Record) -> None:
        attempt = record.attempt
        self.running.remove(evaluation.id)
        self._forked.pop(evaluation.id, None)
        self.trouble.note(attempt, level_of(evaluation.design))
        if not self._writer.enter(record).finished:
            self.waiting.appendleft(evaluation)
        self.finished += attempt.settles
        if attempt.outcome == "ok":
            arrays = {name: f"{array.size} values" for name, array in record.arrays.items()}
            self._log.note(f"Design {attempt.id} ok: {record.outputs | arrays}")
        elif attempt.outcome == "failed":
            self._log.say(f"Design {attempt.id} failed: {attempt.explanation}")
        elif attempt.outcome == "lost" and attempt.number:
            self._say_lost(attempt)

    def _say_lost(self, attempt: Attempt) -> None:
        self._log.say(f"Design {attempt.id} will run again: {attempt.explanation}")

    def _checkpoints(self, evaluation: Evaluation) -> list[Checkpoint]:
        if not (last := self._runs.last_checkpoint(evaluation, self._checksums.digest)):
            return []
        home = self._runs.folder(evaluation.id, last.number)
        cases = (Checkpoint.read(case_folder(home, case)) for case in self._study.problem.cases)
        return [last, *filter(None, cases)]

    def _deciding_record(self, evaluation: Evaluation, event: Event) -> Record:
        known, returned = self._writer.last_attempt[evaluation.id], event.value
        if returned and returned.attempt.number <= known + 1:
            return returned
        # A worker can die just after writing its record, and Dask can start a task twice.
        found = {record.attempt.number: record for record in self._runs.records(evaluation, known)}
        if returned:
            found[returned.attempt.number] = returned
        if found and (returned or event.lost):
            end_orphans([*found.values()], self._runs)
            return deciding_record([*found.values()], self._writer)
        if event.lost:
            return Record.of(
                evaluation, Attempt(evaluation.id, 0, "lost", reason="its worker died")
            )
        return _could_not_run(evaluation, event)


def _could_not_run(evaluation: Evaluation, event: Event) -> Record:
    error = event.error
    reason = (
        str(error) if isinstance(error, SetupError) else f"a worker could not run it: {error!r}"
    )
    return Record.of(evaluation, Attempt(evaluation.id, 0, "setup", reason=reason))
