"""The intensity of a Poisson process: the same likelihood, with systems in place of units."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.checks import Floats, as_floats, as_list, as_number
from pyhazshape.base.containers import dimensions
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.plots import IntensityKind, draw
from pyhazshape.base.wording import figure
from pyhazshape.curves.hazard_fit import elementwise
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import NamedShape, Shape
from pyhazshape.curves.smooth import jump_sentences
from pyhazshape.estimators.estimate import split_end_atoms
from pyhazshape.estimators.rate import DEFAULT_TOL, fit_rate
from pyhazshape.estimators.smooth import leaves_start, smooth_rate
from pyhazshape.inference.hypotheses.repair_trend import RepairTrend, repair_trend
from pyhazshape.samples.events.histories import Histories
from pyhazshape.samples.plans import clock_times
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.rounding import tied

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IntensityFit:
    """The fitted rate of events of one repairable system, from `fit_repairs` or `fit_intensity`.

    Attributes
    ----------
    shape : str
        The shape that was assumed.
    n_systems, n_events : int
        The number of systems, and the number of events in all of them.
    jumps : tuple of (float, float)
        Pairs of a time and the number of events expected at exactly that time. Events at 0 or at
        the last horizon become such a jump where a hazard would have an atom. A jump in a smooth
        rate is another thing, and is told in the `notes`.
    table : RiskTable
        The counts of events and of systems under observation, by age.
    curve, log_likelihood, antimode, knots, domain
        These mean the same as in `HazardFit`, with the intensity in place of the hazard.
    optimality_gap, converged, n_iterations, notes
        These describe how the fit ended, as in `HazardFit`.
    histories : Histories or None
        Each system's repairs. A pickle of release 0.1.0 has none.
    chosen : bool
        Whether the data chose the shape.

    Examples
    --------
    >>> result = fit_intensity([[1, 4], [2]], horizon=[6, 4], shape="constant")
    >>> result.n_systems, result.n_events, round(result.intensity(3), 2)
    (2, 3, 0.3)
    """

    curve: HazardCurve
    log_likelihood: float
    antimode: float | None
    optimality_gap: float
    converged: bool
    n_iterations: int
    notes: tuple[str, ...]
    shape: str
    n_systems: int
    n_events: int
    jumps: tuple[tuple[float, float], ...]
    table: RiskTable
    histories: Histories | None = None
    chosen: bool = False

    @property
    def trend(self) -> RepairTrend | None:
        """The test of whether the rate changes with age, with its `pvalue`. It needs
        `histories`."""
        return None if self.histories is None else repair_trend(self.histories)

    def require_log(self, feature: str) -> Histories:
        if self.histories is None:
            raise Unavailable(
                f"{feature} needs each system's events, which release 0.1.0 did not keep",
                "fit them again",
            )
        return self.histories

    @property
    def knots(self) -> Floats:
        return self.curve.knots

    @property
    def domain(self) -> tuple[float, float]:
        return self.curve.start, self.curve.end

    def intensity(self, t: ArrayLike, *, extrapolate: bool = False) -> Any:
        """The rate of events at `t`."""
        return elementwise("t", t, self.curve.hazard, extrapolate)

    def expected_events(self, t: ArrayLike, *, extrapolate: bool = False) -> Any:
        """The mean number of events that one system has had by `t`."""

        def evaluate(times: Floats) -> Floats:
            total = self.curve.cumulative_hazard(times, extrapolate)
            for time, size in self.jumps:
                total += size * (times >= time)
            return total

        return elementwise("t", t, evaluate)

    def expected_cost(self, t: ArrayLike) -> Any:
        """The mean cost of one system's repairs by `t`. It is the observed mean, with no shape."""
        if (log := self.require_log("expected_cost")).cost is None:
            raise ValueError("this log has no costs: give them to hs.fit_repairs with cost=")
        return elementwise("t", t, lambda times: self._known(times, log.mean(times, True)[0]))

    def observed(self, t: ArrayLike) -> pd.DataFrame:
        """The mean count by each `time` with no shape assumed, and its robust standard error."""
        import pandas as pd

        times = as_floats("t", t).ravel()
        count, variance, _ = self._known(times, self.require_log("observed").mean(times))
        return pd.DataFrame({"time": times, "count": count, "standard_error": np.sqrt(variance)})

    def _known(self, times: Floats, values: Floats) -> Floats:
        return np.where((times >= self.domain[0]) & (times <= self.domain[1]), values, np.nan)

    def to_frame(self, t: ArrayLike | None = None) -> pd.DataFrame:
        """The curves at `t`: by default at the knots and 101 even times."""
        import pandas as pd

        times = self.curve.landmarks() if t is None else as_floats("t", t).ravel()
        columns = {
            "intensity": self.intensity(times),
            "expected_events": self.expected_events(times),
        }
        if self.histories is not None and self.histories.cost is not None:
            columns["expected_cost"] = self.expected_cost(times)
        return pd.DataFrame({"time": times} | columns)

    def plot(
        self, kind: IntensityKind | str = "intensity", ax: Axes | None = None, **options: Any
    ) -> Axes:
        """Draw "intensity" with a rug of the events, or "expected_events" over their mean count."""
        return draw("plot_intensity", self, kind, ax, **options)

    def __repr__(self) -> str:
        head = (
            f"IntensityFit({self.shape}, systems={self.n_systems}, events={self.n_events}, "
            f"log_likelihood={self.log_likelihood:.6f})"
        )
        start, end = self.domain
        count = figure(self.expected_events(end))
        head += f"\n  One system can expect {count} events from an age of {start:.6g} to {end:.6g}."
        return "\n  ".join([head, *([repr(self.trend)] if self.chosen else []), *self.notes])


def fit_intensity(
    event_times: ArrayLike | Iterable[ArrayLike],
    *,
    horizon: ArrayLike,
    shape: NamedShape | str,
    antimode: float | None = None,
    degree: int | None = None,
    tol: float = DEFAULT_TOL,
) -> IntensityFit:
    """Estimate the rate of events of a repairable system, or of a fleet of similar ones.

    The events are modelled as a Poisson process, whose intensity has the given shape and is
    estimated by maximum likelihood.

    Parameters
    ----------
    event_times : array_like, or a sequence of them
        The ages of one system at its events, or one such sequence for each system.
    horizon : float or array_like
        The age up to which the systems were observed: one for all, or one for each.
    shape : str
        The shape of the intensity, such as "increasing" or "bathtub". See `fit` for the names.
    antimode : float, optional
        For "bathtub" and "convex", the age up to which the hazard falls and after which it rises.
        By default it is estimated.
    degree : {0, 1, 2, 3}, optional
        The degree of the polynomial pieces, as in `fit`.
    tol : float, optional
        The fit stops when its log-likelihood is proven to be within this distance of the maximum.

    Returns
    -------
    IntensityFit
        The fitted intensity and the expected number of events, both for one system.

    Examples
    --------
    >>> fit_intensity([[1, 4], [2]], horizon=[6, 4], shape="constant").expected_events(5)
    1.5
    """
    form = Shape.parse(shape, degree, antimode)
    tol = as_number("tol", tol, positive=True)
    items = as_list("event_times", event_times, "times, or one sequence of them for each system")
    fleet = any(dimensions(item) for item in items[:1])
    systems, horizons = clock_times("event_times", items if fleet else [items], horizon)
    horizons, events = np.split(tied(np.concatenate([horizons, *systems])), [horizons.size])
    places = np.arange(len(systems)).repeat([len(one) for one in systems])
    closed = np.zeros(horizons.size, bool)
    return fit_histories(Histories(0 * horizons, horizons, closed, places, events), form, tol)


def fit_histories(log: Histories, form: Shape, tol: float) -> IntensityFit:
    table = log.table
    if form.is_smooth:
        estimate, model = smooth_rate(log, form)
        inner, _ = split_end_atoms(table, start=leaves_start(model), end=False)
        estimate = replace(
            estimate, notes=(*jump_sentences(estimate.curve, "rate"), *estimate.notes)
        )
    else:
        within = form.on(table)
        inner, _ = split_end_atoms(table, start=within.falls, end=within.rises)
        estimate = fit_rate(inner, within, tol)
    ends = np.flatnonzero(inner.failures != table.failures)
    sizes = table.failures[ends] / table.at_risk[ends]
    estimate.warn_if_unconverged()
    estimate = replace(
        estimate,
        log_likelihood=estimate.log_likelihood + float(table.failures[ends] @ (np.log(sizes) - 1)),
        antimode=estimate.antimode if form.antimode is None else form.antimode,
    )
    return IntensityFit(
        **vars(estimate),
        shape=form.name,
        n_systems=log.n_systems,
        n_events=log.time.size,
        jumps=tuple(zip(table.time[ends].tolist(), sizes.tolist(), strict=True)),
        table=table,
        histories=log,
    )
