"""Which steps each step needs, at one level of fidelity."""

from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from ...errors import InputError, suggest
from ..steps.settings import StepSettings

Needs = dict[str, list[str]]


def needs_at(steps: Sequence[StepSettings], present: Collection[str]) -> Needs:
    """For the steps that are `present`, in the study's order except that needs come first."""
    declared, needs = _declared(steps), Needs()

    def visit(name: str) -> list[str]:
        """A step that does not run at this level passes its own needs on."""
        if name in needs:
            return [name]
        found = list(dict.fromkeys(step for need in declared[name] for step in visit(need)))
        if name not in present:
            return found
        behind = set[str]().union(*map(ancestors_in(needs).__getitem__, found))
        needs[name] = [need for need in found if need in declared[name] or need not in behind]
        return [name]

    for name in declared:
        visit(name)
    return needs


def ancestors_in(needs: Mapping[str, Sequence[str]]) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for name, own in needs.items():
        found[name] = {*own}.union(*(found[need] for need in own))
    return found


def _declared(steps: Sequence[StepSettings]) -> Needs:
    names = [step.name for step in steps]
    declared = {}
    for i, step in enumerate(steps):
        declared[step.name] = names[:i][-1:] if step.needs is None else step.needs
        for need in (need for need in declared[step.name] if need not in names):
            message = f"there is no step {need!r}. {suggest(need, names)}"
            raise InputError(message, ("steps", i, "needs"))
    try:
        TopologicalSorter(declared).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise InputError(
            f"the steps form a cycle: {' needs '.join(map(repr, cycle))}. A step with no `needs` "
            "needs the one before it, so give `needs = []` to one that needs none.",
            ("steps", names.index(cycle[0]), "needs"),
        ) from None
    return declared
