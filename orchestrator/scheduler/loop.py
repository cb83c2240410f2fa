"""The loop: propose, record, launch, record."""

import time
from collections.abc import Callable, Sequence

from ..errors import StudyError
from ..problem.evaluation import Evaluation
from ..simulation.setup import Seal
from ..study.study import Study
from .dispatch import Dispatcher, Event
from .evaluations import Evaluations
from .intake import Post
from .interrupts import Interrupts
from .journal import Journal
from .ledger import Ledger
from .planner import Planner
from .stopping import out_of_evaluations, out_of_time

_WAIT_SECONDS = 0.1
_ABORT_SECONDS = 8.0


class Loop:
    def __init__(
        self,
        study: Study,
        seal: Seal,
        ledger: Ledger,
        journal: Journal,
        interrupts: Interrupts,
        chores: Sequence[Callable[[], None]] = (),
    ) -> None:
        """`chores` are called at every turn, and must be quick."""
        self._study, self._ledger, self._chores = study, ledger, chores
        self._journal, self._interrupts = journal, interrupts
        self._planner = self._make_planner()
        self._work = Evaluations(study, seal, ledger, journal)
        self._post = Post(ledger, journal)
        self._draining = False

    def _make_planner(self) -> Planner:
        planner = Planner(self._study, self._ledger)
        planner.add_waiting_designs()
        return planner

    def run(self, dispatcher: Dispatcher) -> None:
        """Return when there is a reason to end and nothing is running."""
        self._dispatcher, work, planner = dispatcher, self._work, self._planner
        try:
            while (work.running or not self.reason_to_end()) and not self._interrupts.at_once:
                self._tend_cluster()
                while not self._reason_to_halt() and work.launch_next(dispatcher):
                    pass
                if not self._reason_to_halt():
                    planner.propose_if_due(dispatcher, len(work.waiting), len(work.running))
                for event in dispatcher.events(_WAIT_SECONDS):
                    self._handle(event)
                self._heed_stop_requests()
                work.take_up(self._post.collect())
                self._ledger.save_if_due()
                for chore in self._chores:
                    chore()
                self._journal.show(self._ledger.archive)
        finally:
            self._abort_running()

    def reason_to_end(self) -> str | None:
        if self._work.waiting or self._planner.proposing:
            return self._reason_to_halt()
        return self._planner.reason_to_end() or self._reason_to_halt()

    def conclude(self) -> None:
        """Note in the archive how the study ended, and raise if it could not go on."""
        progress, trouble = self._ledger.archive.progress, self._work.trouble
        progress.reason = self.reason_to_end() or ""
        progress.ending = "stopped" if progress.reason == self._interrupts.reason else "finished"
        if progress.ending == "finished" and not self._work.waiting:
            trouble.conclude()
        progress.suspects = trouble.suspects
        trouble.raise_if_fatal()
        if not self._ledger.archive.evaluations and progress.ending == "finished":
            raise StudyError("no design was found that meets the cheap constraints. Check them.")
        if self._interrupts.out_of_walltime and not self._work.finished:
            raise StudyError("no evaluation finished within the walltime. Raise cluster.walltime.")

    def _reason_to_halt(self) -> str | None:
        """Why no more runs may be launched."""
        stop, started = self._study.stop, self._ledger.spent - len(self._work.waiting)
        return (
            self._work.trouble.fatal
            or self._interrupts.reason
            or out_of_time(stop, self._ledger.tick())
            or out_of_evaluations(stop, started)
        )

    def _tend_cluster(self) -> None:
        work, cluster = self._work, self._dispatcher.cluster
        coming = 0
        if not self._reason_to_halt():
            coming = len(work.waiting) + self._planner.designs_expected(cluster.slots)
        wanted = min(cluster.slots, len(work.running) + coming)
        demand = self._dispatcher.demand(wanted, work.seconds_to_allow(cluster.walltime))
        cluster.tend(demand)
        if cluster.is_spent(demand):
            self._interrupts.expire()
        if self._ledger.note_wait(note := self._dispatcher.note) and note:
            self._journal.note(f"Waiting: {note}")

    def _handle(self, event: Event) -> None:
        work, archive = self._work, self._ledger.archive
        if isinstance(event.subject, Evaluation):
            work.receive(event.subject, event)
            if not (work.running or work.waiting or self._planner.proposing):
                self._journal.sum_up(archive)
        elif added := self._planner.receive(event, self._journal):
            work.waiting += added
            self._ledger.save()  # designs are on disk before any of them runs

    def _heed_stop_requests(self) -> None:
        self._interrupts.heed(self._ledger.lock.stop_request())
        if self._reason_to_halt():
            for event in self._dispatcher.recall_unstarted():
                self._handle(event)
        if self._interrupts.reason and not (self._draining or self._interrupts.at_once):
            self._draining = True
            self._dispatcher.tell_workers_to_stop(at_once=False)
            self._journal.say(
                f"Stopping when the {len(self._work.running)} running evaluations finish. "
                "To end them now, press Ctrl-C again or use `orchestrator stop --now`."
            )

    def _abort_running(self) -> None:
        if not self._work.running:
            return
        self._dispatcher.tell_workers_to_stop(at_once=True)
        deadline = time.monotonic() + _ABORT_SECONDS
        while self._work.running and time.monotonic() < deadline:
            for event in self._dispatcher.events(_WAIT_SECONDS):
                if isinstance(event.subject, Evaluation):
                    self._work.receive(event.subject, event, aborting=True)
