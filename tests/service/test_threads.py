"""Notes reach their own group, and their own caller, whatever runs beside them."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pyhazshape as hs

BACK_ENDS = ["threading", "loky", "multiprocessing"]


@pytest.fixture(autouse=True)
def frequent_switches():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


@pytest.mark.parametrize("backend", BACK_ENDS)
def test_notes_on_ties_stay_with_their_group(backend):
    times = np.random.default_rng(0).exponential(size=(24, 30))
    times[::2] = np.ceil(times[::2])
    table = {"t": times.ravel(), "g": np.arange(24).repeat(30)}
    with joblib.parallel_config(backend=backend), warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", DeprecationWarning)  # Python's own, on forking.
        tests = hs.analyze(table, time="t", by="g", shape="constant", n_jobs=2).tests
    assert_array_equal(tests["note"].str.count("ties"), tests["g"] % 2 == 0)


@pytest.mark.parametrize("backend", BACK_ENDS)
def test_workers_give_the_same_resamples_and_warnings(backend):
    fit = hs.fit([1, 2, 4, 7, 8], shape="increasing")

    def resampled(n_jobs):
        result = hs.bootstrap(fit, lambda f: f.quantile(0.1), n_resamples=9, rng=0, n_jobs=n_jobs)
        return result.bootstrap_distribution

    table = {"t": [1, 2, 4, 7], "g": list("aabb")}
    with joblib.parallel_config(backend=backend):
        assert_array_equal(resampled(2), resampled(1))
        with pytest.warns(hs.InconsistencyWarning) as caught:
            hs.analyze(table, time="t", by="g", shape="ifra", method="mle", n_jobs=2)
    assert [w.filename for w in caught if w.category is hs.InconsistencyWarning] == [__file__] * 2


def test_analyses_in_the_callers_threads_keep_their_own_notes():
    def notes(missing):
        table = {"t": [1.0, 2.5] + [4.1] * missing, "w": [1, 1] + [None] * missing}
        return hs.analyze(table, time="t", weights="w", shape="constant", drop_missing=True).notes

    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(notes, range(1, 41)))
    assert [[note.split()[1] for note in some] for some in found] == [
        [str(count)] for count in range(1, 41)
    ]
