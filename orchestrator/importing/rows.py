"""Turn a table's rows into results, and designs to try."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError
from ..problem.expressions.arrays import ShapeError
from ..problem.fidelities import FIDELITY, at_level
from ..problem.results.evaluation import SKIPPED
from ..problem.space import Design
from ..problem.variables.kinds import Categorical, freed
from ..store.inbox import Entry
from ..text.sheets.decimal_mark import decimal_mark, is_data, is_empty
from ..text.sheets.grid import Grid, Row, narrow, text_of
from ..text.sheets.summaries import Summaries
from .cells import Cells
from .names import Names, base_of
from .stored import StoredArray

_FINE = re.compile(r"ok|success(ful)?|succeeded|done|completed?|finished|converged|pending|running")
_OUTDATED = "outdated"
_FAILED = re.compile(r"fail|crash|error|abort|diverge|time[d -]*out|not[ _]converged")


class Reader:
    def __init__(self, grid: Grid, names: Names, mark: str | None) -> None:
        self._grid, self._names, self._problem = grid, names, names.problem
        self.columns = names.columns(grid)
        self._parts: dict[str, list[str]] = {name: [] for name in names.outputs}
        """For each output, its column or those of its elements, in order."""
        for name in sorted(self.columns, key=lambda name: (len(name), name)):
            self._parts.get(base_of(name), []).append(name)
        self._outputs = [name for parts in self._parts.values() for name in parts]
        variables = {name: freed(v) for name, v in self._problem.space.variables.items()}
        self._choices = {n: v.choices for n, v in variables.items() if isinstance(v, Categorical)}
        self._rows = list(self._data_rows())
        texts = [name for name, choices in self._choices.items() if isinstance(choices[0], str)]
        numeric = [
            self.columns[n]
            for n in [*variables, *self._outputs]
            if n in self.columns and n not in texts
        ]
        cells = ((number, i, row[i]) for number, row in self._rows for i in numeric)
        self._cells = Cells(self._problem, mark or decimal_mark(grid, cells, names), names.level)
        self.totals = self._leave_out_totals(numeric) if grid.row_word == "row" else []
        self._check_one_level()

    def _check_one_level(self) -> None:
        """Coarse runs must not pass for fine ones, in a study that has no fidelities."""
        for index, heading in enumerate(map(text_of, self._grid.header[1])):
            is_stray = heading == FIDELITY and index not in self.columns.values()
            if not is_stray or self._names.ignores(heading):
                continue
            if len({text_of(cells[index]) for _, cells in self._rows}) > 1:
                cause = "these runs are of several fidelities. Give the study its [fidelities]"
                fix = f"or use --ignore {FIDELITY} to take them all as fine."
                raise self._grid.error(self._grid.header[0], index, f"{cause}, {fix}")

    def entries(self) -> list[Entry]:
        return [self._entry(number, cells) for number, cells in self._rows]

    def _leave_out_totals(self, numeric: list[int]) -> list[int]:
        """Returns their row numbers. A choice such as "max" is no label."""
        choices = {self.columns.get(name, -1) for name in [*self._choices, FIDELITY, "reason"]}
        headings = enumerate(map(text_of, self._grid.header[1]))
        no_labels = choices | {i for i, heading in headings if heading in self._names.ignored}
        numeric = [column for column in numeric if column not in choices]
        otherwise = "if it is a run, --ignore this column."
        inputs = {*numeric} - {self.columns[name] for name in self._outputs}
        summaries = Summaries(self._grid, numeric, self._cells.mark, otherwise, no_labels, inputs)
        before, self._rows = self._rows, summaries.others(self._rows)
        return sorted(dict(before).keys() - dict(self._rows).keys())

    def _data_rows(self) -> Iterator[Row]:
        used = [self.columns[name] for name in [*self._names.needed, *self._outputs]]
        is_first = True
        for number, given, cells in self._grid.body():
            texts = list(map(text_of, cells))
            if not any(texts[i] for i in used):
                continue
            if is_first and self._is_row_of_units(number, texts):
                is_first = False
                continue
            self._grid.check_length(number, given)
            is_first = False
            yield number, cells

    def _is_row_of_units(self, number: int, texts: list[str]) -> bool:
        names = [n for n in [*self._names.needed, *self._outputs] if n not in self._choices]
        units = {name: texts[self.columns[name]] for name in names}
        if not any(units.values()) or any(is_data(unit) for unit in units.values()):
            return False
        for name, choices in self._choices.items():
            cell = texts[self.columns[name]] if name in self.columns else ""
            if not is_empty(cell) and Cells(self._problem).is_choice(cell, choices):
                return False
        for name, unit in units.items():
            self._names.check_unit(self._grid, number, self.columns[name], name, unit)
        return True

    def _says_failed(self, number: int, status: Any) -> bool:
        """A failed run's outputs are often zeros, which would pass for the best design."""
        word = narrow(text_of(status)).lower().removesuffix(".")
        if not (
            is_empty(status) or word == _OUTDATED or _FINE.fullmatch(word) or _FAILED.match(word)
        ):
            cause = f"does {word!r:.60} mean that the run failed? Write ok or failed, or use"
            raise self._grid.error(number, self.columns["status"], f"{cause} --ignore status.")
        return bool(_FAILED.match(word))

    def _entry(self, number: int, cells: list[Any]) -> Entry:
        problem, row = self._problem, {name: cells[i] for name, i in self.columns.items()}
        values: dict[str, Any] = {}
        reader, names = self._cells, [name for name in row if name not in ("status", "reason")]
        for name in sorted(names, key=lambda name: name != FIDELITY):
            try:
                if name == FIDELITY and problem.fidelities:
                    reader = reader.at_level(row[name])
                else:
                    values[name] = reader.value(name, row[name])
            except InputError as error:
                raise self._grid.error(number, self.columns[name], error.message) from None
        design = at_level(self._design(number, values), reader.level)
        needed = problem.outputs or self._parts
        broken = [n for name in needed for n in self._parts[name] if _is_broken(values[n])]
        if broken or self._says_failed(number, row.get("status")):
            why = f"{broken[0]} is {text_of(row[broken[0]])}" if broken else "it failed"
            return Entry(design, "failed", reason=text_of(row.get("reason")) or f"imported: {why}")
        if all(values[name] is None for name in self._outputs):
            if fault := problem.broken_by(design):
                cause = f"with no outputs this is a design to try, but {fault}. Mend or remove it."
                raise self._grid.error(number, None, cause)
            return Entry(design)
        is_skipped = SKIPPED in (reason := text_of(row.get("reason")))
        entry = self._result(number, design, values)
        return replace(entry, skipped=True, reason=reason) if is_skipped else entry

    def _design(self, number: int, values: Mapping[str, Any]) -> Design:
        space = self._problem.space
        given = {name: values[name] for name in space.variables if name in values}
        empty = [name for name, value in given.items() if value is None]
        resting = {name: space.variables[name].decode(np.zeros(1)).item() for name in empty}
        design = space.coerce(given | resting)
        inactive = space.inactive(space.columns([design])) if empty else {}
        for name in empty:
            if not inactive[name][0]:
                cause = "this is empty, but its `when` holds in this row. Give it a value."
                raise self._grid.error(number, self.columns[name], cause)
        return design

    def _result(self, number: int, design: Design, values: Mapping[str, Any]) -> Entry:
        found = {
            name: values[name] if parts == [name] else self._array(number, parts, values)
            for name, parts in self._parts.items()
            if not any(_is_broken(values[part]) for part in parts)
        }
        for name in self._names.by_case:
            if isinstance(given := found.get(name), float | np.ndarray):
                found[name] = self._for_each_case(number, name, np.atleast_1d(given))
        outputs = {name: value for name, value in found.items() if isinstance(value, float)}
        arrays = {n: v for n, v in found.items() if isinstance(v, np.ndarray | StoredArray)}
        if arrays:
            try:
                self._problem.extremes(design, outputs | _loaded(arrays))
            except ShapeError as error:
                raise self._grid.error(number, None, error.message) from None
        lacking = [name for name in self._problem.outputs if found.get(name) is None]
        return Entry(
            design, "ok", outputs, "", lacking, partial(_loaded, arrays) if arrays else None
        )

    def _for_each_case(self, number: int, name: str, values: np.ndarray) -> np.ndarray:
        """Or a design that holds in one case would pass for holding in all."""
        cases = list(self._problem.cases)
        if len(values) != len(cases):
            cause = (
                f"{name} needs a value for each of the {len(cases)} cases, and has {len(values)}. "
                f"Give a column for each, as in {name}[{cases[0]}], or leave it out with --ignore."
            )
            raise self._grid.error(number, self.columns[self._parts[name][0]], cause)
        return values

    def _array(self, number: int, parts: list[str], values: Mapping[str, Any]) -> np.ndarray | None:
        """Empty cells at its end make it shorter."""
        given = [values[part] for part in parts if values[part] is not None]
        is_by_case = len(parts) == len(self._problem.cases)
        for part in parts if given and is_by_case else parts[: len(given)]:
            if values[part] is None:
                cause = "this is empty, but other elements are not. Fill it in, or empty them all."
                raise self._grid.error(number, self.columns[part], cause)
        return np.array(given) if given else None


def _is_broken(value: Any) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def _loaded(arrays: Mapping[str, np.ndarray | StoredArray]) -> dict[str, np.ndarray]:
    return {
        name: array.read()[array.name] if isinstance(array, StoredArray) else array
        for name, array in arrays.items()
    }
