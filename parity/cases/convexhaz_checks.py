"""What agreement with convexHaz means, and the proof for each place where R is wrong."""

import numpy as np

from pyhazshape import convexhaz

from ..case import Check, Output, difference, scalar, worst
from .convexhaz_call import CURVE_TOLERANCE, SHARES, Call
from .convexhaz_search import search_checks
from .convexhaz_stopping import may_stop_unconverged, stopping_checks


def compare(call: Call, mine: Output, theirs: Output) -> list[Check]:
    ours, original, key = mine["value"], theirs["value"], call.criterion_key
    at_ours, at_theirs = call.criterion(ours), call.criterion(original)
    lead, fault = call.lead(at_ours, at_theirs), _known_fault(call, theirs)
    # On the same grid, a higher likelihood can only mean that R has not reached its maximum.
    fault = fault or ("stopped short" if not call.squares and lead > call.tolerance else "")
    proof = f"{key} is {at_theirs:.10g} at R's curve and {at_ours:.10g} at ours"
    checks = _own_checks(call, mine, theirs, at_ours) + _checks_of_r(call, theirs, at_theirs)
    if fault:
        deviation = f"{fault}: {proof}" if lead > call.tolerance else ""
        checks.append(
            Check(
                f"{key} worse than R's, where R is wrong", worst(-lead), call.tolerance, deviation
            )
        )
    beaten = bool(fault) and lead > call.tolerance
    checks += stopping_checks(call, ours, theirs, beaten)
    if call.searches:
        checks += search_checks(call, mine, theirs, proof, bool(fault))
    if beaten:
        return checks
    only_ours = scalar(ours["conv"]) and not scalar(original["conv"])
    unflagged = f"conv = FALSE at the optimum: {proof}" if only_ours else ""
    gap = abs(call.lead(scalar(ours[key]), scalar(original[key])))
    checks += [
        Check("ls, relative" if call.squares else "llh", gap, call.tolerance, unflagged),
        Check("h and H, relative to their largest value", _apart(mine, theirs), CURVE_TOLERANCE),
    ]
    if not call.arguments.get("GRIDLESS"):  # R's knots are then midpoints that only come near.
        unmatched = _unmatched_knots(call, ours, original, worst(*theirs["h"]))
        checks.append(Check("knots with real weight that the other lacks", unmatched, 0))
    return checks


def _own_checks(call: Call, mine: Output, theirs: Output, at_ours: float) -> list[Check]:
    """What our result must meet whatever R says, so also where R is wrong."""
    ours, key = mine["value"], call.criterion_key
    supp, mix = (ours[call.curve_key][part] for part in ("supp", "mix"))
    rounds = scalar(ours["iter"])
    used_up = may_stop_unconverged(call, ours, theirs)
    _, tau, _, eta, _ = call.parts(ours)
    cells = np.concatenate([tau, eta]) / call.end * call.arguments.get("M", 100)
    on_grid = not (call.arguments.get("GRIDLESS") or call.arguments.get("ini.LSE"))
    faults = {
        "not converged": scalar(ours["conv"]) not in (1, not used_up),
        "knots off the grid": on_grid and not np.allclose(cells, np.rint(cells), 0, 1e-9),
        "iter is no count": not (rounds >= 1 and rounds.is_integer()),
        "constant does not count alpha": scalar(supp["constant"]) != np.size(mix["alpha"]),
    }
    defined = _apart(mine, call.curves(ours, call.end * SHARES))
    return [
        Check(
            f"our {key} against its definition",
            abs(call.lead(scalar(ours[key]), at_ours)),
            call.tolerance,
        ),
        Check("our h and H against their definition, relative", defined, 1e-12),
        Check("knots on the wrong side of the antimode", _misplaced(call, ours), 0),
        *(Check(name, float(found), 0) for name, found in faults.items()),
    ]


def _checks_of_r(call: Call, theirs: Output, at_theirs: float) -> list[Check]:
    """That our `h` and `H` read R's lists as R does, and that R's answer is whole."""
    original = theirs["value"]
    lists = original[call.curve_key]["supp"], original[call.curve_key]["mix"]
    read = {name: getattr(convexhaz, name)(theirs["t"], *lists) for name in "hH"}
    numbers = [scalar(item) for name, item in original.items() if name != call.curve_key]
    numbers.append(scalar(lists[0]["constant"]))
    return [
        Check("h and H of R's own result, relative", _apart(read, theirs), 1e-12),
        Check("R's result holds NaN", float(np.isnan([*numbers, at_theirs]).any()), 0),
    ]


def _apart(first: Output, second: Output) -> float:
    return worst(*(difference(first[name], second[name], worst(*second[name])) for name in "hH"))


def _known_fault(call: Call, theirs: Output) -> str:
    if call.arguments.get("GRIDLESS"):
        return "gridless"
    if call.arguments.get("ini.LSE"):
        return "lse-start"
    if not call.squares and np.allclose(theirs["h"], 1 / call.x.mean(), rtol=1e-12, atol=0):
        return "stopped-at-start"
    return "" if scalar(theirs["value"]["conv"]) else "R did not converge"


def _misplaced(call: Call, value: Output) -> float:
    antimode = np.minimum(
        scalar(value["antimode"] if call.searches else call.arguments["a"]), call.end
    )
    _, tau, nu, eta, mu = call.parts(value)
    return float(np.sum(~(tau <= antimode) | (nu < 0)) + np.sum(~(eta >= antimode) | (mu < 0)))


def _unmatched_knots(call: Call, ours: Output, original: Output, height: float) -> float:
    """Knots that move the hazard by more than the curves' tolerance, and have no twin."""
    sides = []
    for value in (ours, original):
        _, tau, nu, eta, mu = call.parts(value)
        effect = np.concatenate([nu * tau, mu * (call.end - eta)])
        sides.append((np.concatenate([tau, -eta]) / call.end, effect > CURVE_TOLERANCE * height))
    return float(
        sum(
            not np.isclose(knot, other, rtol=0, atol=1e-12).any()
            for (knots, real), (other, _) in (sides, sides[::-1])
            for knot in knots[real]
        )
    )
