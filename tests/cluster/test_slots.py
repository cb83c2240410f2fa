"""Refilling slots, cores, pools and scratch."""

import numpy as np
import pytest

from orchestrator import InputError, Study, StudyError
from orchestrator.study.needs import usable_cores
from tests.support import BOWL_OPTIMUM, bowl, calls, run

COUNT = """
    mkdir -p "$here/inside"; touch "$here/inside/$1"; sleep 0.3
    ls "$here/inside" | wc -l >> "$here/counts"; rm "$here/inside/$1"
"""


@pytest.mark.long
@pytest.mark.parametrize("own_cluster", [True, False])
def test_async_refills_slots_while_a_straggler_runs(tmp_path, client, own_cluster):
    straggler = """mkdir "$here/once" 2>/dev/null &&
        until [ $(wc -l < "$here/calls") -ge 20 ]; do sleep 0.1; done"""
    overrides = ["search.mode=async", "stop.evaluations=24", "steps.solve.timeout=100"]
    results = run(bowl(tmp_path, straggler), None if own_cluster else client, *overrides)
    assert results.table.status.tolist() == ["ok"] * 24
    assert len(set(calls(tmp_path))) == 24
    assert results.best["f"] == pytest.approx(BOWL_OPTIMUM, abs=2e-3)
    attempts = results.attempts
    at_once = [((attempts.started <= t) & (attempts.ended > t)).sum() for t in attempts.started]
    assert max(at_once) == 2


def test_async_counts_q_designs_to_a_stage(tmp_path, client):
    results = run(
        bowl(tmp_path, edits={"evaluations = 16": "stages = 2"}), client, "search.mode=async"
    )
    assert np.bincount(results.table.stage).tolist() == [8, 4, 4]


def test_a_pool_caps_a_step_across_the_workers(tmp_path, client):
    overrides = ["cluster.workers=4", "cluster.pools.licences=2", 'steps.solve.pools=["licences"]']
    run(bowl(tmp_path, COUNT), client, "stop.evaluations=8", *overrides)
    assert max(map(int, (tmp_path / "counts").read_text().split())) == 2


@pytest.mark.slow
@pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")
@pytest.mark.solver("mpirun")
@pytest.mark.parametrize("mpi", [False, True])
def test_a_step_gets_its_cores_and_the_machine_is_not_oversubscribed(tmp_path, monkeypatch, mpi):
    for name in ("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"):
        monkeypatch.setenv(name, "1")
    monkeypatch.setenv("OMPI_MCA_oob_tcp_if_include", "lo")
    report = 'echo "$OMP_NUM_THREADS ${OMPI_COMM_WORLD_SIZE:-none} $3" >> "$here/seen"'
    path = bowl(tmp_path, report, {'"{{ b }}"': '"{{ b }}", "{{ cores }}"'})
    cores = usable_cores()
    results = run(
        path,
        None,
        "stop.evaluations=2",
        f"steps.solve.cores={cores}",
        f"steps.solve.mpi={str(mpi).lower()}",
    )
    expected = [f"1 {cores} {cores}"] * 2 * cores if mpi else [f"{cores} none {cores}"] * 2
    assert (tmp_path / "seen").read_text().splitlines() == expected
    assert results.attempts.started[1] >= results.attempts.ended[0]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["steps.solve.cores=4000"], "needs 4000 cores, and this machine offers"),
        (["steps.solve.cores=4", "cluster.cores=2"], "needs 4 cores, and cluster.cores is 2"),
        (['steps.solve.pools=["licence"]', "cluster.pools.licences=1"], "Did you mean 'licences'"),
        (["cluster.pools.licences=0"], "greater than or equal to 1"),
        (["cluster.jobs.solv.cores=4"], "Did you mean 'solve'"),
        (["cluster.kind=lsf"], "bsub is not on PATH"),
        (["cluster.queue=a b"], "cluster.queue"),
    ],
)
def test_a_request_that_can_never_be_met_is_refused(tmp_path, overrides, message):
    with pytest.raises(InputError, match=message):
        run(bowl(tmp_path), None, *overrides)


def test_a_solver_need_not_be_on_the_login_node(tmp_path, client):
    path = bowl(tmp_path, edits={'"sh", "solver.sh"': '"only-on-nodes"'})
    Study.from_file(path).check(elsewhere=True)
    with pytest.raises(StudyError, match="'only-on-nodes' was not found"):
        run(path, client)


def test_runs_use_scratch_and_copy_back_what_is_wanted(tmp_path, client):
    (tmp_path / "scratch").mkdir()
    path = bowl(tmp_path, "pwd > where.txt; touch huge.dat; mkdir -p post/0; touch post/0/forces")
    overrides = [f"cluster.scratch={tmp_path / 'scratch'}", 'cluster.copy_back=["*.txt", "post"]']
    folder = run(path, client, "stop.evaluations=1", *overrides).folder / "runs/00001/attempt-1"
    assert (folder / "where.txt").read_text().startswith(str(tmp_path / "scratch"))
    kept = {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}
    assert {name for name in kept if not name.startswith(".steps/")} == {
        "where.txt",
        "post/0/forces",
        "solve.stdout",
        "solve.stderr",
        "orchestrator-record.json",
    }
    assert not list((tmp_path / "scratch").iterdir())
