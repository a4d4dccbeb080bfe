"""What a fit rests on. Each kind of data answers the same questions, or says why it cannot."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NoReturn
from weakref import ref

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.wording import count_text, figure, percent
from pyhazshape.samples import crude, spacings
from pyhazshape.samples.cells import Counts
from pyhazshape.samples.grouped import Grouped
from pyhazshape.samples.lifetimes import Lifetimes, from_columns
from pyhazshape.samples.rates import Rates, deaths_text
from pyhazshape.samples.risk_table import Intervals, RiskTable, risk_table, table_of_rates
from pyhazshape.samples.spacings import Spacings
from pyhazshape.samples.ties import Lattice, roundings_of, too_coarse

#: What an estimator makes of a sample's data, and the same for data that are drawn again.
Estimator = Callable[[Any], Any]
Resampler = Callable[[np.random.Generator], Any]


class Sample:
    """The questions, with the answers for a fit that was saved without its data.

    A `feature` names what is asking, for the message if there is no answer.
    """

    #: What messages call such data.
    words = "lifetimes"
    #: Whether the age of each failure is known, and whether a raw rate is at each age.
    exact, has_raw_rates = True, True
    #: The rows that each bound of an interval must fit again, where no formula gives it.
    rows_to_refit = 0
    #: The lifetimes, for a caller that can do without them.
    units: Lifetimes | None = None

    @property
    def table(self) -> RiskTable | None:
        return None

    def counts(self) -> tuple[float, float, float]:
        """The units, those that failed, and those that were censored: NaN where not known."""
        return math.nan, math.nan, math.nan

    def describe(self) -> list[str]:
        """A sentence on what was read."""
        return []

    def on_rounding(self) -> list[str]:
        """A sentence on how the times were read, where that matters."""
        return []

    def demonstrated(self, level: float, unit: str | None) -> list[str]:
        """If no unit failed, a sentence with the survival that the test has shown."""
        return []

    def lifetimes(self, feature: str) -> Lifetimes:
        saving = naming.either("to_json(include_data=True)", "--save-data")
        raise Unavailable(
            f"{naming.name(feature)} needs the lifetimes, which this fit does not hold",
            f"fit them again, and save with {saving}",
        )

    def rows(self, feature: str) -> tuple[Lifetimes | Rates, Floats | None]:
        """The data, and where their risks differ from the fitted unit's, the log of each ratio."""
        return self.lifetimes(feature), None

    def as_units(self, feature: str) -> Lifetimes:
        """Units that say as much as the data do, so that several samples can be pooled."""
        return self.lifetimes(feature)

    def spacings(self) -> Spacings:
        """The failures on the clock of the total time on test, for the trends."""
        return as_sample(self.lifetimes("trends")).spacings()

    def to_fit(self, pinpointed: bool) -> RiskTable:
        """The table that a hazard is fitted to. If `pinpointed`, rounded times are no spans."""
        return self.table or as_sample(self.lifetimes("check_shape")).to_fit(pinpointed)

    def counted(self) -> RiskTable:
        """`to_fit`, with each unit counted as one whatever its risk."""
        return self.table or self.to_fit(pinpointed=False)

    def counts_units(self, feature: str) -> bool:
        """Whether its weights are whole, so that they say how much the data vary."""
        data, _ = self.rows(feature)
        return isinstance(data, Rates) or not (data.counts % 1).any()

    @property
    def is_prediction(self) -> bool:
        """Whether it rests on a Cox model, and so on the error of its coefficients too."""
        return False

    def baseline(self) -> tuple[Any, Prediction, float] | None:
        """For a prediction that has its Cox model: the baseline fit, what that rests on, and the
        unit's risk."""
        return None

    def to_smooth(self) -> list[Counts]:
        """What the smooth hazard is fitted to: one entry for each likely reading of tied times."""
        return Counts.readings(self.to_fit(pinpointed=False), self.counted())

    def grouped(self) -> Grouped | None:
        """What an interval needs that assumes no shape; None if the data allow none."""
        return as_sample(self.lifetimes("confidence_interval")).grouped()

    @property
    def is_coarse(self) -> bool:
        """Whether its times were rounded so coarsely that the way of rounding matters."""
        return False

    def unrounded(self) -> list[Lifetimes]:
        """The `rows` as spans, under each way in which they may have been rounded."""
        return []

    def crude_rates(self, steps: Floats | None) -> tuple[Floats, Floats]:
        """Edges of spans of age, and the rate in each; or its chance at these discrete `steps`."""
        return np.empty(0), np.empty(0)

    def resampler(self, estimator: Estimator, feature: str) -> Resampler:
        data = self.lifetimes(feature)
        data.refuse_fractional_weights(feature)
        return partial(_refit, estimator, partial(with_units_redrawn, _distinct_rows(data)))


class Prediction(Sample):
    """A Cox model's prediction. Without its model, as after saving, it has no answers."""

    def lifetimes(self, feature: str) -> NoReturn:
        raise Unavailable(
            f"{naming.name(feature)} needs the lifetimes of one sample, and this is a Cox model's "
            "prediction. Its intervals come from the model",
            "save that, and predict from it",
        )

    @property
    def is_prediction(self) -> bool:
        return True

    @property
    def assumes_shape(self) -> bool:
        return True

    def inflation(self, age: float) -> float:
        """By how much clusters or weights raise the variance of the baseline up to this age."""
        return 1.0

    def errors(self, t: Floats, given: float | None) -> tuple[Floats, Floats, Floats]:
        """At each time: the cumulative hazard since the age `given`, what one more failure would
        add to it, and the variance that the coefficients give its logarithm."""
        self.lifetimes("confidence_interval")


@dataclass(frozen=True, eq=False)
class Units(Sample):
    """Units with their ages at failure or censoring. A `weighted` table counts their risks."""

    data: Lifetimes
    weighted: RiskTable | None = None

    @property
    def units(self) -> Lifetimes:  # type: ignore[override]
        return self.data

    @property
    def options(self) -> dict[str, Any]:
        """What a fit must keep, to read its data in this way again."""
        return {}

    @cached_property
    def table(self) -> RiskTable:
        return risk_table(self.data)

    @cached_property
    def ordered(self) -> RiskTable:
        """The risk table of whole units, in which the order of the failures is known."""
        self.data.refuse_fractional_weights("trends")
        if self.data.n_events > 2**53:
            raise Unavailable("trends need weights that count units, and these add up to over 9e15")
        return self._in_order()

    @cached_property
    def readings(self) -> list[Lattice]:
        """How the times may have been rounded. Ties show the step, but not the way."""
        return roundings_of(self.table) if self.exact else []

    def counts(self) -> tuple[float, float, float]:
        return self.data.n, self.data.n_events, self.data.count(~self.data.event)

    def describe(self) -> list[str]:
        return [f"Units read: {count_text(self.data.n, self.data.n_events)}."]

    def on_rounding(self) -> list[str]:
        if not self.is_coarse:
            return []
        ways = f"{naming.option('rounding', 'up')}, or down or nearest"
        return [
            f"The times look rounded to steps of {figure(self.readings[0].unit, None, 6)}. The "
            "intervals for the lives allow for that, but the curve takes the times as written, and "
            f"may be half a step off: if you know the way, give {ways}."
        ]

    def demonstrated(self, level: float, unit: str | None) -> list[str]:
        """That is the binomial bound, at the age that half of the units were watched up to."""
        data = self.data
        watched = data.counts * (data.entry is None or data.entry == 0)
        if data.n_events or not watched.any() or (watched % 1).any():
            return []
        age = -float(np.quantile(-data.time, 0.5, weights=watched, method="inverted_cdf"))
        units = watched @ (data.time >= age)
        least = (1 - level) ** (1 / units)
        return [
            f"No unit failed, and {units:,.0f} reached {figure(age, unit, 6)}. So with "
            f"{percent(level)} confidence, at least {percent(least, 4)} survive to that age (the "
            "exact one-sided bound)."
        ]

    def lifetimes(self, feature: str) -> Lifetimes:
        return self.data

    def spacings(self) -> Spacings:
        return self._spacings

    @cached_property
    def _spacings(self) -> Spacings:
        return spacings.of_lifetimes(self.ordered, not self.exact, self.weighted)

    def to_fit(self, pinpointed: bool) -> RiskTable:
        return self.weighted or self.table

    def grouped(self) -> Grouped | None:
        return Grouped.of_times(self.table, self.readings)

    def crude_rates(self, steps: Floats | None) -> tuple[Floats, Floats]:
        if self.table.intervals is None:
            return crude.of_failures(self.table, steps)
        return crude.of_intervals(self.table, self.table.intervals)

    @property
    def is_coarse(self) -> bool:
        return bool(self.readings) and too_coarse(self.table.failures)

    def unrounded(self) -> list[Lifetimes]:
        return [one.spans(self.data, whole_cells=True) for one in self.readings]

    def _in_order(self) -> RiskTable:
        return self.table


class Inspected(Units):
    """Units of which some are known only to have failed between two ages."""

    words = "inspection data"
    exact, has_raw_rates = False, False

    @property
    def rows_to_refit(self) -> int:  # type: ignore[override]
        return len(self.data) * (self._visits is None)

    @cached_property
    def _visits(self) -> Floats | None:
        """The ages of the inspections, unless one lies inside the interval of a failure."""
        data = self.data
        ages = np.unique(
            np.concatenate([data.time, data.ends, [] if data.entry is None else data.entry])
        )
        return (
            None
            if (ages.searchsorted(data.ends) - ages.searchsorted(data.time) > 1).any()
            else ages
        )

    def grouped(self) -> Grouped | None:
        if self._visits is None:
            return None
        data = self.data
        table = risk_table(from_columns(data.ends, data.event, data.entry, data.weights))
        return Grouped.of_spans(table.with_times(self._visits))

    def _in_order(self) -> RiskTable:
        """Failures between common inspections count as ties at the later one."""
        data, ages = self.data, self._visits
        if ages is None:
            raise Unavailable(
                "trends need the order of the failures, which inspections at different ages do "
                "not give",
                "name the shape that you can defend, and compare its survival with the data",
            )
        # A unit last seen at one age may have been at risk for any part of the way to the next.
        later = ages[np.minimum(ages.searchsorted(data.time) + 1, ages.size - 1)]
        return risk_table(from_columns(later, data.event, data.entry, data.weights))


@dataclass(frozen=True, eq=False)
class RateTable(Sample):
    """Deaths and exposures by age. It does not say how many lives were watched."""

    data: Rates
    words = "a table of rates"
    exact = False

    @cached_property
    def table(self) -> RiskTable:
        return table_of_rates(self.data)

    def counts(self) -> tuple[float, float, float]:
        return math.nan, self.data.n_events, math.nan

    def describe(self) -> list[str]:
        return [f"Deaths read: {deaths_text(self.data.n_events, self.data)}."]

    def lifetimes(self, feature: str) -> Lifetimes:
        raise Unavailable(
            f"{naming.name(feature)} needs lifetimes, and this is a fit to a table of rates"
        )

    def rows(self, feature: str) -> tuple[Rates, None]:
        return self.data, None

    def as_units(self, feature: str) -> Lifetimes:
        """Each band has entrants of its own, who die within it or are censored at its end."""
        rates, table = self.data, self.grouped().table
        entrants = table.at_risk[table.time.searchsorted(rates.end)]
        counts, ends = np.append(rates.deaths, entrants - rates.deaths), np.tile(rates.end, 2)
        died, some = np.arange(counts.size) < rates.end.size, counts > 0
        columns: Any = (
            np.append(rates.start, rates.end),
            died,
            np.tile(rates.start, 2),
            counts,
            ends,
        )
        return from_columns(*(column[some] for column in columns))

    def spacings(self) -> Spacings:
        if (self.data.deaths % 1).any():
            raise Unavailable("trends need deaths that are counts, and some are not whole numbers")
        return spacings.of_rates(self.data)

    def to_smooth(self) -> list[Counts]:
        rates, table = self.data, self.table
        died = (rates.deaths > 0) & (rates.end > rates.start)
        bands = Intervals(rates.start[died], rates.end[died], rates.deaths[died])
        return [Counts(replace(table, failures=0 * table.failures, intervals=bands), poisson=True)]

    def grouped(self) -> Grouped:
        return Grouped.of_rates(self.table)

    def crude_rates(self, steps: Floats | None) -> tuple[Floats, Floats]:
        rates, edges = self.data, self.table.time
        heights = np.full(edges.size - 1, np.nan)
        wide = rates.end > rates.start  # Beside a huge age, a width is lost to rounding.
        heights[edges.searchsorted(rates.start[wide])] = (rates.deaths / rates.exposure)[wide]
        return edges, heights

    def resampler(self, estimator: Estimator, feature: str) -> Resampler:
        return partial(_refit, estimator, self._with_poisson_deaths)

    def _with_poisson_deaths(self, rng: np.random.Generator) -> Rates:
        return replace(self.data, deaths=rng.poisson(self.data.deaths).astype(np.float64))


def as_sample(data: Lifetimes | Rates | str | None) -> Sample:
    """A text in place of the data is the reason why a group has none."""
    if isinstance(data, Rates):
        return RateTable(data)
    return of_units(data) if isinstance(data, Lifetimes) else Sample()


def of_units(data: Lifetimes) -> Units:
    """While one sample of these data is in use, all callers share it and its tables."""
    sample: Units | None = data._sample() if data._sample else None
    if sample is None:
        sample = (Units if data.right is None else Inspected)(data)
        object.__setattr__(data, "_sample", ref(sample))
    return sample


def with_units_redrawn(data: Lifetimes, rng: np.random.Generator) -> Lifetimes:
    """`rows_kept` of the result tells which rows were drawn."""
    counts = rng.multinomial(int(data.n), data.counts / data.n).astype(np.float64)
    return from_columns(data.time, data.event, data.entry, counts, data.right)


def _distinct_rows(data: Lifetimes) -> Lifetimes:
    """Equal rows pooled and in order, so that neither weights nor row order affect a seed."""
    columns = [
        column for column in (data.time, data.event, data.entry, data.right) if column is not None
    ]
    _, first, index = np.unique(
        np.column_stack(columns), axis=0, return_index=True, return_inverse=True
    )
    return data.take(first, weights=np.bincount(index.ravel(), data.weights))


def _refit(estimator: Estimator, draw: Resampler, rng: np.random.Generator) -> Any:
    return estimator(draw(rng))
