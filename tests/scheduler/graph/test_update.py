"""After an edit: what `run` says, and what `--update`, `--keep`, `reread` and `verify` do."""

import shutil
from collections import Counter

import pytest

import orchestrator
from orchestrator import InputError, StudyError
from orchestrator.cli.results.status import show_status
from orchestrator.cli.studies.verify import verify_designs
from tests.scheduler.cases.support import frame
from tests.scheduler.graph.support import DIAMOND, edit, ran, table_of, write
from tests.support import bowl, calls, cli, run

PROBLEM = '[constants]\nk = 2\n[problem]\nminimize = ["total"]\n[stop]\nevaluations = 4\n'
SUMS = Counter(f"sum {a} {b}" for a in (1, 2) for b in (10, 20))


@pytest.fixture
def path(tmp_path, client):
    path = write(tmp_path, PROBLEM + DIAMOND.replace("* 2))", "* {{ k }}))"))
    run(path, client)
    ran(tmp_path)
    return path


def test_an_edit_is_named_with_its_cost_and_an_update_runs_only_that(path, client):
    edit(path, "k = 2", "k = -30")
    with pytest.raises(InputError) as refusal:
        run(path, client)
    for text in (
        "the constant k was 2, and is now -30",
        "To run again: step 'frame'; step 'sum'.",
        "An update of 4 designs takes 6 solver runs",
        "hours",
    ):
        assert text in str(refusal.value)
    assert not ran(path.parent)
    results = run(path, client, update=True)
    assert (results.table.total == results.table.a * (results.table.b - 30)).all()
    assert (results.best["a"], results.best["b"]) == (2, 10)
    assert ran(path.parent) == SUMS + Counter(["frame 1", "frame 2"])


def test_an_update_takes_the_best_first_and_draws_no_new_plan(tmp_path):
    path = bowl(tmp_path, edits={"workers = 2": "workers = 1", "= 16": "= 8"})
    cli("run", path)
    before = table_of(path)
    edit(tmp_path / "solver.sh", "a-0.2", "a-0.4")
    cli("run", path, "--update", "--set", "stop.evaluations=10")
    order = [float(line.split()[0]) for line in calls(tmp_path)[8:16]]
    ranked = before.dropna(subset="rank").sort_values("rank").a.tolist()
    assert order[: len(ranked)] == ranked and sorted(order) == sorted(before.a)
    assert table_of(path).stage.tolist() == [0] * 8 + [1] * 2


def test_designs_that_an_update_has_not_reached_are_not_ranked(path, client):
    edit(path, "echo sum", "echo sum; [ {{ b }} = 10 ] || no_such_program")
    with pytest.raises(StudyError, match="could not start"):
        run(path, client, update=True)
    table = table_of(path)
    assert set(table.status[table.b == 20]) == {"outdated"}
    assert table["rank"][table.status != "ok"].isna().all()


def test_kept_results_say_so(path, client, capsys):
    edit(path, "k = 2", "k = 3")
    table = run(path, client, keep=True).table
    assert not ran(path.parent) and set(table.reason) == {"kept from another set-up"}
    show_status(path)
    assert "k was 2, and is now 3" in capsys.readouterr().out
    cli("report", path)
    assert "k was 2, and is now 3" in (path.parent / "study.results/report.html").read_text()


def test_an_update_takes_back_the_last_keep_but_no_earlier_one(path, client):
    edit(path, "k = 2", "k = 3")
    run(path, client, keep=True)
    table = run(path, client, update=True).table
    assert (table.total == table.a * (table.b + 3)).all() and set(table.reason) == {""}
    edit(path, "| tee mesh", "| tee mesh # the same")
    run(path, client, keep=True)
    edit(path, "echo sum", "echo  sum")
    ran(path.parent)
    for _ in range(2):
        run(path, client, update=True)
    assert ran(path.parent) == SUMS


def test_a_new_case_cannot_be_kept(tmp_path, client):
    run(path := frame(tmp_path), client)
    edit(path, "[problem]", "[cases.snag]\nload = 4\n[problem]")
    with pytest.raises(InputError, match=r"not run in the case 'snag'.* --update"):
        run(path, client, keep=True)


def test_an_edit_that_is_undone_costs_no_run(path, client):
    first = table_of(path)
    for old, new in (("k = 2", "k = 3"), ("k = 3", "k = 2")):
        ran(path.parent)
        edit(path, old, new)
        run(path, client, update=True)
    assert not ran(path.parent) and table_of(path).equals(first)


def test_a_design_whose_folder_is_gone_runs_only_what_the_new_step_needs(path, client):
    shutil.rmtree(path.parent / "study.results/runs")
    step = 'needs = ["mesh"]\nuses = []\ncommand = "cat mesh"\noutputs.mode = { column = 1 }'
    path.write_text(f"{path.read_text()}[[steps]]\n{step}")
    table = run(path, client, update=True).table
    assert (table["mode"] == table.a).all() and (table.total == table.a * (table.b + 2)).all()
    assert ran(path.parent) == Counter(["mesh 1", "mesh 2"])


def test_a_reading_that_stopped_the_study_is_mended_with_no_solver_run(tmp_path, client):
    nodes = "LOG {{ a }} {{ b }}; printf 'node stress\\\\n7 {{ b }}\\\\n3 {{ a }}\\\\n9 0\\\\n'"
    path = write(tmp_path, f'[[steps]]\ncommand = "{nodes}"\noutputs.y = {{ column = "stress" }}')
    with pytest.raises(StudyError, match="take"):
        run(path, client)
    edit(path, '"stress" }', '"stress", take = "max" }')
    table = run(path, client).table
    assert (table.y == table.b).all() and set(ran(tmp_path).values()) == {1}


def test_reread_does_not_rank_a_design_whose_later_step_used_the_old_reading(tmp_path, client):
    steps = """
        [[steps]]
        command = "LOG first; echo {{ a }} {{ b }}"
        outputs.load = { column = 1 }
        [[steps]]
        command = "LOG second; echo {{ 2 * load }}"
        outputs.total = { column = 1 }
    """
    run(path := write(tmp_path, steps, head=write(tmp_path, PROBLEM).read_text()), client)
    edit(path, "load = { column = 1 }", "load = { column = 2 }")
    cli("reread", path)
    assert table_of(path)["rank"].isna().all()
    table = run(path, client, update=True).table
    assert (table.total == 2 * table.b).all()
    assert ran(tmp_path) == {"first": 4, "second": 8}


def test_verify_sets_old_against_new_and_ranks_nothing(path, capsys):
    edit(path, "[stop]", 'constraints = ["total <= 12.5"]\n[stop]')
    before = table_of(path)
    with pytest.raises(InputError, match=r"constants\.kk=5 changes nothing that a step sees"):
        verify_designs(path, ["best"], None, ["constants.kk=5"])
    verify_designs(path, ["best"], None, ["constants.k=5"])
    said = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert said[0].endswith("where the constant k was 2, and is now 5:")
    assert "total <= 12.5 12 15 +25.00% NO LONGER MET" in said
    assert table_of(path).equals(before)
    (kept,) = path.parent.glob("study.results/verify-*")
    assert orchestrator.load(kept).table.total.tolist() == [15]
