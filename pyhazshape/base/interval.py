"""A confidence interval, or the reason why there is none."""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from pyhazshape.base.checks import check_choice
from pyhazshape.base.wording import figure, percent, span_text

Side = Literal["both", "lower", "upper"]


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

    def text(self, form: Callable[[float], str] = figure, kind: str = "") -> str:
        """What follows an estimate, such as " (95% interval 3 to 5)"; or nothing."""
        if self.confidence is None or math.isnan(self.low):
            return ""
        span = span_text(self.low, self.high, form)
        return f" ({kind}{percent(self.confidence)} interval {span})"


class Limits(NamedTuple):
    """Which confidence limits are wanted, as `confidence_interval` takes it."""

    side: Side | str = "both"
    exact: bool = False

    @property
    def words(self) -> str:
        """What goes before "95% interval"."""
        return ("exact " if self.exact else "") + ("" if self.side == "both" else "one-sided ")

    def two_sided(self, level: float) -> float:
        """The level of the interval whose limit on this side has the confidence `level`."""
        check_choice("side", self.side, get_args(Side))
        if self.side == "both":
            return level
        if level < 0.5:
            raise ValueError(f"a one-sided bound needs a confidence of 0.5 or more, not {level:g}")
        return round(2 * level - 1, 14)


BOTH_SIDES = Limits()
