"""Which group lasts longer."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import pyhazshape as hs
from pyhazshape.survival import survdiff

RNG = np.random.default_rng(40)
OLD, NEW = 100 * RNG.weibull(2, 400), 160 * RNG.weibull(2, 400)


def fits(*samples, shape="smooth"):
    return {label: hs.fit(x, shape=shape) for label, x in zip("ABCD", samples, strict=False)}


def words(result):
    return " ".join(str(result).split())


@pytest.fixture(scope="module")
def found():
    return hs.compare(fits(OLD, NEW))


def test_the_life_ratio_and_the_restricted_means_are_those_of_the_samples(found):
    row = found.table.loc["B"]
    assert row["life_ratio"] == pytest.approx(np.median(NEW) / np.median(OLD), rel=0.05)
    assert row["life"] == found.fits["B"].quantile(0.5)
    assert row["life_ratio_low"] < 1.6 < row["life_ratio_high"] < 1.25 * row["life_ratio_low"]
    cut = np.minimum([OLD, NEW], OLD.max())
    assert found.table["restricted_mean"].tolist() == pytest.approx(cut.mean(axis=1), rel=0.01)
    width = 2 * 1.96 * np.hypot(*stats.sem(cut, axis=1))
    assert row["mean_difference"] == pytest.approx(np.diff(cut.mean(axis=1))[0], rel=0.02)
    assert row["mean_difference_high"] - row["mean_difference_low"] == pytest.approx(
        width, rel=0.15
    )
    assert found.table.loc["A", ["life_ratio_low", "mean_difference_high"]].tolist() == [1, 0]


def test_constant_hazards_have_the_interval_of_an_f_distribution():
    found = hs.compare(fits(OLD[:20], NEW[:20], shape="constant"))
    expected = NEW[:20].sum() / OLD[:20].sum() * stats.f(41, 41).ppf([0.025, 0.975])
    assert found.table.loc["B", ["life_ratio_low", "life_ratio_high"]].tolist() == pytest.approx(
        expected, rel=0.05
    )
    assert "only if the hazard is constant" in found.notes[0]


def test_the_winner_is_named_first_whatever_the_reference(found):
    other = hs.compare(found.fits, reference="B")
    assert other.table.loc["A", "life_ratio"] == pytest.approx(
        1 / found.table.loc["B", "life_ratio"]
    )
    assert words(other) == words(found) and words(found).startswith("Group B lasts 1.")
    assert "order changes" not in words(found)
    assert words(pickle.loads(pickle.dumps(found))) == words(found)


def test_the_band_of_the_hazard_ratio_holds_the_truth(found):
    table = found.hazard_ratio([50, 100, 150, 1e4])
    assert table["hazard_ratio"][:3].tolist() == pytest.approx([1.6**-2] * 3, rel=0.25)
    assert (table["low"][:3] < 1.6**-2).all() and table["high"][:3].between(1.6**-2, 0.7).all()
    assert table.iloc[3, 2:].isna().all()
    drawn = found.plot(Figure().add_subplot()).lines[-1].get_ydata()
    np.testing.assert_array_equal(drawn, found.hazard_ratio()["hazard_ratio"])


def test_hazards_that_cross_are_seen_and_placed():
    rng = np.random.default_rng(1)
    found = hs.compare(fits(*(rng.weibull(k, 1500) / np.log(2) ** (1 / k) for k in (1, 2.5))))
    assert found.pvalue < 1e-16
    # The hazards meet at 0.4 ** (2 / 3), and the survival curves at the median of 1.
    assert "group A has the higher failure rate up to about 0.5" in words(found)
    age = words(found).partition("More of group B survive up to about ")[2].partition(",")[0]
    assert float(age) == pytest.approx(1, abs=0.11)


def test_in_large_groups_the_test_is_the_quadratic_form_of_two_weighted_log_rank_tests():
    rng = np.random.default_rng(3)
    table = pd.DataFrame(
        {"t": rng.weibull(np.repeat([1, 1.2], 1000)), "g": np.repeat([0, 1], 1000)}
    )
    tests = [survdiff("Surv(t) ~ g", table, rho=rho) for rho in (0, 0.5, 1)]
    plain, mixed, early = (np.asarray(test.var)[0, 0] for test in tests)
    excess = np.array([np.ravel(test.obs - test.exp)[0] for test in tests[::2]])
    expected = excess @ np.linalg.solve([[plain, mixed], [mixed, early]], excess)
    pvalue = hs.compare(fits(table.t[:1000], table.t[1000:], shape="constant")).pvalue
    assert stats.chi2.isf(pvalue, 2) == pytest.approx(expected, rel=0.1) and expected > 3


def test_ten_small_groups_that_are_alike_seldom_differ():
    rng = np.random.default_rng(0)
    samples = (rng.weibull(2, (10, 10)) for _ in range(100))
    found = [hs.compare({i: hs.fit(x, shape="constant") for i, x in enumerate(s)}) for s in samples]
    pvalues = np.array([one.pvalue for one in found])
    assert (pvalues < 0.05).mean() <= 0.08 and 0.4 < pvalues.mean() < 0.6


def test_the_p_value_ignores_order_and_takes_weights_as_rows():
    a, b = OLD[:15], NEW[:10]
    first = hs.compare(fits(a.repeat(2), b, shape="constant")).pvalue
    other = {
        "b": hs.fit(b[::-1], shape="constant"),
        "a": hs.fit(a, weights=[2] * 15, shape="constant"),
    }
    assert hs.compare(other).pvalue == pytest.approx(first)


def test_more_groups_widen_the_intervals(found):
    more = hs.compare(fits(OLD, NEW, OLD[:50], NEW[:50]))
    widths = [np.log(x.table.life_ratio_high / x.table.life_ratio_low)["B"] for x in (found, more)]
    assert widths[1] / widths[0] == pytest.approx(stats.norm.isf(0.025 / 6) / 1.96, rel=0.01)


def test_a_life_is_chosen_that_every_group_reaches():
    young = hs.fit(np.minimum(NEW, 70), NEW < 70, shape="smooth")
    found = hs.compare({"old": hs.fit(OLD, shape="smooth"), "new": young})
    assert (found.share, found.horizon) == (0.1, 70) and "by the 10th percentile" in words(found)
    none = hs.compare({"old": hs.fit(OLD), "new": hs.fit([90] * 50, [0] * 50)})
    assert none.pvalue < 1e-4 and "end before the median life of new" in words(none)


def test_late_entry_compares_the_units_that_reach_one_age():
    late = hs.fit(NEW[NEW > 60], entry=np.full((NEW > 60).sum(), 60), shape="smooth")
    found = hs.compare({"old": hs.fit(OLD, shape="smooth"), "new": late})
    assert found.given == 60 and "units that reach 60" in words(found)
    assert found.lives["old"] == pytest.approx(np.median(OLD[OLD > 60]), rel=0.05)
    left = np.minimum(OLD[OLD > 60], found.horizon).mean() - 60
    assert found.table["restricted_mean"]["old"] == pytest.approx(left, rel=0.05)


def test_tables_of_rates_and_inspections_are_compared_too():
    ages, exposure = np.arange(40), np.full(40, 2000)
    rng = np.random.default_rng(0)

    def pvalue(ratio):
        exposures = exposure * 0.9**ages, exposure  # One population is far younger.
        deaths = (
            rng.poisson(x * y * 1.1**ages / 250) for x, y in zip(exposures, (1, ratio), strict=True)
        )
        tables = (
            hs.fit_rates(ages, *x, shape="constant") for x in zip(deaths, exposures, strict=True)
        )
        return hs.compare(dict(enumerate(tables))).pvalue

    assert pvalue(1.5) < 1e-6 and stats.kstest([pvalue(1) for _ in range(100)], "uniform")[1] > 0.01
    spans = [hs.Lifetimes.from_intervals(x * 0.8, x * 1.2) for x in (OLD[:80], NEW[:80])]
    found = hs.compare(fits(*spans))
    assert found.pvalue < 1e-3 and 1.3 < found.table["life_ratio"]["B"] < 2


def test_what_cannot_be_compared(found):
    for groups, options, message in [
        ({"a": found.fits["A"]}, {}, "two fits or more"),
        (found.fits, {"reference": "Z"}, "choose among 'A' and 'B'"),
        (found.fits, {"given": 1e6}, "not all of them were watched"),
        (found.fits | {"C": hs.HazardFit.from_json(found.fits["A"].to_json())}, {}, "lifetimes"),
    ]:
        with pytest.raises(ValueError, match=message):
            hs.compare(groups, **options)
    weighted = hs.compare(found.fits | {"C": hs.fit(OLD, weights=OLD / 99, shape="smooth")})
    assert np.isnan(weighted.pvalue) and weighted.table["life_ratio_low"].isna().all()
    assert "Fractional weights" in weighted.notes[0]


def test_an_analysis_by_groups_opens_with_the_winner(found):
    table = {"hours": np.append(OLD, NEW), "supplier": np.repeat(["A", "B"], 400)}
    analysis = hs.analyze(table, time="hours", by="supplier", shape="smooth")
    assert words(analysis).startswith("Supplier B lasts 1.")
    record = json.loads(analysis.to_json())["comparison"]
    assert record["table"][1]["life_ratio_low"] == found.table["life_ratio_low"]["B"]
    assert record["pvalue"] == found.pvalue
    assert analysis.plot("hazard_ratio", Figure().add_subplot()).get_ylabel().endswith("of A")


def test_tiny_groups_do_not_hide_the_difference_between_large_ones():
    said = words(hs.compare(fits(OLD, NEW, OLD[:4] / 5, NEW[:4] * 5)))
    assert said.startswith("Group B lasts") and "as long as group A" in said
    assert "among the 2 groups with 10 failures or more" in said
