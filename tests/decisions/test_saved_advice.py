"""A saved fit gives the same advice as the original, or says what it lacks."""

import numpy as np
import pytest

import pyhazshape as hs

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
FLAT = np.random.default_rng(0).exponential(50, 100)
ADVICE = {
    "replacement": lambda fit: hs.replacement_age(fit, planned_cost=1, failure_cost=50),
    "burn-in": lambda fit: hs.burn_in(fit, mission=10),
}


def reopened(fit, **options):
    return type(fit).from_json(fit.to_json(**options))


def original_and_saved(kind, shape, **options):
    if kind == "cox":
        model = hs.fit_cox({"t": FLAT, "x": np.arange(100) % 2}, "x", time="t", shape=shape)
        return model.predict({"x": 1}), reopened(model, **options).predict({"x": 1})
    fit = hs.fit(FLAT, shape=shape)
    if kind == "rates":
        fit = hs.fit_rates([0, 10, 20, 30], [9, 8, 12, 11], [500] * 4, width=10, shape=shape)
    return fit, reopened(fit, **options)


@pytest.mark.parametrize("question", ADVICE)
@pytest.mark.parametrize("shape", ["increasing", "decreasing"])
@pytest.mark.parametrize("kind", ["lifetimes", "rates", "cox"])
def test_the_advice_is_the_same_with_the_data_and_says_when_it_lacks_them(kind, shape, question):
    original, kept = map(ADVICE[question], original_and_saved(kind, shape, include_data=True))
    assert kept.describe() == original.describe()
    assert not (kept.lacks_data or original.lacks_data)
    bare = ADVICE[question](original_and_saved(kind, shape)[1])
    assert bare.lacks_data
    assert "saved without its data" in bare.describe()
    assert any("include_data=True" in note for note in bare.notes)


def test_advice_that_rests_on_the_missing_data_says_how_it_may_differ():
    original, bare = map(ADVICE["replacement"], original_and_saved("lifetimes", "increasing"))
    assert bare.age == original.fitted_age < np.inf
    assert original.at_edge and 0 < original.chance < 0.95 and np.isnan(bare.chance)
    assert "the advice may be to run to failure" in bare.describe()
    for result in map(ADVICE["burn-in"], original_and_saved("lifetimes", "decreasing")):
        assert "that gain may be chance" in result.describe()
