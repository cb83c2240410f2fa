"""Run a study: open its results, start a cluster, loop, and save."""

from contextlib import ExitStack, suppress
from os import PathLike
from typing import TYPE_CHECKING

from distributed import Client

from ..errors import InputError, StudyError
from ..files import write_privately
from ..shared_disk import exists
from ..simulation.usage import check_usage
from ..store.database import Database
from ..store.folder import ResultsFolder
from ..store.lock import LockLost
from ..study.study import Study
from .interrupts import Interrupts
from .log import Display, StudyLog
from .loop.evaluations import Evaluations
from .loop.housekeeping import Housekeeping
from .loop.loop import Loop
from .loop.proposer import Proposer
from .resume.opening import opened, results_folder
from .resume.update import Choices
from .workers.deployment import Deployment, OnClient

if TYPE_CHECKING:
    from ..analysis.results import Results


def run(
    study: Study | str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    client: Client | None = None,
    update: bool = False,
    keep: bool = False,
    fresh: bool = False,
    retry_failed: bool = False,
) -> "Results":
    """Run a study, or resume it if `out` has results, and return them.

    `client` is a Dask cluster to use in place of `[cluster]`; it is left running. The other
    keywords are the flags of `orchestrator run`.
    """
    from ..analysis.results import Results  # pandas is slow to import, and the command needs none

    study = study if isinstance(study, Study) else Study.from_file(study, out=out)
    folder, interrupts = results_folder(study, out), Interrupts()
    choices = Choices(keep, fresh, retry_failed, update)
    deployment = Deployment() if client is None else OnClient(client)
    database = run_study(study, folder, deployment, choices, interrupts, Display())
    if interrupts.signal_number:
        raise KeyboardInterrupt(interrupts.reason)
    return Results(folder, database)


def run_study(
    study: Study,
    folder: ResultsFolder,
    deployment: Deployment,
    choices: Choices,
    interrupts: Interrupts,
    display: Display,
) -> Database:
    deployment.check(study)
    if choices.fresh or not exists(folder.path):
        study.check_baselines()
    log = StudyLog(folder.log, display)
    with ExitStack() as stack:
        results = stack.enter_context(opened(study, folder, log, choices.fresh))
        stack.enter_context(interrupts.listening())
        study, writer, setups = results.study, results.writer, results.prepare(choices)
        for warning in check_usage(study.simulation):
            log.say(f"Warning: {warning}")
        housekeeping = stack.enter_context(Housekeeping(study.files, writer, log, interrupts))
        proposer = Proposer(study, writer)
        proposer.add_waiting_designs()
        work = Evaluations(setups, writer, log)
        loop = Loop(study.stop, proposer, work, housekeeping, writer, log, interrupts)
        writer.save()
        progress = writer.database.progress
        try:
            if not loop.reason_to_end():
                dispatcher = stack.enter_context(deployment.started(study, setups.files, folder))
                cluster = dispatcher.cluster
                log.say(f"Running {cluster.slots} at a time. Results go to {folder.path}")
                if address := cluster.dashboard():
                    with folder.writing():
                        write_privately(folder.dashboard, f"{address}\n")
                    log.say(f"The dashboard's address, which is only for you: {folder.dashboard}")
                loop.run(dispatcher)
            log.warn_if_unchanging(writer.database, ended=True)
            loop.conclude()
        except LockLost:
            interrupts.at_once = True  # and so no report is written either
            raise
        except (StudyError, InputError) as error:
            progress.ending, progress.reason = "error", str(error)
            log.note(f"Error: {error}")
            with suppress(StudyError):
                writer.close()
            raise
        writer.close()
        if not interrupts.at_once:
            housekeeping.finish()
        log.note(f"Ended: {progress.reason}.")
    return writer.database
