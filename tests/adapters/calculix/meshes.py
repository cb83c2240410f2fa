"""Cantilevers along x, 1 long, in every type of element. ROOT and TIP are the nodes of the ends."""

from itertools import permutations, product

import numpy as np

SQUARE = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0)]
TRIANGLES = [SQUARE[:3], [SQUARE[0], *SQUARE[2:]]]


def _prism(base):
    return [*base, *((i, j, 2) for i, j, _ in base)]


def _ring(*corners):
    return list(zip(corners, [*corners[1:], corners[0]], strict=True))


def _tetrahedra():
    for order in permutations(2 * np.eye(3, dtype=int)):
        corners = np.cumsum([(0, 0, 0), *order], axis=0)
        yield corners if np.linalg.det(order) > 0 else corners[[0, 2, 1, 3]]


# For each dimension and number of nodes: the elements of a cell, and the edges that have a node.
_BRICK_EDGES = [*_ring(0, 1, 2, 3), *_ring(4, 5, 6, 7), (0, 4), (1, 5), (2, 6), (3, 7)]
_WEDGE_EDGES = [*_ring(0, 1, 2), *_ring(3, 4, 5), (0, 3), (1, 4), (2, 5)]
CELLS = {
    (2, 3): (TRIANGLES, []),
    (2, 6): (TRIANGLES, _ring(0, 1, 2)),
    (2, 4): ([SQUARE], []),
    (2, 8): ([SQUARE], _ring(0, 1, 2, 3)),
    (3, 4): (list(_tetrahedra()), []),
    (3, 10): (list(_tetrahedra()), [*_ring(0, 1, 2), (0, 3), (1, 3), (2, 3)]),
    (3, 6): ([_prism(t) for t in TRIANGLES], []),
    (3, 15): ([_prism(t) for t in TRIANGLES], _WEDGE_EDGES),
    (3, 8): ([_prism(SQUARE)], []),
    (3, 20): ([_prism(SQUARE)], _BRICK_EDGES),
}


def block(kind, cells, sizes, start=0):
    """The cards of a block that is centred on the x axis, and each node's place."""
    count = int(kind.removeprefix("C3D").strip("CPSEAXRI"))
    shapes, edges = CELLS[len(cells), count]
    cells, sizes = np.array([*cells, 1][:3]), np.array([*sizes, 0][:3])
    numbers, lines = {}, [f"*ELEMENT, TYPE={kind}, ELSET=BODY"]
    for element, (cell, shape) in enumerate(product(np.ndindex(*cells), shapes), 1):
        corners = 2 * np.array(cell) + shape
        points = [*corners, *((corners[a] + corners[b]) // 2 for a, b in edges)]
        row = [element, *(numbers.setdefault(tuple(p), len(numbers) + 1) for p in points)]
        lines += [", ".join(map(str, row[i : i + 12])) + "," for i in range(0, len(row), 12)]
    places = {n: (np.array(p) / (2 * cells) - [0, 0.5, 0.5]) * sizes for p, n in numbers.items()}
    places = {n: place + np.array([start, 0, 0]) for n, place in places.items()}
    return _nodes(places) + "\n".join(lines) + "\n", places


def beam(kind, count, direction=(1, 0, 0)):
    order = int(kind[2])
    last = count * order
    places = {i + 1: np.array(direction) * i / last for i in range(last + 1)}
    rows = [[e + 1, *range(e * order + 1, e * order + order + 2)] for e in range(count)]
    elements = "".join(", ".join(map(str, row)) + "\n" for row in rows)
    return _nodes(places) + f"*ELEMENT, TYPE={kind}, ELSET=BODY\n{elements}"


def _nodes(places):
    lines = ["*NODE, NSET=ALL"]
    lines += [f"{n}, " + ", ".join(f"{x:.12f}" for x in place) for n, place in places.items()]
    along = [place[0] for place in places.values()]
    for name, end in {"ROOT": min(along), "TIP": max(along)}.items():
        lines += [f"*NSET, NSET={name}", *(str(n) for n, p in places.items() if p[0] == end)]
    return "\n".join(lines) + "\n"
