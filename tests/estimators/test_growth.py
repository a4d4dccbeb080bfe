import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs


def test_equals_equation_5_1():
    rng = np.random.default_rng(0)
    stages = [rng.integers(1, 9, size) for size in (4, 9, 3, 6)]
    t = np.arange(10)
    failed = np.array([(stage[:, None] <= t).sum(axis=0) for stage in stages])
    sizes = np.array([stage.size for stage in stages])
    expected = [
        np.max(
            [
                np.min(
                    [failed[r : s + 1].sum(axis=0) / sizes[r : s + 1].sum() for r in range(i + 1)],
                    axis=0,
                )
                for s in range(i, 4)
            ],
            axis=0,
        )
        for i in range(4)
    ]
    growth = hs.reliability_growth(stages)
    assert_allclose(1 - growth.reliability(t), expected, atol=1e-15)
    counts = hs.reliability_growth_counts(sizes - failed[:, 4], sizes)
    assert_allclose(counts.reliability(), growth.reliability(4))
    assert counts.lower_bound(confidence=0.9) == growth.lower_bound(4, confidence=0.9)


def test_bound_sums_to_one_below_the_successes():
    bound = hs.reliability_growth_counts([5, 9], [10, 10]).lower_bound(confidence=0.9)
    assert_allclose(stats.binom.cdf(13, 20, bound), 0.9)
    assert hs.reliability_growth_counts([0], [4]).lower_bound() == 0
    assert_allclose(hs.reliability_growth_counts([4], [4]).lower_bound(), 0.05**0.25)


@pytest.mark.parametrize(
    ("means", "band_range"), [([1, 1, 1], (0.88, 0.92)), ([0.6, 0.8, 1], (0.97, 1))]
)
def test_coverage(means, band_range):
    rng, bound, band = np.random.default_rng(1), [], []
    for _ in range(1500):
        stages = [rng.exponential(mean, 8) for mean in means]
        growth = hs.reliability_growth(stages)
        just_before = np.nextafter(np.concatenate(stages), 0)
        bound.append(growth.lower_bound(0.5, confidence=0.9) <= np.exp(-0.5))
        band.append((growth.lower_band(just_before, confidence=0.9) <= np.exp(-just_before)).all())
    assert np.mean(bound) >= 0.9
    assert band_range[0] <= np.mean(band) <= band_range[1]


def test_bad_input():
    with pytest.raises(ValueError, match=r"stages\[1\].*negative"):
        hs.reliability_growth([[1], [-1]])
    with pytest.raises(ValueError, match="more than trials at position 1"):
        hs.reliability_growth_counts([1, 5], [2, 4])
    with pytest.raises(ValueError, match="between 0 and 1"):
        hs.reliability_growth([[1]]).lower_bound(1, confidence=95)
