"""Workers and coordinators that die."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import h5py
import pandas as pd
import psutil
import pytest

import orchestrator
from orchestrator.cluster.local import local_client
from tests.benchmarks.chaos import Chaos
from tests.support import bowl, calls, processes_in, run, start, statuses, wait_for, when

# The solver's parent is its guard, and the guard's is the worker.
KILL_WORKER = "kill -9 $(ps -o ppid= -p $PPID); sleep 600"


@pytest.mark.slow
def test_a_short_chaos_run(tmp_path):
    chaos = Chaos(tmp_path, seed=1)
    chaos.run(kills=4)
    assert chaos.kills["coordinator"] and chaos.kills["worker"]
    assert not chaos.faults


def test_a_run_that_the_system_kills_is_repeated_and_never_imputed(tmp_path, client):
    results = run(bowl(tmp_path, 'mkdir "$here/once" 2>/dev/null && kill -9 $$'), client)
    assert results.table.status.tolist() == ["ok"] * 16
    assert results.attempts.outcome.value_counts().to_dict() == {"ok": 16, "lost": 1}
    assert results.imputations.empty


@pytest.mark.slow
def test_a_design_that_keeps_killing_its_worker_fails_alone(tmp_path, monkeypatch):
    # Two slots share one process, so each death takes a neighbour's run with it.
    monkeypatch.setattr("orchestrator.cluster.local.MOST_PROCESSES", 1)
    killer = f"sleep 0.5; {when('a == 0.5')} && {{ {KILL_WORKER}; }}; sleep 0.5"
    edits = {"[search]": "[[baselines]]\na = 0.5\nb = 0\n[[baselines]]\na = 0.6\nb = 0\n[search]"}
    with local_client(2) as client:
        results = run(
            bowl(tmp_path, killer, edits), client, "stop.evaluations=4", "failures.losses=3"
        )
    assert results.table.status.tolist() == ["failed", "ok", "ok", "ok"]
    assert "lost 3 times" in results.table.reason[0]
    assert calls(tmp_path).count("0.5 0.0") == 3
    assert calls(tmp_path).count("0.6 0.0") > 1
    assert not processes_in(tmp_path)


@pytest.mark.slow
def test_a_worker_that_is_killed_as_it_starts_is_replaced(tmp_path):
    def workers():
        children = psutil.Process(process.pid).children()
        return [child for child in children if "spawn_main" in " ".join(child.cmdline())]

    with start("run", bowl(tmp_path), "--set", "stop.evaluations=2") as process:
        wait_for(workers)[0].kill()
        errors = process.communicate(timeout=200)[1]
    assert process.returncode == 0, errors
    assert statuses(tmp_path) == ["ok", "ok"]


DIE_IN_A_SAVE = """
import os, pathlib, signal, sys, orchestrator
real, point = getattr(os, sys.argv[2]), pathlib.Path(sys.argv[1])
def dying(*arguments):
    if len(list(point.glob("study.results/runs/*/*/orchestrator-record.json"))) == 8:
        os.kill(os.getpid(), signal.SIGKILL)
    return real(*arguments)
setattr(os, sys.argv[2], dying)
orchestrator.run(point / "study.toml")
"""


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["fsync", "replace"])
def test_sigkill_in_the_middle_of_a_save(tmp_path, client, moment):
    expected = run(bowl(tmp_path / "calm"), client).table
    bowl(tmp_path, edits={"workers = 2": "workers = 1"})
    died = subprocess.run(
        [sys.executable, "-c", DIE_IN_A_SAVE, tmp_path, moment], capture_output=True
    )
    assert died.returncode == -signal.SIGKILL
    with h5py.File(tmp_path / "study.results/study.h5") as file:
        assert len(file["evaluations/id"]) == 8
    assert "running" not in statuses(tmp_path)
    pd.testing.assert_frame_equal(run(tmp_path, client).table, expected, check_exact=True)
    assert len(calls(tmp_path)) == 16


@pytest.mark.slow
def test_a_resume_ends_solvers_whose_guards_were_killed_too(tmp_path, client):
    with start("run", bowl(tmp_path, '[ -e "$here/go" ] || sleep 600')) as process:
        wait_for(lambda: len(calls(tmp_path)) == 2)
        family = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGSTOP)
        for member in family:
            with suppress(psutil.NoSuchProcess):  # a shell's short-lived child
                if "guard.py" in " ".join(member.cmdline()):
                    member.kill()
        os.killpg(process.pid, signal.SIGKILL)
    assert processes_in(tmp_path)
    (tmp_path / "go").touch()
    run(tmp_path, client, "stop.evaluations=8")
    assert not processes_in(tmp_path)
    assert (
        orchestrator.load(tmp_path / "study.results").attempts.outcome.tolist().count("lost") == 2
    )
