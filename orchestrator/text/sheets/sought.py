"""What a reader looks for in a table. That is how its header, separator and code page are found."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Protocol

from .grid import Row

HEADER_WITHIN = 200
"""The header is sought in this many rows."""


class Sought(Protocol):
    @property
    def words(self) -> list[str]:
        """Text that the table is likely to hold."""

    @property
    def enough(self) -> int:
        """The likeness of a header that has all that is needed."""

    @property
    def most_cells(self) -> int:
        """Past so many, the table is refused."""

    @property
    def if_too_large(self) -> str:
        """What the user can then do."""

    def find_header(self, rows: Sequence[Row]) -> tuple[int, int]:
        """The likeness of the best row, which is 0 if none will do, and its index."""

    def choices_under(self, heading: str) -> set[str]:
        """The text that this column may hold, where that is known."""

    def no_header(self) -> str:
        """What to tell the user if no row will do."""

    def option(self, name: str, value: str = "") -> str:
        """How the user gives an option, such as the sheet."""


def loose(heading: str) -> str:
    return re.sub(r"[\s_\-\u200b]+", "", unicodedata.normalize("NFKC", heading)).casefold()
