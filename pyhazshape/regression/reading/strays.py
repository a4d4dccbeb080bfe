"""Values of a covariate that look wrong: codes for a missing value, and values far from the
rest."""

import re
from collections.abc import Mapping

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats
from pyhazshape.base.notes import doubt
from pyhazshape.base.wording import figure, rows_text
from pyhazshape.regression.formula.design import Design
from pyhazshape.tables.frames import Column

_CODE = re.compile(r"-1|-?(9+|99+[0-8]|88+|77+)(\.9+)?")
# How far past the other rows a value must lie, in their ranges: a code, any value, and a new unit.
_FAR_CODE, _FAR, _FAR_UNIT = 1.0, 10.0, 0.5


def ranges_of(design: Design, cells: Mapping[str, Column]) -> dict[str, list[float]]:
    """The least and the greatest value of each column of numbers. Strays are warned of."""
    plain, ranges = {factor.column for factor in design.parsed.factors.values()}, {}
    for name in (name for name, labels in design.columns.items() if labels is None):
        if (known := cells[name].dropna()).empty:
            continue
        numbers = known.to_numpy()
        ranges[name] = [float(numbers.min()), float(numbers.max())]
        for sign in (1, -1):
            # A column that is only ever transformed, as by a logarithm, may well have a long tail.
            if (far := _strays(sign * numbers, sign, name in plain)).any():
                rest = numbers[~far]
                doubt(
                    f"{rows_text(known.index[far])}, column {name!r}: {numbers[far][0]:.10g} "
                    f"lies far from all the other values, {figure(rest.min(), None, 6)} to "
                    f"{figure(rest.max(), None, 6)}, and such rows can settle the coefficient "
                    "alone. If it is a slip, correct it. If it stands for a missing value, make it "
                    f"a blank, and use {naming.option('drop_missing', True)}",
                    "outlier",
                )
    return ranges


def _strays(numbers: Floats, sign: int, any_value: bool) -> Flags:
    """The rows above a wide gap, below which are most rows and at least two values."""
    low, top, far = numbers.min(), numbers.max(), np.zeros(numbers.size, bool)
    if _CODE.fullmatch(f"{sign * top:.10g}") and (rest := numbers[numbers < top]).size:
        span, gap = rest.max() - low, top - rest.max()
        # Beside many values that are all 0 or more, a negative code needs no gap.
        lone = sign < 0 and rest.max() <= 0 and top > 1 and rest.size >= 20
        if span and 2 * rest.size > numbers.size and (gap > _FAR_CODE * span or lone):
            return np.asarray(numbers == top)
    some = numbers[:: numbers.size // 1000 + 1]
    bottom, usual = np.quantile(some, [0.1, 0.9])
    if not any_value or numbers.size < 20 or top - usual <= _FAR * (usual - bottom):
        return far
    upper = np.append(numbers[numbers <= usual].max(), np.sort(numbers[numbers > usual]))
    gaps = np.flatnonzero((np.diff(upper) > _FAR * (upper[:-1] - low)) & (upper[:-1] > low))
    return numbers > upper[gaps[0]] if gaps.size else far


def doubt_far_units(design: Design, cells: Mapping[str, Column]) -> Flags:
    """Warn of new units that lie far outside the fitted range, and flag them."""
    found = []
    for name, (low, high) in (design.ranges or {}).items():
        numbers, reach = cells[name].to_numpy(), _FAR_UNIT * (high - low)
        found.append(far := (numbers < low - reach) | (numbers > high + reach))
        if far.any():
            doubt(
                f"{rows_text(cells[name].index[far])}, column {name!r}: {numbers[far][0]:.10g} "
                f"lies far outside the fitted range, {figure(low, None, 6)} to "
                f"{figure(high, None, 6)}. Check the value and its unit, since the data say "
                "nothing of such units",
                "outside-range",
            )
    return np.asarray(np.any(found, axis=0))
