"""Telling a repeat of a run from one more run of the same design."""

import numpy as np
import pytest

from orchestrator import Problem
from orchestrator.problem.results.evaluation import Evaluation
from orchestrator.scheduler.recording.entries import classify_entries
from orchestrator.store.database import Database
from orchestrator.store.inbox import Entry

PROBLEM = Problem({"x": (0, 1)}, "y")


def stored(entries):
    database = Database(PROBLEM)
    for id, entry in enumerate(entries, 1):
        row = Evaluation(id, 0, entry.design, "imported")
        row.status, row.outputs = entry.status, entry.outputs
        database.evaluations.append(row)
    return database


@pytest.mark.parametrize("rounding", [0, 1e-11])
def test_many_repeats_of_one_design(rounding):
    """Compared in pairs, so many would take hours."""
    rng, count = np.random.default_rng(0), 10_000
    values = np.tile(-(1.0001 ** rng.permutation(count)), 2) * (1 + 1e-6 * rng.random(2 * count))
    entries = [Entry({"x": 0.5 + rounding * rng.random()}, "ok", {"m": 1, "y": y}) for y in values]
    found = classify_entries(stored([]), entries)
    assert found.new == entries[:count]
    assert (found.differing, found.repeated) == (count - 1, count)
    assert not classify_entries(stored(found.new), entries).new


def test_an_output_that_one_run_lacks_is_no_difference():
    outputs = [{"y": 1, "m": 0}, {"y": 1}, {"y": 2}, {"y": 2, "m": 5}, {"y": 1, "m": 7}, {"m": 0}]
    entries = [Entry({"x": 0.5}, "ok", each) for each in outputs]
    assert classify_entries(stored([]), entries).new == [entries[i] for i in (0, 2, 4)]
