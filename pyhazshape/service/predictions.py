"""The `predict` command, for a saved Cox model."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Floats, as_non_negative, as_number
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.base.interval import Interval
from pyhazshape.base.notes import doubt, note, with_notes
from pyhazshape.curves.ending import is_past_edge, reported
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.decisions.answers import USUAL_SHARES, lives
from pyhazshape.decisions.forecast import forecast
from pyhazshape.inference.intervals.confidence import confidence_interval, interval_at
from pyhazshape.inference.intervals.methods import assumes_shape
from pyhazshape.regression.model import CoxFit
from pyhazshape.regression.reading.new_units import columns_needed
from pyhazshape.report import cox
from pyhazshape.report.commands import Forecasts, predictions
from pyhazshape.report.formats.export import safe_csv
from pyhazshape.service.options import InService, Output
from pyhazshape.service.outputs import check_outputs, deliver, note_undetermined
from pyhazshape.tables import values
from pyhazshape.tables.frames import Table
from pyhazshape.tables.options import Reading
from pyhazshape.tables.reading import read_coded


def predict_units(
    saved: bytes, units: str | None, asked: InService, output: Output, reading: Reading
) -> str:
    """A row for each unit, with its lives; or with --at, a row for each unit and time."""
    model = CoxFit.from_json(saved)
    needed = columns_needed(model.design, model.strata)
    if units is None:
        raise ValueError(
            "a Cox model predicts for units: add their file, as in pyhazshape predict MODEL.json "
            f"UNITS.csv, with the columns {', '.join(needed) or 'of your choice'}"
        )
    check_outputs(units, output.paths())
    labels = [name for name in needed if _has_text(model, name)]
    numbers = [name for name in needed if name not in labels] or [""]
    numbers += [asked.given] if isinstance(asked.given, str) else []
    frame = read_coded(units, reading, (), numbers, labels)
    ages = _ages(asked.given, frame)
    if asked.forecast is not None:
        if ages is None or output.at is not None:
            raise ValueError(
                "--forecast needs each unit's age, and no --at: give that with --given"
            )
        level = {} if output.confidence is None else {"confidence": output.confidence}
        fleet = fleet_forecast(model, frame, ages, asked.forecast, rng=asked.seed, **level)
        return deliver([Forecasts(fleet)], output, csv=partial(safe_csv, fleet.units))
    fits, (ratios, _) = model.predict_each(frame), with_notes(model.predict_hazard_ratio, frame)
    each = zip(fits, [None] * len(fits) if ages is None else ages.tolist(), strict=True)
    blank = pd.DataFrame({"past_edge": [False]} if output.at is None else {"time": output.at})
    parts = [blank if fit is None else _predicted(fit, output, age) for fit, age in each]
    table = pd.concat(parts, ignore_index=True)[max(parts, key=lambda part: part.shape[1]).columns]
    if ages is not None and output.at is None:
        message = "these lives are ages, for units that have outlived the given one"
        note(message, "conditional-lives")
    if output.confidence is not None and any(map(assumes_shape, filter(None, fits))):
        note("these intervals hold only if the shape of the baseline is right", "assumed-shape")
    if output.at is not None:
        note_undetermined(table)
    elif table[["b10_life", "median_life"]].isna().any(axis=None):
        note("a blank life lies beyond the data: --extrapolate estimates it", "life-beyond-data")
    if output.at is None and table["past_edge"].any():
        message = "where past_edge is true, a life rests on few failures or is extrapolated"
        note(message, "past-edge")
    rows = np.repeat(np.arange(len(frame)), len(table) // len(frame))
    table.insert(0, "hazard_ratio", ratios.to_numpy()[rows])
    own = frame.iloc[rows].rename(columns=lambda n: f"unit_{n}" if n in (*table, "row") else n)
    table = pd.concat([own.reset_index(names="row"), table], axis=1)
    shown = predictions(model, table, output.confidence)
    return deliver([shown], output, csv=partial(safe_csv, table))


def fleet_forecast(
    model: CoxFit, units: pd.DataFrame, ages: Floats, period: float, **options: Any
) -> cox.Fleet:
    """With its interval; or without, where the model allows none."""
    ahead = partial(forecast, model, ages, period, units=units)
    if isinstance(found := attempt(ahead, **options), Unavailable):
        reason, found = found, ahead(weights=options.get("weights"), confidence=None)
        doubt(f"the forecast has no interval, since {reason}", "no-interval")
    own = units.rename(columns=lambda n: f"unit_{n}" if n in ("row", "age", "chance") else n)
    risks = found.to_frame()
    return cox.Fleet(found, own.loc[risks.index].join(risks).reset_index(names="row"), model.unit)


def _ages(given: Any, frame: pd.DataFrame) -> Floats | None:
    if not isinstance(given, str):
        return None if given is None else np.full(len(frame), as_number("given", given))
    column = Table(frame).find(given, "given")
    if (bad := ~((ages := values.as_numbers(column)) >= 0) | np.isinf(ages)).any():
        values.refuse_cell(
            column, bad, "is no age", "give each unit's age, as a number of 0 or more"
        )
    return ages


def _has_text(model: CoxFit, name: str) -> bool:
    labels: list[Any] = model.design.columns.get(name) or []
    if name in model.strata:
        place = model.strata.index(name)
        labels = [key[place] if isinstance(key, tuple) else key for key in model.baselines]
    return any(isinstance(label, str) for label in labels)


def _predicted(fit: HazardFit, output: Output, given: float | None) -> pd.DataFrame:
    level = output.confidence
    if output.at is not None:
        times = as_non_negative("--at", output.at)
        shown, extrapolate = reported(fit), output.extrapolate
        table = shown.to_frame(times, extrapolate=extrapolate)
        if given is not None:
            table["survival_given"] = shown.survival(times, given=given, extrapolate=extrapolate)
        if level is None:
            return table
        if given is not None:
            bounds = interval_at(fit, times, level, kind="survival", given=given)
            limits = bounds.holding(table["survival_given"].to_numpy())
            table["survival_given_low"], table["survival_given_high"] = limits
        found = confidence_interval(fit, times, confidence=level, kind="survival")
        low, high = Interval(found.low, found.high).holding(table["survival"].to_numpy())
        return table.assign(survival_low=low, survival_high=high)
    found_lives = lives(fit, USUAL_SHARES, given, level, output.extrapolate)
    row: dict[str, Any] = {}
    for name, life in zip(("b10_life", "median_life"), found_lives, strict=True):
        row[name] = life.age
        row |= {} if level is None else {f"{name}_low": life.low, f"{name}_high": life.high}
    return pd.DataFrame([row | {"past_edge": any(is_past_edge(fit, x.age) for x in found_lives)}])
