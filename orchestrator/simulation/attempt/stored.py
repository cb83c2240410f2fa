"""The results of a design's steps, from its stored outputs, where their notes are gone.

That is so after a run folder was deleted, for an imported result, and before format 7. Such a
result has no files to go on from, but a step that no edit touched need not run again.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...problem.axes import Axes, cases_in
from ...problem.results.evaluation import Evaluation
from ..folders.files import File, Leftover, Listing, entries
from ..folders.results import StepResult
from ..folders.runs import NOTES, RECORD, Runs, read_json
from ..graph.graph import Graph
from ..graph.inputs import digestible
from ..node import CASE_PREFIX, Node
from ..setups.setup import Setup

_LOST = File("file", size=-1)


@dataclass(frozen=True)
class Stored:
    evaluation: Evaluation
    setup: Setup
    """The one that it holds under."""
    outputs: Mapping[str, Any]
    """With its arrays, as they are stored."""
    axes: Axes
    graph: Graph
    runs: Runs

    def result_for(self, wanted: StepResult, done: Mapping[Node, StepResult]) -> StepResult | None:
        node, old = wanted.node, self.setup.by_node.get(wanted.node)
        if old is None or not self._is_behind_unchanged(wanted, done):
            return None
        result, outputs = replace(wanted, digests=old.digests), self._outputs_of(node)
        if outputs is not None:
            by = (self.axes.get(name, {}).get("variables") for name in outputs)
            result = replace(
                result, state="ok", outputs=outputs, gradients_by=next(filter(None, by), [])
            )
        if (folder := self._folder_of_format_6(result)) is not None:
            return replace(folder, state="ran" if outputs is None else "ok")
        return None if outputs is None else result

    def _is_behind_unchanged(self, wanted: StepResult, done: Mapping[Node, StepResult]) -> bool:
        """Whether the steps behind it have run as they did then, and given what they gave."""
        nodes = self.graph.nodes_behind(wanted.node)
        # A step in between that saw another value has left other files.
        seen = {*wanted.seen}.union(*(done[behind].seen for behind in nodes))
        for behind in nodes:
            old, now = self.setup.by_node.get(behind), done[behind]
            if old is None or old.digests.run != now.digests.run:
                return False
            then = self._outputs_of(behind)
            for name in seen & now.outputs.keys():
                value = now.outputs[name]
                if then is None or digestible(then.get(name, value)) != digestible(value):
                    return False
        return True

    def _outputs_of(self, node: Node) -> dict[str, Any] | None:
        """None if they cannot all be told from those of other steps."""
        evaluation, own = self.evaluation, self.setup.by_node[node]
        others = [other for other in self.setup.nodes if other.step != node.step]
        names = own.outputs
        if (evaluation.outdated or evaluation.status) != "ok" or (evaluation.skipped and not names):
            return None
        if names is None:
            if any(other.outputs is None for other in others):
                return None
            declared = {name for other in others for name in other.outputs or ()}
            names = [*{name.partition("[")[0]: 0 for name in self.outputs if name not in declared}]
        later = [o for o in others if node.step in self.setup.behind([o.step]) and o.outputs]
        found = {name: self._value(name, node.case) for name in names}
        is_replaced = any(name in (other.outputs or ()) for other in later for name in names)
        return None if is_replaced or any(value is None for value in found.values()) else found

    def _value(self, name: str, case: str | None) -> Any:
        if case is None:
            return self.outputs.get(name)
        cases = cases_in(self.axes, name, self.outputs.get(name))
        if case not in cases:
            return self.outputs.get(f"{name}[{case}]")
        value = self.outputs[name][cases.index(case)]
        return value if value.ndim else float(value)

    def _folder_of_format_6(self, result: StepResult) -> StepResult | None:
        """Lists the files of a step that ran before there were notes, so that it can be read."""
        id, number, (step, case) = self.evaluation.id, self.evaluation.attempt, result.node
        home, steps = (
            self.runs.folder(id, number),
            [*dict.fromkeys(n.step for n in self.setup.nodes)],
        )
        try:
            record = read_json(home / RECORD) if home.is_dir() else {}
            if record["steps_run"] <= steps.index(step):
                return None
        except (OSError, ValueError, KeyError):
            return None
        inside = "" if case is None else f"{CASE_PREFIX}{case}/"
        files = entries(home / inside)
        if not record.get("files_kept", True):
            files["those left in scratch"] = _LOST
        for later in reversed(steps[steps.index(step) + 1 :]):
            is_plain = Node(later) in self.setup.by_node
            if is_plain or case is not None:
                folder, prefix = (home, inside) if is_plain else (home / inside, "")
                if not _undo(files, folder / NOTES / later, prefix):
                    return None
        leftovers = {}
        with suppress(OSError, ValueError):
            noted = read_json(home / inside / NOTES / f"{step}.json")["leftovers"]
            leftovers = {name: Leftover(**left) for name, left in noted.items()}
        result = replace(result, design=id, attempt=number, folder=inside or ".")
        self.runs.make(id, number)
        Listing(files, {} if self.graph.usage[step].only_reads else leftovers).save(
            self.runs, result
        )
        return result


def _undo(files: dict[str, File], copies: Path, prefix: str) -> bool:
    """Put back what a later step wrote over. False if that step left no account of it."""
    try:
        overwritten = read_json(copies.with_name(f"{copies.name}.json"))["overwritten"]
    except (OSError, ValueError):
        return False
    kept = entries(copies)
    for name in (name for name in overwritten if name.startswith(prefix)):
        files[name.removeprefix(prefix)] = kept.get(name, _LOST)
    return True
