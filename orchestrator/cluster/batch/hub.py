"""The Dask scheduler that batch workers connect to. It lives in the coordinator."""

import logging
import shlex
import shutil
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import dask
from distributed import Client, LocalCluster
from distributed.utils import get_ip_interface

from ...errors import StudyError
from .. import worker
from ..keys import Keys
from ..local import dask_configured, listening_on
from ..settings import ClusterSettings


@dataclass(frozen=True)
class Hub:
    client: Client
    address: str
    python: str
    worker_options: list[str]

    def worker_command(self, *options: str) -> str:
        words = [self.python, "-m", worker.__name__, self.address, *self.worker_options, *options]
        return shlex.join(words)


@contextmanager
def open_hub(settings: ClusterSettings, folder: Path) -> Iterator[Hub]:
    host = coordinator_address(settings)
    options = ["--interface", settings.interface] if settings.interface else []
    for stale in folder.glob("keys-*"):
        shutil.rmtree(stale, ignore_errors=True)
    with ExitStack() as stack:
        limits = {
            "distributed.scheduler.worker-ttl": "5m",
            worker.TCP_TIMEOUT: worker.patience(),
            # A silent worker's solver still holds its licence.
            "distributed.scheduler.locks.lease-timeout": worker.patience(),
        }
        stack.enter_context(dask_configured())
        stack.enter_context(dask.config.set(limits))
        security = None
        if settings.tls:
            keys = Keys.new()
            place = stack.enter_context(tempfile.TemporaryDirectory(prefix="keys-", dir=folder))
            keys.write(Path(place))
            security = keys.security()
            options += ["--keys", place]
        try:
            cluster = LocalCluster(
                n_workers=0, silence_logs=logging.CRITICAL, **listening_on(host, security)
            )
        except (OSError, RuntimeError) as error:
            raise StudyError(
                f"cannot listen on {host}: {error.__cause__ or error}. Set cluster.host or "
                "cluster.interface to an address of this machine that the nodes can reach."
            ) from None
        stack.enter_context(cluster)
        client = stack.enter_context(Client(cluster, security=security, set_as_default=False))
        yield Hub(client, cluster.scheduler_address, settings.python or sys.executable, options)


def coordinator_address(settings: ClusterSettings) -> str:
    try:
        if settings.interface:
            return str(get_ip_interface(settings.interface))
        return socket.gethostbyname(settings.host or socket.gethostname())
    except (OSError, ValueError) as error:
        raise StudyError(
            f"cannot find this machine's address: {error}. Set cluster.host or cluster.interface."
        ) from None
