"""Studies of a few one-line steps, each of which logs that it ran."""

from collections import Counter
from textwrap import dedent

import orchestrator
from tests.support import calls

FOUR_DESIGNS = """\
[variables]
a = { values = [1, 2] }
b = { values = [10, 20] }

[search]
sampling = "full-factorial"
levels = 2

[files]
report = false
"""
DIAMOND = """\
[[steps]]
name = "mesh"
uses = ["a"]
command = "LOG mesh {{ a }}; echo {{ a }} | tee mesh"
outputs.cells = { column = 1 }

[[steps]]
name = "flow"
needs = ["mesh"]
command = "LOG flow {{ a }} {{ b }}; echo $(($(cat mesh) * {{ b }})) > flow.out"
outputs.lift = { file = "flow.out", column = 1 }

[[steps]]
name = "frame"
needs = ["mesh"]
uses = []
command = "LOG frame $(cat mesh); echo $(($(cat mesh) * 2)) > frame.out"

[[steps]]
name = "sum"
needs = ["flow", "frame"]
command = "LOG sum {{ a }} {{ b }}; echo $(($(cat flow.out) + $(cat frame.out)))"
outputs.total = { column = 1 }
"""
"""The total is a b + 2 a."""
ONCE = Counter(
    {f"{step} {a}": 1 for step in ("mesh", "frame") for a in (1, 2)}
    | {f"{step} {a} {b}": 1 for step in ("flow", "sum") for a in (1, 2) for b in (10, 20)}
)


def write(folder, text, head=FOUR_DESIGNS):
    """`LOG` in the text is shell code that logs its words."""
    folder.mkdir(exist_ok=True, parents=True)
    text = head + dedent(text).replace("LOG", f">> {folder}/calls echo")
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def ran(folder):
    """How often each line was logged since this was last asked."""
    found = Counter(calls(folder))
    (folder / "calls").unlink(missing_ok=True)
    return found


def table_of(path):
    return orchestrator.load(path).table
