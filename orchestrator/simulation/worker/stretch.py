"""Takes one design through the steps of a job."""

import os
import socket
import time
from dataclasses import replace
from pathlib import Path

from ...errors import RunLost
from ..folders.files import keep_copies
from ..folders.results import StepResult
from ..folders.scratch import working_folder
from ..node import Node
from ..processes.solver_log import EXITS
from ..processes.stop_flags import check_may_start
from .job import Job, Report, result_to_be
from .mishaps import mishap_from
from .start import Missing, fill, merged, trees_needed
from .step_job import run_as_batch_job
from .step_run import StepRun, pools_held


def run_job(job: Job) -> Report:
    """It never raises for a solver's sake: the report says what happened."""
    stretch = _Stretch(job)
    try:
        job.confirm()
        if job.begun is None:
            stretch.run()
        else:
            stretch.take_up(job.begun)
    except Missing as missing:
        stretch.give_up()
        return Report(stretch.made, missing=missing.result)
    except Exception as error:
        node = stretch.give_up()
        return Report(stretch.made, mishap_from(error, node))
    return Report(stretch.made)


class _Stretch:
    def __init__(self, job: Job) -> None:
        self._job, self._graph = job, job.recipe.graph
        self._started: StepResult | None = None
        self.made: list[StepResult] = []

    def run(self) -> None:
        job = self._job
        check_may_start(job.token)
        home = job.runs.folder(job.id, job.attempt) / self._graph.folder_of(job.nodes[0])
        with working_folder(home, job.runtime.scratch) as folder:
            for node in job.nodes:
                job.recipe.checksums[node.step].check()
                with pools_held(job, node):
                    result = self._run_one(node, folder)
                is_excused = result.has_failed and self._graph.steps[node.step].settings.optional
                if result.state != "ok" and not is_excused:
                    break

    def take_up(self, result: StepResult) -> None:
        job = self._job
        if result.state == "started":
            self._started = result
            with pools_held(job, result.node):
                self._end(run_as_batch_job(job, result))
        else:
            self._end(StepRun(job, result).read_again())

    def give_up(self) -> Node | None:
        """Returns the node that was under way, which will start afresh."""
        if (started := self._started) is None:
            return None
        self._job.confirm()
        noted = self._job.runs.result(started.design, started.attempt, started.node)
        if noted and noted.state == "started":
            self._job.runs.forget(started)
        return started.node

    def _run_one(self, node: Node, folder: Path) -> StepResult:
        job, runs = self._job, self._job.runs
        result = self._begin(node, folder)
        trees = trees_needed(self._graph, node, job.results, runs)
        start = merged(trees, "folders" in self._graph.usage[node.step].fields)
        keep_copies(runs, result)
        fill(folder, start, runs)
        if result.is_job:
            return self._end(run_as_batch_job(job, result))
        return self._end(StepRun(job, result).run(folder))

    def _begin(self, node: Node, folder: Path) -> StepResult:
        job = self._job
        result = result_to_be(job.recipe, node, job.design, job.results)
        result = replace(
            result,
            id=job.ids.get(node, result.id),
            design=job.id,
            attempt=job.attempt,
            folder=str(self._graph.folder_of(node)),
            is_job=node.step in job.runtime.batch_jobs,
            where=str(folder),
            host=socket.gethostname(),
            worker=str(os.getpid()),
            started=time.time(),
        )
        job.confirm()
        try:
            job.runs.note(result, EXITS).touch(exist_ok=False)
        except FileExistsError:  # Dask can start a task twice, and only one may have the folder
            raise RunLost("its worker died") from None
        job.runs.save(result)
        self._started = result
        return result

    def _end(self, result: StepResult) -> StepResult:
        self.made.append(result)
        self._job = replace(self._job, results=self._job.results | {result.node: result}, lost=[])
        self._started = None
        return result
