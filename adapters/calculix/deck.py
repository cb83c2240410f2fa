"""Goes through a CalculiX input deck, with the files that it includes."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from orchestrator.errors import DesignFailed, SetupError
from orchestrator.text.numbers import FINITE, read_number

from ..inputs.fixed_width import fixed
from ..inputs.staging import nearby

Line = tuple[Path, int, str]

FIELD_WIDTH = 20
_LONG_FIELD = re.compile(rf"(?<![^,\s=])[-+.\dEeDd]{{{FIELD_WIDTH + 1},}}(?![^,\s])")
_INCLUDED = re.compile(r'INPUT\s*=\s*(?:"([^"]*)"|([^,\s]+))', re.IGNORECASE)
_ENCODING = "latin-1"  # gives back every byte as it came


@dataclass(frozen=True)
class Card:
    """A keyword line and its data, as CalculiX reads them: in capitals, and with no spaces."""

    text: str
    path: Path
    line: int
    data: list[str] = field(default_factory=list)

    @cached_property
    def keyword(self) -> str:
        return _keyword(self.text)

    @cached_property
    def options(self) -> dict[str, str]:
        pairs = (option.partition("=") for option in self.text.split(",")[1:])
        return {name: value for name, _, value in pairs}

    @property
    def rows(self) -> Iterator[list[str]]:
        return (line.rstrip(",").split(",") for line in self.data)

    @property
    def place(self) -> str:
        return f"{self.path.name}, line {self.line}"


def read_cards(folder: Path, deck: Path) -> list[Card]:
    cards: list[Card] = []
    for path, number, line in _lines(folder, deck):
        text = _squeezed(line)
        if not text.startswith("*"):
            if cards:
                cards[-1].data.append(text)
        elif _keyword(text) != "INCLUDE":
            cards.append(Card(text, path, number))
    return cards


def to_number(text: str) -> float:
    """An empty field is 0. So is a bad one, of which CalculiX is the judge."""
    try:
        return float(text.replace("D", "E"))
    except ValueError:
        with suppress(ValueError):
            return read_number(text)
    return 0.0


def shorten_numbers(folder: Path, deck: Path) -> None:
    """Round numbers to fit. CalculiX cuts them off, so 1.234567890123456e-05 becomes 1.23."""
    for path in {path for path, _, line in _lines(folder, deck) if _shortened(line) != line}:
        if not _is_inside(path, folder):
            raise SetupError(
                f"{path} has a number of over {FIELD_WIDTH} characters, which CalculiX would "
                "misread. List the file in `files` and include the copy, which is mended."
            )
        _write(path, map(_shortened, _read(path)))


def replace_data(folder: Path, card: Card, text: str) -> None:
    """Change a card's first line of data, if its file is the run folder's own."""
    lines = _read(card.path) if _is_inside(card.path, folder) else []
    for index in range(card.line, len(lines)):
        if _squeezed(lines[index]) == card.data[0]:
            _write(card.path, [*lines[:index], text, *lines[index + 1 :]])
            return


def write_cards(path: Path, title: str, cards: Iterable[Card]) -> None:
    _write(path, [f"** {title}", *(line for c in cards for line in (c.text, *c.data)), ""])


def _squeezed(line: str) -> str:
    return "".join(line.split()).encode(_ENCODING).upper().decode(_ENCODING)


def _is_inside(path: Path, folder: Path) -> bool:
    return path.parent.resolve().is_relative_to(folder.resolve())


def _read(path: Path) -> list[str]:
    return path.read_bytes().decode(_ENCODING).split("\n")


def _write(path: Path, lines: Iterable[str]) -> None:
    path.unlink(missing_ok=True)  # it may be a link to the user's own file
    path.write_bytes("\n".join(lines).encode(_ENCODING))


def _shortened(line: str) -> str:
    def fit(match: re.Match[str]) -> str:
        with suppress(ValueError):
            if re.fullmatch(FINITE, match[0]):
                return fixed(read_number(match[0]), FIELD_WIDTH).strip()
        return match[0]

    return _LONG_FIELD.sub(fit, line)


def _lines(folder: Path, name: Path, above: tuple[Path, ...] = ()) -> Iterator[Line]:
    """Each line but the comments, with its file and number. Includes start from the run folder."""
    path = folder / name
    if path.resolve() in above:
        raise SetupError(f"{name} includes itself. Remove that *INCLUDE.")
    if not path.is_file():
        raise DesignFailed(
            f"{name} is not in the run folder. List it in `files` or `templates`, "
            f"or write it in an earlier step.{nearby(folder, str(name))}"
        )
    with path.open(encoding=_ENCODING) as file:
        for number, line in enumerate(map(str.strip, file), 1):
            if line and not line.startswith("**"):
                yield path, number, line
                if line[0] == "*" and _keyword(line) == "INCLUDE":
                    yield from _include(folder, line, (*above, path.resolve()))


def _include(folder: Path, card: str, above: tuple[Path, ...]) -> Iterator[Line]:
    if match := _INCLUDED.search(card):
        name = (match[1] or match[2] or "").encode(_ENCODING).decode(errors="surrogateescape")
        yield from _lines(folder, Path(name), above)


def _keyword(card: str) -> str:
    return "".join(card[1:].partition(",")[0].split()).upper()
