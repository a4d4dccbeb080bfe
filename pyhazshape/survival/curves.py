"""`survfit` and `basehaz`: the curves of groups of rows, and those of a Cox model."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Floats, Indices, as_number, as_probability
from pyhazshape.base.notes import doubt, tell_doubts, texts, with_notes
from pyhazshape.drop_in import matched, takes_r_names
from pyhazshape.fitting.fit import fit as fit_hazard
from pyhazshape.fitting.modes import fit_modes
from pyhazshape.fitting.shape_free import kaplan_meier
from pyhazshape.survival import estimates
from pyhazshape.survival.cox import CoxPH, fitted_of
from pyhazshape.survival.estimates import CONF_TYPES, Curve, Group
from pyhazshape.survival.frame import ModelFrame, model_frame
from pyhazshape.survival.labels import crossed
from pyhazshape.survival.predictions import predicted
from pyhazshape.survival.result import SurvFit
from pyhazshape.tables.groups import grouped

# The `stype` and the `ctype` of each of R's older names.
_TYPES = {"kaplan-meier": (1, 1), "fleming-harrington": (2, 1), "fh2": (2, 2)}


@takes_r_names
def survfit(
    formula: str | CoxPH,
    data: Any = None,
    weights: Any = None,
    subset: Any = None,
    na_action: str | None = None,
    stype: int | None = None,
    ctype: int | None = None,
    id: Any = None,
    cluster: Any = None,
    robust: bool | None = None,
    *,
    timefix: bool = True,
    se_fit: bool = True,
    conf_int: float = 0.95,
    conf_type: str = "log",
    start_time: float | None = None,
    type: str | None = None,
    newdata: Any = None,
    censor: bool = True,
) -> SurvFit:
    """Estimate survival curves, as R's ``survfit`` does.

    Parameters
    ----------
    formula : str, or a model from `coxph`
        Such as ``"Surv(time, status) ~ arm"``, or ``"Surv(entry, time, status) ~ 1"``. If the
        status is a factor, its first level is censoring and the others are competing causes.
    data : pandas, Polars or Arrow table, or dict of columns
        The columns that the call names. After a Cox model, it is the `newdata`.
    weights, subset, id, cluster : str or array_like, optional
        A column's name, an expression such as ``"age > 50"``, or a value for each row.
    na_action : "na.omit", optional
        Rows with a missing value are left out. The result prints how many, and has it in `notes`.
    stype, ctype : {1, 2}, optional
        The survival is Kaplan and Meier's (1), or comes from the cumulative hazard (2). That is
        Nelson and Aalen's (1), or is corrected for ties (2). `type` has older names for them.
    robust : bool, optional
        Whether the errors are robust. By default they are with a cluster, with fractional weights,
        or with an `id` that has several events.
    timefix : bool, optional
        Whether to tie times that differ by less than about 1.5e-8, or that share of their mean.
    se_fit, conf_int, conf_type : optional
        Whether to give errors; and the level of the limits, and their scale: "log", "log-log",
        "plain", "logit", "arcsin" or "none".
    start_time : float, optional
        The curves are for those that reach this time.
    type : {"kaplan-meier", "fleming-harrington", "fh2"}, optional
        The same as `stype` and `ctype` of 1 and 1, 2 and 1, or 2 and 2.
    newdata, censor : optional
        For a Cox model: the units to predict for, and whether to keep the times with no failure.

    Returns
    -------
    dict
        `time`, `n_risk`, `n_event`, `n_censor`, `surv`, `std_err`, `cumhaz`, `std_chaz`, `lower`,
        `upper`, `n` and `strata`; or for competing causes, `pstate` and `states`. As in R,
        `std_err` is that of the log survival if `logse`. The methods are ``summary(times,
        extend=)``, ``quantile(probs)``, ``restricted_mean(rmean)``, ``plot()`` and
        ``to_fit(shape)``.

    Examples
    --------
    >>> fit = survfit("Surv(t, e) ~ 1", {"t": [2, 3, 5, 8], "e": [1, 0, 1, 0]})
    >>> fit.summary(times=[4, 6])[["time", "n_risk", "surv", "std_err"]].round(3)
       time  n_risk   surv  std_err
    0   4.0     2.0  0.750    0.217
    1   6.0     1.0  0.375    0.286
    """
    conf_type = matched("conf_type", conf_type, CONF_TYPES)
    if type is not None:
        stype, ctype = _TYPES[matched("type", type, [*_TYPES])]
    if not {stype, ctype} <= {None, 1, 2}:
        raise ValueError(f"stype and ctype must be 1 or 2, not {stype!r:.20} and {ctype!r:.20}")
    if isinstance(formula, CoxPH):
        others = {"weights": weights, "subset": subset, "id": id, "cluster": cluster}
        others |= {"robust": robust, "start_time": start_time, "stype=1": stype == 1 or None}
        _refuse_given("of a Cox model", others | {"data": None if newdata is None else data})
        make = partial(predicted, formula, data if newdata is None else newdata, ctype, censor)
    else:
        _refuse_given("of a formula", {"newdata": newdata, "censor": None if censor else False})

        def make() -> SurvFit:  # type: ignore[misc]
            frame = model_frame(
                formula, data, subset, na_action, timefix, weights=weights, id=id, cluster=cluster
            )
            return _of_rows(frame, stype or 1, ctype or 1, robust, start_time)

    found, notes = with_notes(make)
    tell_doubts(notes)
    level = as_probability("conf_int", conf_int)
    found.update(conf_int=level, conf_type=conf_type, notes=texts(notes))
    if not se_fit:
        found.update(std_err=None, std_chaz=None)
    elif conf_type != "none":
        shares = found.surv if found.states is None else found.pstate
        found.update(estimates.limits(shares, found.std_err, found.logse, conf_type, level))
    return found


@takes_r_names
def basehaz(fit: CoxPH, newdata: Any = None, centered: bool = True) -> pd.DataFrame:
    """Tabulate the cumulative baseline hazard of a Cox model, as R's ``basehaz`` does.

    Parameters
    ----------
    fit : a model from `coxph`
        The model.
    newdata : table, optional
        The units whose cumulative hazards are wanted instead.
    centered : bool, optional
        Whether the baseline is that of the model's `means`, or of covariates that are all 0.

    Returns
    -------
    pandas.DataFrame
        `hazard`, or `hazard.1` and so on for several units; `time`; and any `strata`.

    Examples
    --------
    >>> from pyhazshape.survival import coxph
    >>> basehaz(coxph("Surv(t) ~ 1", {"t": [2, 5]}))["hazard"].tolist()
    [0.5, 1.5]
    """
    fitted_of(fit, "basehaz")
    curves = survfit(fit, newdata, se_fit=False)
    totals = curves.cumhaz
    if not centered and newdata is None:
        totals = totals * np.exp(-(fit.means * fit.coefficients).sum())
    names = [f"hazard.{unit}" for unit in curves.units] if curves.units else ["hazard"]
    table = pd.DataFrame(totals, columns=names).assign(time=curves.time)
    if curves.strata is None:
        return table
    return table.assign(strata=curves.strata.index.repeat(curves.strata))


def _refuse_given(which: str, arguments: dict[str, Any]) -> None:
    if given := [name for name, value in arguments.items() if value is not None]:
        raise TypeError(f"{given[0]} is not supported for survfit {which}: leave it out")


def _of_rows(
    frame: ModelFrame, stype: int, ctype: int, robust: bool | None, start_time: float | None
) -> SurvFit:
    keys, causes = frame.keys(frame.terms("survfit")), frame.causes
    (rows, n_dropped), weights = frame.complete(keys), frame.weights()
    cluster, robust = frame.clustering(True if causes and robust is None else robust, rows)
    if causes is not None and not robust:
        raise ValueError("competing causes have only robust errors: leave out robust")
    if robust and (stype, ctype) != (1, 1):
        raise ValueError(
            "robust errors, as for clusters, fractional weights or competing causes, are supported "
            "only for stype=1 and ctype=1: leave those out. cumhaz is then Nelson and Aalen's"
        )
    goes_on = _goes_on(frame, rows)
    start = 0.0 if start_time is None else as_number("start_time", start_time)
    several = bool(keys) and len(crossed(keys).take(rows).names) > 1
    if not (rows := rows[frame.time[rows] >= start]).size:
        raise ValueError(f"start_time is {start:g}, which no row reaches: lower it")
    members: dict[Hashable, Indices] = {0: rows}
    names = None
    if several:
        key = crossed(keys).take(rows)
        members, names = grouped([pd.Series(key.codes)], rows, sort=True), key.names
    columns = frame.entry, frame.time, np.nan_to_num(frame.status).astype(np.intp), weights
    columns += (cluster and frame.members(cluster), goes_on)  # type: ignore[assignment]
    groups = [Group(*(x if x is None else x[own] for x in columns)) for own in members.values()]  # type: ignore[arg-type]
    curves: list[Curve] = [
        estimates.kaplan_meier(group, stype, ctype, robust)
        if causes is None
        else estimates.aalen_johansen(group, len(causes))
        for group in groups
    ]
    subjects: Any = frame.members("id")
    by_subject = causes is not None and subjects is not None
    found = SurvFit.of(
        curves,
        names,
        n=np.array(
            [np.unique(subjects[own]).size if by_subject else own.size for own in members.values()]
        ),
        type=("" if causes is None else "m") + ("right" if frame.entry is None else "counting"),
        logse=not robust,
        states=None if causes is None else [estimates.START, *causes],
        units=None,
        start_time=start,
        n_dropped=n_dropped,
        call=f"survfit(formula = {frame.formula})",
    )
    found.converters = [partial(_as_fit, group, causes, start) for group in groups]
    return found


def _goes_on(frame: ModelFrame, rows: Indices) -> Any:
    """Which rows end where another of their subject starts. None if there are no subjects."""
    if (subjects := frame.members("id")) is None or frame.entry is None:
        return None
    rows = rows[np.lexsort((frame.time[rows], subjects[rows]))]
    followed, found = subjects[rows[1:]] == subjects[rows[:-1]], np.zeros(subjects.size, bool)
    if frame.causes is not None and frame.status[rows[:-1]][followed].any():
        raise ValueError(
            "a subject goes on after an event, and models of several states are not supported: "
            "for the first events, keep each subject's rows up to its first one"
        )
    found[rows[:-1]] = followed & (frame.entry[rows[1:]] == frame.time[rows[:-1]])
    return found


def _as_fit(
    group: Group, causes: list[str] | None, start: float, shape: str | None, **options: Any
) -> list[Any]:
    if group.clusters is not None and np.bincount(group.clusters, group.status > 0).max() > 1:
        doubt(
            "the fit takes the rows to be independent, so its intervals do not allow for the "
            "clusters. For events that recur, use hs.fit_repairs",
            "not-robust",
        )
    if start:  # Those who fail at the start itself are at risk for that.
        entry = np.maximum(0 if group.entry is None else group.entry, np.nextafter(start, 0))
        group = replace(group, entry=entry + 0 * group.time)
    if causes is not None:
        modes = np.array([None, *causes], object)[group.status]
        given: dict[str, Floats | None] = {"entry": group.entry, "weights": group.weights}
        return [fit_modes(group.time, modes, shape=shape or "unconstrained", **given, **options)]  # type: ignore[arg-type]
    if shape is None:
        return [kaplan_meier(group.lifetimes(), **options)]
    return [fit_hazard(group.lifetimes(), shape=shape, **options)]
