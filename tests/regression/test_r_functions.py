"""R's functions and operators in a formula, against columns that were computed by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs

FRAME = hs.datasets.load_gbsg().assign(site=lambda f: np.array([*"abc"])[f.index % 3])
AGE, GRADE, SITE = FRAME["age"], FRAME["grade"], FRAME["site"]


def fit(formula, frame=FRAME):
    return hs.fit_cox(frame, formula, time="days", event="event", shape="unconstrained")


@pytest.mark.filterwarnings("ignore:the effect of .* is not linear")
@pytest.mark.filterwarnings("ignore:the hazards are not proportional")
@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("I(age^2 / 100)", [AGE**2 / 100]),
        ("I(-(age^2 %% 7) + age %/% 9L)", [-(AGE**2 % 7) + AGE // 9]),
        (
            "I(age > 50 & grade == 2 | !hormon)",
            [(AGE > 50) & (GRADE == 2) | (FRAME["hormon"] == 0)],
        ),
        ("(age >= 60)", [AGE >= 60]),
        ("I(site %in% c('a', 'c')) + I(grade %in% 2:3)", [SITE != "b", GRADE > 1]),
        ("log(age, 2) + round(size / 7, digits=1)", [np.log2(AGE), (FRAME["size"] / 7).round(1)]),
        ("ifelse(age > 50, pmin(nodes, 9), 0)", [(AGE > 50) * FRAME["nodes"].clip(upper=9)]),
        ("I((age - mean(age)) / sd(age)) + I(age > median(age))", [AGE / AGE.std(), AGE > 53]),
        ("as.factor(grade)", [GRADE == 2, GRADE == 3]),
        ("factor(grade, levels=c(3, 9, 1, 2))", [GRADE == 1, GRADE == 2]),
        ("factor(grade, 1:3, c('low', 'low', 'high'))", [GRADE == 3]),
        ("relevel(site, ref='c')", [SITE == "a", SITE == "b"]),
        ("relevel(factor(site), 2)", [SITE == "a", SITE == "c"]),
        ("cut(age, c(0, 9, 45, 60, Inf))", [(AGE > 45) & (AGE <= 60), AGE > 60]),
        ("cut(age, seq(21, 81, 30), right=FALSE)", [AGE >= 51]),
        ("cut(age, 2, labels=FALSE)", [(AGE.min() + AGE.max()) / 2 < AGE]),
        ("stats::poly(age, 2, raw=TRUE)", [AGE, AGE**2]),
    ],
)
def test_it_gives_those_columns_and_is_saved_whole(formula, columns):
    by_hand = FRAME[["days", "event"]].assign(**{f"x{i}": 1.0 * x for i, x in enumerate(columns)})
    model, expected = fit(formula), fit(".", by_hand)
    assert_allclose(model.b, expected.b, 1e-7)
    again = hs.CoxFit.from_json(model.to_json())
    assert_allclose(
        again.predict_hazard_ratio(FRAME[:3]), expected.predict_hazard_ratio(by_hand[:3]), 1e-7
    )


def test_a_natural_spline_spans_the_usual_one_and_goes_on_straight():
    model, usual = (
        fit("ns(age, knots=c(45, 60))"),
        fit("cr(age, knots=[45, 60], constraints='center')"),
    )
    assert model.partial_log_likelihood == pytest.approx(usual.partial_log_likelihood)
    again = hs.CoxFit.from_json(model.to_json())
    steps = np.diff(np.log(again.predict_hazard_ratio({"age": [80, 83, 86]})))
    assert steps[0] == pytest.approx(steps[1]) and abs(steps[0]) > 0.01


def test_a_number_for_a_reference_level_is_its_place_and_says_so():
    with pytest.warns(hs.DataWarning, match='the level in that place, 0: .*write ref="1"'):
        assert fit("relevel(factor(grade - 1), ref=1)").b == pytest.approx(fit("C(grade)").b)
    assert fit("relevel(factor(grade - 1), ref='1')").b[0] == pytest.approx(-fit("C(grade)").b[0])


@pytest.mark.filterwarnings("ignore:the effect of .* is not linear")
@pytest.mark.parametrize(
    "formula",
    [
        "Surv(days, event) ~ age + strata(rank >= 'mid')",
        "Surv(days, event) ~ age + offset(ifelse('mid' > rank, 0, 1))",
        "Surv(days, event == 1 & rank >= 'mid') ~ age",
    ],
)
def test_ordered_labels_are_never_compared_by_the_alphabet(formula):
    rank = pd.Categorical.from_codes(GRADE - 1, ["low", "mid", "high"], ordered=True)
    with pytest.raises(ValueError, match="levels of 'rank' have an order of their own"):
        hs.fit_cox(FRAME.assign(rank=rank), formula, shape="unconstrained")
    in_order = FRAME.assign(rank=rank.rename_categories({"high": "top"}))
    by_hand = formula.replace("'mid'", "2").replace("rank", "grade")
    model, expected = (hs.fit_cox(in_order, x, shape="unconstrained") for x in (formula, by_hand))
    assert_allclose(model.b, expected.b, 1e-12)


def test_a_column_named_as_one_of_r_s_words_is_pointed_out():
    with pytest.warns(hs.DataWarning, match=r"where R would read I\(age \* True\)"):
        fit("I(age * TRUE)", FRAME.assign(TRUE=GRADE))
