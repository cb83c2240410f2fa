"""What can be seen to be wrong with a graph before anything runs."""

from collections.abc import Collection, Sequence
from contextlib import suppress

from ...errors import InputError, NotInstalled, suggest, within
from ...problem.expressions.expression import BUILT_IN, Expression
from ...problem.names import check_name
from .graph import Graph
from .inputs import hidden_from, names_behind


def check_graph(graph: Graph, names: Sequence[str], elsewhere: Collection[str]) -> None:
    """`names` are those of the study's steps. The programs of those `elsewhere` may be missing."""
    problem, declared = graph.problem, dict[str, list[str] | None]()
    for name, step in graph.steps.items():  # first, since what each uses is in its templates
        with within("steps", names.index(name)), suppress(NotInstalled):
            step.adapter.check(graph.source, None)
    for name, step in graph.steps.items():
        behind = [declared[ancestor] for ancestor in graph.ancestors[name]]
        outputs = None if None in behind else {output for own in behind for output in own or ()}
        with within("steps", names.index(name)):
            _check_uses(graph, name, declared)
            _check_condition(graph, name, outputs)
            with suppress(*[NotInstalled] if name in elsewhere else []):
                visible = None if outputs is None else _visible(graph, name, outputs)
                step.adapter.check(graph.source, visible)
            step.check_input_files()
            declared[name] = step.adapter.output_names()
            for output in declared[name] or []:
                with within("outputs", output):
                    check_name(output, problem.names)
                    _check_no_rival(graph, name, output, declared)
    if None in declared.values():
        return
    given = [output for own in declared.values() for output in own or ()]
    # A coarse level may lack some of the outputs, though not all.
    if not (graph.level and {*given} & {*problem.outputs}):
        if graph.level and problem.outputs:
            message = f"its steps give none of: {', '.join(problem.outputs)}."
            raise InputError(message, ("fidelities", graph.level))
        problem.check_outputs(given)


def _check_uses(graph: Graph, name: str, declared: dict[str, list[str] | None]) -> None:
    used = names_behind(graph, graph.usage[name].fields)
    for variable in sorted(used & hidden_from(graph, name) & {*graph.problem.space.names}):
        message = f"step {name!r} has a field that needs {variable!r}. Add that to its `uses`."
        raise InputError(message, ("uses",))
    used |= names_behind(graph, graph.steps[name].condition_names())
    behind = [declared[step] for step in graph.ancestors[name]]
    lacking = set() if None in behind else used.difference(*(own or () for own in behind))
    for other, step in graph.steps.items():
        for output in sorted(lacking.intersection(step.adapter.output_names() or ())):
            if name != other and name not in graph.ancestors[other]:
                message = f"step {other!r} gives {output!r}. Add that to the `needs` of {name!r}."
                raise InputError(message, ("needs",))


def _check_condition(graph: Graph, name: str, outputs: set[str] | None) -> None:
    if (text := graph.steps[name].settings.only_if) is None or outputs is None:
        return
    known = {*outputs, *graph.problem.names, *BUILT_IN}
    for unknown in sorted(graph.problem.names_behind(Expression.parse(text)) - known):
        raise InputError(
            f"no step that {name!r} needs gives {unknown!r}. {suggest(unknown, known)}",
            ("only_if",),
        )


def _check_no_rival(
    graph: Graph, name: str, output: str, declared: dict[str, list[str] | None]
) -> None:
    for other in declared.keys() - {name, *graph.ancestors[name]}:
        if output in (declared[other] or ()):
            raise InputError(
                f"step {other!r} gives this too, and neither needs the other. Rename it."
            )


def _visible(graph: Graph, name: str, outputs: set[str]) -> list[str]:
    problem, settings = graph.problem, graph.steps[name].settings
    hidden = {*problem.fidelities.own_names} - problem.fidelities.seen(graph.level).keys()
    hidden |= {n for n, e in problem.derived.items() if not problem.outputs_in(e) <= outputs}
    hidden |= hidden_from(graph, name)
    built_in = ["case"] * settings.per_case + ["folders"] * bool(settings.needs)
    return [*(n for n in problem.names if n not in hidden), *sorted(outputs), *built_in]
