"""A table of data as a template or a user's function sees it."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...errors import InputError

WHOLE = ""
"""Among a table's faults, the key of the one that spoils any use of all its columns at once."""


class Guarded(dict[str, Any]):
    """It lacks the columns that have a bad cell, and raises if they would be missed."""

    def __init__(self, columns: Mapping[str, Any], faults: Mapping[str, str]) -> None:
        super().__init__(columns)
        self._faults = faults

    def _check(self, key: object) -> None:
        if key in self._faults:
            raise InputError(self._faults[str(key)])

    def __missing__(self, key: str) -> Any:
        self._check(key)
        raise KeyError(key)

    def __contains__(self, key: object) -> bool:
        self._check(key)
        return super().__contains__(key)

    def get(self, key: str, default: Any = None) -> Any:
        self._check(key)
        return super().get(key, default)

    def __iter__(self) -> Iterator[str]:
        self._check(WHOLE)
        return super().__iter__()

    def keys(self) -> Any:
        self._check(WHOLE)
        return super().keys()

    def values(self) -> Any:
        self._check(WHOLE)
        return super().values()

    def items(self) -> Any:
        self._check(WHOLE)
        return super().items()
