import subprocess
import sys

import numpy as np
import pandas as pd
import psutil
import pytest

import orchestrator
from orchestrator import Optimizer, Problem, Study, StudyError
from orchestrator.problem.results.evaluation import Evaluation
from orchestrator.scheduler.loop.stopping import no_further_stage
from orchestrator.store.database import Database, Stage
from orchestrator.study.settings import StopSettings
from tests.support import BOWL_OPTIMUM, bowl, calls, cli, run, when


def test_a_study_finds_the_optimum_and_a_second_run_adds_nothing(tmp_path, client):
    path = bowl(tmp_path, edits={"evaluations = 16": "evaluations = 22"})
    results = orchestrator.run(path, client=client)
    assert results.best["f"] == pytest.approx(BOWL_OPTIMUM, abs=1e-3)
    assert results.table.stage.tolist() == [0] * 8 + [1] * 4 + [2] * 4 + [3] * 4 + [4] * 2
    assert "22 evaluations" in results.stop_reason
    orchestrator.run(path, client=client)
    assert len(calls(tmp_path)) == 22
    pd.testing.assert_frame_equal(
        orchestrator.load(tmp_path / "study.results").table, results.table
    )
    predicted = results.predict([{"a": 0.5, "b": 0.5}])
    assert predicted.f[0] == pytest.approx(0.13, abs=1e-3)
    assert 0 < predicted.f_error[0] < 1e-2


@pytest.mark.slow
def test_one_seed_gives_the_same_designs_however_the_study_is_run(tmp_path, client):
    # Designs finish out of order, and some fail.
    path = bowl(tmp_path, f"{when('a > 0.8')} && exit 1; {when('b > 0.5')} && sleep 0.1")
    for workers in (1, 4):
        options = ("--set", f"cluster.workers={workers}", "--set", "stop.evaluations=20")
        cli("run", path, "--out", tmp_path / f"on{workers}", *options)
    for budget in (5, 10, 12, 20):
        resumed = run(path, client, f"stop.evaluations={budget}").table
        assert len(resumed) == budget
    assert (resumed.status == "failed").any()
    for workers in (1, 4):
        table = orchestrator.load(tmp_path / f"on{workers}").table
        pd.testing.assert_frame_equal(table, resumed, check_exact=True)
    assert len(calls(tmp_path)) == 60
    other = run(path, client, "search.seed=4", "stop.evaluations=8", out=tmp_path / "other").table
    assert not set(other.a) & set(resumed.a)


def test_ask_and_tell_choose_the_same_designs_as_the_scheduler(tmp_path, client):
    table = run(bowl(tmp_path), client).table
    optimizer = Optimizer(Study.from_file(tmp_path).problem, initial=8, seed=3)
    for _, stage in table.groupby("stage"):
        designs = optimizer.ask(len(stage))
        assert designs == stage[["a", "b"]].to_dict("records")
        for design, outputs in zip(designs, stage.to_dict("records"), strict=True):
            optimizer.tell(design, outputs)


def test_each_stage_fits_proposes_and_evaluates_on_the_workers(tmp_path, client):
    from distributed import get_task_stream

    with get_task_stream(client) as stream:
        run(bowl(tmp_path), client)
    names = [task["key"].partition("-")[0] for task in stream.data]
    assert [names.count(name) for name in ("fit", "propose", "evaluate")] == [4, 2, 16]


@pytest.mark.long
@pytest.mark.parametrize(
    ("rule", "key"),
    [
        ("stages = 2", "stop.stages"),
        ("target = 0.13", "stop.target"),
        ("no_improvement = 2", "stop.no_improvement"),
    ],
)
def test_stop_rules(tmp_path, client, rule, key):
    results = run(bowl(tmp_path, edits={"evaluations = 16": rule}), client)
    assert key in results.stop_reason
    table = results.table
    best = table.f.where(table.feasible, np.inf).groupby(table.stage).min().cummin().to_numpy()
    medians = np.array([table.f[table.stage <= stage].median() for stage in range(len(best))])
    enough = best - 1e-4 * abs(medians - best)
    met = {
        "stop.stages": np.arange(len(best)) >= 2,
        "stop.target": best <= 0.13,
        "stop.no_improvement": np.r_[False, False, best[2:] >= enough[:-2]],
    }[key]
    assert met.tolist() == [False] * (len(best) - 1) + [True]


@pytest.mark.parametrize("constant", [0, 1e6, -1e6])
def test_no_improvement_ignores_a_constant_in_the_objective(constant):
    def stalls(last):
        problem = orchestrator.Problem({"x": (0, 1)}, f"f + {constant}")
        database = Database(problem, stages=[Stage(1, "auto", 0, 0, "")])
        for id, (stage, f) in enumerate([(0, 9), (0, 5), (0, 1), (1, last)], 1):
            row = Evaluation(id, stage, {"x": id / 5}, "plan", "ok", {"f": f})
            database.evaluations.append(row)
        stop = StopSettings(no_improvement=1, improvement=0.1)
        return bool(no_further_stage(stop, database, 1))

    # A tenth of the gap from the median, 5, to the best, 1, is 0.4.
    assert stalls(0.7) and not stalls(0.5)


def test_the_time_limit_lets_running_solvers_finish(tmp_path, client):
    results = run(bowl(tmp_path, "sleep 1"), client, "stop.time=2s", "stop.evaluations=100")
    assert "stop.time" in results.stop_reason
    assert (results.table.status == "ok").sum() == len(calls(tmp_path)) < 8


def test_a_sweep_runs_its_baselines_and_plan_and_can_be_extended(tmp_path, client):
    edits = {'minimize = ["f"]\nconstraints = ["g >= 1"]': "[[baselines]]\na = 0.2\nb = 0.3"}
    path = bowl(tmp_path, edits=edits)
    results = run(path, client)
    assert len(results.table) == 9
    assert results.table.loc[0, ["a", "b", "f"]].tolist() == [0.2, 0.3, 0]
    assert results.best is None
    assert len(run(path, client, "search.initial=12").table) == len(calls(tmp_path)) == 13


def test_steps_are_chained_and_arrays_are_stored(tmp_path, client):
    (tmp_path / "model.py").write_text(
        "def load(inputs):\n"
        "    return {'total': inputs['twice'] + sum(inputs['series']), 'shape': [[1, 2], [3, 4]],\n"
        "            'note': 'text is no failure'}\n"
    )
    series = {"column": 1, "take": "all"}
    steps = [
        {
            "command": ["seq", "{{ n }}"],
            "outputs": {"series": series, "last": {"column": 1, "take": "last"}},
        },
        {"adapter": "python", "function": "model.py:load"},
    ]
    problem = Problem(
        {"n": {"bounds": [1, 5], "type": "integer"}},
        maximize=["total"],
        derived={"twice": "2 * last"},
    )
    results = orchestrator.run(Study(problem, steps, folder=tmp_path), client=client)
    assert "has been tried" in results.stop_reason
    assert sorted(results.table.total) == [3, 7, 12, 18, 25]
    arrays = results.arrays(results.best["id"])
    np.testing.assert_equal(arrays, {"series": [1, 2, 3, 4, 5], "shape": [[1, 2], [3, 4]]})


@pytest.mark.long
def test_a_crash_a_hang_and_a_nan_each_cost_one_design(tmp_path, client):
    (tmp_path / "model.py").write_text(
        "import os, time\n"
        "def simulate(inputs):\n"
        "    actions = {'crash': os.abort, 'hang': lambda: time.sleep(600)}\n"
        "    actions['nan'] = lambda: float('nan')\n"
        "    return {'f': actions.get(inputs['case'], lambda: 1.0)()}\n"
    )
    problem = Problem({"case": {"choices": ["crash", "hang", "nan", "fine"]}}, ["f"])
    steps = [{"adapter": "python", "function": "model.py:simulate", "timeout": "3s"}]
    table = orchestrator.run(Study(problem, steps, folder=tmp_path), client=client).table
    reasons = dict(zip(table.case, table.reason, strict=True))
    assert "signal 6" in reasons["crash"]
    assert "timed out" in reasons["hang"]
    assert "'f'" in reasons["nan"]
    assert table.dropna(subset="f").case.tolist() == ["fine"]


def test_a_misspelt_output_of_a_function_spends_no_budget(tmp_path, client):
    (tmp_path / "model.py").write_text("def simulate(inputs):\n    return {'weight': 1}\n")
    steps = [{"adapter": "python", "function": "model.py:simulate"}]
    with pytest.raises(StudyError, match="Did you mean 'weight'"):
        orchestrator.run(
            Study(Problem({"x": (0, 1)}, ["wieght"]), steps, folder=tmp_path), client=client
        )
    assert set(orchestrator.load(tmp_path / "study.results").table.status) == {"pending"}


@pytest.mark.long
def test_a_script_needs_no_main_guard(tmp_path):
    bowl(tmp_path, edits={"evaluations = 16": "evaluations = 4"})
    script = "import orchestrator\nprint(len(orchestrator.run('study.toml').table))\n"
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("4\n", "")


def test_every_port_of_the_embedded_cluster_is_on_loopback(client):
    processes = [
        psutil.Process(),
        *(psutil.Process(w.pid) for w in client.cluster.workers.values()),
    ]
    sockets = [s for p in processes for s in p.net_connections() if s.status == psutil.CONN_LISTEN]
    assert len(sockets) >= 14  # the scheduler's two, and three for each worker
    assert {s.laddr.ip for s in sockets} == {"127.0.0.1"}
