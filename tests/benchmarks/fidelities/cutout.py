"""The processor time until a fine cut-out is within 1% of the best, with two meshes and with one.

python -m tests.benchmarks.fidelities.cutout [SEEDS]

The costs are measured, as in the workflow, so a seed does not repeat a study exactly.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from orchestrator import Optimizer, Study
from orchestrator.scheduler.operations.checks.trial import run_trial
from tests.benchmarks.collect import use_one_thread
from tests.benchmarks.harness import Q
from tests.benchmarks.kept import kept
from tests.benchmarks.tables import print_table

FOLDER = Path(__file__).parents[3] / "workflows" / "cutout-calculix"
ELLIPSE = 162.1
"""MPa, on the fine mesh, with the five radii on the ellipse that theory says is best."""
MOST_SECONDS = 400


def solved(study, design):
    """The outputs, and the processor time of all the steps."""
    before = sum(os.times()[2:4])
    with tempfile.TemporaryDirectory() as scratch:
        record = run_trial(study, study.problem.coerce(design), Path(scratch))[0]
    return record.arrays or None, sum(os.times()[2:4]) - before


def effort(levels, seed):
    """The processor time, and the numbers of coarse and of fine runs."""
    study = Study.from_file(FOLDER)
    tables = {level: study.problem.fidelities.tables[level] for level in levels}
    optimizer = Optimizer(study.problem.changed(fidelities=tables), seed=seed)
    total, runs = 0.0, {"coarse": 0, "fine": 0}
    while total < MOST_SECONDS:
        for design in optimizer.ask(Q):
            outputs, seconds = solved(study, design)
            optimizer.tell(design, outputs, seconds)
            total += seconds
            runs[design["fidelity"]] += 1
            if (best := optimizer.best) and max(best["stress"]) <= 1.01 * ELLIPSE:
                return [total, *runs.values()]
    return [np.inf, *runs.values()]


def row(levels, seeds):
    name = "-".join(levels)
    found = np.array([kept(f"auto/cutout-{name}/{seed}", effort, levels, seed) for seed in seeds])
    each = " ".join(f"{seconds:.0f}" for seconds in sorted(found[:, 0]))
    return [name, *(f"{median:.1f}" for median in np.median(found, axis=0)), each]


if __name__ == "__main__":
    use_one_thread()
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 5)
    rows = [row(levels, seeds) for levels in (["coarse", "fine"], ["fine"])]
    print_table(["Meshes", "Seconds", "Coarse runs", "Fine runs", "Each seed"], rows)
