"""Sort exits and entries without an argsort, which would be several times as slow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyhazshape.data.checks import Flags, Floats

CENSORED, FAILED, ENTERED = range(3)


class Order(NamedTuple):
    """A first time of 0, and then each exit and entry in order, with its kind."""

    times: Floats
    kinds: NDArray[np.uint8]


def in_order(time: Floats, event: Flags, entry: Floats | None) -> Order:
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
