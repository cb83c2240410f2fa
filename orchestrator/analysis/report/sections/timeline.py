"""When each slot was at work."""

import heapq

import numpy as np
from dask.utils import format_time

from ..charts import STYLES, Panel, axis, figure, line, text
from ..facts import Facts
from ..section import Section

_COLOURS = {
    "ok": STYLES["feasible"][0],
    "failed": STYLES["failed"][0],
    "lost or stopped": STYLES["infeasible"][0],
}
_MOST_BARS = 1500
_PAUSE_SECONDS, _PAUSE_RUNS = 10.0, 3
"""A longer time than both with nothing running, as between two runs of the study, is cut out."""


def timeline(facts: Facts) -> Section | None:
    attempts = sorted(
        (a for a in facts.database.attempts if a.ended > a.started), key=lambda a: a.started
    )
    if not attempts:
        return None
    starts, ends = np.array([(a.started, a.ended) for a in attempts]).T
    idle = np.maximum(starts - np.r_[starts[0], np.maximum.accumulate(ends)[:-1]], 0)
    pauses = idle * (idle > max(_PAUSE_SECONDS, _PAUSE_RUNS * np.median(ends - starts)))
    cut = np.cumsum(pauses) + starts[0]
    starts, ends = starts - cut, ends - cut
    slots, total = _slots(starts, ends), ends.max()
    size, unit = next(
        (s, u) for s, u in ((3600, "h"), (60, "min"), (1, "s")) if total > 2 * s or s == 1
    )
    busy = (ends - starts).sum() / total / slots.max()
    lead = f"Up to {slots.max()} ran at once, and those slots were busy for {busy:.0%} of the time."
    starts, ends, x = starts / size, ends / size, axis(f"time [{unit}]")
    height = int(np.clip(26 * slots.max(), 130, 500))
    if len(attempts) > _MOST_BARS:
        times = np.linspace(0, ends.max(), 1000)
        running = np.searchsorted(starts, times, "right") - np.searchsorted(
            np.sort(ends), times, "right"
        )
        panel = Panel(
            x,
            axis("running", rangemode="tozero"),
            [line("running", times, running, _COLOURS["ok"])],
        )
    else:
        kinds = np.array([a.outcome if a.settles else "lost or stopped" for a in attempts])
        labels = np.array(
            [text(f"design {a.id}, attempt {a.number}, on {a.host}") for a in attempts]
        )
        bars = [
            {
                "type": "bar",
                "orientation": "h",
                "name": kind,
                "base": starts[rows].tolist(),
                "x": (ends - starts)[rows].tolist(),
                "y": slots[rows].tolist(),
                "width": 0.7,
                "marker": {"color": colour},
                "hovertext": labels[rows].tolist(),
                "hoverinfo": "text",
            }
            for kind, colour in _COLOURS.items()
            if (rows := kinds == kind).any()
        ]
        panel = Panel(x, axis("slot", dtick=1 + int(slots.max()) // 16, showgrid=False), bars)
    drawing = figure([panel], height=height)
    drawing["layout"]["barmode"] = "overlay"
    note = f"Long pauses with nothing running are cut out: {format_time(pauses.sum())} in all."
    note = note if pauses.any() else ""
    return Section("Use of the workers", lead, figures={"timeline": drawing}, note=note)


def _slots(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Each attempt takes the slot that has been free longest, or else a new one."""
    busy: list[tuple[float, int]] = []
    slots = []
    for start, end in zip(starts, ends, strict=True):
        slots.append(heapq.heappop(busy)[1] if busy and busy[0][0] <= start else len(busy) + 1)
        heapq.heappush(busy, (end, slots[-1]))
    return np.array(slots)
