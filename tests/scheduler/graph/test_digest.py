"""Whatever can change a result is noticed, and whatever is only reordered keeps its meaning."""

import os
import shutil

import numpy as np
import openpyxl
import pytest

import orchestrator
from orchestrator import InputError, Study
from orchestrator.simulation.setups import input_files
from tests.scheduler.graph.support import edit, ran, table_of, write
from tests.support import cli, run

ONE = "stop.evaluations=1"
PRINTS = "\noutputs.y = { column = 1 }\n"


def noticed(path, client, change, message):
    assert set(run(path, client, ONE).table.status) == {"ok"}
    run(path, client, ONE)
    change()
    with pytest.raises(InputError, match=message):
        run(path, client, ONE)


@pytest.mark.parametrize(
    ("step", "edited"),
    [
        ('command = "cat {{ study_dir }}/loads/gust # {{ a }}"', "loads/gust"),
        ('command = "cat HERE/loads/gust # {{ a }}"', "loads/gust"),
        ('command = "cat {{ study_dir }}/loads/* # {{ a }}"', "loads/gust"),
        ('command = "sh deck"\ntemplates = ["deck"]', "loads/gust"),
        ('command = ["OUTSIDE/solver", "{{ a }}"]', "../outside/solver"),
        ('command = "solver {{ a }}"\nenv.PATH = "OUTSIDE:/bin:/usr/bin"', "../outside/solver"),
    ],
)
def test_a_file_or_program_that_a_step_names(tmp_path, client, step, edited):
    here, outside = tmp_path / "here", tmp_path / "outside"
    for folder in (here / "loads", outside):
        folder.mkdir(parents=True)
    (here / "loads/gust").write_text("1\n")
    (here / "deck").write_text("cat {{ study_dir }}/loads/gust # {{ a }}\n")
    (outside / "solver").write_text("#!/bin/sh\necho 1\n")
    (outside / "solver").chmod(0o755)
    step = step.replace("HERE", str(here)).replace("OUTSIDE", str(outside))
    path = write(here, f"[[steps]]\n{step}{PRINTS}")
    noticed(path, client, lambda: edit(here / edited, "1", "2"), "(gust|solver) was edited")


def test_another_sheet_of_a_workbook(tmp_path, client):
    book = openpyxl.Workbook()
    for name, load in (("wet", 3), ("dry", 4)):
        sheet = book.create_sheet(name)
        sheet.append(["load"])
        sheet.append([load])
    book.save(tmp_path / "rig.xlsx")
    step = "[[steps]]\ncommand = \"echo {{ a * rig['load'][0] }}\"" + PRINTS
    path = write(tmp_path, '[data]\nrig = { file = "rig.xlsx", sheet = "wet" }\n' + step)
    noticed(path, client, lambda: edit(path, "wet", "dry"), "the table rig was edited")


def test_the_data_of_a_nested_study(tmp_path, client):
    (tmp_path / "rig.csv").write_text("load\n3\n")
    (tmp_path / "inner.toml").write_text(
        '[variables]\nx = { bounds = [0, 1] }\n[constants]\na = 1\n[data]\nrig = "rig.csv"\n'
        '[problem]\nminimize = ["f"]\n[stop]\nevaluations = 1\n[[steps]]\n'
        "command = \"echo {{ x + a + rig['load'][0] }}\"\noutputs.f = { column = 1 }"
    )
    path = write(
        tmp_path,
        '[[steps]]\nadapter = "study"\nstudy = "inner.toml"\ninputs = ["a"]\noutputs = ["f"]',
    )
    noticed(path, client, lambda: edit(tmp_path / "rig.csv", "3", "4"), r"rig\.csv was edited")


def test_a_new_rule_for_failing_is_applied_to_the_old_logs(tmp_path, client):
    step = '[[steps]]\ncommand = "LOG {{ a }}; [ {{ a }} = 1 ] || echo unstable >&2; echo {{ b }}"'
    run(path := write(tmp_path, step + PRINTS), client)
    ran(tmp_path)
    table = run(path, client, 'steps.1.abort_on=["unstable"]', update=True).table
    assert ((table.status == "failed") == (table.a == 2)).all() and not ran(tmp_path)


def test_a_run_folder_keeps_the_script_as_it_ran(tmp_path, client):
    (tmp_path / "post.sh").write_text("echo $1\n")
    results = run(
        write(tmp_path, '[[steps]]\ncommand = "sh post.sh {{ a }}"' + PRINTS), client, ONE
    )
    edit(tmp_path / "post.sh", "$1", "0")
    assert (results.folder / "runs/00001/attempt-1/post.sh").read_text() == "echo $1\n"


def test_a_large_file_is_read_again_only_if_it_has_changed(tmp_path, client, monkeypatch):
    (mesh := tmp_path / "mesh").write_bytes(b"1" * 2**20)
    path = write(tmp_path, '[[steps]]\nfiles = ["mesh"]\ncommand = "echo {{ a }}"' + PRINTS)
    read, sha = [], input_files._sha
    monkeypatch.setattr(input_files, "_sha", lambda path: read.append(path) or sha(path))
    for _ in range(2):
        run(path, client, ONE)
    assert read.count(mesh) == 1
    stat = mesh.stat()
    mesh.write_bytes(b"2" * 2**20)
    os.utime(mesh, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    with pytest.raises(InputError, match="mesh was edited"):
        run(path, client, ONE)


def test_a_project_that_is_moved_has_the_same_setup(tmp_path, client):
    step = '[[steps]]\ncommand = "cat {{ study_dir }}/load # {{ a }}"' + PRINTS
    write(tmp_path / "old", step).with_name("load").write_text("3")
    run(tmp_path / "old/study.toml", client, ONE)
    moved = shutil.move(tmp_path / "old", tmp_path / "new")
    assert run(moved / "study.toml", client).table.y.tolist() == [3] * 4


LEVELS = '[problem]\nminimize = ["y"]\n[[steps]]\ncommand = "echo {{ (a + b) * size }}"' + PRINTS
WORK = "[fidelities.work]\ncost = 1\nconstants = { size = 8 }\n"
FINE = "[fidelities.fine]\ncost = 5\nconstants = { size = 4 }\n"


def test_a_finer_level_labels_the_old_runs_by_what_they_ran_with(tmp_path, client):
    run(write(tmp_path, "[constants]\nsize = 8\n" + LEVELS), client, "stop.evaluations=2")
    table = run(write(tmp_path, WORK + FINE + LEVELS), client, "stop.evaluations=4").table
    assert table.fidelity[:2].tolist() == ["work"] * 2
    assert (table.y == (table.a + table.b) * table.fidelity.map({"work": 8, "fine": 4})).all()


def test_a_level_that_comes_back_with_other_constants(tmp_path, client):
    for levels in (WORK + FINE, FINE):
        run(write(tmp_path, levels + LEVELS), client, "stop.evaluations=6")
    with pytest.raises(InputError, match="'work', the constant size was 8, and is now 9"):
        run(write(tmp_path, WORK.replace("8", "9") + FINE + LEVELS), client)


def test_stored_gradients_follow_their_variables(tmp_path, client):
    code = (
        "def f(v):\n    return {'y': 7 * v['p'] + v['q'], 'd': [1 + 6 * (n == 'p') for n in v]}\n"
    )
    (tmp_path / "m.py").write_text(code)
    rest = '[problem]\nminimize = ["y"]\ngradients = { y = "d" }\n[files]\nreport = false\n'
    rest += '[[steps]]\nadapter = "python"\nfunction = "m.py:f"\n'
    for names in ("pq", "qp"):
        head = "[variables]\n" + "".join(f"{name} = {{ bounds = [0, 1] }}\n" for name in names)
        results = run(write(tmp_path, rest, head), client, "stop.evaluations=2")
    np.testing.assert_allclose(results.arrays(1)["d"], [1, 7])


CASES = ("[cases.up]\nk = 1\n", "[cases.down]\nk = 2\n")
BY_CASE = "[problem]\nminimize = ['a']\nconstraints = [\"y['up'] <= 5\", 'y <= 99']\n"
BY_CASE += '[[steps]]\nper_case = true\ncommand = "echo {{ k * a * b }}"' + PRINTS


def test_imported_values_follow_their_cases(tmp_path, client):
    (tmp_path / "old.csv").write_text("a,b,Y[Down],Y[Up]\n1,10,50,3\n")
    cli("import", write(tmp_path, "".join(CASES) + BY_CASE), tmp_path / "old.csv")
    results = run(write(tmp_path, "".join(CASES[::-1]) + BY_CASE), client, ONE)
    assert results.arrays(1)["y"].tolist() == [50, 3] and results.table.feasible[0]


def test_an_import_that_lacks_a_case_is_not_feasible(tmp_path):
    (tmp_path / "old.csv").write_text("a,b,y[up]\n1,10,3\n")
    path = write(tmp_path, "".join(CASES) + BY_CASE)
    cli("import", path, tmp_path / "old.csv")
    assert table_of(path).feasible.tolist() == [False]


def test_results_of_another_script_are_imported_only_with_keep(tmp_path, client):
    (tmp_path / "post.sh").write_text("echo $1\n")
    path = write(tmp_path, '[[steps]]\ncommand = "sh post.sh {{ a }}"' + PRINTS)
    orchestrator.run(Study.from_file(path, [ONE]), tmp_path / "old", client=client)
    edit(tmp_path / "post.sh", "$1", "$1e3")
    assert "post.sh was edited" in cli("import", path, tmp_path / "old/study.h5", status=2).stderr
    cli("import", path, tmp_path / "old/study.h5", "--keep")
    assert table_of(path).reason.tolist() == ["kept from another set-up"]
