"""A windowed program or a service may have no standard output and no standard error."""

import io
import sys

import pytest

import pyhazshape as hs


def closed():
    stream = io.StringIO()
    stream.close()
    return stream


@pytest.mark.parametrize("stream", [None, closed()], ids=["none", "closed"])
@pytest.mark.parametrize("progress", [None, True])
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_resamples_need_no_stream(stream, progress, n_jobs, monkeypatch):
    fit = hs.fit([1, 2, 4, 7, 8], shape="constant")

    def low(**options):
        return hs.bootstrap(fit, lambda x: x.hazard(1), n_resamples=39, rng=0, **options).low

    expected = low()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        patch.setattr(sys, "stderr", stream)
        assert low(progress=progress, n_jobs=n_jobs) == expected
