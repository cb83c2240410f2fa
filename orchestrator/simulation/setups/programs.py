"""The solver itself: its program's file, and what its `version` command prints."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from ..steps.settings import StepDefinition

_PATIENCE_SECONDS = 120
_NOT_STARTED = (126, 127)
_LONGEST_VERSION = 2000
_UTILITY = re.compile(
    r"(ba|da|z|k|c|tc)?sh|python[\d.]*|perl|[gmn]?awk|sed|[ef]?grep|bc|env|expr|test|\[|true|false"
    r"|echo|printf|cat|tac|tee|head|tail|cut|paste|sort|uniq|tr|wc|seq|yes|xargs|find|ls|cp|mv|ln|rm"
    r"|rmdir|mkdir|touch|chmod|truncate|dd|cmp|diff|tar|gzip|gunzip|zcat|date|sleep|kill|ps|time"
    r"|timeout|nice|nohup|stdbuf|flock|basename|dirname|hostname|rsync|ssh|srun|mpirun|mpiexec"
)
"""These are not solvers. An update of the system, or a move to another, changes no result."""


def is_utility(program: str | Path) -> bool:
    return bool(_UTILITY.fullmatch(Path(program).name))


def solver_programs(step: StepDefinition, words: Sequence[str]) -> dict[str, Path]:
    """Those that can be found from here. The nodes may have others."""
    environment = step.options.get("env")
    search_path = environment.get("PATH") if isinstance(environment, dict) else None
    found = {
        word: shutil.which(step.source / word if os.sep in word else word, path=search_path)
        for word in words
        if not is_utility(word)
    }
    return {word: Path(path) for word, path in found.items() if path}


def version_of(step: StepDefinition, prelude: Sequence[str]) -> str:
    """Whatever it exits with, since some solvers end in an error after printing it."""
    command = step.settings.version or ""
    own = step.options.get("env")
    plain = (
        {k: str(v) for k, v in own.items() if "{{" not in str(v)} if isinstance(own, dict) else {}
    )
    script = "\n".join(
        ["{ :", *prelude, "} >/dev/null 2>&1", command.replace("{{ study_dir }}", ".")]
    )
    try:
        done = subprocess.run(
            ["bash" if prelude else "sh", "-s"],
            input=f"{{\n{script}\n}} </dev/null",  # `ps` would show the prelude in an argument
            cwd=step.source,
            env=os.environ | plain,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            timeout=_PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        said = f"it took over {_PATIENCE_SECONDS} s"
    else:
        if done.stdout.strip() and done.returncode not in _NOT_STARTED:
            return done.stdout.strip()[:_LONGEST_VERSION]
        said = done.stdout.strip() or "it printed nothing"
    raise InputError(
        f"the `version` of step {step.name!r}, {command!r}, did not work: {said}. "
        "It runs on this machine, in the study's folder."
    )
