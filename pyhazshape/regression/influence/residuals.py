"""The residuals of a Cox model, as R's ``residuals.coxph`` defines them. None is weighted."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import xlogy

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.regression.sample import CoxSample

ResidualKind = Literal["martingale", "deviance", "score", "schoenfeld", "dfbeta"]
#: R's other kinds, and how to get each.
SCALED = {
    "dfbetas": "divide the residuals of the kind 'dfbeta' by the model-based standard errors",
    "scaledsch": "use cox_zph(model, terms=False).y, from pyhazshape.survival",
}


def residuals(sample: CoxSample, b: Floats, kind: str) -> Any:
    """`b` is for the scaled columns, and the result for the user's."""
    if sample.index is None:
        raise Unavailable(
            "this model comes from release 0.1.0, which did not keep the order of the rows",
            "fit it again",
        )
    strata, names = sample.strata.values(), pd.Index([*sample.names], dtype=object)
    if kind == "schoenfeld":
        parts = [
            (one, one.failed[np.lexsort((one.side["place"][one.failed], one.last[one.failed]))])
            for one in strata
        ]
        values = np.concatenate(
            [sets.influences(b)[1][sets.failed.searchsorted(rows)] for sets, rows in parts]
        )
        times = np.concatenate([sets.data.time[rows] for sets, rows in parts])
        return pd.DataFrame(values * sample.scales, pd.Index(times, name="time"), names)
    order = np.concatenate([sets.side["place"] for sets in strata]).argsort()
    weights = np.concatenate([sets.weights for sets in strata])[order]
    if kind in ("score", "dfbeta"):
        values = np.concatenate([sets.influences(b)[0] for sets in strata])[order]
        if kind == "score":
            return pd.DataFrame(values / weights[:, None] * sample.scales, sample.index, names)
        changes = np.linalg.solve(sample.partial(b).information, values.T).T
        return pd.DataFrame(changes / sample.scales, sample.index, names)
    values = np.concatenate([sets.residuals(sets.scores(b))[1] for sets in strata])[order] / weights
    if kind == "deviance":
        failed = np.concatenate([sets.data.event for sets in strata])[order]
        values = np.sign(values) * np.sqrt(
            np.maximum(-2 * (values + xlogy(failed, failed - values)), 0)
        )
    return pd.Series(values, sample.index, name=kind)
