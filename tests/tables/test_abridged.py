"""An abridged table takes its widths from its ages."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli.app import app

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
FILE = Path(__file__).parents[1] / "fixtures/records/abridged.csv"


def test_every_route_gives_the_survival_by_hand():
    table = pd.read_csv(FILE)
    rates = (table.deaths / table.person_years)[table.age < 80]
    by_hand = np.exp(-rates @ np.diff(table.age[table.age <= 80]))
    assert by_hand == pytest.approx(0.536, abs=5e-4)
    with pytest.warns(hs.DataWarning, match="until the next age, and the last to end at 95"):
        fit = hs.fit_rates(table.age, table.deaths, table.person_years, shape="bathtub")
    assert fit.survival(80) == pytest.approx(by_hand)
    roles = {"time": "age", "deaths": "deaths", "exposure": "person_years", "shape": "bathtub"}
    assert hs.analyze(table, **roles).fit().survival(80) == pytest.approx(by_hand)
    flags = [f"--{role}={name}" for role, name in roles.items()]
    printed = CliRunner().invoke(app, ["fit", str(FILE), *flags, "--at=80", "--json"]).stdout
    assert json.loads(printed)["curves"][0]["survival"] == pytest.approx(by_hand)


@pytest.mark.parametrize(
    ("ages", "widths"),
    [
        ([0, 1, 5], [1, 4, 4]),
        ([10, 0, 5, 1], [5, 1, 5, 4]),
        ([0, 1, 2, 3, 4, 5, 10, 15], [1, 1, 1, 1, 1, 5, 5, 5]),
        ([0, 1, 5, 15, 25], [1, 4, 10, 10, 10]),
        ([0, 2, 4, 6], 2),
        ([60, 61, 63, 64], 1),
        ([60, 61, 62, 64, 66], 1),
        ([3, 7, 12, 21], 1),
        ([3, 7, 11, 20], 1),
    ],
)
def test_a_cohort_has_the_widths_of_its_ages(ages, widths):
    deaths = np.arange(len(ages)) + 1
    middles = np.add(ages, np.divide(widths, 2))
    assert_allclose(hs.Lifetimes.from_life_table(ages, deaths).time, middles)
    result = hs.analyze({"a": ages, "d": deaths}, time="a", deaths="d", shape="constant")
    assert_allclose(result.fit().data.time, middles)


def test_a_given_width_is_kept():
    assert_allclose(hs.fit_rates([0, 5, 10], [1] * 3, [9] * 3, width=1.0).rates.end, [1, 6, 11])


def test_each_group_has_its_own_widths():
    ages = {"a": [0, 1, 5, "10+"], "b": [0, 10, 20], "c": [0, 1, 2]}
    rows = [(group, age, 2, 20) for group in ages for age in ages[group]]
    roles = {"time": "a", "deaths": "d", "exposure": "e", "by": "g", "shape": "constant"}
    result = hs.analyze(pd.DataFrame(rows, columns=[*"gade"]), **roles)
    for group, ends in {"a": [1, 5, 10, 30], "b": [10, 20, 30], "c": [1, 2, 3]}.items():
        assert_allclose(result.fit(group).rates.end, ends)


def test_a_dropped_row_does_not_widen_its_neighbour():
    table = {"a": [0, 5, 10, 15], "d": [1, None, 2, 3], "e": [9] * 4}
    result = hs.analyze(table, time="a", deaths="d", exposure="e", drop_missing=True)
    assert_allclose(result.fit().rates.end, [5, 15, 20])


@pytest.mark.parametrize(
    ("ages", "message"),
    [([3, 7, 12, 21], "further apart than their width"), ([0, 5, 15, 20], "5 to 15 are taken")],
)
def test_doubtful_ages_warn(ages, message):
    with pytest.warns(hs.DataWarning, match=message):
        hs.analyze({"a": ages, "d": [1, 2, 3, 4]}, time="a", deaths="d", shape="constant")
