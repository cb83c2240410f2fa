"""What a deck's cards describe. Each part is worked out only if an output needs it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .deck import Card, to_number

_SECTIONS = ("SOLIDSECTION", "SHELLSECTION", "MEMBRANESECTION", "BEAMSECTION", "BEAMGENERALSECTION")
_NODES_IN_NAME = re.compile(r"(?:C3D|CPS|CPE|CAX|M3D|S)(\d+)")


class Element(NamedTuple):
    type: str
    nodes: tuple[int, ...]


@dataclass(frozen=True)
class Model:
    cards: list[Card]

    def find(self, *keywords: str) -> Iterator[Card]:
        return (card for card in self.cards if card.keyword in keywords)

    @cached_property
    def keywords(self) -> list[str]:
        return [card.keyword for card in self.cards]

    @cached_property
    def element_types(self) -> set[str]:
        return {card.options.get("TYPE", "") for card in self.find("ELEMENT")}

    @cached_property
    def preloaded(self) -> bool:
        """Whether a step is a PERTURBATION of the one before."""
        return any("PERTURBATION" in card.options for card in self.find("STEP"))

    @cached_property
    def may_turn(self) -> bool:
        """Whether a step follows large displacements, so that elements leave their first axes."""
        is_asked = any(card.options.get("NLGEOM", "NO") != "NO" for card in self.find("STEP"))
        implied = self.find("HYPERELASTIC", "HYPERFOAM", "DEFORMATIONPLASTICITY")
        return is_asked or any(implied)

    @cached_property
    def has_normals(self) -> bool:
        return "NORMAL" in self.keywords

    @cached_property
    def nodes(self) -> dict[int, tuple[float, ...]]:
        return {
            int(to_number(row[0])): tuple(map(to_number, [*row, "0", "0", "0"][1:4]))
            for card in self.find("NODE")
            for row in card.rows
        }

    @cached_property
    def size(self) -> float:
        """The diagonal of the box round the nodes."""
        if not self.nodes:
            return 0.0
        return float(np.linalg.norm(np.ptp(list(self.nodes.values()), axis=0)))

    @cached_property
    def elements(self) -> dict[int, Element]:
        return dict(pair for card in self.find("ELEMENT") for pair in _elements(card))

    @cached_property
    def commonest_type(self) -> str:
        return Counter(element.type for element in self.elements.values()).most_common(1)[0][0]

    @cached_property
    def node_sets(self) -> dict[str, list[int]]:
        sets: dict[str, list[int]] = {}
        for card in self.find("NODE"):
            if name := card.options.get("NSET"):
                sets.setdefault(name, []).extend(int(to_number(row[0])) for row in card.rows)
        return self._extended(sets, "NSET", max(self.nodes, default=0))

    @cached_property
    def element_sets(self) -> dict[str, list[int]]:
        sets: dict[str, list[int]] = {}
        for card in self.find("ELEMENT"):
            if name := card.options.get("ELSET"):
                sets.setdefault(name, []).extend(number for number, _ in _elements(card))
        return self._extended(sets, "ELSET", max(self.elements, default=0))

    @cached_property
    def section_cards(self) -> list[Card]:
        return list(self.find(*_SECTIONS))

    @cached_property
    def sections(self) -> dict[int, Card]:
        """Each element's section card."""
        return {
            number: card
            for card in self.section_cards
            for number in self.element_sets.get(card.options.get("ELSET", ""), ())
        }

    @cached_property
    def materials(self) -> dict[str, dict[str, Card]]:
        """Each material's cards of elasticity, plasticity and density, by keyword."""
        found: dict[str, dict[str, Card]] = {}
        own: dict[str, Card] = {}
        for card in self.find("MATERIAL", "ELASTIC", "PLASTIC", "DENSITY"):
            if card.keyword == "MATERIAL":
                own = found[card.options.get("NAME", "")] = {}
            own.setdefault(card.keyword, card)
        return found

    def without_density(self, elements: Iterable[int]) -> Card | None:
        """The section of one of these elements whose material has none."""
        for number in elements:
            if section := self.sections.get(number):
                material = self.materials.get(section.options.get("MATERIAL", ""))
                if material and "DENSITY" not in material:
                    return section
        return None

    def _extended(self, sets: dict[str, list[int]], kind: str, last: int) -> dict[str, list[int]]:
        for card in self.find(kind):
            own = sets.setdefault(card.options.get(kind, ""), [])
            is_generated = "GENERATE" in card.options
            for row in card.rows:
                if is_generated:
                    start, stop, step = (int(to_number(cell)) for cell in [*row, "0", "0"][:3])
                    own += range(start, min(stop, last) + 1, step or 1)
                else:
                    own += [number for cell in row for number in members(cell, sets)]
        return sets


def members(name: str, sets: dict[str, list[int]]) -> list[int]:
    """What a field stands for, if it may hold a number or the name of a set."""
    return [int(name)] if name.isdecimal() else sets.get(name, [])


def _elements(card: Card) -> Iterator[tuple[int, Element]]:
    """An element's nodes may go on in the next line."""
    kind = card.options.get("TYPE", "")
    count = int(match[1]) if (match := _NODES_IN_NAME.match(kind)) else None
    numbers: list[int] = []
    for row in card.rows:
        numbers += [int(cell) for cell in row if cell.isdecimal()]
        if len(numbers) > (count or 0):
            yield numbers[0], Element(kind, tuple(numbers[1:][:count]))
            numbers = []
