"""The `dakota` adapter: run an analysis driver that was written for Dakota."""

import glob
import os
import re
import shlex
import signal
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PositiveInt, field_validator

from orchestrator.errors import DesignFailed, InputError, SetupError, suggest, within
from orchestrator.simulation.steps.adapter import Adapter, Usage
from orchestrator.simulation.steps.step import Step
from orchestrator.text.encodings import decode, open_text, tail

from ..inputs.staging import check_files, claim, copy_files, listed_files, locate
from ..programs.finding import check_command, local_programs, programs_among
from ..programs.python_modules import with_local_imports
from ..programs.stand_ins import programs_in
from .files import descriptors, parameters_text, read_gradients, read_results, spread
from .order import in_dakota_order, is_continuous

# Like a step's name, it has nothing that a shell reads, so it is safe in `sh -c "... {RESULTS}"`.
FileName = Annotated[str, Field(pattern=r"^\w[\w.+-]*$")]

# A shell passes a signal on as 128 plus its number, and Python's `sys.exit` as 256 less it.
_NO_SIGNAL = range(128)
_CRASHES = {
    "Segmentation fault": signal.SIGSEGV,
    "Aborted": signal.SIGABRT,
    "Bus error": signal.SIGBUS,
    "Floating point exception": signal.SIGFPE,
    "Illegal instruction": signal.SIGILL,
    "Killed": signal.SIGKILL,
}
# What dash and bash print when a program that they started dies.
_SHELL_REPORT = re.compile(
    rf"({'|'.join(_CRASHES)})(?: \(core dumped\))?$|.*: line \d+: +\d+ ({'|'.join(_CRASHES)})"
)
_NOT_STARTED = (126, 127)


class DakotaAdapter(Adapter):
    """Runs a Dakota analysis driver unchanged."""

    command: list[str] = Field(
        description="The driver and its arguments, with no shell. "
        "{PARAMETERS} and {RESULTS} stand for the two files.",
        json_schema_extra={"type": ["array", "string"]},
    )
    responses: list[str] = Field(
        min_length=1, description="The outputs, in the order that the driver writes them."
    )
    lengths: dict[str, PositiveInt] = Field(
        default_factory=dict, description="For each response that is an array, its length."
    )
    gradients: list[str] = Field(
        default_factory=list,
        description="Responses to ask the gradients of. Each gives an output `<name>_slopes`.",
    )
    files: list[str] = Field(
        default_factory=list, description="Files, folders and patterns to copy into the run folder."
    )
    aprepro: bool = Field(
        default=False, description="Whether parameters are written as { tag = value }."
    )
    verbatim: bool = Field(
        default=False, description="Whether to leave the two files' names off the command's end."
    )
    state: list[str] = Field(
        default_factory=list,
        description="Constants, derived values or earlier outputs to pass after the variables.",
    )
    analysis_components: list[str] = Field(
        default_factory=list, description="Strings to pass to the driver."
    )
    parameters_file: FileName | None = Field(
        default=None, description="The file that the driver reads."
    )
    results_file: FileName | None = Field(
        default=None, description="The file that the driver writes."
    )
    env: dict[str, str] = Field(default_factory=dict, description="Environment variables to add.")
    ok_statuses: list[int] | None = Field(
        default=None,
        min_length=1,
        description="Exit statuses to accept. Needed if a good run may end with other than 0.",
    )

    @field_validator("command", mode="before")
    @classmethod
    def _words(cls, command: Any) -> Any:
        words = shlex.split(command) if isinstance(command, str) else command
        if not (isinstance(words, list) and words and words[0]):
            raise ValueError('name the driver, as in "driver.sh" or "python3 driver.py"')
        return words

    @field_validator("responses", "state")
    @classmethod
    def _each_once(cls, names: list[str]) -> list[str]:
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"{name!r} is listed twice. Remove one.")
        return names

    def check(self, source: Path, names: Collection[str] | None) -> None:
        source = source.absolute()
        places: dict[Path, str] = {}
        for index, path in self._listed(source):
            with within("files", index):
                claim(places, Path(path.name), str(path))
        for index, name in enumerate(self.state):
            if names is not None and name not in names:
                raise InputError(f"unknown name {name!r}. {suggest(name, names)}", ("state", index))
        for name in self.lengths:
            if name not in self.responses:
                hint = suggest(name, self.responses)
                raise InputError(f"{name!r} is not in `responses`. {hint}", ("lengths", name))
        for index, name in enumerate(self.gradients):
            if name not in self.responses:
                hint = suggest(name, self.responses)
                raise InputError(f"{name!r} is not in `responses`. {hint}", ("gradients", index))
        if taken := sorted(set(self.responses) & {t for n in self.lengths for t in self._tags(n)}):
            raise InputError(f"{taken[0]!r} also names an element of an array.", ("responses",))
        with within("command"):
            check_command(self._command(source), False, source, places, self._search_path())

    def input_files(self, source: Path) -> list[Path]:
        source = source.absolute()
        paths = [f for _, p in self._listed(source) for f in listed_files(p.parent, [p.name])]
        for word in local_programs(self._command(source), source, ()):
            paths += with_local_imports(source / word, (source / word).parent)
        return list(dict.fromkeys(paths))

    def output_names(self) -> list[str]:
        return [*self.responses, *(f"{name}_slopes" for name in self.gradients)]

    def input_usage(self, source: Path) -> Usage:
        words = self._command(source.absolute())
        return Usage(
            fields=self.state, programs=programs_among(words), by_position=True, reads_apart=True
        )

    def solver_result_files(self) -> set[Path]:
        return {Path(self.results_file)} if self.results_file else set()

    def run(self, step: Step) -> None:
        source, (parameters, results) = step.source.absolute(), self._file_names(step)
        for _, path in self._listed(source):
            copy_files(path.parent, [path.name], step.folder)
        words = self._command(source)
        # A manual run's results may have been copied in, and must not pass for new ones.
        (step.folder / results).unlink(missing_ok=True)
        (step.folder / parameters).write_text(self._parameters(step), encoding="utf-8")
        env = self.env | {
            "PATH": os.pathsep.join([str(step.folder), str(source), self._search_path()]),
            "DAKOTA_PARAMETERS_FILE": parameters,
            "DAKOTA_RESULTS_FILE": results,
        }
        with programs_in(step.folder, source, list(local_programs(words, source, ()))) as calls:
            command = self._with_files([calls.get(w, w) for w in words], parameters, results)
            status = step.execute(command, env=env, ok_statuses=self.ok_statuses or _NO_SIGNAL)
        self._check_no_crash(step)
        if not (step.folder / results).is_file():
            if status in _NOT_STARTED:
                raise SetupError(f"the driver could not start a program: {tail(step.stderr, 1)}")
            raise DesignFailed(f"the driver exited with status {status}, and wrote no {results}")
        if status and self.ok_statuses is None:
            self.read(step)  # with no whole results, the design has plainly failed
            raise SetupError(
                f"the driver wrote {results}, and exited with status {status}, so its solver may "
                f"have crashed. Add `ok_statuses = [0]` to the step if such a run has failed, or "
                f"`ok_statuses = [0, {status}]` if it counts."
            )

    def _check_no_crash(self, step: Step) -> None:
        """A script goes on after its solver has died, and may copy the last iteration's values."""
        with open_text(step.stderr) as log:
            for report in filter(None, map(_SHELL_REPORT.match, log)):
                how = report[1] or report[2]
                if 128 + _CRASHES[how] not in (self.ok_statuses or ()):
                    raise DesignFailed(f"a program that the driver started died: {how}")

    def read(self, step: Step) -> dict[str, Any]:
        _, results = self._file_names(step)
        if not (step.folder / results).is_file():
            raise DesignFailed(f"the driver wrote no {results}")
        text = decode((step.folder / results).read_bytes())
        owners = {tag: name for name in self.responses for tag in self._tags(name)}
        # Gradients have no labels, so their order is in doubt if that of the values is.
        found, outputs = read_results(text, owners, results, in_order=bool(self.gradients)), {}
        for name in self.responses:
            values, lines = zip(*(found[tag] for tag in self._tags(name)), strict=True)
            outputs[name] = list(values) if name in self.lengths else values[0]
            step.origins[name] = f"{results}, line {lines[0]}"
        return outputs | self._slopes(step, text, results)

    def _slopes(self, step: Step, text: str, results: str) -> dict[str, np.ndarray]:
        """Without them the values still count. Those by a variable in `state` are not known."""
        asked = [name for name in self.responses if name in self.gradients]
        reals = [name for name in step.variables if is_continuous(step, name)]
        columns = {tag: column for column, tag in enumerate(spread(reals, step.inputs))}
        given = [columns[tag] for tag in self._derivative_variables(step)]
        try:
            rows = iter(read_gradients(text, len(self._tags(*asked)), len(given)))
            origin = f"{results}, in brackets"
        except ValueError as error:
            step.origins.update({f"{name}_slopes": f"{results} {error}" for name in asked})
            return {}
        found = {}
        for name in asked:
            slopes = np.full((len(self._tags(name)), len(columns)), np.nan)
            slopes[:, given] = [next(rows) for _ in slopes]
            found[f"{name}_slopes"] = slopes if name in self.lengths else slopes[0]
        step.origins.update(dict.fromkeys(found, origin))
        return found

    def _tags(self, *responses: str) -> list[str]:
        return [tag for name in responses for tag in descriptors(name, self.lengths.get(name))]

    def _with_files(self, words: list[str], *files: str) -> list[str]:
        """As in Dakota, the names are added at the end even when the command has the tokens."""
        parameters, results = (f"./{name}" if name.startswith("-") else name for name in files)
        words = [w.replace("{PARAMETERS}", parameters).replace("{RESULTS}", results) for w in words]
        return words if self.verbatim else [*words, parameters, results]

    def _parameters(self, step: Step) -> str:
        for name in self.state:
            if name not in step.inputs:
                raise SetupError(f"state: unknown name {name!r}. {suggest(name, step.inputs)}")
        names = [*self._variables(step), *self.state]
        driver = " ".join(" ".join(self.command).splitlines())
        return parameters_text(
            spread(names, step.inputs),
            self._derivative_variables(step),
            self._tags(*self.responses),
            [(driver, text) for text in self.analysis_components],
            step.id or 1,
            self.aprepro,
            self._tags(*self.gradients),
        )

    def _variables(self, step: Step) -> list[str]:
        return [name for name in in_dakota_order(step) if name not in self.state]

    def _derivative_variables(self, step: Step) -> Collection[str]:
        return spread([n for n in self._variables(step) if is_continuous(step, n)], step.inputs)

    def _file_names(self, step: Step) -> tuple[str, str]:
        stem = step.name.replace(" ", "_")  # few drivers quote their arguments
        return self.parameters_file or f"{stem}.params", self.results_file or f"{stem}.results"

    def _search_path(self) -> str:
        return self.env.get("PATH", os.environ.get("PATH", os.defpath))

    def _command(self, source: Path) -> list[str]:
        """As in Dakota, a driver in the study's folder or the run folder needs no "./"."""
        program, *arguments = self.command
        near = [source / program, *(p for _, p in self._listed(source) if p.name == program)]
        is_near = "/" not in program and any(path.is_file() for path in near)
        return [f"./{program}" if is_near else program, *arguments]

    def _listed(self, source: Path) -> list[tuple[int, Path]]:
        """What `files` names, each with its place in that list. All land under their base names."""
        found = []
        for index, pattern in enumerate(self.files):
            with within("files", index):
                if Path(pattern) == Path("*"):
                    raise InputError("'*' would copy the study's results too. Name the files.")
                names = sorted(glob.glob(pattern, root_dir=source))  # noqa: PTH207 (may be absolute)
                for name in names or [pattern]:
                    try:
                        check_files(source, [name])
                    except InputError as error:
                        raise InputError(error.message) from None
                    found.append((index, Path(os.path.normpath(locate(source, name)))))
        return found
