"""When a step's job is submitted, and when it counts as gone, with listings that are stale."""

import json
import shutil
from dataclasses import asdict, dataclass, field
from types import SimpleNamespace

import pytest

from orchestrator.cluster.batch import step_jobs
from orchestrator.cluster.batch.queue import Listing
from orchestrator.cluster.batch.refusals import Refusals
from orchestrator.cluster.batch.step_jobs import StepQueue, cancel_step_jobs
from orchestrator.cluster.settings import Resources
from orchestrator.cluster.systems import SYSTEMS
from orchestrator.cluster.systems.slurm import Slurm
from orchestrator.cluster.systems.system import NoAnswer, QueuedJob, Rejected
from orchestrator.errors import RunLost


@dataclass
class Bench:
    queue: StepQueue
    jobs: list = field(default_factory=list)
    submitted: int = 0
    trouble: Exception | None = None
    listings: int = 0

    def job(self):
        folder = self.queue.listing.parent / "runs/00001/attempt-1/.steps"
        folder.mkdir(parents=True, exist_ok=True)
        return self.queue.job(folder / "solve", [])

    def wait(self, job, times=10):
        """Each time, the coordinator's copy of the queue is new, and empty."""
        for _ in range(times):
            self.listings += 1
            job.wait()


@pytest.fixture
def bench(tmp_path, monkeypatch):
    class InMemory(Slurm):
        def _submit(self, name, script, log, folder):
            bench.submitted += 1
            if not isinstance(bench.trouble, Rejected):
                bench.jobs.append(QueuedJob("7", False, name=name))
            if bench.trouble:
                raise bench.trouble
            return ""

        def _queue(self, server):
            if isinstance(bench.trouble, NoAnswer):
                raise bench.trouble
            return bench.jobs

        def _cancel(self, ids, server):
            bench.jobs = [job for job in bench.jobs if job.id not in ids]

    def next_listing(seconds):
        bench.queue.listing.write_text(json.dumps(asdict(Listing(bench.listings, []))))

    bench = Bench(StepQueue(InMemory(), Resources(), tmp_path / "queue.json", "python"))
    Refusals.beside(bench.queue.listing).clear()
    monkeypatch.setitem(SYSTEMS, "slurm", InMemory)
    monkeypatch.setattr(step_jobs, "time", SimpleNamespace(sleep=next_listing, time=lambda: 0.0))
    return bench


def test_a_job_is_gone_only_when_the_batch_system_itself_says_so(bench):
    job = bench.job()
    bench.wait(job)
    bench.wait(bench.job())  # as after a restart
    bench.jobs, bench.trouble = [], NoAnswer()
    bench.wait(job)
    bench.trouble = None
    with pytest.raises(RunLost, match="batch job 7 ended with no result"):
        bench.wait(job)
    assert bench.submitted == 1


@pytest.mark.parametrize(("arrived", "submissions"), [(True, 1), (False, 2)])
def test_a_submission_with_no_answer_is_repeated_only_if_it_never_arrived(
    bench, arrived, submissions
):
    job, bench.trouble = bench.job(), NoAnswer()
    bench.wait(job)
    bench.jobs, bench.trouble = bench.jobs if arrived else [], None
    bench.wait(job)
    assert (bench.submitted, len(bench.jobs)) == (submissions, 1)


def test_a_refused_job_is_reported_and_tried_again_gently(bench):
    job, refusals = bench.job(), Refusals.beside(bench.queue.listing)
    bench.trouble = Rejected("sbatch: error: QOSMaxSubmitJobPerUserLimit")
    bench.wait(job, 40)
    assert 2 <= bench.submitted <= 5
    assert ["QOSMaxSubmitJob" in refusal.reason for refusal in refusals.since(0)] == [True]
    bench.trouble = None
    bench.wait(job)
    assert len(bench.jobs) == 1 and not refusals.since(0)


def test_a_copy_of_a_folder_leaves_the_originals_job_alone(bench, tmp_path):
    bench.wait(bench.job())
    cancel_step_jobs(shutil.copytree(tmp_path / "runs", tmp_path / "copy"))
    assert len(bench.jobs) == 1
    cancel_step_jobs((tmp_path / "runs").rename(tmp_path / "renamed"))
    assert not bench.jobs
