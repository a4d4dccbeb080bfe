"""The Weibull probability plot."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import pyhazshape as hs


def test_a_weibull_is_a_line_of_its_shape_on_the_probability_plot():
    fit = hs.fit(100 * np.random.default_rng(0).weibull(2.5, 20_000))
    ax = fit.plot("probability", Figure().add_subplot(), confidence=0.9)
    for line in ax.lines:
        points = line.get_xydata()
        x, y = ax.transScale.transform(points[(points[:, 1] > 0.02) & (points[:, 1] < 0.98)]).T
        assert np.polyfit(x * np.log(10), y, 1)[0] == pytest.approx(2.5, 0.04)
    assert len(ax.collections) == 1


def test_its_points_are_the_middles_of_kaplan_meier_s_steps():
    ax = hs.fit([1, 2, 3, 4], [1, 0, 1, 1]).plot("probability", Figure().add_subplot())
    assert_allclose(ax.lines[1].get_xydata(), [[1, 1 / 8], [3, 7 / 16], [4, 13 / 16]])


@pytest.mark.parametrize(
    "fit",
    [
        lambda: hs.fit([1, 2], [0, 0]),
        lambda: hs.fit([5.0]),
        lambda: hs.fit([0, 0, 1, 3], shape="decreasing"),
        lambda: hs.fit([3, 5, 9], entry=[2, 2, 4]),
        lambda: hs.fit(hs.Lifetimes.from_intervals([0, 1, 2], [2, 3, 5]), shape="increasing"),
        lambda: hs.fit_discrete([1, 2, 2, 4], shape="increasing"),
        lambda: hs.HazardFit.from_json(hs.fit([1, 2, 4, 8]).to_json()),
    ],
)
def test_any_fit_has_a_probability_plot(fit):
    ax = fit().plot("probability", Figure().add_subplot())
    ax.figure.draw_without_rendering()
    assert 0 < ax.get_ylim()[0] < ax.get_ylim()[1] < 1
