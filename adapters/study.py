"""The `study` adapter: a step that is itself an optimisation."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from orchestrator.analysis.table import design_rows
from orchestrator.errors import DesignFailed, InputError, SetupError, StudyError, suggest, within
from orchestrator.problem.results.ranking import Ranking
from orchestrator.scheduler.log import Display
from orchestrator.scheduler.loop.trouble import RunsFail
from orchestrator.scheduler.operations.nested import HASHES, run_nested
from orchestrator.simulation.folders.runs import lasting_folder
from orchestrator.simulation.setups.input_files import InputFiles
from orchestrator.simulation.steps.adapter import Adapter, Usage
from orchestrator.simulation.steps.step import Step
from orchestrator.store.database import Database
from orchestrator.store.folder import ResultsFolder
from orchestrator.study.study import Study

from .inputs.staging import locate


class StudyAdapter(Adapter):
    """Runs another study, and gives the values of its best design."""

    study: str = Field(description="The inner study's file.")
    inputs: list[str] = Field(
        description="Each replaces the inner study's constant of the same name."
    )
    outputs: list[str] = Field(description="The values to take from the inner study's best design.")

    def check(self, source: Path, names: Collection[str] | None) -> None:
        with within("study"):
            inner = self._inner(source)
            if len(inner.problem.objectives) != 1:
                raise InputError("it must have exactly one objective, so that one design is best.")
            if any(step.settings.adapter == "study" for step in inner.simulation.steps):
                raise InputError("an inner study cannot hold another.")
        for i, name in enumerate(self.inputs):
            for known, what in (
                (inner.problem.constants, f"a constant of {self.study}"),
                (names, "defined"),
            ):
                if known is not None and name not in known:
                    raise InputError(
                        f"{name!r} is not {what}. {suggest(name, known)}", ("inputs", i)
                    )
        declared = [step.adapter.output_names() for step in inner.simulation.steps]
        if None not in declared:
            given = [*inner.problem.names, *(name for part in declared for name in part or ())]
            for i, name in enumerate(self.outputs):
                if name not in given:
                    message = f"{self.study} has no {name!r}. {suggest(name, given)}"
                    raise InputError(message, ("outputs", i))
        with within("study"):
            inner.check()

    def input_files(self, source: Path) -> list[Path]:
        inner = self._inner(source)
        tables = [Path(table.file) for table in inner.problem.data.values() if table.file]
        steps = (
            (graph, name) for graph in inner.simulation.graphs.values() for name in graph.steps
        )
        files = (InputFiles.of(graph, name, HASHES, ()).files for graph, name in steps)
        return list(
            dict.fromkeys([inner.source.path, *tables, *(Path(p) for own in files for p in own)])
        )

    def input_usage(self, source: Path) -> Usage:
        graphs = self._inner(source).simulation.graphs.values()
        programs = [name for g in graphs for own in g.usage.values() for name in own.programs]
        names = self.inputs if type(self) is StudyAdapter else None
        return Usage(names, self.inputs, programs=programs)

    def output_names(self) -> list[str]:
        return self.outputs

    def run(self, step: Step) -> None:
        values = [f"constants.{name}={_as_toml(name, step.inputs[name])}" for name in self.inputs]
        inner = self._inner(step.source, values)
        # Outside the attempt's folder, so that an attempt that was lost is resumed by the next.
        stem = lasting_folder(step.folder) / step.name
        try:
            database, folder = run_nested(inner, stem, step.watch, _Log(step.stdout))
        except RunsFail as error:
            raise DesignFailed(f"in {self.study}, {str(error).splitlines()[0]}") from None
        except StudyError as error:
            raise SetupError(f"in {self.study}, {error}") from None
        front = Ranking.of(database.problem, database.history()).front
        if not len(front):
            raise DesignFailed(f"{self.study} found no feasible design; see {folder}")
        best = database.problem.constants | design_rows(database)[front[0]]
        if any(best.get(name) is None for name in self.outputs):
            whole = _as_a_step_sees(database, folder, front[0])
            best |= {name: whole.get(name) for name in self.outputs if best.get(name) is None}
        _answer(step).write_text(json.dumps({"best": best, "results": str(folder)}))

    def read(self, step: Step) -> dict[str, Any]:
        if not _answer(step).exists():
            raise DesignFailed(f"{self.study} left no answer")
        answer = json.loads(_answer(step).read_text())
        best = answer["best"]
        for name in self.outputs:
            if best.get(name) is None:
                hint = suggest(name, [key for key, value in best.items() if value is not None])
                raise DesignFailed(f"the best design of {self.study} has no {name!r}. {hint}")
            step.origins[name] = f"design {best['id']} of {answer['results']}"
        return {name: best[name] for name in self.outputs}

    def _inner(self, source: Path, overrides: Collection[str] = ()) -> Study:
        return Study.from_file(locate(source.absolute(), self.study), list(overrides))


class _Log(Display):
    def __init__(self, path: Path) -> None:
        self._path = path

    def say(self, message: str) -> None:
        with self._path.open("a", encoding="utf-8") as log:
            log.write(f"{message}\n")


def _as_toml(name: str, value: Any) -> str:
    if isinstance(value, dict):
        raise SetupError(f"{name!r} is a table. Pass one column of it, named in [derived].")
    try:
        return json.dumps(value, ensure_ascii=False, allow_nan=False, default=np.ndarray.tolist)
    except ValueError:
        raise DesignFailed(f"the input {name!r} is not finite") from None


def _as_a_step_sees(database: Database, folder: Path, index: int) -> dict[str, Any]:
    """With what a row of the results lacks: whole vectors, arrays and inactive variables."""
    row = database.evaluations[index]
    arrays = ResultsFolder(folder).arrays_of(row, database.problem)
    values = database.problem.inputs(row.design, row.outputs | arrays)
    return values | {name: array.tolist() for name, array in arrays.items()}


def _answer(step: Step) -> Path:
    return step.folder / f"{step.name}.best.json"
