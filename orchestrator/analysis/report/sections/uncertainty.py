"""Under uncertainty: the nominal design, its distributions, and the inputs that matter."""

import numpy as np

from ....methods.uncertainty.answer import Verdict
from ....methods.uncertainty.measures import measure
from ....problem.uncertainty.statistics import NoStatistics, Statistic
from ...uncertainty import wording
from ...uncertainty.indices import Indices
from ...uncertainty.stored import advice_on, finished_history
from ...uncertainty.subjects import Limited, caveats
from ..charts import LIMIT, PREDICTED, SERIES, Panel, axis, figure, line, listed, text
from ..facts import Facts
from ..section import Section, Table, shown
from .progress import MOST_PANELS

_BINS = 40
_TAIL = 1e-4
"""The share that a distribution's axis may leave out at each end, unless its limit lies there."""
_MOST_INPUTS = 12


def uncertainty_sections(facts: Facts) -> list[Section]:
    """None while there are too few results."""
    problem, advice = facts.problem, advice_on(facts.database, facts.folder)
    try:
        if not (verdict := advice.verdict):
            return []
    except NoStatistics as error:
        return [Section("Answer", f"There is no answer, since {error.message}")]
    design = [[facts.label(n), shown(v)] for n, v in problem.space.grouped(verdict.design).items()]
    tables = [Table(["", "Nominal"], design)] if design else []
    tables.append(Table(wording.HEADER, wording.estimate_rows(verdict.estimates)))
    if len(advice.verdicts) > 1:
        header, *rows = wording.front_rows(problem, advice.verdicts)
        tables.append(Table(header, [[*map(shown, row)] for row in rows]))
    answer = Section("Answer", wording.lead(problem, verdict), caveats(verdict), tables)
    answer.note = "An interval covers the models' error, the sampling, and where runs fail."
    indices = Indices.of(problem, finished_history(facts.database, facts.folder), verdict.design)
    return [answer, *_distributions(facts, verdict), _indices(indices)]


def _distributions(facts: Facts, verdict: Verdict) -> list[Section]:
    panels = {}
    for statistic in verdict.forecast.statistics.values():
        panel = _distribution(facts, verdict, statistic)
        if Limited.of(statistic).quantity not in panels or len(panel.traces) > 1:
            panels[Limited.of(statistic).quantity] = panel
    drawn = list(panels.values())[:MOST_PANELS]
    note = "Of an array, it is the element with the greatest statistic."
    figures = {"distributions": figure(drawn, min(len(drawn), 3))} if drawn else {}
    return [Section("Distributions (predicted)", figures=figures, note=note)] * bool(drawn)


def _distribution(facts: Facts, verdict: Verdict, statistic: Statistic) -> Panel:
    weights, own = verdict.forecast.samples.weights, Limited.of(statistic)
    operand = np.nan_to_num(verdict.scene.operands[statistic.text].reshape(-1, len(weights)))
    element = int(measure(statistic, operand, weights).argmax())
    values, limits = (
        own.limit + own.sign * operand[element],
        [own.limit] * (statistic.kind == "chance"),
    )
    for c in (
        verdict.forecast.uncertainty.constraints
        if statistic.kind in ("expected", "quantile")
        else ()
    ):
        limits += [*filter(np.isfinite, (c.lower, c.upper))] * (c.quantity.text == statistic.text)
    ends = np.quantile(values, [_TAIL, 1 - _TAIL], weights=weights, method="inverted_cdf")
    densities, edges = np.histogram(values, _BINS, tuple(ends), density=False, weights=weights)
    bars = {"type": "bar", "name": "predicted", "marker": {"color": PREDICTED}}
    bars |= {"x": listed((edges[1:] + edges[:-1]) / 2), "y": listed(densities)}
    lines = [line("limit", [x, x], [0, densities.max()], LIMIT, dash="dash") for x in limits]
    name = facts.label(own.quantity.text) + f", element {element}" * (len(operand) > 1)
    return Panel(axis(name), axis("share of parts"), [bars, *lines])


def _indices(indices: Indices) -> Section:
    panels, estimate = [], indices.estimate
    for row, name in enumerate(indices.outputs[:MOST_PANELS]):
        order = np.argsort(-estimate.value[row, 1], kind="stable")[:_MOST_INPUTS]
        traces = []
        for kind, label in enumerate(("first-order", "total")):
            value, low, high = (part[row, kind, order] for part in vars(estimate).values())
            bars = {"type": "bar", "name": label, "marker": {"color": SERIES[kind]}}
            errors = {
                "array": listed(high - value),
                "arrayminus": listed(value - low),
                "thickness": 1,
            }
            x = [text(indices.inputs[i]) for i in order]
            traces.append(bars | {"x": x, "y": listed(value), "error_y": errors})
        panels.append(
            Panel(axis("", type="category"), axis("Sobol' index", range=[0, 1.05]), traces, name)
        )
    note = "The share of the variance that an input causes alone, and that it has a part in."
    figures = {"indices": figure(panels, min(len(panels), 3))}
    return Section(
        "What causes the scatter (predicted)", "", indices.warnings, figures=figures, note=note
    )
