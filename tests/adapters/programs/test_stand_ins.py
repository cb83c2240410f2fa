"""What a step writes in its run folder stays there."""

import shutil
from pathlib import Path

import pytest

from orchestrator.errors import SetupError
from orchestrator_adapters.command import CommandAdapter

NUMBER = {"y": {"column": 1}}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        "echo 'echo 2' > job.sh && sh job.sh",
        "cp new job.sh; ./job.sh",
        "echo 'print(2)' > model.py; {{ python }} model.py",
        "./binary; cp new ./binary; sh ./binary",
        "echo 0 >> linked; echo 0 >> case/deck; sh new",
        "{{ python }} writer.py",
    ],
)
def test_nothing_reaches_the_studys_own_files(bench, command):
    bench.write("job.sh", "#!/bin/sh\necho 1\n", 0o755)
    bench.write("model.py", "import math\nprint(1)")
    bench.write(
        "writer.py",
        "import os\nos.chdir(os.path.dirname(os.path.realpath(__file__)))\n"
        "open('job.sh', 'w')\nprint(2)",
    )
    bench.write("new", "echo 2")
    shutil.copy(shutil.which("true"), bench.source / "binary")
    (bench.source / "linked").symlink_to(bench.write("real/deck", "1").resolve())
    (bench.source / "case").symlink_to("real")
    before = contents(bench.source)
    adapter = CommandAdapter(command=command, files=["new", "linked", "case"], outputs=NUMBER)
    assert bench.evaluate(adapter) == {"y": 2}
    assert contents(bench.source) == before


def test_scripts_find_their_neighbours_and_leave_copies(bench):
    script = (
        "import pathlib, helper\nhere = pathlib.Path(__file__).resolve().parent\n"
        "print(helper.A + int((here / ('b' + '.txt')).read_text()), (here / '../../c').read_text())"
    )
    bench.write("tools/main.py", script)
    bench.write("tools/helper.py", "A = int(open(__file__[:-9] + 'a.txt').read())")
    for name, text in {"tools/a.txt": "1", "tools/b.txt": "2", "../c": "4"}.items():
        bench.write(name, text)
    adapter = CommandAdapter(command=["{{ python }}", "tools/main.py"])
    bench.evaluate(adapter)
    adapter.run(bench.step)  # as a later step would
    assert bench.step.stdout.read_text() == "3 4\n3 4\n"
    bench.write("tools/main.py", "edited")
    assert (bench.step.folder / "tools/main.py").read_text() == script
    assert {path.name for path in (bench.step.folder / "tools").iterdir()} == {
        "main.py",
        "helper.py",
    }
    assert not list(bench.step.folder.parent.glob(".*"))


def test_a_binary_runs_in_place(bench):
    bench.write("solver", Path(shutil.which("expr")).read_bytes() + bytes(2_000_000), 0o755)
    assert bench.evaluate(CommandAdapter(command=["./solver", 2, "+", 3], outputs=NUMBER)) == {
        "y": 5
    }
    assert sum(map(len, contents(bench.step.folder).values())) < 1000


def test_a_template_is_not_written_through_an_earlier_steps_link(bench):
    deck = bench.write("case/deck", "{{ x }}")
    (bench.new_step({"x": 1}).folder / "case").symlink_to(deck.parent)
    with pytest.raises(SetupError, match="outside the run folder"):
        CommandAdapter(command="true", templates=["case/deck"]).run(bench.step)
    assert deck.read_text() == "{{ x }}"
