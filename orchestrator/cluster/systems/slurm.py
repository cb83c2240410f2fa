"""Slurm."""

import math
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..settings import ClusterSettings, Resources
from .system import BatchSystem, QueuedJob, clock, environment_without, megabytes, per_node

# Not InvalidAccount or InvalidQOS, which also show while the accounts are being looked up.
_HOPELESS = re.compile(
    r"Partition(Config|TimeLimit)|BadConstraints|\w+NotAllowed"
    r"|DependencyNeverSatisfied|\w*Max\w+PerJob\w*"
)
_FILTERS = r"SQUEUE_(?!FEDERATION).*|SCANCEL_.*|SLURM_CLUSTERS"
"""Variables that would hide jobs from `squeue`, or spare them from `scancel`."""
_NEVER = r"SBATCH_(JOB_NAME|WAIT|ARRAY_INX|OUTPUT|ERROR|INPUT|OPEN_MODE|(NO_)?REQUEUE)"
"""Defaults with which no job of ours could work."""
_SITE_SETTINGS = (
    "CONF|CONF_SERVER|JWT|CLUSTERS|MPI_TYPE|ACCOUNT|QOS|PARTITION|RESERVATION|WCKEY|CONSTRAINT"
    "|HINT|EXACT|OVERLAP|KILL_BAD_EXIT|UNBUFFEREDIO|TIME_FORMAT|PMIX_DIRECT_.*|PMIX_TIMEOUT"
)
_OF_THIS_JOB = rf"SLURM_(?!({_SITE_SETTINGS})$).*|SLURMD_.*|SRUN_CPUS_PER_TASK|PMIX?_(?!MCA_).*"
_PASS_ON = "export SLURM_EXPORT_ENV=ALL  # or --export=NONE would hold for srun too"
_MEMORY = "SBATCH_MEM_PER_(NODE|CPU|GPU)"
_VARIABLES = {
    "--time": "SBATCH_TIMELIMIT",
    "-t": "SBATCH_TIMELIMIT",
    "-p": "SBATCH_PARTITION",
    "-A": "SBATCH_ACCOUNT",
    "-q": "SBATCH_QOS",
    "-C": "SBATCH_CONSTRAINT",
    "-G": "SBATCH_GPUS",
    "-M": "(SBATCH|SLURM)_CLUSTERS",
    "--cluster": "(SBATCH|SLURM)_CLUSTERS",
    "--clusters": "(SBATCH|SLURM)_CLUSTERS",
    "--mem": _MEMORY,
    "--mem-per-cpu": _MEMORY,
    "--mem-per-gpu": _MEMORY,
}
"""What overrides an option in a script, where that is not SBATCH_ and the option's name."""


class Slurm(BatchSystem):
    kind = "slurm"
    job_class = "slurm.SLURMJob"
    submit_program = own_program = "sbatch"
    launcher = ("srun", "--ntasks={cores}")
    unreachable = "Unable to contact|Socket timed out|temporarily unavailable|Zero Bytes"
    limit = "(Max|Grp)Submit"

    def header(self, name: str, resources: Resources) -> list[str]:
        cores = resources.cores or 1
        options = [f"ntasks={cores}" if resources.launcher else f"cpus-per-task={cores}"]
        options += [f"gres=gpu:{per_node(resources.gpus, resources)}"] if resources.gpus else []
        return _header(name, resources, [*options, "no-requeue"])

    def worker_options(self, resources: Resources) -> dict[str, Any]:
        extra = ["--no-requeue"]
        extra += [f"--mem={megabytes(resources.memory)}M"] if resources.memory else []
        extra += [f"--gres=gpu:{resources.gpus}"] if resources.gpus else []
        return {
            "queue": resources.queue,
            "account": resources.account,
            "walltime": clock(resources.walltime),
            "job_directives_skip": ["--mem="],  # it would round up to whole gigabytes
            "job_extra_directives": extra + resources.directives,
        }

    def worker_header(self, job: Any) -> list[str]:
        return [*super().worker_header(job), _PASS_ON]

    def allocation_header(self, name: str, settings: ClusterSettings) -> list[str]:
        options = [f"ntasks={settings.workers}", f"cpus-per-task={settings.cores}", "requeue"]
        options += ["no-kill"]  # the runs on the other nodes outlive one that fails
        options += [f"gpus-per-task={settings.gpus}"] if settings.gpus else []
        return _header(name, settings, options)

    def seconds_left(self, id: str) -> float:
        text = self._field(id, "%L")
        if not re.fullmatch(r"[\d:-]+", text):
            return math.inf
        parts = reversed(re.split("[-:]", text))
        return sum(int(n) * size for n, size in zip(parts, (1, 60, 3600, 86400), strict=False))

    def requeue_if_without(self, id: str, node: str) -> None:
        """A job that may outlive its nodes goes on running even when its script's node is lost."""
        if nodes := self._field(id, "%N"):
            names = self._ask("scontrol", "", "show", "hostnames", nodes).split()
            if names and node not in names:
                self._ask("scontrol", "", "requeue", id)

    @classmethod
    def _servers(cls, resources: Resources) -> list[str]:
        asked = re.findall(
            r"(?:^|\s)(?:--clusters?[=\s]+|-M\s*)(\S+)", " ".join(resources.directives)
        )
        defaults = [os.environ.get(name, "") for name in ("SBATCH_CLUSTERS", "SLURM_CLUSTERS")]
        return re.findall(r"[^,'\"]+", ",".join(asked[-1:] or defaults)) or [""]

    def _submit(self, name: str, script: Path, log: Path, folder: Path) -> str:
        # The environment overrides a script, but should only fill in what the study leaves open.
        unwanted = [_NEVER, *_overriding(script.read_text(encoding="utf-8"))]
        if "SLURM_JOB_ID" in os.environ:  # the new job must not inherit this one's shape
            unwanted.append(_OF_THIS_JOB)
        output = str(log).replace("%", "%%")
        command = ["sbatch", f"--job-name={name}", "--open-mode=append", f"--output={output}"]
        environment = environment_without("|".join(unwanted))
        return self.call([*command, str(script)], env=environment, cwd=folder)

    def _queue(self, server: str) -> list[QueuedJob]:
        options = ["--all", "--noheader", f"--user={os.getuid()}", "--format=%i|%T|%r|%j"]
        text = self._ask("squeue", server, *options)
        return [
            QueuedJob(id, state != "PENDING", reason, bool(_HOPELESS.fullmatch(reason)), name)
            for id, state, reason, name in re.findall(
                r"^(\d\S*)\|([A-Z_]+)\|(.*?)\|(.*)", text, re.M
            )
        ]

    def cancel(self, jobs: Iterable[QueuedJob]) -> None:
        listed = list(jobs)
        super().cancel(job for job in listed if job.server != "all")
        for job in listed:
            if job.server == "all":  # its id may be another job's on another cluster
                self._ask("scancel", "all", f"--user={os.getuid()}", f"--name={job.name}")

    def _cancel(self, ids: list[str], server: str) -> None:
        self._ask("scancel", server, *ids)

    def _field(self, id: str, field: str) -> str:
        text = self._ask(
            "squeue", "", "--all", "--noheader", f"--jobs={id}", f"--format=%i|{field}"
        )
        found = re.search(r"^\d\S*?\|(.*)", text, re.M)
        return found[1] if found else ""

    def _ask(self, program: str, server: str, *options: str) -> str:
        where = [f"--clusters={server}"] if server else []
        return self.call([program, *where, *options], env=environment_without(_FILTERS))


def _header(name: str, resources: Resources, options: list[str]) -> list[str]:
    per_core = resources.memory and f"{megabytes(resources.memory / (resources.cores or 1))}M"
    given = {
        "job-name": name,
        "time": resources.walltime and clock(resources.walltime),
        "nodes": resources.nodes,
        "mem-per-cpu": per_core,
        "partition": resources.queue,
        "account": resources.account,
    }
    options = [f"{key}={value}" for key, value in given.items() if value] + options
    lines = [f"#SBATCH {line}" for line in [*(f"--{o}" for o in options), *resources.directives]]
    return [*lines, _PASS_ON]


def _overriding(script: str) -> list[str]:
    """Patterns of the variables that would override the script's directives."""
    directives = " ".join(re.findall(r"^#SBATCH( .*)", script, re.M))
    return [
        _VARIABLES.get(option, f"SBATCH_{option.lstrip('-').replace('-', '_').upper()}")
        for option in re.findall(r"\s(--[a-z-]+|-[A-Za-z])", directives)
    ]
