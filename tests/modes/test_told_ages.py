"""What a summary of modes says of ages and of removals, against a known truth."""

import re

import numpy as np
import pandas as pd
import pytest

import pyhazshape as hs


@pytest.fixture(scope="module")
def fleet():
    """The defect's hazard, about exp(-t / 50) / 1,000, falls below the shock's 1e-4 at age 115."""
    rng, size = np.random.default_rng(0), 20_000
    defect = np.where(rng.random(size) < 0.05, rng.exponential(50, size), np.inf)
    lives = np.array([defect, rng.exponential(10_000, size), 2000 * rng.weibull(4, size)])
    modes = np.array(["defect", "shock", "wear"])[lives.argmin(axis=0)]
    return pd.DataFrame({"days": lives.min(axis=0), "reason": modes})


def test_the_lead_changes_where_the_true_hazards_cross(fleet):
    text = " ".join(hs.analyze(fleet, time="days", mode="reason").to_text(full=True).split())
    ages = re.search(r"defect up to about (\d+) days, then shock up to about (\d+) days", text)
    assert [*map(float, ages.groups())] == pytest.approx([115, 2000 * 0.05 ** (1 / 3)], rel=0.2)
    assert "lowest around" not in text


@pytest.mark.filterwarnings("ignore:.* 'no fault found' counts as a mode of its own")
@pytest.mark.parametrize("label", ["Scrapped with line", "Upgraded", "no fault found", "SOLD"])
@pytest.mark.parametrize("mode", [None, "reason"])
def test_a_removal_that_is_no_failure_gets_a_warning_whose_advice_works(fleet, label, mode):
    rows = fleet.head(300).copy()
    rows.loc[::10, "reason"] = label
    with pytest.warns(hs.DataWarning, match=f"had not failed, use .*censored_value='{label}'"):
        hs.analyze(rows, time="days", mode=mode)
    followed = hs.analyze(rows, time="days", mode="reason", censored_value=label)
    assert followed.fit().n_events == 270
