"""Messages that look like rows or headers, headers of several lines, and titles that mislead."""

import pytest

from orchestrator.errors import DesignFailed, SetupError
from tests.adapters.outputs import layouts as files

TWO_SOLIDS = files.nastran_page(1, 1, files.SOLIDS + files.SOLIDS.split("\n", 3)[3])
MAXIMA = """\
0                              MAXIMUM  DISPLACEMENTS
  SUBCASE/
  DAREA ID        T1             T2             T3
0        1   2.4000000E-05  0.0000000E+00  8.7500000E-03
"""
WITH_MAXIMA = "".join(
    files.nastran_page(1, 1, body) for body in (MAXIMA, files.DISPLACEMENTS + files.FIRST_NODES)
)
REACTIONS = """\
                    S P C   F O R C E S
          (in the axes of each grid)
           GRID      T1            T2
              7  0.0          -4.000000E+01
              8  0.0          -6.000000E+01
   FORCE TOTALS:  0.0         -1.000000E+02
"""
FREQUENCIES = """\
                 E I G E N V A L U E    O U T P U T

 MODE NO      EIGENVALUE              FREQUENCY         GENERALIZED MASS   DAMPING
                             (RAD/TIME)   (CYCLES/TIME)

       1       3947.8         62.832         10.000         2.5000         0.0000
"""
CURVES = '(title "Wall")\n(labels "Position" "Skin Friction")\n' + "".join(
    f'\n((xy/key/label "{side}")\n0\t{value}\n1\t0.5\n)\n'
    for side, value in [("top", 7), ("keel", 9)]
)
LONG_HEADINGS = """\
     Iteration     Continuity Hull Drag Monitor (N) Trim Angle Monitor
             1   1.000000e+00          8.500000e+01       3.000000e+00
             2   1.000000e-01          2.150000e+01      -4.000000e+00
"""
SUMS = "".join(
    f"\n forces (fx,fy) for set A and time {t}\n\n 1 0.5 {t}\n"
    f"\n total force (fx,fy) for set A and time {t}\n\n 0.5 {10 * t}\n"
    for t in (0.5, 1.0)
)
SPRINGS = """\
            S P R I N G   F O R C E S
   ELEMENT     FORCE     ELEMENT     FORCE     ELEMENT     FORCE
         1       1.5           2       2.5           3       3.5
         4       4.5
"""
MARGINS = """\
            R O D   S T R E S S E S
   ID   AXIAL   MARGIN   SHEAR   MARGIN   ID   AXIAL   MARGIN   SHEAR   MARGIN
    1     1.5      0.1     2.5      0.2    2     3.5      0.3     4.5      0.4
"""
UNLOADED = files.abaqus_increment(1, ["TIP"]) + (
    files.abaqus_increment(2, ["TIP"]).split("         41")[0]
    + "  ALL VALUES IN THIS TABLE ARE ZERO\n"
)
PAGED_STEPS = "".join(
    f"STEP {step}\nTIME COMPLETED IN THIS STEP 1.00\nMoves\nnode u\n1 {step}.5\n" for step in (1, 2)
)


@pytest.mark.parametrize(
    ("text", "column", "section", "values"),
    [
        (TWO_SOLIDS, "VON MISES", None, [10, 30, 10, 30]),
        (TWO_SOLIDS, "PRINCIPAL", None, [10, 0, 0, 30, 0, 0] * 2),
        (WITH_MAXIMA, "T3", "D I S P L A C E M E N T", [0, -2.5e-3]),
        (REACTIONS, "T2", None, [-40, -60]),
        (FREQUENCIES, "CYCLES/TIME", None, [10]),
        (FREQUENCIES, 4, "EIGENVALUE OUTPUT", [10]),
        (files.abaqus_dat("TIP"), "S11", "S T E P   1", [120, -200]),
        (SPRINGS, "FORCE", None, [1.5, 2.5, 3.5, 4.5]),
        (UNLOADED, "U2", None, [-0.032, -0.034, 0]),
        (PAGED_STEPS, "u", "STEP 1", [1.5]),
        (CURVES, "Skin Friction", "top", [7, 0.5]),
        (CURVES, 2, "keel", [9, 0.5]),
        (LONG_HEADINGS, "Hull Drag Monitor", None, [85, 21.5]),
        (LONG_HEADINGS, "Trim Angle Monitor", None, [3, -4]),
        (SUMS, 2, "total force", [5, 10]),
        ("VARIABLES = t, f\n1 0.5\n2 0.4\nRun took 3 s\n", "f", None, [0.5, 0.4]),
        ("Flow\n|it|f|\n|1|0.5|\n|  File  |  Kind  |  Name  |\n|2|0.4|\n", "f", "Flow", [0.5, 0.4]),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)  # fmt: skip
def test_a_column(bench, text, column, section, values):
    assert bench.read(text, column=column, section=section, take="all").tolist() == values


@pytest.mark.parametrize("column", ["f", 2])
@pytest.mark.parametrize(
    "log",
    [
        "it f\n1 0.5\n2 0.4\nKrylov: 9 sweeps, 1e-5\n3 0.3\n",
        "it,f\n1,0.5\n2,0.4\n3,0.3\nKrylov: 9 sweeps, 1e-5\n",
        "k | f\n1 | 0.5\n2 | 0.4\n# note\nMesh coarse\n3 | 0.3\n",
        "  k    f\n  1  0.5\n  2  0.4\n\nGrid ready\n  3  0.3\n",
        "k f\n1 0.5\n2 0.4\n\nMesh adapted\n3 0.3\n",
        "x f\n0.1 0.5\n0.2 0.4\nCourant number 0.7\n0.3 0.3\n",
        "x f\n1 0.5\nNew matrix built\nx f\n2 0.4\nLimiter now frozen\nx f\n3 0.3\n",
        "Step 1\nit f\n1 0.5\n2 0.4\nNew matrix built\nStep 2\nit f\n1 0.3\n",
        "it f\n1 0.5\n2 0.4\n3 0.3\nAll done now\nMoments: 1.5 2.5\n",
    ],
)
def test_a_message_neither_ends_a_log_nor_adds_to_it(bench, log, column):
    assert bench.read(log, column=column, take="all").tolist() == [0.5, 0.4, 0.3]


@pytest.mark.parametrize(
    ("text", "column", "reason"),
    [
        (FREQUENCIES, "FREQUENCY", "columns 3 and 4 could be"),
        (MARGINS, "MARGIN", "could be"),
        (CURVES, "Skin Friction", "different tables"),
        ("Step 1\nSET-1\nnode f\n1 0.5\nStep 2\nSET-2\nnode f\n1 0.4\n", "f", "different tables"),
        ("Step 1\nFlow\nit f\n1 0.5\nStep 2\nAdjoint\nit f\n1 0.4\n", "f", "different tables"),
        ("Wing\nrib f\n1 0.5\n2 0.5\nTail\nrib f\n3 0.4\n", "f", "different tables"),
        ("iter  mass    u    v  time/iter\n   1        0.5  0.4  0:00:10  9\n", "u", "line 2"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)  # fmt: skip
def test_a_refusal(bench, text, column, reason):
    with pytest.raises((DesignFailed, SetupError), match=reason):
        bench.read(text, column=column, take="max")


def test_carriage_control_does_not_end_the_section_of_a_regex(bench):
    read = {"regex": r"CENTER  X +(\S+)", "section": "HEXA", "take": "all"}
    assert bench.read(TWO_SOLIDS, **read).tolist() == [10, 10]


@pytest.mark.parametrize(
    ("text", "column", "origin"),
    [
        (REACTIONS, "T2", "out, under 'SPC FORCES', line 5"),
        (files.OPENFOAM_FORCES, "total_x", "out, under 'Force', line 6"),
        (files.FLUENT_REPORT, "cl-wing", "out, line 7"),
    ],
    ids=["note", "setting", "names"],
)
def test_the_origin_names_a_title_and_no_other_text(bench, text, column, origin):
    bench.read(text, column=column, take="last")
    assert bench.step.origins["y"].startswith(f"{origin}: ")
