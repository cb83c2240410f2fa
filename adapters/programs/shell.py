"""Prepares a command for the shell, so that values stay text and no failure is hidden.

A value that could pass for syntax travels in an environment variable, and the script gets a
reference to it. The shell does not parse what a variable expands to.

A shell reports only its last command's status, and dash has no `pipefail`. So every other command
becomes `{ command || note; }`, which writes a failure to a file and changes nothing else.
"""

import re
import shlex
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from orchestrator.errors import InputError

from ..inputs.templates import Template
from .shell_syntax import SHELL_OPTIONS, SLOT, Command, Script

_HARMLESS = re.compile(r"[\w@%+:,./-]+", re.ASCII)
_REFERENCES = {"": '"${%s}"', "'": "'\"${%s}\"'", '"': "${%s}", "<<": "${%s}"}
_NOTE = "_orchestrator_note"
# Once the shell has gone, what it left running is ended, and that is no failure.
# A note that cannot be written, on a full disk say, ends the run as lost.
_NOTE_BODY = (
    'set -- "$?" "$1"; if kill -0 $$ 2>/dev/null; then echo "$1 $2" >> %s || kill $$; fi; '
    'return "$1"'
)
_ANSWERS_NO = re.compile(
    r"[efz]?grep|rg|test|\[|false|cmp|diff|expr|let|read|which|type|hash|pgrep|p?kill|killall"
    r"|ls|rm|rmdir|mkdir"
)
"""For these, status 1 says only "no match", "not there" or "there already"."""
_READS_ALL = {"tee", "cat", "tail", "sort", "uniq", "wc", "tr", "cut", "gzip"}
_KILLS = re.compile(r"\b(p?kill|killall) (?!-0)")
_SIGPIPE, _PYTHON_COULD_NOT_FLUSH = 141, 120
_SENT_BY_KILL = (130, 137, 143)


class Invocation:
    """A command with its fields filled in. Its failures are noted in the file `notes`."""

    def __init__(self, notes: Path) -> None:
        self.env: dict[str, str] = {}
        """The variables that its scripts refer to."""
        self.uses_shell = False
        self._notes = notes
        self._texts: list[str] = []
        self._watched: list[Command] = []
        self._kills = False

    def of_script(self, template: Template, values: Mapping[str, Any]) -> list[str]:
        return ["/bin/sh", "-c", self._script(template, values)]

    def of_word(
        self, template: Template, values: Mapping[str, Any], before: list[str]
    ) -> list[str]:
        """One entry of a list. It is one argument, unless `words` makes several."""
        if SHELL_OPTIONS.fullmatch(" ".join(before)):
            return [self._script(template, values)]
        words = [""]
        for part in template.parts(values):
            first, *more = [part] if isinstance(part, str) else part.words or [""]
            words[-1:] = map(_without_nul, [words[-1] + first, *more])
        return words

    def check(self, script: str) -> None:
        """Raise if the shell could not read a script, given with a word for each field."""
        self._rewrite(script)

    def first_failure(self, ok_statuses: Collection[int], stderr: str) -> tuple[str, int] | None:
        """The name and status of the first command that failed unseen. It clears the notes."""
        lines = self._notes.read_text().splitlines() if self._notes.exists() else []
        self._notes.unlink(missing_ok=True)
        notes = [(self._watched[int(line.split()[1])], int(line.split()[0])) for line in lines]
        latest = dict(notes)
        failures = [
            (command, status)
            for command, status in notes
            if status not in (0, *ok_statuses)
            and not (command.retried and latest[command] in (0, *ok_statuses))
            and not self._is_usual(command, status)
        ]
        if not failures:
            return None
        command, status = failures[0]
        # Python and others ignore SIGPIPE, and exit with an error when their reader leaves.
        is_cut_off = len(failures) == status == 1 and _may_be_cut_off(command)
        if is_cut_off and re.search("Broken pipe|EPIPE", stderr):
            return None
        return "sh" if command.name in ("exit", "exec") else command.name, status

    def _is_usual(self, command: Command, status: int) -> bool:
        if status in (_SIGPIPE, _PYTHON_COULD_NOT_FLUSH):
            return _may_be_cut_off(command) or command.name == "yes"
        if status in _SENT_BY_KILL:
            return self._kills and (command.background or command.name == "wait")
        if command.words[:2] == ["command", "-v"] or command.name == "ls":
            return True
        return status == 1 and bool(_ANSWERS_NO.fullmatch(command.name))

    def _script(self, template: Template, values: Mapping[str, Any]) -> str:
        self.uses_shell = True
        self._notes.unlink(missing_ok=True)  # an earlier try's
        parts = template.parts(values)
        texts = (p if isinstance(p, str) else " ".join(map(self._slot, p.words)) for p in parts)
        return self._rewrite("".join(texts))

    def _slot(self, text: str) -> str:
        self._texts.append(_without_nul(text))
        return f"\0{len(self._texts) - 1}\0"

    def _quote(self, number: int, context: str, before: str, after: str) -> str:
        text = self._texts[number]
        if context == "<<'":  # nothing expands there
            return text
        if context == "((":
            if not re.fullmatch(r"-?(0|[1-9]\d*)", text):
                raise InputError(
                    f"the shell's arithmetic takes only integers, and a field gives {text!r}. "
                    "Do the sum in the field, as in {{ 2 * x }}."
                )
            return f"({text})" if text.startswith("-") else text
        is_harmless = _HARMLESS.fullmatch(text)
        if context == "eval":
            if text and not is_harmless:
                raise InputError(
                    f"{text!r} would be read as shell syntax by `eval` or `sh -c`. Set it in the "
                    "step's `env`, and write '\"$NAME\"' there."
                )
            return text
        # Even a plain value could lengthen a variable's name, or be the 2 of 2>file.
        joins = re.search(r"(\$\w+|~)\Z", before[-100:]) or after.startswith(("<", ">"))
        starts_line = context == "<<" and before.endswith(("\n", "\t"))
        if is_harmless and not joins and not starts_line:
            return text
        self.env[name := f"ORCHESTRATOR_VALUE_{number}"] = text
        return _REFERENCES[context] % name

    def _rewrite(self, text: str, watch: bool = True) -> str:
        try:
            script = Script(text, self._quote)
        except RecursionError:
            raise InputError("the shell command is nested too deeply") from None
        self._kills |= bool(_KILLS.search(text))
        edits: list[tuple[int, int, str]] = []
        for command in script.commands:
            if command.script:
                start, end = command.script
                inner = self._rewrite_quoted(script.text[start:end], watch and not command.ignored)
                edits.append((start, end, inner))
            if watch and self._needs_watching(command):
                opening, closing = self._wrapping(command, script.functions)
                edits += [(command.start,) * 2 + (opening,), (command.end,) * 2 + (closing,)]
        text = script.text
        for start, end, new in sorted(edits, reverse=True):
            text = text[:start] + new + text[end:]
        text = SLOT.sub("", text)  # those in comments
        if _NOTE not in text:
            return text
        return f"{_NOTE}() {{ {_NOTE_BODY % shlex.quote(str(self._notes))}; }}; {text}"

    def _rewrite_quoted(self, word: str, watch: bool) -> str:
        """The script of an inner `sh -c`. Variables that the outer shell expands stay its own."""
        outer: list[str] = []

        def unquote(match: re.Match[str]) -> str:
            if match[1]:
                return match[1].strip("\n")
            outer.append(match[0])
            return f"\2{len(outer) - 1}\2"

        text = word[1:-1]
        if word[0] == '"':
            text = re.sub(r'\\([$`"\\\n])|\$(?:\w+|\{[^}]*\}|[@*#?$!])', unquote, text)
        word = shlex.quote(self._rewrite(text, watch))
        return re.sub(r"\x02(\d+)\x02", lambda match: f"'\"{outer[int(match[1])]}\"'", word)

    def _needs_watching(self, command: Command) -> bool:
        is_killed = self._kills and command.is_job  # `kill $!` has to reach the program itself
        return not (command.tested or command.ignored or is_killed or command.words == ["exec"])

    def _wrapping(self, command: Command, functions: Collection[str]) -> tuple[str, str]:
        note = f"{_NOTE} {len(self._watched)}"
        self._watched.append(command)
        if command.name in ("exec", "exit"):
            return "{ ( ", f" ) || {note}; exit; }}"
        # `||` would switch off a `set -e` within these, and would not note a retry's success.
        if command.retried or command.name in (*functions, ".", "source", "eval"):
            return "{ ", f"; {note}; }}"
        return "{ ", f" || {note}; }}"


def _may_be_cut_off(command: Command) -> bool:
    return any(reader.name not in _READS_ALL for reader in command.readers)


def _without_nul(text: str) -> str:
    if "\0" in text:
        raise InputError(f"a command cannot hold the NUL character in {text!r}")
    return text
