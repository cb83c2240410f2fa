"""Whether the variables reach the steps, and what else in the steps' input looks wrong."""

from ..errors import InputError
from .graph.inputs import names_behind
from .simulation import Simulation


def check_usage(simulation: Simulation) -> list[str]:
    """The warnings. It raises `InputError` if every run is certain to be the same."""
    problem, graph = simulation.problem, simulation.graphs[""]
    usage = {k: own for graph in simulation.graphs.values() for k, own in graph.usage.items()}
    uses = list(usage.values())
    warnings = [
        f"step {name!r}: {warning}" for name, use in usage.items() for warning in use.warnings
    ]
    if any(use.names is None for use in uses):
        return warnings
    reached = names_behind(graph, (name for use in uses for name in use.names or ()))
    free = problem.space.without_fixed().names
    # A problem of formulas alone owes nothing to its steps.
    if not reached.intersection(free) and (problem.outputs or not problem.objectives):
        templates = ", ".join(dict.fromkeys(name for use in uses for name in use.templates))
        where = (
            f"in {templates}, or in the command" if templates else "in the command or a template"
        )
        raise InputError(
            f"no variable reaches any step, so every run would be the same. Put a field for "
            f"{_listed(free)} {where}, such as {{{{ {free[0]} }}}} (or with the step's own "
            "`delimiters`). A file is filled in only if it is listed in `templates`.",
            ("variables", free[0]),
        )
    goals = [goal.quantity for goal in problem.objectives]
    goals += [constraint.quantity for constraint in problem.constraints]
    reached |= names_behind(graph, (name for goal in goals for name in goal.names))
    reached |= names_behind(graph, (n for step in simulation.steps for n in step.condition_names()))
    if conditions := problem.space.conditions:
        reached.update(*(test.names for test in conditions.tests.values()))
    if unused := [name for name in free if name not in reached]:
        warnings.append(
            f"no step, objective or constraint uses {_listed(unused)}, so runs will be spent on "
            "changes that make no difference. Add a field to a template, or remove the variable."
        )
    return warnings


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 10} more" if len(names) > 10 else ""
    return ", ".join(map(repr, names[:10])) + more
