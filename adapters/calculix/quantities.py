"""The quantities that a study can ask of CalculiX, and how each comes from its tables."""

import math
from collections.abc import Iterator
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from orchestrator.errors import DesignFailed, SetupError, suggest
from orchestrator.validation import TABLE_OR_TEXT

from .checks import check_all_steps_printed, check_all_steps_read, no_density
from .dat import MODAL, Table
from .model import Model
from .stress import at_surface, element_means, von_mises
from .supports import check_no_drift

_SETTINGS = {
    "displacement": {"set", "component", "take", "time", "each"},
    "stress": {"set", "component", "take", "time", "each", "average"},
    "force": {"set", "component", "take", "time", "each"},
    "time": {"set"},
    "mass": {"set"},
    "frequency": {"mode", "nodal_diameter"},
    "buckling": {"mode"},
}
_COMPONENTS = {
    "displacement": ["x", "y", "z"],
    "stress": ["xx", "yy", "zz", "xy", "xz", "yz"],
    "force": ["x", "y", "z"],
}
_PLACES = {"displacement": ["node"], "stress": ["element"], "force": []}
_CARDS = {
    "displacement": "`*NODE PRINT, NSET={}` and the line `U` to a static step",
    "stress": "`*EL PRINT, ELSET={}` and the line `S` to a static step",
    "force": "`*NODE PRINT, NSET={}, TOTALS=ONLY` and the line `RF` to a static step",
    "mass": "`*EL PRINT, ELSET={}, TOTALS=ONLY` and the line `EMAS` to a step",
    "frequency": "a *FREQUENCY step",
    "buckling": "a *BUCKLE step",
}
_WEDGES = 180  # CalculiX turns an axisymmetric element into a wedge of 2 degrees
_IN_WEDGE = ("CAX", "CPS", "CPE", "MASS")  # and, beside such elements, scales these to match


class Quantity(BaseModel):
    """One output. A bare name, such as "mass", takes the defaults."""

    model_config = ConfigDict(extra="forbid", frozen=True, json_schema_extra=TABLE_OR_TEXT)

    quantity: str = Field(description="What to read.", json_schema_extra={"enum": [*_SETTINGS]})
    set: str | None = Field(
        default=None, description="The node or element set, if several are printed."
    )
    component: str | None = Field(
        default=None, description="Such as x or xy. By default, the magnitude or von Mises stress."
    )
    take: Literal["largest", "min", "max"] = Field(
        default="largest",
        description="The largest in absolute value, or the signed least or greatest.",
    )
    time: float | None = Field(default=None, description="One total time. By default, all count.")
    each: Literal["node", "element", "set", "time"] | None = Field(
        default=None, description="Gives an array, with a value for each of these."
    )
    average: bool = Field(
        default=False, description="Whether to take each element's mean, not its surface's stress."
    )
    mode: int | Literal["all"] = Field(
        default=1, description='A mode, counted from 1, or "all" for an array.'
    )
    nodal_diameter: int | None = Field(
        default=None, ge=0, description="With cyclic symmetry, whose modes are counted."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"quantity": given} if isinstance(given, str) else given

    @field_validator("mode", mode="before")
    @classmethod
    def _number_or_all(cls, mode: Any) -> Any:
        if mode == "all" or (type(mode) is int and mode > 0):
            return mode
        raise ValueError('give the number of a mode, counted from 1, or "all"')

    @model_validator(mode="after")
    def _settings_apply(self) -> Self:
        if self.quantity not in _SETTINGS:
            hint = suggest(self.quantity, _SETTINGS)
            raise ValueError(f"unknown quantity {self.quantity!r}. {hint}")
        allowed = _SETTINGS[self.quantity]
        for name in sorted(self.model_dump(exclude_defaults=True).keys() - allowed - {"quantity"}):
            raise ValueError(
                f"{self.quantity} takes no `{name}`, only {', '.join(sorted(allowed))}"
            )
        components = _COMPONENTS.get(self.quantity, [])
        if self.component is not None and self.component not in components:
            raise ValueError(
                f"{self.quantity} has no component {self.component!r}. Choose from "
                f"{', '.join(components)}, or leave it out for the magnitude or von Mises stress."
            )
        if self.each and self.each not in (kinds := [*_PLACES[self.quantity], "set", "time"]):
            raise ValueError(f"{self.quantity} has a value for each {' or '.join(kinds)}")
        if self.each in ("set", "time") and getattr(self, self.each) is not None:
            raise ValueError(f'give either `{self.each}` or `each = "{self.each}"`')
        return self

    def read(self, tables: list[Table], model: Model) -> tuple[Any, int]:
        """The value, and the line where its table starts."""
        printed, tables = tables, self._select(tables)
        if self.quantity == "mass":
            if section := model.without_density(model.element_sets.get(tables[0].set_name, ())):
                raise SetupError(no_density(section, "mass"))
            return tables[0].numbers[0] * _copies(model, self.quantity), tables[0].line
        if self.quantity in MODAL:
            return self._from_modes(self._of_diameter(tables))
        if self.time is None:
            check_all_steps_read(model)
        if self.quantity == "time":
            return np.unique([table.time for table in tables]), tables[0].line
        if self.time is None and self.each != "time":
            check_all_steps_printed(model, self.quantity)
        if self.component is not None and len({table.local for table in tables}) > 1:
            raise SetupError(
                f"{self.quantity} is printed in both local and global axes, so `component` could "
                "mean either. Give its print cards the same GLOBAL, or sets of different names."
            )
        sign = -1 if self.take == "min" else 1
        fields = [(r[:, 0], sign * self._values(r)) for r in self._rows(tables, printed, model)]
        if self.each:
            return sign * self._greatest_of_each(tables, fields), tables[0].line
        value, line = max(
            (float(values.max()), t.line) for t, (_, values) in zip(tables, fields, strict=True)
        )
        return sign * value, line

    def _rows(
        self, tables: list[Table], printed: list[Table], model: Model
    ) -> Iterator[np.ndarray]:
        """For each table, rows of a node's or an element's number and then the components."""
        if self.quantity == "force":
            copies = _copies(model, self.quantity)
            return (np.insert(copies * table.rows, 0, 0, axis=1) for table in tables)
        if self.quantity == "displacement":
            check_no_drift(tables, model, self.component)
            return (table.rows for table in tables)
        if self.average:
            return (element_means(table, model) for table in tables)
        return at_surface(tables, printed, model)

    def _greatest_of_each(
        self, tables: list[Table], fields: list[tuple[np.ndarray, np.ndarray]]
    ) -> np.ndarray:
        """Nodes and elements by rising number, times rising, and sets as first printed."""
        sets = {name: i for i, name in enumerate(dict.fromkeys(t.set_name for t in tables))}
        keys, values = zip(*fields, strict=True)
        if self.each in ("set", "time"):
            labels = [t.time if self.each == "time" else sets[t.set_name] for t in tables]
            keys, values = (labels,), ([field.max() for field in values],)
        distinct, places = np.unique(np.concatenate(keys), return_inverse=True)
        greatest = np.full(len(distinct), -np.inf)
        np.maximum.at(greatest, places, np.concatenate(values))
        return greatest

    def _select(self, tables: list[Table]) -> list[Table]:
        printed = "displacement" if self.quantity == "time" else self.quantity
        tables = [t for t in tables if t.quantity == printed and not t.reference]
        sets = sorted({table.set_name for table in tables})
        if self.set is not None:
            tables = [table for table in tables if table.set_name == self.set.upper()]
        elif len(sets) > 1 and self.each != "set":
            raise SetupError(f"give `set`, since {printed} is printed for {', '.join(sets)}.")
        if not tables:
            missing = f"it only for {', '.join(sets)}" if sets else f"no {printed}"
            cards = _CARDS[printed].format(self.set or "...")
            raise SetupError(f"the deck prints {missing}. Add {cards}.")
        if self.time is None:
            return tables
        if found := [t for t in tables if math.isclose(t.time, self.time, rel_tol=1e-6)]:
            return found
        times = ", ".join(f"{table.time:g}" for table in tables[-10:])
        raise DesignFailed(f"nothing is printed at time {self.time:g}. The last times are {times}.")

    def _of_diameter(self, tables: list[Table]) -> list[Table]:
        tables = [table for table in tables if table.numbers]
        if not tables:
            raise DesignFailed("CalculiX found no mode. Widen the step's range, or ask for more.")
        diameters = sorted({table.diameter for table in tables if table.diameter is not None})
        listed = ", ".join(map(str, diameters))
        if self.nodal_diameter is None:
            if len(diameters) > 1 and self.mode != 1:
                raise SetupError(
                    f"give `nodal_diameter`, since modes are counted anew for each of {listed}."
                )
            return tables
        if self.nodal_diameter not in diameters:
            raise SetupError(
                f"the deck has no modes of nodal diameter {self.nodal_diameter}"
                f"{listed and f', only of {listed}'}. Check *SELECT CYCLIC SYMMETRY MODES."
            )
        return [table for table in tables if table.diameter == self.nodal_diameter]

    def _from_modes(self, tables: list[Table]) -> tuple[Any, int]:
        name = "cycles" if self.quantity == "frequency" else "factor"
        table = min(tables, key=lambda table: table.scale * table.column(name)[0])
        values, first = table.scale * table.column(name), int(table.column("mode")[0])
        if self.mode == "all":
            return values, table.line
        if 1 < first <= self.mode:
            raise DesignFailed(
                f"the table starts at mode {first}, so mode {self.mode} could be counted in two "
                'ways. Take the lower limit off *FREQUENCY, or use `mode = "all"` and an index.'
            )
        if self.mode > len(values):
            raise DesignFailed(f"there is no mode {self.mode}, only {len(values)}. Ask for more.")
        return float(values[self.mode - 1]), table.line

    def _values(self, rows: np.ndarray) -> np.ndarray:
        parts = rows[:, 1:]
        if self.component is not None:
            values = parts[:, _COMPONENTS[self.quantity].index(self.component)]
            return np.abs(values) if self.take == "largest" else values
        return von_mises(parts) if self.quantity == "stress" else np.linalg.norm(parts, axis=1)


def _copies(model: Model, quantity: str) -> int:
    """How many times a printed mass or force goes into the whole."""
    if not any(name.startswith("CAX") for name in model.element_types):
        return 1
    if others := sorted(name for name in model.element_types if not name.startswith(_IN_WEDGE)):
        raise SetupError(
            f"CalculiX prints 1/{_WEDGES} of the {quantity} of axisymmetric elements, and this "
            f"model has {others[0]} elements too. Read each kind's in a `command` step."
        )
    return _WEDGES
