"""The numbers of an analysis's tables, text and files, against closed forms."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import pyhazshape as hs

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
#: Four failures in a time on test of 200.
TABLE = {"t": [10, 20, 30, 40, 100], "failed": [1, 1, 1, 1, 0]}
RATE = 4 / 200


def constant(table=TABLE, **options):
    return hs.analyze(table, time="t", event="failed", shape="constant", **options)


def everywhere(analysis, table):
    """The first row of a table, and of its CSV."""
    written = pd.read_csv(io.StringIO(analysis.to_csv(table=table)))
    return [getattr(analysis, table).iloc[0].to_dict(), written.iloc[0].to_dict()]


def column(text, name):
    """The numbers under a heading, in the printed table of five groups."""
    for block in (block.splitlines() for block in text.split("\n\n") if "\n  g1 " in block):
        row = [line[:5] for line in block].index("  g1 ")
        for end in (cell.end() for cell in re.finditer(r"\S(?=  |$)", block[row - 1])):
            above = [line.ljust(end)[:end].split("  ")[-1].strip() for line in block[:row]]
            if " ".join(above).strip() == name:
                cells = [line[:end].split()[-1] for line in block[row : row + 5]]
                return np.array([float(cell.removesuffix("%")) for cell in cells])
    raise AssertionError(text)


def test_the_lives_and_their_bounds():
    analysis = constant(confidence=0.8)
    rates = np.insert(stats.gamma(4.5).ppf([0.9, 0.1]) / 200, 1, RATE)  # Jeffreys' interval.
    for row in (*everywhere(analysis, "summary"), json.loads(analysis.to_json())):
        for life, share in (("b10", 0.1), ("median", 0.5)):
            found = [row[f"{life}_{part}"] for part in ("low", "life", "high")]
            assert_allclose(found, -np.log1p(-share) / rates, rtol=1e-6)


def test_the_printed_fit_gives_its_lives():
    lines = [line.split() for line in repr(constant().fit()).splitlines()]
    assert ["10th", "percentile", f"{-np.log(0.9) / RATE:.6g}"] in lines
    assert ["median", "life", f"{np.log(2) / RATE:.6g}"] in lines


def test_the_ages_that_cost_little_more_than_the_best():
    """Replacing at the age a costs 1 + S / (5 (1 - S)) times as much as never replacing."""
    for row in everywhere(constant(planned_cost=1, failure_cost=5), "decisions"):
        assert row["replacement_near_best_low"] == pytest.approx(np.log(5) / RATE, rel=1e-3)
        assert row["replacement_near_best_high"] == np.inf


def test_each_p_value_stands_under_its_own_direction():
    """The three spacings of 4, 6 and 7 are 12, 4 and 1, so the hazard seems to rise."""
    analysis = hs.analyze({"t": [4, 6, 7]}, shape="constant")
    statistic = (12 + 16) / 17
    rise = (2 - statistic) ** 2 / 2  # The upper tail of a sum of two uniforms.
    expected = {"statistic": statistic, "p_increasing": rise, "p_decreasing": 1 - rise}
    for row in (*everywhere(analysis, "tests"), json.loads(analysis.to_json())["tests"][0]):
        assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_an_atom_in_the_json_is_the_share_that_failed_there():
    table = {"t": [1, 2, 5, 5, 5, 5], "failed": [1, 1, 1, 0, 0, 0]}
    analysis = hs.analyze(table, time="t", event="failed", shape="increasing")
    assert json.loads(analysis.to_json())["atoms"] == [{"time": 5, "size": 1 / 4}]


def test_the_table_of_many_groups_gives_each_one_s_lives_and_forecast():
    sizes = range(1, 6)
    table = pd.concat(pd.DataFrame(TABLE).eval(f"t = t * {k}").assign(g=f"g{k}") for k in sizes)
    text = repr(constant(table, by="g", forecast=50, n_resamples=2, tests=False))
    rates = RATE / np.array(sizes)
    assert_allclose(column(text, "forecast"), 1 - np.exp(-50 * rates), atol=5e-5)
    assert_allclose(column(text, "median life"), np.log(2) / rates, rtol=5e-3)


@pytest.mark.parametrize(("asked", "level"), [(None, 0.95), (0.8, 0.8)])
def test_the_weibull_s_interval_follows_the_confidence(asked, level):
    analysis = constant(weibull=True, confidence=asked)
    record = json.loads(analysis.to_json())["weibull"]
    time, shape = np.array(TABLE["t"], float), record["shape"]
    information = 4 * (shape**-2 + np.cov(np.log(time), aweights=time**shape, ddof=0))
    ends = shape * np.exp(stats.norm.interval(level, scale=information**-0.5 / shape))
    assert_allclose([record["shape_low"], record["shape_high"]], ends, rtol=1e-5)
    assert record["confidence"] == level
    assert f"({level:.0%} interval" in record["text"]


def test_the_table_of_many_groups_gives_each_one_s_age_of_replacement_and_saving():
    """Each group holds the same Weibull's quantiles, on a scale of its own."""
    law, ages = stats.weibull_min(3), np.linspace(0, 2, 2001)
    life = law.ppf((np.arange(300) + 0.5) / 300)
    table = pd.concat(pd.DataFrame({"t": 100 * k * life, "g": f"g{k}"}) for k in range(1, 6))
    asked = {"planned_cost": 1, "failure_cost": 20, "n_resamples": 2, "rng": 0, "tests": False}
    text = repr(hs.analyze(table, time="t", by="g", shape="convex-increasing", **asked))
    costs = (1 + 19 * law.cdf(ages[1:])) / integrate.cumulative_trapezoid(law.sf(ages), ages)
    assert_allclose(column(text, "saving"), 100 * (1 - costs.min() * law.mean() / 20), atol=2)
    best = 100 * np.arange(1, 6) * ages[1:][costs.argmin()]
    assert_allclose(column(text, "replace at"), best, rtol=0.1)
