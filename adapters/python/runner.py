"""Calls the user's function. Run as a script: `runner.py REQUEST REPLY`.

It starts once a design, so it imports only a little of the standard library.
"""

import importlib
import importlib.util
import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def load(target: str, root: str) -> Any:
    sys.path.insert(0, root)
    if not target.endswith(".py"):
        return importlib.import_module(target)
    # By path, so that a file with the name of an installed module is still the one that runs.
    name = Path(target).stem
    spec = importlib.util.spec_from_file_location(name, target)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    sys.modules.setdefault(name, module)
    spec.loader.exec_module(module)
    return module


def unpickle(file: str, root: str, search_path: list[str]) -> Any:
    import pickle

    sys.path[:] = dict.fromkeys([root, *sys.path, *search_path])
    return pickle.loads(Path(file).read_bytes())


def describe(error: BaseException, root: str) -> str:
    """Log the traceback, and return the exception with the last line of the user's in it."""
    import traceback

    traceback.print_exception(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if f.filename.startswith(root) and "site-packages" not in f.filename]
    own = [frame for frame in own if frame.filename != __file__]
    where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    if own and root.startswith("<"):  # pickled code may have lost its file's name
        where = f" (in {own[-1].name}, line {own[-1].lineno})"
    message = " ".join(str(error).split())[:500]
    return type(error).__name__ + (f": {message}" if message else "") + where


def json_value(value: Any) -> Any:
    """What to write for a value that JSON does not know: numpy's, mostly."""
    if isinstance(value, complex):
        return {"complex": str(value)}  # not text, which would pass for an output
    if hasattr(value, "tolist") and type(converted := value.tolist()) is not type(value):
        return converted
    try:
        return float(value)
    except (TypeError, ValueError):
        return {"object": type(value).__name__}


def call(request: dict[str, Any]) -> dict[str, Any]:
    own, bad_cells = request["root"], list[str]()
    for name, faults in request["faults"].items():
        from orchestrator.text.sheets.guarded import Guarded

        request["inputs"][name] = Guarded(request["inputs"][name], faults)
        bad_cells += faults.values()
    try:
        if "pickle" in request:
            function = unpickle(request["pickle"], request["root"], request["search_path"])
            own = function.__code__.co_filename if hasattr(function, "__code__") else own
        else:
            function = getattr(load(request["target"], request["root"]), request["function"])
        if not callable(function):
            raise TypeError(f"{request['function']} is not a function")
    except BaseException as error:
        return {"setup": describe(error, own)}
    try:
        outputs = function(request["inputs"])
    except BaseException as error:
        # With no frame below this one, the call itself was refused: the signature is wrong.
        refused = isinstance(error, TypeError) and not getattr(error.__traceback__, "tb_next", None)
        refused |= str(error) in bad_cells
        kind = "setup" if refused or isinstance(error, ImportError) else "failed"
        return {kind: describe(error, own)}
    if not isinstance(outputs, Mapping):
        returned = "None" if outputs is None else f"a {type(outputs).__name__}, not a dict"
        return {"failed": f"{request['function']} returned {returned}"}
    return {"outputs": {str(name): value for name, value in outputs.items()}}


def main() -> None:
    # Paths are fixed first, since the function may change folder.
    request, reply = (Path(argument).absolute() for argument in sys.argv[1:])
    del sys.argv[1:]
    answer = call(json.loads(request.read_bytes()))
    reply.write_text(json.dumps(answer, default=json_value, skipkeys=True), encoding="ascii")


if __name__ == "__main__":
    main()
