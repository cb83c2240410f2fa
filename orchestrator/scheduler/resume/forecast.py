"""Says what an edit touched, and what an update would take."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress

from dask.utils import format_time

from ...simulation.folders.runs import Runs
from ...simulation.graph.graph import Graph
from ...simulation.graph.inputs import names_behind
from ...simulation.node import Node
from ...simulation.setups.changes import Change, touched_by
from ..recording.writer import Writer
from .edits import Edit, Outdated

_MOST_LISTED = 20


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
    setups, problem = edit.setups, writer.database.problem
    folders = set(Runs(writer.folder.runs).ids())
    touched: dict[str, set[Node]] = {"run": set(), "reading": set(), "after": set()}
    runs: set[tuple[object, ...]] = set()
    designs, is_bound = 0, False
    for group in edit.outdated:
        graph, setup = setups.study.simulation.graphs[group.level], setups.now[group.level]
        rows = list(compress(group.rows, problem.allows([row.design for row in group.rows])))
        again = touched_by(group.changes, setup)
        read = {c.node for c in group.changes if c.node and c.kind == "reading"} - again
        after = touched_by(_readers_of(graph, read), setup) - again
        touched = {
            k: touched[k] | own for k, own in zip(touched, (again, read, after), strict=True)
        }
        bare = _with_sources(graph, again | read)
        for row in rows:
            has_files = row.id in folders and row.attempt and not setups.is_of_format_6(row)
            for node in again if has_files or (not again and row.id in folders) else bare:
                seen = graph.variables[node.step]
                whose = (
                    [row.id]
                    if len(seen) == len(problem.space.variables)
                    else map(row.design.get, seen)
                )
                runs.add((f"{setup.fidelity}/{node.step}", node.case, *whose))
        designs += len(rows)
        is_bound |= any(row.skipped or (row.outdated or row.status) != "ok" for row in rows)
    phrases = {
        "run": "To run again: {}.",
        "reading": "To read again: {}.",
        "after": "To run again wherever an output that they use changes: {}.",
    }
    lines = [phrases[kind].format(_listed(nodes, edit)) for kind, nodes in touched.items() if nodes]
    count = f"{'up to ' * is_bound}{len(runs):,} solver run{'s' * (len(runs) != 1)}"
    cost = count + _time_for(Counter(str(run[0]) for run in runs), writer)
    return [*lines, f"An update of {designs:,} design{'s' * (designs != 1)} takes {cost}."]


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
    hours = (
        f"{seconds / 3600:,.1f} hours"
        if seconds >= 360
        else f"{format_time(seconds)} (under 0.1 hours)"
    )
    return f", and about {hours} of solver time"
