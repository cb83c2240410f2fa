"""The sections on one design's arrays. The browser test leaves screenshots in its folder."""

import numpy as np
import pytest

import orchestrator
from orchestrator import Problem
from orchestrator.analysis.report import page
from orchestrator.analysis.report.facts import Facts
from orchestrator.store.folder import ResultsFolder
from tests.analysis.stores import FORCES, grid, stored, truss, vectors
from tests.browser import chromium, screenshot, visit

LIMITS = ["abs(stress) <= allowed", "max(tip - sag) <= 1.5", "stress['landing'] >= -45"]
TEST = {"strain": [0.1, 0.4, 0.9], "stress": [0.2, 0.8, 1.8]}
MARKUP = "<b>cm2</b><img src=x onerror=window.ran=1>"
STRAIN = np.linspace(0, 1, 11)


@pytest.fixture
def drawn(monkeypatch):
    """A folder's sections and figures, without those that take fits."""
    monkeypatch.setattr(page, "surrogate_sections", lambda facts: [])

    def draw(folder):
        sections = page.sections(Facts(folder.read(), folder))
        figures = {name: f["data"] for section in sections for name, f in section.figures.items()}
        return {section.title: section for section in sections}, figures

    return draw


def named(traces, axis="x"):
    return {trace["name"]: trace for trace in traces if trace["xaxis"] == axis}


def calibration(path, objective, **more):
    problem = Problem({"k": (1, 3)}, objective, data={"test": TEST}, **more)

    def solver(k):
        return {"strain": STRAIN, "stress": k * STRAIN, "gauges": k * np.array(TEST["strain"])}

    return stored(path, problem, solver, grid(k=[3, 1, 1.5, 2, 2.5]), baselines=1)


def test_arrays_cases_and_vectors(tmp_path, drawn):
    sections, figures = drawn(truss(tmp_path, LIMITS))
    areas = [3, 2, 1]  # [60, 80, 40] / [25, 45, 50], rounded up
    values, states = sections["Answer"].tables
    assert values.rows[1] == ["area [cm2]", "[3, 2, 1]", "[4, 4, 4]", "", "1 at the lower bound"]
    assert values.rows[3] == ["depth [mm]", "", "10", "", "inactive"]
    assert states.rows[0][2:4] == ["5", "element 0, case gust"]
    assert states.rows[2][1:4] == ["-40 ", "5", "element 1"]
    first = named(figures["arrays"])
    assert first["limit"]["y"] == pytest.approx([25, 45, 50])
    assert first["landing"]["y"] == pytest.approx(np.abs(FORCES[1]) / areas)
    assert [row[1:] for row in sections["Load cases"].tables[0].rows] == [
        ["gust", "5", "5"],
        ["landing", "6.5", "2.5"],
    ]
    assert [trace["y"] for trace in figures["vectors"]] == [[1] * 3, [4] * 3, areas, [4] * 3]


@pytest.mark.parametrize(
    ("objective", "x", "own_x"),
    [
        ("rms(interp(test['strain'], strain, stress) - test['stress'])", TEST["strain"], STRAIN),
        (
            "rms(stress[1:-1] - interp(strain[1:-1], test['strain'], test['stress']))",
            TEST["strain"],
            STRAIN[1:-1],
        ),
        ("norm(gauges / test['stress'] - 1)", [0, 1, 2], [0, 1, 2]),
        ("max(abs([0.2, 0.8, 1.8] - gauges))", [0, 1, 2], [0, 1, 2]),
        ("sum(miss ** 2)", [0, 1, 2], [0, 1, 2]),
    ],
)
def test_the_best_curve_against_the_data(tmp_path, drawn, objective, x, own_x):
    more = {"derived": {"miss": "gauges - test['stress']"}, "constraints": "gauges <= [1, 2, 3]"}
    data, best, baseline = drawn(calibration(tmp_path, objective, **more))[1]["curves"]
    assert (data["x"], data["y"]) == (x, TEST["stress"])
    assert (best["name"], best["x"]) == ("design 4", pytest.approx(own_x))
    strain = own_x if len(own_x) > 3 else np.array(TEST["strain"])
    assert (best["y"], baseline["y"]) == (pytest.approx(2 * strain), pytest.approx(3 * strain))


def test_a_long_array_keeps_its_extremes_and_only_one_is_read(tmp_path, drawn, monkeypatch):
    stress = np.random.default_rng(0).uniform(-1, 1, 100_000)
    stress[[12_345, 98_765]] = 7, -9
    problem = Problem({"k": (1, 3)}, "k", constraints="abs(stress) <= 10")
    folder = stored(tmp_path, problem, lambda k: {"stress": stress / k}, grid(k=[3, 1, 2]))
    read, original = [], ResultsFolder.read_arrays
    monkeypatch.setattr(ResultsFolder, "read_arrays", lambda *a: read.append(a[1]) or original(*a))
    traces = named(drawn(folder)[1]["arrays"])
    assert read == [2]
    x, y = traces["value"]["x"], traces["value"]["y"]
    assert len(x) < 1500
    assert y == stress[x].tolist()
    assert {12_345, 98_765} <= set(x)
    assert (traces["worst"]["x"], traces["worst"]["y"]) == ([98_765], [-9])


@pytest.mark.parametrize("objectives", [[], ["f"], ["f", "max(stress)"]])
@pytest.mark.parametrize("whole_from", [1.5, 9])
def test_partial_results(tmp_path, objectives, whole_from):
    problem = Problem({"k": (1, 3)}, objectives, constraints="stress <= 2")

    def solver(k):
        return {"f": k, **({"stress": [1 / k, 4 / k]} if k > whole_from else {})}

    folder = stored(tmp_path, problem, solver, grid(k=[1, 1.4, 1.8, 2.2, 2.6, 3]), baselines=1)
    text = page.write_report(folder).read_text()
    assert f"partial ({2 if whole_from < 3 else 6})" in text
    assert ("Arrays against their limits" in text) == (whole_from < 3)


@pytest.mark.slow
@pytest.mark.solver("chromium")
@pytest.mark.solver("chromedriver")
def test_in_the_browser(tmp_path):
    frame = truss(tmp_path / "truss", LIMITS, vectors([1, 3, 4], [1, 2, 4], [1, 2]), MARKUP)
    law = calibration(
        tmp_path / "law", "rms(interp(test['strain'], strain, stress) - test['stress'])"
    )
    assert orchestrator.load(law.path).figures()["curves"].data[0].y == tuple(TEST["stress"])
    assert orchestrator.load(frame.path).figures().keys() > {"arrays", "cases", "vectors"}
    with chromium() as browser:
        for folder in (law, frame):
            visit(browser, page.write_report(folder))
            screenshot(browser, folder.path / "report.png")
        assert browser.execute_script("return window.ran") is None
        assert browser.find_elements("css selector", "img, b") == []
        titles = browser.find_elements("css selector", "[aria-label=vectors] .ytitle")
        assert titles[0].get_attribute("textContent") == f"area [{MARKUP}]"
