"""Recognises the decks whose fields have a set width, and gives the widths on each line."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Card:
    """One line of data. The last of its `widths` repeats; there are none if they are not known."""

    solver: str
    widths: tuple[int, ...]
    is_free: bool = False
    """Whether commas part its fields."""
    usual_width: int = 0
    """That of a real, where `widths` are not known."""


Layout = Callable[[list[str]], Iterable[Card | None]]
"""Gives a card for each line, or None if there is nothing to fit. NUL stands for each field."""

_BULK = re.compile(r"^[ \t]*BEGIN\s+BULK", re.IGNORECASE | re.MULTILINE)
_CARD_NAME = re.compile(r"[A-Z][A-Z0-9]*\*? *", re.IGNORECASE)
# Enough to know an included file, which may have any name and no BEGIN BULK.
_COMMON_CARD = (
    r"(GRID|MAT\d+|P(SHELL|COMPG?|SOLID|BARL?|BEAML?|ROD|TUBE|SHEAR|ELAS|BUSH|DAMP|MASS|LOAD\d)"
    r"|C(QUAD\d|TRIA\d|BAR|BEAM|ONROD|ONM\d|ELAS\d|MASS\d|ORD\d[RCS]|AERO\d)|EIGRL?|DESVAR|RBE\d"
    r"|FORCE\d?|MOMENT\d?|GRAV|SPC[1D]?)\*?([ \t]*\d+\b(?![.,])|, *\d+ *,)"
)
_DYNA_WIDTHS = {
    r"NODE": (8, 16, 16, 16, 8),
    r"ELEMENT_MASS(_NODE_SET)?": (8, 8, 16, 8),
    r"ELEMENT_(SHELL|SOLID|BEAM|TSHELL)": (8,),
    r"(NODE_|ELEMENT_|INITIAL_(STRESS|STRAIN)|\w*REFERENCE_GEOMETRY|DEFINE_TABLE).*": (),
}
_DYNA_TEXT = re.compile(r"TITLE|COMMENT|KEYWORD.*|INCLUDE(_PATH.*)?|.*(EXPRESSION|FUNCTION).*")
_RADIOSS_TITLED = re.compile(r"/(?!NODE|SHELL|SH3N|BRICK|TETRA|BEAM|SPRING|TRUSS|DEF_|ANALY)")


def _nastran(lines: list[str]) -> Iterator[Card | None]:
    start = next((n for n, line in enumerate(lines) if _BULK.match(line)), -1)
    in_card = False
    for number, line in enumerate(lines):
        line = line.partition("$")[0].rstrip()
        head = re.split("[,\0]", line.expandtabs(8)[:8])[0]
        if head[:1] not in ("", " ", "+", "*"):
            in_card = bool(_CARD_NAME.fullmatch(head)) and head.upper().strip() != "INCLUDE"
        if number > start and in_card and line and "=" not in line:
            yield Card("Nastran", (8, 16, 16, 16, 16, 8) if "*" in head else (8,), "," in line)
        else:
            yield None


def _ls_dyna(lines: list[str]) -> Iterator[Card | None]:
    keyword, row, all_long, is_long, wide_ids = "COMMENT", 0, False, False, False
    for line in map(str.upper, lines):
        if line.startswith("*"):
            keyword, row = re.split(r"\W", line[1:])[0], 0
            all_long |= bool(re.search(r"LONG\s*=\s*Y", line))
            wide_ids |= bool(re.search(r"I10\s*=\s*Y|%", line))
            is_long = "+" in line or (all_long and "-" not in line)
        if line.startswith(("*", "$")) or _DYNA_TEXT.fullmatch(keyword):
            yield None
            continue
        row += 1
        if "\0" not in line:
            yield None
            continue
        has_title = bool(re.search(r"_TITLE|_ID$|^PART(?!_MOVE)|^INCLUDE", keyword))
        widths = next((w for k, w in _DYNA_WIDTHS.items() if re.fullmatch(k, keyword)), (10,))
        if keyword.startswith("DEFINE_CURVE") and row > 1 + has_title:
            widths = (20,) if keyword in ("DEFINE_CURVE", "DEFINE_CURVE_TITLE") else ()
        widths = (20,) if is_long else () if wide_ids and 8 in widths else widths
        is_title = has_title and (row == 1 or bool(re.search(r"(?<![&\w])[A-Z]{3}", line)))
        yield None if is_title else Card("LS-DYNA", widths, "," in line, 10)


def _radioss(lines: list[str]) -> Iterator[Card | None]:
    """Integers take 10 columns and reals 20, in an order that each keyword sets."""
    title_is_due = False
    for line in lines:
        is_data = not line.startswith(("/", "#", "$"))
        yield Card("Radioss", (), usual_width=20) if is_data and not title_is_due else None
        if not line.startswith(("#", "$")):
            title_is_due = bool(_RADIOSS_TITLED.match(line))


def _abaqus(lines: list[str]) -> Iterator[Card | None]:
    for line in lines:
        yield None if line.startswith("**") else Card("Abaqus", (20,), is_free=True)


def _pam_crash(lines: list[str]) -> Iterator[Card | None]:
    for line in lines:
        is_text = line.startswith(("$", "#", "NAME", "TITLE", "INCLU"))
        yield None if is_text else Card("PAM-CRASH", (), usual_width=8)


def _ansys_blocks(lines: list[str]) -> Iterator[Card | None]:
    """The rows under a Fortran format, as in the NBLOCK of a .cdb file."""
    width = 0
    for line in lines:
        if line.startswith("("):
            width = int((re.findall(r"[eg](\d+)\.", line, re.IGNORECASE) or [0])[0])
        elif not re.match(r"[\s\d\0]", line):
            width = 0
        yield Card("ANSYS", (), usual_width=width) if width else None


_BY_SUFFIX: dict[str, Layout] = {
    **dict.fromkeys([".bdf", ".blk", ".bulk", ".fem", ".nas", ".nastran"], _nastran),
    **dict.fromkeys([".k", ".key", ".dyn"], _ls_dyna),
    ".pc": _pam_crash,
}
_BY_CONTENT: dict[str, Layout | None] = {
    r"#!|#RADIOSS ENGINE|/RUN/": None,  # a script, or a file in free format
    r"\*KEYWORD\b|\*(MAT|SECTION|CONTROL|DEFINE|ELEMENT|LOAD|BOUNDARY|INITIAL|CONTACT|SET|EOS"
    r"|DATABASE|DAMPING|PART|CONSTRAINED|RIGIDWALL|AIRBAG)_[A-Z\d]": _ls_dyna,
    r"#RADIOSS STARTER|/BEGIN\s*$|/(PROP|MAT)/\w+/\d"
    r"|/(FUNCT|PART|CLOAD|INIVEL)/[\w/]+\s*$": _radioss,
    r"[ \t]*BEGIN\s+BULK": _nastran,
    r"[NE]BLOCK,": _ansys_blocks,
    r"\*(NODE|PARAMETER|PART|HOURGLASS) *\r?\n(\$|[^,=*\n]{16,}$)": _ls_dyna,
    r"\*(HEADING|NODE|ELEMENT|MATERIAL|ELASTIC|PLASTIC|DENSITY|STEP|[CD]LOAD|BOUNDARY|INCLUDE *,"
    r"|SPRING|AMPLITUDE|\w+ (GENERAL )?SECTION)\b": _abaqus,
    _COMMON_CARD: _nastran,
    # The same, with a field for the id.
    r"(PSHELL|PCOMP|PBARL?|PBEAML?|PROD|PELAS|CONM2|MAT[189])\*? +1\.": _nastran,
}


def layout_of(name: str, text: str) -> Layout | None:
    """`text` is the deck with a number in place of each field."""
    by_suffix = _BY_SUFFIX.get(Path(name.lower().removesuffix(".j2")).suffix)
    for sign, layout in _BY_CONTENT.items():
        if re.search(f"^(?:{sign})", text, re.IGNORECASE | re.MULTILINE):
            return by_suffix if by_suffix and layout is _abaqus else layout
    return by_suffix


def includes(text: str, name: str) -> bool:
    """Whether a deck includes the file, whose name may be on the line after the keyword."""
    card = rf"^\W?INCLU.*(\n\$.*)*\n?.*(?<![\w.-]){re.escape(name)}(?![\w.-])"
    return bool(re.search(card, text, re.IGNORECASE | re.MULTILINE))
