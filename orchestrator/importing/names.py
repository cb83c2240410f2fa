"""Which column holds which of a study's names."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .. import limits
from ..errors import InputError, near_match, suggest
from ..problem.names import TABLE_COLUMNS
from ..problem.problem import Problem
from ..text.sheets.grid import Grid, Row, text_of
from ..text.sheets.sought import HEADER_WITHIN, loose
from ..text.tables.lines import split_unit
from .elements import Element, bracketed, numbered

_NOTES = ("status", "reason")


@dataclass(frozen=True)
class Names:
    """What a study can take from a table."""

    problem: Problem
    outputs: Sequence[str]
    units: Mapping[str, str]
    renamed: Mapping[str, str] = field(default_factory=dict)
    """For a name, the heading of its column."""
    ignored: Sequence[str] = ()
    """Headings, and the outputs that the table is known to lack."""
    foreign: Sequence[str] = ()
    """Those of the outputs that only the table knows."""
    by_case: Sequence[str] = ()
    """The outputs that have a value for each load case."""
    level: str = ""
    """The fidelity of the rows that name none."""
    most_cells = limits.IMPORTED_CELLS
    if_too_large = "Import it in parts."

    def __post_init__(self) -> None:
        for name in self.renamed.keys() - {*self.known, *self.problem.space.vectors}:
            raise InputError(
                f"--column {name}: not a variable or an output. {suggest(name, self.known)}"
            )

    @property
    def known(self) -> list[str]:
        problem = self.problem
        constants = dict.fromkeys([*problem.constants, *problem.fidelities.own_names])
        return [*problem.space.variables, *self.outputs, *constants, *_NOTES]

    @property
    def needed(self) -> list[str]:
        return list(self.problem.space.without_fixed().variables)

    @property
    def words(self) -> list[str]:
        variables = self.problem.definition["variables"].values()
        choices = [str(choice) for variable in variables for choice in variable.get("choices", ())]
        choices += self.problem.fidelities.tables
        return [*self.known, *self.renamed.values(), *self.units.values(), *choices]

    @property
    def enough(self) -> int:
        return 2 * len(self.needed)

    def choices_under(self, heading: str) -> set[str]:
        variables = self.problem.space.variables
        found = [variables[name] for name in self.candidates(heading) if name in variables]
        found += [v for name, v in variables.items() if name == heading]
        return {str(choice) for v in found for choice in v.definition().get("choices", ())}

    def no_header(self) -> str:
        return (
            f"no row names the study's variables ({', '.join(self.needed[:20])}). "
            "Add a header, or use --column NAME=HEADING."
        )

    def option(self, name: str, value: str = "") -> str:
        return f"--{name} {value}".strip()

    def ignores(self, heading: str) -> bool:
        return loose(heading) in map(loose, self.ignored)

    @cached_property
    def _sizes(self) -> dict[str, int]:
        """Of the vectors, and of the constants that are lists."""
        lists = {**self.problem.constants, **self.problem.space.vectors}
        return {name: len(parts) for name, parts in lists.items() if isinstance(parts, list)}

    @cached_property
    def _spellings(self) -> dict[Callable[[str], str], dict[str, list[str]]]:
        spellings: dict[Callable[[str], str], dict[str, list[str]]] = {str: {}, loose: {}}
        for name in [*self.known, *self.problem.space.vectors]:
            if name in self.renamed or "[" not in name:
                for form, names in spellings.items():
                    names.setdefault(form(self.renamed.get(name, name)), []).append(name)
        return spellings

    def _spelt(self, *texts: str) -> list[str]:
        """An exact match rules out the looser ones."""
        for form, names in self._spellings.items():
            for text in texts:
                if found := names.get(form(text)):
                    return [name for name in found if name in self.renamed] or found
        return []

    def candidates(self, heading: Any) -> list[str]:
        """The names that a heading may stand for, on its own."""
        whole = _whole(heading)
        if not whole or self.ignores(whole):
            return []
        found = self._spelt(whole, split_unit(whole)[0].removeprefix("output."))
        return [name for name in found if name not in self.problem.space.vectors]

    def _elements(self, cells: Sequence[Any]) -> dict[int, Element]:
        def name_of(base: str) -> str | None:
            found = [n for n in self._spelt(base) if n in self._sizes or n in self.outputs]
            return found[0] if len(found) == 1 else None

        headings = {i: _whole(cell) for i, cell in enumerate(cells)}
        headings = {i: h for i, h in headings.items() if not (self.ignores(h) or self._spelt(h))}
        found = bracketed(headings, name_of, self._sizes, list(self.problem.cases))
        taken = {element.name for element in found.values()}
        if sizes := {name: size for name, size in self._sizes.items() if name not in taken}:
            rest = {i: h for i, h in headings.items() if not self.candidates(h)}
            found |= numbered(rest, name_of, sizes)
        return {
            column: element._replace(place=None) if self._is_set_aside(element) else element
            for column, element in found.items()
        }

    def _is_set_aside(self, element: Element) -> bool:
        return self.ignores(element.name) or f"{element.name}[{element.place}]" in self.renamed

    def likeness(self, cells: Sequence[Any]) -> int:
        """How much a row looks like the header."""
        found = {name for cell in cells for name in self.candidates(cell)}
        if self.problem.space.vectors:
            found |= {f"{name}[{place}]" for name, place, _ in self._elements(cells).values()}
        return 2 * len(found.intersection(self.needed)) + len(found.intersection(self.outputs))

    def find_header(self, rows: Sequence[Row]) -> tuple[int, int]:
        """The likeness of the best row, and its index. Of two as good, the first."""
        scores = [self.likeness(cells) for _, cells in rows[:HEADER_WITHIN]] or [0]
        return max(scores), scores.index(max(scores))

    def columns(self, grid: Grid) -> dict[str, int]:
        """An element goes by its name and place, as in "stress[0]"."""
        number, headings = grid.header
        columns: dict[str, int] = {}
        elements = self._elements(headings)
        for index, heading in enumerate(headings):
            names, unit = self.candidates(heading), split_unit(text_of(heading))[1]
            if index in elements:
                name, place, unit = elements[index]
                names = [] if place is None else [f"{name}[{place}]"]
            if len(names) > 1:
                cause = f"this could be {' or '.join(names)}. Spell it exactly, or use --column."
                raise grid.error(number, index, cause)
            for name in names:
                if name in columns and name not in _NOTES:
                    cause = f"column {columns[name] + 1} is {name} too. Rename or remove one."
                    raise grid.error(number, index, cause)
                columns.setdefault(name, index)
                if name not in self.renamed and base_of(name) not in self.renamed:
                    self.check_unit(grid, number, index, name, unit)
        self._check_elements(grid, columns, elements)
        self._check_complete(grid, columns)
        return columns

    def unit_of(self, name: str) -> str:
        return self.units.get(name) or self.units.get(base_of(name), "")

    def stated_units(self, grid: Grid) -> dict[int, str]:
        headings = grid.header[1]
        units = {i: split_unit(text_of(heading))[1] for i, heading in enumerate(headings)}
        return units | {i: element.unit for i, element in self._elements(headings).items()}

    def check_unit(self, grid: Grid, row: int, column: int, name: str, unit: str) -> None:
        wanted, unit = self.unit_of(name), unit.strip("[]() ")
        if wanted and unit not in ("", "-") and _plain_unit(unit) != _plain_unit(wanted):
            cause = f"the unit is {unit}, but the study has {name} in {wanted}."
            raise grid.error(row, column, f"{cause} Convert the column, or mend the unit.")

    def _check_elements(
        self, grid: Grid, columns: Mapping[str, int], elements: Mapping[int, Element]
    ) -> None:
        for index, (name, place, _) in elements.items():
            size, cause = self._sizes.get(name), ""
            if place is None:
                continue
            if name in columns:
                cause = f"column {columns[name] + 1} is the whole of {name}. Remove one."
            elif size is not None and place >= size:
                cause = f"the study's {name} runs from {name}[0] to {name}[{size - 1}]."
            elif size is None and place and f"{name}[{place - 1}]" not in columns:
                cause = f"no column is {name}[{place - 1}]. Number them from 0, with no gap."
            if cause:
                raise grid.error(grid.header[0], index, cause)

    def _check_complete(self, grid: Grid, columns: Mapping[str, int]) -> None:
        """An output may be absent only if no other column could be it, or the user says so."""
        number, headings = grid.header
        present = {*columns, *map(base_of, columns)}
        others = [
            heading
            for heading in unused(grid, columns)
            if not (self.ignores(heading) or self.ignores(base_of(heading)))
            if heading not in TABLE_COLUMNS
        ]
        others += [name for name in self.foreign if name in columns]
        for name in [*self.needed, *self.renamed]:
            if name not in present:
                raise grid.error(number, None, _no_column(name, others))
        # A table whose outputs went unrecognised would pass for designs to try, and be run again.
        has_results = text_of(headings[0]).startswith("%") or present & {*self.outputs}
        is_our_own = {*TABLE_COLUMNS} <= {*map(text_of, headings)}
        for name in self.problem.outputs:
            if name in present or self.ignores(name):
                continue
            if near_match(name, others) or (others and has_results) or is_our_own:
                cause = f"{_no_column(name, others)} If the table lacks it, use --ignore {name}."
                if is_our_own:
                    cause += " A table of results holds no arrays: import its results folder."
                raise grid.error(number, None, cause)


def _no_column(name: str, others: Sequence[str]) -> str:
    guess = near_match(name, others) or "HEADING"
    have = f" The other columns are: {', '.join(others[:20])}." if others else ""
    return f"no column is {name}.{have} Add one, or use --column '{name}={guess}'."


def base_of(name: str) -> str:
    return name.partition("[")[0]


def _whole(heading: Any) -> str:
    return text_of(heading).lstrip("%#").strip()


def unused(grid: Grid, columns: Mapping[str, int]) -> list[str]:
    taken = set(columns.values())
    headings = [text_of(h) for i, h in enumerate(grid.header[1]) if i not in taken]
    return [heading for heading in headings if heading]


def _plain_unit(unit: str) -> str:
    return re.sub(r"[\s^*·]", "", unicodedata.normalize("NFKC", unit))
