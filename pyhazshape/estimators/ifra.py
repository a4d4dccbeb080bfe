"""A monotone failure rate average ``H(t) / t`` (Boyles, Marshall, Proschan, 1985)."""

from dataclasses import replace

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats, check_choice
from pyhazshape.base.notes import note
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.estimators.estimate import Estimate, log_likelihood_of
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.empirical import nelson_aalen
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.solvers.steps import isotonic_rates

_INCONSISTENT = (
    "The IFRA maximum likelihood estimator is inconsistent: as the sample grows it converges to "
    "the wrong distribution. The default, {}, is consistent."
)


class InconsistencyWarning(UserWarning):
    """An estimator was used that does not converge to the truth."""


@takes_columns
def fit_ifra(
    time: LifetimesLike, *, method: str = "isotonic", direction: str = "increasing"
) -> HazardFit:
    """Fit a distribution whose failure rate average, ``cumulative_hazard(t) / t``, is monotone.

    Parameters
    ----------
    time : array_like or Lifetimes
        Lifetimes above 0, none of them censored.
    method : {"isotonic", "mle"}
        "isotonic" is the isotonic regression of ``H_n(x) / x`` with weights ``x**2``, where H_n
        is the Nelson-Aalen estimate. "mle" is the paper's estimator, which is inconsistent.
    direction : {"increasing", "decreasing"}

    Returns
    -------
    HazardFit
        Of shape "ifra" or "dfra". An increasing average is constant between lifetimes, so each
        rise of it is an atom. Under a decreasing one, H is linear between lifetimes.

    Examples
    --------
    >>> round(fit_ifra([1, 2, 3]).cumulative_hazard(2) / 2, 4)
    0.4167
    """
    check_choice("method", method, ("isotonic", "mle"))
    check_choice("direction", direction, ("increasing", "decreasing"))
    if method == "mle" and direction == "decreasing":
        raise ValueError(
            "the maximum likelihood estimator for a decreasing failure rate average does not "
            f"exist, because the likelihood is unbounded: use {naming.option('method', 'isotonic')}"
        )
    data = as_lifetimes(time)
    data.refuse_incomplete("fit_ifra")
    remedy = "a failure rate average needs times above 0, so fit a bathtub or decreasing hazard"
    data.refuse_rows("time", data.time == 0, "is 0", remedy)
    table = risk_table(data)
    times, counts = table.time[1:], table.failures[1:]
    notes: tuple[str, ...] = ()
    if method == "mle":
        notes = (_INCONSISTENT.format(naming.option("method", "isotonic")),)
        note(notes[0], InconsistencyWarning)
        later = np.append((counts * times)[:0:-1].cumsum()[::-1], 0.0)
        with np.errstate(divide="ignore"):
            curve = _star_shaped(times, np.log1p(counts * times / later) / times)
    else:
        scaled, rises = times / table.end, direction == "increasing"
        products = counts * scaled * nelson_aalen(table)[1:]
        averages = isotonic_rates(products, counts * scaled**2, increasing=rises) / table.end
        curve = (
            _star_shaped(times, np.diff(averages, prepend=0.0))
            if rises
            else _joined(times, averages)
        )
    estimate = Estimate(curve, log_likelihood_of(curve, table), notes=notes)
    return estimate.as_fit(data, "ifra" if direction == "increasing" else "dfra", f"ifra-{method}")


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
