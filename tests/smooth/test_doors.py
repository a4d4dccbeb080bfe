"""Every kind of data reaches the smooth hazard, with intervals, plots and reports."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app

EXAMPLES = Path(__file__).parents[2] / "examples"
AGES = np.linspace(0.4, 1.4, 6)


def lives(size=4000, seed=0):
    """Their hazard is 2t."""
    return np.random.default_rng(seed).weibull(2, size)


def assert_near_the_truth(fit, scale=1.0, **options):
    found = hs.confidence_interval(fit, AGES, simultaneous=True, **options)
    assert found.estimate == pytest.approx(2 * AGES * scale, rel=0.1)
    assert (found.low < 2 * AGES * scale).all() and (2 * AGES * scale < found.high).all()
    assert (found.high < 1.6 * found.low).all()


def late():
    entry = np.random.default_rng(1).random(4000)
    return hs.fit(np.hypot(entry, lives()), entry=entry, shape="smooth")


def inspected(shape="smooth"):
    phase = 0.3 * np.random.default_rng(1).random(4000)
    right = phase + 0.3 * np.ceil((lives() - phase) / 0.3)
    return hs.fit(hs.Lifetimes.from_intervals((right - 0.3).clip(0), right), shape=shape)


def rates(shape="smooth"):
    edges = np.arange(0, 3.1, 0.25)
    exposure = np.diff(np.minimum(lives()[:, None], edges).sum(axis=0))
    return hs.fit_rates(
        edges[:-1], np.histogram(lives(), edges)[0], exposure, width=0.25, shape=shape
    )


def rounded(way, said):
    steps = {"up": np.ceil, "down": np.floor, "nearest": np.rint}[way](4 * lives()) / 4
    return hs.fit(steps, shape="smooth", rounding=way if said else None)


FITS = {
    "late entry": late,
    "inspections": inspected,
    "auto on inspections": lambda: inspected("auto"),
    "rates": rates,
    "auto on rates": lambda: rates("auto"),
    **{f"rounded {way}": lambda way=way: rounded(way, True) for way in ("up", "down", "nearest")},
    **{f"{way}, unsaid": lambda way=way: rounded(way, False) for way in ("up", "nearest")},
}


@pytest.mark.parametrize("name", FITS)
def test_each_kind_of_data_gives_the_true_hazard(name):
    fit = FITS[name]()
    assert fit.shape == "smooth" and fit.jumps.empty
    assert_near_the_truth(fit)
    found = hs.confidence_interval(fit, 1.0, kind="survival")
    assert found.low < np.exp(-1) < found.high
    assert ("look rounded" in " ".join(fit.notes)) == name.endswith("unsaid")


def test_wide_spans_are_noted_and_narrow_ones_are_not():
    seen, time = np.random.default_rng(1).uniform(0, 2, 300), lives(300)
    once = hs.Lifetimes.from_intervals(
        *np.where(time < seen, [0 * seen, seen], [seen, seen + np.inf])
    )
    assert "can hide in such spans" in hs.fit(once, shape="smooth").notes[0]
    assert inspected().notes == ()


def test_the_log_likelihoods_of_spans_are_their_definitions():
    fit = inspected()
    by_rows = np.log(fit.survival(fit.data.time) - fit.survival(fit.data.ends)).sum()
    assert fit.log_likelihood == pytest.approx(by_rows)
    fit = rates()
    table = fit.rates
    means = (fit.cumulative_hazard(table.end) - fit.cumulative_hazard(table.start)) / 0.25
    assert fit.log_likelihood == pytest.approx(
        table.deaths @ np.log(means) - table.exposure @ means
    )


def test_the_intervals_of_a_weibull_are_about_as_wide_as_its_own():
    data = lives(2000)
    found = hs.confidence_interval(hs.fit(data, shape="smooth"), 1.0)
    # At the scale, the log hazard of a fitted Weibull has the variance 1.2 / n or so.
    ratio = np.log(found.high / found.low) / (2 * 1.96 * np.sqrt(1.2 / 2000))
    assert 0.9 < ratio < 1.7


def test_intervals_and_bands_cover():
    hits = []
    for seed in range(25):
        fit = hs.fit(np.random.default_rng(seed).lognormal(0, 0.6, 150), shape="smooth")
        truth = stats.lognorm.pdf(AGES, 0.6) / stats.lognorm.sf(AGES, 0.6)
        each, band = (hs.confidence_interval(fit, AGES, simultaneous=on) for on in (False, True))
        assert (band.low <= each.low).all() and (band.high >= each.high).all()
        assert np.log(band.high / band.low).sum() > 1.15 * np.log(each.high / each.low).sum()
        inside = [(one.low <= truth) & (truth <= one.high) for one in (each, band)]
        hits.append([inside[0].mean(), inside[1].all()])
    assert (np.mean(hits, axis=0) >= 0.88).all()


def test_auto_takes_the_smooth_interval_and_holds_its_own_fit():
    auto, smooth = (hs.fit(lives(200), shape=shape) for shape in ("auto", "smooth"))
    found, plain = (hs.confidence_interval(fit, AGES) for fit in (auto, smooth))
    assert auto.shape != "smooth"
    assert found.low == pytest.approx(np.minimum(plain.low, auto.hazard(AGES)))
    assert found.high == pytest.approx(np.maximum(plain.high, auto.hazard(AGES)))


def test_a_survival_interval_assumes_no_shape_and_its_band_is_bonferronis():
    fit, plain = hs.fit(lives(200), shape="smooth"), hs.kaplan_meier(lives(200))
    band = hs.confidence_interval(fit, [0.5, 1], kind="survival", simultaneous=True)
    each = hs.confidence_interval(plain, [0.5, 1], kind="survival", confidence=0.975)
    assert band.low == pytest.approx(each.low) and not band.assumes_shape


def test_modes():
    shock = np.random.default_rng(1).exponential(2, 4000)
    labels = np.where(shock < lives(), "shock", "wear")
    modes = hs.fit_modes(np.minimum(shock, lives()), labels, shape="smooth")
    assert_near_the_truth(modes, mode="wear")
    assert modes.overall.hazard(AGES) == pytest.approx(2 * AGES + 0.5, rel=0.1)
    again = hs.ModesFit.from_json(text := modes.to_json())
    assert json.loads(text)["format_version"] == 2
    assert again.incidence(AGES).equals(modes.incidence(AGES))


@pytest.mark.parametrize("days", [None, 20])
def test_repairs(days):
    rng = np.random.default_rng(0)
    times = [2 * np.sqrt(rng.random(rng.poisson(4))) for _ in range(1000)]
    times = [np.ceil(one * days) / days for one in times] if days else times
    fit = hs.fit_intensity(times, horizon=2, shape="smooth")
    assert_near_the_truth(fit)
    assert fit.expected_events(2) == pytest.approx(fit.n_events / 1000, rel=0.03)
    assert "simultaneous" in fit.plot().get_legend_handles_labels()[1][-1]


def test_systems_that_differ_widen_the_band_of_their_rate():
    rng = np.random.default_rng(0)
    counts = rng.poisson(40 * rng.gamma(2, 0.5, 30))
    fit = hs.fit_intensity([rng.random(count) for count in counts], horizon=1, shape="smooth")
    found = hs.confidence_interval(fit, 0.5)
    assert found.high - found.low == pytest.approx(3.92 * stats.sem(counts), rel=0.2)


@pytest.mark.parametrize("method", ["partial", "joint"])
@pytest.mark.parametrize("step", [None, 0.05])
def test_a_cox_baseline(method, step):
    x = np.arange(4000) % 2
    time = lives() / np.sqrt(1 + x)
    frame = pd.DataFrame({"t": step * np.ceil(time / step) if step else time, "x": x})
    model = hs.fit_cox(frame, "x", time="t", shape="smooth", method=method)
    assert_near_the_truth(model.predict({"x": 0}))
    again = hs.CoxFit.from_json(text := model.to_json(include_data=True))
    assert json.loads(text)["format_version"] == 2
    curves = (one.predict({"x": 1}).hazard([1, 9], extrapolate=True) for one in (model, again))
    assert next(curves) == pytest.approx(next(curves), rel=1e-12)


@pytest.mark.filterwarnings("ignore:every row's returns only grow")
def test_a_warranty_chart():
    shipped, lags = 20_000, np.arange(1, 13)
    returns = np.rint(shipped * -np.diff(np.exp(-((np.arange(13) / 40) ** 2))))
    chart = {"month": lags, "shipped": np.full(12, shipped)}
    chart |= {str(k + 1): [returns[k - m] if k >= m else 0 for m in lags] for k in lags}
    fit = hs.warranty(chart, shape="smooth", confidence=None).fit
    assert fit.hazard([3, 9]) == pytest.approx([6 / 1600, 18 / 1600], rel=0.05)


def shaded(ax):
    (band,) = [one for one in ax.collections if "simultaneous" in one.get_label()]
    return band.get_paths()[0].vertices


def test_plots_show_the_band_unasked():
    fit = hs.fit(lives(200), shape="smooth")
    times, heights = shaded(fit.plot()).T
    band = hs.confidence_interval(fit, np.unique(times), simultaneous=True)
    assert heights.max() == pytest.approx(band.high.max())
    assert not fit.plot(show_band=False).collections
    assert not hs.HazardFit.from_json(fit.to_json()).plot().collections
    analysis = hs.analyze({"t": lives(200)}, time="t", shape="smooth")
    assert shaded(analysis.plot()).size and "whole true curve" in analysis.to_html()


def test_a_summary_tells_of_a_jump():
    time = np.where(lives() < 0.8, lives(), 0.8 + (lives() - 0.8) / 3)
    analysis = hs.analyze({"t": time}, time="t", shape="smooth")
    ((age, ratio, _),) = analysis.fit().jumps.to_numpy()
    assert f"jumps at an age of about {age:.3g}, to {ratio:.2g} times" in " ".join(
        analysis.to_text().split()
    )
    assert json.loads(analysis.to_json())["jumps"] == analysis.fit().jumps.to_dict("records")


@pytest.mark.parametrize(
    "line",
    [
        "fit pumps.csv --time hours --event failed --by plant --confidence 0.9 --forecast 500",
        "fit inspections.csv --left last_ok --right found_failed --at 5 --confidence 0.9",
        "fit mortality.csv --time age --deaths deaths --exposure person_years",
        "fit gearboxes.csv --time hours --mode mode --planned-cost 1 --failure-cost 9",
        "cox motors.csv --time hours --event failed --formula load --forecast 500",
        "repairs compressors.csv --system unit --time days --event repair --forecast 365",
        "warranty returns.csv --limit 24",
    ],
)
def test_each_command_takes_it(line, tmp_path, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    arguments = [*line.split(), "--shape", "smooth", "--json", "--report", tmp_path / "out.html"]
    result = CliRunner().invoke(app, [*map(str, arguments)])
    assert result.exit_code == 0, result.output
    assert '"smooth"' in result.stdout and "<img" in (tmp_path / "out.html").read_text()


@pytest.mark.parametrize(("shape", "power"), [("increasing", 2.5), ("decreasing", 0.6)])
def test_the_band_of_a_monotone_hazard_is_monotone_and_holds_the_truth(shape, power):
    fit = hs.fit(np.random.default_rng(3).weibull(power, 150), shape=f"smooth-{shape}")
    ages = np.append(np.geomspace(1e-3, 1.5, 40), 1e6)[::-1]
    band = hs.confidence_interval(fit, ages, simultaneous=True)
    low, high, truth = band.low[1:], band.high[1:], power * ages[1:] ** (power - 1)
    assert np.isnan(band.low[0]) and np.all((low <= truth) & (truth <= high))
    assert np.all(np.diff([low, high]) * (power - 1) <= 0)
