"""Tells a template's fields and comments from braces that belong to the deck."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from jinja2 import Environment, nodes

ADVICE = (
    "If these braces are the text's own, put them between {% raw %} and {% endraw %}, or give a "
    '`command` step other `delimiters`, such as ["<<", ">>"].'
)

_MARKUP = re.compile(r"\{\{.*?\}\}|\{%.*?%\}", re.DOTALL)
_WORD = re.compile(r"\w")


@dataclass(frozen=True)
class Piece:
    """A stretch of a template's source, delimiters and all."""

    kind: str
    """"data", "variable", "block" or "comment"."""
    line: int
    tokens: tuple[str, ...]

    @property
    def text(self) -> str:
        return "".join(self.tokens)

    @property
    def body(self) -> str:
        return "".join(self.tokens[1:-1])


def pieces(environment: Environment, source: str) -> Iterator[Piece]:
    tokens: list[str] = []
    first = 0
    for line, token, text in environment.lex(source):
        kind, _, edge = token.rpartition("_")
        if token == "data":
            yield Piece(token, line, (text,))
        elif kind == "raw":
            yield Piece("block", line, (text,))
        elif edge == "begin":
            tokens, first = [text], line
        elif edge == "end":
            yield Piece(kind, first, (*tokens, text))
        else:
            tokens.append(text)


def is_data(field: Piece, expression: nodes.Node) -> bool:
    """Whether a field is a nested list, as in C, Lua or Mathematica, and computes nothing."""
    if isinstance(expression, nodes.Tuple) and not field.body[0].isspace():
        return field.body[0] != "(" or not expression.find(nodes.Name)
    while isinstance(expression, nodes.Neg | nodes.Pos):
        expression = expression.node
    if isinstance(expression, nodes.Const) and isinstance(expression.value, str):
        # Quoting is how a template writes its own markers, and white space.
        return bool(_WORD.search(expression.value)) and not _holds_marker(field)
    literals = nodes.Const | nodes.Tuple | nodes.List | nodes.Dict
    return isinstance(expression, literals) and not expression.find(nodes.Name)


def may_be_data(comment: Piece) -> bool:
    """Whether it runs from one pair of the deck's braces into another, or opens as {#t} does."""
    if comment.tokens[0][0] != "{":
        return False
    body = _MARKUP.sub("", comment.body)
    starts_as_data = comment.tokens[0] == "{#" and comment.body[:1].isalpha()
    return (
        starts_as_data or "}" in body.partition("{")[0] or bool(re.match(r"\s*,|[\d^*/\[]", body))
    )


def _holds_marker(field: Piece) -> bool:
    return any(character in field.body for character in "{}\\" + field.tokens[0][0])
