"""The costs that a user gives: one for a planned replacement, and one for a failure by each
mode."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import as_number
from pyhazshape.base.wording import series
from pyhazshape.curves.modes.fit import matching
from pyhazshape.decisions.costs import Costs, ModeCosts
from pyhazshape.decisions.model import HazardModel


def checked_costs(planned_cost: Any, failure_cost: Any) -> tuple[float, dict[Any, float]]:
    """The failure's cost is by mode, with the key None for any that is not named."""
    if (planned_cost is None) != (failure_cost is None):
        raise ValueError(
            f"a replacement age needs both {naming.name('planned_cost')} and "
            f"{naming.name('failure_cost')}: only their ratio sets the age"
        )
    planned, costs = as_number("planned_cost", planned_cost, positive=True), {}
    for label, cost in failure_cost.items() if is_by_mode(failure_cost) else [(None, failure_cost)]:
        costs[label] = as_number("failure_cost", cost, positive=True)
        if costs[label] < planned:
            mode = "" if label is None else f" for {label!r}"
            raise ValueError(
                f"{naming.name('failure_cost')}{mode} is below "
                f"{naming.name('planned_cost')}: it must be all that a failure costs, with the "
                "replacement. Swap them, or add the two"
            )
    return planned, costs


def is_by_mode(failure_cost: Any) -> bool:
    """Whether it is a dict, or a Series."""
    return hasattr(failure_cost, "items")


def costs_of(model: HazardModel, planned_cost: Any, failure_cost: Any) -> Costs:
    planned, named = checked_costs(planned_cost, failure_cost)
    each = by_mode(named, model.labels, model.removed)
    costs = np.array([*each.values()] or [named[None]])
    if not np.ptp(costs):
        return Costs(model.hazard, planned, costs.item(0))
    return ModeCosts(law=model.hazard, planned=planned, failure=float(costs.max()), by_mode=costs)


def by_mode(
    named: Mapping[Any, float], labels: tuple[Hashable, ...], removed: tuple[Hashable, ...] = ()
) -> dict[Hashable, float]:
    """The cost of each of these modes. Those that were `removed` may have one, and need none."""
    if not labels and named.keys() != {None}:
        remedy = naming.either("fit them with hs.fit_modes", "name their column with --mode")
        raise ValueError(
            f"{naming.name('failure_cost')} is given by mode, but there are no modes: {remedy}, or "
            "give one cost"
        )
    costs = {
        matching((*labels, *removed), label, "failure_cost"): cost
        for label, cost in named.items()
        if label is not None
    }
    if (lacking := [repr(label) for label in labels if label not in costs]) and None not in named:
        rest = naming.either("the key None", "a plain number")
        raise ValueError(
            f"{naming.name('failure_cost')} has no cost for {series(lacking)}: add one for each, "
            f"or give that of all other modes with {rest}"
        )
    return {label: costs[label] if label in costs else named[None] for label in labels}
