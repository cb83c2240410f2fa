"""The `dakota` adapter. Start with `adapter.py`, which runs a driver.

`files.py` has the protocol's files, and `order.py` the order of the variables in them.
"""

from .adapter import DakotaAdapter

__all__ = ["DakotaAdapter"]
