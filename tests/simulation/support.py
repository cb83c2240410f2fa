"""One design's steps, with no cluster."""

import subprocess
import sys

from orchestrator.problem.results.evaluation import Evaluation
from orchestrator.simulation.attempt import here
from orchestrator.simulation.folders.runs import Runs
from orchestrator.simulation.runtime import Parallelism, Runtime
from orchestrator.simulation.setups import setup
from orchestrator.simulation.setups.input_files import Hashes


def evaluate(simulation, folder, design, id=1, runtime=None):
    evaluation = Evaluation(id, 0, design, "baseline")
    return here.evaluate(simulation.graphs[""], Runs(folder), evaluation, runtime)


def setup_of(simulation):
    return setup.setup_of(simulation.graphs[""], Hashes())[0]


class _AtOnce:
    """A batch queue whose every job runs, in a process of its own, as soon as it is waited for."""

    started = False

    def job(self, stem, arguments):
        self._command = [sys.executable, *arguments]
        return self

    def wait(self):
        subprocess.run(self._command, check=True)


def as_jobs(*steps):
    return Runtime(dict.fromkeys(steps, Parallelism()), dict.fromkeys(steps, _AtOnce()))
