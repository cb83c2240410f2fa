"""Which stored results an edit has outdated. Two set-ups are compared once, for all results."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

from ...problem.fidelities import at_level, level_of
from ...problem.results.evaluation import Evaluation
from ...simulation.setups.changes import Change, changed_values, changes_between
from ...simulation.setups.setup import Setup
from ..recording.writer import Writer
from .setups import Setups


@dataclass(frozen=True)
class Outdated:
    """Results that the same changes bear on."""

    level: str
    setup: str
    """The digest of the one that they hold under."""
    changes: list[Change]
    rows: list[Evaluation]


@dataclass(frozen=True)
class Edit:
    setups: Setups
    outdated: list[Outdated]
    current: list[Evaluation]
    """The results that still hold."""
    changes: list[Change]
    """All that differs from the set-up of any result, whether or not it bears on that one."""
    is_new: bool
    """Whether the set-up is another than that of the last run."""

    @classmethod
    def of(cls, setups: Setups, writer: Writer) -> Self:
        database = writer.database
        setups.convert_format_6()
        rows = [row for row in database.evaluations if row.finished or row.outdated]
        _label_levels(rows, setups)
        own = (row for row in rows if (row.outdated or row.status) == "ok" and not row.is_imported)
        proven = {level_of(row.design) for row in own}
        is_new = setups.last != {k: setup.digest for k, setup in setups.now.items()}
        groups = defaultdict(list)
        for row in rows:
            level, attempt = level_of(row.design), writer.attempt_of(row)
            failed_in = attempt.step if attempt and attempt.outcome == "failed" else ""
            is_borrowed = row.is_imported and (
                level not in proven or (row.reason and not row.outputs)
            )
            groups[level, row.kept or row.setup, failed_in, bool(is_borrowed)].append(row)
        edit, variables = cls(setups, [], [], [], is_new), database.problem.space.names
        for (level, digest, failed_in, is_borrowed), group in groups.items():
            old, new = setups.stored(digest), setups.now.get(level)
            # An imported result owes nothing to steps that have never worked.
            compare = changed_values if is_borrowed else changes_between
            changes = compare(old, new, variables) if new and digest else []
            edit.changes.extend(changes)
            if failed_in and new:  # what comes after a failure cannot have caused it
                behind = new.behind([failed_in])
                changes = [c for c in changes if c.node is None or c.node.step in behind]
            if changes:
                edit.outdated.append(Outdated(level, digest, changes, group))
            else:
                edit.current.extend(group)
        return edit


def _label_levels(rows: list[Evaluation], setups: Setups) -> None:
    """Give each run the level that it was run with, when levels are added, renamed or removed."""
    fidelities, found = setups.study.problem.fidelities, dict[tuple[str, str], str]()
    for row in rows if fidelities else ():
        level = level_of(row.design)
        if (key := (level, row.kept or row.setup)) not in found:
            found[key] = _level_like(setups.of(row), level, setups)
        if found[key] != level:
            row.design = at_level(row.design, found[key])


def _level_like(old: Setup, level: str, setups: Setups) -> str:
    problem = setups.study.problem

    def distance(level: str) -> tuple[int, int]:
        new, names = setups.now[level], old.constants.keys() & problem.fidelities.own_names
        unequal = sum(old.constants[name] != new.constants.get(name) for name in names)
        return unequal, len({c.text for c in changes_between(old, new, problem.space.names)})

    if not old.nodes:
        return level
    nearest = min([*setups.now][::-1], key=lambda other: (distance(other), other != level))
    is_renamed = level == "" and old.fidelity not in problem.fidelities.tables
    if distance(nearest) == (0, 0) or (is_renamed and not old.fidelity):
        return nearest
    # If a level that was there before has become the last, this one is gone.
    is_gone = is_renamed and setups.now[""].fidelity in setups.last.keys() - {""}
    return old.fidelity if is_gone else level
