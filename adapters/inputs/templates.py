"""Checks and renders templates, keeping whatever they do not substitute."""

import re
import traceback
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from jinja2 import TemplateSyntaxError, meta, nodes, pass_context

from orchestrator.errors import DesignFailed, InputError, SetupError, suggest
from orchestrator.simulation.steps.adapter import Usage
from orchestrator.text.encodings import detect_encoding

from .braces import ADVICE, Piece, is_data, may_be_data, pieces
from .cards import with_values_fitted
from .decks import Layout, includes, layout_of
from .fields import Field, Misfit, Part, joined
from .languages import language_of, with_text_quoted
from .lists import Words, for_template
from .sandbox import BRACES, ArithmeticParser, Delimiters, Sandbox, printed

_RARE_SPACES = "\u2028\u2029\u205f" + "".join(map(chr, range(0x2000, 0x200B)))
_MARK = "\ud800"
"""Sets off a field's number while Jinja renders. No text holds half a surrogate pair."""


class Template:
    """A parsed template. `label` is its file's name, or "" for a setting in the study file."""

    def __init__(self, text: str, delimiters: Delimiters = BRACES, label: str = "") -> None:
        self._label = label
        self._language = language_of(label, text) if label else ""
        self._sandbox = Sandbox(delimiters, bool(label), self._language)
        try:
            self._tree = self._parse(text, delimiters)
            self._check_filters()
            self.names = meta.find_undeclared_variables(self._tree)
        except TemplateSyntaxError as error:
            raise InputError(self._about(error.lineno, error.message)) from None
        except RecursionError:
            raise InputError(self._about(None, "an expression is nested too deeply")) from None
        self._check_own_braces()
        self._check_constants()
        self._number_fields()

    def check_names(self, known: Collection[str]) -> None:
        uses = list(self._tree.find_all(nodes.Name))
        unknown = self.names - set(known) - {use.name for use in uses if use.ctx != "load"}
        for guard in self._tree.find_all((nodes.Filter, nodes.Test)):
            if getattr(guard, "name", "") in ("default", "d", "defined", "undefined"):
                unknown -= {use.name for use in guard.find_all(nodes.Name)}
        for use in uses:
            if use.name in unknown:
                hint = suggest(use.name, known)
                raise InputError(self._about(use.lineno, f"unknown name {use.name!r}. {hint}"))

    def sketch(self) -> str | None:
        """Its text with 1 for each field, or None if blocks decide what the text is."""
        if any(piece.kind == "block" for piece in self._pieces):
            return None
        text = "".join(piece.text if piece.kind == "data" else "1" for piece in self._pieces)
        return text.translate(self._restore)

    def render(self, values: Mapping[str, Any]) -> str:
        return joined(self.parts(values))

    def parts(self, values: Mapping[str, Any]) -> list[Part]:
        """Fill it in, and keep its own text and its fields apart."""
        self.check_names(values)
        values = {name: for_template(values[name]) for name in self.names if name in values}
        fields: list[Field] = []

        def words(value: Any) -> tuple[str, ...]:
            items = value if isinstance(value, Words) else [value]
            return tuple(printed(item, self._language) for item in items)

        def set_aside(value: Any, source: str, body: str, line: int, is_lookup: bool) -> str:
            if isinstance(value, str) and _MARK in value:  # a macro's own fields
                return value
            fields.append(Field(value, words(value), source, body, line, is_lookup))
            return f"{_MARK}{len(fields) - 1}{_MARK}"

        self._sandbox.finalize = lambda value: " ".join(words(value))
        self._sandbox.filters["_field"] = pass_context(lambda _, *field: set_aside(*field))
        try:
            parts: list[Any] = self._sandbox.from_string(self._tree).render(values).split(_MARK)
            parts[1::2] = (fields[int(number)] for number in parts[1::2])
            return parts
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == "<template>"]
            line = lines[-1] if lines else None
            # Arithmetic on constants was tried when parsing, so this depends on the design.
            if isinstance(error, ArithmeticError):
                raise DesignFailed(f"{self._at(line)}{error}") from None
            raise SetupError(self._about(line, error)) from None

    def _parse(self, text: str, delimiters: Delimiters) -> nodes.Template:
        # Jinja rewrites line ends, and takes the shell's ${#v} for a comment. Both are hidden
        # from it behind spaces that the text does not use, and put back in the parsed tree.
        carriage_return, gap, *_ = (space for space in _RARE_SPACES if space not in text)
        text = text.replace("\r", carriage_return)
        if delimiters == BRACES:
            text = text.replace("${#", "${" + gap + "#")
        self._restore = restore = {ord(carriage_return): "\r", ord(gap): ""}
        tree = ArithmeticParser(self._sandbox, text).parse()
        self._pieces: list[Piece] = list(pieces(self._sandbox, text))
        for data in tree.find_all(nodes.TemplateData):
            data.data = data.data.translate(restore)
        for constant in tree.find_all(nodes.Const):
            if isinstance(constant.value, str):
                constant.value = constant.value.translate(restore)
        return tree

    def _number_fields(self) -> None:
        """Pass each field through a filter, but those whose text the template may compute with."""
        outputs = [(o, i) for o in self._tree.find_all(nodes.Output) for i in range(len(o.nodes))]
        captured = self._captured_outputs()
        fields = [(o, i) for o, i in outputs if not isinstance(o.nodes[i], nodes.TemplateData)]
        sources = [piece for piece in self._pieces if piece.kind == "variable"]
        if len(fields) != len(sources):
            raise InputError(self._about(None, "write each value as a field, not with `print`"))
        if not self._label and any(self._tree.find_all((nodes.CallBlock, nodes.FilterBlock))):
            raise InputError("a `call` or `filter` block cannot stand here. Filter each field.")
        for (output, index), piece in zip(fields, sources, strict=True):
            if id(output) not in captured:
                node = output.nodes[index]
                is_lookup = isinstance(node, nodes.Name | nodes.Getitem | nodes.Getattr)
                facts = (piece.text, piece.body.strip(), piece.line, is_lookup)
                arguments = [nodes.Const(fact) for fact in facts]
                marked = nodes.Filter(node, "_field", arguments, [], None, None, lineno=node.lineno)
                output.nodes[index] = marked.set_environment(self._sandbox)  # type: ignore[call-overload]

    def _captured_outputs(self) -> set[int]:
        """The ids of those in a block that yields text, but for a deck's macros that only print."""
        blocks = list(self._tree.find_all((nodes.Macro, nodes.AssignBlock, nodes.FilterBlock)))
        inner = {id(output) for block in blocks for output in block.find_all(nodes.Output)}
        outer = [output for output in self._tree.find_all(nodes.Output) if id(output) not in inner]
        printing = {id(n.node) for o in outer for n in o.nodes if isinstance(n, nodes.Call)}
        computed = {use.name for use in self._tree.find_all(nodes.Name) if id(use) not in printing}
        for macro in self._tree.find_all(nodes.Macro) if self._label else ():
            if macro.name not in computed and not any(macro.find_all(nodes.AssignBlock)):
                inner -= {id(output) for output in macro.find_all(nodes.Output)}
        return inner

    def _check_filters(self) -> None:
        for use in self._tree.find_all(nodes.Filter):
            if use.name not in self._sandbox.filters:
                hint = suggest(use.name, self._sandbox.filters)
                raise InputError(self._about(use.lineno, f"unknown filter {use.name!r}. {hint}"))

    def _check_own_braces(self) -> None:
        """Refuse what Jinja would accept, and silently rewrite or drop."""
        for piece in self._pieces:
            if piece.kind == "comment" and may_be_data(piece):
                fault = "would be dropped as a comment. If it is one, write it as {# a note #}"
            elif piece.kind == "variable" and is_data(piece, self._expression(piece)):
                fault = "uses no variable, and would lose its braces"
                if self._expression(piece).find(nodes.Name):
                    fault = "is a list, and would lose its braces"
            else:
                continue
            raise InputError(self._about(piece.line, f"{_shown(piece)} {fault}"))

    def _expression(self, field: Piece) -> nodes.Node:
        output = ArithmeticParser(self._sandbox, field.text).parse().body[0]
        return next(output.iter_child_nodes())

    def _check_constants(self) -> None:
        """Try the arithmetic that is the same for every design."""
        risky = (nodes.Pow, nodes.Mul, nodes.Div, nodes.FloorDiv, nodes.Mod)
        for node in self._tree.find_all(risky):
            if node.find(nodes.Name) is None:
                alone = nodes.Template([nodes.ExprStmt(node)]).set_environment(self._sandbox)
                try:
                    self._sandbox.from_string(alone).render()  # type: ignore[arg-type]
                except Exception as error:
                    raise InputError(self._about(node.lineno, error)) from None

    def _about(self, line: int | None, fault: object) -> str:
        sentence = str(fault).strip()
        return f"{self._at(line)}{sentence}{'' if sentence.endswith(('.', '?')) else '.'} {ADVICE}"

    def _at(self, line: int | None) -> str:
        if not self._label:
            return ""
        return f"{self._label}, line {line}: " if line else f"{self._label}: "


class TemplateFile(Template):
    """A template that is written out in the encoding that it came in."""

    def __init__(self, path: Path, delimiters: Delimiters, label: str) -> None:
        try:
            data = path.read_bytes()
            self._encoding = detect_encoding(data)
            # These handlers give back, on encoding, whatever they could not decode.
            narrow = self._encoding in ("utf-8", "cp1252")
            self._errors = "surrogateescape" if narrow else "surrogatepass"
            text = data.decode(self._encoding, self._errors)
        except OSError as error:
            raise InputError(f"{label} cannot be read: {error.strerror}") from None
        except UnicodeDecodeError as error:
            raise InputError(f"{label} is damaged {error.encoding} text: {error.reason}") from None
        super().__init__(text, delimiters, label)
        self._text = text

    def check_names(self, known: Collection[str]) -> None:
        super().check_names(known)
        others = () if self._has_fields else re.finditer(r"(\{\{|<<) *(\w+) *(\}\}|>>)", self._text)
        for found in others:
            if found[2] in known:
                raise InputError(
                    f"{self._label} has no field, and {found[0]} would reach the solver as it is. "
                    f'Give the step `delimiters = ["{found[1]}", "{found[3]}"]`, or list the file '
                    "under `files`."
                )

    @property
    def _has_fields(self) -> bool:
        return any(piece.kind in ("variable", "block") for piece in self._pieces)

    @cached_property
    def _outline(self) -> str:
        parts = {"variable": "      1.", "block": "", "comment": ""}
        text = "".join(parts.get(piece.kind, piece.text) for piece in self._pieces)
        return text.translate(self._restore)

    def _layout(self, decks: Mapping[str, str]) -> Layout | None:
        """Its own, or else that of the deck which includes it, directly or not."""
        found = [(self._label, self._outline)]
        for name, text in found:  # grows on the way
            if layout := layout_of(name, text):
                return layout
            base = Path(name).name.removesuffix(".j2")
            found += [d for d in decks.items() if d not in found and includes(d[1], base)]
        return None

    def warnings(self) -> Iterator[str]:
        if not self._has_fields:
            start, end = self._sandbox.variable_start_string, self._sandbox.variable_end_string
            yield (
                f"{self._label} has no field, such as {start} x {end}, so it is the same in every "
                "run. Add one, check the step's `delimiters`, or list it under `files`."
            )

    def render_bytes(
        self, values: Mapping[str, Any], decks: Mapping[str, str] | None = None
    ) -> bytes:
        """`decks` has the text of the files that may include this one, by name."""
        parts = self.parts(values)
        try:
            if self._language:
                text = with_text_quoted(parts, self._language)
            elif layout := self._layout(decks or {}):
                text = with_values_fitted(parts, layout)
            else:
                text = joined(parts)
            return text.encode(self._encoding, self._errors)
        except Misfit as error:
            raise SetupError(f"{self._at(error.line)}{error}") from None
        except UnicodeEncodeError as error:
            raise SetupError(
                f"{self._label} is in a legacy code page that has no "
                f"{error.object[error.start]!r}. Save it as UTF-8."
            ) from None


def usage_of(templates: Sequence[Template], certain: bool, **more: Any) -> Usage:
    """`certain` is false for a subclass of an adapter, which may use its inputs in other ways."""
    files = [template for template in templates if isinstance(template, TemplateFile)]
    fields = set[str]().union(*(template.names for template in templates))
    return Usage(
        fields if certain else None,
        fields,
        [file._label for file in files],
        warnings=[warning for file in files for warning in file.warnings()],
        **more,
    )


def _shown(piece: Piece) -> str:
    text = " ".join(piece.text.split())
    return text if len(text) <= 60 else f"{text[:57]}..."
