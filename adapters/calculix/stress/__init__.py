"""The stress at the surface of elements, from that at their integration points, which lie inside.

Start with `surface.py`. `corners.py` extrapolates in solids and shells, `beams.py` in beams, and
`patches.py` across elements that have one point. `shells.py` frees a shell's faces, and
`yielding.py` keeps to a hardening curve.
"""

from .surface import at_surface, element_means
from .tensors import von_mises

__all__ = ["at_surface", "element_means", "von_mises"]
