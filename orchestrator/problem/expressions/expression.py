"""Arithmetic on named values. The text is parsed into a tree and checked; it is never run."""

import ast
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from . import evaluating, parsing
from .arrays import ARRAY_FUNCTIONS

BUILT_IN = {"pi": np.pi}


@dataclass(frozen=True)
class Expression:
    text: str
    tree: ast.expr = field(compare=False, repr=False)

    @classmethod
    def parse(cls, text: str) -> "Expression":
        return cls.of(parsing.parse(text))

    @classmethod
    def of(cls, tree: ast.expr) -> "Expression":
        return cls(ast.unparse(tree), tree)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.text,)  # a deep tree would exhaust pickle's recursion

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(parsing.names_in(self.tree))

    @property
    def conditions(self) -> list["Expression"]:
        """Those that it joins with `and`, or else itself."""
        if isinstance(self.tree, ast.BoolOp) and isinstance(self.tree.op, ast.And):
            return [part for child in self.tree.values for part in self.of(child).conditions]
        return [self]

    @property
    def uses_arrays(self) -> bool:
        def is_of_arrays(node: ast.AST) -> bool:
            match node:
                case ast.Call(ast.Name(name), arguments):
                    return name in ARRAY_FUNCTIONS or (
                        name in ("min", "max") and len(arguments) < 2
                    )
            return isinstance(node, ast.Subscript | ast.List)

        return any(map(is_of_arrays, ast.walk(self.tree)))

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """Evaluate on numbers, text or arrays of either. What is undefined is NaN or infinite."""
        return evaluating.evaluate(self.tree, values)

    def is_whole(self, integers: Collection[str]) -> bool:
        """Whether the value is an integer whenever the named values are."""
        return evaluating.is_whole(self.tree, integers)


def _restore(text: str) -> Expression:
    return Expression(text, ast.parse(text, mode="eval").body)
