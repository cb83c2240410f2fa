import io
from dataclasses import replace

import h5py
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator import Problem
from orchestrator.problem.results.evaluation import Attempt, Evaluation
from orchestrator.store.database import Database, Imputation, Progress
from orchestrator.store.format import decode, encode

CHOICES = ["", "é 日本", "a/b\n"]
PROBLEM = Problem(
    {
        "x": (0, 1),
        "n": {"bounds": [0, 9], "type": "integer"},
        "größe": {"choices": CHOICES},
        "on": {"choices": [True, False]},
    },
    minimize=["f"],
)
TEXT = st.text(st.characters(codec="utf-8", min_codepoint=1), max_size=30)
FINITE = st.floats(allow_nan=False, allow_infinity=False)
IDS = st.integers(0, 2**62)
DESIGNS = st.fixed_dictionaries(
    {"x": FINITE, "n": st.integers(-9, 9), "größe": st.sampled_from(CHOICES), "on": st.booleans()}
)
EVALUATIONS = st.builds(
    Evaluation,
    IDS,
    IDS,
    DESIGNS,
    TEXT,
    st.sampled_from(["pending", "running", "ok", "failed"]),
    st.dictionaries(st.sampled_from(["f", "g", "C l"]), FINITE),
    TEXT,
)
ATTEMPTS = st.builds(
    Attempt, IDS, IDS, st.just("lost"), TEXT, TEXT, FINITE, FINITE, TEXT, TEXT, TEXT
)
ARCHIVES = st.builds(
    Database,
    st.just(PROBLEM),
    text=TEXT,
    progress=st.builds(Progress, reason=TEXT, elapsed=FINITE, held=st.lists(DESIGNS, max_size=2)),
    evaluations=st.lists(EVALUATIONS, max_size=4),
    attempts=st.lists(ATTEMPTS, max_size=3),
    imputations=st.lists(st.builds(Imputation, IDS, IDS, TEXT, FINITE), max_size=3),
)


@settings(max_examples=40)
@given(ARCHIVES)
def test_an_archive_survives_the_round_trip(database):
    state = {"swarm": np.arange(6.0).reshape(2, 3), "step": np.array(4), "none": np.empty((0, 2))}
    read = decode(encode(replace(database, state=state)))
    assert read.problem.definition == PROBLEM.definition
    np.testing.assert_equal(read.state, state)
    assert replace(read, problem=PROBLEM, state={}) == database
    for before, after in zip(database.evaluations, read.evaluations, strict=True):
        assert all(type(after.design[k]) is type(v) for k, v in before.design.items())


def test_plain_h5py_reads_the_columns():
    design = {"x": 0.25, "n": 3, "größe": "é 日本", "on": True}
    rows = [
        Evaluation(1, 0, design, "plan", "ok", {"f": 2.5}),
        Evaluation(2, 1, design, "plan", "failed"),
    ]
    with h5py.File(io.BytesIO(encode(Database(PROBLEM, evaluations=rows)))) as file:
        assert file.attrs["format_version"] == 7
        assert file["evaluations/id"][:].tolist() == [1, 2]
        assert file["evaluations/stage"][:].tolist() == [0, 1]
        assert file["evaluations/status"].asstr()[:].tolist() == ["ok", "failed"]
        assert file["variables/größe"].asstr()[0] == "é 日本"
        np.testing.assert_array_equal(file["outputs/f"], [2.5, np.nan])
