"""Read a finished attempt's outputs afresh from its folder. No solver runs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import DesignFailed, SetupError
from ..problem.results.evaluation import Record
from .cases import axis
from .chain import Chain
from .folders.past import before_steps
from .folders.runs import Runs, case_folder
from .outcome import with_error, with_outputs
from .runtime import Runtime
from .simulation import Simulation
from .steps.outputs import check_complete, check_every_case


class Overwritten(Exception):
    """A step's outputs cannot be read again, and were not stored."""


def reread(simulation: Simulation, runs: Runs, record: Record) -> tuple[Record, list[str]]:
    """The new record, and the outputs that keep their stored values.

    Those are the ones whose files a later step wrote over. If they have no stored values, it
    raises `Overwritten`.
    """
    reader = _Reader(simulation, runs.folder(record.attempt.id, record.attempt.number), record)
    try:
        reader.read()
        check_complete(simulation.problem, record.design, reader.chain.outputs, proven=True)
    except Overwritten:
        raise
    except Exception as error:
        return with_error(record, reader.chain, error), []
    return with_outputs(record, reader.chain), list(dict.fromkeys(reader.kept))


class _Reader:
    def __init__(self, simulation: Simulation, home: Path, record: Record) -> None:
        self._simulation, self._home, self._record = simulation, home, record
        self.chain = self._new_chain(home, {}, {})
        """The one in hand."""
        self.kept: list[str] = []

    def read(self) -> None:
        simulation, plain, start = self._simulation, self.chain, 0
        per_case: set[str] = set()
        while start < len(simulation.steps):
            stretch = simulation.stretch(start)
            if simulation.is_per_case(start):
                per_case = (per_case - plain.own.keys()) | self._read_cases(stretch, per_case)
                plain.own = {}
            else:
                for index in stretch:
                    self._read_step(index, self._record.outputs | self._record.arrays)
                per_case -= plain.own.keys()
            start = stretch.stop

    def _read_cases(self, stretch: range, per_case: set[str]) -> set[str]:
        plain, problem, each = self.chain, self._simulation.problem, []
        found = {}
        for row, case in enumerate(problem.cases):
            seen = axis.of_case(plain.outputs, per_case, row)
            origins = axis.origins_of_case(plain.origins)
            self.chain = self._new_chain(case_folder(self._home, case), seen, origins)
            self.chain.case = case
            arrays = self._record.arrays
            rows = [name for name in arrays if np.shape(arrays[name])[0] == len(problem.cases)]
            for index in stretch:
                self._read_step(index, axis.of_case(arrays, rows, row))
            each.append(self.chain.own)
            found[case] = self.chain.origins
        self.chain = plain
        check_every_case(problem, each, proven=True)
        outputs = axis.stacked(each)
        plain.add(outputs, axis.stacked_origins(found, outputs))
        return set(outputs)

    def _read_step(self, index: int, stored: Mapping[str, Any]) -> None:
        """From its folder as it was when the step ended."""
        chain, simulation = self.chain, self._simulation
        later = range(index + 1, len(simulation.steps))
        plain = [i for i in later if not simulation.is_per_case(i)]
        with self._before(self._home, plain) as (view, lost):
            if chain.case is None:
                return self._read_from(index, view, lost, stored)
            # The step before per-case ones answers for the files that were copied to the case.
            own = [i for i in later if simulation.is_per_case(i) or simulation.is_per_case(i + 1)]
            inside = f"{chain.folder.name}/"
            lost = [name.removeprefix(inside) for name in lost if name.startswith(inside)]
            with self._before(view / inside, own) as (view, more):
                self._read_from(index, view, lost + more, stored)

    def _before(self, folder: Path, indices: Sequence[int]) -> Any:
        steps = [self._simulation.steps[index] for index in indices]
        shared = set[str]().union(*(step.result_files() for step in steps))
        names = [step.settings.name for step in steps]
        return before_steps(folder, names, self._record.attempt.ended, shared)

    def _read_from(
        self, index: int, view: Path, lost: list[str], stored: Mapping[str, Any]
    ) -> None:
        definition, record = self._simulation.steps[index], self._record
        if needed := definition.result_files():
            lost = [name for name in lost if name in needed]
        if not (needed and lost):
            try:
                return self.chain.read_step(index, view)
            except (DesignFailed, SetupError, OSError):
                if not lost:
                    raise
        names = definition.adapter.output_names()
        if names is None or record.attempt.outcome != "ok" or not stored.keys() >= set(names):
            raise Overwritten
        origins = axis.origins_of_case({name: record.origins.get(name, "") for name in names})
        self.chain.add({name: stored[name] for name in names}, origins)
        self.kept += names

    def _new_chain(self, folder: Path, outputs: dict[str, Any], origins: dict[str, str]) -> Chain:
        design, id = self._record.design, self._record.attempt.id
        chain = Chain(self._simulation, design, folder, Runtime(), outputs=outputs, id=id)
        chain.origins = origins
        return chain
