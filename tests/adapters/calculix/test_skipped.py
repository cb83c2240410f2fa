"""Decks that the real ccx solves with a part left out, and decks whose skipped parts do no harm."""

import pytest
from pytest import approx

from orchestrator.errors import SetupError
from tests.adapters.calculix.test_analyses import (
    BAR,
    FREE,
    PRINT,
    STATIC,
    STRETCH,
    pull,
    solve,
    step,
)

pytestmark = pytest.mark.solver("ccx")

DECK = BAR + STATIC
NO_DENSITY = BAR.replace("*DENSITY\n7850\n", "") + "*MATERIAL, NAME=AIR\n*DENSITY\n1\n"
MASS = "*EL PRINT, ELSET=BODY, TOTALS=ONLY\nEMAS\n"
# A second brick, which is held by itself, beyond the tip.
CORNERS = [(x, y, z) for x in (0, 1) for y, z in [(-1, -1), (1, -1), (1, 1), (-1, 1)]]


def tied(gap):
    rows = [
        f"{201 + i}, {1 + gap + x}, {y / 100}, {z / 100}" for i, (x, y, z) in enumerate(CORNERS)
    ]
    return (
        "*NODE\n" + "\n".join(rows) + "\n*ELEMENT, TYPE=C3D8I, ELSET=BODY\n"
        "99, 201, 202, 203, 204, 205, 206, 207, 208\n*SURFACE, NAME=A\n25, S2\n"
        "*SURFACE, NAME=B\n99, S1\n*TIE, NAME=JOINT\nA, B\n"
        f"{BAR}205, 1, 3\n206, 1, 3\n207, 1, 3\n208, 1, 3\n{STATIC}"
    )


def loaded(cards):
    return DECK.replace(PRINT, cards + PRINT)


REFUSED = {
    r"part.inp, line \d+: .* skipped `\*DLAOD`": loaded("*DLAOD\nBODY, GRAV, 9.81, 1, 0, 0\n"),
    r"skipped `\*PLASTIK`": DECK.replace("*DENSITY", "*PLASTIK\n1, 0\n*DENSITY"),
    r"skipped `\*SYSTEM`": "*SYSTEM\n1, 0, 0\n" + DECK,
    "parameter NLGOEM": DECK.replace("*STEP", "*STEP, NLGOEM"),
    "parameter AMPLITDE=A": DECK.replace("*CLOAD", "*CLOAD, AMPLITDE=A"),
    "parameter GLOBL": DECK.replace("PRINT,", "PRINT, GLOBL=YES,"),
    "parameter OP=NEW": DECK + step("*STATIC", pull(2) + "*CLOAD, OP=NEW\nTIP, 2, 1\n"),
    "NLGEOM=N0": DECK.replace("*STEP", "*STEP, NLGEOM=N0"),
    "TYPE=ORTO": DECK.replace("*EXPANSION", "*EXPANSION, TYPE=ORTO"),
    r"skip \*STEP, since no \*END STEP": DECK + "*STEP\n*STATIC\n" + pull(9),
    r"skip \*CLOAD": DECK + pull(9),
    "TPI.* does not exist": loaded("*NODE PRINT, NSET=TPI\nU\n"),
    "value.* > nk": DECK.replace("*MATERIAL", "*NSET, NSET=TIP\n999\n*MATERIAL"),
    "STEEL has no density": NO_DENSITY
    + step("*STATIC", "*DLOAD\nBODY, GRAV, 1, 1, 0, 0\n" + PRINT),
    r"without this \*TIE": tied(0.5),
    "prints no displacement, since": DECK
    + step("*STATIC", pull(9) + "*NODE PRINT, NSET=ROOT\nRF\n"),
    "free to slide or turn in 1 way": FREE
    + "*BOUNDARY\nROOT, 2, 3\nTIP, 2, 3\n"
    + step("*STATIC", pull(1) + "ROOT, 1, -0.25\n" + PRINT),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_model_other_than_the_decks_stops_the_study(bench, message):
    with pytest.raises(SetupError, match=message):
        solve(bench, REFUSED[message], y="displacement")


def test_a_mass_needs_a_density(bench):
    with pytest.raises(SetupError, match="left out its mass"):
        solve(bench, NO_DENSITY + step("*STATIC", MASS), y="mass")


FOR_ABAQUS = (
    "*Heading\nA bar\n*Preprint, echo=NO, model=NO\n*Part, name=Bar\n"
    + FREE.replace("NSET=TIP, GENERATE", "NSET=TIP, GENERATE, internal, instance=Bar-1")
    + "*End Part\n*Assembly, name=A\n*Instance, name=Bar-1, part=Bar\n*End Instance\n"
    "*End Assembly\n*Boundary, type=DISPLACEMENT\nROOT, 1, 3\n*Step, name=Pull, nlgeom=NO\n"
    f"*Static\n{pull(1)}*Restart, write, frequency=0\n*Output, field, variable=PRESELECT\n"
    f"*Energy Output\nALLSE\n*El File, position=NODES\nS, MISES\n{PRINT}*End Step\n"
)
HARMLESS = {
    "written for Abaqus": FOR_ABAQUS,
    "the default, spelt out": DECK.replace("*CLOAD", "*CLOAD, OP=MOD"),
    "OP=NEW twice": DECK + step("*STATIC", "*CLOAD, OP=NEW\nTIP, 1, 0.1\n" * 2),
    "an unused material": DECK.replace("*SOLID", "*MATERIAL, NAME=AIR\n*DENSITY\n1\n*SOLID"),
    "default increments": DECK.replace("*STEP", "*STEP, NLGEOM"),
    "a long range": DECK.replace("101, 104", "101, 999"),
    "just held": FREE + "*BOUNDARY\nROOT, 1, 2\n1, 3\n" + STATIC,
}


@pytest.mark.parametrize("case", HARMLESS)
def test_what_changes_nothing_passes(bench, case):
    assert solve(bench, HARMLESS[case], y="displacement")["y"] == approx(STRETCH, rel=1e-3)


def test_a_tie_that_holds(bench):
    assert solve(bench, tied(0), y="displacement")["y"] == approx(STRETCH / 2, rel=1e-3)
