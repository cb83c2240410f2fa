"""A table's header, and which cell of a row a heading stands for.

There are two ways to tell. By count, the header is read as one name for each cell. By position, a
cell stands under its heading. Position decides where every number has a heading over it. Elsewhere
count does, unless it must split a heading at a space and position disagrees.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ...errors import InputError
from .lines import split_line, split_unit
from .rows import Layout, Span
from .vectors import components, load_names

Names = tuple[str, ...]

_NO_HEADING = re.compile(r"^\s*(?:[#%!]|//)*\s*(?i:variables\s*=|\(labels\b)?|\bFOOT-")
"""What leads a header, and Abaqus's column of footnotes, which is mostly empty."""
_PHRASE = re.compile(r"\S+(?: \S+)*")
_WORD_AND_UNIT = re.compile(r'"[^"]*"|\S+(?:\s+(?:\[[^\]]{0,80}\]|\([^)]{0,80}\)+))?')
_COMSOL = re.compile(
    r"\S+(?: [^\s(@]+){0,30}?(?: \(\S*\)|(?= @ )|(?=, \w+: ))"
    r"(?:, \w+: (?:\([^)]*\)|[^\s,]+)| @ (?:\d+: )?[^\s=]+=[^\s,]+(?:, [^\s=]+=[^\s,]+)*)*"
    r"|\S+(?: \S+)*"
)
"""COMSOL leaves one space after a long heading, which ends in a unit, "@ t=1" or ", Point: 4"."""
_NEAR = 2
"""Characters by which a cell may miss its heading."""
_FIELD = len("1.000000E+00")


class Header(NamedTuple):
    line: str
    other: str = ""
    """Its second line, if it has two."""
    is_upper: bool = True
    """Whether `line` is above `other`."""

    def across(self, span: Span) -> list[tuple[str, Span]]:
        """The phrases of the other line that are above or below this place."""
        return [phrase for phrase in phrases(self.other) if _gap(span, phrase[1]) < 0]

    @property
    def joined(self) -> list[str]:
        """Each phrase with the one below it, as in "S.Mises @Loc 2"."""
        found = phrases(self.line) if self.is_upper else ()
        return [" ".join([text, *(t for t, _ in self.across(span)[:1])]) for text, span in found]

    def is_for_other_line(self, span: Span, layout: Layout) -> bool:
        """Nastran stacks SA-MAX on SB-MAX, over rows that take two lines each."""
        ours, theirs = self.line[slice(*span)], "".join(t for t, _ in self.across(span))
        is_twin = len(ours) == len(theirs) > 2 and sum(map(str.__ne__, ours, theirs)) == 1
        return is_twin and (layout.spans[0][0] > phrases(self.line)[0][1][1]) == self.is_upper


@lru_cache(maxsize=1024)
def names_for(line: str, layout: Layout) -> Names | None:
    """The reading of a line that has a name for each cell. A name that ends a row needs none."""
    kinds = layout.kinds
    if line.lstrip().startswith("(("):  # the label of a curve, in Fluent's XY files
        return None
    found = readings(line, layout.separator)
    if not layout.separator:  # cut by widths, and so is the header if that splits no word
        if not any(re.fullmatch(r"\w\w", line[end - 1 : end + 1]) for _, end in layout.spans):
            return tuple(_headings_only(line)[start:end].strip() for start, end in layout.spans)
        found = tuple(names[: len(kinds)] for names in found[-1:])
    if layout.vectors:
        if len(loads := load_names(line)) == len(kinds) - 1:
            return ("Time", *loads)
        for names in (names for names in found if len(names) == len(layout.vectors)):
            return tuple(
                c for pair in zip(names, layout.vectors, strict=True) for c in components(*pair)
            )
    if layout.separator.strip(" ") and layout.separator in line:
        # Separators at the end of either line change nothing.
        names, shorter = found[0], min(len(found[0]), len(kinds))
        if not any(names[shorter:]) and not kinds[shorter:].strip("m"):
            return names
    # Fluent prints the time and the iterations that are left under one heading.
    width = len(kinds) - (line.endswith("time/iter") and kinds.endswith("di"))
    values = len(layout.before_name)
    widths = [width] if values == len(kinds) or layout.separator != " " else [values + 1, values]
    return next((names for names in found if len(names) in widths), None)


@lru_cache(maxsize=1024)
def places(header: Header, wanted: str, layout: Layout) -> tuple[int | None, ...] | None:
    """The cell of each heading that is `wanted`, or None for a blank. None if there is no fit."""
    names = names_for(header.line, layout)
    counted = tuple(matching(names, wanted)) if names else ()
    found = [text for text, _ in phrases(header.line)]
    if not counted and names and len(names) == len(found):
        counted = tuple(matching(header.joined, wanted))
    is_full = len(found) == len(layout.kinds) and "w" not in layout.kinds[1:] and counted
    if (is_full and not header.other) or not layout.spans or "\t" in header.line or len(found) < 2:
        return counted or None
    layout = _reaching(header, layout)
    spans = _spans_of(header, wanted, layout)
    if spans and header.is_for_other_line(spans[0], layout):
        return ()
    under = [_cells_under(span, layout) for span in spans]
    may_be_blank = not counted or len(matching(found, wanted)) == len(counted)
    is_plain = under and all(len(cells) == 1 or (may_be_blank and not cells) for cells in under)
    if is_plain and _is_aligned(header, layout):
        return tuple(cells[0] if cells else None for cells in under)
    placed = [i for cells in under for i in cells]
    is_guess = len(names or ()) > len(found) and not re.search('^%|"', header.line)
    if counted and is_guess and placed and counted[0] not in placed:
        raise InputError(
            f"{wanted!r} is heading {counted[0] + 1} of {' '.join(found)[:80]!r}, but stands over "
            f"column {placed[0] + 1}. Give the column's number, as in `column = {placed[0] + 1}`"
        )
    return counted or None


def _spans_of(header: Header, wanted: str, layout: Layout) -> list[Span]:
    """Where the heading stands: as a phrase, or as part of a phrase that is over several cells."""
    found = phrases(header.line)
    whole = matching([text for text, _ in found], wanted) or matching(header.joined, wanted)
    spans = []
    for _, span in (found[i] for i in whole):
        # A heading may stand over several, as FREQUENCY does over (RAD/TIME) and (CYCLES/TIME).
        lower = [part for _, part in header.across(span)] if header.is_upper else []
        spans += lower if lower[1:] else [span]
    if spans and all(len(_cells_under(span, layout)) < 2 for span in spans):
        return spans
    parts = re.finditer(rf"(?<!\S){re.escape(wanted)}(?!\S)", header.line)
    shared = [span for _, span in found if len(_cells_under(span, layout)) > 1]
    return [part.span() for part in parts if any(_gap(part.span(), span) < 0 for span in shared)]


def has_heading(line: str, wanted: str) -> bool:
    """Whether `wanted` may be a heading here, its start, or it with a component or second line."""
    if not wanted or (first_word(wanted) not in line and "(pressure" not in line):
        return False
    return any(
        wanted.startswith((f"{name} ", f"{name}_"))
        or (name.startswith(wanted) and not name[len(wanted) : len(wanted) + 1].isalnum())
        for names in (*readings(line, " "), load_names(line))
        for name in names
        if name
    )


def first_word(heading: str) -> str:
    return re.split("[ _]", heading, maxsplit=1)[0]


def matching(names: Sequence[str], wanted: str) -> list[int]:
    """A name is matched whole, or else without its unit, or without all that follows that."""
    for shorten in (str, lambda name: split_unit(name)[0], _bare):
        if found := [i for i, name in enumerate(names) if shorten(name) == wanted]:
            return found
    return []


@lru_cache(maxsize=256)
def phrases(line: str) -> tuple[tuple[str, Span], ...]:
    """The stretches of text that two spaces or more divide."""
    return tuple((match[0], match.span()) for match in _PHRASE.finditer(_headings_only(line)))


@lru_cache(maxsize=256)
def readings(line: str, separator: str) -> tuple[Names, ...]:
    """The ways to read a line as names, the surest first."""
    text = _headings_only(line).strip(" ")
    bare = re.sub(r'"[^"]*"', "", text)
    marks = [
        mark for mark in dict.fromkeys([separator, *"\t;|,"]) if mark.strip(" ") and mark in bare
    ]
    splits = {mark: split_line(text.strip("|") if mark == "|" else text, mark) for mark in marks}
    found = [splits.pop(mark) for mark in (separator, "\t") if mark in splits]
    found += [[name for name in names if name] for names in found if "\t" in text]
    if '"' in text and not bare.strip("() \t,"):
        found.append(re.findall(r'"([^"]*)"', text))
    found += [[phrase for phrase, _ in phrases(line)], _WORD_AND_UNIT.findall(text)]
    if line.lstrip().startswith("%"):
        found.append(_COMSOL.findall(text))
    found += [re.sub(r"(?<!\S)\(|\)(?!\S)", " ", text).split(), *splits.values()]
    return tuple(dict.fromkeys(tuple(n.strip().strip('"') for n in names) for names in found))


def _reaching(header: Header, layout: Layout) -> Layout:
    """With each cell that just misses a heading widened to touch it.

    Nastran prints an exact 0.0 at the left of a field that is as wide as 1.000000E+00.
    """
    spans, own = list(layout.spans), [span for _, span in phrases(header.line)]
    starts = [span[0] for _, span in phrases(header.line) + phrases(header.other)]
    for i, (start, end) in enumerate(spans):
        gap, (left, right) = min((_gap(span, spans[i]), span) for span in own)
        room = min([start + _FIELD, *(first for first, _ in spans[i + 1 : i + 2])])
        if gap >= 0 and end - start == len("0.0") and any(end <= first < room for first in starts):
            spans[i] = start, room
        elif gap <= _NEAR:
            spans[i] = min(start, right - 1), max(end, left + 1)
    return layout._replace(spans=tuple(spans))


def _is_aligned(header: Header, layout: Layout) -> bool:
    """Whether each number but the first has a heading over it, and no word is over two."""
    lines = [_headings_only(line) for line in (header.line, header.other)]
    own, other = ([_cells_under(m.span(), layout) for m in re.finditer(r"\S+", t)] for t in lines)
    numbers = {i for i, kind in enumerate(layout.before_name) if kind in "ir" and i}
    is_covered = numbers <= {i for cells in own + other for i in cells}
    return is_covered and (bool(header.other) or all(len(cells) < 2 for cells in own))


def _cells_under(span: Span, layout: Layout) -> list[int]:
    """The values that a heading overlaps, or else the words."""
    found = [i for i, cell in enumerate(layout.spans) if _gap(span, cell) < 0]
    return [i for i in found if layout.kinds[i] != "w"] or found


def _headings_only(line: str) -> str:
    return _NO_HEADING.sub(lambda match: re.sub(r"\S", " ", match[0]), line)


def _bare(name: str) -> str:
    return re.split(r" \(| \[| @ |: |, ", name.strip("()"), maxsplit=1)[0]


def _gap(one: Span, other: Span) -> int:
    """Negative if they overlap."""
    return max(one[0], other[0]) - min(one[1], other[1])
