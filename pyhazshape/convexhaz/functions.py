"""The four fitting functions, with R's names, order and defaults. A dot becomes an underscore."""

from __future__ import annotations

import builtins
import functools
import os
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import limits
from pyhazshape.base.checks import as_count, as_non_negative, as_number
from pyhazshape.base.files import write_atomically
from pyhazshape.base.notes import doubt
from pyhazshape.convexhaz.bisection import STOPPING_RULES, bisect_profile
from pyhazshape.convexhaz.problems import LikelihoodProblem, Problem, SquaresProblem
from pyhazshape.convexhaz.results import Result, as_lists
from pyhazshape.drop_in import takes_r_names
from pyhazshape.samples.lifetimes import Lifetimes, LifetimesLike, from_columns

_EPSILON = sys.float_info.epsilon


@takes_r_names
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
    """Fit the convex maximum likelihood hazard with a given antimode, on a grid of knots.

    The grid runs from 0 to ``max(x)``. docs/migration.md lists the differences from R.

    Parameters
    ----------
    x : array_like or Lifetimes
        The lifetimes, with no censoring or late entry.
    a : float
        The antimode: the hazard falls up to this time and rises after it.
    M : int, optional
        The number of cells in the even grid of possible knots, which has ``M + 1`` points.
    GRIDLESS : {0, 1}, optional
        With 1, knots may lie anywhere, and not only on the grid.
    ini_LSE : {0, 1}, optional
        With 1, the knots of a least-squares fit are added to the grid.
    tol : float, optional
        The largest distance from the maximum log-likelihood. A value above 1e-8 acts as 1e-8.
    max_inner_loop, max_outer_loop : int, optional
        Their product is the largest number of Newton steps.
    print : {0, 1}, optional
        With 1, one line about convergence is printed at the end.
    solve_tol : float, optional
        It is accepted for compatibility with R, and has no effect.

    Returns
    -------
    Result
        It holds the hazard `mle`, its log-likelihood `llh`, whether the fit converged in `conv`,
        and the number of steps in `iter`.

    Examples
    --------
    >>> round(srMLE([0.3, 1.1, 1.7, 2.9, 4.2], a=0).llh, 4)
    -7.7437
    """
    steps = as_count("max_inner_loop", max_inner_loop) * as_count("max_outer_loop", max_outer_loop)
    settings = _settings(M, GRIDLESS, "tol", tol, solve_tol)
    problem = LikelihoodProblem(_sample(x), *settings, steps, _flag("ini_LSE", ini_LSE))
    return _result(problem, as_number("a", a), _flag("print", print))


@takes_r_names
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
    """Fit the convex maximum likelihood hazard, and find its antimode by bisection.

    Each antimode that is tried is fitted as by `srMLE`, on a grid from 0 to ``max(x)``.

    Parameters
    ----------
    x : array_like or Lifetimes
        The lifetimes, with no censoring or late entry.
    M : int, optional
        The number of cells in the even grid of possible knots, which has ``M + 1`` points.
    GRIDLESS : {0, 1}, optional
        With 1, knots may lie anywhere, and not only on the grid.
    ini_LSE : {0, 1}, optional
        With 1, the knots of a least-squares fit are added to the grid.
    tol : float, optional
        The tolerance of the bisection's stopping rule.
    tol_SR : float, optional
        The `tol` of each `srMLE`.
    type : {1, 2, 3}, optional
        The bisection's stopping rule, which compares `tol` with a measure of the criterion at the
        five current antimodes. Rule 1 sums the squared distances from the best value, rule 2 takes
        the change since the last round, and rule 3 sums the distances of the second and third best
        values from the best.
    max_loop : int, optional
        The largest number of rounds of bisection.
    max_inner_loop_SR, max_outer_loop_SR : int, optional
        Their product is the largest number of Newton steps in each `srMLE`.
    range : (float, float), optional
        The interval in which to search for the antimode. By default it is ``(0, max(x))``.
    solve_tol : float, optional
        It is accepted for compatibility with R, and has no effect.
    out : str or path-like, optional
        A file to write the table `trace` to. By default no file is written.

    Returns
    -------
    Result
        It holds the hazard `mle`, its log-likelihood `llh`, the `antimode`, `conv`, `iter`, and the
        table `trace` of the antimodes that were tried.

    Examples
    --------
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


@takes_r_names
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
    """Fit the convex least-squares hazard with a given antimode, on a grid over [0, TT].

    Parameters
    ----------
    x : array_like or Lifetimes
        The lifetimes, with no censoring or late entry.
    a : float
        The antimode: the hazard falls up to this time and rises after it.
    TT : float
        The upper end of the range over which the hazard is fitted.
    M : int, optional
        The number of cells in the even grid of possible knots, which has ``M + 1`` points.
    GRIDLESS : {0, 1}, optional
        With 1, knots may lie anywhere, and not only on the grid.
    tol : float, optional
        Knots are added one at a time, until no directional derivative is below ``-tol``.
    max_loop : int, optional
        The largest number of knots to add.
    print : {0, 1}, optional
        With 1, one line about convergence is printed at the end.
    solve_tol : float, optional
        It is accepted for compatibility with R, and has no effect.

    Returns
    -------
    Result
        It holds the hazard `lse`, the least-squares criterion `ls`, the number of steps in `iter`,
        and whether the fit converged in `conv`.

    Examples
    --------
    >>> round(srLSE([0.3, 1.1, 1.7, 2.9, 4.2], a=0, TT=3.684).ls, 6)
    -0.223527
    """
    settings = _settings(M, GRIDLESS, "tol", tol, solve_tol)
    upper = as_number("TT", TT, positive=True)
    problem = SquaresProblem(_sample(x), upper, *settings, as_count("max_loop", max_loop))
    return _result(problem, as_number("a", a), _flag("print", print))


@takes_r_names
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
    """Fit the convex least-squares hazard on [0, TT], and find its antimode by bisection.

    Each antimode that is tried is fitted as by `srLSE`.

    Parameters
    ----------
    x : array_like or Lifetimes
        The lifetimes, with no censoring or late entry.
    TT : float
        The upper end of the range over which the hazard is fitted.
    M : int, optional
        The number of cells in the even grid of possible knots, which has ``M + 1`` points.
    GRIDLESS : {0, 1}, optional
        With 1, knots may lie anywhere, and not only on the grid.
    tol : float, optional
        The tolerance of the bisection's stopping rule. As in R, each `srLSE` gets it too.
    tol_SR : float, optional
        As in R, it has no effect.
    type : {1, 2, 3}, optional
        The bisection's stopping rule, which compares `tol` with a measure of the criterion at the
        five current antimodes. Rule 1 sums the squared distances from the best value, rule 2 takes
        the change since the last round, and rule 3 sums the distances of the second and third best
        values from the best.
    max_loop : int, optional
        The largest number of rounds of bisection.
    max_loop_SR : int, optional
        The `max_loop` of each `srLSE`.
    range : (float, float), optional
        The interval in which to search for the antimode. By default it is ``(0, TT)``.
    solve_tol : float, optional
        It is accepted for compatibility with R, and has no effect.
    out : str or path-like, optional
        A file to write the table `trace` to. By default no file is written.

    Returns
    -------
    Result
        It holds the hazard `lse`, the least-squares criterion `ls`, the `antimode`, `conv`, `iter`,
        and the table `trace` of the antimodes that were tried.

    Examples
    --------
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
    return (
        limits.GRID_CELLS.count("M", cells),
        _flag("GRIDLESS", gridless),
        as_number(tol_name, tol),
    )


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
