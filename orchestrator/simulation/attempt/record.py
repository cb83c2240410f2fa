"""Sums up the results of a design's steps."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import DesignFailed
from ...problem.axes import axes_of
from ...problem.results.evaluation import SKIPPED, Record
from ..folders.results import StepResult
from ..graph.graph import Graph
from ..graph.inputs import outputs_of
from ..node import CASE_PREFIX, Node
from ..steps.outputs import check_complete, check_every_case
from ..worker.job import outputs_in
from .agenda import Agenda


def with_results(record: Record, graph: Graph, agenda: Agenda, proven: bool) -> Record:
    """It raises `SetupError` for a fault that, until the set-up is `proven`, is taken for its."""
    if failed := agenda.failed:
        return blamed_on(record, failed.node, failed.reason, failed.log_tail).amended(
            outcome="failed"
        )
    problem, done = graph.problem, agenda.done
    steps = [step for step in graph.steps if all(node in done for node in graph.nodes_of(step))]
    outputs, givers = outputs_of(graph, steps, outputs_in(done))
    try:
        for step in filter(graph.is_per_case, steps):
            check_every_case(problem, [done[n].outputs for n in graph.nodes_of(step)], proven)
        check_complete(problem, record.design, outputs, proven, is_partial=bool(agenda.skipped))
    except DesignFailed as error:
        log_tail = done[graph.nodes_of(steps[-1])[-1]].log_tail if steps else ""
        return blamed_on(record, None, str(error), log_tail).amended(outcome="failed")
    arrays = _arrays_in(outputs, graph)
    by_case = [name for name, step in givers.items() if graph.is_per_case(step)]
    record = replace(
        record,
        outputs={name: value for name, value in outputs.items() if isinstance(value, float)},
        arrays=arrays,
        axes=axes_of(problem, arrays, by_case),
        origins=_origins(graph, done, givers),
    )
    for node, reason in [*agenda.skipped.values()][:1]:
        record = blamed_on(replace(record, skipped=True), node, SKIPPED + reason, "")
    return record


def blamed_on(record: Record, node: Node | None, reason: str, log_tail: str) -> Record:
    if node and node.case is not None:
        reason = f"in case {node.case!r}, {reason}"
    return record.amended(step=node.step if node else "", reason=reason, log_tail=log_tail)


def _arrays_in(outputs: Mapping[str, Any], graph: Graph) -> dict[str, np.ndarray]:
    """Arrays whose shapes differ between the cases are stored apart, as "stress[gust]"."""
    arrays = {name: value for name, value in outputs.items() if isinstance(value, np.ndarray)}
    for name, values in outputs.items():
        each = zip(graph.problem.cases, values, strict=True) if isinstance(values, list) else ()
        arrays |= {f"{name}[{c}]": np.atleast_1d(v) for c, v in each if not isinstance(v, str)}
    return arrays


def _origins(
    graph: Graph, done: Mapping[Node, StepResult], givers: Mapping[str, str]
) -> dict[str, str]:
    """With a case's own as that of "stress[gust]". A gradient that is missing has the reason."""
    origins: dict[str, str] = {}
    for (step, case), result in done.items():
        if result.has_failed:
            lacking = {*graph.problem.gradients.values()} - givers.keys()
            origins |= dict.fromkeys(lacking, f"step {step!r}: {result.reason}")
        for name, origin in result.origins.items():
            if givers.get(name, step) == step:
                origins[name] = origin if case is None else f"{CASE_PREFIX}*/{origin}"
                origins |= {f"{name}[{case}]": f"{CASE_PREFIX}{case}/{origin}"} if case else {}
    return origins
