"""Every release must open, and go on with, the results of every earlier one.

The folders beside this file were written by those releases. Never write them again.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

import orchestrator
from orchestrator.store.folder import ResultsFolder


@pytest.fixture
def study(tmp_path):
    return shutil.copytree(Path(__file__).parent / "version-1", tmp_path / "copy")


def test_version_1_opens_whole(study):
    results = orchestrator.load(study / "stored")
    table = results.table
    assert table.stage.tolist() == [0] * 7 + [1] * 2 + [2]
    assert ((table.status == "failed") == (table.x > 0.8)).all()
    ok = table[table.status == "ok"]
    np.testing.assert_allclose(ok.cost, ok.x + ok.n + 2 * (ok.alloy == "étain"))
    np.testing.assert_allclose(results.arrays(1)["profile"], [0.5, 1.0])
    assert len(results.attempts) == 10
    assert "too large" in results.attempts.query("outcome == 'failed'").log_tail.iloc[0]
    assert set(results.imputations.id) == set(
        table.id[(table.status == "failed") & (table.stage < 2)]
    )
    database = ResultsFolder(study / "stored").read()
    assert database.text == (study / "study.toml").read_text(encoding="utf-8")
    assert (len(database.models), len(database.predictions), len(database.progress.held)) == (
        4,
        6,
        1,
    )


def test_version_1_resumes(study, client):
    before = orchestrator.load(study / "stored").table
    longer = orchestrator.Study.from_file(study, ["stop.evaluations=13"])
    after = orchestrator.run(longer, study / "stored", client=client).table
    assert len(after) == 13
    assert after.cost[:10].equals(before.cost)


def test_version_2_opens_whole_and_resumes(tmp_path, client):
    study = shutil.copytree(Path(__file__).parent / "version-2", tmp_path / "copy")
    database, before = ResultsFolder(study / "stored").read(), orchestrator.load(study / "stored")
    origins = [row.origin for row in database.evaluations]
    assert origins == ["imported"] * 3 + ["added"] + ["plan"] * 3 + ["method"] * 4
    assert (database.problem.space.fixed, database.progress.steered) == ({"n": 4}, 1)
    assert before.table.status[:3].tolist() == ["ok", "ok", "failed"]
    assert (before.table.n[before.table.feasible] == 4).all()
    longer = orchestrator.Study.from_file(study, ["stop.evaluations=13"])
    after = orchestrator.run(longer, study / "stored", client=client).table
    assert after.cost[:11].equals(before.table.cost)
    assert after.n[11:].tolist() == [4, 4]


def test_version_3_opens_whole_and_resumes(tmp_path, client):
    study = shutil.copytree(Path(__file__).parent / "version-3", tmp_path / "copy")
    before = orchestrator.load(study / "stored")
    table = before.table
    assert len(table) == 8 and ((table.status == "failed") == (table.bolt == 6)).all()
    assert (table.depth.isna() == (table.core == "none")).all()
    for _, row in table[table.status == "ok"].iterrows():
        area = np.array([row["area[0]"], row["area[1]"]])
        gust, taxi = stress = np.outer([1.5, 0.5], [6, -4] / area)
        np.testing.assert_allclose(before.arrays(row.id)["stress"], stress)
        misfit = np.sqrt(np.mean((taxi - [1, -1]) ** 2))
        assert row.filter(like="rms").item() == pytest.approx(area.sum() + row.bolt / 6 + misfit)
        assert row.feasible == (abs(gust).max() <= 4)
    longer = orchestrator.Study.from_file(study, ["stop.evaluations=10"])
    after = orchestrator.run(longer, study / "stored", client=client).table
    assert len(after) == 10 and after["max(stress)"][:8].equals(table["max(stress)"])


def test_version_4_opens_whole_and_resumes(tmp_path, client):
    study = shutil.copytree(Path(__file__).parent / "version-4", tmp_path / "copy")
    table = orchestrator.load(study / "stored").table
    assert set(table.fidelity) == {"rough", "exact"}
    np.testing.assert_allclose(table.f, (table.x + 0.1 * (table.fidelity == "rough") - 0.4) ** 2)
    assert (table.feasible == (table.fidelity == "exact")).all()
    longer = orchestrator.Study.from_file(study, ["stop.cost=8"])
    after = orchestrator.run(longer, study / "stored", client=client).table
    assert len(after) > len(table) and after.f[: len(table)].equals(table.f)


def test_version_5_opens_whole_and_resumes(tmp_path, client):
    study = shutil.copytree(Path(__file__).parent / "version-5", tmp_path / "copy")
    before = orchestrator.load(study / "stored")
    for id, a, b in before.table[["id", "x[0]", "x[1]"]].itertuples(index=False):
        np.testing.assert_allclose(before.arrays(id)["f_slopes"], [2 * (a - 0.2), 4 * b**3])
    longer = orchestrator.Study.from_file(study, ["stop.evaluations=5"])
    after = orchestrator.run(longer, study / "stored", client=client).table
    assert len(after) == 5 and after.f[:3].equals(before.table.f)


def test_version_6_opens_whole_and_resumes(tmp_path, client):
    study = shutil.copytree(Path(__file__).parent / "version-6", tmp_path / "copy")
    before = orchestrator.load(study / "stored")
    np.testing.assert_allclose(before.table.margin, before.table.x - before.table.load)
    assert before.recommended["x"] == pytest.approx(2 + 2 * np.hypot(0.3, 0.4), rel=0.01)
    longer = orchestrator.Study.from_file(study, ["stop.evaluations=14"])
    after = orchestrator.run(longer, study / "stored", client=client).table
    assert len(after) == 14 and after.margin[:12].equals(before.table.margin)


def test_version_7_opens_whole_and_resumes(tmp_path, client):
    study = shutil.copytree(Path(__file__).parent / "version-7", tmp_path / "copy")
    before, database = orchestrator.load(study / "stored"), ResultsFolder(study / "stored").read()
    table = before.table
    assert [row.skipped for row in database.evaluations] == (table.a == 1).tolist()
    assert all(row.kept for row in database.evaluations) and len(database.superseded) == 4
    for id, a, b in table[table.a > 1][["id", "a", "b"]].itertuples(index=False):
        np.testing.assert_allclose(before.arrays(id)["stress"], np.array([3, 1]) / a / b)
    longer = orchestrator.Study.from_file(study, ["stop.evaluations=8"])
    after = orchestrator.run(longer, study / "stored", client=client).table
    assert len(after) == 8 and after.reason[:6].equals(table.reason)
