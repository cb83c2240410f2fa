"""`orchestrator submit`."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from ...scheduler.log import StudyLog
from ...scheduler.operations.submit import script_for, submit
from ...scheduler.resume.opening import results_folder
from ...scheduler.resume.update import Choices
from ...study.study import Study
from ..display.progress import PlainDisplay


def submit_command(
    path: Path, out: Path | None, overrides: Sequence[str], choices: Choices, dry_run: bool
) -> None:
    study = Study.from_file(path, overrides, out)
    folder = results_folder(study, out)
    script = script_for(study, folder, overrides)
    if dry_run:
        print(script, end="")
        return
    id = submit(study, folder, script, StudyLog(folder.log, PlainDisplay()), choices)
    print(f"Submitted job {id}. Its output goes to {folder.cluster / 'study.out'}")
    print(f"Follow it with: orchestrator status {shlex.quote(str(folder.path))}")
