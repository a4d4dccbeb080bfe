"""Life tables, and the tests of adherence."""

import io
import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import pyhazshape as hs

AGES = np.arange(40, 100)
RATES = 1e-4 * np.exp(0.09 * (AGES + 0.5))


def graduated(seed, size=2000, rates=RATES, shape="smooth"):
    deaths = np.random.default_rng(seed).poisson(size * rates)
    return hs.fit_rates(AGES, deaths, np.full(60, size), shape=shape)


@pytest.mark.parametrize("ages", [None, [0, 1, 5, 200, 400]])
def test_a_constant_hazard_has_the_closed_forms(ages):
    table = hs.fit_rates([0], [30], [100], width=50, shape="constant").life_table(ages, radix=1000)
    assert [*table] == ["age", "mx", "qx", "lx", "dx", "ex"]
    assert table["age"].tolist() == (ages or [*range(50)])
    np.testing.assert_allclose(table[["mx", "ex"]], [[0.3, 1 / 0.3]] * len(table))
    np.testing.assert_allclose(table["lx"], 1000 * np.exp(-0.3 * table["age"]))
    np.testing.assert_allclose(table["qx"], [*-np.expm1(-0.3 * np.diff(table["age"])), 1])
    assert table["dx"].sum() == pytest.approx(1000)
    assert "The last row is open" in repr(table) and "Its ex assumes" in table.notes[0]


def test_a_discrete_lifetime_dies_at_the_start_of_its_row():
    table = hs.kaplan_meier([0, 1, 1, 2, 3]).life_table([0, 1, 2, 3], radix=5)
    np.testing.assert_allclose(table["dx"], [1, 2, 1, 1])
    np.testing.assert_allclose(table["ex"], [7 / 5, 3 / 4, 1 / 2, 0], atol=1e-9)


@pytest.mark.parametrize("name", ["male", "female", "all", "maori"])
@pytest.mark.parametrize("as_rates", [False, True])
def test_national_tables_keep_their_life_expectancy_and_have_no_corner(name, as_rates):
    load = hs.datasets.load_canada_mortality if "male" in name else hs.datasets.load_nz_mortality
    data = load(name, intervals=True)
    deaths = np.bincount(data.time.astype(int), data.counts)
    alive, ages = deaths[::-1].cumsum()[::-1], np.arange(deaths.size)
    fit = hs.fit(data, shape="smooth")
    if as_rates:
        fit = hs.fit_rates(ages[:-1], deaths[:-1], (alive - deaths / 2)[:-1], shape="smooth")
    table = fit.life_table()
    for age in (0, 65):
        crude = np.average(ages[age:] + 0.5 - age, weights=deaths[age:])
        assert table["ex"][age] == pytest.approx(crude, abs=0.1)
    # New Zealand's deaths do drop at 81, from 936 to 736: few were born in the First World War.
    assert {*fit.jumps["age"].round()} <= ({81} if name == "all" else set())
    bends = np.log(table["mx"]).diff().diff().abs()
    assert bends[[*range(27, 79), *range(84, 95)]].max() < 0.03


def test_a_table_that_ends_early_warns_of_its_life_expectancy():
    fit = hs.fit_rates(AGES[:15], np.round(5000 * RATES[:15]), [5000] * 15, shape="smooth")
    with pytest.warns(hs.DoubtWarning, match="of the life expectancy at 40 is lived after"):
        assert fit.life_table()["age"].tolist() == [*range(40, 55)]
    for ages, words in (([30, 50], "before the data"), ([50, 45], "out of order"), ([], "empty")):
        with pytest.raises(ValueError, match=words):
            fit.life_table(ages)


def test_the_tests_of_adherence_by_hand():
    deaths = np.array([30, 28, 12, 10, 25, 15, 14, 26])
    found = hs.fit_rates(range(8), deaths, [100] * 8, shape="constant").adherence()
    assert (found.chi_squared, found.pvalue) == pytest.approx(stats.chisquare(deaths))
    assert (found.actual, found.expected, found.df) == pytest.approx((160, 160, 7))
    assert (found.positive, found.signs_pvalue, found.runs) == (4, 1, 3)
    runs = [1 + (np.diff(places) > 1).sum() for places in combinations(range(8), 4)]
    assert found.runs_pvalue == pytest.approx(np.mean(np.array(runs) <= 3))
    assert found.misfit == pytest.approx(np.sqrt((found.chi_squared - 7) / 160))
    drawn = found.plot(Figure().add_subplot()).lines[-1].get_ydata()
    np.testing.assert_allclose(drawn, (deaths - 20) / np.sqrt(20))


def test_a_sound_graduation_has_the_chi_squared_of_its_degrees_of_freedom():
    found = [graduated(seed).adherence() for seed in range(60)]
    assert np.mean([one.chi_squared - one.df for one in found]) == pytest.approx(0, abs=3.5)
    assert 2 < np.mean([one.effective_df for one in found]) < 6  # A Gompertz law has two.
    assert sum("as closely as chance" not in str(one) for one in found) <= 5


def test_huge_counts_are_judged_by_the_size_of_the_misfit():
    wavy = RATES * (1 + 0.02 * (-1) ** AGES)
    slight = graduated(0, 1e7, wavy).adherence()
    assert slight.pvalue < 1e-16 and slight.misfit == pytest.approx(0.02, rel=0.2)
    assert "but it is small" in str(slight) and not slight.notes
    assert "off by about" in graduated(0, shape="constant").adherence().notes[0]
    with pytest.raises(hs.Unavailable, match="deaths and exposures"):
        hs.fit([1, 2, 3]).adherence()


def test_an_analysis_reports_and_exports_them():
    fit = graduated(1)
    table = {"age": AGES, "d": fit.rates.deaths, "years": fit.rates.exposure}
    analysis = hs.analyze(table, time="age", deaths="d", exposure="years", shape="smooth")
    assert "effective degrees of freedom" in " ".join(analysis.to_text(full=True).split())
    assert json.loads(analysis.to_json())["adherence"]["df"] == fit.adherence().df
    written = pd.read_csv(io.StringIO(analysis.to_csv(table="life_table")))
    np.testing.assert_allclose(written["ex"], fit.life_table()["ex"])
    assert written["note"].iloc[-1].startswith("The last row is open")
    assert len(analysis.plot("residuals", Figure().add_subplot()).lines) == 2
