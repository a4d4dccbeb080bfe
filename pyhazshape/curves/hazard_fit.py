"""The result of every hazard estimator."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import limits
from pyhazshape.base.checks import Floats, Seed, as_floats, refuse
from pyhazshape.base.files import exported
from pyhazshape.base.flags import Unnamed
from pyhazshape.base.plots import PlotKind, draw
from pyhazshape.base.wording import count_text
from pyhazshape.curves import ending, lifetime, saved, summary
from pyhazshape.curves.discrete import DiscreteCurve
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.curves.smooth import Jump, SmoothCurve
from pyhazshape.curves.tail import Tail
from pyhazshape.samples.declared import as_declared
from pyhazshape.samples.lifetimes import Lifetimes, LifetimesLike, as_lifetimes
from pyhazshape.samples.rates import Rates, deaths_text
from pyhazshape.samples.rounding import typed_onto
from pyhazshape.samples.sample import Prediction, Sample, as_sample

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from pyhazshape.curves.actuarial.adherence import Adherence

ONE_UNIT = "model.predict(unit), where unit is a dict of one unit's covariates"
_USUAL_PLOT = Unnamed("hazard")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HazardFit:
    """A fitted hazard, with the survival, density and quantiles that follow from it.

    `fit` and the other estimators return one. It is immutable and picklable, and `to_json` saves it
    exactly.

    The curve methods take a number or an array and return the same. Where the data do not determine
    a curve, it is NaN. ``extrapolate=True`` continues the last piece of the hazard, but never below
    0. A smooth fit goes on as a Weibull, a Gompertz or something between, as its data suggest.

    Despite their names, `edge` has nothing to do with `curve.edges`. `edge` is the one age at which
    the data grow thin. `curve.edges` are the ends of the pieces that make up the hazard.

    Attributes
    ----------
    shape : str
        The shape that was assumed.
    method : str
        The estimator: "mle", "least-squares", "discrete", "rates", "kaplan-meier", "ifra-isotonic"
        or "ifra-mle". For a smooth shape, the likelihood of "mle" and "rates" is penalised. It is
        "cox" for a Cox model's prediction, whose counts and log-likelihood are
        those of its baseline. It is "modes" for the overall hazard of a `ModesFit`, and for a rare
        mode's part of a shared one.
    n, n_events : number
        The numbers of units and of failures, counted with their weights. For a table of rates, both
        are the number of deaths.
    log_likelihood : float
        The log-likelihood, including the terms of the `atoms` (point masses of probability). It
        cannot be used to compare shapes that differ in their atoms.
    antimode : float or None
        The age at which the hazard is lowest: the middle of a flat bottom, or the value that was
        fixed. A monotone shape has it at an end of `domain`. It is None for shapes without one.
    optimality_gap : float
        A proven bound on how far the fit's criterion is from its optimum. It is 0 for estimators
        with a closed form, and NaN where no bound is known.
    converged : bool
        Whether the solver met its tolerance.
    n_iterations : int
        The number of iterations that the solver took.
    notes : tuple of str
        What a reader of this fit should know.
    settings : tuple of (str, value)
        The contents of `options`, as pairs.
    data : Lifetimes or None
        The lifetimes that were fitted. It is None after loading a fit that was saved without its
        data.
    rates : Rates or None
        The table that `fit_rates` fitted, in place of `data`.
    uncertainty : Prediction or None
        What a prediction of `CoxFit` holds in place of `data`, for its confidence intervals.
        `to_json` does not keep it.
    curve : HazardCurve
        The polynomial pieces of the hazard, which meet at `curve.edges`, and the atoms.
    known_tail : Tail or None
        A stored value of `tail`, for a fit that cannot work it out from its own data.
    chosen : bool
        Whether the data chose the shape, under ``shape="auto"``.
    parts : tuple of (HazardFit, float)
        For the overall hazard of several modes: the fits whose sum it is, with their weights.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> result = hs.fit(hs.datasets.load_aircon(), shape="decreasing")
    >>> result.survival([50, 100]).round(2)
    array([0.52, 0.29])
    >>> round(result.quantile(0.1), 1)  # The B10 life, in hours.
    7.6
    """

    curve: HazardCurve
    shape: str
    n: float
    n_events: float
    log_likelihood: float
    method: str = "mle"
    antimode: float | None = None
    optimality_gap: float = 0.0
    converged: bool = True
    n_iterations: int = 0
    notes: tuple[str, ...] = ()
    settings: tuple[tuple[str, float | str], ...] = ()
    data: Lifetimes | None = None
    rates: Rates | None = None
    uncertainty: Prediction | None = None
    known_tail: Tail | None = None
    chosen: bool = False
    parts: tuple[tuple[HazardFit, float], ...] = ()

    @property
    def knots(self) -> Floats:
        """The times, in order, at which the hazard has a corner or a jump."""
        return self.curve.knots

    @property
    def jumps(self) -> pd.DataFrame:
        """The jumps that a smooth fit found, a row each. Other fits look for none.

        The hazard just after the `age` is `ratio` times that just before it. `chance` is the
        probability, given the data, that there is such a jump.
        """
        import pandas as pd

        found = self.curve.jumps if isinstance(self.curve, SmoothCurve) else ()
        return pd.DataFrame(list(found), columns=list(Jump._fields), dtype=float)

    @property
    def mode(self) -> float | None:
        """Where a unimodal hazard is highest: the middle of its top piece. Otherwise None."""
        return float(np.mean(self.curve.top_step())) if shape_of(self).has_hump else None

    @property
    def inflection(self) -> float | None:
        """The age up to which a sigmoid hazard rises ever faster. Otherwise None.

        The fitted hazard usually jumps there. It is a rough estimate, even in large samples.
        """
        return self.curve.steepest() if shape_of(self).traits.bend == "sigmoid" else None

    @property
    def domain(self) -> tuple[float, float]:
        """The first and last time at which the data speak."""
        return self.curve.start, self.curve.end

    @property
    def tail(self) -> Tail:
        """The `edge`, and a Weibull hazard that describes what decisions assume beyond it.

        They follow the smooth estimate there, whatever the shape of this fit.
        """
        return ending.tail_of(self, sample_of(self))

    @property
    def edge(self) -> float:
        """The age beyond which the data are too thin to support a decision.

        It is the age that only 10 units reached, or a quarter of the units in a small sample. For
        an exact shape that rises, it is the last age with a few failures after it, if that is
        earlier. It has nothing to do with `curve.edges`, the ends of the hazard's pieces.
        """
        return ending.known_edge(self, sample_of(self))

    @property
    def atoms(self) -> dict[float, float]:
        """``{time: p}``: a unit that reaches such a time fails right there with chance p."""
        pairs = zip(self.curve.atom_times.tolist(), self.curve.atom_sizes.tolist(), strict=True)
        return {time: size for time, size in pairs if size > 0}

    @property
    def degree(self) -> int:
        """The degree of the hazard's pieces: 0 for steps, 1 for lines."""
        return self.curve.degree

    @property
    def options(self) -> dict[str, Any]:
        """The estimator's options that differ from their defaults, other than `shape`.

        A discrete fit's support is in `curve.atom_times` instead, and an IFRA fit's options
        are in `shape` and `method`.
        """
        return dict(self.settings)

    def hazard(self, t: ArrayLike, *, extrapolate: bool = False) -> Any:
        """Evaluate the hazard, or failure rate.

        Parameters
        ----------
        t : float or array_like
            The ages at which to evaluate the curve.
        extrapolate : bool, optional
            Whether to continue the last piece of the hazard beyond the data.

        Returns
        -------
        float or ndarray
            The failure rate at `t`, which is infinite once the survival is 0. For a discrete fit,
            it is the probability that a unit which reaches `t` fails there.
        """
        return self._at(t, self.curve.hazard, extrapolate)

    def cumulative_hazard(self, t: ArrayLike, *, extrapolate: bool = False) -> Any:
        """Evaluate the cumulative hazard, ``-log survival(t)``.

        Parameters
        ----------
        t : float or array_like
            The ages at which to evaluate the curve.
        extrapolate : bool, optional
            Whether to continue the last piece of the hazard beyond the data.

        Returns
        -------
        float or ndarray
            The integral of the hazard up to `t`, plus ``-log(1 - p)`` for each atom of size p.
        """
        return self._at(t, self.curve.cumulative_hazard, extrapolate)

    def survival(
        self, t: ArrayLike, *, given: ArrayLike | None = None, extrapolate: bool = False
    ) -> Any:
        """Evaluate the survival function, or reliability.

        Parameters
        ----------
        t : float or array_like
            The ages at which to evaluate the curve.
        given : float or array_like, optional
            An age that the unit is known to have outlived. It is broadcast against `t`. By default,
            the unit is only known to have reached the start of `domain`.
        extrapolate : bool, optional
            Whether to continue the last piece of the hazard beyond the data.

        Returns
        -------
        float or ndarray
            The probability that the unit outlives the age `t`.
        """
        if given is None:
            return self._at(t, self.curve.survival, extrapolate)
        times, ages = _with_ages("t", t, given)
        spent = self._spent(ages, extrapolate)
        later = self.cumulative_hazard(np.maximum(times, ages), extrapolate=extrapolate)
        return _plain(np.exp(spent - later))

    def density(self, t: ArrayLike, *, extrapolate: bool = False) -> Any:
        """Evaluate the probability density of the lifetime.

        Parameters
        ----------
        t : float or array_like
            The ages at which to evaluate the curve.
        extrapolate : bool, optional
            Whether to continue the last piece of the hazard beyond the data.

        Returns
        -------
        float or ndarray
            The density at `t`, apart from the atoms. For a discrete fit, it is the probability mass
            at `t`.
        """
        return self._at(t, self.curve.density, extrapolate)

    def quantile(
        self, p: ArrayLike, *, given: ArrayLike | None = None, extrapolate: bool = False
    ) -> Any:
        """Find the age by which a given fraction of the units has failed.

        Parameters
        ----------
        p : float or array_like
            The fraction failed, from 0 to 1. ``quantile(0.1)`` is the B10 life.
        given : float or array_like, optional
            Count only the units that outlived this age. It is broadcast against `p`.
        extrapolate : bool, optional
            Whether to continue the last piece of the hazard beyond the data.

        Returns
        -------
        float or ndarray
            The first age by which the fraction `p` has failed.
        """
        shares, ages = (as_floats("p", p), None) if given is None else _with_ages("p", p, given)
        flat = shares.ravel()
        refuse("p", flat, (flat < 0) | (flat > 1), "is outside [0, 1]", "use 0.1 for 10%")
        with np.errstate(divide="ignore"):
            levels = -np.log1p(-flat)
        if ages is not None:
            levels += np.ravel(self._spent(ages, extrapolate))
        times = lifetime.time_at_level(self.curve.extended(extrapolate), levels, extrapolate)
        if self.curve.certain_failure == np.inf and extrapolate:
            times[flat == 1] = np.inf
        if ages is not None:
            times = np.maximum(times, ages.ravel())
        return _plain(np.where(np.isnan(levels), np.nan, times).reshape(shares.shape))

    def mean_residual_life(self, age: ArrayLike, *, extrapolate: bool = False) -> Any:
        """Compute the mean life that is left to a unit of a given age.

        Parameters
        ----------
        age : float or array_like
            The age that the unit has outlived.
        extrapolate : bool, optional
            Whether to continue the last piece of the hazard beyond the data.

        Returns
        -------
        float or ndarray
            The mean remaining life. It is NaN unless the survival reaches 0 within the data, or
            `extrapolate` is set.
        """
        ages, curve = _ages("age", age), self.curve.extended(extrapolate)
        return self._at(ages, partial(lifetime.residual_mean, curve), extrapolate)

    def restricted_mean(self, t: ArrayLike, *, extrapolate: bool = False) -> Any:
        """Compute the restricted mean survival time.

        Parameters
        ----------
        t : float or array_like
            The age at which lifetimes are cut off.
        extrapolate : bool, optional
            Whether to continue the last piece of the hazard beyond the data.

        Returns
        -------
        float or ndarray
            The mean of ``min(lifetime, t)``, for a unit that reached the start of `domain`.
        """
        curve = self.curve.extended(extrapolate)
        return self._at(t, partial(lifetime.restricted_mean, curve), extrapolate)

    def sample(self, size: int | tuple[int, ...], rng: Seed = None) -> Floats:
        """Draw random lifetimes from the fitted distribution.

        Parameters
        ----------
        size : int or tuple of int
            The number of lifetimes, or the shape of the array.
        rng : int or numpy.random.Generator, optional
            The seed or generator of the random numbers. Pass an integer for a repeatable result.

        Returns
        -------
        ndarray
            The lifetimes. A draw that outlives the data follows the last piece of the hazard, as
            with ``extrapolate=True``. It can be infinite if that piece is 0 or falls to 0.
        """
        limits.LIFETIMES.check("size", math.prod(np.ravel(size).tolist()))
        lives, curve = (
            np.random.default_rng(rng).standard_exponential(size),
            self.curve.extended(True),
        )
        for part in np.array_split(lives.reshape(-1), lives.size // 2**20 + 1):
            part[:] = lifetime.time_at_level(curve, part, True)
        return lives

    def to_scipy(self) -> Any:
        """Give the lifetime as a frozen `scipy.stats` distribution, as for a simulation.

        It has the hazard that decisions use: this fit's up to its `edge`, and the smooth estimate
        at all later ages. So it ends in no spike, and goes on past the data.

        Returns
        -------
        scipy.stats.rv_frozen
            With `sf`, `cdf`, `pdf`, `ppf`, `rvs`, `mean` and the rest.
        """
        from pyhazshape.curves.law import frozen_law  # scipy.stats is slow to load.

        return frozen_law(self)

    def score(
        self, time: LifetimesLike, event: ArrayLike | None = None, *, entry: ArrayLike | None = None
    ) -> float:
        """Compute the mean log-likelihood of new data, as for cross-validation.

        The hazard is that of `to_scipy`. A failure at an age where it is 0 gives minus infinity.

        Parameters
        ----------
        time, event, entry : array_like
            As in `fit`. A `Lifetimes` may also hold weights and inspections.

        Returns
        -------
        float
            The mean over the units. Higher is better.
        """
        from pyhazshape.curves.law import mean_log_likelihood

        return mean_log_likelihood(self, as_lifetimes(time, event, entry=entry))

    def to_frame(self, t: ArrayLike | None = None, *, extrapolate: bool = False) -> pd.DataFrame:
        """Tabulate the fitted curves.

        Parameters
        ----------
        t : array_like, optional
            The ages of the rows. By default they are the knots, the atoms and 101 evenly spaced
            times. A discrete fit has a row for each possible lifetime.
        extrapolate : bool, optional
            Whether to continue the last piece of the hazard beyond the data.

        Returns
        -------
        pandas.DataFrame
            The columns are `time`, `hazard`, `cumulative_hazard`, `survival` and `density`.
        """
        import pandas as pd

        times = self.curve.landmarks() if t is None else as_floats("t", t).ravel()
        names = ("hazard", "cumulative_hazard", "survival", "density")
        curves = {name: getattr(self, name)(times, extrapolate=extrapolate) for name in names}
        return pd.DataFrame({"time": times} | curves)

    def life_table(self, ages: ArrayLike | None = None, *, radix: float = 100_000) -> pd.DataFrame:
        """Tabulate the fit as an actuary's life table. It has the hazard of `to_scipy`.

        Parameters
        ----------
        ages : array_like, optional
            The first age of each row, in order. By default they are the whole ages of the data.
        radix : float, optional
            The number alive at the first age.

        Returns
        -------
        pandas.DataFrame
            For each `age`: the central death rate `mx` and the chance of death `qx` until the next
            age, the number alive `lx`, the deaths `dx`, and the life expectancy `ex`. The last row
            is open. The frame's `notes`, which it prints, say what that assumes.
        """
        from pyhazshape.curves.actuarial.life_table import life_table

        return life_table(self, ages, radix)

    def adherence(self) -> Adherence:
        """Test how well a fit of `fit_rates` follows the deaths.

        Returns
        -------
        Adherence
            Actual against expected, the chi-squared, signs and runs tests, and the residuals.
        """
        from pyhazshape.curves.actuarial.adherence import adherence

        return adherence(self)

    def to_json(
        self, path: str | os.PathLike[str] | None = None, *, include_data: bool = False
    ) -> str:
        """Save this fit as strict JSON.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write the text to as well. It is written atomically, so never left half done.
        include_data : bool, optional
            Whether to save the lifetimes too. Confidence intervals, the bootstrap and the data in
            plots need them.

        Returns
        -------
        str
            The JSON text, which `from_json` reads.
        """
        if include_data and self.method == "cox":
            self.require_data("include_data")
        document = saved.as_document(self)
        if include_data and self.rates is not None:
            document["rates"] = {name: part.tolist() for name, part in vars(self.rates).items()}
        elif include_data:
            document["data"] = saved.dump_data(self.data)
        return exported(json.dumps(document, allow_nan=False), path, "\n")

    @classmethod
    def from_json(cls, text: str | bytes | os.PathLike[str]) -> HazardFit:
        """Restore a fit that `to_json` saved.

        Parameters
        ----------
        text : str, bytes or path-like
            The text that `to_json` returned, or the path of the file that it wrote.

        Returns
        -------
        HazardFit
            The saved fit.
        """
        return cls(**saved.load_with(_loaded, text))

    def plot(
        self, kind: PlotKind | str = _USUAL_PLOT, ax: Axes | None = None, **options: Any
    ) -> Axes:
        """Draw one of the fitted curves over the data.

        Parameters
        ----------
        kind : {"hazard", "cumulative_hazard", "survival", "density", "probability", "ttt"}
            The curve to draw. "probability" is the Weibull probability plot, and "ttt" is the
            total-time-on-test plot of the data. A Kaplan-Meier fit has no hazard, so by default it
            draws its survival, with its intervals.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        **options
            The options of `pyhazshape.plotting.plot_fit`, such as `confidence` and `unit`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        if kind is _USUAL_PLOT and self.method == "kaplan-meier":
            whole = self.data is not None and sample_of(self).counts_units("plot")
            kind, options = "survival", {"confidence": 0.95 if whole else None} | options
        return draw("plot_fit", self, kind, ax, **options)

    def require_data(self, feature: str) -> Lifetimes:
        """Return the fitted lifetimes, or raise a ValueError if this fit has none.

        Parameters
        ----------
        feature : str
            The name of the calculation that needs this, for the error message.

        Returns
        -------
        Lifetimes
            The lifetimes that were fitted.

        Raises
        ------
        Unavailable
            A ValueError which says that `feature` needs the lifetimes.
        """
        return sample_of(self).lifetimes(feature)

    def __repr__(self) -> str:
        return summary.as_text(self, self._counts())

    def _repr_html_(self) -> str:
        return summary.as_html(self, self._counts())

    def _counts(self) -> tuple[str, str]:
        if self.method == "rates":
            return "deaths", deaths_text(self.n_events, self.rates)
        return "units", count_text(self.n, self.n_events)

    def _at(self, t: ArrayLike, curve: Callable[[Floats, bool], Floats], extrapolate: bool) -> Any:
        marks = self.curve.marks
        return elementwise("t", t, lambda times: curve(typed_onto(marks, times), extrapolate))

    def _spent(self, ages: Floats, extrapolate: bool) -> Floats:
        """The cumulative hazard, or NaN at ages that no unit outlives."""
        total = self.cumulative_hazard(ages, extrapolate=extrapolate)
        return np.where(np.isinf(total), np.nan, total)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(_with_curve_of_its_kind(fields))


def checked(fit: object, wanted: str = "a HazardFit") -> HazardFit:
    """`fit`, or a TypeError that says how to get the `wanted` kind."""
    if not isinstance(fit, HazardFit):
        hint = f": use {ONE_UNIT}" if hasattr(fit, "predict") else ""
        if hasattr(fit, "incidence"):
            hint = ": use modes.overall, or modes.fits[label] for one mode"
        if hasattr(fit, "expected_events"):
            hint = ": repairs take only forecast and confidence_interval"
        raise TypeError(f"fit must be {wanted}, not {type(fit).__name__}{hint}")
    return fit


def shape_of(fit: HazardFit) -> Shape:
    """The fit's shape, with the options that it was given."""
    return Shape.of(fit.shape, fit.options.get("degree"), fit.options.get("antimode"))


def sample_of(fit: HazardFit) -> Sample:
    if fit.method == "cox":
        return fit.uncertainty or Prediction()
    if fit.data is not None and (options := fit.options).get("rounding"):
        return as_declared(fit.data, options["rounding"], options.get("step"))
    return as_sample(fit.rates or fit.data)


def elementwise(name: str, values: ArrayLike, function: Callable[..., Floats], *more: Any) -> Any:
    """Apply a function of flat arrays, and of `more`, to a number or an array of any shape."""
    array = as_floats(name, values)
    return _plain(function(array.ravel(), *more).reshape(array.shape))


def _plain(result: Floats) -> Any:
    return result if result.ndim else float(result)


def _ages(name: str, values: ArrayLike) -> Floats:
    ages = as_floats(name, values)
    flat = ages.ravel()
    refuse(name, flat, (flat < 0) | np.isinf(flat), "is no age", "it must be finite, and 0 or more")
    return ages


def _with_ages(name: str, values: ArrayLike, given: ArrayLike) -> tuple[Floats, Floats]:
    first, ages = as_floats(name, values), _ages("given", given)
    try:
        first, ages = np.broadcast_arrays(first, ages)
    except ValueError:
        raise ValueError(
            f"{name} has the shape {first.shape}, and given {ages.shape}: give one age, or one each"
        ) from None
    return first, ages


def _loaded(document: dict[str, Any]) -> dict[str, Any]:
    return _with_curve_of_its_kind(saved.load_fields(document))


def _with_curve_of_its_kind(fields: dict[str, Any]) -> dict[str, Any]:
    """JSON, and the pickles of release 0.1.0, tell a discrete curve by the fit's method alone."""
    curve = fields["curve"]
    if fields["method"] != "discrete":
        return fields
    if curve.atom_times.size == 0:
        raise ValueError("a discrete fit needs atom_times")
    return fields | {"curve": DiscreteCurve(*curve.__reduce__()[1])}
