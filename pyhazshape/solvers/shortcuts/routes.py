"""Choose the fastest way to a fit, by the size of the table."""

from dataclasses import replace

from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.criteria import Likelihood, LinearIntervals, LinearLikelihood
from pyhazshape.solvers.reduction import MANY_KNOTS, Candidates, Effort, Hinges, Solution, maximise
from pyhazshape.solvers.shortcuts.binned import Family, on_bins
from pyhazshape.solvers.shortcuts.coarse import coarsened, lifted
from pyhazshape.solvers.shortcuts.gliding import Gliding
from pyhazshape.solvers.shortcuts.lines import climb

# Bins pay from the first size on. Up to the second, a free fit has a faster way in `climb`.
_BINNED, _CLIMBED = 30_000, 80_000
# Smaller tables gain nothing from a coarse form, or from gliding.
_LARGE = 6000
# A start from so many pooled intervals leaves few steps for the full table.
_MOST_INTERVALS = 15_000


def maximise_linear(table: RiskTable, candidates: Candidates, tol: float) -> Solution:
    """What ``maximise(LinearLikelihood(table), candidates, tol)`` gives, sooner."""
    if not candidates.unrestricted:
        return maximise_lines(LinearLikelihood, table, candidates, tol)
    if table.time.size > _CLIMBED:
        # Random times can need 200 knots, and a step tries as many more. Past that, climb.
        effort = Effort(0, free=4 * MANY_KNOTS)
        solution, certified = on_bins(LinearLikelihood, table, candidates, tol, effort)
        if certified:
            return solution
    start, iterations = climb(table, tol)
    solution = maximise(LinearLikelihood(table), candidates, tol, start, effort=Effort())
    return replace(solution, iterations=iterations + solution.iterations)


def maximise_lines(
    family: Family,
    table: RiskTable,
    candidates: Candidates,
    tol: float,
    effort: Effort | None = None,
) -> Solution:
    """The same for any `family` of broken lines: convex, concave, or sigmoid with a fixed turn."""
    start, iterations = None, 0
    if table.time.size > _BINNED:
        solution, certified = on_bins(family, table, candidates, tol, effort)
        if certified:
            return solution
        start, iterations = solution.hinges, solution.iterations
    solution = maximise(family(table, None), candidates, tol, start, effort=effort)
    return replace(solution, iterations=iterations + solution.iterations)


def maximise_any(table: RiskTable, candidates: Candidates, degree: int, tol: float) -> Solution:
    """What ``maximise(Likelihood(table, degree), candidates, tol)`` gives, sooner."""

    def solved(table: RiskTable, tol: float, start: Hinges | None = None) -> Solution:
        by_pieces = degree == 1 and is_large(table) and not table.failures.any()
        criterion = LinearIntervals(table) if by_pieces else Likelihood(table, degree)
        return maximise(criterion, freed(candidates, table, degree), tol, start)

    if not (is_large(table) and degree):
        return solved(table, tol)
    small = coarsened(table, _MOST_INTERVALS).with_times(candidates.times(table.start, table.end))
    rough = solved(small, 1e-3)
    solution = solved(table, tol, lifted(rough.hinges, table))
    return replace(solution, iterations=rough.iterations + solution.iterations)


def is_large(table: RiskTable) -> bool:
    return table.time.size > _LARGE


def freed(candidates: Candidates, table: RiskTable, degree: int) -> Candidates:
    """`candidates`, whose knots glide if the table is large and its likelihood has no kinks."""
    smooth = degree > 1 or (degree == 1 and not table.failures.any())
    return (
        Gliding(candidates.falling, candidates.rising) if smooth and is_large(table) else candidates
    )
