"""How a call of convexHaz ended: `iter` and `conv`, ours and R's.

Where R's differ from ours, they must be just what the deviation in docs/migration.md gives.
"""

from ..case import Check, Output, scalar
from .convexhaz_call import Call

# R's derivatives round in proportion to the sum of the sample, so it can miss a `tol` below this
# share of that sum. The largest share at which it was seen to is 1e-14.
_ROUNDING = 1e-13
_SHORTCUTS = ("GRIDLESS", "ini.LSE", "max.inner.loop", "max.outer.loop")


def may_stop_unconverged(call: Call, ours: Output, theirs: Output) -> bool:
    """Whether our result and R's have both used up `max.loop`."""
    limit, rounds = _limit(call), scalar(ours["iter"])
    if call.searches:
        return rounds - 1 == limit == _rounds(theirs)
    original = theirs["value"]
    return (
        call.squares
        and rounds == limit == scalar(original["iter"])
        and not scalar(original["conv"])
    )


def stopping_checks(call: Call, ours: Output, theirs: Output, beaten: bool) -> list[Check]:
    """`beaten` says that R's curve is proven worse than ours."""
    conv = scalar(theirs["value"]["conv"])
    if call.searches:
        # R counts from 1, reports 2 once it has used up max.loop, and derives conv from that.
        count = 2 if _rounds(theirs) == _limit(call) else _rounds(theirs) + 1
        return [
            Check("R's iter against its own file", abs(scalar(theirs["value"]["iter"]) - count), 0),
            Check("conv", abs(conv - (count < _limit(call))), 0),
        ]
    if call.squares and not call.arguments.get("GRIDLESS"):
        mine, its = scalar(ours["iter"]), scalar(theirs["value"]["iter"])
        # Where rounding keeps R from its `tol`, it tries one more hinge, or goes on to max.loop.
        gave_up = conv == 0 and its in (mine + 1, _limit(call))
        return [
            Check("iter", 0.0 if gave_up else abs(mine - its), 0),
            Check("conv", 0.0 if gave_up else abs(conv - scalar(ours["conv"])), 0),
        ]
    has_cause = (
        beaten
        or any(call.arguments.get(name) for name in _SHORTCUTS)
        or call.arguments.get("tol", 1e-8) <= _ROUNDING * call.x.sum()
    )
    return [Check("conv", 0.0 if conv == 0 and has_cause else abs(conv - 1), 0)]


def _limit(call: Call) -> float:
    return float(call.arguments.get("max.loop", 100 if call.searches else 250))


def _rounds(theirs: Output) -> float:
    """R's file has a heading, five first rows, and two for each round."""
    return (len(theirs["out_file"]) - 6) / 2
