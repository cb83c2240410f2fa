"""Read the outputs of finished designs again, from their run folders. No solver runs."""

from collections import Counter

from ...errors import InputError, StudyError
from ...problem.fidelities import level_of
from ...simulation.attempt.here import read_all
from ...simulation.folders.runs import Runs
from ...store.folder import ResultsFolder
from ...study.study import Study
from ..log import StudyLog
from ..resume.edits import Edit
from ..resume.opening import Opened, opened
from ..resume.update import Choices, has_folders


def reread_study(study: Study, folder: ResultsFolder, log: StudyLog, keep: bool) -> list[str]:
    """Returns what happened, in sentences."""
    with opened(study, folder, log) as results:
        edit, progress = results.edit(), results.writer.database.progress
        others = [c for group in edit.outdated for c in group.changes if c.kind != "reading"]
        if others and not keep:
            raise InputError(
                f"more has changed than how outputs are read: {others[0].text}. Undo that, use "
                "`run --update`, or add --keep to keep the results all the same."
            )
        if edit.outdated and not others and not has_folders(edit, results.writer):
            raise InputError(
                "the run folders were not kept, so there is nothing to read. Undo the change, or "
                "use `run --update` or `run --keep`."
            )
        agreed = progress.update
        results.accept(edit, Choices(keep=True) if others else Choices(update=True))
        progress.update = agreed  # what is left takes solver runs, which the user must ask for
        try:
            lines = _read(results, edit)
        finally:
            results.writer.save()
    log.note("\n".join(lines))
    return lines


def _read(results: Opened, edit: Edit) -> list[str]:
    writer, tally, failures = results.writer, Counter[str](), []
    problem = writer.database.problem
    folders = set(Runs(writer.folder.runs).ids())
    for row in writer.database.evaluations:
        was = row.outdated or row.status
        is_unread = was == "pending"  # a reader may have stopped the study after its solver ran
        if (is_unread and row.id not in folders) or level_of(row.design) not in edit.setups.now:
            continue
        if not (row.id in folders or row.outdated):
            tally["have no run folder"] += 1
            continue
        last = writer.last_attempt[row.id]
        attempts = edit.setups.attempts_at(row, writer.folder, last, row.id in folders, True)
        if not read_all(attempts):
            if attempts.differs_from(row.outputs, writer.folder.arrays_of(row, problem)):
                writer.outdate(row)
            tally[_left(was, bool(row.outdated))] += not is_unread
            continue
        record = attempts.record(proven=True)
        if not record.attempt.settles:
            raise StudyError(f"design {row.id}, {record.attempt.explanation}")
        has_changed = writer.conclude(record, has_run=False)
        if row.status == "ok":
            tally["have new outputs" if has_changed else "are unchanged"] += 1
        elif attempts.agenda.failed and attempts.agenda.failed.state == "crashed":
            tally["did not run to the end"] += 1
        else:
            tally["still fail" if was == "failed" else "now fail"] += 1
            failures.append(f"Design {row.id}, {row.reason}")
    counts = ", ".join(f"{count} {what}" for what, count in (+tally).items()) or "there are none"
    lines = [f"Read the finished designs again: {counts}.", *failures[:1]]
    if any(row.outdated for row in writer.database.evaluations):
        lines.append(
            "The outdated designs are not ranked. Their files are gone, or a later step used an "
            "output that has changed. `run --update` runs what they need."
        )
    return lines


def _left(status: str, is_outdated: bool) -> str:
    if is_outdated:
        return "are outdated"
    return "lack files, and are left as they were" if status == "ok" else "did not run to the end"
