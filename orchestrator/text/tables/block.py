"""The rows that stand under one header, and the cells of one column in them."""

import math
import re
from collections import deque
from collections.abc import Sequence

from ...errors import InputError
from ..numbers import NUMBER, parse_number
from ..titles import COUNTER, HISTORY, IDENTIFIER, Title
from .headers import Header, Names, names_for, phrases, places, readings
from .lines import LONGEST_LINE
from .rows import Cell, Row

_MAY_BE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


class Block:
    def __init__(self, column: str | int, header: Header | None, first: Row, paged: bool) -> None:
        """In a `paged` listing, such as Nastran's, a row may leave fields blank."""
        self.column, self.header, self.first, self.last = column, header, first, first
        self._paged = paged
        self.names: Names = ()
        if header:
            names = names_for(header.line, first.layout)
            self.names = names or readings(header.line, first.layout.separator)[0]
        self.title = self.title_within = Title()
        """The whole of it, and the part from the section's own line on."""
        self.is_wanted = True
        self.is_titled = False
        """Its table has a title. If not, what stands between its blocks is less likely one."""
        self.counts: deque[str] = deque(maxlen=2)
        """The first cells of its last rows."""
        self.is_counted = bool(self.names and COUNTER.fullmatch(self.names[0]))
        self._mark = self._assumed_mark = ""

    @property
    def is_history(self) -> bool:
        """Whether each row is an iteration or a time, and not one of several nodes at a time."""
        first, *others = self.names or [""]
        if not HISTORY.fullmatch(first) or (others and IDENTIFIER.fullmatch(others[0])):
            return False
        return len(set(self.counts)) == len(self.counts) or any(map(HISTORY.fullmatch, others))

    def repeats(self, earlier: "Block") -> bool:
        ours, theirs = (block.names or len(block.first.cells) for block in (self, earlier))
        return ours == theirs and self.title_within.repeats(earlier.title_within)

    def add(self, row: Row) -> list[Cell]:
        """The column's cells: one, but for a table that is folded."""
        self.counts.append(row.cells[0])
        found = self._places(row) if self.is_wanted else []
        if found is None:
            return self.broken(row)
        self.last, is_folded = row, len(found) > 1 and self._is_folded(len(found))
        if self._paged or is_folded:
            found = [i for i in found if i is not None]
        texts = [row.cells[i] if i is not None and i < len(row.cells) else "" for i in found]
        if len(set(texts)) > 1 and not is_folded:
            numbers = [str(i + 1) for i in found if i is not None][:6]
            raise InputError(
                f"columns {' and '.join(numbers)} could be {self.column!r}. Give its whole "
                f"heading, or its number, as in `column = {numbers[0]}`"
            )
        texts, is_total = texts if is_folded else texts[:1], row.is_total > self.first.is_total
        return [Cell(row.number, row.line, *self._number(text, row), is_total) for text in texts]

    def broken(self, row: Row) -> list[Cell]:
        fault = f"the row {row.line.strip()[:60]!r} does not match the rows above it"
        if row is self.first:
            fault = "the first row does not fit the header. Give the column's number, or `widths`"
        return [Cell(row.number, row.line, "", fault)] if self.is_wanted else []

    def fits(self, row: Row, with_number: bool = False) -> bool:
        try:
            found = self._places(row)
        except InputError:  # it matters only if the block proves to be wanted
            return True
        numbers = [i for i in found or () if i is not None and row.kinds[i : i + 1] in "ir"]
        return bool(numbers) if with_number else found is not None

    def is_full(self, row: Row) -> bool:
        return row.layout.values >= self.first.layout.values

    def plain_form(self) -> tuple["Block", int, str | None, int] | None:
        """If any row of plain numbers as wide as the last has the column in one place: the block,
        that place, the separator and the width."""
        row, separator = self.last, self.last.layout.separator
        if separator not in (" ", ",", "\t") or self._mark == "," or self._paged:
            return None
        found = self._places(row) if self.is_wanted else None
        is_sure = isinstance(self.column, int) or len(self.names) == len(row.cells)
        if not (is_sure and found and len(found) == 1 and found[0] is not None):
            return None
        return self, found[0], separator.strip(" ") or None, len(row.cells)

    def looks_like(self, row: Row) -> bool:
        """Whether the row has as many values as the last one had, and of the same kind."""
        last = self.last
        lost_reals = last.kinds.count("r") > 1 and "r" not in row.kinds and not self.is_next(row)
        is_alike = (last.is_named, last.layout.values) == (row.is_named, row.layout.values)
        return is_alike and not lost_reals and (last.is_wordy or not row.is_wordy)

    def is_next(self, row: Row) -> bool:
        """Whether the first column keeps its stride."""
        before, last = map(_count, [*self.counts, *self.counts, "", ""][:2])
        return math.isclose(_count(row.cells[0]) - last, (last - before) or 1, rel_tol=1e-3)

    def rises_to(self, count: str) -> bool:
        """Fluent repeats an iteration's number."""
        before, last, now = _count(self.counts[0]), _count(self.counts[-1]), _count(count)
        return now > last >= before or now == last > before

    def is_log_up_to(self, row: Row) -> bool:
        """Whether a counter rises on into `row`, or an untitled table keeps its stride."""
        if self.is_counted:
            return self.rises_to(row.cells[0])
        may_count = bool(self.names) and not IDENTIFIER.search(self.names[0])
        return may_count and not self.is_titled and self.is_next(row)

    def _is_folded(self, folds: int) -> bool:
        """Nastran prints a narrow table several times across the page, with the column in each."""
        names = [text for text, _ in phrases(self.header.line)] if self.header else []
        width = len(names) // folds
        return self._paged and width > 1 and names == names[:width] * folds

    def _places(self, row: Row) -> Sequence[int | None] | None:
        header, column = self.header, self.column
        if len(row.line) > LONGEST_LINE:
            return None
        if isinstance(column, int):
            return [column - 1] if self._has_column(row, column) else None
        found = places(header, column, row.layout) if header else None
        if self._paged or row.layout.separator != " " or self.is_full(row) or not header:
            return found
        # A row that has lost a cell may fit another reading of the header.
        return None if names_for(header.line, row.layout) not in (None, self.names) else found

    def _has_column(self, row: Row, column: int) -> bool:
        ours, theirs, width = self.first.layout, row.layout, len(self.first.cells)
        if len(row.cells) >= width and not any(row.cells[width:]):
            return column <= width
        return not row.is_delimited and column <= len(theirs.before_name) == len(ours.before_name)

    def _number(self, text: str, row: Row) -> tuple[str, str]:
        """The cell with a decimal point, and its fault. Other cells show what 1,250 means."""
        doubtful, separator = _MAY_BE_GROUPED.fullmatch(text), row.layout.separator
        self._mark = _decimal_mark([text]) or self._mark or _decimal_mark(row.cells)
        if self._mark and self._assumed_mark not in ("", self._mark):
            return "", "the numbers here and above have different decimal marks"
        if NUMBER.fullmatch(text) and not (doubtful and separator != ","):
            return text, ""
        mark = self._mark or (doubtful[1] if doubtful else "," if "," in text else ".")
        if doubtful and not self._mark:
            if separator == ",":
                return "", f"{text!r} may have a decimal mark or group thousands"
            self._assumed_mark = mark
        value = parse_number(text, mark)
        return text if value is None else repr(value), ""


def _count(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _decimal_mark(cells: Sequence[str]) -> str:
    for cell in cells:
        by_point, by_comma = parse_number(cell, "."), parse_number(cell, ",")
        if (by_point is None) != (by_comma is None):
            return "." if by_comma is None else ","
    return ""
