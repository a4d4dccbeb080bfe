"""From a formula's factors to its columns: labels, options and sizes."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs
from pyhazshape.regression.formula import limits
from tests.regression.test_grammar import FRAME, fit

pytestmark = pytest.mark.filterwarnings("ignore:for the baseline")
ODD = ["__other__", "l0", "f0[T.l1]", "{name}", "a:b", "Intercept", "`", "\\1"]


@pytest.mark.parametrize("label", ODD)
@pytest.mark.parametrize(
    "formula",
    ["x + site", "site * make", "x:site", "C(site, contr.sum)", "C(site, contr.helmert) + x"],
)
def test_the_spelling_of_a_label_changes_nothing(formula, label):
    levels = pd.Categorical(FRAME["site"]).rename_categories({"south": label})
    table = FRAME.assign(site=levels)
    model, plain = fit(formula, table), fit(formula)
    assert_allclose(model.summary, plain.summary)
    assert list(model.summary.index) == [n.replace("south", label) for n in plain.summary.index]
    again = hs.CoxFit.from_json(model.to_json())
    assert_allclose(again.predict_hazard_ratio(table), plain.predict_hazard_ratio(FRAME))
    assert "warning" not in repr(again)


def test_a_stored_model_that_lost_a_level_says_so():
    path = Path(__file__).parents[1] / "released/d74722b/models/underscores.json"
    with pytest.warns(hs.DataWarning, match="left out.*fit it again"):
        model = hs.CoxFit.from_json(path)
    model = pickle.loads(pickle.dumps(model))
    assert "left out the level '__high'" in repr(model)
    with pytest.warns(hs.DataWarning, match="fit it again"):
        model.predict_hazard_ratio(FRAME)
    assert len(fit(model.formula).b) == len(model.b) + 1


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("x + cr(y, df=30000)", r"^cr\(y, df=30000\) has 30,000 columns"),
        ("poly(y, 10000000)", r"^poly\(y, 10000000\) has 10,000,000 columns"),
        ("poly(y, 101, raw=True)", "has degree 101"),
        ("scale(bs(y, df=100000))", r"^bs\(y, df=100000\) has 100,000 columns"),
        ("bs(y, df=900, degree=800)", "has degree 800"),
        ("C(x) * C(y)", r"^C\(x\):C\(y\) has 1\d,\d\d\d columns"),
        ("bs(x, df=900):bs(y, df=900)", "has 810,000 columns"),
        ("+".join(f"cr(x + {i}, df=900)" for i in range(99)), r"^cr\(x \+ 3, .* to 3,600"),
        (":".join(f"C(x > 1.{i})" for i in range(1, 10)), "crosses 9 factors of labels"),
        ("I([1, 2])", r"'I\(\[1, 2\]\)': a list can only be an option"),
        ("C(site, levels=3)", r"'C\(site, levels=3\)': levels must be a list"),
        ("C(site, levels=['west', 'west'])", "different labels"),
        ("C(site, make)", r"write C\(make\) as a term of its own"),
        ("C(site, Poly(scores=[1, 2]))", "a score for each of its 3 levels"),
        ("C(poly(x, 2))", "one label for each row"),
        ("bs(x, dff=4)", "no option dff: its options are df, knots"),
        ("bs(x, df=2.5)", "df must be a whole number"),
        ("scale(x, center=y)", "cannot depend on a column"),
        ("I(poly(x, 1) * y)", "different numbers of columns"),
        ("I(x * 1e200):I(y * 1e200)", "row 0: .* is not finite"),
        ("where(x > 1.5, scale(log(x - 1.5)), 0)", "is not finite"),
        ("where(log(x - 1.5) > -1, 'high', 'low')", "is undefined"),
    ],
    ids=lambda text: text[:30],
)
def test_a_term_that_cannot_be_built_is_named(formula, message):
    with pytest.raises(ValueError, match=message):
        fit(formula)


@pytest.mark.parametrize(
    "formula",
    [
        "site:make + x:site + poly(y, 0)",
        "site * make * x + poly(y, 2):make",
        "bs(x, df=5, include_intercept=True):make + bs(y, knots=[1.5])",
        "cr(x, knots=[1.3, 1.6], constraints='center') + cc(y, knots=[1.5], constraints='center')",
    ],
)
def test_columns_are_counted_exactly(formula, monkeypatch):
    size = fit(formula).b.size
    monkeypatch.setattr(limits, "COLUMNS", size)
    assert fit(formula).b.size == size
    monkeypatch.setattr(limits, "COLUMNS", size - 1)
    with pytest.raises(ValueError, match=f"the limit is {size - 1}"):
        fit(formula)


def test_the_order_of_knots_changes_nothing():
    assert_allclose(fit("bs(x, knots=[1.7, 1.3])").b, fit("bs(x, knots=[1.3, 1.7])").b)


@pytest.mark.filterwarnings("ignore:row .* lies far outside the fitted range")
def test_a_unit_outside_a_spline_is_named_and_stops_no_other():
    units, top = pd.DataFrame({"x": [1.5, 7.0]}, ["first", "second"]), FRAME["x"].max()
    model = fit("bs(x, df=3)")
    with pytest.warns(hs.DataWarning, match=r"row second.* outside the range"):
        ratios = model.predict_hazard_ratio(units.clip(upper=top + 0.1))
    assert_allclose(ratios, fit("poly(x, 3)").predict_hazard_ratio(units.clip(upper=top + 0.1)))
    with pytest.raises(ValueError, match=rf"row second.* 7\.0 .* to {top}: .*extrapolation='clip'"):
        fit("bs(x, df=4, extrapolation='raise')").predict_hazard_ratio(units[1:])
    model = fit("bs(x, df=4)")
    ratios = fit("bs(x, df=4, extrapolation='clip')").predict_hazard_ratio(units)
    assert_allclose(ratios, model.predict_hazard_ratio(np.minimum(units, top)))


@pytest.mark.parametrize(("label", "advice"), [("NORTH", "'NORTH', 'north' differ"), ("east", "")])
def test_a_reference_level_with_no_failure_is_named(label, advice):
    table = FRAME.copy()
    table.loc[table["hours"].where(~table["failed"]).idxmax(), "site"] = label
    with pytest.raises(ValueError, match=f"infinity.*at fault may be '{label}', with.*{advice}"):
        fit("x + site", table)
    assert fit("x + site", table.replace({label: "north"})).b.size == 3
