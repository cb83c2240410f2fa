"""Tells a failed design, a lost run and a wrong set-up apart, and says when to give up."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from textwrap import indent

from ...errors import StudyError
from ...problem.fidelities import level_of
from ...problem.results.evaluation import Attempt
from ...simulation.folders.runs import Runs
from ...simulation.node import Node
from ...simulation.worker.job import Mishap
from ...store.database import Database
from ...study.settings import FailureSettings

Task = tuple[int, Node]
"""A design's id, and the first node of a stretch of its steps."""


class RunsFail(StudyError):
    """Too many runs have failed in a row."""


class Trouble:
    def __init__(self, limits: FailureSettings, database: Database, runs: Runs) -> None:
        self._limits, self._runs, self._fidelities = limits, runs, database.problem.fidelities
        self.losses = Counter[Task]()
        self.proven = database.proven
        rows = [
            row for row in database.evaluations if row.setup in database.progress.setups.values()
        ]
        failed = {(row.id, row.attempt): row for row in rows if row.status == "failed"}
        self._series: dict[str, list[Attempt]] = defaultdict(list)
        """Each level of fidelity has its own, since one may work while another is broken."""
        for attempt in database.attempts:
            row = failed.get((attempt.id, attempt.number))
            if row and level_of(row.design) not in self.proven:
                self._series[level_of(row.design)].append(attempt)
        self._wrong_setup: Attempt | None = None
        self._budget_spent = False

    def count_loss(self, task: Task, mishap: Mishap) -> Mishap:
        """One loss too many comes back as a failure."""
        self.losses[task] += 1
        if (losses := self.losses[task]) < self._limits.losses:
            return mishap
        reason = f"lost {losses} times, perhaps for lack of memory; last: {mishap.reason}"
        return replace(mishap, outcome="failed", reason=reason)

    def note(self, attempt: Attempt, level: str) -> None:
        if attempt.outcome == "ok":
            self.proven.add(level)
            self._series[level] = []
        elif attempt.outcome == "failed":
            self._series[level].append(attempt)
        elif attempt.outcome == "setup":
            self._wrong_setup = self._wrong_setup or attempt

    def may_share(self, task: Task, running: Iterable[Task]) -> bool:
        """Runs that were lost together have their last try apart, to find the culprit."""
        if not self.losses[task]:
            return True
        others = max((self.losses[other] for other in running), default=0)
        return not others or max(others, self.losses[task]) < self._limits.losses - 1

    def conclude(self) -> None:
        """A budget can run out before the series is long enough to stop the study."""
        self._budget_spent = True

    @property
    def suspects(self) -> list[int]:
        """The unbroken series of failures, if it is long enough to stop the study."""
        return [attempt.id for level in self._failing[:1] for attempt in self._series[level]]

    @property
    def _failing(self) -> list[str]:
        limits, is_fruitless = self._limits, self._budget_spent and "" not in self.proven
        return [
            level
            for level, series in self._series.items()
            if len(series) >= (limits.in_a_row if level in self.proven else limits.at_start)
            or (series and is_fruitless and level not in self.proven)
        ]

    @property
    def fatal(self) -> str | None:
        """Why the study cannot go on."""
        if self._wrong_setup:
            return (
                f"the set-up is wrong.\n{self._evidence(self._wrong_setup)}\n"
                "No result is lost. Mend it and run the same command."
            )
        if not (count := len(self.suspects)):
            return None
        level = self._failing[0]
        name, key = self._fidelities.name(level), "in_a_row" if level in self.proven else "at_start"
        runs = f"{count} runs at the fidelity {name!r}" if name else f"{count} runs"
        what = f"{runs} in a row failed" if level in self.proven else f"the first {runs} all failed"
        return (
            f"{what}, so the set-up may be wrong.\n{self._evidence(self._series[level][-1])}\n"
            "Mend it and run the same command: those designs will run again. "
            f"If the failures are real, raise failures.{key}."
        )

    def raise_if_fatal(self) -> None:
        if self.fatal:
            raise (StudyError if self._wrong_setup else RunsFail)(self.fatal)

    def _evidence(self, attempt: Attempt) -> str:
        lines = [f"Design {attempt.id}, {attempt.explanation}"]
        if attempt.log_tail:
            lines += ["Its log ends:", indent(attempt.log_tail, "    ")]
        if attempt.number:
            lines.append(f"Its files are in {self._runs.folder(attempt.id, attempt.number)}")
        return "\n".join(lines)
