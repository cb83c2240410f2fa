"""Vectors, arrays and data in templates and commands."""

import json
import math

import numpy as np
import pytest

from orchestrator.errors import DesignFailed, SetupError
from orchestrator_adapters.command import CommandAdapter
from orchestrator_adapters.inputs.templates import Template
from orchestrator_adapters.python import PythonAdapter

VALUES = {
    "gauge": [1.5, 2.0],
    "plies": [3, 1],
    "grid": [[1, 2], [3, 4]],
    "stress": np.array([10.0, 20.0]),
    "test": {"strain": [0.0, 0.5, 1.0]},
    "alloys": ["mild steel", "$(zinc)"],
    "broken": [1.0, math.nan],
}


@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("gauge", "[1.5, 2.0]"),
        ("2 * gauge", "[3.0, 4.0]"),
        ("stress * 2", "[20.0, 40.0]"),
        ("2 * plies[1:]", "[2]"),
        ("2 * (plies | sort)", "[2, 6]"),
        ("2 * (plies | reverse | list)", "[2, 6]"),
        ("2 * ([0] + plies)", "[0, 6, 2]"),
        ("-plies**2 + 1", "[-8, 0]"),
        ("gauge + plies", "[4.5, 3.0]"),
        ("stress + gauge", "[11.5, 22.0]"),
        ("stress / plies[1] - stress", "[0.0, 0.0]"),
        ("grid * plies", "[[3, 2], [9, 4]]"),
        ("2 * grid[1]", "[6, 8]"),
        ("grid | words", "1 2 3 4"),
        ("(2 * test['strain']) | join(';')", "0.0;1.0;2.0"),
        ("gauge | map('fixed', 5) | join(',')", "  1.5,  2.0"),
        ("gauge | sum", "3.5"),
        ("stress + stress[::-1]", "[30.0, 30.0]"),
        ("(plies | sort) + (plies | list)", "[4, 4]"),
        ("stress + ([1, 2] | list)", "[11.0, 22.0]"),
        ("[plies, plies] | words | list", "[3, 1, 3, 1]"),
        ("[plies[0]] * 2 + [1]", "[3, 3, 1]"),
        ("'%s' % stress", "[10.0, 20.0]"),
    ],
)
def test_what_a_field_writes(field, text):
    assert Template(f"{{{{ {field} }}}}").render(VALUES) == text


@pytest.mark.parametrize(
    ("field", "error", "message"),
    [
        ("gauge * test['strain']", SetupError, "lists of 2 and of 3 values"),
        ("gauge | fixed(8)", SetupError, r"map\('fixed', 20\)"),
        ("gauge | map('fixed', 8)", SetupError, "End it with `. join"),
        ("stress + [1, 2]", SetupError, "could add these lists or join them"),
        ("alloys[0] | float", SetupError, "not a number"),
        ("gauge[2]", SetupError, "no element 2"),
        ("1 / test['strain']", DesignFailed, "division by zero"),
        ("broken", DesignFailed, "not a finite"),
        ("broken | join(',')", DesignFailed, "not a finite"),
        ("broken | words", DesignFailed, "not a finite"),
    ],
)
def test_mistakes(field, error, message):
    with pytest.raises(error, match=message):
        Template(f"{{{{ {field} }}}}").render(VALUES)


FIELDS = ["{{ gauge }}", "{{ gauge | join(' ') }}", "{{ gauge | words }}", "{{ alloys | words }}"]


@pytest.mark.parametrize(
    "command", [["printf", "<%s>", *FIELDS], f"printf '<%s>' {' '.join(FIELDS)}"]
)
def test_a_field_is_one_argument_but_for_words(bench, command):
    bench.evaluate(CommandAdapter(command=command), **VALUES)
    assert bench.step.stdout.read_text() == "<[1.5, 2.0]><1.5 2.0><1.5><2.0><mild steel><$(zinc)>"


def test_a_python_step_gets_lists(bench):
    bench.write("model.py", "import json\ndef echo(inputs):\n  return {'text': json.dumps(inputs)}")
    values = {name: VALUES[name] for name in ("gauge", "plies", "stress", "test")}
    text = bench.evaluate(PythonAdapter(function="model.py:echo"), **values)["text"]
    assert text == json.dumps(values | {"stress": [10.0, 20.0]})
