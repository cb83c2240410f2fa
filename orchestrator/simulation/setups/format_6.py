"""Reads a set-up of format 6 or earlier, which listed the facts of the whole study together."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .setup import Facts, NodeSetup, Setup, brief, options_in


def levels_in(stored: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """By name. The last level's fields stand at the top."""
    return {**stored.get("coarser", {}), stored.get("fidelity", ""): stored}


def converted(old: Mapping[str, Any], tables: dict[str, str], guide: Setup) -> Setup:
    """It did not say which step used what, so the present set-up serves as a `guide` to that.

    `tables` are the digests of the data that it was run with.
    """
    cases = {case["name"]: case["constants"] for case in old.get("cases", ())}
    setup = Setup(old.get("fidelity", ""), old["constants"], cases, tables)
    nodes, before = list[NodeSetup](), list[str]()
    for step in old["steps"]:
        run, reading = options_in({k: v for k, v in step.items() if k not in ("name", "per_case")})
        outputs = step.get("outputs", step.get("responses"))
        for case in cases if step.get("per_case") else [None]:
            own = NodeSetup(step["name"], case, run | {"needs": before}, reading, {}, {}, None)
            like = guide.by_node.get(own.node) or next(
                (other for other in guide.nodes if other.step == own.step), None
            )
            nodes.append(_like(own, like, _values(old, setup, case), outputs) if like else own)
        before = [step["name"]]
    return replace(setup, nodes=nodes)


def _values(old: Mapping[str, Any], setup: Setup, case: str | None) -> Facts:
    each = {name: [(setup.constants | own).get(name) for own in setup.cases.values()]
            for table in setup.cases.values() for name in table}  # fmt: skip
    constants = setup.constants | (each if case is None else setup.cases[case])
    facts = {f"the constant {name}": brief(value) for name, value in constants.items()}
    facts |= {f"the derived value {name}": text for name, text in old["derived"].items()}
    facts |= {f"the table {name}": digest for name, digest in setup.tables.items()}
    facts |= {f"the file {name}": sha for name, sha in old["files"].items()}
    return facts | {"the list of cases": [*setup.cases], "the fidelity": setup.fidelity or None}


def _like(own: NodeSetup, like: NodeSetup, values: Facts, outputs: Any) -> NodeSetup:
    """What it did not record is taken to have been as it is now."""
    run = dict(own.run)
    for fact, now in like.run.items():
        is_recorded = fact in values or fact.startswith(("the constant ", "the table "))
        if fact == "the list of cases" and now == sorted(now) == sorted(values[fact]):
            run[fact] = now  # the order may not matter, and then it is given sorted
        elif is_recorded and values.get(fact) is not None:
            run[fact] = values[fact]
        elif not is_recorded and fact.startswith("the "):
            run[fact] = now
    unrecorded = {key: value for key, value in like.reading.items() if key == "abort_on"}
    is_same = own.reading | unrecorded == like.reading
    return replace(
        own,
        run=run,
        reading=own.reading | unrecorded,
        limits=like.limits,
        conditions={key: value for key, value in like.conditions.items() if key == "optional"},
        outputs=like.outputs if is_same else outputs and list(outputs),
    )
