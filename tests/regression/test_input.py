import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs

GBSG = hs.datasets.load_gbsg()[::3].reset_index(drop=True)
GBSG["site"] = np.array(["b", "a", "c"])[GBSG.index % 3]
ROLES = {"time": "days", "event": "event", "shape": "unimodal"}
RICH = (
    "bs(age, df=4) + poly(size, 2) + scale(pgr) + center(er) * site + I(age > 60) + {nodes**2}"
    " + cr(nodes, df=2, constraints='center') + C(grade, contr.treatment(base=2))"
)


def fit(formula, frame=GBSG, **options):
    return hs.fit_cox(frame, formula, **ROLES | options)


def test_the_matrix_is_formulaic_s_own():
    from formulaic import model_matrix

    matrix = model_matrix(RICH, GBSG).iloc[:, 1:]
    plain = matrix.set_axis([f"v{i}" for i in range(matrix.shape[1])], axis=1)
    model, other = fit(RICH), fit(".", pd.concat([plain, GBSG[["days", "event"]]], axis=1))
    assert model.coefficients.index.tolist() == matrix.columns.tolist()
    assert_allclose(model.summary, other.summary, rtol=1e-7)


@pytest.mark.parametrize("include_data", [False, True])
def test_a_saved_model_keeps_levels_transforms_and_intervals(tmp_path, include_data):
    model = fit(RICH, strata=["meno", "hormon"])
    text = model.to_json(tmp_path / "m.json", include_data=include_data)
    assert json.loads(text, parse_constant=pytest.fail)["format_version"] == 1
    whole = model.predict_survival(GBSG, [300, 900])
    for again in (hs.CoxFit.from_json(tmp_path / "m.json"), pickle.loads(pickle.dumps(model))):
        assert repr(again) == repr(model)
        assert again.test_proportionality().equals(model.test_proportionality())
        assert again.survival_interval(GBSG[:2], 500).equals(model.survival_interval(GBSG[:2], 500))
        assert_allclose(again.predict(GBSG.loc[7]).survival([300, 900]), whole.loc[7], rtol=1e-12)
    if include_data:
        assert_allclose(hs.CoxFit.from_json(text).test_terms(), model.test_terms(), rtol=1e-8)
    else:
        with pytest.raises(ValueError, match="include_data=True"):
            hs.CoxFit.from_json(text).test_terms()


@pytest.mark.filterwarnings("ignore:for the baseline, the data contradict the shape convex")
def test_polars_dates_and_odd_names():
    start = pd.Timestamp("2020-01-01").as_unit("ns")
    frame = GBSG.assign(began=start, ended=start + pd.to_timedelta(GBSG["days"], "D"))
    frame["ended"] = frame["ended"].where((frame["event"] == 1) & (frame["days"] < 1000))
    frame = frame.rename(columns={"nodes": "Nodes (n)", "size": "tumour.size"})
    table = pl.DataFrame(
        {
            n: frame[n].to_numpy() if n != "site" else [*frame[n]]
            for n in frame.columns.drop("event")
        }
    )
    table = table.with_columns(pl.col("site").cast(pl.Enum(["c", "b", "a"])))
    formula = "log(`nodes (n)`) + tumour.size + site"
    dated = hs.fit_cox(table, formula, start="began", end="ended", as_of="2022-09-27")
    plain = GBSG.assign(
        event=frame["ended"].notna(), days=GBSG["days"].where(frame["ended"].notna(), 1000)
    )
    expected = fit("log(nodes) + size + C(site, levels=['c', 'b', 'a'])", plain)
    assert_allclose(dated.summary, expected.summary)
    assert dated.unit == "days"
    assert_allclose(dated.predict_hazard_ratio(table), expected.predict_hazard_ratio(plain))


@pytest.mark.parametrize(
    ("formula", "change", "message"),
    [
        ("age", {"age": GBSG["age"].where(GBSG.index != 4)}, "row 4, column 'age'.*drop_missing"),
        ("site", {"site": GBSG["site"].where(GBSG.index != 4)}, "row 4, column 'site'.*missing"),
        ("age", {"age": GBSG["age"].astype(object).replace({49: "old"})}, "'old' is not a number"),
        ("age", {"age": GBSG["age"].astype(str).replace({"49": "old"})}, "'old' is not a number"),
        ("age + k", {"k": 3}, "k is constant"),
        ("age + k", {"k": "one"}, "k is constant"),
        ("age + size + k", {"k": 2 * GBSG["age"] + 1}, "k is collinear with age, so"),
        ("age + k", {"k": (GBSG["event"] == 0) & (GBSG.index < 40)}, "of k runs to infinity"),
        ("age + k", {"k": -GBSG["days"]}, "of k runs to infinity"),
        ("k", {"k": pd.Timestamp("2020")}, "holds dates"),
        ("log(pgr)", {}, r"column 'log\(pgr\)'.*not finite"),
        ("agee", {}, "did you mean 'age'"),
        ("age + days", {}, "'days' is the outcome"),
        ("days ~ age", {}, "covariates alone"),
        ("age +* (", {}, "cannot be read"),
        ("pspline(age)", {}, "pspline is not supported.*another model"),
        ("age + frailty(site)", {}, "frailty is not supported.*another model"),
        ("tt(age)", {}, "tt is not supported"),
        ("cut(age, c(50, 60))", {}, "lies outside the breaks"),
        ("factor(grade, levels=1:2)", {}, "its levels lack 3"),
        ("factor(grade, labels=c('low', 'low', 'high'))", {}, "needs the levels too"),
        ("relevel(site, ref='x')", {}, "no level 'x'"),
        ("as.numeric(site)", {}, "R would number its labels"),
        ("d$age", {}, "name a column alone"),
        ("I(age - np.mean(age))", {}, "compute it as a column"),
        ("cr(age, df=3)", {}, "constraints='center'"),
        ("log(site)", {}, "cannot be computed"),
    ],
)
def test_bad_input_is_named(formula, change, message):
    with pytest.raises(ValueError, match=message):
        fit(formula, GBSG.assign(**change))


@pytest.mark.filterwarnings("ignore:the effect of .* is not linear")
def test_other_refusals_and_their_advice():
    with pytest.raises(ValueError, match="cannot take inspection data"):
        hs.fit_cox(GBSG, "age", left="days", right="days")
    with pytest.raises(ValueError, match="meno is constant among the units at risk"):
        fit("age + meno", strata="meno")
    frame = GBSG.assign(event=GBSG["event"] * (GBSG["site"] != "c"))
    with pytest.raises(ValueError, match=r"site\[T.c\] runs to infinity.*strata\(\)"):
        fit("age + site", frame)
    with pytest.warns(hs.DataWarning, match="no unit failed in stratum 'c'"):
        model = fit("age + strata(site)", frame)
    assert_allclose(model.summary, fit("age", frame[frame["site"] != "c"], strata="site").summary)


def test_missing_values_are_dropped_and_counted():
    frame = GBSG.assign(age=GBSG["age"].where(GBSG.index > 4))
    frame.loc[9, "site"] = "NA"
    with pytest.warns(hs.DataWarning, match="'NA' in column 'site' was taken as missing"):
        model = fit("scale(age) + site", frame, drop_missing=True)
    assert model.n_dropped == 6
    assert "dropped 6 of 229 rows" in repr(model)
    assert_allclose(model.summary, fit("scale(age) + site", GBSG[5:].drop(9)).summary)


@pytest.mark.filterwarnings("ignore:row .* lies far outside the fitted range")
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"site": "d"}, "column 'site': 'd' is not among the levels 'a', 'b', 'c'"),
        ({"grade": 4}, "column 'grade': 4 is not among"),
        ({"meno": 2}, "no baseline"),
        ({"age": None}, "column 'age'.*missing"),
        ({"age": 1e9}, "beyond a float"),
    ],
)
def test_a_new_unit_that_the_model_cannot_place(row, message):
    model = fit("age + site + C(grade)", strata="meno")
    with pytest.raises(ValueError, match=message):
        model.predict({"age": 50, "site": "a", "grade": "2", "meno": 1.0} | row)


def test_names_labels_and_saved_formulas_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "open('ran', 'w')"
    label = f'") or {code} or ("<b>'
    frame = GBSG.assign(site=GBSG["site"].replace({"a": label})).rename(columns={"age": code})
    model = fit(f"scale(`{code}`) + C(site, contr.treatment(base='b'))", frame)
    assert_allclose(model.b[0], fit("scale(age) + site").b[0])
    assert "<b>" not in model._repr_html_()
    assert code in fit(".", frame[[code, "days", "event"]]).coefficients
    document = json.loads(model.to_json())
    for formula in (f"I({code})", "I(age.__class__)", "{(lambda: 1)()}", "np.load('ran')"):
        with pytest.raises(ValueError, match="damaged"):
            hs.CoxFit.from_json(json.dumps(document | {"formula": formula}))
    assert not Path("ran").exists()


def test_a_damaged_or_mistaken_file_is_named():
    model = fit("scale(age) + site")
    document = json.loads(model.to_json())
    for key in document.keys() - {"format"}:
        for change in ({key: [[]]}, {key: {"a": None}}):
            with pytest.raises(ValueError, match="damaged"):
                hs.CoxFit.from_json(json.dumps(document | change)).predict(GBSG.loc[0])
    with pytest.raises(ValueError, match=r"CoxFit\.from_json"):
        hs.HazardFit.from_json(model.to_json())
    with pytest.raises(ValueError, match=r"HazardFit\.from_json"):
        hs.CoxFit.from_json(model.baseline.to_json())


@pytest.mark.parametrize(
    ("formula", "change", "message"),
    [
        ("I(pgr / er > 1)", {}, "is not finite"),
        ("C(pgr / er > 1)", {}, "is undefined"),
        ("bs(log(pgr), df=4)", {}, "is not finite"),
        ("C(site, 'b')", {}, r"contr.treatment\(base='b'\)"),
        ("C(site, Treatment('z'))", {}, "no level 'z': choose among 'a', 'b', 'c'"),
        ("k", {"k": GBSG["age"].astype(str) + "%"}, "'49%' is not a number"),
        (". - sitee", {}, "did you mean 'site'"),
    ],
)
def test_what_would_silently_mislead_is_refused(formula, change, message):
    with pytest.raises(ValueError, match=message):
        fit(formula, GBSG.assign(**change))


def test_awkward_names_lose_no_column():
    expected = fit("age + log(size) + nodes")
    frame = GBSG[["age", "size", "nodes", "days", "event"]]
    odd = frame.set_axis(["DAYS", "lambda", 1, "days", "event"], axis=1)
    assert_allclose(fit("DAYS + log(`lambda`) + `1`", odd).b, expected.b)
    assert_allclose(fit(".", odd).b, fit("age + size + nodes").b)
    assert fit(". - NODES", frame).coefficients.index.tolist() == ["age", "size"]
    with pytest.warns(hs.DataWarning, match="seems only to number the rows"):
        fit(".", frame.reset_index())


def test_more_spellings_give_the_same_model():
    frame = GBSG.assign(treated=GBSG["hormon"] == 1, small=(GBSG["meno"] * 0.2).astype("float32"))
    formula = "poly(age, 2, raw=True) + I(treated == 'Yes') + I(site > 'a') + C(small)"
    model = hs.CoxFit.from_json(fit(formula, frame).to_json())
    assert_allclose(model.b, fit("age + I(age**2) + hormon + I(site != 'a') + meno").b)
    unit = {"age": 50, "treated": "no", "site": "b", "small": 0.2}
    assert model.predict_survival(unit, 400).item() == pytest.approx(
        model.predict(unit).survival(400)
    )


def test_a_term_s_test_does_not_depend_on_the_origin_of_its_partner():
    first, second = (fit("hormon * age", GBSG.assign(age=GBSG["age"] - a)) for a in (0, 55))
    assert_allclose(first.test_terms(), second.test_terms(), rtol=1e-6)
