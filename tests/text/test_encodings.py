import numpy as np
import pytest

from orchestrator.text.encodings import (
    CHUNK_BYTES,
    Follower,
    code_page_for,
    decode,
    detect_encoding,
    stream,
    tail,
)

TEXT = "température = 20 °C\r\nmass = 3\n"
UNIFIED = TEXT.replace("\r\n", "\n")
UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
FORMS = [(mark, name) for name in UNICODE for mark in ("", "\ufeff")] + [("", "cp1252")]


@pytest.mark.parametrize(("mark", "encoding"), FORMS)
def test_every_reader_understands_every_encoding(tmp_path, mark, encoding):
    data = (mark + TEXT).encode(encoding)
    path = tmp_path / "log"
    assert detect_encoding(data) == encoding
    assert decode(data) == TEXT

    follower, seen = Follower(path), ""
    assert list(follower.new_text()) == []
    for size in range(0 if mark else 16, len(data) + 1):  # with no mark, a few letters must show
        path.write_bytes(data[:size])
        seen += "".join(follower.new_text())
    assert seen == UNIFIED
    assert "".join(stream(path)) == UNIFIED
    assert tail(path) == UNIFIED.rstrip()


def test_stray_bytes_leave_the_rest_readable():
    assert decode(b"\0\x01\x81\xe9 " + "é = 1".encode()) == "\0\x01\ufffdé é = 1"
    assert decode(b"") == ""
    assert decode(b"caf\xe9") == "café"


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("text", ["1", "1.5\n", "12345\n", "+AGE-", "\x1b(B1"])
def test_a_lone_number_is_enough(text, encoding):
    assert decode(text.encode(encoding)) == text
    assert detect_encoding(text.encode()) == "utf-8"  # so that a template can take any letter


def test_a_binary_block_leaves_a_log_readable(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "log"
    for start in [b"iteration 1\n", bytes(5000)] * 50:
        block = (rng.integers(256, size=300) * (rng.random(300) < 0.25)).astype("u1").tobytes()
        path.write_bytes(start + block + "\nT = 3 °C\n".encode())
        assert "".join(stream(path)).endswith("\nT = 3 °C\n")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_first_accent_may_come_late(tmp_path, encoding):
    data = ("iteration\n" * 50_000 + "T = 3 °C").encode(encoding)
    (tmp_path / "log").write_bytes(data)
    assert detect_encoding(data) == encoding
    assert "".join(stream(tmp_path / "log")).endswith("3 °C")
    assert tail(tmp_path / "log", 1) == "T = 3 °C"


@pytest.mark.parametrize(
    ("word", "page"),
    [
        ("mm²", "cp1252"),
        ("grubość", "cp1250"),
        ("сталь", "cp1251"),
        ("板厚", "cp932"),
        ("두께", "cp949"),
        ("质量", "gb18030"),
    ],
)
def test_the_code_page_is_that_of_the_studys_language(word, page):
    text = f"{word},y\n1,2\n"
    for encoding in (page, "utf-8", "utf-16"):
        assert decode(text.encode(encoding), code_page_for(["y", word])) == text


def test_chunks_are_bounded_and_a_split_line_end_counts_once(tmp_path):
    path = tmp_path / "log"
    path.write_bytes(b"a" * (CHUNK_BYTES - 1) + b"\r\n" + b"b" * CHUNK_BYTES)
    for chunks in (list(stream(path)), list(Follower(path).new_text())):
        assert max(map(len, chunks)) <= CHUNK_BYTES
        assert "".join(chunks).count("\n") == 1


def test_a_follower_starts_again_when_the_file_is_cut_short(tmp_path):
    path = tmp_path / "log"
    follower = Follower(path)
    for text in ("a long first version", "second"):
        path.write_text(text)
        assert "".join(follower.new_text()) == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_tail_is_short_and_printable(tmp_path, encoding):
    path = tmp_path / "log"
    assert tail(path) == ""
    path.write_text("x" * 200_001 + "\n\x1b[31mred\x1b[0m\x07\nend\n", encoding=encoding)
    assert tail(path, 2) == "red\nend"
    assert len(tail(path)) < 400
