"""The `openfoam` adapter: fill in a case, run applications on it, read its function objects."""

import os
import re
import shlex
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from orchestrator.errors import (
    DesignFailed,
    InputError,
    NotInstalled,
    SetupError,
    near_match,
    within,
)
from orchestrator.simulation.steps.adapter import Adapter, Usage
from orchestrator.simulation.steps.step import Step

from ..inputs.templates import usage_of
from .case import Case, set_subdomains
from .function_objects import Result
from .log import check_mesh, complaint, convergence_time, is_solver

_DEBIAN = Path("/usr/share/openfoam")
_HERE = Path("/proc/self/cwd")
_REFUSED_IN_PATHS = re.compile(r"""[\s'"]""")
_ADDED = ("decomposePar", "reconstructPar", "mpirun", "mpiexec", "srun")


class OpenfoamAdapter(Adapter):
    """Runs OpenFOAM applications on a templated case."""

    case: str = Field(description="The case's folder. Its files that end in .j2 are templates.")
    applications: list[str] = Field(
        min_length=1, description="OpenFOAM applications with their options, run in order."
    )
    converge: bool = Field(
        default=True, description="Whether the last solver must report convergence."
    )
    outputs: dict[str, Result] = Field(
        default_factory=dict, description="The function object that gives each output."
    )

    @field_validator("applications")
    @classmethod
    def _plain_commands(cls, applications: list[str]) -> list[str]:
        for text in applications:
            try:
                words = shlex.split(text)
            except ValueError:
                raise ValueError(f"{text!r} has a quote that is not closed") from None
            if not words or "\0" in text:
                raise ValueError(f"{text!r} is not an application, such as 'blockMesh'")
            if words[0] in _ADDED:
                raise ValueError(
                    f"leave {words[0]} out. With `cores = N` and `mpi = true`, the step "
                    "decomposes the case, starts the ranks and reconstructs it."
                )
            if "-case" in words or "{{" in text or {">", "|", "&&", ";"} & set(words):
                raise ValueError(f"{text!r}: leave out -case, templates and shell operators")
            if "/" in words[0] and not Path(words[0]).is_absolute():
                raise ValueError(
                    f"{text!r}: give an OpenFOAM application's name or full path. "
                    "A script belongs in a `command` step."
                )
        return applications

    def check(self, source: Path, names: Collection[str] | None) -> None:
        with within("case"):
            case = Case(source, self.case)
            for template in case.templates().values():
                if names is not None:
                    template.check_names({*names, "cores"})
        self._check_functions(case)
        for index, (program, *_) in enumerate(self._commands()):
            if shutil.which(program) is None:
                raise NotInstalled(
                    f"the application {program!r} was not found. Check its spelling, and install "
                    "OpenFOAM (Debian: apt install openfoam) or source its etc/bashrc.",
                    ("applications", index),
                )

    def input_usage(self, source: Path) -> Usage:
        templates = list(Case(source, self.case).templates().values())
        programs = [words[0] for words in self._commands()]
        return usage_of(templates, type(self) is OpenfoamAdapter, programs=programs)

    def input_files(self, source: Path) -> list[Path]:
        return list(Case(source, self.case).files.values())

    def output_names(self) -> list[str]:
        return list(self.outputs)

    def run(self, step: Step) -> None:
        if _folder(step).is_dir():  # from a try that `retry_on` gave up
            shutil.rmtree(_folder(step))
        try:
            Case(step.source, self.case).write(_folder(step), {"cores": step.cores, **step.inputs})
        except InputError as error:
            raise SetupError(str(error)) from None
        for command in self._commands():
            words = [word for word in command if word != "-parallel"]
            if step.cores > 1 and (is_solver(words[0]) or "-parallel" in command):
                set_subdomains(_folder(step), step.cores)
                has_regions = (_folder(step) / "constant/regionProperties").exists()
                regions = ["-allRegions"] * (has_regions or Path(words[0]).name == "foamMultiRun")
                _execute(step, ["decomposePar", "-force", *regions])
                _execute(step, [*words, "-parallel"])
                _execute(step, ["reconstructPar", "-latestTime", "-withZero", *regions])
            else:
                _execute(step, words)
            if Path(words[0]).name == "checkMesh":
                check_mesh(step.stdout)

    def read(self, step: Step) -> dict[str, Any]:
        if not step.stdout.is_file():
            raise DesignFailed(f"{step.stdout.name} was not written")
        converged_at = convergence_time(step.stdout)
        if self.converge and converged_at is None:
            raise DesignFailed(
                f"the solver did not converge: {step.stdout.name} has no 'SIMPLE solution "
                "converged', nor PIMPLE's. Raise endTime, check residualControl in fvSolution, "
                "or for a transient run set `converge = false`."
            )
        values = {}
        for name, result in self.outputs.items():
            try:
                values[name], step.origins[name] = result.read(_folder(step), converged_at)
            except DesignFailed as error:
                raise DesignFailed(f"output {name!r}: {error}") from None
            except InputError as error:
                raise SetupError(f"output {name!r}: {error}") from None
        return values

    def _commands(self) -> list[list[str]]:
        return [shlex.split(text) for text in self.applications]

    def _check_functions(self, case: Case) -> None:
        words = case.control_words()
        if words is None or any("-func" in text or "-dict" in text for text in self.applications):
            return
        for name, result in self.outputs.items():
            if Path(result.function).name not in words:
                match = near_match(result.function, words)
                hint = f"Did you mean {match!r}?" if match else "Add it under `functions`."
                message = f"controlDict has no function object {result.function!r}. {hint}"
                raise InputError(message, ("outputs", name))


def _folder(step: Step) -> Path:
    """Each step has its own copy of its case, so that none reads another's results."""
    return step.folder / f"{_REFUSED_IN_PATHS.sub('_', step.name)}.case"


def _execute(step: Step, words: list[str]) -> None:
    here = _plain_path(step.folder.resolve())
    env = {"PWD": str(here)}
    if "WM_PROJECT_DIR" not in os.environ and _DEBIAN.is_dir():
        env["WM_PROJECT_DIR"] = str(_DEBIAN)
    command = [*words, "-case", str(here / _folder(step).name)]
    parallel = "-parallel" in words
    if parallel and here == _HERE:  # mpirun resets PWD
        command = ["env", f"PWD={here}", *command]
    try:
        step.execute(command, env=env, parallel=parallel)
    except DesignFailed as error:
        reason = complaint(step.stderr)
        if "attempt to run parallel on 1 processor" in reason:
            raise SetupError(
                f"OpenFOAM can use {step.cores} cores only as MPI ranks. Add `mpi = true`."
            ) from None
        ending = re.sub(r"^env\b", lambda _: Path(words[0]).name, str(error))
        raise DesignFailed(f"{ending}: {reason}" if reason else ending) from None


def _plain_path(folder: Path) -> Path:
    """A name for the current folder without the spaces and quotes that OpenFOAM refuses."""
    if not _REFUSED_IN_PATHS.search(str(folder)):
        return folder
    if _HERE.exists():
        return _HERE
    raise SetupError(
        f"OpenFOAM cannot run in {folder}. Move the study to a path with no spaces or quotes."
    )
