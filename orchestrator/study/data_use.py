"""Refuses a bad cell of `[data]` that a step would meet, before any solver runs."""

from collections.abc import Iterator

from ..errors import InputError
from ..simulation.simulation import Simulation
from ..simulation.steps.settings import StepDefinition
from ..text.encodings import decode

_LARGEST_CODE = 10_000_000
"""In bytes. A larger file is a mesh."""


def check_data_use(simulation: Simulation) -> None:
    """A column that a step takes in a way that its text does not show is refused when it does."""
    tables = {name: table for name, table in simulation.problem.data.items() if table.faults}
    for step in simulation.steps if tables else ():
        for code in _code_of(step):
            for name, table in tables.items():
                if fault := table.fault_asked_for(name, code):
                    raise InputError(fault, ("data", name))


def _code_of(step: StepDefinition) -> Iterator[str]:
    yield str(step.options)
    for path in step.input_files():
        if path.is_file() and path.stat().st_size <= _LARGEST_CODE:
            yield decode(path.read_bytes())
