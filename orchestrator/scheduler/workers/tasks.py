"""What the coordinator has workers run."""

import pickle
import tempfile
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from distributed import get_worker

from ...errors import InputError
from ...methods.auto import method as auto  # noqa: F401 - a batch worker loads this module before it connects
from ...problem.results.evaluation import Attempt, Record
from ...shared_disk import exists
from ...simulation.attempt import advance
from ...simulation.cases.case_folders import names_of_folders
from ...simulation.folders.bundle import Bundle
from ...simulation.folders.checkpoint import CHECKPOINT, Checkpoint
from ...simulation.folders.parcel import Parcel
from ...simulation.folders.runs import RECORD, Runs, case_folder
from ...simulation.job import Fork, Job
from ...simulation.notices import heard_by
from ...simulation.processes.stop_flags import ABANDONED, Abandoned
from ...simulation.setup import InputChecksums
from ...simulation.simulation import Simulation


@dataclass(frozen=True)
class Delivery:
    """From a worker that shares no disk: its answer, and the folder that later tasks will need."""

    result: Record | Fork
    parcel: Parcel


def parcel_for(job: Job) -> Parcel | None:
    """What earlier tasks left that this one needs, in case its worker shares no disk."""
    cases, runs = job.simulation.problem.cases, job.runs
    if not (cases and (last := runs.last_checkpoint(job.evaluation, job.checksums.digest))):
        return None
    others = [case for case in cases if job.case not in (None, case)]
    home = runs.folder(job.evaluation.id, last.number)
    return Parcel.of(runs.root, home, [RECORD, *names_of_folders(others)])


def run_job(
    pickled: bytes, key: str, witness: Path | None, bundle: Bundle | None
) -> Record | Fork | Delivery:
    """`witness` is a file that is there only for workers that share the coordinator's folders."""
    job, parcel = pickle.loads(pickled)
    tasks = get_worker().state.tasks
    shares = witness is None or sees(job.simulation, witness)

    def is_abandoned() -> bool:
        has_moved = shares and not (job.witness.exists() or exists(job.witness))
        return has_moved or key not in tasks or tasks[key].state == "cancelled"

    ABANDONED.set(is_abandoned)
    with suppress(Abandoned), heard_by(partial(get_worker().log_event, job.token)):
        if shares:
            return advance(job)
        if bundle is not None:
            return _advance_apart(job, bundle, parcel)
    return Record.of(job.evaluation, Attempt(job.evaluation.id, 0, "interrupted"))


def sees(simulation: Simulation, witness: Path) -> bool:
    try:
        return exists(witness) and (simulation.source.exists() or exists(simulation.source))
    except OSError:
        return False


def inspect(simulation: Simulation, witness: Path) -> tuple[str | None, bool]:
    """What this worker lacks, if anything, and whether it shares the coordinator's folders."""
    shares = sees(simulation, witness)
    for step in simulation.steps:
        if step.local_file and not shares:
            continue  # its file comes with the first job
        try:
            step.adapter  # noqa: B018 - building it is the test
        except InputError as error:
            return error.message, False
    return None, shares


def _advance_apart(job: Job, bundle: Bundle, parcel: Parcel | None) -> Record | Delivery:
    source = bundle.unpack(job.simulation.source, job.token)
    with tempfile.TemporaryDirectory(prefix="orchestrator-", ignore_cleanup_errors=True) as name:
        simulation, runs = job.simulation.moved_to(source), Runs(Path(name))
        if parcel:
            parcel.unpack(runs.root)
        elif job.case is not None:  # it was sent before this worker was known to need one
            return Record.of(job.evaluation, Attempt(job.evaluation.id, 0, "interrupted"))
        checksums = InputChecksums(job.checksums.digest)
        job = replace(job, simulation=simulation, runs=runs, checksums=checksums, apart=True)
        if isinstance(result := advance(job), Fork):
            return Delivery(
                result, Parcel.of(runs.root, runs.folder(job.evaluation.id, result.number))
            )
        if job.case is not None:
            folder = case_folder(runs.folder(job.evaluation.id, job.number), job.case)
            if own := Checkpoint.read(folder):
                is_over = own.failure or own.step == len(simulation.steps)
                spare = {path.name for path in folder.iterdir()} - {CHECKPOINT} if is_over else ()
                return Delivery(result, Parcel.of(runs.root, folder, spare))
    return replace(result, files_kept=False)
