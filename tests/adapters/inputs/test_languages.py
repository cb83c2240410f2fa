"""Values read back as themselves from JSON, TOML and YAML."""

import json
import tomllib

import numpy as np
import pytest
import yaml

from orchestrator.errors import InputError
from orchestrator_adapters.command import CommandAdapter


def filled(bench, name, text, **inputs):
    bench.write(name, text)
    bench.evaluate(CommandAdapter(command="true", templates=[name]), **inputs)
    return (bench.step.folder / name.removesuffix(".j2")).read_text()


LANGUAGES = [
    ("a.json.j2", '{"it\'s": 1,\n "v": FIELD }', json.loads),
    ("input", '{\n  "v": FIELD\n}', json.loads),
    ("a.toml", '# it\'s\nw = """\n"\n"""\nv = FIELD # so', tomllib.loads),
    ("a.yml", "w: it's\nv: FIELD\n", yaml.safe_load),
]
TEXTS = ["steel", "no", 'a "b": c\\d #é\nf']


@pytest.mark.parametrize(("name", "text", "load"), LANGUAGES)
def test_every_kind_of_value(bench, name, text, load):
    for value in [np.True_, False, 1e-5, [True, 1e20], {"k": [1, 2]}, TEXTS, *TEXTS]:
        found = load(filled(bench, name, text.replace("FIELD", "{{ v }}"), v=value))["v"]
        assert found == value
    fields = {
        '"<{{ v }}>"': f"<{TEXTS[-1]}>",
        "{{ v | tojson }}": TEXTS[-1],
        "[{{ [true, v == 1] | join(', ') }}]": [True, False],
        "{{ 'true' if v else 'false' }}": True,
    }
    for field, value in fields.items():
        assert load(filled(bench, name, text.replace("FIELD", field), v=TEXTS[-1]))["v"] == value


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.lua", "true"), ("a.nml", ".true."), ("a.R", "TRUE"), ("a.py", "True"), ("a.txt", "True")],
)
def test_booleans_elsewhere(bench, name, text):
    assert filled(bench, name, "{{ v }}", v=True) == text


def test_a_field_in_other_delimiters_is_refused(bench):
    with pytest.raises(InputError, match=r'delimiters = \["<<", ">>"\]'):
        filled(bench, "deck", "t = << t >>", t=1)
