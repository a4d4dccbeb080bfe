"""The order of entries and exits: within each row, and among all of them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyhazshape.base.checks import Flags, Floats, refuse_data
from pyhazshape.base.notes import doubt

CENSORED, FAILED, ENTERED = range(3)


class Order(NamedTuple):
    """A first time of 0, and then each exit and entry in order, with its kind."""

    times: Floats
    kinds: NDArray[np.uint8]


def in_order(time: Floats, event: Flags, entry: Floats | None) -> Order:
    """Without an argsort, which would be several times as slow."""
    # Non-negative floats sort like their bits, and the unused sign bit makes room for the event.
    keys = np.zeros(time.size + 1, dtype=np.uint64)
    np.left_shift(time.view(np.uint64), 1, out=keys[1:])
    keys[1:] |= event
    keys.sort()
    kinds = keys.astype(np.uint8)
    kinds &= 1
    keys >>= 1
    if entry is None:
        return Order(keys.view(np.float64), kinds)
    times = np.concatenate([keys.view(np.float64), np.sort(entry)])
    merged = times.argsort(kind="stable")  # Of two sorted runs, that is one pass.
    return Order(times[merged], np.append(kinds, np.full(entry.size, ENTERED, np.uint8))[merged])


def check_order(name: str, columns: dict[str, Any]) -> Flags | None:
    """See that entry <= time <= right. Returns the rows that were ever at risk, unless all were."""
    time, entry, right = columns["time"], columns["entry"], columns["right"]
    if right is not None:
        refuse_data("right", right, right < time, "is below left", "each row needs left <= right")
    if entry is None:
        return None
    if right is not None:
        time = columns["time"] = np.where(entry < right, np.maximum(time, entry), time)
    remedy = "it must be the age at which observation began, so correct that row"
    refuse_data("entry", entry, entry > time, f"is after {name}", remedy)
    unseen = (entry > 0) & (entry == (time if right is None else right))
    if not unseen.any():
        return None
    weights = unseen if columns["weights"] is None else unseen * columns["weights"]
    if units := weights.sum():
        failed = weights[columns["event"]].sum()
        doubt(
            f"left out {units:,.10g} of the units ({failed:,.10g} failed), whose entry equals "
            "their exit: they were never seen at risk, and R leaves them out too",
            "never-at-risk",
        )
    return np.asarray(~unseen)
