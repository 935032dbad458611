"""Reading text as people save it, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.errors import GeodesyError

MEBIBYTE = 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content. One of more than `limit` bytes is refused."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise GeodesyError(f"{path} cannot be read: {error.strerror}. Check the path and your rights.") from error
    if len(data) > limit:
        raise GeodesyError(f"{path.name} is larger than the limit of {limit // MEBIBYTE} MiB. Is it the right file?")
    return data


def decode(data: bytes, name: str) -> str:
    """Text from UTF-8, -16 or -32, with or without a mark. Other bytes are read as Windows-1252."""
    if data.startswith(_ARCHIVES):
        raise GeodesyError(f"{name} is an archive or a spreadsheet. Unpack it, or save it as plain text.")
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
    return text.replace("\ufeff", "").rstrip("\x1a\x00")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a path to write to. It takes the place of `path` only if the block ends well."""
    draft = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise GeodesyError(
            f"{path} cannot be written: {error.strerror}. Close it in other programs, or choose another place."
        ) from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8, leaving an older file as it was if that fails."""
    write_bytes(path, text.encode("utf-8"))


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)
