"""The checks of a search over the antimode: its trace, its count of rounds, and where it ends.

Our trace must be a true bisection, whatever R did. It must also be R's, row for row, up to a
round at which R's own file shows a tie or a worse value.
"""

import numpy as np

from pyhazshape import convexhaz
from pyhazshape.base.checks import Floats

from ..case import Check, Output, difference, scalar, worst
from .convexhaz_call import Call

# R's file has 7 digits.
_PRINTED = 1e-6


def search_checks(
    call: Call, mine: Output, theirs: Output, proof: str, faulty: bool
) -> list[Check]:
    """`proof` compares the criterion at R's curve and at ours. `faulty` is a known fault of R."""
    ours, original = mine["value"], theirs["value"]
    trace, rounds = np.asarray(mine["trace"], float), scalar(ours["iter"]) - 1
    whole = (
        trace.shape == (5 + 2 * rounds, 3) and np.isfinite(trace).all() and (trace[:, 2] == 1).all()
    )
    checks = [Check("trace lacks a converged row for each antimode tried", float(not whole), 0)]
    if not whole:
        return checks
    losses, antimodes = trace[:, 0], trace[:, 1]
    best = scalar(ours[call.criterion_key]) * (1 if call.squares else -1)
    ends_at = np.append(losses[antimodes == scalar(ours["antimode"])], np.inf)[0]
    scale = np.abs(losses).max() if call.squares else 1.0
    defined = [_loss_by_definition(call, antimode) for antimode in antimodes.tolist()]
    written = np.array([line.split()[:2] for line in theirs["out_file"][1:]], dtype=float)
    return [
        *checks,
        Check(
            "trace against the criterion's definition",
            difference(losses, defined, scale),
            call.tolerance,
        ),
        Check(
            "result against the best row of its trace",
            difference([losses.min(), ends_at], [best] * 2, scale),
            call.tolerance,
        ),
        Check(
            "trace is no bisection",
            float(
                not _is_bisection(
                    call, losses, antimodes, scalar(ours["antimode"]), call.tolerance * scale
                )
            ),
            0,
        ),
        *_against_r(call, trace, written, ours, original, proof, faulty),
    ]


def _against_r(
    call: Call,
    trace: Floats,
    written: Floats,
    ours: Output,
    original: Output,
    proof: str,
    faulty: bool,
) -> list[Check]:
    shared = min(len(trace), len(written))
    alike = np.isclose(trace[:shared, 1], written[:shared, 1], rtol=_PRINTED, atol=0)
    common = shared if alike.all() else int(alike.argmin())
    excess = (trace[:common, 0] - written[:common, 0]) / np.maximum(
        np.abs(written[:common, 0]), 1e-300
    )
    checks = [
        Check(
            "first five antimodes unlike R's",
            float(common < 5 or not np.isfinite(written).all()),
            0,
        ),
        Check("trace worse than R's, relative", worst(*excess), _PRINTED),
    ]
    mine, its, rounds = scalar(ours["iter"]), scalar(original["iter"]), (len(written) - 5) // 2
    antimodes = scalar(ours["antimode"]), scalar(original["antimode"])
    tried = np.isclose(written[:, 1], antimodes[1], _PRINTED, 0).any()
    checks.append(Check("R's antimode is not in its own file", float(not tried), 0))
    same_end = abs(antimodes[0] - antimodes[1]) <= 1e-12 * call.end
    if same_end and common == len(trace) == len(written) and rounds + 1 == its:
        return [*checks, Check("iter", abs(mine - its), 0)]
    lowest = np.sort(written[:common, 0])[:2]
    tied = lowest.size == 2 and np.isclose(lowest[0], lowest[1], rtol=_PRINTED, atol=0)
    if faulty or (excess < -_PRINTED).any():
        reason = "R's profile is not at its optimum at some antimode, so its search differs"
    elif (
        same_end and common == len(trace) < len(written) == 3 + 2 * its and _repeat(written, common)
    ):
        reason = f"pinned to a grid point: R's last {its - mine:g} rounds only repeat its values"
    elif same_end and common == len(trace) and rounds + 1 != its:
        reason = (
            f"max.loop used up: R reports iter = {its:g}, but its file shows {rounds} rounds, "
            f"and {mine - 1:g} do"
        )
    elif tied and not (same_end and common == shared):
        reason = (
            "flat profile: R's file ties, and it ends at {1:.7g} where we end at {0:.7g}".format(
                *antimodes
            )
        )
    else:
        return [
            *checks,
            Check("iter", abs(mine - its), 0),
            Check(
                "antimode or path unlike R's, with no tie",
                float(not (same_end and common == shared)),
                0,
            ),
        ]
    return [
        *checks,
        Check("search unlike R's, with no cause in R's own file", 0.0, 0, f"{reason}; {proof}"),
    ]


def _repeat(written: Floats, first: int) -> bool:
    """Whether R's rows from `first` on hold no value that an earlier one lacks."""
    return bool(np.isclose(written[first:, :1], written[:first, 0], _PRINTED, 0).any(axis=1).all())


def _loss_by_definition(call: Call, antimode: float) -> float:
    """What some curve with this antimode attains. R's own row says that none does better."""
    options: Output = {
        name: call.arguments[name]
        for name in ("TT", "M", "GRIDLESS", "ini.LSE")
        if name in call.arguments
    }
    if call.squares:
        options["tol"] = call.arguments.get("tol", 1e-5)
    result = getattr(convexhaz, call.function.replace("convex", "sr"))(call.x, antimode, **options)
    return call.criterion(result) * (1 if call.squares else -1)


def _is_bisection(
    call: Call, losses: Floats, antimodes: Floats, found: float, slack: float
) -> bool:
    """Whether each round halves the bracket around a best point, until there is cause to stop,
    and `found` is then the middle one of the best."""
    low, high = call.arguments.get("range", (0.0, call.end))
    rows, previous = list(range(5)), np.full(5, 10.0)
    if difference(antimodes[:5], np.linspace(low, high, 5), high) > 1e-14:
        return False
    for new in range(5, antimodes.size, 2):
        centres = {
            min(max(best, 1), 3)
            for best in np.flatnonzero(losses[rows] <= losses[rows].min() + slack).tolist()
        }
        for left, middle, right in (rows[centre - 1 : centre + 2] for centre in centres):
            halves = (antimodes[[left, right]] + antimodes[middle]) / 2
            if np.array_equal(halves, antimodes[new : new + 2]) and not _may_stop(
                call, losses[rows], previous
            ):
                rows, previous = [left, new, middle, new + 1, right], losses[rows]
                break
        else:
            return False
    exhausted = np.ptp(antimodes[rows]) <= 1e-14 * high or np.array_equal(losses[rows], previous)
    least = losses[rows].min()
    equal = antimodes[rows][losses[rows] <= least + 2e-14 * abs(least)]
    middle_one = bool(found == equal[(equal.size - 1) // 2])
    used_up = antimodes.size == 5 + 2 * call.arguments.get("max.loop", 100)
    return middle_one and (exhausted or used_up or _may_stop(call, losses[rows], previous))


def _may_stop(call: Call, values: Floats, previous: Floats) -> bool:
    above = np.sort(values) - values.min()
    measures = above @ above, np.linalg.norm(values - previous), above[1] + above[2]
    return bool(measures[int(call.arguments.get("type", 1)) - 1] < call.arguments.get("tol", 1e-5))
