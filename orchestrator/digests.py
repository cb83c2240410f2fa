"""A short name for some data, which is the same only for equal data."""

import hashlib
import json
from typing import Any


def digest_of(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]
