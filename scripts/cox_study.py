"""The bias of Cox coefficients, and the coverage of their intervals and of a predicted survival."""

from __future__ import annotations

from functools import partial
from itertools import product

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.base.notes import with_notes
from pyhazshape.inference.resampling.parallel import run_resamples
from scripts.study import header, row

SAMPLES, TRUTH, UNIT = 500, 0.7, 1.5
# Each baseline's shape, and the power of t that is its cumulative hazard.
# The last has the wrong shape, since that hazard is concave.
BASELINES = (("increasing", 2.0), ("convex", 3.0), ("decreasing", 0.6), ("convex", 1.5))


def trial(shape: str, power: float, method: str, size: int, rng: np.random.Generator) -> Floats:
    """The error, and whether each interval holds the truth; the survival's at 0.9 and at 0.5."""
    x = rng.normal(size=size)
    life = (rng.exponential(size=size) * np.exp(-TRUTH * x)) ** (1 / power)
    stop = rng.uniform(0, 3, size)
    frame = {"x": x, "time": np.minimum(life, stop), "event": life <= stop}
    fit = partial(hs.fit_cox, frame, "x", time="time", event="event", shape=shape, method=method)
    model = with_notes(fit)[0]
    row, truth = model.summary.iloc[0], np.array([0.9, 0.5])
    ages = (-np.log(truth) * np.exp(-TRUTH * UNIT)) ** (1 / power)
    found = hs.confidence_interval(model.predict({"x": UNIT}), ages, kind="survival")
    held = (
        row["low"] <= np.exp(TRUTH) <= row["high"],
        *((found.low <= truth) & (truth <= found.high)),
    )
    return np.array([row["coefficient"] - TRUTH, *held])


def main() -> None:
    header("Law", "Shape", "Method", "Bias", "Coefficient", "Survival of 0.9", "Survival of 0.5")
    for seed, ((shape, power), method) in enumerate(product(BASELINES, ("partial", "joint"))):
        jobs = [partial(trial, shape, power, method, size) for size in (50, 300)]
        means = np.array(
            [
                np.mean(run_resamples(job, SAMPLES, rng=seed, n_jobs=-1, progress=None), 0)
                for job in jobs
            ]
        )
        forms = ("{:.2f} / {:.2f}", *["{:.1%} / {:.1%}"] * 3)
        cells = [form.format(*pair) for form, pair in zip(forms, means.T, strict=True)]
        row(f"Weibull({power:g})", shape, method, *cells)


if __name__ == "__main__":
    main()
