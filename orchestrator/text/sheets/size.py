"""Keeps a table within the limits while it is read, so that a huge one is refused at once."""

from collections.abc import Iterable, Sequence

from ... import limits
from ...errors import InputError
from .grid import Grid, Row, text_of
from .sought import HEADER_WITHIN, Sought

_HEAD_CELLS = 50_000
_SPARE_ROWS = 10
"""Titles, units and totals need not count."""


def too_large(name: str, limit: str, sought: Sought) -> InputError:
    return InputError(f"{name}: a table may have {limit}. {sought.if_too_large}")


def too_many_cells(name: str, sought: Sought) -> InputError:
    return too_large(name, f"{sought.most_cells:,} cells", sought)


def most_rows(name: str, width: int, sought: Sought) -> int:
    """Of a table with so many columns."""
    if width > limits.TABLE_COLUMNS:
        raise too_large(name, f"{limits.TABLE_COLUMNS:,} columns", sought)
    return sought.most_cells // max(width, 1) + _SPARE_ROWS


def head(rows: Iterable[Row]) -> list[Row]:
    """The rows among which the header is sought. Of a wide table, fewer will do."""
    found: list[Row] = []
    cells = 0
    for number, row in rows:
        found.append((number, row[: limits.TABLE_COLUMNS + 1]))
        cells += len(row)
        if len(found) == HEADER_WITHIN or (cells > _HEAD_CELLS and len(found) > _SPARE_ROWS):
            break
    return found


def filled_width(cells: Sequence[object]) -> int:
    """Without the empty cells at the end, of which a spreadsheet may save thousands."""
    width = len(cells)
    while width and not (cells[width - 1] not in (None, "") and text_of(cells[width - 1])):
        width -= 1
    return width


def gather(
    name: str, header: Row, rows: Iterable[Row], sought: Sought, separator: str = ""
) -> Grid:
    """The grid of the rows that hold anything."""
    width = filled_width(header[1])
    most = most_rows(name, width, sought)
    found: list[Row] = []
    for number, cells in rows:
        if filled := filled_width(cells):
            found.append((number, cells if separator == " " else cells[:filled]))
            if filled > width:
                width, most = filled, most_rows(name, filled, sought)
            if len(found) > most:
                raise too_many_cells(name, sought)
    return Grid(name, (header[0], header[1][:width]), found, separator)
