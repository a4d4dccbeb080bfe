"""Whether the data themselves show wear, or early failures, whatever shape was assumed."""

import numpy as np

from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.decisions.weibull import compare_weibull
from pyhazshape.inference.trends.finding import Trends, trends_in

# Standard errors, for each of up to four pieces.
_SURE = 2.5
#: How to give a saved fit what `shows` needs.
KEEP_DATA = "Save the fit, or its Cox model, with to_json(include_data=True)."


def shows(fit: HazardFit, rise: bool) -> bool | None:
    """Whether the hazard surely rises somewhere, or falls; None if that cannot be told.

    The trends see a turn at any age. From fewer failures, a Weibull's shape sees a steady slope,
    and a piece of the broken line that tests it sees one at either end.
    """
    found = attempt(lambda: trends_in(sample_of(fit).spacings()))
    if isinstance(found, Trends) and (found.rises if rise else found.falls):
        return True
    if isinstance(weibull := attempt(compare_weibull, fit), Unavailable):
        return None if isinstance(found, Unavailable) else False
    if weibull.shape_low > 1 if rise else weibull.shape_high < 1:
        return True
    line, sign = weibull.broken, 1 if rise else -1
    return line is not None and bool((sign * np.log(line.slopes) > _SURE * line.errors).any())


def lacks_data(fit: HazardFit) -> bool:
    """Whether the fit, or the model that predicted it, was saved without its data."""
    return isinstance(attempt(sample_of(fit).rows, "trends"), Unavailable)
