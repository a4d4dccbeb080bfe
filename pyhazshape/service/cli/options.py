"""The options of the command line, each declared once for all the commands that take it."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def _flag(names: str, text: str) -> Any:
    return typer.Option(names, help=text, show_default=False)


File = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="CSV, TSV, xlsx, Parquet, .rds, .RData, or - for standard input."
    ),
]

# Reading the file
Sheet = Annotated[
    str | None, _option("NAME", "The sheet of a workbook, or the object of an .RData file.")
]
Encoding = Annotated[str | None, _option("NAME", "The text encoding, such as cp1250.")]
Delimiter = Annotated[
    str | None, _option("CHAR", "What separates cells: a character, 'tab' or 'space'.")
]
Decimal = Annotated[
    str | None, _option("MARK", "The decimal mark, '.' or ','. The other groups thousands.")
]
SkipRows = Annotated[int | None, _option("N", "Rows to pass over before the table.")]
Dayfirst = Annotated[bool | None, _flag("--dayfirst/--monthfirst", "How to read 01/02/2024.")]
Header = Annotated[bool | None, _flag("--header/--no-header", "Whether the first row has names.")]
DropMissing = Annotated[
    bool, _flag("--drop-missing", "Drop, and count, rows with a missing value.")
]

# What the columns mean
Time = Annotated[str | None, _option("COL", "Lifetimes. A file of one column needs none.")]
Event = Annotated[
    str | None, _option("COL", "1, true or yes for a failure; 0, false or no if censored.")
]
EventValue = Annotated[
    str | None, _option("LABEL", "The event label that means failure, such as 2.")
]
Entry = Annotated[str | None, _option("COL", "The age at which observation began.")]
Weights = Annotated[str | None, _option("COL", "How many units each row stands for.")]
Start = Annotated[str | None, _option("COL", "Start dates, with --end in place of --time.")]
End = Annotated[str | None, _option("COL", "Dates of failure or censoring.")]
Unit = Annotated[
    str | None, _option("UNIT", "seconds, minutes, hours, days (for dates), weeks, months, years.")
]
Left = Annotated[str | None, _option("COL", "Inspection data: last seen working (0 if never).")]
Right = Annotated[str | None, _option("COL", "Inspection data: first seen failed (Inf if never).")]
Deaths = Annotated[str | None, _option("COL", "Life table: deaths at the ages in --time.")]
Withdrawn = Annotated[str | None, _option("COL", "Life table: lives withdrawn.")]
Width = Annotated[str | None, _option("X|COL", "Life table: the length of the intervals (1).")]
Position = Annotated[
    str | None, _option("COL", "Renewal test: the position; --time has clock times.")
]
Horizon = Annotated[
    str | None, _option("X|COL", "Renewal test: the clock time at which it stopped.")
]
Intervals = Annotated[bool, _flag("--intervals", "Life table: deaths are interval-censored.")]
By = Annotated[list[str] | None, _option("COL", "Treat each group on its own. May be repeated.")]

# The fit
Antimode = Annotated[float | None, _option("T", "Fix where a convex or bathtub hazard is lowest.")]
Degree = Annotated[
    int | None, _option("P", "0 to 3: the smoothness of a bathtub or monotone hazard.")
]
Origin = Annotated[str | None, _option("T", "Where a decreasing hazard starts, or 'estimate'.")]
MaxHazard = Annotated[float | None, _option("M", "An upper bound on an increasing hazard.")]
Tol = Annotated[float | None, _option("X", "The largest optimality gap (1e-6).")]
Support = Annotated[str | None, _option("T,T,...", "With --discrete: every possible lifetime.")]
Method = Annotated[str | None, _option("NAME", "For --shape ifra: isotonic (default) or mle.")]
Null = Annotated[str | None, _option("SHAPE", "The narrower shape of a shape test.")]
Alternative = Annotated[str | None, _option("SHAPE", "The wider shape of a shape test.")]
Stage = Annotated[
    str | None, _option("COL", "The stage of each row: in numeric order, or else as they appear.")
]
Successes = Annotated[str | None, _option("COL", "Pass/fail data: successes.")]
Trials = Annotated[str | None, _option("COL", "Pass/fail data: trials.")]
Shape = Annotated[
    list[str] | None,
    _option(
        "S",
        "convex (default), increasing, decreasing, bathtub, constant, "
        "convex-increasing, convex-decreasing, unconstrained, ifra or dfra. May be repeated.",
    ),
]
Discrete = Annotated[bool, _flag("--discrete", "Lifetimes are counts, such as cycles.")]
Resamples = Annotated[int, _option("N", "Resamples of a shape test (999).")]
Seed = Annotated[int, _option("N", "The seed of the resamples (0).")]
Jobs = Annotated[int, _option("N", "Worker processes (1); -1 for all cores.")]

# Output
At = Annotated[str | None, _option("T,T,...", "Times at which to give the curves.")]
Confidence = Annotated[float | None, _option("LEVEL", "The confidence level, such as 0.95.")]
Save = Annotated[Path | None, _option("FIT.json", "Save the fit, for predict.")]
Plot = Annotated[Path | None, _option("OUT.png", "Write a plot: png, svg or pdf.")]
Report = Annotated[Path | None, _option("OUT.html", "Write a self-contained report.")]
Csv = Annotated[Path | None, _option("OUT.csv", "Write the curves as a table.")]
Kind = Annotated[
    str, _option("NAME", "The plot: hazard (default), cumulative_hazard, survival, density or ttt.")
]
Extrapolate = Annotated[bool, _flag("--extrapolate", "Continue the curves past the data.")]
SaveData = Annotated[
    bool, _flag("--save-data", "Save the lifetimes too, for intervals in predict.")
]
Json = Annotated[bool, _flag("--json", "Print one JSON document and nothing else.")]
