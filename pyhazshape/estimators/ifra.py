"""A monotone failure rate average ``H(t) / t`` (Boyles, Marshall, Proschan, 1985)."""

from dataclasses import replace

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import InconsistencyWarning as InconsistencyWarning  # For pickles.
from pyhazshape.base.notes import note
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.estimate import Estimate, log_likelihood_of
from pyhazshape.samples.crude import nelson_aalen
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.solvers.steps import isotonic_rates

_INCONSISTENT = (
    "The IFRA maximum likelihood estimator is inconsistent: as the sample grows it converges to "
    "the wrong distribution. The default, {}, is consistent."
)


def monotone_average(data: Lifetimes, shape: str, method: str = "isotonic") -> HazardFit:
    """`fit_ifra`, for the `shape` "ifra" or "dfra"."""
    data.refuse_incomplete("fit_ifra")
    remedy = "a failure rate average needs times above 0, so fit a bathtub or decreasing hazard"
    data.refuse_rows("time", data.time == 0, "is 0", remedy)
    table = risk_table(data)
    times, counts = table.time[1:], table.failures[1:]
    notes: tuple[str, ...] = ()
    if method == "mle":
        notes = (_INCONSISTENT.format(naming.option("method", "isotonic")),)
        note(notes[0], "inconsistent")
        later = np.append((counts * times)[:0:-1].cumsum()[::-1], 0.0)
        with np.errstate(divide="ignore"):
            curve = _star_shaped(times, np.log1p(counts * times / later) / times)
    else:
        scaled, rises = times / table.end, Shape.of(shape).rises
        products = counts * scaled * nelson_aalen(table)[1:]
        averages = isotonic_rates(products, counts * scaled**2, increasing=rises) / table.end
        curve = (
            _star_shaped(times, np.diff(averages, prepend=0.0))
            if rises
            else _joined(times, averages)
        )
    estimate = Estimate(curve, log_likelihood_of(curve, table), notes=notes)
    return estimate.as_fit(data, shape, f"ifra-{method}")


def _star_shaped(times: Floats, rises: Floats) -> HazardCurve:
    """The curve whose average rate is 0 at first, and goes up by `rises` at `times`."""
    jumps = rises > 0
    averages = np.where(np.isfinite(rises), rises, 0.0).cumsum()
    steps = HazardCurve.steps(np.concatenate([[0.0], times, times[-1:]]), np.append(0.0, averages))
    return replace(steps, atom_times=times[jumps], atom_sizes=-np.expm1(-rises * times)[jumps])


def _joined(times: Floats, averages: Floats) -> HazardCurve:
    """The curve whose cumulative hazard joins ``averages * times`` by straight lines."""
    edges = np.append(0.0, times)
    rates = averages + np.diff(averages, prepend=0.0) * edges[:-1] / np.diff(edges)
    return HazardCurve.steps(edges, np.maximum(rates, 0.0), falls_until=float(times[-1]))
