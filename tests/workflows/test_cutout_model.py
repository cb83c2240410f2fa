"""The plate against Kirsch's circle, and against the ellipse whose edge stress is uniform."""

import numpy as np
import pytest

from orchestrator import Study
from tests.benchmarks.fidelities.cutout import FOLDER, solved

pytestmark = pytest.mark.solver("ccx")
PULL_X, PULL_Y = 100, 60
ANGLES = np.linspace(0, np.pi / 2, 5)


def stresses(radii, level):
    return solved(Study.from_file(FOLDER), {"radius": radii, "fidelity": level})[0]["stress"]


@pytest.mark.long
@pytest.mark.parametrize(("level", "tolerance"), [("coarse", 0.01), ("fine", 0.01)])
def test_a_circle(level, tolerance):
    assert max(stresses([20] * 5, level)) == pytest.approx(3 * PULL_X - PULL_Y, rel=tolerance)


@pytest.mark.slow
def test_the_best_ellipse():
    radii = 20 / np.hypot(np.cos(ANGLES) * PULL_Y / PULL_X, np.sin(ANGLES))
    assert stresses(radii.tolist(), "fine") == pytest.approx(PULL_X + PULL_Y, rel=0.025)
