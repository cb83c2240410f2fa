"""Decides, while a solver runs, whether to end it."""

import math
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ...errors import DesignFailed
from ...text.encodings import Follower
from .settings import Message, WatchSettings
from .stop_flags import check_may_continue


class TextSearch:
    """Searches growing files for texts. One that is there already counts once it is written to."""

    def __init__(self, messages: Sequence[Message], folder: Path, logs: Sequence[Path]) -> None:
        self._texts: dict[Path, list[str]] = {}
        for message in messages:
            for path in [folder / message.file] if message.file else logs:
                self._texts.setdefault(path, []).append(message.text)
        self._followers = {path: Follower(path) for path in self._texts}
        self._carried = dict.fromkeys(self._texts, "")
        self._left = {path: stamp_of(path) for path in self._texts}

    def look_at_all(self) -> None:
        self._left = dict.fromkeys(self._texts)

    def find(self) -> str | None:
        for path, texts in self._texts.items():
            if self._left[path] and self._left[path] == stamp_of(path):
                continue
            for chunk in self._followers[path].new_text():
                window = self._carried[path] + chunk
                self._carried[path] = window[-max(map(len, texts)) :]
                for text in texts:
                    if text in window:
                        return f"{text!r} is in {path.name}"
        return None


class Watch:
    """Follows one try of one step. With no settings, it lets the solver run to its end."""

    def __init__(
        self,
        settings: WatchSettings | None = None,
        folder: Path = Path(),
        logs: Sequence[Path] = (),
        token: str = "",
    ) -> None:
        self._settings = settings or WatchSettings()
        self._folder, self._token = folder, token
        self._aborts = TextSearch(self._settings.abort_on, folder, logs)
        cues = [cue for cue in self._settings.retry_on if isinstance(cue, Message)]
        self._retries = TextSearch(cues, folder, logs)
        self._started = self._looked_at = self._changed_at = math.inf
        self._busy: str | None = None
        self._activity: tuple[int, int] | None = None

    def poll(self) -> None:
        """Raise if the solver is to be ended. The first call starts the clock."""
        check_may_continue(self._token)
        self._check_messages()
        now, timeout, silence = time.monotonic(), self._settings.timeout, self._settings.silence
        if self._started == math.inf:
            self._started = self._looked_at = self._changed_at = now
        if now - self._started > (timeout or math.inf):
            raise DesignFailed(f"timed out after {timeout:g} s")
        if silence and now - self._looked_at > silence / 10:
            self._looked_at, activity = now, _activity(self._folder)
            if activity != self._activity:
                self._activity, self._changed_at = activity, now
            elif now - self._changed_at > silence:
                raise DesignFailed(f"ended after writing nothing for {silence:g} s")

    def on_exit(self, status: int) -> None:
        # Once more, so that the verdict does not depend on how soon the solver exited.
        self._check_messages()
        if status in self._settings.retry_on:
            self._busy = f"exit status {status}"
            raise DesignFailed(self._busy)

    def check_finished_logs(self) -> None:
        """For a run that is read again, under rules that it may not have run with."""
        if self._started == math.inf:
            self._aborts.look_at_all()
            self._check_messages()

    def reason_to_retry(self) -> str | None:
        self._busy = self._busy or self._retries.find()
        return self._busy

    def _check_messages(self) -> None:
        if found := self._aborts.find():
            raise DesignFailed(f"ended early, because {found}")


def stamp_of(path: Path) -> tuple[int, int, int] | None:
    with suppress(OSError):
        stat = path.stat()
        return stat.st_size, stat.st_mtime_ns, stat.st_ino
    return None


def _activity(folder: Path) -> tuple[int, int]:
    """Changes whenever any file in the folder is written."""
    stats = list(_stats(folder))
    return sum(stat.st_size for stat in stats), sum(stat.st_mtime_ns for stat in stats)


def _stats(folder: Path) -> Iterator[os.stat_result]:
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):  # solvers delete their temporary files at any moment
                yield Path(parent, name).lstat()
