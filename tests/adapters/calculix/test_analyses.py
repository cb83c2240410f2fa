"""Each kind of step in the real ccx gives the value of theory, or a refusal."""

import math

import pytest
from pytest import approx

from orchestrator.errors import DesignFailed, SetupError
from orchestrator_adapters.calculix import CalculixAdapter

pytestmark = pytest.mark.solver("ccx")

MODULUS, DENSITY, SIDE = 210e9, 7850, 0.02
STEEL = (
    f"*MATERIAL, NAME=STEEL\n*ELASTIC\n{MODULUS}, 0\n*DENSITY\n{DENSITY}\n"
    "*EXPANSION\n1e-5\n*CONDUCTIVITY\n50\n*SPECIFIC HEAT\n400\n"
)
SOLID = STEEL + "*SOLID SECTION, ELSET=BODY, MATERIAL=STEEL\n"
RIGIDITY = MODULUS * SIDE**4 / 12
HERTZ = math.sqrt(RIGIDITY / (DENSITY * SIDE**2)) / (2 * math.pi)
FIRST, EULER = 1.8751**2 * HERTZ, math.pi**2 * RIGIDITY / 4
STRETCH = 1 / (MODULUS * SIDE**2)


def bricks(count, place, closed=False):
    """A row of square bricks, from the nodes ROOT to TIP. `place` gives a corner's position."""
    corners = [(-SIDE / 2, -SIDE / 2), (SIDE / 2, -SIDE / 2), (SIDE / 2, SIDE / 2)]
    corners.append((-SIDE / 2, SIDE / 2))
    sections = count if closed else count + 1
    lines = ["*NODE, NSET=NODES"]
    for i in range(sections):
        for k, corner in enumerate(corners, 1):
            lines.append(f"{4 * i + k}, " + ", ".join(f"{x:.12f}" for x in place(i, *corner)))
    lines.append("*ELEMENT, TYPE=C3D8I, ELSET=BODY")
    for i in range(count):
        nodes = [4 * (j % sections) + k for j in (i, i + 1) for k in (1, 2, 3, 4)]
        lines.append(", ".join(map(str, [i + 1, *nodes])))
    lines.append("*NSET, NSET=ROOT, GENERATE\n1, 4")
    lines.append(f"*NSET, NSET=TIP, GENERATE\n{4 * sections - 3}, {4 * sections}\n")
    return "\n".join(lines) + SOLID


def on_ring(i, a, b):
    angle = 2 * math.pi * i / 120
    return (0.5 + b) * math.cos(angle), (0.5 + b) * math.sin(angle), a


FREE = bricks(25, lambda i, a, b: (i / 25, a, b))  # 1 m long
BAR = FREE + "*BOUNDARY\nROOT, 1, 3\n"
SECTOR = bricks(10, on_ring) + (
    "*SURFACE, NAME=A, TYPE=NODE\nROOT\n*SURFACE, NAME=B, TYPE=NODE\nTIP\n"
    "*TIE, NAME=CUT, CYCLIC SYMMETRY\nA, B\n*CYCLIC SYMMETRY MODEL, N=12, TIE=CUT\n0,0,0, 0,0,1\n"
)
DIAMETERS = "*SELECT CYCLIC SYMMETRY MODES, NMIN=2, NMAX=3\n"
PRINT = "*NODE PRINT, NSET=TIP\nU\n"
COLD = "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNODES, 0\n"
WARM = "*BOUNDARY\nROOT, 11, 11, 10\n"


def step(procedure, cards="", options=""):
    return f"*STEP{options}\n{procedure}\n{cards}*END STEP\n"


def pull(force):
    return f"*CLOAD\nTIP, 1, {force / 4}\n"


def frequency(**options):
    return {"quantity": "frequency", **options}


STATIC = step("*STATIC", pull(1) + PRINT)
MODES = step("*FREQUENCY, STORAGE=YES\n4")
PRELOADED = step("*FREQUENCY, STORAGE=YES\n4", options=", PERTURBATION")


def solve(bench, deck, **outputs):
    bench.write("part.inp", deck)
    return bench.evaluate(CalculixAdapter(deck="part.inp", outputs=outputs))


def test_a_sector_has_the_frequencies_of_the_whole_ring(bench):
    ring = bricks(120, on_ring, closed=True) + step("*FREQUENCY\n14")
    whole = solve(bench, ring, f=frequency(mode="all"))["f"]
    found = solve(
        bench,
        SECTOR + step("*FREQUENCY\n4", DIAMETERS + PRINT),
        lowest="frequency",
        two=frequency(nodal_diameter=2, mode="all"),
        three=frequency(nodal_diameter=3, mode=3),
    )
    assert found["lowest"] == approx(whole[6], rel=1e-4)
    assert found["two"] == approx(whole[6:10], rel=1e-4)
    assert found["three"] == approx(whole[12], rel=1e-4)
    # Hoppe's formula for bending in the ring's plane, with n waves.
    hoppe = [n * (n**2 - 1) / math.sqrt(n**2 + 1) * HERTZ / 0.5**2 for n in (2, 3)]
    assert [found["two"][2], found["three"]] == approx(hoppe, rel=0.02)


def test_coriolis_forces_split_a_shafts_frequency(bench):
    spin = 5  # turns a second. Seen from the shaft, it whirls that much slower or faster.
    load = f"*DLOAD\nBODY, CENTRIF, {(2 * math.pi * spin) ** 2}, 0, 0, 0, 1, 0, 0\n"
    whirl = step("*COMPLEX FREQUENCY, CORIOLIS\n4", PRINT, ", PERTURBATION")
    deck = BAR + step("*STATIC", load) + PRELOADED + whirl
    found = solve(bench, deck, slow="frequency", fast=frequency(mode=2))
    assert found == approx({"slow": FIRST - spin, "fast": FIRST + spin}, rel=0.02)


def test_rigid_body_modes_count(bench):
    found = solve(bench, FREE + step("*FREQUENCY\n8"), f=frequency(mode="all"))["f"]
    assert found[:6] == approx([0] * 6, abs=0.1)
    assert found[6] == approx(4.73**2 * HERTZ, rel=0.01)


SWING = 2 / math.sqrt(MODULUS / DENSITY)  # a sudden pull doubles the stretch after this time
SUDDEN = step(f"*DYNAMIC, DIRECT\n{SWING / 50:.6e}, {SWING * 1.2:.6e}", pull(1) + PRINT)
TURNED = "*TRANSFORM, NSET=TIP\n0, 1, 0, -1, 0, 0\n"
SIDEWAYS = "*CLOAD\nTIP, 2, -0.25\n"  # along the bar, in the turned axes
BUCKLE = step("*BUCKLE\n2", pull(-100) + PRINT)
RANGE = step("*FREQUENCY\n6, 50, 500")
HARMONIC = step("*STEADY STATE DYNAMICS\n1, 2, 2", "*MODAL DAMPING\n1, 4, 0.02\n" + pull(9) + PRINT)
TRANSIENT = step("*MODAL DYNAMIC\n0.01, 0.02", pull(9) + PRINT)
TUBE = (
    "*NODE\n1, 1, 0\n2, 2, 0\n3, 2, 1\n4, 1, 1\n*ELEMENT, TYPE=CAX4, ELSET=BODY\n1, 1, 2, 3, 4\n"
    f"{SOLID}*BOUNDARY\n1, 2\n"
) + step("*STATIC", "*EL PRINT, ELSET=BODY, TOTALS=ONLY\nEMAS\n")
RING_END = "*NSET, NSET=TIP\n3, 4\n"
RING_PULLED = f"*BOUNDARY\n2, 2\nTIP, 2, 2, 1e-3\n{PRINT}*NODE PRINT, NSET=TIP, TOTALS=ONLY\nRF\n"
BEAM = (
    "*NODE\n1, 0\n2, 0.25\n3, 0.5\n4, 0.75\n5, 1\n*NSET, NSET=TIP\n5\n"
    f"*ELEMENT, TYPE=B32R, ELSET=BODY\n1, 1, 2, 3\n2, 3, 4, 5\n{STEEL}*BOUNDARY\n1, 1, 6\n"
    f"*BEAM SECTION, ELSET=BODY, MATERIAL=STEEL, SECTION=RECT\n{SIDE}, {SIDE}\n0, 1, 0\n"
)
RIGHT = {
    "one diameter": (
        SECTOR + step("*FREQUENCY\n4", DIAMETERS.replace("3", "2")),
        frequency(mode=3),
        6 / math.sqrt(5) * HERTZ / 0.5**2,
    ),
    # A cantilever's squared frequency falls almost in a straight line, to 0 at Euler's load.
    "preload": (
        BAR + step("*STATIC", pull(-EULER / 4)) + PRELOADED,
        "frequency",
        FIRST * math.sqrt(0.75),
    ),
    "range": (BAR + RANGE, "frequency", 4.6941**2 * HERTZ),
    "dynamic": (BAR + SUDDEN, "displacement", 2 * STRETCH),
    "visco": (
        BAR + step("*VISCO, CETOL=1e-3\n1, 1", pull(1e4) + PRINT),
        "displacement",
        1e4 * STRETCH,
    ),
    "coupled": (
        BAR + COLD + step("*COUPLED TEMPERATURE-DISPLACEMENT, STEADY STATE\n1, 1", WARM + PRINT),
        {"quantity": "displacement", "component": "x"},
        10 * 1e-5,
    ),
    "time reset": (
        BAR + STATIC + step("*STATIC, TIME RESET", pull(5)),
        "displacement",
        5 * STRETCH,
    ),
    "local axes": (
        BAR + TURNED + step("*STATIC", SIDEWAYS + PRINT),
        {"quantity": "displacement", "component": "y", "take": "max"},
        -STRETCH,
    ),
    "totals": (
        BAR + step("*STATIC", pull(1) + "*NODE PRINT, NSET=TIP, TOTALS=YES\nU, RF\n"),
        "displacement",
        STRETCH,
    ),
    "before buckling": (BAR + STATIC + BUCKLE + BUCKLE + MODES, "displacement", STRETCH),
    "buckling prints other sets": (
        BAR + STATIC + BUCKLE.replace("NSET=TIP", "NSET=ROOT") + BUCKLE,
        "displacement",
        STRETCH,
    ),
    "stress before buckling": (
        BAR + step("*STATIC", pull(1) + PRINT + "*EL PRINT, ELSET=BODY\nS\n") + BUCKLE,
        "stress",
        1 / SIDE**2,
    ),
    "buckling alone": (BAR + BUCKLE, "displacement", 100 * STRETCH),
    "before a harmonic step": (
        BAR + STATIC + MODES + HARMONIC,
        {"quantity": "displacement", "time": 1},
        STRETCH,
    ),
    "modes of a harmonic step": (BAR + MODES + HARMONIC, "frequency", FIRST),
    "modes of a transient step": (BAR + MODES + TRANSIENT, "frequency", FIRST),
    "breathing ring": (
        SECTOR + step("*FREQUENCY\n12", "*SELECT CYCLIC SYMMETRY MODES, NMIN=0, NMAX=0\n"),
        frequency(nodal_diameter=0, mode=7),
        math.sqrt(MODULUS / DENSITY) / (2 * math.pi * 0.5),
    ),
    "beam": (
        BEAM + step("*STATIC", "*CLOAD\nTIP, 3, 1\n" + PRINT),
        "displacement",
        1 / (3 * RIGIDITY),
    ),
    "axisymmetric force": (
        TUBE.replace("*STATIC\n", f"*STATIC\n{RING_PULLED}").replace("*MAT", RING_END + "*MAT"),
        "force",
        MODULUS * 1e-3 * math.pi * (2**2 - 1**2),
    ),
    "axisymmetric": (TUBE, "mass", DENSITY * math.pi * (2**2 - 1**2)),
}


@pytest.mark.parametrize("case", RIGHT)
def test_the_value_of_theory(bench, case):
    deck, output, value = RIGHT[case]
    tolerance = 0.05 if case == "dynamic" else 0.02  # a mesh rounds off the wave's sharp peak
    assert solve(bench, deck, y=output)["y"] == approx(value, rel=tolerance)


BOTH_AXES = PRINT + PRINT.replace("TIP", "TIP, GLOBAL=YES")
CYCLIC = SECTOR + step("*FREQUENCY\n2", DIAMETERS)
REFUSED = {
    "give `nodal_diameter`.* 2, 3": (CYCLIC, frequency(mode=2)),
    "diameter 4, only of 2, 3": (CYCLIC, frequency(nodal_diameter=4)),
    "of .MODAL DYNAMIC": (BAR + STATIC + MODES + TRANSIENT, "displacement"),
    "of .STEADY STATE DYNAMICS": (BAR + MODES + HARMONIC, "displacement"),
    "of .VISCO": (BAR + STATIC + MODES + step("*VISCO, CETOL=1e-3\n1, 1"), "displacement"),
    "STATIC step before": (BAR + MODES + STATIC, "displacement"),
    "prints no displacement. Add": (BAR + step("*STATIC", pull(1)) + BUCKLE, "displacement"),
    "prints no displacement, which": (BAR + step("*GREEN", pull(1) + PRINT), "displacement"),
    "prints zeros": (
        BAR + COLD + step("*HEAT TRANSFER, STEADY STATE\n1, 1", WARM + PRINT),
        "displacement",
    ),
    "both local and global": (
        BAR + TURNED + step("*STATIC", SIDEWAYS + BOTH_AXES),
        {"quantity": "displacement", "component": "x"},
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_stops_the_study(bench, message):
    deck, output = REFUSED[message]
    with pytest.raises(SetupError, match=message):
        solve(bench, deck, y=output)


FAILED = {
    "negative eigenvalue": (BAR + step("*STATIC", pull(-1.5 * EULER)) + PRELOADED, "frequency"),
    "so the preload buckles": (
        BAR + step("*STATIC", pull(-8 * EULER)) + step("*FREQUENCY\n1", options=", PERTURBATION"),
        "frequency",
    ),
    "starts at mode 3": (BAR + RANGE, frequency(mode=3)),
    "found no mode": (BAR + step("*FREQUENCY\n2, 2000, 3000"), "frequency"),
}


@pytest.mark.parametrize("message", FAILED)
def test_a_mode_in_doubt_fails_the_design(bench, message):
    deck, output = FAILED[message]
    with pytest.raises(DesignFailed, match=message):
        solve(bench, deck, y=output)


def test_an_unknown_heading_is_refused(bench):
    solve(bench, BAR + MODES, y="frequency")
    dat = bench.step.folder / "part.dat"
    dat.write_text(dat.read_text().replace("(CYCLES/TIME", "(PERIOD"))
    with pytest.raises(DesignFailed, match="unknown heading"):
        CalculixAdapter(deck="part.inp", outputs={"y": "frequency"}).read(bench.step)
