"""Finds the numbers that a regex points at, including those that it only nearly matches.

A regex is written against a good run. When the last iteration prints NaN, a minus sign or an
exponent that the regex does not allow for, a plain search skips that line and finds the one
before. So the text is also searched in disguise, with those forms made to look ordinary, and
whatever turns up is read from the real text.
"""

import heapq
import re
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from orchestrator.text.numbers import FINITE, NUMBER
from orchestrator.text.overlapping import Piece, pieces

from .labels import Labels

_NOT_FINITE = re.compile(
    r"\*\*\*+|1\.#[A-Z]+\d*|(?:NaNQ?|nan|NAN|Nan|Infinity|infinity|INFINITY|Inf|inf|INF)"
    r"(?:\((?:ind|snan)\))?(?![A-Za-z_])"
)
_SIGN = re.compile(r"-(?=\.?\d)(?<![\w-]-)")
_EXPONENT = re.compile(r"[EeDd][+-](?=\d)(?<=[\d.]..)")
_NUMBER = re.compile(FINITE + r"(?!\d|\.\d)")
_FRONT = re.compile(r"(?<![\w.-])[-\N{MINUS SIGN}]?\.?\Z")
_INSIDE = re.compile(r"(?:\d\.?|[\d.][EeDd][+-]?|\.\d+[+-])\Z")
_WORD = re.compile(r"[^\W\d]{3}")
_LONGEST = 200
_SAMPLED = 20
"""Matches in each piece of a huge log, far from its end, whose labels are compared."""


class _Hit(NamedTuple):
    """A match. Of those that overlap, the first in this order is kept."""

    start: int
    rank: int
    end: int
    capture: tuple[int, int]


class Capture(NamedTuple):
    piece: Piece
    span: tuple[int, int]
    pattern: re.Pattern[str]

    @property
    def line(self) -> int:
        return self.piece.line_at(self.span[0])

    @property
    def source(self) -> str:
        text, (start, end) = self.piece.text, self.span
        before = text[max(0, start - 70) : start].rpartition("\n")[2]
        return before + text[start : end + _LONGEST].partition("\n")[0]

    @property
    def text(self) -> str:
        """The whole number of which the regex took a part. ValueError if that is in doubt."""
        text, (start, end) = self.piece.text, self.span
        raw = text[start:end]
        start, taken = end - len(raw.lstrip()), raw.strip()
        if text[start - 1 : start] in " \t\n=:" and text[end : end + 1].isspace():
            return taken  # the usual case: a whole word
        if not re.match(r"[+-]?\.?\d", taken) or len(taken) > _LONGEST:
            return taken
        if re.search(r"\{\d+\}\)", self.pattern.pattern):  # a field cut out by its width
            more = re.match(r"[EeDd][+-]\d+", text[end : end + _LONGEST])
            return raw + more[0] if more else taken
        before = text[max(0, start - 40) : start]
        if taken[0] in "+-":
            cut = re.search(r"[\d.][EeDd]\Z", before) is not None
        elif _INSIDE.search(before):
            cut = True
        elif "-(" in self.pattern.pattern:  # the regex itself says that a dash is no sign
            cut = False
        elif front := _FRONT.search(before):
            return front[0] + self._completed(start, taken)
        else:
            cut = re.search(r"[^-]-\Z", before) is not None
        if cut:
            shown = re.split(r"\s", before)[-1] + taken
            raise ValueError(f"the regex takes only {taken!r} of {shown!r}; capture it with (\\S+)")
        return self._completed(start, taken)

    def _completed(self, start: int, taken: str) -> str:
        rest = self.piece.text[start : start + _LONGEST]
        whole = _NUMBER.match(rest)
        if whole and len(whole[0]) > len(taken):
            taken = whole[0]
        # Neither 1,5 nor 1,500 may pass for 1. They are returned whole, to be refused.
        with_comma = "," not in self.pattern.pattern and re.match(r"[+-]?\d+,\d+", rest)
        return with_comma[0] if with_comma else taken


def captures(
    text: Iterable[str], pattern: re.Pattern[str], only_last: bool, labels: Labels | None = None
) -> Iterator[Capture]:
    """Each capture in order. With `only_last`, those far from the end may be left out.

    `text` gives a file in chunks, and is gone through twice. `labels` is told of the captures.
    """
    sample, with_hits = "1.0", []
    for index, piece in enumerate(pieces(text)):
        if hit := next(_real(piece, pattern), None):
            found = piece.text[slice(*hit.capture)].strip()
            if re.fullmatch(FINITE, found):
                sample = found
            if not only_last:
                break
            with_hits.append(index)
    early, last = set(with_hits[:-1]), max(with_hits, default=0)
    reached, start = 0, 0 if labels and early else last
    for index, piece in islice(enumerate(pieces(text)), start, None):
        hits: Iterator[_Hit] = islice(_real(piece, pattern), _SAMPLED * (index in early))
        if index >= last:
            searches = [_real(piece, pattern), _unsigned(piece, pattern)]
            hits = heapq.merge(*searches, *_not_finite(piece, pattern, sample))
        count = 0
        for hit in hits:
            count += 1
            if piece.offset + hit.start >= reached:
                reached = piece.offset + hit.end
                if labels:
                    labels.note(piece, hit.start, hit.capture)
                yield Capture(piece, hit.capture, pattern)
        if labels and index < last and count < _SAMPLED:
            labels.pass_over(piece, piece.stop)


def _capture(match: re.Match[str]) -> tuple[int, int]:
    """The first group that took part, or else the whole match."""
    return next((span for span in match.regs[1:] if span[0] >= 0), match.span())


def _real(piece: Piece, pattern: re.Pattern[str]) -> Iterator[_Hit]:
    for match in piece.matches(pattern):
        if match.end() > match.start():
            yield _Hit(match.start(), 2, match.end(), _capture(match))


def _unsigned(piece: Piece, pattern: re.Pattern[str]) -> Iterator[_Hit]:
    """The matches that appear once minus signs and exponents' marks are turned into zeros."""
    if r"(\S+)" in pattern.pattern:
        return
    disguised = _SIGN.sub("0", _EXPONENT.sub("00", piece.text))
    if disguised == piece.text:
        return
    for match in piece.matches(pattern, disguised):
        start, end = _capture(match)
        real = piece.text[start:end]
        if real != disguised[start:end] and NUMBER.fullmatch(real.strip()):
            yield _Hit(match.start(), 3, match.end(), (start, end))


def _not_finite(piece: Piece, pattern: re.Pattern[str], sample: str) -> list[Iterator[_Hit]]:
    """The matches that appear once a number stands in for each NaN, infinity and overflow."""
    text = piece.text
    starts, ends = array("l"), array("l")
    for match in _NOT_FINITE.finditer(text):
        start, end = match.span()
        before = text[start - 1 : start]
        if _is_banner(text, start, end) if text[start] == "*" else before.isalpha():
            continue
        starts.append(start - (before in ("+", "-")))
        ends.append(end)

    def search(stand_in: str) -> Iterator[_Hit]:
        disguised, moved, done = "", array("l"), 0
        for start, end in zip(starts, ends, strict=True):
            disguised += text[done:start]
            moved.append(len(disguised))
            disguised += stand_in
            done = end

        def undo(position: int) -> int:
            index = bisect_right(moved, position) - 1
            if index < 0:
                return position
            past = position - moved[index] - len(stand_in)
            return starts[index] if past < 0 else ends[index] + past

        for match in pattern.finditer(disguised + text[done:]):
            # A stand-in outside the capture matters only if it kept the real text from matching.
            for rank, (start, end) in ((1, _capture(match)), (4, match.span())):
                index = bisect_right(moved, end - 1) - 1
                if index >= 0 and moved[index] + len(stand_in) > start:
                    if piece.start <= undo(match.start()) < piece.stop:
                        span = (starts[index], ends[index])
                        yield _Hit(undo(match.start()), rank, max(undo(match.end()), span[1]), span)
                    break

    # Asterisks fill their field, so the space that a regex expects before them may be missing.
    stand_ins = {gap + number for gap in ("", " ") for number in (sample, "1.0")}
    return [search(stand_in) for stand_in in stand_ins] if starts else []


def _is_banner(text: str, start: int, end: int) -> bool:
    """Whether these asterisks decorate a heading rather than stand for a number."""
    before = text[max(0, start - _LONGEST) : start].rpartition("\n")[2]
    line = (before + text[start : end + _LONGEST].partition("\n")[0]).strip()
    if not line.strip("*"):
        return len(line) > 25
    return line.startswith("*") and _WORD.search(_NOT_FINITE.sub("", line)) is not None
