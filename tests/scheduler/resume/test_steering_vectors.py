"""Vectors, catalogues and conditions are changed, and no run is lost or repeated."""

import pytest

import orchestrator
from orchestrator import InputError, Problem, Study
from orchestrator.scheduler.operations.add import add_entries
from orchestrator.scheduler.resume.steering import stored_database, with_stored_variables
from orchestrator.scheduler.resume.waiting import ruled_out
from orchestrator.store.folder import ResultsFolder
from orchestrator.store.inbox import Entry

GAUGE = {"bounds": [1, 4], "size": 2, "step": 0.5}
BOLT = {"values": [6, 8, 12]}
STEPS = [{"command": "echo {{ x }} {{ gauge[0] }} {{ bolt }}", "outputs": {"f": {"column": 1}}}]
RUNS = [{"x": 0.5, "gauge": [1, 2], "bolt": 6}, {"x": 0.25, "gauge": [3, 2], "bolt": 8}]


def study_of(folder, constants=None, baselines=(), **changes):
    variables = {"x": (0, 1), "gauge": GAUGE, "bolt": BOLT} | changes
    variables = {n: v for n, v in variables.items() if v and n not in (constants or {})}
    problem = Problem(variables, "f", constants=constants)
    settings = {"stop": {"evaluations": 4}, "files": {"report": False}}
    return Study(problem, STEPS, baselines=baselines, folder=folder, **settings)


def steered(folder, *entries, **changes):
    results = ResultsFolder(folder / "study.results")
    study = with_stored_variables(study_of(folder, **changes), stored_database(results))
    return add_entries(results, entries, study).database


def ranked(folder):
    return orchestrator.load(folder / "study.results").table["rank"].notna().tolist()


@pytest.fixture
def folder(tmp_path):
    space = study_of(tmp_path).problem.space
    steered(tmp_path, *(Entry(space.coerce(run), "ok", {"f": run["x"]}) for run in RUNS))
    return tmp_path


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"gauge": GAUGE | {"fixed": [1, 2]}}, [True, False]),
        ({"bolt": BOLT | {"fixed": 8}}, [False, True]),
        ({"constants": {"gauge": [3, 2], "bolt": 8}}, [False, True]),
        ({"constants": {"gauge": [0.5, 2.2]}}, [False, False]),
        ({"constants": {"bolt": 7.5}}, [False, False]),
        ({"gauge": GAUGE | {"bounds": [[2, 1], 4]}}, [False, True]),
        ({"gauge": GAUGE | {"step": 2}}, [False, False]),
        ({"bolt": {"values": [5, 6, 10]}}, [True, False]),
        ({"bolt": {"values": [8, 10], "when": "x < 0.4"}}, [True, True]),
    ],
)
def test_a_change_is_ranked_afresh_and_can_be_undone(folder, changes, expected):
    before = orchestrator.load(folder / "study.results").table
    steered(folder, **changes)
    steered(folder, **changes)
    assert ranked(folder) == expected
    steered(folder)
    after = orchestrator.load(folder / "study.results").table
    assert after.fillna(0).to_numpy().tolist() == before.fillna(0).to_numpy().tolist()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gauge": GAUGE | {"size": 3}}, "gauge was a list of 2 .* now a list of 3"),
        ({"gauge": (1, 4)}, "gauge was a list of 2 .* now one value"),
        ({"bolt": BOLT | {"size": 1}}, "bolt was one value .* now a list of 1"),
        ({"constants": {"gauge": 2}}, "it needs a list of 2"),
        ({"constants": {"bolt": [6, 8]}}, "it needs one value"),
        ({"x": None, "bolt": None, "both": GAUGE}, "import those results into a new study"),
    ],
)
def test_a_change_of_size_is_refused_and_nothing_is_lost(folder, changes, message):
    before = (folder / "study.results/study.h5").read_bytes()
    with pytest.raises(InputError, match=message):
        steered(folder, **changes)
    assert (folder / "study.results/study.h5").read_bytes() == before


def test_a_list_is_freed_and_baselines_are_not_run_again(tmp_path, client):
    out, baselines = tmp_path / "study.results", [{"x": 0.5, "gauge": (1, 2), "bolt": 8}]
    orchestrator.run(study_of(tmp_path, {"gauge": [1, 2]}, baselines), client=client)
    with pytest.raises(InputError, match="gauge was a list of 2"):
        steered(tmp_path, gauge=GAUGE | {"size": 3})
    study = study_of(tmp_path, None, baselines, bolt=BOLT | {"when": "x < 0.4"})
    study.stop = study.stop.model_copy(update={"evaluations": 6})
    table = orchestrator.run(study, client=client).table
    assert table[["gauge[0]", "gauge[1]"]][:4].to_numpy().tolist() == [[1, 2]] * 4
    assert table["rank"].notna().tolist() == [True] * 6
    assert [row.origin for row in ResultsFolder(out).read().evaluations].count("baseline") == 1


def test_a_waiting_design_that_a_condition_makes_a_twin_is_not_run(folder):
    space = study_of(folder).problem.space
    steered(folder, *(Entry(space.coerce(run | {"bolt": 12})) for run in RUNS))
    database = steered(folder, bolt=BOLT | {"when": "x < 0.4"})
    assert [row.id for row in ruled_out(database)] == [3]
