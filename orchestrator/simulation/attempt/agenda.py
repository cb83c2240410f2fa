"""Which steps of one design are due, given the results that still hold."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace

from ...errors import DesignFailed
from ...problem.axes import by_variables
from ...problem.gradients import real_variables
from ...problem.space import Design
from ..folders.results import StepResult
from ..graph.inputs import outputs_behind, reason_to_skip
from ..node import Node
from ..setups.recipe import Standard
from ..worker.job import outputs_in, result_to_be

Lookup = Callable[[StepResult], StepResult | None]
"""Finds another result that may serve for the one that is wanted."""


@dataclass(frozen=True)
class Work:
    """What one job is to do. The fields are those of a `Job`."""

    wanted: StepResult
    nodes: list[Node]
    begun: StepResult | None = None
    lost: list[StepResult] = field(default_factory=list)
    ids: dict[Node, str] = field(default_factory=dict)

    @property
    def only_reads(self) -> bool:
        return self.begun is not None and self.begun.state != "started"


class Agenda:
    def __init__(
        self,
        standard: Standard,
        design: Design,
        known: Iterable[StepResult],
        shared: Lookup,
        stored: Callable[[StepResult, dict[Node, StepResult]], StepResult | None] | None = None,
        read_again: bool = False,
    ) -> None:
        """With `read_again`, outputs are read afresh wherever their files are still there."""
        self._standard, self._graph, self._design = standard, standard.recipe.graph, design
        self._shared, self._stored = shared, stored
        self._known: dict[Node, list[StepResult]] = defaultdict(list)
        for result in known:
            self._known[result.node].append(result)
        self._unread = {*self._graph.stretch_of} if read_again else set()
        self._unreadable: set[tuple[int, int, Node]] = set()
        self._wanted: dict[Node, StepResult] = {}
        self.done: dict[Node, StepResult] = {}
        self.skipped: dict[Node, tuple[Node, str]] = {}
        """For each, the node whose `only_if` did not hold, and how."""
        self.failed: StepResult | None = None
        """The first in the graph's order. Once nothing is due, it decides."""

    def due(self, running: Collection[Node] = ()) -> list[Work]:
        """After a failure only earlier nodes matter, so the verdict does not depend on timing."""
        work: dict[Node, Work] = {}
        self.failed = None
        for node in self._graph.stretch_of:
            if node not in self.done and node not in self.skipped and node not in running:
                work |= {own.nodes[0]: own for own in self._settle(node)}
            result = self.done.get(node)
            if result and result.has_failed and not self._graph.steps[node.step].settings.optional:
                self.failed = result
                break
        return [own for own in work.values() if own.nodes[0] not in running]

    def add(self, result: StepResult) -> None:
        """One that a job has just made or read, for this design or another."""
        self.forget(result)
        self._known[node := result.node].insert(0, result)
        self._unread.discard(node)
        if node in self.done and self.done[node].id == result.id and result.state != "started":
            del self.done[node]  # it is settled again, now with its files

    def forget(self, result: StepResult) -> None:
        others = self._known[result.node]
        self._known[result.node] = [old for old in others if _place(old) != _place(result)]

    def lacks_files(self, result: StepResult) -> None:
        self._unreadable.add(_place(result))
        self._unread.discard(result.node)

    def results_behind(self, node: Node) -> dict[Node, StepResult]:
        """Those whose outputs it sees."""
        graph = self._graph
        nodes = (n for step in graph.ancestors[node.step] for n in graph.nodes_of(step, node.case))
        return {own: self.done[own] for own in nodes}

    def _settle(self, node: Node) -> Iterator[Work]:
        """Yields what it still takes, if it can be neither taken from a result nor skipped."""
        graph, needs = self._graph, self._graph.needed_by(node)
        if cause := next((self.skipped[need] for need in needs if need in self.skipped), None):
            self.skipped[node] = cause
            return
        if not all(need in self.done for need in needs):
            return
        if node not in self._wanted:
            results = self.results_behind(node)
            wanted = result_to_be(self._standard.recipe, node, self._design, results)
            self._wanted[node] = wanted
            try:
                if graph.steps[node.step].settings.only_if:
                    outputs = outputs_behind(graph, node, outputs_in(results))
                    if reason := reason_to_skip(graph, node, self._design, outputs):
                        self.skipped[node] = node, reason
                        return
            except DesignFailed as error:
                self.done[node] = replace(wanted, state="crashed", reason=str(error))
                return
        wanted, found = self._wanted[node], self._holding(node)
        current = next(filter(self._is_current, found), None)
        readable = next(filter(self._is_readable, found), None)
        if readable and (node in self._unread or not current):
            yield Work(wanted, [node], readable)
        elif current:
            self.done[node] = self._in_present_order(current)
        else:
            stretch = graph.stretch_of[node]
            ran = next((result for result in found if result.state != "started"), None)
            # A step that must run again only to be read leaves the later ones as they are.
            yield from self._runs([node] if ran else stretch[stretch.index(node) :], ran)

    def _runs(self, nodes: list[Node], same: StepResult | None) -> Iterator[Work]:
        """These nodes, or else the earlier ones whose files they must wait for."""
        first, ids = nodes[0], {own: self.done[own].id for own in nodes if own in self.done}
        found = self._holding(first)
        if begun := next((own for own in found if own.state == "started" and own.is_job), None):
            yield Work(self._wanted[first], [first], begun)
            return
        sources = self._graph.sources_of(first)
        if any(source not in self.done for source in sources):
            return
        if not (lacking := [source for source in sources if not self._find_files(source)]):
            lost = [result for result in found if result.state == "started"]
            yield Work(
                self._wanted[first], nodes, None, lost, ids | ({first: same.id} if same else {})
            )
        for source in lacking:
            is_before = source in self._graph.stretch_of[first]
            yield from self._runs([source, *nodes] if is_before else [source], None)

    def _find_files(self, node: Node) -> bool:
        """Whether its result has them, here or in another design's folder."""
        own = self.done[node]
        if not self._has_files(own):
            alike = (r for r in self._holding(node) if r.id == own.id and self._is_current(r))
            own = self.done[node] = self._in_present_order(
                next(filter(self._has_files, alike), own)
            )
        return self._has_files(own)

    def _holding(self, node: Node) -> list[StepResult]:
        """The results whose solver ran as it would now, the latest first."""
        wanted = self._wanted[node]
        found = [
            *self._known[node],
            self._shared(wanted) if node in self._standard.shared else None,
        ]
        found.append(self._stored(wanted, self.done) if self._stored else None)
        return [result for result in found if result and self._holds(result, wanted)]

    def _holds(self, result: StepResult, wanted: StepResult) -> bool:
        # An output that came later cannot have changed it, unless it failed for the lack of one.
        seen = wanted.seen.items()
        return (
            self._standard.accepts(result.node, result.digests.run)
            and result.needs == wanted.needs
            and all(self._design.get(name, v) == v for name, v in result.variables.items())
            and (result.seen.items() == seen if result.has_failed else result.seen.items() <= seen)
        )

    def _is_current(self, result: StepResult) -> bool:
        if result.state == "crashed":
            return result.digests.limits == self._wanted[result.node].digests.limits
        is_read = result.state in ("ok", "misread")
        return is_read and self._standard.accepts(result.node, result.digests.reading)

    def _is_readable(self, result: StepResult) -> bool:
        """A refusal that no edit has answered may lie with the run, so that is made again."""
        if not result.attempt or _place(result) in self._unreadable:
            return False
        if result.state == "refused" and result.node not in self._unread:
            return result.digests.reading != self._wanted[result.node].digests.reading
        return result.state not in ("started", "crashed")

    def _has_files(self, result: StepResult) -> bool:
        return result.has_files and _place(result) not in self._unreadable

    def _in_present_order(self, result: StepResult) -> StepResult:
        problem = self._graph.problem
        names = result.outputs.keys() & problem.gradients.values() if result.gradients_by else ()
        if not names:
            return result
        old, new = result.gradients_by, list(real_variables(problem.space))
        turned = {name: by_variables(result.outputs[name], old, new) for name in names}
        return replace(result, outputs=result.outputs | turned, gradients_by=new)


def _place(result: StepResult) -> tuple[int, int, Node]:
    return result.design, result.attempt, result.node
