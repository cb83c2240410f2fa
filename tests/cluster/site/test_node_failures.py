"""A study outlives a node that is cut off or dies."""

import time

import pytest

import orchestrator
from tests.cluster.site.ways import SPREAD, WAYS, begin
from tests.support import bowl, calls, wait_for

pytestmark = [pytest.mark.solver("slurmctld"), pytest.mark.slow, pytest.mark.waits]
PATIENCE = "DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP"
GATE = """
    touch "$here/$(hostname)"
    until [ -e "$here/go" ]; do sleep 0.5; done"""
PLAN_ONLY = {"evaluations = 16": "evaluations = 6"}


def begin_on_both_nodes(site, way, *overrides):
    path = bowl(site.shared, GATE, PLAN_ONLY)
    finish = begin(site, way, path, *overrides)
    wait_for(lambda: (site.shared / "node1").exists() and (site.shared / "node2").exists(), 120)
    return path, finish


def outcomes(path):
    results = orchestrator.load(path)
    assert results.table.status.tolist() == ["ok"] * len(results.table), (
        results.attempts.to_string()
    )
    assert "evaluations is spent" in results.stop_reason and results.imputations.empty
    return results.attempts.outcome.value_counts().to_dict()


@pytest.mark.parametrize("way", WAYS)
def test_a_node_that_is_cut_off_for_a_minute_loses_no_run(site, way):
    site.start(cpus=2 if way == "steps" else 1, **SPREAD)
    path, finish = begin_on_both_nodes(site, way)
    site("cut", "node2")
    time.sleep(50)
    (site.shared / "go").touch()  # so its run ends while nobody can be told
    time.sleep(10)
    site("rejoin", "node2")
    finish()
    assert outcomes(path) == {"ok": 6}
    assert len(calls(site.shared)) == 6


def test_in_an_allocation_a_worker_that_was_given_up_comes_back(site, monkeypatch):
    monkeypatch.setenv(PATIENCE, "11s")
    site.start(cpus=1)
    path, finish = begin_on_both_nodes(site, "allocation")
    site("cut", "node2")
    time.sleep(20)
    (site.shared / "node2").unlink()
    site("rejoin", "node2")
    wait_for((site.shared / "node2").exists, 120)
    (site.shared / "go").touch()
    finish()
    assert outcomes(path) == {"ok": 6, "lost": 1}


@pytest.mark.parametrize(
    ("way", "victim"), [*((way, "node2") for way in WAYS), ("allocation", "node1")]
)
def test_the_runs_of_a_node_that_dies_are_made_elsewhere(site, monkeypatch, way, victim):
    """In an allocation, node1 holds the coordinator, and the job starts again with node3."""
    monkeypatch.setenv(PATIENCE, "11s")
    site.start(nodes=3, cpus=2 if way == "steps" else 1, SlurmdTimeout=15, **SPREAD)
    site.run("scontrol", "update", "nodename=node3", "state=drain", "reason=spare")
    path, finish = begin_on_both_nodes(site, way)
    site("kill", victim)
    site.run("scontrol", "update", "nodename=node3", "state=resume")
    wait_for(lambda: victim in site.run("sinfo", "--states=down").stdout, 120, pause=1)
    (site.shared / "go").touch()
    finish()
    assert outcomes(path)["ok"] == 6
    assert len(calls(site.shared)) <= (8 if victim == "node1" else 7)
    starts = (site.shared / "study.results/study.log").read_text().count("Results go to")
    assert starts == 1 + (victim == "node1")


def test_an_mpi_run_that_loses_its_second_node_is_lost_and_not_failed(site):
    """The step's time-out comes before Slurm has noticed."""
    site.start(nodes=3, cpus=1)
    job = ["cluster.jobs.solve.nodes=2", "cluster.jobs.solve.cores=2", "cluster.kind=local"]
    step = ["steps.solve.mpi=true", "steps.solve.timeout=10"]
    once = ["cluster.workers=1", "stop.evaluations=1"]
    path, finish = begin_on_both_nodes(site, "steps", *job, *step, *once)
    site("kill", "node2")
    wait_for(lambda: list(site.shared.glob("*/runs/*/*/orchestrator-record.json")), 120, pause=0.5)
    site.run("scontrol", "update", "nodename=node2", "state=down", "reason=dead")
    (site.shared / "go").touch()
    finish()
    assert outcomes(path) == {"lost": 1, "ok": 1}


def test_stop_now_does_not_wait_for_a_dead_node(site, monkeypatch):
    monkeypatch.setenv(PATIENCE, "1h")
    site.start(cpus=1, SlurmdTimeout=15)
    path, finish = begin_on_both_nodes(site, "workers")
    site("kill", "node2")
    site.cli("stop", "--now", path)
    finish()
    assert set(orchestrator.load(path).table.status) == {"pending"}
