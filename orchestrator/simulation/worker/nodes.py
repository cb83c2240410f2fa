"""Tells a node's failure from a design's: a launcher's exit status is the same for both."""

import os
import subprocess

from ..processes.environment import step_environment

_PATIENCE_SECONDS = 30


def has_lost_a_node() -> bool:
    """Whether this Slurm job can start a process on this node, but not on all of its nodes."""
    count, here = os.environ.get("SLURM_JOB_NUM_NODES", "1"), os.environ.get("SLURMD_NODENAME")
    if count == "1" or not here:
        return False
    return not _can_start(count) and _can_start("1", f"--nodelist={here}")


def _can_start(nodes: str, *options: str) -> bool:
    shape = [f"--nodes={nodes}", f"--ntasks={nodes}", "--ntasks-per-node=1", *options]
    try:
        subprocess.run(
            ["srun", "--overlap", "--mpi=none", *shape, "true"],
            env=step_environment(os.environ, 1, spans_job=True),
            stdin=subprocess.DEVNULL,
            timeout=_PATIENCE_SECONDS,
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        return False
    return True
