"""The set-up of one level of fidelity: for each step, the facts that decide its results."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from ...concealing import conceal
from ...digests import digest_of
from ...problem.fidelities import FIDELITY
from ..folders.results import Digests
from ..graph.graph import Graph
from ..graph.inputs import hidden_from, names_behind
from ..node import Node
from .input_files import Hashes, InputFiles
from .programs import version_of

Facts = dict[str, Any]
"""By what a message calls each, such as "command" or "the constant span"."""
READING_KEYS = ("outputs", "require", "forbid")
_UNORDERED_KEYS = ("files", "templates", *READING_KEYS)
_LONGEST_VALUE = 200
_BUILT_IN_FIELDS = ("python", "study_dir", "cores", "folders")


@dataclass(frozen=True)
class NodeSetup:
    step: str
    case: str | None
    run: Facts
    reading: Facts
    limits: Facts
    conditions: Facts
    """These decide whether it runs, and what its failure means."""
    outputs: list[str] | None
    """None if only a run can tell."""

    @property
    def node(self) -> Node:
        return Node(self.step, self.case)

    @cached_property
    def digests(self) -> Digests:
        return Digests(
            digest_of([*self.node, self.run]), *map(digest_of, [self.reading, self.limits])
        )


@dataclass(frozen=True)
class Setup:
    fidelity: str = ""
    constants: dict[str, Any] = field(default_factory=dict)
    cases: dict[str, dict[str, Any]] = field(default_factory=dict)
    tables: dict[str, str] = field(default_factory=dict)
    """The digest of each table of data."""
    nodes: list[NodeSetup] = field(default_factory=list)
    """Each after all that it needs. There are none if the details are lost."""

    @classmethod
    def stored(cls, fields: Mapping[str, Any]) -> "Setup":
        return cls(**{**fields, "nodes": [NodeSetup(**node) for node in fields.get("nodes", ())]})

    @cached_property
    def digest(self) -> str:
        return digest_of([asdict(self), list(self.cases)])

    @cached_property
    def by_node(self) -> dict[Node, NodeSetup]:
        return {own.node: own for own in self.nodes}

    def behind(self, steps: Collection[str]) -> set[str]:
        """These steps, and all that they need."""
        found = set(steps)
        for own in reversed(self.nodes):
            found |= {*own.run["needs"]} if own.step in found else set()
        return found


def setup_of(
    graph: Graph,
    hashes: Hashes,
    written: Collection[str] = (),
    preludes: Mapping[str, Sequence[str]] | None = None,
) -> tuple[Setup, dict[str, InputFiles]]:
    """Also each step's files.

    `written` names the files that steps name and are known to write. `preludes` are the shell
    lines that load a step's solver.
    """
    problem, files, nodes = graph.problem, {}, {}
    tables = {name: digest_of(table) for name, table in problem.data.items()}
    for name, step in graph.steps.items():
        files[name] = InputFiles.of(graph, name, hashes, written)
        run, reading = options_in({"adapter": step.settings.adapter, **step.options})
        run |= files[name].facts | _wiring(graph, name) | dict(graph.usage[name].extra_work)
        reading |= graph.usage[name].meanings
        if step.settings.version:
            run["version"] = version_of(step, (preludes or {}).get(name, ()))
        rules = step.settings.model_dump(mode="json", exclude_defaults=True)
        reading |= {"abort_on": _sorted(rules["abort_on"])} if "abort_on" in rules else {}
        limits = {key: rules[key] for key in rules.keys() & {"timeout", "silence", "abort_on"}}
        conditions = {key: rules[key] for key in rules.keys() & {"only_if", "optional"}}
        for node in graph.nodes_of(name):
            values = _values(graph, node, _names_seen(graph, name), tables)
            tested = _values(graph, node, step.condition_names(), tables)
            outputs = step.adapter.output_names()
            nodes[node] = NodeSetup(
                *node, run | values, reading, limits, conditions | tested, outputs
            )
    fidelity, constants = (
        problem.fidelities.name(graph.level),
        problem.fidelities.constants(graph.level),
    )
    return Setup(fidelity, constants, dict(problem.cases), tables, [*nodes.values()]), files


def options_in(table: Mapping[str, Any]) -> tuple[Facts, Facts]:
    """Those that bear on running, and those that bear only on reading."""
    table = json.loads(json.dumps(table, default=str))
    conceal({"steps": [table]})
    run: Facts = {}
    reading: Facts = {}
    for key, value in table.items():
        facts = reading if key in READING_KEYS else run
        if isinstance(value, dict):
            facts |= {f"{key}.{name}": part for name, part in value.items()}
        else:
            facts[key] = _sorted(value) if key in _UNORDERED_KEYS else value
    return run, reading


def brief(value: Any) -> Any:
    """A long list stands as its digest, since each step and case has a copy."""
    is_long = len(json.dumps(value)) > _LONGEST_VALUE
    return f"{len(value)} values, with the digest {digest_of(value)}" if is_long else value


def _wiring(graph: Graph, step: str) -> Facts:
    settings, usage = graph.steps[step].settings, graph.usage[step]
    facts: Facts = {"needs": sorted(graph.needs[step])}
    if usage.names is None and settings.uses is not None:
        facts["uses"] = sorted(settings.uses)
    if usage.by_position:
        seen = graph.variables_seen(step)
        facts["the order of the variables"] = [n for n in graph.problem.space.names if n in seen]
    if graph.follows_cases(step) and not settings.per_case:
        # It sees lists, with a value for each case, unless its fields are known to name none.
        names = names_behind(graph, usage.names or ()) - {*graph.problem.names, *_BUILT_IN_FIELDS}
        by_case = filter(graph.is_per_case, graph.ancestors[step])
        declared = [graph.steps[name].adapter.output_names() for name in by_case]
        sees_lists = any(names if own is None else names & {*own} for own in declared)
        cases = graph.problem.cases
        facts["the list of cases"] = (
            [*cases] if sees_lists or usage.names is None else sorted(cases)
        )
    return facts


def _names_seen(graph: Graph, step: str) -> Collection[str]:
    if (names := graph.usage[step].names) is not None:
        return names
    problem = graph.problem
    declared = [graph.steps[name].adapter.output_names() for name in graph.ancestors[step]]
    outputs = {*problem.outputs} if None in declared else set()
    outputs |= {name for own in declared for name in own or ()}
    unseen = {name for name, e in problem.derived.items() if not problem.outputs_in(e) <= outputs}
    return {*problem.names} - hidden_from(graph, step) - unseen


def _values(graph: Graph, node: Node, names: Collection[str], tables: Mapping[str, str]) -> Facts:
    problem, used = graph.problem, names_behind(graph, names)
    constants = problem.fidelities.constants(graph.level)
    constants |= problem.case_constants if node.case is None else problem.cases[node.case]
    facts = {f"the constant {k}": brief(v) for k, v in constants.items() if k in used}
    facts |= {f"the derived value {k}": e.text for k, e in problem.derived.items() if k in used}
    facts |= {f"the table {name}": digest for name, digest in tables.items() if name in used}
    if problem.fidelities and FIDELITY in used:
        facts["the fidelity"] = problem.fidelities.name(graph.level)
    return facts


def _sorted(value: Any) -> Any:
    return (
        sorted(value, key=lambda item: json.dumps(item, sort_keys=True))
        if isinstance(value, list)
        else value
    )
