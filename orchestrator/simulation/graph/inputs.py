"""What a step sees: the design, the constants, and the outputs of the steps behind it."""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from ...errors import DesignFailed, SetupError
from ...problem.expressions.arrays import ShapeError
from ...problem.expressions.expression import Expression
from ...problem.problem import Problem
from ...problem.space import Design
from ...problem.variables.catalogue import Catalogue
from ...problem.variables.kinds import Numeric, freed
from ..node import CASE_PREFIX, Node
from .graph import Graph

Outputs = dict[str, Any]
IN_FOLDER = "\0"
"""Stands for the step's folder in a text output, so that a full path follows its file."""


def hidden_from(graph: Graph, step: str) -> set[str]:
    """The problem's names that this step does not see."""
    problem = graph.problem
    hidden = {*problem.space.names} - graph.variables_seen(step)
    if not (graph.is_per_case(step) or graph.follows_cases(step)):
        # Or a new case would touch a mesh that has nothing to do with it.
        hidden |= problem.case_constants.keys() - names_behind(graph, graph.usage[step].names or ())
    for name, expression in problem.derived.items():
        hidden |= {name} if expression.names & hidden else set()
    return hidden


def names_behind(graph: Graph, names: Iterable[str]) -> set[str]:
    """The names, and all that they are derived from."""
    found = set(names)
    for name, expression in reversed(graph.problem.derived.items()):
        found |= expression.names if name in found else set()
    return found


def outputs_of(
    graph: Graph, steps: Collection[str], given: Mapping[Node, Outputs], case: str | None = None
) -> tuple[Outputs, dict[str, str]]:
    """Those of some steps, and the step that gave each. Outside a `case`, cases are stacked."""
    found: Outputs = {}
    givers: dict[str, str] = {}
    for step in (step for step in graph.steps if step in steps):
        each = [given[node] for node in graph.nodes_of(step, case)]
        is_stacked = case is None and graph.is_per_case(step)
        for name, value in (_stacked(graph, each) if is_stacked else each[0]).items():
            is_rival = name in givers and givers[name] not in graph.ancestors[step]
            if is_rival and digestible(value) != digestible(found[name]):
                raise SetupError(
                    f"the steps {givers[name]!r} and {step!r} both give {name!r}, and neither "
                    "needs the other. Rename one of those outputs."
                )
            found[name], givers[name] = value, step
    return found, givers


def outputs_behind(graph: Graph, node: Node, given: Mapping[Node, Outputs]) -> Outputs:
    return outputs_of(graph, graph.ancestors[node.step], given, node.case)[0]


def inputs_of(graph: Graph, node: Node, design: Design, outputs: Outputs) -> dict[str, Any]:
    # Expressions can do nothing with the cases' texts, or with arrays of unlike shapes.
    lists = {name: value for name, value in outputs.items() if isinstance(value, list)}
    others = {name: value for name, value in outputs.items() if name not in lists}
    inputs = graph.problem.inputs(design, others, node.case) | lists
    if node.case is not None:
        inputs.setdefault("case", node.case)
    hidden = hidden_from(graph, node.step)
    return {name: value for name, value in inputs.items() if name not in hidden}


def variable_kinds(problem: Problem) -> dict[str, str]:
    """As in `Step.variables`."""
    variables = {name.partition("[")[0]: freed(v) for name, v in problem.space.variables.items()}
    ranges = {
        name: "integer" if v.integer else "real"
        for name, v in variables.items()
        if isinstance(v, Numeric) and not isinstance(v, Catalogue)
    }
    return {name: ranges.get(name, "choice") for name in variables}


def reason_to_skip(graph: Graph, node: Node, design: Design, outputs: Outputs) -> str | None:
    """The first part of its `only_if` that does not hold in every element."""
    text, problem = graph.steps[node.step].settings.only_if, graph.problem
    numbers = {name: value for name, value in outputs.items() if not isinstance(value, list)}
    for part in Expression.parse(text).conditions if text else ():
        names = sorted(problem.outputs_in(part))
        for name in (name for name in names if name not in numbers):
            raise DesignFailed(f"`only_if` needs the output {name!r}, which is missing")
        try:
            if np.all(problem.elements(part, design, numbers, node.case)):
                continue
        except ShapeError as error:
            raise SetupError(f"`only_if`: {error}") from None
        values = [f"{n} = {numbers[n]:.6g}" for n in names if isinstance(numbers[n], float)]
        return f"{part.text} does not hold" + f" ({', '.join(values)})" * bool(values)
    return None


def digestible(value: Any) -> Any:
    """Plain data, which is equal only for equal outputs."""
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    return list(map(digestible, value)) if isinstance(value, list) else value


def _stacked(graph: Graph, cases: list[Outputs]) -> Outputs:
    """The outputs that every case gave. Texts, and arrays of unlike shapes, become lists."""
    outputs = {}
    for name in (name for name in cases[0] if all(name in case for case in cases)):
        values = [
            value.replace(IN_FOLDER, f"{IN_FOLDER}/{CASE_PREFIX}{case}")
            if isinstance(value := own[name], str)
            else value
            for case, own in zip(graph.problem.cases, cases, strict=True)
        ]
        are_alike = len({np.shape(value) for value in values}) == 1
        has_text = any(isinstance(value, str) for value in values)
        outputs[name] = np.array(values, float) if are_alike and not has_text else values
    return outputs
