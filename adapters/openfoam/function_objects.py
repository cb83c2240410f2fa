"""Reads the tables that OpenFOAM's function objects write under postProcessing."""

import re
from collections.abc import Iterator
from itertools import dropwhile, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from orchestrator.errors import DesignFailed, InputError, suggest
from orchestrator.text.numbers import parse_number, read_number
from orchestrator.text.tables.vectors import MOMENT
from orchestrator.text.titles import setting
from orchestrator.validation import TABLE_OR_TEXT

from ..outputs.settings import RunFile
from ..outputs.take import Tail, Take, take_from
from .case import time_folders
from .tables import read_rows

# The Foundation's name for each file, and how the names of its columns start there.
_FOUNDATION = {
    "force.dat": ("forces.dat", ""),
    "moment.dat": ("forces.dat", MOMENT),
    "coefficient.dat": ("forceCoeffs.dat", ""),
}
_RERUN = re.compile(r"(.+)_(\d[-+.\de]*)\.dat")
_NOT_YET = "N/A"
_UNSET = 1e300  # what a probe outside the mesh reports, with a minus sign


class _Row(NamedTuple):
    line: int
    source: str
    time: float
    cell: str
    duration: float = 1.0
    """The time since the row before, by which it counts in a mean."""

    @property
    def text(self) -> str:
        if abs(read_number(self.cell)) >= _UNSET:
            raise ValueError(f"{self.cell} means no value. Is a probe outside the mesh?")
        return self.cell


class Result(BaseModel):
    """One column of a function object's table."""

    model_config = ConfigDict(extra="forbid", frozen=True, json_schema_extra=TABLE_OR_TEXT)

    function: RunFile = Field(description="The function object's name.")
    column: str | None = Field(default=None, description="The column, as its header names it.")
    file: RunFile | None = Field(
        default=None, description="Which file, if several have that column."
    )
    take: Take = None
    tail: Tail = None
    after: float = Field(default=-np.inf, description="Skips the rows before this time.")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"function": given} if isinstance(given, str) else given

    def read(self, case: Path, converged_at: float | None) -> tuple[Any, str]:
        """The value, and where it was found."""
        path, column = self._find(case)
        label = str(path.relative_to(case.parent))
        try:
            taken = take_from(
                lambda: _with_durations(self._rows(path, column, label, converged_at)),
                self.take or "last",
                self.tail,
                weight=lambda row: row.duration,
            )
        except InputError as error:
            raise InputError(f"{label}, {error}") from None
        except ValueError as error:
            raise DesignFailed(f"{label}, {error}") from None
        if taken is None:
            raise DesignFailed(f"{label} has no row from time {self.after:g} on")
        return taken.value, f"{label}, {taken}"

    def _rows(
        self, path: Path, column: str, label: str, converged_at: float | None
    ) -> Iterator[_Row]:
        from_end = self.take in (None, "last") or (isinstance(self.take, int) and self.take < 0)
        rows = _column(path, column) if from_end and not self.tail else self._history(path, column)
        if not isinstance(self.take, int):  # nothing is known before the first solve
            rows = dropwhile(lambda row: row.cell == _NOT_YET, rows)
        row = None
        for row in (row for row in rows if row.time >= self.after):
            yield row
        if from_end and row and converged_at is not None and row.time < converged_at:
            raise DesignFailed(
                f"{label} ends at time {row.time:g}, but the solution converged at "
                f"{converged_at:g}. Give the function object `writeControl writeTime;`."
            )

    def _history(self, path: Path, column: str) -> Iterator[_Row]:
        """The rows of each run, up to the time at which the next one started."""
        *earlier, last = time_folders(path.parent.parent)
        name = next((k for k, v in _newest_files(last).items() if v == path), path.name)
        runs = [(t, files[name]) for t in earlier if name in (files := _newest_files(t))]
        if runs and self.after == -np.inf and not isinstance(self.tail, int):
            raise InputError(
                f"there are also runs from before time {last.name}. Add `after = {last.name}` "
                f"for the last run alone, or `after = {runs[0][0].name}` for them all"
            )
        for (_, file), (following, _) in pairwise([*runs, (last, path)]):
            if (end := float(following.name)) > self.after:
                yield from (row for row in _column(file, column) if row.time <= end)
        yield from _column(path, column)

    def _files(self, case: Path) -> tuple[list[Path], str]:
        """The files that may be meant, and how the names of their columns start."""
        results = case / "postProcessing"
        times = time_folders(results / self.function)
        if not times:
            hint = suggest(self.function, (path.name for path in results.glob("*")))
            raise DesignFailed(f"the function object {self.function!r} wrote nothing. {hint}")
        files = _newest_files(times[-1])
        if not self.file:
            return list(files.values()), ""
        for name, start in [(self.file, ""), _FOUNDATION.get(self.file, (self.file, ""))]:
            if (path := times[-1] / name).is_file():
                return [files.get(path.name, path)], start
        hint = suggest(self.file, files)
        raise DesignFailed(f"{self.function!r} wrote no file {self.file!r}. {hint}")

    def _find(self, case: Path) -> tuple[Path, str]:
        """The one file and column that the settings fit."""
        paths, start = self._files(case)
        columns = [
            (path, name.removeprefix(start))
            for path in paths
            for name in _names(path)
            if name.startswith(start)
        ]
        fitting = [(path, start + name) for path, name in columns if self.column in (None, name)]
        if len(fitting) == 1:
            return fitting[0]
        if not columns:
            raise DesignFailed(
                f"the function object {self.function!r} wrote no table rows that fit a header"
            )
        names = {name for _, name in columns}
        if not fitting:
            hint = suggest(self.column or "", names)
            raise DesignFailed(f"{self.function!r} has no column {self.column!r}. {hint}")
        if self.column is None and len(names) > 1:
            raise InputError(
                f"{self.function!r} needs a `column`, such as {setting('column', min(names))}. "
                + suggest("", names)
            )
        files = [path.name for path, _ in fitting]
        raise InputError(
            f"{self.function!r} needs a `file`, such as {setting('file', files[0])}. "
            + suggest("", files)
        )


def _newest_files(folder: Path) -> dict[str, Path]:
    """By their first names. A run that finds force.dat leaves it, and writes force_TIME.dat."""
    files = {path.name: path for path in sorted(folder.iterdir()) if path.is_file()}
    reruns = [
        (time, match[0], f"{match[1]}.dat")
        for match in map(_RERUN.fullmatch, files)
        if match and f"{match[1]}.dat" in files and (time := parse_number(match[2])) is not None
    ]
    for _, name, first_name in sorted(reruns):
        files[first_name] = files.pop(name)
    return files


def _column(path: Path, name: str) -> Iterator[_Row]:
    previous = None
    for line, source, time, cells in read_rows(path):
        if time == previous:
            raise InputError(
                f"line {line}: time {time} has several rows. "
                "Give each field or patch a function object of its own."
            )
        try:
            # Before the first solve, a vector has one N/A for all its components.
            if name not in cells and set(source.split()[1:]) != {_NOT_YET}:
                raise ValueError("the row is cut short")
            row = _Row(line, source, read_number(time), cells.get(name, _NOT_YET))
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from None
        previous = time
        yield row


def _with_durations(rows: Iterator[_Row]) -> Iterator[_Row]:
    """The first row lasts as long as the second, so that equal steps give the plain mean."""
    if (first := next(rows, None)) is None:
        return
    before, duration = first, None
    for row in rows:
        if duration is None:
            yield first._replace(duration=row.time - first.time)
        before, duration = row, row.time - before.time
        yield row._replace(duration=duration)
    if duration is None:
        yield first


def _names(path: Path) -> list[str]:
    return next((list(cells) for *_, cells in read_rows(path) if cells), [])
