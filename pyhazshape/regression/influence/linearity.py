"""Whether the effect of a numeric term bends: the score test of a natural spline in its place."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from pyhazshape.base.checks import Floats
from pyhazshape.base.wording import pvalue_text
from pyhazshape.regression.formula.design import Design
from pyhazshape.regression.hypotheses import LEVEL, ChiSquared, places_of
from pyhazshape.regression.influence.robust import influences
from pyhazshape.regression.risk_sets import RiskSets
from pyhazshape.regression.sample import CoxSample

# Harrell's places for four knots, as quantiles. The spline has two columns more than the line.
_KNOTS = (0.05, 0.35, 0.65, 0.95)
# So many failures show any bend that matters, and more would show those that do not.
_MOST_FAILURES = 5000


def bends(sample: CoxSample, design: Design, b: Floats, robust: bool) -> tuple[str, ...]:
    """A warning for each term that bends, with Bonferroni's allowance for their number."""
    sampled = any((sets.weights % 1).any() for sets in sample.strata.values())
    tests = linearity(sample, design, b, robust or sampled)
    return tuple(
        f"the effect of {term} is not linear (p {pvalue_text(test.pvalue, True)}), so its hazard "
        f"ratio is an average, and predictions can be far off: write ns({term}, df=4) in its place"
        for term, test in tests.items()
        if test.pvalue < LEVEL / len(tests)
    )


def linearity(sample: CoxSample, design: Design, b: Floats, robust: bool) -> dict[str, ChiSquared]:
    """For each term that is one number, and whose columns no other main effect reads."""
    step = sum(sets.failed.size for sets in sample.strata.values()) // _MOST_FAILURES + 1
    strata = [sets for sets in sample.strata.values() if sets.data.event[::step].any()]
    if not (strata and (places := _numeric_terms(design))):
        return {}
    # The knots follow the failures, which hold the information.
    failed = np.concatenate([sets.x[::step][sets.data.event[::step]] for sets in strata])
    counts = np.concatenate([sets.weights[::step][sets.data.event[::step]] for sets in strata])
    knots = {
        term: np.unique(
            np.quantile(failed[:, place], _KNOTS, weights=counts, method="inverted_cdf")
        )
        for term, place in places.items()
    }
    if not (knots := {term: found for term, found in knots.items() if found.size > 2}):
        return {}

    def widened(sets: RiskSets) -> RiskSets:
        x, side = sets.x[::step], {name: column[::step] for name, column in sets.side.items()}
        more = [_bent(x[:, places[term]], own) for term, own in knots.items()]
        data = sets.data.take(np.arange(0, len(sets.data), step))
        return RiskSets(data, np.column_stack([x, *more]), sets.ties, side)

    wide = replace(sample, strata=dict(enumerate(map(widened, strata))))
    stops = b.size + np.cumsum([own.size - 2 for own in knots.values()])
    at = np.pad(b, (0, stops[-1] - b.size))
    found = wide.partial(at)
    # What is left of each new column's score, once the coefficients have had their part.
    apart = np.eye(at.size) - found.information[:, : b.size] @ np.linalg.pinv(
        found.information[: b.size, : b.size]
    ) @ np.eye(b.size, at.size)
    changes = influences(wide, at, np.eye(at.size)) if robust else None
    spread = found.information if changes is None else changes.T @ changes
    scores, variance, tests = apart @ found.gradient, apart @ spread @ apart.T, {}
    for term, own in zip(knots, map(slice, [b.size, *stops], stops), strict=True):
        sizes, axes = np.linalg.eigh(variance[own, own])
        free = sizes > 1e-8 * spread[own, own].trace()
        tests[term] = ChiSquared.of(
            (scores[own] @ axes[:, free]) ** 2 @ (1 / sizes[free]), free.sum()
        )
    return tests


def _numeric_terms(design: Design) -> dict[str, int]:
    mains = {name: term[0] for name, term in design.parsed.terms.items() if len(term) == 1}
    read = [column for factor in mains.values() for column in factor.columns]
    return {
        term: places[0]
        for term, places in places_of(design.terms).items()
        if term in mains
        and len(places) == 1
        and mains[term].text not in design.levels
        and all(read.count(column) == 1 for column in mains[term].columns)
    }


def _bent(x: Floats, knots: Floats) -> Floats:
    """The natural splines that are 1 at one inner knot and 0 at the others, and straight beyond."""
    spline = CubicSpline(knots, np.eye(knots.size)[:, 1:-1], bc_type="natural")
    inside = x.clip(knots[0], knots[-1])
    return np.asarray(spline(inside) + spline(inside, 1) * (x - inside)[:, None])
