"""Random graphs and random edits. What must run is worked out here, from first principles."""

import json
import random
import shutil
from collections import Counter
from dataclasses import dataclass, field
from itertools import product

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from tests.scheduler.graph.support import ran
from tests.support import run

VALUES = {"a": [1, 2], "b": [10, 20]}
# It adds up its arguments and every result file that it was given, and prints that twice over.
SCRIPT = """\
name=$1; echo "$1 $2" >> "$3/calls"; shift 3
sum=$({{ echo {offset} "$@"; find . -name '*.dat' -not -path '*/.steps/*' -exec cat {{}} +; }} |
  tr -c '0-9.\\n' '\\n' | awk '{{ s += $1 }} END {{ print s % 9973 }}')
echo $sum > $name.dat; echo $sum $((2 * sum + 1))
"""


@dataclass
class Step:
    name: str
    needs: list
    uses: list
    per_case: bool
    constants: list
    quotes: list
    """The steps whose outputs its command holds."""
    gain: int = 1
    offset: int = 0
    column: int = 1
    timeout: int = 100


@dataclass
class Model:
    dice: random.Random
    steps: dict = field(default_factory=dict)
    constants: dict = field(default_factory=lambda: {"k": 3, "m": 5})
    cases: dict = field(default_factory=lambda: {"gust": 7, "taxi": 11})
    variables: list = field(default_factory=lambda: [*VALUES])
    made: int = 0

    def some(self, items, chance=0.5):
        return [item for item in items if self.dice.random() < chance]

    def any_step(self):
        return self.dice.choice([*self.steps.values()])

    def behind(self, step):
        return {name for need in step.needs for name in {need, *self.behind(self.steps[need])}}

    def add_step(self):
        self.made += 1
        per_case = self.made == 2 or (self.made > 2 and self.dice.random() < 0.3)
        needs, uses = self.some(self.steps), self.some(VALUES) or ["a"] * (self.made == 1)
        if self.steps and self.dice.random() < 0.5:  # a link of a chain
            needs, uses = [[*self.steps][-1]], []
        step = Step(f"s{self.made}", needs, uses, per_case, self.some(self.constants, 0.3), [])
        step.quotes = self.some(sorted(self.behind(step)), 0.3)
        self.steps[step.name] = step

    def remove_step(self):
        needed = {"s1", "s2", *(need for step in self.steps.values() for need in step.needs)}
        for name in [name for name in self.steps if name not in needed][:1]:
            del self.steps[name]

    def add_need(self):
        step, other = self.any_step(), self.any_step()
        if other is not step and step.name not in self.behind(other):
            step.needs = sorted({*step.needs, other.name})

    def change_command(self):
        self.any_step().gain += 1

    def change_script(self):
        self.any_step().offset += 1

    def change_reading(self):
        step = self.any_step()
        step.column = 3 - step.column

    def change_timeout(self):
        self.any_step().timeout += 1

    def change_constant(self):
        self.constants[self.dice.choice([*self.constants])] += 1

    def change_case(self):
        self.cases[self.dice.choice([*self.cases])] += 100

    def add_case(self):
        self.cases[f"c{self.dice.randrange(1000)}"] = 13

    def remove_case(self):
        if len(self.cases) > 1:
            del self.cases[self.dice.choice([*self.cases])]

    def reorder_steps(self):
        self.steps = dict(self.dice.sample([*self.steps.items()], len(self.steps)))
        for step in self.steps.values():
            self.dice.shuffle(step.needs)

    def reorder_cases(self):
        self.cases = dict(reversed(self.cases.items()))

    def reorder_variables(self):
        self.variables.reverse()

    def write(self, folder):
        folder.mkdir(exist_ok=True)
        lines = ["[variables]", *(f"{v} = {{ values = {VALUES[v]} }}" for v in self.variables)]
        lines += ["[constants]", *(f"{name} = {v}" for name, v in self.constants.items())]
        lines += [f"[cases.{name}]\nload = {load}" for name, load in self.cases.items()]
        lines += ['[search]\nsampling = "full-factorial"\nlevels = 2\n[files]\nreport = false']
        for before, step in zip([None, *self.steps], self.steps.values(), strict=False):
            (folder / f"{step.name}.sh").write_text(SCRIPT.format(offset=step.offset))
            names = [*step.uses, *step.constants, *["load"] * step.per_case]
            fields = [*names, *(f"y_{name} | string" for name in step.quotes)]
            case = "{{ case }}" if step.per_case else "-"
            command = ["sh", f"{step.name}.sh", step.name, case, str(folder.parent), str(step.gain)]
            command += [f"{{{{ {own} }}}}" for own in fields]
            keys = {"name": step.name, "needs": step.needs, "uses": step.uses, "command": command}
            keys |= {"per_case": step.per_case, "timeout": step.timeout}
            if step.needs == [before]:
                del keys["needs"]
            lines += ["[[steps]]", *(f"{key} = {json.dumps(v)}" for key, v in keys.items())]
            lines += [f"outputs.y_{step.name} = {{ column = {step.column} }}"]
        (folder / "study.toml").write_text("\n".join(lines))
        return folder / "study.toml"

    def runs(self):
        """Each distinct solver run of the study: its log line, and all that decides it."""
        designs = [dict(zip(VALUES, own, strict=True)) for own in product(*VALUES.values())]
        return {
            run
            for design, step in product(designs, self.steps.values())
            for run in self._runs_of(step, None, design)
        }

    def _runs_of(self, step, case, design):
        cases = ([case] if case else self.cases) if step.per_case else [None]
        return tuple(self._run(step, own, design) for own in cases)

    def _run(self, step, case, design):
        own = [step.gain, step.offset, self.cases.get(case)]
        own += [design[name] for name in step.uses] + [self.constants[c] for c in step.constants]
        needed = frozenset(
            r for n in step.needs for r in self._runs_of(self.steps[n], case, design)
        )
        quoted = [self.steps[name] for name in step.quotes]
        outputs = tuple((q.column, self._runs_of(q, case, design)) for q in quoted)
        return f"{step.name} {case or '-'}", tuple(own), needed, outputs


VERBS = ("add_", "remove_", "change_", "reorder_")
EDITS = [name for name in vars(Model) if name.startswith(VERBS)]


def contents(results):
    found = {}
    for row in results.table.to_dict("records"):
        assert row["status"] == "ok", row["reason"]
        arrays = {name: array.tolist() for name, array in results.arrays(row["id"]).items()}
        numbers = {name: value for name, value in row.items() if name.startswith("y_")}
        found[row["a"], row["b"]] = numbers | arrays
    return found


def check_edits(folder, client, seed, rounds, keeps_folders=True):
    model, made = Model(random.Random(seed)), set()
    for _ in range(model.dice.randint(2, 5)):
        model.add_step()
    for edits in [[], *rounds]:
        for name in edits:
            getattr(model, name)()
        updated = run(model.write(folder / "edited"), client, update=True)
        found, due = ran(folder), Counter(line for line, *_ in model.runs() - made)
        assert found == due or not keeps_folders, (
            f"after {edits}, needless: {found - due}, missing: {due - found}"
        )
        made |= model.runs()
        if not keeps_folders:
            shutil.rmtree(updated.folder / "runs", ignore_errors=True)
    assert contents(updated) == contents(run(model.write(folder / "fresh"), client))


@pytest.mark.long
@settings(max_examples=12, suppress_health_check=[HealthCheck.too_slow])
@given(
    st.integers(0, 2**32),
    st.lists(st.lists(st.sampled_from(EDITS), min_size=1, max_size=3), min_size=1, max_size=2),
)
@example(144, [["change_reading"]])  # a step is touched only through the files of another
@example(340, [["change_case"]])  # one case is touched by another, through a plain step
def test_an_update_runs_what_was_touched_and_equals_a_fresh_study(
    tmp_path_factory, client, seed, rounds
):
    check_edits(tmp_path_factory.mktemp("edits"), client, seed, rounds)


@pytest.mark.long
@settings(max_examples=5, suppress_health_check=[HealthCheck.too_slow])
@given(st.integers(0, 2**32), st.lists(st.sampled_from(EDITS), min_size=2, max_size=3))
def test_an_update_with_no_run_folders_equals_a_fresh_study(tmp_path_factory, client, seed, edits):
    check_edits(tmp_path_factory.mktemp("edits"), client, seed, [edits], keeps_folders=False)
