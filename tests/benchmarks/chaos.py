"""SIGKILL the coordinator or a worker at seeded moments, and compare with an undisturbed study.

python -m tests.benchmarks.chaos [KILLS [SEED [graph|plain|levels]]]
"""

import json
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import h5py
import psutil

import orchestrator
from tests.support import bowl, calls, cli, processes_in, start, two_levels, wait_for, when

SOLVER = f"sleep 0.15; {when('a > 0.85')} && exit 1"
# The kills are no design's fault, so the limit on a design's losses is out of the way.
EDITS = {"evaluations = 16": "evaluations = 24\n[failures]\nlosses = 1000"}
GRAPH = """\
[variables]
a = { values = [1, 2, 3] }
b = { bounds = [1, 2] }

[cases]
gust = { load = 3 }
taxi = { load = 1 }

[problem]
minimize = ["a + b"]
constraints = ["stress <= 9", "total >= 15"]

[[steps]]
name = "mesh"
uses = ["a"]
command = "sh step.sh mesh {{ a }}"
files = ["step.sh"]
outputs.cells = { column = 1 }

[[steps]]
name = "solve"
per_case = true
needs = ["mesh"]
only_if = "cells * b >= 1.3"
command = "sh step.sh solve {{ load }} {{ b }} {{ a }}"

[[steps]]
name = "post"
per_case = true
command = "sh step.sh post {{ load }} {{ b }} {{ a }}"
outputs.stress = { column = 1 }

[[steps]]
name = "modes"
needs = ["mesh"]
uses = []
command = "sh step.sh modes {{ cells }}"

[[steps]]
name = "sum"
needs = ["post", "modes"]
command = "sh step.sh sum {{ b }} {{ a }}"
outputs.total = { column = 1 }

[search]
initial = 4
q = 2

[failures]
losses = 1000

[cluster]
workers = 3

[files]
report = false

[stop]
"""
# Each step makes a folder and adds to a file, so one that met its own leftovers would go wrong.
GRAPH_STEP = """\
echo "start $*" >> "$here/calls"
mkdir "$1.lock" || exit 9
sleep "0.$(( $$ % 8 ))"
echo "$2 ${3:-0}" >> "$1.out"
find . -name '*.out' -not -path '*/.steps/*' | sort | xargs cat |
  awk '{ s += $1 + $2 } END { printf "%.17g\\n", s }'
[ "$1 $2" = "solve 1" ] && awk -v b="$3" 'BEGIN { exit !(b > 1.8) }' && status=1
echo "end $*" >> "$here/calls"
exit ${status:-0}
"""


class Chaos:
    def __init__(self, folder, seed):
        self._folder, self._random = folder, random.Random(seed)
        self.kills, self.faults, self.studies, self.adopted = Counter(), [], 0, 0

    def run(self, kills):
        calm = self._study(self._folder / "calm")
        cli("run", calm)
        expected = orchestrator.load(calm)
        while self.kills.total() < kills:
            self.studies += 1
            path = self._study(self._folder / f"study{self.studies}")
            while not self._disturbed_run(path, kills):
                self._check_wreck(path)
            self._check_outcome(path, expected)

    def _study(self, folder):
        return bowl(folder, SOLVER, EDITS)

    def _disturbed_run(self, path, kills):
        """True if it ran to the end."""
        with start("run", path) as process:
            family, before = set(), len(calls(path.parent))
            # Most kills should land in the study's work, and a few in its start-up.
            if self._random.random() < 0.85:
                wait_for(
                    lambda: len(calls(path.parent)) > before or process.poll() is not None, 200
                )
            while self.kills.total() < kills and process.poll() is None:
                time.sleep(self._random.uniform(0, 1.5))
                with suppress(psutil.Error):
                    family |= self._kill_one(psutil.Process(process.pid))
                time.sleep(0.05)
            errors = process.communicate(timeout=200)[1]
        wait_for(lambda: not any(map(is_alive, family)) and not processes_in(path.parent))
        if process.returncode not in (0, -9):
            raise AssertionError(f"exit status {process.returncode}: {errors}")
        return process.returncode == 0

    def _kill_one(self, coordinator):
        family = set(coordinator.children(recursive=True))
        workers = [
            p for p in coordinator.children() if is_alive(p) and "spawn_main" in str(p.cmdline())
        ]
        if workers and self._random.random() < 0.6:
            self._random.choice(workers).kill()
            self.kills["worker"] += 1
        elif is_alive(coordinator):
            coordinator.kill()
            self.kills["coordinator"] += 1
        return family

    def _check_wreck(self, path):
        stored = path.with_suffix(".results") / "study.h5"
        if stored.exists():
            with h5py.File(stored) as file:
                saved = sum(s in ("ok", "failed") for s in file["evaluations/status"].asstr())
            self.adopted += sum(map(len, settled_attempts(path).values())) - saved
            if "running" in orchestrator.load(path).table.status.tolist():
                self.faults.append(f"{path}: a design is still running")

    def _check_outcome(self, path, expected):
        results = orchestrator.load(path)
        if not (
            results.table.equals(expected.table)
            and results.imputations.equals(expected.imputations)
        ):
            self.faults.append(f"{path}: the results differ from the undisturbed study's")
        for design, numbers in settled_attempts(path).items():
            if numbers != [max(int(p.name.split("-")[1]) for p in design.glob("attempt-*"))]:
                self.faults.append(f"{design}: run again after its record was written")


class LevelChaos(Chaos):
    """Two fidelities with stated costs, each of which fails somewhere."""

    def __init__(self, folder, seed, cost=8):
        super().__init__(folder, seed)
        self._cost = cost

    def _study(self, folder):
        edits = {"evaluations = 16": f"cost = {self._cost}\n[failures]\nlosses = 1000"}
        return two_levels(folder, SOLVER, edits)


class GraphChaos(Chaos):
    """A shared mesh, two branches of which one has cases and a condition, and a last step.

    Each solver logs its start, and logs its end as its last act. None may start after its end.
    """

    def __init__(self, folder, seed, evaluations=8):
        super().__init__(folder, seed)
        self._evaluations, self.ended, self.cut_short = evaluations, 0, 0

    def _study(self, folder):
        folder.mkdir()
        (folder / "step.sh").write_text(f'here="{folder}"\n{GRAPH_STEP}')
        (folder / "study.toml").write_text(f"{GRAPH}evaluations = {self._evaluations}\n")
        return folder / "study.toml"

    def _check_outcome(self, path, expected):
        super()._check_outcome(path, expected)
        results, ended = orchestrator.load(path), set()
        for id in expected.table.id:
            found, wanted = (
                {name: array.tolist() for name, array in study.arrays(id).items()}
                for study in (results, expected)
            )
            if found != wanted:
                self.faults.append(f"{path}: the arrays of design {id} differ")
        for event, run in (line.split(" ", 1) for line in calls(path.parent)):
            if event == "start" and run in ended:
                self.faults.append(f"{path}: {run} ran again after it had ended")
            ended |= {run} if event == "end" else set()
            self.cut_short += 1 if event == "start" else -1
        self.ended += len(ended)


def settled_attempts(path):
    found = {}
    for record in path.with_suffix(".results").glob("runs/*/*/orchestrator-record.json"):
        attempt = json.loads(record.read_text())["attempt"]
        if attempt["outcome"] in ("ok", "failed"):
            found.setdefault(record.parents[1], []).append(attempt["number"])
    return found


def is_alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def main(kills=200, seed=0, study="graph"):
    folder, kinds = tempfile.mkdtemp(), {"plain": Chaos, "graph": GraphChaos, "levels": LevelChaos}
    chaos = kinds[study](Path(folder), int(seed))
    chaos.run(int(kills))
    if not chaos.faults:
        shutil.rmtree(folder)
    if study == "graph":
        print(f"Solver runs that ended: {chaos.ended}. That a kill cut short: {chaos.cut_short}.")
    print(f"Kills: {dict(chaos.kills)}, over {chaos.studies} studies.")
    print(f"Results that a kill left only in run folders: {chaos.adopted}.")
    print(
        "\n".join(chaos.faults)
        or "No study differed, no finished run was repeated, no process was left."
    )
    sys.exit(bool(chaos.faults))


if __name__ == "__main__":
    main(*sys.argv[1:])
