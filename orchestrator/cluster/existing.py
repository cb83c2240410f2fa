"""A Dask cluster that someone else runs. It is left as it was found."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

from distributed import Client, Security

from ..errors import InputError, StudyError
from .cluster import Cluster, Demand, Place
from .settings import ClusterSettings

_PACKAGE = "surrogate-orchestrator"
_CONNECT_SECONDS = 20


class Existing(Cluster):
    may_lack_folders = True

    def __init__(self, client: Client, slots: int | None, cores: int, least: int) -> None:
        """With no `slots`, it uses every thread, or `least` slots while it has no worker."""
        super().__init__(client, slots or least)
        self._fixed, self._cores, self._least = slots, cores, least
        self._refresh()
        self._adjust(Demand(0, (), 0))

    def places(self) -> list[Place]:
        # Left to Dask, tasks can wait at the scheduler, which is what makes a cluster scale up.
        return [Place(None, self.slots)] if self._cores == 1 else list(self._workers.values())

    def dashboard(self) -> None:
        """That is for whoever runs the cluster to offer."""

    def _greet(self, address: str, threads: int) -> Place:
        found = self.client.run(version, _PACKAGE, workers=[address], on_error="return")[address]
        if found != version(_PACKAGE):
            has = f"has version {found} of" if isinstance(found, str) else "lacks"
            raise StudyError(
                f"the worker at {address} {has} the package {_PACKAGE}. Install version "
                f"{version(_PACKAGE)} for the Dask scheduler and every worker."
            )
        return Place(address, threads // self._cores)

    def _adjust(self, demand: Demand) -> None:
        slots = sum(place.slots for place in self._workers.values())
        if self._workers and not slots:
            raise StudyError(
                f"a step needs {self._cores} cores, and no Dask worker has that many threads."
            )
        self.slots = self._fixed or slots or self._least
        self.note = "" if self._workers else "the Dask cluster has no worker yet"


@contextmanager
def connect(settings: ClusterSettings, source: Path) -> Iterator[Client]:
    def path(name: str | None) -> str | None:
        if name and not (source / Path(name).expanduser()).is_file():
            raise InputError(f"the file {name!r}, named in [cluster], was not found in {source}.")
        return name and str(source / Path(name).expanduser())

    if not (settings.address or settings.scheduler_file):
        raise InputError(
            'cluster.kind is "existing": give cluster.address or cluster.scheduler_file.'
        )
    scheduler_file, security = path(settings.scheduler_file), None
    if settings.tls_ca:
        security = Security(
            tls_ca_file=path(settings.tls_ca),
            tls_client_cert=path(settings.tls_cert),
            tls_client_key=path(settings.tls_key),
            require_encryption=True,
        )
    try:
        client = Client(
            settings.address,
            scheduler_file=scheduler_file,
            security=security,
            timeout=_CONNECT_SECONDS,
            set_as_default=False,
        )
    except (OSError, TypeError, ValueError, RuntimeError) as error:
        raise StudyError(
            f"cannot reach the Dask scheduler at {settings.address or scheduler_file}: {error} "
            "Check that it runs; one that uses TLS also needs cluster.tls_ca, tls_cert and tls_key."
        ) from None
    with client:
        yield client
