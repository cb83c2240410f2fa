"""Says what an edit touched, and what an update would take."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress

from ...problem.results.evaluation import Evaluation
from ...simulation.folders.runs import Runs
from ...simulation.graph.graph import Graph
from ...simulation.graph.inputs import names_behind
from ...simulation.node import Node
from ...simulation.setups.changes import Change, touched_by
from ..recording.writer import Writer
from .edits import Edit, Outdated

_MOST_LISTED = 20
_PHRASES = {
    "run": "To run again: {}.",
    "reading": "To read again: {}.",
    "after": "To run again wherever an output that they use changes: {}.",
    "files": "To run again wherever their files were not kept: {}.",
}


def changes_in_words(groups: Iterable[Outdated]) -> list[str]:
    levels = defaultdict(set)
    for group in groups:
        for change in group.changes:
            levels[change.text].add(group.level)
    texts = [t if "" in own else f"at the fidelity {min(own)!r}, {t}" for t, own in levels.items()]
    more = [f"and {len(texts) - _MOST_LISTED} more"] * (len(texts) > _MOST_LISTED)
    return texts[:_MOST_LISTED] + more


def forecast(edit: Edit, writer: Writer) -> list[str]:
    """From the stored results alone. No run folder is opened."""
    setups, problem, cluster = edit.setups, writer.database.problem, edit.setups.study.cluster
    folders = set(Runs(writer.folder.runs).ids())
    touched: dict[str, set[Node]] = defaultdict(set)
    runs: set[tuple[object, ...]] = set()
    maybe: set[tuple[object, ...]] = set()
    # The runs of an earlier set-up, to which the study has come back, may still be there.
    designs, is_bound = 0, edit.is_new and setups.now[""].digest in writer.database.setups
    for group in edit.outdated:
        graph, setup = setups.study.simulation.graphs[group.level], setups.now[group.level]
        rows = list(compress(group.rows, problem.allows([row.design for row in group.rows])))
        again = touched_by(group.changes, setup)
        read = {c.node for c in group.changes if c.node and c.kind == "reading"} - again
        after = touched_by(_readers_of(graph, read), setup) - again
        # A design that skipped a step may now have to run it.
        gates = {node for node in graph.stretch_of if graph.steps[node.step].settings.only_if}
        moved = gates if read else gates & {c.node for c in group.changes if c.kind == "conditions"}
        gated = touched_by([Change("", node, "run") for node in moved], setup)
        bare = _with_sources(graph, again | read)
        for kind, nodes in (("run", again), ("reading", read), ("after", after)):
            touched[kind] |= nodes
        for row in rows:
            has_files = (
                row.id in folders and row.attempt and row.id > writer.database.progress.converted
            )
            has_files = has_files and (not cluster.scratch or "*" in cluster.copy_back)
            due = again if has_files or (not again and row.id in folders) else bare
            touched["files"] |= due - again
            is_bound |= due != again
            runs |= {_run_of(graph, node, row) for node in due}
            maybe |= {
                _run_of(graph, node, row) for node in (after | gated if row.skipped else after)
            }
        designs += len(rows)
        is_bound |= bool(gates & again) or any((r.outdated or r.status) != "ok" for r in rows)
    lines = [say.format(_listed(touched[k], edit)) for k, say in _PHRASES.items() if touched[k]]
    least, runs = 0 if is_bound else len(runs), runs | maybe
    bound = "" if least == len(runs) else f"from {least:,} to " if least else "up to "
    count = f"{bound}{len(runs):,} solver run{'s' * (len(runs) != 1)}" if runs else "no solver run"
    cost = count + _time_for(Counter(str(run[0]) for run in runs), writer)
    return [*lines, f"An update of {designs:,} design{'s' * (designs != 1)} takes {cost}."]


def _run_of(graph: Graph, node: Node, row: Evaluation) -> tuple[object, ...]:
    """The same for designs that share it."""
    seen, problem = graph.variables[node.step], graph.problem
    whose = [row.id] if len(seen) == len(problem.space.variables) else map(row.design.get, seen)
    return f"{problem.fidelities.name(graph.level)}/{node.step}", node.case, *whose


def _readers_of(graph: Graph, read: set[Node]) -> list[Change]:
    """As changes to the steps that can see an output of those that are read again."""
    found = []
    for step, usage in graph.usage.items():
        for behind in graph.ancestors[step] & {node.step for node in read}:
            outputs = graph.steps[behind].adapter.output_names()
            if (
                usage.names is None
                or outputs is None
                or names_behind(graph, usage.names) & {*outputs}
            ):
                found += [Change("", node, "run") for node in graph.nodes_of(step)]
    return found


def _with_sources(graph: Graph, nodes: set[Node]) -> set[Node]:
    """For a design whose files are gone."""
    found = set(nodes)
    for node in reversed(graph.stretch_of):
        found |= {*graph.sources_of(node)} if node in found else set()
    return found


def _listed(nodes: set[Node], edit: Edit) -> str:
    study, parts = edit.setups.study, []
    for step in (step.name for step in study.simulation.steps):
        if own := {node.case for node in nodes if node.step == step}:
            cases: Sequence[str] = [case for case in study.problem.cases if case in own]
            where = f" in case{'s' * (len(cases) > 1)} {', '.join(map(repr, cases))}" * bool(cases)
            parts.append(f"step {step!r}{where}")
    return "; ".join(parts)


def _time_for(counts: Counter[str], writer: Writer) -> str:
    """A step that has never run is taken to be as long as the others."""
    measured = writer.database.progress.seconds
    each = {step: total / count for step, (count, total) in measured.items()}
    whole = [a.ended - a.started for a in writer.database.attempts if a.outcome == "ok"]
    usual = [*each.values()] or [seconds for seconds in whole if seconds > 0]
    if not (counts and usual):
        return ""
    seconds = sum(n * each.get(step, sum(usual) / len(usual)) for step, n in counts.items())
    hours = f"about {seconds / 3600:,.1f}" if seconds >= 360 else "under 0.1"
    return f", and {hours} hours of solver time"
