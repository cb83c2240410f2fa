"""The `command` adapter: fill in templates, run a program, read numbers from what it wrote."""

import os
import re
import signal
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, WithJsonSchema, field_validator

from orchestrator.errors import (
    DesignFailed,
    InputError,
    Place,
    RunLost,
    SetupError,
    suggest,
    within,
)
from orchestrator.simulation.steps.adapter import Adapter, Usage
from orchestrator.simulation.steps.step import Step, was_ended_from_outside
from orchestrator.text.encodings import open_text, tail

from .inputs.sandbox import BRACES, delimiters_in
from .inputs.staging import (
    check_files,
    claim,
    copy_files,
    landing,
    listed_files,
    locate,
    own_place,
    write_like,
)
from .inputs.templates import Template, TemplateFile, usage_of
from .leftovers import find_own, read_own
from .outputs.settings import Output, RunFile, Slopes, Text
from .programs.finding import check_command, known_words, local_programs, programs_among
from .programs.python_modules import with_local_imports
from .programs.shell import Invocation
from .programs.stand_ins import programs_in

Delimiter = Annotated[str, Field(pattern=r"^\S+$")]
TextOrNumber = Annotated[str, WithJsonSchema({"type": ["string", "number"]})]

_NOT_STARTED = (126, 127)  # the shell's statuses for a program that it could not start
_ANY_STATUS = range(-signal.NSIG, 256)
_DECK_HEAD = 1_000_000
"""The characters of a listed file in which to look for the templates that it includes."""
_DOES_NOTHING = re.compile(r"\s*((/usr)?/bin/)?(true|:|exit 0)\s*")


class CommandAdapter(Adapter):
    """Runs a solver that is driven by text files."""

    command: str | list[TextOrNumber] = Field(
        description="A list, run with no shell, or a string, run by `sh -c`. Both are templates."
    )
    templates: list[str] = Field(
        default_factory=list, description="Files to fill in. A .j2 suffix is dropped."
    )
    files: list[str] = Field(
        default_factory=list,
        description="Files and folders to copy into the run folder as they are.",
    )
    delimiters: tuple[Delimiter, Delimiter] = Field(
        default=BRACES, description="What replaces {{ and }} in templates."
    )
    stdin: RunFile | None = Field(
        default=None, description="A file of the run folder to use as standard input."
    )
    env: dict[str, TextOrNumber] = Field(
        default_factory=dict, description="Environment variables to add. The values are templates."
    )
    ok_statuses: list[int] = Field(
        default=[0], min_length=1, description="Exit statuses that count as success."
    )
    require: list[Text] = Field(default_factory=list, description="Texts that must appear.")
    forbid: list[Text] = Field(default_factory=list, description="Texts that must not appear.")
    outputs: dict[str, Output] = Field(
        default_factory=dict, description="Where each output is read."
    )

    @field_validator("command", mode="before")
    @classmethod
    def _words_or_script(cls, command: Any) -> Any:
        words = [_as_text(word) for word in command] if isinstance(command, list) else [command]
        if not words or not all(isinstance(word, str) for word in words) or not words[0].strip():
            raise ValueError('give a list such as ["solver", "wing.inp"], or a shell command')
        if any("\0" in word for word in words):
            raise ValueError("a command cannot hold the NUL character")
        return words if isinstance(command, list) else command

    @field_validator("env", mode="before")
    @classmethod
    def _variables(cls, env: Any) -> Any:
        if not isinstance(env, dict):
            return env
        for name in env:
            if not re.fullmatch(r"[^=\0]+", name):
                raise ValueError(f"{name!r} cannot be the name of an environment variable")
        return {name: _as_text(value) for name, value in env.items()}

    def check(self, source: Path, names: Collection[str] | None) -> None:
        source = source.absolute()
        places = check_files(source, self.files)
        templates: dict[Place, Template] = {}
        for index, name in enumerate(self.templates):
            with within("templates", index):
                claim(places, _rendered_place(source, name), name)
                templates["templates", index] = self._template(source, name)
        for place, text in self._settings().items():
            with within(*place), _hiding_secrets(place):
                templates[place] = self._setting(text)
        if names is not None:
            for place, template in templates.items():
                with within(*place), _hiding_secrets(place):
                    template.check_names({*names, *_built_in(source), "cores"})
        for name, output in self.outputs.items():
            with within("outputs", name):
                output.check()
        fixed = {k: v for k, v in _built_in(source).items() if k not in (names or ())}
        words = known_words(self.command, self.delimiters, fixed)
        if isinstance(self.command, str) and (script := templates["command",].sketch()):
            with within("command"):
                Invocation(Path()).check(script)
        search_path = self.env.get("PATH", os.environ.get("PATH", os.defpath))
        if not any(start in search_path for start in (BRACES[0], self.delimiters[0])):
            with within("command"):
                check_command(words, isinstance(self.command, str), source, places, search_path)

    def input_files(self, source: Path) -> list[Path]:
        source = source.absolute()
        paths = [locate(source, name) for name in self.templates]
        paths += listed_files(source, self.files, self._results())
        for word in self._local_programs(source):
            paths += with_local_imports(source / word, (source / word).parent)
        return list(dict.fromkeys(paths))

    def output_names(self) -> list[str]:
        return list(self.outputs)

    def input_usage(self, source: Path) -> Usage:
        files = [self._template(source.absolute(), name) for name in self.templates]
        settings = map(self._setting, self._settings().values())
        command = (
            self.command.replace("\n", " ; ") if isinstance(self.command, str) else self.command
        )
        words = known_words(command, self.delimiters, _built_in(source.absolute()))
        is_ours = type(self) is CommandAdapter
        more = {"reads_apart": is_ours, "only_reads": self._only_reads()}
        return usage_of([*files, *settings], is_ours, programs=programs_among(words), **more)

    def solver_result_files(self) -> set[Path]:
        return self._results()

    def run(self, step: Step) -> None:
        source = step.source.absolute()
        values = _built_in(source) | {"cores": step.cores, **step.inputs}
        invocation = Invocation(step.folder.absolute() / f".{step.name}.failures")
        try:
            self._stage(source, step.folder, values)
            env = self._environment(values)
            with programs_in(step.folder, source, self._local_programs(source)) as calls:
                command = self._filled_command(invocation, calls, values)
                self._execute(step, command, env, invocation)
        except InputError as error:
            raise SetupError(str(error)) from None

    def _stage(self, source: Path, folder: Path, values: Mapping[str, Any]) -> None:
        copy_files(source, self.files, folder, self._results())
        decks = {}
        for name in [*self.templates, *self.files] if self.templates else ():
            if (path := locate(source, name)).is_file():
                with open_text(path) as file:
                    decks[name] = file.read(_DECK_HEAD)
        for name in self.templates:
            data = self._template(source, name).render_bytes(values, decks)
            write_like(locate(source, name), own_place(folder, _rendered_place(source, name)), data)

    def _environment(self, values: Mapping[str, Any]) -> dict[str, str]:
        env = {}
        for name, text in self.env.items():
            with within("env", name), _hiding_secrets(("env", name)):
                env[name] = self._setting(text).render(values)
                if "\0" in env[name]:
                    raise InputError("it holds the NUL character")
        return env

    def _filled_command(
        self, invocation: Invocation, calls: Mapping[str, str], values: Mapping[str, Any]
    ) -> list[str]:
        if isinstance(self.command, str):
            return invocation.of_script(self._setting(self.command), values)
        command: list[str] = []
        for word in self.command:
            call = calls.get(word)
            command += [call] if call else invocation.of_word(self._setting(word), values, command)
        return command

    def read(self, step: Step) -> dict[str, Any]:
        for text in self.forbid:
            if found := find_own(text, step):
                raise DesignFailed(f"forbidden text {text.text!r} is in {found}")
        for text in self.require:
            if not find_own(text, step):
                where = text.file or "standard output or standard error"
                if text.find(step):
                    where = f"what this step wrote to {where}"
                raise DesignFailed(f"required text {text.text!r} is not in {where}")
        values = {}
        for name, output in self.outputs.items():
            try:
                reader = Slopes.model_construct(**dict(output)) if name in step.slopes else output
                values[name], step.origins[name] = read_own(reader, step)
            except DesignFailed as error:
                if name not in step.slopes:
                    raise DesignFailed(f"output {name!r}: {error}") from None
                step.origins[name] = str(error)
            except InputError as error:
                raise SetupError(f"output {name!r}: {error}") from None
        return values

    def _script(self) -> str:
        return self.command if isinstance(self.command, str) else " ".join(self.command)

    def _only_reads(self) -> bool:
        return bool(_DOES_NOTHING.fullmatch(self._script()))

    def _execute(
        self, step: Step, command: list[str], env: dict[str, str], invocation: Invocation
    ) -> None:
        stdin = step.folder / self.stdin if self.stdin else None
        if stdin and not stdin.is_file():
            hint = suggest(stdin.name, (path.name for path in step.folder.iterdir()))
            if (step.source / str(self.stdin)).is_file():
                hint = "List it in `templates` or `files`."
            raise SetupError(f"stdin: {self.stdin!r} is not in the run folder. {hint}")
        env = env | invocation.env
        if not invocation.uses_shell:
            step.execute(command, stdin=stdin, env=env, ok_statuses=self.ok_statuses)
            return
        status = step.execute(command, stdin=stdin, env=env, ok_statuses=_ANY_STATUS)
        if unseen := invocation.first_failure(self.ok_statuses, tail(step.stderr)):
            step.watch.on_exit(unseen[1])
            advice = ". If that does no harm, put `|| true` after it"
            _raise_for(step, *unseen, advice if status in self.ok_statuses else "")
        if status not in self.ok_statuses:
            _raise_for(step, Path(command[0]).name, status, "")

    def _local_programs(self, source: Path) -> list[str]:
        # Only the user's own words are looked up: a design's value is never a program.
        words = known_words(self.command, self.delimiters, _built_in(source))
        taken = {*self._results(), *(_rendered_place(source, name) for name in self.templates)}
        return [word for word in local_programs(words, source, taken) if word != sys.executable]

    def _results(self) -> set[Path]:
        return {Path(reader.file) for reader in self._readers() if reader.file}

    def _readers(self) -> list[Output | Text]:
        return [*self.outputs.values(), *self.require, *self.forbid]

    def _settings(self) -> dict[Place, str]:
        """The settings that are templates, by their place in the step."""
        found: dict[Place, str] = {("env", k): v for k, v in self.env.items()}
        if isinstance(self.command, str):
            return {("command",): self.command, **found}
        return {**{("command", index): word for index, word in enumerate(self.command)}, **found}

    def _setting(self, text: str) -> Template:
        return Template(text, delimiters_in(text, self.delimiters))

    def _template(self, source: Path, name: str) -> TemplateFile:
        return TemplateFile(locate(source, name), self.delimiters, name)


def _raise_for(step: Step, name: str, status: int, advice: str) -> None:
    """Class the status of a shell's command as that of a program which a step runs directly."""
    if status in _NOT_STARTED:
        said = tail(step.stderr, 1) or tail(step.stdout, 1)
        raise SetupError(f"the shell could not start a program (status {status}): {said}{advice}")
    number = -status if status < 0 else status - 128
    ending = f"{name} exited with status {status}"
    if number in signal.valid_signals():
        ending = f"{ending} ({signal.strsignal(number)})"
    raise RunLost(ending) if was_ended_from_outside(status) else DesignFailed(ending + advice)


@contextmanager
def _hiding_secrets(place: Place) -> Iterator[None]:
    """An error in a template quotes its text, and a value of `env` may be a licence key."""
    try:
        yield
    except (InputError, SetupError, DesignFailed) as error:
        if place[0] != "env":
            raise
        if isinstance(error, DesignFailed):
            raise DesignFailed(f"env.{place[1]}: its arithmetic fails for this design") from None
        raise InputError(
            "this template cannot be filled in, and is not shown since it may be a secret. Check "
            "the names in its fields, and put braces of its own between {% raw %} and {% endraw %}."
        ) from None


def _built_in(source: Path) -> dict[str, str]:
    return {"python": sys.executable, "study_dir": str(source)}


def _rendered_place(source: Path, name: str) -> Path:
    place = landing(source, name)
    return place.with_suffix("") if place.suffix == ".j2" else place


def _as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value
