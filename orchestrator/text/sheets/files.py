"""Read a table of any kind. Its kind is told by its content, not its name."""

from os import PathLike
from pathlib import Path

from ... import limits
from ...errors import InputError, near_match
from .delimited import read_text
from .grid import Grid
from .size import too_large
from .sought import Sought
from .workbook import read_workbook

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_bytes(file: str | PathLike[str], size: int = limits.TABLE_BYTES + 1) -> bytes:
    """By default, just enough for `read_grid` to see that a file is too large."""
    path = Path(file)
    try:
        with path.open("rb") as opened:
            return opened.read(size)
    except OSError as error:
        match = near_match(path.name, (other.name for other in path.parent.glob("*")))
        hint = f" Did you mean {match!r}?" if match and match != path.name else ""
        raise InputError(f"{path}: cannot read the table: {error.strerror}.{hint}") from None


def read_grid(name: str, data: bytes, sought: Sought, sheet: str | None) -> Grid:
    if len(data) > limits.TABLE_BYTES:
        raise too_large(name, f"{limits.TABLE_BYTES // 10**6} MB", sought)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{name}: this is an old or encrypted workbook. Save it as xlsx or CSV.")
    if data.startswith(_ZIP):
        return read_workbook(name, data, sought, sheet)
    if sheet is not None:
        raise no_sheets(name, sought)
    return read_text(name, data, sought)


def no_sheets(name: str, sought: Sought) -> InputError:
    option = sought.option("sheet")
    return InputError(f"{name}: this is not a workbook, so it has no sheets. Remove {option}.")
