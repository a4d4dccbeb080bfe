"""The bathtub distribution of Haupt and Schäbe (1997)."""

from typing import Any

import numpy as np
from scipy import stats


class HauptSchabe(stats.rv_continuous):  # type: ignore[misc]
    """A lifetime on [0, A] with a convex hazard: the shape is ``b > -1/2`` and the scale is A.

    ``F(t) = sqrt(b**2 + (1 + 2 b) t / A) - b``. With b = 0 it is a uniform squared. For b below
    0 the density integrates to ``1 + 2 b``, and the rest is an atom at 0.

    >>> float(haupt_schabe(0, scale=4).cdf(1))
    0.5
    """

    def _argcheck(self, b: Any) -> Any:
        return b > -0.5

    def _get_support(self, b: Any) -> tuple[Any, float]:
        # SciPy takes the distribution function to be 0 at the lower end, which would hide the atom.
        return np.where(b < 0, -5e-324, 0.0)[()], 1.0

    def _pdf(self, x: Any, b: Any) -> Any:
        with np.errstate(divide="ignore"):
            return (0.5 + b) / np.sqrt(b * b + (1 + 2 * b) * x)

    def _cdf(self, x: Any, b: Any) -> Any:
        spread = (1 + 2 * b) * x
        return spread / (np.sqrt(b * b + spread) + np.abs(b)) + 2 * np.maximum(-b, 0)

    def _sf(self, x: Any, b: Any) -> Any:
        return (1 + 2 * b) * (1 - x) / (1 + b + np.sqrt(b * b + (1 + 2 * b) * x))

    def _ppf(self, q: Any, b: Any) -> Any:
        return np.maximum(q * (q + 2 * b) / (1 + 2 * b), 0.0)


haupt_schabe = HauptSchabe(name="haupt_schabe", shapes="b")
