"""Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ... import limits
from ...errors import InputError, suggest
from .grid import Grid, Row
from .size import gather, head, too_large, too_many_cells
from .sought import Sought

_EXCEL_ROWS = 1 << 20
_MOST_SPANNED = 30_000_000
"""Cells, with the empty ones. openpyxl makes all that stand left of a formatted one."""
_VALUE_ENDS = (b"</v>", b"</is>", b"</si>")
_SPARE_VALUES = 50_000


@dataclass(frozen=True)
class Uncomputed:
    """A formula whose value was never saved. It must not pass for an empty cell."""

    formula: str

    def __str__(self) -> str:
        return self.formula


def read_workbook(name: str, data: bytes, sought: Sought, sheet: str | None) -> Grid:
    try:
        _check_unzipped(name, data, sought)
        with warnings.catch_warnings(action="ignore"):  # of styles that openpyxl leaves out
            return _read(name, data, sought, sheet)
    except InputError:
        raise
    except Exception as error:  # a damaged archive can surface as almost any exception
        message = f"{name}: this is not a workbook that can be read ({error}). Save it as xlsx."
        raise InputError(message) from None


def _check_unzipped(name: str, data: bytes, sought: Sought) -> None:
    """Counting the values in a sheet's XML is a hundred times quicker than parsing them."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        if sum(part.file_size for part in parts) > limits.UNZIPPED_BYTES:
            raise too_large(name, f"{limits.UNZIPPED_BYTES // 10**6} MB when unzipped", sought)
        for part in parts:
            values = 0
            with archive.open(part) as file:
                while chunk := file.read(1 << 20):
                    values += sum(map(chunk.count, _VALUE_ENDS))
            if values > sought.most_cells + _SPARE_VALUES:
                raise too_many_cells(name, sought)


def _read(name: str, data: bytes, sought: Sought, sheet: str | None) -> Grid:
    sheets = _sheets(data, computed=True)
    if sheet is not None and sheet not in sheets:
        raise InputError(f"{name}: there is no sheet {sheet!r}. {suggest(sheet, sheets)}")
    found = {
        title: sought.find_header(head(enumerate(map(list, sheets[title].values), 1)))
        for title in ([sheet] if sheet else sheets)
    }
    whole = [title for title in found if found[title][0] >= sought.enough]
    if len(whole) > 1:
        raise InputError(
            f"{name}: the sheets {' and '.join(map(repr, whole))} each have the columns. "
            f"Choose one with {sought.option('sheet')}."
        )
    title = max(found, key=lambda title: found[title][0])
    likeness, start = found[title]
    if not likeness:
        raise InputError(f"{name}: {sought.no_header()}")
    name = f"{name}, sheet {title!r}"
    rows = islice(_rows(name, sheets[title], _sheets(data, computed=False)[title]), start, None)
    return gather(name, next(rows), rows, sought)


def _sheets(data: bytes, computed: bool) -> dict[str, Any]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=computed, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers state them wrongly
    return {sheet.title: sheet for sheet in book.worksheets}


def _rows(name: str, computed: Any, written: Any) -> Iterator[Row]:
    spanned = 0
    for number, (cells, formulas) in enumerate(zip(computed.rows, written.values, strict=True), 1):
        spanned += len(cells)
        if number > _EXCEL_ROWS or spanned > _MOST_SPANNED:
            raise InputError(
                f"{name}: its range is far larger than its table. Copy the table to a new workbook."
            )
        pairs = zip(cells, formulas, strict=True)
        yield (
            number,
            [None if formula is None else _value(cell, formula) for cell, formula in pairs],
        )


def _value(cell: Any, formula: Any) -> Any:
    """A formula that gave empty text has no value either, but its type tells it apart."""
    if cell.value is not None:
        return cell.value
    return "" if cell.data_type == "str" else Uncomputed(str(formula))
