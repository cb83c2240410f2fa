"""The Jinja environment: what a template may compute, and how values are printed."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from jinja2 import StrictUndefined, nodes, pass_eval_context
from jinja2.filters import do_float, do_int, do_sort, sync_do_join
from jinja2.parser import Parser
from jinja2.runtime import Context
from jinja2.sandbox import ImmutableSandboxedEnvironment

from orchestrator.text.numbers import parse_number

from . import lists
from .fixed_width import fixed, nastran
from .languages import spelt

Delimiters = tuple[str, str]
BRACES = ("{{", "}}")

_MAX_BITS = 4096
_MAX_REPEAT = 10_000_000


class Sandbox(ImmutableSandboxedEnvironment):
    # For vectors; and Python's integers and strings grow without limit, so 9**9**9 would hang.
    intercepted_binops = frozenset({"+", "-", "*", "/", "//", "%", "**"})
    intercepted_unops = frozenset({"-"})

    def __init__(self, delimiters: Delimiters, comments: bool, language: str = "") -> None:
        start, end = delimiters
        left, right = ("{", "}") if delimiters == BRACES else delimiters
        super().__init__(
            variable_start_string=start,
            variable_end_string=end,
            block_start_string=left + "%",
            block_end_string="%" + right,
            # Jinja has no switch for comments, so give it a marker that no command can hold.
            comment_start_string=left + "#" if comments else "\0#",
            comment_end_string="#" + right,
            keep_trailing_newline=True,
            undefined=StrictUndefined,
            optimized=False,
        )
        self.filters.update(fixed=fixed, nastran=nastran, words=lists.words, float=_float, int=_int)
        self.filters["join"] = pass_eval_context(partial(_join, language))
        self.filters["list"] = lists.keeping_arithmetic(lambda values: [*values])
        self.filters["sort"] = lists.keeping_arithmetic(do_sort)

    def call_unop(self, context: Context, operator: str, arg: Any) -> Any:
        if isinstance(arg, lists.Vector):
            return self.call_binop(context, operator, 0, arg)
        return super().call_unop(context, operator, arg)

    def call_binop(self, context: Context, operator: str, left: Any, right: Any) -> Any:
        if lists.is_elementwise(operator, left, right):
            return lists.elementwise(partial(self.call_binop, context, operator), left, right)
        if operator == "+" and any(isinstance(side, lists.Vector) for side in (left, right)):
            return lists.Vector(left + right)
        if _too_large(operator, left, right) or (operator == "*" and _too_large("*", right, left)):
            raise OverflowError(f"the result of {operator} is too large")
        if operator == "*" and any(map(_is_quoted_number, (left, right))):
            text = left if isinstance(left, str) else right
            raise TypeError(f"{text!r} is text, so * would repeat it. Write it without quotes")
        result = super().call_binop(context, operator, left, right)
        if isinstance(result, complex):
            raise ArithmeticError(f"({left}) ** {right} is not a real number")
        return result


class ArithmeticParser(Parser):
    """Reads powers as Python, Fortran and the study's expressions do.

    Jinja's own parser takes -x**2 for (-x)**2, and a**b**c for (a**b)**c.
    """

    def parse_pow(self) -> nodes.Expr:
        first = self.stream.current
        base = self.parse_unary()
        if not self.stream.skip_if("pow"):
            return base
        line = first.lineno
        if first.type == "sub" and isinstance(base, nodes.Neg):
            return nodes.Neg(nodes.Pow(base.node, self.parse_pow(), lineno=line), lineno=line)
        return nodes.Pow(base, self.parse_pow(), lineno=line)


def delimiters_in(text: str, chosen: Delimiters) -> Delimiters:
    """The delimiters of a setting: the step's own where it holds them, or else braces."""
    return chosen if chosen[1] in text.partition(chosen[0])[2] else BRACES


def printed(value: Any, language: str = "") -> str:
    """What `{{ value }}` writes. A float gets the shortest text that reads back exactly."""
    if isinstance(value, Iterator):
        raise TypeError("this gives several values. End it with `| join(', ')` or `| words`")
    text = spelt(lists.finite(value), language)  # raises for an undefined value
    if value is None or callable(value):
        raise TypeError(f"{text} is not a number or text")
    return text


def _join(
    language: str, context: nodes.EvalContext, value: Iterable[Any], *more: Any, **named: Any
) -> str:
    items = (
        spelt(x, language) if isinstance(x, bool | float) else x for x in map(lists.finite, value)
    )
    return sync_do_join(context, items, *more, **named)


def _float(value: Any, default: Any = None) -> Any:
    """Jinja's own gives 0 for what is no number, as its `int` does."""
    return _converted(do_float(value, default), value)


def _int(value: Any, default: Any = None, base: int = 10) -> Any:
    return _converted(do_int(value, default, base), value)


def _converted(number: Any, value: Any) -> Any:
    if number is None:
        raise TypeError(f"{str(value)[:40]!r} is not a number")
    return number


def _is_quoted_number(value: Any) -> bool:
    """A single digit is let through, since "0" * 8 pads a field."""
    return isinstance(value, str) and len(value) > 1 and parse_number(value) is not None


def _too_large(operator: str, left: Any, right: Any) -> bool:
    if operator not in ("*", "**") or not isinstance(right, int):
        return False
    if isinstance(left, str | list | tuple):
        return len(left) * right > _MAX_REPEAT
    if not isinstance(left, int) or abs(left) <= 1:
        return False
    if operator == "**":
        return right > _MAX_BITS / math.log2(abs(left))
    return left.bit_length() + right.bit_length() > _MAX_BITS
