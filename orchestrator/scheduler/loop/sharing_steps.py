"""Designs that agree in all that a step depends on share one run of it."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Protocol

from ...problem.gradients import real_variables
from ...problem.results.evaluation import Record
from ...simulation.attempt.agenda import Work
from ...simulation.folders.results import StepResult
from ...simulation.folders.runs import SHARED, Runs
from ...simulation.processes.solver_log import EXITS, has_exited
from ...simulation.setups.recipe import Standard
from ...simulation.worker.job import Report


class Part(Hashable, Protocol):
    @property
    def id(self) -> int: ...


class SharedSteps:
    def __init__(self, runs: Runs, standards: Mapping[str, Standard]) -> None:
        self._runs = runs
        self._nodes = frozenset().union(*(standard.shared for standard in standards.values()))
        space = standards[""].recipe.graph.problem.space
        self._reals = real_variables(space).keys() - space.fixed
        self._claims: dict[Part, str] = {}
        self._waiting: dict[str, list[int]] = defaultdict(list)
        """For the key of each shared step that is under way, the designs that wait for it."""

    def find_unsaved(self, ids: Iterable[int], last_attempt: Mapping[int, int]) -> None:
        """A coordinator that was killed may not have heard of some."""
        for id in ids if self._nodes else ():
            for number in self._runs.numbers(id):
                for result in (
                    self._runs.results_in(id, number) if number >= last_attempt[id] else ()
                ):
                    if result.node in self._nodes:
                        self._share(result)

    def claim(self, part: Part, work: Work) -> bool:
        """False if another design is at this very work, and this one is to wait for it."""
        if (key := work.wanted.key) in self._waiting:
            self._waiting[key].append(part.id)
            return False
        self._claims[part], self._waiting[key] = key, []
        return True

    def release(self, part: Part, report: Report, standard: Standard) -> list[int]:
        """Returns the designs that were waiting for it."""
        for result in report.results:
            if result.node in standard.shared:
                self._share(result)
        return self._waiting.pop(self._claims.pop(part, ""), [])

    def note_use(self, record: Record) -> None:
        for owner in {owner for _, _, owner, attempt in record.steps if attempt} - {
            record.attempt.id
        }:
            self._spare(owner)

    def _share(self, result: StepResult) -> None:
        before = self._runs.shared(result) if result.was_under_way else None
        # A lost run whose solver had exited is worth more than a later one that was lost too.
        if not (before and before.was_under_way and has_exited(self._runs.note(before, EXITS))):
            self._runs.share(result)
        if not self._reals & result.variables.keys():  # so another design is likely to agree
            self._spare(result.design)

    def _spare(self, id: int) -> None:
        """Keep the design's folder from being tidied away while the study runs."""
        with suppress(OSError):
            (self._runs.design_folder(id) / SHARED).touch()
