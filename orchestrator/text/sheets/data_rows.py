"""Which rows of a table of data are data, and which are its units, remarks and totals."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ...errors import InputError
from .decimal_mark import is_data, is_empty, is_number
from .grid import ERROR_VALUE, Grid, Row, text_of
from .summaries import Summaries

_SYMBOL = (
    r"(?:[GMkcmunµμ]?(?:m|s|g|N|Pa|Hz|J|W|V|A|K|bar|rad|t|[lL]|mol|T|Ω|[Oo]hm)"
    r"|°[CF]?|deg[CF]?|sec|min|hr?|in|ft|lb[fs]?|kips?|[pk]si|rpm|dB|cycles)"
)
_UNIT = re.compile(rf"|[-%1]|[\[(].*[\])]|(?:1/)?{_SYMBOL}(?:[-/*·^ \d²³]+|{_SYMBOL})*+")
_NO_VALUE = re.compile(
    rf"{ERROR_VALUE.pattern}|##+|\?+|tb[acd]|missing|unknown|err(?:or)?", re.IGNORECASE
)


def data_rows(grid: Grid, mark: str | None) -> tuple[list[Row], bool]:
    """Also whether any total was left out."""
    body = list(grid.body())
    columns = range(len(grid.header[1]))
    numeric = [i for i in columns if _has_numbers([cells[i] for _, _, cells in body])]
    if body and numeric and _is_units([text_of(cell) for cell in body[0][2]], numeric):
        del body[0]
    rows = [(number, cells) for number, _, cells in body]
    if numeric:
        rows = _without_remarks(rows, numeric)
    wanted = {number for number, _ in rows}
    for number, given, _ in body:
        if number in wanted:
            grid.check_length(number, given)
    kept = Summaries(grid, numeric, mark).others(rows)
    if not kept:
        raise InputError(f"{grid.name}: there are no rows under the header.")
    return kept, len(kept) < len(rows)


def is_unit_or_gap(cell: object) -> bool:
    text = text_of(cell)
    return is_empty(text) or bool(_UNIT.fullmatch(text) or _NO_VALUE.fullmatch(text))


def _has_numbers(column: Sequence[object]) -> bool:
    return any(map(is_number, column))


def _is_units(texts: Sequence[str], numeric: Sequence[int]) -> bool:
    """A first row of data whose numbers are missing must not pass for units."""
    if any(map(is_data, texts)):
        return False
    units = [texts[i] for i in numeric if not is_empty(texts[i])]
    if any(_UNIT.fullmatch(unit) for unit in units):
        return True
    is_labelled = sum(not is_empty(text) for text in texts) > len(units)
    return len(units) > 1 and not is_labelled and not any(map(_NO_VALUE.fullmatch, units))


def _without_remarks(rows: list[Row], numeric: Sequence[int]) -> list[Row]:
    """A row with no number is a remark if it stands beside the table, or apart at its foot.

    One with a label where every other row has one is data that lacks its numbers.
    """
    has_numbers = [any(is_number(cells[i]) for i in numeric) for _, cells in rows]
    if all(has_numbers) or not any(has_numbers):
        return rows
    data = [cells for (_, cells), has in zip(rows, has_numbers, strict=True) if has]
    own = {*numeric, *(i for i in range(len(rows[0][1])) if all(text_of(c[i]) for c in data))}
    end = max(i for i, has in enumerate(has_numbers) if has) + 1
    spacing = min((b[0] - a[0] for a, b in pairwise(rows[:end])), default=1)
    while end < len(rows) and (
        rows[end][0] - rows[end - 1][0] <= spacing
        or any(_NO_VALUE.fullmatch(text_of(rows[end][1][i])) for i in numeric)
    ):
        end += 1
    return [row for row in rows[:end] if any(text_of(row[1][i]) for i in own)]
