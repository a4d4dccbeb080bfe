"""Assumptions that the data contradict, and life tables as people keep them."""

import io
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pyhazshape as hs
from pyhazshape.regression.influence.linearity import linearity

END = np.datetime64("2025-01-01")


def fleet(ratio):
    rng = np.random.default_rng(0)
    age = rng.integers(1, 2920, 3000)
    life = np.ceil(rng.exponential(5000, 3000) / np.where(age < 1000, ratio, 1))
    start = END - age.astype("m8[D]")
    end = np.where(life <= age, start + life.astype("m8[D]"), np.datetime64("NaT", "D"))
    running = [np.sum((life > age) & part) for part in (age >= 1000, age < 1000)]
    return {"start": start, "end": end}, running * -np.expm1(-365 / 5000 * np.array([1, ratio]))


def test_newer_units_that_differ_are_dated_and_forecast_apart():
    options = {
        "start": "start",
        "end": "end",
        "as_of": str(END),
        "shape": "smooth",
        "forecast": 365,
    }
    assert not hs.analyze(fleet(1)[0], **options).doubts
    table, truth = fleet(3)
    with pytest.warns(hs.DoubtWarning, match="started from about") as caught:
        analysis = hs.analyze(table, **options)
    text = str(caught[0].message)
    date, ratio = re.search(r"about (\S+) on have (\S+) times", text).groups()
    assert abs(np.datetime64(date) - (END - np.timedelta64(1000, "D"))) < np.timedelta64(100, "D")
    assert float(ratio) == pytest.approx(3, rel=0.2)
    apart = re.search(r"expect (\S+) .* and (\S+) \(.*of the newer", text).groups()
    assert [*map(float, apart)] == pytest.approx(truth, rel=0.25)
    assert str(analysis).startswith("Warning: the units that started")


def residents():
    rng = np.random.default_rng(0)
    entry = np.r_[61, 62, rng.uniform(70, 78, 60)]
    return np.r_[64, 65, entry[2:] + rng.exponential(8, 60)], entry


@pytest.mark.filterwarnings("ignore:every unit at risk failed", "ignore:for the mode")
@pytest.mark.parametrize("name", ["fit", "kaplan_meier", "fit_modes"])
def test_a_life_that_rests_on_two_early_entrants(name):
    def fitted(time, entry):
        modes = [np.resize(["a", "b"], time.size)] if name == "fit_modes" else []
        found = getattr(hs, name)(time, *modes, entry=entry)
        return getattr(found, "overall", found)

    time, entry = residents()
    with pytest.warns(hs.DoubtWarning, match="failures among a handful") as caught:
        assert fitted(time, entry).quantile(0.5) < 70
    age = float(re.search(r"entry to ([\d.]+)", " ".join(str(x.message) for x in caught))[1])
    kept = time > age
    followed = fitted(time[kept], np.maximum(entry, age)[kept])
    bounds = hs.confidence_interval(followed, 0.5, kind="quantile")
    assert age < bounds.low < age + 8 * np.log(2) < bounds.high < age + 12


def test_a_handful_of_early_entrants_who_all_live_is_no_safer():
    time, entry = residents()
    time[:2] = 90
    with pytest.warns(hs.DoubtWarning, match="0 failures among a handful .* too long"):
        hs.kaplan_meier(time, entry=entry)


def test_a_later_given_age_needs_no_such_warning():
    table, options = dict(zip("te", residents(), strict=True)), {"time": "t", "entry": "e"}
    with pytest.warns(hs.DoubtWarning, match="handful"):
        assert "handful" in hs.analyze(table, shape="bathtub", **options).doubts[0]
    assert not hs.analyze(table, shape="bathtub", given=72, **options).doubts


def cox_table(effect, size=500):
    rng = np.random.default_rng(1)
    x, z = rng.normal(size=(2, size))
    return pd.DataFrame({"t": rng.exponential(size=size) / np.exp(effect(x)), "x": x, "z": z})


def test_a_bent_effect_is_named_and_repeated_with_the_predictions():
    table = cox_table(lambda x: 0.3 * x**2)
    with pytest.warns(hs.DoubtWarning, match=r"effect of x is not linear.*ns\(x, df=4\)"):
        model = hs.fit_cox(table, "Surv(t) ~ x + z", shape="constant")
    for one in (model, hs.CoxFit.from_json(model.to_json()), pickle.loads(pickle.dumps(model))):
        with pytest.warns(hs.DoubtWarning) as caught:
            one.predict_survival({"x": [0], "z": [0]}, 1)
        assert "not-linear" in [warning.message.code for warning in caught]
    assert "not linear" in hs.forecast(model, 0.1, 0.2, units=table[:9], confidence=None).notes[0]
    for formula in ("ns(x, df=4) + z", "x + I(x^2) + z"):
        mended = hs.fit_cox(table, f"Surv(t) ~ {formula}", shape="constant")
        assert mended.predict({"x": 0, "z": 0}).hazard(0.5) == pytest.approx(1, rel=0.2)


def test_the_score_test_of_a_bend_is_near_the_likelihood_ratio():
    table = cox_table(lambda x: 0.5 * x + 0.04 * x**2, 2000)
    knots = np.quantile(table.x, [0.05, 0.35, 0.65, 0.95], method="inverted_cdf")
    spline = "ns(x, knots=c({1}, {2}), Boundary.knots=c({0}, {3}))".format(*knots)
    line, bent = (
        hs.survival.coxph(f"Surv(t) ~ {term} + z", table).fitted for term in ("x", spline)
    )
    for robust in (False, True):
        test = linearity(line.read.sample, line.read.design, line.partial.b, robust)["x"]
        gain = 2 * (bent.partial.best.value - line.partial.best.value)
        assert (test.statistic, test.df) == pytest.approx((gain, 2), rel=0.2)


def test_hazards_that_are_not_proportional_are_repeated_with_the_predictions():
    arm = np.arange(400) % 2
    table = {"t": np.random.default_rng(0).weibull(1 + 2 * arm), "arm": arm}
    model = hs.fit_cox(table, "Surv(t) ~ arm", shape="smooth")
    with pytest.warns(hs.DoubtWarning, match="not proportional.*effect of arm"):
        model.predict({"arm": 1})


def undiagnosed(label):
    rng = np.random.default_rng(2)
    shock, wear = rng.exponential(2, 3000), rng.weibull(3, 3000)
    time, mode = np.minimum(shock, wear), np.where(shock < wear, "shock", "wear").astype(object)
    return time, mode, np.where(rng.random(3000) < np.where(time < 0.5, 0.6, 0.2), label, mode)


@pytest.mark.filterwarnings("ignore:.*if such a unit had not failed")
@pytest.mark.parametrize("label", ["Unknown", "undetermined", "No fault found", "?"])
def test_failures_of_no_known_mode_are_pointed_out_and_shared(label):
    time, truth, written = undiagnosed(label)
    with pytest.warns(hs.DoubtWarning, match=re.escape(f"unknown={label!r}")):
        hs.fit_modes(time, written, shape="smooth")
    shared, whole = (
        hs.fit_modes(time, x, shape="smooth", unknown=y)
        for x, y in ((written, label), (truth, None))
    )
    assert shared.overall.n_events == 3000
    np.testing.assert_allclose(shared.incidence([0.5, 1.5]), whole.incidence([0.5, 1.5]), atol=0.02)


def test_shared_failures_have_the_errors_of_the_known_ones():
    """With no censoring, the last incidence is a binomial share of the known failures."""
    rng = np.random.default_rng(0)
    time, mode = rng.exponential(size=2000), rng.choice(["a", "b", "?"], 2000, p=[0.2, 0.3, 0.5])
    fit = hs.fit_modes(time, mode, unknown="?", shape="constant")
    known, share = np.sum(mode != "?"), np.mean(mode[mode != "?"] == "a")
    for one in (fit, hs.ModesFit.from_json(fit.to_json(include_data=True))):
        error = one.aalen_johansen(time.max())["standard_error"][0]
        assert error == pytest.approx(np.sqrt(share * (1 - share) / known), rel=0.05)
    found = hs.confidence_interval(fit, 1, mode="a")
    spread = np.sqrt(1 / 2000 + (1 - share) / (share * known))
    assert np.log(found.high / found.low) == pytest.approx(2 * 1.96 * spread, rel=0.05)


def test_a_row_of_many_unknown_failures_is_split_in_whole_units():
    table = {"t": [1, 1, 1, 2], "mode": ["a", "b", "unk", ""], "n": [30, 10, 21, 100]}
    options = {"time": "t", "mode": "mode", "weights": "n", "unknown": "UNK", "forecast": 1}
    analysis = hs.analyze(table, shape="constant", **options)
    assert analysis.modes.set_index("mode")["failures"].to_dict() == {"a": 46, "b": 15}
    assert analysis.answers().forecast.n == 100


def test_least_squares_checks_its_default_shape():
    lives = np.random.default_rng(0).lognormal(size=3000)
    with pytest.warns(hs.DoubtWarning, match="contradict the shape convex"):
        hs.fit_least_squares(lives, upper=5)
    assert not hs.fit_least_squares(lives, upper=5, shape="convex").notes


def test_survivors_past_the_last_age_of_a_life_table_count():
    alive = np.round(1e5 * np.exp(-0.02 * np.arange(32)))
    table = {"age": np.arange(31), "lx": alive[:-1], "deaths": -np.diff(alive)}
    analysis = hs.analyze(table, time="age", deaths="deaths", shape="constant")
    assert analysis.fit().hazard(20) == pytest.approx(0.02, rel=1e-3)
    assert f"{alive[-1]:,.0f} alive after the last age" in analysis.notes[0]


@pytest.mark.parametrize(
    "ages", [["1", "1-4", "5-9"], ["0-4", "5-9", "0-9"], ["80-84", "85+", "90-94"]]
)
def test_rows_of_ages_may_not_overlap(ages):
    table = {"age": ages, "deaths": [6, 8, 5], "people": [1e3] * 3}
    with pytest.raises(ValueError, match="overlaps"):
        hs.analyze(table, time="age", deaths="deaths", exposure="people")


def test_an_export_with_a_footer_and_unstated_cells():
    rows = [f'\t"{age}-{age + 9} years"\t{age * 2}\t20000' for age in range(35, 85, 10)]
    rows += ['\t"Not Stated"\t9\tNot Applicable', '"---"', '"Source: made up, 2026"', '"1. None."']
    text = "\n".join(["Notes\tAges\tDeaths\tPeople", *rows])
    with pytest.warns(hs.DataWarning, match="from row 8 on for a footer"):
        table = hs.read_table(io.BytesIO(text.encode()))
    options = {"time": "Ages", "deaths": "Deaths", "exposure": "People", "shape": "increasing"}
    assert hs.analyze(table, drop_missing=True, **options).fit().hazard(60) == pytest.approx(0.0055)
    assert (
        len(hs.read_table(io.BytesIO(b"a,b\nx,1\ny,2\n---\nz,3\n"))) == 4
    )  # Data follow that rule.


def test_a_status_that_was_not_named_stands_above_the_answer():
    with pytest.warns(hs.DoubtWarning, match="'Status' marks censoring"):
        analysis = hs.analyze({"t": [1, 2, 3, 4], "Status": [*"FSFS"]}, time="t")
    assert str(analysis).startswith("Warning: every row counts as a failure")


def test_small_conveniences():
    with pytest.warns(hs.DataWarning, match="count as the one mode"):
        modes = hs.fit_modes([1, 2, 3], ["Bearing", "Bearing", "Bearing."], shape="constant")
    assert [*modes.fits] == ["Bearing"]
    rng = np.random.default_rng(0)
    time, (arm, sex, site) = rng.exponential(size=200), rng.integers(0, 2, (3, 200))
    both = hs.log_rank(time, None, arm, strata=pd.DataFrame({"sex": sex, "site": site}))
    assert both.statistic == pytest.approx(
        hs.log_rank(time, None, arm, strata=2 * sex + site).statistic
    )
    ax = hs.kaplan_meier(time).plot(ax=Figure().add_subplot())
    assert ax.get_ylabel() == "Survival" and len(ax.collections) == 1
    with pytest.raises(hs.Unavailable, match=r"survfit.*robust limits"):
        hs.confidence_interval(hs.kaplan_meier(time, weights=time), 1, kind="survival")
