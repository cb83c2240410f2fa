"""Tells a failed design from the kinds of trouble that say nothing about it."""

import errno
import traceback

from ...errors import DesignFailed, InputError, RunLost, SetupError
from ..node import Node
from ..processes.stop_flags import Interrupted
from .job import Mishap
from .start import Missing

_DISK_TROUBLE = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EIO)


def failure_in(error: Exception) -> str | None:
    """Why the design failed, if that is what an adapter's exception means."""
    if isinstance(error, DesignFailed):
        return str(error)
    is_disk = isinstance(error, OSError) and error.errno in _DISK_TROUBLE
    if is_disk or isinstance(error, Interrupted | RunLost | SetupError | InputError | Missing):
        return None
    # An adapter's own slip, most often on the output of a run that went wrong.
    return _with_place(error)


def mishap_from(error: Exception, node: Node | None) -> Mishap:
    log_tail = "\n".join(getattr(error, "__notes__", ()))
    if isinstance(error, Interrupted):
        return Mishap("interrupted", "the study was stopped", node, log_tail)
    if isinstance(error, RunLost):
        return Mishap("lost", str(error), node, log_tail)
    if isinstance(error, OSError):
        advice = "Free some space, or make the folder writable."
        return Mishap("setup", f"cannot write the run's files: {error}. {advice}", node, log_tail)
    reason = str(error) if isinstance(error, SetupError | InputError) else _with_place(error)
    return Mishap("setup", reason, node, log_tail)


def _with_place(error: Exception) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
