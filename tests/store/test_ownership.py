"""A study writes only in a folder that is its own, and only for as long as it is."""

import shutil

import h5py
import pytest

import orchestrator
from orchestrator import InputError
from orchestrator.analysis.report.page import write_report
from orchestrator.store.folder import ResultsFolder
from orchestrator.store.lock import Lock, LockLost
from tests.support import bowl, calls, processes_in, run, start, wait_for


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    "name", ["report.html", "study.log", "study.h5", "runs/00001/mesh", "cluster/keys-old/id"]
)
def test_a_folder_with_the_users_files_in_the_way_is_refused(tmp_path, client, name):
    mine = tmp_path / "project" / name
    mine.parent.mkdir(parents=True)
    with h5py.File(mine, "w") as file:
        file["thickness"] = 3
    before = contents(tmp_path / "project")
    with pytest.raises(InputError, match=f"project/{name.split('/')[0]} is in the way"):
        run(bowl(tmp_path), client, out=tmp_path / "project", fresh=True)
    assert contents(tmp_path / "project") == before


def test_other_files_may_stay_and_a_report_replaces_only_a_report(tmp_path, client):
    run(bowl(tmp_path), client, "stop.evaluations=2", out=tmp_path)
    folder, page = ResultsFolder(tmp_path), tmp_path / "minutes.html"
    assert write_report(folder, None) == write_report(folder, None)
    page.write_text("<!doctype html><p>Minutes")
    with pytest.raises(InputError, match="is not a report"):
        write_report(folder, page)
    assert page.read_text() == "<!doctype html><p>Minutes"


def test_a_copy_of_a_live_folder_is_not_running(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "live")
    with Lock(tmp_path / "live") as lock:
        copy = shutil.copytree(tmp_path / "live", tmp_path / "copy")
        assert Lock(tmp_path / "link").holder() and not Lock(copy).holder()
        with Lock(copy):
            lock.confirm()


def test_a_lock_is_lost_with_its_folder_and_does_not_release_the_next(tmp_path):
    first = Lock(tmp_path / "results").__enter__()
    (tmp_path / "results").rename(tmp_path / "old")
    with Lock(tmp_path / "results") as second:
        with pytest.raises(LockLost, match="was moved"):
            first.confirm()
        first.__exit__()
        assert second.holder() and not Lock(tmp_path / "old").holder()


def test_a_study_whose_folder_is_swapped_stops_and_touches_nothing_there(tmp_path, client):
    hold = 'if [ -e "$here/hold" ] && [ $(wc -l < "$here/calls") -gt 18 ]; then sleep 300; fi'
    path, results = bowl(tmp_path, hold, {"workers = 2": "workers = 1"}), tmp_path / "study.results"
    other = run(path, client, "search.seed=9", out=tmp_path / "other")
    (tmp_path / "hold").touch()
    with start("run", path) as process:
        wait_for(lambda: len(calls(tmp_path)) == 19)
        before = [*contents(other.folder).values()]
        results.rename(tmp_path / "old")
        other.folder.rename(results)
        assert "was moved" in process.communicate(timeout=100)[1] and process.returncode == 1
    assert [*contents(results).values()] == before
    wait_for(lambda: not processes_in(tmp_path))
    (tmp_path / "hold").unlink()
    assert len(run(path, client, out=tmp_path / "old").table) == 16
    assert len(calls(tmp_path)) == 16 + 16 + 1  # only the run that was under way is repeated
    assert orchestrator.load(results).table.equals(other.table)
