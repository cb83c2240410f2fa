"""An OpenFOAM case folder: which of its files are input, and how a design's copy is made."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from orchestrator.errors import InputError
from orchestrator.text.encodings import decode

from ..inputs.sandbox import BRACES
from ..inputs.staging import listed_files, locate, write_like
from ..inputs.templates import TemplateFile

_LEFT_BY_A_RUN = re.compile(r"postProcessing|processors?\d+.*|dynamicCode|VTK|log(\..*)?")
_TIME = re.compile(r"-?\d+(\.\d+)?(e[+-]?\d+)?")
_CONTROL = Path("system/controlDict")


def time_folders(folder: Path) -> list[Path]:
    """The sub-folders that are named after a time, earliest first."""
    found = (path for path in folder.glob("*") if path.is_dir() and _TIME.fullmatch(path.name))
    return sorted(found, key=lambda path: float(path.name))


class Case:
    """The user's case. `files` gives the file that lands at each place in a copy."""

    def __init__(self, source: Path, name: str) -> None:
        self._name = name
        self._folder = locate(source.absolute(), name)
        if source.resolve().is_relative_to(self._folder.resolve()):
            raise InputError(
                f"{name!r} holds the whole study, so its results would be copied too. "
                "Move 0, constant and system to a sub-folder, and name that."
            )
        self.files: dict[Path, Path] = {}
        # In sorted order, U.j2 replaces a U that was filled in for a manual run.
        for path in sorted(listed_files(self._folder, self._inputs())):
            first, *rest = path.relative_to(self._folder).parts
            place = Path("0" if first == "0.orig" else first, *rest)
            self.files[place.with_suffix("") if place.suffix == ".j2" else place] = path
        if _CONTROL not in self.files:
            raise InputError(f"{name!r} has no {_CONTROL}. Name the folder that holds `system`.")

    def templates(self) -> dict[Path, TemplateFile]:
        return {
            place: TemplateFile(path, BRACES, str(self._name / path.relative_to(self._folder)))
            for place, path in self.files.items()
            if path.suffix == ".j2"
        }

    def write(self, target: Path, values: Mapping[str, Any]) -> None:
        templates = self.templates()
        for place, path in self.files.items():
            if place in templates:
                write_like(path, target / place, templates[place].render_bytes(values))
            else:
                (target / place).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, target / place)

    def control_words(self) -> set[str] | None:
        """The words of the files that name function objects, or None if a run may have others."""
        # The Foundation's releases also read system/functions, and each region's own.
        paths = [
            path
            for place, path in self.files.items()
            if place == _CONTROL or (place.parts[0], place.name) == ("system", "functions")
        ]
        text = "\n".join(decode(path.read_bytes()) for path in paths)
        if any(path.suffix == ".j2" for path in paths) or "#include" in text:
            return None
        return set(re.findall(r'[^\s{}();"]+', text))

    def _inputs(self) -> list[str]:
        """What the folder holds, but for results that could pass for a design's own."""
        times = time_folders(self._folder)
        stale = times if (self._folder / "0.orig").is_dir() else times[1:]
        return [
            f"./{path.name}"
            for path in self._folder.glob("*")
            if path.exists() and path not in stale and not _LEFT_BY_A_RUN.fullmatch(path.name)
        ]


def set_subdomains(case: Path, count: int) -> None:
    """Make decomposePar cut the mesh in `count` parts, by the case's own method if it has one."""
    path = case / "system/decomposeParDict"
    if not path.exists():
        # Slices along x need no library, and Debian's build has no working Scotch.
        path.write_text(
            "FoamFile { version 2.0; format ascii; class dictionary; object decomposeParDict; }\n"
            f"method simple;\nsimpleCoeffs {{ n ({count} 1 1); delta 0.001; }}\n"
        )
    with path.open("a") as file:
        file.write(f"\nnumberOfSubdomains {count};\n")  # the last entry of a name counts
