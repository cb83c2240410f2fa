"""The loop: propose, record, launch, record."""

import time

from ...errors import StudyError
from ...methods.stage import NONE_FOUND
from ...study.settings import StopSettings
from ..interrupts import Interrupts
from ..log import StudyLog
from ..recording.entries import InboxReader
from ..recording.writer import Writer
from ..workers.dispatch import Dispatcher, Event
from .evaluations import Evaluations, Part
from .housekeeping import Housekeeping
from .proposer import Proposer
from .stopping import out_of_evaluations, out_of_time

_WAIT_SECONDS = 0.1
_ABORT_SECONDS = 8.0


class Loop:
    def __init__(
        self,
        stop: StopSettings,
        proposer: Proposer,
        work: Evaluations,
        housekeeping: Housekeeping,
        writer: Writer,
        log: StudyLog,
        interrupts: Interrupts,
    ) -> None:
        self._stop, self._proposer, self._work = stop, proposer, work
        self._housekeeping, self._writer = housekeeping, writer
        self._log, self._interrupts = log, interrupts
        self._inbox_reader = InboxReader(writer, log)
        self._draining = False

    def run(self, dispatcher: Dispatcher) -> None:
        """Return when there is a reason to end and nothing is running."""
        self._dispatcher, work, proposer = dispatcher, self._work, self._proposer
        try:
            while (work.running or not self.reason_to_end()) and not self._interrupts.at_once:
                self._tend_cluster()
                self._launch()
                if not self._reason_to_halt():
                    proposer.propose_if_due(dispatcher, len(work.waiting), len(work.running))
                if events := dispatcher.events(_WAIT_SECONDS):
                    self._writer.lock.confirm()
                for event in events:
                    self._handle(event)
                for notice in dispatcher.notices():
                    self._log.say(notice)
                self._heed_stop_requests()
                work.take_up(self._inbox_reader.collect())
                self._writer.save_if_due()
                self._housekeeping.tend()
                self._log.show(self._writer.database)
        finally:
            self._abort_running()

    def reason_to_end(self) -> str | None:
        if self._work.waiting or self._proposer.proposing:
            return self._reason_to_halt()
        return self._proposer.reason_to_end() or self._reason_to_halt()

    def conclude(self) -> None:
        """Note in the database how the study ended, and raise if it could not go on."""
        progress, trouble = self._writer.database.progress, self._work.trouble
        progress.reason = self.reason_to_end() or ""
        progress.ending = "stopped" if progress.reason == self._interrupts.reason else "finished"
        if progress.ending == "finished" and not self._work.waiting:
            trouble.conclude()
        progress.suspects = trouble.suspects
        trouble.raise_if_fatal()
        if not self._writer.database.evaluations and progress.ending == "finished":
            raise StudyError("no design was found that meets the cheap constraints. Check them.")
        if progress.reason == NONE_FOUND:
            raise StudyError(f"{NONE_FOUND}. Check them, or add designs of your own.")
        if self._interrupts.out_of_walltime and not self._work.has_advanced():
            raise StudyError("no evaluation finished within the walltime. Raise cluster.walltime.")

    def _reason_to_halt(self) -> str | None:
        """Why no more runs may be launched."""
        stop, waiting = self._stop, self._work.waiting
        # An outdated design has been paid for.
        started = -1 if waiting and waiting[0].outdated else self._writer.spent - len(waiting)
        return (
            self._work.trouble.fatal
            or self._interrupts.reason
            or out_of_time(stop, self._writer.tick())
            or out_of_evaluations(stop, started)
        )

    def _launch(self) -> None:
        """The budget and the time limit see a design through its steps. A stop does not."""
        work, dispatcher = self._work, self._dispatcher
        is_stranded = not dispatcher.cluster.has_workers and self._reason_to_halt()
        if work.trouble.fatal or self._interrupts.reason or is_stranded:
            work.put_back()
        else:
            while not (work.trouble.fatal or self._interrupts.reason):
                if not work.launch_next(dispatcher, new_designs=not self._reason_to_halt()):
                    break

    def _tend_cluster(self) -> None:
        work, cluster = self._work, self._dispatcher.cluster
        coming = 0
        if not self._reason_to_halt():
            coming = len(work.waiting) + self._proposer.designs_expected(cluster.slots)
        wanted = min(cluster.slots, work.slots_wanted(coming))
        if not self._dispatcher.tend(wanted, work.seconds_to_allow(cluster.walltime)):
            self._interrupts.expire()
        if self._writer.note_wait(note := self._dispatcher.note) and note:
            self._log.note(f"Waiting: {note}")

    def _handle(self, event: Event) -> None:
        work, database = self._work, self._writer.database
        if isinstance(event.subject, Part):
            work.receive(event.subject, event)
            if not (work.running or work.waiting or self._proposer.proposing):
                self._log.sum_up(database)
        elif added := self._proposer.receive(event, self._log):
            work.waiting += added
            self._writer.save()  # designs are on disk before any of them runs

    def _heed_stop_requests(self) -> None:
        self._interrupts.heed(self._writer.lock.stop_request())
        if self._reason_to_halt():
            for event in self._dispatcher.recall_unstarted():
                self._handle(event)
        if self._interrupts.reason and not (self._draining or self._interrupts.at_once):
            self._draining = True
            self._dispatcher.tell_workers_to_stop(at_once=False)
            self._log.say(
                f"Stopping when the {len(self._work.running)} running evaluations finish. "
                "To end them now, press Ctrl-C again or use `orchestrator stop --now`."
            )

    def _abort_running(self) -> None:
        if not self._work.tasks:
            return
        if self._interrupts.is_end_of_job and self._dispatcher.runtime.batch_jobs:
            self._log.say("The steps' batch jobs go on, and the next run takes them up.")
            self._dispatcher.tell_workers_to_hand_over()
        else:
            self._dispatcher.tell_workers_to_stop(at_once=True)
        deadline = time.monotonic() + _ABORT_SECONDS
        while self._work.tasks and time.monotonic() < deadline:
            for event in self._dispatcher.events(_WAIT_SECONDS):
                self._writer.lock.confirm()
                if isinstance(event.subject, Part):
                    self._work.receive(event.subject, event, aborting=True)
        self._work.put_back()
