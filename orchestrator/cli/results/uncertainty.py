"""`orchestrator sensitivity` and `orchestrator robustness`, and the answer under uncertainty."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.choosing import chosen
from ...analysis.reading import snapshot
from ...analysis.table import units
from ...analysis.uncertainty import wording
from ...analysis.uncertainty.indices import Indices
from ...analysis.uncertainty.robustness import Robustness
from ...analysis.uncertainty.stored import advice_on, finished_history
from ...analysis.uncertainty.subjects import caveats
from ...errors import InputError, StudyError
from ...methods.task import on_one_thread
from ...problem.fidelities import at_level
from ...problem.results.ranking import Ranking
from ...problem.space import Design
from ...problem.uncertainty.statistics import NoStatistics
from ...store.database import Database
from ...store.folder import ResultsFolder
from ..display.layout import aligned, cell, with_unit
from .table import print_rows


def uncertain_answer(database: Database, folder: ResultsFolder) -> str:
    problem, advice = database.problem, advice_on(database, folder)
    try:
        if not (verdict := advice.verdict):
            return ""
    except NoStatistics as error:
        return f"There is no answer, since {error.message}"
    unit, design = units(database), problem.space.grouped(verdict.design)
    parts = [
        wording.lead(problem, verdict),
        aligned([(name, with_unit(name, value, unit)) for name, value in design.items()], "  "),
        aligned([wording.HEADER, *wording.estimate_rows(verdict.estimates)], "  "),
    ]
    if len(advice.verdicts) > 1:
        parts += ["Along the front:", aligned(wording.front_rows(problem, advice.verdicts), "  ")]
    return "\n".join(filter(None, [*parts, *(f"Warning: {text}" for text in caveats(verdict))]))


def show_sensitivity(path: Path, format: str) -> None:
    database = snapshot(folder := ResultsFolder.find(path))[0]
    problem, history = database.problem, finished_history(database, folder)
    has_design = problem.uncertainty and not problem.is_sweep
    design = _design(database, folder, None) if has_design else None
    indices = on_one_thread(Indices.of, problem, history, design)
    estimate, rows = indices.estimate, list[list[Any]]()
    for i, j in np.ndindex(len(indices.outputs), len(indices.inputs)):
        value, low, high = (part[i, :, j].tolist() for part in vars(estimate).values())
        ends = [low[0], high[0], low[1], high[1]]
        pairs = [f"{v:.3f} ({a:.3f} to {b:.3f})" for v, a, b in zip(value, low, high, strict=True)]
        rows.append(
            [indices.outputs[i], indices.inputs[j], *(pairs if format == "table" else value + ends)]
        )
    header = [
        "output",
        "input",
        "first",
        "total",
        "first_low",
        "first_high",
        "total_low",
        "total_high",
    ]
    if format == "table":
        ranges = ["the variables' bounds"] * (design is None)
        over = " and ".join(ranges + ["the random inputs"] * bool(problem.uncertainty))
        at = f", at {_listed(database, design)}" if design else ""
        print(f"Sobol' indices over {over}{at}, as estimates with 95% intervals:")
    print_rows(header[: len(rows[0])], rows, format)
    _warn(indices.warnings)


def show_robustness(path: Path, id: str | None, scatter: Sequence[str], format: str) -> None:
    database = snapshot(folder := ResultsFolder.find(path))[0]
    design, history = _design(database, folder, id), finished_history(database, folder)
    found = on_one_thread(Robustness.of, database.problem, history, design, _scatter(scatter))
    named = [
        (kind, name, estimate)
        for name, pair in found.spreads.items()
        for kind, estimate in zip(("expected", "deviation"), pair, strict=True)
    ] + [("chance", name, estimate) for name, estimate in found.chances.items()]
    if format != "table":
        rows = [[kind, name, *estimate.plain.values()] for kind, name, estimate in named]
        rows += [["stated", text, *e.plain.values()] for text, e in found.stated.items()]
        if format == "json":
            rows = [[*row[:2], *map(_finite_or_none, row[2:])] for row in rows]
        print_rows(["statistic", "of", "value", "low", "high"], rows, format)
    else:
        print(f"Estimates for {_listed(database, design) or 'the study'}, with 95% intervals:")
        rows = [
            [n, *wording.interval(mean), *wording.interval(spread)]
            for n, (mean, spread) in found.spreads.items()
        ]
        print(aligned([["Output", "Mean", "", "Deviation", ""], *rows], "  "))
        if rows := [[name, *wording.interval(chance)] for name, chance in found.chances.items()]:
            print(aligned([["Limit", "Chance of breaking it", ""], *rows], "  "))
        if found.stated:
            print(aligned([wording.HEADER, *wording.estimate_rows(found.stated)], "  "))
    _warn(found.warnings)


def _finite_or_none(value: Any) -> Any:
    """JSON has no infinity, for an interval with no end."""
    return np.where(np.isfinite(value), value, np.array(None)).tolist()


def _design(database: Database, folder: ResultsFolder, id: str | None) -> Design:
    """The nominal one: that of the `id`, or else the best."""
    problem, uncertainty = database.problem, database.problem.uncertainty
    if id is not None and not (uncertainty and id in ("best", "recommended")):
        design = chosen(database, id).design
        if not uncertainty:
            return at_level(design, "")
        if uncertainty.nominal:
            space = uncertainty.nominal.space
            return space.designs(space.snap(space.points([design])))[0]
    if uncertainty and not uncertainty.nominal:
        return uncertainty.fixed
    if verdict := advice_on(database, folder).verdict:
        return verdict.design
    front = Ranking.of(problem, database.history()).front
    if not len(front) or len(problem.objectives) > 1:
        raise StudyError("there is no one best design yet. Give a design's ID, or run more.")
    return database.evaluations[front[0]].design


def _scatter(texts: Sequence[str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"--scatter {text}: write NAME=DEVIATION, as in skin=0.05 or skin=2%.")
        try:
            found[name] = float(value)
        except ValueError:
            found[name] = value
    return found


def _listed(database: Database, design: Design) -> str:
    return ", ".join(f"{n} = {cell(v)}" for n, v in database.problem.space.grouped(design).items())


def _warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
