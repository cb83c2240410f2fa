"""All that a result depends on, other than its design."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..concealing import conceal
from ..errors import SetupError
from ..shared_disk import exists
from .simulation import Simulation


@dataclass(frozen=True)
class Setup:
    steps: list[dict[str, Any]]
    constants: dict[str, Any]
    derived: dict[str, str]
    files: dict[str, str]
    """The SHA-256 of each input file, by its path from the study file."""
    cases: list[dict[str, Any]] = field(default_factory=list)
    """A list, since their order is that of the outputs' first axis."""
    data: dict[str, str] = field(default_factory=dict)
    """Likewise of each table of data, or by its name if it has no file. Workers need no copy."""
    fidelity: str = ""
    """The name of the level that the fields above describe."""
    coarser: dict[str, "Setup"] = field(default_factory=dict)

    @classmethod
    def stored(cls, fields: Mapping[str, Any]) -> "Setup":
        coarser = {level: cls(**own) for level, own in fields.get("coarser", {}).items()}
        return cls(**{**fields, "coarser": coarser})

    @classmethod
    def of(cls, simulation: Simulation) -> "Setup":
        levels = simulation.problem.fidelities.levels
        *coarser, last = (cls._at(simulation.at(level), level) for level in levels)
        return replace(last, coarser={setup.fidelity: setup for setup in coarser})

    @classmethod
    def _at(cls, simulation: Simulation, level: str) -> "Setup":
        problem, source = simulation.problem, simulation.source
        steps = [
            {"name": step.settings.name, "adapter": step.settings.adapter, **step.options}
            | ({"per_case": True} if step.settings.per_case else {})
            for step in simulation.steps
        ]
        steps = json.loads(json.dumps(steps, default=str))
        conceal({"steps": steps})
        paths = {path for step in simulation.steps for path in step.input_files()}
        return cls(
            steps,
            problem.fidelities.constants(level),
            {name: expression.text for name, expression in problem.derived.items()},
            {os.path.relpath(path, source): hash_file(path) for path in sorted(paths)},
            [{"name": name, "constants": table} for name, table in problem.cases.items()],
            data={
                os.path.relpath(table.file, source) if table.file else name: (
                    table.sha256 or hashlib.sha256(json.dumps(table).encode()).hexdigest()
                )
                for name, table in problem.data.items()
            },
            fidelity=problem.fidelities.name(level),
        )

    @cached_property
    def digest(self) -> str:
        later = ("cases", "data", "fidelity", "coarser")  # without them, the digest is as it was
        parts = {key: part for key, part in asdict(self).items() if part or key not in later}
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def hash_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class InputChecksums:
    """Lets a worker see, cheaply, that the input files are still those of the set-up."""

    digest: str = ""
    files: dict[str, tuple[tuple[int, int], str]] = field(default_factory=dict)
    """For each full path: its size and time of change, and its hash."""

    @classmethod
    def of(cls, setup: Setup, source: Path) -> "InputChecksums":
        files = [item for own in (setup, *setup.coarser.values()) for item in own.files.items()]
        paths = {os.path.normpath(source / name): sha for name, sha in files}
        return cls(setup.digest, {path: (_stamp(Path(path)), sha) for path, sha in paths.items()})

    def check(self) -> None:
        for name, (stamp, sha) in self.files.items():
            path = Path(name)
            is_there = path.is_file() or (exists(path) and path.is_file())
            if not is_there or (_stamp(path) != stamp and hash_file(path) != sha):
                raise SetupError(
                    f"{path} was changed or removed while the study ran. "
                    "Put it back, or run again and choose what to do with the results so far."
                )


def _stamp(path: Path) -> tuple[int, int]:
    stat = path.stat()
    return stat.st_size, stat.st_mtime_ns
