"""Load cases, from the study file to the store."""

import re

import numpy as np
import pytest

import orchestrator
from orchestrator import InputError, Problem, Study, StudyError
from orchestrator.scheduler.workers.deployment import slots_wanted
from tests.scheduler.cases.support import LOADS, assert_right, counts, frame, once_each
from tests.support import bowl, cli, run

ONE = ("search.initial=1", "stop.evaluations=1")
CASES = {"gust": {"load": 3}, "landing": {"load": 2}}


def python_study(folder, steps, cases=CASES, **problem):
    """Each step is whether it is per-case, and the body of a function of the inputs `v`."""
    tables = []
    for i, (per_case, body) in enumerate(steps):
        (folder / f"s{i}.py").write_text(f"import os\ndef f(v):\n    {body}\n")
        tables.append({"adapter": "python", "function": f"s{i}.py:f", "per_case": per_case})
    settings = {"stop": {"evaluations": 1}, "files": {"report": False}, "folder": folder}
    return Study(Problem({"x": (1, 2)}, **problem), tables, cases=cases, **settings)


def test_the_cases_of_one_design_run_at_the_same_time(tmp_path, client):
    all_meet = """
        [ $step = solve ] && touch "$here/$a-$case" && for _ in $(seq 600); do
          [ $(ls "$here" | grep -c "^$a-") = 3 ] && break; sleep 0.05
        done && { [ $(ls "$here" | grep -c "^$a-") = 3 ] || exit 1; }
    """
    results = run(frame(tmp_path, all_meet), client)
    assert_right(results)
    assert counts(tmp_path) == once_each(2)
    assert results.arrays(1)["stress"] == pytest.approx(np.divide(LOADS, results.table.a[0]))
    assert results.attempts.outcome.tolist() == ["ok", "ok"]


def test_the_default_number_of_workers_counts_the_cases(tmp_path):
    study = Study.from_file(frame(tmp_path), ["cluster.kind='slurm'", "search.q=2"])
    assert slots_wanted(study) == 6


def test_the_first_case_to_fail_gives_the_reason_whichever_ends_first(tmp_path, client):
    late = """
        [ "$case" = taxi ] && { touch "$here/failed"; exit 4; }
        [ "$case" = landing ] && until [ -e "$here/failed" ]; do sleep 0.05; done
        [ "$case" = landing ] && sleep 0.4 && exit 5
    """
    with pytest.raises(StudyError, match=r"step 'solve': in case 'landing', .* status 5"):
        run(frame(tmp_path, late), client, *ONE)


def test_no_case_starts_after_one_has_failed(tmp_path, client):
    with pytest.raises(StudyError, match="in case 'gust'"):
        run(frame(tmp_path, '[ "$case" = gust ] && exit 4'), client, *ONE, "cluster.workers=1")
    assert counts(tmp_path) == {"mesh": 1, "solve gust": 1}


def test_check_runs_every_case(tmp_path):
    shown = cli("check", frame(tmp_path)).stdout
    assert re.search(r"stress\[gust\] +2 +case-gust/solve.out, line 1", shown)
    assert counts(tmp_path) == once_each()


def test_texts_and_arrays_of_unlike_lengths_reach_a_later_step(tmp_path, client):
    steps = [
        (True, "return {'name': v['case'], 'curve': [1.0] * v['load'], 's': v['load']}"),
        (False, "open('new', 'w').write('7'); return {'n': sum(map(len, v['curve'])), "
                "'named': float(v['name'] == ['gust', 'landing'])}"),
        (True, "return {'t': v['s'] * v['n'] + len(v['curve']) + int(open('new').read())}"),
    ]  # fmt: skip
    results = orchestrator.run(python_study(tmp_path, steps, constraints="t <= 99"), client=client)
    assert results.table.named.tolist() == [1]
    assert results.arrays(1)["t"].tolist() == [3 * 5 + 3 + 7, 2 * 5 + 2 + 7]
    assert results.arrays(1)["curve[landing]"].tolist() == [1, 1]


def test_unlike_lengths_that_the_problem_uses_are_both_named(tmp_path, client):
    study = python_study(tmp_path, [(True, "return {'s': [1] * v['load']}")], constraints="s <= 1")
    with pytest.raises(StudyError, match=r"\(3,\) in case 'gust', and \(2,\) in case 'landing'"):
        orchestrator.run(study, client=client)


def test_one_case_still_gives_an_axis_and_a_users_own_case_is_kept(tmp_path, client):
    problem = {"constants": {"case": 5}, "constraints": "s['only'] <= 9"}
    study = python_study(tmp_path, [(True, "return {'s': v['case']}")], {"only": {}}, **problem)
    results = orchestrator.run(study, client=client)
    assert results.arrays(1)["s"].tolist() == [5]
    assert results.table.feasible.all()


def test_cases_and_per_case_steps_need_each_other(tmp_path):
    with pytest.raises(InputError, match="the study has no cases"):
        python_study(tmp_path, [(True, "pass")], None)
    with pytest.raises(InputError, match="no step runs for each case"):
        python_study(tmp_path, [(False, "pass")])


def test_changes_to_the_cases_are_noticed(tmp_path, client):
    run(frame(tmp_path), client, *ONE)
    with pytest.raises(InputError, match="in case 'gust', load was 3, and is now 4"):
        run(tmp_path, client, "cases.gust.load=4")
    with pytest.raises(InputError, match="in step 'sum', per_case has changed"):
        run(tmp_path, client, "steps.sum.per_case=true")
    with pytest.raises(InputError, match="the case 'crash' is new"):
        run(tmp_path, client, "cases.crash.load=9")


@pytest.mark.long
def test_outputs_are_read_again_from_the_folders_of_the_cases(tmp_path, client):
    spoil = """
        [ $step = solve ] && echo $value > load
        [ $step = post ] && echo 0 > load
        [ $step = sum ] && rm case-taxi/post.out
    """
    before = run(frame(tmp_path, spoil), client, *ONE).arrays(1)
    frame(
        tmp_path,
        spoil,
        {"outputs.stress": 'outputs.own = { file = "load", column = 1 }\noutputs.stress'},
    )
    assert "1 have new outputs" in cli("reread", tmp_path / "study.toml").stdout
    after = orchestrator.load(tmp_path / "study.results").arrays(1)
    assert after["own"].tolist() == LOADS
    assert after["twice"].tolist() == before["twice"].tolist()
    assert counts(tmp_path) == once_each()


def test_async_mode_with_a_pool_and_no_folders_kept(tmp_path, client):
    alone = '[ $step = solve ] && { mkdir "$here/held" || exit 1; sleep 0.1; rmdir "$here/held"; }'
    pool = ["cluster.pools.licence=1", "steps.solve.pools=['licence']"]
    more = ["search.mode='async'", "stop.evaluations=3", "files.keep='none'"]
    assert_right(run(frame(tmp_path, alone), client, *pool, *more))
    assert counts(tmp_path) == once_each(3)
    assert not list(tmp_path.glob("study.results/runs/*"))


def test_scratch_leaves_only_the_files_that_were_asked_for(tmp_path, client):
    (tmp_path / "scratch").mkdir()
    path = frame(tmp_path, 'case $PWD in "$here"/scratch/*) ;; *) exit 1 ;; esac')
    scratch = [f"cluster.scratch='{tmp_path}/scratch'", "cluster.copy_back=['solve.out']"]
    assert_right(run(path, client, *ONE, *scratch))
    home = tmp_path / "study.results/runs/00001/attempt-1"
    assert len(list(home.glob("case-*/solve.out"))) == 3
    assert not [*home.rglob("deck"), *home.rglob("post.out"), *(tmp_path / "scratch").iterdir()]


@pytest.mark.slow
def test_each_case_has_an_inner_study_of_its_own(tmp_path, client):
    bowl(tmp_path, edits={"[problem]": "[constants]\nload = 0\n[problem]", "= 16": "= 2"})
    step = {"adapter": "study", "study": "study.toml", "inputs": ["load"], "outputs": ["f"]}
    inner = (tmp_path / "study.toml").read_text().replace("g >= 1", "g >= 0")
    (tmp_path / "study.toml").write_text(inner)
    problem = Problem({"x": (0, 1)}, constraints="f <= 9", cases=CASES)
    step = {**step, "per_case": True}
    first = {"command": "echo {{ x }}"}
    study = Study(problem, [first, step], stop={"evaluations": 1}, folder=tmp_path)
    assert orchestrator.run(study, client=client).arrays(1)["f"].shape == (2,)
    assert len(list(tmp_path.glob("study.results/runs/00001/case-*/*.results"))) == 2
