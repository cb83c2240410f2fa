"""Real drivers. The files' layout is that of the Dakota manual's "Parameters File Data Formats"."""

import sys

import pytest

from orchestrator import DesignFailed, InputError, Problem, SetupError
from orchestrator.simulation.folders.runs import Runs
from orchestrator.simulation.simulation import Simulation
from orchestrator.validation import validate
from orchestrator_adapters.dakota import DakotaAdapter
from tests.simulation.support import evaluate

MIXED = Problem(
    {
        "gauge": {"choices": [0.5, 1.5]},
        "alloy": {"choices": ["mild steel", "zinc"]},
        "plies": {"choices": [2, 4]},
        "ribs": {"bounds": [1, 9], "type": "integer"},
        "span": (0, 9),
        "chord": (-1, 1),
    },
    "f",
    constants={"load": 2.5, "unused": 1},
    derived={"area": "span * chord"},
)
DESIGN = {"gauge": 0.5, "alloy": "mild steel", "plies": 4, "ribs": 3, "span": 2.0, "chord": -0.25}


def evaluated(bench, **settings):
    step = {"name": "a step", "adapter": "dakota", "responses": ["f"], **settings}
    simulation, runs = Simulation.parse(MIXED, [step], bench.source), Runs(bench.source.parent)
    simulation.check()
    record = evaluate(simulation, runs.root, DESIGN, 7)
    assert record.attempt.outcome == "ok", record.attempt.reason
    return record.outputs, runs.folder(7, record.attempt.number)


def drive(bench, script, **settings):
    bench.write("driver", f"#!/bin/sh\n{script}\n", 0o755)
    adapter = validate(DakotaAdapter, {"command": "driver", "responses": ["f", "g"], **settings})
    return bench.evaluate(adapter, x=1.0)


def test_the_standard_file_has_only_the_variables_in_dakotas_order(bench):
    bench.write("driver", "#!/bin/sh\necho 1 > $2\n", 0o755)
    _, folder = evaluated(bench, command="driver", state=["load"], analysis_components=["a.msh"])
    assert [line.strip() for line in (folder / "a_step.params").read_text().splitlines()] == [
        "7 variables",
        "2.000000000000000e+00 span",
        "-2.500000000000000e-01 chord",
        "3 ribs",
        "4 plies",
        "mild steel alloy",
        "5.000000000000000e-01 gauge",
        "2.500000000000000e+00 load",
        "1 functions",
        "1 ASV_1:f",
        "2 derivative_variables",
        "1 DVV_1:span",
        "2 DVV_2:chord",
        "1 analysis_components",
        "a.msh AC_1:driver",
        "7 eval_id",
        "0 metadata",
    ]


def test_a_python_driver_reads_the_aprepro_file(bench):
    bench.write(
        "driver.py",
        r"""
import os, re
p = dict(re.findall(r"\{ (\S+) += +(.*) \}", open("params.in").read()))
assert p["alloy"] == '"mild steel"'
headers = {k[7:]: int(v) for k, v in p.items() if k.startswith("DAKOTA_")}
assert headers == dict(VARS=6, FNS=1, DER_VARS=2, AN_COMPS=0, EVAL_ID=7, METADATA=0)
with open(os.environ["DAKOTA_RESULTS_FILE"], "w") as results:
    print(float(p["span"]) * int(p["ribs"]), "f", file=results)
""",
    )
    command = [sys.executable, "driver.py"]
    outputs, _ = evaluated(bench, command=command, aprepro=True, parameters_file="params.in")
    assert outputs == {"f": 6.0}


@pytest.mark.parametrize(
    "text",
    [
        "1500 -2",
        "1500 F -2 G",
        "-2 G: 1500 f",
        "1.5e3 f\n-2 g",
        "1.5D+03 obj_fn\r\n-2.",
        "1500 f -2 g\n[ 1 2 ]\n[[ 3 ]]",
    ],
)
def test_results_with_and_without_labels(bench, text):
    assert drive(bench, f"echo '{text}' > $2") == {"f": 1500, "g": -2}


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo ' FaIl: no mesh' > $2", "no mesh"),
        ("echo 1 f > $2", "has 1 value"),
        ("echo 1 2 3 > $2", "has 3 value"),
        ("echo 1 f NaN g > $2", "'g': 'NaN' is not finite"),
        ("echo f 1 g 2 > $2", "'f' is not a number"),
        ("echo 1 2 > $2; exit 255", "status 255"),
        ("echo 1 2 > $2; kill -SEGV $$", "signal 11"),
        ("echo 1 2 > $2; sh -c 'kill -ABRT $$'", "status 134"),
        ("echo 1 2 > $2; exit 245", "status 245"),
        ("sh -c 'kill -SEGV $$'; echo 1 2 > $2", "died: Segmentation fault"),
        ("echo \"sh -c 'kill -FPE \\$\\$'; :\" > s; bash s; echo 1 2 > $2", "died: Floating"),
        ("echo 1 > $2; exit 1", "has 1 value"),
        ("exit 4", "status 4, and wrote no"),
    ],
)
def test_a_bad_run_fails_the_design(bench, script, message):
    with pytest.raises(DesignFailed, match=message):
        drive(bench, script)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 1 G 2 > $2", "driver's order"),
        ("echo 1 f 2 F > $2", "driver's order"),
        ("no-such-solver", "no-such-solver"),
        ("echo 1 2 > $2; exit 2", r"`ok_statuses = \[0\]`.*`ok_statuses = \[0, 2\]`"),
    ],
)
def test_a_bad_set_up_stops_the_study(bench, script, message):
    with pytest.raises(SetupError, match=message):
        drive(bench, script)


@pytest.mark.parametrize(("name", "file"), [("a step", "a_step.params"), ("-n", "./-n.params")])
def test_a_shell_redirects_to_the_files(bench, name, file):
    script = "grep -c span {PARAMETERS} > {RESULTS}; echo {PARAMETERS} $# > call"
    outputs, folder = evaluated(bench, name=name, command=["sh", "-c", script], verbatim=True)
    assert outputs == {"f": 2}  # once as a variable, and once as a derivative variable
    assert (folder / "call").read_text() == f"{file} 0\n"


def test_a_template_folder_lands_in_the_run_folder_without_old_results(bench):
    helper = bench.write("templatedir/helper", "#!/bin/sh\necho 3 4\n", 0o755)
    bench.write("templatedir/results.out", "1 2")
    settings = {"files": ["templatedir/*"], "results_file": "results.out"}
    assert drive(bench, "helper > results.out", **settings) == {"f": 3, "g": 4}
    adapter = DakotaAdapter(command="driver", responses=["f"], **settings)
    assert {helper, bench.source / "driver"} <= {*adapter.input_files(bench.source)}
    with pytest.raises(DesignFailed, match="wrote no"):
        drive(bench, "true", **settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"command": "drivr"}, "command: .*not found"),
        ({"command": ""}, "command: name the driver"),
        ({"responses": ["f", "f"]}, "responses: 'f' is listed twice"),
        ({"state": ["xx"]}, r"state\[1\]: .*Did you mean 'x'"),
        ({"files": ["none/*"]}, r"files\[1\]: 'none/\*' was not found"),
        ({"files": ["*"]}, "results too"),
        ({"results_file": "../out"}, "results_file"),
        ({"results_file": "out;date"}, "results_file"),
        ({"parameters_file": "in$(date)"}, "parameters_file"),
    ],
)
def test_bad_settings(bench, settings, message):
    with pytest.raises(InputError, match=message):
        drive(bench, "true", **settings)


def test_array_responses(bench):
    assert drive(bench, "echo 1 2 3 > $2", lengths={"f": 2}) == {"f": [1, 2], "g": 3}
    with pytest.raises(DesignFailed, match="has 2 value"):
        drive(bench, "echo 1 2 > $2", lengths={"f": 2})
    with pytest.raises(InputError, match="'h' is not in `responses`"):
        drive(bench, "", lengths={"h": 2})
    with pytest.raises(InputError, match="'f_2' also names an element"):
        drive(bench, "", lengths={"f": 2}, responses=["f", "f_2"])


def test_an_element_cannot_hide_another_parameter(bench):
    adapter = DakotaAdapter(command="true", responses=["f"], state=["x", "x_2"])
    with pytest.raises(SetupError, match="two parameters would be called 'x_2'"):
        bench.evaluate(adapter, x=[1.0, 2.0], x_2=3.0)


def test_ok_statuses_says_what_a_status_means(bench):
    assert drive(bench, "echo 1 2 > $2; exit 3", ok_statuses=[0, 3]) == {"f": 1, "g": 2}
    with pytest.raises(DesignFailed, match="status 3"):
        drive(bench, "echo 1 2 > $2; exit 3", ok_statuses=[0])


def test_labels_that_are_alike(bench):
    assert drive(bench, "echo 1 T 2 t > $2", responses=["t", "T"]) == {"T": 1, "t": 2}
    assert drive(bench, "echo 1 F 2 F 3 G > $2", lengths={"f": 2}) == {"f": [1, 2], "g": 3}
    with pytest.raises(SetupError, match="gives 'F' where `responses` has 'g'"):
        drive(bench, "echo 3 1 F 2 F > $2", lengths={"f": 2})
    with pytest.raises(SetupError, match="driver's order"):
        drive(bench, "echo 1 g 2 f [ 3 ] [ 4 ] > $2", gradients=["f", "g"])
