"""The files that a step starts with: those of the steps that it needs."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ...errors import SetupError
from ..folders.files import File, Listing, copy, entries, find, remove_all
from ..folders.results import StepResult
from ..folders.runs import Runs
from ..graph.graph import Graph
from ..node import CASE_PREFIX, Node


class Missing(Exception):
    """Files of this result are gone, so its step must run again."""

    def __init__(self, result: StepResult) -> None:
        super().__init__(result)
        self.result = result


class Source(NamedTuple):
    result: StepResult
    name: str
    """From that result's folder."""
    file: File


Tree = dict[str, Source]
"""By path from the folder that is to hold them."""


def tree_of(runs: Runs, result: StepResult) -> Tree:
    if not (listing := Listing.of(runs, result)):
        raise Missing(result)
    return {name: Source(result, name, file) for name, file in listing.files.items()}


def trees_needed(
    graph: Graph, node: Node, results: Mapping[Node, StepResult], runs: Runs
) -> dict[str, Tree]:
    """For each step that it needs, that step's folder as this node sees it."""
    trees = {}
    for step in graph.needs[node.step]:
        if node.case is not None:
            tree = tree_of(runs, results[graph.nodes_of(step, node.case)[0]])
            trees[step] = tree if graph.is_per_case(step) else _for_case(graph, tree, node.case)
        elif graph.is_per_case(step):
            bases = {base: tree_of(runs, results[Node(base)]) for base in graph.bases_of(step)}
            trees[step] = merged({k: _plain_part(graph, own) for k, own in bases.items()}, True)
            for own in graph.nodes_of(step):
                folder = f"{CASE_PREFIX}{own.case}"
                trees[step][folder] = Source(results[own], ".", File("folder"))
                trees[step] |= {f"{folder}/{k}": v for k, v in tree_of(runs, results[own]).items()}
        else:
            trees[step] = tree_of(runs, results[Node(step)])
    return trees


def merged(trees: Mapping[str, Tree], leaves_out_clashes: bool) -> Tree:
    found: Tree = {}
    givers: dict[str, str] = {}
    clashes = []
    for step, tree in trees.items():
        for name, source in tree.items():
            if found.setdefault(name, source).file.equals(source.file):
                givers.setdefault(name, step)
            elif leaves_out_clashes:
                clashes.append(name)
            else:
                raise SetupError(
                    f"the steps {givers[name]!r} and {step!r} each left a different {name}. Have "
                    f"one rename or remove it, or read it as {{{{ folders.{step} }}}}/{name}."
                )
    return {k: v for k, v in found.items() if not any(map(Path(k).is_relative_to, clashes))}


def fill(folder: Path, tree: Tree, runs: Runs) -> None:
    """Make it hold just these files. In a chain it does already, and nothing is copied."""
    folder.mkdir(parents=True, exist_ok=True)
    present = entries(folder)
    remove_all(folder, present.keys() - tree.keys())
    for name, source in tree.items():
        if source.file.kind == "folder":
            copy(folder, folder / name)
        # Another design may be at work beside a shared file, so the copy itself is checked.
        for _ in range(3):
            if source.file.is_at(folder / name):
                break
            try:
                copy(located(runs, source), folder / name)
            except FileNotFoundError:
                continue
        else:
            raise Missing(source.result)


def located(runs: Runs, source: Source) -> Path:
    if not (path := find(runs, *source)):
        raise Missing(source.result)
    return path


def view_of(tree: Tree, runs: Runs, own: Path, spare: Path) -> tuple[Path, list[str]]:
    """A folder in which to read these files, and those that are lost from it.

    That is their `own` folder if all are still in place, and otherwise links, in `spare`.
    """
    paths = {name: find(runs, *source) for name, source in tree.items()}
    if all(path == own / name for name, path in paths.items()):
        return own, []
    shutil.rmtree(spare, ignore_errors=True)
    spare.mkdir(parents=True)
    for name, path in paths.items():
        if tree[name].file.kind == "folder":
            (spare / name).mkdir(parents=True, exist_ok=True)
        elif path:
            (spare / name).parent.mkdir(parents=True, exist_ok=True)
            (spare / name).symlink_to(path)
    return spare, [name for name, path in paths.items() if not (spare / name).exists() and not path]


def _plain_part(graph: Graph, tree: Tree) -> Tree:
    cases = {f"{CASE_PREFIX}{case}" for case in graph.problem.cases}
    return {name: source for name, source in tree.items() if name.split("/")[0] not in cases}


def _for_case(graph: Graph, tree: Tree, case: str) -> Tree:
    """The case's folder so far, and whatever plain steps have written since."""
    inside, order = f"{CASE_PREFIX}{case}/", {step: i for i, step in enumerate(graph.steps)}
    own = {name.removeprefix(inside): s for name, s in tree.items() if name.startswith(inside)}
    for name, source in _plain_part(graph, tree).items():
        if name not in own or order.get(source.file.by, -1) > order.get(own[name].file.by, -1):
            own[name] = source
    return dict(sorted(own.items()))
