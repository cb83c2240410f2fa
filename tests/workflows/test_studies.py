import pytest

import orchestrator
from tests.installing import call
from tests.support import cli
from tests.workflows.wingbox_direct_search import direct_optimum


@pytest.mark.long
def test_wingbox_reaches_the_optimum_of_a_direct_search(tmp_path, client):
    cli("init", "wingbox", tmp_path)
    results = orchestrator.run(tmp_path / "study.toml", client=client)
    assert len(results.table) < 100 and "stop.converged" in results.stop_reason
    assert results.best["weight"] == pytest.approx(direct_optimum(), rel=0.005)


def needs(name, program):
    return pytest.param(name, marks=pytest.mark.solver(program))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "fuselage",
        "wing",
        "wingbox-tolerances",
        needs("aerofoil-xfoil", "xfoil"),
        needs("bracket-calculix", "ccx"),
        needs("coils-getdp", "getdp"),
        needs("cutout-calculix", "ccx"),
        needs("duct-openfoam", "simpleFoam"),
        needs("frame-calculix", "ccx"),
        needs("tensile-calculix", "ccx"),
        needs("wingbox-calculix", "ccx"),
    ],
)
def test_a_short_run_from_the_installed_package(installed_wheel, name):
    command, folder = installed_wheel / "env/bin/orchestrator", installed_wheel.parent / name
    call(command, "init", name, folder, cwd=installed_wheel)
    short = ["search.initial=3", "search.q=1", "stop.evaluations=5", "cluster.workers=1"]
    call(command, "run", folder, *(f"--set={setting}" for setting in short), cwd=installed_wheel)
    table = orchestrator.load(folder / "study.results").table
    has_baseline = "[[baselines]]" in (folder / "study.toml").read_text()
    assert table.stage.tolist() == ([0, 0, 0, 0, 1] if has_baseline else [0, 0, 0, 1, 2])
    assert table.status[0] == "ok"
    assert (table.status == "ok").sum() >= 3
