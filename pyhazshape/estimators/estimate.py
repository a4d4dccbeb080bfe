"""What an estimator makes of a risk table, and the atoms at the table's two ends."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlog1py, xlogy

from pyhazshape.base import naming
from pyhazshape.base.errors import ConvergenceWarning as ConvergenceWarning  # For pickles.
from pyhazshape.base.notes import doubt
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.smooth import SmoothCurve
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import RiskTable


@dataclass(frozen=True)
class Estimate:
    """A fitted curve and its quality."""

    curve: HazardCurve
    log_likelihood: float
    antimode: float | None = None
    optimality_gap: float = 0.0
    converged: bool = True
    n_iterations: int = 0
    notes: tuple[str, ...] = ()

    def warn_if_unconverged(self) -> None:
        if self.converged:
            return
        if isinstance(self.curve, SmoothCurve):
            raw = naming.option("shape", "unconstrained")
            advice = f"compare its survival with that of {raw}"
            return doubt(
                f"the smooth fit did not settle, and may be far off: {advice}", "convergence"
            )
        bound, remedy = "", f"To accept a rougher fit, raise {naming.name('tol')}"
        if math.isfinite(gap := self.optimality_gap):
            bound = f", and its criterion is only proven to be within {gap:.2g} of the best"
            enough = naming.option("tol", float(f"{2 * gap:.0e}"))
            remedy = f"If that bound will do, accept it with {enough}"
        doubt(
            f"the fit missed its tolerance after {self.n_iterations} iterations{bound}. Rounding "
            "sets a floor, near 1e-15 times the total weight or above, and data with next to no "
            f"noise can need more knots than the solver takes. {remedy}",
            "convergence",
        )

    def as_fit(
        self, data: Lifetimes, shape: str, method: str = "mle", **options: float | str | None
    ) -> HazardFit:
        """The public result, with a warning if it missed its tolerance."""
        self.warn_if_unconverged()
        return HazardFit(
            **vars(self),
            shape=shape,
            method=method,
            n=data.n,
            n_events=data.n_events,
            settings=tuple((name, value) for name, value in options.items() if value is not None),
            data=data,
        )


def log_likelihood_of(curve: HazardCurve, table: RiskTable) -> float:
    """The log-likelihood of exact failures, under a curve whose atoms lie at times of `table`."""
    smooth, rows = curve.with_atoms({}), table.time.searchsorted(curve.atom_times)
    failed, survived = table.failures[rows], (table.at_risk - table.failures)[rows]
    total = np.sum(xlogy(failed, curve.atom_sizes))
    total += np.sum(xlog1py(survived, -curve.atom_sizes), where=curve.atom_sizes < 1)
    ordinary = table.failures.copy()
    ordinary[rows] = 0.0
    total += np.sum(xlogy(ordinary, smooth.hazard(table.time)))
    return float(total - table.at_risk[1:] @ np.diff(smooth.cumulative_hazard(table.time)))


@dataclass(frozen=True)
class EndAtoms:
    """Failures at an end of the table that left the log term, and their log-likelihood."""

    sizes: dict[float, float]
    log_likelihood: float

    def added_to(self, estimate: Estimate) -> Estimate:
        curve = estimate.curve
        held = dict(zip(curve.atom_times.tolist(), curve.atom_sizes.tolist(), strict=True))
        return replace(
            estimate,
            curve=curve.with_atoms(held | self.sizes),
            log_likelihood=estimate.log_likelihood + self.log_likelihood,
        )


def split_end_atoms(table: RiskTable, *, start: bool, end: bool) -> tuple[RiskTable, EndAtoms]:
    """Take the failures at the chosen ends out of `table`.

    Where a hazard may fall from the start, or rise to the end, a spike on such a failure makes
    the likelihood unbounded. The limit of those spikes is an atom of size failures / at risk.
    """
    chosen = {row for row, wanted in ((0, start), (table.time.size - 1, end)) if wanted}
    rows = sorted(row for row in chosen if table.failures[row] > 0)
    sizes, log_likelihood = {}, 0.0
    failures = table.failures.copy() if rows else table.failures
    for row in rows:
        failed, at_risk = float(failures[row]), float(table.at_risk[row])
        # Fractional weights, summed in two orders, must not leave a survivor of weight 1e-16.
        size = 1.0 if at_risk - failed <= 1e-13 * at_risk else failed / at_risk
        sizes[float(table.time[row])] = size
        if size < 1:
            log_likelihood += failed * math.log(size) + (at_risk - failed) * math.log1p(-size)
        failures[row] = 0.0
    return replace(table, failures=failures), EndAtoms(sizes, log_likelihood)
