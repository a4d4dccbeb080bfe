"""Get a file's bytes within the size limits, and decode text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import sys
import zlib
from pathlib import Path
from typing import IO, Any, TypeAlias

from pyhazshape.data.notes import note

Source: TypeAlias = "str | os.PathLike[str] | IO[Any]"

MAX_BYTES = 2 * 1024**3
MAX_ROWS = 50_000_000
_PIECE = 1 << 24
_COMPRESSED: dict[bytes, Any] = {
    b"\x1f\x8b": gzip,
    b"\xfd7zXZ": lzma,
    **{b"BZh%d" % level: bz2 for level in range(1, 10)},
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file.
_AS_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "backslashreplace") for byte in range(128, 256)
}


def check_size(size: int, what: str = "the file") -> None:
    if size > MAX_BYTES:
        raise ValueError(f"{what} is over the size limit of {MAX_BYTES:,} bytes: split it")


def check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise ValueError(f"the table is over the limit of {MAX_ROWS:,} rows: split it")


def read_bytes(source: Source) -> bytes:
    """The content of a path, of standard input for "-", or of an open file; uncompressed."""
    if source == "-":
        content = _read_bounded(getattr(sys.stdin, "buffer", sys.stdin))
    elif isinstance(source, str | os.PathLike):
        check_size(Path(source).stat().st_size)
        with Path(source).open("rb") as stream:
            content = _read_bounded(stream)
    else:
        content = _read_bounded(source)
    for mark, module in _COMPRESSED.items():
        if content.startswith(mark):
            try:
                return _read_bounded(module.open(io.BytesIO(content)))
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise ValueError(f"the compressed file is damaged: {error}") from None
    return content


def decode(content: bytes, encoding: str | None) -> str:
    """Text with plain line ends. Without a mark or `encoding`: UTF-8, or else Windows-1252."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    chosen = encoding or marked or _unmarked_utf16(content[:2000]) or "utf-8"
    try:
        text = content.decode(chosen)
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is not known: try 'cp1252' or 'utf-8'") from None
    except UnicodeError as error:
        if encoding or chosen != "utf-8":
            raise ValueError(f"the file is not valid {chosen} ({error}): set --encoding") from None
        text = content.decode("utf-8", errors="surrogateescape").translate(_AS_WINDOWS)
        note("bytes that are not UTF-8 were read as Windows-1252: --encoding sets another")
    if "\0" in text:
        raise ValueError("the file is not a text table, xlsx, Parquet, .rds or .RData")
    return (
        text.lstrip("\ufeff")
        .rstrip("\x1a")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace("\r", "\n")
    )


def _read_bounded(stream: IO[Any]) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(_PIECE):
        pieces.append(piece.encode() if isinstance(piece, str) else piece)
        size += len(pieces[-1])
        check_size(size)
    return b"".join(pieces)


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) < len(start) / 4 or min(even, odd) > len(start) / 20 or not start:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
