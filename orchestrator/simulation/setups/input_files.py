"""The files that a step's results depend on, and their checksums."""

import hashlib
import os
import socket
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import SetupError
from ...problem.variables.catalogue import Catalogue
from ...problem.variables.kinds import Categorical, freed
from ...shared_disk import exists
from ..graph.graph import Graph
from .named_files import files_in, mentions_in, paths_of, texts_in
from .programs import is_utility, solver_programs

_LARGE_BYTES = 2**18
"""A smaller file is always read again. Its time could miss an edit within one tick."""
_SCRIPTS = (".py", ".sh", ".bash", ".pl", ".r", ".jl", ".m", ".tcl")
_NOT_COMMANDS = ("env", "outputs", "require", "forbid", "files", "templates")


class Hashed(NamedTuple):
    stamp: list[int]
    sha: str
    read: list[str]
    """The paths that it mentions, and may read."""
    written: list[str]


class Hashes:
    """Reads a large file only if it has changed since `known` was stored."""

    def __init__(self, known: dict[str, Any] | None = None) -> None:
        self._known = {path: Hashed(*entry) for path, entry in (known or {}).items()}
        self.large: dict[str, Hashed] = {}
        """Those that were asked for, to be stored for the next time."""

    def of(self, path: Path, is_deck: bool = False) -> Hashed:
        stamp, hashed = _stamp(path), self._known.get(str(path))
        if hashed is None or hashed.stamp != stamp:
            hashed = self._known[str(path)] = _read(path, stamp, is_deck)
        if stamp[0] > _LARGE_BYTES:
            self.large[str(path)] = hashed
        return hashed


@dataclass(frozen=True)
class InputFiles:
    facts: dict[str, str | None] = field(default_factory=dict)
    """A named file that is absent has None."""
    files: dict[str, tuple[list[int], str]] = field(default_factory=dict)
    """The stamp and checksum of each that a worker must have too, by its full path."""
    elsewhere: dict[str, tuple[list[int], str]] = field(default_factory=dict)
    """Likewise of the programs, and of files outside the study. Another host may have others."""
    host: str = ""

    @classmethod
    def of(cls, graph: Graph, name: str, hashes: Hashes, written: Collection[str]) -> "InputFiles":
        step, source, found = graph.steps[name], graph.source, cls(host=socket.gethostname())
        decks = {os.path.normpath(source / deck) for deck in graph.usage[name].templates}
        mentions = [mentions_in(text, is_deck=True) for text in _commands(graph, name)]
        for path in sorted({Path(os.path.normpath(path)) for path in step.input_files()}):
            hashed = hashes.of(path, is_deck=str(path) in decks)
            found._add(f"the file {os.path.relpath(path, source)}", path, hashed, found.files)
            mentions.append((hashed.read, hashed.written))
        for word, path in solver_programs(step, graph.usage[name].programs).items():
            if os.path.normpath(path) not in found.files:
                found._add(f"the program {word}", path, hashes.of(path), found.elsewhere)
        found._add_named(graph, mentions, hashes, written)
        return found

    def check(self) -> None:
        """Lets a worker see, cheaply, that they are still those of the set-up."""
        is_here = self.host == socket.gethostname()
        for name, (stamp, sha) in (self.files | (self.elsewhere if is_here else {})).items():
            path = Path(name)
            is_there = path.is_file() or (exists(path) and path.is_file())
            if not is_there or (_stamp(path) != stamp and _sha(path) != sha):
                raise SetupError(
                    f"{path} was changed or removed while the study ran. Put it back, or run "
                    "again and choose what to do with the results so far. If a solver writes "
                    "it, have it written in the run folder."
                )

    def _add(self, fact: str, path: Path, hashed: Hashed, files: dict[str, Any]) -> None:
        self.facts[fact], files[os.path.normpath(path)] = hashed.sha, (hashed.stamp, hashed.sha)

    def _add_named(
        self,
        graph: Graph,
        mentions: list[tuple[list[str], list[str]]],
        hashes: Hashes,
        written: Collection[str],
    ) -> None:
        values, source = _known_values(graph), graph.source
        commands = (text for name in graph.steps for text in _commands(graph, name))
        outputs = [m for text in commands for m in mentions_in(text, is_deck=True)[1]]
        outputs += [m for _, own in mentions for m in own]
        made = {os.path.normpath(path) for m in outputs for path in paths_of(m, values)}
        due = [path for own, _ in mentions for m in own for path in paths_of(m, values)]
        while due:
            path = Path(os.path.normpath(due.pop()))
            is_inside = path.is_relative_to(source) and path != source
            fact = f"the named file {path.relative_to(source) if is_inside else path}"
            is_known = fact in self.facts or str(path) in self.files | self.elsewhere
            if is_known or str(path) in made or (not is_inside and is_utility(path)):
                continue
            is_folder = is_inside and os.path.isdir(path)  # noqa: PTH112 - Path's own may raise
            if fact not in written and is_folder and (inside := files_in(path)):
                due += inside
            elif fact not in written and os.path.isfile(path) and os.access(path, os.R_OK):  # noqa: PTH113
                hashed = hashes.of(path)
                self._add(fact, path, hashed, self.files if is_inside else self.elsewhere)
                due += [own for mention in hashed.read for own in paths_of(mention, values)]
            elif is_inside or not os.path.isdir(path):  # noqa: PTH112
                self.facts[fact] = None


def _commands(graph: Graph, name: str) -> Iterator[str]:
    """Not `env`, whose values are secret, unless they start from the study's folder."""
    options = graph.steps[name].options
    yield from texts_in({key: value for key, value in options.items() if key not in _NOT_COMMANDS})
    yield from (text for text in texts_in(options.get("env")) if "study_dir" in text)


def _known_values(graph: Graph) -> dict[str, Sequence[Any]]:
    problem = graph.problem
    values: dict[str, Sequence[Any]] = {"study_dir": [graph.source], "case": [*problem.cases]}
    values |= {name: [value] for name, value in problem.fidelities.seen(graph.level).items()}
    values |= problem.case_constants
    for name, variable in problem.space.variables.items():
        if isinstance(free := freed(variable), Categorical | Catalogue):
            values[name] = free.choices if isinstance(free, Categorical) else free.values
    return values


def _read(path: Path, stamp: list[int], is_deck: bool) -> Hashed:
    read: list[str] = []
    written: list[str] = []
    with path.open("rb") as file:
        is_text = b"\0" not in file.read(4096)
        file.seek(0)
        while is_text and (lines := file.read(2**22) + file.readline(2**16)):
            if b"/" in lines:
                more = mentions_in(lines.decode(errors="surrogateescape"), is_deck)
                read, written = read + more[0], written + more[1]
    if path.name.removesuffix(".j2").lower().endswith(_SCRIPTS):  # it may do anything with a path
        read = [mention for mention in read if mention.startswith("{study_dir}")]
    return Hashed(stamp, _sha(path), read, written)


def _sha(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _stamp(path: Path) -> list[int]:
    stat = path.stat()
    return [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]
