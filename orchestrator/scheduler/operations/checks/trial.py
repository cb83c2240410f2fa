"""Run one design, outside any study, to try the set-up."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ....errors import InputError
from ....methods.sampling.space_filling import fresh_points
from ....methods.search.novelty import TriedPoints
from ....problem.fidelities import at_level, level_of
from ....problem.problem import Problem
from ....problem.results.evaluation import Evaluation, Record
from ....problem.space import Design
from ....simulation.attempt.here import evaluate
from ....simulation.folders.runs import Runs
from ....simulation.runtime import Runtime
from ....study.needs import parallelism, usable_cores
from ....study.study import Study


def trial_design(study: Study) -> Design:
    """The first baseline, or else the allowed design nearest the middle of the box."""
    problem = study.problem
    for baseline in study.baselines:
        if not problem.broken_by(baseline):
            return at_level(baseline, "")
    if uncertainty := problem.uncertainty:
        nominal = (
            _nearest_middle(study, uncertainty.nominal)
            if uncertainty.nominal
            else uncertainty.fixed
        )
        return problem.coerce(nominal | uncertainty.inputs.means)
    return _nearest_middle(study, problem)


def _nearest_middle(study: Study, problem: Problem) -> Design:
    middle = np.full((1, problem.space.dimension), 0.5)
    design = problem.space.designs(middle)[0]
    if not problem.broken_by(design):
        return design
    points = fresh_points(problem, 100, TriedPoints(middle), np.random.default_rng(0))
    if not len(points):
        with study.source.locating():
            message = "no design was found that meets the cheap constraints. Check them."
            raise InputError(message, ("constraints",))
    return problem.space.designs(points)[np.abs(points - 0.5).sum(axis=1).argmin()]


def run_trial(study: Study, design: Design, scratch: Path) -> tuple[Record, Path]:
    """The record, and the folder that the steps ran in."""
    runs = Runs(scratch)
    wanted = parallelism(study.simulation, study.cluster.model_copy(update={"jobs": {}}))
    here = {
        k: replace(share, cores=min(share.cores, usable_cores())) for k, share in wanted.items()
    }
    evaluation, runtime = Evaluation(0, 0, design, "baseline"), Runtime(here)
    record = evaluate(study.simulation.graphs[level_of(design)], runs, evaluation, runtime)
    return record, runs.folder(0, record.attempt.number)
