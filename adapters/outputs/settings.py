"""The settings that say where a solver's results are, and which text shows a good run."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    StrictInt,
    field_validator,
    model_validator,
)

from orchestrator.errors import DesignFailed, InputError
from orchestrator.simulation.steps.step import Step
from orchestrator.text.encodings import FileText
from orchestrator.text.numbers import read_number, read_slope
from orchestrator.text.overlapping import find_text
from orchestrator.text.sections import Between, SectionText
from orchestrator.text.tables.column import Column
from orchestrator.text.tables.rows import Cell
from orchestrator.text.tables.tecplot import TecplotColumn, is_tecplot
from orchestrator.text.titles import Section
from orchestrator.validation import TABLE_OR_TEXT

from ..inputs.staging import nearby
from .json_values import look_up, parse_path, to_numbers
from .labels import Labels
from .regex import captures
from .take import BadValue, Tail, Take, Taken, shown, tail_count, take_from, take_needed


def _inside_run_folder(name: str) -> str:
    path = Path(name)
    if not path.parts or path.is_absolute() or ".." in path.parts:
        raise ValueError(f"{name!r} must be inside the run folder, or all runs would share it")
    return name


RunFile = Annotated[str, AfterValidator(_inside_run_folder)]
Title = Annotated[str, Field(pattern=r"\S")]


class Output(BaseModel):
    """Where one output is read."""

    model_config = ConfigDict(extra="forbid", frozen=True, populate_by_name=True)

    file: RunFile | None = Field(
        default=None, description="A file of the run folder. By default, standard output."
    )
    regex: str | None = Field(
        default=None, description="Reads the first group, or else the whole match."
    )
    # BaseModel has a method named json
    json_path: str | None = Field(
        None, alias="json", description='Reads a value of a JSON file, such as "cases[0].lift".'
    )
    column: str | int | None = Field(
        default=None, description="Reads a table's column, by name or counted from 1."
    )
    section: Title | list[Title] | None = Field(
        default=None,
        description="Read only what stands under a title that holds this text, or these texts.",
    )
    between: list[str] | None = Field(
        default=None,
        description="Read only from a line that holds the first text, up to the next that holds "
        'the second, or with "" to the end.',
    )
    widths: list[Annotated[StrictInt, Field(ge=1)]] | None = Field(
        default=None, min_length=1, description="Cuts a table's rows into fields of these widths."
    )
    take: Take = None
    tail: Tail = None

    @field_validator("column", mode="before")
    @classmethod
    def _name_or_number(cls, column: Any) -> Any:
        if (
            column is None
            or (type(column) is int and column > 0)
            or (type(column) is str and column)
        ):
            return column
        raise ValueError("give a column's name, or its number counted from 1")

    @model_validator(mode="after")
    def _one_reader(self) -> Self:
        if [self.regex, self.json_path, self.column].count(None) != 2:
            raise ValueError("give exactly one of regex, json and column")
        if self.json_path is not None:
            parse_path(self.json_path)
            if self.section is not None or self.between:
                key = "between" if self.between else "section"
                raise ValueError(f"JSON has no titles. Remove `{key}`, and give the whole path")
        if self.between is not None and (len(self.between) != 2 or not self.between[0].strip()):
            raise ValueError('give two texts, as in `between = ["Main wing", "Tail"]`')
        if self.section == []:
            raise ValueError(
                "`section` is empty. Give each table an output of its own, with its title as "
                '`section`, or read a log across its restarts with `between = ["HEADING", ""]`'
            )
        if self.widths and self.column is None:
            raise ValueError("`widths` cuts a table. Give `column` too, or remove it")
        if self.widths and isinstance(self.column, int) and self.column > len(self.widths):
            raise ValueError(f"there is no column {self.column} in {len(self.widths)} widths")
        return self

    def check(self) -> None:
        if self.regex is not None:
            _compile(self.regex)

    def _number(self, text: str) -> float:
        return read_number(text)

    def read(self, step: Step) -> tuple[Any, str]:
        """The value, and where it was found."""
        path = step.folder / self.file if self.file else step.stdout
        label = self.file or path.name
        if not path.is_file():
            hint = nearby(step.folder, label)
            # The solver itself often has a name like its output's, and is linked here.
            if any(link.is_symlink() and repr(link.name) in hint for link in step.folder.iterdir()):
                hint = ""
            raise DesignFailed(f"{label} was not written.{hint}")
        try:
            if self.json_path is not None:
                return self._from_json(look_up(path, self.json_path)), f"{label}, {self.json_path}"
            text = Between(FileText(path), self.between) if self.between else FileText(path)
            if self.column is not None:
                title, taken = self._from_column(text, self.column)
            else:
                title, taken = self._from_regex(text, _compile(self.regex or ""))
            under = f", under {shown(title)!r}" if title else ""
            return taken.value, f"{label}{under}, {taken}"
        except InputError as error:
            raise InputError(f"{label}: {error}") from None
        except BadValue as error:
            raise DesignFailed(f"{label}, {error}") from None
        except ValueError as error:
            raise DesignFailed(f"{label}: {error}") from None

    def _from_column(self, text: Iterable[str], column: str | int) -> tuple[str, Taken]:
        try:
            return self._from_table(text, column, self._section())
        except InputError as error:
            # Of "STRESSES" and "STRESSES AT NODES", the first can be named in no other way.
            with suppress(ValueError):
                if self.section:
                    return self._from_table(text, column, self._section(whole=True))
            raise error from None

    def _from_table(
        self, text: Iterable[str], column: str | int, section: Section | None
    ) -> tuple[str, Taken]:
        table: Column | TecplotColumn = Column(
            text, column, section, self.widths, bool(self.between)
        )
        if not self.widths and is_tecplot(text):
            table = TecplotColumn(text, column, section)
        rest: Iterator[Cell] = iter(())

        def cells() -> Iterator[Cell]:
            nonlocal rest
            rest = iter(table)
            # A total is the last of its column, but is not one of the values that it sums up.
            with_totals = self.take in (None, "last") or isinstance(self.take, int)
            return rest if with_totals else (cell for cell in rest if not cell.is_total)

        try:
            taken = take_from(cells, self.take, self.tail, self._number, lambda: table.is_history)
        except BadValue:
            deque(rest, maxlen=0)  # the value may be of a table that was not meant
            raise
        if taken is None:
            raise ValueError(f"column {column!r} has no values")
        return table.title, taken

    def _from_regex(self, text: Iterable[str], pattern: re.Pattern[str]) -> tuple[str, Taken]:
        if section := self._section():
            text = SectionText.find(text, section, pattern)
        titles = text.titles if isinstance(text, Between | SectionText) else {}
        labels = Labels()

        def take(only_last: bool) -> Taken | None:
            count = 1 if self.take == "first" and self.tail is None else None
            told = labels if self.take is None else None
            return take_from(
                lambda: islice(captures(text, pattern, only_last, told), count),
                self.take,
                self.tail,
                self._number,
                lambda: labels.agree and len(titles) < 2,
            )

        taken = take(only_last=self.take in (None, "last") and self.tail is None)
        if not labels.agree:  # the values that were seen are equal, but some may have been left out
            taken = take(only_last=False)
        if taken is None:
            under = f" under {section}" if section else " there" if self.between else ""
            raise ValueError(f"nothing{under} matches the regex '{self.regex}'")
        return next(iter(titles.values()), ""), taken

    def _from_json(self, value: Any) -> Any:
        values = value if isinstance(value, list) else [value]
        values = values[-tail_count(self.tail, len(values)) :] if self.tail else values
        if self.take is None and any(other != values[0] for other in values):
            raise take_needed(f"{self.json_path} is a list of {len(values)} values")
        take = self.take or "last"
        place = {"first": 1, "last": -1}.get(take) if isinstance(take, str) else take
        if place is None or not values:
            numbers = to_numbers(values, self._number)
            if take == "all":
                return numbers
            numbers = np.abs(numbers) if take == "largest" else numbers
            return float(getattr(numbers, "max" if take == "largest" else str(take))())
        if abs(place) > len(values):
            raise ValueError(f"take = {place}, but there are only {len(values)} values")
        return to_numbers(values[place - (place > 0)], self._number)

    def _section(self, whole: bool = False) -> Section | None:
        texts = [self.section] if isinstance(self.section, str) else self.section
        return None if texts is None else Section(texts, whole)


class Slopes(Output):
    """An output that may have gaps."""

    def _number(self, text: str) -> float:
        return read_slope(text)


class Text(BaseModel):
    """Plain text to look for: in `file`, or else in standard output and standard error."""

    model_config = ConfigDict(extra="forbid", frozen=True, json_schema_extra=TABLE_OR_TEXT)

    text: str = Field(description="The text to look for.")
    file: RunFile | None = Field(default=None, description="A file of the run folder to look in.")

    @model_validator(mode="before")
    @classmethod
    def _from_string(cls, given: Any) -> Any:
        return {"text": given} if isinstance(given, str) else given

    @field_validator("text")
    @classmethod
    def _not_empty(cls, text: str) -> str:
        if not text:
            raise ValueError("the text is empty")
        return text

    def find(self, step: Step) -> str | None:
        """The place and the line where the text first appears."""
        for path in [step.folder / self.file] if self.file else [step.stdout, step.stderr]:
            if path.is_file() and (found := find_text(path, self.text)):
                return f"{self.file or path.name}, line {found[0]}: {found[1]}"
        return None


def _compile(regex: str) -> re.Pattern[str]:
    if "\b" in regex:
        message = "it holds a backspace. Put it in single quotes, where \\b is a word boundary."
        raise InputError(message, ("regex",))
    try:
        return re.compile(regex, re.MULTILINE)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"this is not a valid regex: {error}", ("regex",)) from None
