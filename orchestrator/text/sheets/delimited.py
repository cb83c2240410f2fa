"""Text tables: CSV, TSV, and Dakota's columns with white space between them."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from ... import limits
from ...errors import InputError
from ..encodings import code_page_for, decode
from ..tables.lines import SEPARATORS, records, split_line
from .grid import Grid, Row, with_advice
from .size import filled_width, gather, head, most_rows, too_large, too_many_cells
from .sought import HEADER_WITHIN, Sought

_NOT_CONTENT = re.compile(r"\x1b\[[\d;]*m|(?<!\0)\0+(?=[\s,;|\"]|$)")
"""A terminal's colours, and the NULs that pad a cell to a fixed width."""
_FILLED_LINE = re.compile(r"^[ \t,;|]*+.+", re.MULTILINE)
_CODE_FENCE = re.compile(r"\s*```\w*\s*")


def read_text(name: str, data: bytes, sought: Sought) -> Grid:
    text = decode(data, code_page_for(sought.words)).replace("\r\n", "\n").replace("\r", "\n")
    first = list(islice(_lines(name, text, sought), HEADER_WITHIN))
    if any("\0" in line for _, line in first):
        raise InputError(f"{name}: this is not a table. Give CSV, TSV or xlsx.")
    # Each line alone, since a title may have a stray quote.
    found = {
        separator: sought.find_header(head((n, split_line(line, separator)) for n, line in first))
        for separator in SEPARATORS
    }
    # A title can name the variables too, between spaces, so those win only when clearly better.
    separator = max(found, key=lambda s: found[s][0] - (s == " ") / 2)
    likeness, start = found[separator]
    if not likeness:
        raise InputError(f"{name}: {with_advice(sought.no_header())}")
    headings = split_line(first[start][1], separator)
    if len(headings) == 1:
        separator = ";"  # with one column, a comma can only be a decimal mark
    most = most_rows(name, filled_width(headings), sought)
    if next(islice(_FILLED_LINE.finditer(text), start + 1 + most, None), None):
        raise too_many_cells(name, sought)
    rows = _rows(name, islice(_lines(name, text, sought), start, None), separator)
    header = next(rows)
    if separator == " ":
        header = (header[0], header[1][1:]) if header[1][0] in ("#", "%") else header
        choices = [sought.choices_under(heading) for heading in header[1]]
        rows = ((number, _regrouped(words, choices)) for number, words in rows)
    return gather(name, header, rows, sought, separator)


def _lines(name: str, text: str, sought: Sought) -> Iterator[tuple[int, str]]:
    """Those that hold anything, each with its number."""
    number, last = 1, 0
    for found in _FILLED_LINE.finditer(text):
        number, last = number + text.count("\n", last, found.start()), found.start()
        if found.end() - last > limits.TABLE_LINE:
            raise too_large(name, f"{limits.TABLE_LINE:,} characters in a line", sought)
        line = found[0]
        if "\x1b" in line or "\0" in line:
            line = _NOT_CONTENT.sub("", line)
        if not _CODE_FENCE.fullmatch(line):
            yield number, line


def _regrouped(words: list[str], choices: list[set[str]]) -> list[str]:
    """Dakota does not quote "mild steel". Join such words, if only one way fills the columns."""
    if len(words) <= len(choices):
        return words
    ways: list[tuple[list[str], int]] = [([], 0)]  # the cells so far, and the words that they took
    for allowed in choices:
        longest = max([1, *(len(choice.split()) for choice in allowed)])
        ways = [
            ([*cells, cell], end)
            for cells, start in ways
            for end in range(start + 1, min(start + longest, len(words)) + 1)
            if (cell := " ".join(words[start:end])) in allowed or longest == 1
        ]
    whole = [cells for cells, taken in ways if taken == len(words)]
    return whole[0] if len(whole) == 1 else words


def _rows(name: str, lines: Iterable[tuple[int, str]], separator: str) -> Iterator[Row]:
    if separator == " ":
        yield from ((number, split_line(line, separator)) for number, line in lines)
        return
    taken: list[int] = []  # the numbers of the present row's lines, and 0 for the file's end

    def feed() -> Iterator[str]:
        for number, line in chain(lines, [(0, "")]):
            taken.append(number)
            yield f"{line}\n"

    try:
        for cells in records(feed(), separator):
            if cells and not taken[-1]:
                raise csv.Error
            yield taken[0], cells
            taken.clear()
    except csv.Error:
        cause = "a quote opens here and never closes. Close it."
        raise InputError(f"{name}, row {taken[0]}: {cause}") from None
