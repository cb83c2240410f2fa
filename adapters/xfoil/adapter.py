"""The `xfoil` adapter: an aerofoil's coordinates in; its coefficients and pressures out."""

import math
import os
import shutil
import signal
import sys
from collections.abc import Collection
from contextlib import suppress
from itertools import dropwhile
from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from orchestrator.errors import DesignFailed, InputError, NotInstalled, SetupError, suggest, within
from orchestrator.simulation.steps.adapter import Adapter, Usage
from orchestrator.simulation.steps.step import Step
from orchestrator.text.encodings import decode, tail
from orchestrator.text.numbers import NUMBER, read_number

from ..inputs.sandbox import BRACES
from ..inputs.templates import Template, TemplateFile
from . import virtual_display
from .aerofoil import Points, read_coordinates

_POLAR_COLUMNS = {
    "alpha": 0,
    "lift": 1,
    "drag": 2,
    "moment": 4,
    "transition_upper": 5,
    "transition_lower": 6,
}
_ARRAYS = ("x", "y", "cp")
_RESULTS = ("polar", "panels", "cp")
_RANGES = {
    "alpha": ("between -90 and 90 degrees", lambda value: abs(value) < 90),
    "lift": ("finite", math.isfinite),
    "reynolds": ("above 0", lambda value: 0 < value < math.inf),
    "mach": ("at least 0 and below 1", lambda value: 0 <= value < 1),
    "ncrit": ("above 0", lambda value: 0 < value < math.inf),
}
_CRASHES = (1, 2, -signal.SIGFPE, -signal.SIGSEGV, -signal.SIGABRT)
_INSTALL = "On Debian: apt install xfoil xvfb xfonts-base"

# An empty line leaves a menu, or declines a file. Graphics stay on: Debian's build needs them.
_KEYS = """\
LOAD xfoil.dat
PPAR
N {panels}


PSAV xfoil.panels
OPER
VPAR
N {ncrit:.12g}

VISC {reynolds:.12g}
MACH {mach:.12g}
ITER {iterations}
PACC
xfoil.polar

{point}
CPWR xfoil.cp

QUIT
"""


class XfoilAdapter(Adapter):
    """Solves the viscous flow round an aerofoil at one angle of attack, or at one lift."""

    coordinates: str = Field(
        min_length=1, description="The outline: a template, or a file that an earlier step wrote."
    )
    alpha: float | str | None = Field(default=None, description="The angle of attack, in degrees.")
    lift: float | str | None = Field(
        default=None, description="The lift coefficient to reach, in place of `alpha`."
    )
    reynolds: float | str = Field(description="The Reynolds number, on the chord.")
    mach: float | str = Field(default=0.0, description="The Mach number, below 1.")
    ncrit: float | str = Field(
        default=9.0, description="The amplification exponent at which the flow turns turbulent."
    )
    panels: int = Field(default=160, ge=40, le=360, description="The nodes on the outline.")
    iterations: int = Field(
        default=100, ge=1, le=100_000, description="The most viscous iterations."
    )
    program: str = Field(default="xfoil", min_length=1, description="The solver's name or path.")
    outputs: dict[str, str] = Field(
        default={name: name for name in ("lift", "drag", "moment")},
        description="Your name for each quantity that you want.",
    )

    @field_validator(*_RANGES, mode="before")
    @classmethod
    def _number_or_template(cls, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, int | float | str | None):
            raise ValueError('give a number, or a template such as "{{ angle }}"')
        return value

    @model_validator(mode="after")
    def _one_operating_point(self) -> Self:
        if (self.alpha is None) == (self.lift is None):
            raise ValueError("give either alpha, in degrees, or lift, the lift coefficient")
        return self

    def check(self, source: Path, names: Collection[str] | None) -> None:
        for key, text in self._conditions().items():
            with within(key):
                if BRACES[0] not in text:
                    _condition(key, text)
                else:
                    template = Template(text)
                    if names is not None:
                        template.check_names(names)
        for name, quantity in self.outputs.items():
            if quantity not in (known := [*_POLAR_COLUMNS, *_ARRAYS]):
                message = f"unknown quantity {quantity!r}. {suggest(quantity, known)}"
                raise InputError(message, ("outputs", name))
        with within("coordinates"):
            self._check_coordinates(source, names)
        self._find_program(source)

    def input_files(self, source: Path) -> list[Path]:
        path = source.absolute() / self.coordinates
        return [path] if path.is_file() else []

    def output_names(self) -> list[str]:
        return list(self.outputs)

    def input_usage(self, source: Path) -> Usage:
        templates = [Template(text) for text in self._conditions().values()]
        paths = self.input_files(source)
        templates += [TemplateFile(path, BRACES, self.coordinates) for path in paths]
        names = set[str]().union(*(template.names for template in templates))
        # No warnings: a fixed outline, with no field, is usual.
        certain = names if type(self) is XfoilAdapter else None
        return Usage(certain, names, [self.coordinates] * len(paths), [self.program])

    def run(self, step: Step) -> None:
        try:
            points, keys = self._points(step), self._keys(step)
            program = self._find_program(step.source)
        except InputError as error:
            raise SetupError(str(error)) from None
        rows = "".join(f"{x:.10f} {y:.10f}\n" for x, y in points)
        (step.folder / "xfoil.dat").write_text(f"aerofoil\n{rows}")
        _file(step, "keys").write_text(keys)
        for suffix in _RESULTS:  # XFOIL would ask what to do with an old one
            (step.folder / f"xfoil.{suffix}").unlink(missing_ok=True)
            _file(step, suffix).unlink(missing_ok=True)
        status = step.execute(
            [sys.executable, "-I", "-S", virtual_display.__file__, program],
            stdin=_file(step, "keys"),
            ok_statuses=(0, virtual_display.NO_DISPLAY, *_CRASHES),
            parallel=False,
        )
        _check_status(step, status)
        for suffix in _RESULTS:  # XFOIL cannot take every step's name as a file's
            with suppress(FileNotFoundError):
                (step.folder / f"xfoil.{suffix}").replace(_file(step, suffix))

    def read(self, step: Step) -> dict[str, Any]:
        # XFOIL exits 0 and writes pressures regardless. Only a converged point enters the polar.
        polar = _rows(_file(step, "polar"), after="------")
        if not polar:
            raise DesignFailed(f"XFOIL did not converge in {self.iterations} iterations")
        _check_subsonic(_array(step, "cp")[1], self._values(step)["mach"])
        values: dict[str, Any] = {}
        for name, quantity in self.outputs.items():
            if quantity in _ARRAYS:
                path, values[name] = _array(step, quantity)
            else:
                path = _file(step, "polar")
                values[name] = _cell(path, polar[-1], _POLAR_COLUMNS[quantity])
            step.origins[name] = path.name
        return values

    def _conditions(self) -> dict[str, str]:
        return {key: str(value) for key in _RANGES if (value := getattr(self, key)) is not None}

    def _values(self, step: Step) -> dict[str, float]:
        values = {}
        for key, text in self._conditions().items():
            filled = Template(text).render(step.inputs)
            try:
                values[key] = _condition(key, filled)
            except InputError as error:
                raise DesignFailed(f"{key}: {error}") from None
        return values

    def _keys(self, step: Step) -> str:
        """What a user would type."""
        values = self._values(step)
        word, key = ("ALFA", "alpha") if self.lift is None else ("CL", "lift")
        point = f"{word} {values[key]:.12g}"
        return _KEYS.format(point=point, panels=self.panels, iterations=self.iterations, **values)

    def _check_coordinates(self, source: Path, names: Collection[str] | None) -> None:
        path = source / self.coordinates
        if not path.is_file():
            return  # an earlier step may write it
        template = TemplateFile(path, BRACES, self.coordinates)
        if names is not None:
            template.check_names(names)
        if "{" not in (text := decode(path.read_bytes())):
            try:
                read_coordinates(text, self.coordinates)
            except DesignFailed as error:
                raise InputError(str(error)) from None

    def _points(self, step: Step) -> Points:
        written, given = step.folder / self.coordinates, step.source / self.coordinates
        if written != given and written.is_file():
            data = written.read_bytes()
        elif given.is_file():
            data = TemplateFile(given, BRACES, self.coordinates).render_bytes(step.inputs)
        else:
            files = {path.name for path in (*step.folder.iterdir(), *step.source.iterdir())}
            raise InputError(
                f"coordinates: {self.coordinates!r} is not beside the study file, and no earlier "
                f"step wrote it. {suggest(self.coordinates, files)}"
            )
        return read_coordinates(decode(data), self.coordinates)

    def _find_program(self, source: Path) -> str:
        is_path = os.sep in self.program
        found = shutil.which(source.absolute() / self.program if is_path else self.program)
        if found is None:
            message = f"the program {self.program!r} was not found. Give its path, or install it."
            raise NotInstalled(f"{message} {_INSTALL}", ("program",))
        if shutil.which("Xvfb") is None:
            raise NotInstalled(f"XFOIL needs a virtual display, and Xvfb was not found. {_INSTALL}")
        return os.fspath(found)


def _condition(key: str, text: str) -> float:
    try:
        value = read_number(text)
    except ValueError as error:
        raise InputError(f'{error}. Give a number, or a template such as "{{{{ x }}}}".') from None
    wanted, holds = _RANGES[key]
    if not holds(value):
        raise InputError(f"{value:g} is out of range. It must be {wanted}.")
    return value


def _check_status(step: Step, status: int) -> None:
    if status == virtual_display.NO_DISPLAY:
        raise SetupError(f"Xvfb could not start a virtual display: {tail(step.stderr, 5)}")
    if "X_OpenFont" in tail(step.stderr):
        raise SetupError(f"the virtual display lacks XFOIL's fonts. {_INSTALL}")
    if "Cannot open display" in tail(step.stdout, 1):
        raise SetupError(f"XFOIL could not open its virtual display. {tail(step.stderr, 1)}")
    if status != 0:
        how = signal.strsignal(-status) if status < 0 else f"status {status}"
        raise DesignFailed(f"XFOIL crashed ({how})")


def _check_subsonic(cp: list[float], mach: float) -> None:
    """XFOIL has no shocks, and converges without their drag."""
    # The pressure of air at the speed of sound, over that of the free stream.
    sonic = ((2 + 0.4 * mach**2) / 2.4) ** 3.5
    if 1 + 0.7 * mach**2 * min(cp) < sonic:
        raise DesignFailed(
            f"the flow is locally supersonic, where XFOIL does not hold: cp falls to {min(cp):.3g},"
            f" and at Mach {mach:g} the sonic value is {(sonic - 1) / (0.7 * mach**2):.3g}"
        )


def _array(step: Step, quantity: str) -> tuple[Path, list[float]]:
    """Some builds write `x Cp` under one title line, and some `x y Cp` under two."""
    path = _file(step, "cp" if quantity == "cp" else "panels")
    rows = list(dropwhile(lambda row: not NUMBER.fullmatch(row[0]), _rows(path)))
    if not rows:
        raise DesignFailed(f"{path.name} has no rows")
    column = max(map(len, rows)) - 1 if quantity == "cp" else _ARRAYS.index(quantity)
    return path, [_cell(path, row, column) for row in rows]


def _file(step: Step, suffix: str) -> Path:
    return step.folder / f"{step.name}.{suffix}"


def _rows(path: Path, after: str = "") -> list[list[str]]:
    """The cells of a table, below the last line that holds `after`."""
    if not path.is_file():
        raise DesignFailed(f"XFOIL stopped before it wrote {path.name}")
    text = decode(path.read_bytes())
    lines = (text.rpartition(after)[2] if after else text).splitlines()
    return [line.split() for line in lines if line.strip() and not line.startswith("#")]


def _cell(path: Path, row: list[str], column: int) -> float:
    try:
        # Every cell up to this one, since a number that fills its field joins the one before.
        return [read_number(cell) for cell in row[: column + 1]][column]
    except (ValueError, IndexError):
        raise DesignFailed(f"{path.name} has a damaged row: {' '.join(row)}") from None
