"""Enter the designs and results that a user brings. No run is ever entered twice."""

import json
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from ...problem.axes import presumed_axes
from ...problem.fidelities import level_of
from ...problem.problem import Problem
from ...problem.results.evaluation import Evaluation
from ...problem.space import Design, Space
from ...store.database import Database
from ...store.inbox import Entry, Inbox
from ..log import StudyLog
from .writer import Writer

_SAME_WITHIN = 1e-9
"""In the unit cube. It allows for a spreadsheet's or Dakota's rounding."""
_SAME_OUTPUT_WITHIN = 1e-5
"""Relative. One run, in a table that has only six digits, is not a second."""
_LOOK_SECONDS = 0.5
_WORTH = {"pending": 0, "failed": 1, "ok": 2, "running": 3}


@dataclass
class Classified:
    """What entries would add to a database."""

    new: list[Entry] = field(default_factory=list)
    settling: list[tuple[Evaluation, Entry]] = field(default_factory=list)
    """Results for designs that had none, or only a part."""
    repeated: int = 0
    differing: int = 0
    """Those of the new that repeat a design with other outputs, and so show the scatter."""


def classify_entries(database: Database, entries: Sequence[Entry]) -> Classified:
    space, found = database.problem.space, Classified()
    entries = [entry for entry in entries if space.fits(entry.design)]
    if not entries:
        return found
    rows: list[Evaluation | Entry] = [*database.evaluations, *entries]
    points = _places(space, [row.design for row in rows])
    stored = len(database.evaluations)
    gaps = [0] * stored + [len(entry.lacking) for entry in entries]
    verdicts: dict[int, tuple[int, int, bool]] = {}  # its first twin, its best, whether it differs
    for group in _twins(points):
        if group[-1] >= stored:
            kept = max(group, key=lambda i: (_WORTH[rows[i].status], -gaps[i], -i))
            results = [i for i in group if rows[i].status == "ok"]
            results.sort(key=lambda i: (i >= stored, i != kept))
            distinct = {results[k] for k in _distinct([rows[i].outputs for i in results])}
            verdicts |= {i: (group[0], kept, i in distinct) for i in group}
    for index, entry in enumerate(entries, stored):
        first, kept, differs = verdicts[index]
        if kept < stored and _fills_in(database.problem, database.evaluations[kept], entry):
            found.settling.append((database.evaluations[kept], entry))
        elif kept != index and differs:
            found.new.append(entry)
            found.differing += 1
        elif kept != index:
            found.repeated += 1
        elif first < stored:
            found.settling.append((database.evaluations[first], entry))
        else:
            found.new.append(entry)
    return found


def _twins(points: np.ndarray) -> list[list[int]]:
    """The indices of each design's points, in order. Listing the pairs would take n² steps."""
    unique, which = np.unique(points, axis=0, return_inverse=True)
    tree, leaders = KDTree(unique), np.arange(len(unique))
    distances = tree.query(unique, k=[2], p=np.inf, distance_upper_bound=2 * _SAME_WITHIN)[0]
    waiting = np.isfinite(distances[:, 0])
    for i in np.flatnonzero(waiting):
        if waiting[i]:
            near = np.array(tree.query_ball_point(unique[i], _SAME_WITHIN, p=np.inf))
            leaders[near[waiting[near]]], waiting[near] = i, False
    groups = defaultdict(list)
    for index, leader in enumerate(leaders[which.ravel()].tolist()):
        groups[leader].append(index)
    return list(groups.values())


def _distinct(results: Sequence[Mapping[str, float]]) -> Iterator[int]:
    """The results, after the first, whose outputs differ from those of each such one before.

    An output that either lacks is no difference. Sorted by the output that varies most, each
    result need only be compared with its neighbours.
    """
    names = list({name: None for outputs in results for name in outputs})
    if len(results) < 2 or not names:
        return
    values = np.array([[outputs.get(name, np.nan) for name in names] for outputs in results])
    key = max(values.T, key=lambda column: len(np.unique(column)))
    order = np.argsort(key)  # those that lack it come last
    ordered, known = key[order], int((~np.isnan(key)).sum())
    margins = _SAME_OUTPUT_WITHIN * np.abs(values)
    is_repeat = np.zeros(len(results), bool)
    for i, own in enumerate(key):
        if is_repeat[i]:
            continue
        if i:
            yield i
        reach = _SAME_OUTPUT_WITHIN * abs(own)
        start, end = ordered.searchsorted(own - reach), ordered.searchsorted(own + reach, "right")
        near = order if np.isnan(own) else np.concatenate([order[start:end], order[known:]])
        is_repeat[near] |= ~(np.abs(values[near] - values[i]) > margins[i]).any(axis=1)


def _fills_in(problem: Problem, row: Evaluation, entry: Entry) -> bool:
    """Whether the entry has an output that an imported result lacks."""
    if not (row.is_imported and row.status == entry.status == "ok"):
        return False
    return not row.has({*problem.outputs} - {*entry.lacking})


def enter(writer: Writer, entries: Sequence[Entry]) -> list[Evaluation]:
    """Returns the evaluations that are new or changed. Results are of the present set-up."""
    found = classify_entries(writer.database, entries)
    added = writer.add([entry.design for entry in found.new], writer.database.stage, "added")
    pairs = [*zip(added, found.new, strict=True), *found.settling]
    with_arrays = writer.folder.imported_arrays() if pairs else set()
    for evaluation, entry in pairs:
        if entry.status != "pending":
            _settle(writer, evaluation, entry, evaluation.id in with_arrays)
            with_arrays |= {evaluation.id} if entry.arrays else set()
    if changes := list(dict.fromkeys(text for _, entry in pairs for text in entry.kept)):
        writer.database.progress.kept.append({"time": time.time(), "changes": changes})
    return [evaluation for evaluation, _ in pairs]


def _settle(writer: Writer, evaluation: Evaluation, entry: Entry, has_file: bool) -> None:
    """What an earlier import gave it stays. Imported arrays are those of attempt 0."""
    database = writer.database
    outputs, arrays = entry.outputs, dict(entry.arrays()) if entry.arrays else {}
    if evaluation.status == "ok":
        outputs = outputs | evaluation.outputs
        arrays |= writer.folder.arrays_of(evaluation, database.problem) if has_file else {}
        writer.put_back(evaluation)  # it is filled in, and not superseded
    if arrays or has_file:  # the file may be that of an import which was killed
        writer.folder.write_arrays(evaluation.id, 0, arrays)
    writer.reopen(evaluation)
    setup = database.progress.setups.get(level_of(evaluation.design), "")
    evaluation.origin, evaluation.status, evaluation.setup = "imported", entry.status, setup
    evaluation.outputs, evaluation.reason = outputs, entry.reason
    evaluation.kept, evaluation.skipped = setup * bool(entry.kept), entry.skipped
    if arrays:
        nodes = database.setups.get(setup, {}).get("nodes", ())
        plain = [name for node in nodes if node["case"] is None for name in node["outputs"] or ()]
        evaluation.axes = sys.intern(json.dumps(presumed_axes(database.problem, plain)))
    writer.note_arrays(evaluation, arrays)


def twins_of(database: Database, designs: Sequence[Design]) -> list[Evaluation]:
    """The evaluation of each design, which must have been entered."""
    rows = database.evaluations
    places = _places(database.problem.space, [*(row.design for row in rows), *designs])
    return [rows[i] for i in KDTree(places[: len(rows)]).query(places[len(rows) :])[1]]


def _places(space: Space, designs: Sequence[Design]) -> np.ndarray:
    """Their points, with one more axis that keeps the levels of fidelity apart."""
    levels = np.unique([level_of(design) for design in designs], return_inverse=True)[1]
    points = np.nan_to_num(space.points(designs), nan=-1, neginf=-1, posinf=-1)
    return np.column_stack([points, levels])


class InboxReader:
    """A live study's look at its inbox."""

    def __init__(self, writer: Writer, log: StudyLog) -> None:
        self._writer, self._log, self._inbox = writer, log, Inbox(writer.folder)
        self._next_look = 0.0

    def collect(self) -> list[Evaluation]:
        if time.monotonic() < self._next_look:
            return []
        self._next_look = time.monotonic() + _LOOK_SECONDS
        files = self._inbox.files()
        news = [row for file in files for row in enter(self._writer, file.entries)]
        if files:
            self._writer.save()
        for file in files:
            self._inbox.remove(file.path)
        if news:
            results = sum(row.finished for row in news)
            self._log.say(f"Taken in: {results} results, {len(news) - results} designs to try.")
        return news
