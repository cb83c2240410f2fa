"""Dakota's parameters file, which we write, and its results file, which we read."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from orchestrator.errors import DesignFailed, SetupError
from orchestrator.text.numbers import NUMBER, read_number, read_slope

_APREPRO_HEADERS = {
    "variables": "DAKOTA_VARS",
    "functions": "DAKOTA_FNS",
    "derivative_variables": "DAKOTA_DER_VARS",
    "analysis_components": "DAKOTA_AN_COMPS",
    "eval_id": "DAKOTA_EVAL_ID",
    "metadata": "DAKOTA_METADATA",
}


def descriptors(name: str, length: int | None) -> list[str]:
    """Numbered from 1, as Dakota numbers the elements of a field."""
    return [name] if length is None else [f"{name}_{i}" for i in range(1, length + 1)]


def spread(names: Sequence[str], values: Mapping[str, Any]) -> dict[str, Any]:
    """An entry for each single value, and for each element of a list, row by row."""
    entries: dict[str, Any] = {}
    for name in names:
        elements = np.array(values[name], dtype=object)
        tags = descriptors(name, elements.size if elements.ndim else None)
        if taken := sorted(entries.keys() & tags):
            raise SetupError(f"two parameters would be called {taken[0]!r}. Rename one.")
        entries.update(zip(tags, elements.flat, strict=True))
    return entries


def parameters_text(
    variables: Mapping[str, Any],
    continuous: Collection[str],
    responses: Sequence[str],
    components: Sequence[tuple[str, str]],
    id: int,
    aprepro: bool,
    gradients: Collection[str] = (),
) -> str:
    """The `continuous` variables are the derivative variables. A component is a driver and a text.

    A response's request is 1 for its value, plus 2 if it is among the `gradients`.
    """

    def line(tag: str, value: Any) -> str:
        # Dakota's own columns, for drivers that read fixed fields.
        text = _as_text(tag, value, aprepro)
        if not aprepro:
            return f"{'':21}{text:>22} {tag}\n"
        field = f"{'':21}{text}" if isinstance(value, str) else f"{text:>22}"
        return f"{'':20}{{ {tag:15} = {field} }}\n"

    def header(tag: str, value: int) -> str:
        return line(_APREPRO_HEADERS[tag] if aprepro else tag, value)

    places = [(place, name) for place, name in enumerate(variables, 1) if name in continuous]
    blocks = {
        "variables": variables,
        "functions": {
            f"ASV_{i}:{name}": 1 + 2 * (name in gradients) for i, name in enumerate(responses, 1)
        },
        "derivative_variables": {
            f"DVV_{i}:{name}": place for i, (place, name) in enumerate(places, 1)
        },
        "analysis_components": {f"AC_{i}:{d}": text for i, (d, text) in enumerate(components, 1)},
    }
    lines = []
    for title, block in blocks.items():
        lines += [header(title, len(block)), *(line(tag, value) for tag, value in block.items())]
    return "".join([*lines, header("eval_id", id), header("metadata", 0)])


def _as_text(tag: str, value: Any, aprepro: bool) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, float):
        return f"{value:.15e}"
    if not isinstance(value, str):
        raise SetupError(f"{tag!r} is a table. Pass one column of it, named in [derived].")
    if not value.isprintable() or (aprepro and '"' in value):
        raise SetupError(f"a parameters file cannot hold {tag} = {value!r}. Use plainer text.")
    return f'"{value}"' if aprepro else value


def read_results(
    text: str, responses: Mapping[str, str], file: str, in_order: bool
) -> dict[str, tuple[float, int]]:
    """The value and the line for each tag. `responses` maps each tag to its response's name.

    Values that all have labels may come in any order, unless they must be `in_order`.
    """
    if text.lstrip().lower().startswith("fail"):
        raise DesignFailed(f"{file} says {' '.join(text[:200].split())!r}")
    entries = _entries(text, responses, file)
    if len(entries) != len(responses):
        raise DesignFailed(
            f"{file} has {len(entries)} value(s), and `responses` names {len(responses)}"
        )
    meant = _tags_meant([label for _, _, label in entries], responses)
    is_labelled = {tags[0] for tags in meant if len(tags) == 1} == responses.keys()
    order = [tags[0] for tags in meant] if is_labelled and not in_order else list(responses)
    found = {}
    for name, tags, (word, line, label) in zip(order, meant, entries, strict=True):
        # Dakota ignores labels, but this one shows that two outputs would be swapped.
        if tags and name not in tags:
            raise SetupError(
                f"{file}, line {line}, gives {label!r} where `responses` has {name!r}. "
                "List the responses in the driver's order."
            )
        try:
            found[name] = read_number(word), line
        except ValueError as error:
            raise DesignFailed(f"response {name!r}: {error} ({file}, line {line})") from None
    return found


def _tags_meant(labels: Sequence[str], responses: Mapping[str, str]) -> list[list[str]]:
    """The tags that each label may stand for, whatever its capitals and punctuation."""
    spellings: dict[str, list[str]] = {}
    for tag, name in responses.items():
        for spelling in {_bare(tag), _bare(name)} - {""}:
            spellings.setdefault(spelling, []).append(tag)
    return [[label] if label in responses else spellings.get(_bare(label), []) for label in labels]


def _bare(label: str) -> str:
    return re.sub(r"[\W_]", "", label).casefold()


def read_gradients(text: str, count: int, size: int) -> list[list[float]]:
    """The first `count` lists in single brackets, each of `size` numbers; or a ValueError."""
    lists = re.findall(r"\[([^][]*)]", re.split(r"\[\s*\[", text)[0])
    if len(lists) < count or (count and len(lists) > count):
        raise ValueError(f"has {len(lists)} gradient(s), and {count} were asked for")
    rows = [[read_slope(word) for word in words.split()] for words in lists[:count]]
    if wrong := next((len(row) for row in rows if len(row) != size), None):
        raise ValueError(f"has a gradient of {wrong} numbers, for {size} continuous variables")
    return [row or [np.nan] * size for row in rows]


def _entries(text: str, responses: Collection[str], file: str) -> list[tuple[str, int, str]]:
    """Each value with its line and label. Gradients and Hessians follow in brackets."""
    entries: list[tuple[str, int, str]] = []
    for line, words in enumerate(text.splitlines(), 1):
        for word in words.split():
            if word.startswith("["):
                return entries
            if NUMBER.fullmatch(word) and word not in responses:
                entries.append((word, line, ""))
            elif entries and not entries[-1][2]:
                entries[-1] = (*entries[-1][:2], word)
            else:
                raise DesignFailed(f"{word[:40]!r} is not a number ({file}, line {line})")
    return entries
