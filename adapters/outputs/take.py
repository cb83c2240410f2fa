"""`take` and `tail`: one value, or an array, from the values that a reader finds."""

import math
import re
from array import array
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Annotated, Any, Literal, Protocol, get_args

import numpy as np
from pydantic import BeforeValidator, Field, StrictInt

from orchestrator.errors import InputError, suggest
from orchestrator.text.numbers import parse_number, read_number

Read = Callable[[str], float]
Word = Literal["last", "first", "mean", "min", "max", "largest", "all"]
_SHARE = r"^\d{1,3}(\.\d{1,9})? ?%$"
_SHOWN = 100
"""Characters of a line, in an origin or a message."""


def _word_or_place(take: Any) -> Any:
    if take is None or take in get_args(Word) or (type(take) is int and take != 0):
        return take
    if isinstance(take, str):
        raise ValueError(f"unknown value {take!r}. {suggest(take, get_args(Word))}")
    raise ValueError('give a word such as "max", or a place counted from 1, or from -1 at the end')


def _count_or_share(tail: Any) -> Any:
    is_share = isinstance(tail, str) and re.match(_SHARE, tail) and 0 < _share(tail) <= 1
    if tail is None or is_share or (type(tail) is int and tail > 0):
        return tail
    raise ValueError('give a count such as 200, or a share such as "25%"')


Take = Annotated[
    Word | StrictInt | None,
    BeforeValidator(_word_or_place),
    Field(
        description='Which of the values to keep, or how to combine them. "largest" is the largest '
        'magnitude, 3 the third value, -2 the last but one, and "all" an array. It may be left '
        "out for one value, and for a history, whose last value is taken."
    ),
]
Tail = Annotated[
    Annotated[StrictInt, Field(ge=1)] | Annotated[str, Field(pattern=_SHARE)] | None,
    BeforeValidator(_count_or_share),
    Field(description='Use only this many values from the end, or a share such as "25%".'),
]


class Found(Protocol):
    @property
    def line(self) -> int: ...

    @property
    def source(self) -> str:
        """The text of its line."""

    @property
    def text(self) -> str:
        """ValueError if it is in doubt."""


@dataclass(frozen=True)
class Taken:
    value: Any
    item: Found
    """The one that gave the value, or the last of those that were combined."""
    among: str = ""

    def __str__(self) -> str:
        return f"{self.among}line {self.item.line}: {shown(self.item.source)}"


class BadValue(ValueError):
    """Its message starts with the line."""


def take_from(
    values: Callable[[], Iterable[Found]],
    take: Word | int | None,
    tail: int | str | None = None,
    read: Read = read_number,
    is_history: Callable[[], bool] = lambda: False,
    weight: Callable[[Any], float] = lambda _: 1.0,
) -> Taken | None:
    """None if nothing was found. Only the values that are used need to be numbers.

    With no `take`, values that differ are an InputError, unless `is_history` says after the last
    that they are one. A share is counted in a pass of its own, so that no values are held.
    """
    found = values()
    if isinstance(tail, str):
        count = sum(1 for _ in found)
        found = islice(values(), count - tail_count(tail, count), None)
    elif tail is not None and (found := deque(found, maxlen=tail)):
        tail_count(tail, len(found))
    if take is None:
        return _only_or_latest(found, read, is_history)
    place = {"first": 1, "last": -1}.get(take) if isinstance(take, str) else take
    if place is None:
        return _combined(found, str(take), read, weight)
    kept, among = deque[Found](maxlen=max(-place, 1)), 0
    for among, item in enumerate(found, 1):
        if place < 0 or among == place:
            kept.append(item)
    if among == 0:
        return None
    if among < abs(place):
        raise ValueError(f"take = {take}, but there are only {among} values")
    return Taken(_number(kept[0], read), kept[0])


def tail_count(tail: int | str, count: int) -> int:
    """How many of `count` values the tail is. A share is rounded up."""
    if isinstance(tail, str):
        return math.ceil(_share(tail) * count)
    if tail > count:
        raise ValueError(
            f"tail = {tail}, but there are only {count} values. "
            'For a share of however many there are, write `tail = "25%"`'
        )
    return tail


def take_needed(values: str) -> InputError:
    return InputError(
        f"{values}. Read only the one that is meant, or say which to keep: add "
        '`take = "max"`, or "min", "largest", "mean", "first", "last" or "all"'
    )


def shown(line: str) -> str:
    """Short, and safe to print."""
    text = " ".join("".join(c if c.isprintable() else " " for c in line[: 10 * _SHOWN]).split())
    return text if len(text) <= _SHOWN else text[: _SHOWN - 3] + "..."


def _share(tail: str) -> Fraction:
    return Fraction(tail.rstrip(" %\n")) / 100


def _only_or_latest(
    found: Iterable[Found], read: Read, is_history: Callable[[], bool]
) -> Taken | None:
    """A word is no value. NaN or a broken row, outside a history, fails the design."""
    items = iter(found)
    first = last = spoilt = text = value = None
    for last in items:
        try:
            if last.text == text or (number := parse_number(last.text)) in (None, value):
                continue
        except ValueError:
            number = math.nan
        if number is None or math.isnan(number):
            spoilt = spoilt or last
        elif first is None:
            first, text, value = last, last.text, number
        else:
            other, last = last, (deque(items, maxlen=1) or [last])[0]
            if not is_history():
                lines = [f"line {item.line} ({shown(item.source)})" for item in (first, other)]
                raise take_needed(f"there are different values, as in {' and '.join(lines)}")
    if spoilt and not is_history():
        last = spoilt
    return None if last is None else Taken(_number(last, read), last)


def _combined(
    found: Iterable[Found], take: str, read: Read, weight: Callable[[Any], float]
) -> Taken | None:
    values, total, weights, count = array("d"), 0.0, 0.0, 0
    rank = {"min": float.__neg__, "max": float, "largest": abs}.get(take)
    first_line, last, best, best_rank = 0, None, None, -math.inf
    for last in found:
        value, count = _number(last, read), count + 1
        first_line = first_line or last.line
        if take == "all":
            values.append(value)
        elif rank is None:
            total, weights = total + weight(last) * value, weights + weight(last)
        elif rank(value) > best_rank:
            best, best_rank = last, rank(value)
    if last is None:
        return None
    result: Any = -best_rank if take == "min" else best_rank
    if rank is None or best is None:
        result = np.asarray(values) if take == "all" else total / weights if weights else math.nan
    among = f"{count} values in lines {first_line} to {last.line}, " if count > 1 else ""
    return Taken(result, best or last, among)


def _number(item: Found, read: Read) -> float:
    try:
        return read(item.text)
    except ValueError as error:
        raise BadValue(f"line {item.line}: {error}") from None
