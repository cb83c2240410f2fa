"""The `python` adapter: call the user's function in a process of its own."""

import base64
import json
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, WithJsonSchema, field_validator

from orchestrator.errors import DesignFailed, InputError, NotInstalled, SetupError, suggest, within
from orchestrator.simulation.callables.packing import PackedFunction
from orchestrator.simulation.steps.adapter import Adapter, Usage
from orchestrator.simulation.steps.step import Step
from orchestrator.text.numbers import read_slope

from ..inputs.staging import check_files, copy_files, listed_files, locate, nearby
from ..outputs.json_values import to_numbers
from ..programs.python_modules import check_function, find_module, is_installed, with_local_imports
from ..programs.stand_ins import keep_scripts
from . import runner


class PythonAdapter(Adapter):
    """Calls a function that takes a dict of inputs and returns a dict of outputs."""

    function: Annotated[str | PackedFunction, WithJsonSchema({"type": "string"})] = Field(
        description='"file.py:name" or "package.module:name".'
    )
    outputs: list[str] | None = Field(
        default=None, description="The names to keep of those returned. By default, all."
    )
    files: list[str] = Field(
        default_factory=list,
        description="Files and folders to copy into the run folder as they are.",
    )

    @field_validator("function", mode="before")
    @classmethod
    def _module_and_name(cls, function: Any) -> Any:
        if isinstance(function, PackedFunction):
            return function
        if isinstance(function, dict) and "pickle" in function:  # as a step job gets it
            return function
        target, _, name = (function if isinstance(function, str) else "").rpartition(":")
        is_module = all(part.isidentifier() for part in target.split("."))
        if not name.isidentifier() or not (is_module or target.endswith(".py")):
            raise ValueError('write it as "model.py:simulate" or "package.module:simulate"')
        return function

    def check(self, source: Path, names: Collection[str] | None) -> None:
        check_files(source, self.files)
        if isinstance(self.function, PackedFunction):
            return
        target, _, name = self.function.rpartition(":")
        with within("function"):
            if target.endswith(".py"):
                check_function(locate(source, target), name)
                return
            # Only a file that is plainly the module can be checked: others may be compiled.
            files = find_module(target, [source, *map(Path, sys.path)])
            package, leaf = target.partition(".")[0], target.rpartition(".")[2]
            if files and leaf in (files[-1].stem, files[-1].parent.name):
                check_function(files[-1], name)
            elif not files and not is_installed(package) and not any(source.glob(f"{package}*")):
                hint = nearby(source, f"{package}.py")
                raise NotInstalled(f"there is no module {target!r}, here or installed.{hint}")

    def input_files(self, source: Path) -> list[Path]:
        return list(dict.fromkeys(self._modules(source) + listed_files(source, self.files)))

    def _modules(self, source: Path) -> list[Path]:
        if isinstance(self.function, PackedFunction):
            root = source.absolute()
            modules = [path for name in self.function.imports for path in find_module(name, [root])]
        else:
            target, root = _target(self.function, source)
            modules = [Path(target)] if target.endswith(".py") else find_module(target, [root])
        return [path for module in modules for path in with_local_imports(module, root)]

    def input_usage(self, source: Path) -> Usage:
        return Usage(reads_apart=True)

    def output_names(self) -> list[str] | None:
        return self.outputs

    def run(self, step: Step) -> None:
        try:
            copy_files(step.source, self.files, step.folder)
            call = self._prepare_call(step) | {"inputs": dict(step.inputs)}
            call["faults"] = {
                k: v.faults for k, v in step.inputs.items() if getattr(v, "faults", 0)
            }
        except InputError as error:
            raise SetupError(str(error)) from None
        request = step.folder / f"{step.name}.request.json"
        request.write_text(json.dumps(call, default=runner.json_value), encoding="ascii")
        _reply(step).unlink(missing_ok=True)
        # -B: cached bytecode can hide an edit. -P: this package's modules must not shadow the
        # user's. -u: prints reach the logs as they happen, and survive a crash.
        python = [sys.executable, "-B", "-P", "-u", "-X", "faulthandler", runner.__file__]
        try:
            step.execute([*python, f"./{request.name}", f"./{_reply(step).name}"])
        finally:
            _pickle(step).unlink(missing_ok=True)  # it may be large, and is the same for every run
        keep_scripts(self._modules(step.source), step.source, step.folder)
        self._returned(step)

    def read(self, step: Step) -> dict[str, Any]:
        returned = self._returned(step)
        values = {}
        for name in returned if self.outputs is None else self.outputs:
            if name in step.slopes:
                with suppress(KeyError, ValueError):  # the values count without them
                    values[name] = to_numbers(returned[name], read_slope)
                    step.origins[name] = f"returned by {self._name}"
                continue
            if name not in returned:
                raise DesignFailed(f"output {name!r} was not returned. {suggest(name, returned)}")
            try:
                # The framework passes text on to later steps, and refuses it where a number is due.
                is_text = isinstance(returned[name], str)
                values[name] = returned[name] if is_text else to_numbers(returned[name])
            except ValueError as error:
                raise DesignFailed(f"output {name!r}: {error}") from None
            step.origins[name] = f"returned by {self._name}"
        return values

    def _returned(self, step: Step) -> dict[str, Any]:
        try:
            reply = json.loads(_reply(step).read_bytes())
        except (FileNotFoundError, ValueError):
            raise DesignFailed(f"{self._name} ended its process without returning") from None
        if "setup" in reply:
            raise SetupError(f"{self._name} cannot be run: {reply['setup']}")
        if "failed" in reply:
            raise DesignFailed(reply["failed"])
        return reply["outputs"]

    @property
    def _name(self) -> str:
        return self.function if isinstance(self.function, str) else self.function.name

    def _prepare_call(self, step: Step) -> dict[str, Any]:
        """Where the runner finds the function."""
        function = self.function
        if isinstance(function, str):
            target, root = _target(function, step.source)
            return {"target": target, "root": str(root), "function": function.rpartition(":")[2]}
        if function.python != (here := "{}.{}".format(*sys.version_info)):
            raise SetupError(
                f"{function.name} comes from Python {function.python}, and this machine runs "
                f"{here}. Use one version everywhere, or put the function in a file."
            )
        _pickle(step).write_bytes(base64.b64decode(function.pickle))
        return {
            "pickle": _pickle(step).name,
            "search_path": function.search_path,
            "root": str(step.source.absolute()),
            "function": function.name,
        }


def _target(function: str, source: Path) -> tuple[str, Path]:
    """The file's path or the module's name, and the folder that imports start from."""
    target = function.rpartition(":")[0]
    if not target.endswith(".py"):
        return target, source.absolute()
    path = locate(source, target).absolute()
    return str(path), path.parent


def _pickle(step: Step) -> Path:
    return step.folder / f"{step.name}.function.pickle"


def _reply(step: Step) -> Path:
    return step.folder / f"{step.name}.reply.json"
