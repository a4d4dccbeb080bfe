"""`fit_modes` against closed forms, quadrature, brute force and the ordinary fit."""

import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import pyhazshape as hs
from pyhazshape.plotting import render_figure
from tests.support.modes import fleet


def test_constant_hazards_have_their_closed_forms():
    time, mode = fleet(300)
    modes = hs.fit_modes(time, mode, shape="constant")
    rates = np.array([np.sum(mode == name) for name in modes.fits]) / time.sum()
    t = np.array([0, 100, 1000, 1e4, 1e9])
    expected = np.outer(-np.expm1(-rates.sum() * t), rates / rates.sum())
    assert_allclose(modes.incidence(t, extrapolate=True), expected, atol=1e-13)
    assert modes.incidence(t).iloc[3:].isna().all(axis=None)
    assert modes.overall.hazard(5) == pytest.approx(rates.sum())
    assert modes.overall.log_likelihood == pytest.approx((rates * time.sum()) @ (np.log(rates) - 1))
    assert modes.without("shock").incidence(700).iloc[0, 0] == pytest.approx(
        -np.expm1(-700 * rates[1])
    )


@pytest.mark.parametrize(
    "shape",
    ["auto", "unconstrained", {"shock": "decreasing", "wear": "convex", "defect": "increasing"}],
    ids=str,
)
def test_each_mode_is_an_ordinary_fit_and_the_incidence_is_the_integral(shape):
    time, mode = fleet(120, defects=True)
    entry = time * np.random.default_rng(1).uniform(-1, 1, time.size).clip(0)
    modes = hs.fit_modes(time, mode, entry=entry, shape=shape)
    t = np.sort(np.append(time[time < time.max()], np.linspace(1, 1500, 30)))
    assert_allclose(modes.overall.hazard(t), sum(f.hazard(t) for f in modes.fits.values()), 1e-9)
    for label, fit in modes.fits.items():
        own = shape if isinstance(shape, str) else shape[label]
        alone = hs.fit(time, mode == label, entry=entry, shape=own)
        assert_allclose(fit.cumulative_hazard(t), alone.cumulative_hazard(t))
        knots = modes.overall.knots[modes.overall.knots < 1400]
        density = lambda x, fit=fit: fit.hazard(x) * modes.overall.survival(x)  # noqa: E731
        area = integrate.quad(density, 0, 1400, points=knots, limit=500)[0]
        assert modes.incidence(1400)[label].item() == pytest.approx(area, abs=1e-8)


@pytest.mark.parametrize("last", ["a", "b", None])
@pytest.mark.parametrize(
    "shape", ["convex", "bathtub", "constant", {"a": "constant", "b": "convex"}], ids=str
)
def test_the_shares_add_up_to_one_with_atoms_at_both_ends(shape, last):
    time = [0, 0, 0, 1, 2, 3, 4, 5, 6, 8, 8, 8]
    modes = hs.fit_modes(time, [*"aababab", None, "a", "a", "b", last], shape=shape)
    t = [0, 0.5, 7.999, 8]
    shares = modes.incidence(t)
    assert_allclose(shares.sum(axis=1) + modes.overall.survival(t), 1, atol=1e-14)
    if shape in ("convex", "bathtub"):
        assert_allclose(shares.iloc[0], [2 / 12, 1 / 12])
        left = modes.overall.survival(np.nextafter(8, 0) - 1e-9)
        jumps = shares.iloc[3] - modes.incidence(8 - 1e-9).iloc[0]
        assert_allclose(jumps / left, [(1 + (last == "a")) / 3, (1 + (last == "b")) / 3], 1e-6)


def test_with_one_mode_every_answer_is_the_ordinary_fits():
    time, mode = fleet(200)
    modes = hs.fit_modes(time, np.where(mode == "wear", "wear", None))
    fit, t = hs.fit(time, mode == "wear", shape="auto"), [500, 1500]
    assert modes.overall.to_json() == fit.to_json()
    assert_allclose(modes.incidence(t)["wear"], 1 - fit.survival(t), atol=1e-14)
    ours = hs.confidence_interval(modes, t, kind="incidence", mode="wear")
    theirs = hs.confidence_interval(fit, t, kind="survival")
    assert_allclose([ours.low, ours.high], [1 - theirs.high, 1 - theirs.low])


def test_weights_are_repeated_rows_and_the_unit_of_time_changes_nothing():
    time, mode = fleet(80)
    weights = np.arange(80) % 3
    weighted = hs.fit_modes(time, mode, weights=weights, shape="convex")
    repeated = hs.fit_modes(time.repeat(weights) / 24, mode.repeat(weights), shape="convex")
    t = np.array([300.0, 1200.0])
    assert_allclose(weighted.incidence(t), repeated.incidence(t / 24), atol=1e-4)
    assert_allclose(
        weighted.aalen_johansen(t).iloc[:, 2:], repeated.aalen_johansen(t / 24).iloc[:, 2:]
    )


def aalen_johansen(time, mode, entry, weights, label, t):
    share, left = 0.0, 1.0
    for age in np.unique(time[time <= t]):
        units = weights[((entry < age) | (entry == 0)) & (time >= age)].sum()
        share += left * weights[(time == age) & (mode == label)].sum() / units
        left *= 1 - weights[(time == age) & (mode != "")].sum() / units
    return share


@pytest.mark.parametrize("late", [False, True])
def test_the_standard_error_is_the_numerical_jackknifes(late):
    rng = np.random.default_rng(3)
    time, mode = rng.integers(0, 9, 40).astype(float), rng.choice(["a", "b", ""], 40)
    entry, ones = np.floor(time * rng.random(40)) * late, np.ones(40)
    found = hs.fit_modes(time, mode, entry=entry, shape="constant").aalen_johansen([0, 2.5, 5, 8])
    for label, t, share, error in found.itertuples(index=False):
        nudged = [
            aalen_johansen(time, mode, entry, ones + 1e-7 * row, label, t) for row in np.eye(40)
        ]
        assert share == pytest.approx(aalen_johansen(time, mode, entry, ones, label, t))
        assert error == pytest.approx(np.linalg.norm(np.array(nudged) - share) / 1e-7, rel=1e-5)


@pytest.mark.parametrize("t", [0.5, 3.5, 20.5, 35.5])
def test_without_censoring_the_interval_is_the_mid_p_binomial(t):
    time, mode = np.arange(1.0, 41), np.array(["a", "b", "b", "a"] * 10)
    found = hs.confidence_interval(hs.fit_modes(time, mode), t, kind="incidence", mode="a")
    count = np.sum((time <= t) & (mode == "a"))

    def bound(chance):
        above = lambda p: stats.binom.sf(count, 40, p) + stats.binom.pmf(count, 40, p) / 2  # noqa: E731
        return optimize.brentq(lambda p: above(p) - chance, 0, 1) if count or chance > 0.5 else 0

    assert (found.low, found.high) == pytest.approx((bound(0.025), bound(0.975)), abs=1e-8)
    assert not found.assumes_shape


def test_the_interval_holds_under_a_wrong_shape():
    time, mode = fleet(3000)
    truth = integrate.quad(
        lambda x: 4 * x**3 / 2000**4 * np.exp(-x / 1500 - (x / 2000) ** 4), 0, 800
    )[0]
    found = hs.confidence_interval(
        hs.fit_modes(time, mode, shape="constant"), 800, kind="incidence", mode="wear"
    )
    assert found.low < truth < found.estimate / 3 < found.high


def test_without_says_what_it_assumes_and_leaves_the_original():
    time, mode = fleet(200, defects=True)
    modes = hs.fit_modes(time, mode)
    less = modes.without("DEFECT")
    assert [*less.fits] == ["shock", "wear"] and len(modes.fits) == 3
    for text in (repr(less), repr(less.overall), repr(less.without("shock").overall)):
        assert "without defect" in text and "independent" in text
    assert less.overall.survival(900) == pytest.approx(
        modes.overall.survival(900) / modes.fits["defect"].survival(900)
    )
    with pytest.raises(ValueError, match="'rust', which is no mode here: choose among 'defect'"):
        modes.without("rust")
    with pytest.raises(ValueError, match="every mode"):
        less.without("shock", "wear")


def test_rounded_failures_by_other_modes_leave_at_the_middle_of_their_span():
    rng = np.random.default_rng(0)
    time, mode = np.ceil(rng.exponential(2, 40_000)), rng.choice(["a", "b"], 40_000)
    modes = hs.fit_modes(time, mode, shape="constant", rounding="up")
    assert modes.overall.hazard(1) == pytest.approx(0.5, rel=0.03)  # As written, it is 0.39.


def with_rare_modes():
    time, mode = fleet(400)
    mode[mode == "wear"] = [f"part {i % 50}" for i in range(np.sum(mode == "wear"))]
    return time, mode


def test_many_rare_modes_share_a_shape_and_keep_their_labels():
    time, mode = with_rare_modes()
    modes, joined = hs.fit_modes(time, mode), hs.fit_modes(*fleet(400))
    assert len(modes.rare) == len(modes.fits) - 1 > 40 and "share one" in repr(modes)
    assert_allclose(modes.overall.survival([500, 1500]), joined.overall.survival([500, 1500]))
    share = np.sum(mode == "part 3") / joined.fits["wear"].n_events
    assert modes.incidence(1500)["part 3"].item() == pytest.approx(
        share * joined.incidence(1500)["wear"].item()
    )
    assert modes.without("part 3").overall.hazard(1500) == pytest.approx(
        joined.overall.hazard(1500) - share * joined.fits["wear"].hazard(1500)
    )


def test_fractional_weights_are_fitted_as_smooth():
    time, mode = fleet(80)
    modes = hs.fit_modes(time, mode, weights=np.full(80, 0.5))
    assert_allclose(
        modes.incidence(900), hs.fit_modes(time, mode, shape="smooth").incidence(900), 1e-3
    )


@pytest.mark.parametrize(
    ("labels", "options", "failures", "said"),
    [
        (["b", None, np.nan, "", " ", "NA", "a"], {}, {"a": 1, "b": 1}, None),
        (["Wear", "wear ", "Wear", None], {}, {"Wear": 3}, "count as the one mode 'Wear'"),
        (["a", "Running", "still running", "OK"], {}, {"a": 1}, "counts as a unit that had not"),
        (["a", "Running", "b"], {"censored_value": "running"}, {"a": 1, "b": 1}, None),
        (["a", "Running", None], {"censored_value": "Running"}, {"a": 1}, "write 'unknown' there"),
        (
            ["a", "Running", "x"],
            {"censored_value": "x"},
            {"a": 1, "Running": 1},
            r"\['x', 'Running'\]",
        ),
        (["a", "sold", None], {}, {"a": 1, "sold": 1}, "censored_value='sold'"),
        (["A", "B", "C", None], {}, {"A": 1, "B": 1, "C": 1}, None),
        (["Suspension arm", "unknown", None], {}, {"Suspension arm": 1, "unknown": 1}, "unknown="),
        ([0, 1, 2, 2.0], {}, {1: 1, 2: 2}, "0 counts as a unit"),
        ([0, 1, np.nan], {"censored_value": ""}, {0: 1, 1: 1}, "0 counts as a mode"),
        (["2.1", "2.10", None], {}, {"2.1": 1, "2.10": 1}, None),
        (pd.Categorical(["a", None, "a"], ["a", "b"]), {}, {"a": 2}, None),
    ],
)
def test_labels_are_read_as_people_write_them(labels, options, failures, said):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        modes = hs.fit_modes(np.arange(1, len(labels) + 1), labels, **options)
    assert {label: fit.n_events for label, fit in modes.fits.items()} == failures
    assert pd.Series([str(one.message) for one in caught] or [""]).str.contains(said or "^$").all()
    assert len(modes.notes) == bool(said)


def test_series_are_paired_by_their_index():
    frame = pd.DataFrame({"t": [1.0, 2, 30], "m": ["a", "b", None]})
    with pytest.warns(hs.DataWarning, match="aligned"):
        modes = hs.fit_modes(frame["t"], frame["m"][::-1], shape="constant")
    assert modes.fits["a"].data.event.tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: hs.fit_modes([1, 2], ["a"]), "one label for each unit"),
        (lambda m: hs.fit_modes([1, 2], "mode"), "a label for each unit"),
        (lambda m: hs.fit_modes([1, 2], [None, None]), "no unit has failed"),
        (lambda m: hs.fit_modes([1, 2], ["a", "b"], shape={"c": "convex"}), "no mode here"),
        (lambda m: hs.fit_modes(np.arange(2000), np.arange(2000) + 0.5), "2,000 different labels"),
        (lambda m: hs.confidence_interval(m, 1, kind="incidence"), "needs the mode"),
        (lambda m: hs.confidence_interval(m, 1, kind="survival", mode="wear"), "counts every mode"),
        (lambda m: hs.confidence_interval(m.overall, 1, kind="incidence"), "hs.fit_modes"),
        (lambda m: hs.bootstrap(m.overall, lambda fit: fit.survival(1)), "cannot refit"),
        (lambda m: hs.check_shape(m), r"modes.fits\[label\]"),
        (lambda m: hs.HazardFit.from_json(m.to_json()), "ModesFit.from_json"),
        (lambda m: hs.ModesFit.from_json(m.to_json()).aalen_johansen(1), "include_data=True"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(hs.fit_modes(*fleet(50)))


@pytest.mark.parametrize("rounding", [None, "up"])
@pytest.mark.parametrize("data", [False, True])
def test_a_saved_fit_restores_every_number(tmp_path, data, rounding):
    time, mode = with_rare_modes()
    modes = hs.fit_modes(np.ceil(time), mode, rounding=rounding).without("part 1")
    text = modes.to_json(tmp_path / "modes.json", include_data=data)
    for again in (
        hs.ModesFit.from_json(tmp_path / "modes.json"),
        pickle.loads(pickle.dumps(modes)),
    ):
        assert again.to_json(include_data=data) == text and repr(again) == repr(modes)
        assert again.incidence([9, 900]).equals(modes.incidence([9, 900]))
        assert again.without("shock").overall.survival(900) == modes.without(
            "shock"
        ).overall.survival(900)
        if data:
            assert again.aalen_johansen(900).equals(modes.aalen_johansen(900))


def test_any_damage_to_a_saved_fit_is_named():
    document = json.loads(hs.fit_modes(*fleet(30)).to_json(include_data=True))
    for part in (document, document["modes"][0], document["data"]):
        for key, kept in [*part.items()]:
            for junk in ("x", [[]], {"a": 1}) if kept is not None and key != "label" else ():
                part[key] = junk
                with pytest.raises(ValueError, match="saved fit"):
                    hs.ModesFit.from_json(json.dumps(document))
            part[key] = kept


def test_the_plots_stack_up_to_the_overall_curves():
    modes = hs.fit_modes(*with_rare_modes())
    ax = modes.plot("incidence", Figure().add_subplot())
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels[0] == "shock" and labels[7] == f"{len(modes.fits) - 7} other modes"
    top = ax.collections[-1].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(1 - modes.overall.survival(modes.overall.domain[1]))
    ax = modes.plot(ax=Figure().add_subplot())
    time, height = ax.collections[-1].get_paths()[0].vertices.T
    middle = time[np.abs(time - 1000).argmin()]
    assert height[time == middle].max() == pytest.approx(modes.overall.hazard(middle))
    drawn = []
    render_figure(lambda ax: drawn.append(modes.plot(ax=ax)), "png")
    assert [ax.get_ylabel()[:5] for ax in drawn[0].figure.axes] == ["Hazar", "Share"]
