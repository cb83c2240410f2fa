"""The real ccx, against beam and plate theory and on the runs where it misleads."""

import math
from itertools import product

import pytest
from pytest import approx

from orchestrator.errors import DesignFailed, InputError, NotInstalled, SetupError
from orchestrator.testing import AdapterContract
from orchestrator.validation import validate
from orchestrator_adapters.calculix import CalculixAdapter

needs_ccx = pytest.mark.solver("ccx")

MODULUS, DENSITY = 71.7e9, 2830
HELD = "*BOUNDARY\nLEFT, 1, 6\n"


def sheet(length, width, along, across):
    """S8R shells in the x-y plane, of thickness t. Nodes are numbered 1000 i + j + 1."""
    last_i, last_j = 2 * along, 2 * across
    grid = [p for p in product(range(last_i + 1), range(last_j + 1)) if p[0] * p[1] % 2 == 0]
    lines = ["*NODE, NSET=NODES"]
    lines += [
        f"{1000 * i + j + 1}, {length * i / last_i}, {width * j / last_j}, 0" for i, j in grid
    ]
    lines.append("*ELEMENT, TYPE=S8R, ELSET=SHEET")
    for count, (i, j) in enumerate(product(range(0, last_i, 2), range(0, last_j, 2)), 1):
        steps = [0, 2000, 2002, 2, 1000, 2001, 1002, 1]
        lines.append(", ".join(map(str, [count, *(1000 * i + j + 1 + s for s in steps)])))
    edges = {"LEFT": (0, 0), "RIGHT": (0, last_i), "FRONT": (1, 0), "BACK": (1, last_j)}
    for name, (axis, at) in edges.items():
        lines.append(f"*NSET, NSET={name}")
        lines += [str(1000 * p[0] + p[1] + 1) for p in grid if p[axis] == at]
    lines.append(f"*MATERIAL, NAME=ALLOY\n*ELASTIC\n{MODULUS}, 0.33\n*DENSITY\n{DENSITY}")
    return "\n".join([*lines, "*SHELL SECTION, ELSET=SHEET, MATERIAL=ALLOY", "{{ t }}\n"])


def step(procedure, along=0, across=0, axis=1, force=0, prints=""):
    """The force is spread evenly over the right edge, by Simpson's rule."""
    shares = [1, *([4, 2] * across)[:-1], 1] if force else []
    loads = [
        f"{2000 * along + j + 1}, {axis}, {force * s / 6 / across}\n" for j, s in enumerate(shares)
    ]
    cards = "*CLOAD, OP=NEW\n" + "".join(loads) if force else ""
    return f"*STEP\n{procedure}\n{cards}{prints}*END STEP\n"


TIP = "*NODE PRINT, NSET=RIGHT\nU\n"
MASS = "*EL PRINT, ELSET=SHEET, TOTALS=ONLY\nEMAS\n"
STRESS = "*EL PRINT, ELSET=SHEET\nS\n"

# A strip, 1 m by 20 mm, which bends as a beam. One row of S8R would have hourglass modes.
STRIP = sheet(1, 0.02, 20, 1).replace("S8R", "S8")
BEND = step("*STATIC", 20, 1, 3, -1, TIP + MASS + STRESS)
RIGIDITY = MODULUS * 0.02 * 0.01**3 / 12
SAG, EULER = 1 / (3 * RIGIDITY), math.pi**2 * RIGIDITY / 4


def squeeze(force):
    return step("*BUCKLE\n2, 1e-6", 20, 1, 1, -force)


RAMPED = "*AMPLITUDE, NAME=A\n0, 1, 1, 1\n" + squeeze(EULER / 0.3).replace("OP=NEW", "AMPLITUDE=A")


def solve(bench, deck, t=0.01, **outputs):
    bench.write("part.inp", deck)
    return bench.evaluate(CalculixAdapter(deck="part.inp", outputs=outputs), t=t)


@needs_ccx
class TestContract(AdapterContract):
    adapter = "calculix"
    settings = {"deck": "part.inp", "outputs": {"sag": "displacement", "mass": "mass"}}  # noqa: RUF012
    inputs = {"t": 0.01}  # noqa: RUF012
    expected = {"sag": SAG, "mass": DENSITY * 0.02 * 0.01}  # noqa: RUF012
    tolerance = 0.015
    failing_inputs = {"t": -0.01}  # noqa: RUF012

    def write_files(self, source):
        (source / "part.inp").write_text(STRIP + HELD + BEND)


@needs_ccx
def test_parrs_cantilever(bench):
    # Parr (2013), section D.2.1. This element is centred at mid-span, 0.375 m above the axis.
    middle = "*ELSET, ELSET=MIDDLE\n84\n"
    load = step("*STATIC", 41, 4, 2, -10e3, TIP + MASS + "*EL PRINT, ELSET=MIDDLE\nS\n")
    found = solve(
        bench,
        sheet(20, 1, 41, 4) + middle + HELD + load,
        tip={"quantity": "displacement", "set": "right", "component": "y"},
        signed={"quantity": "displacement", "component": "y", "take": "min"},
        bending={"quantity": "stress", "component": "xx", "take": "max", "average": True},
        mises={"quantity": "stress", "average": True},
        peak={"quantity": "stress", "component": "xx"},
        mass="mass",
    )
    assert found["tip"] == -found["signed"] == approx(0.4463, rel=0.003)
    assert found["bending"] * 0.5 / 0.375 == approx(60e6, rel=1e-3)
    assert found["mises"] == approx(45e6, rel=2e-3)
    assert found["peak"] == approx(6e6 * (10 + 10 / 41), rel=2e-3)  # at its top corner
    assert found["mass"] == approx(DENSITY * 20 * 0.01)
    assert bench.step.origins["tip"] == "part.dat, table at line 2"


@needs_ccx
def test_parrs_plate(bench):
    # Section D.2.2: it buckles at 66.18 kN/m, and with two half-waves at 25/16 of that.
    hinged = "*BOUNDARY\nLEFT, 3\nRIGHT, 3\nFRONT, 3\nBACK, 3\nLEFT, 1\n1, 2\n"
    deck = sheet(2, 2, 10, 10) + hinged + step("*BUCKLE\n2, 1e-6", 10, 10, 1, -2 * 1000)
    found = solve(bench, deck, first="buckling", both={"quantity": "buckling", "mode": "all"})
    assert found["first"] == approx(66.18, rel=0.01)
    assert found["both"] == approx([66.18, 66.18 * 25 / 16], rel=0.01)


@needs_ccx
@pytest.mark.parametrize("factor", [1e-3, 0.3, 2, 5e4, 1e9])
def test_the_lowest_buckling_factor_under_any_load(bench, factor):
    lighter = squeeze(EULER / factor / 3)
    deck = STRIP + HELD + BEND + lighter + squeeze(EULER / factor).replace("2, 1e-6", "1")
    found = solve(bench, deck, y="buckling", sag="displacement")
    assert found == approx({"y": factor, "sag": SAG}, rel=0.015)


@needs_ccx
def test_load_cases_and_modes_in_one_deck(bench):
    twice = step("*STATIC", 20, 1, 3, 2)
    found = solve(
        bench,
        STRIP + HELD + BEND + twice + squeeze(1) + squeeze(2) + step("*FREQUENCY\n2"),
        worst="displacement",
        first={"quantity": "displacement", "time": 1},
        buckling="buckling",
        flap="frequency",
        lag={"quantity": "frequency", "mode": 2},
    )
    hertz = 1.8751**2 / (2 * math.pi) * math.sqrt(RIGIDITY / (DENSITY * 0.02 * 0.01))
    theory = {
        "worst": 2 * SAG,
        "first": SAG,
        "buckling": EULER / 2,
        "flap": hertz,
        "lag": 2 * hertz,
    }
    assert found == approx(theory, rel=0.015)


@needs_ccx
@pytest.mark.parametrize("t", [1.234567890123456e-05, 1.2345678901234568e-05])
def test_a_long_number_is_rounded_in_an_included_file(bench, t):
    # Cut to 20 characters, the first is 1.23 and the second is not a number.
    original = bench.write("mesh/strip.msh", STRIP.replace("{{ t }}", repr(t)))
    bench.write("decks/part.inp.j2", "*include, input=mesh/strip.msh\n" + HELD + BEND)
    adapter = CalculixAdapter(deck="decks/part.inp.j2", files=["mesh"], outputs={"m": "mass"})
    assert bench.evaluate(adapter)["m"] == approx(DENSITY * 0.02 * t, rel=1e-5)
    assert repr(t) in original.read_text()
    with pytest.raises(SetupError, match="over 20 characters"):
        solve(bench, '*INCLUDE, INPUT="{{ study_dir }}/mesh/strip.msh"\n', m="mass")


@needs_ccx
@pytest.mark.parametrize(
    ("deck", "output", "message"),
    [
        (STRIP + BEND, "displacement", "not held"),
        (STRIP + BEND, "stress", "not held"),
        (STRIP + squeeze(1), "buckling", "is held"),
        # The true factor is 0.3, and ccx gives 1.2. A load with an amplitude is not scaled.
        (STRIP + HELD + RAMPED, "buckling", r"factor 1\.2\d* .* not be the lowest"),
        (STRIP + "*INCLUDE, INPUT=absent.inp\n", "mass", "absent.inp is not in the run folder"),
        (STRIP + "*BOUNDARY\nLFET, 1, 6\n" + BEND, "mass", r"line \d+: \*ERROR .*LFET"),
        (STRIP + HELD + BEND, {"quantity": "stress", "time": 2}, "last times are 1"),
        (STRIP + HELD + squeeze(1), {"quantity": "buckling", "mode": 3}, "no mode 3"),
    ],
    ids=lambda value: "deck" if "\n" in value else str(value),
)
def test_a_bad_run_fails_the_design(bench, deck, output, message):
    with pytest.raises(DesignFailed, match=message):
        solve(bench, deck, y=output)


@needs_ccx
def test_an_error_with_exit_status_0_fails_the_design(bench):
    adapter, run = CalculixAdapter(deck="absent.inp", outputs={"m": "mass"}), bench.new_step({})
    assert run.execute(["ccx", "-i", "absent"]) == 0
    with pytest.raises(DesignFailed, match=r"\*ERROR .* cannot open file absent.inp"):
        adapter.read(run)


@needs_ccx
def test_a_damaged_result_fails_the_design(bench):
    solve(bench, STRIP + HELD + BEND, y="displacement")
    adapter = CalculixAdapter(deck="part.inp", outputs={"y": "displacement"})
    dat = bench.step.folder / "part.dat"
    heading = "".join(dat.read_text().splitlines(keepends=True)[:3])
    for row, message in [("1 0 NaN 0\n", "not finite"), ("1 0 0 1.5", "cut short")]:
        dat.write_text(heading + row)
        with pytest.raises(DesignFailed, match=f"part.dat, line 4: .*{message}"):
            adapter.read(bench.step)


@needs_ccx
@pytest.mark.parametrize(
    ("steps", "output", "message"),
    [
        (BEND, "frequency", r"output 'y': .* Add a \*FREQUENCY step"),
        (BEND, {"quantity": "displacement", "set": "TIP"}, "only for RIGHT. Add .*NSET=TIP"),
        (BEND.replace(TIP, TIP + "*NODE PRINT, NSET=LEFT\nU\n"), "displacement", "LEFT, RIGHT"),
        (BEND.replace(TIP, ""), "stress", "prints no displacement"),
        (squeeze(1) + BEND, "displacement", r"\*STATIC step before"),
        ("*INCLUDE, INPUT=part.inp\n", "mass", "includes itself"),
    ],
    ids=lambda value: "deck" if "\n" in value else str(value),
)
def test_a_deck_that_no_design_could_use_stops_the_study(bench, steps, output, message):
    with pytest.raises(SetupError, match=message):
        solve(bench, STRIP + HELD + steps, y=output)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"outputs": {"y": "stres"}}, "outputs.y: .*Did you mean 'stress'"),
        ({"outputs": {"y": {"quantity": "mass", "mode": 2}}}, "mass takes no `mode`"),
        ({"outputs": {"y": {"quantity": "stress", "component": "x"}}}, "Choose from xx"),
        ({"outputs": {"y": {"quantity": "frequency", "mode": 0}}}, "counted from 1"),
        ({"deck": "part"}, "deck: .*wing.inp"),
        ({"deck": "prat.inp"}, "deck: .*Did you mean 'part.inp'"),
        ({"templates": ["loads.inp"]}, r"templates\[1\]: loads.inp, line 1: unknown name 'force'"),
    ],
)
def test_bad_settings_come_before_a_missing_program(bench, changes, message):
    bench.write("part.inp", STRIP)
    bench.write("loads.inp", "{{ force }}")
    settings = {"deck": "part.inp", "program": "ccx-absent", "outputs": {"y": "mass"}}
    with pytest.raises(InputError, match=message):
        validate(CalculixAdapter, settings | changes).check(bench.source, ["t"])
    with pytest.raises(NotInstalled, match=r"program: .*'ccx-absent'"):
        validate(CalculixAdapter, settings).check(bench.source, ["t"])
