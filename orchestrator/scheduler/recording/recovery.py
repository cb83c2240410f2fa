"""Find the results that `study.h5` lacks, because a save was missed or the file was damaged."""

import time

from ...problem.problem import Problem
from ...problem.results.evaluation import Attempt, Evaluation
from ...simulation.folders.runs import Runs
from ...simulation.processes.guard import LAST_CHANCE_SECONDS, end_processes
from ...store.database import Database, Stage
from ...store.folder import Damaged, ResultsFolder, read_database
from ..log import StudyLog
from .writer import Writer


def read_or_recover(folder: ResultsFolder, problem: Problem, log: StudyLog) -> Database:
    """The stored database, or the version before it, or an empty one."""
    if not folder.has_results:
        return Database(problem)
    for path in (folder.file, folder.previous):
        try:
            return read_database(path)
        except Damaged:
            if path.exists():
                log.say(f"Warning: {path} is damaged. It is kept as {folder.set_aside(path).name}.")
            source = "the previous version and " if path == folder.file else ""
            log.say(f"Recovering from {source}the run records.")
    return Database(problem)


def adopt(writer: Writer, runs: Runs) -> int:
    """Enter the attempts that ended and were not saved. Returns how many gave a result."""
    ids = set(runs.ids())
    _add_unknown_designs(writer, runs, ids)
    unfinished = [row for row in writer.database.evaluations if not row.finished]
    orphans = []
    for evaluation in unfinished:
        writer.put_back(evaluation)
        known = writer.last_attempt[evaluation.id]
        for number in runs.numbers(evaluation.id) if evaluation.id in ids else ():
            if number <= known:
                continue
            record = runs.read(evaluation.id, number)
            if record and record.design == evaluation.design:
                writer.enter(record)
            elif lost := [r for r in runs.results_in(evaluation.id, number) if r.was_under_way]:
                reason = "it left no record, so its worker or the coordinator died"
                writer.add_attempt(Attempt(evaluation.id, number, "lost", reason=reason))
                orphans += [f"{result.where}/" for result in lost]
    if orphans:  # a solver lives on only if its guard was killed along with its worker
        time.sleep(LAST_CHANCE_SECONDS)
        end_processes(tuple(orphans))
    return sum(evaluation.finished for evaluation in unfinished)


def _add_unknown_designs(writer: Writer, runs: Runs, ids: set[int]) -> None:
    database = writer.database
    for id in sorted(ids - writer.by_id.keys()):
        records = [record for number in runs.numbers(id) if (record := runs.read(id, number))]
        if not records:
            continue
        last = records[-1]
        if database.problem.space.fits(last.design):
            writer.restore(Evaluation(id, last.stage, last.design, last.origin))
            if last.origin in ("plan", "method") and (
                not database.stages or last.stage > database.stage
            ):
                database.stages.append(Stage(last.stage, "recovered", last.attempt.started, 0.0))
