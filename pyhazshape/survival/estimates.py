"""The columns of one curve of `survfit`, at each time at which a row ends."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.regression.risk_sets import RiskSets
from pyhazshape.samples import crude
from pyhazshape.samples.events.jackknife import Jackknife
from pyhazshape.samples.lifetimes import Lifetimes, from_columns
from pyhazshape.samples.risk_table import RiskTable, risk_table

Curve = dict[str, Floats]
#: R's name for the state in which all units begin.
START = "(s0)"
_ALL = 1 - 1e-13
CONF_TYPES = ("log", "log-log", "plain", "none", "logit", "arcsin")


@dataclass(frozen=True, eq=False)
class Group:
    """The rows of one curve. `status` is 0 if censored, and otherwise the number of the cause.

    A row that `goes_on` is followed by another of its subject, and so is not censored.
    """

    entry: Floats | None
    time: Floats
    status: Indices
    weights: Floats | None
    clusters: Indices | None = None
    goes_on: Indices | None = None

    @property
    def counts(self) -> Floats:
        return np.ones(self.time.size) if self.weights is None else self.weights

    def lifetimes(self) -> Lifetimes:
        return from_columns(self.time, self.status > 0, self.entry, self.weights)

    @cached_property
    def ends(self) -> tuple[Floats, Indices]:
        """The distinct times, and each row's place among them."""
        return np.unique(self.time, return_inverse=True)

    @cached_property
    def table(self) -> RiskTable:
        """With a row for each of those times, also where only rows of weight 0 end."""
        times = self.ends[0]
        if not self.counts.any():
            return RiskTable(times, 0 * times, 0 * times)
        whole = risk_table(self.lifetimes())
        rows = whole.time.searchsorted(times)
        failures = whole.failures.take(rows, mode="clip") * (
            whole.time.take(rows, mode="clip") == times
        )
        at_risk = np.append(whole.at_risk, 0.0)[rows]
        # Fractional weights, summed in two orders, must not leave a survivor of weight 1e-16.
        return RiskTable(times, np.where(failures > at_risk * _ALL, at_risk, failures), at_risk)

    def columns(self) -> Curve:
        (times, last), censored = self.ends, self.status == 0
        if self.goes_on is not None:
            censored &= ~self.goes_on
        return {
            "time": times,
            "n_risk": self.table.at_risk,
            "n_event": self.table.failures,
            "n_censor": np.bincount(last, self.counts * censored).astype(np.float64),
        }

    def jackknife(self) -> Jackknife:
        times, last = self.ends
        first = (
            np.zeros_like(last) if self.entry is None else times.searchsorted(self.entry, "right")
        )
        return Jackknife(self.table, first, last, self.status > 0, self.counts, self.clusters)


def kaplan_meier(group: Group, stype: int, ctype: int, robust: bool) -> Curve:
    """`std_err` is that of the logarithm of the survival, unless it is `robust`."""
    table = group.table
    steps, at_risk = table.hazard_jumps(), np.where(table.failures > 0, table.at_risk, 1.0)
    squares = steps / at_risk
    if ctype == 2 and steps.any():
        data, steps, squares = group.lifetimes(), 0 * steps, 0 * steps
        sets = RiskSets(data, np.empty((len(data), 0)), "efron-rows")
        rows = table.time.searchsorted(sets.table.time[sets.moments])
        steps[rows], squares[rows] = sets.hazard_steps(np.empty(0))[:, sets.moments]
    total = steps.cumsum()
    of_total = group.jackknife().of_cumulative_hazard() if robust else squares.cumsum()
    if stype == 2:
        survival, variance = np.exp(-total), of_total
    else:
        left = at_risk - table.failures
        survival = (left / at_risk).cumprod()
        with np.errstate(divide="ignore"):
            greenwood = (table.failures / at_risk / left).cumsum()
        variance = group.jackknife().of_survival() if robust else greenwood
    errors = {"std_err": np.sqrt(variance), "std_chaz": np.sqrt(of_total)}
    return group.columns() | {"surv": survival, "cumhaz": total} | errors


def aalen_johansen(group: Group, causes: int) -> Curve:
    """With a column for the starting state, and one for each cause. R's counts are of rows."""
    rows, table, (times, last) = group.jackknife(), group.table, group.ends
    found = [(crude.kaplan_meier(table), rows.of_survival())]
    found += [rows.incidence(group.status == cause + 1, group.counts) for cause in range(causes)]
    shares, variances = np.transpose(found, (1, 2, 0))
    events, weighted, at_risk = np.zeros((3, times.size, causes + 1))
    np.add.at(events, (last, group.status), group.status > 0)
    np.add.at(weighted, (last, group.status), group.counts)
    columns = replace(group, weights=None, goes_on=None).columns()
    at_risk[:, 0] = columns["n_risk"]
    totals = (weighted[:, 1:] / np.where(table.at_risk > 0, table.at_risk, 1.0)[:, None]).cumsum(0)
    columns |= {"n_risk": at_risk, "n_event": events, "cumhaz": totals}
    return columns | {"pstate": np.where(shares > _ALL, 1.0, shares), "std_err": np.sqrt(variances)}


def of_cox_model(sets: RiskSets, b: Floats, variance: Floats, x: Floats, offsets: Floats) -> Curve:
    """With a column for each unit in `x`. Tsiatis's variance allows for the error of `b`."""
    data = sets.data
    columns = Group(data.entry, data.time, data.event.astype(np.intp), data.weights).columns()
    sums = sets.hazard_steps(b).cumsum(axis=1)[:, sets.table.time.searchsorted(columns["time"])]
    total, own, means, risks = (
        sums[0, :, None],
        sums[1, :, None],
        sums[2:].T,
        np.exp(x @ b + offsets),
    )
    # The squares of ``total * x - means`` are expanded, so that nothing is held for each covariate.
    spread = total**2 * (x @ variance * x).sum(axis=1) - 2 * total * (means @ variance @ x.T)
    errors = risks * np.sqrt(own + spread + (means @ variance * means).sum(axis=1, keepdims=True))
    columns |= {"surv": np.exp(-total * risks), "cumhaz": total * risks}
    return columns | {"std_err": errors, "std_chaz": errors}


def limits(p: Floats, errors: Floats, logse: bool, conf_type: str, level: float) -> Curve:
    """The pointwise limits of the probabilities `p`. With `logse`, `errors` are those of log p."""
    with np.errstate(all="ignore"):
        reach = np.multiply.outer([-1, 1], -special.ndtri((1 - level) / 2) * errors)
        relative, inner = reach if logse else reach / p, np.where(p > 0, p, np.nan)
        match conf_type:
            case "plain":
                bounds = p + (reach * p if logse else reach)
            case "log":
                bounds = inner * np.exp(relative)
            case "log-log":
                bounds = np.where(p < 1, inner ** np.exp(relative / np.log(inner)), np.nan)
            case "logit":
                bounds = special.expit(special.logit(inner) + relative / (1 - p))
            case _:
                angle = np.arcsin(np.sqrt(inner)) + relative / 2 * np.sqrt(p / (1 - p))
                bounds = np.sin(angle.clip(0, np.pi / 2)) ** 2
    return dict(zip(("lower", "upper"), bounds.clip(0, 1), strict=True))
