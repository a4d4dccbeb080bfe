"""The tables that a reader sees: one row for each of many groups, the tests, and the curves."""

import math
from typing import Any

import pandas as pd

from pyhazshape.base.wording import figure, life_name, per, pvalue_text, span_text, with_unit
from pyhazshape.inference.trends.finding import Trends
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.service.answers import Answers, Life, lives
from pyhazshape.service.results import GroupResult, Results, TestRow
from pyhazshape.tables.groups import named_labels

FEW_FAILURES = 20
_TRENDS = {
    "constant": "none seen",
    "increasing": "rises",
    "decreasing": "falls",
    "bathtub": "falls, rises",
    "unimodal": "rises, falls",
    None: "several turns",
}
# Unasked, intervals are given only where they take no more than a few seconds.
_MOST_FITS, _MOST_INSPECTED, _MOST_INSPECTED_ROWS = 100, 4, 3000


def level_of(results: Results) -> float | None:
    """The confidence of the lives that are shown."""
    fits = results.fits.values()
    inspected = [len(f.data) for f in fits if f.data is not None and f.data.right is not None]
    cheap = len(inspected) <= _MOST_INSPECTED and sum(inspected) <= _MOST_INSPECTED_ROWS
    return results.confidence or (0.95 if cheap and len(fits) <= _MOST_FITS else None)


def lives_of(results: Results, group: GroupResult, shape: str, level: float | None) -> list[Life]:
    """Those that were asked for, or else the B10 life and the median."""
    asked = answers_of(group, shape).lives
    if asked and results.confidence is not None:
        return list(asked)
    shares = [life.share for life in asked] or [0.1, 0.5]
    return list(lives(group.fits[shape], shares, results.given, level, results.extrapolate))


def answers_of(group: GroupResult, shape: str) -> Answers:
    return next((found for found in group.answers if found.shape == shape), Answers(shape))


def groups_table(results: Results) -> pd.DataFrame:
    """One row for each group and shape."""
    level, unit, rows = level_of(results), results.shown_unit, []
    for group, shape in results.pairs():
        row: dict[str, Any] = {f"{k} ": v for k, v in named_labels(results.by, group.label).items()}
        fit, data = group.fits.get(shape), group.data
        if len(results.shapes) > 1 or shape == "auto":
            row["shape"] = fit.shape if fit else shape
        row["units"] = float(data.n) if isinstance(data, Lifetimes) else math.nan
        row["failures"] = float(data.n_events) if data else math.nan
        row["hazard"] = _TRENDS[group.trends.shape] if isinstance(group.trends, Trends) else ""
        for life in lives_of(results, group, shape, level) if fit else ():
            name = life_name(life.share)
            row[with_unit(name, unit)] = (
                life.age,
                "" if math.isnan(life.age) else figure(life.age),
            )
            row[f"{name}, interval"] = (life.low, span_text(life.low, life.high))
        cautions = {
            "few failures": fit is not None and fit.n_events < FEW_FAILURES,
            "shape contradicted": bool(group.contradictions),
            "not converged": fit is not None and not fit.converged,
            f"not fitted: {group.errors.get(shape)}": fit is None,
        }
        row |= _decisions(answers_of(group, shape), unit, cautions)
        rows.append(row | {"caution": "; ".join(text for text, holds in cautions.items() if holds)})
    table = pd.DataFrame(rows)
    table = table[[*table.columns.drop("caution"), "caution"]]
    for key in [key for key in table if any(isinstance(cell, tuple) for cell in table[key])]:
        table[key] = [cell if isinstance(cell, tuple) else (math.nan, "") for cell in table[key]]
    return table


def tests_table(rows: tuple[TestRow, ...]) -> pd.DataFrame:
    names = ["test", "p, against a rise", "p, against a fall", "note"]
    return pd.DataFrame([(row[0], *row[2:]) for row in rows], columns=names)


def with_units(table: pd.DataFrame, unit: str | None) -> pd.DataFrame:
    """With headings in words, and the unit of each."""
    units = dict.fromkeys(("time", "age", "antimode", "b10_life", "median_life"), unit)
    units |= dict.fromkeys(("hazard", "density"), per(unit))
    return table.rename(columns=lambda name: with_unit(name, units.get(name)))


def _decisions(answers: Answers, unit: str | None, cautions: dict[str, bool]) -> dict[str, Any]:
    row: dict[str, Any] = {}
    records = answers.records()
    cautions |= {record["error"]: True for record in records.values() if "error" in record}
    if "expected" in (found := records.get("forecast", {})):
        row["forecast"] = found["expected"]
        row["forecast, interval"] = (found["low"], span_text(found["low"], found["high"]))
        cautions["forecast leans on thin data"] = found["levelled_share"] >= 0.25
    if "age" in (found := records.get("replacement", {})):
        text = figure(found["age"]) if found["age"] < math.inf else "at failure"
        row[with_unit("replace at", unit)] = (found["age"], text)
        row["saving"] = (found["saving"], f"{found['saving']:.0%}")
        cautions["best age may be beyond the data"] = found["at_edge"]
        cautions["no wear shown"] = found["shows_wear"] is False
    if "time" in (found := records.get("burn_in", {})):
        row[with_unit("burn-in", unit)] = found["time"]
        cautions["no early failures shown"] = (
            bool(found["time"]) and not found["shows_early_failures"]
        )
    if "shape" in (found := records.get("weibull", {})):
        p = found["pvalue"]
        row |= {"Weibull shape": found["shape"], "Weibull p": (p, "" if p != p else pvalue_text(p))}
    return row
