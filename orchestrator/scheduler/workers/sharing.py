"""Finds out whether a Dask cluster's workers see our folders, and sends the inputs if not."""

import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from distributed import Client, Future

from ...errors import StudyError
from ...simulation.folders.bundle import Bundle, discard
from ...simulation.simulation import Simulation
from .tasks import inspect


class Sharing:
    def __init__(
        self,
        client: Client,
        simulation: Simulation,
        files: Sequence[str],
        folder: Path,
        token: str,
    ) -> None:
        self._client, self._simulation, self._files, self._token = client, simulation, files, token
        self.witness = folder / f"witness-{token}"
        folder.mkdir(exist_ok=True)
        self.witness.touch()
        self.bundle: Future | None = None
        self._inspected: set[str] = set()

    def inspect_new(self, addresses: Iterable[str]) -> None:
        for address in sorted(set(addresses) - self._inspected):
            with suppress(OSError, KeyError):  # it has just left
                self._inspect(address)
                self._inspected.add(address)

    def _inspect(self, address: str) -> None:
        replies = self._client.run(inspect, self._simulation, self.witness, workers=[address])
        lack, shares = replies[address]
        if lack:
            raise StudyError(f"on the worker at {address}, {lack}")
        if not shares and self.bundle is None:
            # A task and not scattered data, so that Dask can make it again when workers die.
            with warnings.catch_warnings(action="ignore"):
                files = Bundle.of(self._files)
                self.bundle = self._client.submit(_itself, files, key=f"inputs-{self._token}")

    def close(self) -> None:
        self.witness.unlink(missing_ok=True)
        if self.bundle is not None:
            with suppress(OSError):
                self._client.run(discard, self._token, on_error="ignore")


def _itself(bundle: Bundle) -> Bundle:
    return bundle
