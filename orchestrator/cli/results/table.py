"""`orchestrator results`."""

import csv
import json
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...analysis.reading import snapshot
from ...analysis.selection import selected
from ...analysis.standing import standing
from ...analysis.table import design_columns, with_lists
from ...problem.space import Space
from ...store.folder import ResultsFolder
from ..display.layout import aligned, cell


def show_results(
    path: Path, format: str, where: Sequence[str], sort: Sequence[str], top: int | None
) -> None:
    database = snapshot(ResultsFolder.find(path))[0]
    columns = design_columns(database)
    rows = list(zip(*columns.values(), strict=True))
    chosen = selected(columns, where, sort, database.problem.space.vectors)[:top]
    header, rows = list(columns), [rows[i] for i in chosen]
    print_rows(*compact(database.problem.space, header, rows, format), format)
    for sentence in standing(database).values():
        print(f"Note: {cell(sentence)}", file=sys.stderr)


def compact(
    space: Space, header: list[str], rows: Sequence[Sequence[Any]], format: str
) -> tuple[list[str], Sequence[Sequence[Any]]]:
    """For the eye, a vector is one column of lists. CSV and JSON keep one for each element."""
    if format != "table" or not space.vectors:
        return header, rows
    # By place, since a name such as `note` may stand twice.
    keys: list[Any] = [name if name in space.variables else i for i, name in enumerate(header)]
    names = with_lists(space, dict.fromkeys(keys))
    grouped = [[*with_lists(space, dict(zip(keys, row, strict=True))).values()] for row in rows]
    return [header[key] if isinstance(key, int) else key for key in names], grouped


def print_rows(header: Sequence[str], rows: Sequence[Sequence[Any]], format: str) -> None:
    if format == "json":
        print(json.dumps([dict(zip(header, row, strict=True)) for row in rows], indent=1))
    elif format == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([_csv_cell(value) for value in row] for row in [header, *rows])
    else:
        print(aligned([header, *rows]))


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    # A spreadsheet would run such text as a formula, even after a semicolon that it splits at.
    value = re.sub(r"([;\t\r\n][\s\"]*)([=+\-@])", r"\1'\2", value)
    return (
        f"'{value}" if value.lstrip()[:1] in tuple("=+-@") or value[:1] in ("\t", "\r") else value
    )
