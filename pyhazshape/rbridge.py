"""Pass fits and data between pyhazshape and R, through rpy2."""

from __future__ import annotations

import math
import os
import shlex
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from importlib import metadata
from shutil import which
from typing import Any

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.convexhaz.results import Result, as_lists, read_lists
from pyhazshape.curves.hazard_fit import HazardFit, checked
from pyhazshape.drop_in import RList
from pyhazshape.estimators.convex import hinge_curve, hinges_of, is_steps_or_hinges
from pyhazshape.estimators.estimate import Estimate, log_likelihood_of
from pyhazshape.samples.lifetimes import Lifetimes, LifetimesLike, as_lifetimes
from pyhazshape.samples.plans import surv_intervals
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.solvers.reduction import Hinges

_LOCK = threading.RLock()  # R is one interpreter, which no two threads may enter.


@contextmanager
def in_r() -> Iterator[Any]:
    """``rpy2.robjects`` with its default conversions, whichever the caller or the thread has."""
    with _LOCK:
        robjects = load_rpy2()
        with robjects.conversion.localconverter(robjects.default_converter):
            yield robjects


@in_r()
def to_r(fit: HazardFit | Mapping[str, Any]) -> Any:
    """Convert a fitted hazard, apart from its atoms, into an R object. This needs R and rpy2.

    Parameters
    ----------
    fit : HazardFit or pyhazshape.convexhaz.Result
        A step or convex fit, or a result of `pyhazshape.convexhaz`.

    Returns
    -------
    rpy2 object
        A step fit becomes a ``stepfun``, which is NA where `fit.hazard` is NaN. A convex fit
        becomes a list of `supp` and `mix`, which convexHaz's ``h(t, x$supp, x$mix)`` and ``H``
        evaluate. A result of `pyhazshape.convexhaz` becomes the list that the R package returns.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> steps = to_r(hs.fit([1, 3, 4, 4.5], shape="increasing"))  # doctest: +SKIP
    >>> round(steps(3.5)[0], 3)  # doctest: +SKIP
    0.5
    """
    robjects = load_rpy2()
    if isinstance(fit, Mapping):
        return as_r_value({name: value for name, value in fit.items() if name != "trace"})
    if not is_steps_or_hinges(checked(fit, "a HazardFit or a convexhaz result")):
        raise ValueError(
            "R has no standard form for a smooth, concave or discrete fit: pass fit.to_frame()"
        )
    if fit.degree == 1:
        return as_r_value(as_lists(hinges_of(fit.curve)))
    # stepfun has one side of continuity. A jump of the other kind is moved by one float.
    curve = fit.curve
    jumps = np.where(curve.falls_at(fit.knots), np.nextafter(fit.knots, np.inf), fit.knots)
    edges = np.unique([curve.start, *jumps, curve.end, np.nextafter(curve.end, np.inf)])
    levels = curve.hazard(np.append(-1.0, edges))
    return robjects.baseenv["getExportedValue"]("stats", "stepfun")(
        as_r_value(edges), as_r_value(levels)
    )


@in_r()
def from_r(
    value: Any, time: LifetimesLike | None = None, *, upper: float | None = None
) -> Lifetimes | Result:
    """Convert a ``survival::Surv`` object or a convexHaz result from R. This needs R and rpy2.

    Parameters
    ----------
    value : rpy2 object
        The ``Surv`` object, or the list that a fitting function of convexHaz returned.
    time : array_like or Lifetimes, optional
        The sample that convexHaz fitted. R's result does not hold it, and `to_fit` needs it.
    upper : float, optional
        The `TT` of a least-squares fit, which `to_fit` needs too.

    Returns
    -------
    Lifetimes or pyhazshape.convexhaz.Result
        The lifetimes of a ``Surv`` object, or the Python form of a convexHaz result.

    Examples
    --------
    >>> from rpy2.robjects import r  # doctest: +SKIP
    >>> from_r(r("survival::Surv(c(2, 3.5, 7), c(1, 1, 0))"))  # doctest: +SKIP
    Lifetimes(n=3, failures=2, censored=1)
    """
    if "Surv" in getattr(value, "rclass", ()):
        return _from_surv(value)
    fields = _from_converted(value)
    key = next((key for key in ("mle", "lse") if isinstance(fields, dict) and key in fields), None)
    if not isinstance(fields, dict) or key is None:
        raise TypeError(
            "value must be a survival::Surv object or a convexHaz result, from rpy2. A numpy2ri or "
            "pandas2ri converter strips a Surv of its class, so fetch it outside that converter"
        )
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


@in_r()
def as_r_value(value: Any) -> Any:
    """Dicts, lists, text and numeric arrays as R's lists and vectors."""
    robjects = load_rpy2()
    if value is None:
        return robjects.NULL
    if isinstance(value, Mapping):
        return robjects.baseenv["list"](**{name: as_r_value(item) for name, item in value.items()})
    if isinstance(value, list | tuple) and any(np.ndim(item) for item in value):
        return robjects.baseenv["list"](*map(as_r_value, value))
    array = np.atleast_1d(value)
    kinds = {"b": robjects.BoolVector, "U": robjects.StrVector}
    return kinds.get(array.dtype.kind, robjects.FloatVector)(array.tolist())


@in_r()
def as_python_value(value: Any) -> Any:
    """R's named lists as dicts, its vectors as arrays, and NULL as None. NA is NaN, or None."""
    kind, base = value.typeof.name, load_rpy2().baseenv
    if kind == "NILSXP":
        return None
    if kind != "VECSXP":
        absent = np.array(list(base["is.na"](base["unclass"](value))), dtype=bool)
        if kind == "STRSXP" or base["is.factor"](value)[0]:
            texts = np.array([*map(str, base["as.character"](value))], dtype=str)
            return np.where(absent, np.array(None), texts) if absent.any() else texts
        numbers = np.array(list(base["as.double"](value)), dtype=float)
        numbers[absent] = np.nan
        return numbers == 1 if kind == "LGLSXP" and not absent.any() else numbers
    items = [as_python_value(item) for item in value]
    return dict(zip(value.names, items, strict=True)) if value.names else items


def plain(value: Any) -> Any:
    """Replace arrays and frames with lists, which reticulate makes into R's vectors.

    This needs no rpy2.

    Parameters
    ----------
    value : object
        An array or a data frame, or a dict, list or tuple that contains them.

    Returns
    -------
    object
        The same values in plain lists and dicts. An empty array or list becomes None, which is R's
        NULL.

    Examples
    --------
    >>> plain({"eta": np.array([2.0, 1.0]), "tau": np.empty(0)})
    {'eta': [2.0, 1.0], 'tau': None}
    """
    if isinstance(value, Mapping) or hasattr(value, "columns"):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value] or None
    if hasattr(value, "tolist"):
        return value.tolist() if np.size(value) else None
    return value


def _from_converted(value: Any) -> Any:
    """As `as_python_value`, also for a list that the caller's converter has converted already."""
    if hasattr(value, "typeof"):
        return as_python_value(value)
    if not hasattr(value, "items"):
        return None if value is None else np.atleast_1d(value)
    pairs = ((item.name, item.value) if hasattr(item, "name") else item for item in value.items())
    return {str(name): _from_converted(item) for name, item in pairs}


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
        raise ImportError(_how_to_get_rpy2(error)) from error
    finally:
        os.environ.pop("LD_LIBRARY_PATH", None)
        if path is not None:
            os.environ["LD_LIBRARY_PATH"] = path
    return robjects


def _how_to_get_rpy2(error: Exception) -> str:
    """What is missing, and the command that mends it for this Python and this R."""
    home = os.environ.get("R_HOME")
    script = (home and which("Rscript", path=f"{home}/bin")) or which("Rscript")
    if script is None:
        return "R was not found: install it, and put its folder on PATH or in R_HOME"
    asked = [script, "--vanilla", "-e", "cat(format(getRversion()))"]
    version = subprocess.run(asked, capture_output=True, text=True, check=False).stdout.strip()
    old = [int(part) for part in version.split(".") if part.isdigit()] < [4, 5]
    pip = f"{shlex.quote(sys.executable) if os.name == 'posix' else sys.executable} -m pip"
    # ABI mode needs none of the libraries that R was linked against.
    command = f"{'RPY2_CFFI_MODE=ABI ' if os.name == 'posix' else ''}{pip} install "
    command += "rpy2==3.5.17" if old else '"rpy2>=3.6"'
    try:
        cause = f"rpy2 {metadata.version('rpy2')} does not load with R {version} ({error})"
    except metadata.PackageNotFoundError:
        return f"rpy2 is not installed. For R {version}, run: {command}"
    # Since 3.6 it is three packages, whose files an older one would only partly replace.
    return (
        f"{cause}. To mend it, run: {pip} uninstall -y rpy2 rpy2-rinterface rpy2-robjects && "
        f"{command}"
    )


def _from_surv(value: Any) -> Lifetimes:
    kind = value.do_slot("type")[0]
    if kind in ("mright", "mcounting") and len(value.do_slot("states")) == 1:
        kind = kind[1:]  # A factor of two levels: the first is censoring, and the other the event.
    columns: Floats = as_python_value(value).reshape(value.do_slot("dim")[1], -1)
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
