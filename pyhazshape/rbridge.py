"""Pass fits and data between pyhazshape and R, through rpy2."""

import math
import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from pyhazshape.convexhaz.results import Result, RList, as_lists, read_lists
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.data.checks import Floats
from pyhazshape.data.lifetimes import Lifetimes, LifetimesLike, as_lifetimes
from pyhazshape.data.plans import surv_intervals
from pyhazshape.data.risk_table import risk_table
from pyhazshape.estimators.convex import hinge_curve, hinges_of
from pyhazshape.estimators.estimate import Estimate, log_likelihood_of
from pyhazshape.solvers.reduction import Hinges

_INSTALL = (
    "this needs R and an rpy2 that suits it: pip install rpy2 (the 'r' extra) for R 4.5 or later, "
    "or pip install rpy2==3.5.17 for an older R"
)


def to_r(fit: HazardFit | Mapping[str, Any]) -> Any:
    """An R object for the same hazard, apart from its atoms.

    A step fit becomes a ``stepfun``, NA outside the fit's domain. A convex fit becomes a list of
    `supp` and `mix`, which convexHaz's ``h(t, x$supp, x$mix)`` and ``H`` evaluate. A result of
    `pyhazshape.convexhaz` becomes the list that the original returns.
    """
    robjects = load_rpy2()
    if isinstance(fit, Mapping):
        return as_r_value({name: value for name, value in fit.items() if name != "trace"})
    if not isinstance(fit, HazardFit):
        raise TypeError(f"fit must be a HazardFit or a convexhaz result, not {type(fit).__name__}")
    if fit.degree > 1 or fit.curve.discrete:
        raise ValueError("R has no standard form for a smooth or discrete fit: pass fit.to_frame()")
    if fit.degree == 1:
        return as_r_value(as_lists(hinges_of(fit.curve)))
    # stepfun has one side of continuity. A jump of the other kind is moved by one float.
    curve = fit.curve
    jumps = np.where(fit.knots <= curve.falls_until, np.nextafter(fit.knots, np.inf), fit.knots)
    edges = np.unique([curve.start, *jumps, curve.end, np.nextafter(curve.end, np.inf)])
    levels = curve.hazard(np.append(-1.0, edges))
    return robjects.r["stepfun"](as_r_value(edges), as_r_value(levels))


def from_r(
    value: Any, time: LifetimesLike | None = None, *, upper: float | None = None
) -> Lifetimes | Result:
    """A ``survival::Surv`` object as `Lifetimes`, or a convexHaz result as its Python twin.

    R's result does not hold the sample. For its `to_fit` to work, pass the sample as `time`, and
    for least squares `TT` as `upper`.
    """
    load_rpy2()
    if "Surv" in getattr(value, "rclass", ()):
        return _from_surv(value)
    fields = as_python_value(value) if hasattr(value, "rclass") else None
    key = next((key for key in ("mle", "lse") if isinstance(fields, dict) and key in fields), None)
    if not isinstance(fields, dict) or key is None:
        raise TypeError("value must be a survival::Surv object or a convexHaz result, from rpy2")
    alpha, tau, nu, eta, mu = read_lists(fields[key]["supp"], fields[key]["mix"])
    hinges = Hinges.gathered(
        alpha, np.concatenate([-eta, tau]), np.concatenate([mu, nu * (tau > 0)])
    )
    scalars = {name: item[0].item() for name, item in fields.items() if name != key}
    if "iter" in scalars:
        scalars["iter"] = int(scalars["iter"])
    converter = partial(
        _as_fit,
        hinges,
        key,
        RList(scalars),
        None if time is None else as_lifetimes(time).as_given(),
        upper,
    )
    return Result({key: as_lists(hinges)} | scalars, converter)


def as_r_value(value: Any) -> Any:
    """Dicts, lists, text and numeric arrays as R's lists and vectors."""
    robjects = load_rpy2()
    if value is None:
        return robjects.NULL
    if isinstance(value, Mapping):
        return robjects.r["list"](**{name: as_r_value(item) for name, item in value.items()})
    if isinstance(value, list | tuple) and any(np.ndim(item) for item in value):
        return robjects.r["list"](*map(as_r_value, value))
    array = np.atleast_1d(value)
    kinds = {"b": robjects.BoolVector, "U": robjects.StrVector}
    return kinds.get(array.dtype.kind, robjects.FloatVector)(array.tolist())


def as_python_value(value: Any) -> Any:
    """R's named lists as dicts, its vectors as arrays, and NULL as None."""
    kind = value.typeof.name
    if kind == "NILSXP":
        return None
    if kind != "VECSXP":
        return np.array(list(value), dtype={"LGLSXP": bool, "STRSXP": str}.get(kind, float))
    items = [as_python_value(item) for item in value]
    return dict(zip(value.names, items, strict=True)) if value.names else items


def _as_fit(
    hinges: Hinges, key: str, fields: RList, data: Lifetimes | None, upper: float | None
) -> HazardFit:
    if data is None or (key == "lse" and upper is None):
        raise ValueError(
            "R's result lacks the sample: call from_r(result, x), with upper=TT for least squares"
        )
    table = risk_table(data)
    if key == "mle":
        curve, value = hinge_curve(hinges, 0.0, table.end).with_atoms({table.end: 1.0}), fields.llh
    else:
        table = table.ending_at(upper or table.end)
        curve = hinge_curve(hinges, 0.0, table.end)
        value = log_likelihood_of(curve, table)
    estimate = Estimate(curve, value, fields.get("antimode"), math.nan, fields.conv)
    return estimate.as_fit(data, "convex", "mle" if key == "mle" else "least-squares", upper=upper)


def load_rpy2() -> Any:
    """``rpy2.robjects``, or an ImportError that says what to install."""
    # rpy2 puts R's library path in the environment, where it can make a worker process that is
    # started later load another Python's libpython.
    path = os.environ.get("LD_LIBRARY_PATH")
    try:
        from rpy2 import robjects
    except Exception as error:  # A missing or unsuitable R fails in many ways.
        raise ImportError(f"{_INSTALL} ({error})") from error
    finally:
        os.environ.pop("LD_LIBRARY_PATH", None)
        if path is not None:
            os.environ["LD_LIBRARY_PATH"] = path
    return robjects


def _from_surv(value: Any) -> Lifetimes:
    kind = value.do_slot("type")[0]
    columns: Floats = np.array(list(value), dtype=float).reshape(value.do_slot("dim")[1], -1)
    first, status = columns[0], columns[-1]
    if kind == "right":
        return Lifetimes(first, status)
    if kind == "counting":
        return Lifetimes(columns[1], status, entry=first)
    if kind not in ("left", "interval"):
        raise ValueError(
            f"a Surv object of type {kind!r} has several kinds of event: choose one, as in "
            "Surv(time, status == 'relapse')"
        )
    return Lifetimes.from_intervals(*surv_intervals(kind, columns))
