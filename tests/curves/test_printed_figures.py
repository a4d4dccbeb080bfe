"""The figures in a fit's printed summary, on samples that can be worked by hand."""

import numpy as np
import pytest

import pyhazshape as hs


def lines_of(fit):
    return [" ".join(line.split()) for line in repr(fit).splitlines()]


def test_an_atom_is_printed_as_the_share_that_failed_and_then_its_age():
    fit = hs.fit([1, 2, 5, 5, 5, 5], [1, 1, 1, 0, 0, 0], shape="increasing")
    assert "atoms 0.25 at 5" in lines_of(fit)
    assert "0.25 at 5" in fit._repr_html_()


def test_the_mode_is_the_middle_of_the_ages_at_which_the_hazard_is_highest():
    fit = hs.fit(np.random.default_rng(0).lognormal(3, 0.8, 200), shape="unimodal")
    ages, step = np.linspace(*fit.domain, 100_001, retstep=True)
    hazard = fit.hazard(ages)
    highest = ages[hazard == hazard.max()]
    assert highest.size > 100
    assert fit.mode == pytest.approx(highest.mean(), abs=step)
    assert f"mode {fit.mode:.6g}" in lines_of(fit)
