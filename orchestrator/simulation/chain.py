"""Takes one design through the steps, in one folder."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import DesignFailed, RunLost
from ..problem.space import Design
from ..text.encodings import tail
from .cases.axis import arrays_to_store
from .folders.file_changes import FileChanges
from .folders.runs import log_files
from .notices import tell
from .processes.guard import FULL_BYTES, room_in
from .processes.stop_flags import check_may_continue, check_may_start, check_still_wanted
from .processes.watch import Watch
from .runtime import Parallelism, Runtime
from .simulation import Simulation
from .step_job.files import StepJobFiles
from .steps.outputs import check_own, checked
from .steps.settings import StepDefinition
from .steps.step import Step

_LONGEST_WAIT_SECONDS = 900


class Chain:
    def __init__(
        self,
        simulation: Simulation,
        design: Design,
        folder: Path,
        runtime: Runtime,
        token: str = "",
        outputs: dict[str, Any] | None = None,
        *,
        id: int = 0,
    ) -> None:
        self._simulation, self._design, self.folder = simulation, design, folder
        self._runtime, self._token = runtime, token
        self._id = id
        self.origins: dict[str, str] = {}
        self.outputs = outputs or {}
        self.own: dict[str, Any] = {}
        """Those of the outputs that it was not given at the start."""
        self.case: str | None = None
        self.log_tail = ""
        """Of the last step."""
        self.step: Step | None = None
        """The one in hand, or the last."""
        self.steps_run = 0
        """Those whose solver came to a good end, whether or not its outputs could be read."""

    def run_step(self, index: int) -> None:
        definition, pools = self._simulation.steps[index], self._runtime.pools
        with ExitStack() as held:
            held.enter_context(self._excusing(index))
            held.callback(self._note_log)  # now, since a folder in scratch will be gone
            if pools and definition.settings.pools:
                lease = held.enter_context(closing(pools.lease(definition.settings.pools)))
                while not lease.acquire():
                    self._check_may_wait(begun=index > 0)
            if definition.settings.name in self._runtime.batch_jobs:
                self._run_as_batch_job(index, definition)
            else:
                file_changes = FileChanges(self.folder, definition.settings.name)
                held.callback(file_changes.tidy, first_step=index == 0)
                self._run_with_retries(index, definition, file_changes)

    def read_step(self, index: int, view: Path) -> None:
        """Read the outputs that an earlier run left. `view` is the folder as the step left it."""
        definition = self._simulation.steps[index]
        step = self._begin(index, FileChanges(self.folder, definition.settings.name))
        self._note_log()
        with self._excusing(index):
            self._read(definition, replace(step, folder=view))

    @contextmanager
    def _excusing(self, index: int) -> Iterator[None]:
        """An optional step that fails only gives no outputs."""
        try:
            yield
        except DesignFailed as failure:
            settings = self._simulation.steps[index].settings
            if not settings.optional:
                raise
            self.steps_run = index + 1
            lacking = set(self._simulation.problem.gradients.values()) - self.outputs.keys()
            self.origins |= dict.fromkeys(lacking, f"step {settings.name!r}: {failure}")

    def add(self, outputs: dict[str, Any], origins: dict[str, str]) -> None:
        self.outputs |= outputs
        self.own |= outputs
        self.origins |= origins

    def findings(self) -> dict[str, Any]:
        return {
            "outputs": {k: value for k, value in self.outputs.items() if isinstance(value, float)},
            "arrays": arrays_to_store(self.outputs, self._simulation.problem.cases),
            "origins": self.origins,
        }

    def _note_log(self) -> None:
        logs = (self.step.stdout, self.step.stderr) if self.step else ()
        self.log_tail = "\n".join(filter(None, (tail(log, 12) for log in logs)))

    def _inputs(self) -> dict[str, Any]:
        # Expressions can do nothing with the cases' texts, or with arrays of unlike shapes.
        lists = {name: value for name, value in self.outputs.items() if isinstance(value, list)}
        others = {name: value for name, value in self.outputs.items() if name not in lists}
        inputs = self._simulation.problem.inputs(self._design, others, self.case) | lists
        if self.case is not None:
            inputs.setdefault("case", self.case)
        return inputs

    def _begin(self, index: int, file_changes: FileChanges | None = None) -> Step:
        definition = self._simulation.steps[index]
        inputs = self._inputs()
        settings, name = definition.settings, definition.settings.name
        stated = self._simulation.problem.definition
        self.step = Step(
            name,
            self.folder,
            self._simulation.source,
            inputs,
            self.origins,
            variables=self._simulation.variable_kinds(),
            declared=stated["variables"] | stated.get("uncertain", {}),
            id=self._id,
            parallelism=self._runtime.parallelism.get(name, Parallelism()),
            watch=Watch(settings, self.folder, log_files(self.folder, name), self._token),
            file_changes=file_changes,
            earlier=self._simulation.steps[:index],
            slopes=tuple(self._simulation.problem.gradients.values()),
        )
        return self.step

    def _read(self, definition: StepDefinition, step: Step) -> None:
        problem = self._simulation.problem
        before = {name: (self.origins.get(name), value) for name, value in self.outputs.items()}
        outputs = checked(definition.adapter.read(step), problem.outputs, step.slopes)
        check_own(step, outputs, before.values())
        # A solver may echo its inputs, and they are not results.
        self.add({name: value for name, value in outputs.items() if name not in problem.names}, {})

    def _run_as_batch_job(self, index: int, definition: StepDefinition) -> None:
        step = self._begin(index)
        files = StepJobFiles(self.folder / step.name)
        files.write_request(
            self._simulation,
            index,
            self._design,
            self.outputs,
            step.parallelism,
            self._id,
            self.case,
        )
        arguments = ["-m", f"{__package__}.step_job", str(files.stem)]
        job = self._runtime.batch_jobs[step.name].job(files.stem, arguments)
        try:
            while not files.has_reply():
                self._check_may_wait(begun=job.started)
                job.wait()
        except Exception as trouble:
            # The job may have replied and ended since the last look.
            if not (isinstance(trouble, RunLost) and files.has_late_reply()):
                job.cancel()
                raise
        outputs, origins, ran, error = files.read_reply()
        self.origins |= origins
        self.steps_run = index + ran
        if error:
            raise error
        self.add(outputs, {})

    def _run_with_retries(
        self, index: int, definition: StepDefinition, file_changes: FileChanges
    ) -> None:
        """A busy step is tried again where it stands, so the steps before it are not repeated."""
        settings = definition.settings
        for tries in range(1, settings.retries + 2):
            file_changes.begin_try()
            step = self._begin(index, file_changes)
            try:
                try:
                    definition.adapter.run(step)
                finally:
                    check_still_wanted()
                    _check_room(self.folder)
                    file_changes.end_try()
                self.steps_run = index + 1
                return self._read(definition, step)
            except (DesignFailed, RunLost) as failure:
                if (cue := step.watch.reason_to_retry(failure)) is None:
                    raise
            self.steps_run = index
            if tries > settings.retries:
                raise DesignFailed(f"still busy after {tries} tries: {cue}")
            if tries == 1:
                who = f"Design {self._id}" if self._id else "The design"
                tell(f"{who} waits to try step {step.name!r} again (retry_on): {cue}")
            for log in (step.stdout, step.stderr):
                if log.exists():
                    log.rename(log.with_name(f"{log.name}.{tries}"))
            wait = settings.retry_wait * 2 ** min(tries - 1, 30)
            self._pause(min(wait, max(_LONGEST_WAIT_SECONDS, settings.retry_wait)))

    def _check_may_wait(self, begun: bool) -> None:
        """When the study stops, a run that has begun is seen through, and one that waits is not."""
        (check_may_continue if begun else check_may_start)(self._token)

    def _pause(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            time.sleep(min(left, 0.2))
            self._check_may_wait(begun=False)


def _check_room(folder: Path) -> None:
    """On a full disk, a failure is not the design's fault, and an output may be cut short."""
    if room_in(str(folder)) < FULL_BYTES:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder))
