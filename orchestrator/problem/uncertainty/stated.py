"""What a problem asks of its nominal design."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from ...errors import InputError
from ..constraints import Constraint
from ..expressions.expression import Expression
from ..space import Design
from .inputs import Inputs
from .statistics import Statistic, calls_in, names_outside
from .trends import trends

if TYPE_CHECKING:
    from ..problem import Objective, Problem


@dataclass(frozen=True)
class Uncertainty:
    inputs: Inputs
    objectives: Sequence["Objective"]
    constraints: Sequence[Constraint]
    """Without the cheap ones."""
    estimates: Mapping[str, Expression]
    """By their texts as they were given."""
    stated: Mapping[str, Statistic]
    nominal: "Problem | None"
    """The variables to choose, and the cheap constraints. None if all are `fixed`."""
    fixed: Design

    def __post_init__(self) -> None:
        if not len(self.inputs):
            message = "nothing is uncertain. Give a variable its `scatter`, or add [uncertain]."
            raise InputError(message, ("estimate" if self.estimates else "variables",))
        if self.objectives and not self.nominal:
            raise InputError("there is no free variable to choose. Free one.", ("variables",))
        if self.nominal and not self.objectives and (self.estimates or self.constraints):
            name = self.nominal.space.without_fixed().names[0]
            message = (
                "with no objective, estimates and limits are of one design. "
                "Give this its `fixed` value, or add an objective."
            )
            raise InputError(message, ("variables", name))
        for c in self.constraints:
            statistic = self.stated.get(c.quantity.text)
            limits = [limit for limit in (c.lower, c.upper) if math.isfinite(limit)]
            if (
                statistic
                and statistic.kind == "chance"
                and not all(1e-10 <= p <= 1 - 1e-10 for p in limits)
            ):
                message = f"the limit in {c.text!r} must be from 1e-10 to just under 1."
                raise InputError(message, ("constraints",))

    @cached_property
    def statistics(self) -> dict[str, Statistic]:
        """A failed run counts against the design: so as no event, if the event is wanted."""
        costs = [(o.quantity, int(o.sign)) for o in self.objectives]
        costs += [(c.quantity, -1 if math.isinf(c.upper) else 1) for c in self.constraints]
        constants = self.nominal.values({}) if self.nominal else {}
        found = {pair for cost, sign in costs for pair in trends(cost.tree, constants, sign)}
        sided = {
            text: replace(self.stated[text], crash=sign * self.stated[text].crash, is_sided=True)
            for text, sign in found
            if (text, -sign) not in found
        }
        return {**self.stated, **sided}

    @cached_property
    def goals(self) -> dict[str, Expression]:
        quantities = [
            *(o.quantity for o in self.objectives),
            *(c.quantity for c in self.constraints),
        ]
        return {quantity.text: quantity for quantity in quantities} | dict(self.estimates)

    @cached_property
    def nominal_parts(self) -> list[Expression]:
        """What the goals take outside any statistic."""
        found: list[Expression] = []
        for goal in self.goals.values():
            is_plain = not any(calls_in(goal.tree))
            found += [goal] if is_plain else map(Expression.parse, sorted(names_outside(goal.tree)))
        return found

    @cached_property
    def by_element(self) -> list[Expression]:
        """The subjects of which every element is needed: all but those that are only limited."""
        goals = [goal.tree for goal in self.goals.values() if any(calls_in(goal.tree))]
        beside = sorted(set().union(*map(names_outside, goals)))
        return [*(s.operand for s in self.stated.values()), *map(Expression.parse, beside)]

    @property
    def subjects(self) -> list[Expression]:
        """The expressions that the models must be able to give."""
        return [*(statistic.operand for statistic in self.stated.values()), *self.nominal_parts]
