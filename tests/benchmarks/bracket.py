"""The solver runs and processor time of bracket-calculix, as a graph and as a plain chain.

python -m tests.benchmarks.bracket [SEEDS]

The chain is the same study without `needs`, `uses` and `only_if`. It runs the designs that the
graph's search chose. A script ahead of each solver on the PATH notes the processor time of a run.
"""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd

import orchestrator
from orchestrator import Study
from tests.benchmarks.collect import use_one_thread
from tests.benchmarks.tables import print_table
from tests.support import cli

STEPS = ["mesh", "static", "modes", "buckle"]
TIMER = """#!/bin/bash
TIMEFORMAT="{step} %3U %3S"
{{ time {program} "$@" 2>&3; }} 3>&2 2>>{log}
"""


def time_the_solvers(folder, log):
    """The last argument of ccx is the deck's name, which is also the step's."""
    for program, step in [("gmsh", "${2:+mesh}"), ("ccx", "${!#}")]:
        script = folder / program
        script.write_text(TIMER.format(step=step, program=shutil.which(program), log=log))
        script.chmod(0o755)
    os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"


def measured(study, log):
    """The results, and each step's number of solver runs and their processor time."""
    log.write_text("")
    results = orchestrator.run(study)
    lines = (line.split() for line in log.read_text().splitlines())
    runs = [(line[0], float(line[1]) + float(line[2])) for line in lines if line[0] in STEPS]
    seconds = pd.DataFrame(runs, columns=["step", "seconds"]).groupby("step").seconds
    return results, seconds.agg(["count", "sum"])


def as_chain(text, designs):
    text = re.sub(r"(?m)^(needs|uses|only_if) = .*\n", "", text.partition("[[baselines]]")[0])
    for design in designs.to_dict("records"):
        text += "[[baselines]]\n" + "".join(f"{k} = {v}\n" for k, v in design.items())
    return f"{text}[search]\nq = 2\n[stop]\nevaluations = {len(designs)}\n"


def compared(folder, seed, log):
    cli("init", "bracket-calculix", folder)
    graph, graph_cost = measured(Study.from_file(folder, [f"search.seed={seed}"]), log)
    designs = graph.table[["depth", "window", "thickness"]]
    (folder / "chain.toml").write_text(as_chain((folder / "study.toml").read_text(), designs))
    chain, chain_cost = measured(Study.from_file(folder / "chain.toml"), log)
    assert chain.table.mass.equals(graph.table.mass)
    assert chain.table.feasible.equals(graph.table.feasible)
    print(f"Seed {seed}: {len(designs)} designs, the best of {graph.best['mass']:.1f} g")
    return pd.concat([graph_cost, chain_cost], axis=1).loc[STEPS]


if __name__ == "__main__":
    use_one_thread()
    seeds = range(1, 1 + (int(sys.argv[1]) if sys.argv[1:] else 3))
    with tempfile.TemporaryDirectory() as scratch:
        root, log = Path(scratch), Path(scratch, "times")
        time_the_solvers(root, log)
        total = sum(compared(root / str(seed), seed, log) for seed in seeds)
    total.loc["all"] = total.sum()
    rows = [[step, *(f"{value:.4g}" for value in row)] for step, row in total.iterrows()]
    print_table(["Step", "Graph: runs", "Seconds", "Chain: runs", "Seconds"], rows)
