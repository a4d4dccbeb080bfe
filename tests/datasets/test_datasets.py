import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import pyhazshape as hs
from pyhazshape.datasets import haupt_schabe


def test_sizes():
    sets = hs.datasets
    assert (sets.load_aircon().n, sets.load_gastric().n, sets.load_angina().n) == (213, 45, 2418)
    parts = [sets.load_nz_mortality(group).n for group in ("maori", "nonmaori")]
    assert sum(parts) == sets.load_nz_mortality().n


@pytest.mark.parametrize("b", [-0.3, 0, 0.1, 4])
def test_haupt_schabe(b):
    law, t = haupt_schabe(b, scale=2), np.array([0.1, 1, 1.9])
    atom = max(-2 * b, 0)
    assert_allclose(law.pdf(t), (1 + 2 * b) / (4 * np.sqrt(b**2 + (1 + 2 * b) * t / 2)))
    assert_allclose(law.cdf(t), [atom + integrate.quad(law.pdf, 0, x)[0] for x in t])
    assert_allclose([law.ppf(law.cdf(t)), law.sf(t)], [t, 1 - law.cdf(t)])
    assert_allclose(law.cdf(0), atom)
    assert_allclose(law.mean(), integrate.quad(law.sf, 0, 2)[0], rtol=1e-6)
    draws = law.rvs(4000, random_state=0)
    assert_allclose((draws == 0).mean(), atom, atol=0.02)
    assert stats.kstest(draws[draws > 0], lambda x: (law.cdf(x) - atom) / (1 - atom)).pvalue > 0.01


@pytest.mark.parametrize(
    ("sex", "infant", "expectancy"), [("male", 577, 76.92), ("female", 467, 82.03)]
)
def test_the_canadian_table_has_its_published_life_expectancy(sex, infant, expectancy):
    data = hs.datasets.load_canada_mortality(sex)
    assert (data.n, data.weights[0]) == pytest.approx((100_000, infant))
    assert data.time @ data.weights / data.n == pytest.approx(expectancy, abs=0.02)
