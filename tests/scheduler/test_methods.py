"""The published methods through a study file, on a Dask cluster."""

import h5py
import pytest

from tests.support import bowl, calls, cli, run, when

TWO_OBJECTIVES = {'minimize = ["f"]': 'minimize = ["f"]\nmaximize = ["g"]'}
CRASH = f"if {when('a > 0.8')}; then exit 1; fi"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "edits"),
    [
        ('"ego"\ncriterion = "generalised"', {}),
        ('"ei-vs-pf"\ngenerations = 5', {}),
        ('"one-then-two-stage"', {}),
        ('"go-lao"\nsplit = ["b"]\naccuracy = 0.5', {}),
        ('"pareto"', TWO_OBJECTIVES),
        ('"goals"', TWO_OBJECTIVES),
        ('"parego"', TWO_OBJECTIVES),
        ('"k-up-mopso"\npopulation = 20', TWO_OBJECTIVES),
        ('"k-up-mopso"\npopulation = 4\nprescreen = false', TWO_OBJECTIVES),
    ],
)
def test_a_method_imputes_failures_and_resumes_exactly(tmp_path, client, method, edits):
    search = f"initial = 14\nq = 3\nmethod = {method}"
    study = bowl(tmp_path, CRASH, {**edits, "initial = 8\nq = 4": search})
    whole = run(study, client, "stop.evaluations=23", out=tmp_path / "whole")
    run(study, client, "stop.evaluations=18")
    resumed = run(study, client, "stop.evaluations=23")
    assert resumed.table.equals(whole.table)
    assert len(calls(tmp_path)) == 2 * 23
    assert "Warning" not in (whole.folder / "study.log").read_text()
    if "prescreen" not in method:
        failed = set(whole.table.id[whole.table.status == "failed"])
        assert set() < set(whole.imputations.id) <= failed


def test_the_method_may_be_changed_on_resume(tmp_path, client):
    study = bowl(tmp_path, edits=TWO_OBJECTIVES)
    swarm = "search.method=k-up-mopso"
    changes = [[swarm], [swarm, "search.population=9"], ["search.method=parego"], [swarm], []]
    for stage, overrides in enumerate(changes, 1):
        results = run(study, client, f"stop.evaluations={8 + 4 * stage}", *overrides)
    assert len(set(calls(tmp_path))) == len(calls(tmp_path)) == 28
    with h5py.File(results.folder / "study.h5") as file:
        used = file["stages/method"].asstr()[1:].tolist()
    assert used == ["k-up-mopso", "k-up-mopso", "parego", "k-up-mopso", "auto"]
    assert "Warning" not in (results.folder / "study.log").read_text()


@pytest.mark.slow
def test_go_lao_lists_its_optima_and_the_surrogates_can_be_compared(tmp_path, client):
    # Two wells, at a = 0.25 and a = 0.75. The second is the deeper.
    wells = "min((a - 0.25)**2, (a - 0.75)**2 - 0.01) + 0 * f"
    edits = {'minimize = ["f"]\nconstraints = ["g >= 1"]': f'minimize = ["{wells} + (b - 0.4)**2"]'}
    study = bowl(tmp_path, edits=edits)
    search = "search.method=go-lao", 'search.split=["a"]', "stop.evaluations=48"
    results = run(study, client, *search)
    assert results.optima.a.tolist() == pytest.approx([0.75, 0.25], abs=0.02)
    printed = (
        cli("status", results.folder).stdout
        + cli("run", study, *(f"--set={s}" for s in search)).stdout
    )
    assert "2 local optima" in printed

    test = run(study, client, "search.initial=16", "search.seed=9", out=tmp_path / "test")
    # The solver's f is a quadratic, and g is a plane.
    exact = results.validate("quadratic", test.table)
    assert exact.loc[["f", "g"], "r2"].tolist() == pytest.approx([1, 1])
    assert exact.mean_relative_error.max() < 1e-9
    assert results.validate("rbf-thin-plate", test.table).mean_relative_error["f"] > 1e-4
    table = cli("validate", results.folder, "--test", test.folder).stdout
    assert all(word in table for word in ("PRESS", "rbf-power", "Mean relative error"))
