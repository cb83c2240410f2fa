"""A design's steps in this process, one after another, with no cluster."""

from dataclasses import replace

from ...problem.results.evaluation import Evaluation, Record
from ..folders.runs import Runs
from ..graph.graph import Graph
from ..runtime import Runtime
from ..setups.recipe import Recipe, Standard
from ..worker.stretch import run_job
from .attempt import Attempts


def evaluate(
    graph: Graph, runs: Runs, evaluation: Evaluation, runtime: Runtime | None = None
) -> Record:
    """In a new attempt, which owes nothing to any before it."""
    last = max(runs.numbers(evaluation.id), default=0)
    attempts = Attempts(Standard(Recipe.unchecked(graph)), runs, evaluation, last)
    while due := attempts.due():
        job = replace(attempts.job_for(due[0]), runtime=runtime or Runtime())
        attempts.verdict = attempts.receive(job.nodes[0], run_job(job))
    runs.write(record := attempts.record(proven=False))
    return record


def read_all(attempts: Attempts) -> bool:
    """Read whatever is due to be read. Returns whether that leaves no solver to run."""
    while reading := next((work for work in attempts.due() if work.only_reads), None):
        attempts.verdict = attempts.receive(reading.nodes[0], run_job(attempts.job_for(reading)))
    return not attempts.due()
