"""The columns that hold the elements of a vector, a list or an array output."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

_UNIT = r"\s*(?:\[(?P<square>[^\[\]]*)\]|\((?P<round>[^()]*)\))?"
_BRACKETED = re.compile(rf"(?P<base>[^\[\]]+?)\s*\[\s*['\"]?(?P<key>\w[\w -]*)['\"]?\s*\]{_UNIT}")
_NUMBERED = re.compile(rf"(?P<base>.+?)[\s_.\-]*(?:(?P<key>\d+)|\((?P<other>\d+)\)){_UNIT}")
_LONGEST_HEADING = 500


class Element(NamedTuple):
    name: str
    place: int | None
    """None if it cannot be used, since other cases have no column."""
    unit: str


def bracketed(
    headings: Mapping[int, str],
    name_of: Callable[[str], str | None],
    sizes: Mapping[str, int],
    cases: Sequence[str],
) -> dict[int, Element]:
    """By column, as in gauge[0] or stress[gust]. A name that has no size is an output's."""
    found: dict[int, Element] = {}
    for name, parts in _matches(_BRACKETED, headings, name_of).items():
        keys = {column: key for column, (key, _) in parts.items()}
        places: dict[int, int | None] = {
            column: int(key) for column, key in keys.items() if key.isdecimal()
        }
        spelt = {case.casefold(): case for case in cases} | {case: case for case in cases}
        named = {c: own for c, k in keys.items() if (own := spelt.get(k, spelt.get(k.casefold())))}
        if name not in sizes and named:
            is_whole = {*named.values()} == {*cases}
            places = {c: cases.index(key) if is_whole else None for c, key in named.items()}
        elif name not in sizes and [*places.values()] == [1]:
            continue  # the unit of a pure number
        found |= {c: Element(name, place, parts[c][1]) for c, place in places.items()}
    return found


def numbered(
    headings: Mapping[int, str], name_of: Callable[[str], str | None], sizes: Mapping[str, int]
) -> dict[int, Element]:
    """By column, as in gauge_0. Only a whole set shows whether it counts from 0 or from 1."""
    found: dict[int, Element] = {}
    for name, parts in _matches(_NUMBERED, headings, name_of).items():
        numbers = sorted(int(key) for key, _ in parts.values())
        first = min(numbers[0], 1)
        if numbers == list(range(first, first + sizes.get(name, 0))):
            found |= {c: Element(name, int(key) - first, unit) for c, (key, unit) in parts.items()}
    return found


def _matches(
    pattern: re.Pattern[str], headings: Mapping[int, str], name_of: Callable[[str], str | None]
) -> dict[str, dict[int, tuple[str, str]]]:
    """For each name and column, the key and the unit."""
    found: dict[str, dict[int, tuple[str, str]]] = defaultdict(dict)
    for column, heading in headings.items():
        match = pattern.fullmatch(heading) if len(heading) <= _LONGEST_HEADING else None
        if match and (name := name_of(match["base"])):
            key = match["key"] or match["other"]
            found[name][column] = key.strip(), match["square"] or match["round"] or ""
    return found
