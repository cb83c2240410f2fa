"""Submit a whole study as one batch job."""

import sys
from collections.abc import Sequence
from contextlib import suppress

from ...cluster.batch.allocation import allocation_script
from ...cluster.batch.submitted import find_study, remember
from ...cluster.batch.tickets import Ticket
from ...cluster.systems.slurm import Slurm
from ...cluster.systems.system import LimitReached, NoAnswer, Rejected, unique_name
from ...errors import InputError, StudyError
from ...files import write_privately
from ...store.folder import ResultsFolder
from ...study.needs import completed
from ...study.study import Study
from ..log import StudyLog
from ..resume.opening import opened
from ..resume.update import Choices


def script_for(study: Study, folder: ResultsFolder, overrides: Sequence[str]) -> str:
    if study.cluster.kind not in ("local", "slurm", "allocation"):
        raise InputError(
            f"`submit` needs Slurm, and cluster.kind is {study.cluster.kind!r}. Use `run`."
        )
    if study.cluster.system not in (None, "slurm"):
        raise InputError(
            f"`submit` needs Slurm, and cluster.system is {study.cluster.system!r}. Use `run`."
        )
    study.check(elsewhere=True)
    workers = study.cluster.workers or study.search.q * study.simulation.width
    settings = completed(study.simulation, study.cluster, workers)
    command = [settings.python or sys.executable, "-m", "orchestrator", "run"]
    command += [str(study.source.path.resolve()), "--out", str(folder.path.resolve())]
    for override in (*overrides, "cluster.kind=allocation"):
        command += ["--set", override]
    return allocation_script(settings, command)


def submit(
    study: Study, folder: ResultsFolder, script: str, log: StudyLog, choices: Choices
) -> str:
    """Returns the job's id, or its name if the queue does not list it.

    The choices are settled now, so a requeued job does not repeat them.
    """
    try:
        if job := find_study(folder.cluster):
            raise StudyError(f"this study is already in the queue, as job {job.id}.")
    except (NoAnswer, Rejected) as error:
        raise StudyError(
            f"cannot tell whether this study is already in the queue: {error}\n"
            "Nothing was submitted. Try again when squeue answers."
        ) from None
    ticket = Ticket(unique_name("study"), Slurm.for_jobs(study.cluster))
    with opened(study, folder, log, choices.fresh) as results, folder.writing():
        results.prepare(choices)
        results.writer.save()
        folder.cluster.mkdir(exist_ok=True)
        path = folder.cluster.resolve() / "study.sh"
        write_privately(path, script)
        remember(folder.cluster, ticket)
    try:
        ticket.system.submit(ticket.name, path, path.with_suffix(".out"))
    except LimitReached as error:
        raise StudyError(
            f"you have as many jobs as the site allows ({error}), so nothing was submitted. "
            "Submit again when one of them has ended, or use `orchestrator run` with "
            'cluster.kind = "slurm", which waits for room.'
        ) from None
    except NoAnswer as error:
        raise StudyError(
            f"Slurm did not answer ({error}), and may have taken the job even so. "
            "Submit again later: a study that is in the queue is not submitted twice."
        ) from None
    except Rejected as error:
        raise StudyError(f"the job was not accepted: {error}\nThe script is {path}") from None
    with suppress(NoAnswer, Rejected):
        if job := ticket.system.find(ticket.name):
            return job.id
    return ticket.name
