"""Run a few given designs for a stopped study, on its own cluster, and keep their results."""

from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack

from ...errors import StudyError
from ...problem.results.evaluation import Evaluation
from ...problem.space import Design
from ...store.folder import ResultsFolder
from ...store.inbox import Entry
from ...study.settings import StopSettings
from ...study.study import Study
from ...validation import validate
from ..interrupts import Interrupts
from ..log import Display, StudyLog
from ..loop.evaluations import Evaluations
from ..loop.housekeeping import Housekeeping
from ..loop.loop import Loop
from ..loop.proposer import Proposer
from ..recording.entries import enter, twins_of
from ..resume.opening import opened
from ..resume.update import Choices, retry
from ..workers.deployment import Deployment
from ..workers.dispatch import Dispatcher


class _NoProposals(Proposer):
    def reason_to_end(self) -> str:
        return "the designs have been run"

    def propose_if_due(self, dispatcher: Dispatcher, waiting: int, running: int) -> None:
        pass


def run_designs(
    study: Study,
    folder: ResultsFolder,
    designs: Sequence[Design],
    display: Display,
    retry_failed: bool = False,
) -> list[Evaluation]:
    """The budget and the cheap constraints do not apply. One that has been run is not repeated."""
    deployment, interrupts = Deployment(), Interrupts()
    deployment.check(study)
    log = StudyLog(folder.log, display)
    with ExitStack() as stack:
        results = stack.enter_context(opened(study, folder, log))
        study, writer, edit = results.study, results.writer, results.edit()
        described = writer.database.text, writer.database.settings
        results.accept(edit, Choices())
        if retry_failed:
            retry(edit, Choices(retry_failed=True), writer, log)
        if described[1]:  # the study's own description stays
            writer.database.text, writer.database.settings = described
        stack.enter_context(interrupts.listening())
        enter(writer, [Entry(design) for design in designs])
        evaluations = twins_of(writer.database, designs)
        housekeeping = stack.enter_context(Housekeeping(study.files, writer, log, interrupts))
        work = Evaluations(edit.setups, writer, log)
        work.waiting = deque({row.id: row for row in evaluations if not row.finished}.values())
        no_limits, proposer = validate(StopSettings, {}), _NoProposals(study, writer)
        loop = Loop(no_limits, proposer, work, housekeeping, writer, log, interrupts)
        writer.save()
        stack.callback(writer.close)
        if not loop.reason_to_end():
            loop.run(stack.enter_context(deployment.started(study, edit.setups.files, folder)))
        work.trouble.raise_if_fatal()
        housekeeping.finish()
        if not all(row.finished for row in evaluations):
            raise StudyError(f"{interrupts.reason}. What had finished is kept in {folder.path}.")
    return evaluations
