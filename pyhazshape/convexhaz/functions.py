"""The four fitting functions, with R's names, order and defaults. A dot becomes an underscore."""

import builtins
import functools
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.checks import as_count, as_non_negative, as_number
from pyhazshape.base.files import write_atomically
from pyhazshape.base.notes import doubt
from pyhazshape.convexhaz.bisection import STOPPING_RULES, bisect_profile
from pyhazshape.convexhaz.problems import LikelihoodProblem, Problem, SquaresProblem
from pyhazshape.convexhaz.results import Result, as_lists
from pyhazshape.samples.lifetimes import Lifetimes, LifetimesLike, from_columns

_P = ParamSpec("_P")
_EPSILON = sys.float_info.epsilon


def _accepts_dots(function: Callable[_P, Result]) -> Callable[_P, Result]:
    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Result:
        renamed = {name.replace(".", "_"): value for name, value in kwargs.items()}
        if len(renamed) < len(kwargs):
            raise TypeError("an argument is given twice, with a dot and with an underscore")
        return function(*args, **renamed)

    return call


@_accepts_dots
def srMLE(
    x: LifetimesLike,
    a: float,
    M: int = 100,
    GRIDLESS: int = 0,
    ini_LSE: int = 0,
    tol: float = 1e-8,
    max_inner_loop: int = 250,
    max_outer_loop: int = 50,
    print: int = 0,
    solve_tol: float = _EPSILON,
) -> Result:
    """The convex maximum likelihood hazard with antimode `a`, on a grid of ``M + 1`` points.

    Returns `mle`, `llh`, `conv` and `iter`. docs/migration.md describes every argument.

    >>> round(srMLE([0.3, 1.1, 1.7, 2.9, 4.2], a=0).llh, 4)
    -7.7437
    """
    steps = as_count("max_inner_loop", max_inner_loop) * as_count("max_outer_loop", max_outer_loop)
    settings = _settings(M, GRIDLESS, "tol", tol, solve_tol)
    problem = LikelihoodProblem(_sample(x), *settings, steps, _flag("ini_LSE", ini_LSE))
    return _result(problem, as_number("a", a), _flag("print", print))


@_accepts_dots
def convexMLE(
    x: LifetimesLike,
    M: int = 100,
    GRIDLESS: int = 0,
    ini_LSE: int = 0,
    tol: float = 1e-5,
    tol_SR: float = 1e-8,
    type: int = 1,
    max_loop: int = 100,
    max_inner_loop_SR: int = 250,
    max_outer_loop_SR: int = 50,
    range: Sequence[float] | None = None,
    solve_tol: float = _EPSILON,
    *,
    out: str | os.PathLike[str] | None = None,
) -> Result:
    """`srMLE` at the best antimode in `range`, by default (0, max(x)), found by bisection.

    Returns `mle`, `llh`, `antimode`, `conv`, `iter`, and the table `trace` of the antimodes
    tried, which is also written to the file `out` if one is named.

    >>> from pyhazshape.datasets import load_aircon
    >>> result = convexMLE(load_aircon())
    >>> round(result.llh, 6), result.antimode
    (-1169.989235, 376.875)
    """
    steps = as_count("max_inner_loop_SR", max_inner_loop_SR)
    steps *= as_count("max_outer_loop_SR", max_outer_loop_SR)
    settings = _settings(M, GRIDLESS, "tol_SR", tol_SR, solve_tol)
    problem = LikelihoodProblem(_sample(x), *settings, steps, _flag("ini_LSE", ini_LSE))
    antimode, found = _search(problem, range, type, tol, max_loop, out)
    return _result(problem, antimode, False, **found)


@_accepts_dots
def srLSE(
    x: LifetimesLike,
    a: float,
    TT: float,
    M: int = 100,
    GRIDLESS: int = 0,
    tol: float = 1e-8,
    max_loop: int = 250,
    print: int = 0,
    solve_tol: float = _EPSILON,
) -> Result:
    """The convex least-squares hazard on [0, TT] with antimode `a`, on a grid of ``M + 1`` points.

    Returns `lse`, `ls`, `iter` and `conv`.

    >>> round(srLSE([0.3, 1.1, 1.7, 2.9, 4.2], a=0, TT=3.684).ls, 6)
    -0.223527
    """
    settings = _settings(M, GRIDLESS, "tol", tol, solve_tol)
    upper = as_number("TT", TT, positive=True)
    problem = SquaresProblem(_sample(x), upper, *settings, as_count("max_loop", max_loop))
    return _result(problem, as_number("a", a), _flag("print", print))


@_accepts_dots
def convexLSE(
    x: LifetimesLike,
    TT: float,
    M: int = 100,
    GRIDLESS: int = 0,
    tol: float = 1e-5,
    tol_SR: float = 1e-8,
    type: int = 1,
    max_loop: int = 100,
    max_loop_SR: int = 250,
    range: Sequence[float] | None = None,
    solve_tol: float = _EPSILON,
    *,
    out: str | os.PathLike[str] | None = None,
) -> Result:
    """`srLSE` at the best antimode in `range`, by default (0, TT), found by bisection.

    Returns `lse`, `ls`, `antimode`, `conv`, `iter` and `trace`. As in R, each `srLSE` gets `tol`,
    and `tol_SR` has no effect.

    >>> convexLSE([0.3, 1.1, 1.7, 2.9, 4.2], TT=3.684).antimode
    3.684
    """
    as_number("tol_SR", tol_SR)
    settings = _settings(M, GRIDLESS, "tol", tol, solve_tol)
    upper = as_number("TT", TT, positive=True)
    problem = SquaresProblem(_sample(x), upper, *settings, as_count("max_loop_SR", max_loop_SR))
    antimode, found = _search(problem, range, type, tol, max_loop, out)
    return _result(problem, antimode, False, **found)


def _sample(x: LifetimesLike) -> Lifetimes:
    """As in R, values that differ in their last digit are not tied."""
    if not isinstance(x, Lifetimes):
        values = as_non_negative("x", x)
        if values.size == 0:
            raise ValueError("x is empty: at least one value is needed")
        return from_columns(values, np.ones(values.size, dtype=bool))
    x.refuse_incomplete("convexHaz")
    return x.as_given().one_row_per_unit("convexHaz")


def _flag(name: str, value: ArrayLike) -> bool:
    if value not in (0, 1):
        raise ValueError(f"{name} must be 0 or 1, not {value!r}")
    return bool(value)


def _settings(
    cells: int, gridless: int, tol_name: str, tol: float, solve_tol: float
) -> tuple[int, bool, float]:
    as_number("solve_tol", solve_tol)
    return as_count("M", cells), _flag("GRIDLESS", gridless), as_number(tol_name, tol)


def _search(
    problem: Problem,
    bracket: Sequence[float] | None,
    rule: int,
    tol: float,
    max_loop: int,
    out: str | os.PathLike[str] | None,
) -> tuple[float, dict[str, Any]]:
    """The best antimode, and the fields that a search adds to the result."""
    import pandas as pd

    if rule not in STOPPING_RULES:
        raise ValueError(f"type must be 1, 2 or 3, not {rule!r}")
    ends = as_non_negative("range", (0.0, problem.end) if bracket is None else bracket).tolist()
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ValueError(f"range must be two increasing numbers, not {bracket!r}")
    squares = isinstance(problem, SquaresProblem)
    search = bisect_profile(
        lambda antimode: -problem.solve(antimode).value,
        (ends[0], ends[1]),
        rule=rule,
        tol=as_number("tol", tol),
        max_rounds=as_count("max_loop", max_loop),
        grid=problem.breaks,
        first_of_equals=squares,
    )
    fits = [problem.solve(antimode) for antimode in search.tried]
    table: dict[str, list[Any]] = {
        "phi" if squares else "negllh": [-fit.value for fit in fits],
        "antimode": search.tried,
        "conv": [fit.converged for fit in fits],
    }
    if out is not None:
        rows = zip(*table.values(), strict=True)
        lines = [f"{loss:.7g} {antimode:.7g} {str(conv).upper()}" for loss, antimode, conv in rows]
        write_atomically(out, "".join(f"{line} \n" for line in [" ".join(table), *lines]))
    return search.antimode, {
        "antimode": search.antimode,
        "conv": search.converged and problem.solve(search.antimode).converged,
        "iter": search.rounds + 1,
        "trace": pd.DataFrame(table),
    }


def _result(problem: Problem, at: float, verbose: bool, **found: Any) -> Result:
    solution = problem.solve(at)
    if isinstance(problem, SquaresProblem):
        fields = {"lse": as_lists(solution.hinges), "ls": -solution.value}
    else:
        fields = {"mle": as_lists(solution.hinges), "llh": solution.value}
    fields |= found or {"conv": solution.converged, "iter": max(solution.iterations, 1)}
    problem.warn_of_closed_cells(at)
    if not fields["conv"]:
        message = "the fit stopped before it met its tolerance: raise its max_loop arguments"
        doubt(message, "convergence")
    if verbose:
        builtins.print(f"{fields['iter']} iterations, optimality gap {solution.gap:.1e}")
    return Result(fields, functools.partial(problem.to_fit, at))
