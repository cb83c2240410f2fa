"""The run folders: one for each attempt, with its files, its steps' notes and its record."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ...files import write_atomically
from ...problem.results.evaluation import Attempt, Record
from ...shared_disk import exists, names_in
from ..node import Node
from .json_arrays import to_json, with_arrays
from .results import Digests, StepResult

RECORD = "orchestrator-record.json"
NOTES = ".steps"
SHARED = ".shared"
"""In `runs/`, says where each shared result is. In a design's folder, says that it holds one."""
_PREFIX, _RESULT = "attempt-", ".result.json"


@dataclass(frozen=True)
class Runs:
    root: Path

    def design_folder(self, id: int) -> Path:
        return self.root / f"{id:05d}"

    def folder(self, id: int, number: int) -> Path:
        return self.design_folder(id) / f"{_PREFIX}{number}"

    def folder_of(self, result: StepResult) -> Path:
        return self.folder(result.design, result.attempt) / result.folder

    def note(self, result: StepResult, suffix: str = _RESULT) -> Path:
        """One of the files that are kept about a step, beside its own."""
        return self._note(result.design, result.attempt, result.node, suffix)

    def ids(self) -> list[int]:
        return _numbered(self.root, "")

    def numbers(self, id: int) -> list[int]:
        return _numbered(self.design_folder(id), _PREFIX)

    def make(self, id: int, number: int) -> None:
        """With no look first: to learn that it is absent would take a listing of them all."""
        if not self.root.is_dir() and not exists(self.root):
            self.root.mkdir(parents=True, exist_ok=True)
        home = self.folder(id, number)
        for folder in (home.parent, home, home / NOTES):
            with suppress(FileExistsError):
                folder.mkdir()

    def write(self, record: Record) -> None:
        attempt = record.attempt
        self.make(attempt.id, attempt.number)
        data = to_json(vars(record) | {"attempt": vars(attempt)})
        write_atomically(self.folder(attempt.id, attempt.number) / RECORD, data, sync=False)

    def read(self, id: int, number: int) -> Record | None:
        """None if the attempt left no usable record."""
        with suppress(OSError, ValueError, TypeError, KeyError):
            data = read_json(self.folder(id, number) / RECORD)
            data |= {"attempt": Attempt(**data["attempt"]), "arrays": with_arrays(data["arrays"])}
            return Record(**{f.name: data[f.name] for f in fields(Record) if f.name in data})
        return None

    def save(self, result: StepResult) -> None:
        write_atomically(self.note(result), to_json(vars(result)), sync=result.state != "started")

    def forget(self, result: StepResult) -> None:
        """So that the step runs again. Its files stay."""
        self.note(result).unlink(missing_ok=True)

    def result(self, id: int, number: int, node: Node) -> StepResult | None:
        return _read_result(self._note(id, number, node, _RESULT))

    def results_in(self, id: int, number: int) -> list[StepResult]:
        folder = self.folder(id, number) / NOTES
        names = sorted(name for name in names_in(folder) if name.endswith(_RESULT))
        return [result for name in names if (result := _read_result(folder / name))]

    def results_of(self, id: int) -> Iterator[StepResult]:
        """All that a design's attempts ran or shared, the latest first."""
        for number in reversed(self.numbers(id)):
            yield from self.results_in(id, number)
            record = self.read(id, number)
            for step, case, owner, attempt in record.steps if record else ():
                if owner != id and (result := self.result(owner, attempt, Node(step, case))):
                    yield result

    def share(self, result: StepResult) -> None:
        (self.root / SHARED).mkdir(exist_ok=True)
        (self.root / SHARED / result.key).write_text(json.dumps([result.design, result.attempt]))

    def shared(self, wanted: StepResult) -> StepResult | None:
        """Any design's result with the same key. Only the coordinator shares, so none can lag."""
        with suppress(OSError, ValueError):
            id, number = json.loads((self.root / SHARED / wanted.key).read_bytes())
            if self.design_folder(id).is_dir():
                return self.result(id, number, wanted.node)
        return None

    def _note(self, id: int, number: int, node: Node, suffix: str) -> Path:
        return self.folder(id, number) / NOTES / (".".join(filter(None, node)) + suffix)


def log_files(folder: Path, step: str) -> tuple[Path, Path]:
    """A step's standard output and standard error."""
    return folder / f"{step}.stdout", folder / f"{step}.stderr"


def lasting_folder(folder: Path) -> Path:
    """For a step's `folder`, one that later attempts at the design also see."""
    for home in (folder, *folder.parents[:2]):
        if home.name.startswith(_PREFIX):
            return home.parent / folder.relative_to(home)
    return folder


def read_json(path: Path) -> Any:
    if not (path.is_file() or exists(path)):
        raise FileNotFoundError(path)
    return json.loads(path.read_bytes())


def result_beside(note: Path) -> StepResult | None:
    return _read_result(note.with_suffix(_RESULT))


def _read_result(path: Path) -> StepResult | None:
    with suppress(OSError, ValueError, TypeError, KeyError):
        data = read_json(path)
        data |= {"node": Node(*data["node"]), "digests": Digests(*data["digests"])}
        return StepResult(**data | {"outputs": with_arrays(data["outputs"])})
    return None


def _numbered(folder: Path, prefix: str) -> list[int]:
    names = [name for name in names_in(folder) if name.startswith(prefix)]
    return sorted(int(n[len(prefix) :]) for n in names if n[len(prefix) :].isdecimal())
