"""The `calculix` adapter: fill in a deck, run ccx, and read quantities by name."""

import os
import re
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from orchestrator.errors import DesignFailed, InputError, Place, SetupError, within
from orchestrator.simulation.steps.adapter import Adapter, Usage
from orchestrator.simulation.steps.step import Step

from ..inputs.sandbox import BRACES
from ..inputs.staging import (
    check_files,
    claim,
    copy_files,
    landing,
    listed_files,
    locate,
    write_like,
)
from ..inputs.templates import TemplateFile, usage_of
from ..programs.finding import check_command
from .checks import check_tables
from .dat import read_tables
from .deck import read_cards, shorten_numbers
from .log import check_finished, check_warnings
from .model import Model
from .modes import ask_for_accuracy, ask_for_more_modes, buckle_again, scaled_buckling, scaled_deck
from .quantities import Quantity
from .skipped import check_cards

_ERROR_STATUS = 201  # ccx has printed *ERROR, which tells the user more than the status does
_MEANINGS = {"stress": "at the surface", "force": "for the whole ring, if axisymmetric"}


class CalculixAdapter(Adapter):
    """Runs CalculiX, and reads displacement, stress, force, mass, frequency and buckling."""

    deck: str = Field(description="The input file, NAME.inp or NAME.inp.j2. It is a template.")
    templates: list[str] = Field(default_factory=list, description="Included files to fill in.")
    files: list[str] = Field(
        default_factory=list,
        description="Files and folders to copy into the run folder as they are.",
    )
    program: str = Field("ccx", min_length=1, description="The solver's name or path.")
    outputs: dict[str, Quantity] = Field(
        min_length=1, description="For each output, a quantity's name, or a table with its options."
    )

    @field_validator("deck")
    @classmethod
    def _job_name(cls, deck: str) -> str:
        if not re.fullmatch(r"\S+\.inp(\.j2)?", Path(deck).name):
            raise ValueError('CalculiX needs a name such as "wing.inp": no spaces, and that ending')
        return deck

    def check(self, source: Path, names: Collection[str] | None) -> None:
        source = source.absolute()
        places = check_files(source, self.files)
        for place, name in self._templates().items():
            with within(*place):
                claim(places, self._rendered_place(source, name), name)
                template = TemplateFile(locate(source, name), BRACES, name)
                if names is not None:
                    template.check_names({*names, "study_dir"})
        with within("program"):
            check_command([self.program], False, source, {}, os.environ.get("PATH", os.defpath))

    def input_usage(self, source: Path) -> Usage:
        files = [TemplateFile(locate(source, n), BRACES, n) for n in self._templates().values()]
        # The deck has to be a template, even if only the files that it includes have fields.
        files = [file for file in files[:1] if file.names or len(files) == 1] + files[1:]
        wanted = {f"the extra work for {q}": True for q in self._wanted & {"frequency", "buckling"}}
        meanings = {f"the meaning of {q}": _MEANINGS[q] for q in self._wanted & _MEANINGS.keys()}
        more = {"programs": [self.program], "extra_work": wanted, "meanings": meanings}
        return usage_of(files, type(self) is CalculixAdapter, **more)

    def input_files(self, source: Path) -> list[Path]:
        source = source.absolute()
        templates = [locate(source, name) for name in self._templates().values()]
        return list(dict.fromkeys([*templates, *listed_files(source, self.files)]))

    def output_names(self) -> list[str]:
        return list(self.outputs)

    def solver_result_files(self) -> set[Path]:
        return {self._job.with_suffix(".dat")}

    def run(self, step: Step) -> None:
        source = step.source.absolute()
        try:
            copy_files(source, self.files, step.folder)
            for name in self._templates().values():
                path = locate(source, name)
                data = TemplateFile(path, BRACES, name).render_bytes(
                    {"study_dir": str(source), **step.inputs}
                )
                write_like(path, step.folder / self._rendered_place(source, name), data)
        except InputError as error:
            raise SetupError(str(error)) from None
        shorten_numbers(step.folder, self._job)
        check_cards(cards := read_cards(step.folder, self._job))
        modes = {output.mode for output in self.outputs.values() if output.quantity == "frequency"}
        if modes and "all" not in modes:
            ask_for_more_modes(step.folder, cards)
        if "buckling" in self._wanted:
            ask_for_accuracy(step.folder, cards)
        deck = step.folder / self._job
        scaled_deck(deck).unlink(missing_ok=True)
        if self._solve(step, deck) == 0 and "buckling" in self._wanted:
            check_finished(step.stdout)
            buckle_again(deck, read_cards(step.folder, self._job), partial(self._solve, step))

    def _solve(self, step: Step, deck: Path) -> int:
        is_path = "/" in self.program
        program = str(step.source.absolute() / self.program) if is_path else self.program
        command = [program, "-i", deck.stem]
        return step.execute(command, ok_statuses=(0, _ERROR_STATUS), parallel=False)

    def read(self, step: Step) -> dict[str, Any]:
        check_finished(step.stdout)
        model = Model(read_cards(step.folder, self._job))
        check_warnings(step.stdout, model)
        deck = step.folder / self._job
        tables = read_tables(deck.with_suffix(".dat"), with_forces="force" in self._wanted)
        decks = dict.fromkeys(self._wanted, deck)
        if "buckling" in decks and scaled_deck(deck).is_file():
            tables = [t for t in tables if t.quantity != "buckling"] + scaled_buckling(deck)
            decks["buckling"] = scaled_deck(deck)
        check_tables(tables, model, self._wanted)
        values = {}
        for name, output in self.outputs.items():
            try:
                values[name], line = output.read(tables, model)
            except (DesignFailed, SetupError) as error:
                raise type(error)(f"output {name!r}: {error}") from None
            step.origins[name] = f"{decks[output.quantity].stem}.dat, table at line {line}"
        return values

    @property
    def _wanted(self) -> set[str]:
        return {output.quantity for output in self.outputs.values()}

    @property
    def _job(self) -> Path:
        """The filled-in deck, at the top of the run folder."""
        return Path(Path(self.deck).name.removesuffix(".j2"))

    def _templates(self) -> dict[Place, str]:
        others: dict[Place, str] = {("templates", i): n for i, n in enumerate(self.templates)}
        return {("deck",): self.deck, **others}

    def _rendered_place(self, source: Path, name: str) -> Path:
        if name == self.deck:
            return self._job
        return Path(str(landing(source, name)).removesuffix(".j2"))
