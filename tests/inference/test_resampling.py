import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pyhazshape as hs
from pyhazshape.curves.shapes import Shape
from pyhazshape.inference.hypotheses.simulation import Replicator


def test_no_real_evidence_against_a_decreasing_hazard_in_the_air_conditioning_data(aircon):
    result = hs.shape_test(
        aircon, null="convex-decreasing", alternative="convex", n_resamples=99, rng=0
    )
    assert result.pvalue > 0.1
    # The null fit gives up the last log term too, as the drop-in does at antimode max(x).
    assert_allclose(result.statistic, 2 * (-1169.983165 + 1170.2521), atol=0.02)


def test_size_and_power_under_censoring():
    rng = np.random.default_rng(0)

    def pvalue(shape):
        life, stop = rng.weibull(shape, 40), rng.uniform(0, 4, 40)
        data = hs.Lifetimes(np.minimum(life, stop), life < stop)
        return hs.shape_test(
            data, null="constant", alternative="increasing", n_resamples=19, rng=rng
        ).pvalue

    assert 0.42 < np.mean([pvalue(1) for _ in range(60)]) < 0.63
    assert np.mean([pvalue(3) <= 0.05 for _ in range(10)]) >= 0.9


def test_a_flat_hazard_is_no_evidence_against_an_increasing_one():
    rng = np.random.default_rng(0)
    options = {"null": "increasing", "alternative": "bathtub", "n_resamples": 19, "rng": rng}
    pvalues = [hs.shape_test(rng.exponential(size=60), **options).pvalue for _ in range(80)]
    assert np.mean(np.array(pvalues) <= 0.05) < 0.15


def test_replicates_keep_the_entries_the_censoring_and_the_rounding():
    rng = np.random.default_rng(0)
    entry = rng.integers(0, 5, 3000)
    life, stop = entry + np.ceil(rng.exponential(20, 3000)), entry + rng.integers(1, 60, 3000)
    data = hs.Lifetimes(np.minimum(life, stop), life <= stop, entry=entry)
    copy = Replicator(data, Shape.parse("constant")).draw(rng)
    assert_array_equal(np.sort(copy.entry), np.sort(entry))
    assert (copy.time % 1 == 0).all()
    assert_allclose(copy.event.mean(), data.event.mean(), atol=0.03)
    assert stats.ks_2samp(copy.time[~copy.event], data.time[~data.event]).pvalue > 0.01


@pytest.mark.parametrize("stops", [[2], [1, 3]])
def test_replicates_keep_a_censoring_that_is_tied_with_failures(stops):
    rng = np.random.default_rng(0)
    life, stop = rng.geometric(0.5, 20_000), rng.choice(stops, 20_000)
    data = hs.Lifetimes(np.minimum(life, stop), life <= stop)
    copy = Replicator(data, Shape.parse("constant")).draw(rng)
    assert copy.time.max() == stops[-1]
    censored = [np.mean(~copy.event & (copy.time == end)) for end in stops]
    assert_allclose(censored, 0.5 ** np.array(stops) / len(stops), atol=0.01)


@pytest.mark.parametrize("alternative", ["increasing", "decreasing"])
@pytest.mark.parametrize("recorded", [np.ceil, np.floor, np.rint, lambda t: np.floor(t) + 0.5])
def test_rounding_is_no_evidence_against_a_constant(recorded, alternative):
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(12):
        time = recorded(rng.exponential(3, 1000)) / 10
        options = {"null": "constant", "alternative": alternative, "n_resamples": 19, "rng": rng}
        pvalues.append(hs.shape_test(np.minimum(time, 0.9), time <= 0.9, **options).pvalue)
    assert np.median(pvalues) > 0.2


def test_a_resample_may_end_before_a_least_squares_fit(aircon):
    fit = hs.fit_least_squares(aircon, upper=550)
    assert (
        hs.bootstrap(fit, lambda refit: refit.survival(2), n_resamples=10, rng=0).n_undefined == 0
    )


def test_shapes_must_be_nested(aircon):
    with pytest.raises(ValueError, match="nested"):
        hs.shape_test(aircon, null="decreasing", alternative="convex")


def test_bootstrap_of_a_mean_has_its_standard_error(aircon):
    result = hs.bootstrap(hs.fit(aircon, shape="constant"), lambda fit: 1 / fit.hazard(0), rng=0)
    error = aircon.time.std() / 213**0.5
    assert_allclose(result.standard_error, error, rtol=0.07)
    assert_allclose(
        result.confidence_interval, aircon.time.mean() + 1.96 * error * np.array([-1, 1]), rtol=0.03
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda data: hs.fit(data, shape="bathtub", antimode=100),
        lambda data: hs.fit_discrete(data, shape="decreasing"),
        lambda data: hs.fit_least_squares(data, upper=200),
        lambda data: hs.fit_ifra(data, direction="decreasing"),
        lambda _: hs.fit(hs.datasets.load_angina(), shape="decreasing"),
    ],
)
def test_bootstrap_refits_each_estimator(make, aircon):
    result = hs.bootstrap(make(aircon), lambda fit: fit.survival([5, 12]), n_resamples=20, rng=0)
    assert ((result.low < result.estimate) & (result.estimate < result.high)).all()


def test_bootstrap_ignores_row_order_and_the_form_of_weights():
    fits = [
        hs.fit([1, 2, 5], weights=[2, 1, 3], shape="constant"),
        hs.fit([5, 1, 5, 2, 5, 1], shape="constant"),
    ]
    draws = [
        hs.bootstrap(fit, lambda f: f.hazard(0), n_resamples=30, rng=1).bootstrap_distribution
        for fit in fits
    ]
    assert_array_equal(*draws)


def test_bootstrap_refuses_the_hazard_and_reports_undefined_values(aircon):
    fit = hs.fit(aircon, shape="decreasing")
    with pytest.raises(ValueError, match="confidence_interval"):
        hs.bootstrap(fit, lambda refit: refit.hazard(50))
    with pytest.warns(UserWarning, match="NaN"):
        result = hs.bootstrap(fit, lambda refit: refit.survival([50, 600]), n_resamples=40, rng=0)
    assert_array_equal([np.isnan(result.low), result.n_undefined > 0], [[0, 1], [0, 1]])


def parallel_results(data, n_jobs):
    fit = hs.fit(data, shape="decreasing")
    table = {"time": data.time, "group": np.arange(len(data)) % 4}
    options = {"n_resamples": 70, "rng": 3, "n_jobs": n_jobs}
    return (
        hs.bootstrap(
            fit, lambda refit: refit.survival(100), **options
        ).bootstrap_distribution.tolist(),
        hs.shape_test(
            data, null="constant", alternative="bathtub", **options
        ).null_distribution.tolist(),
        hs.analyze(table, time="time", by="group", n_jobs=n_jobs).to_json(),
    )


def test_workers_change_nothing(gastric):
    assert parallel_results(gastric, 2) == parallel_results(gastric, 1)


def test_a_dask_cluster_changes_nothing(gastric):
    distributed = pytest.importorskip("distributed")
    expected = parallel_results(gastric, 1)
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        # The scheduler serves HTTP even so, and warns if its usual port is taken.
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        with joblib.parallel_config(backend="dask"):
            assert parallel_results(gastric, -1) == expected
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0


def test_progress_shows_on_request_and_not_in_a_pipe(gastric, capsys):
    options = {"null": "constant", "alternative": "increasing", "n_resamples": 5}
    hs.shape_test(gastric, **options)
    assert capsys.readouterr() == ("", "")
    hs.shape_test(gastric, **options, progress=True)
    assert "resamples" in capsys.readouterr().err
