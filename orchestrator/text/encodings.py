"""Turns the bytes of users' files into text. Nothing here raises on a bad byte."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import chardet

CHUNK_BYTES = 1 << 18
_HEAD_BYTES = 4096
_TAIL_BYTES = 1 << 16
_TAIL_WIDTH = 300

_UNICODE = ["utf-8", "utf-16", "utf-32"]
_UNMARKED = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "cp949", "gb18030")
_BOM = "\ufeff"
_CONTROLS = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("orchestrator.cp1252", _as_cp1252)


def detect_encoding(data: bytes, code_page: str = "cp1252") -> str:
    """A codec of Unicode, or else `code_page`. It decodes a byte-order mark as U+FEFF.

    chardet is offered only one code page, since a table of numbers has too few letters to tell
    them apart. A binary block in a log can pass for UTF-16, so that must show at the very start.
    """
    code_page = "ascii" if data.isascii() else code_page
    among = [*_UNICODE, *(_UNMARKED if 2 < data[:8].count(0) < 8 else ()), code_page]
    found = chardet.detect(
        data,
        max_bytes=len(data) + 1,
        include_encodings=among,
        no_match_encoding=code_page,
        prefer_superset=False,
        compat_names=False,
    )["encoding"]
    if found in ("utf-16", "utf-32"):  # with its byte order, so that a template keeps it
        return f"{found}-{'le' if data[0] == 0xFF else 'be'}"
    return "utf-8" if found in (None, "ascii") else str(found)


def code_page_for(words: Iterable[str]) -> str:
    """The code page in which Windows saves the language of these words."""
    letters = "".join(words)
    return min(_CODE_PAGES, key=lambda page: letters.encode(page, "replace").count(b"?"))


def _codec(data: bytes, code_page: str = "cp1252") -> tuple[str, str]:
    """The encoding and the error handler for a file that starts with `data`.

    UTF-8 and cp1252 are read as one, so that a stray byte does not garble the rest of a log.
    """
    encoding = detect_encoding(data, code_page)
    if encoding in ("utf-8", "cp1252"):
        return "utf-8", "orchestrator.cp1252"
    return encoding, "replace"


def decode(data: bytes, code_page: str = "cp1252") -> str:
    """The text of a whole file, without its byte-order mark. Line ends are left as they are."""
    return data.decode(*_codec(data, code_page)).removeprefix(_BOM)


def open_text(path: Path) -> TextIO:
    """A finished file, after its byte-order mark, with "\\n" for every line end."""
    file = path.open("rb")
    head = file.read(_HEAD_BYTES)
    encoding, errors = _codec(head)
    file.seek(len(mark) if head.startswith(mark := _BOM.encode(encoding)) else 0)
    return io.TextIOWrapper(file, encoding, errors)


def stream(path: Path) -> Iterator[str]:
    """The text of a finished file in bounded chunks, with "\\n" for every line end."""
    with open_text(path) as file:
        while text := file.read(CHUNK_BYTES):
            yield text


@dataclass(frozen=True)
class FileText:
    """`stream`, for a reader that goes through the file more than once."""

    path: Path

    def __iter__(self) -> Iterator[str]:
        return stream(self.path)


def tail(path: Path, lines: int = 20) -> str:
    """The last lines of a file, short and safe to print, or "" if it cannot be read."""
    try:
        with open_text(path) as file:
            start = path.stat().st_size - _TAIL_BYTES
            if start > 0:
                file.seek(start - start % 4)  # between two characters of UTF-16 or UTF-32
            text = _CONTROLS.sub("", file.read(_TAIL_BYTES + 4)).rstrip()
    except OSError:
        return ""
    last = text.split("\n")[-lines:] if lines > 0 else []
    return "\n".join(
        line if len(line) <= _TAIL_WIDTH else "..." + line[3 - _TAIL_WIDTH :] for line in last
    )


class Follower:
    """Reads a file that is still being written, or that does not exist yet."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._offset = 0
        self._decoder: io.IncrementalNewlineDecoder | None = None

    def new_text(self) -> Iterator[str]:
        """The text added since the last call, in bounded chunks, with "\\n" for every line end."""
        try:
            file = self.path.open("rb")
        except OSError:
            return
        with file:
            # Stopping at the present end keeps a fast writer from holding the caller for ever.
            size = file.seek(0, io.SEEK_END)
            if size < self._offset:
                self._offset, self._decoder = 0, None
            file.seek(self._offset)
            while data := file.read(min(CHUNK_BYTES, size - self._offset)):
                if self._decoder is None:
                    if size < 4:  # too little to tell the encoding
                        return
                    encoding, errors = _codec(data[:_HEAD_BYTES])
                    characters = codecs.getincrementaldecoder(encoding)(errors)
                    self._decoder = io.IncrementalNewlineDecoder(characters, translate=True)
                text = self._decoder.decode(data).removeprefix("" if self._offset else _BOM)
                self._offset += len(data)
                if text:
                    yield text
