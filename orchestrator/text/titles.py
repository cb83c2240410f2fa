"""The text between a solver's tables: which lines are titles, and when two titles are the same.

A log repeats one table under changing remarks, while a report has different tables with the same
header. Only this text can tell the two apart.
"""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from .numbers import FINITE, parse_number

PROGRESS = (
    r"(?:time ?|sub ?)?step|time|iter(?:ation)?|inc(?:rement)?|cycle|sweep|loop|pass|epoch|frame"
)
_CASE = r"sub ?case|(?:load ?)?case|mode"
_LINK = r"\b\.?\s*(?:no\b\.?|number|#)?\s*"
_DIGITS = r"[-+]?\.?\d[\d.]*(?:[ed][-+]?\d+)?"
_MARKER = re.compile(
    rf"\b(?P<kind>(?P<case>{_CASE})|{PROGRESS}|t(?=\s*=)){_LINK}"
    rf"(?:[:=]?\s*(?P<number>{_DIGITS})|:\s*(?P<name>[^\W\d].*))",
    re.IGNORECASE,
)
COUNTER = re.compile(
    rf"(?:\w+[ _-])?n?(?:{PROGRESS}|it[nr]?|t|gen(?:eration)?)s?(?:\b|_).*|[nk]", re.IGNORECASE
)
"""The heading of a column that counts a solver's progress."""
HISTORY = re.compile(
    r"(?i:(?:(?:inner|outer|flow|physical|total|cur|sim\w*|solution|n|no\.?)[ _-]?)?"
    r"(?:time(?:[ _-]?(?:step|iter|stamp))?|it(?:[nr]|ers?|erations?)?|step|inc(?:rement)?"
    r"|cycle|epoch|gen(?:eration)?)(?:[ _](?:no|number|s))?|(?-i:t))[.:#]?(?: ?[\[(].*)?"
)
"""The heading of a column that surely holds an iteration or a time, as T or n does not."""
VALUE = re.compile(rf"(?<![\w.]){FINITE}(?![\w.])|\b(?i:nan|inf(?:inity)?)\b|[=:]\s*\*{{3}}")
IDENTIFIER = re.compile(
    r"\b(?:node|elem(?:ent)?|grid|point|mode|cell|label|zone|id\b)(?:[ _-]?id)?", re.IGNORECASE
)
"""In the heading of a column that numbers things, which may run on from one table to the next."""
SUMMARY = re.compile(
    r"\W*(?:totals?|sum|net|max(?:imum)?|min(?:imum)?|mean|average|avg|rms|std|at node|at element"
    r"|(?:int|sec) pt)\b",
    re.IGNORECASE,
)
_PAGE = re.compile(r"\bpage\s*:?\s*\d|\bdate\b.*\d.*\btime\b\s*\d+:\d|\bCP= *\d", re.IGNORECASE)
_REMARK = re.compile(
    r"^\W*(?:warning|info|end of|writing|reading|updating|saving|restart(?:ing|ed)?)\b"
    r"|^\W*(?:note|error)\s*:|^\s*\*+\s*(?:user|system) \w+ message|^\s*!.*\d|\w\s?\.\.\.\s*$"
    r"|\b(?:written|saved|elapsed|cpu time|is converged|more time steps|done\W*$)"
    r"|^\W*(?:reversed flow|.* limited to )|^\s*(?-i:[a-z])[^ ]* [^ ]* .*\.\s*$",
    re.IGNORECASE,
)
_NOTHING_FOLLOWS = re.compile(r"^\W*(?:none|no|not|empty|skipped|failed)\b(?!\.)", re.IGNORECASE)
_SPACED = re.compile(r"(?<!\S)(?:(?:[^\sa-z] ){3,}[^\sa-z]|(?:\w ){3,}\w(?:  +(?:\w )+\w)+)(?!\S)")
_CONTINUED = re.compile(r"\bcont(?:inued|'?d|\.)(?!\w)", re.IGNORECASE)
_CLOCK = re.compile(r"\d+([-/:])\w+\1\d+")
_FILLER = re.compile(r"\b(?:of|at|s|sec|seconds|dt|begin|start|new|outer|inner)\b|[\W\d_]")
_FREE_NUMBER = re.compile(rf"(?<![\w.])(?<![^\W\d]-){_DIGITS}")
"""The 2 of SET-2 is part of a name."""
_NO_NAME = re.compile(r'=|\s:|[./]\s*$|^\s*[("]|\d\s+[-+]?\d')
"""A setting, a sentence, a note or a row."""
_LONGEST = 300
"""Characters of a line that are looked at. No title is longer, and the patterns backtrack."""
_MOST_LINES = 6
"""Of a title. What stands higher is the end of something else."""


@lru_cache(maxsize=1024)
def is_remark(line: str) -> bool:
    """A warning, or news of the solver's progress. It neither starts a table nor ends one."""
    return _REMARK.search(line[:_LONGEST]) is not None


def is_page_header(line: str) -> bool:
    return _PAGE.search(line[:_LONGEST]) is not None


@lru_cache(maxsize=1024)
def is_spaced_out(line: str) -> bool:
    """As in L O A D   V E C T O R."""
    return any(sum(map(str.isalpha, run)) > 3 for run in _SPACED.findall(line[:_LONGEST]))


def is_furniture(line: str) -> bool:
    """Whatever its words and numbers, it is neither a row nor a header."""
    return is_page_header(line) or is_spaced_out(line) or is_remark(line)


@lru_cache(maxsize=1024)
def tidy(line: str) -> str:
    """As a person would type it."""
    line = line[:_LONGEST]
    if is_spaced_out(line):
        line = re.sub(r"(?<=(?<!\S)\S) (?=\S(?!\S))", "", line)
    return " ".join(line.split()).strip("#%!/*=-_+| ")


@lru_cache(maxsize=1024)
def title_key(line: str) -> str:
    """What stays the same when a title is printed again. It is empty for a line that is none."""
    if is_remark(line) or is_page_header(line) or _is_total(line[:_LONGEST]):
        return ""
    text = _CLOCK.sub("", _CONTINUED.sub("", tidy(line))).lower()
    rest = _MARKER.sub(lambda match: match[0] if match["case"] or match["name"] else "", text)
    if not (_FILLER.sub("", rest) if rest != text else re.search(r"[^\W\d_]", rest)):
        return ""
    return " ".join(re.findall(rf"{_DIGITS}|\w+(?:-\w+)*", rest))


def _is_total(line: str) -> bool:
    """As "Total mass 3.5 kg" is, and "total force for set A and time 0.5" is not."""
    is_short = sum(word[0].isalpha() for word in line.split()) < 7
    return bool(is_short and SUMMARY.match(line) and re.search(r"\d\W*(?:\w{1,3}\W*)?$", line))


def without_numbers(key: str) -> str:
    return _FREE_NUMBER.sub("#", key)


def is_like(title: str, other: str) -> bool:
    """As "Blade 2" is like "Blade 1", and "=== Landing ===" like "=== Cruise ==="."""
    frame = re.match(r"[^\w\s]{2}|\[", title.lstrip())
    if frame and other.lstrip().startswith(frame[0]):
        return True
    ours, theirs = (without_numbers(tidy(line)).split() for line in (title, other))
    if not (ours and theirs) or ours.count("=") != theirs.count("="):
        return False
    if all(re.search(r"[#\d]", "".join(words)) for words in (ours, theirs)):
        return ours[0] == theirs[0] or (len(ours) > 2 and ours[-3:] == theirs[-3:])
    return ours[0] == theirs[0] and bool(re.match(r"\w+ ?[:=]", tidy(title)))


def setting(key: str, value: str | list[str]) -> str:
    """A line for the study file, to quote in a message."""
    return f"`{key} = {json.dumps(value, ensure_ascii=False)}`"


class Markers:
    """The load case, step, iteration and so on that the text has reached."""

    def __init__(self) -> None:
        self.lines: dict[str, str] = {}
        self.cases: dict[str, str] = {}
        self.progress: dict[str, float] = {}

    def note(self, line: str) -> None:
        for match in _MARKER.finditer(tidy(line) if is_spaced_out(line) else line[:_LONGEST]):
            kind = match["kind"].lower()
            # "TIME COMPLETED IN THIS STEP 1.00" is not step 1.
            is_count = kind != "step" or "." not in (match["number"] or "").rstrip(".")
            if is_count and not (is_remark(line) or is_page_header(line)):
                self.lines[kind] = line
                if match["case"] or (kind == "step" and match["name"]):
                    self.cases[kind] = " ".join(match[0].split())
                else:
                    self.progress[kind] = parse_number(match["number"] or "") or 0.0


class Section:
    """The texts that a title must hold. Spaces are not compared, and a number must end there."""

    def __init__(self, texts: Sequence[str], whole: bool = False) -> None:
        self.texts = texts
        self._whole = whole
        self._patterns = [pattern_for(text) for text in texts]
        self.markers = [i for i, text in enumerate(texts) if _MARKER.search(tidy(text))]
        """Which texts are like "SUBCASE 2". It lasts until the next of its kind, over any title."""

    def __str__(self) -> str:
        return " and ".join(map(repr, self.texts))

    def holds(self, index: int, line: str) -> bool:
        text = self.texts[index]
        if self._patterns[index].search(line) is None:
            return False
        if index in self.markers:
            return True
        if self._whole:
            return "".join(tidy(line).split()) == "".join(tidy(text).split())
        # D I S P L A C E M E N T does not mean Nastran's MAXIMUM DISPLACEMENTS.
        return is_spaced_out(line) or not is_spaced_out(text)


@dataclass(frozen=True)
class Title:
    lines: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """The other text near it, which `section` may name too."""
    page: str = ""
    markers: tuple[str, ...] = ()
    cases: Mapping[str, str] = field(default_factory=dict)
    progress: Mapping[str, float] = field(default_factory=dict)

    def next(self, above: list[str], below: list[str], markers: Markers, is_log: bool) -> "Title":
        """From the text round the next header. With nothing new there, this title goes on."""
        lines: list[str] = []
        notes, page = below[-_MOST_LINES:], self.page
        has_advanced = any(markers.progress[kind] > n for kind, n in self.progress.items())
        for line in above:
            # A title at the foot of a page belongs to a table with no rows, and what a log says
            # before a new step belongs to the step before.
            is_step = _MARKER.search(line[:_LONGEST]) and not (title_key(line) or is_remark(line))
            if is_page_header(line):
                lines, page = [], line
            elif _NOTHING_FOLLOWS.match(line) or (is_log and has_advanced and is_step):
                lines = []
            else:
                (lines if title_key(line) else notes).append(line)
        keys = [title_key(line) for line in lines[-_MOST_LINES:]]
        if keys[-1:] != self.keys[-1:] and set(keys) <= set(self.keys):
            lines, notes = list(self.lines), [*self.notes[-_MOST_LINES:], *notes]
        state = tuple(markers.lines.values()), dict(markers.cases), dict(markers.progress)
        return Title(tuple(lines[-_MOST_LINES:]), tuple(notes), page, *state)

    @property
    def keys(self) -> list[str]:
        return [title_key(line) for line in self.lines]

    def name(self, section: Section | None) -> str:
        """The line that a person would know the table by, if any."""
        texts = range(len(section.texts) if section else 0)
        asked = (t for t in self.lines for i in texts if section and section.holds(i, t))
        named = (line for line in self.lines if is_spaced_out(line) or not _NO_NAME.search(line))
        return tidy(([*asked] or [*named] or [""])[-1])

    def is_other_case(self, earlier: "Title") -> bool:
        return any(earlier.cases.get(kind, text) != text for kind, text in self.cases.items())

    def repeats(self, earlier: "Title") -> bool:
        ours, theirs = self.keys, earlier.keys
        if self.is_other_case(earlier) or not (ours and theirs):
            pages = {without_numbers(tidy(t.page)) for t in (self, earlier) if t.page}
            return not (self.is_other_case(earlier) or ours) and (bool(theirs) or len(pages) < 2)
        if all(map(str.__eq__, ours[::-1], theirs[::-1])):
            return True
        # From one step or iteration to the next, the numbers and the other lines may change.
        ours, theirs = ([without_numbers(key) for key in keys[-2:]] for keys in (ours, theirs))
        return self.progress != earlier.progress and (ours[-1] in theirs or theirs[-1] in ours)

    def within(self, section: Section) -> "Title | None":
        """None if it is outside. Else what is left to tell it from the section's other tables."""
        tops = []
        for index in range(len(section.texts)):
            is_marker = index in section.markers
            found = [i for i, line in enumerate(self.lines) if section.holds(index, line)]
            others = self.markers if is_marker else (self.page, *self.notes)
            if found and not is_marker:
                tops.append(found[-1])
            elif not any(section.holds(index, line) for line in others):
                return None
        return replace(self, lines=self.lines[min(tops, default=0) :], page="", cases={})


def pattern_for(text: str) -> re.Pattern[str]:
    """Finds the text with any spaces in it, but not as part of a longer number."""
    characters = "".join(text.split())
    start = r"(?<![\d.])" if characters[0].isdigit() else ""
    end = r"(?!\d|\.\d*[1-9])" if characters[-1].isdigit() else ""
    return re.compile(start + r"[^\S\n]*".join(map(re.escape, characters)) + end)
