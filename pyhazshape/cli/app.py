"""The commands: each has its flags, its help, and one call of `service`."""

import atexit
import gc
import io
import os
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from pyhazshape import __version__
from pyhazshape.cli.flags import GroupedCommand, only, with_flags
from pyhazshape.regression.options import Regression
from pyhazshape.service.options import (
    R_PACKAGES,
    Comparison,
    Cover,
    InService,
    Log,
    Model,
    Output,
    Parity,
    Questions,
    Stages,
)
from pyhazshape.tables.options import POOLED, UNIT_ROLES, Columns, Reading

_KINDS = "CSV, TSV, xlsx, Parquet, R, Stata, SAS, zip, or - for standard input."
File = Annotated[str, typer.Argument(metavar="FILE", help=_KINDS)]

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


@app.command(cls=GroupedCommand)
@with_flags
def fit(
    file: File,
    columns: Columns,
    model: Model,
    questions: Questions,
    output: Output,
    reading: Reading,
) -> str:
    """Fit a hazard to the lifetimes in a file.

    \b
    Examples:
      pyhazshape fit pumps.csv --time hours --event failed --shape bathtub --plot pumps.png
      pyhazshape fit assets.csv --start installed --end failed_on --as-of 2024-12-31
      pyhazshape fit pumps.csv --time hours --event failed --planned-cost 1 --failure-cost 8
      pyhazshape fit gearboxes.csv --time hours --mode mode --forecast 2000
      pyhazshape fit inspections.csv --left last_ok --right found_failed --shape increasing
    """
    from pyhazshape.service.fitting import run_fit

    return run_fit(file, columns, model, questions, output, reading)


_OF_LIVES = tuple(role for role in UNIT_ROLES if role not in ("left", "right"))
_OF_MODELS = ("report", "plot", "full", "json", "csv", "save", "save_data")


@app.command(cls=GroupedCommand)
@with_flags
def cox(
    file: File,
    columns: Annotated[Columns, only(*UNIT_ROLES, "unit", "drop_missing")],
    model: Regression,
    questions: Annotated[Questions, only("forecast", "running", "resamples", "seed")],
    output: Annotated[Output, only(*_OF_MODELS, confidence=0.95, kind="forest")],
    reading: Reading,
) -> str:
    """Fit a Cox model: hazard ratios of covariates, and a baseline of a given shape.

    It needs exact times, and refuses --left and --right.

    \b
    Examples:
      pyhazshape cox motors.csv --formula "Surv(hours, failed) ~ load + site" --forecast 1000
      pyhazshape cox motors.csv --formula load --strata site --time hours --event failed
    """
    from pyhazshape.service.cox import run_cox

    return run_cox(file, columns, model, questions, output, reading)


@app.command(cls=GroupedCommand)
@with_flags
def repairs(
    file: File,
    log: Log,
    columns: Annotated[Columns, only(*_OF_LIVES, "by", "unit", "drop_missing")],
    questions: Annotated[Questions, only("forecast", "resamples", "seed")],
    output: Annotated[
        Output, only("at", "confidence", "report", "plot", "full", "json", "csv", kind="intensity")
    ],
    reading: Reading,
) -> str:
    """Find the rate of repairs by age, from a log with a row for each repair.

    A row whose event is 0 closes a system's observation, and so does --as-of. With --start, which
    is a column or one date, --time holds dates. On a closing row, --weights counts systems.

    \b
    Examples:
      pyhazshape repairs compressors.csv --system unit --time days --event repair --forecast 365
      pyhazshape repairs compressors.csv --system unit --time days --event repair --cost cost
    """
    from pyhazshape.service.fleets.repairs import run_repairs

    return run_repairs(file, log, columns, questions, output, reading)


@app.command(cls=GroupedCommand)
@with_flags
def warranty(
    file: File,
    cover: Cover,
    output: Annotated[
        Output,
        only("confidence", *_OF_MODELS, kind="returns"),
    ],
    reading: Annotated[Reading, only(*(name for name in vars(Reading()) if name != "header"))],
) -> str:
    """Predict the returns under warranty, from a chart of shipments and returns.

    The chart has a row for each period of shipment: that period, the units shipped, and then the
    returns in each period of the calendar, or in each period of service.

    \b
    Example:
      pyhazshape warranty returns.csv --limit 24 --periods 6 --report returns.html
    """
    from pyhazshape.service.fleets.warranty import run_warranty

    return run_warranty(file, cover, output, reading)


@app.command(cls=GroupedCommand)
@with_flags
def test(
    file: File,
    columns: Annotated[Columns, only(*POOLED)],
    shapes: Comparison,
    model: Annotated[Model, only("jobs")],
    output: Annotated[Output, only("json")],
    reading: Reading,
) -> str:
    """Find where the hazard rises or falls, or test one shape against a wider one.

    \b
    Examples:
      pyhazshape test pumps.csv --time hours --event failed
      pyhazshape test pumps.csv --time hours --event failed --null increasing --alternative bathtub
    """
    from pyhazshape.service.testing import run_tests

    return run_tests(file, columns, shapes, model, output, reading)


@app.command(cls=GroupedCommand)
@with_flags
def growth(
    file: File,
    stages: Stages,
    columns: Annotated[Columns, only("time", "weights", "drop_missing")],
    output: Annotated[Output, only("at", "json", "plot", confidence=0.95)],
    reading: Reading,
) -> str:
    """Estimate reliability that can only grow from stage to stage.

    \b
    Examples:
      pyhazshape growth prototypes.csv --stage build --time hours --at 100
      pyhazshape growth launches.csv --successes passed --trials tried
    """
    from pyhazshape.service.growth import run_growth

    return run_growth(file, stages, columns, output, reading)


@app.command(cls=GroupedCommand)
@with_flags
def predict(
    file: Annotated[str, typer.Argument(metavar="FIT.json", help="A fit that --save wrote.")],
    units: Annotated[
        str | None, typer.Argument(metavar="UNITS", help="For a Cox model: a file of new units.")
    ] = None,
    *,
    asked: InService,
    output: Annotated[Output, only("at", "confidence", "extrapolate", "json", "csv")],
    reading: Reading,
) -> str:
    """Give the curves of a saved fit at chosen times, or a Cox model's predictions.

    \b
    Examples:
      pyhazshape predict pumps.json --at 100,500,1000
      pyhazshape predict motors.json new-motors.csv --at 5000 --confidence 0.95
      pyhazshape predict motors.json motors.csv --given hours --forecast 1000
    """
    from pyhazshape.service.fitting import run_predict

    return run_predict(file, units, asked, output, reading)


@app.command(cls=GroupedCommand)
@with_flags
def demo(output: Annotated[Output, only("report", "json", plot=Path("aircon.png"))]) -> str:
    """Fit a convex hazard to the bundled air-conditioning data, and plot it beside the smooth one.

    \b
    Example:
      pyhazshape demo --report aircon.html
    """
    from pyhazshape.service.fitting import run_demo

    return run_demo(output)


class _ParityCommand(GroupedCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Packages may also stand apart, as in ``--require-live Iso npsurv``."""
        joined: list[str] = []
        for word in args:
            listing = joined[-2:-1] in (["--require"], ["--require-live"])
            if listing and {*word.split(",")} <= {*R_PACKAGES, "all", ""}:
                joined[-1] += f",{word}"
            else:
                joined.append(word)
        return super().parse_args(ctx, joined)


@app.command(cls=_ParityCommand)
@with_flags
def parity(
    *,
    file: Annotated[
        str | None,
        typer.Argument(metavar="FILE", help="Your lifetimes. By default, the shared datasets."),
    ] = None,
    options: Parity,
    columns: Annotated[Columns, only(*POOLED)],
    reading: Reading,
) -> tuple[str, int]:
    """Compare pyhazshape with R.

    The status is 0 if all agree, 1 if not, and 2 for bad input or if nothing was compared.

    \b
    Examples:
      pyhazshape parity --only aircon
      pyhazshape parity lifetimes.csv --call 'convexMLE(M=200)' --save-record lifetimes-r.json
      pyhazshape parity lifetimes.csv --from-record lifetimes-r.json --require convexHaz
    """
    from pyhazshape import harness

    reply: tuple[str, int] = harness.load("command").run_parity(
        file, options, columns, reading, typer.echo
    )
    return reply


def main() -> None:
    # A command mostly imports, and nearly all that it makes lives until it ends.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if sys.stderr is None:  # It is closed, and NumPy 2.0.0 cannot be imported without one.
        sys.stderr = io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # The warnings of other libraries, in the form of our own.
    vars(warnings)["formatwarning"] = lambda message, *_, **__: f"Warning: {message!s}\n"
    try:
        # On Windows, Typer would expand a label such as "*" or "%TIME%" as a shell does.
        app(prog_name="pyhazshape", windows_expand_args=False)
    except OSError as error:  # The commands report their own files, so this is the printing.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Or Python would fail again, on leaving.
        typer.echo(f"Error: standard output: {error.strerror}", err=True)
        sys.exit(2)
