"""The set-up that a study has now, and those that its stored results were made with."""

import json
from collections import Counter, defaultdict
from dataclasses import asdict
from functools import cached_property

from ...problem.fidelities import level_of
from ...problem.results.evaluation import Evaluation
from ...simulation.attempt.attempt import Attempts
from ...simulation.attempt.stored import Stored
from ...simulation.folders.runs import Runs
from ...simulation.node import Node
from ...simulation.setups import format_6
from ...simulation.setups.changes import changes_between
from ...simulation.setups.input_files import Hashes, InputFiles
from ...simulation.setups.recipe import Recipe, Standard, alike
from ...simulation.setups.setup import Setup, setup_of
from ...store.database import Database
from ...store.folder import ResultsFolder
from ...study.study import Study


class Setups:
    def __init__(self, study: Study, database: Database) -> None:
        self.study, self._database, self._hashes = study, database, Hashes(database.hashes)
        self._read: dict[str, Setup] = {}
        self.now: dict[str, Setup] = {}
        """By level."""
        self._files: dict[str, dict[str, InputFiles]] = {}
        cluster = study.cluster
        preludes = {name: cluster.job_resources(name).setup for name in cluster.jobs}
        for level, graph in study.simulation.graphs.items():
            lines = {name: preludes.get(name, cluster.setup) for name in graph.steps}
            self.now[level], self._files[level] = setup_of(
                graph, self._hashes, self._written, lines
            )
        # The results may not hold these, if they were recovered from the run folders.
        self._read |= {setup.digest: setup for setup in self.now.values()}

    def stored(self, digest: str) -> Setup:
        if digest not in self._read:
            fields = self._database.setups.get(digest, {})
            self._read[digest] = Setup.stored(fields if "nodes" in fields else {})
        return self._read[digest]

    def of(self, evaluation: Evaluation) -> Setup:
        """The one that its result holds under."""
        return self.stored(evaluation.kept or evaluation.setup)

    @property
    def last(self) -> dict[str, str]:
        """By level, the digest of the last set-up that was accepted."""
        return self._database.progress.setups

    def convert_format_6(self) -> None:
        """Results of any but the last of its set-ups had been kept by the user's word."""
        database, made = self._database, dict[tuple[str, str], Setup]()
        old = {digest: fields for digest, fields in database.setups.items() if "steps" in fields}

        def converted(digest: str, level: str) -> Setup:
            if (digest, level) not in made:
                levels, guide = format_6.levels_in(old[digest]), self.now.get(level, self.now[""])
                fields = levels.get(database.problem.fidelities.name(level), old[digest])
                made[digest, level] = setup = format_6.converted(
                    fields, old[digest]["tables"], guide
                )
                database.setups.setdefault(setup.digest, asdict(setup))
            return made[digest, level]

        notes: dict[tuple[str, str], list[str]] = {}
        for row in database.evaluations if old else ():
            if row.setup in old or database.setups.get(row.setup) == {}:
                level, latest = level_of(row.design), [*old][-1]
                last = converted(latest, level)
                own = converted(row.setup, level) if row.setup in old else Setup()
                row.setup = own.digest if row.setup in old else row.setup
                if (pair := (row.setup, last.digest)) not in notes:
                    changes = changes_between(own, last, database.problem.space.names)
                    notes[pair] = list(dict.fromkeys(change.text for change in changes))
                row.kept = last.digest if notes[pair] else ""
        for (earlier, setup), texts in notes.items():
            if texts:
                database.progress.kept.append(
                    {"setup": setup, "earlier": [earlier], "changes": texts}
                )

    def store(self) -> None:
        database = self._database
        database.setups |= {setup.digest: asdict(setup) for setup in self.now.values()}
        database.progress.setups = {level: setup.digest for level, setup in self.now.items()}
        database.hashes = dict(self._hashes.large)

    @cached_property
    def standards(self) -> dict[str, Standard]:
        """By level. Ask only once any `--keep` has been noted."""
        runs = Counter(own.digests.run for setup in self.now.values() for own in setup.nodes)
        return {level: self._standard(level, runs) for level in self.now}

    @property
    def files(self) -> list[str]:
        """The full path of each that a worker needs."""
        each = (own.files for level in self._files.values() for own in level.values())
        return list(dict.fromkeys(path for files in each for path in files))

    def attempts_at(
        self,
        row: Evaluation,
        folder: ResultsFolder,
        last: int,
        has_folder: bool,
        read_again: bool = False,
    ) -> Attempts:
        standard, runs, stored = (
            self.standards[level_of(row.design)],
            Runs(folder.runs.resolve()),
            None,
        )
        if row.outdated or row.finished:
            outputs = row.outputs | folder.read_arrays(row.id, row.attempt)
            stored = Stored(
                row, self.of(row), outputs, json.loads(row.axes), standard.recipe.graph, runs
            )
        options = {"has_folder": has_folder, "read_again": read_again}
        return Attempts(standard, runs, row, last, stored=stored, **options)

    @cached_property
    def _written(self) -> set[str]:
        """A named file that was absent while the steps gave results is no input. They write it."""
        rows = (row for row in self._database.evaluations if (row.outdated or row.status) == "ok")
        digests = {row.setup for row in rows if not row.is_imported}
        nodes = (own for digest in digests for own in self.stored(digest).nodes)
        return {fact for own in nodes for fact, value in own.run.items() if value is None}

    def _standard(self, level: str, runs: Counter[str]) -> Standard:
        setup, graph = self.now[level], self.study.simulation.graphs[level]
        variables = graph.problem.space.names
        same: dict[Node, set[str]] = defaultdict(set)
        for digest in self._database.setups:
            for node, digests in alike(setup, self.stored(digest), variables).items():
                same[node] |= digests
        kept: dict[Node, set[str]] = defaultdict(set)
        for note in reversed(self._database.progress.kept):
            for own in self.stored(note.get("setup", "")).nodes:
                known = {
                    *setup.by_node.get(own.node, own).digests[:2],
                    *same[own.node],
                    *kept[own.node],
                }
                earlier = (self.stored(digest).by_node.get(own.node) for digest in note["earlier"])
                for old in filter(None, earlier):
                    pairs = zip(own.digests[:2], old.digests[:2], strict=True)
                    kept[own.node] |= {before for after, before in pairs if after in known}
        everything = len(graph.problem.space.variables)
        shared = frozenset(
            own.node
            for own in setup.nodes
            if len(graph.variables[own.step]) < everything or runs[own.digests.run] > 1
        )
        return Standard(
            Recipe.of(graph, setup, self._files[level]), setup.digest, same, kept, shared
        )
