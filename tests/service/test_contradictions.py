import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app

HUMP = np.random.default_rng(0).lognormal(size=1000)


def test_the_default_shape_is_checked_and_the_advice_ends_the_warning():
    with pytest.warns(hs.DataWarning, match="contradict the shape convex") as caught:
        result = hs.analyze({"t": HUMP}, unit="days")
    assert result.trends[None] == hs.trends(HUMP)
    for text in (repr(result), result.to_html()):
        assert "hazard rises somewhere between" in text
        assert "Warning: the data contradict" in text
    (advised,) = re.findall(r"shape=.(\w+). fits them", str(caught[0].message))
    assert hs.analyze({"t": HUMP}, shape=advised).groups[0].contradictions == ()


def test_each_group_gets_its_own_shape():
    table = {"t": np.append(HUMP, np.random.default_rng(1).weibull(3, 1000))}
    table["g"] = np.repeat(["hump", "wear"], 1000)
    summary = hs.analyze(table, time="t", by="g", shape="auto").summary
    assert summary["chosen"].tolist() == ["unimodal", "convex"]
    with pytest.warns(hs.DataWarning, match="for g = hump") as caught:
        hs.analyze(table, time="t", by="g", shape="increasing")
    assert len(caught) == 1


def test_the_command_warns_with_a_flag():
    table = pd.DataFrame({"t": HUMP}).to_csv(index=False)
    result = CliRunner().invoke(app, ["fit", "-", "--json"], input=table)
    assert "--shape smooth fits them" in result.stderr
    (found,) = json.loads(result.stdout)["trends"]
    assert (found["shape"], len(found["contradictions"])) == ("unimodal", 1)
    result = CliRunner().invoke(app, ["test", "-", "--json"], input=table)
    assert json.loads(result.stdout)["trends"]["rises"] == found["rises"]


def test_the_pumps_are_a_bathtub():
    pumps = hs.read_table(Path(__file__).parents[2] / "examples" / "pumps.csv")
    page = hs.analyze(pumps, time="hours", event="failed").to_html()
    assert re.search("hazard falls somewhere .* and rises somewhere", page)
    assert "increasing hazard" not in page


def test_a_table_of_rates_is_checked():
    table = {"age": range(5), "d": [400, 200, 100, 200, 400], "e": [1000] * 5}
    with pytest.warns(hs.DataWarning, match="falls and then rises.*convex"):
        hs.analyze(table, time="age", deaths="d", exposure="e", shape="increasing")


def test_the_jump_at_an_origin_is_no_contradiction():
    time = 5 + np.random.default_rng(2).weibull(0.7, 500)
    for origin in (5, "estimate"):
        (group,) = hs.analyze({"t": time}, shape="decreasing", origin=origin).groups
        assert group.trends.rises
        assert group.contradictions == ()


def test_data_without_trends_say_that_the_shape_is_unchecked():
    result = hs.analyze({"t": [1, 2, 4], "w": [1, 0.5, 2]}, time="t", weights="w")
    assert "The shape was not checked" in repr(result)


def test_a_fixed_antimode_is_checked():
    table = {"t": np.random.default_rng(3).weibull(2, 500)}
    with pytest.warns(hs.DataWarning, match="antimode=2.*rises before"):
        hs.analyze(table, shape="bathtub", antimode=2.0)
