"""A study that runs as one step of another."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from copy import copy
from dataclasses import dataclass, field
from pathlib import Path

from distributed import Client, get_worker, worker_client

from ...cluster.cluster import Cluster, Place
from ...digests import digest_of
from ...simulation.processes.watch import Watch
from ...simulation.setups.input_files import Hashes
from ...simulation.setups.setup import setup_of
from ...store.database import Database
from ...store.folder import ResultsFolder
from ...study.study import Study
from ..interrupts import Interrupts
from ..log import Display
from ..resume.update import Choices
from ..run import run_study
from ..workers.deployment import Deployment, OnClient

HASHES = Hashes()
"""Every outer design asks for the same files."""


class _OwnWorker(Cluster):
    """The slot that the outer evaluation holds. Waiting for any other could deadlock."""

    def __init__(self, client: Client, address: str) -> None:
        super().__init__(client, 1)
        self._workers = {address: Place(address, 1)}

    def dashboard(self) -> None:
        """The outer study has it."""

    def _refresh(self) -> None:
        pass


class _OnOwnWorker(OnClient):
    def _cluster(self, study: Study, folder: Path, stack: ExitStack) -> Cluster:
        return _OwnWorker(self.client, get_worker().address)


@dataclass
class _OuterStep(Interrupts):
    """Stops the inner study when the outer step is ended, by a time-out say."""

    watch: Watch = field(default_factory=Watch)
    raised: BaseException | None = None

    @contextmanager
    def listening(self) -> Iterator[None]:
        yield  # signals are for the outer study

    def heed(self, request: str | None) -> None:
        try:
            self.watch.poll()
        except BaseException as error:
            self.reason, self.at_once, self.raised = "the outer step was ended", True, error


def run_nested(study: Study, stem: Path, watch: Watch, display: Display) -> tuple[Database, Path]:
    """Run or resume it, in a results folder that is named after `stem` and its set-up."""
    setups = [setup_of(graph, HASHES)[0].digest for graph in study.simulation.graphs.values()]
    folder = ResultsFolder(Path(f"{stem}-{digest_of(setups)[:8]}.results"))
    study, outer = copy(study), _OuterStep(watch=watch)
    study.files = study.files.model_copy(update={"report": False})  # nobody reads one of a step
    with _deployment() as deployment:
        database = run_study(study, folder, deployment, Choices(), outer, display)
    if outer.raised:
        raise outer.raised
    return database, folder.path


@contextmanager
def _deployment() -> Iterator[Deployment]:
    if not _on_worker():  # as in `check`, where the inner study starts its own cluster
        yield Deployment()
        return
    # This thread leaves the worker's pool, which frees the slot for the inner study's tasks.
    with worker_client() as client:
        yield _OnOwnWorker(client)


def _on_worker() -> bool:
    try:
        get_worker()
    except ValueError:
        return False
    return True
