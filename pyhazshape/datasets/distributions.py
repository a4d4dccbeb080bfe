"""The bathtub distribution of Haupt and Schäbe (1997)."""

from typing import Any

import numpy as np
from scipy import stats


class HauptSchabe(stats.rv_continuous):  # type: ignore[misc]
    """The bathtub distribution of Haupt and Schäbe, a lifetime on [0, A] with a convex hazard.

    The distribution function is ``F(t) = sqrt(b**2 + (1 + 2 b) t / A) - b``. With b = 0, the
    lifetime is A times the square of a uniform variable. For b below 0, the density integrates to
    ``1 + 2 b``, and the rest of the probability is an atom at 0.

    Call `haupt_schabe` as you would any continuous distribution of ``scipy.stats``.

    Parameters
    ----------
    b : float
        The shape parameter, above -1/2.
    loc : float, optional
        A shift of the lifetime, by default 0.
    scale : float, optional
        The longest possible lifetime A, by default 1.

    Returns
    -------
    frozen scipy.stats distribution
        It has the usual methods, such as `cdf`, `ppf` and `rvs`.

    Examples
    --------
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
