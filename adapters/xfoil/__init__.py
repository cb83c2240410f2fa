"""The `xfoil` adapter. Start with `adapter.py`.

`aerofoil.py` checks and scales the outline, and `virtual_display.py` gives XFOIL a screen.
"""

from .adapter import XfoilAdapter

__all__ = ["XfoilAdapter"]
