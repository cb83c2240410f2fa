"""The attempts at one design: their jobs, and what comes back from those.

A step never starts in a folder that a lost one has half written, so a loss ends an attempt. The
next keeps every result so far, wherever it is.
"""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...errors import SetupError
from ...problem.results.evaluation import Attempt, Evaluation, Record
from ...shared_disk import exists
from ..folders.results import StepResult
from ..folders.runs import Runs
from ..folders.scratch import drop_unwanted
from ..graph.inputs import digestible, outputs_of
from ..node import Node
from ..processes.solver_log import EXITS
from ..setups.recipe import Standard
from ..worker.job import Job, Mishap, Report, outputs_in
from .agenda import Agenda, Work
from .record import blamed_on, with_results
from .stored import Stored


class Attempts:
    def __init__(
        self,
        standard: Standard,
        runs: Runs,
        evaluation: Evaluation,
        last: int = 0,
        *,
        has_folder: bool = False,
        stored: Stored | None = None,
        read_again: bool = False,
    ) -> None:
        """`last` is the highest attempt that the study has accounted for."""
        self.evaluation, self.standard, self._runs = evaluation, standard, runs
        self._graph, id = standard.recipe.graph, evaluation.id
        known = list(runs.results_of(id)) if has_folder else []
        find = stored.result_for if stored else None
        self.agenda = Agenda(standard, evaluation.design, known, runs.shared, find, read_again)
        self.number = max([last, *(runs.numbers(id) if has_folder else ())])
        own = [r for r in known if (r.design, r.attempt) == (id, self.number)]
        if not (self.number > last and self._may_go_on(own)):
            self.number, own = self.number + 1, []
        self._used = {result.node for result in own}
        """The nodes that have been given this attempt's folder."""
        self._began = min((result.started for result in own), default=time.time())
        self.running: dict[Node, Job] = {}
        """By the first node of each."""
        self.verdict: Mishap | None = None
        """What ends it once its running jobs are back, whatever is still due."""

    def due(self) -> list[Work]:
        if self.verdict is None:
            try:
                return self.agenda.due({n for job in self.running.values() for n in job.nodes})
            except SetupError as error:
                self.verdict = Mishap("setup", str(error))
        return []

    def job_for(self, work: Work) -> Job:
        first, evaluation = work.nodes[0], self.evaluation
        if work.begun is None:
            if self._used.intersection(work.nodes):
                self._next_attempt()
            self._runs.make(evaluation.id, self.number)
            self._used.update(work.nodes)
        results = self.agenda.results_behind(first)
        place = evaluation.design, evaluation.id, self.number
        self.running[first] = job = Job(
            self.standard.recipe,
            self._runs,
            *place,
            work.nodes,
            results,
            work.begun,
            work.lost,
            work.ids,
        )
        return job

    def receive(self, first: Node, report: Report) -> Mishap | None:
        """Returns what went wrong, if that is not the design's fault."""
        job = self.running.pop(first)
        if job.begun and _has_tried(report):
            self.agenda.forget(job.begun)
        for result in report.results:
            self.agenda.add(result)
            if result.state == "refused":
                return Mishap("setup", result.reason, result.node, result.log_tail)
        if report.missing:
            self.agenda.lacks_files(report.missing)
            if job.begun is None and job.attempt == self.number:
                self._next_attempt()  # to make them again in this folder would spoil its others
        return report.mishap

    def report_from_notes(self, first: Node) -> Report:
        """For a job whose worker died. It was lost only if a step was under way."""
        job = self.running[first]
        place = (job.begun.design, job.begun.attempt) if job.begun else (job.id, job.attempt)
        notes = [result for node in job.nodes if (result := self._runs.result(*place, node))]
        started = (result.node for result in notes if result.was_under_way)
        node = next(started, None) or (first if job.begun and not job.begun.is_job else None)
        if job.begun is None and job.attempt == self.number and node is None:
            self._used -= {own for own in job.nodes if not self._is_claimed(job, own)}
        return Report(notes, Mishap("lost", "its worker died", node))

    def end_attempt(self, mishap: Mishap, number: int) -> Record | None:
        """The record of the attempt `number`, unless another of its jobs has ended it already."""
        if number != self.number:
            return None
        record = self._record(mishap)
        self._next_attempt()
        return record

    def record(self, proven: bool) -> Record:
        """Once nothing is running or due."""
        if self.verdict:
            return self._record(self.verdict)
        try:
            record = with_results(self._record(Mishap("ok")), self._graph, self.agenda, proven)
        except SetupError as error:
            return self._record(Mishap("setup", str(error), Node(list(self._graph.steps)[-1])))
        return replace(record, kept=any(map(self._is_kept, self.agenda.done.values())))

    def differs_from(self, outputs: Mapping[str, Any], arrays: Mapping[str, Any]) -> bool:
        """Whether a step that is done has given another value than one of these."""
        graph, done, stored = self._graph, self.agenda.done, {**outputs, **arrays}
        steps = [step for step in graph.steps if all(node in done for node in graph.nodes_of(step))]
        found = outputs_of(graph, steps, outputs_in(done))[0]
        return any(
            digestible(found[k]) != digestible(stored[k]) for k in found.keys() & stored.keys()
        )

    def drop_unwanted(self, patterns: list[str]) -> None:
        """What came from scratch only to reach another step. Other designs may still want some."""
        results = self.agenda.done.values()
        shared = {result.folder for result in results if result.node in self.standard.shared}
        for result in results:
            if (
                result.design == self.evaluation.id
                and result.attempt
                and result.folder not in shared
            ):
                with suppress(OSError):  # the result is safe
                    drop_unwanted(self._runs.folder_of(result), patterns)

    @property
    def has_run(self) -> bool:
        """Whether a solver has been given this attempt's folder."""
        return bool(self._used)

    def _record(self, mishap: Mishap) -> Record:
        evaluation, done = self.evaluation, self.agenda.done
        own = [*self._own_results()]
        last = max(own, key=lambda result: result.ended, default=None)
        place = (last.host, last.worker) if last else ("", "")
        started = min((result.started for result in own), default=self._began)
        ended = last.ended if last and mishap.outcome == "ok" else time.time()
        attempt = Attempt(evaluation.id, self.number, mishap.outcome, *place, started, ended)
        steps = [(*node, result.design, result.attempt) for node, result in done.items()]
        record = replace(Record.of(evaluation, attempt, self.standard.digest), steps=steps)
        return blamed_on(record, mishap.node, mishap.reason, mishap.log_tail)

    def _own_results(self) -> Iterator[StepResult]:
        here = self.evaluation.id, self.number
        return (r for r in self.agenda.done.values() if (r.design, r.attempt) == here and r.ended)

    def _next_attempt(self) -> None:
        self.number, self._used, self._began = self.number + 1, set(), time.time()

    def _may_go_on(self, results: list[StepResult]) -> bool:
        """In the last attempt's folder. A batch job outlives the study, and is no loss."""
        is_whole = not any(result.was_under_way for result in results)
        digests = self.standard.recipe.digests
        is_ours = all(digests.get(result.node) == result.digests for result in results)
        is_open = self._runs.read(self.evaluation.id, self.number) is None
        return bool(results) and is_whole and is_ours and is_open

    def _is_claimed(self, job: Job, node: Node) -> bool:
        blank = StepResult(node, job.recipe.digests[node], {}, {}, {}, "", job.id, job.attempt)
        return exists(self._runs.note(blank, EXITS))

    def _is_kept(self, result: StepResult) -> bool:
        is_same = all(self.standard.is_same(result.node, digest) for digest in result.digests[:2])
        return not is_same or bool(self.evaluation.kept and not result.ended)


def _has_tried(report: Report) -> bool:
    return bool(report.results or (report.mishap and report.mishap.node))
