"""A disk that remembers a file's absence, as NFS does, sways no decision."""

import os
import subprocess

import pytest

import orchestrator
from orchestrator import StudyError
from orchestrator.problem.results.evaluation import Attempt, Evaluation, Record
from orchestrator.shared_disk import exists, refresh
from orchestrator.simulation.folders.runs import RECORD, Runs
from orchestrator.store.folder import ResultsFolder
from orchestrator.store.inbox import Entry, Inbox
from orchestrator.store.lock import Lock
from tests.support import bowl, calls, run, wait_for

pytestmark = pytest.mark.solver("bindfs")


@pytest.fixture
def views(tmp_path):
    """One folder as the machine that writes sees it, and as another does, for an hour."""
    if os.geteuid() != 0:
        (pytest.fail if os.environ.get("REQUIRE_SOLVERS") else pytest.skip)("bindfs needs root")
    writer, reader = tmp_path / "writer", tmp_path / "reader"
    writer.mkdir()
    reader.mkdir()
    subprocess.run(["bindfs", "-o", "negative_timeout=3600", writer, reader], check=True)
    yield writer, reader
    subprocess.run(["umount", "--lazy", reader], check=True)


def look_too_soon(folder, *names):
    assert not any((folder / name).exists() for name in names)


def test_a_file_is_found_where_a_plain_look_misses_it(views):
    writer, reader = views
    look_too_soon(reader, "a/b", "c")
    (writer / "a").mkdir()
    for name in ("a/b", "c"):
        (writer / name).write_text("here")
    look_too_soon(reader, "a/b", "c")
    assert exists(reader / "a/b") and (reader / "a/b").read_text() == "here"
    assert not exists(reader / "a/d") and not exists(reader / "e/f")
    refresh(reader)
    assert (reader / "c").read_text() == "here"
    assert sorted(path.name for path in writer.rglob("*")) == ["a", "b", "c"]


def test_the_lock_and_a_request_to_stop(views):
    writer, reader = views
    look_too_soon(reader, ".lock")
    with Lock(writer):
        assert Lock(reader).holder()
        with pytest.raises(StudyError, match="already running"), Lock(reader):
            pass
    with Lock(reader) as lock:
        look_too_soon(reader, ".lock/2.stop")
        Lock(writer).request_stop(now=False)
        assert wait_for(lock.stop_request) == "stop"


def test_the_inbox(views):
    writer, reader = (Inbox(ResultsFolder(view)) for view in views)
    assert reader.files() == []
    writer.put([Entry({"a": 1.0})])
    assert [file.entries for file in reader.files()] == [[Entry({"a": 1.0})]]


def test_a_record_is_not_taken_for_a_lost_run(views):
    writer, reader = map(Runs, views)
    evaluation = Evaluation(1, 0, {"a": 1.0}, "plan")
    assert reader.numbers(1) == []
    writer.make(1, 1)
    assert reader.numbers(1) == [1]
    look_too_soon(reader.folder(1, 1), RECORD)
    writer.write(Record.of(evaluation, Attempt(1, 1, "ok")))
    assert reader.read(1, 1).attempt.outcome == "ok"


def test_a_resume_finds_what_another_machine_stored(views, client):
    writer, reader = views
    path = bowl(writer)
    (writer / "study.results").mkdir()
    parts = ("study.h5", "study.previous.h5", "runs", ".lock")
    look_too_soon(reader / "study.results", *parts)
    run(path, client, "stop.evaluations=4")
    assert len(orchestrator.load(reader / "study.results").table) == 4
    assert len(run(reader / "study.toml", client, "stop.evaluations=6").table) == 6
    assert len(calls(writer)) == 6
