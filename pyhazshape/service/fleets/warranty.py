"""The `warranty` command."""

from functools import partial

from pyhazshape.base.advice import remarks_of
from pyhazshape.base.checks import check_choice
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.curves.ending import reported
from pyhazshape.curves.hazard_fit import sample_of
from pyhazshape.decisions.fleets.warranty import warranty
from pyhazshape.inference.intervals.confidence import confidence_interval
from pyhazshape.inference.trends.finding import trends_of
from pyhazshape.report.fleets.warranty import Chart
from pyhazshape.report.formats.export import safe_csv
from pyhazshape.report.formats.text import as_text
from pyhazshape.service.options import Cover, Output
from pyhazshape.service.outputs import check_outputs, deliver, name_of
from pyhazshape.service.progress import stage
from pyhazshape.tables.options import Reading


def run_warranty(file: str, cover: Cover, output: Output, reading: Reading) -> str:
    check_outputs(file, output.paths())
    output.check_companions("returns")
    check_choice("kind", output.kind, ("returns", "hazard", "survival"))
    level = 0.9 if output.confidence is None else output.confidence
    stage("Fitting and forecasting")
    found = warranty(
        file,
        limit=cover.limit,
        periods=cover.periods,
        omit_last=cover.omit_last,
        shape=cover.shape,
        confidence=level,
        rng=cover.seed,
        **reading.given(),
    )
    fit, age = found.fit, found.fit.domain[1]
    bounds = confidence_interval(fit, age, confidence=level, kind="survival")
    share = 1 - reported(fit).survival(age)
    low, high = min(1 - bounds.high, share), max(1 - bounds.low, share)
    returned = {"age": age, "share": share, "low": low, "high": high}
    trends = attempt(trends_of, sample_of(fit))
    told = None if isinstance(trends, Unavailable) else trends.advice(found.unit)
    return deliver(
        [Chart(found, told, returned, level)],
        output,
        title=f"Warranty returns in {name_of(file)}",
        saved=fit.to_json,
        draw=found.plot
        if output.kind == "returns"
        else partial(fit.plot, output.kind, unit=found.unit, as_reported=True),
        csv=lambda: safe_csv(found.table.reset_index()),
        text=as_text,
        notes=remarks_of(found),
    )
