"""Text tables: CSV, TSV, and Dakota's columns with white space between them."""

import re
from collections.abc import Iterator

from ...errors import InputError
from ..encodings import code_page_for, decode
from ..tables.lines import SEPARATORS, records, split_line
from .grid import Grid, Row
from .sought import HEADER_WITHIN, Sought

_NOT_CONTENT = re.compile(r"\x1b\[[\d;]*m|(?<!\0)\0+(?=[\s,;|\"]|$)")
"""A terminal's colours, and the NULs that pad a cell to a fixed width."""
_CODE_FENCE = re.compile(r"\s*```\w*\s*")


def read_text(name: str, data: bytes, sought: Sought) -> Grid:
    text = decode(data, code_page_for(sought.words))
    lines = re.split(r"\r\n|\r|\n", _NOT_CONTENT.sub("", text))
    lines = ["" if _CODE_FENCE.fullmatch(line) else line for line in lines]
    if any("\0" in line for line in lines[:HEADER_WITHIN]):
        raise InputError(f"{name}: this is not a table. Give CSV, TSV or xlsx.")
    # Each line alone, since a title may have a stray quote.
    found = {
        separator: sought.find_header(
            [(0, split_line(line, separator)) for line in lines[:HEADER_WITHIN]]
        )
        for separator in SEPARATORS
    }
    # A title can name the variables too, between spaces, so those win only when clearly better.
    separator = max(found, key=lambda s: found[s][0] - (s == " ") / 2)
    likeness, start = found[separator]
    if not likeness:
        raise InputError(f"{name}: {sought.no_header()}")
    if len(split_line(lines[start], separator)) == 1:
        separator = ";"  # with one column, a comma can only be a decimal mark
    header, *rows = _rows(name, lines, start, separator)
    if separator == " ":
        choices = [sought.choices_under(heading) for heading in header[1]]
        rows = [(number, _regrouped(words, choices)) for number, words in rows]
    return Grid(name, header, rows, separator)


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


def _rows(name: str, lines: list[str], start: int, separator: str) -> Iterator[Row]:
    if separator == " ":
        for number, line in enumerate(lines[start:], start + 1):
            cells = split_line(line, separator)
            yield number, cells[1:] if number == start + 1 and cells[0] in ("#", "%") else cells
        return
    ended = [f"{line}\n" for line in lines[start:]]
    reader = records([*ended, "\n"], separator)
    number = start + 1
    for cells in reader:
        if reader.line_num > len(ended) and cells:
            raise InputError(
                f"{name}, row {number}: a quote opens here and never closes. Close it."
            )
        yield number, cells
        number = start + reader.line_num + 1
