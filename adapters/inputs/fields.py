"""A filled-in template as its own text and its fields, so that each can suit its place."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Field:
    value: Any
    words: tuple[str, ...]
    """The value as it is printed: one word, unless the `words` filter made several."""
    source: str
    """As the template has it, delimiters and all."""
    expression: str
    line: int
    is_lookup: bool
    """Whether it only names a value. Other text may be syntax that the template built."""

    @property
    def text(self) -> str:
        return " ".join(self.words)

    def with_filter(self, name: str) -> str:
        value = self.expression if self.is_lookup else f"({self.expression})"
        return self.source.replace(self.expression, f"{value} | {name}", 1)


Part = str | Field


class Misfit(Exception):
    """A field cannot be written in its place so that the solver is sure to read its value."""

    def __init__(self, field: Field, advice: str) -> None:
        super().__init__(f"{field.source} {advice}")
        self.line = field.line


def joined(parts: list[Part]) -> str:
    return "".join(part if isinstance(part, str) else part.text for part in parts)
