"""A problem's tables of data, such as test curves."""

import ast
import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from operator import length_hint
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError, suggest, within
from ..text.numbers import MARKS
from ..text.sheets.columns import DataColumns, matching, read_columns
from .expressions.expression import Expression
from .names import check_name, is_constant

_FILE_KEYS = ("file", "sheet", "decimal")
_TOO_LARGE = f"a table may have {limits.DATA_VALUES:,} values. Thin it out."


def parse_data(
    data: Mapping[str, Any], taken: Collection[str], expressions: Iterable[Any]
) -> dict[str, DataColumns]:
    """Each table as its columns. Those that the `expressions` use must be whole."""
    if not isinstance(data, Mapping):
        raise InputError('give each table a name, as in test = "tensile.csv".')
    parsed, used = {}, keys_in(expressions) if data else []
    for name, table in data.items():
        with within(name):
            check_name(name, taken)
            keys = [key for base, key in used if base == name]
            file = _as_file(table)
            parsed[name] = _read(file, keys) if file else _given(table, keys)
            if sum(map(len, parsed[name].values())) > limits.DATA_VALUES:
                raise InputError(_TOO_LARGE)
    return parsed


def from_folder(data: Any, folder: str | os.PathLike[str]) -> Any:
    """The same tables, with relative paths starting from `folder`."""
    if not isinstance(data, Mapping):
        return data
    moved = dict(data)
    for name, table in data.items():
        if file := _as_file(table):
            moved[name] = {**file, "file": os.path.join(folder, file["file"])}  # noqa: PTH118
    return moved


def _as_file(table: Any) -> Mapping[str, Any] | None:
    table = table if isinstance(table, Mapping) else {"file": table}
    return table if isinstance(table.get("file"), str | os.PathLike) else None


def _read(file: Mapping[str, Any], used: list[str]) -> DataColumns:
    for key in file.keys() - {*_FILE_KEYS}:
        raise InputError(f"unknown key. {suggest(str(key), _FILE_KEYS)}", (key,))
    if file.get("decimal") not in (None, *MARKS):
        raise InputError('expected "point" or "comma".', ("decimal",))
    if not isinstance(file.get("sheet", ""), str):
        raise InputError("give the sheet's name, in quotes.", ("sheet",))
    return read_columns(file["file"], used, file.get("sheet"), MARKS.get(file.get("decimal", "")))


def _given(table: Any, used: list[str]) -> DataColumns:
    if isinstance(table, DataColumns):
        return table
    if not hasattr(table, "items") or not len(given := dict(table.items())):
        raise InputError("give a table's file, or a dict of its columns.")
    if sum(map(length_hint, given.values())) > limits.DATA_VALUES:
        raise InputError(_TOO_LARGE)
    headings = list(given)
    given |= {k: given[headings[i[0]]] for k in used if len(i := matching(k, headings)) == 1}
    columns = DataColumns()
    for key, column in given.items():
        values = np.asarray(column, dtype=object).tolist()
        if isinstance(values, list) and is_constant(values):
            columns[str(key)] = np.asarray(values).tolist()
            continue
        cause = _fault_in(values)
        if str(key) in used or not isinstance(values, list):
            raise InputError(cause, (str(key),))
        columns.leave_out(str(key), values, f"column {key!r}: {cause}")
    if not columns:
        raise InputError(cause, (str(key),))
    return columns


def _fault_in(column: Any) -> str:
    rule = "a column is a list of finite numbers, or of text."
    for row, cell in enumerate(column if isinstance(column, list) else (), 1):
        if not is_constant([column[0], cell]):
            return f"row {row} has {cell!r:.60}, but {rule}"
    return rule


def keys_in(expressions: Iterable[Any]) -> list[tuple[str, str]]:
    """Each name and its key, as in test['strain']."""
    used = []
    for text in expressions:
        with suppress(InputError):  # it is reported where the expression is parsed
            for node in ast.walk(Expression.parse(text).tree):
                match node:
                    case ast.Subscript(ast.Name(table), ast.Constant(str(column))):
                        used.append((table, column))
    return list(dict.fromkeys(used))
