"""Makes CalculiX find the lowest mode, where a deck's own settings would let it miss or blur it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import dropwhile, takewhile
from pathlib import Path

import numpy as np

from orchestrator.errors import DesignFailed

from .dat import Table, read_tables
from .deck import Card, replace_data, to_number, write_cards
from .skipped import is_output_request

_STABLE_MODES = 10
"""A column at up to 200 times its Euler load had a negative eigenvalue among its first 4."""
_ACCURACY = 1e-6
"""For *BUCKLE. Its default, 0.01, put a plate's factor 2% too high."""
_LEAST, _AIM, _MOST = 100, 1e3, 1e5
"""*BUCKLE skips factors below 0.5. Round-off moved a plate's by 0.2% at 7e4, and 80% at 7e7."""
_MOST_RUNS = 3
_VALUE_FIELDS = {"CLOAD": 2, "DLOAD": 2, "DSLOAD": 2, "BOUNDARY": 3}
_UNLOADED = ("STEP", "BUCKLE", "FREQUENCY", "NODEPRINT", "ELPRINT", "ENDSTEP")
_SCALED_BY = "The loads of each *BUCKLE step are multiplied by"


def ask_for_more_modes(folder: Path, cards: list[Card]) -> None:
    """Under a preload, find enough modes that one which has buckled is among them.

    CalculiX finds the eigenvalues nearest 0, so its first may be a higher, stable mode.
    """
    is_preloaded = False
    for card in cards:
        if card.keyword == "STEP":
            is_preloaded = "PERTURBATION" in card.options
        # Stored modes are a later step's basis, and their number is the user's choice.
        if is_preloaded and card.keyword == "FREQUENCY" and "STORAGE" not in card.options:
            count = "".join(card.data).rstrip(",")
            if count.isdecimal() and int(count) < _STABLE_MODES:
                replace_data(folder, card, str(_STABLE_MODES))


def ask_for_accuracy(folder: Path, cards: list[Card]) -> None:
    for card in cards:
        if card.keyword == "BUCKLE" and card.data:
            count, accuracy, *rest = *next(card.rows), ""
            if not 0 < to_number(accuracy) <= _ACCURACY:
                replace_data(folder, card, ",".join([count, str(_ACCURACY), *rest]))


def scaled_deck(deck: Path) -> Path:
    return deck.with_suffix(".scaled.inp")


def buckle_again(deck: Path, cards: list[Card], solve: Callable[[Path], object]) -> None:
    """Solve a copy of the `deck` with other loads, until the buckling factors can be trusted."""
    if not _can_be_scaled(cards):
        return
    scales = np.ones(sum(card.keyword == "BUCKLE" for card in cards))
    for run in range(_MOST_RUNS):
        tables = _buckling(scaled_deck(deck) if run else deck)
        lowest = np.array([table.column("factor").min(initial=np.inf) for table in tables])
        is_off = (lowest > 0) & np.isfinite(lowest) & ((lowest < _LEAST) | (lowest > _MOST))
        if len(lowest) != len(scales) or not is_off.any():
            return
        scales *= np.where(is_off, lowest / _AIM, 1)
        title = " ".join([_SCALED_BY, *map(str, scales)])
        write_cards(scaled_deck(deck), title, _with_loads(cards, iter(scales)))
        solve(scaled_deck(deck))


def scaled_buckling(deck: Path) -> list[Table]:
    """The tables of the copy, each with the scale of its load."""
    with scaled_deck(deck).open("rb") as file:
        scales = file.readline().partition(_SCALED_BY.encode())[2].split()
    tables = _buckling(scaled_deck(deck))
    if len(tables) != len(scales):
        raise DesignFailed(f"CalculiX stopped before the last *BUCKLE of {scaled_deck(deck).name}")
    return [replace(table, scale=float(s)) for table, s in zip(tables, scales, strict=True)]


def _buckling(deck: Path) -> list[Table]:
    tables = read_tables(deck.with_suffix(".dat"), with_forces=False)
    return [table for table in tables if table.quantity == "buckling"]


def _can_be_scaled(cards: list[Card]) -> bool:
    """Whether all that loads the *BUCKLE steps is a plain number in them."""
    before = list(takewhile(lambda card: card.keyword != "BUCKLE", cards))
    if any("INPUT" in card.options or "READ" in card.options for card in cards):
        return False
    held = (row for card in before if card.keyword == "BOUNDARY" for row in card.rows)
    return not any(to_number("".join(row[3:4])) for row in held) and all(
        card.options.keys() <= {"OP", "TYPE"}
        if card.keyword in _VALUE_FIELDS
        else card.keyword in _UNLOADED or is_output_request(card)
        for card in dropwhile(lambda card: card.keyword != "BUCKLE", cards)
    )


def _with_loads(cards: list[Card], scales: Iterator[float]) -> Iterator[Card]:
    scale = None
    for card in cards:
        if card.keyword in ("BUCKLE", "ENDSTEP"):
            scale = next(scales) if card.keyword == "BUCKLE" else None
        if scale is None or card.keyword not in _VALUE_FIELDS:
            yield card
            continue
        rows, place = list(card.rows), _VALUE_FIELDS[card.keyword]
        for row in rows:
            row[place : place + 1] = [
                f"{scale * to_number(v):.12e}" for v in row[place : place + 1]
            ]
        yield replace(card, data=[",".join(row) for row in rows])
