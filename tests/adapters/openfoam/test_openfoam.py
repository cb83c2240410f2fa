"""The adapter against the real OpenFOAM, on laminar flow between two plates."""

import re
import shutil

import pytest

from orchestrator.errors import DesignFailed, InputError, NotInstalled, SetupError
from orchestrator.simulation.runtime import MPIRUN, Parallelism
from orchestrator.simulation.steps.step import Step
from orchestrator.testing import AdapterContract
from orchestrator.validation import validate
from orchestrator_adapters.openfoam import OpenfoamAdapter

solver = pytest.mark.solver("simpleFoam")

# The gap and the depth are 1, and the flow is fully developed well before x = 3.
CHANNEL = {
    "system/blockMeshDict": """
        vertices ((0 0 0) (6 0 0) (6 1 0) (0 1 0) (0 0 1) (6 0 1) (6 1 1) (0 1 1));
        blocks (hex (0 1 2 3 4 5 6 7) (12 21 1) simpleGrading (1 1 1));
        boundary (
            inlet { type patch; faces ((0 4 7 3)); }
            outlet { type patch; faces ((1 2 6 5)); }
            walls { type wall; faces ((0 1 5 4) (3 7 6 2)); }
        );
        defaultPatch { name sides; type empty; }""",
    "system/controlDict": """
        application simpleFoam; startFrom latestTime; stopAt endTime; endTime 500; deltaT 1;
        writeControl timeStep; writeInterval 500;
        functions {
            flow {
                type surfaceFieldValue; libs ("libfieldFunctionObjects.so"); writeFields false;
                regionType patch; name outlet; operation sum; fields (phi);
            }
            mean { $flow; operation areaAverage; fields (p U); writeControl writeTime; }
            seldom { $flow; writeControl timeStep; writeInterval 17; }
            centre {
                type probes; libs ("libsampling.so"); fields (p U);
                probeLocations ((3.25 0.5 0.5) (4.25 0.5 0.5) (9 9 9));
            }
            found {
                $centre; fields (p); includeOutOfBounds false;
                probeLocations ((9 9 9) (3.25 0.5 0.5) (4.25 0.5 0.5));
            }
            bulk {
                type volFieldValue; libs ("libfieldFunctionObjects.so"); writeFields false;
                operation volAverage; fields (p U); writeControl writeTime;
            }
            ratios {
                type forceCoeffs; libs ("libforces.so"); patches (walls); rho rhoInf; rhoInf 1;
                CofR (0 0 0); liftDir (0 1 0); dragDir (1 0 0); pitchAxis (0 0 1);
                magUInf 2; lRef 1; Aref 6; writeControl writeTime;
            }
            load {
                type forces; libs ("libforces.so"); patches (walls); rho rhoInf; rhoInf 1;
                CofR (0 0 0); writeControl writeTime;
            }
            extremes {
                type fieldMinMax; libs ("libfieldFunctionObjects.so"); fields (p U);
                writeControl writeTime;
            }
            misspelt { type noSuchType; }
        }""",
    "system/fvSchemes": """
        ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }
        divSchemes { default Gauss linear; div(phi,U) bounded Gauss upwind; }
        laplacianSchemes { default Gauss linear corrected; }
        interpolationSchemes { default linear; } snGradSchemes { default corrected; }""",
    "system/fvSolution.j2": """
        solvers {
            p { solver PCG; preconditioner DIC; tolerance 1e-12; relTol 0.01; }
            U { solver PBiCGStab; preconditioner DILU; tolerance 1e-12; relTol 0.01; }
        }
        SIMPLE { residualControl { "(p|U)" 1e-5; } }
        relaxationFactors { fields { p {{ relaxation }}; } equations { U 0.9; } }""",
    "constant/transportProperties.j2": "transportModel Newtonian; nu {{ nu }};",
    "constant/turbulenceProperties": "simulationType laminar;",
    "0/U.j2": """
        dimensions [0 1 -1 0 0 0 0]; internalField uniform ({{ speed }} 0 0);
        boundaryField {
            inlet { type fixedValue; value $internalField; } outlet { type zeroGradient; }
            walls { type noSlip; } sides { type empty; }
        }""",
    "0/p": """
        dimensions [0 2 -2 0 0 0 0]; internalField uniform 0;
        boundaryField {
            "(inlet|walls)" { type zeroGradient; } sides { type empty; }
            outlet { type fixedValue; value uniform 0; }
        }""",
}
DESIGN = {"speed": 2.0, "nu": 0.4, "relaxation": 0.2}
SETTINGS = {
    "case": "channel",
    "applications": ["blockMesh", "simpleFoam"],
    "outputs": {
        "flow": "flow",
        "peak": {"function": "centre", "column": "probe1_x"},
        "p0": {"function": "centre", "column": "probe0"},
        "p1": {"function": "centre", "file": "p", "column": "probe1"},
    },
}
GRADIENT = 12 * DESIGN["nu"] * DESIGN["speed"]  # Poiseuille's law


def write(source, name, body):
    kind = {"0/U.j2": "volVectorField", "0/p": "volScalarField"}.get(name, "dictionary")
    path = source / "channel" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.stem}; }}"
    path.write_text(f"{header}\n{body}\n")


def write_channel(source):
    for name, body in CHANNEL.items():
        write(source, name, body)


def edit(bench, name, old, new):
    assert old in CHANNEL[name]
    write(bench.source, name, CHANNEL[name].replace(old, new))


def adapter(**changes):
    return validate(OpenfoamAdapter, SETTINGS | changes)


def assert_poiseuille(found):
    assert found["flow"] == pytest.approx(DESIGN["speed"], rel=1e-5)
    assert found["peak"] == pytest.approx(1.5 * DESIGN["speed"], rel=0.01)
    assert found["p0"] - found["p1"] == pytest.approx(GRADIENT, rel=0.01)


@pytest.fixture
def bench(bench):
    """Its folders have spaces and accents in their names."""
    write_channel(bench.source)
    return bench


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    source, folder = tmp_path_factory.mktemp("study"), tmp_path_factory.mktemp("run")
    write_channel(source)
    step = Step("solve", folder, source, DESIGN)
    adapter(applications=["blockMesh", "checkMesh", "simpleFoam"]).run(step)
    return step


def read(step, **output):
    return adapter(outputs={"y": output}).read(step)["y"]


@solver
class TestContract(AdapterContract):
    adapter = "openfoam"
    settings = SETTINGS
    inputs = DESIGN
    expected = {"flow": 2.0, "peak": 3.0}  # noqa: RUF012
    tolerance = 0.01
    failing_inputs = {"relaxation": 50}  # noqa: RUF012

    def write_files(self, source):
        write_channel(source)


@solver
def test_poiseuille_flow(solved):
    assert_poiseuille(adapter().read(solved))
    assert re.fullmatch(r"solve.case/postProcessing/centre/0/p, line \d+: .+", solved.origins["p0"])


@solver
def test_vectors_forces_and_histories(solved):
    assert read(solved, function="mean", column="areaAverage(U)_x") == pytest.approx(2, rel=1e-3)
    # The undeveloped flow at the inlet adds to the drag of developed flow.
    drag = read(solved, function="load", file="force.dat", column="total_x")
    assert 6 * GRADIENT < drag < 1.25 * 6 * GRADIENT
    history = read(solved, function="flow", take="all")
    assert len(read(solved, function="flow", take="all", after=11)) == len(history) - 10
    assert read(solved, function="flow", take="first") == history[0]
    assert read(solved, function="flow", take="max") == history.max()
    assert read(solved, function="flow", take="mean", after=20) == pytest.approx(2, rel=1e-3)


@solver
def test_coefficients_and_volume_averages(solved):
    drag = read(solved, function="load", file="force.dat", column="total_x")
    assert read(solved, function="ratios", column="Cd") == pytest.approx(drag / 12, rel=1e-5)
    assert read(solved, function="bulk", column="volAverage(U)_x") == pytest.approx(2, rel=0.01)


@solver
def test_probes_keep_their_numbers_when_one_is_left_out(solved):
    first, second = (read(solved, function="found", column=f"probe{i}") for i in (1, 2))
    assert first - second == pytest.approx(GRADIENT, rel=0.01)


@solver
def test_a_second_run_from_the_same_time_is_the_one_read(bench):
    edit(bench, "system/controlDict", "startFrom latestTime", "startFrom startTime; startTime 0")
    faster = "foamDictionary solve.case/0/U -entry boundaryField.inlet.value -set 'uniform (3 0 0)'"
    outputs = {"flow": {"function": "flow", "file": "surfaceFieldValue.dat"}, "bare": "flow"}
    twice = adapter(applications=["blockMesh", "simpleFoam", faster, "simpleFoam"], outputs=outputs)
    assert bench.evaluate(twice, **DESIGN) == pytest.approx({"flow": 3, "bare": 3}, rel=1e-4)


@solver
@pytest.mark.parametrize(
    ("output", "message"),
    [
        ({"function": "misspelt"}, "'misspelt' wrote nothing"),
        ({"function": "seldom"}, "but the solution converged at .* `writeControl writeTime;`"),
        ({"function": "centre", "column": "probe2"}, "outside the mesh"),
        ({"function": "flow", "column": "sum(phy)"}, r"Did you mean 'sum\(phi\)'"),
        ({"function": "load", "file": "forces.dat"}, "Did you mean 'force.dat'"),
        ({"function": "flow", "after": 1000}, "no row from time 1000"),
    ],
)
def test_doubtful_results_fail(solved, output, message):
    with pytest.raises(DesignFailed, match=message):
        read(solved, **output)


@solver
@pytest.mark.parametrize(
    ("output", "message"),
    [
        ({"function": "extremes", "column": "max"}, "several rows"),
        ({"function": "mean"}, r'`column = "areaAverage\(U\)_x"`. Choose from'),
        ({"function": "load", "column": "total_x"}, '`file = "force.dat"`.* force.dat, moment.dat'),
    ],
)
def test_a_doubtful_setting_blames_no_design(solved, output, message):
    with pytest.raises(SetupError, match=message):
        read(solved, **output)


@pytest.mark.parametrize(("row", "message"), [("2\tnan\n", "not finite"), ("2\t1.2", "cut short")])
def test_a_bad_last_row_is_not_passed_over(bench, row, message):
    step = bench.new_step({})
    step.stdout.write_text("SIMPLE solution converged in 2 iterations\n")
    table = step.folder / "solve.case/postProcessing/flow/0/table.dat"
    table.parent.mkdir(parents=True)
    table.write_text(f"# Time\tsum(phi)\n1\t1.0\n{row}")
    with pytest.raises(DesignFailed, match=f"line 3: .*{message}"):
        read(step, function="flow")


@solver
def test_reaching_end_time_is_not_convergence(bench):
    edit(bench, "system/controlDict", "endTime 500", "endTime 3")
    with pytest.raises(DesignFailed, match="did not converge"):
        bench.evaluate(adapter(), **DESIGN)
    assert adapter(converge=False).read(bench.step)["flow"] == pytest.approx(2, rel=0.05)


def test_it_is_the_last_solver_that_must_converge(bench):
    start, end = "Exec   : simpleFoam\n", "SIMPLE solution converged in 9 iterations\n"
    step = bench.new_step({})
    step.stdout.write_text(start + end + "Exec   : simpleFoam -postProcess\nExec   : foamToVTK\n")
    assert adapter(outputs={}).read(step) == {}
    step.stdout.write_text(start + end + start)
    with pytest.raises(DesignFailed, match="did not converge"):
        adapter(outputs={}).read(step)


@solver
def test_divergence(bench):
    with pytest.raises(DesignFailed, match=r"simpleFoam .* diverged"):
        bench.evaluate(adapter(), **DESIGN | {"relaxation": 50})


@solver
def test_a_fatal_error_is_quoted(bench):
    edit(bench, "system/blockMeshDict", "hex (0 1 2 3 4 5 6 7)", "hex (4 5 6 7 0 1 2 3)")
    with pytest.raises(DesignFailed, match=r"blockMesh .*inside-out"):
        bench.evaluate(adapter(), **DESIGN)


@solver
def test_a_mesh_that_check_mesh_rejects(bench):
    edit(bench, "system/blockMeshDict", "simpleGrading (1 1 1)", "simpleGrading (1 1e6 1)")
    with pytest.raises(DesignFailed, match="checkMesh rejected"):
        bench.evaluate(adapter(applications=["blockMesh", "checkMesh"]), **DESIGN)


@solver
def test_what_a_manual_run_left_is_not_used(bench, solved):
    case = bench.source / "channel"
    shutil.copytree(solved.folder / "solve.case", case, dirs_exist_ok=True)
    names = {path.relative_to(case).parts[0] for path in adapter().input_files(bench.source)}
    assert names == {"0", "constant", "system"}
    assert bench.evaluate(adapter(), **DESIGN | {"speed": 1})["flow"] == pytest.approx(1, rel=1e-5)


@solver
@pytest.mark.slow
def test_0_orig_replaces_0(bench):
    (bench.source / "channel/0").rename(bench.source / "channel/0.orig")
    bench.write("channel/0/U", "left by a manual run")
    assert_poiseuille(bench.evaluate(adapter(), **DESIGN))


@solver
@pytest.mark.slow
def test_a_transient_solver_and_post_processing(bench):
    transient = "ddtSchemes { default Euler; }"
    edit(bench, "system/fvSchemes", "ddtSchemes { default steadyState; }", transient)
    edit(bench, "system/fvSolution.j2", "SIMPLE {", "PISO { nCorrectors 2; } SIMPLE {")
    path = bench.source / "channel/system/fvSolution.j2"
    path.write_text(path.read_text().replace("p { solver", '"p.*" { solver'))
    edit(bench, "system/controlDict", "endTime 500; deltaT 1;", "endTime 2; deltaT 0.004;")
    inlet = "patchAverage(name=inlet,p)"
    steps = ["blockMesh", "icoFoam", f"postProcess -latestTime -func '{inlet}'"]
    outputs = SETTINGS["outputs"] | {"inlet": inlet}
    found = bench.evaluate(adapter(applications=steps, converge=False, outputs=outputs), **DESIGN)
    assert_poiseuille(found)
    assert 6 * GRADIENT < found["inlet"] < 1.25 * 6 * GRADIENT


@solver
@pytest.mark.solver("mpirun")
@pytest.mark.parametrize("own_method", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_two_ranks(bench, monkeypatch, own_method):
    monkeypatch.setenv("OMPI_ALLOW_RUN_AS_ROOT", "1")
    monkeypatch.setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")
    monkeypatch.setenv("OMPI_MCA_oob_tcp_if_include", "lo")
    monkeypatch.setenv("OMPI_MCA_btl", "self,vader")
    monkeypatch.setenv("OMPI_MCA_mpi_yield_when_idle", "1")
    if own_method:
        method = "numberOfSubdomains 8; method simple; coeffs { n (1 {{ cores }} 1); }"
        write(bench.source, "system/decomposeParDict.j2", method)
    step = Step(
        "solve", bench.new_step({}).folder, bench.source, DESIGN, parallelism=Parallelism(2, MPIRUN)
    )
    adapter().run(step)
    assert_poiseuille(adapter().read(step))
    assert "nProcs : 2" in step.stdout.read_text()
    assert len(list(step.folder.glob("solve.case/[1-9]*/U"))) == 1  # reconstructed


@solver
@pytest.mark.slow
def test_cores_without_mpi(bench, monkeypatch):
    monkeypatch.setenv("OMPI_MCA_oob_tcp_if_include", "lo")
    monkeypatch.setenv("OMPI_MCA_btl", "self,vader")
    step = Step(
        "solve", bench.new_step({}).folder, bench.source, DESIGN, parallelism=Parallelism(2)
    )
    with pytest.raises(SetupError, match="mpi = true"):
        adapter().run(step)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"case": "chanel"}, "case: .*Did you mean 'channel'"),
        ({"case": "."}, "case: .*holds the whole study"),
        ({"case": "channel/system"}, "case: .*has no system/controlDict"),
        ({"outputs": {"q": "flwo"}}, "outputs.q: .*Did you mean 'flow'"),
        ({"outputs": {"q": "../flow"}}, "must be inside"),
        ({"applications": ["decomposePar"]}, "mpi = true"),
        ({"applications": ["simpleFoam > log"]}, "shell operators"),
        ({"applications": ["./Allrun"]}, "`command` step"),
        ({"applications": ["postProcess -func 'a"]}, "not closed"),
        ({"applications": [" "]}, "not an application"),
    ],
)
def test_bad_settings(bench, changes, message):
    with pytest.raises(InputError, match=message):
        adapter(**changes).check(bench.source, DESIGN)


def test_a_missing_application_is_reported_last(bench):
    missing = adapter(applications=["noSuchFoam"])
    with pytest.raises(InputError, match=r"channel/0/U.j2, line 3: unknown name 'speed'"):
        missing.check(bench.source, ["nu", "relaxation"])
    with pytest.raises(NotInstalled, match=r"applications\[1\]: .*'noSuchFoam'"):
        missing.check(bench.source, DESIGN)
