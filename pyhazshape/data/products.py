"""Long sums of products, without BLAS.

From 10,000 terms on, BLAS starts threads. They save nothing on so simple a sum, and then spin for a
while beside the work that follows, which on two cores can double its time.
"""

import numpy as np

from pyhazshape.data.checks import Floats

_THREADED = 10_000


def dot(left: Floats, right: Floats) -> float:
    """``left @ right``, for two vectors."""
    return float(left @ right if left.size <= _THREADED else np.add.reduce(left * right))
