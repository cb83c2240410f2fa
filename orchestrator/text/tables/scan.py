"""One pass through a file, which gives each row to its table.

A line is a row or else text. A row under a header that has the column starts a block. A row like
the block's own goes on with it, unless the text between them is another table's header.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

from ..titles import SUMMARY, VALUE, Markers, Title, is_furniture, title_key
from .above import Above, is_row_of_headings, names_over
from .block import Block
from .carriage import CarriageControl
from .choice import Choice
from .headers import Header, first_word, has_heading, readings
from .lines import is_comment
from .rows import Cell, Row

_PLAIN = re.compile(r"\s*[-+]?\.?\d[-+\d\s.,EeDd]*")
_STARTS_WITH_WORD = re.compile(r"\s*[^\W\d_](?!aN|an\b|nf\b|/[aA])")
_MAY_HAVE_VALUES = re.compile(r"[\d*]|(?i:nan|inf|n/a)")
_RULE = re.compile(r"[\s*=_+|:~-]*|[\s\",;]*")
_NUMBERED_HEADINGS = re.compile(r"\s*@.*|\D*?(?:[^\W\d] \d(?:\s+\D*?|$)){2,}")
"""As in "@Loc 1" or "PLANE 1   PLANE 2"."""
_SOLID_AXES = re.compile(r" +-?\d+GRID CS.*")
"""Nastran prints this beside a solid's number, across the columns."""
_UNITS = re.compile(r"(?:\s*[\[(][^\s\])]*[\])])+\s*")
_ALL_ZERO = "ALL VALUES IN THIS TABLE ARE ZERO"


class Scan:
    def __init__(self, column: str | int, widths: Sequence[int] | None, choice: Choice) -> None:
        self._column, self._widths, self._choice = column, widths, choice
        self._name = column if isinstance(column, str) else ""
        self._above = Above()
        self._block: Block | None = None
        """The last that has the column."""
        self._other_width = 0
        """Of the last row, if it is another table's."""
        self._title, self._markers, self._carriage = Title(), Markers(), CarriageControl()
        self.headings: set[str] = set()
        """Those of the other tables, to suggest from."""

    def cells(self, lines: Iterable[str]) -> Iterator[Cell]:
        """Most lines of a huge file are plain rows or a solver's chatter, and take a short way."""
        above, word = self._above.lines, first_word(self._name)
        plain, header, skips_words, number, line = None, None, False, 0, ""
        for number, (line, below) in enumerate(pairwise(chain(lines, [""])), 1):
            if plain and _PLAIN.fullmatch(line):
                log, position, separator, width = plain
                cells = line.split(separator)
                fits = len(cells) == width and (separator == "," or "," not in line)
                if fits and (not above or self._resumes_quickly(log, cells[0])):
                    above.clear()
                    log.counts.append(cells[0])
                    yield tuple.__new__(Cell, (number, line, cells[position].strip(), "", False))
                    continue
            elif line == header or (skips_words and _is_chatter(line, word)):
                above.append(line)
                continue
            elif not line:
                self._above.add("")
                continue
            yield from self._take(number, line, below)
            skips_words, plain, header = self._rows_start_with_numbers(), None, None
            block = self._block
            if block and block.last.number == number and _PLAIN.fullmatch(line):
                plain = block.plain_form()
                header = block.header.line if plain and block.header else None
        # A file that ends in the middle of a row may end in the middle of a number.
        block = self._block
        if block and block.last.number == number and not block.is_full(block.last):
            yield from block.broken(block.last)
        self._note_headings(None)

    def _rows_start_with_numbers(self) -> bool:
        """Whether a line that starts with a word can only be text."""
        block, last = self._block, self._above.text[-3:]
        if self._carriage.in_use or (self._choice.section and self._choice.section.markers):
            return False
        if block and (block.last.is_named or (block.last.is_delimited and not block.is_counted)):
            return False
        if self._name:
            return not any(has_heading(line, self._name) for line in last)
        return not last or VALUE.search(last[-1]) is not None

    def _resumes_quickly(self, block: Block, count: str) -> bool:
        """Whether only the header was printed again, or a log counts on below a message."""
        own = block.header and block.header.line
        for line in reversed(self._above.lines):
            if line and line != own:
                is_bare = len(line.split()) != len(block.last.cells) and "  " not in line.strip()
                is_message = (is_bare and not block.last.is_delimited) or VALUE.search(line)
                is_log = block.is_counted and not self._choice.section
                return bool(is_message and is_log) and block.rises_to(count)
        return True

    def _take(self, number: int, line: str, below: str) -> list[Cell]:
        line = line.replace("\f", "").rstrip(" ")
        line = line if self._widths else self._carriage.removed(line)
        if _ALL_ZERO in line:  # without a row, Abaqus's earlier increment would pass for the last
            names = self._above.line_with("NODE") or self._above.line_with("ELEMENT")
            line = re.sub(r"FOOT-|(\S+)", lambda m: ("0" if m[1] else "").ljust(len(m[0])), names)
        row = self._row(number, _SOLID_AXES.sub("", line) if "GRID CS" in line else line)
        cells = self._place(row, "" if self._carriage.in_use else below) if row else None
        if cells is None:
            self._above.add("" if _RULE.fullmatch(line) else line)
            self._markers.note(line)
        else:
            self._above.lines.clear()
        return cells or []

    def _row(self, number: int, line: str) -> Row | None:
        """None for a line that can only be text."""
        if not _MAY_HAVE_VALUES.search(line) or is_comment(line):
            return None
        block, above = None if self._other_width else self._block, self._above
        if self._widths:
            row = Row.cut(number, line, self._widths)
        else:
            own = block and (self._name or not above.text) and (block.header or block.first).line
            header = above.line_with(self._name) or own or "".join(above.text[-1:])
            row = Row.split(number, line, header, with_names=bool(self._name))
        if not row.has_values or ("w" in row.kinds and line.lstrip().startswith("*")):
            return None
        if block and not above.lines and block.looks_like(row):
            return row
        may_be_text = (row.is_named or row.is_wordy) and not row.is_delimited
        is_text = may_be_text and (is_furniture(line) or _NUMBERED_HEADINGS.fullmatch(line[:500]))
        return None if is_text or _RULE.fullmatch(line) else row

    def _place(self, row: Row, below: str) -> list[Cell] | None:
        """The cells that are wanted. None if the row is only text after all."""
        block, above = self._block, self._above
        is_alike = block is not None and block.looks_like(row)
        resumes = bool(block and is_alike and block.is_log_up_to(row))
        if (above.lines or not block) and not is_alike and _is_preamble(row, below):
            return None
        is_headed = block and block.header and below.split() == block.header.line.split()
        if (
            block
            and is_headed
            and row.is_named
            and "r" in block.last.kinds
            and "r" not in row.kinds
        ):
            return None  # "Engine 1" is a title here, though the rows have names too
        new = self._block_under_heading(row) if self._name else None
        # A message may hold the column's name, but none of the header's others.
        if new and (not (block and resumes) or set(new.names) & set(block.names) - {self._name}):
            return self._start(new, new.header)
        if not block or (
            self._other_width and (len(row.cells) == self._other_width or not resumes)
        ):
            return self._start_other(row)
        if not above.text:
            return self._go_on(block, row)
        goes_on, paged = resumes or (is_alike and block.is_next(row)), self._carriage.in_use
        is_log = resumes or (goes_on and len(above.lines) == 1)
        if above.has_header_for(row, block.header, is_log, paged):
            return self._start_other(row)
        is_aside = goes_on or all(map(is_comment, above.text))
        if is_aside and not self._choice.section and self._markers.cases == block.title.cases:
            return self._go_on(block, row)
        if is_alike and (again := self._new_block(block.header, row)).fits(row):
            again.counts = deque(block.counts if goes_on else (), maxlen=2)
            return self._start(again, None)
        is_other = paged or any(map(title_key, above.text))
        return self._start_other(row) if is_other else self._go_on(block, row)

    def _block_under_heading(self, row: Row) -> Block | None:
        if not (header := self._above.header_with(self._name, row)):
            return None
        block = self._new_block(header, row)
        is_listed = row.is_delimited and row.layout.separator in header.line and "r" in row.kinds
        if row.is_wordy and not is_listed and (row.is_named or "r" not in row.kinds):
            return block if block.fits(row, with_number=True) else None
        # A broken first row must not pass for another table's.
        is_again = self._block and self._block.header and self._block.header.line == header.line
        is_heading = self._name in readings(header.line, row.layout.separator)[0]
        is_right_below = is_heading and self._above.text[-1] == header.line
        is_broken = (is_again or is_right_below) and (is_listed or not row.is_named)
        return block if is_broken or block.fits(row) else None

    def _go_on(self, block: Block, row: Row) -> list[Cell] | None:
        """For a row that nothing divides from the block. It may yet be a footer or a message."""
        is_listed = row.is_delimited and row.layout.separator == block.last.layout.separator
        has_fields = self._carriage.in_use and "r" in row.kinds and "=" not in row.line
        if block.looks_like(row) or not (row.is_named or row.is_wordy):
            return self._add(block, row)
        if row.is_named:
            is_footer = any(map(SUMMARY.match, row.cells[0].split())) or self._name in row.cells
            is_entry = is_listed and (block.last.is_named or " " not in row.cells[0])
            may_be_row = has_fields or is_entry or (block.last.is_named and "r" in row.kinds)
            return (
                self._add(block, row) if may_be_row and not is_footer and block.fits(row) else None
            )
        if is_listed or (has_fields and block.fits(row)):
            return self._add(block, row)
        # "12 cells were split" is a message, but "12 diverged" after row 11 is a broken row.
        return block.broken(row) if block.is_next(row) and not self._above.lines else None

    def _start_other(self, row: Row) -> list[Cell] | None:
        """For a row that is of no block so far, and has no header with the column's name."""
        last = next((t for t in reversed(self._above.text) if not _UNITS.fullmatch(t)), "")
        is_labelled = row.cells[0].endswith(":") or "=" in row.line
        header = Header(last) if names_over(last, row) and not is_labelled else None
        is_sentence = row.is_wordy or (row.is_named and not header)
        is_sentence |= bool(self._widths) and "w" in row.kinds and "r" not in row.kinds
        if isinstance(self._column, int) and self._column <= len(row.cells):
            is_headed = header and (row.is_delimited or "r" in row.kinds)
            if not is_sentence or (is_headed and row.kinds[self._column - 1] in "ir"):
                return self._start(self._new_block(header, row), header)
        self._note_headings(row)
        if is_sentence and (row.is_named or self._above.lines or not self._other_width):
            return None
        if self._above.text:
            self._note_title(header, is_log=False)
        self._other_width = len(row.cells)
        return []

    def _new_block(self, header: Header | None, row: Row) -> Block:
        return Block(self._column, header, row, self._carriage.in_use)

    def _note_title(self, header: Header | None, is_log: bool) -> None:
        for line in self._above.text:  # those that took the short way have not been seen
            self._markers.note(line)
        self._title = self._title.next(*self._above.around(header), self._markers, is_log)

    def _start(self, block: Block, printed: Header | None) -> list[Cell]:
        touches = not self._other_width and bool(self._above.lines and self._above.lines[0])
        self._note_title(printed, block.is_counted)
        block.title = self._title
        self._choice.admit(block, self._block, touches)
        self._block = block
        return self._add(block, block.first)

    def _add(self, block: Block, row: Row) -> list[Cell]:
        self._other_width = 0
        return block.add(row)

    def _note_headings(self, row: Row | None) -> None:
        if self._name and not self._block and len(self.headings) < 500:
            for line in self._above.text[-2:]:
                names = names_over(line, row) if row else None
                if names or is_row_of_headings(line) or has_heading(line, self._name):
                    self.headings.update(filter(None, names or line.split()))


def _is_chatter(line: str, heading: str) -> bool:
    """It starts with a word, and holds neither the heading nor a load case."""
    if not _STARTS_WITH_WORD.match(line) or "ase" in line or "ASE" in line or "Step:" in line:
        return False
    if "ode " in line or "ODE " in line:
        return False
    return heading not in line if heading else VALUE.search(line) is not None


def _is_preamble(row: Row, below: str) -> bool:
    """A line such as "level 0" above rows of numbers, or one that counts the rows to come."""
    if row.is_delimited or not _PLAIN.fullmatch(below):
        return False
    if row.is_named:
        return row.is_wordy
    return (
        set(row.kinds) == {"i"}
        and len(below.split()) > len(row.cells)
        and "  " not in row.line.strip()
    )
