"""Deaths with their central exposure at each age, as actuaries and demographers keep them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.checks import (
    Floats,
    as_counts,
    as_non_negative,
    int_if_whole,
    read_only,
    refuse_data,
)
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import note
from pyhazshape.samples.arguments import aligned
from pyhazshape.samples.plans import age_intervals
from pyhazshape.samples.rounding import tied

IF_NO_EXPOSURE = "deaths need time at risk, so correct it, or merge that row with its neighbour"


@dataclass(frozen=True, eq=False)
class Rates:
    """The `deaths`, and the time lived, in disjoint and ordered intervals ``[start, end)``."""

    start: Floats
    end: Floats
    deaths: Floats
    exposure: Floats

    time_name = "Age"

    def __post_init__(self) -> None:
        read_only(*vars(self).values())

    @property
    def n_events(self) -> float:
        return int_if_whole(self.deaths.sum())

    #: Such a table does not say how many lives were watched, only how many ended.
    n = n_events


def rate_table(age: ArrayLike, deaths: ArrayLike, exposure: ArrayLike, width: ArrayLike) -> Rates:
    """Check the columns. Rows of one age are added up, and those with no exposure are no rows."""
    age, deaths, exposure, width = aligned(age=age, deaths=deaths, exposure=exposure, width=width)
    starts = tied(as_non_negative("age", age))
    died = as_counts("deaths", deaths, starts.size)
    lived = as_non_negative("exposure", exposure, starts.size)
    refuse_data("exposure", lived, (lived == 0) & (died > 0), "is 0", IF_NO_EXPOSURE)
    if not lived.any():
        raise Unavailable("exposure is empty or all 0: at least one age needs time at risk")
    widths, ends = age_intervals(starts, width, exposures=True)
    _, first, index = np.unique(starts, return_index=True, return_inverse=True)
    remedy = "rows of one age are added up, so give them one width, or fit them apart"
    refuse_data("width", widths, ~np.isclose(widths, widths[first][index]), "differs", remedy)
    starts, ends = starts[first], ends[first]
    died, lived = (np.bincount(index, column).astype(np.float64) for column in (died, lived))
    starts, ends, died, lived = (column[lived > 0] for column in (starts, ends, died, lived))
    if np.isinf(ends[-1]):
        # Under a level rate, the mean age of that exposure is then the middle of the interval.
        ends[-1] = starts[-1] + 2 * lived[-1] / max(died[-1], 1.0)
        if not died[-1] and starts.size > 1:
            ends[-1] = starts[-1] + ends[-2] - starts[-2]
        message = f"the open last interval is taken to run from {starts[-1]:g} to {ends[-1]:.4g}"
        note(message, "open-interval")
    return Rates(starts, ends, died, lived)


def deaths_text(deaths: float, rates: Rates | None) -> str:
    """Such as "82 in an exposure of 6,531.9"."""
    exposure = "" if rates is None else f" in an exposure of {rates.exposure.sum():,.10g}"
    return f"{deaths:,.10g}{exposure}"
