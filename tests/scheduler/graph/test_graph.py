"""`needs`, `uses`, `only_if` and `version`."""

from collections import Counter

import pytest

import orchestrator
from orchestrator import InputError, StudyError
from tests.scheduler.graph.support import DIAMOND, FOUR_DESIGNS, ONCE, edit, ran, write
from tests.support import run


@pytest.mark.parametrize("scratch", [False, True])
def test_designs_share_a_step_and_a_join_has_the_files_of_both_branches(tmp_path, client, scratch):
    (tmp_path / "scratch").mkdir()
    settings = [f"cluster.scratch='{tmp_path}/scratch'", "cluster.copy_back=[]"] * scratch
    table = run(write(tmp_path, DIAMOND), client, *settings).table
    assert (table.total == 2 * table.a + table.a * table.b).all()
    assert ran(tmp_path) == ONCE
    assert not list((tmp_path / "scratch").iterdir())


def test_a_later_design_shares_what_an_earlier_run_of_the_study_made(tmp_path, client):
    path = write(tmp_path, DIAMOND)
    run(path, client, "stop.evaluations=1")
    assert len(run(path, client).table) == 4
    assert ran(tmp_path) == ONCE


def test_branches_run_side_by_side(tmp_path, client):
    """Each ends only once the other has started."""
    meet = "touch {0}/{1}; until [ -e {0}/{2} ]; do sleep 0.02; done; echo {{{{ a + b }}}}"
    steps = [
        f'[[steps]]\nneeds = []\ntimeout = 60\ncommand = "{meet.format(tmp_path, own, other)}"\n'
        f"outputs.{own} = {{ column = 1 }}\n"
        for own, other in (("left", "right"), ("right", "left"))
    ]
    table = run(write(tmp_path, "".join(steps)), client, "stop.evaluations=1").table
    assert table.left[0] == table.right[0] == 11


def test_a_pool_holds_across_branches(tmp_path, client):
    alone = f"mkdir {tmp_path}/held; sleep 0.05; rmdir {tmp_path}/held; echo {{{{ a + b }}}}"
    steps = f'[[steps]]\nneeds = []\npools = ["seat"]\ncommand = "{alone}"\n' * 2
    table = run(write(tmp_path, steps), client, "cluster.pools.seat=1").table
    assert set(table.status) == {"ok"}


def test_a_skipped_step_fails_nothing_and_its_design_is_infeasible(tmp_path, client):
    path = write(tmp_path, '[problem]\nminimize = ["total"]\n' + DIAMOND)
    edit(path, 'name = "flow"', 'name = "flow"\nonly_if = "cells >= 2"')
    results = run(path, client, "stop.evaluations=4")
    table = results.table
    assert set(table.status) == {"ok"} and (table.cells == table.a).all()
    assert (table.feasible == (table.a == 2)).all() and (table.total.isna() == (table.a == 1)).all()
    assert set(table.reason[table.a == 1]) == {
        "step 'flow': skipped, since cells >= 2 does not hold (cells = 1)"
    }
    assert results.best["total"] == 24
    assert not {"flow 1 10", "flow 1 20", "sum 1 10"} & ran(tmp_path).keys()

    edit(path, "cells >= 2", "cells >= 1")
    with pytest.raises(InputError, match="takes up to 4 solver runs"):
        run(path, client)
    assert run(path, client, "stop.evaluations=4", update=True).best["total"] == 12
    assert ran(tmp_path) == Counter(["flow 1 10", "flow 1 20", "sum 1 10", "sum 1 20"])


def test_a_shared_step_that_fails_runs_once_and_fails_all_its_designs(tmp_path, client):
    path = write(tmp_path, DIAMOND)
    edit(path, "echo {{ a }} | tee mesh", "[ {{ a }} = 2 ] || exit 1; echo {{ a }} | tee mesh")
    table = run(path, client).table
    assert ((table.status == "failed") == (table.a == 1)).all()
    assert ran(tmp_path)["mesh 1"] == 1


def test_two_needed_steps_that_differ_in_a_file_are_named(tmp_path, client):
    path = write(tmp_path, DIAMOND.replace("flow.out", "out").replace("frame.out", "out"))
    with pytest.raises(StudyError, match=r"'flow' and 'frame'.* out.*folders\.frame"):
        run(path, client)
    edit(path, "out) + $(cat out", "{{ folders.flow }}/out) + $(cat {{ folders.frame }}/out")
    table = run(path, client).table
    assert (table.total == 2 * table.a + table.a * table.b).all()
    assert ran(tmp_path) == ONCE


def test_a_python_step_sees_only_what_it_uses(tmp_path, client):
    (tmp_path / "m.py").write_text("def f(inputs):\n    return {'seen': len(inputs)}\n")
    path = write(tmp_path, '[[steps]]\nadapter = "python"\nfunction = "m.py:f"\nuses = ["b"]')
    assert set(run(path, client).table.seen) == {1}


def test_a_new_version_touches_its_step(tmp_path, client):
    path = write(tmp_path, DIAMOND)
    edit(path, 'name = "frame"', 'name = "frame"\nversion = "echo $RELEASE"')
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RELEASE", "2.19")
        run(path, client)
        patch.setenv("RELEASE", "2.20")
        with pytest.raises(InputError, match=r"'frame', version was '2\.19', and is now '2\.20'"):
            run(path, client)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('uses = ["a"]', 'uses = ["a"]\nneeds = ["sum"]', "cycle: '.*' needs '.*' needs"),
        ('["flow", "frame"]', '["flow", "frames"]', "no step 'frames'. Did you mean 'frame'"),
        ('uses = ["a"]', 'uses = ["c"]', r"steps\[1\].uses.*'c'"),
        ("| tee mesh", "{{ b }} | tee mesh", "'mesh' has a field that needs 'b'. Add .* `uses`"),
        ("> frame.out", "{{ lift }} > frame.out", "'flow' gives 'lift'. Add .* `needs` of 'frame'"),
        ('name = "flow"', 'name = "flow"\nonly_if = "cell > 1"', "'cell'. Did you mean 'cells'"),
        ('name = "frame"', 'name = "frame"\noutputs.lift = { column = 1 }', "gives this too"),
    ],
)
def test_a_wrong_graph_is_refused_by_name(tmp_path, old, new, message):
    edit(path := write(tmp_path, DIAMOND, FOUR_DESIGNS), old, new)
    with pytest.raises(InputError, match=rf"study\.toml, line \d+: .*{message}"):
        orchestrator.Study.from_file(path).check()
