"""What a worker is asked to do, and what it answers."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...digests import digest_of
from ...problem.results.evaluation import Outcome
from ...problem.space import Design
from ...shared_disk import exists
from ..folders.results import StepResult
from ..folders.runs import Runs
from ..graph.inputs import digestible, names_behind, outputs_behind
from ..node import Node
from ..processes.stop_flags import Abandoned
from ..runtime import Runtime
from ..setups.recipe import Recipe


@dataclass(frozen=True)
class Job:
    """Some steps of one design, to be run in turn in one folder. Or one, to be read again."""

    recipe: Recipe
    runs: Runs
    design: Design
    id: int
    attempt: int
    nodes: list[Node]
    results: dict[Node, StepResult]
    """Of all the nodes behind the first."""
    begun: StepResult | None = None
    """The first node's, if it only has to be read, or its batch job waited for."""
    lost: list[StepResult] = field(default_factory=list)
    """Earlier runs of the first node whose worker died. A solver of theirs may have finished."""
    ids: dict[Node, str] = field(default_factory=dict)
    """Of the results that are run again only for their files, and so stay what they were."""
    runtime: Runtime = field(default_factory=Runtime)
    token: str = ""
    """Names this run of the study, so that its solvers can be told to end."""
    witness: Path | None = None
    """A file that is there while the folder at the path of `runs` is still this study's."""

    @property
    def has_moved(self) -> bool:
        return self.witness is not None and not (self.witness.exists() or exists(self.witness))

    def confirm(self) -> None:
        """Call it before writing in the run folders."""
        if self.has_moved:
            raise Abandoned


@dataclass(frozen=True)
class Mishap:
    """What ended a job, and says nothing about the design."""

    outcome: Outcome
    reason: str = ""
    node: Node | None = None
    """The one that had started, if any."""
    log_tail: str = ""


@dataclass(frozen=True)
class Report:
    results: list[StepResult] = field(default_factory=list)
    mishap: Mishap | None = None
    missing: StepResult | None = None
    """A result whose files the job needed, and did not find."""


def result_to_be(
    recipe: Recipe, node: Node, design: Design, results: dict[Node, StepResult]
) -> StepResult:
    """All that decides a node's result, before it has one."""
    graph = recipe.graph
    outputs: dict[str, Any] = outputs_behind(graph, node, outputs_in(results))
    if (names := graph.usage[node.step].names) is not None:
        outputs = {name: outputs[name] for name in outputs.keys() & names_behind(graph, names)}
    result = StepResult(
        node,
        recipe.digests[node],
        {name: design[name] for name in graph.variables[node.step]},
        {str(need): results[need].id for need in graph.needed_by(node)},
        {name: digest_of(digestible(value)) for name, value in outputs.items()},
    )
    return replace(result, id=digest_of([result.key, result.seen]))


def outputs_in(results: dict[Node, StepResult]) -> dict[Node, dict[str, Any]]:
    return {node: result.outputs for node, result in results.items()}
