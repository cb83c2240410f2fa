"""Whole studies with gradients, on the guide's beam."""

import sys
from pathlib import Path

import numpy as np
import pytest

import orchestrator
from orchestrator import InputError, Problem, Study, StudyError
from tests.support import cli, run

GUIDE = Path(__file__).parents[2] / "docs/guides/gradients.md"


def beam(folder, old="", new=""):
    text = GUIDE.read_text().split("```toml\n")[1].split("```")[0] + "[files]\nreport = false\n"
    assert old in text
    (folder / "study.toml").write_text(text.replace(old, new) if old else text)
    return folder / "study.toml"


@pytest.mark.slow
def test_the_guides_study_and_what_uses_its_slopes(tmp_path, client):
    path = beam(tmp_path)
    first = run(path, client, "stop.evaluations=4")
    # Four results alone say little of a design that is not among them.
    design = {name: 1.1 * first.table[name].iloc[-1] for name in "bh"}
    exact = 3.2e7 / design["b"] / design["h"] ** 2
    assert first.predict(design).stress.item() == pytest.approx(exact, rel=0.05)
    results = run(path, client)
    assert results.best["b * h"] == pytest.approx(1600, rel=0.002)
    # The area goes as the limit to the power -2/3.
    assert (
        f"{1600 * (300 / 250) ** (-2 / 3):.0f}"[:3] in cli("what-if", path, "stress <= 300").stdout
    )
    assert "importance" in results.figures()


def test_a_failed_adjoint_and_gaps_leave_the_values(tmp_path, client):
    flaky = "n=$(ls ../.. | wc -l); [ $n = 2 ] && exit 1; [ $n = 3 ] && echo nan && echo 1 || "
    path = beam(
        tmp_path, "command = \"awk 'BEGIN { print -", f"command = \"{flaky}awk 'BEGIN {{ print -"
    )
    results = run(path, client, "stop.evaluations=3")
    assert (results.table.status == "ok").all() and "stress_slopes" not in results.arrays(2)
    np.testing.assert_array_equal(results.arrays(3)["stress_slopes"], [np.nan, 1])
    cli("reread", path)
    assert (orchestrator.load(path).table.status == "ok").all()


@pytest.mark.slow
def test_check_compares_them(tmp_path):
    assert "stress  ok" in cli("check", beam(tmp_path), "--gradients").stdout
    wrong = beam(tmp_path, "print -2 *", "print 2 *")
    assert "by h the sign is wrong" in cli("check", wrong, "--gradients", status=1).stdout


@pytest.mark.slow
def test_a_study_warns_of_wrong_slopes(tmp_path, client):
    path = beam(
        tmp_path, "print -{{ stress }} / {{ b }}; print -2", "print {{ stress }} / {{ b }}; print 2"
    )
    run(path, client, "stop.evaluations=14")
    assert "disagree with the values" in (tmp_path / "study.results/study.log").read_text()
    assert "slopes of 'stress' are missing or wrong" in cli("status", path).stdout


def test_mistakes_in_the_set_up_are_named(tmp_path, client):
    with pytest.raises(StudyError, match='take = "all"'):
        run(beam(tmp_path, ', take = "all"', ""), client)
    with pytest.raises(InputError, match="no step gives 'stress_slope'"):
        Study.from_file(beam(tmp_path, '"stress_slopes" }', '"stress_slope" }')).check()


@pytest.mark.slow
def test_a_function_with_load_cases(tmp_path, client):
    def solve(inputs):
        stress = inputs["force"] / inputs["side"] ** 2
        return {"stress": stress, "slope": [-2 * stress / inputs["side"]]}

    problem = Problem(
        {"side": (1, 9)}, "side", constraints=["stress <= 4"], gradients={"stress": "slope"}
    )
    step = {"adapter": "python", "function": solve, "per_case": True}
    tables = {"cases": {"gust": {"force": 36}, "taxi": {"force": 9}}, "files": {"report": False}}
    study = Study(problem, [step], search={"q": 1}, stop={"evaluations": 5}, **tables)
    assert orchestrator.run(study, tmp_path / "out", client=client).best["side"] < 3.03


def test_a_dakota_driver_is_asked_for_them(tmp_path, client):
    (tmp_path / "driver.py").write_text(
        "import sys\n"
        "lines = [line.split() for line in open(sys.argv[1])]\n"
        "x, y = float(lines[1][0]), float(lines[2][0])\n"
        "assert [line[0] for line in lines if 'ASV' in line[1]] == ['1', '3', '3']\n"
        "print(x, 'f', x * y, x + y, '[', y, x, '] [1.0D0 NaN]', file=open(sys.argv[2], 'w'))\n"
    )
    step = {"adapter": "dakota", "command": [sys.executable, "driver.py"], "files": ["driver.py"]}
    step |= {"responses": ["f", "g"], "lengths": {"g": 2}, "gradients": ["g"]}
    problem = Problem(
        {"x": (1, 3), "y": (2, 4)}, "f", constraints="g >= 1", gradients={"g": "g_slopes"}
    )
    study = Study(
        problem, [step], stop={"evaluations": 1}, files={"report": False}, folder=tmp_path
    )
    results = orchestrator.run(study, client=client)
    x, y = results.table.x[0], results.table.y[0]
    np.testing.assert_allclose(results.arrays(1)["g_slopes"], [[y, x], [1, np.nan]])


def test_an_adapters_setting_with_the_name_of_a_steps_key_is_refused(tmp_path):
    (tmp_path / "own.py").write_text(
        "from orchestrator import Adapter\n"
        "class Own(Adapter):\n"
        "    optional: str\n"
        "    def run(self, step): pass\n"
        "    def read(self, step): return {}\n"
    )
    steps = [{"adapter": "own.py:Own", "optional": "mesh"}]
    with pytest.raises(InputError, match=r"has a setting 'optional'.*Rename"):
        Study(Problem({"x": (0, 1)}, "f"), steps, folder=tmp_path)
