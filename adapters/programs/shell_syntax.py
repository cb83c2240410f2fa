"""Reads a shell script: how each field in it is quoted, and whose exit status it looks at.

It knows the POSIX grammar, and enough of bash's to pass through it, since /bin/sh is often bash.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from orchestrator.errors import InputError

SLOT = re.compile(r"\0(\d+)\0")
"""Stands for a field's value."""
SHELL_OPTIONS = re.compile(r"(\S*/)?(ba|da)?sh( (--?\w+|pipefail))* -[a-z]*c")
"""The words before a script that another shell runs."""

_BLANK = re.compile(r"(?:[ \t]|\\\n)*(?:#.*)?")
_WORD_END = r"(?=[ \t\n;&|<>()]|\Z)"
_CLOSER = re.compile(rf"\Z|\)|;[;&]|(?:then|elif|else|fi|do|done|esac|\}}){_WORD_END}")
_REDIRECTION = re.compile(r"\d*(?:<<<|<<-?|&>>?|>[>|&]|<[&>]|[<>](?!\())")
_ASSIGNMENT = re.compile(r"[\w\[\]]+\+?=")
_QUOTED = re.compile(rf"""(?:'[^']*'|"(?:[^"\\`$]|\\.|\$(?!\())*"){_WORD_END}""", re.DOTALL)
_TESTS_STATUS = re.compile(r"(?!echo|printf)[^;\n]*\$\{?\?")


@dataclass(eq=False)
class Command:
    """A simple command. `start` and `end` are positions in the script."""

    start: int
    end: int = 0
    words: list[str] = field(default_factory=list)
    script: tuple[int, int] | None = None
    """Where the quoted script is, if this is `sh -c`."""
    tested: bool = False
    """Whether the script acts on its exit status."""
    ignored: bool = False
    """Whether it is within something that `|| true` follows."""
    retried: bool = False
    """Whether `&& break` follows it."""
    background: bool = False
    is_job: bool = False
    """Whether `&` follows it, so that `$!` may stand for it."""
    readers: list["Command"] = field(default_factory=list)
    """The commands after it in a pipe."""

    @property
    def name(self) -> str:
        return re.sub(r"""["'\\]""", "", self.words[0]).rpartition("/")[2]


Quote = Callable[[int, str, str, str], str]
"""The text for a slot, from its number, its context, and the script before and after it.

The context is "" in a bare word, the open quote, "<<" or "<<'" in a here-document that does or does
not expand, "((" in arithmetic, or "eval" in a word that a shell will read as a script.
"""


class Script:
    """`text` is the script with its slots filled.

    Each method that reads a part of the grammar returns the commands whose exit status may become
    that part's own.
    """

    def __init__(self, text: str, quote: Quote) -> None:
        self.text, self._quote, self._at = text, quote, 0
        self.commands: list[Command] = []
        self.functions: set[str] = set()
        self._documents: list[tuple[str, str]] = []
        self._evaluated = False
        self._substituted: list[Command] = []
        _mark_tested(self._list())
        self._expect(r"\Z", "its end")

    def _list(self) -> list[Command]:
        last: list[Command] = []
        while not self._at_closer():
            if _TESTS_STATUS.match(self.text, self._at):
                _mark_tested(last)
            first = len(self.commands)
            last = self._and_or()
            if self._take("&"):
                for command in self.commands[first:]:
                    command.background, command.is_job = True, command in last
                last = []
            elif not self._take(";(?![;&])") and not _CLOSER.match(self.text, self._at):
                self._expect("(?=\n)", "a new line or ;")
        return last

    def _and_or(self) -> list[Command]:
        first, last = len(self.commands), self._pipeline()
        while operator := self._take(r"&&|\|\|"):
            self._skip_lines()
            if operator == "||":
                _mark_tested(last)
                last = []
                for command in self.commands[first:] if self._sees("true|:") else ():
                    command.ignored = True
            for command in last if self._sees("break") else ():
                command.retried = True
            last = last + self._pipeline()
        return last

    def _pipeline(self) -> list[Command]:
        negated = self._take("!" + _WORD_END)
        first, last = len(self.commands), self._command()
        while self._take(r"\|(?!\|)&?"):
            self._skip_lines()
            writers, count = self.commands[first:], len(self.commands)
            last = self._command()
            for writer in writers:
                writer.readers += self.commands[count:]
        return _mark_tested(last) if negated else last

    def _command(self) -> list[Command]:
        self._take(r"time\s+(?=[({]|(for|while|until|if)\s)")
        last: list[Command] = []
        if name := self._take(r"function[ \t]+[\w.-]+([ \t]*\(\))?|[\w.-]+[ \t]*\([ \t]*\)"):
            self.functions.add(re.findall(r"[\w.-]+", name)[-1])
            self._skip_lines()
            return _mark_tested(self._command())  # each call is a command of its own
        if self._take(r"\(\((?=[^()]*(\([^()]*\)[^()]*)*\)\))"):
            self._arithmetic()
        elif self._take(r"\("):
            last = self._subshell()
        elif self._keyword(r"\{"):
            last = self._list()
            self._expect(r"\}", "}")
        elif self._keyword(r"\[\["):
            while not self._keyword(r"\]\]"):
                self._take(r"[&|<>()\n]+") or self._needed_word()
        elif self._keyword("if"):
            last = self._if()
        elif self._keyword("case"):
            last = self._case()
        elif keyword := self._keyword("for|while|until"):
            self._loop(keyword)
        else:
            return self._simple_command()
        while self._redirection():
            pass
        return last

    def _subshell(self) -> list[Command]:
        first, last = len(self.commands), self._list()
        self._expect(r"\)", ")")
        return last + [c for c in self.commands[first:] if c.name in ("exit", "exec")]

    def _if(self) -> list[Command]:
        _mark_tested(self._list())
        self._expect("then", "then")
        last = self._list()
        if self._keyword("elif"):
            return last + self._if()
        if self._keyword("else"):
            last = last + self._list()
        self._expect("fi", "fi")
        return last

    def _case(self) -> list[Command]:
        self._needed_word()
        self._skip_lines()
        self._expect("in", "in")
        last: list[Command] = []
        while not self._closes("esac" + _WORD_END):
            if not self._take(r"\("):
                self._replace(0, "(")  # within $(...), macOS's shell needs the pair
            self._needed_word()
            while self._take(r"\|"):
                self._needed_word()
            self._expect(r"\)", ")")
            last += self._list()
            self._take(";;&?|;&")
        return last

    def _loop(self, keyword: str) -> None:
        if keyword != "for":
            _mark_tested(self._list())
        elif self._take(r"\(\("):
            self._arithmetic()
        else:
            self._needed_word()
            self._skip_lines()
            has_words = self._keyword("in")
            while has_words and self._word():
                pass
        self._take(";")
        self._skip_lines()
        self._expect("do", "do")
        self._list()
        self._expect("done", "done")

    def _simple_command(self) -> list[Command]:
        self._take("")
        command, self._substituted = Command(self._at), []
        while True:
            is_script = bool(SHELL_OPTIONS.fullmatch(" ".join(command.words[:8])))
            if self._redirection():
                pass
            elif is_script and (quoted := _QUOTED.match(self.text, self._at)):
                command.script, self._at = quoted.span(), quoted.end()
                command.words.append(quoted[0])
            elif word := self._word(is_script or command.words[:1] == ["eval"]):
                if command.words or not _ASSIGNMENT.match(word):
                    command.words.append(word)
            else:
                break
            command.end = self._at
        if not command.end:
            raise self._error("a command")
        if not command.words:
            return self._substituted  # as in a=$(solver)
        self.commands.append(command)
        return [command]

    def _redirection(self) -> bool:
        if operator := self._take(_REDIRECTION.pattern):
            word = self._needed_word()
            if operator.lstrip("0123456789") in ("<<", "<<-"):
                self._documents.append((word, r"\t*" if operator.endswith("-") else ""))
        return bool(operator)

    def _at_closer(self) -> bool:
        self._skip_lines()
        return bool(_CLOSER.match(self.text, self._at))

    def _closes(self, pattern: str) -> bool:
        self._skip_lines()
        return bool(self._take(pattern))

    def _skip_lines(self) -> None:
        while self._take("\n"):
            documents, self._documents = self._documents, []
            for word, indent in documents:
                self._here_document(word, indent)

    def _here_document(self, word: str, indent: str) -> None:
        plain = re.sub(r"""['"\\]""", "", word)
        closing = re.compile(rf"^{indent}{re.escape(plain)}$\n?|\Z", re.MULTILINE)
        while not (end := closing.match(self.text, self._at)):
            start = self._at
            if slot := SLOT.match(self.text, start):
                self._fill(slot, "<<" if word == plain else "<<'")
                found = closing.search(self.text, self.text.rfind("\n", 0, start) + 1)
                if found and found[0] and found.start() < self._at:
                    raise InputError(f"a value holds {plain!r}, which would end its here-document")
            elif word == plain:
                self._part("<<")
            else:
                self._at += 1
        self._at = end.end()

    def _needed_word(self) -> str:
        if not (word := self._word()):
            raise self._error("a word")
        return word

    def _word(self, evaluated: bool = False) -> str:
        self._take("")
        start, outer, self._evaluated = self._at, self._evaluated, evaluated
        while True:
            if self.text.startswith(("<(", ">("), self._at):
                self._at += 2
                self._substitution()
            elif self.text.startswith("=(", self._at):  # an array
                self._at += 2
                while not self._closes(r"\)"):
                    self._needed_word()
            elif self.text[self._at : self._at + 1] in " \t\n;&|<>()":
                self._evaluated = outer
                return self.text[start : self._at]
            else:
                self._part("")

    def _part(self, context: str, within_quotes: bool = False) -> None:
        """One character of a word, or the whole of what it opens."""
        ahead = self.text[self._at : self._at + 3]
        if slot := SLOT.match(self.text, self._at):
            self._fill(slot, context)
        elif context == "'":
            self._at += 1
        elif ahead[:2] in ("\\\0", "$\0"):  # it would act on the value
            self._replace(1, "\\" + ahead[0])
        elif ahead[0] == "\\" or ahead[:2] == "$$":
            self._at += len(ahead[:2])
        elif ahead == "$((":
            self._at += 3
            self._arithmetic()
        elif ahead[:2] == "$(":
            self._at += 2
            self._substitution()
        elif ahead[:2] == "${":
            self._at += 2
            self._up_to("}", "((" if context == "((" else "", within_quotes or bool(context))
        elif ahead[0] == "`":
            self._rewrite_backticks(context)
        elif not context and (ahead[0] == '"' or (ahead[0] == "'" and not within_quotes)):
            self._at += 1
            self._up_to(ahead[0], ahead[0])
        else:
            self._at += 1

    def _up_to(self, closer: str, context: str, within_quotes: bool = False) -> None:
        while not self.text.startswith(closer, self._at):
            if self._at == len(self.text):
                raise self._error(closer)
            if context == "((" and self.text[self._at] == "(":
                self._at += 1
                self._up_to(")", context)
            else:
                self._part(context, within_quotes)
        self._at += len(closer)

    def _arithmetic(self) -> None:
        self._up_to("))", "((")

    def _substitution(self) -> None:
        outer, self._documents = self._documents, []
        self._substituted, self._documents = self._subshell(), outer

    def _rewrite_backticks(self, context: str) -> None:
        """As $(...), whose text needs no second round of escaping."""
        found = re.compile(r"`((?:[^`\\]|\\.)*)`", re.DOTALL).match(self.text, self._at)
        if not found:
            raise self._error("a second `")
        body = re.sub(r'\\([$`\\"])' if context == '"' else r"\\([$`\\])", r"\1", found[1])
        end = "\n" if "#" in body or "<<" in body else ""
        self.text = f"{self.text[: self._at]}$( {body}{end}){self.text[found.end() :]}"

    def _fill(self, slot: re.Match[str], context: str) -> None:
        context = "eval" if self._evaluated and context != "((" else context
        before, after = self.text[: slot.start()], self.text[slot.end() :]
        self._replace(len(slot[0]), self._quote(int(slot[1]), context, before, after))

    def _replace(self, length: int, text: str) -> None:
        self.text = self.text[: self._at] + text + self.text[self._at + length :]
        self._at += len(text)

    def _take(self, pattern: str) -> str:
        """Pass over blanks and a comment, and then over `pattern` if it is there."""
        blank = _BLANK.match(self.text, self._at)
        self._at = blank.end() if blank else self._at
        if not (found := re.compile(pattern).match(self.text, self._at)):
            return ""
        self._at = found.end()
        return found[0]

    def _keyword(self, pattern: str) -> str:
        return self._take(f"(?:{pattern}){_WORD_END}")

    def _sees(self, keyword: str) -> bool:
        found = self._keyword(keyword)
        self._at -= len(found)
        return bool(found)

    def _expect(self, pattern: str, wanted: str) -> None:
        self._take("")
        if not re.compile(pattern).match(self.text, self._at):
            raise self._error(wanted)
        self._take(pattern)

    def _error(self, wanted: str) -> InputError:
        line = self.text.count("\n", 0, self._at) + 1
        found = SLOT.sub("...", self.text[self._at :].partition("\n")[0])[:30]
        return InputError(
            f"the shell command needs {wanted} on its line {line}, "
            f"{f'at {found!r}' if found else 'at the end'}. Correct it, or move it to a script."
        )


def _mark_tested(commands: list[Command]) -> list[Command]:
    """Returns none, since these statuses go no further."""
    for command in commands:
        command.tested = True
    return []
