"""One attempt at one design. This runs on a worker.

A job runs the plain steps as far as it can. If it comes to per-case steps it answers with a `Fork`,
and when each case's job is done, another job gathers their outputs and goes on. All that these jobs
know of each other is in the folders' checkpoints, so resuming is no different.
"""

import os
import socket
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..errors import SetupError
from ..problem.results.evaluation import Attempt, Record
from ..shared_disk import refresh
from .cases import axis, case_folders
from .chain import Chain
from .folders.checkpoint import CHECKPOINT, Checkpoint
from .folders.copying import listing, mirror
from .folders.runs import case_folder
from .folders.scratch import drop_unwanted, working_folder
from .job import Fork, Job
from .outcome import cannot_write, with_error, with_outputs
from .processes.stop_flags import Interrupted, check_may_start, check_still_wanted
from .steps.outputs import check_complete, check_every_case


def evaluate(job: Job) -> Record:
    """The whole attempt in this process, with its cases in turn."""
    while isinstance(result := advance(job), Fork):
        record = advance(replace(job, case=result.cases[0], number=result.number))
        if isinstance(record, Record) and not record.attempt.settles:
            return record
    return result


def advance(job: Job) -> Record | Fork:
    """Never raises for a solver's sake: the record's outcome says what happened.

    A case's record has only its outcome. Its outputs wait in its folder.
    """
    evaluation, runs = job.evaluation, job.runs
    check_still_wanted()
    with suppress(OSError):  # it comes up again below, where it is reported
        runs.prepare(evaluation.id)
    # Dask starts a task again if its worker died, even just after writing the record.
    for earlier in runs.records(evaluation, job.known_attempts) if job.case is None else ():
        if earlier.attempt.settles:
            return earlier
    host, worker = socket.gethostname(), str(os.getpid())
    attempt = Attempt(evaluation.id, job.number, "ok", host, worker, time.time())
    record = Record.of(evaluation, attempt, job.checksums.digest)
    try:
        if job.case is not None:
            return _run_case(job, job.case, record)
        start = _take_up(job) or _begin(job, attempt.started)
        record = record.amended(number=start.number, started=start.started)
        if isinstance(result := _run_plain_steps(job, start, record), Record):
            _close(job, result)
    except Interrupted:
        return record.amended(outcome="interrupted")
    except (OSError, SetupError) as error:
        reason = cannot_write(error) if isinstance(error, OSError) else str(error)
        return Record.of(evaluation, record.attempt).amended(outcome="setup", reason=reason)
    return result


def _take_up(job: Job) -> Checkpoint | None:
    """The last attempt, if it only waits for its cases or for a batch job."""
    start = job.runs.checkpoint(job.evaluation, job.known_attempts, job.checksums.digest)
    return start if start and _is_left_to_others(job, start.step) else None


def _begin(job: Job, now: float) -> Checkpoint:
    """A new attempt. It is given a copy of what a lost one had finished."""
    check_may_start(job.token)
    evaluation, runs, digest = job.evaluation, job.runs, job.checksums.digest
    lost = runs.last_checkpoint(evaluation, digest)
    number = runs.new_attempt(evaluation.id, job.known_attempts)
    if lost:
        old, new = (runs.folder(evaluation.id, n) for n in (lost.number, number))
        step = job.simulation.steps[lost.step].settings
        if kept := lost.restore(old, step.name, new):
            for case in job.simulation.problem.cases if step.per_case else ():
                if Checkpoint.read(case_folder(old, case)):
                    case_folder(new, case).mkdir()
                    mirror(case_folder(old, case), case_folder(new, case))
            return replace(kept, number=number, started=now)
    return Checkpoint(number, now, evaluation.design, digest, waits=False)


def _run_plain_steps(job: Job, start: Checkpoint, record: Record) -> Record | Fork:
    simulation, runtime = job.simulation, job.runtime
    home, last = job.runs.folder(job.evaluation.id, start.number), len(simulation.steps)
    refresh(home)  # another worker may have begun this attempt
    kept = runtime.scratch is None or "*" in runtime.copy_back
    record, chain = replace(record, files_kept=kept), _chain(job, home, start)
    try:
        while start.step < last:
            if not start.waits:
                start = _save(job, home, start)
            if not simulation.is_per_case(start.step):
                start = _run_stretch(job, home, start, chain)
            elif isinstance(gathered := _gather(job, home, start, record), Checkpoint):
                start, chain = gathered, _chain(job, home, gathered)
            else:
                return gathered
        check_complete(simulation.problem, record.design, chain.outputs, job.proven)
    except Exception as error:
        record = with_error(record, chain, error)
    else:
        record = with_outputs(record, chain)
    if job.apart:
        record = record.amended(log_tail=chain.log_tail)
    return replace(record, steps_run=chain.steps_run).amended(ended=time.time())


def _run_case(job: Job, case: str, record: Record) -> Record:
    check_may_start(job.token)
    simulation, home = job.simulation, job.runs.folder(job.evaluation.id, job.number)
    if (fork := Checkpoint.read(home)) is None:
        return record.amended(outcome="lost", reason="its run folder has gone")
    folder, index = case_folder(home, case), list(simulation.problem.cases).index(case)
    seen = axis.of_case(fork.outputs, fork.per_case, index)
    chain = _chain(job, folder, replace(fork, outputs=seen), case)
    try:
        try:
            own = case_folders.enter(simulation, home, case, fork, job.runtime.batch_jobs)
        except OSError as error:  # no fault of the design's
            raise SetupError(cannot_write(error)) from None
        if case_folders.has_ended(simulation, fork, own):
            return record.amended(outcome="failed" if own.failure else "ok")
        refresh(folder)
        chain.origins = axis.origins_of_case(fork.origins) | own.origins
        if not own.waits:
            _save(job, folder, own)
        own = _run_stretch(job, folder, own, chain)
        if own.step == len(simulation.steps):
            time.sleep(job.runtime.linger)
            own.write(folder)
    except Exception as error:
        record = with_error(record, chain, error).amended(ended=time.time())
        attempt, own = record.attempt, Checkpoint.read(folder) or replace(fork, files=None)
        if attempt.outcome == "failed":
            time.sleep(job.runtime.linger)
            failure = {"step": attempt.step, "reason": attempt.reason, "log_tail": attempt.log_tail}
            own = replace(own, step=chain.steps_run, failure=failure)
        if own.failure or own.files is not None:
            folder.mkdir(exist_ok=True)
            replace(own, waits=False).write(folder)
    return record


def _run_stretch(job: Job, home: Path, start: Checkpoint, chain: Chain) -> Checkpoint:
    """Run steps until the next is of the other kind, with a checkpoint wherever one is to come."""
    runtime, simulation = job.runtime, job.simulation
    with working_folder(home, runtime.scratch, runtime.copy_back) as chain.folder:
        start = start.moved_to(chain.folder)
        chain.outputs |= start.outputs
        for index in simulation.stretch(start.step):
            job.checksums.check()
            chain.run_step(index)
            start = replace(
                start,
                step=index + 1,
                outputs=start.outputs | chain.own,
                origins=dict(chain.origins),
                per_case=[name for name in start.per_case if name not in chain.own],
                waits=False,
                reached=time.time(),
            )
            if start.step < len(simulation.steps) and _keeps_checkpoints(job):
                time.sleep(runtime.linger)
                if chain.folder != home:
                    mirror(chain.folder, home, [CHECKPOINT])
                start = _save(job, home, start)
    return start


def _gather(job: Job, home: Path, fork: Checkpoint, record: Record) -> Checkpoint | Fork | Record:
    """The first case to fail, in the study's order, decides. So those after it need not run."""
    simulation, due = job.simulation, []
    found = {case: Checkpoint.read(case_folder(home, case)) for case in simulation.problem.cases}
    for case, own in found.items():
        if not case_folders.has_ended(simulation, fork, own):
            due.append(case)
        elif own and own.failure:
            if due:
                break
            ran = min(other.step if other else 0 for other in found.values())
            failed = record.amended(outcome="failed", ended=time.time(), **own.failure)
            return replace(failed, steps_run=ran)
    if due:
        return Fork(fork.number, due)
    ended = [own for own in found.values() if own]
    each = [own.outputs for own in ended]
    check_every_case(simulation.problem, each, job.proven)
    outputs = axis.stacked(each)
    origins = {case: own.origins for case, own in found.items() if own}
    return replace(
        fork,
        step=simulation.stretch(fork.step).stop,
        outputs=fork.outputs | outputs,
        origins=fork.origins | axis.stacked_origins(origins, outputs),
        per_case=list(dict.fromkeys([*fork.per_case, *outputs])),
        waits=False,
        reached=max(own.reached for own in ended),
    )


def _save(job: Job, home: Path, checkpoint: Checkpoint) -> Checkpoint:
    waits = _is_left_to_others(job, checkpoint.step)
    if not (waits or checkpoint.step or job.case):
        return checkpoint  # there is nothing to keep
    in_use = job.simulation.problem.cases if job.simulation.is_per_case(checkpoint.step) else ()
    files = listing(home, [CHECKPOINT, *case_folders.names_of_folders(in_use)])
    (checkpoint := replace(checkpoint, waits=waits, files=files)).write(home)
    return checkpoint


def _is_left_to_others(job: Job, index: int) -> bool:
    step = job.simulation.steps[index].settings
    if step.per_case != (job.case is not None):
        return True
    return step.name in job.runtime.batch_jobs


def _keeps_checkpoints(job: Job) -> bool:
    """Files that the user wants left in scratch come to the shared disk only if cases need them."""
    runtime = job.runtime
    in_reach = not job.apart and (runtime.scratch is None or "*" in runtime.copy_back)
    return in_reach or bool(job.simulation.problem.cases)


def _chain(job: Job, folder: Path, start: Checkpoint, case: str | None = None) -> Chain:
    evaluation, outputs = job.evaluation, dict(start.outputs)
    chain = Chain(
        job.simulation, evaluation.design, folder, job.runtime, job.token, outputs, id=evaluation.id
    )
    chain.case, chain.steps_run, chain.origins = case, start.step, dict(start.origins)
    return chain


def _close(job: Job, record: Record) -> None:
    runtime, cases = job.runtime, job.simulation.problem.cases
    time.sleep(runtime.linger)
    check_still_wanted()
    job.runs.write(record)
    if record.attempt.settles:
        with suppress(OSError):  # the result is safe
            job.runs.drop_checkpoints(record.attempt, cases)
            if cases and not record.files_kept:
                home = job.runs.folder(record.attempt.id, record.attempt.number)
                drop_unwanted(home, runtime.copy_back)
