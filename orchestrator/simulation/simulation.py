"""The steps that turn a design into outputs."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..errors import InputError, suggest, within
from ..problem.expressions.expression import Expression
from ..problem.problem import Problem
from .graph.checks import check_graph
from .graph.graph import Graph
from .steps.settings import StepDefinition, StepLike


@dataclass(frozen=True)
class Simulation:
    problem: Problem
    steps: tuple[StepDefinition, ...]
    source: Path
    """The folder that the steps' relative paths start from."""

    @classmethod
    def parse(cls, problem: Problem, tables: Sequence[StepLike], source: Path) -> "Simulation":
        """Its problem has the steps' conditions among its constraints."""
        if not tables:
            raise InputError("add a [[steps]] table that runs your solver.", ("steps",))
        if callable(tables):
            raise InputError("give a list of steps, as in [simulate].", ("steps",))
        steps: list[StepDefinition] = []
        for i, table in enumerate(tables):
            with within("steps", i):
                step = StepDefinition.parse(table, f"step{i + 1}", source)
                if step.name in (earlier.name for earlier in steps):
                    raise InputError("two steps have this name. Rename one.", ("name",))
                _check_names(problem, step)
            steps.append(step)
        _check_cases(problem, steps)
        simulation = cls(_with_conditions(problem, steps), tuple(steps), source)
        for level, graph in simulation.graphs.items():
            if not graph.steps:
                message = "no step runs at this fidelity. Name it in a step's `fidelities`."
                raise InputError(message, ("fidelities", problem.fidelities.name(level)))
        return simulation

    @cached_property
    def graphs(self) -> dict[str, Graph]:
        """By level of fidelity."""
        levels = self.problem.fidelities.levels
        return {level: Graph.of(self.problem, self.steps, level) for level in levels}

    @property
    def width(self) -> int:
        """About how many tasks one design can have at once."""
        return max(graph.width for graph in self.graphs.values())

    def check(self, elsewhere: Collection[str] = ()) -> None:
        """Raise `InputError` for all that can be seen to be wrong without running anything.

        The steps named in `elsewhere` run on other machines, which may have other programs.
        """
        for graph in reversed(self.graphs.values()):
            check_graph(graph, [step.name for step in self.steps], elsewhere)


def _check_names(problem: Problem, step: StepDefinition) -> None:
    for name in step.settings.fidelities or ():
        with within("fidelities"):
            problem.fidelities.level(name)
    for name in (name for name in step.settings.uses or () if name not in problem.names):
        whole = name.partition("[")[0]
        hint = suggest(whole, problem.space.names)
        raise InputError(f"there is no variable {name!r}. {hint}", ("uses",))


def _check_cases(problem: Problem, steps: Sequence[StepDefinition]) -> None:
    """Cases and per-case steps need each other."""
    marked = [i for i, step in enumerate(steps) if step.settings.per_case]
    if marked and not problem.cases:
        message = "the study has no cases. Add a table such as [cases.gust], or remove this."
        raise InputError(message, ("steps", marked[0], "per_case"))
    if problem.cases and not marked:
        message = "no step runs for each case. Give `per_case = true` to those that should."
        raise InputError(message, ("cases",))


def _with_conditions(problem: Problem, steps: Sequence[StepDefinition]) -> Problem:
    """A design that skips a step is infeasible, so the search should model why it would."""
    last = problem.fidelities.name("")
    for step in steps if problem.objectives else ():
        is_due = step.settings.only_if and last in (step.settings.fidelities or [last])
        for part in Expression.parse(step.settings.only_if or "").conditions if is_due else ():
            stated = problem.definition["constraints"]
            known = [own for text in stated for own in Expression.parse(text).conditions]
            with suppress(InputError):  # not every condition has a constraint's form
                if part not in known and problem.outputs_in(part):
                    problem = problem.changed(constraints=[*stated, part.text])
    return problem
