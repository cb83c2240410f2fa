"""The files that a command or a deck names by a full path, or from `{{ study_dir }}`.

A mention is such a path, with "{study_dir}" and "{name}" for its fields.
"""

import glob
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

_FIELD = re.compile(r"(?:\{\{|<<)-?\s*(\w+)\s*-?(?:\}\}|>>)")
_START = r"(?:\{study_dir\}|(?<![\w./:})*$~-]))/"
_PATH = re.compile(
    rf"""(?P<quote>["'])(?P<quoted>{_START}[^"'\n]*)(?P=quote)|(?P<bare>{_START}[^\s"'`;|&<>(),=]+)"""
)
_WRITES = re.compile(
    r"(?:>|(?:^|\s)(?:-o|--?out(?:put)?|--?log(?:file)?)[\s=]"
    r"|(?:^|[;|&(\s])(?:touch|mkdir|rm|rmdir|tee|flock|cd|ls|test|\[)\s[^;|&]*)\s*$"
)
_COPIES = re.compile(r"(?:^|[;|&(\s])(?:cp|mv|ln|rsync)\s[^;|&]*$")
_INCLUDE = re.compile(r"include|\bmerge\b|/input", re.IGNORECASE)
_NOT_FILES = ("/dev/", "/proc/", "/sys/")
_MOST_FILES = 1000


def mentions_in(text: str, is_deck: bool) -> tuple[list[str], list[str]]:
    """Those that it may read, and those that it writes.

    Outside a command or a deck, a full path counts only on a line that includes it.
    """
    read, written = list[str](), list[str]()
    for found in re.finditer(r"^.*/.*", text, re.MULTILINE):
        line = re.sub(r"""["'](\{study_dir\})["']""", r"\1", _FIELD.sub(r"{\1}", found[0]))
        for match in _PATH.finditer(line) if is_deck or _INCLUDE.search(line) else ():
            before, path = (
                line[max(match.start() - 200, 0) : match.start()],
                match["quoted"] or match["bare"],
            )
            is_last = re.match(r"\s*($|[;|&)])", line[match.end() : match.end() + 50])
            is_written = _WRITES.search(before) or (is_last and _COPIES.search(before))
            (written if is_written else read).append(path)
    return list(dict.fromkeys(read)), list(dict.fromkeys(written))


def texts_in(setting: Any) -> Iterator[str]:
    """A step's settings, as lines of a command."""
    if isinstance(setting, str):
        yield setting
    elif isinstance(setting, list) and all(isinstance(word, str) for word in setting):
        yield " ".join(
            f'"{w}"' if re.fullmatch(_START + ".* .*", _FIELD.sub(r"{\1}", w)) else w
            for w in setting
        )
    elif isinstance(setting, list | dict):
        for part in setting.values() if isinstance(setting, dict) else setting:
            yield from texts_in(part)


def paths_of(mention: str, values: Mapping[str, Sequence[Any]]) -> list[Path]:
    """For all the `values` that its fields can have. There are none if a field has no such list."""
    names = list(dict.fromkeys(re.findall(r"\{(\w+)\}", mention)))
    if mention.startswith(_NOT_FILES) or "$" in mention or not values.keys() >= {*names}:
        return []
    paths = []
    for chosen in itertools.islice(itertools.product(*map(values.__getitem__, names)), _MOST_FILES):
        fields = dict(zip(names, map(str, chosen), strict=True))
        path = re.sub(r"\{(\w+)\}", lambda m: glob.escape(fields[m[1]]), mention)  # noqa: B023
        plain = re.sub(r"\{(\w+)\}", lambda m: fields[m[1]], mention)  # noqa: B023
        is_pattern = (
            "*" in mention and mention.startswith("{study_dir}/") and mention.count("/") > 1
        )
        paths += sorted(glob.glob(path))[:_MOST_FILES] if is_pattern else [plain]  # noqa: PTH207
    return [Path(path) for path in paths if "\0" not in path and "*" not in path]


def files_in(folder: Path) -> list[Path]:
    """Of a folder that is named. One with very many is taken for a place to work in."""
    files = (p for p in folder.rglob("*") if p.is_file() and "__pycache__" not in p.parts)
    found = list(itertools.islice(files, _MOST_FILES + 1))
    return sorted(found) if len(found) <= _MOST_FILES else []
