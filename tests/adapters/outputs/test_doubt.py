"""Where the settings leave the value in doubt, the study stops and says what to add."""

import pytest

from orchestrator.errors import DesignFailed, InputError, SetupError
from orchestrator.text import overlapping
from orchestrator.validation import validate
from orchestrator_adapters.outputs.settings import Output
from tests.adapters.outputs import layouts as files

STRESS = {"regex": r"stress = (\S+)"}
COLUMN = {"column": "stress"}
MOMENTS = """\
        S H E L L   F O R C E S
 ELEMENT          - BENDING  MOMENTS -
   ID         MX            MY            MXY
     1    0.0           0.0           0.0
     2    1.500000E+00  2.500000E+00  3.500000E+00
"""


@pytest.mark.parametrize(
    ("text", "reader"),
    [
        ("stress = 7", STRESS),
        ("root stress = 7\ntip stress = 7.0", STRESS),
        ("stress = 9\nstress = 7", STRESS),
        ("Units: stress = MPa\nstress = 7", STRESS),
        ("Iteration 1: stress = 9 MPa\nIteration 20: stress = 7 MPa", STRESS),
        ("09:59:58 step 9/10, n = 1, stress = 9\n10:00:01 step 10/10, n = 2, stress = 7", STRESS),
        ("Load case 1\nt = 0.5 stress = 9\nElement 4 is thin\nt = 1.0 stress = 7", STRESS),
        ("node stress\n1 7\n2 7", COLUMN),
        ("iter stress\n1 9\n2 7", COLUMN),
        ("Time (s),stress\n0.5,9\n1.0,7", COLUMN),
        ("Time_Iter,Inner_Iter,stress\n0,1,9\n0,2,7", COLUMN),
        ("# Step stress\n1 9\n2 7", {"column": 2}),
        ("VARIABLES = time, stress\n1 9\n2 7", COLUMN),
        ("iter 1 stress 9.0\niter 2 stress 7.0", {"column": 4}),
        ('{"stress": [7, 7]}', {"json": "stress"}),
    ],
)  # fmt: skip
def test_one_value_and_a_history_need_no_take(bench, text, reader):
    assert bench.read(text, **reader) == 7


@pytest.mark.parametrize(
    ("text", "reader"),
    [
        ("root stress = 9\ntip stress = 7", STRESS),
        ("stress = 9\nresidual stress = 7", STRESS),
        ("stress = 9 (root)\nstress = 7 (tip)", STRESS),
        ("Node 1: stress = 9\nNode 2: stress = 7", STRESS),
        ("node = 1, stress = 9\nnode = 2, stress = 7", STRESS),
        ("stress = 9 at node 1\nstress = 7 at node 2", STRESS),
        ("Mach 0.7: stress = 9\nMach 0.8: stress = 7", STRESS),
        ("t stress\n1 9\n2 8\n3 8\nLoad case 2\n4 7", COLUMN),
        ("rib = 1, stress = 9\nrib = 2, stress = 7", STRESS),
        ("Load case gust\nstress = 9\nLoad case taxi\nstress = 7", STRESS),
        ("case,stress\nIdle,7.0\nMax thrust,9.0\nTotal,16.0", COLUMN),
        ("Rib 1 stress = 9\nRib 2 stress = 7", STRESS),
        ("SUBCASE 1\nstress = 9\nSUBCASE 2\nstress = 7", STRESS),
        ("Load case: gust\nstress = 9\nLoad case: taxi\nstress = 7", STRESS),
        ("Element 1\n stress = 9\nElement 2\n stress = 7", STRESS),
        ("0.1 9\n0.2 7", {"regex": r"^\S+ (\S+)"}),
        ("Wing 1\nstress = 9\nend\nWing 2\nstress = 7\nend", STRESS | {"between": ["Wing", "end"]}),
        ("node stress\n1 9\n2 7", COLUMN),
        ("T stress\n300 9\n400 7", COLUMN),
        ("part stress\nroot 9.0\ntip 7.0", COLUMN),
        ("time x stress\n1 0.1 9\n1 0.2 7", COLUMN),
        ("time node stress\n1 1 9\n2 2 7", COLUMN),
        ("CASE 1\nPeak\nt stress\n1 9\nCASE 2\nPeak\nt stress\n2 7", COLUMN | {"section": "Peak"}),
        ("1 9\n2 7", {"column": 2}),
        ("VARIABLES = x, stress\n1 9\n2 7", COLUMN),
        ('{"stress": [9, 7]}', {"json": "stress"}),
    ],
)  # fmt: skip
def test_a_list_needs_take(bench, text, reader):
    with pytest.raises(SetupError, match=r"output 'y': out: .*`take = \"max\"`"):
        bench.read(text, **reader)
    assert bench.read(text, take="max", **reader) == 9


def test_a_list_with_one_number_and_a_nan_fails_the_design(bench):
    with pytest.raises(DesignFailed, match="line 2"):
        bench.read("node stress\n1 NaN\n2 7", **COLUMN)


def test_labels_are_compared_across_the_pieces_of_a_long_file(bench, monkeypatch):
    for name, size in {"OWN": 101, "AHEAD": 50, "BEHIND": 30}.items():
        monkeypatch.setattr(overlapping, name, size)
    filler = "working\n" * 100
    part = f"{filler}{{}}\n{filler}stress = {{}}\n"
    assert bench.read(part.format("Step 1", 9) + part.format("Step 2", 7), **STRESS) == 7
    with pytest.raises(SetupError, match="take"):
        bench.read(part.format("SUBCASE 1", 9) + part.format("SUBCASE 2", 7), **STRESS)


@pytest.mark.parametrize(
    ("text", "reader"),
    [
        ("".join(f"stress = {n}\n" for n in range(1, 11)), STRESS),
        ("iter stress\n" + "".join(f"{n} {n}\n" for n in range(1, 11)), COLUMN),
        (str(list(range(1, 11))), {"json": "$"}),
    ],
    ids=["regex", "column", "json"],
)
def test_a_tail(bench, text, reader):
    for tail, values in {"25%": [8, 9, 10], "1%": [10], "30 %": [8, 9, 10], 2: [9, 10]}.items():
        assert bench.read(text, take="all", tail=tail, **reader).tolist() == values
    with pytest.raises(DesignFailed, match="only 10 values"):
        bench.read(text, take="mean", tail=11, **reader)


PARTS = "Hull\nmass = 1\nPump 1\nmass = 2\nPump 12\nmass = 3\n"
MASS = {"regex": r"mass = (\S+)"}


@pytest.mark.parametrize(
    ("ends", "values"),
    [(["Hull", "Pump"], [1]), (["Pump 1", "Pump"], [2]), (["Pump 1", ""], [2, 3])],
)
def test_between(bench, ends, values):
    assert bench.read(PARTS, between=ends, take="all", **MASS).tolist() == values
    if ends[1]:
        tables = PARTS.replace("mass = ", "id mass\n1 ")
        assert [bench.read(tables, between=ends, column="mass")] == values


@pytest.mark.parametrize(
    ("ends", "reason"), [(["Keel", "Pump"], "no line holds 'Keel'"), (["Hull", "Keel"], "line 1")]
)
def test_a_part_that_is_missing_or_cut_off_fails_the_design(bench, ends, reason):
    with pytest.raises(DesignFailed, match=reason):
        bench.read(PARTS, between=ends, take="max", **MASS)


def test_between_joins_a_log_that_starts_again_but_no_other_tables(bench):
    log = "it res\n1 0.5\nFiner mesh\nit res\n1 0.4\n"
    with pytest.raises(SetupError, match="between"):
        bench.read(log, column="res")
    assert bench.read(log, column="res", between=["it res", ""]) == 0.4
    with pytest.raises(SetupError, match="different tables"):
        bench.read(log.replace("it", "id"), column="res", between=["id res", ""], take="max")


@pytest.mark.parametrize(
    "text",
    [
        "--- Hull ---\nmass = 1\n--- Pump, size 3 ---\nmass = 2",
        "[Hull]\nmass = 1\n[Pump size=3]\nmass = 2",
        "Hull\nmass = 1\nEnd of hull\nmass = 2",
        "Part: Hull\nmass = 1\nPart: Pump\nmass = 2",
        "Hull\nmass = 1\n\nPump 1\nmass = 2",
        "Hull\nribs 12 and spars 3\nmass = 1\nPump\nmass = 2",
    ],
)
def test_a_section_ends_at_the_next_part(bench, text):
    assert bench.read(text, section="Hull", take="all", **MASS).tolist() == [1]


@pytest.mark.parametrize(
    "line", ["Pump 1", "2. Pump", "Mach 0.8", "Pump: left", "Pump, n = 3", "Frame 2"]
)
def test_a_line_that_may_be_a_title_is_not_passed_over(bench, line):
    text = f"Hull\nmass = 1\n{line}\nmass = 2\n"
    with pytest.raises(SetupError, match=rf'`between = \["Hull", "{line}"\]`'):
        bench.read(text, section="Hull", take="max", **MASS)
    assert bench.read(text, between=["Hull", line], **MASS) == 1


def test_a_part_that_lacks_the_value_does_not_take_the_next_ones(bench):
    with pytest.raises(SetupError, match="between"):
        bench.read("Hull\nspan = 1\n\nFin, area 3.5\nmass = 2\n", section="Hull", **MASS)
    assert bench.read("Hull\nFrame 1\nmass = 1\nFrame 2\nmass = 2\n", section="Hull", **MASS) == 2


@pytest.mark.parametrize(
    ("text", "reader"),
    [
        ("Hull\niter 1 mass = 1\nFiner mesh\niter 2 mass = 2\n", MASS),
        ("Hull\niter mass\n1 1.0\nFiner mesh\niter mass\n2 2.0\n", {"column": "mass"}),
    ],
)
def test_a_message_does_not_cut_a_section_short(bench, text, reader):
    with pytest.raises(SetupError, match="between"):
        bench.read(text, section="Hull", **reader)
    assert bench.read(text, between=["Hull", ""], **reader) == 2


def test_a_title_is_no_row_where_rows_have_names(bench):
    text = "Hull\npart mass\nrib 1.5\nPump 1\npart mass\nfan 2.5\n"
    assert bench.read(text, section="Hull", column="mass") == 1.5


@pytest.mark.parametrize("reader", [MASS, {"column": "mass"}])
def test_titles_that_differ_in_a_number_are_different(bench, reader):
    text = PARTS if "regex" in reader else PARTS.replace("mass = ", "id mass\n1 ")
    with pytest.raises(SetupError, match=r'`section = .*"Pump 1"'):
        bench.read(text, section="Pump", take="max", **reader)


@pytest.mark.parametrize("column", ["fy", 3])
@pytest.mark.parametrize("header", ["  id    fx    fy", "id fx fy"])
def test_widths(bench, header, column):
    text = f"STEP 1 OF 2\n{header}\n   1100.25200.50\n   2      300.75 ok\n"
    found = bench.read(text, column=column, widths=[4, 6, 6], take="all")
    assert found.tolist() == [200.5, 300.75]


@pytest.mark.parametrize(
    ("text", "column", "values"),
    [
        ("id fx fy\n1-1.5E+01-2.5E+01\n2 1.5 2.5", "fy", [-25, 2.5]),
        ("1 -0.15E+002-0.25E+002\n2 1.5-2.5", 3, [-25, -2.5]),
        ("id fx\n1 5.5-101\n2 1.5", "fx", [5.5e-101, 1.5]),
        (" n   fx\n 1  1.5  Left outer flap\n 2  2.5  Flap 2\n 3  3.5", "fx", [1.5, 2.5, 3.5]),
        ("n fx name\n1 1.5 Left outer flap\n2 2.5 Fin", "fx", [1.5, 2.5]),
        ("1 1.5 Left outer flap\n2 2.5 Fin", 2, [1.5, 2.5]),
        ("part        fx\nPump 1     1.5\nMain hull  2.5", "fx", [1.5, 2.5]),
        ("id    fx    fy\n 1         1.5  loose\n 2   0.5   2.5", "fy", [1.5, 2.5]),
        ("id,fx,note\n1,1.5,a; b\n2,2.5,c", 2, [1.5, 2.5]),
        ("# Time forces(pressure viscous)\n1 ((1 2 3) (4 5 6))", "viscous_y", [5]),
        (" k   LOWEST, HZ\n 1          9.5\n\nModes\n k    HZ\n 1   1.5", "HZ", [1.5]),
        (files.SOLIDS, "PRESSURE", [-3.333333, -10]),
        (files.SOLIDS.replace("0.00-0.00 ", "0.0  0.0  "), "PRESSURE", [-3.333333, -10]),
        ("band power\n0.0-0.5 12.5\n0.5-1.0 2.5", 2, [12.5, 2.5]),
        ("part fx\nLeft wing 1.5\nTail 2.5\nPump 2 3.5", "fx", [1.5, 2.5, 3.5]),
        ("      fx    fy\n0    1.5   2.5", "fy", [2.5]),
        (" j    cl    xcp\n 1   0.5   0.25\n 2   0.0\n", "cl", [0.5, 0]),
        ("n fx name\n1 1.5 Mach 0.8 dive\n2 2.5 Skin, page 2", "fx", [1.5, 2.5]),
        (MOMENTS, "MY", [0, 2.5]),
        (files.SOLIDS, "NORMAL", [10, 0, 0, 30, 0, 0]),
    ],
)
def test_ordinary_tables(bench, text, column, values):
    assert bench.read(text, column=column, take="all").tolist() == values


def test_a_heading_is_not_guessed(bench):
    with pytest.raises(SetupError, match="`column = 2`"):
        bench.read("  Load set     Root\n       1   -0.50000     2.00000", column="Root")


def test_the_origin_shows_the_line_that_gave_the_value(bench):
    bench.read(f"stress = 9 \x1b[2J\x07{'x' * 500}\nstress = 7\n", take="max", **STRESS)
    origin = bench.step.origins["y"]
    assert origin.startswith("out, 2 values in lines 1 to 2, line 1: stress = 9 ")
    assert origin.isprintable() and len(origin) < 150


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"column": 1, "section": []}, "between"),
        ({"column": 3, "widths": [8, 8]}, "no column 3"),
        ({"regex": "a", "widths": [8]}, "column"),
        ({"json": "a", "between": ["a", "b"]}, "between"),
        ({"column": 1, "between": ["a"]}, "between"),
        *(({"column": 1, "tail": tail}, "25%") for tail in (0, 0.25, "0%", "101%", "25")),
    ],
)
def test_settings_that_cannot_work(settings, reason):
    with pytest.raises(InputError, match=reason):
        validate(Output, settings)
