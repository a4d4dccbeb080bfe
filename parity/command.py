"""The work of ``pyhazshape parity``: read the file, compare, and write the reports."""

from collections.abc import Callable
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path
from typing import Any

from pyhazshape.base.notes import texts, with_notes
from pyhazshape.base.wording import printable
from pyhazshape.report.groups import group_text
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.rates import Rates
from pyhazshape.service.options import Parity
from pyhazshape.service.outputs import check_outputs, write_outputs
from pyhazshape.tables.files.cells import name_key
from pyhazshape.tables.groups import named_labels
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.reading import read_columns, read_table
from pyhazshape.tables.rows import Rows

from . import report
from .calls import parse_call
from .table_calls import is_table_call
from .verify import calls_of, verify

_USUAL_NAMES = ("time", "event", "entry", "weights", "left", "right")


def run_parity(
    file: str | None, options: Parity, columns: Columns, reading: Reading, echo: Callable[..., None]
) -> tuple[str, int]:
    """The closing lines and the exit status. Each case goes to `echo` as soon as it is done."""
    if file and options.data:
        raise ValueError("give the lifetimes once: as FILE, or with --data")
    file, samples = file or options.data, None
    paths = {
        "junit": options.junit,
        "markdown": options.markdown,
        "save-record": options.save_record,
    }
    check_outputs(file, paths)
    check_outputs(str(options.from_record) if options.from_record else None, paths)
    frame = None
    if file is not None:
        for call in filterfalse(is_table_call, options.call):
            parse_call(call)  # A wrong call would make the table be read as plain lifetimes.
        read, notes = with_notes(_read, file, columns, reading, calls_of(options))
        samples, frame = read
        for message in texts(notes):
            echo(f"Warning: {printable(message)}", err=True)
    elif (columns, reading) != (Columns(), Reading()):
        raise ValueError(
            "those options describe a file of lifetimes: name it, as in pyhazshape parity FILE"
        )
    verdict = verify(samples, options, lambda outcome: echo(printable(report.line(outcome))), frame)
    reports = ((options.junit, report.junit), (options.markdown, report.markdown))
    outputs: dict[Path, str | bytes] = {path: write(verdict) for path, write in reports if path}
    return "\n".join([*write_outputs(outputs), report.closing(verdict)]), verdict.status


def _read(
    file: str, columns: Columns, reading: Reading, calls: list[str]
) -> tuple[dict[str, Lifetimes | Rates], Any]:
    """Each group's data, by its name; and the whole table, if any of the `calls` needs that."""
    if not any(of_models := [*map(is_table_call, calls)]):
        return _samples(file, read_columns(file, columns, reading), columns, reading), None
    frame = read_table(file, row_numbers=True, **reading.given())
    if not all(of_models):
        return _samples(file, frame, columns, reading), frame
    if columns != Columns():
        raise ValueError("these calls name their own columns: leave out the flags that name any")
    return {}, frame


def _samples(
    file: str, frame: Any, columns: Columns, reading: Reading
) -> dict[str, Lifetimes | Rates]:
    """If no column is named, those called "time" and so on are."""
    if not columns.named():
        present = {*map(name_key, frame.columns)}
        columns = replace(columns, **{role: role for role in _USUAL_NAMES if role in present})  # type: ignore[arg-type]
    rows, samples = Rows(frame, columns, reading.dayfirst), {}
    for label, data in rows.samples():
        name = group_text(named_labels(rows.by, label)) or printable(Path(file).stem)
        if isinstance(data, str):
            raise ValueError(f"in {name}: {data}" if rows.by else data)
        samples[name] = data
    return samples
