"""A table's cells, whatever file they came from."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...errors import InputError

Row = tuple[int, list[Any]]
"""Its number as the user sees it, and its cells. A cell is text, a number, a boolean or None."""

_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
ERROR_VALUE = re.compile(r"#(?:[A-Z/0]+[!?]|N/A|N/D|NV)")
"""A spreadsheet's #DIV/0! or #N/A, which starts no comment."""
_STARTS_AS_NUMBER = re.compile(r"[-+.,]*\d")


@dataclass(frozen=True)
class Grid:
    name: str
    """The file, and the sheet if there is one."""
    header: Row
    rows: list[Row]
    separator: str = ""
    """Of a text file. A space stands for any white space."""
    row_word: str = "row"

    def error(self, row: int, column: int | None, cause: str) -> InputError:
        where = f"{self.name}, {self.row_word} {row}" if row else self.name
        if column is not None:
            titles = self.header[1]
            title = f" ({text_of(titles[column])!r:.60})" if column < len(titles) else ""
            where += f", column {column + 1}{title}"
        return InputError(f"{where}: {with_advice(cause) if self.separator else cause}")

    def body(self) -> Iterator[tuple[int, list[Any], list[Any]]]:
        """Each row's number, its cells as given, and as many as there are headings.

        Blank rows, rules, comments and repeats of the header are left out.
        """
        headings = list(map(text_of, self.header[1]))
        is_marked = all(text_of(given[0]).startswith("#") for _, given in self.rows if given[1:])
        for number, given in self.rows:
            cells = [*given, *[None] * (len(headings) - len(given))]
            texts = list(map(text_of, cells))
            is_rule = not any(text.strip("-=:") for text in texts)
            is_rule &= texts != ["-"] or number == self.rows[0][0]  # else it is a missing value
            is_header = texts[: len(headings)] == headings
            if not (is_rule or is_header or self._is_comment(number, texts, is_marked)):
                yield number, given, cells

    def _is_comment(self, number: int, texts: list[str], is_marked: bool) -> bool:
        """`is_marked` if every row starts with #."""
        marks = ("#", "%") if self.separator == " " else "#"
        if not (self.separator and texts[0].startswith(marks)) or ERROR_VALUE.fullmatch(texts[0]):
            return False
        if self.separator == " " or not any(texts[1:]):
            return True
        if is_marked or texts[0][1:2].isdigit():  # a label, such as #3
            return False
        if any(_STARTS_AS_NUMBER.match(text) for text in texts[1:]):
            raise self.error(number, 0, "is this row commented out? Remove the row, or its #.")
        return True

    def check_length(self, number: int, cells: list[Any]) -> None:
        width = len(self.header[1])
        if self.separator and any(map(text_of, cells[width:])):
            hint = " A decimal comma needs quotes, or semicolons." if self.separator == "," else ""
            cause = f"this row has {len(cells)} cells, and the header has {width}.{hint}"
            raise self.error(number, width, cause)
        if self.separator == " " and len(cells) < width:
            cause = f"this row has {len(cells)} of {width} values, so it is unclear which is which."
            raise self.error(number, len(cells), cause)


def with_advice(cause: str) -> str:
    """A text file may be in another code page than was taken, which shows only past ASCII."""
    advice = " If any letters were misread, save the table as CSV UTF-8."
    return cause if cause.isascii() else cause + advice


def narrow(text: str) -> str:
    """Full-width letters and digits as ASCII. NFKC would also turn 10² into 102."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def text_of(cell: Any) -> str:
    """Without the spaces and invisible marks that hands and spreadsheets leave."""
    return "" if cell is None else str(cell).strip().strip("\ufeff\u200b\u200e\u200f\x1a\0").strip()
