"""The results folder."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from os import PathLike
from pathlib import Path

import numpy as np

from ..errors import InputError, StudyError
from ..files import write_atomically
from ..problem.axes import in_order
from ..problem.problem import Problem
from ..problem.results.evaluation import Evaluation
from ..shared_disk import exists, names_in
from . import cleaning, format
from .database import Database
from .lock import LOCK

_NAMES = (
    *("study.h5", "study.previous.h5", "study.log", "report.html", "dashboard.txt"),
    *("runs", "arrays", "cluster", "inbox", "earlier-[0-9]*"),
)
_RECORDS = "*/attempt-*/orchestrator-record.json"
_EXTREMES_SINCE = 7
"""Earlier formats kept those of curves held level past their ends, and none of `mismatch`."""


class Damaged(StudyError):
    """A results file cannot be read."""


@dataclass(frozen=True)
class ResultsFolder:
    path: Path

    @classmethod
    def find(cls, given: str | PathLike[str]) -> "ResultsFolder":
        """From the folder itself, its `study.h5`, or the study file beside it."""
        path = Path(given)
        if path.name == "study.h5":
            path = path.parent
        elif path.suffix == ".toml":
            path = path.with_suffix(".results")
        folder = cls(path)
        if not folder.has_results:
            nearby = sorted([*path.glob("*.results"), *path.parent.glob("*.results")])
            others = [other for other in nearby if cls(other).file.is_file()]
            hint = (
                f"Did you mean '{others[0]}'?"
                if others
                else "Run a study first, or name its --out."
            )
            raise InputError(f"{given}: no results here, since there is no study.h5. {hint}")
        return folder

    @property
    def file(self) -> Path:
        return self.path / "study.h5"

    @property
    def previous(self) -> Path:
        return self.path / "study.previous.h5"

    @property
    def log(self) -> Path:
        return self.path / "study.log"

    @property
    def runs(self) -> Path:
        return self.path / "runs"

    @property
    def cluster(self) -> Path:
        return self.path / "cluster"

    @property
    def inbox(self) -> Path:
        return self.path / "inbox"

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    @property
    def dashboard(self) -> Path:
        return self.path / "dashboard.txt"

    @property
    def verifications(self) -> list[Path]:
        """Each is a results folder of its own."""
        return sorted(path.parent for path in self.path.glob("verify-*/study.h5"))

    @property
    def has_results(self) -> bool:
        return exists(self.file) or exists(self.previous)

    def claim(self) -> None:
        """Make it a results folder, unless it holds someone's files under names that we use."""
        path = self.path
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file. Name a folder for the results.")
        if exists(path / LOCK) and (path / LOCK).is_dir():
            return
        taken = [p for name in _NAMES for p in sorted(path.glob(name)) if not _is_empty(p)]
        files = (file.read_bytes() for file in (self.file, self.previous) if file.is_file())
        if taken and not (any(map(format.version_of, files)) or any(self.runs.glob(_RECORDS))):
            raise InputError(
                f"{path} is not a results folder, and {taken[0]} is in the way. "
                "Move that, or name another folder with --out."
            )
        with self.writing():
            (path / LOCK).mkdir(parents=True, exist_ok=True)

    def clean(self) -> None:
        with self.writing():
            cleaning.clean(self.path, read_database)

    def read(self) -> Database:
        return read_database(self.file)

    def write(self, database: Database) -> None:
        data = format.encode(database)
        with self.writing():
            write_atomically(self.file, data, self.previous)

    def set_aside(self, damaged: Path) -> Path:
        names = (self.path / f"study.damaged-{number}.h5" for number in count(1))
        with self.writing():
            return damaged.rename(next(name for name in names if not exists(name)))

    def shelf(self) -> Path:
        """Where `shelve` would move the results. One that it left half done is used again."""
        shelves = (ResultsFolder(self.path / f"earlier-{number}") for number in count(1))
        return next(
            shelf.path
            for shelf in shelves
            if not (exists(shelf.file) or (exists(shelf.runs) and exists(self.runs)))
        )

    def shelve(self) -> Path | None:
        """Move any results out of the way, into a results folder of their own."""
        if not (self.has_results or exists(self.runs)):
            return None
        self.clean()
        shelf = self.shelf()
        with self.writing():
            shelf.mkdir(exist_ok=True)
            extras = self.path / "arrays", self.inbox, self.report, self.log
            for part in (self.runs, *self.verifications, *extras, self.previous, self.file):
                if exists(part):
                    part.rename(shelf / part.name)
        return shelf

    def _arrays_file(self, id: int, attempt: int) -> Path:
        return self.path / "arrays" / f"{id:05d}-{attempt}.h5"

    def imported_arrays(self) -> set[int]:
        """The ids that have arrays of attempt 0. The folder is listed only once."""
        ids = (name.removesuffix("-0.h5") for name in names_in(self.path / "arrays"))
        return {int(id) for id in ids if id.isdecimal()}

    def write_arrays(self, id: int, attempt: int, arrays: Mapping[str, np.ndarray]) -> None:
        path = self._arrays_file(id, attempt)
        with self.writing():
            path.parent.mkdir(exist_ok=True)
            write_atomically(path, format.encode_arrays(arrays))

    def arrays_of(self, evaluation: Evaluation, problem: Problem) -> dict[str, np.ndarray]:
        """With the problem's present cases and variables along their axes."""
        arrays = self.read_arrays(evaluation.id, evaluation.attempt)
        return in_order(problem, arrays, json.loads(evaluation.axes))

    def read_arrays(self, id: int, attempt: int) -> dict[str, np.ndarray]:
        path = self._arrays_file(id, attempt)
        if not (path.exists() or exists(path)):
            return {}
        try:
            return format.decode_arrays(path.read_bytes())
        except Exception as error:  # damage can surface as almost any exception
            from ..simulation.folders.runs import Runs  # only here, to keep `status` quick

            if record := Runs(self.runs).read(id, attempt):
                return record.arrays
            raise Damaged(
                f"{path} is damaged ({error}), and no run record has the arrays of design {id}. "
                "Put back a copy of the file, or delete it to go on without them."
            ) from None

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StudyError(
                f"cannot write in {self.path}: {error.strerror}. What was saved is intact. "
                "Free some space or make the folder writable, then run the same command again."
            ) from None


def _is_empty(path: Path) -> bool:
    return not any(path.iterdir()) if path.is_dir() else path.is_file() and not path.stat().st_size


def read_database(path: Path) -> Database:
    advice = "Run the study again to recover its results from the previous version and run records."
    try:
        exists(path)  # and so forget an older version that another machine has since replaced
        data = path.read_bytes()
    except FileNotFoundError:
        raise Damaged(f"{path} is missing. {advice}") from None
    except OSError as error:
        raise StudyError(f"cannot read {path}: {error.strerror}.") from None
    try:
        database = format.decode(data)
    except format.NewerFormat as newer:
        raise InputError(
            f"{path} has format version {newer}, from a newer release; this one reads up to "
            f"version {format.FORMAT_VERSION}. Upgrade orchestrator to open it."
        ) from None
    except Exception as error:  # damage can surface as almost any exception
        raise Damaged(f"{path} is damaged ({error}). {advice}") from None
    if (format.version_of(data) or 0) < _EXTREMES_SINCE:
        _find_extremes_again(database, ResultsFolder(path.parent))
    return database


def _find_extremes_again(database: Database, folder: ResultsFolder) -> None:
    """Where a design's arrays are gone or do not fit, its stored extremes stay."""
    problem = database.problem
    texts = [*problem.quantities, *(expression.text for expression in problem.derived.values())]
    if not any("interp(" in text or "mismatch(" in text for text in texts):
        return
    for row in database.evaluations:
        with suppress(Damaged, InputError):
            if row.extremes and (arrays := folder.read_arrays(row.id, row.attempt)):
                row.extremes = problem.extremes(row.design, {**row.outputs, **arrays})
