import numpy as np
import pytest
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
    ax = plotting.plot_fits(dict.fromkeys(labels, hs.fit(aircon, shape="constant")), unit=labels[0])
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
