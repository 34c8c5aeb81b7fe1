"""Reading and writing whole text files, in the encodings that people save them in."""

from __future__ import annotations

import codecs
import gzip
import os
import sys
import zlib
from pathlib import Path

from rmtsym.errors import InputError
from rmtsym.hints import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def unreadable(source: Source, error: Exception) -> InputError:
    cause = error.strerror if isinstance(error, OSError) else None
    return InputError(f"cannot read {source}: {cause or error}")


def encoding_of(content: bytes) -> str:
    """The encoding that a byte-order mark or zero bytes show; else UTF-8 if valid, and Windows-1252 if not."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    if start.count(0) > len(start) // 4:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        if not content.isascii():
            content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(source: Source) -> str:
    """The text of a file, or of standard input for "-"; unpacked if it is gzip."""
    try:
        content = sys.stdin.buffer.read() if str(source) == "-" else Path(source).read_bytes()
        content = gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content
    except (OSError, EOFError, zlib.error) as error:
        raise unreadable(source, error) from None
    return content.decode(encoding_of(content), errors="replace").replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(path: Source, text: str) -> None:
    """Write a file so that either the whole new one is there, or the old one still is."""
    target = Path(path).resolve()
    scratch = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not an ordinary file")
        with scratch.open("w", encoding="utf-8", newline="\n") as stream:
            stream.write(text)
            stream.flush()
            os.fsync(stream.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if scratch.parent.is_dir():
            scratch.unlink(missing_ok=True)
