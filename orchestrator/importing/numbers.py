"""Numbers as they are written in different countries and programs."""

import math
import re
from collections.abc import Iterable
from typing import Any

from .grid import Grid, text_of

MARKS = {"point": ".", "comma": ","}
_EMPTY = {"", "-", "\u2013", "\u2014", "na", "n/a", "#n/a", "null", "none"}
_NOT_FINITE = re.compile(
    r"[-+]?(nan|nan\(\w*\)|inf|infinity|1\.#(inf|ind|qnan)\d*)|fail(ed)?|\*{3,}"
)
_EXPONENT = r"(?:[ed](?P<power>[-+]?\d+)|(?P<bare>[-+]\d{3}))?"
_FORMS = {
    mark: re.compile(
        rf"(?P<whole>[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other} '\u2019]\d{{3}})+))"
        rf"(?:[{mark}](?P<part>\d*))?{_EXPONENT}",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def is_empty(cell: Any) -> bool:
    return text_of(cell).lower() in _EMPTY


def parse_number(cell: Any, mark: str) -> float | None:
    """None if it is not one. NaN for the ways in which a solver says that it failed."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    if not isinstance(cell, str):
        return None
    text = re.sub(r"[\u00a0\u2009\u202f]", " ", text_of(cell)).replace("\u2212", "-").lower()
    text = text.removeprefix("'")
    if _NOT_FINITE.fullmatch(text):
        return math.nan
    found = _FORMS[mark].fullmatch(text)
    # Fortran drops the letter of a three-digit exponent, but only after a decimal part.
    if not found or (found["bare"] and not found["part"]):
        return None
    whole, part = re.sub(r"[^-+\d]", "", found["whole"]), found["part"] or ""
    if not (whole.lstrip("+-") or part):
        return None
    return float(f"{whole}.{part}e{found['power'] or found['bare'] or 0}")


def decimal_mark(grid: Grid, cells: Iterable[tuple[int, int, Any]]) -> str:
    """The one that the numbers agree on. `cells` are a row, a column and what is there."""
    sure: dict[str, tuple[int, int, Any]] = {}
    doubtful = []
    for row, column, cell in cells:
        by_point, by_comma = parse_number(cell, "."), parse_number(cell, ",")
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
        if "," in cell or (grid.separator == ";" and len(grid.header[1]) > 1):
            cause = f"{cell!r} may have a decimal mark or a thousands separator."
            raise grid.error(row, column, f"{cause} Add --decimal point or --decimal comma.")
    return "."
