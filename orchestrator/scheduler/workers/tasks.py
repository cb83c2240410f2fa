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
from ...shared_disk import exists
from ...simulation.folders.bundle import Bundle
from ...simulation.folders.files import LISTING, find
from ...simulation.folders.parcel import Parcel
from ...simulation.folders.runs import Runs
from ...simulation.notices import heard_by
from ...simulation.processes.stop_flags import ABANDONED, Abandoned
from ...simulation.setups.input_files import InputFiles
from ...simulation.setups.recipe import Recipe
from ...simulation.simulation import Simulation
from ...simulation.worker.job import Job, Mishap, Report
from ...simulation.worker.start import located, tree_of
from ...simulation.worker.stretch import run_job


@dataclass(frozen=True)
class Delivery:
    """From a worker that shares no disk: its answer, and the files that later jobs will need."""

    report: Report
    parcel: Parcel


def parcel_for(job: Job) -> Parcel:
    """What earlier jobs left that this one needs, in case its worker shares no disk."""
    runs, paths = job.runs, set[Path]()
    sources = [job.results[node] for node in job.recipe.graph.sources_of(job.nodes[0])]
    for result in [job.begun] if job.begun else sources:
        for source in tree_of(runs, result).values():
            paths |= {*filter(None, [find(runs, *source) if job.begun else located(runs, source)])}
        paths.add(runs.note(result, LISTING))
    return Parcel.of(runs.root, paths)


def do_job(
    pickled: bytes, key: str, witness: Path | None, bundle: Bundle | None
) -> Report | Delivery:
    """`witness` is a file that is there only for workers that share the coordinator's folders."""
    job, parcel = pickle.loads(pickled)
    tasks = get_worker().state.tasks
    shares = witness is None or sees(job.recipe.graph.source, witness)
    ABANDONED.set(
        lambda: key not in tasks or tasks[key].state == "cancelled" or (shares and job.has_moved)
    )
    with suppress(Abandoned), heard_by(partial(get_worker().log_event, job.token)):
        if shares:
            return run_job(job)
        if bundle is not None and parcel is not None:
            return _run_apart(job, bundle, parcel)
    # Or it was sent before this worker was known to need the files.
    return Report(mishap=Mishap("interrupted"))


def sees(source: Path, witness: Path) -> bool:
    try:
        return exists(witness) and (source.exists() or exists(source))
    except OSError:
        return False


def inspect(simulation: Simulation, witness: Path) -> tuple[str | None, bool]:
    """What this worker lacks, if anything, and whether it shares the coordinator's folders."""
    shares = sees(simulation.source, witness)
    for step in simulation.steps:
        if step.local_file and not shares:
            continue  # its file comes with the first job
        try:
            step.adapter  # noqa: B018 - building it is the test
        except InputError as error:
            return error.message, False
    return None, shares


def _run_apart(job: Job, bundle: Bundle, parcel: Parcel) -> Delivery:
    graph = job.recipe.graph.moved_to(bundle.unpack(job.recipe.graph.source, job.token))
    recipe = Recipe(graph, job.recipe.digests, dict.fromkeys(graph.steps, InputFiles()))
    with tempfile.TemporaryDirectory(prefix="orchestrator-", ignore_cleanup_errors=True) as name:
        parcel.unpack((runs := Runs(Path(name))).root)
        runs.make(job.id, job.attempt)
        report = run_job(replace(job, recipe=recipe, runs=runs, witness=None, lost=[]))
        paths = {runs.note(result) for result in report.results}
        # Files come back only for a later job. A chain's may be too large to send.
        if report.results and graph.needed[report.results[-1].node.step] and not job.begun:
            is_chain = len(graph.stretches) == 1 and job.nodes[-1].step == graph.stretches[0][-1]
            paths |= set() if is_chain else {*runs.folder(job.id, job.attempt).rglob("*")}
        return Delivery(report, Parcel.of(runs.root, paths).without(parcel))
