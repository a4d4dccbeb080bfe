"""Period by period, what a fleet needs if each unit is replaced by a new one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import limits, naming
from pyhazshape.base.checks import Floats, Seed, as_number
from pyhazshape.curves.draws import Draws
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.modes.fit import ModesFit, without_text
from pyhazshape.decisions.costs import Costs, ModeCosts
from pyhazshape.decisions.fleet import check_whole, count_bounds, fleet_of, for_own_units
from pyhazshape.decisions.fleets.planned import Plan
from pyhazshape.decisions.fleets.renewal import Policy, Renewals
from pyhazshape.decisions.model import HazardModel, life_model, n_draws
from pyhazshape.decisions.prices import costs_of, is_by_mode
from pyhazshape.decisions.question import Question
from pyhazshape.decisions.replacement import replacement_age

# A short life has this many cells, up to so many in all; and so many pairs of an age and a cell.
_FINE, _CELLS, _PAIRS = 25, 2000, 400_000
# The draws need only their ratio to the fit, so have fewer cells and pools of ages.
_DRAWN_CELLS, _DRAWN_POOLS = 160, 20


def plan(
    fit: HazardFit | ModesFit,
    ages: ArrayLike,
    period: float,
    periods: int,
    *,
    weights: ArrayLike | None = None,
    replace_at: float | str | None = None,
    planned_cost: float | None = None,
    failure_cost: float | Mapping[Any, float] | None = None,
    discount: float = 0.0,
    confidence: float | None = 0.9,
    n_resamples: int = 199,
    rng: Seed = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Plan:
    """Predict a fleet's failures, planned replacements and costs in each coming period.

    A unit that fails or reaches `replace_at` is replaced at once by a new one, which can fail in
    its turn. The intervals cover both the chance in the failures and the error of the fit.

    Parameters
    ----------
    fit : HazardFit or ModesFit
        The fitted hazard, or those of several modes of failure, which all count.
    ages : array_like
        The current age of each working unit.
    period : float
        The length of a period, in the unit of the ages.
    periods : int
        How many periods to look ahead.
    weights : array_like, optional
        The number of units at each age. The intervals need whole numbers.
    replace_at : float or "best", optional
        The age at which a working unit is replaced, or "best" for that of `replacement_age`. Units
        that have reached it are replaced at the start. By default all run to failure.
    planned_cost, failure_cost : optional
        As in `replacement_age`. Without `replace_at`, `failure_cost` is enough.
    discount : float, optional
        The rate of interest for one period, such as 0.05. For `total_cost`, each period's cost is
        discounted from its middle.
    confidence : float or None, optional
        The level of the prediction intervals, or None for none.
    n_resamples, rng, n_jobs, progress : optional
        As in `replacement_age`.

    Returns
    -------
    Plan
        A table of the periods, the units that are overdue, and the comparison with running to
        failure.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> fit = hs.fit([50, 100, 150], shape="constant")
    >>> plan(fit, [0, 20, 90], 100, 2, rng=0).to_frame()["failures"].round(2).tolist()
    [3.0, 3.0]
    """
    period, model = as_number("period", period, positive=True), life_model(fit)
    periods, age = _checked(periods, replace_at, period, planned_cost, failure_cost)
    discount, notes = as_number("discount", discount), list[str]()
    if age is None:
        best = replacement_age(fit, planned_cost=planned_cost, failure_cost=failure_cost)  # type: ignore[arg-type]
        age = best.age
        if age == math.inf:
            notes.append("The data show no age at which replacing pays.")
        if best.at_edge:
            notes.append("The data cannot settle the best age, so this one is a guess.")
    if model.removed:
        notes.append(without_text(model.removed))
    index, now, counts = fleet_of(model.hazard.curve, ages, weights)
    costs = _costs(model, planned_cost, failure_cost)
    fleet = partial(_renewals, model, now[counts > 0], counts[counts > 0], period, periods)
    own, bounds = fleet(age), np.full((2, periods + 1), np.nan)
    if confidence is not None:
        check_whole(counts)
        random, means = np.random.default_rng(rng), own.failures()[0]
        draws = model.draws("plan", n_draws(n_resamples), random)
        bounds = count_bounds(
            _counts(own, draws, random), confidence, np.append(means, means.sum())
        )
        bounds[:, -1] = bounds[:, 0 if periods == 1 else -1]
    found = _plan(model, own, costs, discount, bounds)
    import pandas as pd

    late = pd.Series(now, index, name="age")[(now >= age) & (counts > 0)]
    never = None
    if age < math.inf:
        never = _plan(model, fleet(math.inf), costs, discount, np.nan * bounds)
    return replace(
        found,
        overdue=late.sort_values(ascending=False, kind="stable"),
        confidence=confidence,
        run_to_failure=never,
        notes=tuple(notes),
    )


def _checked(
    periods: Any, replace_at: Any, forecast: Any, planned_cost: Any, failure_cost: Any
) -> tuple[int, float | None]:
    """The number of periods, and the age of replacement, or None for the best."""
    if forecast is None:
        raise ValueError(f"a plan needs the length of a period: give {naming.option('forecast')}")
    periods = limits.PERIODS.count("periods", 1 if periods is None else periods)
    if not isinstance(replace_at, str):
        never = replace_at is None or (np.ndim(replace_at) == 0 and replace_at == math.inf)
        age = math.inf if never else as_number("replace_at", replace_at, positive=True)
        if age < math.inf and (planned_cost is None) != (failure_cost is None):
            raise ValueError(
                f"planned replacements need both {naming.name('planned_cost')} and "
                f"{naming.name('failure_cost')}, or neither"
            )
        return periods, age
    if replace_at != "best":
        raise ValueError(f"{naming.name('replace_at')} takes an age or 'best', not {replace_at!r}")
    if planned_cost is None or failure_cost is None:
        raise ValueError(
            f"the best age needs {naming.name('planned_cost')} and {naming.name('failure_cost')}"
        )
    return periods, None


def _costs(model: HazardModel, planned_cost: Any, failure_cost: Any) -> Costs | None:
    if failure_cost is None:
        if planned_cost is not None:
            raise ValueError("planned_cost needs failure_cost, the whole cost of a failure")
        return None
    if planned_cost is None:  # No replacement is planned, so any that passes the check will do.
        each = dict(failure_cost).values() if is_by_mode(failure_cost) else [failure_cost]
        planned_cost = min((as_number("failure_cost", x, positive=True) for x in each), default=1)
    return costs_of(model, planned_cost, failure_cost)


def _renewals(
    model: HazardModel, ages: Floats, units: Floats, period: float, periods: int, age: float
) -> Renewals:
    hazard = model.hazard
    policy = Policy(
        lambda t: hazard.total(t)[None], lambda t: hazard.lived(t)[None], age, hazard.curve.start
    )
    life = max(policy.alive(np.array([min(age, period * periods)])).item(), 1e-9 * period)
    cuts = int(np.clip(math.ceil(_FINE * period / life), 1, max(_CELLS // periods, 1)))
    return Renewals(policy, ages, units, period, periods, cuts, _PAIRS // (cuts * periods))


def _counts(own: Renewals, draws: Draws, rng: np.random.Generator) -> Floats:
    """Counts for each period and for their sum. Each has its draw's mean, and the ratio of the
    variance to the mean that the fit gives: binomial counts, or else negative binomial."""
    cuts = min(own.cuts, max(_DRAWN_CELLS // own.periods, 1))
    rough = replace(own, cuts=cuts, groups=_DRAWN_POOLS)
    drawn = replace(rough, policy=replace(own.policy, totals=draws.totals, lived=draws.lived))
    exact = own.failures()[0]
    means = (exact + drawn.failures() - rough.failures()).clip(0, 1e14)
    means = np.tile(np.column_stack([means, means.sum(axis=1)]), (max(1000 // len(means), 1), 1))
    totals = np.append(exact, exact.sum())
    ratios = np.divide(own.variances(), totals, out=np.ones(totals.size), where=totals > 1e-9)
    tries = np.maximum(np.ceil(means / (1 - ratios).clip(1e-3) - 1e-6), 1)
    fewer = rng.binomial(tries.astype(np.int64), (means / tries).clip(0, 1))
    extra = (ratios - 1).clip(1e-9)
    more = rng.poisson(rng.gamma(means / extra, extra))
    return np.asarray(np.where(ratios < 1, fewer, more), np.float64)


def _plan(
    model: HazardModel, own: Renewals, costs: Costs | None, discount: float, bounds: Floats
) -> Plan:
    import pandas as pd

    failures, planned, age = own.failures()[0], own.planned(), own.policy.age
    shares = replace(own, groups=_DRAWN_POOLS).split(partial(_kinds, model))
    past = shares[:2] @ failures / (failures.sum() or 1.0)
    modes = failures * shares[2:] / shares[2:].sum(axis=0).clip(1e-300)
    cost, rate = np.nan * failures, math.nan
    if costs is not None:
        spent = costs.by_mode @ modes if isinstance(costs, ModeCosts) else costs.failure * failures
        cost, rate = spent + costs.planned * planned, costs(np.array([age])).item()
    index = pd.RangeIndex(1, own.periods + 1, name="period")
    columns = {"failures": failures, "low": bounds[0, :-1], "high": bounds[1, :-1]}
    by_mode = None
    if model.labels:
        labels = pd.Index([*model.labels], name="mode", tupleize_cols=False)
        by_mode = pd.DataFrame(modes[: labels.size].T, index, labels)
    return Plan(
        table=pd.DataFrame(columns | {"planned": planned, "cost": cost}, index),
        overdue=pd.Series(np.zeros(0), name="age"),
        n=float(own.units.sum()),
        n_overdue=float(own.units[own.ages >= age].sum()),
        period=own.period,
        periods=own.periods,
        replace_at=age,
        discount=discount,
        confidence=None,
        low=bounds.item(0, -1),
        high=bounds.item(1, -1),
        total_cost=float(cost @ (1 + discount) ** -(np.arange(own.periods) + 0.5)),
        cost_rate=rate,
        levelled_share=past.item(0),
        extrapolated_share=past.item(1),
        law=model.hazard,
        by_mode=by_mode,
    )


def _kinds(model: HazardModel, first: Floats, last: Floats) -> Floats:
    """Of the failures between two ages: those past the edge, beyond the data, and by each mode."""
    marks = np.array([[model.assumed_from], [model.hazard.curve.end]])
    past = ((last - marks) / (last - first).clip(1e-300)).clip(0, 1)
    modes = model.hazard.incidence.between(first, last) if model.labels[1:] else 1 + 0 * first
    return np.vstack([past, modes])


QUESTION = Question(
    "plan",
    partial(for_own_units, plan),
    ("periods", "replace_at"),
    "period periods n replace_at failures low high confidence planned spares spares_high n_overdue "
    "total_cost cost_rate levelled_share extrapolated_share",
    _checked,
    confidence=0.9,
    resampled=True,
    of_fleet=True,
    borrowed=("forecast", "planned_cost", "failure_cost"),
)
