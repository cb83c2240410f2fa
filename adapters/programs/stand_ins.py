"""Puts the study's programs in a run folder, so that nothing written there reaches the originals.

| The program | In the run folder |
|---|---|
| A script | A copy |
| A script that may look beside its real path | While it runs, a link to a copy in a *view* |
| A binary | A two-line script that starts it in place, where it finds its libraries |

A view is a stand-in for the study's folder, outside the run folder, made mostly of links.
"""

import os
import re
import shlex
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..inputs.staging import own_place
from .python_modules import with_local_imports

SCRIPTS = (".awk", ".bash", ".jl", ".js", ".lua", ".m", ".pl", ".py", ".r", ".rb", ".sh", ".tcl")

_LOOKS_BESIDE = re.compile(
    r"real_?(path|bin)|readlink|resolve|abs_path|normalize|\bimport|\brequire|__dir", re.IGNORECASE
)
_LIBRARY = re.compile(r"\.(so(\.\d+)*|dylib)$")
_SMALL_BYTES = 1 << 20
_LEVELS_ABOVE = 2
"""How far above the study's folder a view reaches, for paths such as ../../common."""


@contextmanager
def programs_in(folder: Path, source: Path, words: list[str]) -> Iterator[dict[str, str]]:
    """Gives the word to call each program by. It leaves copies of the scripts that ran."""
    shutil.rmtree(_view_root(folder), ignore_errors=True)
    try:
        yield {word: _callable(word, source, folder) for word in words}
    finally:
        with suppress(OSError):  # a record is not worth a run
            _close_view(folder, source, words)
        scripts = [source / word for word in words if _is_script(source / word)]
        modules = [file for path in scripts for file in with_local_imports(path, path.parent)]
        keep_scripts(modules, source, folder)


def _callable(word: str, source: Path, folder: Path) -> str:
    """Make a program of the study's callable from the run folder, and return the word for it."""
    if Path(word).is_absolute() or ".." in Path(word).parts:
        return str(source / word)
    original, target = source / word, folder / word
    if target.exists() and (target.is_symlink() or not _is_unchanged(target, original)):
        return word  # it is listed, or an earlier step wrote it
    own_place(folder, Path(word)).unlink(missing_ok=True)
    target.parent.mkdir(parents=True, exist_ok=True)
    if not _is_script(original) and not _LIBRARY.search(word):
        target.write_text(f'#!/bin/sh\nexec {shlex.quote(str(original))} "$@"\n', "utf-8")
        target.chmod(0o755)
    elif _is_script(original) and _LOOKS_BESIDE.search(text := original.read_text("latin-1")):
        target.symlink_to(_in_view(original.resolve(), text, source.resolve(), folder))
    else:
        _copy(original, target)
    return word


def keep_scripts(scripts: Iterable[Path], source: Path, folder: Path) -> None:
    """Copy those within the study's folder to their places in the run folder, if these are free."""
    for script in scripts:
        with suppress(OSError, ValueError):  # a record is not worth a run
            place = Path(os.path.normpath(script.absolute())).relative_to(source.absolute())
            if not os.path.lexists(target := own_place(folder, place)):
                _copy(script, target)


def _in_view(script: Path, text: str, source: Path, folder: Path) -> Path:
    """Copy a script to the view, with its neighbours.

    Small files that it names are copied too, since it may write to them.
    """
    named = set(re.findall(r"[\w.+-]+", text))
    top = source if script.is_relative_to(source) else script.parent
    real = [parent for parent in script.parents if parent.is_relative_to(top)]
    for directory in reversed([*real, *top.parents[:_LEVELS_ABOVE]]):
        stand_in = _view_root(folder) / directory.relative_to(directory.anchor)
        if stand_in.is_symlink():
            stand_in.unlink()
        stand_in.mkdir(parents=True, exist_ok=True)
        with suppress(PermissionError):
            for name in os.listdir(directory):  # noqa: PTH208 (most names need no Path)
                if (name in named or directory in real) and name != "__pycache__":
                    _stand_in(directory / name, stand_in / name, name in named)
    copy = _view_root(folder) / script.relative_to(script.anchor)
    copy.unlink(missing_ok=True)
    _copy(script, copy)
    return copy


def _stand_in(original: Path, target: Path, is_named: bool) -> None:
    if os.path.lexists(target):
        return
    is_small = is_named and original.is_file() and original.stat().st_size < _SMALL_BYTES
    if is_small and os.access(original, os.R_OK) and not _is_binary(original):
        _copy(original, target)
    else:
        target.symlink_to(original)


def _close_view(folder: Path, source: Path, words: list[str]) -> None:
    """Replace the links to it by copies, and keep what scripts wrote beside themselves."""
    if not (view := _view_root(folder)).exists():
        return
    for link in (folder / word for word in words):
        if link.is_symlink() and (script := link.readlink()).is_relative_to(view):
            link.unlink()
            shutil.copy2(script, link)
    study = view / source.resolve().relative_to(source.anchor)
    for parent, _, names in os.walk(study):
        for path in (Path(parent, name) for name in names if "__pycache__" not in parent):
            place = path.relative_to(study)
            is_new = not path.is_symlink() and not _is_unchanged(path, source / place)
            with suppress(ValueError):
                if is_new and not os.path.lexists(target := own_place(folder, place)):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    shutil.move(path, target)
    shutil.rmtree(view)


def _view_root(folder: Path) -> Path:
    return folder.absolute().with_name(f".{folder.name}.view")


def _is_script(path: Path) -> bool:
    is_small = path.suffix.lower() in SCRIPTS or path.stat().st_size < _SMALL_BYTES
    return is_small and not _is_binary(path)


def _is_binary(path: Path) -> bool:
    with path.open("rb") as file:
        return b"\0" in file.read(64)


def _is_unchanged(copy: Path, original: Path) -> bool:
    """Copies made here keep their time of change. Those of `files` and `templates` do not."""
    stats = [path.stat() for path in (copy, original) if path.exists()]
    return len(stats) == 2 and len({(stat.st_size, stat.st_mtime_ns) for stat in stats}) == 1


def _copy(original: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy2(original, target)
    target.chmod(target.stat().st_mode & 0o777 | 0o200)
