"""At n = 1,000: how often the trends give the true direction, and what `shape="auto"` costs."""

import argparse
from collections import Counter
from functools import partial

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.base.notes import with_notes
from pyhazshape.curves.shapes import SHAPES
from pyhazshape.inference.resampling.parallel import run_resamples
from scripts.laws import LAWS, Law
from scripts.study import header, row

NAMED = [shape for shape in SHAPES if shape != "unconstrained"]
DIRECTIONS = {
    "constant": ("exponential",),
    "increasing": ("Weibull(1.5)", "Weibull(3)", "gamma(3)", "Gompertz(0.1)"),
    "decreasing": ("Weibull(0.8)", "gamma(0.5)", "Lomax(1)"),
    "bathtub": ("two Weibulls", "Haupt-Schäbe", "Lomax and Weibull"),
    "unimodal": ("lognormal(1)", "log-logistic(2)", "inverse Gaussian(2)"),
}


def trial(
    law: Law, ages: Floats, rng: np.random.Generator
) -> tuple[str | None, str, Floats, float]:
    """The direction, the shape chosen, each fit's mean relative error, and the unimodal peak."""
    data = law.sample(1000, False, rng)
    fits = {shape: with_notes(partial(hs.fit, data, shape=shape))[0] for shape in ("auto", *NAMED)}
    errors = [np.mean(np.abs(fit.hazard(ages) / law.hazard(ages) - 1)) for fit in fits.values()]
    peak = fits["unimodal"].curve.coefficients.max() / law.hazard(ages).max()
    return hs.trends(data).shape, fits["auto"].shape, np.array(errors), peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500)
    samples = parser.parse_args().samples
    header(
        "Law",
        "Direction",
        "Found",
        "Most chosen",
        "Error of `auto`",
        "Best named shape",
        "Ratio",
        "Peak",
    )
    for number, (direction, names) in enumerate(DIRECTIONS.items()):
        for name in names:
            job = partial(trial, LAWS[name], LAWS[name].quantiles(np.linspace(0.05, 0.9, 86)))
            seed = np.random.SeedSequence([15, number, names.index(name)])
            found, chosen, errors, peaks = zip(
                *run_resamples(job, samples, rng=seed, n_jobs=-1, progress=None), strict=True
            )
            (usual, count), (auto, *named) = Counter(chosen).most_common()[0], np.mean(errors, 0)
            row(
                name,
                direction,
                f"{found.count(direction) / samples:.0%}",
                f"{usual}, {count / samples:.0%}",
                f"{auto:.1%}",
                f"{NAMED[np.argmin(named)]}, {min(named):.1%}",
                f"{auto / min(named):.2f}",
                f"{np.median(peaks):.2f}" * (direction == "unimodal"),
            )


if __name__ == "__main__":
    main()
