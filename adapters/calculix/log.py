"""Reads CalculiX's log for errors, and for warnings that it did not solve the deck as written."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path

from orchestrator.errors import DesignFailed, SetupError
from orchestrator.text.encodings import open_text
from orchestrator.text.overlapping import find_text

from .checks import no_density
from .deck import Card
from .model import Model, members
from .skipped import is_idle_card, is_idle_parameter

# CalculiX breaks its messages anywhere, even inside words, so they are compared with no spaces.
_HARMLESS = (
    # Output that no quantity is read from, or that is then found to be missing.
    "FILE:|PRINT:|in elprints|output requested|was selected|in printout|in results:|in frd"
    "|in getdesiinfo|in estimator|will be plotted|cannot be requested in local"
    "|STORAGE=YES is deactivated"
    # The way to the solution.
    "|default solver is used|iterative Cholesky|the defaults .1,1. are used|the minimum increment"
    "|the initial increment|in checktime|alpha is|number of data points|switch to routine"
    "|in resultnet|initialnet|in liquidpipe|in envtemp|in nonlinmpc|no degrees of freedom"
    # Defaults that its manual states, and advice.
    "|following default will be used|hard behavior is|SMALL SLIDING cannot|is obsolete"
    "|used for compressibility|possibly nonlinear|before the definition of a transformation"
    "|may cause problems|in plinterpol|in dyna:|in steadystate: one|not all frequencies"
    "|is very close to the rotation axis|in coriolissolve|in zeta_calc"
    # These come of unused materials, and of those of springs, masses and fluids.
    "|no elastic constants|no conductivity|no specific heat|no magnetic constants"
    # A range may be longer than what it is meant to cover.
    "|end value in set|in gentiedmpc"
    # A repeated constraint, which already holds, or one on a shell's turn about its normal.
    "|in generatecycmpcs|MPC to remove|generated for the mean rotation in node"
)
_IS_HARMLESS = re.compile(_HARMLESS.replace(" ", ""))
_OF_THE_DECK = re.compile(r"\*WARNING:?(reading|incalinput|ingen3dforc|noamplitude|noanalysis)")
_LOST_PRINT = re.compile(r"\*(NODE|EL)PRINT:(noset|.*doesnotexist)")
_UNTIED = re.compile(r"notiedMPCgeneratedfornode(\d+)")
_FACE_NODES = {4: 3, 6: 3, 8: 4, 10: 6, 15: 6, 20: 8}
"""The fewest on a face, for each number of nodes in a solid."""
_BODY_LOADS = ("GRAV", "CENTRIF", "NEWTON")
_CARD_IMAGE = re.compile(r"\.Cardimage:(.*)")
_PARAMETER = re.compile(r"parameternotrecognized:(.*)")


def check_finished(log: Path) -> None:
    if not log.is_file():
        raise DesignFailed(f"{log.name} was not written")
    if found := find_text(log, "*ERROR"):
        with open_text(log) as file:  # the message runs over several lines
            words = " ".join(islice(file, found[0] - 1, found[0] + 3)).split()
        raise DesignFailed(f"{log.name}, line {found[0]}: {' '.join(words)}")
    if not find_text(log, "Job finished"):
        raise DesignFailed(f"CalculiX stopped early: {log.name} does not say 'Job finished'")


def check_warnings(log: Path, model: Model) -> None:
    """A warning that is not known to be harmless stops the study, or else fails the design."""
    seen, untied, cards = set(), set(), model.cards
    for (number, message), (_, following) in pairwise([*_warnings(log), (0, "")]):
        text = "".join(message.split())
        image = match[1] if (match := _CARD_IMAGE.search("".join(following.split()))) else ""
        if (text, image) in seen or _CARD_IMAGE.search(text):
            continue
        seen.add((text, image))
        if "cannotbeinterpreted" in text:
            _check_skipped_line(image, cards, f"{log.name}, line {number}")
        elif parameter := _PARAMETER.search(text):
            _check_skipped_parameter(parameter[1], image, cards, f"{log.name}, line {number}")
        elif "nodensitywasassigned" in text:
            _check_density(model)
        elif node := _UNTIED.search(text):
            untied.add(int(node[1]))
        elif _LOST_PRINT.search(text) or not _IS_HARMLESS.search(text):
            said = f"{log.name}, line {number}: {message}"
            if not _OF_THE_DECK.match(text):
                raise DesignFailed(said)
            card = f" Correct or remove `{image}`." if image else " Correct the deck."
            raise SetupError(f"CalculiX did not solve the deck as written. {said}.{card}")
    if untied:
        _check_ties(model, untied)


def _check_skipped_line(image: str, cards: list[Card], logged: str) -> None:
    """The line is a card, or a line of data that its card had no use for."""
    owners = [card for card in cards if image == card.text or image in card.data]
    if not any(is_idle_card(card, cards) for card in owners):
        place = owners[0].place if owners and image.startswith("*") else logged
        raise SetupError(
            f"{place}: CalculiX skipped `{image}`, and solved the model without it. "
            "Correct that line, or put `**` before it if it is not needed."
        )


def _check_skipped_parameter(parameter: str, image: str, cards: list[Card], logged: str) -> None:
    owners = [card for card in cards if card.text.rstrip(",") == image.rstrip(",")]
    idle = [is_idle_parameter(card, parameter, cards) for card in owners]
    if not owners or not all(idle):
        place = owners[idle.index(False)].place if owners else logged
        raise SetupError(
            f"{place}: CalculiX skipped the parameter {parameter} of `{image}`, and solved the "
            "model without it. Correct it, or remove it if it is not needed."
        )


def _check_density(model: Model) -> None:
    """CalculiX also warns of a material that no load or inertia acts on."""
    rows = [row for card in model.find("DLOAD") for row in card.rows]
    loaded = [row[0] for row in rows if "".join(row[1:2]).startswith(_BODY_LOADS)]
    elements = [number for name in loaded for number in members(name, model.element_sets)]
    has_inertia = any(model.find("FREQUENCY", "DYNAMIC"))
    if section := model.without_density(model.sections if has_inertia else elements):
        raise SetupError(no_density(section, "weight and inertia"))


def _check_ties(model: Model, untied: set[int]) -> None:
    """A slave surface may overhang its master, but some of it must be tied."""

    def is_loose(name: str, face: str = "") -> bool:
        if not face:
            return untied.issuperset(members(name, model.node_sets))
        return all(
            len(untied.intersection(nodes)) >= (_FACE_NODES[len(nodes)] if "C3D" in kind else 2)
            for kind, nodes in map(model.elements.__getitem__, members(name, model.element_sets))
        )

    for tie in model.find("TIE"):
        slave = next(tie.rows, [""])[0]
        rows = [r for c in model.find("SURFACE") if c.options.get("NAME") == slave for r in c.rows]
        if rows and all(is_loose(*row[:2]) for row in rows):
            raise SetupError(
                f"{tie.place}: CalculiX found the master surface too far from {slave}, and solved "
                "the model without this *TIE. Close the gap, or add a POSITION TOLERANCE."
            )


def _warnings(log: Path) -> Iterator[tuple[int, str]]:
    """Each one's line and text. Its further lines are indented."""
    start, lines = 0, list[str]()
    with open_text(log) as file:
        for number, line in enumerate(file, 1):
            if start and ("*WARNING" in line or not line.startswith("   ") or not line.strip()):
                yield start, " ".join(" ".join(lines).split())
                start = 0
            if "*WARNING" in line:
                start, lines = number, [line[line.index("*WARNING") :]]
            elif start:
                lines.append(line)
