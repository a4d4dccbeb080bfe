"""The smooth hazard past the edge, its draws, and what is said of both."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import pyhazshape as hs
from pyhazshape.curves.ending import reported_lives
from pyhazshape.curves.extrapolated import ExtrapolatedHazard
from pyhazshape.curves.shapes import SHAPES
from pyhazshape.decisions.model import LifeModel
from tests.decisions.test_sentences import figures
from tests.support import samples

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
RELEASED = Path(__file__).parents[1] / "released/b42a6eb/fits"
COSTS = {"planned_cost": 1, "failure_cost": 5}
LAW = stats.weibull_min(3, scale=1000)


def stopped(age, size, seed=0, law=LAW, shape="convex"):
    lives = law.rvs(size, random_state=seed)
    return hs.fit(np.minimum(lives, age), lives <= age, shape=shape)


def words(result):
    return " ".join(repr(result).split())


@pytest.mark.parametrize("shape", ["convex", "increasing", "auto"])
def test_past_the_edge_an_exact_fit_goes_on_as_the_smooth_one(shape):
    fit = stopped(800, 2000, shape=shape)
    smooth = hs.fit(fit.data, shape="smooth-increasing" if shape == "increasing" else "smooth")
    edge, rate = fit.tail
    assert rate == pytest.approx(smooth.hazard(edge), rel=1e-3)
    assert fit.tail.shape == pytest.approx(3, abs=0.6) and fit.tail.shape < fit.tail.shape_high < 5
    chance = 1 - fit.survival(edge, given=300) * smooth.survival(1200, given=edge, extrapolate=True)
    assert hs.forecast(fit, [300], 900, confidence=None).expected == pytest.approx(chance, rel=1e-3)


@pytest.mark.parametrize("shape", [0.05, 0.6, 1, 3, 40])
@pytest.mark.parametrize("rate", [1e-6, 0.3, 50])
def test_the_time_lived_in_a_tail_is_the_integral_of_its_survival(shape, rate):
    ages = 2 + np.append(0, np.geomspace(1e-9, 30, 20_001))
    area = integrate.simpson(np.exp(-rate * 2 / shape * ((ages / 2) ** shape - 1)), x=ages)
    law = ExtrapolatedHazard(hs.fit([1, 3], shape="constant").curve, 2.0, rate, shape)
    assert np.diff(law.lived(ages[[0, -1]])) * np.e == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize("kind", ["exact", "rounded", "inspected", "rates", "cox"])
def test_a_fleet_of_one_age_gets_the_true_forecast_from_any_data(kind):
    lives = LAW.rvs(40_000, random_state=1)
    time, failed, step = np.minimum(lives, 700), lives <= 700, 25
    up, ages = np.ceil(time / step) * step, np.arange(0, 700, step)
    if kind == "rates":
        lived = np.clip(time[:, None] - ages, 0, step).sum(axis=0)
        fit = hs.fit_rates(ages, np.histogram(lives, [*ages, 700])[0], lived, width=step)
    elif kind == "cox":
        table = {"t": time, "e": failed, "x": np.arange(time.size) % 2}
        fit = hs.fit_cox(table, "x", time="t", event="e").predict({"x": 1})
    elif kind == "inspected":
        fit = hs.fit(hs.Lifetimes.from_intervals(up - step * failed, np.where(failed, up, np.inf)))
    else:
        fit = hs.fit(up, failed, rounding="up") if kind == "rounded" else hs.fit(time, failed)
    found, truth = hs.forecast(fit, [700], 200, weights=[1e4], rng=0), 1 - LAW.sf(900) / LAW.sf(700)
    assert found.expected == pytest.approx(1e4 * truth, rel=0.08)
    assert 0.8e4 * truth < found.low < 1e4 * truth < found.high < 1.2e4 * truth
    level = -1e4 * np.expm1(-200 * fit.tail.rate)
    said = "#% of the forecast rests on an assumed hazard past #; with a level hazard there,"
    assert_allclose(figures(f"{said} expect #", words(found)), [100, fit.edge, level], 0.03)
    said = "assumed that the hazard goes on much like a Weibull's of shape # from an age of #"
    assert_allclose(figures(said, words(found)), [fit.tail.shape, fit.edge], 0.03)
    assert "Wear that has not yet begun" in words(found)


def test_the_draws_vary_as_the_smooth_estimate_does():
    drawn = LifeModel(stopped(1500, 3000)).draws("forecast", 4000, np.random.default_rng(0))
    ages = np.array([500.0, 900.0])
    again = [
        stopped(1500, 3000, seed, shape="smooth").cumulative_hazard(ages) for seed in range(60)
    ]
    assert_allclose(drawn.totals(ages).std(axis=0), np.std(again, axis=0), 0.25)
    mean = drawn.lived(np.array([np.inf]))[:, 0]
    assert mean.mean() == pytest.approx(LAW.mean(), rel=0.02)
    assert mean.std() == pytest.approx(LAW.std() / 3000**0.5, rel=0.15)


@pytest.mark.parametrize("confidence", [0.5, 0.9])
def test_the_intervals_of_a_saving_and_a_burn_in_are_as_wide_as_their_errors(confidence):
    def wear(seed):
        return stopped(3000, 1000, seed, shape="increasing")

    def early(seed):
        return stopped(3000, 1000, seed, stats.weibull_min(0.6, scale=1000), "smooth")

    best = hs.replacement_age(wear(0), **COSTS, confidence=confidence, n_resamples=999, rng=0)
    burn = hs.burn_in(wear(0), mission=600, confidence=confidence, rng=0)
    fits = [stopped(3000, 1000, seed, shape="smooth") for seed in range(60)]
    rates = [(5 - 4 * fit.survival(best.age)) / fit.restricted_mean(best.age) for fit in fits]
    savings = [
        1 - rate * fit.restricted_mean(3000, extrapolate=True) / 5
        for rate, fit in zip(rates, fits, strict=True)
    ]
    width = np.ptp(stats.norm.interval(confidence))
    assert best.saving_high - best.saving_low == pytest.approx(width * np.std(savings), rel=0.3)
    error = np.std([fit.survival(600) for fit in fits])
    assert burn.reliability_high - burn.reliability_low == pytest.approx(width * error, rel=0.25)
    assert (burn.gain_low, burn.gain_high) == pytest.approx((0, 0), abs=1e-12)
    burn = hs.burn_in(early(0), mission=100, confidence=confidence, rng=0)
    gain = burn.reliability - burn.reliability_without
    assert 0.7 * gain < burn.gain_low < gain < burn.gain_high < 1.3 * gain
    assert f"({confidence:.0%} interval" in burn.describe()


def test_inspections_at_own_ages_have_draws_too():
    rng = np.random.default_rng(0)
    lives = LAW.rvs(150, random_state=rng)
    fit = hs.fit(hs.Lifetimes.from_intervals(lives * rng.uniform(0.5, 1, 150), lives * 1.3))
    one, two = (hs.forecast(fit, [500] * 99, 300, n_resamples=20, rng=1, n_jobs=j) for j in (1, 2))
    assert one.low == two.low < one.expected < one.high == two.high


@pytest.mark.parametrize("seed", range(6))
def test_an_overhauled_fleet_is_not_told_to_run_to_failure(seed):
    best = hs.replacement_age(stopped(450, 500, seed, shape="auto"), **COSTS)
    assert 350 < best.age < np.inf
    assert best.at_edge
    assert "to failure" not in best.describe()
    assert "keep doing so" in best.describe() or "do not give up" in best.describe()
    lines = {line.get_linestyle(): line.get_xdata() for line in best.plot().lines[:0:-1]}
    assert lines[":"][0] == best.edge


def test_the_age_has_the_least_mean_cost_under_the_draws():
    fit, t = (
        stopped(3000, 25, law=stats.weibull_min(1.6, scale=1000), shape="smooth"),
        np.arange(1, 2e4, 5),
    )
    best = hs.replacement_age(fit, **COSTS)
    survival = np.exp(-LifeModel(fit).draws("", 1000, np.random.default_rng(0)).totals(t))
    costs = (5 - 4 * survival) / (1 + integrate.cumulative_trapezoid(survival, t, initial=0))
    assert best.age == pytest.approx(t[costs.mean(axis=0).argmin()], rel=0.02)
    assert best.chance == pytest.approx(
        np.mean(costs[:, t.searchsorted(best.age)] < costs[:, -1]), abs=0.01
    )
    assert best.age == hs.replacement_age(fit, **COSTS, confidence=0.9, rng=5).age
    assert f"pays is {best.chance:.0%}" in best.describe() and best.at_edge == (best.chance < 0.95)


def test_fleets_with_no_wear_are_seldom_firmly_told_to_replace():
    law = stats.expon(scale=1000)
    found = [hs.replacement_age(stopped(2000, 100, k, law, "smooth"), **COSTS) for k in range(40)]
    assert sum(one.age < np.inf and not one.at_edge for one in found) <= 3


@pytest.mark.parametrize("name", ["convex", "auto", "rounded"])
def test_a_released_weibull_tail_gives_the_advice_that_it_gave(name):
    document = json.loads((RELEASED / f"{name}.json").read_text())
    fit, tail = hs.HazardFit.from_json(json.dumps(document)), document["tail"]
    edge, shape = tail["edge"], tail["shape"]
    total = tail["rate"] * edge / shape * (2**shape - 1)
    assert hs.forecast(fit, [edge], edge, rng=0).expected == pytest.approx(-np.expm1(-total))
    best = hs.replacement_age(fit, **COSTS)
    assert best.age == (best.fitted_age if best.shows_wear else np.inf)


def test_a_summary_says_that_the_saving_s_interval_can_be_too_narrow():
    table = {"t": LAW.rvs(50, random_state=0)}
    assert "saving can be too narrow" in words(hs.analyze(table, **COSTS).to_text(full=True))
    assert "saving can be too narrow" not in words(hs.analyze(table))


def test_the_advice_says_that_abrupt_wear_makes_its_age_early():
    rng = np.random.default_rng(1)
    life = np.minimum(rng.exponential(5, 200), 1 + rng.weibull(2, 200) / 2)
    best = hs.replacement_age(hs.fit(life, shape="convex"), planned_cost=1, failure_cost=10)
    assert "If wear starts abruptly" in str(best)
    assert "abruptly" not in str(hs.replacement_age(hs.fit(life, shape="constant"), **COSTS))


def test_the_saving_under_a_level_hazard_by_brute_force():
    fit = stopped(800, 2000)
    best, (edge, rate) = hs.replacement_age(fit, **COSTS), fit.tail
    left = fit.survival(edge)
    never = 5 / (fit.restricted_mean(edge) + left / rate)
    assert best.outliving == pytest.approx(left)
    assert best.saving_if_level == pytest.approx(1 - best.cost_rate / never)
    said = figures("If it stays level there, the saving is #%", best.describe())
    assert said == pytest.approx([100 * best.saving_if_level], abs=0.5)


def test_a_young_fleet_with_no_wear_is_told_what_the_data_cannot_see():
    best = hs.replacement_age(stopped(100, 500, 1, stats.expon(scale=1000)), **COSTS)
    assert best.age == np.inf
    assert figures("which #% of the units outlive", best.describe()) == pytest.approx([92], abs=3)
    assert "Run to failure" not in best.describe()


def test_no_reported_life_comes_from_the_end_of_the_fit():
    """The oldest unit fails, so the fitted survival falls from 0.9 to 0 there."""
    lives, ages = LAW.rvs(600, random_state=3), np.linspace(1, 450, 600)
    table = {"t": np.append(np.minimum(lives, ages), 460), "e": np.append(lives <= ages, True)}
    result = hs.analyze(table, time="t", event="e", quantile=[0.5], given=100)
    assert result.fit().quantile(0.5) == 460
    assert np.isnan([*result.lives["age"], *result.summary["median_life"]]).all()
    assert np.isnan(result.answers().mean_residual_life)
    assert "median life lies beyond the data" in words(result)
    assert "median life     not reached" in repr(result.fit())
    result = hs.analyze(table, time="t", event="e", quantile=[0.5], given=100, extrapolate=True)
    assert result.lives["past_edge"].all()
    edge, t = result.fit().edge, np.linspace(100, 2e4, 10**5)
    smooth = hs.fit(result.fit().data, shape="smooth-bathtub")
    later = smooth.survival(t, given=edge, extrapolate=True)
    survival = result.fit().survival(np.minimum(t, edge), given=100) * later
    mean, past = (integrate.trapezoid(survival * (t >= age), t) for age in (0, edge))
    assert result.answers().mean_residual_life == pytest.approx(mean, rel=1e-4)
    assert result.lives["age"].item() == pytest.approx(t[survival < 0.5][0], rel=1e-3)
    assert "median life is extrapolated past the edge" in words(result)
    assert figures("#% of that mean assumes", words(result)) == pytest.approx(
        [100 * past / mean], abs=1
    )


def test_a_prediction_does_not_die_with_the_oldest_unit():
    old, new = LAW.rvs(60, random_state=0), 2.5 * LAW.rvs(60, random_state=1)
    stop = 0.99 * old.max()
    table = {"t": [*old, *np.minimum(new, stop)], "e": [*[1] * 60, *(new < stop)]}
    model = hs.fit_cox(table | {"new": np.repeat([0, 1], 60)}, "new", time="t", event="e")
    for one in (model, hs.CoxFit.from_json(model.to_json())):
        fit = one.predict({"new": 1})
        assert fit.survival(old.max()) > 0.5
        assert np.isnan([fit.quantile(0.5), fit.survival(9e3), fit.mean_residual_life(0)]).all()
        assert one.predict_survival({"new": [1]}, old.max()).item() == fit.survival(old.max())


@pytest.mark.parametrize("shape", SHAPES)
def test_lives_curves_and_forecasts_are_one_curve_with_no_spike(shape):
    table = {"t": [*LAW.ppf(np.arange(1, 30) / 300), 470, 470.5, 471, 472]}
    table |= {"e": [1] * 32 + [0], "n": [1] * 32 + [270]}
    options = {"time": "t", "event": "e", "weights": "n", "shape": shape, "extrapolate": True}
    shares = [0.02, 0.1, 0.15]
    lives = hs.analyze(table, quantile=shares, **options).lives["age"]
    result = hs.analyze(table, at=lives, **options)
    assert result.curves["survival"].tolist() == pytest.approx(1 - np.array(shares))
    failed = [hs.forecast(result.fit(), [0], age, confidence=None).expected for age in lives]
    assert failed == pytest.approx(shares)
    assert lives.iloc[-1] > 490
    (line,) = [one for one in result.plot("survival").lines if one.get_linewidth() > 1.5]
    assert np.interp(lives[1], *line.get_data()) == pytest.approx(0.9, abs=0.003) or lives[1] > 472


def test_a_tail_is_saved_and_an_older_level_one_gives_way_to_the_data():
    fit = stopped(600, 500)
    expected = hs.forecast(fit, [600], 300, confidence=None).expected
    for include_data in (False, True):
        document = json.loads(fit.to_json(include_data=include_data))
        loaded = hs.HazardFit.from_json(json.dumps(document))
        assert hs.forecast(loaded, [600], 300, confidence=None).expected == expected
        document["tail"] = {key: document["tail"][key] for key in ("edge", "rate")}
        older = hs.HazardFit.from_json(json.dumps(document))
        found = hs.forecast(older, [600], 300, confidence=None)
        assert found.expected == (expected if include_data else found.expected_if_level)
        assert ("stays level" in found.describe()) != include_data
        assert json.loads(older.to_json(include_data=include_data)) == document


DATED = pd.DataFrame(
    {
        "began": ["2020-01-01", "2020-06-01", "2021-01-01", "2021-06-01", "2022-01-01"],
        "ended": ["2021-01-01", "2022-01-01", "2022-06-01", None, None],
        "failed": [1, 1, 0, 0, 0],
        "on": ["no", None, "yes", "no", "yes"],
    }
)


def fleet(table, **options):
    result = hs.analyze(table, event="failed", forecast=100, **options)
    assert result.answers().forecast.n == len(result.units)
    return result


def test_a_row_with_an_end_date_does_not_run_unless_the_user_says_so():
    roles = {"start": "began", "end": "ended"}
    for result in (
        fleet(DATED, **roles, as_of="2023-01-01"),
        fleet(DATED.fillna({"ended": "2023-01-01"}), **roles),
    ):
        assert sorted(result.units["began"]) == ["2021-06-01", "2022-01-01"]
        assert "leaves out 1 row with an end date" in words(result)
    named = fleet(DATED, **roles, as_of="2023-01-01", running="on")
    assert sorted(named.units["began"]) == ["2021-01-01", "2022-01-01"]
    with pytest.warns(hs.DataWarning, match="counts them all"):
        assert len(fleet(DATED[:3], **roles).units) == 1
    for marks, message in (("maybe", "does not say whether"), ("yes", "marks a failed unit")):
        with pytest.raises(ValueError, match=message):
            fleet(DATED.assign(on=marks), **roles, as_of="2023-01-01", running="on")


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5], [4, 2, 0, 5, 3, 1]])
def test_an_earlier_span_of_a_life_does_not_run(order):
    rows = [(0, 3, 0), (3, 8, 0), (0, 5, 0), (5, 6, 1), (0, 4, 1), (0, 7, 0)]
    table = pd.DataFrame(rows, columns=["since", "t", "failed"]).iloc[order]
    with pytest.warns(hs.DataWarning, match="2 censored rows that another row continues"):
        assert sorted(fleet(table, time="t", entry="since").units["t"]) == [7, 8]


def test_late_entry_in_whole_years_is_not_taken_for_spans():
    rng = np.random.default_rng(0)
    since = rng.integers(0, 5, 400)
    table = {"since": since, "t": since + rng.integers(1, 4, 400), "failed": rng.random(400) < 0.2}
    assert len(fleet(table, time="t", entry="since").units) == np.sum(~table["failed"])


def test_when_most_fail_they_are_called_first_failures():
    fit = stopped(3000, 100)
    assert "first failures" in hs.forecast(fit, [0] * 10, 2000, rng=0).describe()
    assert "first failures" not in hs.forecast(fit, [0] * 10, 200, rng=0).describe()


@pytest.mark.parametrize("seed", [21, 63, 249, *range(30)])
def test_awkward_samples_give_sound_decisions(seed):
    data, shape = samples.exact_sample(seed, 120), SHAPES[seed % len(SHAPES)]
    if not data.time.any():
        shape = "convex"
    fit, level = hs.fit(data, shape=shape), None if (data.counts % 1).any() else 0.9
    (start, end), asked = fit.domain, {"confidence": level, "n_resamples": 50, "rng": 0}
    period = (end - start) / 3 or 1.0
    assert 0 <= hs.forecast(fit, [start, end, 2 * end], period, **asked).expected <= 3
    assert 0 <= hs.burn_in(fit, mission=period, **asked).reliability <= 1
    assert "nan" not in repr(hs.replacement_age(fit, **COSTS, **asked))
    for given in (None, (start + end) / 2, 2 * end):
        ages = reported_lives(fit, np.array([0.1, 0.5, 0.9]), given, True)
        assert not (ages[1:] < ages[:-1]).any()


@pytest.mark.parametrize("given", [0, 10])
def test_no_life_is_reported_from_an_age_before_the_first_entry(given):
    table = {"t": 20 + LAW.rvs(100, random_state=0), "since": np.full(100, 20)}
    found = hs.analyze(table, time="t", entry="since", shape="increasing", given=given)
    assert np.isnan([life.age for life in found.answers().lives]).tolist() == [True, True]


@pytest.mark.parametrize("given", [0, 1])
def test_outliving_an_age_before_the_origin_changes_no_life(given):
    lives, shares = 5 + np.random.default_rng(0).exponential(10, 30), np.array([0.9, 0.99, 0.999])
    fit = hs.fit(lives, shape="decreasing", origin="estimate")
    assert_allclose(
        reported_lives(fit, shares, given, True), reported_lives(fit, shares, None, True)
    )
