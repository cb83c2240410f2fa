"""Run a few given designs for a stopped study, on its own cluster, and keep their results."""

from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, closing
from copy import copy

from ..errors import StudyError
from ..problem.evaluation import Evaluation
from ..problem.space import Design
from ..simulation.setup import Seal, Setup
from ..store.folder import ResultsFolder
from ..store.inbox import Entry
from ..study.settings import StopSettings
from ..study.study import Study
from ..validation import validate
from .changes import changes_since, refusal
from .deployment import deployed
from .dispatch import Dispatcher
from .intake import enter, twins_of
from .interrupts import Interrupts
from .journal import Display, Journal
from .loop import Loop
from .planner import Planner
from .reporting import Reporter
from .resume import opened
from .run import check_ready, close
from .tidying import Tidier


class _NoPlans(Planner):
    def reason_to_end(self) -> str:
        return "the designs have been run"

    def propose_if_due(self, dispatcher: Dispatcher, waiting: int, running: int) -> None:
        pass


class _Errand(Loop):
    def _make_planner(self) -> Planner:
        return _NoPlans(self._study, self._ledger)

    def only(self, evaluations: Sequence[Evaluation]) -> None:
        self._work.waiting = deque(
            {row.id: row for row in evaluations if not row.finished}.values()
        )

    def raise_if_fatal(self) -> None:
        self._work.trouble.raise_if_fatal()


def run_designs(
    study: Study, folder: ResultsFolder, designs: Sequence[Design], display: Display
) -> list[Evaluation]:
    """The budget and the cheap constraints do not apply. One that has been run is not repeated."""
    check_ready(study, None)
    setup, journal, interrupts = (
        Setup.of(study.simulation),
        Journal(folder.log, display),
        Interrupts(),
    )
    with ExitStack() as stack:
        ledger = stack.enter_context(opened(study, folder, journal))
        if changes := changes_since(ledger.archive, setup):
            raise refusal(changes, folder)
        stack.enter_context(interrupts.listening())
        enter(ledger, [Entry(design) for design in designs])
        evaluations = twins_of(ledger.archive, designs)
        unlimited = copy(study)
        unlimited.stop = validate(StopSettings, {})
        seal = Seal.of(setup, study.simulation.source)
        tidier = stack.enter_context(closing(Tidier(study.files, ledger, journal)))
        errand = _Errand(unlimited, seal, ledger, journal, interrupts)
        errand.only(evaluations)
        ledger.save()
        stack.enter_context(Reporter(ledger, journal, interrupts, study.files.report))
        stack.callback(close, ledger)
        if not errand.reason_to_end():
            errand.run(stack.enter_context(deployed(study, seal, folder, None)))
        errand.raise_if_fatal()
        tidier.finish()
        if not all(row.finished for row in evaluations):
            raise StudyError(f"{interrupts.reason}. What had finished is kept in {folder.path}.")
    return evaluations
