"""Hands one step over to a batch job, through files in the run folder."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...errors import DesignFailed, RunLost, SetupError
from ...files import write_atomically
from ...problem.problem import Problem
from ...problem.space import Design
from ...shared_disk import exists, refresh, wait_for
from ..folders.json_arrays import to_json, with_arrays
from ..runtime import Parallelism
from ..simulation import Simulation

_ERRORS = {kind.__name__: kind for kind in (DesignFailed, RunLost, SetupError)}


class StepJobFiles:
    def __init__(self, stem: Path) -> None:
        self.stem = stem
        self._request, self._reply = Path(f"{stem}.job.request"), Path(f"{stem}.job.reply")

    def write_request(
        self,
        simulation: Simulation,
        index: int,
        design: Design,
        outputs: dict[str, Any],
        parallelism: Parallelism,
        id: int,
        case: str | None = None,
    ) -> None:
        steps = simulation.steps[: index + 1]
        *earlier, step = (s.settings.model_dump(mode="json") | s.options for s in steps)
        request = {
            "problem": simulation.problem.definition,
            "faults": {name: table.faults for name, table in simulation.problem.data.items()},
            "step": step,
            "earlier": earlier,
            "source": str(simulation.source),
            "design": design,
            "outputs": outputs,
            "share": asdict(parallelism),
            "id": id,
            "case": case,
        }
        write_atomically(self._request, to_json(request), mode=0o600)  # it holds `env`

    def read_request(
        self,
    ) -> tuple[Simulation, Design, dict[str, Any], Parallelism, int, str | None]:
        """The step to run is the simulation's last."""
        wait_for(self._request)
        refresh(self.stem.parent)
        data = json.loads(self._request.read_bytes())
        simulation = Simulation.parse(
            Problem(**data["problem"]),
            [*data["earlier"], data["step"]],
            Path(data["source"]),
        )
        for name, faults in data["faults"].items():
            simulation.problem.data[name].faults = faults
        outputs, parallelism = with_arrays(data["outputs"]), Parallelism(**data["share"])
        return simulation, data["design"], outputs, parallelism, data["id"], data["case"]

    def write_reply(
        self, outputs: dict[str, Any], origins: dict[str, str], ran: bool, error: Exception | None
    ) -> None:
        kind = next((name for name, kind in _ERRORS.items() if isinstance(error, kind)), None)
        reply = {
            "outputs": outputs,
            "ran": ran,
            "error": kind,
            "message": str(error),
            "origins": origins,
        }
        write_atomically(self._reply, to_json(reply))

    def has_reply(self) -> bool:
        return exists(self._reply)

    def has_late_reply(self) -> bool:
        """For a job that has gone. Changing the folder makes NFS forget all that it knew of it."""
        write_atomically(self._request, self._request.read_bytes(), mode=0o600)
        return self.has_reply()

    def read_reply(self) -> tuple[dict[str, Any], dict[str, str], bool, Exception | None]:
        refresh(self.stem.parent)  # later steps read what the job wrote
        reply = json.loads(self._reply.read_bytes())
        self._request.unlink(missing_ok=True)
        error = _ERRORS[reply["error"]](reply["message"]) if reply["error"] else None
        return with_arrays(reply["outputs"]), reply["origins"], reply["ran"], error
