"""Put the report together. The file loads nothing, and runs no script but its own."""

import base64
import hashlib
import json
import os
import time
from contextlib import suppress
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from dask.utils import format_time
from jinja2 import Environment

from ...errors import InputError
from ...files import draft_of
from ...methods.task import on_one_thread
from ...store.database import Database
from ...store.folder import ResultsFolder
from ..reading import snapshot
from ..standing import standing
from ..summary import Summary
from .facts import KINDS, Facts
from .one_design.cases import load_cases
from .one_design.fit import fit
from .one_design.limits import array_limits
from .one_design.vectors import vectors
from .section import Section
from .sections.answer import answer
from .sections.failures import failures
from .sections.fidelities import fidelities
from .sections.parallel import parallel
from .sections.progress import constraints, convergence, front
from .sections.surrogates import surrogate_sections
from .sections.timeline import timeline
from .sections.uncertainty import uncertainty_sections

_ASSETS = files(__package__) / "assets"


def sections(facts: Facts) -> list[Section]:
    of_one = (answer, fit, vectors, array_limits, load_cases)
    parts = (*of_one, fidelities, convergence, front, parallel, constraints, failures, timeline)
    found = [section for part in parts if (section := part(facts))]
    if facts.problem.uncertainty and (own := on_one_thread(uncertainty_sections, facts)):
        found = [*own, *found[1:]]
    return found + on_one_thread(surrogate_sections, facts)


def write_report(folder: ResultsFolder, out: Path | None = None) -> Path:
    path = out or folder.report
    if path.is_dir():
        path /= folder.report.name
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name ends in .html.")
    if _is_someone_elses(path):
        raise InputError(
            f"{path} is not a report, and is left alone. Name another file with --out."
        )
    database, holder = snapshot(folder)
    place = folder.path.resolve()
    title = place.parent.name if place.name == "study.results" else place.name
    page = _render(Facts(database, folder), title, live=holder is not None)
    draft = draft_of(path, os.getpid())  # a live study writes the report too
    try:
        draft.write_text(page, encoding="utf-8", errors="replace")
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}. Name another file with --out."
        ) from None
    finally:
        if draft.exists():
            draft.unlink()
    return path


def _render(facts: Facts, title: str, live: bool) -> str:
    parts = sections(facts)
    figures = [figure for section in parts for figure in section.figures.values()]
    scripts = [_plotly(), (_ASSETS / "page.js").read_text(encoding="utf-8")]
    hashes = [base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts]
    template = Environment(autoescape=True).from_string((_ASSETS / "page.html").read_text("utf-8"))
    return template.render(
        title=title,
        state=_state(facts.database, live),
        sections=parts,
        counts={kind: count for kind in KINDS if (count := int((facts.kinds == kind).sum()))},
        style=(_ASSETS / "page.css").read_text(encoding="utf-8"),
        data=json.dumps(
            {"figures": figures, **_table(facts)}, separators=(",", ":"), allow_nan=False
        ).replace("<", "\\u003c"),
        scripts=scripts,
        hashes=hashes,
        standing=standing(facts.database).values(),
    )


def _plotly() -> str:
    """Read from its package, which is slow to import."""
    spec = find_spec("plotly")
    assert spec and spec.origin
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def _state(database: Database, live: bool) -> str:
    progress, summary = database.progress, Summary.of(database)
    state = "Running" if live else "Not running: it was killed"
    if progress.ending:
        state = f"{progress.ending.capitalize()}: {progress.reason.splitlines()[0].rstrip('.')}"
    return (
        f"{state}. {summary.done:,} evaluations, {summary.counts['failed']:,} failed, in "
        f"{format_time(summary.elapsed)}. Written at {time.strftime('%Y-%m-%d %H:%M %Z')}."
    )


def _table(facts: Facts) -> dict[str, Any]:
    columns = dict(facts.columns)
    first = {name: columns.pop(name) for name in ("id", "rank", "stage")}
    del columns["status"], columns["feasible"]
    order = dict.fromkeys([*facts.objectives, *columns])
    return {
        "header": ["id", "rank", "standing", "stage", *map(facts.label, order)],
        "columns": [
            first["id"],
            first["rank"],
            facts.kinds.tolist(),
            first["stage"],
            *(columns[name] for name in order),
        ],
    }


def _is_someone_elses(path: Path) -> bool:
    """Every report starts as the template does, up to its first field."""
    template = (_ASSETS / "page.html").read_bytes()
    start = template.partition(b"{")[0]
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(start)) not in (start, b"")
    return False
