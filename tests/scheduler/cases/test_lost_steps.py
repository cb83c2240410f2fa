"""A lost run repeats only the step that it lost, and that step finds none of its own files."""

import json
import os
from collections import Counter

import pytest

import orchestrator
from orchestrator import Problem, Study, StudyError
from tests.benchmarks.chaos import GraphChaos
from tests.scheduler.cases.support import assert_right, counts, frame, once_each
from tests.support import bowl, calls, cli, processes_in, run, start, wait_for

ONE = ("search.initial=1", "stop.evaluations=1")
MESH = {"[[steps]]": '[[steps]]\nname = "mesh"\ncommand = "echo made >> mesh; echo 7"\n'
        "outputs.cells = { column = 1 }\n[[steps]]"}  # fmt: skip


@pytest.mark.parametrize("scratch", [False, True])
def test_each_step_is_lost_once(tmp_path, client, scratch):
    (tmp_path / "scratch").mkdir()
    settings = [f"cluster.scratch='{tmp_path}/scratch'", "cluster.copy_back=[]"] * scratch
    path = frame(tmp_path, "once && kill -9 $$")
    results = run(path, client, *ONE, "failures.losses=3", *settings)
    assert_right(results)
    assert counts(tmp_path) == once_each(2)
    assert counts(tmp_path, "end") == once_each()
    *earlier, last = results.attempts.outcome
    assert set(earlier) == {"lost"} and last == "ok"


def test_a_case_that_is_always_lost_fails_the_design_by_name(tmp_path, client):
    path = frame(tmp_path, '[ "$case" = landing ] && kill -9 $$')
    with pytest.raises(StudyError, match=r"in case 'landing', lost 2 times"):
        run(path, client, *ONE, "failures.losses=2")
    assert (counts(tmp_path)["mesh"], counts(tmp_path)["solve landing"]) == (1, 2)


def test_a_study_with_no_cases_keeps_its_mesh_too(tmp_path, client):
    first = """
        [ -e half ] && exit 1; touch half; echo added >> mesh
        mkdir "$here/once" 2>/dev/null && kill -9 $$
    """
    results = run(bowl(tmp_path, first, MESH), client, *ONE)
    assert results.attempts.outcome.tolist() == ["lost", "ok"]
    assert results.table.cells.tolist() == [7]
    old, new = sorted(results.folder.glob("runs/00001/*"))
    assert (new / "mesh").read_text() == "made\nadded\n"
    assert (new / "mesh.stdout").stat().st_mtime_ns == (old / "mesh.stdout").stat().st_mtime_ns
    assert len(calls(tmp_path)) == 2


def test_a_full_path_among_the_outputs_follows_its_file(tmp_path, client):
    (tmp_path / "mesh.py").write_text(
        "import pathlib\ndef f(v):\n"
        "    (path := pathlib.Path('mesh').resolve()).write_text('7')\n"
        "    return {'mesh': str(path)}\n"
    )
    lost_once = f'mkdir "{tmp_path}/once" 2>/dev/null && kill -9 $$'
    solve = f"{lost_once}; cat {{{{ mesh }}}}; echo {{{{ x }}}} >&2"
    steps = [
        {"adapter": "python", "function": "mesh.py:f"},
        {"command": solve, "outputs": {"cells": {"column": 1}}},
    ]
    (tmp_path / "scratch").mkdir()
    settings = {"stop": {"evaluations": 1}, "cluster": {"scratch": str(tmp_path / "scratch")}}
    study = Study(
        Problem({"x": (0, 1)}), steps, folder=tmp_path, files={"report": False}, **settings
    )
    results = orchestrator.run(study, client=client)
    assert results.attempts.outcome.tolist() == ["lost", "ok"]
    assert results.table.cells.tolist() == [7]


def test_a_mesh_that_the_lost_step_spoilt_for_good_is_made_again(tmp_path, client):
    """A file of over 64 MB has no copy to go back to."""
    edits = {'"sh step.sh mesh {{ a }}"': '"sh step.sh mesh {{ a }}; truncate -s 70M big"'}
    first = """
        [ $step = sum ] && [ $(wc -c < big) != 73400320 ] && exit 1
        [ $step = sum ] && once && echo spoilt > big && kill -9 $$
    """
    assert_right(run(frame(tmp_path, first, edits), client, *ONE, "files.keep='none'"))
    assert counts(tmp_path) == once_each() + Counter(["mesh", "sum"])


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["kill", "stop --now"])
def test_a_resumed_study_runs_only_the_step_that_was_cut_short(tmp_path, client, ending):
    path = frame(tmp_path, '[ "$step $case" = "post landing" ] && once && sleep 600')
    options = [f"--set={setting}" for setting in (*ONE, "cluster.workers=1")]
    with start("run", path, *options) as process:
        wait_for((tmp_path / "once-post-landing").exists, 200)
        process.kill() if ending == "kill" else cli("stop", "--now", path)
        process.wait(60)
    wait_for(lambda: not processes_in(tmp_path))
    assert_right(run(path, client, *ONE))
    assert counts(tmp_path) == once_each() + Counter(["post landing"])
    assert orchestrator.load(path).attempts.outcome.tolist()[1:] == ["ok"]


@pytest.mark.long
@pytest.mark.parametrize("moment", ["as it ends", "while it is read"])
def test_a_solver_that_had_exited_is_not_run_again(tmp_path, moment):
    """Its worker is killed."""
    output = """outputs.n = { file = "long", regex = '(\\d+)', take = "max" }"""
    path = bowl(tmp_path, edits={"outputs.g": f"{output}\noutputs.g"})
    with (tmp_path / "solver.sh").open("a") as script:
        script.write("seq 300000 > long\n")
    if moment == "while it is read":
        with start("run", path, *(f"--set={setting}" for setting in ONE)) as process:
            (note,) = wait_for(
                lambda: [*tmp_path.glob("*/runs/*/*/.steps/*.files.json")], pause=0.001
            )
            os.kill(int(json.loads(note.with_name("solve.result.json").read_text())["worker"]), 9)
            assert process.wait(100) == 0
    else:
        with (tmp_path / "solver.sh").open("a") as script:
            script.write("kill -9 $(ps -o ppid= $PPID)\n")
        cli("run", path, *(f"--set={setting}" for setting in ONE))
    assert orchestrator.load(path).table.n.tolist() == [300000] and len(calls(tmp_path)) == 1


@pytest.mark.slow
def test_a_short_chaos_run(tmp_path):
    chaos = GraphChaos(tmp_path, seed=1, evaluations=3)
    chaos.run(kills=4)
    assert chaos.kills["coordinator"] and chaos.kills["worker"]
    assert not chaos.faults
