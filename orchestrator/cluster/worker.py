"""A Dask worker with one slot, as a batch job starts it."""

import argparse
import asyncio
import logging
import os
import socket
import sys
import tempfile
import time
from pathlib import Path

import dask
from distributed import Worker
from distributed.comm import get_address_host, get_address_host_port
from distributed.utils import get_ip

from ..shared_disk import wait_for
from .dashboard import NO_PAGES
from .keys import CERTIFICATE, KEY, Keys

STARTED = "ORCHESTRATOR_JOB_STARTED"
"""Set by the job script's first line, since loading modules uses up walltime too."""
TCP_TIMEOUT = "distributed.comm.timeouts.tcp"


def patience() -> str:
    """How long a connection may be silent. Dask's 30 s would let a network's hiccup end runs."""
    return os.environ.get("DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP", "180s")


def introduce(dask_worker: Worker) -> tuple[str, float]:
    """The worker's name, and the seconds since its job started."""
    return str(dask_worker.name), time.time() - float(os.environ[STARTED])


async def _serve(options: argparse.Namespace, scratch: str) -> None:
    security = None
    if options.keys:
        if not all(wait_for(options.keys / name) for name in (CERTIFICATE, KEY)):
            sys.exit(
                f"{socket.gethostname()} cannot see the keys in {options.keys}. Either the study "
                "has ended, or its folder is not on a disk that the nodes share."
            )
        security = Keys.read(options.keys).security()
    # Dask would listen on every interface. Only the one that leads to the scheduler is needed.
    host = None if options.interface else get_ip(get_address_host(options.address))
    async with Worker(
        options.address,
        name=options.name,
        nthreads=1,
        memory_limit=0,
        security=security,
        host=host,
        interface=options.interface,
        death_timeout=options.death_timeout,
        dashboard=False,
        dashboard_address="127.0.0.1:0",
        local_directory=scratch,
        preload=["orchestrator.scheduler.workers.tasks"],
    ) as dask_worker:
        await dask_worker.finished()


def _coordinator_has_ended(address: str) -> bool:
    """Silence proves nothing, since this node may be cut off."""
    try:
        socket.create_connection(get_address_host_port(address), timeout=2).close()
    except OSError as error:
        return isinstance(error, ConnectionRefusedError)
    return False


def _main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address")
    parser.add_argument("--name")
    parser.add_argument("--interface")
    parser.add_argument("--keys", type=Path)
    parser.add_argument("--death-timeout", type=float, default=60)
    os.environ.setdefault(STARTED, str(time.time()))
    dask.config.set({"distributed.worker.profile.enabled": False, TCP_TIMEOUT: patience()})
    dask.config.set(NO_PAGES)
    logging.getLogger("distributed").setLevel(logging.WARNING)
    options = parser.parse_args()
    # Dask imports from its scratch folder, so that must be one that nobody else can write in.
    with tempfile.TemporaryDirectory(prefix="orchestrator-", ignore_cleanup_errors=True) as scratch:
        asyncio.run(_serve(options, scratch))
    sys.stderr.flush()
    # A thread may still be waiting for a solver, whose guard will now end it.
    os._exit(0 if _coordinator_has_ended(options.address) else 1)


if __name__ == "__main__":
    _main()
