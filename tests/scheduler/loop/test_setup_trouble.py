"""A set-up that is wrong, or that has changed."""

import numpy as np
import pytest

import orchestrator
from orchestrator import InputError, Optimizer, Problem, Study, StudyError
from orchestrator.methods.auto import Auto
from orchestrator.methods.method import Proposal
from orchestrator.methods.task import Task
from tests.support import bowl, calls, cli, run, statuses, when

SHORT = "stop.evaluations=8"
BROKEN = '[ -e "$here/broken" ] && { echo "no licence server" >&2; exit 1; }'


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_first_runs_all_fail_and_run_again_once_mended(tmp_path, client):
    path = bowl(tmp_path, BROKEN)
    (tmp_path / "broken").touch()
    with pytest.raises(
        StudyError, match=r"(?s)first \d+ runs all failed.*status 1.*no licence server"
    ):
        run(path, client, "failures.at_start=4")
    assert len(calls(tmp_path)) <= 5
    (tmp_path / "broken").unlink()
    assert run(path, client, "failures.at_start=4").table.status.tolist() == ["ok"] * 16


def test_a_long_series_of_failures_stops_the_study_unless_the_limit_is_raised(tmp_path, client):
    path = bowl(tmp_path, BROKEN)
    run(path, client, SHORT)
    (tmp_path / "broken").touch()
    with pytest.raises(StudyError, match="4 runs in a row failed"):
        run(path, client, "failures.in_a_row=4")
    assert (
        run(path, client, "failures.in_a_row=9").table.status.tolist()
        == ["ok"] * 8 + ["failed"] * 8
    )
    assert len(calls(tmp_path)) == 16

    (tmp_path / "broken").unlink()
    results = run(path, client, retry_failed=True)
    assert results.table.status.tolist() == ["ok"] * 16
    assert len(results.attempts) == len(calls(tmp_path)) == 24


def test_a_budget_spent_on_failures_alone_is_an_error(tmp_path, client):
    with pytest.raises(StudyError, match="first 3 runs all failed"):
        run(bowl(tmp_path, "exit 1"), client, "stop.evaluations=3")


def test_outputs_are_read_again_with_no_solver_run(tmp_path, client):
    # The run that crashes has printed plausible numbers, and must not be rescued.
    crash = f"{when('a > 0.875')} && {{ echo 'f = 0'; echo 'g = 9'; exit 1; }}"
    path = bowl(tmp_path, crash, {"'g = ": "'f = "})
    wrong = run(path, client, SHORT).table
    edit(path, "outputs.g = { regex = 'f = ", "outputs.g = { regex = 'g = ")
    with pytest.raises(InputError, match=r"(?s)outputs\.g was.*reread"):
        run(path, client, SHORT)
    report = cli("reread", path).stdout
    assert "7 have new outputs" in report
    assert "1 did not run to the end" in report
    table = run(path, client, SHORT).table
    np.testing.assert_allclose(table.g, np.where(wrong.status == "ok", table.a + table.b, np.nan))
    assert len(calls(tmp_path)) == 8


def test_runs_that_only_a_wrong_regex_failed_are_not_run_again(tmp_path, client):
    path = bowl(tmp_path, edits={"'g = ": "'G = "})
    with pytest.raises(StudyError, match="output 'g'"):
        run(path, client, SHORT)
    edit(path, "'G = ", "'g = ")
    assert run(path, client, SHORT).table.status.tolist() == ["ok"] * 8
    assert len(calls(tmp_path)) == 8


def test_a_changed_setup_makes_the_user_choose(tmp_path, client):
    path = bowl(tmp_path, edits={"[problem]": "[constants]\nspan = 1\n[problem]"})
    edit(path, '"{{ b }}"', '"{{ b }}", "{{ span }}"')
    first = run(path, client, SHORT).table
    edit(tmp_path / "solver.sh", "a-0.2", "a-0.4")
    edit(path, "span = 1", "span = 2")
    edit(path, '"{{ b }}"', '"{{ b }}", "-v"')
    message = cli("run", path, status=2).stderr
    for text in (
        "solver.sh was edited",
        "span was 1, and is now 2",
        "'solve', command was",
        "--keep",
    ):
        assert text in message
    assert len(calls(tmp_path)) == 8

    kept = run(path, client, "stop.evaluations=12", keep=True).table
    assert kept.f[:8].tolist() == first.f.tolist()
    assert len(run(path, client, "steps.solve.timeout=1h").table) == 16  # it does not ask again

    fresh = run(path, client, SHORT, fresh=True)
    np.testing.assert_allclose(fresh.table.f, (first.a - 0.4) ** 2 + (first.b - 0.3) ** 2)
    shelved = orchestrator.load(fresh.folder / "earlier-1")
    assert len(shelved.table) == len(list(shelved.folder.glob("runs/*"))) == 16


def test_a_file_that_is_edited_during_the_study_stops_it(tmp_path, client):
    path = bowl(tmp_path, 'echo edited >> "$here/mesh"', {"[search]": 'files = ["mesh"]\n[search]'})
    (tmp_path / "mesh").touch()
    with pytest.raises(StudyError, match="mesh was changed or removed while the study ran"):
        run(path, client, "cluster.workers=1")
    assert statuses(tmp_path) == ["ok"] + ["pending"] * 7


def singular(request):
    return np.linalg.cholesky(np.zeros((2, 2)))


def not_a_number(request):
    return Proposal([{"a": np.nan, "b": 0.5}] * request.count)


class FailsOnce(Auto):
    fault: object

    def task_graph(self, request):
        if request.stage == 1:
            return Task("fit", self.fault, (request,))
        return super().task_graph(request)


@pytest.mark.parametrize("fault", [singular, not_a_number])
def test_a_numerical_failure_costs_one_stage(tmp_path, client, fault):
    study = Study.from_file(bowl(tmp_path))
    study.method = FailsOnce(fault=fault)
    results = orchestrator.run(study, client=client)
    assert results.table.status.tolist() == ["ok"] * 16
    assert results.best["stage"] == 2
    assert "Warning: the method failed at stage 1" in (results.folder / "study.log").read_text()

    optimizer = Optimizer(Problem({"a": (0, 1), "b": (0, 1)}, ["f"]), initial=4)
    optimizer._method = study.method
    for design in optimizer.ask(4):
        optimizer.tell(design, {"f": design["a"]})
    with pytest.warns(RuntimeWarning, match="the method failed"):
        assert len(optimizer.ask(4)) == 4
