"""A count within rounding of a whole number is that number."""

import numpy as np
import pandas as pd
import pytest

import pyhazshape as hs
from pyhazshape.base.notes import with_notes

LIFE = np.random.default_rng(0).weibull(2, 40)
NEAR = np.resize([0.29, 0.14, 0.07, 0.57], 40) * 100
AGE = np.arange(40)


def frame(counts):
    return pd.DataFrame({"t": LIFE, "age": AGE, "w": counts, "x": AGE % 3, "years": 900.0})


def chart(counts):
    return {
        "month": ["Jan", "Feb"],
        "shipped": counts[:2] * 100,
        "Feb": [counts[2], 0],
        "Mar": counts[:2],
    }


CALLS = {
    "lifetimes": lambda w: hs.Lifetimes(LIFE, weights=w).weights.tolist(),
    "rows": lambda w: hs.Lifetimes(LIFE).take(AGE, weights=w).weights.tolist(),
    "auto": lambda w: hs.fit(LIFE, weights=w, shape="auto").to_json(),
    "life table": lambda w: hs.Lifetimes.from_life_table(AGE, w, withdrawn=w).weights.tolist(),
    "rates": lambda w: repr(hs.check_shape(hs.fit_rates(AGE, w, np.full(40, 900)))),
    "modes": lambda w: hs.fit_modes(LIFE, np.where(AGE % 2, "a", "b"), weights=w).to_json(),
    "log-rank": lambda w: hs.log_rank(LIFE, None, AGE % 3, weights=w).pvalue,
    "forecast": lambda w: hs.forecast(hs.fit(LIFE), LIFE / 2, 0.1, weights=w, rng=0).high,
    "trials": lambda w: hs.reliability_growth_counts(w, 2 * w).lower_bound(),
    "cox": lambda w: hs.fit_cox(frame(w), "poly(x, 2)", time="t", weights="w").summary.to_dict(),
    "table": lambda w: hs.analyze(frame(w), time="t", weights="w").to_text(full=True),
    "deaths": lambda w: hs.analyze(frame(w), time="age", deaths="w", exposure="years").to_text(),
    "warranty": lambda w: hs.warranty(chart(w), shape="constant").expected,
}


@pytest.mark.parametrize("name", CALLS)
def test_counts_from_percentages_are_whole(name):
    assert (NEAR % 1).all()
    assert with_notes(CALLS[name], NEAR)[0] == with_notes(CALLS[name], NEAR.round())[0]


def test_differences_are_whole_and_true_fractions_stay():
    whole = [100_000.3 - 99_997.3 + 1e-11, np.nextafter(4e7, 0)]
    fractions = [1e-12, 2.000001, 4e7 + 0.001]
    found = hs.Lifetimes(np.arange(5), weights=whole + fractions).weights
    assert found.tolist() == [3, 4e7, *fractions]
