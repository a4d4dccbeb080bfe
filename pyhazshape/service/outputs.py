"""Guard and write the files that a command makes, and give the text that it prints."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pyhazshape.base.files import destination, is_open, write_atomically
from pyhazshape.base.flags import RUNNING
from pyhazshape.base.notes import note
from pyhazshape.base.wording import encodable
from pyhazshape.report.formats.export import as_json
from pyhazshape.report.formats.text import details_text
from pyhazshape.report.inputs import Command
from pyhazshape.report.section import Section
from pyhazshape.service.options import Output
from pyhazshape.service.progress import stage

_IMAGE_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def check_outputs(source: str | None, paths: dict[str, Path | None]) -> None:
    """Before any work: each output has a folder, and is neither the input nor another output."""
    taken: dict[object, str] = {}
    with suppress(OSError, ValueError):
        if source == "-" and is_open(sys.stdin):
            status = os.fstat(sys.stdin.fileno())
            taken[status.st_dev, status.st_ino] = "the input"
        elif source is not None and Path(source).exists():
            taken[_identity(Path(source))] = "the input"
    for name, path in paths.items():
        if path is None:
            continue
        if str(path) == "-":
            message = f"--{name} - writes a file called '-': for standard output, give /dev/stdout"
            note(message, "dash-file")
        target = destination(path)
        if target.is_dir() or not target.parent.is_dir():
            raise ValueError(f"--{name} {path} must name a file in a folder that exists")
        if (identity := _identity(path if path.exists() else target)) in taken:
            raise ValueError(
                f"--{name} {path} would overwrite {taken[identity]}: choose another name"
            )
        taken[identity] = f"the file of --{name}"
        if name == "plot" and path.suffix[1:].lower() not in _IMAGE_FORMATS:
            raise ValueError(f"--plot {path} must end in one of .{', .'.join(_IMAGE_FORMATS)}")


def _identity(path: Path) -> tuple[object, ...]:
    """What all the names of one file share. A new file is known by its folder and its name.

    Some file systems give every file the inode 0. There a file is known by its real path.
    """
    if not path.exists():
        return *_identity(path.parent), os.path.normcase(path.name)
    status = path.stat()
    if not status.st_ino:
        return (os.path.normcase(os.path.realpath(path)),)
    return status.st_dev, status.st_ino


def deliver(
    sections: Sequence[Section],
    output: Output,
    *,
    title: str = "",
    saved: Callable[..., str] = str,
    draw: Callable[[Any], object] = str,
    csv: Callable[[], str] = str,
    text: Callable[[Sequence[Section], bool], str] = details_text,
    notes: Sequence[str] = (),
) -> str:
    """Make the outputs that were asked for, and give the text to print.

    Each function serves one flag, which only a command that gives that function has. The `notes`
    are part of the text, so they are warned of only where JSON takes its place.
    """
    stage("Writing the results")
    outputs: dict[Path, str | bytes] = {}
    if path := output.save:
        outputs[path] = saved(include_data=output.save_data) + "\n"
    if path := output.plot:
        from pyhazshape.plotting import render_figure

        with _default_style():
            outputs[path] = render_figure(draw, path.suffix[1:].lower())
    if path := output.report:
        from pyhazshape.report.formats.page import as_page

        run = RUNNING.get()
        with _default_style():
            outputs[path] = as_page([*([Command(run)] if run else []), *sections], title)
    if path := output.csv:
        outputs[path] = csv()
    written = write_outputs(outputs)
    if not output.json:
        ending = ["", *written] if written else []
        return "\n".join([text(sections, output.full), *ending])
    for message in notes:
        note(message, "summary-note")
    return as_json(sections)


@contextmanager
def _default_style() -> Iterator[None]:
    """A command draws the same pictures whatever the user's matplotlibrc says."""
    import matplotlib

    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        yield


def name_of(file: str) -> str:
    return "standard input" if file == "-" else encodable(Path(file).name)


def write_outputs(outputs: dict[Path, str | bytes]) -> list[str]:
    """Return a line on each file. The command line holds them back, and writes them together."""
    for path, content in outputs.items():
        write_atomically(path, content)
    return [f"Wrote {path}" for path in outputs]


def note_undetermined(curves: Any) -> None:
    if curves["survival"].isna().any():
        note(
            "the data do not determine the curves at some of these times: --extrapolate "
            "continues them past the end, but not back before the first entry",
            "undetermined",
        )
