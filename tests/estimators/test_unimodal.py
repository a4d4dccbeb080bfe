from itertools import combinations, pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs
from tests.support import brute_force, checker


def best_by_search(data):
    """Every top piece that is wide enough and really the highest, with its two monotone arms."""
    times, counts = brute_force.failures(data)
    spans = np.array([brute_force.exposure(data, a, b) for a, b in pairwise(times)])
    values = []
    for first, last in combinations(range(times.size), 2):
        held, after = counts[first : last + 1].sum(), counts[last + 1 :]
        top = held / spans[first:last].sum()
        up = brute_force.min_max(counts[:first], spans[:first])
        down = brute_force.min_max(after[::-1], spans[last:][::-1])[::-1]
        if held**3 >= counts.sum() ** 2 and max([0, *up, *down]) <= top * (1 + 1e-12):
            rates = np.concatenate([up, np.full(last + 1 - first, top), down])
            values.append(counts @ (np.log(rates) - 1))
    return max(values)


@pytest.mark.filterwarnings("ignore:the fit loses .* among a handful of early entrants")
@pytest.mark.parametrize("first", range(0, 300, 50))
def test_the_fit_is_the_best_of_all_top_pieces(first):
    samples = map(brute_force.small_sample, range(first, first + 50))
    for data in (data for data in samples if np.unique(data.time[data.event]).size > 1):
        fit = hs.fit(data, shape="unimodal")
        assert_allclose(fit.log_likelihood, best_by_search(data), atol=1e-9)
        assert_allclose(fit.log_likelihood, checker.log_likelihood(fit, data), atol=1e-9)


def test_the_peak_does_not_spike():
    law, rng, ages = stats.lognorm(1), np.random.default_rng(0), np.linspace(0.1, 3, 300)
    truth = law.pdf(ages) / law.sf(ages)
    fits = [hs.fit(law.rvs(1000, random_state=rng), shape="unimodal") for _ in range(30)]
    assert 1 < np.median([fit.hazard(fit.mode) for fit in fits]) / truth.max() < 1.4
    assert abs(np.median([fit.mode for fit in fits]) - ages[truth.argmax()]) < 0.25


@pytest.mark.parametrize("shape", ["unimodal", "concave-increasing", "sigmoid"])
def test_the_shapes_save_resample_plot_and_test(shape):
    time = np.random.default_rng(1).lognormal(1, 0.5, 150)
    fit = hs.fit(time, time < 6, entry=time * (np.arange(150) % 2) / 3, shape=shape)
    back = hs.HazardFit.from_json(fit.to_json(include_data=True))
    assert back.hazard(fit.knots).tolist() == fit.hazard(fit.knots).tolist()
    assert (back.mode, back.shape) == (fit.mode, shape)
    median = hs.bootstrap(back, lambda refit: refit.quantile(0.5), n_resamples=39, rng=0)
    assert median.low < fit.quantile(0.5) < median.high < 1.3 * median.low
    assert fit.plot(confidence=0.95).collections
    test = hs.shape_test(fit.data, null="constant", alternative=shape, n_resamples=19, rng=0)
    assert test.pvalue == 0.05


@pytest.mark.parametrize("shape", ["unimodal", "concave-increasing", "sigmoid"])
def test_inspection_data_are_refused(shape):
    with pytest.raises(ValueError, match="interval-censored"):
        hs.fit(hs.Lifetimes.from_intervals([0, 1, 2], [2, 3, 5]), shape=shape)
