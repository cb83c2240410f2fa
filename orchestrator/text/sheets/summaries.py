"""The totals and averages that people put in a table, which would pass for one more row."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from .decimal_mark import is_empty, is_number, number_in
from .grid import Grid, Row, narrow, text_of

_WORDS = {
    "sum": r"(?:grand |sub[ -]?)?totals?|sum|(?:gesamt|zwischen)?summe|gesamt|somme|suma"
    r"|summa|soma|totale|totaal|razem|celkem|итого|всего|сумма|合計|小計|合计|总计|합계",
    "average": r"average|avg|mean|mittelwert|durchschnitt|moyenne|promedio|среднее|平均",
    "median": r"median",
    "minimum": r"min|minimum",
    "maximum": r"max|maximum",
    "deviation": r"st(?:d|d?\.? ?dev)|standard deviation",
    "count": r"count",
}
_LABEL = re.compile("|".join(rf"\b(?P<{kind}>{words})\b" for kind, words in _WORDS.items()))
_STATISTICS: dict[str, Callable[[np.ndarray], Any]] = {
    "sum": np.sum,
    "average": np.mean,
    "median": np.median,
    "minimum": np.min,
    "maximum": np.max,
    "deviation": lambda values: np.std(values, ddof=1),
    "count": len,
}
_ROUNDING = 5e-3  # of a number shown to three digits
_FOOT = 10
"""So many last rows may summarise the whole table, and not only their own part of it."""


class _Label(NamedTuple):
    column: int
    kind: str
    text: str
    is_alone: bool
    """As in "Total:", and unlike "Total pressure"."""


@dataclass(frozen=True)
class Summaries:
    """A row is left out if its numbers are what its label says of the other rows, and that label
    is a total or stands among numbers. One that may be either a summary or data is refused."""

    grid: Grid
    numeric: Sequence[int]
    mark: str | None
    """None tries both."""
    otherwise: str = "if it is data, label it otherwise."
    """How the user keeps a row that is refused."""
    no_labels: Collection[int] = ()
    inputs: Collection[int] = ()
    """Those of the numeric columns in which a summary may hold anything."""

    def others(self, rows: Sequence[Row]) -> list[Row]:
        """The rows that are no summary."""
        labels = self._labels(rows)
        plain = [row for row, label in zip(rows, labels, strict=True) if not label]
        among_numbers = {
            column: bool(plain) and all(is_number(cells[column]) for _, cells in plain)
            for column in {label.column for label in labels if label}
        }
        kept: list[Row] = []
        part: list[Row] = []  # the rows since the last label
        for index, (row, label) in enumerate(zip(rows, labels, strict=True)):
            if label is None:
                kept.append(row)
                part.append(row)
                continue
            scopes = [part if index else plain, *([kept] if index >= len(rows) - _FOOT else [])]
            is_summary = self._judge(row, label, scopes, among_numbers[label.column])
            part = []
            kept += [] if is_summary else [row]
        self._check_unlabelled(kept)
        return kept

    def _labels(self, rows: Sequence[Row]) -> list[_Label | None]:
        """One that many rows have, and that seldom fits those above, names a kind of row."""
        labels = [_label(cells, self.no_labels) for _, cells in rows]
        fits, start = Counter[str](), 0
        for index, label in enumerate(labels):
            if label:
                found = self._agreement(label.kind, rows[index][1], rows[start:index])
                fits[label.text] += _all(found.values())
                start = index + 1
        counts = Counter(label.text for label in labels if label)
        kinds = {text for text, n in counts.items() if n > 1 and 2 * fits[text] < n}
        # Totals that are out of date must still not pass for data.
        kinds -= {"subtotal", "sub-total", "sub total"}
        return [None if label and label.text in kinds else label for label in labels]

    def _judge(self, row: Row, label: _Label, scopes: list[list[Row]], among_numbers: bool) -> bool:
        """Whether the row summarises one of the `scopes`."""
        verdicts = [self._agreement(label.kind, row[1], others) for others in scopes]
        is_total = label.kind == "sum" and label.is_alone
        if is_total and not any(is_number(row[1][column]) for column in self.numeric):
            return True
        if (label.kind == "sum" or among_numbers) and any(_all(v.values()) for v in verdicts):
            return True
        for verdict in verdicts if label.is_alone else ():
            fits = [verdict[column] for column in verdict.keys() - {*self.inputs}]
            # An average is seldom met by chance, and one of its columns may be weighted.
            if _all(fits) or (label.kind == "average" and 2 * sum(fits) > len(fits)):
                raise self._doubt(row, label, agrees=True)
        if any(_all(verdict.values()) for verdict in verdicts):
            raise self._doubt(row, label, agrees=True)
        if is_total or (label.is_alone and among_numbers):
            raise self._doubt(row, label, agrees=False)
        return False

    def _doubt(self, row: Row, label: _Label, agrees: bool) -> InputError:
        says = "seems to be" if agrees else "has the label, but not the values, of"
        cause = f"this row {says} the {label.kind} of those above. Remove it, or {self.otherwise}"
        return self.grid.error(row[0], label.column, cause)

    def _check_unlabelled(self, rows: Sequence[Row]) -> None:
        """Refuse a last row that has sums, and lacks the first cell that every other row has."""
        if len(rows) < 3:
            return
        *above, (number, last) = rows
        first = next((i for i, cell in enumerate(above[0][1]) if text_of(cell)), 0)
        lacks_it = is_empty(last[first]) and not any(is_empty(cells[first]) for _, cells in above)
        if lacks_it and _all(self._agreement("sum", last, above).values()):
            cause = "this is empty, and the row seems to be the sum of those above."
            raise self.grid.error(number, first, f"{cause} Write Total here, or fill it in.")

    def _agreement(self, kind: str, cells: Sequence[Any], others: Sequence[Row]) -> dict[int, bool]:
        """For each column in which the row has a number, whether it is that of the others."""
        found: dict[int, bool] = {}
        for column, mark in product(self.numeric, self.mark or ".,"):
            if stated := _finite([cells[column]], mark):
                values = _finite((row[column] for _, row in others), mark)
                margin = _half_a_digit(cells[column], mark, kind)
                found[column] = found.get(column) or _is_statistic(kind, stated[0], values, margin)
        return found


def _all(verdicts: Iterable[bool]) -> bool:
    return set(verdicts) == {True}


def _finite(cells: Iterable[Any], mark: str) -> list[float]:
    found = (number_in(cell, mark) for cell in cells)
    return [number for number in found if number is not None and math.isfinite(number)]


def _label(cells: Sequence[Any], no_labels: Collection[int]) -> _Label | None:
    """Only the row's first cell may have other words too. Further on, those are a remark."""
    is_first = True
    for column, cell in enumerate(cells):
        if not (text := text_of(cell)):
            continue
        if column not in no_labels and not text[-1].isdigit():
            text = narrow(text).lower().strip(" :.*=")
            text = "sum" if text in ("\N{GREEK SMALL LETTER SIGMA}", "∑") and not column else text
            if found := _LABEL.fullmatch(text) or (is_first and _LABEL.search(text)):
                return _Label(column, str(found.lastgroup), text, found[0] == text)
        is_first = is_first and is_number(cell)
    return None


def _is_statistic(kind: str, stated: float, values: list[float], margin: float) -> bool:
    if len(values) < 2:
        return kind == "sum" and values == [stated]
    with np.errstate(all="ignore"):
        value = float(_STATISTICS[kind](np.array(values)))
    margin *= 1 + len(values) * (kind == "sum")  # each of its terms is rounded too
    margin = max(margin, 1e-12 * max(map(abs, values)))  # loads that balance sum to rounding
    return math.isclose(stated, value, rel_tol=_ROUNDING, abs_tol=margin)


def _half_a_digit(cell: Any, mark: str, kind: str) -> float:
    """What a spreadsheet may have rounded off, in saving the cell as it was shown."""
    whole, _, decimals = text_of(cell).partition(mark)
    is_rounded = decimals.isdigit() or (kind == "average" and not decimals and whole.isdigit())
    return 0.5 * 10.0 ** -len(decimals) if isinstance(cell, str) and is_rounded else 0.0
