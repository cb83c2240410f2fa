"""The files and logs of releases that are not installed, in the layouts that they write."""

import os

import pytest

from orchestrator.errors import DesignFailed, InputError, SetupError
from orchestrator.simulation.runtime import Parallelism
from orchestrator.simulation.steps.step import Step
from orchestrator.validation import validate
from orchestrator_adapters.openfoam import OpenfoamAdapter

TOP = "# Forces\n# CofR : (0 0 0)\n#\n# Time        "
PARTS = [f"{kind}_x {kind}_y {kind}_z" for kind in ("total", "pressure", "viscous")]
BRACKETS = TOP + "".join(f"\t({names})" for names in PARTS)
PLAIN = TOP + "".join(f"\t{names}" for names in PARTS)
BOTH = "forces(pressure viscous)\tmoments(pressure viscous)\n"
LOADS = "((1 2 3) (10 20 30)) ((4 5 6) (40 50 60))"
POROUS = "((1 2 3) (8 20 30) (2 0 0)) ((4 5 6) (40 50 55) (0 0 5))"
FORCES = {
    "v1912": {
        "force.dat": f"{BRACKETS}\n9 \t(11 22 33)\t(1 2 3)\t(10 20 30)\n",
        "moment.dat": f"{BRACKETS}\n9 \t(44 55 66)\t(4 5 6)\t(40 50 60)\n",
    },
    "v2212": {
        "force.dat": f"{PLAIN}\n9    11 22 33 1 2 3 10 20 30\n",
        "moment.dat": f"{PLAIN}\n9    44 55 66 4 5 6 40 50 60\n",
    },
    "Foundation": {"forces.dat": f"{TOP}{BOTH}9   \t{LOADS}\n"},
    "moving centre": {"forces.dat": f"{TOP}CofR\t{BOTH}9.00000000001(7 7 7)\t{LOADS}\n"},
    "porous, with local axes": {
        "forces.dat": f"{TOP}forces(pressure viscous porous) moment(pressure viscous porous)\t"
        "localForces(pressure,viscous,porous) localMoments(pressure,viscous,porous)\n"
        f"9\t{POROUS}\t{POROUS.replace('3', '7').replace('1', '7')}\n"
    },
}


def read(bench, files, log="SIMPLE solution converged in 9 iterations\n", **output):
    step = bench.new_step({})
    step.stdout.write_text(log)
    for name, text in files.items():
        path = (
            step.folder / "solve.case/postProcessing/load" / (name if "/" in name else f"0/{name}")
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    settings = {"case": "case", "applications": ["foamRun"]}
    outputs = {"y": {"function": "load", **output}}
    return validate(OpenfoamAdapter, settings | {"outputs": outputs}).read(step)["y"]


@pytest.mark.parametrize("release", FORCES)
@pytest.mark.parametrize(
    ("file", "column", "value"),
    [
        ("force.dat", "total_x", 11),
        ("force.dat", "pressure_y", 2),
        ("force.dat", "viscous_z", 30),
        ("moment.dat", "total_z", 66),
        ("moment.dat", "viscous_x", 40),
    ],
)
def test_one_setting_serves_every_release(bench, release, file, column, value):
    assert read(bench, FORCES[release], file=file, column=column) == value


@pytest.mark.parametrize(
    "files",
    [
        {"coefficient.dat": "# Time  \tCd  \tCd(f)  \tCd(r)  \tCl\n9  \t0.3\t0.1\t0.2\t0.8\n"},
        {"forceCoeffs.dat": "# Time  \tCm  \tCd  \tCl  \tCl(f)\n9  \t0.1\t0.3\t0.8\t0.5\n"},
    ],
)
def test_coefficients(bench, files):
    assert read(bench, files, column="Cd") == 0.3
    assert read(bench, files, file="coefficient.dat", column="Cl") == 0.8


@pytest.mark.parametrize(
    ("row", "message"),
    [(LOADS[:-3], "cut short"), (POROUS, "cut short"), (LOADS.replace("10", "nan"), "not finite")],
)
def test_a_damaged_total_is_refused(bench, row, message):
    with pytest.raises(DesignFailed, match=f"forces.dat, line 6: .*{message}"):
        read(bench, {"forces.dat": f"{TOP}{BOTH}8\t{LOADS}\n9\t{row}\n"}, column="total_x")


@pytest.mark.parametrize("header", ["# Time   0    2", "# Time\t0\t2", "#  Probe  0  2\n#  Time"])
def test_probes_are_named_by_their_numbers(bench, header):
    files = {"U": f"# Probe 0 (0 0 0)\n# Probe 2 (1 0 0)\n{header}\n9   (1 2 3)   (4 5 6)\n"}
    assert read(bench, files, column="probe2_y") == 5
    with pytest.raises(DesignFailed, match="no column 'probe1_y'"):
        read(bench, files, column="probe1_y")


def test_a_repeated_name_is_numbered(bench):
    files = {"volFieldValue.dat": "# Time\tmax(p)\tcell\tmax(T)\tcell\n9\t1\t2\t3\t4\n"}
    assert read(bench, files, column="cell[1]") == 2
    with pytest.raises(DesignFailed, match="no column 'cell'"):
        read(bench, files, column="cell")


def test_the_latest_of_several_runs_is_read(bench):
    names = ["sum.dat", "sum_0.dat", "sum_2.dat", "sum_10.dat"]
    files = {name: f"# Time\tq\n19\t{value}\n" for value, name in enumerate(names)}
    assert read(bench, files) == read(bench, files, file="sum.dat") == 3
    assert read(bench, files, file="sum_0.dat") == 1


HISTORY = {"sum.dat": "# Time\tq\n5\tN/A\n6\t-8\n7\t1\n8\t2\n9\t6\n"}


@pytest.mark.parametrize(
    ("output", "value"),
    [
        ({"take": "mean", "tail": 3}, 3),
        ({"take": "largest", "after": 6}, 8),
        ({"take": "mean", "tail": "50%"}, 4),
        ({"take": "min"}, -8),
        ({"take": 3}, 1),
        ({"take": -2}, 2),
    ],
)
def test_take_and_tail(bench, output, value):
    assert read(bench, HISTORY, **output) == value


def test_a_first_row_from_before_the_first_solve(bench):
    files = {"residuals.dat": "# Time\tp\tUx\tUy\n0\tN/A\tN/A\n8\t3\t1\t1\n9\t2\t1\t1\n"}
    assert read(bench, files, column="p") == 2
    assert read(bench, files, column="p", take="max") == 3


def test_a_mean_is_over_time(bench):
    files = {"sum.dat": "# Time\tq\n4\t1\n8\t1\n8.5\t6\n9\t6\n"}
    assert read(bench, files, take="mean") == pytest.approx((8 * 1 + 1 * 6) / 9)


def test_a_history_of_several_runs_says_where_it_starts(bench):
    runs = {"0/sum.dat": "# Time\tq\n6\t9\n7\t5\n8\t99\n", "7/sum.dat": "# Time\tq\n8\t2\n9\t1\n"}
    assert read(bench, runs) == 1
    with pytest.raises(SetupError, match="`after = 0` for them all"):
        read(bench, runs, take="max")
    assert read(bench, runs, take="all", after=0).tolist() == [9, 5, 2, 1]
    assert read(bench, runs, take="all", after=7).tolist() == [2, 1]


def test_too_few_values(bench):
    with pytest.raises(DesignFailed, match="only 4 values"):
        read(bench, HISTORY, take="mean", tail=5)
    with pytest.raises(DesignFailed, match="only 5 values"):
        read(bench, HISTORY, take=6)


@pytest.mark.parametrize("solver", ["foamRun -solver fluid", "/opt/bin/foamMultiRun"])
def test_foam_run_must_converge(bench, solver):
    run = f"Exec   : {solver}\nPIMPLE: Converged in 2 iterations\n"
    end = "PIMPLE solution converged in 9 iterations\n"
    assert read(bench, HISTORY, run + end + "Exec   : foamPostProcess -solver fluid\n") == 6
    with pytest.raises(DesignFailed, match="did not converge"):
        read(bench, HISTORY, run + end + run)


@pytest.mark.parametrize(("solver", "regions"), [("foamRun", 0), ("foamMultiRun", 2)])
def test_foam_run_is_decomposed(bench, monkeypatch, solver, regions):
    bench.write("case/system/controlDict", "")
    for program in ("decomposePar", solver, "reconstructPar"):
        bench.write(f"bin/{program}", f'#!/bin/sh\necho "ran {program} $1 $2 $3"\n').chmod(0o755)
    monkeypatch.setenv("PATH", f"{bench.source / 'bin'}:{os.environ['PATH']}")
    step = Step("solve", bench.new_step({}).folder, bench.source, {}, parallelism=Parallelism(2))
    OpenfoamAdapter(case="case", applications=[solver]).run(step)
    log = step.stdout.read_text()
    assert f"ran {solver} -parallel" in log
    assert log.count("-allRegions") == regions


def test_function_objects_may_have_their_own_file(bench):
    bench.write("case/system/controlDict", "solver incompressibleFluid;")
    bench.write("case/system/functions", "load { type forces; }")
    settings = {"case": "case", "applications": ["true"]}
    OpenfoamAdapter(**settings, outputs={"y": "load"}).check(bench.source, [])
    with pytest.raises(InputError, match="Did you mean 'load'"):
        OpenfoamAdapter(**settings, outputs={"y": "laod"}).check(bench.source, [])
