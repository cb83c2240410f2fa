"""Text to a tree that holds only arithmetic. Python's parser reads it; nothing runs it."""

import ast
import math

import numpy as np

from ... import limits
from ...errors import InputError, suggest
from .evaluating import FUNCTIONS, OPERATORS, STATISTICS, evaluate, indices_of

_STRUCTURE = (ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Name, ast.Load)
_ARGUMENTS = {
    **dict.fromkeys(["atan2", "hypot", "mismatch"], (2, 2, "two values")),
    **dict.fromkeys(["min", "max"], (1, math.inf, "an array, or two values or more")),
    "quantile": (2, 2, "a value, and then a level such as 0.99"),
    "trapezoid": (1, 2, "the values, and then their places"),
    "interp": (3, 3, "the places wanted, and then a curve's x and y"),
}
"""The fewest, the most, and what they are. Every other function takes one."""


def parse(text: str) -> ast.expr:
    """The checked tree, or an `InputError` that says what to write instead."""
    if not isinstance(text, str):
        raise InputError(f"expected a name or an expression in quotes, not {text!r}.")
    tree = _syntax_tree(text)
    nodes: list[ast.AST] = [tree]
    for node in nodes:  # grows on the way
        _check_node(node, text)
        nodes += _operands(node)
    _check_constant_parts(tree)
    return tree


def _syntax_tree(text: str) -> ast.expr:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(
            f"an expression may have {limits.EXPRESSION_CHARACTERS:,} characters. "
            "Move parts of it to [derived]."
        )
    too_deep = InputError(
        f"an expression may be nested {limits.EXPRESSION_DEPTH} deep. "
        "Move parts of it to [derived]."
    )
    try:
        tree = ast.parse(text.replace("\n", " ").strip(), mode="eval").body
    except (RecursionError, MemoryError):
        raise too_deep from None
    except (SyntaxError, ValueError) as error:
        if "too many nested" in str(error):
            raise too_deep from None
        column = getattr(error, "offset", None)
        where = f"near character {column}" if column else "at its end"
        raise InputError(
            f"cannot read {text!r} {where}. Write names, numbers, + - * / **, "
            "functions such as sqrt(x), and the comparisons <=, >= and ==."
        ) from None
    level: list[ast.AST] = [tree]
    for _ in range(limits.EXPRESSION_DEPTH + 1):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
        if not level:
            return tree
    raise too_deep


def _check_node(node: ast.AST, text: str) -> None:
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        if name not in (known := [*FUNCTIONS, *STATISTICS]):
            raise InputError(f"unknown function {name!r} in {text!r}. {suggest(name, known)}")
        fewest, most, values = _ARGUMENTS.get(name, (1, 1, "one value"))
        if node.keywords or not fewest <= len(node.args) <= most:
            raise InputError(f"{name}() takes {values} in {text!r}.")
    elif isinstance(node, ast.Subscript) and not isinstance(node.value, ast.List):
        try:
            indices_of(node.slice)
        except (ValueError, TypeError):
            raise InputError(
                f"an index in {text!r} is not a whole number, a slice of them, or a name in quotes."
            ) from None
    elif isinstance(node, ast.BitXor):
        raise InputError(f"write ** for a power, not ^, in {text!r}.")
    elif not (
        isinstance(node, _STRUCTURE)
        or (isinstance(node, ast.List) and node.elts)
        or type(node) in OPERATORS
        or (isinstance(node, ast.Constant) and isinstance(node.value, int | float | str))
    ):
        raise InputError(
            f"{text!r} is not plain arithmetic. Use names, numbers, + - * / ** // %, "
            "comparisons, functions, and 'a if condition else b'."
        )


def _operands(node: ast.AST) -> list[ast.AST]:
    return [node.value] if isinstance(node, ast.Subscript) else list(ast.iter_child_nodes(node))


def _check_constant_parts(node: ast.AST) -> None:
    if isinstance(node, ast.expr) and not names_in(node):
        try:
            value = np.asarray(evaluate(node, {}))
        except OverflowError:
            value = np.asarray(np.inf)
        if value.dtype.kind == "f" and not np.isfinite(value).all():
            raise InputError(f"{ast.unparse(node)[:60]} is too large, or undefined. Correct it.")
    else:
        for child in node.args if isinstance(node, ast.Call) else _operands(node):
            _check_constant_parts(child)


def names_in(tree: ast.AST) -> set[str]:
    """The names of the values that it uses, without those of functions."""
    nodes = list(ast.walk(tree))
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    return {node.id for node in nodes if isinstance(node, ast.Name) and id(node) not in called}
