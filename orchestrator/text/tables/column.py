"""Reads one column of one table, from a file with titles, remarks and other tables round it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ...errors import InputError, suggest
from ..titles import HISTORY, Section
from .choice import Choice
from .headers import has_heading
from .lines import is_comment, lines_in
from .rows import Cell, Row
from .scan import Scan

_OPEN_QUOTE = re.compile(r'[,;\t]"[^"]*$')
_MOST_QUOTED_LINES = 100


class Column:
    """Iterate it for the cells. A ValueError, at the latest after the last, withdraws them all.

    It is an InputError if the settings leave in doubt which column is meant.
    """

    def __init__(
        self,
        text: Iterable[str],
        column: str | int,
        section: Section | None = None,
        widths: Sequence[int] | None = None,
        joins_logs: bool = False,
    ) -> None:
        """`text` gives a file in chunks. `joins_logs` reads a history on under any title."""
        self._text, self._column, self._widths = text, column, widths
        self._section, self._joins_logs = section, joins_logs
        self.title = ""
        self.is_history = False
        """Whether its rows are the iterations or times of one load case. Known at the end."""

    def __iter__(self) -> Iterator[Cell]:
        column, choice = self._column, Choice(self._section, self._joins_logs)
        scan = Scan(column, self._widths, choice)
        yield from scan.cells(_with_quotes_closed(lines_in(self._text)))
        if choice.chosen or choice.passed_over:
            choice.confirm(column)
            self.title, self.is_history = choice.title, choice.is_history
        elif isinstance(column, int):
            yield from self._in_sentences(column)
        elif any(has_heading(name, column) for name in scan.headings):
            raise ValueError(
                f"there is no row with as many cells as the header that has {column!r}. "
                "Give the whole heading, the column's number, or `widths`"
            )
        else:
            raise ValueError(f"there is no column {column!r}. {suggest(column, scan.headings)}")

    def _in_sentences(self, column: int) -> Iterator[Cell]:
        """A file with no table may still have lines such as "iteration 3 residual 0.1"."""
        first = None
        for number, line in enumerate(lines_in(self._text), 1):
            row = Row.cut(number, line, self._widths) if self._widths else Row.split(number, line)
            if row.kinds[column - 1 : column] in ("i", "r") and not is_comment(line):
                first = first or row
                if self._section or _form(row, column) != _form(first, column):
                    raise InputError(
                        f"there is no table, and line {number} is not plainly a row like line "
                        f"{first.number}. Read it by its label, as in `regex = 'mass = (\\S+)'`"
                    )
                yield Cell(number, line, row.cells[column - 1])
        if first is None:
            raise ValueError(f"no row has a number in column {column}")
        self.is_history = HISTORY.fullmatch(first.cells[0]) is not None


def _with_quotes_closed(lines: Iterator[str]) -> Iterator[str]:
    """A quoted cell may hold line breaks. Its lines are joined, and blank ones take their place."""
    for line in lines:
        if '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line.replace('""', "")):
            more = []
            for other in islice(lines, _MOST_QUOTED_LINES):
                more.append(other)
                if other.count('"') % 2:
                    line, more = " ".join([line, *more]), [""] * len(more)
                    break
            yield from (line, *more)
        else:
            yield line


def _form(row: Row, column: int) -> str:
    return re.sub("[^w]", "r", row.kinds[:column])
