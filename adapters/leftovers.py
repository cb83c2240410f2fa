"""Reads a `command` step's own results from files that it did not write afresh."""

import codecs
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.errors import DesignFailed, InputError
from orchestrator.simulation.folders.file_changes import Leftover
from orchestrator.simulation.steps.step import Step

from .inputs.templates import TemplateFile
from .outputs.settings import Output, Text

_NUMBER_CELL = re.compile(rb"""(?:^|[\s,;("])[-+]?\.?\d[\d.eEdD+-]*(?:$|[\s,;)"])""")
_NO_DESIGNS_VALUE = "7654321"
_LEFT_BY = {
    "step": 'an earlier step left it. A step that is only to read it takes command = "true"',
    "try": "an earlier try left it",
    "staging": "it came from `files` or `templates`",
}


@dataclass(frozen=True)
class OwnResults:
    """What the solver wrote comes first. The rest of a file may be read only if it is an earlier
    step's, that step does not read the same thing, and this one is not meant to write it."""

    step: Step
    leftovers: Mapping[str, Leftover]
    read_earlier: Sequence[Output | Text]
    to_be_written: set[Path]
    templates: Mapping[Path, TemplateFile]
    """By their places in the run folder."""

    def read(self, output: Output) -> tuple[Any, str]:
        if not (left := self._leftover(output)):
            return output.read(self.step)
        if left.appended_at:
            # Rows that continue a table need its heading.
            for headings in (False, True) if output.column is not None else (False,):
                with (
                    suppress(DesignFailed, InputError),
                    self._own_part(output, left, headings) as step,
                ):
                    return output.read(step)
        found = output.read(self.step)
        if left.left_by == "staging" and self._is_filled_in(output, found[0]):
            return found
        if self._may_borrow(output, left) and not self._was_read(output, found):
            return found
        what = "this step added no such value to" if left.appended_at else "this step did not write"
        raise DesignFailed(f"{what} {output.file}: {_LEFT_BY[left.left_by]}")

    def find(self, text: Text, required: bool) -> str | None:
        if not (left := self._leftover(text)):
            return text.find(self.step)
        if left.appended_at:
            with self._own_part(text, left, headings=False) as step:
                found = text.find(step)
            if found or not required:
                return found
        repeated = any(text.text == t.text for t in self._earlier(text) if isinstance(t, Text))
        return text.find(self.step) if self._may_borrow(text, left) and not repeated else None

    def _leftover(self, reader: Output | Text) -> Leftover | None:
        return self.leftovers.get(str(Path(reader.file))) if reader.file else None

    def _earlier(self, reader: Output | Text) -> list[Output | Text]:
        return [r for r in self.read_earlier if r.file and Path(r.file) == Path(reader.file or "")]

    def _may_borrow(self, reader: Output | Text, left: Leftover) -> bool:
        missed = not left.appended_at and Path(reader.file or "") in self.to_be_written
        return left.left_by == "step" and not missed

    def _was_read(self, output: Output, found: tuple[Any, str]) -> bool:
        for other in self._earlier(output):
            if isinstance(other, Output):
                same_file = other.model_copy(update={"file": output.file})
                if same_file == output:
                    return True
                with suppress(DesignFailed, InputError):
                    value, origin = same_file.read(self.step)
                    # Spelt otherwise, but the same number from the same line. Zeros are often so.
                    alike = origin == found[1] and np.array_equal(value, found[0])
                    if (
                        alike
                        and (other.take or "last") == (output.take or "last")
                        and np.any(value)
                    ):
                        return True
        return False

    def _is_filled_in(self, output: Output, value: Any) -> bool:
        """Whether the value is a template's field, and not a number that the template holds."""
        if not (template := self.templates.get(Path(output.file or ""))):
            return False
        with tempfile.TemporaryDirectory(prefix="orchestrator-") as folder:
            path = Path(folder, output.file or "")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(template.with_fields_as(_NO_DESIGNS_VALUE))
            with suppress(DesignFailed):
                fixed, _ = output.read(replace(self.step, folder=Path(folder)))
                return not np.array_equal(fixed, value)
        return True

    @contextmanager
    def _own_part(self, reader: Output | Text, left: Leftover, headings: bool) -> Iterator[Step]:
        """A step whose file has the old lines blanked, so that the others keep their numbers."""
        name, remaining = reader.file or "", left.appended_at or 0
        with tempfile.TemporaryDirectory(prefix="orchestrator-") as folder:
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            with (self.step.folder / name).open("rb") as old, Path(folder, name).open("wb") as new:
                if (mark := old.read(2)) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
                    new.write(mark)
                    old.seek(remaining)
                else:
                    old.seek(0)
                    while line := old.readline(remaining):
                        remaining -= len(line)
                        kept = headings and not _NUMBER_CELL.search(line)
                        new.write(line if kept else b"\n" * line.endswith(b"\n"))
                shutil.copyfileobj(old, new)
            yield replace(self.step, folder=Path(folder))
