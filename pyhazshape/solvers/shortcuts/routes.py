"""Choose the fastest way to the convex fit of exact failures, by the size of the table."""

from dataclasses import replace

from pyhazshape.data.risk_table import RiskTable
from pyhazshape.solvers.criteria import LinearLikelihood
from pyhazshape.solvers.reduction import Candidates, Solution, maximise
from pyhazshape.solvers.shortcuts.binned import on_bins
from pyhazshape.solvers.shortcuts.lines import climb

# Up to the first size bins only add work. Up to the second they only pay as a start, and a free
# fit has a better one in `climb`.
_SMALL, _MEDIUM = 2500, 25_000


def maximise_linear(table: RiskTable, candidates: Candidates, tol: float) -> Solution:
    """What ``maximise(LinearLikelihood(table), candidates, tol)`` gives, sooner."""
    start, iterations = None, 0
    if candidates.unrestricted and table.time.size <= _MEDIUM:
        start, iterations = climb(table, tol)
    elif table.time.size > _SMALL:
        solution, certified = on_bins(table, candidates, tol, rough=table.time.size <= _MEDIUM)
        if certified:
            return solution
        start, iterations = solution.hinges, solution.iterations
    solution = maximise(LinearLikelihood(table), candidates, tol, start)
    return replace(solution, iterations=iterations + solution.iterations)
