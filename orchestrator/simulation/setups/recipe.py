"""A graph with its digests: how to evaluate a design, and which earlier results still count."""

import pickle
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..folders.results import Digests
from ..graph.graph import Graph
from ..node import Node
from .changes import changes_between
from .input_files import InputFiles
from .setup import Setup


@dataclass(frozen=True)
class Recipe:
    """The part that a worker needs."""

    graph: Graph
    digests: dict[Node, Digests]
    checksums: dict[str, InputFiles]
    """By step."""

    @classmethod
    def of(cls, graph: Graph, setup: Setup, checksums: dict[str, InputFiles]) -> "Recipe":
        return cls(graph, {own.node: own.digests for own in setup.nodes}, checksums)

    @classmethod
    def unchecked(cls, graph: Graph) -> "Recipe":
        """For a trial, whose results are not kept."""
        digests = {node: Digests(str(node)) for node in graph.stretch_of}
        return cls(graph, digests, dict.fromkeys(graph.steps, InputFiles()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._pickled,)

    @cached_property
    def _pickled(self) -> bytes:
        """Once, since every job carries it."""
        self.graph.usage  # noqa: B018 - or each job would read the templates to find it
        return pickle.dumps((self.graph, self.digests, self.checksums))


def _unpickled(data: bytes) -> Recipe:
    return Recipe(*pickle.loads(data))


@dataclass(frozen=True)
class Standard:
    """The part that the coordinator judges results by."""

    recipe: Recipe
    digest: str = ""
    """Of the set-up."""
    same: dict[Node, set[str]] = field(default_factory=dict)
    """By node, the digests of earlier runs and readings that differ in nothing that counts."""
    kept: dict[Node, set[str]] = field(default_factory=dict)
    """And those that differ, but that the user has said to keep."""
    shared: frozenset[Node] = frozenset()
    """The nodes whose results other designs may use."""

    def accepts(self, node: Node, digest: str) -> bool:
        return self.is_same(node, digest) or digest in self.kept.get(node, ())

    def is_same(self, node: Node, digest: str) -> bool:
        return digest in self.recipe.digests[node][:2] or digest in self.same.get(node, ())


def alike(setup: Setup, earlier: Setup, variables: Iterable[str]) -> dict[Node, set[str]]:
    """For each node, those of its digests in an `earlier` set-up that stand for the same."""
    changed = {(c.node, c.kind) for c in changes_between(earlier, setup, [*variables])}
    found: dict[Node, set[str]] = defaultdict(set)
    for node in setup.by_node.keys() & earlier.by_node.keys():
        run, reading, _ = earlier.by_node[node].digests
        parts = {"run": run, "reading": reading}
        found[node] = {digest for kind, digest in parts.items() if (node, kind) not in changed}
    return found
