"""The values of `env` and the lines of `setup` may be licence keys, so only digests are stored."""

import hashlib
import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

_DIGEST = re.compile(r"digest:[0-9a-f]{24}")


@cache
def digest(secret: str) -> str:
    """Slow on purpose, since a password has few enough forms to try them all."""
    if _DIGEST.fullmatch(secret):
        return secret
    text = secret.encode(errors="backslashreplace")
    return "digest:" + hashlib.scrypt(text, salt=b"orchestrator", n=4096, r=8, p=1, dklen=12).hex()


def conceal(tables: Mapping[str, Any]) -> bool:
    """Replace the secrets under `steps` and `cluster` in place. Returns whether there were any."""
    found = False
    for holder in _holders(tables):
        for key in list(holder) if isinstance(holder, dict) else range(len(holder)):
            if (hidden := digest(str(holder[key]))) != holder[key]:
                holder[key], found = hidden, True
    return found


def concealed_text(study_file: str) -> str:
    """With its layout and comments as they were."""
    if not conceal(tomllib.loads(study_file)):
        return study_file
    import tomlkit  # slow to import and to run, and seldom needed

    conceal(document := tomlkit.parse(study_file))
    return document.as_string()


def _holders(tables: Mapping[str, Any]) -> Iterator[Any]:
    """The text of a study file may hold anything where `--set` has replaced it."""

    def inside(tables: Any, key: str) -> list[Any]:
        parts = tables.values() if isinstance(tables, dict) else tables
        found = (part.get(key) for part in parts if isinstance(part, Mapping))
        return [value for value in found if isinstance(value, dict | list)]

    for steps in inside([tables], "steps"):
        yield from inside(steps, "env")
    clusters = inside([tables], "cluster")
    for holders in (clusters, *inside(clusters, "jobs")):
        yield from inside(holders, "setup")
