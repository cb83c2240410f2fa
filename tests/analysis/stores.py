"""Results folders of given designs, with a function for the solver."""

import json
from itertools import product

import numpy as np

from orchestrator import Problem, Study
from orchestrator.problem.axes import presumed_axes
from orchestrator.problem.results.evaluation import Evaluation
from orchestrator.store.database import Database
from orchestrator.store.folder import ResultsFolder


def stored(path, problem, solver, designs, baselines=0):
    """The solver takes the variables, and returns the outputs, or None to fail."""
    folder, steps = ResultsFolder(path), [{"command": ["true"]}]
    path.mkdir(exist_ok=True)
    database = Database(problem, settings=Study(Problem({"x": (0, 1)}), steps).settings())
    for id, given in enumerate(designs, 1):
        design = problem.space.coerce(given)
        row = Evaluation(id, 0, design, "baseline" if id <= baselines else "plan", attempt=1)
        outputs = solver(**problem.space.grouped(design))
        row.status, row.reason = ("failed", "it crashed") if outputs is None else ("ok", "")
        row.outputs = {k: float(v) for k, v in (outputs or {}).items() if not np.ndim(v)}
        if arrays := {k: np.array(v, float) for k, v in (outputs or {}).items() if np.ndim(v)}:
            folder.write_arrays(id, 1, arrays)
            row.axes = json.dumps(presumed_axes(problem, ()))
            row.extremes = problem.extremes(design, outputs)
        database.evaluations.append(row)
    folder.write(database)
    return folder


def grid(**levels):
    return [dict(zip(levels, values, strict=True)) for values in product(*levels.values())]


def vectors(*levels):
    return [list(values) for values in product(*levels)]


FORCES = np.array([[60.0, -10.0, 20.0], [30.0, -80.0, 40.0]])
"""In three bars, under two cases. Each bar's stress is its force over its own area."""
EVERY_AREA = vectors(*[[1, 2, 3, 4]] * 3)


def truss(path, constraints, areas=None, unit="cm2"):
    """Its first design is a baseline. It has a core, whose depth only adds mass."""
    problem = Problem(
        {
            "area": {"values": [1, 2, 3, 4], "size": 3, "unit": unit},
            "core": {"choices": ["none", "foam"]},
            "depth": {"bounds": [5, 30], "when": "core == 'foam'", "unit": "mm"},
        },
        "mass",
        constraints=constraints,
        constants={"allowed": [25, 45, 50]},
        cases={"gust": {"sag": 9}, "landing": {"sag": 3}},
    )

    def solver(area, core, depth):
        if area == [1, 1, 1]:
            return None
        mass = sum(area) + depth * (core == "foam")
        return {"mass": mass, "stress": FORCES / area, "tip": np.array([12, 6]) / area[0]}

    designs = [{"area": [4, 4, 4], "core": "foam", "depth": 10}]
    return stored(path, problem, solver, designs + grid(area=areas or EVERY_AREA, core=["none"]), 1)
