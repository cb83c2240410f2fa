"""Disks that fill up, and files that are damaged, newer or not our own."""

import os
import pickle
import shutil
import subprocess

import h5py
import numpy as np
import pandas as pd
import pytest

import orchestrator
from orchestrator import InputError, StudyError
from orchestrator.store.folder import Damaged
from tests.support import bowl, calls, cli, run


@pytest.fixture
def disk(tmp_path):
    """A real, small filesystem."""
    point = tmp_path / "disk"
    point.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", point]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small filesystem needs root on Linux")
    yield point
    subprocess.run(["umount", "--lazy", point], check=True)


@pytest.mark.long
@pytest.mark.parametrize("spare", [0, 40_000])
def test_a_full_disk_stops_the_study_and_blames_no_design(tmp_path, disk, client, spare):
    fill = f"""if [ $(wc -l < "$here/calls") = 10 ]; then
      cat /dev/zero > "{disk}/ballast"; truncate -s -{spare} "{disk}/ballast"; fi"""
    path = bowl(tmp_path, fill, {"workers = 2": "workers = 1"})
    with pytest.raises(StudyError, match="No space left"):
        run(path, client, out=disk / "out")
    assert "failed" not in orchestrator.load(disk / "out").table.status.tolist()
    (disk / "ballast").unlink()
    expected = run(bowl(tmp_path / "calm"), client).table
    pd.testing.assert_frame_equal(run(path, client, out=disk / "out").table, expected)
    assert len(calls(tmp_path)) <= 17


@pytest.mark.parametrize(
    "solver",
    [
        "cat /dev/zero > ballast; seq 9000 > history; rm ballast",
        "cat /dev/zero > ballast; rm ballast; exit 3",
        "exec 2> /dev/null; cat /dev/zero > ballast; seq 9000 > history; sleep 5; rm ballast",
        "exec 2> /dev/null; cat /dev/zero > ballast; seq 900000; rm ballast",
    ],
    ids=["it complains", "it fails", "it says nothing", "its log is cut off"],
)
def test_a_disk_that_is_full_for_a_moment_gives_no_result_and_blames_no_design(
    tmp_path, disk, client, solver
):
    with pytest.raises(StudyError, match="No space left"):
        run(bowl(tmp_path, solver), client, "cluster.workers=1", out=disk / "out")
    assert set(orchestrator.load(disk / "out").table.status) == {"pending"}


def test_a_read_only_disk_is_read_and_left_as_it_is(tmp_path, disk, client):
    path = bowl(tmp_path)
    run(path, client, "stop.evaluations=8", out=disk)
    subprocess.run(["mount", "-o", "remount,ro", disk], check=True)
    assert "Read-only file system" in cli("run", path, "--out", disk, status=1).stderr
    assert "8 of 8 done" in cli("status", disk).stdout


@pytest.fixture(scope="module")
def original(tmp_path_factory, client):
    return run(bowl(tmp_path_factory.mktemp("original")), client)


@pytest.fixture
def copy(original, tmp_path):
    return shutil.copytree(original.folder, tmp_path / "copy")


def flip_a_result(path):
    with h5py.File(path) as file:
        offset = file["outputs/f"].id.get_chunk_info(0).byte_offset
    data = bytearray(path.read_bytes())
    data[offset] ^= 1
    path.write_bytes(data)


DAMAGE = {
    "one bit": flip_a_result,
    "cut short": lambda path: os.truncate(path, 9000),
    "zeros": lambda path: path.write_bytes(bytes(5000)),
}


@pytest.mark.parametrize("previous_too", [False, True])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_kept_and_its_results_recovered(
    original, copy, client, damage, previous_too
):
    source = original.folder.parent
    for name in ["study.h5", "study.previous.h5"][: 1 + previous_too]:
        DAMAGE[damage](copy / name)
    wreck = (copy / "study.h5").read_bytes()
    with pytest.raises(Damaged, match=r"study\.h5 is damaged.*Run the study again"):
        orchestrator.load(copy)
    pd.testing.assert_frame_equal(run(source, client, out=copy).table, original.table)
    assert (copy / "study.damaged-1.h5").read_bytes() == wreck
    assert "study.h5 is damaged" in (copy / "study.log").read_text()
    assert len(calls(source)) == 16


def test_damaged_arrays_come_from_the_run_record_or_are_named(tmp_path, client):
    edits = {"outputs.g =": "outputs.both = { regex = '= (\\S+)', take = 'all' }\noutputs.g ="}
    results = run(bowl(tmp_path, edits=edits), client, "stop.evaluations=1")
    os.truncate(results.folder / "arrays/00001-1.h5", 100)
    assert results.arrays(1)["both"].tolist() == [results.table.f[0], results.table.g[0]]
    shutil.rmtree(results.folder / "runs")
    with pytest.raises(StudyError, match=r"00001-1\.h5 is damaged.*delete it"):
        results.arrays(1)


def test_recovered_runs_are_not_mixed_with_another_setup(original, copy, client):
    for path in copy.glob("*.h5"):
        path.unlink()
    with pytest.raises(InputError, match="recovered runs had another set-up"):
        run(original.folder.parent, client, "constants.span=2", out=copy)


def test_a_newer_format_is_refused_and_left_alone(original, copy):
    with h5py.File(copy / "study.h5", "r+") as file:
        file.attrs["format_version"] = 99
    before = (copy / "study.h5").read_bytes()
    for command in (["status", copy], ["run", original.folder.parent, "--out", copy]):
        assert "format version 99, from a newer release" in cli(*command, status=2).stderr
    assert (copy / "study.h5").read_bytes() == before


def test_opening_a_file_runs_no_code_and_reads_no_other_file(original, copy):
    witness = copy / "witness"

    class Trap:
        def __reduce__(self):
            return witness.touch, ()

    with h5py.File(copy / "study.h5", "r+") as file:
        file["state/method"] = np.void(pickle.dumps(Trap()))
    assert len(orchestrator.load(copy).table) == 16

    with h5py.File(copy / "study.h5", "r+") as file:
        file["outputs/other"] = h5py.ExternalLink(original.folder / "study.h5", "outputs/f")
    with pytest.raises(Damaged, match="outputs/other"):
        orchestrator.load(copy)

    with h5py.File(copy / "study.h5", "r+") as file:
        call = f"__import__('os').mknod('{witness}')"
        problem = file["study/problem"].asstr()[0].replace('["f"]', f'["{call}"]')
        del file["study/problem"], file["outputs/other"]
        file["study/problem"] = [problem]
    with pytest.raises(Damaged, match="unknown function"):
        orchestrator.load(copy)
    assert not witness.exists()
