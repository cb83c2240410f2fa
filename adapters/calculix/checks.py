"""Refuses the wrong answers that CalculiX gives with an exit status of 0."""

from collections.abc import Collection
from itertools import dropwhile

import numpy as np

from orchestrator.errors import DesignFailed, SetupError

from .dat import FIELDS, Table
from .deck import Card, to_number
from .model import Model

FARTHEST = 10
"""Model sizes. A held model may sag by more than its size in a linear analysis, but not by this."""
LEAST_FACTOR = 10
"""*BUCKLE skips factors below 0.5. A cantilever's second is 9 times its first, so it may be 4.5."""
ROUND_OFF = 0.01
"""The most that a rigid-body mode's imaginary part may be, as a share of the seventh mode."""

_REQUESTS = {
    "displacement": ("NODEPRINT", "U"),
    "force": ("NODEPRINT", "RF"),
    "stress": ("ELPRINT", "S"),
}
_MODAL_STEPS = ("BUCKLE", "FREQUENCY", "COMPLEXFREQUENCY", "GREEN")
_RESPONSE_STEPS = {
    "STATIC": "*STATIC",
    "DYNAMIC": "*DYNAMIC",
    "VISCO": "*VISCO",
    "MODALDYNAMIC": "*MODAL DYNAMIC",
    "COUPLEDTEMPERATURE-DISPLACEMENT": "*COUPLED TEMPERATURE-DISPLACEMENT",
    "UNCOUPLEDTEMPERATURE-DISPLACEMENT": "*UNCOUPLED TEMPERATURE-DISPLACEMENT",
}


def check_tables(tables: list[Table], model: Model, wanted: Collection[str]) -> None:
    """`wanted` are the quantities that the study reads."""
    if {*wanted} & {*FIELDS}:
        _check_steps(model, tables)
        _check_held(tables, model.size)
        _check_user_beams(tables, model)
    if "buckling" in wanted:
        _check_lowest_mode(tables)
    if "frequency" in wanted and model.preloaded:
        _check_stable(tables)


def check_all_steps_read(model: Model) -> None:
    """The worst of all steps is unknown if some cannot be read."""
    if unread := _unread_steps(model):
        raise SetupError(
            f"the displacements and stresses of {unread[0]} cannot be read here, since nothing "
            "marks them off from mode shapes or imaginary parts. Give `time` to read an earlier "
            "step, put the step before *BUCKLE and *FREQUENCY, or use a `command` step."
        )


def check_all_steps_printed(model: Model, quantity: str) -> None:
    """A step's first print card cancels those of its kind before it, and hides that load case."""
    keyword, label = _REQUESTS[quantity]
    was_printed = is_printed = is_response = False
    own: list[Card] = []
    for card in model.cards:
        if card.keyword == keyword:
            own.append(card)
        is_response |= card.keyword in _RESPONSE_STEPS
        if card.keyword != "ENDSTEP":
            continue
        is_printed = any(label in row for c in own for row in c.rows) if own else is_printed
        if is_response and was_printed and not is_printed:
            raise SetupError(
                f"{card.place}: the step that ends here prints no {quantity}, since its print "
                f"cards replace the earlier ones. Repeat the card with the line `{label}` in it, "
                "or give the output a `time`."
            )
        was_printed, is_response, own = was_printed or is_printed, False, []


def no_density(section: Card, lost: str) -> str:
    return (
        f"{section.place}: the material {section.options['MATERIAL']} has no density, so CalculiX "
        f"left out its {lost}. Add *DENSITY to it, with a tiny value if it is to have none."
    )


def _unread_steps(model: Model) -> list[str]:
    late = dropwhile(lambda keyword: keyword not in _MODAL_STEPS, model.keywords)
    harmonic = ["*STEADY STATE DYNAMICS"] * ("STEADYSTATEDYNAMICS" in model.keywords)
    return [_RESPONSE_STEPS[keyword] for keyword in late if keyword in _RESPONSE_STEPS] + harmonic


def _check_steps(model: Model, tables: list[Table]) -> None:
    if "*STATIC" in _unread_steps(model):
        raise SetupError(
            "put every *STATIC step before *BUCKLE and *FREQUENCY. "
            "After them, its results cannot be told from mode shapes."
        )
    if not any(table.quantity == "displacement" for table in tables):
        check_all_steps_read(model)
    if "HEATTRANSFER" in model.keywords and not {*_RESPONSE_STEPS, "BUCKLE"} & {*model.keywords}:
        raise SetupError(
            "*HEAT TRANSFER finds no displacement or stress, and prints zeros for them. "
            "Add a *STATIC step, or use *COUPLED TEMPERATURE-DISPLACEMENT."
        )


def _check_stable(tables: list[Table]) -> None:
    """A negative eigenvalue is printed as a frequency of 0. With no preload it is round-off."""
    for table in tables:
        if "eigenvalue" in table.names:
            imaginary = np.abs(table.column("imaginary")).max()
            if imaginary > ROUND_OFF * 2 * np.pi * table.column("cycles")[:7].max():
                raise DesignFailed(
                    f"the table at line {table.line} has a negative eigenvalue, so the preload "
                    "buckles the model or it is not held. Check the load and *BOUNDARY."
                )


def _check_held(tables: list[Table], size: float) -> None:
    moves = [np.abs(t.rows[:, 1:]).max() for t in tables if t.quantity == "displacement"]
    if not moves:
        raise SetupError(
            "the deck prints no displacement, which is how a model that is not held is caught. "
            "Add `*NODE PRINT, NSET=...` and the line `U` to a static step."
        )
    if max(moves) > FARTHEST * size > 0:
        raise DesignFailed(
            f"a node moves by {max(moves):.3g}, and the model is {size:.3g} across, "
            "so it is not held or is a mechanism. Check *BOUNDARY and the units."
        )


def _check_user_beams(tables: list[Table], model: Model) -> None:
    """In CalculiX 2.20, four U1 elements that bend along their second direction sag 0.3% as far."""
    if "U1" not in model.element_types or len(model.elements) == 1:
        return
    moves = np.concatenate([t.rows[:, 1:] for t in tables if t.quantity == "displacement"])
    for number, (kind, nodes) in model.elements.items():
        if kind == "U1" and (section := model.sections.get(number)):
            _, first, *_ = *section.rows, ["0", "0", "-1"]
            along = np.subtract(model.nodes[nodes[1]], model.nodes[nodes[0]])
            second = np.cross(along, [to_number(cell) for cell in [*first, "0", "0"][:3]])
            if np.abs(moves @ second).max() > 1e-6 * np.linalg.norm(second) * np.abs(moves).max():
                raise SetupError(
                    f"{section.place}: these U1 elements move along their section's second "
                    "direction, in which CalculiX 2.20 makes them far too stiff. Put the first "
                    "direction in the plane of bending, or use B32R."
                )


def _check_lowest_mode(tables: list[Table]) -> None:
    for table in tables:
        if table.quantity != "buckling":
            continue
        if (factor := table.column("factor").min(initial=np.inf)) < LEAST_FACTOR:
            if factor < 0:
                raise DesignFailed(
                    f"a buckling factor is negative ({factor:.3g}): that mode needs the load "
                    "reversed. Check the load's sign, or ask *BUCKLE for fewer modes."
                )
            raise DesignFailed(
                f"the buckling factor {factor:.3g} is under {LEAST_FACTOR}, so it may not be the "
                "lowest. Give *BUCKLE a thousandth of the load, and divide the factor by 1000 in "
                "[derived]. Check too that the model is held."
            )
