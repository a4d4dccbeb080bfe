"""Get a file's bytes within the size limits, and decode text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

from pyhazshape.base import naming
from pyhazshape.base.files import is_open
from pyhazshape.base.notes import note
from pyhazshape.tables.files.libraries import chosen, parsing

Source: TypeAlias = "str | os.PathLike[str] | IO[Any]"

MAX_BYTES = 2 * 1024**3
MAX_ROWS = 50_000_000
_SHRINK = "keep only the columns that you need, and count equal rows in a column of weights"
_PIECE = 1 << 24
_NO_TABLES = (".md", ".pdf", ".doc", ".docx", ".html", ".png", ".r", ".py", ".do", ".sas")
_ABOUT = re.compile(r"(^|/)(read_?me|licen[cs]e)[^/]*$", re.IGNORECASE)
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
        raise ValueError(f"{what} is over the size limit of {MAX_BYTES:,} bytes: {_SHRINK}")


def check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise ValueError(f"the table is over the limit of {MAX_ROWS:,} rows: {_SHRINK}")


def read_bytes(source: Source) -> bytes:
    """The content of a path, of standard input for "-", or of an open file; uncompressed."""
    if source == "-":
        if not is_open(sys.stdin):
            raise ValueError("there is no standard input to read: name a file")
        content = _read_bounded(getattr(sys.stdin, "buffer", sys.stdin))
    elif isinstance(source, str | os.PathLike):
        check_size(size := Path(source).stat().st_size)
        with Path(source).open("rb") as stream:
            content = _read_bounded(stream, max(size, _PIECE))
    else:
        content = _read_bounded(source)
    module = next((one for mark, one in _COMPRESSED.items() if content.startswith(mark)), None)
    return content if module is None else _unpacked(lambda: module.open(io.BytesIO(content)))


def from_archive(content: bytes, name: str | None) -> tuple[bytes, str | None]:
    """The only table of a zip file, or the one called `name`; and `name` if it is still to use.

    Anything else, such as a workbook, is returned as it is.
    """
    if not (content.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(content))):
        return content, name
    with parsing("a zip file"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    paths = [member.filename for member in archive.infolist() if not member.is_dir()]
    if any(path.startswith("xl/") or path == "[Content_Types].xml" for path in paths):
        return content, name
    if "mimetype" in paths:
        raise ValueError("the file is an OpenDocument file: save it as xlsx or CSV")
    files = {path: path for path in paths if not re.search(r"(^|/)(\.|__MACOSX)", path)}
    tables = [
        path for path in files if not path.lower().endswith(_NO_TABLES) and not _ABOUT.search(path)
    ] or list(files)
    if len(tables) == 1 and name not in files:
        path = tables[0]
    elif name is None:
        raise ValueError(f"the zip file holds {tables}: choose one with {naming.option('sheet')}")
    else:
        path, name = chosen(files, name), None
    check_size(archive.getinfo(path).file_size, "the unpacked file")
    return read_bytes(io.BytesIO(_unpacked(partial(archive.open, path)))), name


def _unpacked(opener: Callable[[], IO[bytes]]) -> bytes:
    """A large content is measured before it is held, so that one past the limit takes no memory."""
    try:
        stream = opener()
        first = stream.read(_PIECE)
        check_size(size := len(first), "the unpacked file")
        while piece := stream.read(_PIECE):
            check_size(size := size + len(piece), "the unpacked file")
        return first if size == len(first) else opener().read()
    except (
        OSError,
        EOFError,
        RuntimeError,
        lzma.LZMAError,
        zlib.error,
        zipfile.BadZipFile,
    ) as error:
        raise ValueError(f"the compressed file is damaged or locked ({error}): unpack it") from None


def decode(content: bytes, encoding: str | None) -> str:
    """Text with plain line ends. Without a mark or `encoding`: UTF-8, or else Windows-1252."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    other = naming.option("encoding")
    codec = encoding or marked or _unmarked_utf16(content[:2000]) or "utf-8"
    try:
        text = content.decode(codec)
    except LookupError:
        raise ValueError(
            f"{naming.name('encoding')} {encoding!r} is not known: try 'cp1252' or 'utf-8'"
        ) from None
    except UnicodeError as error:
        if encoding or codec != "utf-8":
            raise ValueError(f"the file is not valid {codec} ({error}): set {other}") from None
        text = content.decode("utf-8", errors="surrogateescape").translate(_AS_WINDOWS)
        message = f"bytes that are not UTF-8 were read as Windows-1252: {other} sets another"
        note(message, "encoding")
    if "\0" in text:
        raise ValueError(
            "the file is not a text table, xlsx, Parquet, R, Stata or SAS file: save it as CSV"
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _read_bounded(stream: IO[Any], at_once: int = _PIECE) -> bytes:
    pieces: list[bytes] = []
    size = 0
    while piece := stream.read(_PIECE if pieces else at_once):
        pieces.append(piece.encode() if isinstance(piece, str) else piece)
        size += len(pieces[-1])
        check_size(size)
    return b"".join(pieces)


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) < len(start) / 4 or min(even, odd) > len(start) / 20 or not start:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
