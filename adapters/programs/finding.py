"""Finds the programs and scripts that a command names."""

import os
import re
import shlex
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from orchestrator.errors import InputError, NotInstalled, near_match

from ..inputs.sandbox import Delimiters, delimiters_in
from ..inputs.staging import locate, nearby
from .stand_ins import SCRIPTS

_BEFORE_AN_OUTPUT = re.compile(r"[&>|]*>[&>|]*|-o|--?out(put)?")
_BEFORE_A_PROGRAM = ("", ";", "&", "&&", "|", "||", "(")
_SHELL_WORDS = re.compile(
    "alias|case|cd|command|eval|exec|exit|export|for|function|hash|if|local|module|read|readonly"
    "|set|shift|source|time|trap|type|ulimit|umask|unset|until|wait|while|[.]"
)
_INTERPRETER = re.compile(r"python[\d.]*|(ba|da|z)?sh|perl|ruby|julia|node|lua|octave|Rscript")
_LAUNCHER = re.compile(
    r"mpirun|mpiexec|srun|timeout|time|env|nice|nohup|stdbuf|exec|if|then|else|do|while|until|[{!]"
)
_OPTION = re.compile(r"-.*|[\d.]+[smhd]?")
_PLAIN_WORD = re.compile(r"[\w./+ -]+")


def known_words(
    command: str | list[str], delimiters: Delimiters, values: Mapping[str, str]
) -> list[str]:
    """The command's words with `values` filled in, and "{{}}" for what only a run can tell."""

    def tidy(text: str) -> str:
        # With no spaces or operators left in it, a substitution survives the splitting.
        start, end = map(re.escape, delimiters_in(text, delimiters))
        return re.sub(
            rf"{start}\s*(.*?)\s*{end}|(?:{start}|\{{)%.*?%(?:{end}|\}})",
            lambda match: "{{" + (match[1] if match[1] in values else "") + "}}",
            text,
            flags=re.DOTALL,
        )

    words = _split_script(tidy(command)) if isinstance(command, str) else map(tidy, command)
    return [re.sub(r"\{\{(\w+)\}\}", lambda m: values.get(m[1], m[0]), word) for word in words]


def _split_script(script: str) -> list[str]:
    """The words and operators of a shell command, as far as they can be told."""
    lexer = shlex.shlex(script, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    words = []
    try:
        for word in lexer:
            words.append(word)
    except ValueError:  # an apostrophe in a comment or a here-document, say
        pass
    return words


def local_programs(words: Sequence[str], source: Path, taken: Collection[Path]) -> Iterator[str]:
    """The words that name a program or script of the study's, other than at the `taken` places.

    Other files do not count, since a word such as "out.txt" may name what a manual run left.
    """
    for before, word in pairwise(["", *words]):
        path = source / word
        if Path(word) in taken or _BEFORE_AN_OUTPUT.fullmatch(before):
            continue
        if Path(word).is_absolute() and not word.startswith(f"{source}/"):
            continue
        if not os.path.isfile(path):  # noqa: PTH113 (Path's own raises on a very long word)
            continue
        if before in _BEFORE_A_PROGRAM:
            if "/" in word:
                yield word
        elif path.suffix.lower() in SCRIPTS or _is_program(path):
            yield word


def programs_among(words: Sequence[str]) -> list[str]:
    """The words that may name a program: the first of each command, and those after a launcher."""
    found, may_be_one = [], True
    for word in words:
        if word in _BEFORE_A_PROGRAM or _LAUNCHER.fullmatch(Path(word).name):
            may_be_one = True
        elif may_be_one and _PLAIN_WORD.fullmatch(word) and not _OPTION.fullmatch(word):
            found.append(word)
            may_be_one = False
    return found


def _first_program(words: Sequence[str]) -> str | None:
    """The program that a shell command starts with, if that is plain to see."""
    if not words or not _PLAIN_WORD.fullmatch(words[0]) or _SHELL_WORDS.fullmatch(words[0]):
        return None
    defines_function = len(words) > 1 and words[1].startswith("(")
    return None if defines_function else words[0]


def check_command(
    words: Sequence[str], shell: bool, source: Path, places: Mapping[Path, str], search_path: str
) -> None:
    """Check what a command starts. `places` gives the listed file that lands at each place."""
    word = _first_program(words) if shell else words[0]
    if word is None or "{{" in word:
        return
    if shell and word.startswith("../"):
        raise InputError(f'the command runs in the run folder. Write "{{{{ study_dir }}}}/{word}".')

    def origin(word: str) -> Path:
        for place, name in reversed(list(places.items())):
            if Path(word).is_relative_to(place):
                return locate(source, name) / Path(word).relative_to(place)
        return source / word

    _check_program(word, source, origin(word), search_path)
    for script in words[1:2]:
        is_script = _PLAIN_WORD.fullmatch(script) and script.lower().endswith(SCRIPTS)
        if is_script and _INTERPRETER.fullmatch(Path(word).name) and not origin(script).exists():
            raise InputError(f"the script {script!r} was not found.{nearby(source, script)}")


def _check_program(word: str, source: Path, origin: Path, search_path: str) -> None:
    """Check a program's name. `origin` is the file that it stands for if it holds a slash."""
    if "/" in word:
        if not origin.is_file():
            kind = NotInstalled if Path(word).is_absolute() else InputError
            raise kind(f"the program {word!r} was not found.{nearby(source, word)}")
        if not os.access(origin, os.X_OK):
            raise InputError(
                f"{word!r} is not executable. Run: chmod +x {shlex.quote(str(origin))}"
            )
    elif shutil.which(word, path=search_path) is None:
        if origin.is_file():
            hint = f"Did you mean './{word}'?"
        elif " " in word:
            hint = "In a list, each argument is an item of its own."
        elif match := near_match(word, _installed(search_path)):
            hint = f"Install it, give its full path, or did you mean {match!r}?"
        else:
            hint = "Install it, put it on PATH, or give its full path."
        kind = InputError if origin.is_file() or " " in word else NotInstalled
        raise kind(f"the program {word!r} was not found on PATH. {hint}")


def _installed(search_path: str) -> Iterator[str]:
    for folder in search_path.split(os.pathsep):
        yield from (path.name for path in Path(folder).glob("*"))


def _is_program(path: Path) -> bool:
    # Some file systems mark every file executable, so look inside too.
    if not os.access(path, os.X_OK | os.R_OK):
        return False
    with path.open("rb") as file:
        return file.read(4).startswith(
            (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
        )
