"""Start the cluster that a study asks for, and a dispatcher on it."""

import os
import sys
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from distributed import Client

from ...cluster.batch.allocation import Allocation
from ...cluster.batch.fleet import Fleet
from ...cluster.batch.hub import open_hub
from ...cluster.batch.queue import QueuePoll
from ...cluster.batch.step_jobs import StepQueue
from ...cluster.cluster import Cluster
from ...cluster.existing import Existing, connect
from ...cluster.local import Local, local_client
from ...cluster.pools import Pools
from ...cluster.settings import ClusterSettings
from ...cluster.systems import system_for
from ...simulation.runtime import Runtime
from ...store.folder import ResultsFolder
from ...study.needs import (
    check_machine,
    completed,
    cores_needed,
    parallelism,
    step_job_resources,
    usable_cores,
)
from ...study.study import Study
from .dispatch import Dispatcher
from .sharing import Sharing


class Deployment:
    """Where a study's work runs: on the cluster that `[cluster]` describes."""

    def check(self, study: Study) -> None:
        """Raise `InputError` for what can be seen to be wrong before the cluster starts."""
        _check(study, study.cluster)

    @contextmanager
    def started(
        self, study: Study, files: Sequence[str], results: ResultsFolder
    ) -> Iterator[Dispatcher]:
        """`files` are the input files, for workers that share no disk."""
        settings, folder, token = study.cluster, results.cluster.resolve(), uuid.uuid4().hex
        with ExitStack() as stack:
            if settings.kind != "local" or settings.jobs:
                with results.writing():
                    folder.mkdir(exist_ok=True)
            cluster, sharing, poll = self._cluster(study, folder, stack), None, None
            if cluster.may_lack_folders:
                with results.writing():
                    sharing = Sharing(cluster.client, study.simulation, files, folder, token)
                stack.callback(sharing.close)
            if settings.jobs and isinstance(cluster, Fleet):
                poll = cluster.poll
            elif settings.jobs:
                poll = stack.enter_context(_poll(settings, folder))
            runtime = _runtime(study, folder, token, cluster.linger)
            yield stack.enter_context(closing(Dispatcher(cluster, runtime, token, sharing, poll)))

    def _cluster(self, study: Study, folder: Path, stack: ExitStack) -> Cluster:
        settings, slots = study.cluster, slots_wanted(study)
        if settings.kind == "existing":
            return _existing(study, stack.enter_context(connect(settings, study.simulation.source)))
        if settings.kind == "local":
            proposer = study.search.mode == "async" and not study.problem.is_sweep
            return Local(stack.enter_context(local_client(slots, proposer)), slots)
        settings = completed(study.simulation, settings, slots)
        hub = stack.enter_context(open_hub(settings, folder))
        if settings.kind == "allocation":
            return stack.enter_context(closing(Allocation(hub, settings, folder)))
        poll = stack.enter_context(_poll(settings, folder))
        return stack.enter_context(closing(Fleet(hub, poll, settings, folder)))


class OnClient(Deployment):
    """On a Dask cluster that is running already, in place of the one in `[cluster]`."""

    def __init__(self, client: Client) -> None:
        self.client = client

    def check(self, study: Study) -> None:
        _check(study, study.cluster.model_copy(update={"kind": "existing"}))

    def _cluster(self, study: Study, folder: Path, stack: ExitStack) -> Cluster:
        return _existing(study, self.client)


def slots_wanted(study: Study) -> int:
    settings = study.cluster
    if settings.kind == "allocation" and "SLURM_NTASKS" in os.environ:
        return min(settings.workers or sys.maxsize, int(os.environ["SLURM_NTASKS"]))
    if settings.kind != "local" or settings.jobs:
        return settings.workers or _at_once(study)
    cores = cores_needed(study.simulation, settings)
    room = usable_cores() // cores
    if settings.workers:
        return settings.workers if cores == 1 else min(settings.workers, room)
    return room if study.problem.is_sweep else min(_at_once(study), room)


def _at_once(study: Study) -> int:
    """The tasks of one stage that can run side by side."""
    return study.search.q * study.simulation.width


def _check(study: Study, settings: ClusterSettings) -> None:
    study.check(elsewhere=settings.kind not in ("local", "allocation") or bool(settings.jobs))
    with study.source.locating():
        check_machine(study.simulation, settings)


def _existing(study: Study, client: Client) -> Cluster:
    cores = cores_needed(study.simulation, study.cluster)
    return Existing(client, study.cluster.workers, cores, _at_once(study))


def _poll(settings: ClusterSettings, folder: Path) -> QueuePoll:
    copy = folder / "queue.json" if settings.jobs else None
    return QueuePoll(system_for(settings), settings.poll, copy)


def _runtime(study: Study, folder: Path, token: str, linger: float) -> Runtime:
    settings, by_step = study.cluster, parallelism(study.simulation, study.cluster)
    python, listing = settings.python or sys.executable, folder / "queue.json"
    jobs = {
        name: StepQueue(
            system_for(settings),
            step_job_resources(study.simulation, settings, name),
            listing,
            python,
        )
        for name in settings.jobs
    }
    pools = Pools(settings.pools, token)
    return Runtime(by_step, jobs, pools, settings.scratch, settings.copy_back, linger)
