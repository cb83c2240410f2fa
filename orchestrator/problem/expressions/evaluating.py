"""Evaluate a checked tree, element by element, on numbers, text or arrays of either."""

import ast
from collections.abc import Callable, Collection, Mapping
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from ...errors import InputError, suggest
from .arrays import (
    ARRAY_FUNCTIONS,
    ShapeError,
    TooManyDesigns,
    check_size,
    fitted,
    indexed,
    reduction,
)

CASES = "names of the cases"
"""Their key among the values."""
STATISTICS = ("expected", "deviation", "quantile", "chance")
"""Each call's value is given among the values, by its text."""
_SAME_WITHIN = 1e-13
"""Relative. It keeps the largest integers apart."""

OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Not: np.logical_not,
}
_UNARY = "abs sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh radians degrees"
_ROUNDING = {"floor", "ceil", "round"}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in [*_UNARY.split(), *_ROUNDING, "atan2", "hypot"]},
    "min": lambda *v: reduce(np.minimum, v) if len(v) > 1 else reduction(np.min)(*v),
    "max": lambda *v: reduce(np.maximum, v) if len(v) > 1 else reduction(np.max)(*v),
    "mismatch": lambda a, b: np.where(a == b, 0.0, 2 * (a - b) / (np.abs(a) + np.abs(b))),
    **ARRAY_FUNCTIONS,
}


def evaluate(tree: ast.expr, values: Mapping[str, Any]) -> Any:
    """What is undefined is NaN or infinite. Text used as a number is an `InputError`."""
    try:
        with np.errstate(all="ignore"):
            return _evaluate(tree, values)
    except TooManyDesigns as error:
        return _in_halves(tree, values, *error.args)
    except ShapeError as error:
        raise type(error)(f"in {ast.unparse(tree)!r:.200}, {error.message}.") from None
    except TypeError:
        raise InputError(
            f"{ast.unparse(tree)!r} uses text as a number. Text can only be compared with text, "
            "as in \"2700 if alloy == '7050' else 2780\"."
        ) from None


def _in_halves(tree: ast.expr, values: Mapping[str, Any], count: int) -> np.ndarray:
    """For `count` designs, half of them at a time."""
    each = {
        k: v for k, v in values.items() if isinstance(v, np.ndarray) and v.shape[-1:] == (count,)
    }
    halves = [
        evaluate(tree, {**values, **{name: value[..., half] for name, value in each.items()}})
        for half in (slice(count // 2), slice(count // 2, None))
    ]
    return np.concatenate(halves, axis=-1)


def _evaluate(node: ast.AST, values: Mapping[str, Any]) -> Any:
    def operand(child: ast.AST) -> Any:
        # Floats throughout: integers would wrap round or, as Python's, grow without end.
        value = _value(child, values)
        if value.dtype.kind == "U":
            raise TypeError
        return value.astype(float, copy=False)

    match node:
        case ast.Constant(value):
            return value if isinstance(value, str) else float(value)  # type: ignore[arg-type]
        case ast.Name(name):
            return values[name]
        case ast.UnaryOp(ast.Not(), child):
            return _unless_undefined(np.logical_not(value := operand(child)), value)
        case ast.UnaryOp(op, child):
            return OPERATORS[type(op)](operand(child))
        case ast.BinOp(left, op, right):
            return OPERATORS[type(op)](*fitted([operand(left), operand(right)]))
        case ast.BoolOp(op, children):
            return reduce(partial(_joined, type(op)), fitted([*map(operand, children)]))
        case ast.Call(ast.Name(name)) if name in STATISTICS:
            if (text := ast.unparse(node)) not in values:
                where = "in `minimize`, `maximize`, `constraints` or `estimate`"
                raise InputError(f"{text!r:.200} is a statistic, which can stand only {where}.")
            return values[text]
        case ast.Call(ast.Name(name), children):
            arguments = [*map(operand, children)]
            return FUNCTIONS[name](*(arguments if name in ARRAY_FUNCTIONS else fitted(arguments)))
        case ast.Subscript(base, index):
            return _subscript(base, index, values)
        case ast.List(children):
            parts = np.broadcast_arrays(*fitted(_of_one_kind(children, values)))
            check_size((len(parts), *np.atleast_1d(parts[0]).shape))
            return np.stack([np.atleast_1d(part) for part in parts])
        case ast.IfExp(test, body, orelse):
            truth, *ways = fitted([operand(test), *_of_one_kind([body, orelse], values)])
            return _unless_undefined(np.where(np.nan_to_num(truth), *ways), truth)
        case ast.Compare(left, ops, comparators):
            sides = fitted(_of_one_kind([left, *comparators], values))
            tests = [
                _unless_undefined(compare(type(op), *pair), *pair)
                for op, pair in zip(ops, pairwise(sides), strict=True)
            ]
            return reduce(partial(_joined, ast.And), tests)
    raise AssertionError(f"unchecked node {node!r}")


def _unless_undefined(result: Any, *operands: Any) -> Any:
    """NaN where an operand is, so that `not y > 5` does not hold of an undefined y."""
    for value in operands if result.dtype.kind != "U" else ():
        if value.dtype.kind == "f" and (undefined := np.isnan(value)).any():
            result = np.where(undefined, np.nan, result)
    return result


def _joined(op: type, one: Any, other: Any) -> Any:
    """`and` or `or`, in Kleene's logic: one side may settle it though the other is undefined."""
    result = OPERATORS[op](one, other)
    if (doubted := _unless_undefined(result, one, other)) is result:
        return result
    settles = (np.abs(one) > 0) | (np.abs(other) > 0) if op is ast.Or else ~result
    return np.where(settles, result, doubted)


def compare(op: type, left: np.ndarray, right: np.ndarray) -> Any:
    """Numbers that differ only by rounding are equal, as 0.1 + 0.2 and 0.3 are."""
    if "f" in (left.dtype.kind, right.dtype.kind):
        same = np.abs(left - right) < _SAME_WITHIN * np.abs(1.0 * right)
        if same.any():
            tests = OPERATORS[op](left, right)
            return tests | same if OPERATORS[op](0, 0) else tests & ~same
    return OPERATORS[op](left, right)


def _value(node: ast.AST, values: Mapping[str, Any]) -> np.ndarray:
    value = _evaluate(node, values)
    if isinstance(value, Mapping):
        name, column = ast.unparse(node), next(iter(value))
        raise InputError(f"{name} is a table. Take a column, as in {name}[{column!r}].")
    array = np.asanyarray(value)
    return array.astype(float) if array.dtype == object else array  # an integer past 64 bits


def _subscript(base: ast.expr, index: ast.expr, values: Mapping[str, Any]) -> Any:
    keys = indices_of(index)
    if isinstance(base, ast.Name) and isinstance(table := values[base.id], Mapping):
        if len(keys) != 1 or keys[0] not in table:
            hint = suggest(str(keys[0]), table)
            raise InputError(f"{base.id} has no column {ast.unparse(index)}. {hint}")
        return table[keys[0]]
    value = _value(base, values)
    if isinstance(keys[0], str):
        cases = list(values.get(CASES, ()))
        if not cases:  # a study may yet give the cases, or the table
            raise ShapeError(f"there is no table {ast.unparse(base)}, and no case {keys[0]!r}")
        if keys[0] not in cases:
            raise InputError(f"there is no case {keys[0]!r}. {suggest(keys[0], cases)}")
        if (value.shape[0] if value.ndim > 1 else 1) != len(cases):
            raise ShapeError(f"{ast.unparse(base)} does not have a value for each case")
        keys = (cases.index(keys[0]), *keys[1:])
    return indexed(value, keys)


def indices_of(node: ast.expr) -> tuple[Any, ...]:
    """Whole numbers and slices of them, of which the first may be a name. Else a ValueError."""

    def whole(part: ast.expr | None) -> int | None:
        if part is not None and type(value := ast.literal_eval(part)) is not int:
            raise ValueError
        return None if part is None else value

    def key(part: ast.expr, is_first: bool) -> Any:
        if isinstance(part, ast.Slice):
            if whole(part.step) == 0:
                raise ValueError
            return slice(whole(part.lower), whole(part.upper), whole(part.step))
        is_name = isinstance(part, ast.Constant) and isinstance(part.value, str)
        return ast.literal_eval(part) if is_name and is_first else whole(part)

    parts = node.elts if isinstance(node, ast.Tuple) and node.elts else [node]
    return tuple(key(part, i == 0) for i, part in enumerate(parts))


def _of_one_kind(nodes: list[ast.expr], values: Mapping[str, Any]) -> list[np.ndarray]:
    """Their values, which must be all text or all numbers."""
    results = [_value(node, values) for node in nodes]
    if len({result.dtype.kind == "U" for result in results}) > 1:
        raise TypeError
    return results


def is_whole(node: ast.AST, integers: Collection[str]) -> bool:
    """Whether the value is an integer whenever the names in `integers` are."""
    match node:
        case ast.Constant(value):
            return isinstance(value, int)
        case ast.Name(name):
            return name in integers
        case ast.Call(ast.Name(name)) if name in _ROUNDING:
            return True
        case ast.Call(ast.Name("sum"), [ast.Compare()]):
            return True
        case ast.Call(ast.Name("abs" | "min" | "max" | "sum" | "diff"), children) | ast.List(
            children
        ):
            parts = children
        case (
            ast.UnaryOp(_, child)
            | ast.Subscript(child)
            | ast.BinOp(child, ast.Pow(), ast.Constant(int()))
        ):
            parts = [child]
        case ast.BinOp(left, op, right) if not isinstance(op, ast.Div | ast.Pow):
            parts = [left, right]
        case ast.IfExp(_, body, orelse):
            parts = [body, orelse]
        case _:
            return False
    return all(is_whole(part, integers) for part in parts)
