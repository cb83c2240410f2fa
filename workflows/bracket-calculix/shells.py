"""Turn Gmsh's bracket.inp into shells.inp, and print the number of nodes round the pin.

Gmsh writes plane elements, and a bar for each piece of a named curve. CalculiX needs shells, and
only the nodes of those curves.
"""

import re
from pathlib import Path

BARS = re.compile(r"\*ELEMENT, type=T3D3|\*ELSET,ELSET=(WALL|PIN)")

if __name__ == "__main__":
    cards = re.split(r"^(?=\*)", Path("bracket.inp").read_text(), flags=re.MULTILINE)
    kept = "".join(card for card in cards if not BARS.match(card))
    Path("shells.inp").write_text(kept.replace("type=CPS6", "type=S6"))
    pin = next(card for card in cards if card.startswith("*NSET,NSET=PIN"))
    print("pin_nodes =", len(re.findall(r"\d+", pin)))
