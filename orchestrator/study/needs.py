"""Matches what the steps need with what `[cluster]` offers."""

import os
import shutil
from collections.abc import Collection

from ..cluster.settings import BATCH_KINDS, ClusterSettings, Resources
from ..cluster.systems import system_for
from ..errors import InputError, suggest
from ..simulation.runtime import MPIRUN, Parallelism
from ..simulation.simulation import Simulation

_SHORTEST_WALLTIME = 3600.0


def check_needs(simulation: Simulation, cluster: ClusterSettings) -> None:
    """A request that can never be met is an error now, and not a hang later."""
    names = [step.settings.name for step in simulation.steps]
    for name in cluster.jobs.keys() - names:
        raise InputError(
            f"no step has this name. {suggest(name, names)}", ("cluster", "jobs", name)
        )
    for i, step in enumerate(simulation.steps):
        wants = step.settings
        for pool in set(wants.pools) - cluster.pools.keys():
            hint = suggest(pool, cluster.pools) if cluster.pools else f"Add pools.{pool} = 3 there."
            raise InputError(f"[cluster] has no pool {pool!r}. {hint}", ("steps", i, "pools"))
        if wants.name not in cluster.jobs and (wants.cores or 1) > (
            cluster.cores or wants.cores or 1
        ):
            raise InputError(
                f"the step needs {wants.cores} cores, and cluster.cores is {cluster.cores}.",
                ("steps", i, "cores"),
            )


def check_machine(simulation: Simulation, cluster: ClusterSettings) -> None:
    """What must hold on the machine that starts the cluster."""
    if cluster.kind == "local" and (cores := cores_needed(simulation, cluster)) > usable_cores():
        raise InputError(
            f"an evaluation needs {cores} cores, and this machine offers {usable_cores()}. "
            "Ask for fewer, or use a cluster.",
            ("cluster", "cores"),
        )
    if cluster.kind not in BATCH_KINDS and not cluster.jobs:
        return
    system = system_for(cluster)
    if shutil.which(system.submit_program) is None:
        message = f"{system.submit_program} is not on PATH. Run this on the cluster's login node."
        key = "kind" if cluster.kind in BATCH_KINDS else "system" if cluster.system else "jobs"
        raise InputError(message, ("cluster", key))
    for name, job in cluster.jobs.items():
        if system.kind == "htcondor" and (job.nodes or 1) > 1:
            message = "on HTCondor a step's job has one node. Remove `nodes`."
            raise InputError(message, ("cluster", "jobs", name, "nodes"))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cores_needed(simulation: Simulation, cluster: ClusterSettings) -> int:
    """On a worker. A step that is a batch job takes none there."""
    steps = [step.settings for step in simulation.steps if step.settings.name not in cluster.jobs]
    return cluster.cores or max((step.cores or 1 for step in steps), default=1)


def time_limit(simulation: Simulation, jobs: Collection[str] = ()) -> float | None:
    """The longest that one task can take, if every step has a time-out. The `jobs` do not count."""
    timeouts = {s.name: 0 if s.name in jobs else s.settings.timeout for s in simulation.steps}
    if None in timeouts.values():
        return None
    stretches = (own for graph in simulation.graphs.values() for own in graph.stretches)
    return max(sum(timeouts[step] or 0 for step in stretch) for stretch in stretches)


def completed(simulation: Simulation, cluster: ClusterSettings, workers: int) -> ClusterSettings:
    """The settings, with the defaults that depend on the study filled in."""
    walltime = cluster.walltime or max(_SHORTEST_WALLTIME, 4 * (time_limit(simulation) or 0))
    cores = cores_needed(simulation, cluster)
    return cluster.model_copy(update={"workers": workers, "cores": cores, "walltime": walltime})


def parallelism(simulation: Simulation, cluster: ClusterSettings) -> dict[str, Parallelism]:
    found = {}
    for step in (step.settings for step in simulation.steps):
        if job := cluster.jobs.get(step.name):
            cores, launcher = (
                job.cores or step.cores,
                job.launcher or list(system_for(cluster).launcher),
            )
        else:
            cores, launcher = step.cores or cluster.cores, cluster.launcher or list(MPIRUN)
        found[step.name] = Parallelism(cores or 1, launcher if step.mpi else ())
    return found


def step_job_resources(simulation: Simulation, cluster: ClusterSettings, step: str) -> Resources:
    share = parallelism(simulation, cluster)[step]
    shape = {"cores": share.cores, "launcher": share.launcher or None}
    return cluster.job_resources(step).model_copy(update=shape)
