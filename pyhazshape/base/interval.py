"""A confidence interval, or the reason why there is none."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pyhazshape.base.wording import figure, percent, span_text


class Interval(NamedTuple):
    """Bounds, as numbers or as arrays. Where they are NaN, `reason` says why."""

    low: Any = math.nan
    high: Any = math.nan
    confidence: float | None = None
    method: str = ""
    reason: Any = ""

    def holding(self, estimate: Any) -> tuple[Any, Any]:
        """The bounds, widened to hold an `estimate` wherever there are both."""
        return np.where(estimate < self.low, estimate, self.low), np.where(
            estimate > self.high, estimate, self.high
        )

    def text(self, form: Callable[[float], str] = figure) -> str:
        """What follows an estimate, such as " (95% interval 3 to 5)"; or nothing."""
        if self.confidence is None or math.isnan(self.low):
            return ""
        return f" ({percent(self.confidence)} interval {span_text(self.low, self.high, form)})"
