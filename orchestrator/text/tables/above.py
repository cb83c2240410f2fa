"""The text between one row and the next, and the header and the title in it."""

import re
from collections import deque
from functools import lru_cache

from ..titles import COUNTER, SUMMARY, is_furniture, is_remark, is_spaced_out, title_key
from .headers import Header, has_heading, names_for, phrases
from .rows import Row

_UNIT = re.compile(r"\S{1,4}|[\[(].*|.*[/^].*|")
_SENTENCE = re.compile(r" (?:is|are|was|has|to|the|not|for|with|[a-z]{4,}ed)(?: |$)")
_MOST_LINES = 40


class Above:
    def __init__(self) -> None:
        self.lines: deque[str] = deque(maxlen=_MOST_LINES)
        """A run of blank lines and rules is one ""."""

    def add(self, line: str) -> None:
        if line or not self.lines or self.lines[-1]:
            self.lines.append(line)

    @property
    def text(self) -> list[str]:
        return [line for line in self.lines if line]

    def line_with(self, name: str) -> str:
        return next((line for line in reversed(self.lines) if has_heading(line, name)), "")

    def header_with(self, name: str, row: Row) -> Header | None:
        """The last line that has the heading, unless the row has another header below that."""
        line, lines = self.line_with(name), list(self.lines)
        if not line or (row.is_named and "r" in Row.split(0, line, row.line).kinds):
            return None
        index = len(lines) - 1 - lines[::-1].index(line)
        below = lines[index + 1 :]
        is_log = COUNTER.fullmatch(line.strip("# ").partition(" ")[0])
        for place, other in enumerate(below):
            names = names_over(other, row) or ()
            is_header = not (all(map(_UNIT.fullmatch, names)) or (is_log and _is_bare(other, row)))
            is_second_line = place == 0 and not (_is_bare(line, row) and title_key(other))
            is_apart = "" in below[:place] and is_row_of_headings(other)
            if (is_header and not is_second_line) or is_apart or is_spaced_out(other):
                return None
        if below and below[0] and not is_remark(below[0]):
            return Header(line, below[0])
        has_upper = index and is_row_of_headings(lines[index - 1]) and "  " in line
        return Header(line, lines[index - 1] if has_upper else "", is_upper=not has_upper)

    def has_header_for(self, row: Row, own: Header | None, is_log: bool, paged: bool) -> bool:
        """Whether the text is a new table's header, and not a message amid the last one's rows."""
        last = self.text[-1]
        if names := names_over(last, row):
            if not _is_bare(last, row) or (own and own.line.split()[0] == names[0]):
                return True
            if not (is_log or (own and not _is_bare(own.line, row)) or _SENTENCE.search(last)):
                return True
        has_headings = any(is_spaced_out(line) or is_row_of_headings(line) for line in self.text)
        return has_headings and (paged or not is_log)

    def around(self, header: Header | None) -> tuple[list[str], list[str]]:
        """The lines that may be the title of the header's table, and those below the header."""
        lines, below = self.text, []
        if header:
            index = len(lines) - 1 - lines[::-1].index(header.line)
            lines, below = lines[:index], lines[index + 1 :]
        elif lines[1:] and is_row_of_headings(lines[-2]) and not is_spaced_out(lines[-1]):
            lines.pop()  # a header may end in a short line, as Abaqus's does in NOTE
        while lines and (is_row_of_headings(lines[-1]) or lines[-1].lstrip().startswith("@")):
            lines.pop()
        # A header further up is that of a table with no rows, and so is its title.
        same = header.line.split() if header else None
        ends = [i for i, t in enumerate(lines) if t.split() == same or is_row_of_headings(t)]
        return lines[ends[-1] + 1 :] if ends else lines, below


def names_over(line: str, row: Row) -> tuple[str, ...] | None:
    """The line as a header, if it has a name for each of the row's cells."""
    separator = row.layout.separator.strip()
    names = names_for(line, row.layout) if line and separator in line else None
    if not names or is_furniture(line) or any(Row.split(0, n).has_values for n in names if n):
        return None
    return names


@lru_cache(maxsize=256)
def is_row_of_headings(line: str) -> bool:
    """Three phrases or more, set apart, and none of them a value."""
    texts = [text for text, _ in phrases(line)]
    if len(texts) < 3 or is_furniture(line) or SUMMARY.match(line):
        return False
    return not any(re.search(r"^[-+.]?\d|:|=(?![A-Z])", text) for text in texts)


def _is_bare(line: str, row: Row) -> bool:
    """Words with one space between them, which may be as many as the row's cells by chance."""
    return not row.is_delimited and len(phrases(line)) == 1 and not re.search(r'"|^\s*[#%]', line)
