"""Results of format 6 are ranked by what their arrays say."""

import h5py
import pytest

import orchestrator
from orchestrator import Problem
from orchestrator.problem.results.extremes import Extremes
from tests.analysis.stores import grid, stored


@pytest.mark.parametrize(
    ("rule", "kept"),
    [("interp(3, a, b) <= 9", "interp(3, a, b)"), ("a == b", "a - b")],
)
def test_extremes_that_meant_something_else_are_found_again(tmp_path, rule, kept):
    problem = Problem({"x": (1, 4)}, "x", constraints=rule)
    folder = stored(tmp_path, problem, lambda x: {"a": [1, x], "b": [1, 4]}, grid(x=[2, 4]))
    database = folder.read()
    for row in database.evaluations:
        row.extremes = {name: row.extremes[name] for name in "ab"} | {kept: Extremes(4, 4, 0)}
    folder.write(database)
    with h5py.File(folder.file, "r+") as file:
        file.attrs["format_version"] = 6
    assert orchestrator.load(tmp_path).best["x"] == 4
