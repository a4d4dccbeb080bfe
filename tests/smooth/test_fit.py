"""What a smooth fit promises: accuracy, jumps, directions, invariances, and odd data."""

import json
import pickle

import numpy as np
import pytest
from scipy import integrate

import pyhazshape as hs
from pyhazshape.base.errors import DoubtWarning, Unavailable

AGES = np.linspace(0.3, 1.4, 12)
DIRECTIONS = ("increasing", "decreasing", "bathtub", "unimodal")


def weibull(size, seed=0, shape=2):
    return np.random.default_rng(seed).weibull(shape, size)


def stepped(size, seed=0, ratio=3.0):
    """The hazard is 1 up to 0.5, and then `ratio`."""
    spent = np.random.default_rng(seed).exponential(size=size)
    return np.where(spent < 0.5, spent, 0.5 + (spent - 0.5) / ratio)


def smooth(*data, **options):
    return hs.fit(*data, shape="smooth", **options)


def test_it_follows_a_weibull_and_a_gompertz_past_the_data():
    lives = weibull(40_000)
    fit = smooth(np.minimum(lives, 1), lives < 1)
    assert fit.hazard([0.1, 0.5, 1, 2], extrapolate=True) == pytest.approx([0.2, 1, 2, 4], rel=0.1)
    lives = np.log1p(60 * weibull(40_000, shape=1)) / 3
    fit, t = smooth(np.minimum(lives, 1.3), lives < 1.3), np.array([0.2, 1, 1.8])
    assert fit.hazard(t, extrapolate=True) == pytest.approx(0.05 * np.exp(3 * t), rel=0.1)
    assert np.isnan(fit.hazard(1.8))


def test_its_curves_agree_with_each_other_and_with_the_data():
    lives = weibull(300)
    fit = smooth(np.minimum(lives, 1.5), lives < 1.5)
    for t in (0.7, 2.5):
        total, _ = integrate.quad(lambda s: fit.hazard(s, extrapolate=True), 0, t, epsabs=1e-5)
        assert fit.cumulative_hazard(t, extrapolate=True) == pytest.approx(total, rel=1e-4)
    assert fit.survival(fit.quantile(0.999, extrapolate=True), extrapolate=True) == pytest.approx(
        1e-3
    )
    spent = fit.cumulative_hazard(np.minimum(lives, 1.5)).sum()
    assert spent == pytest.approx(fit.n_events, rel=2e-3)
    assert fit.log_likelihood == pytest.approx(np.log(fit.hazard(lives[lives < 1.5])).sum() - spent)
    assert fit.atoms == {} and fit.knots.size == 0 and fit.jumps.empty


def test_it_has_no_corner():
    fit, t = smooth(weibull(200)), np.linspace(0.2, 1.6, 2000)
    assert np.abs(np.diff(fit.hazard(t), 2)).max() < 20 * np.diff(t)[0] ** 2


@pytest.mark.parametrize("ratio", [4, 0.25])
@pytest.mark.parametrize("size", [1000, 100_000])
def test_it_finds_a_jump(size, ratio):
    fit = smooth(stepped(size, ratio=ratio))
    ((age, found, chance),) = fit.jumps.itertuples(index=False)
    assert age == pytest.approx(0.5, abs=20 / size) and chance > 0.99
    assert found == pytest.approx(ratio, rel=8 / size**0.5)
    assert fit.hazard(age * (1 + 1e-9)) / fit.hazard(age * (1 - 1e-9)) == pytest.approx(found)
    assert fit.knots.tolist() == [age] and f"by a factor of {found:.3g}" in repr(fit)


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_a_jump_in_rounded_times(seed):
    spent = np.random.default_rng(seed).exponential(size=3000)
    lives = np.where(spent < 0.6, spent / 2, 0.3 + 2 * (spent - 0.6))
    fit = hs.fit(np.ceil(10 * lives) / 10, shape="smooth", rounding="up")
    ((age, ratio, _),) = fit.jumps.itertuples(index=False)
    assert age == pytest.approx(0.3, abs=0.03) and ratio == pytest.approx(0.25, rel=0.25)


@pytest.mark.parametrize("bands", [12, 30, 45, 48, 50, 52, 54, 70])
def test_many_deaths_in_the_first_band_leave_the_curve_finite(bands):
    exposure = np.append(3e5, np.full(bands - 1, 1e4))
    fit = hs.fit_rates(np.arange(bands), exposure / 100, exposure, shape="smooth")
    assert fit.hazard(np.linspace(0.1, bands, 40)) == pytest.approx(0.01, rel=1e-3)
    assert np.diff(np.log(fit.curve.edges[1:])).min() > 1e-4


def test_it_finds_two_jumps():
    lives = stepped(5000, ratio=0.2)
    fit = smooth(np.where(lives < 2, lives, 2 + (lives - 2) / 10))
    assert fit.jumps["age"].tolist() == pytest.approx([0.5, 2], abs=0.02)
    assert fit.jumps["ratio"].tolist() == pytest.approx([0.2, 10], rel=0.2)


def test_smooth_laws_seldom_get_a_jump_or_heaps():
    fits = [smooth(weibull(300, seed, 0.7 + seed / 20)) for seed in range(40)]
    assert sum(len(fit.jumps) + len(fit.notes) for fit in fits) <= 2


@pytest.mark.parametrize("heaps", [1, 5])
def test_heaps_are_neither_jumps_nor_trends(heaps):
    lives = weibull(20_000)
    lives[:600] = np.resize(np.linspace(0.5, 1.3, heaps), 600) + lives[:600] / 2000
    fit, auto = smooth(lives), hs.fit(lives, shape="auto")
    assert fit.hazard(AGES) == pytest.approx(2 * AGES, rel=0.2)
    assert fit.jumps.empty and "heaps" in fit.notes[0] and "heaps" in auto.notes[0]
    assert hs.trends(lives).shape == "increasing"
    assert not hs.check_shape(hs.fit(lives, shape="smooth-increasing")).rejected


def test_auto_warns_if_its_hump_is_a_heap():
    lives = weibull(3000, shape=1)
    lives[:200] = 0.5 + lives[:200] / 2000
    with pytest.warns(DoubtWarning, match=r"follows heaps of dates.*smooth"):
        assert hs.fit(lives, shape="auto").shape == "unimodal"


def test_the_dispersion_is_that_of_repeated_rows():
    lives = weibull(1500)
    twins = smooth(np.concatenate([lives * (1 + k * 1e-7) for k in range(6)]))
    assert float(twins.notes[0].split("vary ")[1].split()[0]) == pytest.approx(6, rel=0.35)


def has_direction(values, direction):
    values = -values if direction in ("decreasing", "unimodal") else values
    turn, slack = (
        values.argmin() if direction in DIRECTIONS[2:] else 0,
        1e-12 * np.abs(values).max(),
    )
    return (np.diff(values[: turn + 1]) <= slack).all() and (np.diff(values[turn:]) >= -slack).all()


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("seed", range(3))
def test_a_direction_holds_exactly_whatever_the_data(direction, seed):
    lives = [weibull(40, shape=1), stepped(800), np.append(weibull(300) / 5, weibull(600, 1, 5))][
        seed
    ]
    fit = hs.fit(lives, shape=f"smooth-{direction}")
    t = np.linspace(0, 3 * lives.max(), 5000)
    assert has_direction(fit.hazard(t, extrapolate=True), direction)
    assert fit.cumulative_hazard(lives).sum() == pytest.approx(lives.size, rel=0.01)
    if direction in DIRECTIONS[:2]:
        found = hs.confidence_interval(fit, t[t < lives.max()][::20])
        assert has_direction(found.low, direction) and has_direction(found.high, direction)


def test_the_turn_is_where_the_curve_turns():
    rng = np.random.default_rng(0)
    tub = hs.fit(np.minimum(4 * rng.weibull(0.5, 900), rng.weibull(5, 900)), shape="smooth-bathtub")
    hump = hs.fit(rng.lognormal(0, 0.8, 900), shape="smooth-unimodal")
    t = np.linspace(0.01, 1.2, 1000)
    assert tub.antimode == pytest.approx(t[tub.hazard(t).argmin()], abs=0.02)
    assert hump.mode == pytest.approx(2 * t[hump.hazard(2 * t).argmax()], abs=0.05)


def test_check_shape_rejects_a_wrong_direction_even_of_inspections():
    lives, seen = weibull(600), np.random.default_rng(1).uniform(0, 2, 600)
    inspected = hs.Lifetimes.from_intervals(
        np.where(lives < seen, 0, seen), np.where(lives < seen, seen, np.inf)
    )
    for data in (lives, inspected):
        wrong = hs.check_shape(hs.fit(data, shape="smooth-decreasing"))
        assert (wrong.rejected, wrong.better) == (True, "smooth") and "rises" in wrong.verdict
        for shape in ("smooth", "smooth-increasing", "smooth-bathtub"):
            assert not hs.check_shape(hs.fit(data, shape=shape)).rejected


def test_a_rejected_shape_gives_the_smooth_answer():
    lives = np.random.default_rng(0).gamma(2, size=1000)
    median = smooth(lives).quantile(0.5)
    with pytest.warns(
        DoubtWarning, match=f"'smooth' fits them, and puts the median life at {median:.3g}"
    ):
        hs.fit(lives)


@pytest.mark.parametrize("unit", [1e-150, 60, 1e150])
@pytest.mark.parametrize(
    "lives", [stepped(500), np.ceil(8 * weibull(500)) / 8], ids=["jump", "ties"]
)
def test_the_unit_of_time_changes_nothing(lives, unit):
    fits, t = (smooth(lives), smooth(lives * unit)), AGES[:8]
    assert fits[1].hazard(t * unit) * unit == pytest.approx(fits[0].hazard(t), rel=1e-6)
    limits = hs.confidence_interval(fits[1], t * unit).high * unit
    assert limits == pytest.approx(hs.confidence_interval(fits[0], t).high, rel=1e-4)


def test_weights_are_repeated_rows_in_any_order():
    lives, counts = weibull(80), np.arange(80) % 3
    weighted = smooth(lives, weights=counts).hazard(AGES)
    assert smooth(lives.repeat(counts)[::-1]).hazard(AGES) == pytest.approx(weighted, rel=1e-9)
    shares = smooth(lives, weights=np.full(80, 1 / 80)).hazard(AGES)
    assert shares == pytest.approx(smooth(lives).hazard(AGES), rel=1e-6)


@pytest.mark.parametrize("shape", ["smooth", "smooth-increasing"])
@pytest.mark.parametrize("with_data", [False, True])
def test_it_is_stored_exactly(shape, with_data):
    fit, t = hs.fit(np.append(stepped(600), 0), shape=shape), np.linspace(0, 9, 50)
    text = fit.to_json(include_data=with_data)
    assert json.loads(text)["format_version"] == 2
    for again in (hs.HazardFit.from_json(text), pickle.loads(pickle.dumps(fit))):
        assert again.to_frame(t, extrapolate=True).equals(fit.to_frame(t, extrapolate=True))
        assert again.jumps.equals(fit.jumps) and repr(again) == repr(fit)
        if again.data is not None:
            ours, theirs = (hs.confidence_interval(one, 0.4).low for one in (again, fit))
            assert ours == theirs
    assert json.loads(hs.fit(AGES, shape="auto").to_json())["format_version"] == 1


@pytest.mark.parametrize("change", [{"bend": 2}, {"slope": "x"}, {"jumps": [{"age": 0.123}]}])
def test_a_damaged_smooth_part_is_refused(change):
    document = json.loads(smooth(AGES).to_json())
    with pytest.raises(ValueError, match="damaged"):
        hs.HazardFit.from_json(json.dumps(document | {"smooth": document["smooth"] | change}))


def test_no_failure_gives_no_hazard_and_a_bound_on_the_survival():
    fit = smooth([5, 6, 7], [0, 0, 0])
    assert fit.hazard([1, 9], extrapolate=True).tolist() == [0, 0]
    assert 0 < hs.confidence_interval(fit, 5, kind="survival").low < 1
    with pytest.raises(Unavailable, match=r"no unit failed.*constant"):
        hs.confidence_interval(fit, 5)


@pytest.mark.parametrize(("failures", "cause"), [(1, "only one failure"), (30, "at one age")])
def test_failures_at_one_age_get_a_curve_and_a_warning(failures, cause):
    with pytest.warns(DoubtWarning, match=cause):
        fit = smooth([3, 10], [1, 0], weights=[failures, 100])
    spent = fit.cumulative_hazard([3, 10]) @ [failures, 100]
    assert spent == pytest.approx(failures, rel=0.02)


def test_failures_at_one_rounded_age_lie_in_their_step():
    fit = smooth([1, 2, 3, 3], [0, 0, 1, 0], weights=[1000, 1000, 40, 960], rounding="up", step=1)
    assert 1000 * (1 - fit.survival(3, given=2)) == pytest.approx(40, rel=0.1)


def test_failures_at_age_0_are_an_atom():
    lives = weibull(200)
    fit = smooth(np.append(lives, np.zeros(10)))
    assert fit.atoms == {0: pytest.approx(10 / 210)}
    assert fit.hazard(AGES) == pytest.approx(smooth(lives).hazard(AGES))


def test_a_gap_with_nobody_at_risk_is_bridged_and_told():
    young, old = weibull(3000), np.sqrt(1.2**2 + weibull(3000, 1, 1))
    time, entry = np.append(np.minimum(young, 0.6), old), np.repeat([0, 1.2], 3000)
    fit = smooth(time, np.append(young < 0.6, np.ones(3000)), entry=entry)
    assert fit.hazard(0.9) == pytest.approx(1.8, rel=0.1)
    assert "No unit was at risk from about 0.6" in fit.notes[0]


def test_times_of_every_size_in_one_sample():
    lives = 10.0 ** np.linspace(-150, 150, 40)
    assert smooth(lives).survival(1.0) == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("place", [0.5, 1], ids=["middles", "ends"])
def test_failures_that_crowd_at_uneven_ages_stand_for_spans(place):
    edges = np.array([0, 0.1, 0.4, 0.6, 1.2, 1.5, 1.9])
    counts = np.rint(-1e5 * np.diff(np.exp(-(edges**2)), append=0))
    ages = np.append(edges[:-1] + place * np.diff(edges), edges[-1])
    fit = smooth(ages, np.arange(7) < 6, weights=counts)
    assert fit.hazard(AGES) == pytest.approx(2 * AGES, rel=0.03)
    assert "uneven ages" in fit.notes[0]
