"""A step as the study file gives it: the framework's keys, and then the adapter's."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from ...errors import InputError, within
from ...problem.expressions.expression import Expression
from ...validation import validate
from ..callables.packing import step_table
from ..processes.settings import WatchSettings
from .adapter import Adapter
from .loading import load_adapter, local_file

StepLike = Mapping[str, Any] | Callable[[dict[str, Any]], Mapping[str, Any]]


class StepSettings(WatchSettings):
    name: str = Field(description="Names the step in messages, and its log files.")
    adapter: str = Field(
        default="command", description='An installed adapter, or your own as "file.py:Class".'
    )
    needs: list[str] | None = Field(
        default=None, description="The steps whose files it starts with. Default: the one before."
    )
    uses: list[str] | None = Field(
        default=None, description="The only variables that it sees. Default: all."
    )
    only_if: str | None = Field(
        default=None, description="Unless this holds it is skipped, and the design is infeasible."
    )
    version: str | None = Field(
        default=None, min_length=1, description="A command that prints the solver's version."
    )
    cores: int | None = Field(default=None, ge=1, description="The cores that the step uses.")
    mpi: bool = Field(default=False, description="Whether its cores are MPI ranks.")
    pools: list[str] = Field(
        default_factory=list, description="The pools of [cluster] that it draws on while it runs."
    )
    per_case: bool = Field(
        default=False, description="Whether it runs once for each of the [cases], side by side."
    )
    fidelities: list[str] | None = Field(
        default=None, min_length=1, description="The [fidelities] that run it. Default: all."
    )
    optional: bool = Field(
        default=False, description="Whether the design goes on if it fails, as for an adjoint."
    )

    @field_validator("only_if")
    @classmethod
    def _is_expression(cls, text: str | None) -> str | None:
        return text if text is None else Expression.parse(text).text

    @field_validator("name")
    @classmethod
    def _can_name_a_file(cls, name: str) -> str:
        plain = unicodedata.normalize(
            "NFC", name
        )  # macOS may store an accent apart from its letter
        if not (0 < len(name) <= 100 and all(c.isalnum() or c in "_- " for c in plain)):
            raise ValueError("a step's name is letters, digits, spaces, - and _.")
        return name


@dataclass(frozen=True)
class StepDefinition:
    settings: StepSettings
    options: dict[str, Any]
    """The adapter's settings."""
    source: Path
    """The folder that a local adapter's path starts from."""

    @classmethod
    def parse(cls, step: StepLike, default_name: str, source: Path) -> "StepDefinition":
        table = step_table(step)
        ours = {key: value for key, value in table.items() if key in StepSettings.model_fields}
        with within("adapter"):
            _check_no_clash(str(ours.get("adapter", "command")), source)
        settings = validate(StepSettings, {"name": default_name, **ours})
        options = {key: value for key, value in table.items() if key not in ours}
        return cls(settings, options, source)

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker builds the adapter itself, and so can say if it is not installed there.
        return StepDefinition, (self.settings, self.options, self.source)

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def local_file(self) -> Path | None:
        """Where the adapter's class is, unless it is an installed one."""
        return local_file(self.settings.adapter, self.source)

    def input_files(self) -> list[Path]:
        try:
            files = [Path(file) for file in self.adapter.input_files(self.source)]
        except TypeError as error:
            message = f"its input_files(self, source) must return a list of paths: {error}."
            raise InputError(message, ("adapter",)) from None
        return [*files, self.local_file] if self.local_file else files

    def check_input_files(self) -> None:
        for path in self.input_files():
            if not path.is_file():
                message = f"its input_files gives {path}, which is not a file. Give source / name."
                raise InputError(message, ("adapter",))

    def condition_names(self) -> frozenset[str]:
        text = self.settings.only_if
        return Expression.parse(text).names if text else frozenset()

    def result_files(self) -> set[str]:
        return set(map(str, self.adapter.solver_result_files()))

    @cached_property
    def adapter(self) -> Adapter:
        with within("adapter"):
            kind = load_adapter(self.settings.adapter, self.source)
        adapter: Adapter = validate(kind, self.options, StepSettings.model_fields)
        return adapter


def _check_no_clash(adapter: str, source: Path) -> None:
    """The step would take such a key for itself, and the adapter would run with its default."""
    try:
        fields = load_adapter(adapter, source).model_fields
    except InputError:  # it is reported when the study is checked
        return
    for name in sorted({f.alias or n for n, f in fields.items()} & {*StepSettings.model_fields}):
        raise InputError(
            f"{adapter} has a setting {name!r}, and that is a key of every step. "
            "Rename the setting, in the adapter and in the study."
        )
