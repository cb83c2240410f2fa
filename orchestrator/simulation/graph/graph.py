"""The steps of one level of fidelity, and how they depend on each other."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePosixPath

from ...problem.expressions.expression import Expression
from ...problem.problem import Problem
from ..node import CASE_PREFIX, Node
from ..steps.adapter import Usage
from ..steps.settings import StepDefinition
from .needs import Needs, ancestors_in, needs_at


@dataclass(frozen=True)
class Graph:
    problem: Problem
    level: str
    source: Path
    steps: dict[str, StepDefinition]
    """Each after all that it needs."""
    needs: Needs

    @classmethod
    def of(cls, problem: Problem, steps: Sequence[StepDefinition], level: str) -> "Graph":
        fidelity = problem.fidelities.name(level)
        here = {s.name: s for s in steps if fidelity in (s.settings.fidelities or [fidelity])}
        needs = needs_at([step.settings for step in steps], here)
        return cls(problem, level, steps[0].source, {name: here[name] for name in needs}, needs)

    def moved_to(self, source: Path) -> "Graph":
        """The same, with a copy of its files in another folder."""
        steps = {name: replace(step, source=source) for name, step in self.steps.items()}
        return replace(self, steps=steps, source=source)

    @cached_property
    def ancestors(self) -> dict[str, set[str]]:
        return ancestors_in(self.needs)

    @cached_property
    def usage(self) -> dict[str, Usage]:
        return {name: step.adapter.input_usage(self.source) for name, step in self.steps.items()}

    def is_per_case(self, step: str) -> bool:
        return self.steps[step].settings.per_case

    def follows_cases(self, step: str) -> bool:
        return any(map(self.is_per_case, self.ancestors[step]))

    def nodes_of(self, step: str, case: str | None = None) -> list[Node]:
        """As a node of this `case` sees them: a plain one sees every case's."""
        if not self.is_per_case(step):
            return [Node(step)]
        return [Node(step, own) for own in (self.problem.cases if case is None else [case])]

    def needed_by(self, node: Node) -> list[Node]:
        return [need for step in self.needs[node.step] for need in self.nodes_of(step, node.case)]

    def nodes_behind(self, node: Node) -> set[Node]:
        """Through a plain step, a case depends on all the others."""
        found, due = set[Node](), [node]
        while due:
            due += (new := {*self.needed_by(due.pop())} - found)
            found |= new
        return found

    def bases_of(self, step: str) -> list[str]:
        """The plain steps whose files the cases of a per-case step started from."""
        found = (self.bases_of(n) if self.is_per_case(n) else [n] for n in self.needs[step])
        return list(dict.fromkeys(name for names in found for name in names))

    def sources_of(self, node: Node) -> list[Node]:
        """Those whose files it starts with."""
        cases = filter(self.is_per_case, self.needs[node.step]) if node.case is None else ()
        bases = [Node(base) for step in cases for base in self.bases_of(step)]
        return list(dict.fromkeys([*self.needed_by(node), *bases]))

    def variables_seen(self, step: str) -> set[str]:
        """A fixed variable is as good as a constant, so every step sees it."""
        problem, uses = self.problem, self.steps[step].settings.uses
        if uses is None:
            return {*problem.space.names}
        named = set[str]().union(*(problem.names_behind(Expression.parse(name)) for name in uses))
        free = problem.space.without_fixed().names
        return {name for name in problem.space.names if name in named or name not in free}

    @cached_property
    def variables(self) -> dict[str, list[str]]:
        """For each step, the elements of a design that its result depends on."""
        names: dict[str, set[str]] = {}
        for step, needs in self.needs.items():
            names[step] = self.variables_seen(step).union(*(names[need] for need in needs))
        elements = self.problem.space.variables
        return {s: [e for e in elements if e.partition("[")[0] in own] for s, own in names.items()}

    @cached_property
    def needed(self) -> Counter[str]:
        """How many steps need each."""
        return Counter(need for needs in self.needs.values() for need in needs)

    @cached_property
    def _continues(self) -> dict[str, str]:
        """The step in whose folder each goes on. No other step or design may want those files."""
        return {
            step: need
            for step, needs in self.needs.items()
            for need in needs
            if self.steps[step].settings.needs is None and len(needs) == self.needed[need] == 1
            if self.variables[step] == self.variables[need]
        }

    def folder_of(self, node: Node) -> PurePosixPath:
        """From the attempt's, in which a chain works. A branch has its first step's name."""
        first = node.step
        while first in self._continues:
            first = self._continues[first]
        is_chain = len(self._continues) == len(self.steps) - 1
        branch = PurePosixPath() if is_chain else PurePosixPath(first)
        return branch if node.case is None else branch / f"{CASE_PREFIX}{node.case}"

    @cached_property
    def stretches(self) -> list[list[str]]:
        """Steps that one task runs in turn, in one folder."""
        found: dict[str, list[str]] = {}
        for step, definition in self.steps.items():
            before = self._continues.get(step)
            is_alike = before and self.is_per_case(before) == self.is_per_case(step)
            goes_on = before and is_alike and definition.settings.only_if is None
            found[step] = found[before] if before and goes_on else []
            found[step].append(step)
        return [stretch for step, stretch in found.items() if step == stretch[0]]

    @cached_property
    def stretch_of(self) -> dict[Node, list[Node]]:
        """For every node, in the order in which a failure counts."""
        found: dict[Node, list[Node]] = {}
        for steps in self.stretches:
            for first in self.nodes_of(steps[0]):
                nodes = [Node(step, first.case) for step in steps]
                found |= dict.fromkeys(nodes, nodes)
        return found

    @cached_property
    def width(self) -> int:
        """About how many tasks one design can have at once."""
        depths: dict[str, int] = {}
        for step, needs in self.needs.items():
            depths[step] = 1 + max((depths[need] for need in needs), default=0)
        return max(Counter(depths[node.step] for node in self.stretch_of).values(), default=1)
