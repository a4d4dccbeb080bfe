"""Several samples as one."""

from collections.abc import Sequence

import numpy as np

from pyhazshape.samples.lifetimes import Lifetimes, from_columns


def joined(parts: Sequence[Lifetimes]) -> Lifetimes:
    """The rows of all these, in order."""
    rows = (
        (p.time, p.event, np.zeros(len(p)) if p.entry is None else p.entry, p.counts, p.ends)
        for p in parts
    )
    time, event, entry, weights, right = map(np.concatenate, zip(*rows, strict=True))
    late = any(part.entry is not None for part in parts)
    weighted = any(part.weights is not None for part in parts)
    return from_columns(time, event, entry if late else None, weights if weighted else None, right)
