"""Let the data choose the shape: its direction from their trends, and then its smoothness."""

from dataclasses import replace

import numpy as np

from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.shapes import EXACT_ONLY, Shape
from pyhazshape.data import spell
from pyhazshape.data.lifetimes import Lifetimes
from pyhazshape.data.notes import doubt
from pyhazshape.data.risk_table import RiskTable, risk_table
from pyhazshape.estimators.estimate import Estimate, split_end_atoms
from pyhazshape.estimators.fit import fit_table
from pyhazshape.estimators.rate import DEFAULT_TOL, fit_rate
from pyhazshape.inference import spacings
from pyhazshape.inference.trends import Trends, counted, trends_in

# The smooth shapes of each direction.
SMOOTH = {
    "increasing": ("convex-increasing", "concave-increasing"),
    "decreasing": ("convex-decreasing",),
    "bathtub": ("convex",),
}


def fit_auto(data: Lifetimes, tol: float) -> HazardFit:
    """`fit` with ``shape="auto"``."""
    try:
        table = counted(data)
    except ValueError as error:
        raise ValueError(
            f"{spell.option('shape', 'auto')} cannot choose here, since {error}"
        ) from None
    found = trends_in(spacings.of_lifetimes(table), 0.95)
    shape, why = choose(found, table, inspected=data.right is not None)
    estimate = fit_table(table if data.right is None else risk_table(data), Shape.parse(shape), tol)
    text = f"The data chose the shape {shape}. {found.describe()} {why}".strip()
    if found.contradicts(shape):
        doubt(text)
    estimate = replace(estimate, notes=(text, *estimate.notes))
    return estimate.as_fit(data, shape, tol=None if tol == DEFAULT_TOL else tol)


def choose(found: Trends, table: RiskTable, inspected: bool = False) -> tuple[str, str]:
    """The shape, and a sentence on why, beyond the trends."""
    direction = found.shape
    if inspected and direction in (None, "unimodal"):
        raise ValueError(
            f"{found.describe()} No shape with a hump takes inspection data: fit the ages on "
            "either side of it apart"
        )
    if direction is None:
        best = _likeliest(table, ("bathtub", "unimodal"))[0]
        return best, "No shape has both a hump and a trough, so this one misses a turn."
    if direction not in SMOOTH:
        return direction, ""
    names = tuple(name for name in SMOOTH[direction] if not (inspected and name in EXACT_ONLY))
    smooth, estimate = _likeliest(table, names)
    if speaks_against(table, estimate):
        return (
            direction,
            f"It departs from every {' or '.join(name.split('-')[0] for name in names)} curve, "
            "so it is fitted as steps.",
        )
    return (
        smooth,
        f"Nothing in the data speaks against a {smooth.split('-')[0]} curve, which is steadier "
        "than steps.",
    )


def speaks_against(table: RiskTable, estimate: Estimate, level: float = 0.8) -> bool:
    """Whether the true hazard over the fitted one surely rises or falls somewhere.

    The fit has been drawn towards the data, so this says so less often than `level` allows.
    """
    stretches = spacings.of_lifetimes(table)
    rows = np.flatnonzero(table.failures)
    expected = (
        np.diff(estimate.curve.with_atoms({}).cumulative_hazard(table.time)) * table.at_risk[1:]
    )
    fitted = np.add.reduceat(np.concatenate([[0.0], expected, [0.0]]), np.append(0, rows + 1))
    plain = table.between_failures()[2][:-1]
    scale = np.divide(stretches.exposures, plain, out=np.ones(plain.size), where=plain > 0)
    at_atom = np.isin(table.time[rows], estimate.curve.atom_times)  # These are fitted exactly.
    exposures = np.where(at_atom, stretches.counts, fitted[:-1] * scale)
    residual = trends_in(replace(stretches, exposures=exposures, remaining=fitted[-1]), level)
    return bool(residual.rises or residual.falls)


def _likeliest(table: RiskTable, names: tuple[str, ...]) -> tuple[str, Estimate]:
    """Compared without the failures at the ends, which only some shapes make atoms."""
    shapes = [Shape.parse(name) for name in names]
    inner, _ = split_end_atoms(
        table, start=any(s.falls for s in shapes), end=any(s.rises for s in shapes)
    )
    fits = [(shape.name, fit_rate(inner, shape, 1e-3)) for shape in shapes]
    return max(fits, key=lambda pair: pair[1].log_likelihood)
