"""A step that takes a table's columns in a loop must not lose the one that has a bad cell."""

import re

import pytest

from orchestrator import Problem, SetupError, Study
from orchestrator_adapters.inputs.templates import Template
from orchestrator_adapters.python import PythonAdapter
from tests.simulation.support import as_jobs, evaluate

GAP = "left,right,note\n1,2,start\n3,,\n"
PLACE = r"t\.csv, row 3, column 2 \('right'\)"


def table(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    return Problem({"x": (0, 1)}, "x", data={"t": tmp_path / "t.csv"}).data["t"]


@pytest.mark.parametrize(
    "text",
    [
        "{% for name in t %}{{ t[name] | sum }} {% endfor %}",
        "{% for column in t.values() %}{{ column | sum }} {% endfor %}",
        "{{ t['left'] | sum }} {% if 'right' in t %}{{ t.get('right') | sum }} {% endif %}",
    ],
)
def test_a_template(tmp_path, text):
    assert Template(text).render({"t": table(tmp_path, GAP.replace("3,", "3,4"))}) == "4.0 6.0 "
    with pytest.raises(SetupError, match=PLACE):
        Template(text).render({"t": table(tmp_path, GAP)})


def test_a_function(bench, tmp_path):
    bench.write("m.py", b'def f(x):\n    return {"y": sum(map(sum, dict(x["t"]).values()))}\n')
    adapter = PythonAdapter(function="m.py:f")
    assert bench.evaluate(adapter, t=table(tmp_path, GAP.replace("3,", "3,4"))) == {"y": 10}
    with pytest.raises(SetupError, match=PLACE):
        bench.evaluate(adapter, t=table(tmp_path, GAP))


def test_a_step_that_is_a_batch_job(tmp_path):
    problem = Problem({"x": (0, 1)}, "x", data={"t": table(tmp_path, GAP)})
    simulation = Study(problem, [{"command": "echo {{ t | list }}"}], folder=tmp_path).simulation
    attempt = evaluate(simulation, tmp_path / "runs", {"x": 0}, runtime=as_jobs("step1")).attempt
    assert attempt.outcome == "setup" and re.search(PLACE, attempt.reason)
