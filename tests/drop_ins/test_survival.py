"""The drop-in for R's survival package, with no R. The parity harness sets it beside R."""

import pickle

import numpy as np
import pandas as pd
import pytest

import pyhazshape as hs
from pyhazshape.survival import basehaz, cox_zph, coxph, survdiff, survfit

TINY = pd.DataFrame({"t": [1, 2, 2, 3, 4, 6], "e": [1, 1, 0, 1, 0, 1], "g": [*"abAabA"]})
KM = "Surv(t, e) ~ 1"


@pytest.fixture(scope="module")
def gbsg():
    return hs.datasets.load_gbsg()


def test_a_curve_that_is_worked_out_by_hand():
    fit = survfit(KM, TINY)
    found = fit.summary(times=[0, 2.5, 5, 9], extend=True)
    assert [*found][:9] == [
        "strata",
        "time",
        "n_risk",
        "n_event",
        "surv",
        "std_err",
        "lower",
        "upper",
        "cumhaz",
    ]
    assert found[["n_risk", "n_event", "n_censor"]].to_numpy().T.tolist() == [
        [6, 3, 1, 0],
        [0, 2, 1, 1],
        [0, 1, 1, 0],
    ]
    np.testing.assert_allclose(found.surv, [1, 2 / 3, 4 / 9, 0])
    np.testing.assert_allclose(found.cumhaz, np.cumsum([0, 1 / 6 + 1 / 5, 1 / 3, 1]))
    assert found.std_err[1] == pytest.approx(2 / 3 * (1 / 30 + 1 / 20) ** 0.5)
    assert found.lower[1] == pytest.approx(2 / 3 * np.exp(-1.959964 * (1 / 30 + 1 / 20) ** 0.5))
    assert len(fit.summary(times=[5, 9])) == 1 and fit.quantile(0.5).quantile["50"] == 3
    assert fit.restricted_mean(4)["rmean"].item() == pytest.approx(1 + 5 / 6 + 2 / 3 + 4 / 9)
    assert survfit(KM, TINY[:2]).quantile(0.5, conf_int=False).item() == 1.5


def test_the_printed_tables(gbsg):
    # R prints the same figures.
    fit = survfit("Surv(days, event) ~ hormon", gbsg)
    assert str(fit).splitlines()[2:] == [
        "           n events median 0.95LCL 0.95UCL",
        "hormon=0 440    205   1528    1296    1814",
        "hormon=1 246     94   2018    1918      NA",
    ]
    assert str(fit[0].summary([365, 730])).splitlines() == [
        " time n.risk n.event survival std.err lower 95% CI upper 95% CI",
        "  365    379      44    0.897  0.0148        0.868        0.926",
        "  730    281      71    0.725  0.0219        0.683        0.769",
    ]
    test = str(survdiff("Surv(days, event) ~ hormon", gbsg)).splitlines()
    assert test[4].split() == ["hormon=0", "440", "205", "180", "3.37", "8.56"]
    assert test[-1] == " Chisq= 8.6  on 1 degrees of freedom, p= 0.003"
    model = coxph("Surv(days, event) ~ hormon", gbsg)
    assert "hormon -0.3640    0.6949   0.1250 -2.911 0.0036" in str(model)
    assert "Likelihood ratio test=8.82  on 1 df, p=0.002977\nn= 686, number of events= 299" in str(
        model
    )
    summary = " ".join(str(model.summary()).split())
    assert "hormon 0.6949 1.439 0.5438 0.8879 Concordance= 0.543 (se = 0.014 )" in summary
    assert "Wald test = 8.47 on 1 df, p=0.004 Score (logrank) test = 8.57 on 1 df" in summary
    assert str(cox_zph(model)).splitlines()[1].split() == ["hormon", "0.227", "1", "0.63"]


@pytest.mark.parametrize(
    ("formula", "column", "error"),
    [
        ("Surv(s, t, c > 0) ~ 1", "surv", "std_err"),
        ("Surv(s, t, c > 0) ~ 1", "cumhaz", "std_chaz"),
        ("Surv(s, t, factor(c)) ~ 1", "pstate", "std_err"),
    ],
)
def test_a_robust_error_is_the_effect_of_each_cluster_s_weights(formula, column, error):
    rng = np.random.default_rng(3)
    start = rng.integers(0, 3, 30)
    d = {"s": start, "t": start + rng.integers(1, 6, 30), "c": rng.integers(0, 3, 30)}
    weights, family = rng.uniform(0.5, 2, 30), rng.integers(0, 8, 30)

    def curve(step):
        return survfit(formula, d, weights * (1 + step), cluster=family)

    slopes = [
        (curve(1e-6 * (family == k))[column] - curve(-1e-6 * (family == k))[column]) / 2e-6
        for k in range(8)
    ]
    np.testing.assert_allclose(curve(0)[error], np.linalg.norm(slopes, axis=0), atol=1e-8)


def test_the_error_of_the_concordance_is_the_effect_of_each_row():
    rng = np.random.default_rng(5)
    start, x = rng.integers(0, 3, 40), rng.integers(0, 5, 40)
    t, e = start + rng.integers(1, 6, 40) + x // 2, rng.random(40) < 0.7
    model = coxph("Surv(s, t, e) ~ x", {"s": start, "t": t, "e": e, "x": x})
    pairs = e[:, None] & (start < t[:, None]) & ((t > t[:, None]) | (t == t[:, None]) & ~e)
    agree = pairs * (1 + np.sign(model.coefficients["x"] * (x[:, None] - x))) / 2
    share = agree.sum() / pairs.sum()
    effects = (agree + agree.T - share * (1.0 * pairs + pairs.T)).sum(axis=1) / pairs.sum()
    assert model.concordance.tolist() == pytest.approx([share, np.linalg.norm(effects)])


def test_missing_rows_are_left_out_and_said_to_be():
    d = TINY.assign(x=[1, np.nan, 2, 1, 2, np.nan])
    results = survfit("Surv(t, e) ~ x", d), survdiff("Surv(t, e) ~ x", d)
    results += (coxph("Surv(t, e) ~ x", pd.concat([d, d.assign(x=3 - d.x)[:1]])),)
    for result in results:
        assert "2 observations deleted due to missingness" in str(result)
        assert "dropped 2 of" in result.notes[0]
    assert str(results[0].summary()).startswith("2 observations deleted")


def test_columns_may_be_names_expressions_or_values(gbsg):
    formula, old = "Surv(days, event) ~ hormon", gbsg.age > 50
    expected = survfit(formula, gbsg[old].assign(w=1 / gbsg.grade), weights="w").std_err
    for weights, subset in (("1 / grade", "age > 50"), (1 / gbsg.grade, old.to_numpy())):
        np.testing.assert_allclose(survfit(formula, gbsg, weights, subset).std_err, expected)


def test_a_subset_keeps_the_coding_of_the_whole_status():
    fit = survfit(KM, TINY.assign(e=TINY.e + 1), subset="e == 1")
    assert fit.surv.tolist() == [1, 1]


def test_a_first_level_that_no_row_has_is_still_censoring():
    fit = survfit("Surv(t, factor(e + 1, 0:2)) ~ 1", TINY)
    assert fit.states == ["(s0)", "1", "2"] and fit.pstate[-1] == pytest.approx([0, 1 / 3, 2 / 3])


@pytest.mark.filterwarnings("ignore:in column 'g', these differ only in case")
def test_labels_are_in_the_order_of_r_in_english():
    assert [*survfit("Surv(t, e) ~ g", TINY).strata.index] == ["g=a", "g=A", "g=b"]
    assert [*coxph("Surv(t) ~ g", TINY).coefficients.index] == ["gA", "gb"]


def test_close_times_are_tied_as_in_r():
    d = {"t": [1, 1 + 1e-9, 2]}
    assert [survfit("Surv(t) ~ 1", d, timefix=fix).time.size for fix in (True, False)] == [2, 3]
    with pytest.warns(hs.DoubtWarning, match="use a smaller unit"):
        survfit("Surv(t) ~ 1", {"t": [1e-9, 2e-9]})


def test_to_fit_leads_on(gbsg):
    t, fit = [365, 1000], survfit("Surv(days, event) ~ hormon", gbsg, start_time=200)
    expected = fit["hormon=1"].summary(t).surv
    np.testing.assert_allclose(fit.to_fit()["hormon=1"].survival(t), expected)
    np.testing.assert_allclose(fit[1].to_fit("smooth").survival(t), expected, atol=0.03)
    causes = survfit("Surv(days, factor(event * (1 + hormon))) ~ 1", gbsg)
    shares = causes.summary(t).query("state != '(s0)'").pstate
    np.testing.assert_allclose(causes.to_fit().aalen_johansen(t).incidence, shares)
    model = pickle.loads(
        pickle.dumps(coxph("Surv(days, event) ~ ns(age, 2)", gbsg, subset="age > 40"))
    )
    np.testing.assert_allclose(model.to_fit("smooth").b, model.coefficients)
    curves = survfit(model, {"age": [45, 70]})
    at = curves.summary().time.unique()
    np.testing.assert_allclose(curves.to_fit()["2"].survival(at), curves[1].summary().surv)


def test_to_fit_says_that_it_forgets_the_clusters():
    with pytest.warns(hs.DoubtWarning, match="do not allow for the clusters"):
        survfit(KM, TINY, cluster="g").to_fit()


def test_a_baseline_is_breslow_s_sum():
    d = TINY.assign(x=[2.0, 0, 3, 1, 4, 2])
    model = coxph("Surv(t, e) ~ x", d, ties="breslow")
    risks = np.exp(model.coefficients["x"] * d.x)
    expected = np.cumsum([d.e[d.t == t].sum() / risks[d.t >= t].sum() for t in d.t.unique()])
    np.testing.assert_allclose(basehaz(model, centered=False).hazard, expected)


def test_the_plots(gbsg):
    fit = survfit("Surv(days, event) ~ hormon", gbsg)
    ax = fit.plot(xscale=365.25)
    assert ax.lines[0].get_ydata()[-1] == fit[0].surv[-1]
    texts = [text.get_text() for text in ax.texts]
    at_risk = [str((gbsg.days[gbsg.hormon == 1] >= 365.25 * year).sum()) for year in range(4)]
    assert texts[texts.index("hormon=1") + 1 :][:4] == at_risk
    assert fit.plot(fun="cumhaz").lines[0].get_ydata()[-1] == fit[0].cumhaz[-1]
    test = cox_zph(coxph("Surv(days, event) ~ age + nodes", gbsg), "identity")
    spline = test.plot(var="nodes").lines[1]
    assert np.interp(test.x, *spline.get_data()).mean() == pytest.approx(test.y.nodes.mean(), 1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: survfit(KM, TINY, istate="g"), "istate is not supported"),
        (lambda: survfit(KM, TINY, **{"conf.lower": "peto"}), "conf_lower is not supported"),
        (lambda: coxph(KM, TINY, init=0), "init is not supported"),
        (lambda: coxph(KM, TINY, ties="exact"), "ties must be one of"),
        (lambda: survfit(coxph(KM, TINY), start_time=1), "start_time is not supported"),
        (lambda: survfit(KM, TINY, newdata=TINY), "newdata is not supported"),
        (lambda: survfit(KM, TINY, cluster="g", stype=2), "only for stype=1"),
        (lambda: survfit(KM, TINY, na_action="na.pass"), "na.pass' is not supported"),
        (lambda: survfit(KM), "data is needed"),
        (lambda: survfit("t ~ g", TINY), "write Surv"),
        (
            lambda: survfit("Surv(t, g) ~ 1", TINY),
            "make it a factor whose first level is censoring",
        ),
        (lambda: survfit("Surv(t - 2, e) ~ 1", TINY), "is negative"),
        (lambda: survfit(KM, TINY, weights="t - 2"), "a weight must be 0 or more"),
        (lambda: survfit(KM, TINY, subset=[0, 1, 2, 3, 4, 5]), "true or false for each row"),
        (lambda: survfit(KM, TINY, subset="t > 9"), "no row is left"),
        (lambda: survfit("Surv(t, e) ~ g * e", TINY), "no dot, offset or interaction"),
        (lambda: survfit("Surv(t - 1, t, factor(e)) ~ 1", TINY, id="g"), "several states"),
        (lambda: survfit("Surv(t, factor(e)) ~ 1", TINY).quantile(), "no quantiles"),
        (lambda: survdiff(KM, TINY), "only one group"),
        (lambda: cox_zph(hs.fit([1, 2, 3], shape="constant")), "takes a model from coxph"),
    ],
)
def test_what_we_lack_is_refused_by_name(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_an_outcome_may_choose_between_columns_with_blanks():
    blank = np.nan
    table = {"e": [1, 0, 1, 0, 0, 1], "t": [2, blank, 5, blank, blank, 7], "u": [9, 8, 9, 6, 10, 9]}
    fit = survfit("Surv(ifelse(e == 1, t, u), e) ~ 1", table)
    assert fit.n == [6] and fit.surv[-1] == pytest.approx(5 / 6 * 4 / 5 * 2 / 3)
    assert survfit("Surv(u, e) ~ 1", table, subset="!is.na(t)").n == [3]


def test_curves_are_picked_by_name_position_or_slice(gbsg):
    fit = survfit("Surv(days, event) ~ grade", gbsg)
    assert [*fit[1:].strata.index] == [*fit[[1, "grade=3"]].strata.index] == ["grade=2", "grade=3"]
    np.testing.assert_array_equal(fit[1:][1].surv, fit["grade=3"].surv)
    for key in (-1, 3):
        with pytest.raises(IndexError, match="position from 0 to 2"):
            fit[key]
    assert "rmean" in repr(fit.restricted_mean(365))


def test_a_factor_of_events_is_refused_with_one_of_its_levels():
    table = TINY.assign(e=pd.Categorical(TINY.e.map({0: "on", 1: "died"}), ["on", "died"]))
    with pytest.raises(ValueError, match="as in e == 'died'"):
        survdiff("Surv(t, e) ~ g", table)


def test_rs_graphical_arguments(gbsg):
    from matplotlib.figure import Figure

    fit = survfit("Surv(days, event) ~ hormon", gbsg)
    options = {"col": [2, "blue"], "lty": 2, "xmax": 900, "main": "$a$", "mark_time": False}
    ax = fit.plot(Figure().add_subplot(), **options)
    assert [(x.get_color(), x.get_linestyle()) for x in ax.lines] == [
        ("tab:red", "--"),
        ("blue", "--"),
    ]
    assert ax.get_xlim()[1] == 900 and ax.get_title("left") == "$a$"


@pytest.mark.parametrize(
    "codes", [[0, 1, 2], ["0", "1", "2"], ["alive", "dead", "lost"]], ids=lambda x: repr(x[1])
)
@pytest.mark.parametrize("wrapped", [True, False])
def test_the_advice_for_competing_causes_gives_the_first_cause(gbsg, codes, wrapped):
    cause = gbsg.event * (1 + gbsg.meno)
    status = cause.map(dict(enumerate(codes)))
    table = gbsg.assign(s=status if wrapped else status.astype("category"))
    with pytest.raises(ValueError, match="one kind of event") as error:
        coxph(f"Surv(days, {'factor(s)' if wrapped else 's'}) ~ age", table)
    advised = coxph(f"Surv(days, {str(error.value).split('as in ')[1]}) ~ age", table)
    assert advised.nevent == (cause == 1).sum()


def test_pythons_words_for_logic_are_named(gbsg):
    with pytest.raises(ValueError, match="write & for 'and'"):
        survfit("Surv(days, event) ~ 1", gbsg, subset="meno == 1 and age > 50")


@pytest.mark.parametrize(("kind", "advice"), [("dfbetas", "divide"), ("scaledsch", "cox_zph")])
def test_rs_scaled_residuals_are_not_taken_for_a_slip(gbsg, kind, advice):
    with pytest.raises(ValueError, match=f"is not offered: .*{advice}"):
        coxph("Surv(days, event) ~ meno", gbsg).to_fit().residuals(kind)


def test_the_numbers_at_risk_follow_the_limits_of_the_plot(gbsg):
    fit = survfit("Surv(days, event) ~ 1", gbsg)
    ax = fit.plot(xscale=100, xlim=(0, 400), ylim=(0.5, 1), lwd=3)
    assert (ax.get_xlim(), ax.get_ylim(), ax.lines[0].get_linewidth()) == ((0, 4), (0.5, 1), 3)
    assert ax.texts[-1].get_text() == str((gbsg.days >= 400).sum())


def test_censoring_is_marked_on_all_curves_or_on_none():
    table = {"t": np.arange(1, 421), "e": np.arange(420) % 9 == 0, "g": np.arange(420) < 400}
    fit = survfit("Surv(t, e) ~ g", table)
    assert [len(one.plot().lines) for one in (fit, fit[0])] == [2, 2]


@pytest.mark.parametrize("event", ["factor(event * grade)", "factor(meno, labels = c('a', 'b'))"])
def test_the_advice_names_no_value_that_the_column_may_lack(gbsg, event):
    with pytest.raises(ValueError, match=r"as in status == 1, with no factor\(\)"):
        coxph(f"Surv(days, {event}) ~ age", gbsg)


def test_and_between_terms_is_pointed_to_a_plus(gbsg):
    with pytest.raises(ValueError, match=r"an operator, such as \+"):
        coxph("Surv(days, event) ~ meno and hormon", gbsg)


def test_the_summary_of_a_null_model_has_its_log_likelihood():
    said = str(coxph("Surv(t) ~ 1", {"t": [1, 2, 3]}).summary())
    assert float(said.split("log likelihood=")[1]) == pytest.approx(-np.log(6))
