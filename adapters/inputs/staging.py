"""Finds the user's files, and puts them in the run folder."""

import os
import shutil
import stat
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from orchestrator.errors import InputError, near_match, within


def locate(source: Path, name: str) -> Path:
    """The path of a file that the study names, which has to exist."""
    path = source / os.path.expanduser(name)  # noqa: PTH111 (Path's own raises on "~name")
    if not path.exists():
        raise InputError(f"{name!r} was not found in {source}.{nearby(source, name)}")
    return path


def nearby(source: Path, name: str) -> str:
    """A sentence, with a space in front, that offers a file of a similar name; or ""."""
    wanted = source / name
    match = near_match(wanted.name, (path.name for path in wanted.parent.glob("*")))
    return f" Did you mean {name.rstrip('/').removesuffix(wanted.name) + match!r}?" if match else ""


def landing(source: Path, name: str) -> Path:
    """Where a file goes, relative to the run folder."""
    base = os.path.normpath(source.absolute())
    path = Path(os.path.normpath(base / locate(source.absolute(), name)))
    return path.relative_to(base) if path.is_relative_to(base) else Path(path.name)


def check_files(source: Path, files: Sequence[str]) -> dict[Path, str]:
    """Check a `files` setting, and return the name that lands at each place."""
    taken: dict[Path, str] = {}
    for index, name in enumerate(files):
        with within("files", index):
            if source.resolve().is_relative_to(locate(source, name).resolve()):
                raise InputError(
                    f"{name!r} holds the whole study, so its results would be copied too. "
                    "List the files and sub-folders that the solver needs."
                )
            claim(taken, landing(source, name), name)
    return taken


def claim(taken: dict[Path, str], place: Path, name: str) -> None:
    if place in taken:
        raise InputError(f"{taken[place]!r} and {name!r} would both become {str(place)!r}")
    taken[place] = name


def listed_files(source: Path, files: Sequence[str], results: Collection[Path] = ()) -> list[Path]:
    return [path for path, _ in _contents(source, files, results) if path.is_file()]


def copy_files(
    source: Path, files: Sequence[str], folder: Path, results: Collection[Path] = ()
) -> None:
    """Copy files and folders. In a folder, `results` are left over from a manual run."""
    check_files(source, files)
    for path, place in _contents(source, files, results):
        target = own_place(folder, place)
        if path.is_dir():
            target.mkdir(parents=True, exist_ok=True)
        else:
            shutil.copyfile(path, _make_way(target))
            _copy_mode(path, target)


def own_place(folder: Path, place: Path) -> Path:
    """The path of a file in the run folder, unless a link on the way leads out of it."""
    target = folder / place
    if not target.parent.resolve().is_relative_to(folder.resolve()):
        raise InputError(
            f"{place} would be written outside the run folder, through a link that an earlier step "
            "made. Have that step copy the folder, or list the folder in `files`."
        )
    return target


def write_like(original: Path, target: Path, data: bytes) -> None:
    _make_way(target).write_bytes(data)
    _copy_mode(original, target)


def _contents(
    source: Path, files: Sequence[str], results: Collection[Path]
) -> Iterator[tuple[Path, Path]]:
    """Each file and folder, with its place in the run folder."""

    def walk(path: Path, place: Path, above: tuple[Path, ...]) -> Iterator[tuple[Path, Path]]:
        if path.resolve() in above:  # a link that leads in a circle
            return
        yield path, place
        for child in sorted(path.iterdir()) if path.is_dir() else ():
            wanted = child.name != "__pycache__" and place / child.name not in results
            if wanted and (child.is_file() or child.is_dir()):
                yield from walk(child, place / child.name, (*above, path.resolve()))

    for name in files:
        yield from walk(locate(source, name), landing(source, name), (source.resolve(),))


def _make_way(target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)  # it may be a link to the user's own file
    return target


def _copy_mode(original: Path, target: Path) -> None:
    target.chmod(original.stat().st_mode & 0o777 | stat.S_IWUSR)
