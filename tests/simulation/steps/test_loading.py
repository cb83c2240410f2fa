"""Local adapter classes, and plugins that are broken."""

import os
import pickle
import shutil

import pytest

import orchestrator
from orchestrator import InputError, Problem, Study
from orchestrator.scheduler.workers.tasks import _run_apart, inspect
from orchestrator.simulation.folders.bundle import Bundle, discard
from orchestrator.simulation.folders.parcel import Parcel
from orchestrator.simulation.folders.runs import Runs
from orchestrator.simulation.node import Node
from orchestrator.simulation.setups.input_files import Hashes, InputFiles
from orchestrator.simulation.setups.recipe import Recipe
from orchestrator.simulation.simulation import Simulation
from orchestrator.simulation.worker.job import Job
from orchestrator.testing import AdapterContract
from tests.simulation.support import as_jobs, evaluate
from tests.support import cli

PROBLEM = Problem({"x": (0, 1)}, "y")
STEP = {"adapter": "mine.py:Mine", "gain": 3}
MINE = """\
from __future__ import annotations
from pathlib import Path
from orchestrator import Adapter

class Mine(Adapter):
    gain: float
    file: Path = Path("y")

    def run(self, step):
        (step.folder / self.file).write_text(str(self.gain * step.inputs["x"] + 1))

    def read(self, step):
        return {"y": float((step.folder / self.file).read_text()), "number": step.id}
"""


class TestLocalClass(AdapterContract):
    adapter = "mine.py:Mine"
    settings = {"gain": 3}  # noqa: RUF012
    inputs = {"x": 0.5}  # noqa: RUF012
    expected = {"y": 2.5}  # noqa: RUF012
    failing_inputs = {"x": float("inf")}  # noqa: RUF012

    def write_files(self, source):
        (source / "mine.py").write_text(MINE)


def test_a_steps_batch_job_loads_the_class_and_knows_the_id(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    simulation = Simulation.parse(PROBLEM, [STEP], tmp_path)
    record = evaluate(simulation, tmp_path / "runs", {"x": 0.5}, 7, as_jobs("step1"))
    assert record.outputs == {"y": 2.5, "number": 7}


@pytest.mark.slow
def test_workers_run_a_local_class_and_see_an_edit(tmp_path, client):
    for offset in (1, 2):
        (tmp_path / "mine.py").write_text(MINE.replace("+ 1", f"+ {offset}"))
        study = Study(
            PROBLEM, [STEP], search={"initial": 3}, stop={"evaluations": 3}, folder=tmp_path
        )
        table = orchestrator.run(study, out=tmp_path / f"out{offset}", client=client).table
        assert table.y.tolist() == pytest.approx((3 * table.x + offset).tolist())
        assert table.number.tolist() == [1, 2, 3]


def test_the_file_is_an_input_and_reaches_a_worker_with_no_shared_disk(tmp_path):
    source, token = tmp_path / "study", f"loading-{os.getpid()}"
    source.mkdir()
    (source / "mine.py").write_text(MINE)
    simulation = Simulation.parse(PROBLEM, [STEP], source)
    graph = simulation.graphs[""]
    bundle = Bundle.of(InputFiles.of(graph, "step1", Hashes(), ()).files)
    assert list(bundle.files) == [str(source / "mine.py")]
    recipe = pickle.dumps(Recipe.unchecked(graph))
    shutil.rmtree(source)
    there = pickle.loads(pickle.dumps(simulation))
    assert inspect(there, source / "witness") == (None, False)
    job = Job(
        pickle.loads(recipe), Runs(source), {"x": 0.5}, 1, 1, [Node("step1")], {}, token=token
    )
    try:
        assert _run_apart(job, bundle, Parcel({})).report.results[0].outputs["y"] == 2.5
    finally:
        discard(token)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("mien.py:Mine", MINE, "not found.*Did you mean 'mine.py'"),
        ("mine.py:Mien", MINE, "no class 'Mien'. Did you mean 'Mine'"),
        ("mine.py", MINE, "write a local adapter as"),
        ("mine.py:Mine", "\nimport absent_module", "at line 2 .*absent_module"),
        ("mine.py:Mine", "class Mine(", "SyntaxError.*line 1"),
        ("mine.py:Mine", "raise SystemExit(3)", "cannot be imported"),
        ("mine.py:Mine", "class Mine: pass", "not an adapter"),
        ("mine.py:Mine", MINE.replace("def read", "def raed"), "no method `read`"),
    ],
)
def test_errors(tmp_path, name, text, message):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(InputError, match=rf"steps\[1\].adapter: .*{message}"):
        Simulation.parse(PROBLEM, [{**STEP, "adapter": name}], tmp_path).check()


def test_a_broken_plugin_breaks_no_other(tmp_path):
    info = tmp_path / "broken-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: broken\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[orchestrator.adapters]\nbad = broken:Bad\n")
    (tmp_path / "broken.py").write_text("raise SystemExit('no licence')")
    listing = cli("list", env={**os.environ, "PYTHONPATH": str(tmp_path)}).stdout
    rows = dict(line.split(None, 1) for line in listing.splitlines() if line.startswith("  "))
    assert "BROKEN" in rows["bad"] and "no licence" in rows["bad"]
    assert "BROKEN" not in rows["command"] + rows["python"] + rows["dakota"]
