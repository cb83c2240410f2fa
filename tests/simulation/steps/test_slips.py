"""The slips of a first adapter are put up with, or named."""

import pytest

from orchestrator import InputError, Problem, Study
from orchestrator.scheduler.operations.checks.trial import run_trial
from tests.simulation.support import setup_of

MINE = """\
from orchestrator import Adapter

class Mine(Adapter):
    def input_files(self, source):
        return {files}

    def run(self, step):
        step.execute({command})

    def read(self, step):
        return dict(y=float(step.stdout.read_text()))
"""


def study(folder, files="[]", command="['true']"):
    (folder / "mine.py").write_text(MINE.format(files=files, command=command))
    (folder / "mesh").touch()
    return Study(Problem({"x": (0, 1)}, "y"), [{"adapter": "mine.py:Mine"}], folder=folder)


def test_an_input_file_may_be_given_as_text(tmp_path):
    simulation = study(tmp_path, "[str(source / 'mesh')]").simulation
    assert setup_of(simulation).nodes[0].run.keys() >= {"the file mesh", "the file mine.py"}


@pytest.mark.parametrize(
    ("files", "message"),
    [("source / 'mesh'", "must return a list"), ("[source / 'msh']", "msh, which is not a file")],
)
def test_wrong_input_files_are_named_before_any_run(tmp_path, files, message):
    with pytest.raises(InputError, match=rf"steps\[1\].adapter: .*{message}"):
        study(tmp_path, files).check()


def test_a_command_may_hold_numbers(tmp_path):
    mine = study(tmp_path, command="['echo', step.inputs['x']]")
    assert run_trial(mine, {"x": 0.5}, tmp_path / "runs")[0].outputs == {"y": 0.5}


def test_a_command_in_one_string_is_a_fault_of_the_set_up(tmp_path):
    attempt = run_trial(study(tmp_path, command="'echo 1'"), {"x": 0}, tmp_path / "runs")[0].attempt
    assert attempt.outcome == "setup" and "['echo', '1']" in attempt.reason
