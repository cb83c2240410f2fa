"""Splits a function object's file into named cells, in the layout of any release."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from orchestrator.text.encodings import open_text
from orchestrator.text.tables.vectors import components, load_names

# A word, a bracket such as (1 2 3) or ((1 2 3) (4 5 6)), or both, as in areaAverage(mag(U)).
_CELL = re.compile(r"[^\s()]*\((?:[^()]|\([^()]*\))*\)|[^\s()]+")
_HEADER = re.compile(r"#\s*Time\b(?!\s*:)(.*)")
_PROBE_NUMBERS = re.compile(r"#\s*Probe((?:\s+\d+)+)\s*$")
_ROW = re.compile(r"\s*([^\s(#]+)(.*)")


def read_rows(path: Path) -> Iterator[tuple[int, str, str, dict[str, str]]]:
    """Each row's line number, text, time and cells, of which it has none if it does not fit."""
    header: _Header | None = None
    probes = ""
    with open_text(path) as file:
        for number, line in enumerate(file, 1):
            if match := _PROBE_NUMBERS.match(line):
                probes = match[1]
            elif match := _HEADER.match(line):
                header = _Header(match[1].strip() or probes)
            elif header is not None and (row := _ROW.match(line)):
                yield number, line, row[1], header.cells(row[2]) if line.endswith("\n") else {}


class _Header:
    """What follows `# Time`."""

    def __init__(self, text: str) -> None:
        words = _CELL.findall(text)
        self._loads = load_names(text)
        if all(word.isdecimal() for word in words):  # a probe that was not found may be left out
            self._layouts = [[f"probe{word}" for word in words]] if words else []
        else:  # tabs part the names, but "total_x total_y total_z" is three of them
            self._layouts = [_distinct([name.strip() for name in text.split("\t")]), words]

    def cells(self, row: str) -> dict[str, str]:
        if self._loads:
            numbers = re.findall(r"[^\s(),]+", row)
            whole = len(numbers) == len(self._loads) and row.count("(") == row.count(")")
            return _with_totals(dict(zip(self._loads, numbers, strict=True))) if whole else {}
        cells = _CELL.findall(row)
        for names in self._layouts or [[f"probe{index}" for index in range(len(cells))]]:
            if len(names) == len(cells):
                return dict(_components(names, cells))
        return {}


def _distinct(names: list[str]) -> list[str]:
    """A name that is repeated becomes name[1], name[2], ..."""
    counts = Counter(names)
    return [
        f"{name}[{names[: index + 1].count(name)}]" if counts[name] > 1 else name
        for index, name in enumerate(names)
    ]


def _components(names: list[str], cells: list[str]) -> Iterator[tuple[str, str]]:
    for name, cell in zip(names, cells, strict=True):
        parts = cell.strip("()").split()
        if cell.startswith("(") and cell.count("(") == 1 and len(parts) > 1:
            yield from zip(components(name, len(parts)), parts, strict=True)
        else:
            yield name, cell


def _with_totals(cells: dict[str, str]) -> dict[str, str]:
    """The Foundation writes only the parts. One that is not a number spoils its total."""
    totals = {}
    for name in cells:
        if "pressure" in name:
            parts = (name.replace("pressure", kind) for kind in ("pressure", "viscous", "porous"))
            try:
                total = sum(float(cells[part]) for part in parts if part in cells)
            except ValueError:
                total = float("nan")
            totals[name.replace("pressure", "total")] = repr(total)
    return totals | cells
