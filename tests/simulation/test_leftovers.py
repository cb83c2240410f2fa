"""A step's outputs come from that step."""

import pytest

import orchestrator
from orchestrator import Problem, Study
from orchestrator.scheduler.log import Display, StudyLog
from orchestrator.scheduler.operations.reread import reread_study
from orchestrator.simulation.folders import files
from orchestrator.simulation.simulation import Simulation
from orchestrator.store.folder import ResultsFolder
from tests.simulation.support import as_jobs, evaluate

STRESS = {"file": "result.out", "regex": r"STRESS (\S+)"}
DONE = [{"text": "DONE", "file": "result.out"}]
CRUISE = {
    "command": "printf 'STRESS 100\\nSAG 3\\nDONE\\n' > result.out",
    "outputs": {"cruise": STRESS},
    "require": DONE,
}
PLUGIN = """
from orchestrator import Adapter

class Solver(Adapter):
    script: str
    output: str

    def output_names(self):
        return [self.output]

    def run(self, step):
        step.execute(["sh", "-c", self.script])

    def read(self, step):
        step.origins[self.output] = "out, line 1"
        return {self.output: float((step.folder / "out").read_text())}
"""


def simulation(folder, *steps):
    return Simulation.parse(Problem({"t": {"bounds": [0.1, 1]}}), steps, folder)


def attempt(folder, *steps, t=0.75, runtime=None):
    return evaluate(simulation(folder, *steps), folder / "runs", {"t": t}, runtime=runtime)


def gust(command, **output):
    return {"command": command, "outputs": {"gust": STRESS | output}}


def study(folder, *steps):
    settings = {"baselines": [{"t": 0.75}], "files": {"report": False}, "folder": folder}
    return Study(Problem({"t": (0.1, 1)}), steps, **settings)


def again(folder, *steps):
    """The design's row, once its outputs have been read again."""
    results = ResultsFolder(folder / "study.results")
    reread_study(study(folder, *steps), results, StudyLog(results.log, Display()), keep=False)
    return orchestrator.load(results.path).table.iloc[0]


def test_a_step_that_gives_up_fails(tmp_path):
    step = gust("""awk 'BEGIN { if ({{ t }} <= 0.5) print "STRESS 400" > "result.out" }'""")
    assert attempt(tmp_path, CRUISE, step, t=0.25).outputs == {"cruise": 100, "gust": 400}
    record = attempt(tmp_path, CRUISE, step, t=0.75)
    assert "did not write result.out" in record.attempt.reason


@pytest.mark.parametrize(
    "step",
    [
        gust("echo gave up"),
        gust("echo gave up", file="./result.out", regex=r"STRESS\s+(\d+)"),
        gust("echo gave up >> result.out"),
        gust("cat result.out; chmod 600 result.out"),
        gust("echo plotting", regex=r"SAG (\S+)"),
        gust("true || echo SAG 1 > result.out", regex=r"SAG (\S+)"),
        {"command": "echo gave up", "require": DONE},
        {"command": "echo gave up >> result.out", "require": DONE},
    ],
)
def test_an_earlier_steps_result_is_not_taken(tmp_path, step):
    record = attempt(tmp_path, CRUISE, step)
    assert (record.attempt.outcome, record.attempt.step) == ("failed", "step2")
    assert "this step" in record.attempt.reason


@pytest.mark.parametrize(
    ("step", "value"),
    [
        (gust("true"), 100),
        (gust(CRUISE["command"]), 100),
        (gust("echo STRESS 40 >> result.out", take="max"), 40),
        (gust(CRUISE["command"] + "; echo STRESS 40 >> result.out", take="mean"), 70),
        (gust("grep SAG result.out > a; sed s/SAG/STRESS/ a > result.out"), 3),
        (gust("echo STRESS 7 >> result.out") | {"forbid": DONE}, 7),
    ],
)
def test_what_is_the_steps_to_read(tmp_path, step, value):
    record = attempt(tmp_path, CRUISE, step)
    assert record.outputs == {"cruise": 100, "gust": value}, record.attempt.reason


def test_rows_that_continue_a_table(tmp_path):
    first = {"command": "printf 'time drag\\n1 10\\n2 20\\n' > h"}
    drag = {"file": "h", "column": "drag", "take": "mean"}
    second = {"command": "printf '3 1\\n4 3\\n' >> h", "outputs": {"drag": drag}}
    assert attempt(tmp_path, first, second).outputs == {"drag": 2}


@pytest.mark.parametrize(("then", "outputs"), [(":", {}), ("echo STRESS 2 >> $f", {"gust": 2})])
def test_an_earlier_try_does_not_count(tmp_path, then, outputs):
    script = f"f=result.out; if [ -e $f ]; then {then}; else echo STRESS 9 busy > $f; exit 1; fi"
    retry = {"retry_on": [{"text": "busy", "file": "result.out"}], "retry_wait": 0.01}
    record = attempt(tmp_path, gust(script, take="max") | retry)
    assert record.outputs == outputs
    assert outputs or "an earlier try left it" in record.attempt.reason


@pytest.mark.parametrize("key", ["files", "templates"])
def test_a_staged_number_is_not_a_result(tmp_path, key):
    (tmp_path / "result.out").write_text("T {{ t }}\nSTRESS 5\n")
    staged = {key: ["result.out"]}
    assert "came from `files`" in attempt(tmp_path, gust("echo no") | staged).attempt.reason
    solved = gust("echo STRESS 6 >> result.out", take="first") | staged
    assert attempt(tmp_path, solved, t=0.5).outputs == {"gust": 6}


def test_any_adapter_that_gives_origins_is_covered(tmp_path):
    (tmp_path / "solver.py").write_text(PLUGIN)
    first = {"adapter": "solver.py:Solver", "script": "echo 1 > out", "output": "a"}
    second = first | {"script": "echo 2 > out", "output": "b"}
    assert attempt(tmp_path, first, second).outputs == {"a": 1, "b": 2}
    idle = attempt(tmp_path, first, second | {"script": "true"}, t=0.5)
    assert "did not write out" in idle.attempt.reason


def test_in_a_batch_job(tmp_path):
    record = attempt(tmp_path, CRUISE, gust("echo gave up"), runtime=as_jobs("step2"))
    assert "did not write result.out" in record.attempt.reason


@pytest.mark.parametrize("is_copied", [False, True])
def test_reread_takes_a_new_value_from_the_first_steps_own_file(tmp_path, client, is_copied):
    second = gust("echo STRESS 400 SAG {{ t }} > result.out")
    orchestrator.run(study(tmp_path, CRUISE, second), client=client)
    for path in tmp_path.rglob("*") if is_copied else ():
        path.touch()
    first = CRUISE | {"outputs": {"sag": STRESS | {"regex": r"SAG (\S+)"}}}
    assert again(tmp_path, first, second)[["sag", "gust"]].tolist() == [3, 400]


def test_a_file_that_was_too_large_to_keep_is_not_read_as_the_first_steps(tmp_path, client):
    big = CRUISE | {
        "command": f"{CRUISE['command']}; truncate -s {files.COPIED_BYTES + 1} result.out"
    }
    second = gust("echo STRESS 400 SAG {{ t }} > result.out")
    orchestrator.run(study(tmp_path, big, second), client=client)
    assert again(tmp_path, big, second)[["cruise", "gust"]].tolist() == [100, 400]
    first = big | {"outputs": {"sag": STRESS | {"regex": r"SAG (\S+)"}}}
    assert again(tmp_path, first, second).status == "outdated"


def test_a_deck_that_is_updated_in_place(tmp_path):
    (tmp_path / "case.json").write_text('{"t": {{ t }}, "stress": 0.5}')
    stress = {"stress": {"file": "case.json", "json": "stress"}}
    step = {"command": "echo gave up", "templates": ["case.json"], "outputs": stress}
    assert "did not write case.json" in attempt(tmp_path, step).attempt.reason


@pytest.mark.solver("ccx")
def test_calculix_with_one_job_name_twice(tmp_path):
    """A unit cube's mass is its density."""
    corners = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    nodes = "".join(f"{n}, {x}, {y}, {z}\n" for n, (x, y, z) in enumerate(corners, 1))
    steps = []
    for name, density in (("light", 2), ("heavy", 5)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "cube.inp").write_text(
            f"*NODE, NSET=ALL\n{nodes}*ELEMENT, TYPE=C3D8, ELSET=E\n1, 1, 2, 3, 4, 5, 6, 7, 8\n"
            "*BOUNDARY\n1, 1, 3\n2, 1, 3\n3, 1, 3\n4, 1, 3\n*MATERIAL, NAME=M\n*ELASTIC\n1., 0.\n"
            f"*DENSITY\n{density}.\n*SOLID SECTION, ELSET=E, MATERIAL=M\n*STEP\n*STATIC\n"
            "*CLOAD\n5, 3, {{ t }}\n*EL PRINT, ELSET=E, TOTALS=ONLY\nEMAS\n*END STEP\n"
        )
        steps.append({"adapter": "calculix", "deck": f"{name}/cube.inp", "outputs": {name: "mass"}})
    record = attempt(tmp_path, *steps)
    assert record.outputs == pytest.approx({"light": 2, "heavy": 5}), record.attempt.reason


def test_dakota_with_one_results_file_twice(tmp_path):
    steps = [
        {
            "adapter": "dakota",
            "command": ["sh", "-c", f"echo {value} > results.out"],
            "results_file": "results.out",
            "responses": [name],
        }
        for name, value in (("a", 1), ("b", 2))
    ]
    assert attempt(tmp_path, *steps).outputs == {"a": 1, "b": 2}
