"""The result of every hazard estimator."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.checks import Floats, Seed, as_floats, refuse
from pyhazshape.base.files import write_atomically
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import count_text
from pyhazshape.curves import lifetime, saved, summary
from pyhazshape.curves import tail as tails
from pyhazshape.curves.discrete import DiscreteCurve
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.curves.tail import Tail
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.rates import Rates, deaths_text
from pyhazshape.samples.rounding import typed_onto
from pyhazshape.samples.sample import Prediction, Sample, as_sample

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HazardFit:
    """A fitted hazard: immutable, picklable, and saved exactly by `to_json`.

    The curve methods take a number or an array and return the same. Where the data do not
    determine a curve it is NaN; ``extrapolate=True`` continues the last piece, never below 0.

    Attributes
    ----------
    shape : str
        The shape that was assumed.
    method : str
        The estimator: "mle", "least-squares", "discrete", "rates", "ifra-isotonic" or "ifra-mle";
        or "cox" for a prediction, whose counts and log-likelihood are those of its baseline.
    n, n_events : number
        Units and failures, counted with their weights. For a table of rates, both are its deaths.
    log_likelihood : float
        With the terms of the atoms. Shapes that differ in their atoms cannot be compared by it.
    antimode : float or None
        Where the hazard is lowest: the middle of a flat bottom, or the value that was fixed.
        A monotone shape has it at an end of `domain`. None for shapes without one.
    optimality_gap : float
        A proven bound on the distance to the best criterion: 0 for closed forms, and NaN where
        none is known.
    converged : bool
    n_iterations : int
    notes : tuple of str
        What a reader of this fit should know.
    settings : tuple of (str, value)
        `options`, as pairs.
    data : Lifetimes or None
        What was fitted. None after loading a fit that was saved without its data.
    rates : Rates or None
        What `fit_rates` fitted, in place of `data`.
    uncertainty : Prediction or None
        What a prediction of `CoxFit` holds in place of `data`. `to_json` does not keep it.
    curve : HazardCurve
        The pieces and the atoms.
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

    @property
    def knots(self) -> Floats:
        """The times, in order, at which the hazard bends or jumps."""
        return self.curve.knots

    @property
    def mode(self) -> float | None:
        """Where a unimodal hazard is highest: the middle of its top piece. Otherwise None."""
        return float(np.mean(self.curve.top_step())) if shape_of(self).has_hump else None

    @property
    def domain(self) -> tuple[float, float]:
        """The first and last time at which the data speak."""
        return self.curve.start, self.curve.end

    @property
    def tail(self) -> Tail:
        """The `edge`, and the level hazard that decisions assume beyond it."""
        if self.known_tail is not None:
            return self.known_tail
        if (table := sample_of(self).table) is None:  # Saved by a release that kept no tail.
            return tails.guessed(self.curve, self.n, self.n_events)
        exact = table.intervals is None and not self.curve.discrete
        return tails.of_table(self.curve, table, shape_of(self).is_level, exact)

    @property
    def edge(self) -> float:
        """The age beyond which the data are too thin for a decision: that which only 10 units
        reached, or for a hazard that rises, the last with a few failures after it."""
        return self.tail.edge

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
        """The failure rate at `t`, infinite once the survival is 0.

        For a discrete fit it is the chance of failing at `t` for a unit that gets there.
        """
        return self._at(t, self.curve.hazard, extrapolate)

    def cumulative_hazard(self, t: ArrayLike, *, extrapolate: bool = False) -> Any:
        """``-log survival(t)``: the integral of the hazard, plus ``-log(1 - p)`` for each atom."""
        return self._at(t, self.curve.cumulative_hazard, extrapolate)

    def survival(
        self, t: ArrayLike, *, given: ArrayLike | None = None, extrapolate: bool = False
    ) -> Any:
        """The chance of outliving the age `t`, for a unit that has outlived the age `given`: by
        default, one that reached the start of `domain`. Arrays of both are broadcast."""
        if given is None:
            return self._at(t, self.curve.survival, extrapolate)
        times, ages = _with_ages("t", t, given)
        spent = self._spent(ages, extrapolate)
        later = self.cumulative_hazard(np.maximum(times, ages), extrapolate=extrapolate)
        return _plain(np.exp(spent - later))

    def density(self, t: ArrayLike, *, extrapolate: bool = False) -> Any:
        """The density of the lifetime apart from its atoms; for a discrete fit, the mass at `t`."""
        return self._at(t, self.curve.density, extrapolate)

    def quantile(
        self, p: ArrayLike, *, given: ArrayLike | None = None, extrapolate: bool = False
    ) -> Any:
        """The first age by which a share `p` has failed, of the units that outlived the age `given`
        if there is one. ``quantile(0.1)`` is the B10 life."""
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
        """The mean life that is left to a unit that has outlived `age`.

        It is NaN unless the survival reaches 0 within the data, or `extrapolate` is set.
        """
        ages, curve = _ages("age", age), self.curve.extended(extrapolate)
        return self._at(ages, partial(lifetime.residual_mean, curve), extrapolate)

    def restricted_mean(self, t: ArrayLike, *, extrapolate: bool = False) -> Any:
        """The mean of ``min(lifetime, t)``, for a unit that reached the start of `domain`."""
        curve = self.curve.extended(extrapolate)
        return self._at(t, partial(lifetime.restricted_mean, curve), extrapolate)

    def sample(self, size: int | tuple[int, ...], rng: Seed = None) -> Floats:
        """Draw lifetimes.

        A draw that outlives the data follows the last piece, as with ``extrapolate=True``. It
        is infinite if that piece is, or falls to, 0.
        """
        levels = np.random.default_rng(rng).standard_exponential(size)
        return lifetime.time_at_level(self.curve.extended(True), levels.ravel(), True).reshape(
            levels.shape
        )

    def to_frame(self, t: ArrayLike | None = None, *, extrapolate: bool = False) -> pd.DataFrame:
        """The four curves at `t`: by default at the knots, the atoms and 101 even times."""
        import pandas as pd

        times = self.curve.landmarks() if t is None else as_floats("t", t).ravel()
        names = ("hazard", "cumulative_hazard", "survival", "density")
        curves = {name: getattr(self, name)(times, extrapolate=extrapolate) for name in names}
        return pd.DataFrame({"time": times} | curves)

    def to_json(
        self, path: str | os.PathLike[str] | None = None, *, include_data: bool = False
    ) -> str:
        """This fit as strict JSON, also written atomically to `path` if one is given.

        The lifetimes are left out unless `include_data` is set. Intervals, the bootstrap and
        the data in plots need them.
        """
        if include_data and self.method == "cox":
            self.require_data("include_data")
        document = saved.as_document(self)
        if include_data and self.rates is not None:
            document["rates"] = {name: part.tolist() for name, part in vars(self.rates).items()}
        elif include_data:
            document["data"] = saved.dump_data(self.data)
        text = json.dumps(document, allow_nan=False)
        if path is not None:
            write_atomically(path, text + "\n")
        return text

    @classmethod
    def from_json(cls, text: str | bytes | os.PathLike[str]) -> HazardFit:
        """Restore a fit from the text that `to_json` gave, or from the path that it wrote."""
        return cls(**saved.load_with(_loaded, text))

    def plot(self, kind: str = "hazard", ax: Axes | None = None, **options: Any) -> Axes:
        """Draw one curve; `pyhazshape.plotting.plot_fit` lists the kinds and options."""
        return draw("plot_fit", self, kind, ax, **options)

    def require_data(self, feature: str) -> Lifetimes:
        """The fitted lifetimes, or `Unavailable` saying that `feature` needs them."""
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


def checked(fit: object) -> HazardFit:
    """`fit`, or a TypeError."""
    if not isinstance(fit, HazardFit):
        hint = ": use model.predict(unit)" if hasattr(fit, "predict") else ""
        raise TypeError(f"fit must be a HazardFit, not {type(fit).__name__}{hint}")
    return fit


def shape_of(fit: HazardFit) -> Shape:
    """The fit's shape, with the options that it was given."""
    return Shape.of(fit.shape, fit.options.get("degree"), fit.options.get("antimode"))


def sample_of(fit: HazardFit) -> Sample:
    if fit.method == "cox":
        return fit.uncertainty or Prediction()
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
