"""While a command runs for long, tell a terminal what it is doing, and for how long."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from pyhazshape.base.files import is_terminal

# Seconds before the line shows, and between its updates.
_DELAY, _TICK = 2.0, 0.5
_LINE: ContextVar[Any] = ContextVar("line", default=None)


def stage(name: str) -> None:
    """Name the work that begins now, if a command is showing its progress."""
    if (line := _LINE.get()) is not None:
        line.set_description_str(name, refresh=False)


@contextmanager
def shown() -> Iterator[None]:
    """One fit has no steps to count, so a thread keeps the line moving. Bars stand below it."""
    if not is_terminal(sys.stderr):
        yield
        return
    from tqdm import tqdm

    def tick() -> None:
        while not done.wait(_TICK):
            line.update()

    done, ticker = threading.Event(), threading.Thread(target=tick, daemon=True)
    with tqdm(desc="Working", bar_format="{desc} ({elapsed})", delay=_DELAY, leave=False) as line:
        token = _LINE.set(line)
        ticker.start()
        try:
            yield
        finally:
            done.set()
            ticker.join()
            _LINE.reset(token)
