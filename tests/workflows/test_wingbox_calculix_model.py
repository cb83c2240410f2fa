"""The CalculiX model against theory. The study's steps run here through their adapters."""

import math
import tempfile
import tomllib
from pathlib import Path

import pytest
from pytest import approx

from orchestrator.simulation.steps.step import Step
from orchestrator_adapters.calculix import CalculixAdapter
from orchestrator_adapters.command import CommandAdapter
from tests.workflows.wingbox_direct_search import analyse

pytestmark = [pytest.mark.solver("ccx"), pytest.mark.slow]

FOLDER = Path(__file__).parents[2] / "workflows" / "wingbox-calculix"
STUDY = tomllib.loads((FOLDER / "study.toml").read_text())
WEAKEST = {name: variable["bounds"][0] for name, variable in STUDY["variables"].items()}


def evaluate(tmp_path, **changes):
    values = STUDY["constants"] | STUDY["baselines"][0] | changes
    values["lift"] = values["load_factor"] * values["aircraft_mass"] * 9.81 / 2
    folder = Path(tempfile.mkdtemp(dir=tmp_path))
    for kind, keys in zip([CommandAdapter, CalculixAdapter], STUDY["steps"], strict=True):
        adapter = kind(**{key: value for key, value in keys.items() if key in kind.model_fields})
        step = Step(keys["name"], folder, FOLDER, values)
        adapter.run(step)
        values |= adapter.read(step)
    return values | {
        "safety_factor": values["yield_stress"] / values["stress"],
        "buckling": values["eigenvalue"] * values["reference"],
    }


def test_baseline_is_feasible_and_near_the_beam(tmp_path):
    shell = evaluate(tmp_path)
    assert shell["safety_factor"] >= 1.5 and shell["tip_displacement"] <= 1.5
    assert shell["buckling"] >= 1
    baseline = STUDY["baselines"][0]
    beam = analyse(**baseline, pitch=1 / baseline["ribs"])
    assert shell["weight"] == approx(beam.weight, rel=0.02)
    assert shell["tip_displacement"] == approx(beam.tip_displacement, rel=0.06)


def test_prismatic_box_matches_beam_and_plate_theory(tmp_path):
    # Ten square skin panels, on thin spars and ribs.
    span, width, depth, skin, spar, rib = 20, 2, 0.2, 0.03, 0.008, 0.005
    modulus, poisson, lift = 71.7e9, 0.33, 60_000 * 9.81 / 2 * 0.1
    planform = {"span": span, "root_chord": 4, "taper": 1, "sweep": 0, "box_depth": depth / 4}
    shell = evaluate(tmp_path, **planform, skin=skin, spar=spar, rib=rib, ribs=10, load_factor=0.1)

    volume = 2 * span * (width * skin + depth * spar) + 10 * width * depth * rib
    assert shell["weight"] == approx(2830 * volume, rel=1e-4)

    inertia = 2 * width * (skin * (depth / 2) ** 2 + skin**3 / 12) + spar * depth**3 / 6
    moment = lift * span * 4 / (3 * math.pi)
    bending = lift * span**3 / (modulus * inertia) * (1 / 8 - 4 / (45 * math.pi))
    shear = moment * (1 + poisson) / (modulus * spar * depth)
    assert shell["tip_displacement"] == approx(bending + shear, rel=0.03)

    stress = moment * depth / (2 * inertia)
    # Stress is averaged over an element, and the first has its centre 1/3 m from the root.
    at_centre = stress * (1 - lift / 3 / moment)
    assert shell["stress"] == approx(at_centre, rel=0.06)

    # A square plate buckles at a coefficient of 4 when hinged and 10.07 when clamped.
    unit = math.pi**2 * modulus / (12 * (1 - poisson**2)) * (skin / width) ** 2
    assert 4 < shell["buckling"] * stress / unit < 10.07


def test_weakest_design_does_not_buckle_under_the_reference_load(tmp_path):
    shipped = evaluate(tmp_path, **WEAKEST)["buckling"]
    assert 20 * STUDY["constants"]["reference"] < shipped < 0.1
    assert evaluate(tmp_path, **WEAKEST, reference=1e-4)["buckling"] == approx(shipped, rel=1e-3)


def test_a_reference_load_above_critical_gives_the_same_factor(tmp_path):
    shipped = evaluate(tmp_path, **WEAKEST)["buckling"]
    assert evaluate(tmp_path, **WEAKEST, reference=1)["buckling"] == approx(shipped, rel=1e-3)
