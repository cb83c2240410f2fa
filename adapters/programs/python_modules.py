"""Looks into the user's Python files without running them."""

import ast
import symtable
import sys
import warnings
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

from orchestrator.errors import InputError, suggest


def find_module(name: str, folders: Sequence[Path]) -> list[Path]:
    """The files in `folders` that importing `name` runs: its packages, then the module."""
    found = []
    for part in name.split("."):
        files = [folder / part / "__init__.py" for folder in folders]
        files += [folder / f"{part}.py" for folder in folders]
        found += [path for path in files if path.is_file()][:1]
        folders = [folder / part for folder in folders]
    return found


def is_installed(package: str) -> bool:
    return package in sys.modules or find_spec(package) is not None


def with_local_imports(path: Path, root: Path) -> list[Path]:
    """The file, and every module under `root` that it imports, directly or not."""
    found = [path]
    for file in found:  # grows on the way
        for module in _imports(file, root) if file.suffix == ".py" else ():
            if module not in found:
                found.append(module)
    return found


def check_function(path: Path, function: str) -> None:
    """Check that the file compiles, and that it can have the name `function`."""
    try:
        tree = _parse(path)
        table = symtable.symtable(ast.unparse(tree), path.name, "exec")
    except SyntaxError as error:
        line = f", line {error.lineno}" if error.lineno else ""
        raise InputError(f"{path.name}{line}: {error.msg}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name} cannot be read: {error}") from None
    names = [
        symbol.get_name()
        for symbol in table.get_symbols()
        if symbol.is_assigned() or symbol.is_imported() or symbol.is_declared_global()
    ]
    star = any(isinstance(node, ast.alias) and node.name == "*" for node in ast.walk(tree))
    if function not in names and not star and "__getattr__" not in names:
        raise InputError(f"{path.name} has no function {function!r}. {suggest(function, names)}")


def _parse(path: Path) -> ast.Module:
    data = path.read_bytes()
    if b"\0" in data:
        raise ValueError("Python does not take UTF-16 or NUL bytes. Save it as UTF-8.")
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(data, path.name)
        compile(tree, path.name, "exec")  # finds what parsing does not, such as a stray return
    return tree


def _imports(path: Path, root: Path) -> Iterator[Path]:
    try:
        tree = _parse(path)
    except (OSError, SyntaxError, ValueError):
        return  # running it will say so
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from find_module(alias.name, [root])
        elif isinstance(node, ast.ImportFrom) and node.level <= len(path.parents):
            base = path.parents[node.level - 1] if node.level else root
            for alias in node.names:
                yield from find_module(f"{node.module or ''}.{alias.name}".lstrip("."), [base])
