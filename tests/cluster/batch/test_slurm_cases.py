"""Load cases and branches on a real Slurm."""

import subprocess
from collections import Counter

import pytest

import orchestrator
from tests.scheduler.cases.support import assert_right, counts, frame, once_each
from tests.scheduler.graph.support import DIAMOND, ONCE, ran, write
from tests.support import cli, run, start, wait_for

pytestmark = [pytest.mark.solver("slurmctld"), pytest.mark.slow]
ONE = {"initial = 2": "initial = 1", "evaluations = 2": "evaluations = 1"}
GATE = '[ $step = solve ] && until [ -e "$here/go" ]; do echo $SLURM_JOB_ID > job; sleep 0.1; done'


def test_the_jobs_of_the_cases_outlive_the_coordinator_and_a_cancelled_one_runs_again(
    tmp_path, slurm
):
    jobs = "[cluster]\npoll = 0.3\njobs.solve = { cores = 2, walltime = '10m' }\n[files]"
    path = frame(tmp_path, GATE, ONE | {"[files]": jobs})
    with start("run", path) as process:
        wait_for(lambda: len(list(tmp_path.glob("study.results/runs/*/*/case-*/job"))) == 3, 200)
        process.kill()
    noted = tmp_path / "study.results/runs/00001/attempt-1/case-taxi/job"
    subprocess.run(["scancel", wait_for(lambda: noted.read_text().strip())], check=True)
    wait_for(lambda: len(slurm.jobs()) == 2)
    (tmp_path / "go").touch()
    assert_right(orchestrator.run(path))
    assert counts(tmp_path) == once_each() + Counter(["solve taxi"])
    assert len(slurm.history()) == 4


def test_a_shared_step_and_a_branch_are_jobs(tmp_path, slurm):
    jobs = [f"cluster.jobs.{step}.walltime=5m" for step in ("mesh", "frame")]
    table = run(
        write(tmp_path, DIAMOND), None, *jobs, "cluster.poll=0.3", "cluster.workers=2"
    ).table
    assert (table.total == table.a * (table.b + 2)).all()
    assert ran(tmp_path) == ONCE and len(slurm.history()) == 4


def test_one_design_gets_a_batch_worker_for_each_case(tmp_path, slurm):
    meet = """[ $step = solve ] && touch "$here/job$SLURM_JOB_ID" &&
        until [ $(ls "$here" | grep -c ^job) = 3 ]; do sleep 0.1; done"""
    cluster = ["cluster.kind='slurm'", "cluster.host='127.0.0.1'", "cluster.poll=0.3"]
    assert_right(run(frame(tmp_path, meet, ONE), None, *cluster, "steps.solve.timeout=120"))
    assert counts(tmp_path) == once_each()


def test_the_next_allocation_runs_only_the_case_that_was_cut_short(tmp_path, slurm):
    cluster = '[cluster]\nworkers = 1\nhost = "127.0.0.1"\nwalltime = "10m"\n[files]'
    stall = '[ "$step $case" = "post landing" ] && once && sleep 600'
    path = frame(tmp_path, stall, ONE | {"[files]": cluster})
    cli("submit", path)
    wait_for((tmp_path / "once-post-landing").exists, seconds=200)
    subprocess.run(["scancel", "1"], check=True)
    wait_for(lambda: not slurm.jobs(), seconds=120)
    cli("submit", path)
    wait_for(lambda: not slurm.jobs(), seconds=200)
    assert_right(orchestrator.load(path))
    assert counts(tmp_path) == once_each() + Counter(["post landing"])
