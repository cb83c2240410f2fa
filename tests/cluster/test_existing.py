"""A Dask cluster that someone else started."""

import json
import subprocess
import sys
from collections import Counter
from contextlib import ExitStack, contextmanager

import pytest
from distributed import Client

from orchestrator import StudyError
from tests.cluster.conftest import as_root
from tests.scheduler.cases.support import assert_right, frame
from tests.scheduler.graph.support import DIAMOND, ONCE, edit, write
from tests.support import bowl, calls, cli, processes_in, run, start, wait_for, when

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **options) as process:
        try:
            yield
        finally:
            process.kill()


@pytest.fixture(scope="module")
def scheduler_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("dask") / "scheduler.json"
    scheduler = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--port", "0", *LOOPBACK]
    with running(*scheduler, "--scheduler-file", path):
        wait_for(lambda: path.exists() and path.read_text().endswith("}"))
        yield path


@pytest.fixture
def add_worker(scheduler_file, tmp_path_factory):
    with Client(scheduler_file=str(scheduler_file), set_as_default=False) as client:
        with ExitStack() as stack:

            def add(*prefix):
                worker = ["-m", "distributed.cli.dask_worker", client.scheduler.address, *LOOPBACK]
                command = [*prefix, sys.executable, *worker, "--no-nanny", "--nthreads", "2"]
                stack.enter_context(running(*command, cwd=tmp_path_factory.mktemp("worker")))
                client.wait_for_workers(1, timeout=100)
                return client

            yield add
        wait_for(lambda: not client.nthreads())


@pytest.mark.slow
def test_workers_that_cannot_see_the_study(tmp_path, scheduler_file, add_worker):
    as_root("true")
    edits = {"[search]": 'files = ["data"]\n[search]', "workers = 2": 'kind = "existing"'}
    first = f"""cat data/mesh || exit 9; [ -e "$here/study.toml" ] && exit 9
        if {when("a >= 0.8")}; then echo "too far" >&2; exit 1; fi"""
    path = bowl(tmp_path, first, edits)
    (tmp_path / "data").mkdir()
    (tmp_path / "data/mesh").write_text("a mesh\n")
    hide = f'mount -t tmpfs none "{tmp_path}" && exec "$@"'
    client = add_worker("unshare", "--mount", "sh", "-c", hide, "sh")
    results = run(path, None, f"cluster.scheduler_file={scheduler_file}")
    table, attempts = results.table, results.attempts
    assert not calls(tmp_path)
    assert len(table) == 16
    assert ((table.status == "failed") == (table.a >= 0.8)).all()
    assert results.best["f"] == pytest.approx(0.125, abs=0.01)
    assert all("a mesh" in tail for tail in attempts.log_tail)
    assert set(attempts.log_tail[attempts.outcome == "failed"]) == {"a mesh\ntoo far"}
    assert len(list(results.folder.glob("runs/*/*/orchestrator-record.json"))) == 16
    assert client.submit(abs, -1).result() == 1  # it is left running


@pytest.mark.slow
def test_the_folder_travels_between_the_cases(tmp_path, scheduler_file, add_worker):
    as_root("true")
    path = frame(tmp_path, '[ -e "$here/study.toml" ] && exit 9; once && kill -9 $$')
    hide = f'mount -t tmpfs none "{tmp_path}" && exec "$@"'
    client = add_worker("unshare", "--mount", "sh", "-c", hide, "sh")
    assert_right(run(path, client, "failures.losses=3"))
    seen_there = client.run((tmp_path / "calls").read_text).popitem()[1]
    assert seen_there.count("end ") == 2 * 8
    assert not calls(tmp_path)


@pytest.mark.slow
def test_a_shared_step_travels_to_both_branches(tmp_path, scheduler_file, add_worker):
    as_root("true")
    path = write(tmp_path, DIAMOND)
    hide = f'mount -t tmpfs none "{tmp_path}" && exec "$@"'
    client = add_worker("unshare", "--mount", "sh", "-c", hide, "sh")
    table = run(path, client).table
    assert (table.total == table.a * (table.b + 2)).all()
    assert Counter(client.run((tmp_path / "calls").read_text).popitem()[1].splitlines()) == ONCE
    edit(path, "* 2))", "* 3))")
    table = run(path, client, update=True).table
    assert (table.total == table.a * (table.b + 3)).all() and not calls(tmp_path)


@pytest.mark.slow
def test_a_killed_coordinator_leaves_no_solver_and_a_worker_that_lacks_something_is_named(
    tmp_path, scheduler_file, add_worker
):
    client = add_worker()
    address = json.loads(scheduler_file.read_text())["address"]
    path = bowl(tmp_path, "sleep 600", {"workers = 2": f'kind = "existing"\naddress = "{address}"'})
    with start("run", path) as process:
        wait_for(lambda: len(calls(tmp_path)) == 2)
        process.kill()
    wait_for(lambda: not processes_in(tmp_path))

    with pytest.raises(StudyError, match="no Dask worker has that many threads"):
        run(path, None, "steps.solve.cores=3")

    client.run(lambda: __import__("orchestrator.plugins").plugins.installed("adapter").clear())
    with pytest.raises(
        StudyError, match=r"on the worker at tcp://.*no adapter 'command' is installed"
    ):
        run(path, None)

    client.run(lambda: __import__("sys").path.clear())
    with pytest.raises(StudyError, match="lacks the package surrogate-orchestrator"):
        run(path, None)


def test_a_missing_scheduler_is_named(tmp_path):
    path = bowl(tmp_path, edits={"workers = 2": 'kind = "existing"'})
    assert "give cluster.address" in cli("run", path, status=2).stderr
