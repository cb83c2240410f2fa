import pytest

from orchestrator import InputError, Problem
from orchestrator.simulation.simulation import Simulation
from orchestrator.simulation.usage import check_usage
from tests.support import cli

STUDY = """
[variables]
thickness = { bounds = [1, 5] }
width = { bounds = [1, 5] }

[problem]
minimize = ["mass"]

[[steps]]
templates = ["plate.inp"]
command = ["cat", "plate.inp"]
outputs.mass = { regex = 'THICKNESS (\\S+)' }

[stop]
evaluations = 5

[cluster]
workers = 1

[files]
report = false
"""
SUBCLASS = """
from orchestrator_adapters.command import CommandAdapter

class Mine(CommandAdapter):
    pass
"""


def warnings(folder, step, **problem):
    variables = {"a": {"bounds": [0, 1]}, "n": {"bounds": [1, 9], "type": "integer"}}
    return check_usage(Simulation.parse(Problem(variables, **problem), [step], folder))


def test_a_study_of_identical_runs_is_refused(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "plate.inp").write_text("THICKNESS 2.5\n")
    said = cli("run", tmp_path / "study.toml", status=2).stderr
    assert "'thickness'" in said
    assert "plate.inp" in said
    assert not (tmp_path / "study.results").exists()


@pytest.mark.long
def test_each_warning_is_given_once_where_the_user_looks(tmp_path):
    study, results = tmp_path / "study.toml", tmp_path / "study.results"
    study.write_text(STUDY)
    (tmp_path / "plate.inp").write_text("** {{ thickness }}\nTHICKNESS 2.5\n")
    assert "uses 'width'" in cli("check", study).stderr
    for said in (cli("run", study).stderr, (results / "study.log").read_text()):
        assert said.count("uses 'width'") == said.count("results never change") == 1
    assert "all 5 designs gave mass = 2.5" in cli("status", results).stdout


@pytest.mark.parametrize(
    ("step", "problem"),
    [
        ({"command": "echo {{ c }}"}, {"derived": {"b": "a * n", "c": "2 * b"}}),
        ({"command": "env", "env": {"A": "{{ a }}{% if n > 2 %}0{% endif %}"}}, {}),
        ({"command": "echo {{ a }}"}, {"minimize": "f * b", "derived": {"b": "n + 1"}}),
        ({"command": "true"}, {"minimize": "a * n"}),
        ({"adapter": "python", "function": "model.py:f"}, {}),
        ({"adapter": "mine.py:Mine", "command": "true"}, {}),
    ],
)
def test_the_ways_that_a_variable_is_used(tmp_path, step, problem):
    (tmp_path / "mine.py").write_text(SUBCLASS)
    assert warnings(tmp_path, step, **problem) == []


def test_constants_alone_do_not_make_runs_differ(tmp_path):
    problem = {"constants": {"k": 1}, "derived": {"b": "2 * k"}, "minimize": "a * f"}
    with pytest.raises(InputError, match="no variable reaches any step"):
        warnings(tmp_path, {"command": "echo {{ b }}"}, **problem)


def test_a_template_with_no_field(tmp_path):
    (tmp_path / "deck").write_text("T 2.5")
    [warning] = warnings(tmp_path, {"command": "echo {{ a * n }}", "templates": ["deck"]})
    assert "deck has no field" in warning
