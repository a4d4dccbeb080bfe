"""Tests on the partial likelihood: of each term, of proportional hazards, and between groups."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.wording import pvalue_text
from pyhazshape.regression.estimation import PartialFit, fit_partial
from pyhazshape.regression.risk_sets import RiskSets
from pyhazshape.regression.sample import CoxSample
from pyhazshape.samples.crude import kaplan_meier
from pyhazshape.samples.lifetimes import Lifetimes, from_columns, joined
from pyhazshape.samples.risk_table import risk_table

if TYPE_CHECKING:
    from pyhazshape.regression.formula.design import Design

TRANSFORMS = ("km", "rank", "identity", "log")
OVERALL = ("likelihood ratio", "Wald", "score")
#: The checks of linearity and of proportionality share 5% of false alarms.
LEVEL = 0.05 / 2


class ChiSquared(NamedTuple):
    """A test statistic, its degrees of freedom, and its p-value."""

    statistic: float
    df: int
    pvalue: float

    @classmethod
    def of(cls, statistic: float, df: int) -> ChiSquared:
        statistic = float(np.maximum(statistic, 0.0))
        return cls(statistic, df, float(special.chdtrc(df, statistic)) if df else np.nan)


def as_frame(tests: Mapping[str, ChiSquared], name: str) -> pd.DataFrame:
    index = pd.Index(list(tests), name=name)
    return pd.DataFrame(list(tests.values()), index, list(ChiSquared._fields))


def overall(fit: PartialFit) -> dict[str, ChiSquared]:
    """That all coefficients are 0."""
    statistics: tuple[Any, ...] = (
        2 * (fit.best.value - fit.null.value),
        fit.b @ fit.best.information @ fit.b,
        fit.null.gradient @ np.linalg.solve(fit.null.information, fit.null.gradient),
    )
    return {
        name: ChiSquared.of(float(value), fit.b.size)
        for name, value in zip(OVERALL, statistics, strict=True)
    }


def wald(b: Floats, variance: Floats) -> ChiSquared:
    """That these coefficients are 0. It is NaN if their variance is singular, as with few
    clusters."""
    errors = np.sqrt(variance.diagonal())
    correlation, z = variance / errors / errors[:, None], b / errors
    if np.linalg.eigvalsh(correlation).min(initial=1.0) < 1e-13:
        return ChiSquared.of(np.nan, b.size)
    return ChiSquared.of(float(z @ np.linalg.solve(correlation, z)), b.size)


def each_term(sample: CoxSample, design: Design) -> dict[str, ChiSquared]:
    """The likelihood ratio against the model that lacks that term, and its interactions."""
    whole, tests = fit_partial(sample).best.value, {}
    for term, own in _with_interactions(design).items():
        others = [place for place in range(len(sample.names)) if place not in own]
        tests[term] = ChiSquared.of(
            2 * (whole - fit_partial(sample.only(others)).best.value), len(own)
        )
    return tests


def each_term_by_wald(b: Floats, variance: Floats, design: Design) -> dict[str, ChiSquared]:
    """The likelihood ratio takes the rows to be independent, and this does not."""
    places = _with_interactions(design)
    return {term: wald(b[own], variance[np.ix_(own, own)]) for term, own in places.items()}


def _with_interactions(design: Design) -> dict[str, list[int]]:
    places = places_of(design.terms)
    factors = {name: {part.text for part in term} for name, term in design.parsed.terms.items()}
    return {
        term: [i for name in places if factors[term] <= factors[name] for i in places[name]]
        for term in places
    }


def proportionality(
    sample: CoxSample, b: Floats, terms: Mapping[str, list[str]], scaled: Sequence[Floats]
) -> dict[str, ChiSquared]:
    """Grambsch and Therneau's score test that a term's effect is linear in the `scaled` time."""
    strata = [sets for sets in sample.strata.values() if sets.failed.size]
    failures = np.concatenate([sets.table.failures[sets.moments] for sets in strata])
    centre = np.average(every := np.concatenate(scaled), weights=failures)
    times = [(part - centre) / (np.abs(every - centre).max() or 1.0) for part in scaled]
    plain, once, twice = (
        reduce(add, (sets.partial(b, g**power) for sets, g in zip(strata, times, strict=True)))
        for power in range(3)
    )
    solved = np.linalg.solve(plain.information, once.information)
    variance = twice.information - once.information @ solved
    tests = {}
    for term, places in {**places_of(terms), "GLOBAL": list(range(b.size))}.items():
        score, block = once.gradient[places], variance[np.ix_(places, places)]
        known = np.linalg.eigvalsh(block).min() > 1e-10 * twice.information.diagonal()[places].max()
        statistic = score @ np.linalg.solve(block, score) if known else np.nan
        tests[term] = ChiSquared.of(float(statistic), len(places))
    return tests


def between_groups(groups: Sequence[Lifetimes]) -> ChiSquared:
    """The likelihood ratio of a Cox model with a level for each group, and Efron's ties.

    It builds no matrix, so a thousand groups cost little more than two.
    """
    data = joined(groups)
    data.refuse_intervals("the test between groups", "compare the intervals of their lives")
    data.refuse_fractional_weights("the test between groups")
    if not data.n_events:
        raise Unavailable("the test between groups needs a failure")
    codes = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    sets = RiskSets(data, codes[:, None].astype(np.float64), "efron")
    codes = sets.x[:, 0].astype(np.intp)
    failures = np.array([group.n_events for group in groups], np.float64)
    scales = np.sqrt(np.maximum(failures, 1.0))

    def cost(scaled: Floats) -> tuple[float, Floats]:
        value, residuals = sets.residuals((scaled / scales)[codes])
        return -value, -np.bincount(codes, residuals, scales.size) / scales

    # A group with no failure has its maximum at minus infinity, which the bound stands for.
    bounds = optimize.Bounds(-30 * scales, 30 * scales)
    start, options = np.where(failures > 0, 0.0, bounds.lb), {"ftol": 1e-14, "gtol": 1e-6}
    best = optimize.minimize(
        cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    return ChiSquared.of(2 * (cost(0 * scales)[0] - best.fun), len(groups) - 1)


def places_of(terms: Mapping[str, list[str]]) -> dict[str, list[int]]:
    stops = np.cumsum([len(names) for names in terms.values()]).tolist()
    return {
        term: list(range(stop - len(names), stop))
        for (term, names), stop in zip(terms.items(), stops, strict=True)
        if names
    }


def drift(tests: Mapping[str, ChiSquared]) -> tuple[str, ...]:
    """The warning, if these tests of `proportionality` speak against it."""
    if not tests or not (pvalue := tests["GLOBAL"].pvalue) < LEVEL:
        return ()
    terms = {term: test.pvalue for term, test in tests.items() if term != "GLOBAL"}
    most = np.nanmax([0.05, np.nanmin([*terms.values()])])
    drifting = ", ".join(term for term, own in terms.items() if own <= most)
    return (
        f"the hazards are not proportional (p {pvalue_text(pvalue, True)}): the effect of "
        f"{drifting} changes over time, so its hazard ratio is an average, and predictions for "
        "young and for old units may be off. If you only adjust for such a term and it holds "
        "labels, put it in strata()",
    )


def transformed_times(sample: CoxSample, transform: str, weighted: bool = True) -> list[Floats]:
    """The transformed failure times of each stratum that has any. R's are not `weighted`."""
    data = joined([sets.data for sets in sample.strata.values()])
    data = data if weighted else from_columns(data.time, data.event, data.entry)
    table = risk_table(data)
    if transform == "km":
        values = 1 - np.append(1.0, kaplan_meier(table)[:-1])
    elif transform == "rank":
        ended = np.bincount(table.time.searchsorted(data.time), data.weights, table.time.size)
        values = ended.cumsum() - (ended - 1) / 2
    elif transform == "log" and table.failures[0] > 0:
        raise ValueError("transform 'log' cannot take a failure at time 0: use 'km'")
    else:
        values = table.time if transform == "identity" else np.log(np.maximum(table.time, 1e-300))
    strata = (sets for sets in sample.strata.values() if sets.failed.size)
    return [values[table.time.searchsorted(sets.table.time[sets.moments])] for sets in strata]
