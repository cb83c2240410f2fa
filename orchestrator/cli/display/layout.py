"""Plain-text tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.cells import cell_len, set_cell_size


def cell(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list):
        return f"[{', '.join(map(cell, value))}]"
    # A solver's message must not move the cursor, or break the row.
    return "" if value is None else "".join(c if c.isprintable() else " " for c in str(value))


def aligned(rows: Sequence[Sequence[Any]], indent: str = "") -> str:
    """A `rich` table would take over half a second for each thousand designs."""
    cells = [[cell(value) for value in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(set_cell_size, row, widths)).rstrip() for row in cells)
    return "\n".join(indent + line for line in lines)


def with_unit(name: str, value: Any, units: Mapping[str, str]) -> str:
    return "" if value is None else f"{cell(value)} {units.get(name, '')}".rstrip()


def counted(count: int, word: str) -> str:
    return f"{count:,} {word}{'' if count == 1 else 's'}"
