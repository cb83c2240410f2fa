"""One step of one design: run its solver, note that it ran, and only then read its outputs."""

import errno
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import DesignFailed, InputError, RunLost, SetupError
from ...problem.gradients import real_variables
from ...text.encodings import tail
from ..folders.files import File, Listing, drop_copies, listed
from ..folders.results import StepResult
from ..folders.runs import log_files
from ..folders.scratch import bring_home
from ..graph.inputs import IN_FOLDER, inputs_of, outputs_behind, variable_kinds
from ..node import Node
from ..notices import tell
from ..processes.guard import FULL_BYTES, room_in
from ..processes.solver_log import EXITS, Exited, SolverLog
from ..processes.stop_flags import check_may_continue, check_may_start
from ..processes.watch import Watch
from ..runtime import Parallelism
from ..steps.outputs import check_own, checked
from ..steps.step import Step
from .job import Job, outputs_in
from .mishaps import failure_in
from .start import Missing, merged, tree_of, trees_needed, view_of

_LONGEST_WAIT_SECONDS = 900


class StepRun:
    def __init__(
        self, job: Job, result: StepResult, excuse: Callable[[str], None] = lambda reason: None
    ) -> None:
        """`excuse` may raise, to keep a solver's failure from being held against the design."""
        self._job, self._graph, self._result = job, job.recipe.graph, result
        self._definition, self._excuse = self._graph.steps[result.node.step], excuse
        self._name, self._home = result.node.step, job.runs.folder_of(result)

    def run(self, folder: Path) -> StepResult:
        """`folder` holds the files that it starts with."""
        job, runs = self._job, self._job.runs
        trees = trees_needed(self._graph, self._result.node, job.results, runs)
        before = {name: source.file for name, source in merged(trees, True).items()}
        exits = (Exited.of(runs.note(lost, EXITS), Path(lost.where)) for lost in job.lost)
        lost, results = next(filter(None, exits), None), self._definition.result_files()
        log = SolverLog(folder, runs.note(self._result, EXITS), results, job.runtime.linger, lost)
        step = self._step(folder)
        for tries in range(1, self._definition.settings.retries + 2):
            step = replace(step, origins={}, watch=self._watch(folder), solver_log=log)
            reason = self._solve(step, log, lost)
            listing = self._note_files(folder, before, log)
            self._save(state="ran" if reason is None else "crashed", reason=reason or "")
            self._void_lost_runs()
            lost = None
            if reason is None:
                self._read(replace(step, leftovers=listing.leftovers))
            if not (self._result.has_failed and (cue := step.watch.reason_to_retry())):
                break
            if tries > self._definition.settings.retries:
                self._save(state="crashed", reason=f"still busy after {tries} tries: {cue}")
                break
            self._save(state="started")
            self._wait_to_retry(step, tries, cue)
            log.begin_try()
        drop_copies(runs, self._result)
        return self._result

    def read_again(self) -> StepResult:
        """From its folder as it was when the step ended. No solver runs."""
        runs, result = self._job.runs, self._result
        tree, listing = tree_of(runs, result), Listing.of(runs, result) or Listing({})
        with tempfile.TemporaryDirectory(prefix="orchestrator-") as spare:
            folder, lost = view_of(tree, runs, self._home, Path(spare, "run"))
            logs = {log.name for log in log_files(folder, self._name)}
            if {*self._definition.result_files(), *logs}.intersection(lost):
                raise Missing(result)
            is_new = result.digests.reading != self._job.recipe.digests[result.node].reading
            may_lack = is_new and not self._graph.usage[self._name].reads_apart
            step = replace(self._step(folder, Path(spare)), leftovers=listing.leftovers)
            self._read(step, is_doubtful=bool(lost or may_lack))
        return self._result

    def _solve(self, step: Step, log: SolverLog, lost: Exited | None) -> str | None:
        """Why it failed, if it did."""
        reason = None
        try:
            self._definition.adapter.run(step)
        except Exception as error:
            self._job.confirm()
            if lost and not (isinstance(error, DesignFailed) and any(log.statuses)):
                self._void_lost_runs()
                raise RunLost("its worker died as its solver ended") from None
            is_busy = isinstance(error, RunLost) and step.watch.reason_to_retry()
            if (reason := str(error) if is_busy else failure_in(error)) is None:
                error.add_note(_log_tail(step))
                bring_home(step.folder, self._home, self._job.runtime.copy_back)
                raise
            self._excuse(reason)
        self._job.confirm()
        if room_in(str(step.folder)) < FULL_BYTES:  # an input may have been cut short
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(step.folder))
        self._result = replace(self._result, log_tail=_log_tail(step), ended=time.time())
        return reason

    def _void_lost_runs(self) -> None:
        """Their exits have served, or cannot."""
        for result in self._job.lost:
            with suppress(OSError):
                self._job.runs.note(result, EXITS).write_text("")

    def _note_files(self, folder: Path, before: dict[str, File], log: SolverLog) -> Listing:
        job, graph = self._job, self._graph
        # Files that the user wants left in scratch come home only if another task needs them.
        is_needed = graph.needed[self._name] and (
            len(graph.stretches) > 1 or job.nodes[-1].step != graph.stretches[0][-1]
        )
        is_whole = folder == self._home or "*" in job.runtime.copy_back or bool(is_needed)
        bring_home(folder, self._home, ["*"] if is_whole else job.runtime.copy_back)
        leftovers = {} if graph.usage[self._name].only_reads else log.leftovers()
        listing = Listing(listed(folder, self._name, before), leftovers)
        listing.save(job.runs, self._result)
        self._result = replace(self._result, has_files=is_whole)
        return listing

    def _read(self, step: Step, is_doubtful: bool = False) -> None:
        """If the files are doubtful, a failure may only mean that the solver must run again."""
        problem, result = self._graph.problem, self._result
        digests = result.digests._replace(reading=self._job.recipe.digests[result.node].reading)
        found: dict[str, Any] = {"outputs": {}, "origins": {}, "reason": "", "state": "ok"}
        try:
            step.watch.check_finished_logs()
            outputs = checked(self._definition.adapter.read(step), problem.outputs, step.slopes)
            check_own(step, outputs.keys() - step.slopes)
            # A solver may echo its inputs, and they are not results.
            own = {
                k: _relative(v, step, result) for k, v in outputs.items() if k not in problem.names
            }
            found |= {"outputs": own, "origins": step.origins}
        except Exception as error:
            if is_doubtful:
                raise Missing(result) from None
            if isinstance(error, SetupError | InputError):
                found |= {"state": "refused", "reason": str(error)}
            elif (reason := failure_in(error)) is not None:
                found |= {"state": "misread", "reason": reason}
            else:
                raise
        by = list(real_variables(problem.space)) if problem.gradients else []
        self._save(digests=digests, gradients_by=result.gradients_by or by, **found)

    def _save(self, **changes: Any) -> None:
        self._job.confirm()
        self._result = replace(self._result, **changes)
        self._job.runs.save(self._result)

    def _step(self, folder: Path, spare: Path | None = None) -> Step:
        job, graph, node = self._job, self._graph, self._result.node
        outputs = outputs_behind(graph, node, outputs_in(job.results))
        outputs = {name: _absolute(value, folder) for name, value in outputs.items()}
        inputs = inputs_of(graph, node, job.design, outputs)
        names, stated = graph.usage[self._name].names, graph.problem.definition
        if self._definition.settings.needs and (names is None or "folders" in names):
            inputs.setdefault("folders", self._folders(spare))
        return Step(
            self._name,
            folder,
            graph.source,
            inputs,
            variables={k: v for k, v in variable_kinds(graph.problem).items() if k in inputs},
            declared=stated["variables"] | stated.get("uncertain", {}),
            id=job.id,
            parallelism=job.runtime.parallelism.get(self._name, Parallelism()),
            watch=self._watch(folder),
            slopes=tuple(graph.problem.gradients.values()),
        )

    def _folders(self, spare: Path | None) -> dict[str, str]:
        """That of each step that it needs. One that is only read again can do without."""
        job, node, found = self._job, self._result.node, {}
        if spare is not None:
            return dict.fromkeys(self._graph.needs[self._name], str(spare))
        for step, tree in trees_needed(self._graph, node, job.results, job.runs).items():
            result = job.results[self._graph.nodes_of(step, node.case)[0]]
            own = job.runs.folder_of(result)
            own = own.parent if node.case is None and result.node.case else own
            folder, lost = view_of(tree, job.runs, own, job.runs.note(self._result, f".{step}"))
            if lost:
                raise Missing(tree[lost[0]].result)
            found[step] = str(folder)
        return found

    def _watch(self, folder: Path) -> Watch:
        settings = self._definition.settings
        return Watch(settings, folder, log_files(folder, self._name), self._job.token)

    def _wait_to_retry(self, step: Step, tries: int, cue: str) -> None:
        """A busy step is tried again where it stands."""
        settings, id = self._definition.settings, self._job.id
        if tries == 1:
            who = f"Design {id}" if id else "The design"
            tell(f"{who} waits to try step {step.name!r} again (retry_on): {cue}")
        self._job.runs.note(self._result, EXITS).write_text("")
        for log in filter(Path.exists, (step.stdout, step.stderr)):
            log.rename(log.with_name(f"{log.name}.{tries}"))
        wait = settings.retry_wait * 2 ** min(tries - 1, 30)
        end = time.monotonic() + min(wait, max(_LONGEST_WAIT_SECONDS, settings.retry_wait))
        while (left := end - time.monotonic()) > 0:
            time.sleep(min(left, 0.2))
            check_may_start(self._job.token)


@contextmanager
def pools_held(job: Job, node: Node) -> Iterator[None]:
    """When the study stops, a design that has begun is seen through, and one that waits is not."""
    names = job.recipe.graph.steps[node.step].settings.pools
    if not (names and job.runtime.pools):
        yield
        return
    with closing(job.runtime.pools.lease(names)) as lease:
        while not lease.acquire():
            (check_may_continue if job.results else check_may_start)(job.token)
        yield


def _log_tail(step: Step) -> str:
    return "\n".join(filter(None, (tail(log, 12) for log in (step.stdout, step.stderr))))


def _relative(value: Any, step: Step, result: StepResult) -> Any:
    for folder in (str(step.folder), result.where) if isinstance(value, str) else ():
        if folder and Path(value).is_relative_to(folder):
            return IN_FOLDER + value.removeprefix(folder)
    return value


def _absolute(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_absolute(item, folder) for item in value]
    return value.replace(IN_FOLDER, str(folder)) if isinstance(value, str) else value
