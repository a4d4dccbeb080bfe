"""Formulas with Surv, strata and offsets. The parity harness compares them with R itself."""

import json
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app

DATA = Path(__file__).parent / "data"
FRAME = hs.datasets.load_gbsg()[:300].assign(
    site=lambda f: np.array([*"abc"])[f.index % 3],
    status=lambda f: f["event"] + 1,
    state=lambda f: np.where(f["event"], "dead", "alive"),
    start=lambda f: f["days"] // 3,
)
ROLES = {"time": "days", "event": "event"}


def fit(formula, frame=FRAME, **options):
    return hs.fit_cox(frame, formula, **{"shape": "unconstrained"} | options)


def said(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return " ".join(fit(*arguments, **options).notes)


@pytest.mark.filterwarnings("ignore:every row counts as watched from age 0, but column 'start'")
@pytest.mark.parametrize(
    "outcome",
    [
        "Surv(days, event)",
        "survival::Surv(event = status, time = days, type = 'right')",
        "Surv (days / 365.25, status == 2)",
        'Surv(days, state == "dead")',
        "Surv(days, !(state %in% c('alive', 'lost')))",
        "Surv(days * 0, days, event + 1)",
    ],
)
def test_each_way_to_write_the_outcome_gives_one_model(outcome):
    assert_allclose(fit(f"{outcome} ~ age + site").summary, fit("age + site", **ROLES).summary)


def test_spans_and_a_computed_time_keep_their_meaning():
    spans = fit("Surv(start, days, event) ~ age")
    assert_allclose(spans.summary, fit("age", **ROLES, entry="start").summary)
    years = fit("Surv(days / 365.25, event) ~ age")
    assert years.unit is None and spans.unit == "days"
    assert years.baseline.domain[1] == FRAME["days"].max() / 365.25


@pytest.mark.filterwarnings("ignore:every row counts as watched from age 0, but column 'start'")
def test_strata_in_a_formula_are_the_option():
    model = fit("Surv(days, event) ~ age + strata(site, meno)")
    assert_allclose(model.summary, fit("age", **ROLES, strata=["site", "meno"]).summary)
    computed = hs.CoxFit.from_json(fit("age + strata(cut(size, c(0, 20, Inf)))", **ROLES).to_json())
    by_hand = fit("age", FRAME.assign(large=FRAME["size"] > 20), **ROLES, strata="large")
    assert_allclose(
        computed.predict_survival({"age": 50, "size": 25}, 900),
        by_hand.predict_survival({"age": 50, "large": True}, 900),
    )


@pytest.mark.filterwarnings("ignore:site.T.west. is left out, where R shows NA")
@pytest.mark.parametrize(
    ("formula", "options"), [("make * strata(site)", {}), ("make * site", {"strata": "site"})]
)
def test_a_factor_may_have_its_own_effect_in_each_stratum(formula, options):
    model = fit(
        formula, hs.read_table(DATA / "motors.csv"), time="hours", event="failed", **options
    )
    assert_allclose(model.b, [0.0580, -0.0551, 0.8543, 0.1000], atol=5e-5)


@pytest.mark.filterwarnings("ignore:the effect of .* is not linear")
@pytest.mark.filterwarnings("ignore:the hazards are not proportional")
@pytest.mark.filterwarnings("ignore:every row counts as watched from age 0, but column 'start'")
@pytest.mark.filterwarnings("ignore:for the baseline, the data contradict the shape increasing")
@pytest.mark.parametrize("method", ["partial", "joint"])
def test_an_offset_is_a_coefficient_that_is_known(method):
    options = {"method": method, "shape": "increasing"}
    free = fit("Surv(days, event) ~ age + nodes", **options)
    known = f"offset({free.b.item(1)!r} * nodes)"
    for rest in ("age", f"offset({free.b.item(0)!r} * age)"):
        fixed = fit(f"Surv(days, event) ~ {rest} + {known}", **options)
        again = hs.CoxFit.from_json(fixed.to_json(include_data=True))
        assert_allclose(fixed.b, free.b[: fixed.b.size], 1e-4)
        assert fixed.partial_log_likelihood == pytest.approx(free.partial_log_likelihood)
        assert fixed.concordance == pytest.approx(free.concordance, abs=1e-4)
        assert_allclose(
            again.predict_survival(FRAME[:4], 900), free.predict_survival(FRAME[:4], 900), 1e-4
        )
        assert again.predict(FRAME.iloc[0]).quantile(0.1) == pytest.approx(
            free.predict(FRAME.iloc[0]).quantile(0.1), 1e-4
        )


@pytest.mark.filterwarnings("ignore:every row counts as watched from age 0, but column 'start'")
def test_a_column_that_others_determine_is_left_out_by_name():
    with pytest.warns(hs.DataWarning, match=r"I\(2 \* age\) is left out, where R shows NA"):
        model = fit("Surv(days, event) ~ age + I(2 * age) + size")
    plain, again = fit("age + size", **ROLES), hs.CoxFit.from_json(model.to_json(include_data=True))
    assert_allclose(again.predict_hazard_ratio(FRAME), plain.predict_hazard_ratio(FRAME))
    assert_allclose(again.test_terms(), plain.test_terms())


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("age %in% site", "terms site and site:age, where R would read age:site"),
        ("I(hormon & age > 0)", "where R would read"),
        ("site:C(meno)", "R would code site:C(meno) with other columns"),
        ("age:I(size > 20)", "R would code"),
        ("age + age^2", "age^2 is only age, since"),
        ("name", "with capitals first"),
        ("rank", "polynomial contrasts"),
        ("age * site * I(size > 20) + C(meno) / nodes", ""),
    ],
)
def test_where_r_would_differ_there_is_a_note(formula, words):
    frame = FRAME.drop(columns="start").assign(
        name=FRAME["site"].replace("b", "B"), rank=pd.Categorical(FRAME["site"], ordered=True)
    )
    assert words in (notes := said(formula, frame, **ROLES)) and bool(words) == bool(notes)


@pytest.mark.parametrize(
    ("term", "filled"),
    [
        ("I(grade %in% 3)", "I(zero %in% 3)"),
        ("I(site %in% c('a'))", "I(other %in% c('a'))"),
        ("ifelse(is.na(grade), 0, grade)", "zero"),
        ("I(grade > 2 & age > 999 | age > 55)", "I(age > 55)"),
    ],
)
def test_a_row_with_a_blank_is_kept_where_r_can_compute_its_term(term, filled):
    frame = FRAME.assign(**{x: FRAME[x].where(FRAME.index % 5 > 0) for x in ("grade", "site")})
    frame = frame.drop(columns="start").assign(
        zero=frame["grade"].fillna(0), other=frame["site"].fillna("b")
    )
    ours, plain = (
        hs.fit_cox(frame, f"Surv(days, event) ~ {x}", shape="unconstrained") for x in (term, filled)
    )
    assert ours.n == len(frame)
    np.testing.assert_allclose(ours.b, plain.b)
    assert hs.CoxFit.from_json(ours.to_json()).to_json() == ours.to_json()


def test_rows_that_r_would_keep_despite_a_blank_are_pointed_out():
    frame = FRAME.assign(grade=FRAME["grade"].where(FRAME.index > 0))
    formula = "Surv(days, event) ~ I(grade %in% 3 | age > median(age))"
    assert "R may keep some of those rows" in said(formula, frame, drop_missing=True)


def test_a_competing_cause_is_pointed_out():
    frame = FRAME.assign(state=FRAME["state"].where(FRAME.index % 5 > 0, "relapse"))
    assert "'dead' counts as censored" in said(
        "Surv(days, state) ~ age", frame, event_value="relapse"
    )


@pytest.mark.filterwarnings("ignore:this formula has the terms site and site.age")
def test_the_advice_on_nesting_gives_the_model_of_r():
    frame = hs.read_table(DATA / "terms.csv")
    released = fit("age %in% site", frame, time="time", event="event")
    assert released.partial_log_likelihood == pytest.approx(-352.613, abs=5e-4)
    model = fit("Surv(time, event) ~ age %in% site", frame)
    assert_allclose(model.b, [-0.0005, 0.0081, 0.0027], atol=5e-5)
    spline = fit("Surv(time, event) ~ ns(age, df = 3)", frame)
    assert spline.tests["statistic"].iloc[0] == pytest.approx(22.99, abs=5e-3)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("Surv(days, grade) ~ age", {}, "which code is a failure, as in grade == 3"),
        ("Surv(days, factor(grade)) ~ age", {}, "several states"),
        ("Surv(days, days, type='interval2') ~ age", {}, "the type 'interval2' is not supported"),
        ("Surv(days, event, origin=3) ~ age", {}, "only time, time2, event and type"),
        ("Surv(days - mean(days), event) ~ age", {}, "each row's own cells"),
        ("Surv(days, event) ~ age", {"time": "days"}, "leave out one"),
        ("Surv(days, event) ~ age:offset(size)", {}, "offset must stand alone"),
        ("Surv(days, event) ~ age:strata(site, meno)", {}, "strata takes one column"),
        ("Surv(days, event) ~ age + offset(1000 * size)", {}, "the offset has a value so extreme"),
        ("Surv(days, event) ~ age - system('ls')", {}, "system is not supported"),
        ("Surv(days, event) ~ age + cluster(site)", {"cluster": "site"}, "keep one"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(formula, options, message):
    with pytest.raises(ValueError, match=message):
        hs.fit_cox(FRAME, formula, **options)


@pytest.mark.filterwarnings("ignore:for the baseline of ., the data contradict the shape convex")
def test_the_commands_take_such_a_formula(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.rename(columns={"size": "size (mm)"}).to_csv("in.csv", index=False)
    formula = "Surv(days / 7, status) ~ factor(grade) + strata(age > 50) + offset(size..mm. / 99)"
    ran = CliRunner().invoke(app, ["cox", "in.csv", "--formula", formula, "--save", "m.json"])
    assert ran.exit_code == 0, ran.output
    ran = CliRunner().invoke(app, shlex.split("predict m.json in.csv --at 90 --json"))
    model = fit(formula.replace("size..mm.", "size"), shape="convex")
    found = [row["survival"] for row in json.loads(ran.stdout)["predictions"]]
    assert_allclose(found, model.predict_survival(FRAME, 90))
