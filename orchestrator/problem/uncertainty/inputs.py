"""The r inputs that are random: each variable's scatter, and each uncertain input.

A *draw* is a row of their values, (r,). It comes from a row of independent standard *normals*.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...errors import InputError, suggest, within
from ..names import check_name
from ..space import Columns
from ..variables.kinds import Numeric, freed, is_number
from ..variables.parsing import Declared
from .distributions import FARTHEST, Distribution

_NODES = 40
"""Of the Gauss-Hermite rule for a correlation."""


@dataclass(frozen=True)
class Random:
    name: str
    distribution: Distribution
    kind: str
    """An "input" takes the drawn value. A variable has it added, as an "amount" or a "share"."""

    def built(self, nominal: Any, drawn: Any) -> Any:
        if self.kind == "input":
            return drawn
        return nominal + drawn * (np.abs(nominal) if self.kind == "share" else 1)

    @property
    def ends(self) -> np.ndarray:
        return self.distribution.at(np.array([-FARTHEST, FARTHEST]))


def without_scatter(variables: Any) -> tuple[Any, dict[str, Any]]:
    """The variables' tables, and the scatter that was in them."""
    if not isinstance(variables, Mapping):
        return variables, {}
    scatter = {
        n: t["scatter"] for n, t in variables.items() if isinstance(t, Mapping) and "scatter" in t
    }
    plain = {n: {k: v for k, v in variables[n].items() if k != "scatter"} for n in scatter}
    return {**variables, **plain}, scatter


@dataclass(frozen=True)
class Inputs:
    randoms: list[Random]
    root: np.ndarray
    """(r, r): the Cholesky factor of their normals' correlations."""
    tables: dict[str, Any]
    """Of the runs' variables: wide enough for any draw, and with the uncertain inputs."""

    @classmethod
    def parse(
        cls, declared: Mapping[str, Declared], scatter: Mapping[str, Any], uncertain: Any
    ) -> Self:
        randoms, tables = [], {name: entry.definition() for name, entry in declared.items()}
        for name, stated in scatter.items():
            with within("variables", name, "scatter"):
                own = [Random(part, *_parse_scatter(stated)) for part in declared[name].elements]
                tables[name] = _as_built(name, declared, own[0])
            randoms += own
        if not isinstance(uncertain, Mapping):
            raise InputError("expected a table of inputs.", ("uncertain",))
        for name, table in uncertain.items():
            with within("uncertain", name):
                check_name(name, declared)
                own_keys = dict(table) if isinstance(table, Mapping) else {}
                unit, _ = own_keys.pop("unit", ""), own_keys.pop("correlated", None)
                randoms.append(Random(name, Distribution.parse(own_keys), "input"))
                tables[name] = {"bounds": randoms[-1].ends.tolist(), "unit": unit}
        with within("uncertain"):
            return cls(randoms, _root(randoms, uncertain), tables)

    def __len__(self) -> int:
        return len(self.randoms)

    @property
    def means(self) -> dict[str, float]:
        """Of the uncertain inputs."""
        return {r.name: r.distribution.mean for r in self.randoms if r.kind == "input"}

    @property
    def nominal(self) -> np.ndarray:
        """The draw with no scatter, and with each uncertain input at its mean."""
        return np.array([self.means.get(random.name, 0.0) for random in self.randoms])

    def draws(self, normals: np.ndarray) -> np.ndarray:
        """(n, r) to (n, r)."""
        joint = np.clip(normals @ self.root.T, -FARTHEST, FARTHEST)
        return np.array(
            [r.distribution.at(u) for r, u in zip(self.randoms, joint.T, strict=True)]
        ).T

    def built(self, nominal: Columns, draws: np.ndarray) -> Columns:
        """Each of m nominal designs with each of n `draws`. In the m n runs, those go fastest."""
        count = len(next(iter(nominal.values()), [None]))
        columns = {name: np.repeat(column, len(draws)) for name, column in nominal.items()}
        return self.paired(columns, np.tile(draws, (count, 1)))

    def paired(self, nominal: Columns, draws: np.ndarray) -> Columns:
        """Each of n nominal designs with its own one of the `draws`."""
        columns = dict(nominal)
        for random, drawn in zip(self.randoms, draws.T, strict=True):
            columns[random.name] = random.built(columns.get(random.name), drawn)
        return columns


def _parse_scatter(stated: Any) -> tuple[Distribution, str]:
    if isinstance(stated, Mapping):
        centred = {"mean": 0.0} if "deviation" in stated else {}
        return Distribution.parse({**centred, **stated}), "amount"
    share = (
        re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*%\s*", stated) if isinstance(stated, str) else None
    )
    deviation = float(share[1]) / 100 if share else stated
    if not (is_number(deviation) and deviation > 0):
        raise InputError('give a deviation above zero, such as 0.05 or "2%", or a distribution.')
    normal = {"distribution": "normal", "mean": 0.0, "deviation": deviation}
    return Distribution.parse(normal), "share" if share else "amount"


def _as_built(name: str, declared: Mapping[str, Declared], random: Random) -> dict[str, Any]:
    entry, ends = declared[name], []
    tested = any(re.search(rf"\b{name}\b", other.when or "") for other in declared.values())
    if entry.when or tested:
        raise InputError("a variable that has a `when`, or that one tests, cannot yet scatter.")
    for variable in map(freed, entry.elements.values()):
        if not isinstance(variable, Numeric):
            raise InputError("a choice cannot scatter. Remove it.")
        corners = random.built(np.array([[variable.low], [variable.high]]), np.r_[random.ends, 0])
        ends.append([float(corners.min()), float(corners.max())])
    bounds = np.transpose(ends).tolist() if entry.is_vector else ends[0]
    table = {"bounds": bounds, "unit": variable.unit}
    return table | {"size": len(ends)} if entry.is_vector else table


def _root(randoms: list[Random], uncertain: Mapping[str, Any]) -> np.ndarray:
    places, matrix = {random.name: i for i, random in enumerate(randoms)}, np.eye(len(randoms))
    given: dict[frozenset[str], float] = {}
    for name, table in uncertain.items():
        with within(name, "correlated"):
            if not isinstance(others := table.get("correlated", {}), Mapping):
                raise InputError("expected a table, as in { gust = 0.5 }.")
        for other, wanted in others.items():
            with within(name, "correlated", other):
                if other not in uncertain or other == name:
                    hint = suggest(other, uncertain.keys() - {name})
                    raise InputError(f"this is not another uncertain input. {hint}")
                if not (is_number(wanted) and -1 < wanted < 1):
                    raise InputError("a correlation lies between -1 and 1, and is neither.")
                if given.setdefault(frozenset((name, other)), wanted) != wanted:
                    raise InputError(f"{other} gives this pair another correlation. Remove one.")
                i, j = places[name], places[other]
                matrix[i, j] = matrix[j, i] = _of_normals(randoms[i], randoms[j], wanted)
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        worst = np.abs(np.linalg.eigh(matrix)[1][:, 0]) > 0.1
        names = [random.name for random, is_in in zip(randoms, worst, strict=True) if is_in]
        message = f"the correlations among {', '.join(names)} cannot all hold. Weaken some."
        raise InputError(message, (names[-1],)) from None


def _of_normals(one: Random, other: Random, wanted: float) -> float:
    """The normals' correlation at which the inputs' own is `wanted`: Nataf's model."""
    from scipy.optimize import brentq

    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    weights = np.outer(weights, weights) / (2 * np.pi)

    def standard(random: Random, normals: np.ndarray) -> np.ndarray:
        distribution = random.distribution
        return np.asarray(
            (distribution.at(normals) - distribution.mean) / distribution.frozen.std()
        )

    def achieved(rho: float) -> float:
        second = standard(other, rho * nodes[:, None] + np.sqrt(1 - rho**2) * nodes)
        return float((weights * standard(one, nodes)[:, None] * second).sum())

    least, most = achieved(-1), achieved(1)
    if not least < wanted < most:
        message = f"these two distributions allow only correlations from {least:.2f} to {most:.2f}."
        raise InputError(message)
    return float(brentq(lambda rho: achieved(rho) - wanted, -1, 1))
