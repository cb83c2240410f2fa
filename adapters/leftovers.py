"""A `command` step reads only what it wrote. Of a file that it added to, that is the new part."""

import codecs
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from orchestrator.errors import DesignFailed, InputError
from orchestrator.simulation.folders.files import Leftover
from orchestrator.simulation.steps.outputs import not_written
from orchestrator.simulation.steps.step import Step

from .outputs.settings import Output, Text

_NUMBER_CELL = re.compile(rb"""(?:^|[\s,;("])[-+]?\.?\d[\d.eEdD+-]*(?:$|[\s,;)"])""")


def read_own(output: Output, step: Step) -> tuple[Any, str]:
    if not (left := _leftover(output, step)):
        return output.read(step)
    if not left.appended_at:
        raise DesignFailed(not_written(str(output.file), left))
    trouble: Exception = DesignFailed(f"this step added no such value to {output.file}")
    # Rows that continue a table need its heading.
    for headings in (False, True) if output.column is not None else (False,):
        try:
            with _own_part(output, step, left, headings) as own:
                return output.read(own)
        except (DesignFailed, InputError) as error:
            trouble = error if isinstance(error, InputError) else trouble
    raise trouble


def find_own(text: Text, step: Step) -> str | None:
    if not (left := _leftover(text, step)):
        return text.find(step)
    if not left.appended_at:
        return None
    with _own_part(text, step, left, headings=False) as own:
        return text.find(own)


def _leftover(reader: Output | Text, step: Step) -> Leftover | None:
    return step.leftovers.get(str(Path(reader.file))) if reader.file else None


@contextmanager
def _own_part(reader: Output | Text, step: Step, left: Leftover, headings: bool) -> Iterator[Step]:
    """A step whose file has the old lines blanked, so that the others keep their numbers."""
    name, remaining = reader.file or "", left.appended_at or 0
    with tempfile.TemporaryDirectory(prefix="orchestrator-") as folder:
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        with (step.folder / name).open("rb") as old, Path(folder, name).open("wb") as new:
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
        yield replace(step, folder=Path(folder))
