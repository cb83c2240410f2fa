"""Which parts of a deck CalculiX may skip with no effect, and which it skips without a word."""

import re
from itertools import takewhile

from orchestrator.errors import SetupError

from .deck import Card

# A deck that was written for Abaqus has these. They ask for output, or only group other cards.
_OUTPUT = re.compile(
    r"PREPRINT|PRINT|MONITOR|DIAGNOSTICS|FILEFORMAT|FILEOUTPUT|RESTART|OUTPUT|CONTACTPRINT"
    r"|(NODE|EL|ELEMENT|CONTACT|ENERGY|MODAL|SECTION|INTEGRATED|INCREMENTATION)(FILE|OUTPUT)"
    r"|(ENERGY|MODAL|SECTION)PRINT"
)
_GROUPING = re.compile(r"(END)?(PART|ASSEMBLY|INSTANCE)|SYSTEM|")
# A keyword and one of its parameters, which names a thing or says what CalculiX does anyway.
_IDLE_PARAMETER = re.compile(
    r"""\w+,(|NAME=.*|OP=MOD)
    |(NSET|ELSET|SURFACE),(INTERNAL|UNSORTED|INSTANCE=.*)
    |STEP,(UNSYMM|EXTRAPOLATION|CONVERTSDI)=.*
    |(FREQUENCY|BUCKLE),(EIGENSOLVER=.*|NORMALIZATION=.*|ACOUSTICCOUPLING=.*|SIM(=.*)?|STORAGE=NO)
    |SOLIDSECTION,OFFSET=0\.?0*
    |BOUNDARY,TYPE=DISPLACEMENT
    |ORIENTATION,DEFINITION=COORDINATES
    |BEAMSECTION,TEMPERATURE=GRADIENTS
    |(NODE|EL)PRINT,(SUMMARY=.*|TOTALS=NO|POSITION=.*)""",
    re.VERBOSE,
)
# CalculiX reads a value that starts in another way as the default, or as the first here.
_VALUES = {
    ("STEP", "NLGEOM"): ("YES", "NO"),
    ("ELASTIC", "TYPE"): ("ISO", "ORTHO", "ENGINEERINGCONSTANTS", "ANISO"),
    ("EXPANSION", "TYPE"): ("ISO", "ORTHO", "ANISO"),
    ("CONDUCTIVITY", "TYPE"): ("ISO", "ORTHO", "ANISO"),
    ("PLASTIC", "HARDENING"): ("ISO", "KINEMATIC", "COMBINED", "USER", "JOHNSONCOOK"),
    ("ORIENTATION", "SYSTEM"): ("R", "C"),
    ("TRANSFORM", "TYPE"): ("R", "C"),
}
_OF_A_STEP = {"STEP", "BOUNDARY", "CLOAD", "DLOAD", "DSLOAD", "TEMPERATURE", "CFLUX", "DFLUX"}


def is_idle_card(card: Card, cards: list[Card]) -> bool:
    """Whether the results are the same without this card."""
    if card.keyword == "INSTANCE" and sum(other.keyword == "INSTANCE" for other in cards) > 1:
        return False
    # The data of *INSTANCE and *SYSTEM move nodes.
    return is_output_request(card) or bool(_GROUPING.fullmatch(card.keyword) and not card.data)


def is_output_request(card: Card) -> bool:
    """Whether it asks only for output that no quantity is read from."""
    return bool(_OUTPUT.fullmatch(card.keyword)) and "READ" not in card.options


def is_idle_parameter(card: Card, parameter: str, cards: list[Card]) -> bool:
    if parameter == "OP=NEW":  # it counts on the first such card of a step, and only there
        before = list(takewhile(lambda other: other is not card, cards))[::-1]
        in_step = takewhile(lambda other: other.keyword != "STEP", before)
        kin = {"DLOAD", "DSLOAD"} if card.keyword in ("DLOAD", "DSLOAD") else {card.keyword}
        first = [card, *(other for other in in_step if other.keyword in kin)][-1]
        is_first_step = sum(other.keyword == "STEP" for other in before) <= 1
        return is_first_step or ",OP=NEW" in first.text
    return is_output_request(card) or bool(_IDLE_PARAMETER.fullmatch(f"{card.keyword},{parameter}"))


def check_cards(cards: list[Card]) -> None:
    """Refuse what CalculiX would skip with no warning."""
    for card in cards:
        for name, value in card.options.items():
            known = _VALUES.get((card.keyword, name))
            if known and value and not value.startswith(known):
                raise SetupError(
                    f"{card.place}: CalculiX does not know {name}={value}, and would not say so. "
                    f"Give one of {', '.join(known)}."
                )
    last = takewhile(lambda card: card.keyword != "ENDSTEP", reversed(cards))
    strays = [card for card in last if card.keyword in _OF_A_STEP]
    if strays and any(card.keyword == "STEP" for card in cards):
        raise SetupError(
            f"{strays[-1].place}: CalculiX would skip *{strays[-1].keyword}, since no *END STEP "
            "follows it. Add that line, or move the card into its step."
        )
