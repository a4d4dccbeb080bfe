"""Let the data choose the shape: its direction from their trends, and then its smoothness."""

from dataclasses import replace

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import doubt
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.shapes import TRAITS, Shape
from pyhazshape.estimators.ends import fit_table
from pyhazshape.estimators.estimate import Estimate, split_end_atoms
from pyhazshape.estimators.rate import DEFAULT_TOL, fit_rate
from pyhazshape.inference.trends.finding import Trends, trends_in
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.sample import Units, of_units
from pyhazshape.samples.spacings import Spacings

_AGAINST = 0.8


def fit_auto(data: Lifetimes, tol: float) -> HazardFit:
    """`fit` with ``shape="auto"``."""
    shape, text = chosen_shape(sample := of_units(data))
    estimate = fit_table(sample.table, Shape.parse(shape), tol)
    estimate = replace(estimate, notes=(text, *estimate.notes))
    return replace(
        estimate.as_fit(data, shape, tol=None if tol == DEFAULT_TOL else tol), chosen=True
    )


def chosen_shape(sample: Units) -> tuple[str, str]:
    """The shape, and the note that says why."""
    try:
        stretches = sample.spacings()
    except Unavailable as error:
        raise Unavailable(
            f"{naming.option('shape', 'auto')} cannot choose here, since {error}"
        ) from None
    found = trends_in(stretches)
    shape, why = choose(found, stretches, sample)
    text = f"The data chose the shape {shape}. {found.describe()} {why}".strip()
    if found.contradicts(shape):
        doubt(text, "shape")
    return shape, text


def choose(found: Trends, stretches: Spacings, sample: Units) -> tuple[str, str]:
    """The shape, and a sentence on why, beyond the trends."""
    direction, table = found.shape, sample.weighted or sample.ordered
    if not Shape.of(direction or "unimodal").takes(sample):
        raise Unavailable(
            f"{found.describe()} No shape with a hump takes {sample.words}: fit the ages on "
            "either side of it apart"
        )
    if direction is None:
        best = _likeliest(table, ("bathtub", "unimodal"))[0]
        return best, "No shape has both a hump and a trough, so this one misses a turn."
    smooth = [t for t in TRAITS.items() if t[1].direction == direction and t[1].bend]
    smooth = [t for t in smooth if t[0] != "sigmoid"]
    bends = {name: traits.bend for name, traits in smooth if Shape.of(name).takes(sample)}
    if not bends:
        return direction, ""
    best, estimate = _likeliest(table, tuple(bends))
    if speaks_against(stretches, table, estimate):
        every = " or ".join(map(str, bends.values()))
        return direction, f"It departs from every {every} curve, so it is fitted as steps."
    steadier = "which is steadier than steps"
    return best, f"Nothing in the data speaks against a {bends[best]} curve, {steadier}."


def speaks_against(stretches: Spacings, table: RiskTable, estimate: Estimate) -> bool:
    """Whether the true hazard over the fitted one surely rises or falls somewhere.

    The fit has been drawn towards the data, so this says so less often than its level allows.
    """
    expected = np.diff(estimate.curve.with_atoms({}).cumulative_hazard(table.time))
    clocks = table.exposure(), expected * table.at_risk[1:]
    plain, fitted = (
        np.diff(
            np.interp(
                np.append(table.start, stretches.times), table.time, np.append(0, clock.cumsum())
            )
        )
        for clock in clocks
    )
    rates = np.divide(fitted, plain, out=np.zeros(plain.size), where=plain > 0)
    # The fit takes ties at their word, so it is their cell's rate at that time. At an end of the
    # data it is not, and there the ties count as fitted exactly.
    tied = stretches.counts > 1
    rates[tied] = estimate.curve.hazard(stretches.times[tied])
    exact = np.isin(stretches.times, estimate.curve.atom_times)
    exact[[0, -1]] |= tied[[0, -1]]
    exposures = np.where(exact, stretches.counts, rates * stretches.exposures)
    after = max(clocks[1].sum() - fitted.sum(), 0.0) if stretches.remaining else 0.0
    residual = trends_in(replace(stretches, exposures=exposures, remaining=after), _AGAINST)
    return bool(residual.rises or residual.falls)


def _likeliest(table: RiskTable, names: tuple[str, ...]) -> tuple[str, Estimate]:
    """Compared without the failures at the ends, which only some shapes make atoms."""
    shapes = [Shape.parse(name) for name in names]
    inner, _ = split_end_atoms(
        table, start=any(s.falls for s in shapes), end=any(s.rises for s in shapes)
    )
    fits = [(shape.name, fit_rate(inner, shape, 1e-3)) for shape in shapes]
    return max(fits, key=lambda pair: pair[1].log_likelihood)
