"""Write a file so that a reader sees the old content or the new, never a part."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace `path` by `content`; text is written as UTF-8. Links and permissions are kept.

    A device, a pipe or a stream that this process has open is written to, and not replaced.
    """
    payload = content.encode() if isinstance(content, str) else content
    try:
        if (descriptor := _open_descriptor(Path(path))) is not None:
            sys.stdout.flush()
            with os.fdopen(descriptor, "wb", closefd=False) as stream:
                stream.write(payload)
        elif (target := destination(path)).exists() and not target.is_file():
            target.write_bytes(payload)
        else:
            _replace(target, payload)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error


def destination(path: str | os.PathLike[str]) -> Path:
    """What a write to `path` reaches: links are followed, and ``missing/../x`` is ``x``."""
    given = Path(path)
    # The link to a pipe has no real path.
    return given if given.exists() and not given.is_file() else Path(os.path.realpath(given))


def _open_descriptor(path: Path) -> int | None:
    """The stream that `path` stands for, as /dev/stdout or the file of ``>> log`` does."""
    if path.name.isdigit() and path.parent.resolve() == Path("/dev/fd").resolve():
        return int(path.name)
    for descriptor in (1, 2):
        with suppress(OSError):
            status = path.stat()
            if status.st_ino and os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


def _replace(target: Path, payload: bytes) -> None:
    draft = target.with_name(f".{os.urandom(8).hex()}.tmp")
    old = target.stat() if target.exists() else None
    # The draft of an existing file is private until it has that file's owners and permissions.
    mode = 0o666 if old is None else 0o600
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            stream.write(payload)
            stream.flush()
            os.fsync(stream.fileno())
        if old is not None:
            with suppress(OSError, AttributeError):  # Not allowed, or Windows.
                os.chown(draft, -1, old.st_gid)
                os.chown(draft, old.st_uid, -1)
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
