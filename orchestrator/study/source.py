"""The text of a study file: reading it, overriding keys, and pointing at lines in it."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError, Place, near_match
from ..text.encodings import decode, detect_encoding
from .settings import ProblemTable

_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_DOTTED = rf"\s*({_KEY}(?:\s*\.\s*{_KEY})*)\s*"
_COMMENT = re.compile(r"""("(?:[^"\\]|\\.)*"?|'[^']*'?)|#.*""")
"""Or, in its group, a string, where # starts no comment."""
_GARBLED = re.compile(
    r"(?<![A-Za-z])[^\0-\x7f]{2,}(?![A-Za-z])|[\u0192\ufffd]"
    r"|[³¹£¥¯¾¼][a-zà-ÿ]|[a-z][¿¾þ]|[a-z]{3}[³¹]|œæ"
)
"""What cp1252 makes of a word in another alphabet, or of the letters of cp1250 that it lacks."""


@dataclass(frozen=True)
class Source:
    path: Path
    text: str = ""
    """Empty for a study that was built in code."""
    overrides: Sequence[str] = ()

    @classmethod
    def read(cls, path: Path, overrides: Sequence[str] = ()) -> "Source":
        if (path / "study.toml").is_file():
            path /= "study.toml"
        try:
            with path.open("rb") as file:
                data = file.read(limits.STUDY_FILE_BYTES + 1)
        except OSError as error:
            match = near_match(path.name, (other.name for other in path.parent.glob("*.toml")))
            hint = f"Did you mean {match!r}?" if match else "`orchestrator init` makes one."
            raise InputError(f"{path}: cannot read the study: {error.strerror}. {hint}") from None
        if len(data) > limits.STUDY_FILE_BYTES:
            raise InputError(
                f"{path}: a study file may have {limits.STUDY_FILE_BYTES:,} bytes. "
                "Keep bulky data in files of their own."
            )
        text = re.sub(r"\r\n?", "\n", decode(data))
        if detect_encoding(data) == "cp1252":
            _check_alphabet(path, text)
        return cls(path, text or "\n", tuple(overrides))

    def tables(self) -> dict[str, Any]:
        tables = parse_toml(self.text)
        for override in self.overrides:
            _apply(tables, override)
        return tables

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Put the file and line in front of any InputError raised in the block."""
        try:
            yield
        except InputError as error:
            if not self.text:
                raise
            place = error.place
            if place and place[0] in ProblemTable.model_fields and not self._line(place[:1]):
                place = ("problem", *place)
            message = f"{self._where(place)}: {InputError(error.message, place)}"
            raise type(error)(message) from None

    def _where(self, place: Place) -> str:
        for override in self.overrides:
            keys = _override_place(override)
            if place and place[: len(keys)] == keys[: len(place)]:
                return f"--set {override}"
        line = self._line(place)
        return f"{self.path}, line {line}" if line else str(self.path)

    def _line(self, place: Place) -> int | None:
        """The line whose key has the most in common with `place`."""
        best, line = 0, None
        for number, keys in _keys_by_line(self.text):
            shared = min(len(keys), len(place))
            if keys[:shared] == place[:shared] and shared > best:
                best, line = shared, number
        return line


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("the lists or tables are nested too deep.") from None
    except ValueError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip()[:120] if found else ""
        hint = ""
        if re.search("[\u2018\u2019\u201c\u201d\u00a0]", line):
            hint = " Replace curly quotes and no-break spaces with plain ones."
        elif line.startswith("```"):
            hint = " Remove the lines of backticks, which came with the copied text."
        elif "\\" in line:
            hint = " Put a regex or a Windows path in 'single quotes'."
        raise InputError(f"not valid TOML: {error}.{hint}\n    {line}".rstrip()) from None


def _check_alphabet(path: Path, text: str) -> None:
    """A garbled choice or constant would reach the solver, and equal no text in a template."""
    for number, line in enumerate(text.split("\n"), 1):
        if _GARBLED.search(_COMMENT.sub(r"\1", line)):
            raise InputError(
                f"{path}, line {number}: this is not UTF-8, and as Windows-1252 it reads "
                f"{line.strip()!r:.120}. Save the file as UTF-8."
            )


def _keys_by_line(text: str) -> Iterator[tuple[int, Place]]:
    def split(dotted: str) -> Place:
        return tuple(key.strip("\"'") for key in re.findall(_KEY, dotted))

    table: Place = ()
    repeats: dict[str | int, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(rf"\s*(\[\[?){_DOTTED}\]\]?\s*(#|$)", line):
            first, *rest = split(header[2])
            if header[1] == "[[" and not rest:
                repeats[first] = repeats.get(first, -1) + 1
            table = (first, repeats[first], *rest) if first in repeats else (first, *rest)
            yield number, table
        elif assignment := re.match(rf"{_DOTTED}=", line):
            yield number, table + split(assignment[1])


def _override_place(override: str) -> Place:
    keys = re.split(r"[.\[]", override.partition("=")[0].strip().replace("]", ""))
    return tuple(int(key) - 1 if key.isdecimal() else key for key in keys)


def _apply(tables: dict[str, Any], override: str) -> None:
    """A step is reached by its name, or by its number from 1."""
    key, equals, text = override.partition("=")
    if not (equals and key.strip()):
        raise InputError(f"--set {override}: write KEY=VALUE, as in --set search.q=8.")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        value = text
    *path, last = _override_place(override)
    target: Any = tables
    try:
        for part in path:
            if isinstance(target, list) and isinstance(part, str):
                target = next(item for item in target if item.get("name") == part)
            else:
                target = target[part] if isinstance(part, int) else target.setdefault(part, {})
        if -1 in (*path, last):
            raise IndexError
        target[last] = value
    except (AttributeError, LookupError, StopIteration, TypeError):
        raise InputError(
            f"--set {override}: the study has no table there. "
            "Reach a step by its name or its number from 1, as in steps.solve.timeout=1h."
        ) from None
