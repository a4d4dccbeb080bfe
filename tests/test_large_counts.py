"""Cost follows the rows of the data, and not the size of their counts."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyhazshape as hs
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import with_notes
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators import growth
from pyhazshape.inference.hypotheses import simulation
from pyhazshape.service.growth import _quartiles

AGE = np.arange(100)
DEATHS = np.random.default_rng(0).poisson(4e7 * np.diff(stats.norm.cdf(np.arange(101), 72, 12)))
TABLE = hs.Lifetimes.from_life_table(AGE, DEATHS)
CENSORED = hs.Lifetimes.from_life_table(AGE, DEATHS, withdrawn=DEATHS[::-1] // 3)
FRAME = pd.DataFrame({"age": AGE, "d": DEATHS, "x": AGE % 3, "mode": np.where(AGE % 2, "a", "b")})
COSTS = {"planned_cost": 1, "failure_cost": 8}
NESTED = {"null": "increasing", "alternative": "bathtub", "n_resamples": 5, "rng": 0}


def fit():
    return hs.fit(TABLE, shape="convex")


def report(**options):
    found = hs.analyze(FRAME, time="age", **options)
    return found.to_text(full=True), found.to_json(), found.to_html()


CALLS = {
    "report": lambda: report(deaths="d", confidence=0.9, weibull=True, **COSTS),
    "groups": lambda: report(weights="d", by="x"),
    "auto": lambda: hs.fit(CENSORED, shape="auto"),
    "trends": lambda: hs.trends(CENSORED),
    "proschan-pyke": lambda: hs.proschan_pyke_test(TABLE),
    "cv": lambda: hs.cv_test(TABLE),
    "ttt": lambda: hs.ttt_test(TABLE),
    "shape test": lambda: hs.shape_test(TABLE, **NESTED),
    "censored shape test": lambda: hs.shape_test(CENSORED, **NESTED),
    "survival": lambda: hs.confidence_interval(fit(), 70, kind="survival"),
    "life": lambda: hs.confidence_interval(fit(), 0.1, kind="quantile"),
    "hazard": lambda: hs.confidence_interval(hs.fit(TABLE, shape="increasing"), 70, kind="hazard"),
    "kaplan-meier": lambda: hs.confidence_interval(hs.kaplan_meier(CENSORED), 70, kind="survival"),
    "bootstrap": lambda: hs.bootstrap(fit(), lambda one: one.survival(70), n_resamples=3),
    "plan": lambda: hs.plan(fit(), AGE[:90], 1, 5, weights=DEATHS[:90]),
    "exponential": lambda: hs.exponential_mean(TABLE),
    "growth": lambda: hs.reliability_growth([TABLE, TABLE]).lower_band(70),
    "ifra": lambda: hs.fit_ifra(TABLE),
    "least squares": lambda: hs.fit_least_squares(TABLE, upper=80),
    "modes": lambda: hs.fit_modes(AGE + 1, FRAME["mode"], weights=DEATHS),
    "log-rank": lambda: hs.log_rank(AGE, None, AGE % 3, weights=DEATHS),
    "cox": lambda: hs.fit_cox(FRAME, "x", time="age", weights="d").test_proportionality(),
    "500 groups": lambda: hs.log_rank(np.arange(50_000), None, np.arange(50_000) % 500),
    "and strata": lambda: hs.log_rank(
        np.arange(1000), None, np.arange(1000) % 500, strata=np.arange(1000) // 5
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_memory_does_not_grow_with_the_counts(name):
    """A number for each death would take 320 MB. Libraries that are first loaded take some."""
    tracemalloc.start()
    try:
        with_notes(CALLS[name])
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("rows", "first"), [(4, 0), (12, 1), (300, 0), (700, 1)])
def test_counts_give_the_statistics_of_a_row_for_each_unit(rows, first):
    rng = np.random.default_rng(rows)
    time, counts = first + np.sort(rng.integers(0, rows, rows)), rng.integers(1, 5, rows)
    time[0], time[-1] = first, rows + 1
    data, units = hs.Lifetimes(time, weights=counts), time.repeat(counts)
    spacings = np.arange(units.size, 0, -1) * np.diff(units, prepend=0)
    earlier, later = (spacings[side] for side in np.triu_indices(units.size, 1))
    found = with_notes(hs.proschan_pyke_test, data)[0].statistic
    assert found == (earlier > later).sum() + (earlier == later).sum() / 2
    found = with_notes(hs.cv_test, data)[0].statistic
    assert found == pytest.approx(stats.variation(units, ddof=1), rel=1e-12)
    assert hs.exponential_mean(data).mean == pytest.approx(units.mean(), rel=1e-12)


def test_stages_that_are_kept_as_counts_read_as_lifetimes(monkeypatch):
    monkeypatch.setattr(growth, "_MOST_LISTED", 0)
    stages = [hs.Lifetimes([5, 1], weights=[1, 3]), hs.Lifetimes([2, 7], weights=[2, 4])]
    found = pickle.loads(pickle.dumps(hs.reliability_growth(stages)))
    assert [stage.tolist() for stage in found.stages] == [[1, 1, 1, 5], [2, 2, 7, 7, 7, 7]]
    assert found.reliability(4) == pytest.approx([1 / 4, 4 / 6])
    assert _quartiles(found) == pytest.approx(
        np.quantile(np.hstack(found.stages), [0.25, 0.5, 0.75])
    )


@pytest.mark.parametrize("late", [False, True])
def test_studies_drawn_as_counts_are_like_those_drawn_unit_by_unit(late, monkeypatch):
    time, event = np.tile(np.arange(2.0, 8), 2), np.arange(12) < 6
    entry = np.arange(12.0) % 2 if late else None
    data = hs.Lifetimes(
        time, event, entry=entry, weights=np.array([20, 30, 50, 60, 40, 9, *[15] * 6]) * 11
    )

    def cells():
        replicator = simulation.Replicator(data, Shape.of("increasing"))
        rng = np.random.default_rng(1)
        studies = [replicator.draw(rng) for _ in range(400)]
        assert all(study.n == data.n for study in studies)
        places = [2 * np.rint(one.time).clip(0, 7).astype(int) + one.event for one in studies]
        return np.array(
            [np.bincount(x, y.counts, 16) for x, y in zip(places, studies, strict=True)]
        )

    singly = cells()
    monkeypatch.setattr(simulation, "_MOST_SINGLY", 0)
    counted = cells()
    errors = np.sqrt((singly.var(axis=0) + counted.var(axis=0)) / 400)
    assert not np.array_equal(singly, counted)
    assert (abs(singly.mean(axis=0) - counted.mean(axis=0)) <= 4 * errors).all()
    busy = singly.mean(axis=0) > 5
    assert counted.std(axis=0)[busy] == pytest.approx(singly.std(axis=0)[busy], rel=0.2)


def test_a_test_that_needs_a_row_for_each_unit_names_its_limit():
    with pytest.raises(Unavailable, match="40,000,000, and the limit is 10,000,000"):
        hs.shape_test([1, np.e, np.pi, 5], weights=[1e7] * 4, **NESTED)


def test_the_log_rank_test_is_its_sum_over_the_failure_times():
    rng = np.random.default_rng(3)
    time, group, strata, weights = (rng.integers(0, top, 400) for top in (30, 12, 3, 4))
    entry, event = (time * rng.random(400) * (group > 3)).astype(int), rng.random(400) < 0.7
    excess, variance = np.zeros(12), np.zeros((12, 12))
    for stratum, age in np.ndindex(3, 30):
        risk = weights * (strata == stratum) * ((entry < age) | (entry == 0)) * (age <= time)
        failed = np.bincount(group, risk * event * (time == age), 12)
        if (n := risk.sum()) > 1:
            shares, d = np.bincount(group, risk, 12) / n, failed.sum()
            excess += failed - d * shares
            variance += d * (n - d) / (n - 1) * (np.diag(shares) - np.outer(shares, shares))
    found, _ = with_notes(
        lambda: hs.log_rank(time, event, group, entry=entry, weights=weights, strata=strata)
    )
    assert found.statistic == pytest.approx(
        excess[1:] @ np.linalg.solve(variance[1:, 1:], excess[1:]), rel=1e-11
    )
