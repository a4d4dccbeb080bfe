"""Lifetime laws for the simulation studies."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, stats

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.datasets import haupt_schabe


class Law:
    """The first failure among independent `risks`, which are frozen scipy.stats distributions."""

    def __init__(self, *risks: Any) -> None:
        self._risks = risks
        self.quartiles = self.quantiles([0.25, 0.5, 0.75])

    def quantiles(self, shares: Iterable[float]) -> Floats:
        top = min(risk.ppf(0.995) for risk in self._risks)
        return np.array([optimize.brentq(self._excess_survival, 0, top, (1 - p,)) for p in shares])

    @cached_property
    def truth(self) -> tuple[Floats, Floats]:
        """Ages from the 5% to the 90% quantile, and the hazard there."""
        ages = self.quantiles(np.linspace(0.05, 0.9, 35))
        return ages, self.hazard(ages)

    def hazard(self, t: Floats) -> Floats:
        return np.asarray(sum(risk.pdf(t) / risk.sf(t) for risk in self._risks))

    def survival(self, t: Floats) -> Floats:
        return np.asarray(np.prod([risk.sf(t) for risk in self._risks], axis=0))

    def lives(self, size: int, rng: np.random.Generator) -> Floats:
        return np.asarray(
            np.min([risk.rvs(size, random_state=rng) for risk in self._risks], axis=0)
        )

    def sample(self, size: int, censored: bool, rng: np.random.Generator) -> hs.Lifetimes:
        """Censoring is uniform up to three times the upper quartile."""
        life = self.lives(size, rng)
        stop = rng.uniform(0, 3 * self.quartiles[2], size) if censored else np.inf
        return hs.Lifetimes(np.minimum(life, stop), life <= stop)

    def _excess_survival(self, t: float, level: float) -> float:
        return float(np.prod([risk.sf(t) for risk in self._risks])) - level


class Given:
    """A law given by its survival on [0, 20], with as much of a scipy law as `Law` uses."""

    def __init__(self, survival: Callable[[Floats], Floats]) -> None:
        self.sf, self._times = survival, np.append(0, np.geomspace(1e-12, 20, 400_000))
        with np.errstate(over="ignore"):
            self._failed = 1 - survival(self._times)

    def pdf(self, t: Floats) -> Floats:
        return (self.sf(t * (1 - 1e-6)) - self.sf(t * (1 + 1e-6))) / (2e-6 * t)

    def ppf(self, shares: Any) -> Any:
        return np.interp(shares, self._failed, self._times)

    def rvs(self, size: int, random_state: np.random.Generator) -> Any:
        return self.ppf(random_state.random(size))


LAWS = {
    "0.2t + 4 max(t - 1, 0)²": Law(
        Given(lambda t: np.exp(-0.2 * t - 4 * np.maximum(t - 1, 0) ** 2))
    ),
    "0.1t + 0.002 (exp(6t) - 1)": Law(Given(lambda t: np.exp(-0.1 * t - 0.002 * np.expm1(6 * t)))),
    "5% early, Weibull(4)": Law(Given(lambda t: 0.05 * np.exp(-t / 0.02) + 0.95 * np.exp(-(t**4)))),
    "exponential": Law(stats.expon()),
    "Weibull(0.5)": Law(stats.weibull_min(0.5)),
    "Weibull(0.8)": Law(stats.weibull_min(0.8)),
    "Weibull(1.2)": Law(stats.weibull_min(1.2)),
    "Weibull(1.3)": Law(stats.weibull_min(1.3)),
    "Weibull(2)": Law(stats.weibull_min(2)),
    "Weibull(3)": Law(stats.weibull_min(3)),
    "gamma(0.5)": Law(stats.gamma(0.5)),
    "gamma(2)": Law(stats.gamma(2)),
    "gamma(3)": Law(stats.gamma(3)),
    "Gompertz(0.1)": Law(stats.gompertz(0.1)),
    "Lomax(1)": Law(stats.lomax(1)),
    "Haupt-Schäbe": Law(haupt_schabe(0)),
    "two Weibulls": Law(stats.weibull_min(0.5, scale=4), stats.weibull_min(5)),
    "Weibull(1.5)": Law(stats.weibull_min(1.5)),
    "lognormal(0.5)": Law(stats.lognorm(0.5)),
    "lognormal(1)": Law(stats.lognorm(1)),
    "log-logistic(2)": Law(stats.fisk(2)),
    "inverse Gaussian(2)": Law(stats.invgauss(2)),
    "exponential power(0.5)": Law(stats.exponpow(0.5)),
    "gamma and Gompertz": Law(stats.gamma(0.6, scale=5), stats.gompertz(0.02)),
    "Lomax and Weibull": Law(stats.lomax(0.3, scale=0.05), stats.weibull_min(4)),
    "hazard 1 + 2t": Law(Given(lambda t: np.exp(-t - t * t))),
    "Weibull(4)": Law(stats.weibull_min(4)),
    "fatigue life(0.5)": Law(stats.fatiguelife(0.5)),
    "log-logistic(4)": Law(stats.fisk(4)),
    "lognormal(0.8)": Law(stats.lognorm(0.8)),
    "15% weak, Weibull(3)": Law(
        Given(lambda t: 0.15 * np.exp(-((t / 0.2) ** 2)) + 0.85 * np.exp(-(t**3)))
    ),
    "two batches": Law(Given(lambda t: 0.3 * np.exp(-((2 * t) ** 3)) + 0.7 * np.exp(-(t**4)))),
}
# The check of a shape and `auto` were fixed before they were tried on these, except that the law
# with 15% weak units led to the check of a sigmoid on either side of its inflection.
CONVEX = ("hazard 1 + 2t", "Gompertz(0.1)", "Weibull(4)", "gamma(0.5)", "Lomax(1)", "Haupt-Schäbe")
NOT_CONVEX = (
    *("Weibull(1.3)", "gamma(3)", "fatigue life(0.5)", "log-logistic(4)", "lognormal(0.8)"),
    *("15% weak, Weibull(3)", "two batches"),
)


def _with_hazard(total: Callable[[Floats], Floats]) -> Law:
    return Law(Given(lambda t: np.exp(-total(t))))


def _mixture(share: float, first: Any, second: Any) -> Law:
    return Law(Given(lambda t: share * first.sf(t) + (1 - share) * second.sf(t)))


# The smooth hazard was fixed before it was tried on any of these. Each has its direction.
UNSEEN: dict[str, tuple[Law, str | None]] = {
    "Weibull(0.7)": (Law(stats.weibull_min(0.7)), "decreasing"),
    "Lomax(2.5)": (Law(stats.lomax(2.5)), "decreasing"),
    "Weibull(2.5)": (Law(stats.weibull_min(2.5)), "increasing"),
    "gamma(4)": (Law(stats.gamma(4)), "increasing"),
    "Makeham": (_with_hazard(lambda t: 0.2 * t + 0.01 * np.expm1(3 * t)), "increasing"),
    "lognormal(0.7)": (Law(stats.lognorm(0.7)), "unimodal"),
    "log-logistic(3)": (Law(stats.fisk(3)), "unimodal"),
    "inverse Gaussian(1)": (Law(stats.invgauss(1)), "unimodal"),
    "exponential power(0.6)": (Law(stats.exponpow(0.6)), "bathtub"),
    "Hjorth": (_with_hazard(lambda t: 0.3 * t**2 + 0.25 * np.log1p(8 * t)), "bathtub"),
    "exponentiated Weibull": (Law(stats.exponweib(0.2, 3)), "bathtub"),
    "two exponentials": (_mixture(0.4, stats.expon(scale=0.1), stats.expon()), "decreasing"),
    "20% weak, Weibull(5)": (
        _mixture(0.2, stats.lognorm(0.6, scale=0.2), stats.weibull_min(5)),
        None,
    ),
    "two gammas": (_mixture(0.5, stats.gamma(3, scale=0.2), stats.gamma(9, scale=0.25)), None),
}
# With the exact shape that suits each best, and the ages of its jumps.
ROUGH: dict[str, tuple[Law, str, tuple[float, ...]]] = {
    "1, then 3": (_with_hazard(lambda t: t + 2 * np.maximum(t - 0.6, 0)), "increasing", (0.6,)),
    "2, then 0.5": (_with_hazard(lambda t: t / 2 + 1.5 * np.minimum(t, 0.3)), "decreasing", (0.3,)),
    "1, then 2": (_with_hazard(lambda t: t + np.maximum(t - 0.4, 0)), "increasing", (0.4,)),
    "2t, then 5t": (
        _with_hazard(lambda t: t**2 + 1.5 * np.maximum(t**2 - 0.49, 0)),
        "increasing",
        (0.7,),
    ),
    "2, then 0.5, then 3": (
        _with_hazard(lambda t: t / 2 + 1.5 * np.minimum(t, 0.2) + 2.5 * np.maximum(t - 1, 0)),
        "bathtub",
        (0.2, 1.0),
    ),
    "a corner: 0.2 + 8 max(t - 1, 0)": (LAWS["0.2t + 4 max(t - 1, 0)²"], "convex", ()),
}
