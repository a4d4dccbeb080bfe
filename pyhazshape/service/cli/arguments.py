"""Turn the text of the options into the library's arguments, and guard the output files."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from pyhazshape.curves.files import write_atomically
from pyhazshape.service.reading import read_table
from pyhazshape.service.rows import ROLES, Columns

Arguments = dict[str, Any]
_IMAGE_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def given(arguments: Arguments, names: Iterable[str]) -> Arguments:
    return {name: arguments[name] for name in names if arguments.get(name) is not None}


def numbers(option: str, text: str | None) -> list[float] | None:
    if text is not None and re.search(r"\d,0\d\d\b", text):
        raise ValueError(
            f"{option} parts its numbers by commas: leave the thousands marks out of {text!r}"
        )
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(
            f"{option} takes numbers between commas, such as 10,20.5, not {text!r}"
        ) from None


def number_or_text(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def roles(arguments: Arguments) -> Arguments:
    """The options that say what the columns mean."""
    found = given(arguments | {"intervals": arguments.get("intervals") or None}, ROLES)
    return found | {
        name: number_or_text(found[name]) for name in ("width", "horizon") if name in found
    }


def read_file(arguments: Arguments, labels: list[str], counts: Iterable[str] = ()) -> pd.DataFrame:
    """The table, with its rows numbered as in the file and the `labels` columns kept as text."""
    named = Columns(**roles(arguments)).named()
    labels = [*labels, *given(named, ["position"]).values()]
    options = given(
        arguments, ("sheet", "encoding", "delimiter", "decimal", "dayfirst", "header", "skip_rows")
    )
    wanted = [name for name in (*named.values(), *counts) if name not in labels]
    return read_table(arguments["file"], columns=wanted, text=labels, row_numbers=True, **options)


def check_outputs(
    arguments: Arguments, names: Iterable[str] = ("save", "plot", "report", "csv")
) -> None:
    """Before any work: each output has a folder, and is neither the input nor another output."""
    source = arguments.get("file")
    taken: dict[object, str] = {}
    with suppress(OSError, ValueError):
        if source is not None:
            status = os.fstat(sys.stdin.fileno()) if source == "-" else Path(source).stat()
            taken[status.st_dev, status.st_ino] = "the input"
    for name, path in given(arguments, names).items():
        identity = (path.stat().st_dev, path.stat().st_ino) if path.exists() else path.resolve()
        if identity in taken:
            raise ValueError(
                f"--{name} {path} would overwrite {taken[identity]}: choose another name"
            )
        taken[identity] = f"the file of --{name}"
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise ValueError(f"--{name} {path} must name a file in a folder that exists")
        if name == "plot" and path.suffix[1:].lower() not in _IMAGE_FORMATS:
            raise ValueError(f"--plot {path} must end in one of .{', .'.join(_IMAGE_FORMATS)}")


def image(path: Path, draw: Callable[[Any], object]) -> bytes:
    from pyhazshape.plotting import render_figure

    return render_figure(draw, path.suffix[1:].lower())


def write_outputs(outputs: dict[Path, str | bytes]) -> list[str]:
    """Write files that are all ready, and return a line on each."""
    for path, content in outputs.items():
        write_atomically(path, content)
    return [f"Wrote {path}" for path in outputs]
