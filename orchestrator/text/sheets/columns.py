"""A table of data, such as a test curve, as its columns."""

import hashlib
import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ... import limits
from ...errors import InputError
from ..tables.lines import split_unit
from .data_rows import data_rows, is_unit_or_gap
from .decimal_mark import decimal_mark, is_empty, is_number, number_in
from .files import read_bytes, read_grid
from .grid import ERROR_VALUE, Grid, Row, text_of
from .guarded import WHOLE
from .sought import HEADER_WITHIN, loose
from .workbook import Uncomputed

_MEANT_AS_NUMBER = re.compile(rf"[-+.,(<>~≈±$€£'\u2212\u2013\s]*\d|##+$|Err:|{ERROR_VALUE.pattern}")
"""Also a spreadsheet's error value, such as #REF!, and its ### for a number that does not fit."""


class DataColumns(dict[str, Any]):
    """A table's whole columns. One with a bad cell is an error only for whoever asks for it."""

    def __init__(self, file: str = "", sha256: str = "") -> None:
        self.file, self.sha256 = file, sha256
        self.faults: dict[str, str] = {}
        """For each column that is left out, the message. See `guarded.py`."""

    def leave_out(self, key: str, cells: Sequence[Any], message: str) -> None:
        """Nobody misses a column of remarks, but a loop over the columns would miss numbers."""
        self.faults[key] = message
        filled = [cell for cell in cells if not is_empty(cell)]
        if 2 * sum(isinstance(c, Uncomputed) or is_number(c) for c in filled) > len(filled):
            self.faults.setdefault(WHOLE, message)

    def fault_asked_for(self, table: str, code: str) -> str | None:
        """That of a column which a template or a program takes by name from this `table`."""
        taken = rf"""(?:\[|\.get\()\s*\\?(['"])(.{{1,500}}?)\\?\1|\b{re.escape(table)}\.(\w+)"""
        if not re.search(rf"\b{re.escape(table)}\b", code):
            return None
        keys = (found[2] or found[3] for found in re.finditer(taken, code))
        return next((self.faults[key] for key in keys if key in self.faults), None)


def read_columns(
    file: str | os.PathLike[str], used: Sequence[str], sheet: str | None, mark: str | None
) -> DataColumns:
    """Each goes by its heading less any unit. One that is `used` also goes by that spelling."""
    name, data, sought = os.fspath(file), read_bytes(file), _Headings(used)
    grid = read_grid(name, data, sought, sheet)
    places = _places(grid, used)
    rows, had_totals = data_rows(grid, mark)
    with suppress(InputError):  # then each column must settle its own
        numeric = [i for i in set(places.values()) if all(is_number(row[i]) for _, row in rows)]
        cells = ((number, i, row[i]) for number, row in rows for i in numeric)
        mark = mark or (decimal_mark(grid, cells, sought) if numeric else None)
    # Stored results that took a total for data are of another set-up, though the file is the same.
    digest = hashlib.sha256(data + b"less totals" * had_totals).hexdigest()
    columns = DataColumns(str(Path(name).parent.resolve() / Path(name).name), digest)
    for key, index in places.items():
        try:
            columns[key] = _column(grid, rows, index, mark, sought)
        except InputError as error:
            if key in used:
                raise
            columns.leave_out(key, [row[index] for _, row in rows], error.message)
    if not columns:
        raise InputError(next(iter(columns.faults.values())))
    return columns


@dataclass(frozen=True)
class _Headings:
    """The header names the columns that are used, and stands over numbers."""

    used: Sequence[str]
    most_cells = limits.DATA_VALUES
    if_too_large = "Thin it out, or remove the columns that are not used."

    @property
    def words(self) -> list[str]:
        return list(self.used)

    @property
    def enough(self) -> int:
        return max(1000 * len(self.used), 1)

    def find_header(self, rows: Sequence[Row]) -> tuple[int, int]:
        filled = [(i, row) for i, (_, row) in enumerate(rows[:HEADER_WITHIN]) if _has_content(row)]
        scores = [(0, 0)]
        for k, (index, cells) in enumerate(filled):
            named = sum(bool(matching(key, cells)) for key in self.used)
            over = _numbers_under(cells, [row for _, row in filled[k + 1 : k + 3]])
            scores.append((1000 * named + min(over, 999), index))
        return max(scores, key=lambda score: score[0])

    def choices_under(self, heading: str) -> set[str]:
        return set()

    def no_header(self) -> str:
        return "no row names the columns. Put a heading over each."

    def option(self, name: str, value: str = "") -> str:
        return f'{name} = "{value or "..."}"' + ("" if value else ' beside file = "..."')


def _has_content(cells: Sequence[Any]) -> bool:
    return any(set(text_of(cell)) - set("-=:") for cell in cells)


def _numbers_under(cells: list[Any], below: list[list[Any]]) -> int:
    """How much a row looks like a header, by the two rows under it."""
    headings = cells[1:] if cells[0] in ("#", "%") else cells
    if not below or any(map(is_number, headings)):
        return 0
    under = below[0]
    if not any(map(is_number, under)) and any(map(is_unit_or_gap, under)):
        under = below[-1]
    pairs = zip(headings, under, strict=False)
    over = sum(not is_empty(heading) and is_number(cell) for heading, cell in pairs)
    return 2 * over + (len(headings) == len(under)) if over else 0


def _heading(cell: Any) -> str:
    return text_of(cell).lstrip("%#").strip()


def _bare(heading: str) -> str:
    """Without its unit. The 0 of gauge[0] is not one."""
    return heading if re.fullmatch(r"\w+\[\d+\]", heading) else split_unit(heading)[0]


def matching(key: str, cells: Sequence[Any]) -> list[int]:
    """The columns that `key` may stand for. An exact match rules out the looser ones."""
    whole = [_heading(cell) for cell in cells]
    bare = [_bare(heading) for heading in whole]
    for form, headings in ((str, whole), (str, bare), (loose, whole), (loose, bare)):
        if found := [i for i, text in enumerate(headings) if text and form(text) == form(key)]:
            return found
    return []


def _places(grid: Grid, used: Sequence[str]) -> dict[str, int]:
    number, cells = grid.header
    whole = [_heading(cell) for cell in cells]
    bare = [_bare(heading) for heading in whole]
    counts = Counter(bare)
    keys = [b if counts[b] == 1 else w for b, w in zip(bare, whole, strict=True)]
    counts = Counter(keys)
    places = {key: i for i, key in enumerate(keys) if key and counts[key] == 1}
    for key in used:
        found = matching(key, cells)
        if len(found) > 1:
            cause = f"column {found[0] + 1} could be {key!r} too. Rename one, or spell it in full."
            raise grid.error(number, found[1], cause)
        places |= {key: found[0]} if found else {}
    if not places:
        raise grid.error(number, None, "give each column a heading of its own.")
    return places


def _column(grid: Grid, rows: list[Row], index: int, mark: str | None, sought: _Headings) -> Any:
    cells = [(number, index, row[index]) for number, row in rows]
    for number, _, cell in cells:
        if isinstance(cell, Uncomputed):
            cause = "this formula has no saved value. Open the workbook and save it."
            raise grid.error(number, index, cause)
        if is_empty(cell):
            what = f"{text_of(cell)!r} is no value" if text_of(cell) else "this is empty"
            raise grid.error(number, index, f"{what}. Fill it in, or remove the row.")
    if not any(is_number(cell) or _MEANT_AS_NUMBER.match(text_of(cell)) for _, _, cell in cells):
        return [text_of(cell) for _, _, cell in cells]
    mark = mark or decimal_mark(grid, cells, sought)
    values = [number_in(cell, mark) for _, _, cell in cells]
    for (number, _, cell), value in zip(cells, values, strict=True):
        if value is None or not math.isfinite(value):
            cause = f"{text_of(cell)!r:.60} is not a number. Mend it, or remove the row."
            raise grid.error(number, index, cause)
    return values
