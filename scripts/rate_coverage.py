"""How often the 95% intervals of `fit_rates` hold the true mean hazard of an interval of age."""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.inference.resampling.parallel import run_resamples
from scripts.study import header, row

AGES = np.arange(40.0)
CHECKED = np.array([0, 5, 20, 34, 39])
# Each law's cumulative hazard, and the shapes that it has.
LAWS: dict[str, tuple[Callable[[Floats], Floats], tuple[str, ...]]] = {
    "Gompertz": (lambda t: 0.02 * np.exp(0.1 * t), ("increasing", "convex")),
    "Weibull(0.6)": (lambda t: (t / 40) ** 0.6, ("decreasing", "convex")),
    "Siler": (lambda t: 0.01 * np.exp(0.11 * t) - 0.1 * np.exp(-0.5 * t), ("bathtub", "convex")),
    "exponential": (lambda t: 0.02 * t, ("constant", "increasing", "convex")),
}


def covered(truth: Floats, exposure: Floats, shape: str, rng: np.random.Generator) -> Floats:
    fit = hs.fit_rates(AGES, rng.poisson(truth * exposure), exposure, shape=shape)
    interval = hs.confidence_interval(fit, AGES[CHECKED] + 0.5)
    return np.asarray((interval.low <= truth[CHECKED]) & (truth[CHECKED] <= interval.high))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    samples = parser.parse_args().samples
    header("Law", "Shape", "200 deaths", "10,000", "1,000,000")
    for name, (cumulative, shapes) in LAWS.items():
        truth = cumulative(AGES + 1) - cumulative(AGES)
        lived = np.exp(-cumulative(AGES + 0.5))
        for shape in shapes:
            cells = []
            for deaths in (200, 10_000, 1_000_000):
                job = partial(covered, truth, lived * deaths / (lived @ truth), shape)
                found = run_resamples(job, samples, rng=deaths, n_jobs=-1, progress=False)
                cells.append(" / ".join(f"{100 * share:.0f}" for share in np.mean(found, axis=0)))
            row(name, shape, *cells)


if __name__ == "__main__":
    main()
