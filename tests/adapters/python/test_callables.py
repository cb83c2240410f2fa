"""A Python callable as a step."""

import functools
import os
import random
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

import orchestrator
from orchestrator import DesignFailed, InputError, Problem, SetupError, Study
from tests.simulation.support import as_jobs, evaluate, setup_of

PROBLEM = Problem({"x": (0, 1)}, minimize="f")

SCRIPT = """
import dataclasses, enum, functools, sys
import numpy as np
import helper
from helper import offset
from orchestrator import Problem, Study
from orchestrator.simulation.setups.input_files import Hashes
from orchestrator.simulation.setups.setup import setup_of

class Alloy(enum.Enum):
    STEEL = 210

@dataclasses.dataclass
class Bar:
    area: float
    @property
    def stiffness(self):
        return self.area * Alloy.STEEL.value

@functools.lru_cache
def factorial(n):
    return n * factorial(n - 1) if n else 1

TAGS, unused = {"a", "b", "c", "d"}, "spare"

def make(weights, bar):
    def simulate(inputs, power=2):
        known = sum(tag in {"a", "b", "z"} for tag in TAGS)
        f = weights.sum() * inputs["x"] ** power + bar.stiffness + factorial(3) + known
        return {"f": f + helper.twice(1) + offset()}
    return simulate

study = Study(Problem({"x": (0, 1)}, minimize="f"), [make(np.array([1.0, 3.0]), Bar(0.1))])
"""
HELPER = "SHIFT = 100\ndef twice(x):\n    return 2 * x\ndef offset():\n    return SHIFT\n"


def adapter_of(step, folder="."):
    return Study(PROBLEM, [step], folder=folder).simulation.steps[0].adapter


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    """Runs the script as a cell, with a fresh `helper` module, and returns its study."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run(old="", new="", cell="<cell 1>"):
        (tmp_path / "helper.py").write_text(HELPER.replace(old, new))
        names = {"__name__": "__main__"}
        exec(compile(SCRIPT.replace(old, new), cell, "exec"), names)
        del sys.modules["helper"]
        (tmp_path / "helper.py").unlink()
        return names["study"]

    return run


def digest(study):
    return setup_of(study.simulation).digest


def test_a_notebooks_function_runs_where_its_modules_are_not(notebook, bench):
    adapter = notebook().simulation.steps[0].adapter
    assert bench.evaluate(adapter, x=0.5) == {"f": 1 + 21 + 6 + 2 + 2 + 100}
    assert not list(bench.step.folder.glob("*.pickle"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("** power", "* power"),
        ("power=2", "power=3"),
        ("3.0]", "3.5]"),
        ("Bar(0.1)", "Bar(0.2)"),
        ("self.area *", "self.area /"),
        ("210", "70"),
        ("else 1", "else 2"),
        ('"d"', '"z"'),
        ("2 * x", "3 * x"),
        ("SHIFT = 100", "SHIFT = 101"),
    ],
)
def test_a_change_of_code_or_value_changes_the_digest(notebook, old, new):
    assert digest(notebook(old, new)) != digest(notebook())


def test_comments_places_and_unused_values_do_not(notebook):
    moved = notebook("def make", "# a note\n\ndef make", cell="<cell 9>")
    assert digest(moved) == digest(notebook("spare", "other")) == digest(notebook())


def test_the_next_process_has_the_same_digest(tmp_path):
    (tmp_path / "helper.py").write_text(HELPER)
    (tmp_path / "script.py").write_text(
        SCRIPT + "print(setup_of(study.simulation.graphs[''], Hashes())[0].digest)"
    )
    command = [sys.executable, tmp_path / "script.py"]
    first, second = (
        subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "12"
    )
    assert first == second != b""


@pytest.mark.parametrize("draw", [random.random, np.random.random])
def test_the_global_random_state_is_not_the_functions(bench, draw):
    def noisy(inputs):
        return {"f": draw()}

    adapter = adapter_of(noisy)
    draw()
    assert adapter_of(noisy).function.digest == adapter.function.digest
    assert bench.evaluate(adapter) != bench.evaluate(adapter)


@pytest.mark.long
def test_a_study_runs_resumes_and_stores_no_pickle(tmp_path, client):
    def study(centre, evaluations):
        steps = [
            lambda inputs: {"gap": inputs["x"] - centre, "pid": os.getpid()},
            {"function": lambda inputs: {"f": inputs["gap"] ** 2}, "timeout": 60},
        ]
        search, stop = {"initial": 3}, {"evaluations": evaluations}
        return Study(PROBLEM, steps, search=search, stop=stop, folder=tmp_path)

    first = orchestrator.run(study(0.25, 2), client=client).table
    results = orchestrator.run(study(0.25, 3), client=client)
    table = results.table
    assert table.f.tolist() == pytest.approx(((table.x - 0.25) ** 2).tolist())
    assert table.pid[:2].tolist() == first.pid.tolist()
    assert len({*table.pid, os.getpid()}) == 4
    stored = (results.folder / "study.h5").read_bytes()
    assert b"cloudpickle" not in stored
    assert study(0.25, 3).simulation.steps[0].adapter.function.pickle[:40].encode() not in stored
    with pytest.raises((InputError, orchestrator.StudyError), match="function was '<lambda>"):
        orchestrator.run(study(0.5, 4), client=client)


def test_a_step_job_gets_it(tmp_path):
    def scaled(factor, inputs):
        return {"f": factor * inputs["x"]}

    simulation = Study(PROBLEM, [functools.partial(scaled, 6)], folder=tmp_path).simulation
    record = evaluate(simulation, tmp_path / "runs", {"x": 0.5}, runtime=as_jobs("step1"))
    assert record.outputs == {"f": 3}


def test_a_module_imported_on_the_way_is_an_input_file(bench):
    def simulate(inputs):
        import late_helper

        return {"f": late_helper.twice(inputs["x"])}

    path = bench.write("late_helper.py", HELPER)
    assert adapter_of(simulate).input_files(bench.source) == [path]
    assert bench.evaluate(adapter_of(simulate), x=2) == {"f": 4}


def test_a_module_that_cannot_be_copied_is_imported(tmp_path, monkeypatch, bench):
    text = "import threading\nLOCK = threading.Lock()\ndef f(_):\n  with LOCK: return {'f': 1}"
    (tmp_path / "locked_model.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    assert bench.evaluate(adapter_of(__import__("locked_model").f), x=2) == {"f": 1}


def test_an_error_or_a_crash_fails_only_the_design(bench):
    with pytest.raises(DesignFailed, match=r"ZeroDivisionError.*, line \d+"):
        bench.evaluate(adapter_of(lambda inputs: {"f": 1 / inputs["x"]}), x=0)
    with pytest.raises(DesignFailed, match="status 3"):
        bench.evaluate(adapter_of(lambda inputs: os._exit(3)), x=0)


def test_another_version_of_python_is_refused(bench):
    adapter = adapter_of(lambda inputs: inputs)
    other = adapter.model_copy(update={"function": replace(adapter.function, python="3.2")})
    with pytest.raises(SetupError, match=r"comes from Python 3\.2"):
        bench.evaluate(other, x=0)


def test_mistakes():
    lock = threading.Lock()
    for steps, message in [
        ([lambda inputs: lock], r"<lambda> cannot be sent.*lock.*inside the function"),
        ([lambda x, y: x], "must take one argument"),
        (["model.py:simulate"], "a dict of settings or a function"),
        (lambda inputs: inputs, "a list of steps"),
    ]:
        with pytest.raises(InputError, match=message):
            Study(PROBLEM, steps)
