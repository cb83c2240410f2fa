"""What has changed since the stored results were made. Results are never mixed silently."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...errors import InputError
from ...simulation.setup import Setup
from ...store.database import Database
from ...store.folder import ResultsFolder

_READING_KEYS = ("outputs", "require", "forbid")
_MOST_LISTED = 20


@dataclass(frozen=True)
class Change:
    text: str
    only_reading: bool = False
    """The solver would run just as before, and only its outputs are read differently."""
    of_constant: bool = False
    level: str | None = None
    """The fidelity whose results it bears on, or None for all."""

    def bears_on(self, levels: Collection[str]) -> bool:
        return bool(levels) if self.level is None else self.level in levels


def changes_since(database: Database, setup: Setup) -> list[Change]:
    accepted = {*database.setups, setup.digest, ""}
    changes = []
    if any(evaluation.setup not in accepted for evaluation in database.evaluations):
        changes.append(Change("the recovered runs had another set-up, whose details are lost"))
    if database.setups:
        old = Setup.stored([*database.setups.values()][-1])
        _check_same_cases(database, old, setup)
        for level, before, after in _by_level(old, setup):
            # A constant that is now a variable has become part of each design.
            kept = before.constants.keys() - database.problem.space.names
            before = replace(before, constants={k: before.constants[k] for k in sorted(kept)})
            where = f"at the fidelity {level!r}, " if level else ""
            for change in _differences(before, after):
                changes.append(replace(change, text=where + change.text, level=level))
    return changes


def _by_level(old: Setup, new: Setup) -> Iterator[tuple[str, Setup, Setup]]:
    """A level that is new, or gone, changes no result."""
    olds = {**old.coarser, old.fidelity: old}
    if new.fidelity in olds:
        yield "", olds[new.fidelity], new
    if old.fidelity != new.fidelity and old.fidelity not in new.coarser:
        yield "", old, new
    yield from ((level, olds[level], new.coarser[level]) for level in new.coarser if level in olds)


def refusal(changes: list[Change], folder: ResultsFolder) -> InputError:
    lines = [f"  {change.text}" for change in changes[:_MOST_LISTED]]
    if len(changes) > _MOST_LISTED:
        lines.append(f"  and {len(changes) - _MOST_LISTED} more")
    options = [
        "  run --keep    keep those results, and add to them",
        f"  run --fresh   start afresh, and move those results to {folder.shelf()}",
    ]
    if any(change.only_reading for change in changes):
        options.append("  reread        read their outputs again, with no solver run")
    header = f"the set-up has changed since the results in {folder.path} were made:"
    return InputError("\n".join([header, *lines, "Undo the change, or choose:", *options]))


def _check_same_cases(database: Database, old: Setup, new: Setup) -> None:
    """A stored output has a row for each case, so it would be taken for another case's."""
    before, after = ([case["name"] for case in setup.cases] for setup in (old, new))
    if before != after and database.proven:
        raise InputError(
            f"the list of cases {_from_to(before, after)}, so the stored results cannot be kept. "
            "Undo the change, or use `run --fresh`, which moves them aside."
        )


def _differences(old: Setup, new: Setup) -> Iterator[Change]:
    cases = [{case["name"]: case["constants"] for case in setup.cases} for setup in (old, new)]
    if [*cases[0]] != [*cases[1]]:
        yield Change(f"the list of cases {_from_to([*cases[0]], [*cases[1]])}")
    for case in (case for case in cases[1] if case in cases[0]):
        for name, before, after in _unequal(cases[0][case], cases[1][case]):
            yield Change(f"in case {case!r}, {name} {_from_to(before, after)}", of_constant=True)
    for name, before, after in _unequal(old.files | old.data, new.files | new.data):
        what = (
            "is new" if before is None else "is no longer used" if after is None else "was edited"
        )
        yield Change(f"the {'file' if name in old.files | new.files else 'data'} {name} {what}")
    for name, before, after in _unequal(old.constants, new.constants):
        yield Change(f"the constant {name} {_from_to(before, after)}", of_constant=True)
    for name, before, after in _unequal(old.derived, new.derived):
        if before is not None:
            yield Change(f"the derived value {name} {_from_to(before, after)}")
    names = [[step["name"] for step in setup.steps] for setup in (old, new)]
    if names[0] != names[1]:
        yield Change(f"the list of steps {_from_to(*names)}")
        return
    for old_step, new_step in zip(old.steps, new.steps, strict=True):
        for key, before, after in _unequal(old_step, new_step):
            parts = [(key, before, after)]
            if isinstance(before, dict) and isinstance(after, dict):
                parts = [(f"{key}.{name}", a, b) for name, a, b in _unequal(before, after)]
            for name, a, b in parts:
                how = "has changed" if key == "env" else _from_to(a, b)  # only digests are known
                text = f"in step {new_step['name']!r}, {name} {how}"
                yield Change(text, key in _READING_KEYS)


def _unequal(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    for key in {**old, **new}:
        if old.get(key) != new.get(key):
            yield key, old.get(key), new.get(key)


def _from_to(before: Any, after: Any) -> str:
    if before is None:
        return f"is new: {after!r:.200}"
    return f"was {before!r:.200}, and is " + ("gone" if after is None else f"now {after!r:.200}")
