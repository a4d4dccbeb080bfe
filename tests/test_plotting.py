import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs
from pyhazshape import plotting


@pytest.mark.parametrize("kind", ["hazard", "cumulative_hazard", "survival", "density"])
def test_the_line_is_the_curve(kind, gastric):
    fit = hs.HazardFit.from_json(hs.fit(gastric, shape="bathtub").to_json())
    ax = fit.plot(kind, lw=3)
    (line,) = ax.lines
    assert_allclose(line.get_ydata(), getattr(fit, kind)(line.get_xdata()))
    assert fit.plot(kind, ax=ax) is ax


def test_survival_lies_over_kaplan_meier(gastric):
    steps = hs.fit(gastric).plot("survival").lines[1]
    expected = stats.ecdf(stats.CensoredData.right_censored(gastric.time, ~gastric.event)).sf
    assert_allclose(steps.get_ydata(), expected.evaluate(steps.get_xdata()))


def test_ttt_by_hand():
    assert_allclose(
        plotting.plot_ttt([1, 2, 4]).lines[1].get_xydata().T,
        [np.arange(4) / 3, np.array([0, 3, 5, 7]) / 7],
    )


@pytest.mark.parametrize("shape", ["convex", "bathtub"])
@pytest.mark.parametrize("kind", ["hazard", "density"])
def test_spikes_do_not_flatten_the_plot(shape, kind):
    fit = hs.fit(
        np.append(np.random.default_rng(0).random(200) ** 2, [1e-9, 1, 1 + 1e-9]), shape=shape
    )
    ax = fit.plot(kind)
    assert np.nanmax(ax.lines[0].get_ydata()) > 1e5
    assert 2 < ax.get_ylim()[1] < 40
    assert "axis cut" in ax.get_title("right")


def test_a_last_chance_of_1_does_not_flatten_a_discrete_hazard(aircon):
    ax = hs.fit_discrete(aircon, shape="increasing").plot()
    *chances, last = ax.lines[0].get_ydata()
    assert last == 1
    assert max(chances) < ax.get_ylim()[1] < 5 * max(chances)
    assert "axis cut" in ax.get_title("right")
    assert hs.fit_discrete([1, 2, 3], shape="increasing").plot().get_ylim()[1] > 1


def test_a_ttt_plot_with_nothing_to_draw_says_why():
    fits = {end: hs.fit(hs.Lifetimes.from_intervals([0, 1], [2, end])) for end in (3, 4)}
    with pytest.raises(ValueError, match="exact failure times"):
        plotting.plot_fits(fits, "ttt")


def test_intervals_are_shaded(aircon):
    assert len(hs.fit(aircon).plot(confidence=0.9).collections) == 1
    with pytest.raises(ValueError, match="no theory"):
        hs.fit_ifra(aircon).plot(confidence=0.9)


def test_labels_stay_text(aircon):
    labels = [r"$\bad{ $", "_under", "a<b"]
    ax = plotting.plot_fits(
        dict.fromkeys(labels, hs.fit(aircon, shape="constant")), unit=labels[0], show_data=False
    )
    ax.figure.canvas.draw()
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == labels


def test_other_results_draw_their_numbers(aircon):
    growth = hs.reliability_growth([[1, 2], [3, 5]])
    band = growth.plot(confidence=0.8).lines[-1]
    assert_allclose(band.get_ydata(), growth.lower_band(band.get_xdata(), confidence=0.8))
    assert_allclose(hs.reliability_growth_counts([2, 1], [4, 4]).plot().lines[0].get_ydata(), 3 / 8)
    profile = hs.profile_antimode(aircon, antimodes=[100, 300])
    assert_allclose(profile.plot().lines[0].get_ydata(), profile.log_likelihood)
    intensity = hs.fit_intensity([1, 2], horizon=4, shape="constant")
    assert_allclose(intensity.plot().lines[0].get_ydata(), 0.5)
    assert intensity.plot("expected_events").lines[1].get_ydata()[-1] == 2
    assert_allclose(
        hs.fit_discrete([1, 3], shape="constant").plot().lines[0].get_xydata(),
        [[1, 0.5], [2, 0.5], [3, 0.5]],
    )


def crude(ax):
    return next(patch for patch in ax.patches if patch.get_label() == "crude rates").get_data()


def test_crude_rates_are_failures_over_time_at_risk(gastric):
    rates, edges, _ = crude(hs.fit(gastric).plot())
    lived = np.clip(gastric.time[:, None], edges[:-1], edges[1:]) - edges[:-1]
    assert_allclose(rates, np.histogram(gastric.time[gastric.event], edges)[0] / lived.sum(axis=0))


@pytest.mark.filterwarnings("ignore:the data contradict the shape convex")
def test_crude_rates_of_common_inspections_have_a_closed_form():
    left = np.floor(np.random.default_rng(0).weibull(1.5, 5000) * 3).clip(max=4)
    data = hs.Lifetimes.from_intervals(left, np.where(left < 4, left + 1, np.inf))
    alive = np.array([(left >= age).sum() for age in range(5)])
    assert_allclose(crude(hs.fit(data).plot())[0], -np.diff(np.log(alive)), rtol=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_log_axes_are_chosen_where_a_linear_one_hides_the_curve(seed):
    rng = np.random.default_rng(seed)

    def scales(data, shape="convex", **options):
        ax = hs.fit(data, shape=shape).plot(**options)
        return ax.get_xscale(), ax.get_yscale()

    assert scales(hs.datasets.load_nz_mortality()) == ("linear", "log")
    assert scales(rng.pareto(0.7, 500), "decreasing") == ("log", "log")
    assert scales(rng.pareto(0.7, 500), "decreasing", log="none") == ("linear", "linear")
    assert scales(rng.weibull(3, 500)) == scales(rng.exponential(1, 500)) == ("linear", "linear")
    assert scales(rng.weibull(3, 500), log="x") == ("log", "linear")


def test_thin_ages_are_marked_and_do_not_set_the_scale():
    time = np.append(np.random.default_rng(0).exponential(1, 300), 9 + np.arange(5) / 50)
    ax = hs.fit(time, shape="increasing").plot()
    (span,) = (patch for patch in ax.patches if patch.get_label() == "fewer than 10 at risk")
    assert span.get_x() == np.sort(time)[-10]
    assert ax.get_ylim()[1] < 2.5
    assert "the curve reaches" in ax.get_title("right")


def test_a_user_s_axes_keep_their_words_and_a_column_names_ours():
    _, ax = plt.subplots()
    ax.set(title="Mine", xlabel="Age of seal", ylabel="Leaks")
    fit = hs.fit(pd.Series([2, 5, 6, 9, 14, 20], name="Run hours"))
    fit.plot(ax=ax, confidence=0.99)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_title("right")) == ("Age of seal", "Leaks", "")
    assert "the band reaches" in ax.texts[0].get_text()
    assert (fit.plot().get_xlabel(), fit.plot().get_ylabel()) == ("Run hours", "Hazard (per hour)")


def test_many_groups_differ_in_more_than_colour_or_get_panels():
    table = {"t": np.random.default_rng(0).weibull(2, 420), "g": np.arange(420) % 14}
    analysis = hs.analyze(table, time="t", by="g", tests=False)
    ax = analysis.plot("ttt", plt.subplots()[1])
    assert len({to_hex(line.get_color()) for line in ax.lines[1:]}) == 14
    assert (
        len({(str(line._unscaled_dash_pattern), line.get_marker()) for line in ax.lines[1:]}) == 14
    )
    assert ax.get_legend().get_title().get_text() == "first 12 of 14"
    panels = analysis.plot().figure.axes
    assert [panel.get_title() for panel in panels] == [f"g = {g}" for g in range(14)]
    assert len({panel.get_ylim() for panel in panels}) == 1


def test_atoms_and_discrete_references(aircon):
    fit = hs.fit_ifra(aircon.time[:40])
    stems = next(line for line in fit.plot().lines if line.get_label().startswith("atoms"))
    assert {*stems.get_xdata()} == {*fit.atoms} - {fit.domain[1]}
    fit = hs.fit_discrete([1] * 5 + [2] * 4 + [3] * 2, [1] * 10 + [0], shape="increasing")
    steps = fit.plot("cumulative_hazard").lines[1]
    assert steps.get_ydata()[2] == pytest.approx(fit.cumulative_hazard(1))


def test_the_trends_show_the_same_crude_rates_as_a_fit(gastric):
    rates, edges, _ = crude(hs.fit(gastric).plot())
    assert_allclose(hs.trends(gastric).crude, np.transpose([edges[:-1], edges[1:], rates]))


def test_kaplan_meier_is_drawn_once_under_its_own_name(gastric):
    ax = hs.kaplan_meier(gastric).plot()
    (line,) = ax.lines
    assert line.get_label() == "Kaplan-Meier"
    expected = stats.ecdf(stats.CensoredData.right_censored(gastric.time, ~gastric.event)).sf
    assert_allclose(line.get_ydata(), expected.evaluate(line.get_xdata()))


def test_a_table_of_rates_is_drawn_against_age():
    fit = hs.fit_rates([60, 61, 62], [12, 18, 14], [1200, 1000, 1000], shape="increasing")
    assert fit.plot(unit="years").get_xlabel() == "Age (years)"
    assert fit.plot(time_name="Duration").get_xlabel() == "Duration"


def test_a_legend_lists_the_curves_before_its_other_entries():
    lives = np.append(0, np.random.default_rng(0).weibull(2, 60))
    fits = {name: hs.fit(scale * lives, shape="smooth") for scale, name in enumerate("ab", 1)}
    texts = [text.get_text() for text in plotting.plot_fits(fits).get_legend().get_texts()]
    assert texts[:2] == ["a", "b"] and "atoms: 1.6% fail at that very age" in texts


def test_a_smooth_hazard_with_no_band_says_so():
    lives = np.random.default_rng(0).weibull(2, 60)
    for weight, remark in ((1, False), (0.5, True)):
        ax = hs.fit(lives, weights=np.full(60, weight), shape="smooth").plot()
        assert any("no band" in text.get_text() for text in ax.get_legend().get_texts()) == remark
