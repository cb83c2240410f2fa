"""A step as a batch job. A worker hands it over through files, and the job runs it as one would."""

import pickle
import sys
from dataclasses import replace
from pathlib import Path

from ...errors import RunLost, SetupError
from ...files import write_atomically
from ...shared_disk import exists, refresh, wait_for
from ..folders.results import StepResult
from ..processes.stop_flags import check_may_continue, check_may_start
from ..runtime import Runtime
from .job import Job
from .mishaps import mishap_from
from .nodes import has_lost_a_node
from .step_run import StepRun

_LINGER_SECONDS = 0.5


def run_as_batch_job(job: Job, result: StepResult) -> StepResult:
    """Submit it, unless an earlier worker has, and wait for it."""
    runs, step = job.runs, result.node.step
    request, reply = runs.note(result, ".job.request"), runs.note(result, ".job.reply")
    share = replace(job.runtime.parallelism[step], has_own_job=True)
    # It outlives this run of the study, and so knows nothing of that.
    own = replace(job, runtime=Runtime({step: share}, linger=_LINGER_SECONDS), witness=None)
    asked = pickle.dumps((own, result))
    write_atomically(request, asked, mode=0o600)  # it holds `env`
    arguments = ["-m", __name__, str(request), str(reply)]
    batch_job = job.runtime.batch_jobs[step].job(runs.note(result, ""), arguments)
    try:
        while not exists(reply):
            (check_may_continue if batch_job.started else check_may_start)(job.token)
            batch_job.wait()
    except Exception as trouble:
        # It may have replied since. Changing the folder makes NFS forget all that it knew of it.
        write_atomically(request, asked, mode=0o600)
        if not (isinstance(trouble, RunLost) and exists(reply)):
            batch_job.cancel()
            request.unlink()
            raise
    request.unlink()
    refresh(runs.folder_of(result))  # later steps read what the job wrote
    outcome, _, reason = reply.read_text(encoding="utf-8").partition(" ")
    if outcome != "ok" or not (ended := runs.result(result.design, result.attempt, result.node)):
        raise (SetupError if outcome == "setup" else RunLost)(reason)
    return ended


def _excuse(reason: str) -> None:
    if has_lost_a_node():
        raise RunLost(f"a node of its job does not answer, and {reason}")


def _main(request: Path, reply: Path) -> None:
    answer = "ok"
    try:
        wait_for(request)
        job, result = pickle.loads(request.read_bytes())
        refresh(job.runs.folder(result.design, result.attempt))
        job.recipe.checksums[result.node.step].check()
        StepRun(job, result, _excuse).run(job.runs.folder_of(result))
    except Exception as error:
        mishap = mishap_from(error, None)
        answer = f"{mishap.outcome} {mishap.reason}"
    write_atomically(reply, answer.encode(errors="backslashreplace"))


if __name__ == "__main__":
    _main(*map(Path, sys.argv[1:]))
