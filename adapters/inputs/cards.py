"""Fits each value to its field of a fixed-width card, or refuses where the card is in doubt."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, chain, pairwise, repeat

from orchestrator.text.numbers import parse_number

from .decks import Card, Layout
from .fields import Field, Misfit, Part, joined
from .fixed_width import fixed, nastran

_SETS_WIDTH = re.compile(r"""\b(nastran|fixed|[lr]just|center)\b|["'][^"']*(%-?|:[<>]?)\+?\d""")
_REAL = re.compile(r"-?\d+(?:\.\d+(?:e[-+]\d+)?|e[-+]\d+)")
"""As Python prints one."""
_LONG_REAL = re.compile(r"(-?\d+\.\d{9,}(?:e[-+]\d+)?)")
_REST_OF_NUMBER = re.compile(r"(\.\d*|[eEdD][-+]?\d+|[-+]\d+)(?!\S)")
_NASTRAN_COLUMNS = 72


def with_values_fitted(parts: list[Part], layout: Layout) -> str:
    lines = list(_lines(parts))
    outlines = ["".join(p if isinstance(p, str) else _outline(p) for p in line) for line in lines]
    done = []
    for line, outline, card in zip(lines, outlines, layout(outlines), strict=True):
        done.append(_fitted(line, card) if card and "\0" in outline else joined(line))
    return "\n".join(done)


def _lines(parts: list[Part]) -> Iterator[list[Part]]:
    """Text of several values or lines, as `join` writes, is cut up with the template's own."""
    line: list[Part] = []
    for part in parts:
        if isinstance(part, Field) and not _is_several(part):
            line.append(part)
            continue
        first, *others = (part if isinstance(part, str) else part.text).split("\n")
        line += _with_reals_as_fields(first, part)
        for text in others:
            yield line
            line = _with_reals_as_fields(text, part)
    yield line


def _is_several(field: Field) -> bool:
    return bool(re.search(r"[,\n]|\S\s+\S", field.text))


def _is_one_of_several(field: Field) -> bool:
    return isinstance(field.value, str | list) and field.text != str(field.value)


def _with_reals_as_fields(text: str, part: Part) -> list[Part]:
    if isinstance(part, str) or _SETS_WIDTH.search(part.expression):
        return [text]
    pieces: list[Part] = list(_LONG_REAL.split(text))
    pieces[1::2] = (replace(part, words=(str(real),)) for real in pieces[1::2])
    return pieces


def _outline(field: Field) -> str:
    """A keyword or a card's name may come from a field too."""
    return field.text if re.fullmatch(r"[*/]?[A-Za-z]\w*\*? *", field.text) else "\0"


def _fitted(line: list[Part], card: Card) -> str:
    if not card.widths:
        return _checked(line, card)
    return _between_commas(line, card) if card.is_free else _in_columns(line, card)


def _checked(line: list[Part], card: Card) -> str:
    """Where widths are not known, only a short last value can do without one of its own."""
    for index, part in enumerate(line):
        if isinstance(part, Field) and not _SETS_WIDTH.search(part.expression):
            is_last = card.is_free or not joined(line[index + 1 :]).strip()
            if not is_last or len(part.text) > 8 or isinstance(part.value, float):
                raise Misfit(part, _advice(part, card, card.usual_width))
    return joined(line)


def _between_commas(line: list[Part], card: Card) -> str:
    # Nastran rounds a long free field itself, but reads no further than in a fixed card.
    is_rounded = card.solver == "Nastran"
    has_room = is_rounded and len(joined(line).partition("$")[0].rstrip()) <= _NASTRAN_COLUMNS
    done = ""
    for part in line:
        text = part if isinstance(part, str) else part.text
        if isinstance(part, Field) and _number(part) is not None:
            width = card.widths[min(done.count(","), len(card.widths) - 1)]
            begun = len(re.split(r"[,=\s]", done)[-1])
            text = _spelt(part, card, 24 if has_room else max(width - begun, 2))
        done += text
    return done


def _in_columns(line: list[Part], card: Card) -> str:
    """The blanks after a field may have been counted for the value as it is printed, for a full
    field, or for the template as it looks. All counts that make a sound card have to agree."""
    comment = ""
    for index, part in enumerate(line):
        if isinstance(part, str) and "$" in part:
            data, sign, rest = part.partition("$")
            line, comment = [*line[:index], data], sign + rest + joined(line[index + 1 :])
            break
    fields = [part for part in line if isinstance(part, Field)]
    for field in fields:
        if _is_one_of_several(field):
            raise Misfit(field, _advice(field, card, card.widths[-1]))
    if not fields or any(_number(field) is None and len(field.text) > 20 for field in fields):
        # Several values in one word are sound only if each was given its width.
        for field in fields:
            if not _SETS_WIDTH.search(field.expression) and _REAL.search(field.text):
                raise Misfit(field, _advice(field, card, card.widths[-1]))
        return joined(line) + comment
    readings: dict[tuple[str, ...], str] = {}
    for count in ("printed", "full", "template"):
        if (text := _laid_out(line, card, count)) is not None:
            readings.setdefault(tuple(map(str.strip, _cells(text.rstrip(), card))), text)
    if len(readings) != 1:
        bare = [field for field in fields if not _SETS_WIDTH.search(field.expression)]
        field = (bare or fields)[0]
        width = _cell_at(len(joined(line[: line.index(field)]).expandtabs(8)), card)
        raise Misfit(field, _advice(field, card, width[1] - width[0]))
    return next(iter(readings.values())) + comment


def _laid_out(line: list[Part], card: Card, count: str) -> str | None:
    """The card by one count, or None if that puts two values in a field, or one value in two."""
    done, filled, may_have_moved = "", [], False
    surplus = 0  # the blanks ahead that a value has taken already
    for part, after in zip(line, [*line[1:], ""], strict=True):
        column = len(done.expandtabs(8))
        if isinstance(part, str):
            if part[:surplus].strip():
                return None
            done, surplus = done + part[surplus:], max(surplus - len(part.rstrip("\r")), 0)
            done += "\r" * (part.endswith("\r") and not done.endswith("\r"))
            for word in re.finditer(r"\S+", done.expandtabs(8)[column:]) if may_have_moved else ():
                start, end = _cell_at(column + word.start(), card)
                beyond = word[0][end - column - word.start() :]
                is_mark = end == _NASTRAN_COLUMNS and beyond.startswith(("+", "*"))  # continuation
                if beyond and not is_mark and len(word[0]) <= end - start:
                    return None
            continue
        text, is_sized = part.text, bool(_SETS_WIDTH.search(part.expression))
        start, end = _cell_at(column + len(text) - len(text.lstrip()), card)
        fits = column + len(text.rstrip()) <= end
        if surplus or (is_sized and not fits and _number(part) is not None):
            return None
        if rest := _REST_OF_NUMBER.match(after if isinstance(after, str) and not is_sized else ""):
            if column + len(text + rest[0]) > end:  # as in {{ n }}.0 or {{ E }}+9
                return None
        elif not is_sized and (count != "printed" or not fits or _spelt(part, card, 24) != text):
            surplus = end - column - len(part.source) if count == "template" else 0
            sign = done.expandtabs(8)[start:].strip()
            if surplus < 0 or sign not in ("", "-", "+"):
                return None
            if len(text := sign + _spelt(part, card, end - start - len(sign))) > end - start:
                return None
            done, text = done.expandtabs(8)[:start], text.rjust(end - start)
        may_have_moved |= not is_sized
        filled.append((start, end, text.strip() + (rest[0] if rest else "")))
        done += text
    for start, end, text in filled:
        cell = done.expandtabs(8)[start:end].strip()
        if len(text) <= end - start and not cell.endswith(text):
            return None
        if " " in cell and " " not in text:
            return None
    return done


def _edges(card: Card) -> Iterator[int]:
    return accumulate(chain(card.widths, repeat(card.widths[-1])), initial=0)


def _cell_at(column: int, card: Card) -> tuple[int, int]:
    return next(cell for cell in pairwise(_edges(card)) if cell[1] > column)


def _cells(text: str, card: Card) -> Iterator[str]:
    text = text.expandtabs(8)
    for start, end in pairwise(_edges(card)):
        if start >= len(text):
            return
        yield text[start:end]


def _number(field: Field) -> float | None:
    return parse_number(field.text.strip())


def _spelt(field: Field, card: Card, width: int) -> str:
    """The value in at most `width` characters. Text is left as it is."""
    text, number = field.text.strip(), _number(field)
    lacks_point = card.solver == "Nastran" and _REAL.fullmatch(text) and "." not in text
    if number is None or (len(text) <= width and not lacks_point):
        return text
    try:
        return (nastran if card.solver == "Nastran" else fixed)(number, width).strip()
    except (ArithmeticError, TypeError):
        raise Misfit(field, f"gives {text}, which does not fit in {width} characters.") from None


def _advice(field: Field, card: Card, width: int) -> str:
    size = f"of {width} characters" if card.widths else f"(usually {width} characters)"
    fault = (
        f"gives {field.text.strip()[:30]!r}, which may not keep to its {card.solver} field {size}."
    )
    name = f"fixed({width})"
    if card.solver == "Nastran":
        name = "nastran" if width == 8 else f"nastran({width})"
    if isinstance(field.value, str) and _SETS_WIDTH.search(field.expression):
        return f"{fault} End each real of the card with `| {name}`, and count its columns again."
    if _is_one_of_several(field) or (not field.is_lookup and isinstance(field.value, str)):
        each = f"`| map('fixed', {width}) | join`"
        return f"{fault} Write each real with `| {name}`, or a list with {each}."
    whole = field.source.replace(field.expression, f'"%{width}s" | format({field.expression})', 1)
    wanted = field.with_filter(name) if isinstance(field.value, float) else whole
    return f"{fault} Write {wanted}, with no blanks to pad it."
