"""Tecplot's ASCII files, in which only a zone's header says what each number is.

A zone lists its values point by point, or variable by variable, on lines of any length. Those of a
finite-element zone are followed by its connectivity. The zones are parts of one table.
"""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from ...errors import InputError, suggest
from ..numbers import NUMBER
from ..titles import HISTORY, Section
from .headers import matching
from .lines import LONGEST_LINE, lines_in
from .rows import Cell

_OPENING = re.compile(r"\s*(?:(?:title|filetype|variables)\s*=|zone\b|datasetauxdata\b)", re.I)
_RECORD = re.compile(
    r"\s*(title|filetype|variables|zone|text|geometry|customlabels|datasetauxdata|varauxdata)"
    r"(?=\s*=|\s*,|\s*$|\s+[\w.]+\s*=|\s+[\d\"])",
    re.IGNORECASE,
)
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_SETTING = re.compile(rf"(\w+)\s*=\s*({_QUOTED}|\([^)]*\)|[^\s,]+)")
_DATA = re.compile(r"\s*(?:[-+]?\.?\d|[-+]?(?i:nan|inf)|\*)")
_LOOK_WITHIN = 200


def is_tecplot(text: Iterable[str]) -> bool:
    lines = [line for line in islice(lines_in(text), _LOOK_WITHIN) if not _is_blank(line)]
    has_names = any(re.match(r"\s*variables\s*=", line, re.IGNORECASE) for line in lines)
    has_size = any(re.match(r"\s*zone\b.*\b(?:i|n|nodes)\s*=", line, re.I) for line in lines)
    return bool(lines and _OPENING.match(lines[0]) and (has_names or has_size))


@dataclass
class _Zone:
    line: int
    settings: dict[str, str]

    def count(self, *keys: str) -> int | None:
        text = next((self.settings[key] for key in keys if key in self.settings), None)
        if text is not None and not text.isdecimal():
            raise ValueError(f"line {self.line}: the zone's size, {text!r}, is not a whole number")
        return None if text is None else int(text)

    def listed(self, key: str, only: str = "") -> set[int]:
        """The variables, from 0, that a setting such as ([1-3,5]=CELLCENTERED) names."""
        text = self.settings.get(key, "").upper()
        groups = re.findall(rf"(\[[^\]]*\]|\d+)\s*=\s*{only}", text) if only else [text]
        if not only and "[" in text:
            groups = re.findall(r"\[[^\]]*\]", text)
        ranges = [r for group in groups for r in re.findall(r"(\d+)(?:\s*-\s*(\d+))?", group)]
        found = {i for a, b in ranges for i in range(int(a) - 1, min(int(b or a), 100_000))}
        if only and "=" not in text:  # a word for each variable
            return {i for i, word in enumerate(re.findall(r"\w+", text)) if word == only}
        return found

    def sizes(self) -> tuple[int | None, int]:
        """Its points, if it says, and its cells."""
        nodes, packing = self.count("N", "NODES"), self.settings.get("F", "").upper()
        axes = [n for n in map(self.count, "IJK") if n is not None]
        if nodes is not None:
            return nodes, self.count("E", "ELEMENTS") or 0
        if packing.startswith("FE"):
            return self.count("I"), self.count("J") or 0
        return (math.prod(axes) if axes else None), math.prod(max(n - 1, 1) for n in axes)

    @property
    def has_elements(self) -> bool:
        kinds = (self.settings.get(key, "").upper() for key in ("F", "ZONETYPE"))
        return any(kind.startswith("FE") for kind in kinds) or bool(self.count("N", "NODES"))


class TecplotColumn:
    def __init__(self, text: Iterable[str], column: str | int, section: Section | None) -> None:
        self._text, self._column, self._section = text, column, section
        self._names: list[str] = []
        self._zones: list[str] = []
        self._chosen: list[str] = []

    @property
    def title(self) -> str:
        return self._chosen[0] if len(self._chosen) == 1 else f"{len(self._chosen)} zones"

    @property
    def is_history(self) -> bool:
        return len(self._chosen) == 1 and any(map(HISTORY.fullmatch, self._names[:1]))

    def __iter__(self) -> Iterator[Cell]:
        kind, text, start = "", "", 0
        reader: _ZoneReader | None = None
        for number, line in enumerate(lines_in(self._text), 1):
            if _is_blank(line):
                continue
            if len(line) > LONGEST_LINE:
                raise ValueError(f"line {number} has over {LONGEST_LINE} characters")
            record, is_data = _RECORD.match(line), _DATA.match(line)
            if (record or is_data) and kind in ("variables", "zone"):
                if kind == "variables":
                    self._names = _names(text)
                if kind == "zone" or is_data:
                    header = text if kind == "zone" else ""
                    reader = self._reader(start, header, line if is_data else "")
                kind = ""
            if record:
                if reader:
                    reader.check_complete()
                kind, text, start, reader = record[1].lower(), line[record.end() :], number, None
            elif kind:
                text += f" {line}" if len(text) < LONGEST_LINE else ""
            elif reader:
                yield from reader.cells(number, line)
        if kind == "zone":
            reader = self._reader(start, text, "")
        if reader:
            reader.check_complete()
        if not self._chosen:
            zones = ", ".join(map(repr, self._zones[:10])) or "none"
            raise ValueError(f"no zone with data has {self._section or 'it'}. The zones: {zones}")

    def _reader(self, line: int, header: str, first: str) -> "_ZoneReader | None":
        """None for a zone that is not wanted."""
        bare = re.sub(rf"(?i)\bauxdata\s+\S+?\s*=\s*{_QUOTED}", "", header)
        zone = _Zone(line, {k.upper(): v.strip('"') for k, v in _SETTING.findall(bare)})
        title = zone.settings.get("T", "").strip() or f"zone {len(self._zones) + 1}"
        self._zones.append(title)
        section = self._section
        if section and not all(
            section.holds(i, title) or ("=" in text and section.holds(i, header))
            for i, text in enumerate(section.texts)
        ):
            return None
        width = len(self._names) or len(_values(first))
        index = self._index(width)
        shared = zone.listed("VARSHARELIST") | zone.listed("D")
        if index in shared and not self._chosen:
            raise InputError(
                f"line {line}: the zone takes {self._column!r} from another. Read that"
            )
        self._chosen.append(title)
        absent = shared | zone.listed("PASSIVEVARLIST")
        return None if index in absent else _ZoneReader(zone, width, index, absent, first)

    def _index(self, width: int) -> int:
        if isinstance(self._column, int):
            if self._column > width:
                raise ValueError(f"there is no column {self._column}, but only {width} variables")
            return self._column - 1
        found = matching(self._names, self._column)
        if len(found) > 1:
            raise InputError(
                f"several variables could be {self._column!r}. "
                f"Give its number, as in `column = {found[0] + 1}`"
            )
        if not found:
            hint = suggest(self._column, self._names)
            raise ValueError(f"there is no column {self._column!r}. {hint}")
        return found[0]


class _ZoneReader:
    def __init__(self, zone: _Zone, width: int, index: int, absent: set[int], first: str) -> None:
        self._zone, self._seen = zone, 0
        points, cells = zone.sizes()
        centred = zone.listed("VARLOCATION", "CELLCENTERED")
        present = [i for i in range(width) if i not in absent]
        packing = (zone.settings.get("DATAPACKING") or zone.settings.get("F") or "").upper()
        if not packing and not centred and first and len(_values(first)) != len(present):
            raise ValueError(
                f"line {zone.line}: the zone does not give its DATAPACKING, and its first line "
                f"is not a point of {len(present)} values"
            )
        if packing.endswith("BLOCK") or centred:
            if points is None:
                raise ValueError(f"line {zone.line}: the zone is in blocks, and gives no size")
            sizes = [cells if i in centred else points for i in present]
            start = sum(sizes[: present.index(index)])
            self._wanted = range(start, start + sizes[present.index(index)])
            self._size: int | None = sum(sizes)
        else:
            self._size = None if points is None else points * len(present)
            self._wanted = range(present.index(index), self._size or 2**62, len(present))
        self._stride = len(present)

    def cells(self, number: int, line: str) -> Iterator[Cell]:
        values = _values(line)
        if self._size is None and not _DATA.match(line):  # a message in a solver's history
            return
        if self._size is None and len(values) % self._stride:
            yield Cell(
                number, line, "", f"the row {line.strip()[:60]!r} does not have every variable"
            )
            return
        if self._size is None or self._seen < self._size:
            broken = next((v for v in values if not NUMBER.fullmatch(v)), None)
            if broken is not None:  # every value after it may be out of step
                raise ValueError(f"line {number}: {broken[:40]!r} is not a number")
            for place, value in enumerate(values, self._seen):
                if place in self._wanted:
                    yield Cell(number, line, value)
        self._seen += len(values)

    def check_complete(self) -> None:
        size, seen = self._size, self._seen
        if size is not None and (seen < size or (seen > size and not self._zone.has_elements)):
            raise ValueError(
                f"the zone at line {self._zone.line} has {seen} values, and its header says {size}"
            )


def _values(line: str) -> list[str]:
    """With 3*1.5 written out."""
    values = line.replace(",", " ").split()
    if "*" not in line:
        return values
    repeats = [re.fullmatch(r"(\d{1,7})\*([^*]+)", value) for value in values]
    pairs = zip(values, repeats, strict=True)
    return [
        item
        for value, found in pairs
        for item in ([found[2]] * int(found[1]) if found else [value])
    ]


def _names(text: str) -> list[str]:
    found = re.findall(rf"({_QUOTED}|'[^']*')|([^\s,\\]+)", text.strip().removeprefix("="))
    return [quoted[1:-1].strip() if quoted else bare for quoted, bare in found]


def _is_blank(line: str) -> bool:
    return not line.strip() or line.lstrip().startswith("#")
