"""The numbers in a table's cells, and the decimal mark that they agree on."""

import math
import re
from collections.abc import Iterable
from typing import Any

from ..numbers import parse_number
from .grid import Grid, narrow, text_of
from .sought import Sought

_EMPTY = {"", "-", "\u2013", "\u2014", "na", "n/a", "#n/a", "null", "none"}
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?", re.ASCII)
"""Nearly every cell is such a number, which needs none of the slower rules."""


def is_empty(cell: Any) -> bool:
    return narrow(text_of(cell)).lower() in _EMPTY


def number_in(cell: Any, mark: str) -> float | None:
    """None if it is not one. NaN for the ways in which a solver says that it failed."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(str(cell))  # an integer of 400 digits is then infinite
    if not isinstance(cell, str):
        return None
    if _PLAIN.fullmatch(cell) and (mark == "." or "." not in cell):
        return float(cell)
    text = narrow(text_of(cell)).removeprefix("'")  # a spreadsheet's mark for text
    return math.nan if text.lower() in ("fail", "failed") else parse_number(text, mark)


def is_number(cell: Any) -> bool:
    """With either decimal mark."""
    return number_in(cell, ".") is not None or number_in(cell, ",") is not None


def is_data(text: str) -> bool:
    """Or meant as data, as in "about 3". A unit has a digit only after its letters, or is 1/s."""
    return number_in(text, ".") is not None or bool(re.search(r"(^|[\s(=])[-+.,]*\d(?!/)", text))


def decimal_mark(grid: Grid, cells: Iterable[tuple[int, int, Any]], sought: Sought) -> str:
    """The one that the numbers agree on. `cells` are a row, a column and what is there."""
    sure: dict[str, tuple[int, int, Any]] = {}
    doubtful = []
    for row, column, cell in cells:
        if "." in sure and isinstance(cell, str) and _PLAIN.fullmatch(cell):
            continue
        by_point, by_comma = number_in(cell, "."), number_in(cell, ",")
        if (by_point is None) != (by_comma is None):
            sure.setdefault("." if by_comma is None else ",", (row, column, cell))
        elif by_point is not None and by_point != by_comma and not math.isnan(by_point):
            doubtful.append((row, column, cell))
    if len(sure) == 2:
        (first_row, _, first), (row, column, cell) = sure.values()
        cause = f"{cell!r} and {first!r}, in row {first_row}, have different decimal marks."
        raise grid.error(row, column, f"{cause} Use one throughout.")
    if sure:
        return next(iter(sure))
    for row, column, cell in doubtful:
        # A point that groups thousands comes only with semicolons between the columns.
        if "," in narrow(cell) or (grid.separator == ";" and len(grid.header[1]) > 1):
            cause = f"{cell!r} may have a decimal mark or a thousands separator."
            point, comma = sought.option("decimal", "point"), sought.option("decimal", "comma")
            raise grid.error(row, column, f"{cause} Add {point} or {comma}.")
    return "."
