"""Long sums of products, without NumPy's BLAS.

On all but small arrays BLAS starts threads, which spin on beside the work that follows. NumPy and
SciPy each bring a set, and when both spin, a fit on two cores takes twice as long. So products that
gain nothing from BLAS do without it, and the others go to SciPy's, as its own solvers do.
"""

import numpy as np
from scipy.linalg.blas import dgemm

from pyhazshape.base.checks import Floats

_THREADED = 10_000


def dot(left: Floats, right: Floats) -> float:
    """``left @ right``, for two vectors."""
    return float(left @ right if left.size <= _THREADED else np.add.reduce(left * right))


def product(left: Floats, right: Floats) -> Floats:
    """``left @ right``, for two matrices."""
    return np.asarray(dgemm(1.0, right.T, left.T).T)


def gram(rows: Floats) -> Floats:
    """``rows @ rows.T``."""
    return np.asarray(dgemm(1.0, rows.T, rows.T, trans_a=True))
