"""Vectors, catalogues, inactive variables, array outputs, and results that lack an output."""

import shutil

import pytest

import orchestrator
from orchestrator import InputError, Problem
from orchestrator.cli.studies.add import add_design, import_table
from orchestrator.importing.names import Names
from orchestrator.importing.table import read_table
from orchestrator.store.folder import ResultsFolder
from tests.scheduler.test_arrays import STUDY
from tests.support import bowl, calls, cli, run, start, statuses, wait_for

PROBLEM = Problem(
    {
        "gauge": {"bounds": [1, [4, 8]], "size": 2, "step": 0.5, "unit": "mm"},
        "bolt": {"values": [6, 8, 12]},
        "core": {"choices": ["none", "foam"]},
        "depth": {"bounds": [5, 30], "when": "core == 'foam'"},
    },
    "mass",
    constraints="stress <= 250",
    constants={"stations": [0, 2.5]},
)
HEADER = "gauge[0],gauge[1],bolt,core,depth,mass,stress[0],stress[1]"
ROW = "1.5,7,8,foam,10,3,100,200"
DESIGN = {"gauge[0]": 1.5, "gauge[1]": 7, "bolt": 8, "core": "foam", "depth": 10}


def read(tmp_path, *lines, problem=PROBLEM, **options):
    (tmp_path / "runs.csv").write_text("\n".join(lines))
    names = Names(problem, problem.outputs, {"gauge": "mm"}, **options)
    return read_table(tmp_path / "runs.csv", names, None, None)


@pytest.mark.parametrize(
    ("headings", "renamed"),
    [
        ("gauge[0],gauge[1]", {}),
        ("Gauge [0] (mm),gauge[1] [mm]", {}),
        ("gauge_0,gauge_1", {}),
        ("gauge1 (mm),gauge2 (mm)", {}),
        ("gauge(1),gauge(2)", {}),
        ("t_1,t_2", {"gauge": "t"}),
        ("root,gauge[1]", {"gauge[0]": "root"}),
    ],
)
def test_the_spellings_of_a_vector(tmp_path, headings, renamed):
    header = HEADER.replace("gauge[0],gauge[1]", headings)
    table = read(tmp_path, "A title", header, ROW, renamed=renamed)
    (entry,) = table.entries
    assert (entry.design, entry.outputs, entry.lacking) == (DESIGN, {"mass": 3}, [])
    assert entry.arrays()["stress"].tolist() == [100, 200]
    assert table.unused == table.unchecked == []


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        (HEADER.replace("gauge[0]", "gauge[2]"), ROW, r"runs from gauge\[0\] to gauge\[1\]"),
        ("gauge_0,gauge_1,gauge_2,bolt,core,depth", "1,1,1,6,none,", r"no column is gauge\[0\]"),
        (HEADER.replace("gauge[0]", "gauge[0] [m]"), ROW, "the unit is m,"),
        (HEADER.replace("stress[0]", "stress[2]"), ROW, r"no column is stress\[0\]"),
        (HEADER, ROW.replace(",10,", ",,"), "column 5 .*its `when` holds"),
        (HEADER, ROW.replace("100", ""), "column 7 .*other elements are not"),
        (f"{HEADER},stations[1]", f"{ROW},3", r"constant stations\[1\] = 2.5"),
        (HEADER.replace("mass", "mass[0],mass[1]"), ROW.replace(",3,", ",3,3,"), "one number"),
        (HEADER.replace("mass", "weight"), ROW, "no column is mass.*weight.*--ignore mass"),
    ],
)
def test_what_is_unclear_is_named(tmp_path, header, row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, header, row)


def test_empty_cells_and_short_arrays(tmp_path):
    rows = ["1,1,8.0000000001,none,,3,100,", "1,2,7,none,17,3,,", "1,3,6,none,-,3,1,nan"]
    short, partial, failed = read(tmp_path, HEADER, *rows).entries
    assert (short.design["bolt"], short.arrays()["stress"].tolist()) == (8, [100])
    assert short.design["depth"] == partial.design["depth"] == 5
    assert (partial.status, partial.lacking, partial.arrays) == ("ok", ["stress"], None)
    assert (failed.status, failed.reason) == ("failed", "imported: stress[1] is nan")


def test_a_whole_column_may_be_absent_only_if_no_other_could_be_it(tmp_path):
    assert read(tmp_path, HEADER.replace("mass", ""), ROW).entries[0].lacking == ["mass"]
    for ignored in ("weight", "mass"):
        table = read(tmp_path, HEADER.replace("mass", "weight"), ROW, ignored=[ignored])
        assert table.entries[0].lacking == ["mass"]


def test_columns_by_case_and_a_unit_of_one(tmp_path):
    cases = {"gust": {"n": 1}, "landing": {"n": 2}}
    problem = Problem({"x": (0, 1)}, "f", constraints="s <= 1", cases=cases)
    (entry,) = read(tmp_path, "x,f [1],s['landing'],s[gust]", "0,1,2,3", problem=problem).entries
    assert (entry.outputs, entry.arrays()["s"].tolist()) == ({"f": 1}, [3, 2])
    with pytest.raises(InputError, match="no column is s"):
        read(tmp_path, "x,f,s[gust]", "0,1,2", problem=problem)


@pytest.mark.long
def test_partial_results_inform_the_models_and_can_be_filled_in(tmp_path, client):
    study, table = bowl(tmp_path), tmp_path / "runs.csv"
    points = [(a / 4, b / 4) for a in range(5) for b in range(5)]
    table.write_text(
        "a,b,f\n" + "".join(f"{a},{b},{(a - 0.2) ** 2 + (b - 0.3) ** 2}\n" for a, b in points)
    )
    assert "Not ranked, for lack of g: 25 results" in cli("import", study, table).stdout
    results = run(study, client, "stop.evaluations=41")
    assert results.table["rank"].isna().tolist() == [True] * 25 + [False] * 16
    assert results.best["f"] == pytest.approx(0.125, abs=0.01)
    assert len(calls(tmp_path)) == 16
    models = {model.quantity: model for model in ResultsFolder(results.folder).read().models}
    assert '"points": 37' in models["f"].parameters and '"points": 12' in models["g"].parameters

    table.write_text("a,b,g\n" + "".join(f"{a},{b},{a + b}\n" for a, b in points))
    printed = cli("import", study, table).stdout
    assert "Added 25 results" in printed and "Not ranked" not in printed
    filled = orchestrator.load(study).table
    assert filled["rank"].notna().all() and filled.f.equals(results.table.f)


@pytest.fixture(scope="module")
def earlier(tmp_path_factory, client):
    path = tmp_path_factory.mktemp("earlier") / "study.toml"
    path.write_text(STUDY)
    return run(path, client)


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_another_study_brings_its_arrays(study, earlier):
    assert "Added 14 results" in cli("import", study, earlier.folder).stdout
    assert "Added nothing" in cli("import", study, earlier.folder).stdout
    results, same = orchestrator.load(study), earlier.table.columns.drop("stage")
    assert results.table[same].equals(earlier.table[same])
    assert results.arrays(9)["stress"].tolist() == earlier.arrays(9)["stress"].tolist()


@pytest.mark.slow
def test_arrays_reach_a_live_study(study, earlier):
    study.write_text(STUDY.replace('command = "', 'command = "sleep 60; '))
    with start("run", study, "--set", "search.q=1", "--set", "search.initial=1") as process:
        wait_for(lambda: "running" in statuses(study.parent))
        cli("import", study, earlier.folder, "--keep")
        results = orchestrator.load(study)
        cli("stop", study, "--now")
        process.wait(60)
    imported = results.table[results.table.status == "ok"]
    assert len(imported) >= 13 and imported["rank"].notna().all()
    for id, area in zip(imported.id, imported["area[0]"], strict=True):
        assert results.arrays(id)["stress"][0] == pytest.approx(6 / area)
    assert not list((results.folder / "inbox").iterdir())


def test_results_without_their_arrays_do_not_pass_for_designs_to_try(study, earlier, tmp_path):
    alone, table = shutil.copy(earlier.folder / "study.h5", tmp_path), tmp_path / "runs.csv"
    assert "the whole results folder" in cli("import", study, alone, status=2).stderr
    table.write_text(cli("results", earlier.folder, "--format", "csv").stdout)
    assert "holds no arrays" in cli("import", study, table, status=2).stderr


@pytest.mark.long
def test_our_own_csv_of_vectors_comes_back_whole(study, tmp_path, client):
    study.write_text(STUDY.replace('take = "all"', 'take = "first"'))
    before, table = run(study, client).table, tmp_path / "runs.csv"
    table.write_text(cli("results", study, "--format", "csv").stdout)
    cli("import", study, table, "--out", tmp_path / "other")
    same = before.columns.drop("stage")
    assert before.liner.isna().any()
    assert orchestrator.load(tmp_path / "other").table[same].equals(before[same])


def test_add_takes_a_list_or_an_element(study, tmp_path):
    (tmp_path / "runs.csv").write_text("area_0,area_1,lined,liner,stress[0]\n3,1.5,no,,2\n")
    import_table(study, tmp_path / "runs.csv", None, [], [], [], None, None)
    add_design(study, ["area[1]=1", "area=[4, 2]", "lined=true", "liner=1.125"])
    add_design(study, ["area[0]=4"])
    added = orchestrator.load(study).table[["area[0]", "area[1]", "liner"]].fillna(0)
    assert added.to_numpy().tolist() == [[3, 1.5, 0], [4, 1, 1.125], [4, 1.5, 0]]
    for given, message in {
        "area=[3,2,1]": "needs 2 values, not 3",
        "area[2]=1": r"to area\[1\]",
        "area[0]=3.1": "not one of its values",
        "lined=true": "give liner a value",
    }.items():
        with pytest.raises(InputError, match=message):
            add_design(study, [given])
