"""What is printed is true of the data, and its advice can be followed."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app
from pyhazshape.report.formats.columns import table_text

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")


@pytest.mark.parametrize("shape", ["increasing", "constant", "decreasing", "convex"])
def test_no_burn_in_is_no_finding_where_the_shape_forbids_one(shape, aircon):
    found = hs.burn_in(hs.fit(aircon, shape=shape), mission=20)
    assert ("this shape rules out" in found.describe()) == (shape in ("increasing", "constant"))


def test_a_users_column_is_no_p_value():
    assert table_text(pd.DataFrame({"p_bar": [123.5, -4.5]})).split()[1:] == ["123.50", "-4.50"]


def test_only_the_smooth_shape_is_advised_for_inspections():
    rng = np.random.default_rng(0)
    time = np.abs([rng.exponential(0.05, 500), rng.normal(1, 0.1, 500), rng.normal(3, 0.2, 500)])
    visit = np.floor(time.ravel() * 20)
    table = {"l": visit / 20, "r": (visit + 1) / 20}
    (said,) = hs.analyze(table, left="l", right="r", shape="increasing").groups[0].contradictions
    assert "shape='smooth' fits them" in said and said.count("shape=") == 1


def test_deaths_are_not_called_units():
    table = {"age": [0, 1] * 5, "d": [3, 4] * 5, "lived": [9, 8] * 5, "g": [*"aabbccddee"]}
    text = repr(hs.analyze(table, time="age", deaths="d", exposure="lived", by="g"))
    assert ["g", "failures"] in [line.split()[:2] for line in text.splitlines()]


@pytest.mark.parametrize("prefix", ["", "v"])
def test_stages_that_look_like_versions(prefix):
    rows = "".join(f"{prefix}1.{n},{n - 5},10\n" for n in range(8, 12))
    line = ["growth", "-", "--stage", "s", "--successes", "ok", "--trials", "n"]
    result = CliRunner().invoke(app, line, input="s,ok,n\n" + rows)
    assert ("write a letter before each" in result.stderr) == (not prefix)
    assert (result.stdout.index("1.8") < result.stdout.index("1.11")) == bool(prefix)


def test_every_unit_outlives_an_age_before_the_origin(aircon):
    fit = hs.fit(aircon.time + 10, shape="decreasing", origin=10)
    plain, given = (hs.confidence_interval(fit, 50, kind="survival", given=g) for g in (None, 5))
    assert (given.low, given.estimate) == (plain.low, fit.survival(50, given=5))
    with pytest.raises(ValueError, match="t is no share"):
        hs.confidence_interval(fit, 10, kind="quantile")


def test_a_dash_for_an_output_is_pointed_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(app, ["fit", "-", "--csv", "-"], input="t\n1\n2\n4\n")
    assert "give /dev/stdout" in result.stderr
    assert (tmp_path / "-").read_text().startswith("shape,time")


def test_a_fit_of_rates_in_place_of_lifetimes_is_refused_with_advice_that_works():
    table = {"age": [0, 1, 2], "d": [3, 40, 90], "lived": [99, 98, 97]}
    with pytest.raises(TypeError, match=r"call hs\.analyze with deaths= and exposure="):
        hs.trends(hs.fit_rates(*table.values()))
    assert hs.analyze(table, time="age", deaths="d", exposure="lived").trends[None].rises


def test_a_group_that_was_not_read_has_no_count_of_failures():
    table = {"t": [-1, 2, 3, 1, 2, 3], "site": [*"aaabbb"]}
    said = str(hs.analyze(table, time="t", by="site", shape="constant"))
    assert "Not fitted" in said and " nan " not in said and "With only 3 failures" in said


@pytest.mark.parametrize(("unit", "one"), [("years", "year"), ("ms", "ms"), ("km", "km")])
def test_one_of_a_unit_is_singular(unit, one):
    fit = hs.fit([1, 2, 3], shape="constant")
    assert f"next 1 {one} " in hs.forecast(fit, [0], 1, rng=0).describe(unit)
    assert fit.plot(unit=unit).get_ylabel() == f"Hazard (per {one})"
