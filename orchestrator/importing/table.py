"""The runs in a table, or in another study's results."""

from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError
from ..store.database import Database
from ..store.folder import ResultsFolder, read_database
from ..store.inbox import Entry
from ..text.sheets.files import no_sheets, read_bytes, read_grid
from ..text.sheets.grid import text_of
from .names import Names, unused
from .rows import Reader
from .stored import read_study

_HDF5 = b"\x89HDF"


@dataclass(frozen=True)
class Table:
    entries: list[Entry]
    unused: list[str]
    """The headings of the columns that were left out."""
    unchecked: list[str]
    """Those that state a unit where the study has none to compare it with."""
    totals: list[int]
    """The numbers of the rows that were left out, since they summarise the others."""


def study_in(path: Path) -> Database | None:
    """The results that a path holds, unless it is a table."""
    path = ResultsFolder.find(path).file if path.is_dir() else path
    return read_database(path) if read_bytes(path, len(_HDF5)) == _HDF5 else None


def read_table(path: Path, names: Names, sheet: str | None, mark: str | None) -> Table:
    path = ResultsFolder.find(path).file if path.is_dir() else path
    try:
        return _read(path, names, sheet, mark)
    except InputError as error:
        raise InputError(f"{error.message} Nothing was imported.") from None


def _read(path: Path, names: Names, sheet: str | None, mark: str | None) -> Table:
    if read_bytes(path, len(_HDF5)) == _HDF5:
        if sheet is not None:
            raise no_sheets(str(path), names)
        grid, outputs = read_study(path, names)
        others = [
            n
            for n in outputs
            if n not in (*names.known, *names.problem.derived, *names.renamed.values())
        ]
        names = replace(names, outputs=[*names.outputs, *others], foreign=others)
    else:
        grid = read_grid(str(path), read_bytes(path), names, sheet)
    reader = Reader(grid, names, mark)
    if not (entries := reader.entries()):
        raise InputError(f"{grid.name}: there are no rows under the header.")
    stated = names.stated_units(grid)
    unchecked = [i for name, i in reader.columns.items() if stated[i] and not names.unit_of(name)]
    headings = [text_of(grid.header[1][i]) for i in unchecked]
    return Table(entries, unused(grid, reader.columns), headings, reader.totals)
