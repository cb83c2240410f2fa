"""The designs that are waiting or under way: launching their jobs, and entering what comes back."""

import time
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import SetupError
from ...problem.fidelities import level_of
from ...problem.results.evaluation import Evaluation, Record
from ...simulation.attempt.agenda import Work
from ...simulation.attempt.attempt import Attempts
from ...simulation.folders.runs import Runs
from ...simulation.node import Node
from ...simulation.worker.job import Mishap, Report
from ...simulation.worker.start import Missing
from ...study.needs import time_limit
from ..log import StudyLog
from ..recording.writer import Writer
from ..resume.setups import Setups
from ..workers.dispatch import Dispatcher, Event
from ..workers.tasks import Delivery
from .sharing_steps import SharedSteps
from .trouble import Trouble

_ALLOWANCE = 1.5
_MARGIN_SECONDS = 5.0
_DESIGNS_FOR_A_SLOT = 8
"""While designs wait for a shared step, later ones are begun in search of work, up to so many."""


@dataclass(frozen=True)
class Part:
    """One job of a design, by its first node."""

    id: int
    node: Node


class Evaluations:
    def __init__(self, setups: Setups, writer: Writer, log: StudyLog) -> None:
        self._setups, self._study, self._writer, self._log = setups, setups.study, writer, log
        self._runs, database = Runs(writer.folder.runs.resolve()), writer.database
        self._witness, self._with_folder = writer.lock.witness, set(self._runs.ids())
        self.trouble = Trouble(self._study.failures, database, self._runs)
        place = defaultdict(
            lambda: len(database.evaluations),
            {id: i for i, id in enumerate(database.progress.update)},
        )
        unfinished = [row for row in database.evaluations if not row.finished]
        self.waiting = deque[Evaluation]()
        self.take_up(sorted(unfinished, key=lambda row: (place[row.id], row.origin != "added")))
        self.running: dict[int, Attempts] = {}
        """The designs that have begun, in that order."""
        self._due: dict[int, list[Work]] = {}
        self.tasks: dict[Part, float] = {}
        """When each job that is out was launched."""
        self._shared = SharedSteps(self._runs, setups.standards)
        self._shared.find_unsaved(
            [row.id for row in unfinished if row.id in self._with_folder], writer.last_attempt
        )
        self._apart: set[int] = set()
        self._has_advanced = False
        # An attempt of several tasks says nothing of their lengths.
        is_whole = all(
            len(g.stretches) == g.width == 1 for g in self._study.simulation.graphs.values()
        )
        attempts = database.attempts if is_whole else []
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
        jobs = self._study.cluster.jobs
        limit = time_limit(self._study.simulation, jobs)
        if limit is None or limit > 0.9 * walltime:
            # A step's job outlives its worker, and the next goes on from that step.
            limit = 0.0 if jobs else _ALLOWANCE * self._longest
        return limit + _MARGIN_SECONDS

    def slots_wanted(self, coming: int) -> int:
        """For the designs that have begun, and for so many more."""
        width = self._study.simulation.width
        own = (len(a.running) + len(self._due.get(id, ())) for id, a in self.running.items())
        return coming * width + sum(max(jobs, width) for jobs in own)

    def launch_next(self, dispatcher: Dispatcher, new_designs: bool = True) -> bool:
        """False if nothing can be launched now. Designs that have begun go first."""
        slots = dispatcher.cluster.slots
        may_begin = new_designs and self.waiting and len(self.running) < _DESIGNS_FOR_A_SLOT * slots
        if not (self._due or may_begin) or len(self.tasks) >= slots:
            return False
        place = dispatcher.place_for(self.seconds_to_allow(dispatcher.cluster.walltime))
        if place is None:
            return False
        due = (
            ((id, work) for id in self.running for work in self._due.get(id, ()))
            if self._due
            else ()
        )
        for id, work in due:
            if self.trouble.may_share(
                self._task(id, work.nodes[0]), (self._task(p.id, p.node) for p in self.tasks)
            ):
                break
        else:
            if may_begin:
                self._begin(self.waiting.popleft())
            return bool(may_begin)
        attempts, part = self.running[id], Part(id, work.nodes[0])
        self._due[id].remove(work)
        if not self._due[id]:
            del self._due[id]
        if part.node in attempts.standard.shared:
            # Another design may have done it while this one waited for a slot.
            if not (still := [own for own in attempts.due() if own.nodes[0] == part.node]):
                self._go_on(id)
                return True
            if not self._shared.claim(part, work := still[0]):
                return True
        with self._writer.folder.writing():
            job = attempts.job_for(work)
        job = replace(
            job, runtime=dispatcher.runtime, token=dispatcher.token, witness=self._witness
        )
        self.tasks[part] = time.monotonic()
        try:
            dispatcher.submit_job(job, place, part)
        except Missing as missing:  # for a worker that shares no disk, the files are sent
            self.receive(part, Event(part, Report(missing=missing.result)))
        except (SetupError, OSError) as error:
            self.receive(part, Event(part, error=error))
        return True

    def has_advanced(self) -> bool:
        """Whether this run of the study has finished a step, or has one that is a batch job."""
        reports = (self.running[part.id].report_from_notes(part.node) for part in self.tasks)
        results = (result for report in reports for result in report.results)
        return self._has_advanced or not all(result.was_under_way for result in results)

    def put_back(self) -> None:
        """The designs that are between jobs wait again. What they have finished is kept."""
        for id in [id for id in reversed(self.running) if not self.running[id].running]:
            self._leave(id)
            self._writer.put_back(evaluation := self._writer.by_id[id])
            self.waiting.appendleft(evaluation)

    def receive(self, part: Part, event: Event, aborting: bool = False) -> None:
        attempts = self.running[part.id]
        job, report = attempts.running[part.node], self._report_in(part, event)
        # A run that was cut short took at least this long.
        self._longest = max(self._longest, time.monotonic() - self.tasks.pop(part))
        self._count_time(
            attempts, report, only_read=bool(job.begun and job.begun.state != "started")
        )
        self._has_advanced |= any(result.is_job for result in report.results)
        if mishap := attempts.receive(part.node, report):
            if aborting and mishap.outcome == "lost":
                mishap = replace(mishap, outcome="interrupted")
            self._take_mishap(part, mishap, job.attempt)
        with self._writer.folder.writing():
            waiters = self._shared.release(part, report, attempts.standard)
        for id in dict.fromkeys([part.id, *waiters]):
            if id in self.running:
                self._go_on(id)

    def _begin(self, evaluation: Evaluation) -> None:
        id, writer = evaluation.id, self._writer
        self.running[id] = self._setups.attempts_at(
            evaluation, writer.folder, writer.last_attempt[id], id in self._with_folder
        )
        self._with_folder.add(id)
        writer.start(evaluation)
        self._go_on(id)

    def _go_on(self, id: int) -> None:
        attempts = self.running[id]
        self._due.pop(id, None)
        if due := attempts.due():
            self._due[id] = due
        elif not attempts.running:
            self._finish(attempts)

    def _report_in(self, part: Part, event: Event) -> Report:
        if isinstance(event.value, Delivery):
            with self._writer.folder.writing():
                event.value.parcel.unpack(self._runs.root)
            self._apart.add(part.id)
            return event.value.report
        if event.value is not None:
            report: Report = event.value
            if report.mishap == Mishap("interrupted"):  # it was abandoned, and says no more
                notes = self.running[part.id].report_from_notes(part.node)
                return replace(report, results=notes.results)
            # Dask may start a task again by itself, after the first has done some or all of it.
            is_repeat = report.mishap and report.mishap.outcome == "lost" and not report.mishap.node
            return self.running[part.id].report_from_notes(part.node) if is_repeat else report
        if event.lost:
            return self.running[part.id].report_from_notes(part.node)
        error = event.error
        is_ours = isinstance(error, SetupError)
        return Report(
            mishap=Mishap(
                "setup", str(error) if is_ours else f"a worker could not run it: {error!r}"
            )
        )

    def _take_mishap(self, part: Part, mishap: Mishap, number: int) -> None:
        """One with no node had not started: it was only queued on a worker that died, say."""
        attempts = self.running[part.id]
        if mishap.outcome == "lost" and mishap.node:
            mishap = self.trouble.count_loss(self._task(part.id, part.node), mishap)
        if mishap.outcome in ("failed", "setup"):
            attempts.verdict = attempts.verdict or mishap
        elif mishap.node:
            if record := attempts.end_attempt(mishap, number):
                self._writer.conclude(record, has_run=True)
                self._writer.start(attempts.evaluation)
            if mishap.outcome == "lost":
                self._log.say(
                    f"Design {part.id} will run again: step {str(mishap.node)!r}: {mishap.reason}"
                )

    def _finish(self, attempts: Attempts) -> None:
        evaluation, cluster = attempts.evaluation, self._study.cluster
        level = level_of(evaluation.design)
        record = attempts.record(level in self.trouble.proven)
        if evaluation.id in self._apart and not record.attempt.log_tail:  # its logs stayed there
            tails = [result.log_tail for result in attempts.agenda.done.values()]
            record = record.amended(log_tail="".join(tails[-1:]))
        self._leave(evaluation.id)
        self.trouble.note(record.attempt, level)
        self._writer.conclude(record, attempts.has_run)
        if not evaluation.finished:
            self.waiting.appendleft(evaluation)
            return
        self._has_advanced = True
        self._shared.note_use(record)
        if cluster.scratch and "*" not in cluster.copy_back:
            attempts.drop_unwanted(cluster.copy_back)
        self._say_how_it_ended(record)

    def _leave(self, id: int) -> None:
        del self.running[id]
        self._due.pop(id, None)
        self._apart.discard(id)

    def _task(self, id: int, node: Node) -> tuple[int, Node]:
        """Losses count for a stretch of steps, wherever in it a job starts."""
        return id, self.running[id].standard.recipe.graph.stretch_of[node][0]

    def _count_time(self, attempts: Attempts, report: Report, only_read: bool) -> None:
        graph, seconds = attempts.standard.recipe.graph, self._writer.database.progress.seconds
        for result in () if only_read else (r for r in report.results if r.state != "started"):
            self._has_advanced = True
            if result.state != "crashed":
                step = f"{graph.problem.fidelities.name(graph.level)}/{result.node.step}"
                count, total = seconds.get(step, (0, 0.0))
                seconds[step] = [count + 1, total + result.ended - result.started]

    def _say_how_it_ended(self, record: Record) -> None:
        attempt = record.attempt
        if attempt.outcome == "failed":
            self._log.say(f"Design {attempt.id} failed: {attempt.explanation}")
            return
        arrays = {name: f"{array.size} values" for name, array in record.arrays.items()}
        self._log.note(
            f"Design {attempt.id} ok: {record.outputs | arrays} {attempt.explanation}".strip()
        )
