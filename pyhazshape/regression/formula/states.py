"""Check that a transform's saved state is one that it could have learnt."""

import math
from typing import Any

from pyhazshape.regression.formula.options import are_numbers, is_number
from pyhazshape.regression.formula.r.transforms import RTransform
from pyhazshape.regression.formula.transforms import SCALES, Transform


def could_have_learnt(transform: Transform, state: Any) -> bool:
    if not isinstance(state, dict):
        return False
    if isinstance(transform, RTransform):
        return transform.could_have_learnt(state)
    if transform.name in SCALES:
        return _of_scale(transform, state)
    if transform.name == "poly":
        return _of_polynomial(transform, state)
    return _of_b_spline(transform, state) if transform.name == "bs" else _of_cubic(transform, state)


def _of_scale(transform: Transform, state: dict[str, Any]) -> bool:
    options, name = transform.options, transform.name
    centre = options.get("center", True)
    scale = options.get("scale", options.get("rescale", name != "center"))
    if state.keys() != {"ddof", "center", "scale"}:
        return False
    for asked, found, least in ((centre, state["center"], -math.inf), (scale, state["scale"], 0)):
        numbers = found if isinstance(found, list) else [found]
        if asked is not True:
            sound = found is None if asked is False else found == asked
        else:
            sound = are_numbers(numbers) and min(numbers, default=least) > least
        if not sound:
            return False
    return bool(state["ddof"] == options.get("ddof", 0 if name == "standardize" else 1))


def _of_polynomial(transform: Transform, state: dict[str, Any]) -> bool:
    if transform.options.get("raw"):
        return not state
    sizes = {"alpha": transform.degree, "norms2": transform.degree + 1}
    return (
        state.keys() == sizes.keys()
        and all(
            isinstance(state[name], dict)
            and state[name].keys() == set(map(str, range(size)))
            and are_numbers([*state[name].values()])
            for name, size in sizes.items()
        )
        and min(state["norms2"].values()) > 0
    )


def _of_b_spline(transform: Transform, state: dict[str, Any]) -> bool:
    if state.keys() != {"lower_bound", "upper_bound", "knots"} or not _bounded(transform, state):
        return False
    knots, ends = state["knots"], transform.degree + 1
    inner, given = knots[ends:-ends], transform.options.get("knots")
    return (
        len(inner) == transform.width - transform.degree - transform.spans_intercept
        and knots == [state["lower_bound"]] * ends + inner + [state["upper_bound"]] * ends
        and (inner == sorted(inner) if given is None else sorted(inner) == sorted(given))
    )


def _of_cubic(transform: Transform, state: dict[str, Any]) -> bool:
    keys = {"lower_bound", "upper_bound", "knots", "constraints", "cyclic"}
    if state.keys() != keys or not _bounded(transform, state):
        return False
    knots, rows, given = state["knots"], state["constraints"], transform.options.get("knots")
    free = transform.width + transform.constraints
    if rows is None:
        constrained = not transform.constraints
    else:
        constrained = (
            isinstance(rows, list)
            and len(rows) == transform.constraints > 0
            and all(are_numbers(row) and len(row) == free for row in rows)
        )
    return (
        constrained
        and state["cyclic"] == transform.options.get("cyclic", transform.cyclic)
        and len(knots) == free + transform.cyclic
        and knots == sorted({state["lower_bound"], *knots[1:-1], state["upper_bound"]})
        and (given is None or knots[1:-1] == sorted(set(given)))
    )


def _bounded(transform: Transform, state: dict[str, Any]) -> bool:
    """Whether a spline's bounds and knots are numbers, and the bounds those that were asked for."""
    names = ("lower_bound", "upper_bound")
    return (
        all(is_number(state[name]) for name in names)
        and all(transform.options.get(name) in (None, state[name]) for name in names)
        and state["lower_bound"] <= state["upper_bound"]
        and are_numbers(state["knots"])
    )
