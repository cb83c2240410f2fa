"""Reads an aerofoil's coordinates. XFOIL itself takes most faults in them without a word."""

import re

from orchestrator.errors import DesignFailed, InputError
from orchestrator.text.numbers import NUMBER, read_number

Points = list[tuple[float, float]]

_FEWEST, _MOST = 10, 1000
_ON_UNIT_CHORD = 1e-3, 1e-2
"""How far in x and y the edges may be from (0, 0) and (1, 0). Camber lifts the foremost point."""
_ORDER = "from the trailing edge, round the leading edge, and back"


def read_coordinates(text: str, label: str) -> Points:
    """The points of a file in Selig's or Lednicer's layout, once round, with a chord of 1."""
    rows = [
        (number, re.split(r"[\s,]+", line.strip()))
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    if rows and not _is_point(rows[0][1]):
        del rows[0]  # the title
    points = [_point(cells, f"{label}, line {number}") for number, cells in rows]
    if _has_counts(points):
        # Lednicer's layout: two counts, then each surface from the leading edge.
        upper = int(points[0][0])
        points = points[upper:0:-1] + points[upper + 1 :]
    # XFOIL takes a repeated point for a sharp corner.
    points = [point for i, point in enumerate(points) if i == 0 or point != points[i - 1]]
    _check_outline([x for x, _ in points], label)
    return _on_unit_chord(points)


def _has_counts(points: Points) -> bool:
    if not (points and min(points[0]) >= 2 and sum(points[0]) == len(points) - 1):
        return False
    # In millimetres, a trailing edge may look like two counts. After counts, x rises.
    return points[1][0] < points[int(points[0][0])][0]


def _on_unit_chord(points: Points) -> Points:
    """Scaled, and moved so that the quarter chord is XFOIL's moment centre, but never turned.

    The chord runs from the middle of the trailing edge to the point that is farthest from it.
    """
    outline = [complex(*point) for point in points]
    tail = (outline[0] + outline[-1]) / 2
    nose = max(outline, key=lambda point: abs(point - tail))
    along, across = _ON_UNIT_CHORD
    if all(abs(off.real) <= along and abs(off.imag) <= across for off in (nose, tail - 1)):
        return points
    centre, chord = nose + (tail - nose) / 4, abs(tail - nose)
    moved = [(point - centre) / chord + 0.25 for point in outline]
    return [(point.real, point.imag) for point in moved]


def _is_point(cells: list[str]) -> bool:
    return len(cells) == 2 and all(NUMBER.fullmatch(cell) for cell in cells)


def _point(cells: list[str], place: str) -> tuple[float, float]:
    if not _is_point(cells):
        raise InputError(f"{place}: give two numbers, x and y, not {' '.join(cells)[:60]!r}")
    try:
        return read_number(cells[0]), read_number(cells[1])
    except ValueError as error:
        raise DesignFailed(f"{place}: {error}") from None


def _check_outline(x: list[float], label: str) -> None:
    if not _FEWEST <= len(x) <= _MOST:
        raise InputError(f"{label} has {len(x)} points. Give {_FEWEST} to {_MOST}.")
    chord = max(x) - min(x)
    if min(x[0], x[-1]) <= max(x) - chord / 4:
        raise InputError(f"{label} is not one whole outline. List the points {_ORDER}.")
