"""A real Slurm behind a site's wrapper and a user's settings, beside that user's other jobs."""

import os
import shutil
import subprocess

import pytest

import orchestrator
from orchestrator.cluster.settings import Resources
from orchestrator.cluster.systems.slurm import Slurm
from tests.support import bowl, calls, cli, start, wait_for

pytestmark = [pytest.mark.solver("slurmctld"), pytest.mark.slow]
AWKWARD = {
    "SQUEUE_STATES": "COMPLETED",
    "SQUEUE_PARTITION": "closed",
    "SQUEUE_NAMES": "thesis",
    "SQUEUE_FORMAT2": "username",
    "SCANCEL_STATE": "SUSPENDED",
    "SCANCEL_INTERACTIVE": "true",
    "SBATCH_JOB_NAME": "thesis",
    "SBATCH_PARTITION": "closed",
    "SBATCH_TIMELIMIT": "1",
    "SBATCH_ARRAY_INX": "1-3",
    "SBATCH_WAIT": "1",
    "SBATCH_EXPORT": "NONE",
    "SLURM_MPI_TYPE": "pmi2",
}
SITE = """workers = 2
host = "127.0.0.1"
poll = 0.3
queue = "debug"
walltime = "10m"
setup = ["export LOADED=yes PYTHONPATH={}"]
directives = ["--job-name=thesis"]
"""
EDITS = {
    "workers = 2": SITE.format(os.environ.get("PYTHONPATH", "")),
    "evaluations = 16": "evaluations = 2",
}


@pytest.fixture
def awkward(slurm, program, monkeypatch):
    """The environment to run in. Jobs 1 and 2 are the user's own, and every notice names one."""
    for name in ("thesis", "orchestrator"):
        subprocess.run(["sbatch", "-p", "closed", "-J", name, "--wrap=true"], check=True)
    for name in ("sbatch", "squeue"):
        talk = f'echo "1 notice"; {shutil.which(name)} "$@" || exit; echo "Hours left: 2"'
        program(name, talk, error="Submitted batch job 1\n")
    yield os.environ | AWKWARD
    monkeypatch.setenv("PATH", os.environ["PATH"].partition(":")[2])  # unwrapped, to stop Slurm


def listed(slurm, *options):
    return sorted(word for word in slurm.jobs("--format=job:%i", *options) if "job:" in word)


def only_the_users_jobs_are_left(slurm):
    return wait_for(lambda: listed(slurm) == ["job:1", "job:2"])


def test_workers_and_their_steps(tmp_path, slurm, awkward):
    seen = 'echo "$LOADED $SLURM_MPI_TYPE $(squeue -hj $SLURM_JOB_ID -o %l)" >> "$here/seen"'
    path = bowl(tmp_path, seen, EDITS | {'name = "solve"': 'name = "solve"\nmpi = true'})
    jobs = ["cluster.kind=slurm", "cluster.workers=1", "cluster.jobs.solve.walltime=5m"]
    cli("run", path, *(f"--set={setting}" for setting in jobs), env=awkward)
    assert orchestrator.load(path).attempts.outcome.tolist() == ["ok"] * 2
    assert (tmp_path / "seen").read_text() == "yes pmi2 5:00\n" * 2
    assert len(listed(slurm, "--states=all")) == 2 + 1 + 2
    only_the_users_jobs_are_left(slurm)


def test_waiting_jobs_are_cancelled_after_a_kill_and_at_a_stop(
    tmp_path, slurm, awkward, monkeypatch
):
    path = bowl(tmp_path, edits=EDITS)
    closed = ["--set=cluster.kind=slurm", "--set=cluster.queue=closed"]
    with monkeypatch.context() as patch:
        for name, value in AWKWARD.items():
            patch.setenv(name, value)
        with start("run", path, *closed) as process:
            wait_for(lambda: len(Slurm().queue()) == 4)
            process.kill()
        with start("run", path, *closed) as process:
            wait_for(lambda: sorted(job.id for job in Slurm().queue()) == ["1", "2", "5", "6"])
            cli("stop", "--now", path)
            assert process.wait(60) == 0
    only_the_users_jobs_are_left(slurm)


def test_a_submitted_study(tmp_path, slurm, awkward):
    path = bowl(tmp_path, 'echo $LOADED >> "$here/seen"', EDITS)
    assert (
        "Submitted job 3." in cli("submit", path, "--set=cluster.queue=closed", env=awkward).stdout
    )
    assert "cancel job 3." in cli("stop", path, env=awkward).stdout
    only_the_users_jobs_are_left(slurm)
    assert "Submitted job 4." in cli("submit", path, env=awkward).stdout
    only_the_users_jobs_are_left(slurm)
    assert (tmp_path / "seen").read_text() == "yes\n" * 2 and len(calls(tmp_path)) == 2


def test_defaults_fill_in_what_a_job_leaves_open_and_a_failing_wrapper_is_not_believed(
    tmp_path, slurm, program, monkeypatch
):
    program("sbatch", f'{shutil.which("sbatch")} "$@"', error="cannot reach the ledger", status=1)
    monkeypatch.setenv("SBATCH_PARTITION", "closed")
    script, log = tmp_path / "job.sh", tmp_path / "log"
    script.write_text(Slurm().script("job", Resources(), log, []))
    assert "ledger" in Slurm().submit("job", script, log)
    assert slurm.jobs("--partition=closed") == ["1"]
