"""The stress at the surface in the real ccx, for each type of element, against beam theory."""

import math

import pytest
from pytest import approx

from orchestrator.errors import SetupError
from orchestrator_adapters.calculix import CalculixAdapter
from tests.adapters.calculix.meshes import beam, block

pytestmark = pytest.mark.solver("ccx")

SHELL = "*SHELL SECTION, ELSET=BODY, MATERIAL=M\n0.01"
WIDE, DEEP = 0.02, 0.03
RECTANGLE = f"RECT\n{WIDE}, {DEEP}"
# Each section's data, and its modulus for bending along its second direction.
SECTIONS = {
    "rectangle": (RECTANGLE, WIDE * DEEP**2 / 6),
    "circle": ("CIRC\n0.02, 0.02", math.pi * 0.02**3 / 32),
    "pipe": ("PIPE\n0.02, 0.004", math.pi * (0.02**4 - 0.016**4) / 4 / 0.02),
    "box": (
        "BOX\n0.02, 0.04, 0.002, 0.002, 0.002, 0.002",
        (0.02 * 0.04**3 - 0.016 * 0.036**3) / 12 / 0.02,
    ),
}


def stress(bench, mesh, section, loads, *, nu=0, held="ROOT, 1, 6", law="", step="", **options):
    prints = options.pop("prints", "*EL PRINT, ELSET=BODY\nS")
    bench.write(
        "part.inp",
        f"{mesh}*MATERIAL, NAME=M\n*ELASTIC\n200e9, {nu}\n{law}{section}\n*BOUNDARY\n{held}\n"
        f"*STEP{step}\n*STATIC\n{loads}\n*NODE PRINT, NSET=TIP\nU\n{prints}\n*END STEP\n",
    )
    output = {"quantity": "stress", **options}
    return bench.evaluate(CalculixAdapter(deck="part.inp", outputs={"y": output}))["y"]


def beam_section(data, first="0, 1, 0"):
    return f"*BEAM SECTION, ELSET=BODY, MATERIAL=M, SECTION={data}\n{first}"


def at_tip(places, axis):
    return f"*CLOAD\nTIP, {axis}, {1 / sum(place[0] == 1 for place in places.values()):.12f}"


def solid(bench, kind, along, layers, axis=2, **options):
    """A bar of 0.1 by 0.1, with a force of 1 at its tip."""
    count = 3 if kind.startswith("C3D") else 2
    mesh, places = block(kind, (along, layers, 2)[:count], (1, 0.1, 0.1)[:count])
    section = "*SOLID SECTION, ELSET=BODY, MATERIAL=M" + "\n0.1" * (count == 2)
    return stress(bench, mesh, section, at_tip(places, axis), held=f"ROOT, 1, {count}", **options)


@pytest.mark.parametrize(
    ("kind", "section"),
    [
        *(("B32R", section) for section in SECTIONS),
        ("B32", "rectangle"),
        ("B32", "circle"),
        ("B31", "rectangle"),
    ],
)
def test_a_beam_of_two_elements(bench, kind, section):
    data, modulus = SECTIONS[section]
    found = stress(bench, beam(kind, 2), beam_section(data), "*CLOAD\nTIP, 3, 1", nu=0.3)
    assert found == approx(1 / modulus, rel=0.035 if section == "circle" else 0.005)


@pytest.mark.parametrize("kind", ["B31", "B32", "B32R"])
def test_a_slanting_beam_bent_both_ways(bench, kind):
    mesh, section = beam(kind, 3, (0.6, 0.8, 0)), beam_section(RECTANGLE, "0, 0, 1")
    found = stress(bench, mesh, section, "*CLOAD\nTIP, 1, -0.8\nTIP, 2, 0.6\nTIP, 3, 2", nu=0.3)
    assert found == approx(6 / (WIDE * DEEP**2) + 12 / (DEEP * WIDE**2), rel=0.005)


def test_a_pipe_that_is_twisted_and_bent_between_its_points(bench):
    data, modulus = SECTIONS["pipe"]
    loads = "*CLOAD\nTIP, 2, 0.3846\nTIP, 3, 0.9231\nTIP, 4, 1"
    found = stress(bench, beam("B32R", 4), beam_section(data), loads)
    assert found == approx(math.sqrt(1 + 3 / 4) / modulus, rel=0.01)


def test_a_beam_that_has_yielded_keeps_to_its_curve(bench):
    turn = "0.1, 1\n*BOUNDARY\nTIP, 5, 5, 0.3"  # for a strain of 0.45% at the surface
    law = "*PLASTIC\n250e6, 0\n350e6, 0.01\n"
    mesh, section = beam("B32R", 4), beam_section(RECTANGLE)
    found = stress(bench, mesh, section, turn, law=law, step=", NLGEOM", each="element")[1]
    assert found == approx(250e6 + (0.0045 - 0.00125) / (1 / 200e9 + 1 / 10e9), rel=0.02)


@pytest.mark.parametrize("kind", ["S4", "S6", "S8", "S8R"])
def test_a_shell(bench, kind):
    mesh, places = block(kind, (20, 2), (1, 0.1))
    assert stress(bench, mesh, SHELL, at_tip(places, 3)) == approx(6 / 0.1 / 0.01**2, rel=0.03)


@pytest.mark.parametrize("axes", ["", ", GLOBAL=YES"])
def test_a_clamped_plate_has_no_stress_through_its_thickness(bench, axes):
    mesh, _ = block("S8R", (8, 1), (1, 0.1))
    held, prints = "ROOT, 1, 6\nTIP, 1, 6\nALL, 2", f"*EL PRINT, ELSET=BODY{axes}\nS"
    found = stress(bench, mesh, SHELL, "*DLOAD\nBODY, P, 1", nu=0.3, held=held, prints=prints)
    assert found == approx(6 / 12 / 0.01**2 * math.sqrt(1 - 0.3 + 0.3**2), rel=0.04)


def test_each_ply_of_a_composite(bench):
    mesh, places = block("S8R", (8, 2), (1, 0.1))
    section = "*SHELL SECTION, ELSET=BODY, COMPOSITE\n0.002, , M\n0.005, , M\n0.003, , M"
    assert stress(bench, mesh, section, at_tip(places, 3)) == approx(6 / 0.1 / 0.01**2, rel=0.01)


@pytest.mark.parametrize("kind", ["C3D10", "C3D15", "C3D20", "C3D20R", "CPS6", "CPS8", "CPE8R"])
def test_a_quadratic_solid(bench, kind):
    assert solid(bench, kind, 10, 2) == approx(6 / 0.1**3, rel=0.01)


@pytest.mark.parametrize("kind", ["C3D4", "C3D6", "C3D8", "C3D8I", "C3D8R", "CPS3", "CPE4R"])
def test_a_linear_solid(bench, kind):
    tolerance = 0.11 if kind in ("C3D6", "CPS3") else 0.06  # triangles are too stiff
    assert solid(bench, kind, 40, 4) == approx(6 / 0.1**3, rel=tolerance)


def test_neighbours_may_be_printed_in_another_set(bench):
    prints = "*EL PRINT, ELSET=EDGE\nS\n*EL PRINT, ELSET=BODY\nS"
    mesh, places = block("CPS4R", (40, 4), (1, 0.1))
    mesh += "*ELSET, ELSET=EDGE, GENERATE\n1, 157, 4\n"
    section, options = "*SOLID SECTION, ELSET=BODY, MATERIAL=M\n0.1", {"held": "ROOT, 1, 2"}
    found = stress(bench, mesh, section, at_tip(places, 2), prints=prints, set="EDGE", **options)
    assert found == approx(6 / 0.1**3, rel=0.06)


def test_the_bore_of_a_thick_tube(bench):
    mesh, _ = block("CAX8R", (8, 1), (1, 0.1), start=1)
    section, loads = "*SOLID SECTION, ELSET=BODY, MATERIAL=M", "*DLOAD\n1, P4, 3"
    found = stress(bench, mesh, section, loads, held="ALL, 2", component="zz")
    assert found == approx(3 * (2**2 + 1) / (2**2 - 1), rel=0.01)  # Lamé's hoop stress


@pytest.mark.parametrize(("kind", "advice"), [("S4R", "S4 or S8R"), ("S3", "S6")])
def test_a_shell_that_shows_no_bending_is_refused(bench, kind, advice):
    mesh, places = block(kind, (10, 1), (1, 0.1))
    with pytest.raises(SetupError, match=f"{advice}.*average = true"):
        stress(bench, mesh, SHELL, at_tip(places, 3))
    pulled = stress(bench, mesh, SHELL, at_tip(places, 1), average=kind == "S4R")
    assert pulled == approx(1 / 0.1 / 0.01, rel=1e-3)


def test_one_layer_of_reduced_bricks_is_refused(bench):
    with pytest.raises(SetupError, match="C3D8I or C3D20R"):
        solid(bench, "C3D8R", 5, 1)


def test_a_user_beam_has_a_displacement_and_no_stress(bench):
    declared = "*USER ELEMENT, TYPE=U1, NODES=2, INTEGRATION POINTS=2, MAXDOF=6\n*ELEMENT, TYPE=U1"
    mesh = beam("B31", 2).replace("*ELEMENT, TYPE=B31", declared)
    section = beam_section("GENERAL\n4e-4, 1e-8, 0, 1e-8, 1")
    with pytest.raises(SetupError, match="section forces"):
        stress(bench, mesh, section, "*CLOAD\nTIP, 1, 1", average=True)
    found = stress(bench, mesh, section, "*CLOAD\nTIP, 2, 1", quantity="displacement")
    assert found == approx(1 / (3 * 200e9 * 1e-8), rel=1e-3)
    with pytest.raises(SetupError, match="far too stiff"):
        stress(bench, mesh, section, "*CLOAD\nTIP, 3, 1", quantity="displacement")
