"""Licence keys in `env` and `setup` reach the solver, and are stored nowhere."""

import json
import shutil
import tomllib
from pathlib import Path

import h5py
import pytest

import orchestrator
from orchestrator import InputError
from orchestrator.concealing import concealed_text, digest
from tests.support import bowl, run

KEYED = {
    'name = "solve"': 'name = "solve"\nenv.LICENCE = "swordfish-1"  # from the vendor',
    "workers = 2": 'workers = 2\nsetup = ["export TOKEN=swordfish-2"]',
    "evaluations = 16": "evaluations = 2",
}


def holders(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return [path.name for path in files if b"swordfish" in path.read_bytes()]


def test_a_change_of_key_is_noticed_and_neither_key_is_kept(tmp_path, client):
    path = bowl(tmp_path, '[ "${LICENCE%-*}" = sword"fish" ] || exit 1', KEYED)
    assert set(run(path, client).table.status) == {"ok"}
    other = "steps.solve.env.LICENCE=swordfish-3"
    with pytest.raises(InputError, match=r"env\.LICENCE has changed") as refusal:
        run(path, client, other)
    assert "swordfish" not in str(refusal.value)
    assert not holders(run(path, client, other, keep=True).folder)


@pytest.mark.parametrize(
    "text",
    [
        '[[steps]]\nenv = { A = "swordfish", B = 7 }',
        "[[steps]]\nenv.A = 'swordfish'\nname = 'x'\nenv.B = 7",
        '[[steps]]\n[steps.env]\nA = """\nswordfish"""\n[stop]\n[[steps]]\nenv.B = 7',
        'steps = [{ env = { A = "sword\\u0066ish" } }]',
        '[cluster.jobs.a]\nsetup = ["swordfish"]\n[stop]\n[cluster]\nsetup = [\n"swordfish",\n]',
        'cluster.setup = ["swordfish"]\ncluster.jobs.a.setup = ["swordfish"]',
    ],
)
def test_the_stored_study_file_lacks_only_the_secrets(text):
    rest = "\n[constants]  # metres\nenv = 7\nsetup = [7]\n"
    stored = concealed_text(text + rest)
    assert stored.endswith(rest) and concealed_text(stored) == stored
    assert "sword" not in stored and digest("swordfish") in json.dumps(tomllib.loads(stored))


@pytest.mark.parametrize("fresh", [False, True])
def test_results_of_format_6_are_cleaned_when_next_saved(tmp_path, client, fresh):
    path = shutil.copytree(Path(__file__).parent / "version-6", tmp_path / "copy") / "study.toml"
    (path.parent / "stored").rename(path.with_suffix(".results"))
    step, keys = 'function = "model.py:simulate"', {"LICENCE": "swordfish-1"}
    text = path.read_text().replace(step, f'{step}\nenv.LICENCE = "swordfish-1"')
    text += '[cluster]\nsetup = ["export TOKEN=swordfish-2"]\n'
    with h5py.File(path.with_suffix(".results") / "study.h5", "r+") as file:
        settings, setups = (json.loads(file["study"].pop(k)[0]) for k in ("settings", "setups"))
        settings["cluster"]["setup"] = ["export TOKEN=swordfish-2"]
        next(iter(setups.values()))["steps"][0]["env"] = keys
        del file["study/text"]
        file["study/text"] = [text]
        file["study/settings"], file["study/setups"] = [json.dumps(settings)], [json.dumps(setups)]
    before = orchestrator.load(path)
    shutil.copy(before.folder / "study.h5", before.folder / "study.previous.h5")
    with (before.folder / "study.log").open("a") as log:
        log.write("Changed: in step 'solve', env is new: {'LICENCE': 'swordfish-0'}\n")
        log.write(
            "Changed: in step 'solve', env.LICENCE was 'swordfish-0', and is now 'swordfish'\n"
        )
    assert sorted(holders(before.folder)) == ["study.h5", "study.log", "study.previous.h5"]
    run(path, client, *["stop.evaluations=1"] * fresh, fresh=fresh, keep=not fresh)
    assert not holders(before.folder)
    assert orchestrator.load(before.folder / ("earlier-1" * fresh)).table.x.equals(before.table.x)
