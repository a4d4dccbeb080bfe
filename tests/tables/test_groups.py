"""The age bands of one group, beside those of the others in its table."""

import pandas as pd
import pytest

import pyhazshape as hs

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")


@pytest.mark.parametrize("exposure", [None, "lived"])
@pytest.mark.parametrize(
    ("men", "women", "width"),
    [
        (["75-79", "80-84", "85+"], ["75-79", "80-84", "85-89", "90+"], None),
        (["75-", "80-", "85-"], ["75-", "77-", "85-", "90-"], None),
        ([75, 80, 85], [75, 80, 85, 90], "width"),
    ],
)
def test_each_life_table_has_its_own_bands(men, women, width, exposure):
    table = pd.DataFrame({"age": men + women, "sex": [*"mmmwwww"], "lived": 900.0})
    table = table.assign(deaths=[20, 30, 50, 10, 20, 30, 40], width=[5, 5, None, 5, 5, 5, None])
    roles = {"time": "age", "deaths": "deaths", "width": width, "exposure": exposure}
    together = hs.analyze(table, **roles, by="sex", shape="increasing")
    for sex, rows in table.groupby("sex"):
        alone = hs.analyze(rows, **roles, shape="increasing").fit()
        assert together.fit(sex).to_json() == alone.to_json()
    assert exposure or together.fit("m").n_events == 50


def test_a_group_that_skips_a_band_writes_its_ranges_as_the_others_do():
    table = {"age": ["0-5", "5-10", "10-15", "0-5", "10-15"], "d": [3] * 5, "g": [*"aaabb"]}
    fit = hs.analyze(table, time="age", deaths="d", by="g", shape="constant").fit("b")
    assert fit.data.time.tolist() == [2.5, 12.5]
