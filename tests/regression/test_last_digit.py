"""A formula computes what R computes to the last digit, and a saved model keeps its arithmetic."""

import ast
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyhazshape as hs
from parity import records
from parity.cases import formulas
from pyhazshape.regression.formula import arithmetic, categories, operations, transforms
from pyhazshape.regression.formula.grammar import read_formula
from pyhazshape.regression.formula.r import labels
from pyhazshape.regression.formula.r import transforms as r_transforms
from pyhazshape.regression.formula.terms import Terms
from tests.released import models, pickles

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
RELEASED = Path(models.__file__).parent / "b42a6eb"
LIFE = np.random.default_rng(1).weibull(1.5, 60).round(3)
TWINS = [0.1 * 3, 0.3, 0.5, 0.30000001]


def table(x):
    return pd.DataFrame({"t": LIFE, "x": np.resize(x, LIFE.size), "z": np.sin(np.arange(60))})


def fit(terms, x, **options):
    return hs.fit_cox(table(x), f"Surv(t) ~ {terms}", shape="constant", **options)


def computed(term, x):
    (factor,) = Terms.parse(f"Surv(t) ~ {term}").factors.values()
    return factor.evaluate({"x": x}, {}, None)


def test_the_parity_case_has_every_function_and_operator():
    terms = [formulas.both(term)[0] for part in formulas.TERMS.values() for term in part]
    leaves = [leaf for term in terms for leaf in read_formula(f"Surv(t) ~ {term}").leaves]
    nodes = [node for leaf in leaves for node in ast.walk(leaf.tree)]
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    lists = [operations.FUNCTIONS, labels.FUNCTIONS, transforms.OPTIONS, r_transforms.OPTIONS]
    lists += [categories.CONTRASTS, operations.ARITHMETICS["R"].functions, ("C", "c", "seq")]
    assert not set().union(*lists) - names
    with_two = {n.func.id for n in nodes if isinstance(n, ast.Call) and len(n.args) == 2}
    assert not operations.SECOND_ARGUMENTS.keys() - with_two
    signs = {type(operator) for _, operator in arithmetic._R_BINARY.values()} - {ast.MatMult}
    assert not (signs | operations.ARITHMETICS["R"].operators.keys()) - {*map(type, nodes)}


def test_the_parity_case_fails_for_another_label_and_names_the_term():
    (case,) = formulas.shared()
    ours = case.ours()
    ours["cut(x, 3, ordered_result = TRUE)"]["levels"][0] = "(0.1,0.5]"
    checks = case.compare(ours, records.BUNDLED.lookup(case)["output"])
    assert [check.name for check in checks if not check.passed] == [
        "intervals, in cut(x, 3, ordered_result = TRUE),"
    ]


@pytest.mark.parametrize(
    "term",
    [
        *(f"{name}(x / 99)" for name in ("exp", "expm1", "sin", "cos", "tanh")),
        *(f"{name}(abs(x))" for name in ("log", "log2", "log10", "log1p", "sqrt")),
        *(f"log(abs(x), {base})" for base in (2, 3, 10)),
        *(f"I(abs(x)^{power})" for power in (2, 3, -1, 0.5, "(1/3)")),
        *(f"round(x / {unit}, {digits})" for unit in (1, 10) for digits in (-2, 1, 2, 12, 13)),
        *(f"I(x {sign} {y})" for sign in ("%%", "%/%") for y in (0.1, -0.01, 0.3, 7, 365.25)),
        "I(x - mean(x))",
        "I(x / sd(x))",
        "scale(x)",
    ],
)
def test_every_bit_is_that_of_live_r(r, term):
    x = np.arange(-9_000, 180_000, 3) / 100
    expected = np.array(r(f"function(x) as.vector({term})")(hs.rbridge.as_r_value(x)))
    assert_array_equal(computed(term, x), expected)


@pytest.mark.parametrize(
    ("term", "x", "by_hand"),
    [
        ("I(log(x, 10) >= 3)", [10, 1000, 5000], [0, 1, 1]),
        ("I(10^x >= 1e-5)", [-6, -5, -4], [0, 1, 1]),
        ("round(x, 1)", [0.95, 1.15, 2.45], [0.9, 1.1, 2.5]),
        ("I(x %/% 0.1)", [818.6, 818.7, 818.9], [8185, 8187, 8188]),
        ("I(x // 0.1)", [818.6, 818.7, 818.9], [818.6 // 0.1, 818.7 // 0.1, 818.9 // 0.1]),
        ("I(x %in% seq(0, 0.3, 0.1))", [0.1, 0.3, 0.4], [1, 1, 0]),
        ("factor(x)", [0.3, 0.1 * 3, 0.5], [0, 0, 1]),
        ("C(x * 3)", [0.1, 0.3 / 3, 0.5], [0, 0, 1]),
    ],
)
def test_it_is_the_same_with_no_outcome_and_after_saving(term, x, by_hand):
    expected = fit("x", by_hand).predict_hazard_ratio(table(by_hand))
    for model in (fit(term, x), hs.fit_cox(table(x), term, time="t", shape="constant")):
        ratios = model.predict_hazard_ratio(table(x))
        assert_allclose(ratios, expected, rtol=1e-9)
        for again in (hs.CoxFit.from_json(model.to_json()), pickle.loads(pickle.dumps(model))):
            assert_array_equal(again.predict_hazard_ratio(table(x)), ratios)


def test_a_name_with_np_is_the_function_of_numpy():
    x = np.arange(1.0, 500)
    assert_array_equal(computed("np.log10(x)", x), np.log10(x))
    with pytest.raises(ValueError, match=r"np\.round takes 1 plain argument"):
        fit("np.round(x, 1)", x)


@pytest.mark.parametrize("x", [TWINS, TWINS[::-1]])
def test_a_level_is_named_by_its_shortest_value_and_says_so(x):
    model = fit("factor(x)", x)
    assert model.design.levels == {"factor(x)": [0.3, 0.30000001, 0.5]}
    assert any("0.3 and 0.30000000000000004" in note for note in model.notes)
    assert model.predict_hazard_ratio({"x": [0.7 - 0.4, 0.3]}).nunique() == 1


@pytest.mark.parametrize(
    ("terms", "options"),
    [("z + strata(x)", {}), ("z + strata(ordered(x))", {}), ("z", {"strata": "x"})],
)
def test_strata_are_levels_too(terms, options):
    model, expected = fit(terms, TWINS, **options), fit("z + strata(x)", [1, 1, 3, 2])
    assert [*model.baselines] == [0.3, 0.30000001, 0.5]
    assert_allclose(
        hs.CoxFit.from_json(model.to_json()).predict_survival(table(TWINS), [0.5]),
        expected.predict_survival(table([1, 1, 3, 2]), [0.5]),
        rtol=1e-9,
    )


def test_clusters_are_levels_only_in_a_factor():
    counts = [fit(f"z + cluster({x})", TWINS).sandwich.n_clusters for x in ("x", "factor(x)")]
    assert counts == [4, 3]  # As coxph has them.


def test_long_whole_numbers_stay_apart():
    assert len(fit("z + strata(x)", 10**15 + np.arange(3)).baselines) == 3


@pytest.mark.parametrize(
    ("terms", "version"),
    [
        ("x + log(x) + log(x, 10) + I(x^3)", 1),
        ("round(x) + I(x^2 > 4) + I(x > 10^0)", 1),
        ("I(x %% 2) + I(x %/% 0.25) + I(x // 0.1)", 1),
        ("ifelse(x > 2, log(x), 0) + I(np.log(x) > 1)", 1),
        ("cut(x, seq(0, 10, 2.5)) + ns(log(x), 2)", 1),
        ("factor(log(x, 10))", 1),
        ("round(x, 1)", 2),
        ("round(x, digits = 1)", 2),
        ("I(log(x, 10) >= 0.5)", 2),
        ("ifelse(x^3 > 8, x, 0)", 2),
        ("I(exp(x) > 9)", 2),
        ("cut(log10(x), 2)", 2),
        ("I(x %% 0.1)", 2),
        ("cut(x / 25, seq(0, 0.3, 0.1))", 2),
        ("z + strata(floor(log2(x)))", 2),
        ("z + offset(round(x / 10, 1))", 2),
    ],
)
def test_the_format_is_the_oldest_that_predicts_correctly(terms, version):
    x = [0.95, 1.15, 2.45, 3.5, 4.05, 7]
    model = fit(terms, x)
    document = json.loads(model.to_json())
    assert document["format_version"] == version
    del document["arithmetic"]  # An older release passes over this key.
    if version == 2:
        with pytest.raises(ValueError, match="arithmetic"):
            hs.CoxFit.from_json(json.dumps(document))
    else:
        older = hs.CoxFit.from_json(json.dumps(document))
        assert_allclose(*(one.predict_hazard_ratio(table(x)) for one in (older, model)), rtol=1e-12)


def test_a_later_format_is_refused():
    document = json.loads(fit("x", [1, 2]).to_json()) | {"format_version": 3}
    with pytest.raises(ValueError, match="upgrade pyhazshape"):
        hs.CoxFit.from_json(json.dumps(document))


@pytest.mark.parametrize(
    "name", ["log to a base", "round to digits", "levels of numbers", "strata of numbers"]
)
def test_a_released_model_keeps_its_numbers_when_it_is_saved_again(name):
    expected = json.loads((RELEASED / "numbers.json").read_text())[f"model {name}"]["survival"]
    pickled = pickles.load(RELEASED)[f"model {name}"]
    for model in (hs.CoxFit.from_json(RELEASED / "models" / f"{name}.json"), pickled):
        text = model.to_json()
        assert json.loads(text)["format_version"] == 1
        for again in (hs.CoxFit.from_json(text), pickle.loads(pickle.dumps(model))):
            assert_allclose(models.numbers(again)["survival"], expected, rtol=1e-9)
    refitted = hs.fit_cox(models.frame(), pickled.formula)
    assert not np.allclose(models.numbers(refitted)["survival"], expected, rtol=1e-4)


def test_an_older_model_keeps_its_arithmetic_in_strata_and_offsets():
    model = fit("z + strata(log(x, 10) >= 3) + offset(round(x / 10000 + 0.85, 1))", [10, 5000])
    document = json.loads(model.to_json()) | {"format_version": 1}
    del document["arithmetic"]
    units = pd.DataFrame({"x": [1000, 999], "z": 0})  # NumPy takes 1000 to be short of 3.
    older = hs.CoxFit.from_json(json.dumps(document)).predict_survival(units, [0.5]).to_numpy()
    newer = model.predict_survival(units, [0.5]).to_numpy()
    assert newer.ravel()[1] == older.ravel()[1] != newer.ravel()[0]
    assert older.ravel()[0] == pytest.approx(older.ravel()[1] ** np.exp(0.1))
