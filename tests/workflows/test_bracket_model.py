"""The bracket against beam theory, and its study from the start to a feasible design."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import orchestrator
from orchestrator import Study
from orchestrator.scheduler.operations.checks.trial import run_trial
from tests.support import cli

pytestmark = [pytest.mark.solver("ccx"), pytest.mark.solver("gmsh")]

FOLDER = Path(__file__).parents[2] / "workflows" / "bracket-calculix"
MODULUS, POISSON, DENSITY = 70e3, 0.33, 2.7e-9


def solved(folder, settings, **design):
    study = Study.from_file(FOLDER, settings)
    record = run_trial(study, study.problem.coerce(design), folder)[0]
    return record.outputs | record.arrays


@pytest.mark.long
def test_a_slender_strip_is_a_cantilever(tmp_path):
    """With no taper and no windows. The first case bends it, and the second is a strut."""
    length, depth, thickness, foot, load = 900, 30, 3, 30, 10
    constants = {"reach": length, "eye": depth / 2, "foot": foot}
    settings = [
        *(f"constants.{name}={value}" for name, value in constants.items()),
        f"variables.depth.values=[{depth}, 120]",
        "variables.window.values=[0, 0.3]",
        f"cases.hoist={{ down = {load}, outward = 0 }}",
        f"cases.swing={{ down = 0, outward = {-load} }}",
        "constants.lowest=0",
    ]
    found = solved(tmp_path, settings, depth=depth, window=0, thickness=thickness)

    area = depth * thickness
    strong, weak = area * depth**2 / 12, area * thickness**2 / 12
    twist = MODULUS / (2 + 2 * POISSON) * 4 * weak * (1 - 0.63 * thickness / depth)
    whole = length + np.pi * depth * (1 / 8 - 1 / 36)  # with the round end, less the pin's hole
    assert found["tonnes"] == approx(DENSITY * area * whole, rel=0.001)
    assert found["sag"][0] == approx(load * length**3 / (3 * MODULUS * strong), rel=0.01)
    assert found["stress"][0] == approx(load * (length - foot) * depth / 2 / strong, rel=0.02)
    first_mode = 1.8751**2 / (2 * np.pi * whole**2) * np.sqrt(MODULUS * weak / (DENSITY * area))
    assert found["frequency"] == approx(first_mode, rel=0.01)
    prandtl = 4.013 * np.sqrt(MODULUS * weak * twist) / length**2
    euler = np.pi**2 * MODULUS * weak / (4 * length**2)
    assert found["eigenvalue"] / 1000 * load == approx([prandtl, euler], rel=0.03)


@pytest.mark.slow
def test_the_study_shares_meshes_skips_buckling_and_ends_feasible(tmp_path, client):
    cli("init", "bracket-calculix", tmp_path)
    results = orchestrator.run(Study.from_file(tmp_path, ["stop.evaluations=16"]), client=client)
    table, best = results.table, results.best
    assert (table.status == "ok").all()
    assert best["feasible"] and best["mass"] < 0.75 * table.mass[0]

    def runs_of(step):
        return len(list(results.folder.glob(f"runs/*/*/{step}/**/{step}.stdout")))

    assert runs_of("mesh") == len(table.groupby(["depth", "window"])) < len(table)
    passes = (table["max(stress)"] <= 100) & (table.frequency >= 120)
    assert table["min(buckling)"].notna().equals(passes)
    assert runs_of("buckle") < runs_of("static") == 2 * len(table)
