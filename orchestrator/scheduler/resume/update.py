"""What becomes of outdated results. Those of two set-ups are never ranked together unasked."""

import re
import time
from dataclasses import dataclass
from typing import Any

from ...cluster.batch.step_jobs import cancel_step_jobs
from ...errors import InputError
from ...problem.fidelities import level_of
from ...problem.results.evaluation import Evaluation
from ...simulation.folders.results import StepResult
from ...simulation.folders.runs import Runs, result_beside
from ...store.database import Database
from ..log import StudyLog
from ..recording.writer import Writer
from .edits import Edit
from .forecast import changes_in_words, forecast
from .setups import Setups

_TIMED_OUT = re.compile("timed out after|ended after writing nothing")


@dataclass(frozen=True)
class Choices:
    """What the user wants done with the stored results."""

    keep: bool = False
    fresh: bool = False
    retry_failed: bool = False
    update: bool = False

    def __post_init__(self) -> None:
        if self.keep + self.fresh + self.update > 1:
            raise InputError("choose one: to update the results, to keep them, or to start afresh.")


def answer(edit: Edit, choices: Choices, ranked: list[int], writer: Writer, log: StudyLog) -> None:
    """Keep the outdated results, or have them wait for an update. With neither said, refuse.

    `ranked` has the designs, the best first.
    """
    progress, now = writer.database.progress, edit.setups.now
    rows = [row for group in edit.outdated for row in group.rows]
    agreed = set(progress.update)
    # Failures alone mix nothing, so they just run again.
    at_stake = [r for r in rows if (r.outdated or r.status) == "ok" and r.id not in agreed]
    if at_stake and not (choices.keep or choices.update):
        raise refusal(edit, writer)
    if choices.keep and (case := _new_case(edit)):
        raise InputError(
            f"the stored designs were not run in the case {case!r}, so there is nothing to keep "
            "for it. Use --update, which runs only what has changed. To keep the results through "
            "another edit, do that first, without the case."
        )
    for text in changes_in_words(edit.outdated):
        log.note(f"Changed: {text}")
    for row in edit.current:
        writer.confirm(row)
        if not row.setup and level_of(row.design) in now:  # imported before there were steps
            row.setup = now[level_of(row.design)].digest
    if choices.keep:
        _keep(edit, writer)
    elif rows:
        if any(row.status == "ok" for row in rows):
            # The method's state, and the count of stages with no gain, rest on the old results.
            writer.database.state, progress.steered = {}, writer.database.stage
        ids = {row.id for row in rows}
        progress.update = [id for id in ranked if id in ids]
        for row in rows:
            writer.outdate(row)


def take_back_keep(setups: Setups, database: Database) -> None:
    """Only that of the present set-up. So an update that is asked for twice runs nothing twice."""
    setups.convert_format_6()
    now, notes = {setup.digest for setup in setups.now.values()}, database.progress.kept
    earlier = {note["setup"]: note["earlier"][0] for note in notes if note.get("setup") in now}
    notes[:] = [note for note in notes if note.get("setup") not in now]
    for row in (row for row in database.evaluations if row.kept in earlier):
        # A later design may have shared a step that was kept.
        row.setup, row.kept = earlier[row.kept] if row.setup == row.kept else row.setup, ""


def retry(edit: Edit, choices: Choices, writer: Writer, log: StudyLog) -> None:
    """Run failed designs again, where the user asks or the failure may have been the set-up's."""
    database, runs = writer.database, Runs(writer.folder.runs.resolve())
    proven, suspects = database.proven, set(database.progress.suspects)
    proven |= {level_of(row.design) for row in database.evaluations if row.outdated == "ok"}

    def is_due(row: Evaluation) -> bool:
        is_mended = bool(edit.changes) and level_of(row.design) not in proven
        has_more_time = choices.update and _has_other_limits(row, edit, writer)
        return not row.is_imported and (row.id in suspects or is_mended or has_more_time)

    failed = [row for row in database.evaluations if (row.outdated or row.status) == "failed"]
    failed = [row for row in failed if level_of(row.design) in edit.setups.now]
    failed = [row for row in failed if choices.retry_failed or is_due(row)]
    for row in failed:
        attempt = writer.attempt_of(row)
        standard = edit.setups.standards[level_of(row.design)]
        for result in runs.results_of(row.id):
            # A run that only a reading failed is read again first, if that has been mended.
            is_mended = result.state == "misread" and not standard.accepts(
                result.node, result.digests.reading
            )
            is_suspect = attempt and not (attempt.step or row.outdated) and result.design == row.id
            if (result.has_failed and not is_mended) or is_suspect:
                runs.forget(result)
        if not row.outdated:
            writer.reopen(row)
    if failed:
        log.say(f"Trying {len(failed)} failed designs again.")
    if edit.is_new:
        cancel_step_jobs(runs.root, lambda ticket: _is_wanted(result_beside(ticket), edit))


def refusal(edit: Edit, writer: Writer) -> InputError:
    folder, changes = writer.folder, [c for group in edit.outdated for c in group.changes]
    options = [
        "  run --update  run what the change touched, best designs first, and go on",
        "  run --keep    keep those results as they are, since the change makes no difference",
        f"  run --fresh   start afresh, and move those results to {folder.shelf()}",
    ]
    if _new_case(edit):
        del options[1]
    if all(change.kind == "reading" for change in changes) and has_folders(edit, writer):
        options.insert(0, "  reread        read their outputs again, with no solver run")
    lines = [f"the set-up has changed since the results in {folder.path} were made:"]
    lines += [f"  {text}" for text in changes_in_words(edit.outdated)]
    return InputError(
        "\n".join([*lines, *forecast(edit, writer), "Undo the change, or choose:", *options])
    )


def has_folders(edit: Edit, writer: Writer) -> bool:
    """Whether any outdated result has its run folder."""
    ids = (row.id for group in edit.outdated for row in group.rows)
    return not set(Runs(writer.folder.runs).ids()).isdisjoint(ids)


def _new_case(edit: Edit) -> str | None:
    own = (g for g in edit.outdated if not all(row.is_imported for row in g.rows))
    for stored in filter(lambda setup: setup.nodes, (edit.setups.stored(g.setup) for g in own)):
        for case in (case for case in edit.setups.study.problem.cases if case not in stored.cases):
            return case
    return None


def _keep(edit: Edit, writer: Writer) -> None:
    for level, setup in edit.setups.now.items():
        if groups := [group for group in edit.outdated if group.level == level]:
            note: dict[str, Any] = {
                "setup": setup.digest,
                "earlier": sorted({group.setup for group in groups}),
            }
            note |= {"time": time.time(), "changes": changes_in_words(groups)}
            writer.database.progress.kept.append(note)
        for row in (row for group in groups for row in group.rows):
            writer.confirm(row)
            row.kept = setup.digest


def _has_other_limits(row: Evaluation, edit: Edit, writer: Writer) -> bool:
    attempt, setups = writer.attempt_of(row), edit.setups
    if not (attempt and _TIMED_OUT.search(attempt.reason)):
        return False
    both = setups.of(row), setups.now[level_of(row.design)]
    return (
        len({own.digests.limits for s in both for own in s.nodes if own.step == attempt.step}) > 1
    )


def _is_wanted(result: StepResult | None, edit: Edit) -> bool:
    """Whether a step's batch job may go on."""
    if result is None:
        return False
    standards = edit.setups.standards.values()
    ours = (s for s in standards if result.node in s.recipe.digests)
    return any(standard.accepts(result.node, result.digests.run) for standard in ours)
