"""`check --cluster`: the questions of a first hour on a cluster, in order, each with its fix."""

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from textwrap import indent

from ....cluster.batch.hub import coordinator_address
from ....cluster.batch.submitted import find_study
from ....cluster.batch.worker_jobs import worker_header
from ....cluster.settings import BATCH_KINDS, ClusterSettings, Resources
from ....cluster.systems import system_for
from ....cluster.systems.slurm import Slurm
from ....cluster.systems.system import (
    BatchSystem,
    LimitReached,
    NoAnswer,
    Rejected,
    script_with,
    unique_name,
)
from ....errors import InputError, StudyError
from ....files import write_privately
from ....problem.results.evaluation import Record
from ....problem.space import Design
from ....simulation.folders.runs import Runs
from ....store.folder import ResultsFolder
from ....store.inbox import Entry
from ....store.lock import Lock
from ....study.needs import completed, step_job_resources
from ....study.study import Study
from ....text.encodings import tail
from ...interrupts import Interrupts
from ...log import Display, StudyLog
from ...resume.update import Choices
from ...run import run_study
from ...workers.deployment import Deployment
from ..add import add_entries
from ..submit import script_for, submit
from . import on_node
from .probe import FINGERPRINT, Probe

_ONE_DESIGN = (
    "stop.evaluations=1",
    "cluster.workers=1",
    "baselines=[]",
    "files.report=false",
    "files.keep=all",
)
_LOOK_SECONDS = 0.5


class CheckFailed(StudyError):
    def __init__(self, question: str, message: str) -> None:
        super().__init__(message)
        self.question = question


@dataclass(frozen=True)
class _Job:
    """One kind of job that the study submits."""

    title: str
    table: str
    resources: Resources
    steps: list[str]
    connects: bool = False


class SiteCheck:
    def __init__(
        self, path: Path, overrides: Sequence[str], scratch: Path, display: Display
    ) -> None:
        self._folder, self._display = ResultsFolder(scratch / "cluster.results"), display
        self._overrides = [*overrides, *_ONE_DESIGN]
        self._study = study = Study.from_file(path, self._overrides, self._folder.path)
        kind = study.cluster.kind
        self._submits = kind == "allocation" or (kind == "local" and not study.cluster.jobs)
        self._system: BatchSystem = system_for(study.cluster)

    def run(self, design: Design) -> tuple[Record, Path]:
        """The design's record, and its folder. Raises `CheckFailed` at the first fault."""
        folder = self._folder
        if Lock(folder.path).holder():
            raise StudyError(f"another check is running in {folder.path}. Wait for it.")
        shutil.rmtree(folder.path, ignore_errors=True)
        folder.claim()
        with folder.writing():
            folder.cluster.mkdir()
        for job in self._jobs():
            self._display.say(f"{job.title}:")
            self._probe(job)
        self._display.say("One design, as the study would run it:")
        variables = self._study.problem.space.variables
        add_entries(folder, [Entry({name: design[name] for name in variables})], self._study)
        trouble = None
        try:
            self._run_design()
        except StudyError as error:
            trouble = str(error)
        runs = Runs(folder.runs.resolve())
        records = [record for number in runs.numbers(1) if (record := runs.read(1, number))]
        if not records:
            said = trouble or folder.read().progress.reason or tail(folder.cluster / "study.out", 8)
            raise CheckFailed("read the outputs", f"The design did not come back: {said}")
        return records[-1], runs.folder(1, records[-1].attempt.number)

    def _jobs(self) -> Iterator[_Job]:
        study, settings = self._study, self._study.cluster
        names = [step.settings.name for step in study.simulation.steps]
        on_worker = [name for name in names if name not in settings.jobs]
        workers = completed(study.simulation, settings, 1)
        if self._submits and not isinstance(self._system, Slurm):
            raise InputError(f'set cluster.kind = "{self._system.kind}" to use this batch system.')
        if self._submits:
            yield _Job("The job of `orchestrator submit`", "[cluster]", workers, on_worker)
        elif settings.kind in BATCH_KINDS:
            yield _Job("A worker's job", "[cluster]", workers, on_worker, connects=True)
        for name in settings.jobs:
            resources = step_job_resources(study.simulation, settings, name)
            yield _Job(f"The job of step {name!r}", f"[cluster.jobs.{name}]", resources, [name])

    def _probe(self, job: _Job) -> None:
        study, name = self._study, unique_name("check")
        folder, python = self._folder.cluster.resolve(), study.cluster.python or sys.executable
        script, log = folder / f"{name}.sh", folder / f"{name}.log"
        try:
            probe = Probe(folder, coordinator_address(study.cluster) if job.connects else None)
        except OSError as error:
            raise CheckFailed(
                "reached the coordinator",
                f"It cannot listen: {error.strerror}. Set cluster.host or cluster.interface to an "
                "address of this machine.",
            ) from None
        with closing(probe):
            request = [study.source.path.resolve(), folder.parent, self._overrides, job.steps]
            solver_check = ["-m", on_node.__name__, json.dumps(request, default=str)]
            lines = probe.lines(job.resources.setup, python, solver_check)
            try:
                self._submit(job, name, script, log, lines)
                self._wait(job, name, probe)
            finally:
                with suppress(NoAnswer, Rejected):
                    self._system.cancel_named(name)
            self._judge(job, probe, python, log)

    def _submit(self, job: _Job, name: str, script: Path, log: Path, lines: list[str]) -> None:
        system, waiting = self._system, ""
        while True:
            try:
                write_privately(script, script_with(self._header(job, name), log, lines))
                system.submit(name, script, log)
            except LimitReached as limit:
                waiting = self._note_wait(waiting, f"a limit on your jobs ({limit})")
                time.sleep(self._study.cluster.poll)
            except (NoAnswer, Rejected) as error:
                fix = f"Mend the queue, account, cores, memory or walltime in {job.table}."
                if isinstance(error, NoAnswer):
                    fix = "Try again when the batch system answers."
                elif not shutil.which(system.submit_program):
                    fix = "Run this on the cluster's login node, and check cluster.kind."
                raise CheckFailed("accepted", f"{error}\n{fix} The script is {script}") from None
            else:
                return self._passed("accepted")

    def _header(self, job: _Job, name: str) -> list[str]:
        if not isinstance(job.resources, ClusterSettings):
            return self._system.header(name, job.resources)
        if self._submits:
            return Slurm().allocation_header(name, job.resources)
        return worker_header(self._system, job.resources, name)

    def _wait(self, job: _Job, name: str, probe: Probe) -> None:
        """Until the job has given its last answer, or has left the queue."""
        waiting, gap, due = "", 1.0, 0.0
        while "solver" not in probe.answers():
            time.sleep(_LOOK_SECONDS)
            if time.monotonic() < due:
                continue
            gap = min(2 * gap, self._study.cluster.poll)
            due = time.monotonic() + gap
            try:
                queued = self._system.find(name)
            except (NoAnswer, Rejected) as error:
                waiting = self._note_wait(waiting, f"the batch system does not answer ({error})")
                continue
            if queued is None:
                return
            if queued.hopeless:
                fix = f"Check the cores, memory, walltime, queue and account in {job.table}."
                raise CheckFailed("started", f"It never will: {queued.reason}. {fix}")
            if not queued.running:
                waiting = self._note_wait(waiting, f"job {queued.id} is queued ({queued.reason})")

    def _judge(self, job: _Job, probe: Probe, python: str, log: Path) -> None:
        answers, here = probe.answers(), self._study.source.path.resolve().parent
        shared = (
            f"The node cannot see, or cannot write in, {here}. "
            "Move the study to a file system that the nodes share."
        )
        self._passed("started", f"on {answers['node']}" if "node" in answers else "and ended")
        if job.connects and not probe.was_reached:
            raise CheckFailed(
                "reached the coordinator",
                f"The node could not connect to {probe.endpoint}. Set cluster.interface or "
                "cluster.host to an address that the nodes can reach. If a firewall is in the "
                "way, use `orchestrator submit`." + ("" if answers else f"\nBesides: {shared}"),
            )
        way = f"at {probe.endpoint}" if job.connects else "no network to this machine is needed"
        self._passed("reached the coordinator", way)
        if answers.get("folder") != "yes":
            raise CheckFailed("sees the study's folder", shared)
        self._passed("sees the study's folder")
        if "package" not in answers:
            said = indent(tail(log, 8), "    ")
            raise CheckFailed(
                "has the same package", f"The job ended in its `setup`. Mend {job.table}:\n{said}"
            )
        ours = subprocess.check_output([sys.executable, "-P", "-c", FINGERPRINT], text=True).strip()
        if answers["package"] != ours:
            raise CheckFailed(
                "has the same package",
                f"Here:  {ours}\nThere: {answers['package']}\nInstall this very package for "
                f"{python}, on a shared file system, or set cluster.python to one that has it.",
            )
        self._passed("has the same package")
        if answers.get("solver") != "yes":
            raise CheckFailed(
                "finds the solver",
                f"{answers.get('solver') or tail(log, 4)}\nOn the nodes, load it with a line in "
                f'{job.table}, such as setup = ["module load mysolver"].',
            )
        self._passed("finds the solver")

    def _run_design(self) -> None:
        study, folder = self._study, self._folder
        if not self._submits:
            run_study(study, folder, Deployment(), Choices(), Interrupts(), Display())
            return
        script = script_for(study, folder, self._overrides)
        submit(study, folder, script, StudyLog(folder.log, Display()), Choices())
        try:
            while self._is_queued():
                time.sleep(study.cluster.poll)
        finally:
            with suppress(NoAnswer, Rejected):
                self._system.cancel(filter(None, [find_study(folder.cluster)]))

    def _is_queued(self) -> bool:
        with suppress(NoAnswer, Rejected):
            return find_study(self._folder.cluster) is not None
        return True

    def _passed(self, question: str, detail: str = "") -> None:
        self._display.say(f"  ok      {question}" + (f": {detail}" if detail else ""))

    def _note_wait(self, before: str, reason: str) -> str:
        if reason != before:
            self._display.say(f"  waiting {reason}")
        return reason
