"""`cox_zph`: the test of proportional hazards, with the scaled Schoenfeld residuals."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NoReturn

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Floats
from pyhazshape.base.notes import note
from pyhazshape.drop_in import RList, matched, takes_r_names
from pyhazshape.regression import hypotheses
from pyhazshape.regression.summary import NOT_ROBUST
from pyhazshape.survival.cox import CoxPH, Fitted, fitted_of
from pyhazshape.survival.labels import factors_of, spelled
from pyhazshape.survival.predictions import strata_names
from pyhazshape.survival.printing import pvalues, table_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CoxZph(RList):
    """The list that `cox_zph` returns."""

    def __missing__(self, key: object) -> NoReturn:
        raise KeyError(f"{key!r}: for one term, see the table, or use plot(var={key!r})")

    def plot(self, ax: Axes | None = None, *, var: int | str = 0) -> Axes:
        """Draw the effect of the term `var` against time: a spline through its residuals."""
        from pyhazshape.survival.plots import plot_effect

        return plot_effect(self, ax, self.y.columns[var] if isinstance(var, int) else var)

    def __repr__(self) -> str:
        return table_text(self.table.assign(p=pvalues(self.table["p"], 2)))


@takes_r_names
def cox_zph(
    fit: CoxPH,
    transform: Literal["km", "rank", "identity", "log"] | str = "km",
    terms: bool = True,
    *,
    global_: bool = True,
) -> CoxZph:
    """Test whether the effects in a Cox model change over time, as R's ``cox.zph`` does.

    Parameters
    ----------
    fit : a model from `coxph`
        The model.
    transform : {"km", "rank", "identity", "log"}, optional
        The scale of time on which a trend is sought.
    terms, global_ : bool, optional
        Whether to test each term, and not each coefficient; and whether to test all together too.

    Returns
    -------
    dict
        The `table` of `chisq`, `df` and `p`. For each failure, its `time`, the transformed time
        `x`, and the scaled Schoenfeld residuals `y`, whose variance is `var`. ``plot(var=)`` draws
        them for one term.

    Examples
    --------
    >>> from pyhazshape.datasets import load_gbsg
    >>> from pyhazshape.survival import coxph
    >>> round(cox_zph(coxph("Surv(days, event) ~ hormon", load_gbsg())).table.p["hormon"].item(), 2)
    0.63
    """
    fitted, transform = (
        fitted_of(fit, "cox_zph"),
        matched("transform", transform, hypotheses.TRANSFORMS),
    )
    sample, design, b = fitted.read.sample, fitted.read.design, fitted.partial.b
    if not b.size:
        raise ValueError("the model has no coefficient to test: add a covariate")
    if fit.naive_var is not None:
        note(NOT_ROBUST, "model-based-test")
    factors, groups = factors_of(design.formula), {fitted.names[x]: [x] for x in design.names}
    if terms:
        groups = {
            ":".join(spelled(factors[x.text]) if x.text in factors else x.text for x in term): own
            for name, term in design.parsed.terms.items()
            if (own := design.terms[name])
        }
    times = hypotheses.transformed_times(sample, transform, weighted=False)
    table = hypotheses.as_frame(hypotheses.proportionality(sample, b, groups, times), "term")
    table = table.set_axis(["chisq", "df", "p"], axis=1).rename_axis(None)
    found = _scaled_residuals(fitted, hypotheses.places_of(groups), times)
    return CoxZph(found, table=table if global_ else table[:-1], transform=transform)


def _scaled_residuals(fitted: Fitted, places: dict[str, list[int]], times: list[Floats]) -> RList:
    """A term of several columns counts as one: its part of the linear predictor."""
    sample, b, names = fitted.read.sample, fitted.partial.b, strata_names(fitted)
    joining, effects = np.zeros((b.size, len(places))), np.ones(len(places))
    for term, own in enumerate(places.values()):
        joining[own, term] = b[own] if own[1:] else sample.scales[own]
        effects[term] = 1.0 if own[1:] else b[own[0]] / sample.scales[own[0]]
    scaled = dict(
        zip((x for x, sets in sample.strata.items() if sets.failed.size), times, strict=True)
    )
    parts, counts = [], np.zeros((len(places), len(places)))
    for label in filter(scaled.__contains__, names):
        sets = sample.strata[label]
        place, last = sets.side["place"][sets.failed], sets.last[sets.failed]
        order = np.lexsort((place if sets.data.entry is None else -place, last))  # As R has ties.
        x = scaled[label][sets.moments.searchsorted(last)]
        values = np.column_stack([sets.table.time[last], x, sets.influences(b)[1] @ joining])
        parts.append(pd.DataFrame(values[order], [names[label]] * last.size))
        # A term learns nothing from the failures of a stratum in which it is constant.
        varies = np.array([np.ptp(sets.x[:, own], axis=0).any() for own in places.values()])
        counts += last.size * np.outer(varies, varies)
    rows = pd.concat(parts)
    information = joining.T @ fitted.partial.best.information @ joining
    variance = np.linalg.inv(information / counts.clip(1))
    time = rows[0].to_numpy()
    return RList(
        x=rows[1].to_numpy(),
        time=time,
        strata=rows.index.to_numpy() if fitted.read.rows.by else None,
        y=pd.DataFrame(rows.iloc[:, 2:].to_numpy() @ variance + effects, time, [*places]),
        var=variance,
    )
