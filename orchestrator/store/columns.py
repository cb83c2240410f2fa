"""Lists of dataclasses as groups of row-aligned HDF5 datasets."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

import h5py
import numpy as np

_LONG_TEXT = {"reason", "log_tail", "warnings", "parameters", "outputs"}


def write_column(group: h5py.Group, name: str, values: Sequence[Any], kind: type) -> None:
    """Every column has a checksum but those of long text, which HDF5 cannot give one."""
    if kind in (int, float, bool):
        data = np.array(values, dtype=kind)
    else:
        encoded = [value.encode(errors="backslashreplace") for value in values]
        if name in _LONG_TEXT:
            cleaned = [value.replace(b"\0", b"") for value in encoded]
            group.create_dataset(name, data=np.array(cleaned, dtype=h5py.string_dtype()))
            return
        data = np.array(encoded, dtype=h5py.string_dtype(length=max([16, *map(len, encoded)])))
    checksum = {"chunks": data.shape, "fletcher32": True} if len(data) else {}
    group.create_dataset(name, data=data, **checksum)


def read_column(group: h5py.Group, name: str) -> list[Any]:
    dataset = plain_dataset(group, name)
    if h5py.check_string_dtype(dataset.dtype):
        return [value.decode(errors="replace") for value in dataset[()].tolist()]
    return list(dataset[()].tolist())


def plain_dataset(group: h5py.Group, name: str) -> h5py.Dataset:
    dataset = member(group, name)
    if dataset.external or dataset.is_virtual:
        raise ValueError(f"{dataset.name} keeps its data in another file")
    return dataset


def member(group: h5py.Group, name: str) -> Any:
    """A file from someone else must not lead us into other files."""
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise ValueError(f"{group.name.rstrip('/')}/{name} is missing")
    return group[name]


def write_rows(
    group: h5py.Group, kind: type, rows: Sequence[Any], skip: Iterable[str] = ()
) -> None:
    for field in fields(kind):
        if field.name not in skip:
            values = [getattr(row, field.name) for row in rows]
            write_column(group, field.name, values, field.type)  # type: ignore[arg-type]


def read_rows(group: h5py.Group, kind: type, **others: Sequence[Any]) -> list[Any]:
    """`others` are the columns that the group does not hold."""
    columns = [
        others[field.name] if field.name in others else read_column(group, field.name)
        for field in fields(kind)
    ]
    return [kind(*row) for row in zip(*columns, strict=True)]
