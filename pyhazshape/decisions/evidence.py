"""Whether the data themselves show wear, or early failures, whatever shape was assumed."""

import numpy as np
from scipy import special

from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.decisions.weibull import compare_weibull
from pyhazshape.inference.trends.finding import Trends, trends_in

# Standard errors, for each of up to four pieces.
_SURE = 2.5
#: How to give a saved fit what `shows` needs.
KEEP_DATA = "Save the fit, or its Cox model, with to_json(include_data=True)."


def shows(fit: HazardFit, rise: bool, among: int = 1) -> bool | None:
    """Whether the hazard surely rises somewhere, or falls; None if that cannot be told.

    The trends see a turn at any age. From fewer failures, a Weibull's shape sees a steady slope,
    and a piece of the broken line that tests it sees one at either end. If it is one `among`
    several hazards that are looked at, the chance of a false finding is shared out between them.
    """
    found = attempt(lambda: trends_in(sample_of(fit).spacings(), shared_level(among)))
    if isinstance(found, Trends) and (found.rises if rise else found.falls):
        return True
    if (slopes := _slopes(fit, among)) is None:
        return None if isinstance(found, Unavailable) else False
    return ("rises" if rise else "falls") in slopes


def shared_level(among: int) -> float:
    """The confidence of the trends of one `among` several hazards. Their table ends at 99%."""
    return min(1 - 0.05 / among, 0.99)


def overall(fit: HazardFit) -> tuple[str, ...]:
    """What `shows` sees beyond the trends: "rises", "falls", both or neither."""
    return _slopes(fit) or ()


def _slopes(fit: HazardFit, among: int = 1) -> tuple[str, ...] | None:
    if isinstance(
        weibull := attempt(compare_weibull, fit, confidence=1 - 0.05 / among), Unavailable
    ):
        return None
    line = weibull.broken
    scores = np.empty(0) if line is None else np.log(line.slopes) / line.errors
    least = -special.ndtri(special.ndtr(-_SURE) / among)
    sure = {
        "falls": weibull.shape_high < 1 or (scores < -least).any(),
        "rises": weibull.shape_low > 1 or (scores > least).any(),
    }
    return tuple(verb for verb, seen in sure.items() if seen)


def lacks_data(fit: HazardFit) -> bool:
    """Whether the fit, or the model that predicted it, was saved without its data."""
    return isinstance(attempt(sample_of(fit).rows, "trends"), Unavailable)
