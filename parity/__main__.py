"""Compare pyhazshape with R. The status is 0 if all agree, 1 if not, and 2 for bad input."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from parity import cases, report
from parity.datasets import Dataset
from parity.runner import run
from pyhazshape.curves.files import write_atomically
from pyhazshape.service.outputs import check_outputs
from pyhazshape.tables.files.cells import name_key
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.reading import read_columns
from pyhazshape.tables.rows import Rows

PACKAGES = ("all", "stats", "survival", "Iso", "fdrtool", "npsurv", "convexHaz")
_COLUMNS = ("time", "event", "entry", "weights", "left", "right")
_READING = ("sheet", "encoding", "delimiter", "decimal")


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(argv)
    required = [name for text in options.require_live for name in text.split(",") if name]
    if unknown := sorted(set(required) - set(PACKAGES)):
        parser.error(f"--require-live takes {', '.join(PACKAGES)}, not {unknown[0]}")
    if options.record and (options.file or options.no_live):
        parser.error("--record cannot be combined with --data or --no-live")
    try:
        check_outputs(options.file, {"junit": options.junit, "markdown": options.markdown})
        table = cases.for_dataset(_own_data(options)) if options.file else cases.table()
    except (ValueError, TypeError, OSError, ImportError) as error:
        parser.exit(2, f"Error: {error}\n")
    table = [case for case in table if options.only.lower() in f"{case.group} {case.name}".lower()]
    outcomes = []
    for case in table:
        outcomes.append(
            run(
                case,
                live=not options.no_live,
                require_live=required,
                record=options.record,
                recorded=not options.file,
            )
        )
        print(report.line(outcomes[-1]), flush=True)
    print(report.totals(outcomes))
    if options.junit:
        write_atomically(options.junit, report.junit(outcomes))
    if options.markdown:
        write_atomically(options.markdown, report.markdown(outcomes))
    statuses = {outcome.status for outcome in outcomes}
    if statuses <= {"skipped"} or (options.record and all(o.source != "live" for o in outcomes)):
        print("Error: no case applies, or R is needed and is not available", file=sys.stderr)
        return 2
    return int("failed" in statuses)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m parity",
        description=__doc__,
        epilog="Example: python -m parity --require-live Iso,npsurv --junit parity.xml",
    )
    add = parser.add_argument
    add(
        "--require-live",
        nargs="+",
        action="extend",
        default=[],
        metavar="PACKAGES",
        help="fail, and do not fall back on the records, without these; or 'all'",
    )
    add("--no-live", action="store_true", help="use the records even where R is there")
    add("--record", action="store_true", help="refresh the records from R")
    add("--only", default="", metavar="TEXT", help="the cases whose group or name holds this text")
    add("--junit", type=Path, metavar="OUT.xml")
    add("--markdown", type=Path, metavar="OUT.md")
    add("--data", dest="file", metavar="FILE", help="compare on your own data, which needs R")
    as_in_fit = "with --data: as in 'pyhazshape fit'"
    for name in (*_COLUMNS, "event-value", *_READING):
        add(f"--{name}", help=as_in_fit)
    add("--drop-missing", action="store_true", help=as_in_fit)
    return parser


def _own_data(given: argparse.Namespace) -> Dataset:
    """The lifetimes of --data. If no column is named, those called "time" and so on are taken."""
    named = {name: getattr(given, name) for name in (*_COLUMNS, "event_value", "drop_missing")}
    reading = Reading(**{name: getattr(given, name) for name in _READING})
    frame = read_columns(given.file, Columns(**named), reading)
    if not Columns(**named).named():
        named |= {role: role for role in _COLUMNS if role in map(name_key, frame.columns)}
    rows = Rows(frame, Columns(**named))
    return Dataset.of(Path(given.file).stem, rows.lifetimes(rows.groups()[None]))


if __name__ == "__main__":
    sys.exit(main())
