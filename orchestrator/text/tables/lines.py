"""The lines of a text table: its cells, its headings and their units."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _csv import Reader

SEPARATORS = (",", ";", "\t", "|", " ")
"""A space stands for any run of white space."""
LONGEST_LINE = 100_000

_WORD = re.compile(r'"([^"]*)"|([^\W\d]\w*\s+[\[(][^\])]*[\])]|\S+)')
"""Quoted text, a name with its unit, or a run of anything but white space."""
_WITH_UNIT = re.compile(r"(.+?)\s*(?:\[(.*)\]|\((.*)\))")
_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/A)|[%!]|//)")
"""But not a spreadsheet's #DIV/0! or #N/A."""
_COLOUR = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]")
_LONGEST_CELL = 1 << 24
_LONGEST_HEADING = 500


def split_line(line: str, separator: str) -> list[str]:
    """The cells, without their quotes and the spaces round them."""
    if separator == " ":
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    cells = next(records([line], separator), []) if '"' in line else line.split(separator)
    return [cell.strip() for cell in cells]


def records(lines: Iterable[str], separator: str) -> "Reader":
    """The rows of delimited text, in which a quoted cell may span lines."""
    csv.field_size_limit(_LONGEST_CELL)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def split_unit(heading: str) -> tuple[str, str]:
    """The name, and the unit that follows it in brackets, if there is one."""
    found = _WITH_UNIT.fullmatch(heading) if len(heading) <= _LONGEST_HEADING else None
    return (found[1], found[2] or found[3] or "") if found else (heading, "")


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def lines_in(chunks: Iterable[str]) -> Iterator[str]:
    """Without their ends. One that is too long is cut to just over the limit."""
    rest = ""
    for chunk in chunks:
        text = rest + chunk.replace("\0", "").replace("\x1a", "")
        *lines, rest = (_COLOUR.sub("", text) if "\x1b" in text else text).split("\n")
        rest = rest[: LONGEST_LINE + 1]
        for line in lines:
            yield line[: LONGEST_LINE + 1]
    yield rest
