"""The part of a text file that `between` or `section` chooses.

Each class gives the file's text in chunks, with the other lines left empty so that lines keep their
numbers. `titles` then has the different lines that opened the part.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ..errors import InputError
from .numbers import FINITE
from .tables.carriage import CarriageControl
from .tables.lines import lines_in
from .titles import (
    VALUE,
    Markers,
    Section,
    is_like,
    is_remark,
    is_spaced_out,
    pattern_for,
    setting,
    tidy,
    title_key,
)

_STATEMENT = re.compile(r"\w\W{0,3}\s*[=:]\s*[^\s=]")
_ASSIGNMENT = re.compile(rf"\s*\w(?:[^=:,(]|\([^=:()]*\))*(?:[=:]|\.\.\.)[\s(]*(?:{VALUE.pattern})")
_ROW = re.compile(rf"\s*\d+\s+\d|.*?(?<!\S){FINITE}\s+(?:\S+\s+)?{FINITE}(?!\S)")
_ITERATION = re.compile(r"\biter(?:ation)?\W*(\d{1,18})", re.IGNORECASE)
_NUMBERED_TITLE = re.compile(r"\W*(?:\d[\d.]*\W+[A-Z][^\d=:]*|[A-Z][^\d=:]*\d+\b[^\d=:]*)")
_PART_OR_STEP = re.compile(r"\W*(?:frame|loop|pass|sweep)\W*\d+\W*", re.IGNORECASE)
_LINES_A_CHUNK = 256
_MOST_TITLES = 50
_LOOK_WITHIN = 1000
"""Characters of a line, to tell what it is."""


class Between:
    """From each line that holds one text, up to the next that holds another, or "" for the end."""

    def __init__(self, text: Iterable[str], ends: Sequence[str]) -> None:
        self._text, self._ends = text, ends
        self.titles: dict[str, str] = {}

    def __iter__(self) -> Iterator[str]:
        return _chunks(self._lines())

    def _lines(self) -> Iterator[str]:
        first, second = self._ends
        opening, closing = pattern_for(first), pattern_for(second) if second.strip() else None
        opened = 0
        for number, line in enumerate(lines_in(self._text), 1):
            if opened and closing and closing.search(line):
                opened = 0
            if not opened and opening.search(line):
                opened = number
                if len(self.titles) < _MOST_TITLES:
                    self.titles.setdefault(title_key(line), tidy(line))
            yield line if opened else ""
        if not self.titles:
            raise ValueError(f"no line holds {first!r}")
        if opened and closing:
            raise ValueError(
                f"no line after line {opened} holds {second!r}. To read to the end of the file, "
                f"write {setting('between', [first, ''])}"
            )


class SectionText:
    """What stands under a title, up to the next, for a regex to search."""

    def __init__(self, text: Iterable[str], section: Section, regex: re.Pattern[str]) -> None:
        self._text, self._section, self._regex = text, section, regex
        self._found: list[dict[str, tuple[str, int]]] = [{} for _ in section.texts]
        """For each text, the different titles that hold it, with their lines."""
        self._doubt = ""

    @classmethod
    def find(cls, text: Iterable[str], section: Section, regex: re.Pattern[str]) -> "SectionText":
        """Each text must be in one title, which may be printed many times."""
        chosen = cls(text, section, regex)._surveyed()
        for wanted, titles in zip(section.texts, chosen._found, strict=True):
            if not titles:
                raise ValueError(f"no title holds {wanted!r}")
            if len(titles) > 1:
                chosen = cls(text, Section(section.texts, whole=True), regex)._surveyed()
                if all(len(found) == 1 for found in chosen._found):
                    break
                found = [*titles.values()][:6]
                listed = ", ".join(f"{title[:80]!r} at line {line}" for title, line in found)
                raise InputError(
                    f"different titles hold {wanted!r}: {listed}. "
                    f"Give more of one, as in {setting('section', found[0][0])}"
                )
        if chosen._doubt:
            raise InputError(chosen._doubt)
        return chosen

    @property
    def titles(self) -> dict[str, str]:
        return {"": " / ".join(title for found in self._found for title, _ in found.values())}

    def __iter__(self) -> Iterator[str]:
        return _chunks(self._lines())

    def _surveyed(self) -> "SectionText":
        deque(self._lines(), maxlen=0)
        return self

    def _lines(self) -> Iterator[str]:
        section, markers, carriage = self._section, Markers(), CarriageControl()
        indices = range(len(section.texts))
        extents = {i: _Extent(self._regex) for i in indices if i not in section.markers}
        for number, printed in enumerate(lines_in(self._text), 1):
            inside, line = True, carriage.removed(printed[:_LOOK_WITHIN])
            for index, extent in extents.items():
                if section.holds(index, line) and extent.starts_at(line):
                    if len(self._found[index]) < _MOST_TITLES:
                        self._found[index].setdefault(title_key(line), (tidy(line), number))
                else:
                    inside &= extent.takes(line)
                self._doubt = self._doubt or extent.doubt
            if section.markers:
                markers.note(line)
            for index in section.markers:
                found = next((m for m in markers.lines.values() if section.holds(index, m)), "")
                inside &= bool(found)
                if found:
                    self._found[index].setdefault("", (tidy(found), number))
            yield printed if inside else ""


class _Extent:
    """Follows one title's section. A line of words ends it, and one such as `mass = 3` does not.

    One such as "Engine 1" could be either. That matters only if the regex matches below it.
    """

    def __init__(self, regex: re.Pattern[str]) -> None:
        self._regex = regex
        self._title: str | None = None
        self._opening: set[str] = set()
        """Its lines above the first value, which a new page may print again."""
        self._has_values = self._has_match = self._after_blank = self._is_set_apart = False
        self._may_have_ended = self._has_steps = False
        self._unsure = self.doubt = ""
        self._ended: tuple[str, str] | None = None
        """The title and the line that ended its section, if that may be only a message."""
        self._iteration = 0

    def starts_at(self, line: str) -> bool:
        """A line of the section itself, such as "MASS = 3" under "MASS", is not another title."""
        if self._title is None:
            starts = not is_remark(line)
        else:
            starts = not VALUE.search(line) or is_like(self._title, line)
        if starts:
            self._title, self._opening, self._unsure, self._ended = line, set(), "", None
            self._has_values = self._has_match = self._may_have_ended = self._has_steps = False
        return starts

    def takes(self, line: str) -> bool:
        if self._title is not None and self._ends_at(self._title, line):
            is_sure = is_like(self._title, line) or self._is_set_apart
            self._ended, self._title = None if is_sure else (self._title, line), None
        if found := _ITERATION.search(line):
            if self._ended and int(found[1]) > self._iteration > 0:
                self._note_doubt(*self._ended, "the iterations count on below it")
            self._ended, self._iteration = None, int(found[1]) if self._title else 0
        return self._title is not None

    def _ends_at(self, title: str, line: str) -> bool:
        key = title_key(line)
        self._is_set_apart, self._after_blank = self._after_blank, not line.strip()
        is_match = self._regex.search(line)
        is_end = "end of" in line.lower() and tidy(title).lower() in line.lower()
        if (key and is_like(title, line)) or is_end:
            return True
        if not is_match and (
            is_spaced_out(line) or not (VALUE.search(line) or _STATEMENT.search(line))
        ):
            self._opening |= set() if self._has_values else {key}
            return bool(key) and key not in self._opening
        if is_match:
            self._note_match(title, line)
        elif key and not (_ASSIGNMENT.match(line) or _ROW.match(line)):
            is_title = self._is_set_apart and self._has_values and _NUMBERED_TITLE.fullmatch(line)
            if is_title and _indent(line) <= _indent(title):
                return True
            self._unsure = self._unsure or line
            is_heading = self._is_set_apart and self._has_values and line.lstrip()[0].isupper()
            self._may_have_ended |= is_heading and _indent(line) <= _indent(title)
        elif _PART_OR_STEP.fullmatch(line):  # a step, if the first match stands under one too
            self._has_steps |= not self._has_match
            self._unsure = self._unsure or ("" if self._has_steps else line)
        self._has_values |= bool(line.strip("01 "))
        return False

    def _note_match(self, title: str, line: str) -> None:
        unsure, self._unsure = self._unsure, ""
        # Among lines such as "mass 3.5", one such as "span 2.5" is a value too.
        is_value = re.search(r"\d\.\d", unsure) and not _STATEMENT.search(line + unsure)
        is_value = is_value and unsure.strip()[0].isupper() == line.strip()[0].isupper()
        if unsure and not is_value and (self._may_have_ended or _NUMBERED_TITLE.fullmatch(unsure)):
            self._note_doubt(title, unsure, "the regex matches below it")
        self._has_match = self._may_have_ended = True

    def _note_doubt(self, title: str, line: str, why: str) -> None:
        self.doubt = self.doubt or (
            f"{tidy(line)!r} may or may not be the next title, and {why}. In place of `section`, "
            f"write {setting('between', [tidy(title), tidy(line)])}, or end it later"
        )


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _chunks(lines: Iterator[str]) -> Iterator[str]:
    yield next(lines)
    while chunk := list(islice(lines, _LINES_A_CHUNK)):
        yield "\n" + "\n".join(chunk)
