"""`survdiff`: the log-rank test and its weighted kin, as R gives them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pyhazshape.base import limits
from pyhazshape.base.checks import as_floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import tell_doubts, texts, with_notes
from pyhazshape.drop_in import RList, takes_r_names
from pyhazshape.inference.shape_free.log_rank import chi_squared, scores
from pyhazshape.regression.formula.r.specials import kind
from pyhazshape.samples.lifetimes import from_columns
from pyhazshape.survival.frame import model_frame
from pyhazshape.survival.labels import crossed, key_of
from pyhazshape.survival.printing import deleted, figure, pvalues, table_text
from pyhazshape.tables.groups import grouped


class SurvDiff(RList):
    """The list that `survdiff` returns."""

    def to_frame(self) -> pd.DataFrame:
        """R's printed table, with a row for each group."""
        observed, expected = (x.reshape(len(x), -1).sum(axis=1) for x in (self.obs, self.exp))
        squares = pd.Series(observed - expected, self.n.index) ** 2
        columns = {"N": self.n, "Observed": observed, "Expected": expected}
        columns |= {"(O-E)^2/E": squares / expected, "(O-E)^2/V": squares / self.var.diagonal()}
        return pd.DataFrame(columns)

    def __repr__(self) -> str:
        dropped = [f"n={self.n.sum()}, {line}.\n" for line in deleted(self.n_dropped)]
        test = (
            f" Chisq= {round(self.chisq, 1):g}  on {figure(self.df, 7)} degrees of freedom, "
            f"p= {pvalues([self.pvalue], 1)[0]}"
        )
        return "\n".join([f"Call:\n{self.call}\n", *dropped, table_text(self.to_frame()), "", test])


@takes_r_names
def survdiff(
    formula: str,
    data: Any = None,
    subset: Any = None,
    na_action: str | None = None,
    rho: float = 0,
    timefix: bool = True,
) -> SurvDiff:
    """Test whether groups have the same survival, as R's ``survdiff`` does.

    Parameters
    ----------
    formula : str
        Such as ``"Surv(time, status) ~ arm + strata(site)"``. Unlike R, it may have late entry.
    data, subset, na_action, timefix
        As in `survfit`.
    rho : float, optional
        A failure weighs as much as the survival just before it, to this power. 0 gives the log-rank
        test, and 1 that of Peto and Peto.

    Returns
    -------
    dict
        `chisq`, `df` and `pvalue`; each group's `n`, `obs` and `exp`, the last two with a column
        for each stratum if there are any; and their `var`. ``to_frame()`` gives R's table.

    References
    ----------
    Harrington and Fleming (1982), Biometrika 69, 553-566.

    Examples
    --------
    >>> from pyhazshape.datasets import load_gbsg
    >>> round(survdiff("Surv(days, event) ~ hormon + strata(meno)", load_gbsg(), rho=1).chisq, 2)
    9.06
    """
    if not np.isfinite(power := as_floats("rho", rho)).all() or power.size != 1:
        raise ValueError(f"rho must be one number, such as 0 or 1, not {rho!r:.40}")
    found, notes = with_notes(_test, formula, data, subset, na_action, timefix, power.item())
    tell_doubts(notes)
    return SurvDiff(found, call=f"survdiff(formula = {formula})", notes=texts(notes))


def _test(formula: str, data: Any, subset: Any, na_action: Any, timefix: bool, rho: float) -> RList:
    frame = model_frame(formula, data, subset, na_action, timefix)
    terms = frame.terms("survdiff")
    frame.refuse_causes("survdiff")
    if any(kind(term) == "cluster" for term in terms):
        raise ValueError("survdiff does not support cluster: coxph gives a robust score test")
    groups = frame.keys([term for term in terms if not kind(term)])
    layers = [key_of(frame.table, term) for term in terms if kind(term)]
    rows, n_dropped = frame.complete([*groups, *layers])
    if not groups or len((group := crossed(groups).take(rows)).names) < 2:
        raise Unavailable("there is only one group", "name a column that forms two or more")
    limits.COMPARED_GROUPS.check("the number of groups", len(group.names))
    entry = None if frame.entry is None else frame.entry[rows]
    lifetimes = from_columns(frame.time[rows], frame.status[rows] == 1, entry)
    members, strata = [np.arange(rows.size)], None
    if layers:
        stratum = crossed(layers).take(rows)
        members = [*grouped([pd.Series(stratum.codes)], members[0], sort=True).values()]
        strata = pd.Series([*map(len, members)], stratum.names)
    observed, expected, variance = scores(lifetimes, group.codes, members, rho)
    chisq, df = chi_squared((observed - expected).sum(axis=1), variance, lifetimes.n_events)
    if len(members) == 1:
        observed, expected = observed[:, 0], expected[:, 0]
    return RList(
        n=pd.Series(np.bincount(group.codes), group.names),
        obs=observed,
        exp=expected,
        var=variance,
        chisq=chisq,
        df=df,
        pvalue=float(special.chdtrc(df, chisq)),
        strata=strata,
        n_dropped=n_dropped,
    )
