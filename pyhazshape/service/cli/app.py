"""The commands, their help, and how errors and warnings reach the terminal."""

import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from pyhazshape import __version__
from pyhazshape.service.cli import options as o

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"pyhazshape {__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Estimate a hazard (failure) rate when only its shape is known.

    \b
    Example:
      pyhazshape fit pumps.csv --time hours --event failed --report pumps.html
    """


@app.command()
def fit(
    file: o.File,
    time: o.Time = None,
    event: o.Event = None,
    event_value: o.EventValue = None,
    entry: o.Entry = None,
    weights: o.Weights = None,
    by: o.By = None,
    start: o.Start = None,
    end: o.End = None,
    unit: o.Unit = None,
    left: o.Left = None,
    right: o.Right = None,
    deaths: o.Deaths = None,
    withdrawn: o.Withdrawn = None,
    width: o.Width = None,
    intervals: o.Intervals = False,
    position: o.Position = None,
    horizon: o.Horizon = None,
    shape: o.Shape = None,
    antimode: o.Antimode = None,
    degree: o.Degree = None,
    origin: o.Origin = None,
    max_hazard: o.MaxHazard = None,
    tol: o.Tol = None,
    discrete: o.Discrete = False,
    support: o.Support = None,
    method: o.Method = None,
    at: o.At = None,
    confidence: o.Confidence = None,
    extrapolate: o.Extrapolate = False,
    json: o.Json = False,
    save: o.Save = None,
    save_data: o.SaveData = False,
    plot: o.Plot = None,
    kind: o.Kind = "hazard",
    report: o.Report = None,
    csv: o.Csv = None,
    jobs: o.Jobs = 1,
    drop_missing: o.DropMissing = False,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    dayfirst: o.Dayfirst = None,
    header: o.Header = None,
    skip_rows: o.SkipRows = None,
) -> None:
    """Fit a hazard to the lifetimes in a file.

    \b
    Examples:
      pyhazshape fit pumps.csv --time hours --event failed --shape bathtub --plot pumps.png
      pyhazshape fit inspections.csv --left last_ok --right found_failed --shape increasing
    """
    _run("fit", locals())


@app.command()
def test(
    file: o.File,
    time: o.Time = None,
    event: o.Event = None,
    event_value: o.EventValue = None,
    entry: o.Entry = None,
    weights: o.Weights = None,
    by: o.By = None,
    start: o.Start = None,
    end: o.End = None,
    unit: o.Unit = None,
    left: o.Left = None,
    right: o.Right = None,
    deaths: o.Deaths = None,
    withdrawn: o.Withdrawn = None,
    width: o.Width = None,
    intervals: o.Intervals = False,
    position: o.Position = None,
    horizon: o.Horizon = None,
    null: o.Null = None,
    alternative: o.Alternative = None,
    resamples: o.Resamples = 999,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    json: o.Json = False,
    drop_missing: o.DropMissing = False,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    dayfirst: o.Dayfirst = None,
    header: o.Header = None,
    skip_rows: o.SkipRows = None,
) -> None:
    """Test for a constant hazard, or one shape against a wider one.

    \b
    Examples:
      pyhazshape test pumps.csv --time hours --event failed
      pyhazshape test pumps.csv --time hours --event failed --null increasing --alternative bathtub
    """
    _run("test", locals())


@app.command()
def growth(
    file: o.File,
    stage: o.Stage = None,
    time: o.Time = None,
    weights: o.Weights = None,
    successes: o.Successes = None,
    trials: o.Trials = None,
    at: o.At = None,
    confidence: o.Confidence = 0.95,
    json: o.Json = False,
    plot: o.Plot = None,
    drop_missing: o.DropMissing = False,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    dayfirst: o.Dayfirst = None,
    header: o.Header = None,
    skip_rows: o.SkipRows = None,
) -> None:
    """Estimate reliability that can only grow from stage to stage.

    \b
    Examples:
      pyhazshape growth prototypes.csv --stage build --time hours --at 100
      pyhazshape growth launches.csv --successes passed --trials tried
    """
    _run("growth", locals())


@app.command()
def predict(
    file: Annotated[str, typer.Argument(metavar="FIT.json", help="A fit that --save wrote.")],
    at: o.At = None,
    confidence: o.Confidence = None,
    extrapolate: o.Extrapolate = False,
    json: o.Json = False,
    csv: o.Csv = None,
) -> None:
    """Give the curves of a saved fit at chosen times.

    \b
    Example:
      pyhazshape predict pumps.json --at 100,500,1000
    """
    _run("predict", locals())


@app.command()
def demo(
    plot: Annotated[Path, typer.Option(metavar="OUT.png", help="Where the plot goes.")] = Path(
        "aircon.png"
    ),
    report: o.Report = None,
    json: o.Json = False,
) -> None:
    """Fit the bundled air-conditioning data, and plot the hazard.

    \b
    Example:
      pyhazshape demo --report aircon.html
    """
    _run("demo", locals())


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="pyhazshape")


def _run(command: str, arguments: dict[str, Any]) -> None:
    """Print a command's output and then its warnings, or one error message with status 2."""
    from pyhazshape.service.cli import commands
    from pyhazshape.service.export import printable

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            output = getattr(commands, command)(arguments)
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        reason = str(error) or "out of memory"
        if isinstance(error, OSError) and error.filename:
            reason = f"{error.filename}: {error.strerror}"
        typer.echo(f"Error: {printable(reason)}", err=True)
        raise typer.Exit(2) from None
    typer.echo(printable(output))
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        typer.echo(f"Warning: {printable(message)}", err=True)
