"""`orchestrator import`, and what `results` and `show` give back."""

import csv
import io
import json
import shutil

import pytest

import orchestrator
from tests.support import bowl, calls, cli, run, when

CRASH = f"if {when('a > 0.8')}; then echo 'mesh too coarse' >&2; exit 1; fi"
FORMULAS = ["=1+1", "@SUM(A1)", "-2+3", "plain;=1+1"]
CHOICE = {"\n\n[problem]": f"\nc = {{ choices = {json.dumps(FORMULAS)} }}\n\n[problem]"}


@pytest.fixture(scope="module")
def earlier(tmp_path_factory, client):
    return run(bowl(tmp_path_factory.mktemp("earlier"), CRASH, CHOICE), client)


@pytest.mark.long
@pytest.mark.parametrize("source", ["csv", "study.h5"])
def test_another_studys_runs_come_in_whole_and_only_once(tmp_path, client, earlier, source):
    study, table = bowl(tmp_path, CRASH, CHOICE), earlier.folder / "study.h5"
    if source == "study.h5":  # the same set-up, and so the same log of calls
        shutil.copy(earlier.folder.with_name("solver.sh"), tmp_path)
        (tmp_path / "calls").symlink_to(earlier.folder.with_name("calls"))
    before = len(calls(tmp_path))
    if source == "csv":
        table = tmp_path / "runs.csv"
        table.write_text(cli("results", earlier.folder, "--format", "csv").stdout)
        cells = [c for row in csv.reader(io.StringIO(table.read_text())) for c in row]
        assert not any(part[:1] in tuple("=@") for cell in cells for part in cell.split(";"))
    failed = (earlier.table.status == "failed").sum()
    assert f"Added {16 - failed} results, {failed} failed run" in cli("import", study, table).stdout
    assert "Added nothing" in cli("import", study, table).stdout
    same = earlier.table.columns.drop("stage")
    assert orchestrator.load(study).table[same].equals(earlier.table[same])
    assert "16 of 16 done" in cli("status", study).stdout

    after = run(study, client, "stop.evaluations=20")
    assert len(calls(tmp_path)) == before + 4
    assert after.table.stage[16:].tolist() == [1] * 4  # no sampling plan was needed
    assert after.best["f"] <= earlier.best["f"]


def test_designs_to_try_run_first_unless_their_results_come_in(tmp_path, client):
    study, table = bowl(tmp_path), tmp_path / "runs.csv"
    table.write_text("a,b\n0.25,0.75\n0.3333333333333333,0.5\n0.25,0.75\n")
    assert "Added 2 designs to try" in cli("import", study, table).stdout
    table.write_text("a,b,f,g\n0.3333333333,0.5,0.0578,0.8333\n7,7,1,1\n")
    assert "Added 2 results" in cli("import", study, table).stdout
    results = run(study, client, "stop.evaluations=3")
    assert calls(tmp_path) == ["0.25 0.75"]
    assert results.table.f.tolist() == pytest.approx([0.205, 0.0578, 1])
    assert not results.table.feasible[2]


@pytest.mark.long
def test_imported_results_are_of_the_constants_but_not_of_the_steps(tmp_path, client):
    study = bowl(tmp_path, edits={"[problem]": "[constants]\nload = 1\n\n[problem]"})
    (tmp_path / "runs.csv").write_text("a,b,f [t],g\n20,100,1,1\n")
    printed = cli("import", study, tmp_path / "runs.csv").stdout
    assert "Outside the bounds: 1 row" in printed and "no unit: f [t]" in printed
    with pytest.raises(orchestrator.InputError, match="the constant load was 1"):
        run(study, client, "constants.load=2")
    bowl(tmp_path, "# mended", {"[problem]": "[constants]\nload = 1\n\n[problem]"})
    assert len(run(study, client, "stop.evaluations=2").table) == 2


def test_a_faulty_table_imports_nothing(tmp_path):
    study, table = bowl(tmp_path), tmp_path / "runs.csv"
    table.write_text("a,b,f,g\n0.1,0.1,1,1\n0.2,0.2,oops,1\n")
    assert "runs.csv, row 3, column 3" in cli("import", study, table, status=2).stderr
    assert not (tmp_path / "study.results").exists()


def test_results_filters_and_sorts(earlier):
    def ids(*arguments):
        printed = cli("results", earlier.folder, "--format", "json", *arguments).stdout
        return [row["id"] for row in json.loads(printed)]

    table = earlier.table
    wanted = table[(table.status == "ok") & (table.a + table.b > 0.9)].sort_values(
        "f", ascending=False
    )
    assert (
        ids("--where", "status == 'ok' and a + b > 0.9", "--sort", "-f", "--top", 5)
        == wanted.id[:5].tolist()
    )
    assert ids("--sort", "c", "--sort", "f") == table.sort_values(["c", "f"]).id.tolist()
    assert (
        "Text needs quotes"
        in cli("results", earlier.folder, "--where", "status == ok", status=2).stderr
    )


def test_one_design_is_shown_with_its_attempt_folder_and_log(earlier):
    id = earlier.table.id[earlier.table.status == "failed"].iloc[0]
    shown = cli("show", earlier.folder, id).stdout
    folder = earlier.folder / f"runs/{id:05d}/attempt-1"
    for part in ("Attempt 1: failed", str(folder), "mesh too coarse", "Imputed, and not a result"):
        assert part in shown
    assert "Its designs are 1 to 16" in cli("show", earlier.folder, 99, status=2).stderr
