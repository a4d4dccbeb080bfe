"""What agreement with convexHaz means, and the proof for each place where R is wrong.

The criteria are evaluated here from their definitions, apart from the solvers.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from parity.case import Check, Output, difference, scalar
from pyhazshape import convexhaz
from pyhazshape.convexhaz.results import read_lists
from pyhazshape.data.checks import Floats

LLH_TOLERANCE, LS_TOLERANCE, CURVE_TOLERANCE = 1e-7, 1e-8, 1e-4


@dataclass(frozen=True, eq=False)
class Call:
    """A sorted sample, the name of a function, and its other arguments."""

    x: Floats
    function: str
    arguments: Output

    @property
    def squares(self) -> bool:
        return self.function.endswith("LSE")

    @property
    def curve_key(self) -> str:
        return "lse" if self.squares else "mle"

    @property
    def criterion_key(self) -> str:
        return "ls" if self.squares else "llh"

    @property
    def end(self) -> float:
        return float(self.arguments.get("TT", self.x[-1]))

    def parts(self, value: Output) -> tuple[float, Floats, Floats, Floats, Floats]:
        return read_lists(value[self.curve_key]["supp"], value[self.curve_key]["mix"])

    def criterion(self, value: Output) -> float:
        """`llh` or `ls` at the curve of a result."""
        x, curve = self.x, value[self.curve_key]
        lists = curve["supp"], curve["mix"]
        if not self.squares:
            with np.errstate(divide="ignore"):
                return float(
                    np.log(convexhaz.h(x[:-1], *lists)).sum() - convexhaz.H(x, *lists).sum()
                )
        _, tau, _, eta, _ = self.parts(value)
        edges = np.unique([0, *tau, *eta, self.end])
        low, high = convexhaz.h(edges[:-1], *lists), convexhaz.h(edges[1:], *lists)
        square = np.diff(edges) @ (low * low + low * high + high * high) / 3
        return float(
            square / 2 - convexhaz.h(x, *lists) @ ((x <= self.end) / np.arange(x.size, 0, -1))
        )

    def lead(self, first: float, second: float) -> float:
        """By how much the first value of the criterion is better, in the tolerance's terms."""
        return (second - first) / (abs(second) or 1.0) if self.squares else first - second

    @property
    def tolerance(self) -> float:
        return LS_TOLERANCE if self.squares else LLH_TOLERANCE


def compare(call: Call, mine: Output, theirs: Output) -> list[Check]:
    ours, original, key = mine["value"], theirs["value"], call.criterion_key
    at_ours, at_theirs = call.criterion(ours), call.criterion(original)
    curve = original[call.curve_key]
    formulas = [
        difference(
            getattr(convexhaz, name)(theirs["t"], curve["supp"], curve["mix"]),
            theirs[name],
            max(theirs[name]),
        )
        for name in "hH"
    ]
    checks = [
        Check("h and H of R's own result, relative", max(formulas), 1e-12),
        Check(
            f"our {key} against its definition", abs(call.lead(ours[key], at_ours)), call.tolerance
        ),
        Check("knots on the wrong side of the antimode", _misplaced(call, ours), 0),
        Check("not converged", float(not ours["conv"]), 0),
    ]
    lead, fault = call.lead(at_ours, at_theirs), _known_fault(call, theirs)
    if fault and lead > call.tolerance:
        proof = f"{fault}: {key} is {at_theirs:.10g} at R's curve and {at_ours:.10g} at ours"
        return [
            *checks,
            Check(
                f"{key} worse than R's, where R is wrong", max(-lead, 0.0), call.tolerance, proof
            ),
        ]
    curves = max(difference(mine[name], theirs[name], max(theirs[name])) for name in "hH")
    unflagged = (
        ""
        if scalar(original["conv"])
        else (
            f"conv = FALSE at the optimum: {key} is {at_theirs:.10g} at R's curve and "
            f"{at_ours:.10g} at ours"
        )
    )
    checks += [
        Check(
            "ls, relative" if call.squares else "llh",
            abs(call.lead(ours[key], scalar(original[key]))),
            call.tolerance,
            unflagged,
        ),
        Check("h and H, relative to their largest value", curves, CURVE_TOLERANCE),
        Check(
            "knots with real weight that the other lacks",
            _unmatched_knots(call, ours, original, max(theirs["h"])),
            0,
        ),
    ]
    if "out_file" in theirs:
        checks += _search_checks(call, mine, theirs)
    elif call.squares and not (unflagged or fault):
        checks.append(Check("iter", abs(ours["iter"] - scalar(original["iter"])), 0))
    return checks


def _known_fault(call: Call, theirs: Output) -> str:
    if call.arguments.get("GRIDLESS"):
        return "gridless"
    if call.arguments.get("ini.LSE"):
        return "lse-start"
    if not call.squares and np.allclose(theirs["h"], 1 / call.x.mean(), rtol=1e-12, atol=0):
        return "stopped-at-start"
    return "" if scalar(theirs["value"]["conv"]) else "R did not converge"


def _misplaced(call: Call, value: Output) -> float:
    antimode = min((call.arguments | value)["antimode" if "antimode" in value else "a"], call.end)
    _, tau, nu, eta, mu = call.parts(value)
    return float(np.sum((tau > antimode) | (nu < 0)) + np.sum((eta < antimode) | (mu < 0)))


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


def _search_checks(call: Call, mine: Output, theirs: Output) -> list[Check]:
    """The antimode, the count of rounds and the trace, unless the profile is flat to rounding."""
    ours, original, trace = mine["value"], theirs["value"], mine["trace"]
    written = np.array([line.split()[:2] for line in theirs["out_file"][1:]], dtype=float)
    antimode, key = scalar(original["antimode"]), call.criterion_key
    shared = min(len(trace), len(written))
    alike = np.isclose(trace[:shared, 1], written[:shared, 1], rtol=1e-6, atol=0)
    # R's file has 7 digits. Its value may be the worse one, where it stopped at its start.
    excess = (trace[:shared, 0] - written[:shared, 0]) / np.abs(written[:shared, 0])
    checks = [Check("trace worse than R's, relative", float(excess[alike].max(initial=0.0)), 1e-6)]
    rounds = (len(written) - 5) // 2
    same_antimode = abs(ours["antimode"] - antimode) <= 1e-12 * call.end
    if same_antimode and rounds + 1 != scalar(original["iter"]):
        proof = (
            f"max.loop used up: R reports iter = {scalar(original['iter']):g}, but its file shows "
            f"{rounds} rounds; {ours['iter'] - 1} reach the same {key}"
        )
        return [
            *checks,
            Check(
                "iter against our own trace", abs(ours["iter"] - 1 - (len(trace) - 5) / 2), 0, proof
            ),
        ]
    if same_antimode and alike.all():
        return [*checks, Check("iter", abs(ours["iter"] - scalar(original["iter"])), 0)]
    shared_options = {
        name: value
        for name, value in call.arguments.items()
        if name in ("TT", "M", "GRIDLESS", "ini.LSE")
    }
    if call.squares:
        shared_options["tol"] = call.arguments.get("tol", 1e-5)
    at_fixed = getattr(convexhaz, call.function.replace("convex", "sr"))(
        call.x, antimode, **shared_options
    )[key]
    proof = (
        f"flat profile: {key} is {at_fixed:.10g} at R's antimode {antimode:.7g} and "
        f"{ours[key]:.10g} at ours, {ours['antimode']:.7g}"
    )
    return [
        *checks,
        Check(
            "criterion at the two antimodes",
            abs(call.lead(ours[key], at_fixed)),
            call.tolerance,
            proof,
        ),
    ]
