"""Reads the tables that CalculiX prints in its .dat file."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from orchestrator.errors import DesignFailed
from orchestrator.text.encodings import open_text
from orchestrator.text.numbers import read_number

# Each quantity's title, without its spaces, and then the columns that are kept.
_TITLES = {
    "displacements(": "displacement",
    "stresses(": "stress",
    "totalforce(": "force",
    "totalmassforset": "mass",
    "EIGENVALUEOUTPUT": "frequency",
    "BUCKLINGFACTOROUTPUT": "buckling",
}
_COLUMNS = {
    "displacement": ("node", "vx", "vy", "vz"),
    "force": ("fx", "fy", "fz"),
    "stress": ("elem", "integ.pnt.", "sxx", "syy", "szz", "sxy", "sxz", "syz"),
    "mass": ("mass",),
    "frequency": ("mode", "cycles", "imaginary"),
    "buckling": ("mode", "factor"),
}
# The columns under each heading of a modal table. Only the heading's letters count.
_MODAL_HEADINGS = {
    "MODENOEIGENVALUEFREQUENCY": ("mode", "eigenvalue"),
    "NODALMODENOEIGENVALUEFREQUENCYDIAMETER": ("diameter", "mode", "eigenvalue"),
    "MODENOFREQUENCY": ("mode",),
    "NODALMODENOFREQUENCYDIAMETER": ("diameter", "mode"),
}
_LAYOUTS = {"MODENOBUCKLINGFACTOR": ("mode", "factor")} | {
    f"{start}REALPARTIMAGINARYPARTRADTIMECYCLESTIMERADTIME": (*names, "rad", "cycles", "imaginary")
    for start, names in _MODAL_HEADINGS.items()
}
MODAL = ("frequency", "buckling")
FIELDS = ("displacement", "stress", "force")
# Fields that follow these are mode shapes, or the real and imaginary parts of a response.
_SHAPES_FOLLOW = ("EIGENVALUE", "BUCKLINGFACTOR", "PARTICIPATIONFACTORSFORFREQUENCY")
_HEADING_LINE = re.compile(r"\s*(?:MODE NO|NODAL|DIAMETER|REAL PART|\(RAD/TIME|FACTOR)")
_SET_AND_TIME = re.compile(r"for set (\S+) and time\s*(\S+)")
_ROW = re.compile(r"\s*(?:[-+\d]|NaN|Inf)")


@dataclass
class Table:
    quantity: str
    line: int
    heading: str = ""
    set_name: str = ""
    time: float = 0.0
    names: tuple[str, ...] = ()
    """All the printed columns. `rows` has only those of `_COLUMNS`."""
    diameter: int | None = None
    """The nodal diameter, with cyclic symmetry."""
    local: bool = False
    """Whether any row is in local axes."""
    reference: bool = False
    """Whether it is the state under *BUCKLE's own load, and not the result of the step before."""
    scale: float = 1.0
    """What the load of *BUCKLE was multiplied by, and so its factors must be."""
    numbers: array = field(default_factory=lambda: array("d"))

    @property
    def rows(self) -> np.ndarray:
        return np.asarray(self.numbers).reshape(-1, len(_COLUMNS[self.quantity]))

    def column(self, name: str) -> np.ndarray:
        return self.rows[:, _COLUMNS[self.quantity].index(name)]


def read_tables(path: Path, with_forces: bool) -> list[Table]:
    """The tables of the known quantities, without mode shapes, whose scale means nothing."""
    if not path.is_file():
        raise DesignFailed(f"{path.name} was not written")
    tables: list[Table] = []
    first_shape = True
    for table, is_shape in _printed(path, with_forces):
        if is_shape:
            if first_shape and [t.quantity for t in tables if t.quantity in MODAL] == ["buckling"]:
                _mark_reference(tables, table)
            first_shape = False
        elif table.numbers or table.quantity in MODAL:
            if "cycles" in table.names and "eigenvalue" not in table.names:
                _drop_basis(tables, table.diameter)
            tables.append(table)
    return tables


def _mark_reference(tables: list[Table], shape: Table) -> None:
    """*BUCKLE prints its own state before its factors, at the time of the step before, if any.

    That state starts with the same table as the first mode shape does.
    """
    requests = [(t.quantity, t.set_name, t.time, t.local) for t in (*tables, shape)]
    starts = [index for index, request in enumerate(requests[:-1]) if request == requests[-1]]
    if starts and shape.time:
        for table in tables[starts[-1] :]:
            table.reference = table.quantity in FIELDS


def _drop_basis(tables: list[Table], diameter: int | None) -> None:
    """*COMPLEX FREQUENCY corrects the modes of the *FREQUENCY step before it."""
    earlier = [t for t in tables if t.quantity == "frequency" and t.diameter == diameter]
    if earlier and "eigenvalue" in earlier[-1].names:
        tables.remove(earlier[-1])


def _printed(path: Path, with_forces: bool) -> Iterator[tuple[Table, bool]]:
    """Each table, and whether it may be a mode shape. The numbers of those are not read."""
    table, is_shape, shapes_begun = None, False, False
    with open_text(path) as file:
        for number, line in enumerate(file, 1):
            try:
                if _ROW.match(line):
                    if table is not None and is_shape:
                        table.names = table.names or _column_names(table)
                        table.local |= _is_local(table, line.split())
                    elif table is not None:
                        _add_row(table, line)
                elif table is not None and not table.numbers and _HEADING_LINE.match(line):
                    table.heading += line
                elif title := "".join(line.split()):
                    if table is not None:
                        yield table, is_shape
                    is_skipped = title.startswith("totalforce") and not with_forces
                    table = None if is_skipped else _start_table(title, line, number)
                    shapes_begun |= title.startswith(_SHAPES_FOLLOW)
                    is_shape = shapes_begun and table is not None and table.quantity in FIELDS
            except ValueError as error:
                raise DesignFailed(f"{path.name}, line {number}: {error}") from None
    if table is not None:
        yield table, is_shape


def _start_table(title: str, line: str, number: int) -> Table | None:
    for start, quantity in _TITLES.items():
        if title.startswith(start):
            if match := _SET_AND_TIME.search(line):
                return Table(quantity, number, title, match[1], read_number(match[2]))
            return Table(quantity, number)
    return None


def _column_names(table: Table) -> tuple[str, ...]:
    if table.quantity in MODAL:
        names = _LAYOUTS.get(re.sub("[^A-Z]", "", table.heading), ())
    elif table.heading.startswith("displacements(v(i)"):  # rotations or a pressure follow
        names = _COLUMNS["displacement"]
    elif match := re.match(r"\w+\((.*?)\)", table.heading):
        names = tuple(match[1].split(","))
        names = ("node", *names) if table.quantity == "displacement" else names
    else:
        names = ("mass",)
    if not set(names) >= set(_COLUMNS[table.quantity]):
        raise ValueError(
            f"this {table.quantity} table has an unknown heading. Read it in a `command` step."
        )
    return names


def _is_local(table: Table, cells: list[str]) -> bool:
    """A row in local axes ends in L, or for a stress in the name of an orientation."""
    return len(cells) > len(table.names) and (table.quantity == "stress" or cells[-1] == "L")


def _add_row(table: Table, line: str) -> None:
    table.names = table.names or _column_names(table)
    cells = line.split()
    if len(cells) < len(table.names) or not line.endswith("\n"):
        raise ValueError("the row is cut short")
    if len(cells) > len(table.names) and table.quantity not in FIELDS:
        raise ValueError("the row has more columns than its heading")
    table.local |= _is_local(table, cells)
    row = dict(zip(table.names, cells, strict=False))
    table.numbers.extend(read_number(row[name]) for name in _COLUMNS[table.quantity])
    if "diameter" in row:
        table.diameter = int(row["diameter"])
