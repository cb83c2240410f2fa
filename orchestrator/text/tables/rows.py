"""A line of a solver's output, taken as a row of cells."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from ..numbers import NUMBER, parse_number
from ..titles import SUMMARY
from .lines import split_line

Span = tuple[int, int]

_INTEGER = re.compile(r"[+-]?\d+")
_MISSING = re.compile(r"|-+|[\u2013\u2014]|#?n/?a|null|none|novalue", re.IGNORECASE)
_STARTS_WITH_DIGIT = re.compile(r"[+\-\u2212]?[.,]?\d")
_VECTOR = re.compile(rf"\(\s*(?:(?:{NUMBER.pattern})(?:\s+|(?=\)))){{2,}}\)")
_WORD = re.compile(r'"[^"]*"|\S+')
_REAL = r"(?:\d+\.\d*|\.\d+)(?:[EeDd][-+]\d+)?"
_TOUCHING = re.compile(rf"[-+]?(?:{_REAL}|\d+)(?:[-+]{_REAL})+")
"""Each has a point, which tells them from 5.68-304 and from a date."""
_NAME_AT_END = re.compile(r"(?<=[^w]{2})w(?:[wi]*|.*w)$")


class Cell(NamedTuple):
    """One value of a column. A broken row gives one too, or the row above would pass for it."""

    line: int
    source: str
    """The text of its line."""
    content: str
    fault: str = ""
    is_total: bool = False
    """It sums up the rows above it."""

    @property
    def text(self) -> str:
        if self.fault:
            raise ValueError(self.fault)
        return self.content


class Layout(NamedTuple):
    """All that decides which heading a row's cell is under. Most rows of a table share one."""

    separator: str
    kinds: str
    """A letter a cell: integer, real, digits (a date, say), missing or word."""
    spans: tuple[Span, ...] = ()
    """Where the cells stand, if the row is set out in columns."""
    vectors: tuple[int, ...] = ()
    """The cells in each bracketed vector, with 1 for a cell outside any."""

    @property
    def before_name(self) -> str:
        """The kinds, without those of a name that ends the row."""
        return _NAME_AT_END.sub("", self.kinds)

    @property
    def values(self) -> int:
        return len(self.before_name.replace("w", ""))


class Row(NamedTuple):
    number: int
    line: str
    cells: list[str]
    layout: Layout

    @classmethod
    def split(cls, number: int, line: str, above: str = "", with_names: bool = False) -> "Row":
        """Cut at its separator. `with_names` keeps a name such as "Engine 1" in one cell."""
        has_vector = "(" in line and _VECTOR.search(line)
        separator = " " if has_vector else _separator(line, above)
        if separator != " ":
            cells = _delimited(line, separator)
            return cls(number, line, cells, Layout(separator, _kinds(cells)))
        bare = re.sub(r"[()]", " ", line) if has_vector else line
        is_set_out = "\t" not in line and "  " in line
        # Under as many headings as it has words, 0.0-0.5 is a range.
        has_ranges = (
            not with_names
            and len(above.split()) == len(line.split())
            and not re.search(r"\d", above)
        )
        has_names = with_names and (is_set_out or len(line.split()) > len(above.split()))
        spans = _spans(bare, has_names, has_ranges)
        cells = [bare[start:end].strip('"') for start, end in spans]
        parts = re.findall(r"\([^()]*\)|[^\s()]+", line) if has_vector else ()
        vectors = tuple(len(part.strip("()").split()) for part in parts)
        layout = Layout(" ", _kinds(cells), tuple(spans) if is_set_out else (), vectors)
        return cls(number, line, cells, layout)

    @classmethod
    def cut(cls, number: int, line: str, widths: Sequence[int]) -> "Row":
        """Cut into fields of these widths. What follows the last is left out."""
        spans = tuple(pairwise([0, *accumulate(widths)]))
        cells = [line[start:end].strip() for start, end in spans]
        return cls(number, line, cells, Layout("", _kinds(cells), spans))

    @property
    def kinds(self) -> str:
        return self.layout.kinds

    @property
    def is_delimited(self) -> bool:
        return self.layout.separator not in ("", " ")

    @property
    def has_values(self) -> bool:
        if "i" in self.kinds or "r" in self.kinds:
            return True
        return "w" not in self.kinds and any(cell.strip("-") for cell in self.cells)

    @property
    def is_named(self) -> bool:
        return self.kinds[0] == "w"

    @property
    def is_total(self) -> bool:
        """As "Total mass" and "Max" are, but not "Max thrust", which may name a load case."""
        found = SUMMARY.match(self.cells[0])
        is_whole = found and re.fullmatch(r"(?i)\W*(?:values?)?", self.cells[0][found.end() :])
        return bool(is_whole or (found and "total" in found[0].lower())) or "*TOTALS*" in self.cells

    @property
    def is_wordy(self) -> bool:
        """Whether it could as well be a sentence with a number in it."""
        kinds = self.layout.before_name if "r" in self.kinds else self.kinds
        if not self.layout.separator:
            kinds = kinds.replace("m", "")
        return 2 * kinds.count("w") >= len(kinds) or any(c.endswith("=") for c in self.cells)


def _spans(line: str, with_names: bool, has_ranges: bool) -> list[Span]:
    spans: list[Span] = []
    name_end = -2
    for match in _WORD.finditer(line):
        (start, end), word = match.span(), match[0]
        if start == name_end + 1 and _kind(word) in "wi":
            spans[-1], name_end = (spans[-1][0], end), end if _kind(word) == "w" else -2
        elif _TOUCHING.fullmatch(word) and not (
            has_ranges and re.fullmatch(r"[\d.]+-[\d.]+", word)
        ):
            signs = [start + sign.start() for sign in re.finditer(r"(?<=[\d.])[-+]", word)]
            spans += pairwise([start, *signs, end])
        else:
            spans.append((start, end))
            name_end = end if with_names and _kind(word) == "w" else -2
    return spans


def _separator(line: str, above: str) -> str:
    """The one that cuts through no value, then as the line `above` is cut, then into numbers."""

    def merit(mark: str) -> tuple[bool, bool, float]:
        cells, headings = _delimited(line, mark), _delimited(above, mark)
        kinds = _kinds(cells)
        pairs = zip(kinds, cells, strict=True)
        is_clean = not any(kind == "d" and re.search(r"[\s,;|]", cell) for kind, cell in pairs)
        # Tabs that only line up the headings say nothing.
        agrees = len(cells) == len(headings) > 1 and (mark != "\t" or all(headings))
        return is_clean, agrees, (kinds.count("i") + kinds.count("r")) / max(len(kinds), 1)

    marks = [mark for mark in ";|,\t " if mark == " " or mark in line]
    return max(marks, key=merit) if len(marks) > 1 else " "


def _delimited(line: str, separator: str) -> list[str]:
    if separator == " ":
        return _WORD.findall(line)
    return split_line(line.strip().strip("|") if separator == "|" else line, separator)


def _kinds(cells: list[str]) -> str:
    return "".join(map(_kind, cells))


def _kind(cell: str) -> str:
    if NUMBER.fullmatch(cell):
        return "i" if _INTEGER.fullmatch(cell) else "r"
    if _STARTS_WITH_DIGIT.match(cell):
        return "d" if parse_number(cell, ",") is None and parse_number(cell, ".") is None else "r"
    return "m" if _MISSING.fullmatch(cell) else "w"
