"""Touches every dependency, through the installed wheel. `make test-lowest` runs it."""

import csv
import json
import math
import subprocess
import textwrap

import openpyxl
import pytest

from tests.installing import call


@pytest.fixture
def command(installed_wheel):
    return lambda *words: call(
        installed_wheel / "env/bin/orchestrator", *words, cwd=installed_wheel
    )


@pytest.fixture
def python(installed_wheel):
    program = installed_wheel / "env/bin/python"
    return lambda code: call(program, "-c", textwrap.dedent(code), cwd=installed_wheel)


def test_help(command):
    assert "what-if" in command("--help")
    assert "--retry-failed" in command("run", "--help")


def test_a_missing_argument_is_explained(installed_wheel):
    command = [installed_wheel / "env/bin/orchestrator", "run"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2, done.stderr
    assert "Missing argument" in done.stderr


def test_schema(command):
    schema = command("schema")
    assert "variables" in json.loads(schema)["properties"]
    assert "ok_statuses" in schema
    assert "scalarisation" in schema


def test_a_study_from_import_to_report(command, installed_wheel):
    command("init", "wingbox")
    book = openpyxl.Workbook()
    book.active.append(["spar", "rib", "skin", "pitch"])
    book.active.append([0.031, 0.042, 0.023, 0.054])
    book.save(installed_wheel / "designs.xlsx")
    short = ["--set=search.initial=4", "--set=stop.evaluations=10", "--set=cluster.workers=1"]
    command("import", "wingbox/study.toml", "designs.xlsx", *short)

    assert "10 evaluations, 0 failed" in command("run", "wingbox/study.toml", *short)

    assert "Plotly" in (installed_wheel / "wingbox/study.results/report.html").read_text("utf-8")
    table = command("results", "wingbox/study.results", "--format=csv")
    rows = list(csv.DictReader(table.splitlines()))
    assert len(rows) == 10
    assert [float(row["pitch"]) for row in rows if float(row["spar"]) == 0.031] == [0.054]
    assert "weight" in command("results", "wingbox/study.results")


def test_ask_and_tell(python):
    """The patterns come from pydoe, NSGA-II and crowding from pymoo, and fronts from moocore."""
    python("""
        import warnings
        from orchestrator import Optimizer, Problem

        # A method that fails warns, and falls back on filling the space.
        warnings.filterwarnings("error", category=RuntimeWarning, module="__main__")
        for method, objectives, options in [
            ("auto", ["f", "g"], {"sampling": "box-behnken"}),
            ("ei-vs-pf", ["f"], {"sampling": "central-composite", "generations": 3}),
            ("k-up-mopso", ["f", "g"], {"sampling": "full-factorial", "levels": 2}),
            ("parego", ["f", "g"], {"sampling": "orthogonal-array", "surrogate": "kriging"}),
        ]:
            problem = Problem(dict.fromkeys("xyz", (0, 1)), objectives, constraints="h <= 1.5")
            optimizer = Optimizer(problem, method, **options)
            for count in (15, 2, 2):
                designs = optimizer.ask(count)
                assert len(designs) == count, method
                for design in designs:
                    x, y, z = design.values()
                    outputs = {"f": x**2 + y, "g": (x - 1) ** 2 + z, "h": x + y + z}
                    optimizer.tell(design, outputs)
            assert optimizer.best["h"] <= 1.5, method
    """)


def test_the_report_measures_fronts(python):
    """One point dominates a box, whose volume is the product of its sides."""
    volumes = python("""
        import moocore, numpy as np
        from orchestrator.analysis.report.sections.progress import _approximate

        for measure in (moocore.hypervolume, _approximate):
            print(measure(np.zeros((1, 3)), ref=np.array([1.0, 1.0, 2.0])))
    """)
    assert [math.isclose(float(v), 2, rel_tol=0.1) for v in volumes.split()] == [True, True]


def test_what_only_clusters_and_extras_import(python):
    python("""
        import orchestrator.cluster.batch.fleet
        import orchestrator.gest
    """)


def test_the_dashboard_is_only_for_those_who_have_its_address(python):
    """It is here because only this environment has that extra, which slows every study's start."""
    statuses = python("""
        from http.client import HTTPConnection
        from orchestrator.cluster.dashboard import open_dashboard
        from orchestrator.cluster.local import local_client

        with local_client(1) as client:
            host, own = open_dashboard(client).removeprefix("http://").split("/", 1)
            for path in (own, "", "status", "sitemap.json", "json/identity.json", "guess/status"):
                (server := HTTPConnection(host)).request("GET", f"/{path}")
                print(server.getresponse().status)
    """)
    assert statuses.split() == ["200"] + ["404"] * 5
