"""Ask and tell: the methods, for a caller who runs the designs."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError, suggest
from ..problem.fidelities import level_of
from ..problem.gradients import slopes_among
from ..problem.problem import Problem
from ..problem.reach import short_curve
from ..problem.results.extremes import Extremes
from ..problem.results.history import History
from ..problem.results.optima import local_optima
from ..problem.results.ranking import Ranking
from ..problem.space import Design
from ..problem.uncertainty.statistics import NoStatistics
from ..problem.variables.kinds import is_number
from .convergence import expects_little_graph, has_stalled
from .method import Proposal, Request, State, make_method
from .recommendation import recommend
from .search.novelty import SAME_WITHIN
from .stage import (
    NONE_FOUND,
    default_initial,
    fallback_graph,
    flaw_in,
    none_left,
    sampling_graph,
    update_graph,
)
from .task import on_one_thread
from .uncertainty.advice import Advice

_ROUNDED_WITHIN = 1000 * SAME_WITHIN
"""In the unit cube: room for a design that was written out to about five digits."""


class Optimizer:
    """Proposes designs, and learns from their results.

    The first `initial` designs come from a sampling plan; designs that are told without having
    been asked for count towards them. Other keywords are options of the method.
    """

    def __init__(
        self,
        problem: Problem,
        method: str = "auto",
        initial: int | None = None,
        seed: int = 0,
        **options: Any,
    ) -> None:
        problem.check_meaning()
        self._problem = problem
        self._method = make_method(method, options, problem, ("method", "initial", "seed"))
        if initial is None:
            initial = self._method.plan_size(problem) or default_initial(problem)
        self._initial = _whole("initial", initial, limits.PLAN_SIZE)
        self._method.sampler.check_size(problem, self._initial)
        self._seed = _whole("seed", seed, 2**63 - 1)
        self._designs: list[Design] = []
        self._results: list[dict[str, Any] | None] = []
        self._extremes: list[dict[str, Extremes]] = []
        self._running: list[Design] = []
        self._plan: list[Design] | None = None
        self._measured: dict[str, list[float]] = {}
        self._state: State = {}
        self._stage = 0
        self._last_count = 1
        self._advice: Advice | None = None

    def ask(self, count: int = 1) -> list[dict[str, Any]]:
        """New designs, chosen in view of those not yet told.

        Fewer only if no more are found, and then with a warning unless none can be left.
        """
        count = _whole("count", count, limits.Q)
        designs = self._from_plan(count)
        self._running += designs
        if len(designs) < count:
            self._stage += 1
            self._last_count = count
            updates = self._update(self._request(count - len(designs)))
            self._running += updates
            designs += updates
        return [self._problem.shown(design) for design in designs]

    def tell(
        self,
        design: Mapping[str, Any],
        outputs: Mapping[str, Any] | None,
        cost: float | None = None,
    ) -> None:
        """Record a result. None, or an output that is not finite, means that the run failed.

        `cost`, such as the run time, serves where the fidelities state none.
        """
        design = self._problem.coerce(design)
        if not (cost is None or (is_number(cost) and cost > 0)):
            raise InputError(f"expected a number above zero, not {cost!r}.", ("cost",))
        result = None if outputs is None else self._numbers(outputs, level_of(design))
        extremes = self._problem.extremes(design, result) if result else {}
        if cost and result:
            self._measured.setdefault(level_of(design), []).append(cost)
        self._advice = None
        self._designs.append(design)
        self._results.append(result)
        self._extremes.append(extremes)
        self._running = self._without(self._running, design)
        if self._plan:
            self._plan = self._without(self._plan, design)

    def converged(self, gain: float = 0.001) -> bool:
        """Whether no further `gain`, as a share of the best value, is to be expected."""
        if not (is_number(gain) and 0 < gain < 1):
            message = f"expected a share between 0 and 1, such as 0.01 for 1%, not {gain!r}."
            raise InputError(message, ("gain",))
        if self._problem.uncertainty:
            return self._under_uncertainty().has_converged(gain)
        request = self._request(self._last_count)
        if not has_stalled(request, gain):
            return False
        return bool(expects_little_graph(self._method, request, gain).compute())

    @property
    def pareto(self) -> list[dict[str, Any]]:
        """The feasible designs that no other beats, each with its outputs."""
        return self._rows(Ranking.of(self._problem, self._history()).front)

    @property
    def optima(self) -> list[dict[str, Any]]:
        """The local optima that `go-lao` has found, the best first."""
        return self._rows(local_optima(self._problem, self._history(), self._state))

    @property
    def best(self) -> dict[str, Any] | None:
        """The feasible design with the best first objective, with its outputs, if there is one."""
        return next(iter(self.pareto), None)

    @property
    def recommended(self) -> dict[str, Any] | None:
        """The design that the models favour, with its estimates and each one's `<name>_error`.

        Where results scatter, `best` is the luckiest run. With a clean solver the two are the same.
        """
        if self._problem.uncertainty:
            return self._under_uncertainty().recommended
        found = on_one_thread(recommend, self._problem, self._history())
        if found is None:
            return None
        return found.columns | self._problem.shown(self._designs[found.row])

    @property
    def recommended_front(self) -> list[dict[str, Any]]:
        """Under uncertainty, nominal designs along the front, each as `recommended` is."""
        return self._under_uncertainty().front

    @property
    def estimates(self) -> dict[str, dict[str, Any]]:
        """For each statistic of the recommended design, its `value`, `low` and `high`."""
        return self._under_uncertainty().estimates

    def _under_uncertainty(self) -> Advice:
        if self._advice is None:
            self._advice = Advice(self._problem, self._history())
        return self._advice

    def _rows(self, rows: np.ndarray) -> list[dict[str, Any]]:
        shown, slopes = self._problem.shown, self._problem.gradients.values()
        return [
            {name: v for name, v in (self._results[row] or {}).items() if name not in slopes}
            | shown(self._designs[row])
            for row in rows
        ]

    def _history(self) -> History:
        scalars = [
            result and {name: value for name, value in result.items() if isinstance(value, float)}
            for result in self._results
        ]
        arrays = {
            row: {name: value for name, value in result.items() if not isinstance(value, float)}
            for row, result in enumerate(self._results)
            if result and (self._extremes[row] or self._problem.gradients)
        }
        history = History.of(self._problem.space, self._designs, scalars, self._extremes)
        return replace(history, arrays=arrays)

    def _request(self, count: int) -> Request:
        problem, history, running = self._problem, self._history(), list(self._running)
        request = Request(problem, history, running, count, self._seed, self._stage, self._state)
        return replace(request, costs=problem.fidelities.costs(self._measured))

    def _from_plan(self, count: int) -> list[Design]:
        owed = self._initial - len(self._designs) - len(self._running)
        if owed <= 0:
            return []
        if self._plan is None:
            self._plan = sampling_graph(self._method, self._request(owed)).compute().designs
        count = min(count, owed)
        designs, self._plan = self._plan[:count], self._plan[count:]
        return designs

    def _update(self, request: Request) -> list[Design]:
        try:
            proposal: Proposal = update_graph(self._method, request).compute()
            if flaw := flaw_in(proposal, self._problem):
                raise flaw
        except NoStatistics:
            raise
        except (ArithmeticError, ValueError) as error:
            proposal = fallback_graph(request, error).compute()
        for warning in [*proposal.warnings, *self._short_curves()]:
            warnings.warn(warning, RuntimeWarning, stacklevel=3)
        if len(proposal.designs) < request.count and not none_left(request, proposal):
            warnings.warn(f"{NONE_FOUND}.", RuntimeWarning, stacklevel=3)
        self._state = proposal.state
        return proposal.designs

    def _short_curves(self) -> Iterator[str]:
        """A reason, if an `interp` has left every result undefined."""
        told = [pair for pair in zip(self._designs, self._results, strict=True) if pair[1]]
        if told and all(reason := short_curve(self._problem, d, r or {}) for d, r in told):
            yield f"no result can be ranked: {reason}."

    def _numbers(self, outputs: Mapping[str, Any], level: str) -> dict[str, Any] | None:
        if not isinstance(outputs, Mapping):
            raise InputError(f"give the outputs as a dict of: {', '.join(self._problem.outputs)}.")
        numbers = {}
        # A coarse level may lack some of the outputs, though not all.
        given = [name for name in self._problem.outputs if level and name in outputs]
        for name in given or self._problem.outputs:
            if name not in outputs:
                raise InputError(
                    f"the outputs lack {name!r}. {suggest(name, outputs)} "
                    "For a failed run, tell None."
                )
            try:
                numbers[name] = self._number_or_array(outputs[name])
            except (KeyError, OverflowError, TypeError, ValueError):
                message = f"expected a number, or an array of them, not {outputs[name]!r:.200}."
                raise InputError(message, (name,)) from None
        if not all(np.isfinite(value).all() for value in numbers.values()):
            return None
        holders = [name for name in self._problem.gradients.values() if name in outputs]
        slopes = {name: self._by_case(outputs[name]) for name in holders}
        return numbers | slopes_among(self._problem, numbers | slopes)

    def _by_case(self, value: Any) -> Any:
        """A dict has the value in each load case."""
        cases = self._problem.cases
        return [value[case] for case in cases] if cases and isinstance(value, Mapping) else value

    def _number_or_array(self, value: Any) -> Any:
        array = np.array(self._by_case(value), dtype=float)
        if not array.size:
            raise ValueError
        return array if array.size > 1 else array.item()

    def _without(self, designs: list[Design], told: Design) -> list[Design]:
        """A design that was rounded on its way through a file is still the one that was asked."""
        if not designs:
            return designs
        space = self._problem.space
        gaps = np.abs(space.points(designs) - space.points([told])).max(axis=1)
        gaps[[level_of(design) != level_of(told) for design in designs]] = np.inf
        nearest = int(gaps.argmin())
        if gaps[nearest] <= _ROUNDED_WITHIN:
            return designs[:nearest] + designs[nearest + 1 :]
        return designs


def _whole(name: str, value: Any, most: int) -> int:
    if not (isinstance(value, Integral) and 0 <= int(value) <= most):
        raise InputError(f"expected a whole number from 0 to {most:,}, not {value!r}.", (name,))
    return int(value)
