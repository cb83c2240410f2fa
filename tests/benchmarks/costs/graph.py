"""What the coordinator spends on each step of a graph, and on finding what an edit touched.

python -m tests.benchmarks.costs.graph [PYTHON of another checkout]
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.tables import print_table

# It starts no process, so that 100,000 steps take minutes.
ADAPTER = """\
from orchestrator import Adapter

class Echo(Adapter):
    gain: float = 1
    def run(self, step):
        (step.folder / step.name).write_text(str(self.gain * step.inputs["x0"]))
    def read(self, step):
        return {step.name: float((step.folder / step.name).read_text())}
"""
# The process that runs this is the coordinator, and holds the Dask scheduler too.
SWEEP = """\
import sys, time
from orchestrator import run
started = time.process_time()
results = run(sys.argv[1])
print(time.process_time() - started)
assert (results.table.s0 == results.table.x0).all()
"""
NEEDS = {
    "One step": [None],
    "Three branches, in 5 tasks": [None, None, [1], None, [1], None, [1], None, [3, 5, 7], None],
    "Eight branches, in 10 tasks": [None, *[[0]] * 8, range(1, 9)],
}


def study(folder, graph, designs):
    folder.mkdir()
    lines = ["[variables]", *(f"x{i} = {{ bounds = [0, 1] }}" for i in range(4))]
    lines += [f"[search]\ninitial = {designs}\n[cluster]\nworkers = 2\n[files]\nreport = false"]
    for i, needs in enumerate(NEEDS[graph]):
        lines += [f'[[steps]]\nname = "s{i}"\nadapter = "echo.py:Echo"']
        lines += [f"needs = {[f's{need}' for need in needs]}"] if needs else []
    (folder / "echo.py").write_text(ADAPTER)
    (folder / "study.toml").write_text("\n".join(lines))
    return folder / "study.toml"


def milliseconds_a_step(python, path, graph, designs):
    command = [python, "-c", SWEEP, study(path, graph, designs)]
    seconds = float(subprocess.run(command, check=True, stdout=subprocess.PIPE, cwd=path).stdout)
    return 1000 * seconds / designs / len(NEEDS[graph])


def seconds(status, *arguments):
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "orchestrator", *arguments], capture_output=True)
    assert done.returncode == status, done.stderr
    return time.perf_counter() - started


def main(before=sys.executable):
    one, three, _ = NEEDS
    cases = [("Other", before, one, 1000), *(("This", sys.executable, g, 1000) for g in NEEDS)]
    cases.append(("This", sys.executable, three, 10_000))
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name, str(i)) for i in range(len(cases))]
        times = [milliseconds_a_step(c[1], f, *c[2:]) for c, f in zip(cases, folders, strict=True)]
        rows = [
            [which, graph, f"{designs:,}", f"{each:.1f} ms", f"{each / times[0]:.2f}"]
            for (which, _, graph, designs), each in zip(cases, times, strict=True)
        ]
        print_table(["Checkout", "Graph", "Designs", "For each step", "Ratio"], rows)
        path = folders[-1] / "study.toml"
        pairs = [
            (seconds(0, "status", path), seconds(2, "run", path, "--set", "steps.s4.gain=2"))
            for _ in range(5)
        ]
    status, edit = map(statistics.median, zip(*pairs, strict=True))
    print(f"For 10,000 designs: status {status:.2f} s, an edit {edit:.2f} s, {edit / status:.2f} x")


if __name__ == "__main__":
    main(*sys.argv[1:])
