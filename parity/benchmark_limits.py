"""The benchmark's rows on small inputs that could ask for much: huge counts, and no noise."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import pyhazshape as hs

from .timing import Work, seconds, traced

_LAWS = {
    "lognormal(0.5)": stats.lognorm(0.5),
    "gamma(3)": stats.gamma(3),
    "logistic": stats.logistic(20),
    "Weibull(0.7)": stats.weibull_min(0.7),
    "Weibull(3)": stats.weibull_min(3),
}
_SHAPES: dict[str, Any] = {
    "auto": {"shape": "auto"},
    "sigmoid": {"shape": "sigmoid"},
    "the default": {},
}


def report() -> Iterator[str]:
    rng = np.random.default_rng(0)
    deaths = rng.poisson(4e7 * np.diff(stats.norm.cdf(np.arange(101), 72, 12)))
    table = pd.DataFrame({"age": np.arange(100), "deaths": deaths})
    yield _slowest(
        "a life table of 4e7 deaths",
        {"a report": lambda: hs.analyze(table, time="age", deaths="deaths").to_html()},
    )
    life, groups = rng.random(100_000), rng.integers(0, 500, 100_000)
    yield _slowest("500 groups, n = 1e5", {"log-rank": partial(hs.log_rank, life, None, groups)})
    for size in (1000, 10_000, 100_000):
        lives = {name: law.ppf((np.arange(size) + 0.5) / size) for name, law in _LAWS.items()}
        for label, options in _SHAPES.items():
            fits = {name: partial(hs.fit, life, **options) for name, life in lives.items()}
            yield _slowest(f"{label} of {size:,} exact quantiles", fits)


def _slowest(label: str, works: Mapping[str, Work]) -> str:
    took, name = max((seconds(work)[0], name) for name, work in works.items())
    peak = max(traced(work)[1] for work in works.values())
    return f"{label}: at most {took:.2f} s ({name}) and {peak:.0f} MB"
