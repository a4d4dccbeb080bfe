"""Write files so that a reader sees the old content or the new, never a part or a mixture."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from pyhazshape.base.wording import encodable

Contents: TypeAlias = dict[str | os.PathLike[str], bytes]
_HELD: ContextVar[Contents | None] = ContextVar("held", default=None)


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace `path` by `content`; text is written as UTF-8. Links and permissions are kept.

    A device, a pipe or a stream that this process has open is written to, and not replaced.
    """
    payload = encodable(content).encode() if isinstance(content, str) else content
    if (held := _HELD.get()) is not None:
        held[path] = payload
        return
    with _blaming(path), ExitStack() as cleanup:
        if _is_stream(path):
            _write_stream(path, payload)
        else:
            _draft(target := destination(path), payload, cleanup).replace(target)


def exported(text: str, path: str | os.PathLike[str] | None, ending: str = "") -> str:
    """Return `text`. If there is a `path`, first write the text there, followed by `ending`."""
    if path is not None:
        write_atomically(path, text + ending)
    return text


@contextmanager
def held_back() -> Iterator[Contents]:
    """Gather what the block gives to `write_atomically`, and write nothing."""
    held: Contents = {}
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


@contextmanager
def written_together(contents: Contents) -> Iterator[None]:
    """Write all the files beside their targets, and then rename them.

    If a step or the block fails, the old files are back. A stream cannot be taken back, so it is
    written last.
    """
    with ExitStack() as cleanup, ExitStack() as undo:
        drafts = {}
        for path, payload in contents.items():
            with _blaming(path):
                if not _is_stream(path):
                    drafts[path] = _draft(destination(path), payload, cleanup)
        for path, draft in drafts.items():
            with _blaming(path):
                old = _kept(target := destination(path), cleanup)
                draft.replace(target)
            undo.callback(partial(old.replace, target) if old else target.unlink)
        for path in (path for path in contents if path not in drafts):
            with _blaming(path):
                _write_stream(path, contents[path])
        yield
        undo.pop_all()


def is_open(stream: Any) -> bool:
    """A windowed program or a service may have None for a standard stream, or may close it."""
    return stream is not None and not getattr(stream, "closed", False)


def is_terminal(stream: Any) -> bool:
    return is_open(stream) and hasattr(stream, "isatty") and bool(stream.isatty())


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


def _is_stream(path: str | os.PathLike[str]) -> bool:
    target = destination(path)
    return _open_descriptor(Path(path)) is not None or (target.exists() and not target.is_file())


def _write_stream(path: str | os.PathLike[str], payload: bytes) -> None:
    if (descriptor := _open_descriptor(Path(path))) is None:
        destination(path).write_bytes(payload)
        return
    if is_open(sys.stdout):
        sys.stdout.flush()
    with os.fdopen(descriptor, "wb", closefd=False) as stream:
        stream.write(payload)


@contextmanager
def _blaming(path: str | os.PathLike[str]) -> Iterator[None]:
    """An error names the user's path, and not a draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error


def _beside(target: Path, cleanup: ExitStack) -> Path:
    """A free name in the target's folder, whose file `cleanup` removes."""
    path = target.with_name(f".{os.urandom(8).hex()}.tmp")
    cleanup.callback(path.unlink, missing_ok=True)
    return path


def _draft(target: Path, payload: bytes, cleanup: ExitStack) -> Path:
    draft = _beside(target, cleanup)
    old = target.stat() if target.exists() else None
    # The draft of an existing file is private until it has that file's owners and permissions.
    mode = 0o666 if old is None else 0o600
    with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
        stream.write(payload)
        stream.flush()
        os.fsync(stream.fileno())
    if old is not None:
        with suppress(OSError, AttributeError):  # Not allowed, or Windows.
            os.chown(draft, -1, old.st_gid)
            os.chown(draft, old.st_uid, -1)
        shutil.copymode(target, draft)
    return draft


def _kept(target: Path, cleanup: ExitStack) -> Path | None:
    """A second name for the old file, or a copy of it where there are no hard links."""
    if not target.exists():
        return None
    old = _beside(target, cleanup)
    try:
        old.hardlink_to(target)
    except OSError:
        shutil.copy2(target, old)
    return old
