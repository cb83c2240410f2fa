"""Tells one quantity that is printed again and again from a list of different ones.

The label of a regex's match is the text of its line, and the load case that it stands under.
Values, clock times and the number of an iteration are no part of it, but the 2 of "Node 2" is.
"""

import re
from functools import lru_cache

from orchestrator.text.overlapping import Piece
from orchestrator.text.titles import PROGRESS, VALUE

_THING = r"case|subcase|mode|node|elem(?:ent)?|grid|point|probe|zone|part"
_NUMBER = r"[ \t]*(?:no\b\.?|number|id)?[ \t:=#]*(\d+)"
_HEADINGS = (
    re.compile(rf"(case)(?<![a-z]case)(?:{_NUMBER}|[ \t]*[:=][ \t]*([a-z].*))"),
    re.compile(
        rf"(case)(?:(?<=subcase)|(?<=loadcase)|(?<=load case))(?:{_NUMBER}|[ :=]+([a-z].*))"
    ),
    re.compile(rf"\n[^\w\n]*({_THING}){_NUMBER}(?=[^\w\n]*\n|[ \t]*\()"),
)
"""In lower case. Each starts with plain text, which is quick to search for."""
_NUMBERED_THING = re.compile(rf"\b(?:{_THING}){_NUMBER}", re.IGNORECASE)
_VALUE = r"[-+]?(?i:(?:\d+\.?\d*|\.\d+|nan|inf)(?:[ed][-+]?\d+)?)"
_PROGRESS = re.compile(
    rf"(?<![a-z])(?:{PROGRESS}|it[nr]?|iterations|gen(?:eration)?|(?-i:t))\W*(?:no\b\W*)?{_VALUE}"
    r"(?: ?(?:/|of) ?\d+)?|\d+(?:[-/:]\d+){2}(?:[.,]\d+)?|\d+ ?%",
    re.IGNORECASE,
)
_ASSIGNED = re.compile(rf"[=:](?:[\s(,]*{_VALUE}(?!\w))+")
_REAL = re.compile(r"(?i)[-+]?(?:\d*\.\d+|\d+\.|\d+(?=e[-+]?\d))(?:[ed]?[-+]?\d+)?|\b(?:nan|inf)\b")
_CONDITION = re.compile(rf"\b(?:at|for) \w+ ?=? ?({_VALUE})")
_BARE = re.compile(rf"(?:[^\W\d] +|^\s*[a-z]{{2,}} ?= ?(?=\d+[ ,;]))({_VALUE})")
"""Beside "CL = 0.5", the numbers of "Mach 0.7" and "rib = 2" say which, and are no results."""
_LOOK_WITHIN = 300


class Labels:
    def __init__(self) -> None:
        self._cases: dict[str, str] = {}
        self._reached = 0
        self._first: tuple[str, dict[str, str]] | None = None
        self.agree = True
        """Whether the matches so far have one label."""

    def pass_over(self, piece: Piece, stop: int) -> None:
        """Take note of the load cases up to this place."""
        start = max(self._reached - piece.offset, piece.start - 1, 0)
        text = "\n" + piece.text[start:stop].lower() if self.agree else ""
        for pattern in _HEADINGS:
            for match in pattern.finditer(text):
                self._cases[match[1]] = match[match.lastindex or 0].strip()
        self._reached = piece.offset + stop

    def note(self, piece: Piece, start: int, span: tuple[int, int]) -> None:
        """A match that begins at `start`, and captures `span`."""
        if not self.agree:
            return
        text, least = piece.text, max(0, span[0] - _LOOK_WITHIN)
        begin = max(text.rfind("\n", least, max(least, start + 1)) + 1, least)
        self.pass_over(piece, begin)
        after = text[span[1] : span[1] + _LOOK_WITHIN].partition("\n")[0]
        label = _label(text[begin : span[0]], after), dict(self._cases)
        self.agree = self._first is None or (label == self._first and bool(label[0]))
        self._first = self._first or label


@lru_cache(maxsize=256)
def _label(before: str, after: str) -> str:
    """Empty for a bare number. The ends of the number itself may be in either text."""
    before, count = _PROGRESS.subn(" progress ", before)
    numbers = _NUMBERED_THING.findall(f"{before} ; {after}") + _CONDITION.findall(before)
    if not count and before.rstrip().endswith(("=", ":")):
        numbers += _BARE.findall(before)
    words = re.findall(r"\w+", _REAL.sub(" ", _ASSIGNED.sub(" ", before)))
    words += re.findall(r"[^\W\d]+", VALUE.sub(" ", re.sub(r"^[\d.]*[EeDd]?[-+]?\d+", "", after)))
    return " ".join([*words, *numbers]) if re.search(r"[^\W\d]", " ".join(words)) else ""
