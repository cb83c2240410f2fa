"""Names for the components of OpenFOAM's bracketed vectors and tensors."""

import re
from collections.abc import Sequence

MOMENT = "moment_"
"""Starts the name of a moment's column, where forces are in the same file."""
_SUFFIXES = {3: "x y z", 6: "xx xy xz yy yz zz", 9: "xx xy xz yx yy yz zx zy zz"}
_LOAD = re.compile(r"(local)?(force|moment)s?\((pressure[a-z, ]*)\)|CofR", re.IGNORECASE)


def components(heading: str, size: int) -> list[str]:
    """U gives U_x, U_y and U_z. A heading such as (total_x total_y total_z) names them itself."""
    if heading.startswith("(") and len(heading.split()) == size:
        return heading.strip("()").split()
    suffixes = _SUFFIXES[size].split() if size in _SUFFIXES else range(size)
    return [heading] if size == 1 else [f"{heading}_{suffix}" for suffix in suffixes]


def load_names(header: str) -> Sequence[str]:
    """A name for each number under the Foundation's `forces(pressure viscous) moments(...)`."""
    vectors = []
    for match in _LOAD.finditer(header) if "(pressure" in header else ():
        start = MOMENT * ((match[2] or "").lower() == "moment") + "local_" * bool(match[1])
        vectors += [start + part for part in re.findall("[a-zA-Z]+", match[3] or match[0])]
    return [name for vector in vectors for name in components(vector, 3)]
