"""The life table of a fit."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pyhazshape.base import limits
from pyhazshape.base.checks import Floats, as_floats, as_non_negative, as_number, refuse
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import doubt
from pyhazshape.base.wording import figure
from pyhazshape.curves.ending import LITTLE, extrapolated, reported, share_remaining

if TYPE_CHECKING:
    from pyhazshape.curves.hazard_fit import HazardFit


class LifeTable(pd.DataFrame):
    """A frame that prints its `notes`, which say how the last age is closed."""

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.attrs.get("notes", ()))

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *self.notes])


def life_table(fit: HazardFit, ages: ArrayLike | None, radix: float) -> LifeTable:
    starts, shown = _ages(fit, ages), reported(fit)
    radix = as_number("radix", radix, positive=True)
    # A row has the deaths at its very first age, as a discrete lifetime or an atom puts them.
    before = np.where(starts > fit.domain[0], np.nextafter(starts, 0), -1.0)
    totals = np.nan_to_num(shown.curve.cumulative_hazard(before, True), nan=0.0, posinf=np.inf)
    with np.errstate(invalid="ignore", divide="ignore"):
        at_once = np.exp(totals - shown.cumulative_hazard(starts, extrapolate=True))
        ex = np.where(at_once > 0, at_once * shown.mean_residual_life(starts, extrapolate=True), 0)
        qx, lx = np.append(-np.expm1(-np.diff(totals)), 1.0), radix * np.exp(totals[0] - totals)
        lived = np.append(np.diff(shown.restricted_mean(starts, extrapolate=True)), np.nan)
        # Far out, that difference is lost to rounding. It is of no use to the open last row.
        each = np.where(totals < 10, lived * np.exp(totals), np.nan)
        each = np.where(np.isnan(each), ex - np.append((1 - qx[:-1]) * ex[1:], 0.0), each)
        columns = {"age": starts, "mx": qx / each, "qx": qx, "lx": lx, "dx": lx * qx, "ex": ex}
    table = LifeTable({name: column[totals < np.inf] for name, column in columns.items()})
    table.attrs["notes"] = _notes(fit, table["age"].iloc[0], table["age"].iloc[-1])
    return table


def _ages(fit: HazardFit, ages: ArrayLike | None) -> Floats:
    start, end = fit.curve.known_from, fit.domain[1]
    if ages is None:
        limits.AGES.check("the number of whole ages", end - start)
        if (whole := np.arange(math.ceil(start), math.ceil(end), dtype=np.float64)).size < 2:
            raise Unavailable(f"the data span under two whole ages, up to {end:g}", "give the ages")
        return whole
    given = as_non_negative("ages", as_floats("ages", ages).ravel())
    if not given.size:
        raise ValueError("ages is empty: leave it out, for single years")
    limits.AGES.check("the number of ages", given.size)
    refuse(
        "ages", given, np.diff(given, prepend=-1) <= 0, "is out of order", "sort them, each once"
    )
    refuse("ages", given, given < start, "is before the data", f"start at {start:g} or later")
    return given


def _notes(fit: HazardFit, first: float, last: float) -> tuple[str, ...]:
    closing = (
        f"The last row is open: all who reach {figure(last, None, 6)} die in it, so its qx is 1, "
        "and its mx is 1 / ex."
    )
    if reported(fit).curve.certain_failure < np.inf:
        return (closing,)
    closing += f" Its ex assumes that {extrapolated(fit).assumption(None)}."
    if (share := share_remaining(fit, first, fit.domain[1])) <= LITTLE:
        return (closing,)
    text = (
        f"{share:.0%} of the life expectancy at {figure(first, None, 6)} is lived after the data "
        f"end, at {figure(fit.domain[1])}, so ex is a guess"
    )
    doubt(text, "life-table-tail")
    return closing, f"{text}."
