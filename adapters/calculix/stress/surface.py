"""Sorts a table's elements by type and section, and finds the stress at the surface of each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from orchestrator.errors import SetupError

from ..dat import Table
from ..deck import Card
from ..model import Model
from .beams import round_sections
from .corners import at_corners, line
from .patches import from_neighbours
from .shells import are_bent, normals_of, with_free_faces
from .yielding import on_curve

_KNOWN = re.compile(r"(C3D|CPS|CPE|CAX|M3D|S|B|T3D|T2D)\d+[RI]?")
_CONSTANT = re.compile(r"C3D(4|6|8R)|(CPS|CPE|CAX)(3|4R)")  # in one direction at least
_WITH_BENDING = {"S4R": "S4 or S8R", "B31R": "B32R", "C3D8R": "C3D8I or C3D20R"}
_MEAN_WILL_DO = "Or add `average = true` to the output, if each element's mean stress will do."
_SECTION_FORCES = (
    "for U1 elements, CalculiX prints section forces under the heading of stresses. "
    "Leave them out of the set of *EL PRINT, or read them in a `command` step."
)


@dataclass(frozen=True)
class _Group:
    """Elements of one type, whose sections are alike."""

    kind: str
    section: Card
    numbers: np.ndarray
    stresses: np.ndarray
    """(elements, integration points, 6)."""


def element_means(table: Table, model: Model) -> np.ndarray:
    """Rows of an element's number and its mean stress."""
    rows = table.rows
    numbers, element, points = np.unique(rows[:, 0], return_inverse=True, return_counts=True)
    if "U1" in model.element_types and any(model.elements[n].type == "U1" for n in numbers):
        raise SetupError(_SECTION_FORCES)
    return np.column_stack([numbers, *(np.bincount(element, c) / points for c in rows[:, 2:].T)])


def at_surface(tables: list[Table], printed: list[Table], model: Model) -> Iterator[np.ndarray]:
    """For each of the `tables`, rows of an element's number and a stress on its surface.

    An element's neighbours may be in any of the `printed` tables of the same increment.
    """
    wanted = {table.line for table in tables}
    for increment in _increments(printed):
        own = [table for table in increment if table.line in wanted]
        if not own:
            continue
        numbers = np.concatenate([table.rows[:, 0] for table in own])
        groups = _groups(np.concatenate([table.rows for table in increment]), model, numbers)
        rows = np.concatenate([_surface_rows(g, numbers, own[0].local, model) for g in groups])
        for table in own:
            yield rows[np.isin(rows[:, 0], table.rows[:, 0])]


def _increments(printed: list[Table]) -> Iterator[list[Table]]:
    """The runs of stress tables that have one time and one kind of axes."""
    run: dict[str, Table] = {}
    for table in printed:
        if table.quantity == "stress":
            last = next(reversed(run.values()), table)
            if table.set_name in run or (table.time, table.local) != (last.time, last.local):
                yield list(run.values())
                run = {}
            run[table.set_name] = table
    yield list(run.values())


def _groups(rows: np.ndarray, model: Model, wanted: np.ndarray) -> Iterator[_Group]:
    """The groups that have any of the `wanted` elements. Each element stands once."""
    starts = np.flatnonzero(rows[:, 1] == 1)
    counts = np.diff(starts, append=len(rows))
    numbers, firsts = np.unique(rows[starts, 0].astype(int), return_index=True)
    likeness = {id(card): _likeness(card) for card in model.section_cards}
    members: dict[tuple[str, int, str], list[int]] = {}
    for index, (number, count) in enumerate(zip(numbers.tolist(), counts[firsts], strict=True)):
        kind = model.elements[number].type if number in model.sections else ""
        key = kind, count, likeness.get(id(model.sections.get(number)), "")
        members.setdefault(key, []).append(index)
    is_wanted = np.isin(numbers, wanted)
    for (kind, count, _), own in members.items():
        if not is_wanted[own].any():
            continue
        if kind == "U1":
            raise SetupError(_SECTION_FORCES)
        if not _KNOWN.fullmatch(kind):
            raise SetupError(
                f"element {numbers[own[0]]} is not a solid, shell, beam or bar with a section in "
                "this deck, so its surface is not known. Leave it out of the set of *EL PRINT. "
                + _MEAN_WILL_DO
            )
        stresses = rows[starts[firsts[own], None] + np.arange(count), 2:]
        yield _Group(kind, model.sections[numbers[own[0]]], numbers[own], stresses)


def _likeness(section: Card) -> str:
    """The stress is smooth across sections that differ only in their sets."""
    return f"{sorted((section.options | {'ELSET': ''}).items())}{section.data}"


def _surface_rows(group: _Group, wanted: np.ndarray, is_local: bool, model: Model) -> np.ndarray:
    kind, stresses = group.kind, group.stresses
    if kind in ("S4R", "B31R"):
        raise SetupError(
            f"{kind} elements have one integration point, where the bending stress is 0. "
            f"Change their TYPE to {_WITH_BENDING[kind]}. {_MEAN_WILL_DO}"
        )
    if kind.startswith("T"):  # a bar's stress is even over its section
        order = round(stresses.shape[1] ** (1 / 3))
        surface = line(order) @ stresses.reshape(len(stresses), -1, order, 6).mean(axis=1)
    elif kind.startswith("B"):
        if stresses.shape[1] == 50:  # a solid B32R. Its first 8 points are a brick's.
            stresses = stresses[:, :8]
        surface = round_sections(kind, group.section, group.numbers, stresses, model)
    else:
        is_composite = "COMPOSITE" in group.section.options and len(group.section.data) > 1
        surface = at_corners(kind, stresses, is_composite)
    if kind.startswith("S"):
        normals = normals_of(group.numbers, is_local, model)
        if kind == "S3" and model.commonest_type == kind and are_bent(surface, normals):
            raise SetupError(
                "S3 elements lock in bending, and then show a small part of the true stress. "
                f"Mesh with S6 or S8R. {_MEAN_WILL_DO}"
            )
        surface = with_free_faces(surface, normals)
    if _CONSTANT.fullmatch(kind):
        surface = np.concatenate([surface, _from_neighbours(group, wanted, model)], axis=1)
    material = model.materials.get(group.section.options.get("MATERIAL", ""), {})
    return _as_rows(group.numbers, on_curve(surface, stresses, material))


def _from_neighbours(group: _Group, wanted: np.ndarray, model: Model) -> np.ndarray:
    nodes = [model.elements[number].nodes for number in group.numbers.tolist()]
    places = np.array([[model.nodes[node] for node in own] for own in nodes])
    places = places if group.kind.startswith("C3D") else places[..., :2]
    corners, is_known = from_neighbours(np.array(nodes), places, group.stresses.mean(axis=1))
    # A triangle or a tetrahedron has no strain but what its point shows. A reduced element has.
    lonely = np.intersect1d(group.numbers[~is_known], wanted)
    if group.kind.endswith("R") and len(lonely):
        better = _WITH_BENDING.get(group.kind, f"{group.kind[:3]}8R or {group.kind[:4]}")
        raise SetupError(
            f"element {lonely[0]:.0f} is a {group.kind}, with one integration point, and too few "
            "of its neighbours are printed to show how it bends. Print S for two or more layers "
            f"of them, or change their TYPE to {better}. {_MEAN_WILL_DO}"
        )
    return corners


def _as_rows(numbers: np.ndarray, stresses: np.ndarray) -> np.ndarray:
    return np.column_stack([np.repeat(numbers, stresses.shape[1]), stresses.reshape(-1, 6)])
