"""The common solvers' files give what a person would read in them, or a refusal."""

import pytest

from orchestrator.errors import DesignFailed, SetupError
from tests.adapters.outputs import layouts as files

ONE_SET, TWO_SETS = files.abaqus_dat("TIP"), files.abaqus_dat("TIP", "TIP2")
TWO_STEPS = files.ABAQUS_RPT + files.ABAQUS_RPT.replace("Gust", "Taxi").replace("-34.", "-50.")


@pytest.mark.parametrize(
    ("text", "column", "section", "values"),
    [
        (files.NASTRAN, "T3", ["SUBCASE 1", "DISPLACEMENT"], [0, -2.5e-3, -8.75e-3]),
        (files.NASTRAN, 5, ["SUBCASE 1", "DISPLACEMENT"], [0, -2.5e-3, -8.75e-3]),
        (files.NASTRAN, "T3", "D I S P L A C E M E N T", [0, -2.5e-3, -8.75e-3, 0, -9.5e-3]),
        (files.NASTRAN, "T3", "SUBCASE 12", [0, -9.5e-3]),
        (files.NASTRAN, "T3", "LOAD VECTOR", [-1500]),
        (files.NASTRAN, "CYCLES", None, [10, 20]),
        (files.NASTRAN, "GENERALIZED MASS", None, [1, 1]),
        (files.NASTRAN, "VON MISES", "QUAD4", [100, 300, 0, 200]),
        (files.NASTRAN, "NORMAL-X", None, [100, -300, 0, 200]),
        (files.NASTRAN, "MINOR", None, [0, -300, 0, 0]),
        (files.NASTRAN, "VON MISES", "HEXA", [10, 30]),
        (files.NASTRAN, "SA-MAX", None, [60, 65]),
        (files.NASTRAN, "SB-MAX", None, [70, 75]),
        (files.NASTRAN, "AXIAL STRESS", None, [50, 55]),
        (files.NASTRAN, "AXIAL", "CROD", [1000, 4000, 3000]),
        (files.NASTRAN, "TORQUE", None, [1, 2, 0]),
        (files.NASTRAN_WITH_NO_PAGES, "T3", "DISPLACEMENT", [0, -2.5e-3]),
        (ONE_SET, "U2", None, [-0.032, -0.034, -0.064, -0.068]),
        (ONE_SET, "U2", "INCREMENT 2", [-0.064, -0.068]),
        (ONE_SET, "MISES", None, [150, 210]),
        (ONE_SET, "S11", "WEB", [120, -200]),
        (TWO_SETS, "U2", "TIP2", [-0.064, -0.068, -0.128, -0.136]),
        (files.ABAQUS_RPT, "U.U2", None, [-0.032, -0.034]),
        (files.ABAQUS_RPT, "S.Mises @Loc 2", None, [140e6, 90e6]),
        (TWO_STEPS, "U.U2", "Step: Taxi", [-0.032, -0.05]),
        (files.FLUENT_REPORT, "cl-wing", None, [0.1, 0.62, 0.7, 0.72]),
        (files.FLUENT_REPORT, "Iteration", None, [1, 2, 3, 4]),
        (files.FLUENT_TRANSCRIPT, "cd-wing", None, [0.91, 0.03, 0.03, 0.02]),
        (files.FLUENT_STATISTICS, "cd-wing", None, [0.91, 0.02]),
        (files.TECPLOT_ELEMENTS, "T", None, [0.25, 0.5, 0.75, 1.25, 1.5, 1.75, 1]),
        (files.TECPLOT_ELEMENTS, 1, "upper", [0, 1, 1, 0]),
        (files.TECPLOT_BLOCKS, "T", None, [350, 310, 300, 301, 302, 303, 304, 305]),
        (files.TECPLOT_BLOCKS, "Y [m]", None, [0, 0, 0, 1, 1, 1]),
        (files.TECPLOT_BLOCKS, "P", "outlet", [7] * 6),
        (files.COMSOL, "solid.mises", None, [1.85e8, 2e6]),
        (files.COMSOL, "solid.disp (mm)", None, [0, 1.37]),
        (files.COMSOL_TABLE, "Displacement magnitude (mm), Point: 4", None, [0.42, 1.37]),
        (files.COMSOL_TABLE, "von Mises stress", None, [9.1e7, 1.85e8]),
        (files.COMSOL_TIMES, "ht.Tmax_inner (degC) @ t=1", None, [22.5, 32.5]),
        (files.COMSOL_CSV, "Stress", None, [9.1e7, 1.85e8]),
        (files.OPENFOAM_FORCES, "total_x", None, [12.5, 11.5]),
        (files.OPENFOAM_FORCES, "pressure_y", None, [79.5, 81.5]),
        (files.OPENFOAM_FORCES, 2, None, [12.5, 11.5]),
        (files.OPENFOAM_AVERAGE, "areaAverage(U)_z", None, [6, -9]),
        (files.OPENFOAM_AVERAGE, "areaAverage(p)", None, [0.5, 0.25]),
        (files.SU2_HISTORY, "CD", None, [0.085, 0.0215]),
        (files.SU2_HISTORY, "rms[Rho]", None, [-1.298473245, -2.298473245]),
        (files.SU2_SCREEN, "rms[Rho]", None, [-1.298473, -2.298473]),
        (files.SU2_TECPLOT, "CD", None, [0.085, 0.0215]),
        (files.STAR_CSV, "Drag Monitor", None, [85, 21.5]),
        (files.STAR_CSV, "Lift Monitor: Force (N)", None, [3, 4]),
        (files.STAR_LOG, "Drag", None, [85, 21.5]),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_column(bench, text, column, section, values):
    for saved in (text, text.replace("\n", "\r\n")):
        found = bench.read(saved, column=column, section=section, take="all")
        assert found.tolist() == pytest.approx(values)


@pytest.mark.parametrize(
    ("text", "column", "section", "reason"),
    [
        (
            files.NASTRAN_WITH_NO_PAGES,
            "T3",
            None,
            "'DISPLACEMENT VECTOR' at line 4, 'LOAD.*section",
        ),
        (files.NASTRAN, "T3", None, "SUBCASE 12 / DISPLACEMENT VECTOR"),
        (files.NASTRAN, "T3", "VECTOR", "different tables"),
        (files.NASTRAN, "T3", "STRESSES", "no table with column 'T3' stands under 'STRESSES'"),
        (files.NASTRAN, "VON MISES", None, "QUAD4.*HEXA"),
        (files.DISPLACEMENTS + files.LOADS, "T3", "DISPLACEMENT", "no table"),
        (files.DISPLACEMENTS + files.FIRST_NODES[:-40], "T3", None, "line 5"),
        (
            files.DISPLACEMENTS.replace("\n", "\n      (REAL/IMAGINARY)\n", 1) + files.FIRST_NODES,
            "T3",
            None,
            "complex",
        ),
        (TWO_SETS, "U2", None, "SET TIP' at line.*SET TIP2'"),
        (TWO_STEPS, "U.U2", None, "Step: Gust.*Step: Taxi"),
        (files.ABAQUS_RPT, "S.Mises", None, "columns 3 and 4 could be"),
        (files.FLUENT_STATISTICS, 5, None, "different tables"),
        (files.COMSOL_TIMES, "ht.Tmax_inner", None, "columns 2 and 3 could be"),
        (files.TECPLOT_BLOCKS, "X", "outlet", "from another"),
        (files.TECPLOT_BLOCKS, "T", "wall", "'inlet', 'outlet'"),
        (files.TECPLOT_BLOCKS.replace("6*7", "5*7"), "T", None, "has 11 values"),
        ("VARIABLES = X, T\nZONE I=3\n0 1 2\n5 6 7\n", "T", None, "DATAPACKING"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_refusal(bench, text, column, section, reason):
    with pytest.raises((DesignFailed, SetupError), match=reason):
        bench.read(text, column=column, section=section, take="max")


def test_the_origin_gives_the_title_the_lines_and_the_count(bench):
    section = ["SUBCASE 1", "DISPLACEMENT"]
    assert bench.read(files.NASTRAN, column="T3", section=section, take="largest") == 8.75e-3
    assert bench.step.origins["y"] == (
        "out, under 'DISPLACEMENT VECTOR', 3 values in lines 26 to 35, "
        "line 35: 3 G 2.400000E-05 0.0 -8.750000E-03 0.0 6.300000E-04 0.0"
    )


def test_the_tail_of_a_history(bench):
    read = {"column": "cl-wing", "take": "mean", "tail": 2}
    assert bench.read(files.FLUENT_REPORT, **read) == pytest.approx(0.71)
    assert bench.read(files.FLUENT_REPORT, column="cd-wing", take=2) == 0.05
