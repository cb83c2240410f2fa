"""The layout of `study.h5`, which docs/reference/format.md describes.

The file is built and parsed in memory: HDF5 never touches the disk, so it needs no lock there,
and a full disk is an ordinary error.
"""

import io
import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import h5py
import numpy as np

from ..digests import digest_of
from ..problem.axes import presumed_axes
from ..problem.fidelities import at_level, level_of
from ..problem.problem import Problem
from ..problem.results.evaluation import Attempt, Evaluation
from ..problem.results.extremes import Extremes
from .columns import member, plain_dataset, read_column, read_rows, write_column, write_rows
from .database import Database, Imputation, Model, Prediction, Progress, Stage, Superseded

FORMAT_VERSION = 7
"""Each version only adds keys, columns and groups, all with defaults, so one reader serves all."""
_TABLES: dict[str, type] = {
    "attempts": Attempt,
    "stages": Stage,
    "models": Model,
    "imputations": Imputation,
    "predictions": Prediction,
    "superseded": Superseded,
}
_LAYOUT = ("v108", "v108")  # the oldest whose own structure has checksums


class NewerFormat(Exception):
    """The file was written by a later release."""


def encode(database: Database) -> bytes:
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=_LAYOUT) as file:
        file.attrs["format_version"] = FORMAT_VERSION
        study = file.create_group("study")
        write_column(study, "text", [database.text], str)
        for name, document in _documents(database).items():
            write_column(study, name, [json.dumps(document)], str)
        _write_evaluations(file, database)
        for name, kind in _TABLES.items():
            write_rows(file.create_group(name), kind, getattr(database, name))
        _write_arrays(file.create_group("state"), database.state)
    return buffer.getvalue()


def decode(data: bytes) -> Database:
    with h5py.File(io.BytesIO(data), "r") as file:
        if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
            raise NewerFormat(version)
        study = member(file, "study")

        def document(name: str) -> Any:
            return json.loads(read_column(study, name)[0])

        database = Database(
            Problem(**document("problem")),
            text=read_column(study, "text")[0],
            settings=document("settings"),
            versions=document("versions"),
            setups=document("setups"),
            progress=Progress(**document("progress")),
            state=_read_arrays(member(file, "state")),
            evaluations=_read_evaluations(file),
            hashes=document("hashes") if "hashes" in study else {},
            **{k: read_rows(member(file, k), kind) for k, kind in _TABLES.items() if _has(file, k)},
        )
    if version < 7:
        _note_meanings(database)
    return database


def _has(file: h5py.File, table: str) -> bool:
    return table in file or table != "superseded"


def _note_meanings(database: Database) -> None:
    """Before format 7, arrays and data meant whatever the stored problem said."""
    problem, setups = database.problem, [s for s in database.setups.values() if s]
    steps = [step for setup in setups[-1:] for step in setup["steps"] if not step.get("per_case")]
    plain = [name for step in steps for name in step.get("outputs") or ()]
    axes = json.dumps(presumed_axes(problem, plain))
    for row in database.evaluations:
        row.axes, database.progress.converted = axes, row.id
    for setup in setups:
        setup["tables"] = {name: digest_of(table) for name, table in problem.data.items()}


def version_of(data: bytes) -> int | None:
    """None for a file that is not a study's, or is damaged."""
    with suppress(Exception), h5py.File(io.BytesIO(data), "r") as file:
        return int(file.attrs["format_version"])
    return None


def encode_arrays(arrays: Mapping[str, np.ndarray]) -> bytes:
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=_LAYOUT, track_order=True) as file:
        _write_arrays(file, arrays)
    return buffer.getvalue()


def decode_arrays(data: bytes) -> dict[str, np.ndarray]:
    with h5py.File(io.BytesIO(data), "r") as file:
        return _read_arrays(file)


def _documents(database: Database) -> dict[str, Any]:
    return {
        "problem": database.problem.definition,
        "settings": database.settings,
        "versions": database.versions,
        "setups": database.setups,
        "hashes": database.hashes,
        "progress": asdict(database.progress),
    }


def _write_evaluations(file: h5py.File, database: Database) -> None:
    rows = database.evaluations
    group = file.create_group("evaluations")
    write_rows(group, Evaluation, rows, skip=("design", "outputs", "extremes", "axes"))
    axes = {text: i for i, text in enumerate(dict.fromkeys(row.axes for row in rows))}
    write_column(group, "axes", [axes[row.axes] for row in rows], int)
    write_column(file["study"], "axes", list(axes), str)
    if any(levels := [level_of(row.design) for row in rows]):
        write_column(file["evaluations"], "fidelity", levels, str)
    variables = file.create_group("variables", track_order=True)
    examples = database.problem.space.designs(np.zeros((1, database.problem.space.dimension)))[0]
    for name, example in examples.items():
        values = [row.design[name] for row in rows]
        # Earlier runs keep their fractions when a real variable becomes an integer.
        kind = float if any(isinstance(value, float) for value in values) else type(example)
        write_column(variables, name, values, kind)
    outputs = file.create_group("outputs", track_order=True)
    found = [name for row in rows for name in row.outputs]
    texts = list(dict.fromkeys(text for row in rows for text in row.extremes))
    if texts:
        group = file.create_group("extremes")
        write_column(group, "expression", texts, str)
        table = [[row.extremes.get(text, [math.nan] * 3) for text in texts] for row in rows]
        _write_arrays(
            group, dict(zip(Extremes._fields, np.moveaxis(np.array(table), 2, 0), strict=True))
        )
    scalars = [name for name in database.problem.outputs if name not in texts]
    for name in dict.fromkeys([*found, *scalars]):
        write_column(outputs, name, [row.outputs.get(name, math.nan) for row in rows], float)


def _read_evaluations(file: h5py.File) -> list[Evaluation]:
    evaluations = member(file, "evaluations")
    count = len(member(evaluations, "id"))

    def dicts(group: h5py.Group) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = [{} for _ in range(count)]
        for name in group:
            for row, value in zip(rows, read_column(group, name), strict=True):
                if value == value:  # NaN stands for none
                    row[name] = value
        return rows

    designs, outputs = dicts(member(file, "variables")), dicts(member(file, "outputs"))
    if "fidelity" in evaluations:
        designs = list(map(at_level, designs, read_column(evaluations, "fidelity")))
    extremes = _read_extremes(member(file, "extremes")) if "extremes" in file else []
    extremes = extremes or [{} for _ in range(count)]
    others: dict[str, list[Any]] = {"design": designs, "outputs": outputs, "extremes": extremes}
    if "axes" in evaluations:
        axes = read_column(member(file, "study"), "axes")
        others["axes"] = [axes[i] for i in read_column(evaluations, "axes")]
    else:  # before format 7
        blanks = {"axes": "{}", "skipped": False, "kept": "", "outdated": ""}
        others |= {name: [blank] * count for name, blank in blanks.items()}
    return read_rows(evaluations, Evaluation, **others)


def _read_extremes(group: h5py.Group) -> list[dict[str, Extremes]]:
    texts = read_column(group, "expression")
    table = np.stack([plain_dataset(group, name)[()] for name in Extremes._fields], axis=2)
    return [
        {
            text: Extremes(least, greatest, int(size))
            for text, (least, greatest, size) in zip(texts, row, strict=True)
            if size == size
        }
        for row in table.tolist()
    ]


def _write_arrays(group: h5py.Group, arrays: Mapping[str, np.ndarray]) -> None:
    for name, values in arrays.items():
        array = np.asarray(values)
        group.create_dataset(name, data=array, fletcher32=bool(array.ndim and array.size))


def _read_arrays(group: h5py.Group) -> dict[str, np.ndarray]:
    return {name: np.asarray(plain_dataset(group, name)[()]) for name in group}
