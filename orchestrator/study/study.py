"""A study: a problem, the steps that evaluate it, and how to search."""

import math
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..cluster.settings import ClusterSettings
from ..concealing import conceal
from ..errors import InputError, within
from ..methods.method import make_method
from ..methods.stage import default_initial
from ..problem.data import from_folder
from ..problem.problem import Problem
from ..problem.space import Design
from ..shared_disk import exists
from ..simulation.simulation import Simulation
from ..simulation.steps.settings import StepLike
from ..simulation.usage import check_usage
from ..validation import validate
from .data_use import check_data_use
from .needs import check_needs
from .profiles import with_profile
from .settings import FailureSettings, FileSettings, SearchSettings, StopSettings, StudyFile
from .source import Source

DEFAULT_EVALUATIONS = 100
Table = Mapping[str, Any]


class Study:
    """The keywords are the study file's tables, as dicts and lists of dicts.

    A step may also be a function, from a dict of inputs to a dict of outputs.

    Relative paths start from `folder`, where the results go too, in `study.results`.
    """

    def __init__(
        self,
        problem: Problem,
        steps: Sequence[StepLike],
        *,
        data: Table | None = None,
        cases: Mapping[str, Table] | None = None,
        fidelities: Mapping[str, Table] | None = None,
        uncertain: Mapping[str, Table] | None = None,
        baselines: Sequence[Table] = (),
        search: Table | None = None,
        stop: Table | None = None,
        failures: Table | None = None,
        cluster: Table | None = None,
        files: Table | None = None,
        units: Mapping[str, str] | None = None,
        folder: str | PathLike[str] = ".",
    ) -> None:
        if data:
            problem = problem.changed(data={**problem.data, **from_folder(data, folder)})
        for key, tables in (("cases", cases), ("fidelities", fidelities), ("uncertain", uncertain)):
            if tables is not None:
                if key in problem.definition:
                    raise InputError(f"the problem has {key} already. Give them once.", (key,))
                problem = problem.changed(**{key: tables})
        problem.check_cases()
        problem.check_meaning()
        self.source = Source(Path(folder) / "study.toml")
        self.simulation = Simulation.parse(problem, steps, Path(folder).resolve())
        self.problem = problem = self.simulation.problem
        self.units = dict(units or {})
        self._take_baselines(baselines, Path(folder) / "study.results")
        with within("search"):
            self.search = validate(SearchSettings, search or {})
            options = self.search.model_extra or {}
            self.method = make_method(
                self.search.method, options, problem, SearchSettings.model_fields
            )
            self.method.sampler.check_size(problem, self.search.initial)
        with within("stop"):
            self.stop = _parse_stop(problem, stop or {})
        with within("failures"):
            self.failures = validate(FailureSettings, failures or {})
        with within("files"):
            self.files = validate(FileSettings, files or {})
        with within("cluster"):
            self.cluster = validate(ClusterSettings, with_profile(cluster or {}, Path(folder)))
        check_needs(self.simulation, self.cluster)

    @classmethod
    def from_file(
        cls,
        path: str | PathLike[str],
        overrides: Sequence[str] = (),
        out: str | PathLike[str] | None = None,
    ) -> Self:
        """`overrides` are as for `--set`, such as "search.q=8", and `out` as for `run`."""
        source = Source.read(Path(path), overrides)
        with source.locating():
            tables = dict(validate(StudyFile, source.tables()))
            named = {
                key: tables.pop(key)
                for key in (
                    "variables",
                    "constants",
                    "derived",
                    "cases",
                    "data",
                    "fidelities",
                    "uncertain",
                )
            }
            named["data"] = from_folder(named["data"], source.path.parent)
            problem = Problem(**named, **dict(tables.pop("problem")))
            baselines = tables.pop("baselines")
            study = cls(problem, **tables, folder=source.path.parent)
            study._take_baselines(baselines, Path(out or source.path.with_suffix(".results")))
        study.source = source
        return study

    def check(self, elsewhere: bool = False) -> None:
        """Raise `InputError` for a missing file or solver, a bad template or an unknown name.

        If the steps run `elsewhere`, their solvers need not be on this machine.
        """
        names = [step.settings.name for step in self.simulation.steps]
        with self.source.locating():
            self.simulation.check(names if elsewhere else ())
            check_usage(self.simulation)
            check_data_use(self.simulation)

    def _take_baselines(self, tables: Sequence[Table], results: Path) -> None:
        """Where there are results, only they can say whether a baseline still has to be run."""
        with within("baselines"):
            self._baselines, self.baselines = list(tables), _parse_baselines(self.problem, tables)
        if not exists(results):
            self.check_baselines()

    def check_baselines(self, stored: Collection[Design] = ()) -> None:
        """One that has been run already may since have been put out of bounds."""
        problem = self.problem
        for i, table in enumerate(self._baselines):
            with self.source.locating(), within("baselines", i):
                for name in table.keys() & problem.constants.keys():
                    if np.array(table[name], dtype=object).tolist() != problem.constants[name]:
                        raise InputError("this is a constant, with another value.", (name,))
                design = _parse_baselines(problem, [table])[0]
                if design not in stored and (fault := problem.broken_by(design)):
                    raise InputError(f"this design cannot be run: {fault}.")

    def with_problem(self, problem: Problem) -> Self:
        """The same study, of a problem whose variables include this one's."""
        other = copy(self)
        vars(other).pop("plan_size", None)
        other.problem, other.simulation = problem, replace(self.simulation, problem=problem)
        with self.source.locating(), within("baselines"):
            other.baselines = _parse_baselines(problem, self._baselines)
        return other

    @cached_property
    def plan_size(self) -> int:
        """The designs in the sampling plan, not counting the baselines."""
        if self.search.initial is not None:
            return self.search.initial
        if size := self.method.plan_size(self.problem):
            is_from_slopes = size == 1 and self.problem.gradients
            return max(self.search.q - len(self.baselines), 0) if is_from_slopes else size
        if not self.problem.is_sweep:
            return math.ceil(default_initial(self.problem) / self.search.q) * self.search.q
        if self.stop.evaluations is None:
            return 0 if self.baselines else DEFAULT_EVALUATIONS
        return max(self.stop.evaluations - len(self.baselines), 0)

    def settings(self) -> dict[str, Any]:
        """What is stored with the results, beside the problem and the set-up."""
        names = ("search", "stop", "failures", "files", "cluster")
        conceal(tables := {name: getattr(self, name).model_dump(mode="json") for name in names})
        return {
            **tables,
            "units": self.units,
            "plan_size": self.plan_size,
            "baselines": len(self.baselines),
        }


def _parse_baselines(problem: Problem, tables: Sequence[Table]) -> list[Design]:
    designs: list[Design] = []
    for i, table in enumerate(tables):
        with within(i):
            if isinstance(table, Mapping):
                table = {k: v for k, v in table.items() if k not in problem.constants}
                table = problem.means | table
            design = problem.coerce(table)
        if design not in designs:
            designs.append(design)
    return designs


def _parse_stop(problem: Problem, table: Table) -> StopSettings:
    if not problem.is_sweep and not table.keys() - {"improvement"}:
        table = {**table, "evaluations": DEFAULT_EVALUATIONS}
    stop = validate(StopSettings, table)
    for key in table.keys() & {"target", "no_improvement"} if problem.uncertainty else ():
        raise InputError("this cannot be combined with uncertainty. Use `converged`.", (key,))
    if stop.cost is not None and not problem.fidelities:
        message = "a cost belongs to [fidelities]. Without them, use `evaluations` or `time`."
        raise InputError(message, ("cost",))
    if stop.target is not None and np.size(stop.target) != len(problem.objectives):
        raise InputError(
            f"give one value for each of the {len(problem.objectives)} objectives, "
            "those to minimise first.",
            ("target",),
        )
    return stop
