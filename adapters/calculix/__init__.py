"""The `calculix` adapter. Start with `adapter.py`.

`deck.py` reads the input's cards, and `model.py` what they describe. `dat.py` reads the printed
tables, and `quantities.py` takes outputs from them, with `stress/` for the stress at the surface.
`log.py`, `skipped.py`, `supports.py` and `checks.py` refuse wrong answers, and `modes.py` sees to
it that the lowest mode is found.
"""

from .adapter import CalculixAdapter

__all__ = ["CalculixAdapter"]
