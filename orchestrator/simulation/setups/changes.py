"""What differs between two set-ups, and which steps that touches."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from ..node import Node
from .setup import Facts, NodeSetup, Setup

Kind = Literal["run", "reading", "conditions"]
_HIDDEN = ("the file ", "the named file ", "the program ", "the table ")
"""Only their digests are known."""
_MAY_BE_NEW = ("the derived value ", "the named file ", "the program ", "the fidelity", "version")
"""A result that was made without one of these did not use it, or it was not known."""
_MAY_BE_GONE = ("the program ", "the fidelity", "version")


@dataclass(frozen=True)
class Change:
    text: str
    node: Node | None = None
    """None if it touches no step that is left."""
    kind: Kind = "conditions"


def changes_between(old: Setup, new: Setup, variables: Collection[str]) -> list[Change]:
    """A constant that is now among the `variables` has become part of each design."""
    if not old.nodes:
        text = "the recovered runs had another set-up, whose details are lost"
        return [Change(text, own.node, "run") for own in new.nodes]
    changes: list[Change] = []
    for own in new.nodes:
        if before := old.by_node.get(own.node):
            changes += _changes_in(before, own, old, new, variables)
        else:
            changes.append(Change(_presence(own.node, old, "is new"), own.node, "run"))
    gone = [own.node for own in old.nodes if own.node not in new.by_node]
    return changes + [Change(_presence(node, new, "is gone")) for node in gone]


def changed_values(old: Setup, new: Setup, variables: Collection[str]) -> list[Change]:
    """Of the constants, cases and data alone, for results that owe nothing to the steps."""

    def values(setup: Setup) -> Facts:
        own = {f"the constant {k}": v for k, v in setup.constants.items()}
        own |= {f"the table {name}": digest for name, digest in setup.tables.items()}
        for case in old.cases.keys() & new.cases.keys():
            own |= {f"in case {case!r}, {k}": v for k, v in setup.cases[case].items()}
        return own

    differing = _differing(values(old), values(new), variables)
    found = [f"{fact} {_how(fact, a, b)}" for fact, a, b in differing if a is not None]
    found += [f"the case {case!r} is new" for case in new.cases if case not in old.cases]
    return [Change(text, own.node, "run") for text in found for own in new.nodes]


def touched_by(changes: Collection[Change], setup: Setup) -> set[Node]:
    """The nodes that must run again: those that were changed, and all that need them."""
    touched = {change.node for change in changes if change.node and change.kind == "run"}
    steps = {node.step for node in touched}
    for own in setup.nodes:
        for need in steps.intersection(own.run["needs"]):
            if own.case is None or touched & {Node(need), Node(need, own.case)}:
                touched.add(own.node)
                steps.add(own.step)
    return touched


def _changes_in(
    before: NodeSetup, after: NodeSetup, old: Setup, new: Setup, variables: Collection[str]
) -> Iterator[Change]:
    kinds: tuple[Kind, ...] = ("run", "reading", "conditions")
    own = old.cases.get(after.case or "", {}) | new.cases.get(after.case or "", {})
    for kind in kinds:
        for fact, a, b in _differing(getattr(before, kind), getattr(after, kind), variables):
            if kind == "conditions" and fact.startswith("the ") and None in (a, b):
                continue  # the condition's own text has changed
            text, name = f"{fact} {_how(fact, a, b)}", fact.removeprefix("the constant ")
            if name != fact and name in own:
                text = f"in case {after.case!r}, {text.removeprefix('the constant ')}"
            elif not fact.startswith("the "):
                text = f"in step {after.step!r}, {text}"
            yield Change(text, after.node, kind)


def _differing(
    old: Facts, new: Facts, variables: Collection[str]
) -> Iterator[tuple[str, Any, Any]]:
    for fact in old | new:
        before, after = old.get(fact), new.get(fact)
        is_freed = after is None and fact.removeprefix("the constant ") in variables
        is_freed = is_freed and fact.startswith("the constant ")
        may_differ = fact.startswith(_MAY_BE_NEW if before is None else _MAY_BE_GONE)
        if before != after and not is_freed and not (None in (before, after) and may_differ):
            yield fact, before, after


def _presence(node: Node, other: Setup, what: str) -> str:
    """Of a node that the `other` set-up lacks."""
    if all(own.step != node.step for own in other.nodes):
        return f"the step {node.step!r} {what}"
    if node.case is not None and Node(node.step) not in other.by_node:
        return f"the case {node.case!r} {what}"
    return f"in step {node.step!r}, per_case has changed"


def _how(fact: str, before: Any, after: Any) -> str:
    if fact.startswith("env."):
        return "has changed"
    if fact.startswith(_HIDDEN):
        return "is new" if before is None else "is gone" if after is None else "was edited"
    if before is None:
        return f"is new: {_shown(after):.200}"
    now = "gone" if after is None else f"now {_shown(after):.200}"
    return f"was {_shown(before):.200}, and is {now}"


def _shown(value: Any) -> str:
    """Much as in the study file."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_shown(own)}" for key, own in value.items()) + " }"
    return repr(value).replace("\\\\", "\\")
