import os
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from pytest import approx

from orchestrator.errors import DesignFailed, InputError, NotInstalled, SetupError
from orchestrator.simulation.steps.step import Step
from orchestrator.testing import AdapterContract
from orchestrator.validation import validate
from orchestrator_adapters.xfoil import XfoilAdapter
from orchestrator_adapters.xfoil.aerofoil import read_coordinates
from tests.support import processes_in, wait_for

real = pytest.mark.solver("xfoil")

X = (1 - np.cos(np.linspace(0, np.pi, 101))) / 2
SETTINGS = {"coordinates": "naca.dat", "reynolds": 1e6, "alpha": 4}
# What XFOIL 6.99 prints for NACA 2412 from its own generator, at these settings.
REFERENCE = {"lift": 0.7146, "drag": 0.00693}


def surfaces(camber=0.02):
    """NACA 2412, or 0012 with no camber."""
    mean = camber * (1 - ((X - 0.4) / np.where(X < 0.4, 0.4, 0.6)) ** 2)
    half = 0.6 * (0.2969 * X**0.5 - 0.126 * X - 0.3516 * X**2 + 0.2843 * X**3 - 0.1015 * X**4)
    return np.c_[X, mean + half], np.c_[X, mean - half]


def rows(points):
    return "".join(f"{x:.8f} {y:.8f}\n" for x, y in points)


def naca(camber=0.02, scale=1, nose=(0, 0)):
    upper, lower = surfaces(camber)
    return "NACA 4-digit\n" + rows(scale * np.vstack([upper[::-1], lower[1:]]) + nose)


def xfoil(**settings):
    return validate(XfoilAdapter, SETTINGS | settings)


@pytest.fixture
def bench(bench):
    bench.write("naca.dat", naca())
    return bench


def put_on_path(bench, monkeypatch, name, script):
    folder = bench.write(f"bin/{name}", f"#!/bin/sh\n{script}\n", 0o755).parent
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")


@real
class TestContract(AdapterContract):
    adapter = "xfoil"
    settings = SETTINGS | {"alpha": "{{ angle }}", "iterations": 20}
    inputs = {"angle": 4.0}  # noqa: RUF012
    failing_inputs = {"angle": 25.0}  # noqa: RUF012
    expected = REFERENCE
    tolerance = 3e-3

    def write_files(self, source):
        (source / "naca.dat").write_text(naca())


@real
def test_a_given_lift_and_the_pressures_that_carry_it(bench):
    outputs = {name: name for name in ("alpha", "lift", "moment", "x", "y", "cp")}
    found = bench.evaluate(xfoil(alpha=None, lift="{{ cl }}", outputs=outputs), cl=0.7146)
    assert found["alpha"] == approx(4, abs=0.02)
    x, y, cp = (np.array(found[name]) for name in ("x", "y", "cp"))
    assert len(cp) == 160
    assert cp.max() == approx(1, abs=0.01)  # the stagnation point
    normal, axial, angle = np.trapezoid(cp, x), -np.trapezoid(cp, y), np.radians(found["alpha"])
    assert normal * np.cos(angle) - axial * np.sin(angle) == approx(0.7146, rel=2e-3)
    moment = -np.trapezoid(cp * (x - 0.25), x) - np.trapezoid(cp * y, y)
    assert found["moment"] == approx(moment, abs=1e-3)


@real
@pytest.mark.parametrize(("scale", "nose"), [(1.5, (0, 0)), (1, (-0.25, 0.3)), (250, (900, -40))])
def test_coefficients_are_on_the_outlines_own_chord(bench, scale, nose):
    adapter = xfoil(outputs={name: name for name in ("lift", "drag", "moment", "transition_upper")})
    unit = bench.evaluate(adapter)
    bench.write("naca.dat", naca(scale=scale, nose=nose))
    assert bench.evaluate(adapter) == approx(unit, rel=4e-3)


def test_a_trailing_edge_in_millimetres_is_not_taken_for_two_counts():
    upper, lower = surfaces(0)
    outline = 150 * np.vstack([upper[::-1], lower[1:]])
    outline += (150, 50) - outline[0]
    assert len(read_coordinates(rows(outline), "")) == 201


@real
def test_locally_supersonic_flow_fails_the_design(bench):
    # At no incidence, NACA 0012 has a critical Mach number of 0.73.
    bench.write("naca.dat", naca(camber=0))
    adapter = xfoil(alpha=0, mach="{{ m }}", reynolds=3e6)
    assert bench.evaluate(adapter, m=0.71)["lift"] == approx(0, abs=1e-3)
    with pytest.raises(DesignFailed, match="locally supersonic"):
        bench.evaluate(adapter, m=0.74)


def test_pressures_as_other_builds_write_them(bench):
    step = bench.new_step({})
    (step.folder / "solve.polar").write_text("------\n4.0 0.7 0.007 0.001 -0.05 0.4 1.0\n")
    titles = " aerofoil\n Alfa = 4.0 Re = 1e6\n# x y Cp\n"
    (step.folder / "solve.cp").write_text(titles + "1.0 0.0 0.2\n0.5 0.06 -0.7\n")
    assert xfoil(outputs={"cp": "cp"}).read(step) == {"cp": [0.2, -0.7]}


@real
def test_a_boundary_layer_warning_does_not_fail_a_converged_run(bench):
    found = bench.evaluate(xfoil(alpha=None, lift=0.5, mach=0.3, reynolds=6.5e6))
    assert found["lift"] == approx(0.5, abs=1e-4)
    assert "MRCHUE: Convergence failed" in bench.step.stdout.read_text()


@real
def test_a_symmetric_section_from_an_earlier_step_has_no_lift(bench):
    step = bench.new_step({})
    (step.folder / "naca.dat").write_text(naca(camber=0))  # it hides the study's cambered one
    names = ("lift", "moment", "transition_upper", "transition_lower")
    adapter = xfoil(alpha=0, outputs={name: name for name in names})
    adapter.run(step)
    found = adapter.read(step)
    assert [found["lift"], found["moment"]] == approx([0, 0], abs=2e-4)
    assert found["transition_upper"] == approx(found["transition_lower"], abs=1e-3)


@real
@pytest.mark.slow
def test_lift_grows_with_mach_number_as_prandtl_and_glauert_say(bench):
    slow, fast = (bench.evaluate(xfoil(alpha=1, reynolds=6e6, mach=m))["lift"] for m in (0, 0.4))
    assert fast / slow == approx(1 / np.sqrt(1 - 0.4**2), rel=0.03)


@real
def test_no_convergence_fails_although_xfoil_exits_0_and_an_old_polar_is_there(bench):
    step, adapter = bench.new_step({}), xfoil(iterations=1)
    for name in ("xfoil.polar", "solve.polar"):
        (step.folder / name).write_text("------\n4.0 0.7 0.007 0.001 -0.05 0.4 1.0\n")
    adapter.run(step)
    assert "VISCAL:  Convergence failed" in step.stdout.read_text()
    with pytest.raises(DesignFailed, match="did not converge in 1 iterations"):
        adapter.read(step)


@real
@pytest.mark.slow
def test_a_crash_fails_the_design(bench):
    with pytest.raises(DesignFailed, match=r"XFOIL (crashed|did not converge)"):
        bench.evaluate(xfoil(mach=0.9))


@real
def test_parallel_runs_need_no_display_and_leave_no_process(bench, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    adapter = xfoil()
    steps = [Step("é b" * 30, bench.new_step({}).folder, bench.source, {}) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(adapter.run, steps))
    for step in steps:
        assert adapter.read(step)["lift"] == approx(REFERENCE["lift"], rel=3e-3)
    assert not processes_in(tmp_path)


@real
def test_the_display_has_no_tcp_listener(bench):
    bench.write("wait", "#!/bin/sh\ntouch up\nuntil [ -e done ]; do sleep 0.05; done\n", 0o755)
    step = bench.new_step({})
    with ThreadPoolExecutor(1) as pool:
        pool.submit(xfoil(program="./wait").run, step)
        try:
            wait_for((step.folder / "up").exists)
            (server,) = (p for p in processes_in(step.folder) if p.name() == "Xvfb")
            assert server.net_connections("inet") == []
        finally:
            (step.folder / "done").touch()
    assert not server.is_running() or server.status() == psutil.STATUS_ZOMBIE


@real
@pytest.mark.slow
def test_the_display_refuses_a_client_without_its_secret(bench):
    bench.write("stranger", "#!/bin/sh\nXAUTHORITY=/dev/null exec xfoil\n", 0o755)
    with pytest.raises(SetupError, match="could not open"):
        bench.evaluate(xfoil(program="./stranger"))


@real
def test_a_display_that_cannot_start_stops_the_study(bench, monkeypatch):
    put_on_path(bench, monkeypatch, "Xvfb", "echo no keyboard >&2; exit 1")
    with pytest.raises(SetupError, match="virtual display: no keyboard"):
        bench.evaluate(xfoil())


@real
@pytest.mark.slow
def test_missing_fonts_stop_the_study(bench, monkeypatch):
    put_on_path(bench, monkeypatch, "Xvfb", f'exec {shutil.which("Xvfb")} "$@" -fp built-ins')
    with pytest.raises(SetupError, match="xfonts-base"):
        bench.evaluate(xfoil())


def test_a_missing_program_is_reported_last(bench, monkeypatch):
    monkeypatch.setenv("PATH", str(bench.source))
    with pytest.raises(InputError, match="Did you mean 'drag'"):
        xfoil(outputs={"cd": "darg"}).check(bench.source, [])
    with pytest.raises(NotInstalled, match="'xfoil' was not found"):
        xfoil().check(bench.source, [])
    bench.write("xfoil", "", 0o755)
    with pytest.raises(NotInstalled, match="Xvfb was not found"):
        xfoil().check(bench.source, [])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"lift": 0.5}, "either alpha"),
        ({"alpha": None}, "either alpha"),
        ({"alpha": True}, "give a number"),
        ({"alpha": "angle"}, "alpha: 'angle' is not a number"),
        ({"alpha": "{{ angel }}"}, "alpha: unknown name 'angel'. Did you mean 'angle'"),
        ({"mach": 1.2}, "mach: 1.2 is out of range"),
        ({"reynolds": 0}, "reynolds: 0 is out of range"),
    ],
)
def test_bad_settings(bench, settings, message):
    with pytest.raises(InputError, match=message):
        xfoil(**settings).check(bench.source, ["angle"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has 0 points"),
        (rows(surfaces()[0]), "not one whole outline"),
        (naca() + "1 2 3\n", "line 203: give two numbers"),
        (naca() + "1 nan\n", "line 203: 'nan' is not finite"),
        (naca() + "1 {{ gap }}\n", "line 203: unknown name 'gap'"),
    ],
    ids=range(5),
)
def test_bad_coordinates(bench, text, message):
    bench.write("naca.dat", text)
    with pytest.raises(InputError, match=f"coordinates: naca.dat.*{message}"):
        xfoil().check(bench.source, [])


def test_faults_that_only_a_run_shows(bench):
    with pytest.raises(SetupError, match=r"Did you mean 'naca\.dat'"):
        xfoil(coordinates="nacca.dat").run(bench.new_step({}))
    with pytest.raises(DesignFailed, match=r"mach: 1\.5 is out of range"):
        xfoil(mach="{{ m }}").run(bench.new_step({"m": 1.5}))


def test_the_layouts_of_selig_and_lednicer_agree():
    upper, lower = surfaces()
    lednicer = f"NACA 2412\r\n101. 101.\r\n\r\n{rows(upper)}\n{rows(lower)}"
    assert read_coordinates(lednicer, "") == read_coordinates(naca(), "")


@real
def test_it_works_on_a_build_that_crashes_with_graphics_off(bench, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    script = b"PLOP\nG F\n\nNACA 2412\nOPER\nVISC 1e6\nALFA 4\n\nQUIT\n"
    bare = subprocess.run(["xfoil"], input=script, cwd=tmp_path, capture_output=True, timeout=60)
    if bare.returncode != -signal.SIGFPE:
        pytest.skip("this build of XFOIL runs with graphics off")
    assert bench.evaluate(xfoil())["lift"] == approx(REFERENCE["lift"], rel=3e-3)
