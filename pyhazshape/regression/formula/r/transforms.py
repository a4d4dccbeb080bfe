"""R's ``ns`` and ``cut``, and the summaries of a column, such as ``mean``."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.regression.formula.categories import Category, Contrast
from pyhazshape.regression.formula.options import (
    COUNT,
    FLAG,
    NUMBERS,
    Kind,
    are_numbers,
    is_number,
    optional,
)
from pyhazshape.regression.formula.r import numerics
from pyhazshape.regression.formula.r.labels import NAMES
from pyhazshape.regression.formula.transforms import ENDS, BadRowsError, Transform

_BREAKS = Kind(
    "a number of intervals, or a list of their ends, such as c(0, 60, Inf)",
    lambda value: (
        len({*value}) == len(value) > 1
        and all(isinstance(x, int | float) and x == x for x in value)
        if isinstance(value, list)
        else isinstance(value, int) and value > 1
    ),
)
_SUMMARIES: dict[str, Any] = {
    "mean": numerics.mean,
    "median": np.median,
    "sd": numerics.sd,
    "min": np.min,
    "max": np.max,
}
OPTIONS: dict[str, dict[str, Kind]] = {
    "ns": {
        "df": optional(COUNT),
        "knots": optional(NUMBERS),
        "intercept": FLAG,
        "Boundary.knots": optional(ENDS),
    },
    "cut": {
        "breaks": _BREAKS,
        "labels": optional(Kind(NAMES.words, lambda value: value is False or NAMES.holds(value))),
        "include.lowest": FLAG,
        "right": FLAG,
        "dig.lab": COUNT,
        "ordered_result": FLAG,
    },
    **{name: {"na.rm": FLAG} for name in _SUMMARIES},
}


@dataclass(frozen=True)
class RTransform(Transform):
    """Its state is one list of `numbers`: a spline's knots, the ends of intervals, or a summary."""

    @property
    def width(self) -> int:
        options = self.options
        if self.name == "cut":
            return (
                len(ends) - 1 if isinstance(ends := options.get("breaks", 0), list) else int(ends)
            )
        if self.name != "ns":
            return 1
        least = 1 + bool(options.get("intercept"))
        if options.get("knots") is not None:
            return len(options["knots"]) + least
        return max(int(options.get("df") or 0), least)

    @property
    def learns(self) -> bool:
        return not isinstance(self.options.get("breaks"), list)

    def could_have_learnt(self, state: dict[str, Any]) -> bool:
        if not self.learns:
            return not state
        size = {"cut": self.width + 1, "ns": self.width + 1 - bool(self.options.get("intercept"))}
        numbers = state.get("numbers")
        return (
            len(state) == 1
            and are_numbers(numbers)
            and len(numbers) == size.get(self.name, 1)
            and numbers == sorted(numbers)
        )

    def _computed(self, numbers: Floats, state: dict[str, Any], rows: Any) -> Any:
        if not self.learns:
            return self._cut(numbers, np.sort(self.options["breaks"]))
        if not state:
            state["numbers"] = np.array(self._learnt(numbers), np.float64, ndmin=1)
        known = state["numbers"]
        if self.name == "ns":
            return _natural_spline(numbers, known, bool(self.options.get("intercept")))
        return self._cut(numbers, known) if self.name == "cut" else known[0]

    def _learnt(self, numbers: Floats) -> Any:
        options, low, high = self.options, numbers.min(), numbers.max()
        if self.name in _SUMMARIES:
            if not is_number(found := float(_SUMMARIES[self.name](numbers))):
                raise ValueError(f"its {self.name} is not finite")
            return found
        if self.name == "cut":
            if "breaks" not in options:
                raise ValueError("it needs breaks, as in cut(age, c(0, 60, Inf))")
            ends = np.linspace(low, high, self.width + 1)
            ends[[0, -1]] += np.array([-1, 1]) * (high - low) / 1000
            return ends
        low, high = sorted(options.get("Boundary.knots") or (low, high))
        if (inner := options.get("knots")) is None:
            shares = np.linspace(0, 1, self.width + 1 - bool(options.get("intercept")))[1:-1]
            inner = np.quantile(numbers[(numbers >= low) & (numbers <= high)], shares)
        if not all(low < knot < high for knot in (*inner, (low + high) / 2)):
            raise ValueError(
                "a knot lies at or past an end of the data: give fewer, or other knots"
            )
        return [low, *sorted(inner), high]

    def _cut(self, numbers: Floats, ends: Floats) -> Any:
        options, right = self.options, self.options.get("right", True)
        places = ends.searchsorted(numbers, "left" if right else "right") - 1
        closed = 0 if right else -1
        if options.get("include.lowest"):
            places[numbers == ends[closed]] = closed % self.width
        if (outside := (places < 0) | (places >= self.width)).any():
            remedy = "let them reach from -Inf to Inf, or remove such rows, as R would"
            raise BadRowsError(numbers, outside, "lies outside the breaks", remedy)
        if (names := options.get("labels")) is False:
            return places + 1.0
        if names is None:
            texts = _spelled(ends, options.get("dig.lab", 3))
            names = [("({},{}]" if right else "[{},{})").format(*pair) for pair in pairwise(texts)]
            if options.get("include.lowest"):
                names[closed] = f"[{names[closed][1:-1]}]"
        if len(names) != self.width:
            raise ValueError(f"it needs a label for each of its {self.width} intervals")
        contrast = Contrast("contr.poly") if options.get("ordered_result") else None
        return Category(np.array(names, object)[places], contrast, order=[*dict.fromkeys(names)])


def _spelled(ends: Floats, digits: int) -> list[str]:
    """With as many digits as tell them apart."""
    for more in range(min(digits, 17), 18):
        texts = [f"{end:.{more}g}".replace("inf", "Inf") for end in ends.tolist()]
        if len({*texts}) == len(texts):
            break
    return texts


def _natural_spline(x: Floats, knots: Floats, intercept: bool) -> dict[int, Floats]:
    """Cubic B-splines, combined so that they go on as straight lines past the outer knots.

    The combinations are the last columns of Q in the QR factors of those two constraints.
    """
    from scipy.interpolate import BSpline  # It is slow to load.

    padded = np.pad(knots, 3, "edge")
    basis = np.eye(padded.size - 4)[:, 0 if intercept else 1 :]
    bends = BSpline(padded, basis, 3)(knots[[0, -1]], 2)
    spline = BSpline(padded, basis @ np.linalg.qr(bends.T, "complete")[0][:, 2:], 3)
    inner = x.clip(knots[0], knots[-1])
    values = spline(inner) + spline(inner, 1) * (x - inner)[:, None]
    return dict(enumerate(values.T, 1))
