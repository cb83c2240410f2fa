"""What the surrogates say, and how far to believe them."""

import numpy as np

from ...problem.variables import Numeric
from ..importance import total_effects
from ..modelling import Surface, fit_surface
from .charts import (
    INK,
    LIMIT,
    PREDICTED,
    STYLES,
    Panel,
    Trace,
    axis,
    figure,
    line,
    listed,
    markers,
    positions,
    text,
    variable_axis,
)
from .facts import Facts
from .progress import MOST_PANELS
from .section import Section

_MOST_FITTED = 400
_POOR_BELOW = 0.9
"""Chandila's (2004) limit on R²."""
_MOST_SLICES = 6
_MOST_COMPARED = 30


def surrogate_sections(facts: Facts) -> list[Section]:
    problem = facts.problem
    names = [
        n
        for n in facts.quantities
        if n not in problem.quantities or problem.outputs_in(problem.quantities[n])
    ]
    given = problem, facts.history, facts.ranking
    fitted = {
        n: fit_surface(*given, facts.quantities[n], most=_MOST_FITTED) for n in names[:MOST_PANELS]
    }
    surfaces = {name: surface for name, surface in fitted.items() if surface}
    if not surfaces:
        return []
    effects = {name: total_effects(s.model, problem.space) for name, s in surfaces.items()}
    accuracy = _accuracy(facts, surfaces)
    accuracy.note += f" These are the first {MOST_PANELS} quantities." * (len(names) > MOST_PANELS)
    return [accuracy, _importance(facts, effects), _slices(facts, surfaces, effects)]


def _accuracy(facts: Facts, surfaces: dict[str, Surface]) -> Section:
    panels, warnings = [], []
    for name, surface in surfaces.items():
        values, ends = surface.values, [surface.values.min(), surface.values.max()]
        labels = [f"design {id}" for id in facts.ids[surface.rows]]
        dots = markers(
            "predicted from the other results",
            values,
            surface.left_out,
            {"color": PREDICTED, "size": 6},
            labels,
        )
        x = axis(f"result: {facts.label(name)}", values)
        y = axis(f"predicted {facts.label(name)}", type=x["type"])
        panels.append(
            Panel(
                x,
                y,
                [line("exact", ends, ends, "#999999", width=1), dots],
                f"R² = {surface.r_squared:.4f}",
            )
        )
        if not surface.r_squared >= _POOR_BELOW:
            warnings.append(
                f"The surrogate of {name} is poor: R² = {surface.r_squared:.2f}, from "
                f"{len(values)} results. Do not rely on what is predicted of it. More runs may "
                "help, unless the solver's results scatter or jump."
            )
    return Section(
        "Surrogates",
        warnings=warnings,
        figures={"surrogates": figure(panels, 2 if len(panels) in (2, 4) else 3)},
        note="Kriging is fitted to the results alone, and each is predicted from the others. "
        "Results that crowd together predict each other well, so R² says little of empty regions.",
    )


def _importance(facts: Facts, effects: dict[str, np.ndarray]) -> Section:
    table = np.array(list(effects.values()))
    columns = np.sort(np.argsort(-table.max(axis=0), kind="stable")[:_MOST_COMPARED])
    cells = {
        "type": "heatmap",
        "z": table[:, columns].round(3).tolist(),
        "zmin": 0,
        "zmax": 1,
        "colorscale": [[0, "#ffffff"], [1, STYLES["optimal"][0]]],
        "texttemplate": "%{z:.0%}",
        "hoverinfo": "skip",
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
    }

    def named(names: list[str], **settings: object) -> dict:
        ticks = {
            "tickvals": list(range(len(names))),
            "ticktext": [text(name[:40]) for name in names],
        }
        return {**axis(""), **ticks, "showgrid": False, **settings}

    panel = Panel(
        named([facts.variables[i] for i in columns]),
        named(list(effects), autorange="reversed"),
        [cells],
    )
    drawing = figure([panel], height=36 * len(effects))
    drawing["layout"] |= {
        "showlegend": False,
        "height": 36 * len(effects) + 110,
        "margin": {"t": 10, "b": 60},
    }
    return Section(
        "Variable importance (predicted)",
        figures={"importance": drawing},
        note="The share of each quantity's variance over the bounds that a variable has a part in "
        "(Sobol's total index). With interactions, a row adds up to more than 100%.",
    )


def _slices(facts: Facts, surfaces: dict[str, Surface], effects: dict[str, np.ndarray]) -> Section:
    row, space = _centre(facts, next(iter(surfaces.values()))), facts.problem.space
    free = [i for i, name in enumerate(facts.variables) if name not in space.fixed]
    strongest = np.max(list(effects.values()), axis=0)
    axes = sorted(sorted(free, key=lambda i: -strongest[i])[:_MOST_SLICES])
    section = Section(
        "Slices (predicted)",
        f"Through design {facts.ids[row]}, one variable at a time.",
        note="The band is two standard errors either way."
        + f" These are the {len(axes)} variables that matter most." * (len(axes) < len(free)),
    )
    for name, surface in surfaces.items():
        panels = [_slice(facts, name, surface, row, i) for i in axes]
        for panel in panels[1:]:
            panel.y |= {
                "matches": "y",
                "type": panels[0].y["type"],
                "title": {"text": ""},
                "showticklabels": False,
            }
        section.figures[f"slices of {name}"] = figure(panels, _MOST_SLICES, 170, gutter=0.03)
    return section


def _centre(facts: Facts, surface: Surface) -> int:
    """The best design, the middle of the front, or else the result nearest the middle."""
    if len(front := facts.ranking.front):
        return int(front[len(front) // 2])
    if facts.objectives:
        return int(surface.rows[0])
    return int(surface.rows[np.abs(facts.points[surface.rows] - 0.5).sum(axis=1).argmin()])


def _slice(facts: Facts, name: str, surface: Surface, row: int, index: int) -> Panel:
    along, model = facts.variables[index], surface.model
    variable = facts.problem.space.variables[along]
    settings = variable.decode(np.linspace(0, 1, 61))
    settings = settings[np.r_[True, settings[1:] != settings[:-1]]]
    points = np.tile(facts.points[row], (len(settings), 1))
    points[:, index] = variable.encode(settings)
    mean, error = model.predict(points)
    low, middle, high = (model.warp.backward(mean + k * error) for k in (-2, 0, 2))
    x, traces = positions(facts, along, settings), list[Trace]()
    if isinstance(variable, Numeric):
        band = line(
            "± 2 standard errors", np.r_[x, x[::-1]], np.r_[low, high[::-1]], PREDICTED, width=0
        )
        traces.append(
            {**band, "fill": "toself", "fillcolor": "rgba(204,121,167,0.25)", "hoverinfo": "skip"}
        )
        traces.append(line("predicted", x, middle, PREDICTED))
    else:
        bars = {
            "array": listed(high - middle),
            "arrayminus": listed(middle - low),
            "symmetric": False,
        }
        traces.append({**markers("predicted", x, middle, {"color": PREDICTED}), "error_y": bars})
    for constraint in facts.problem.costly_constraints:
        for limit in (
            (constraint.lower, constraint.upper) if constraint.quantity.text == name else ()
        ):
            if np.isfinite(limit):
                traces.append(line("limit", x[[0, -1]], [limit] * 2, LIMIT, dash="dash", width=1))
    here = positions(facts, along, facts.history.variables[along][[row]])
    traces.append(
        markers(
            "result",
            here,
            [facts.quantities[name][row]],
            {"color": INK, "symbol": "diamond", "size": 9},
        )
    )
    return Panel(variable_axis(facts, along), axis(facts.label(name), np.r_[low, high]), traces)
