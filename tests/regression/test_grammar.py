"""How the text of a formula is read, and what it may ask for."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from formulaic import Formula
from numpy.testing import assert_allclose

import pyhazshape as hs
from pyhazshape.regression.formula.terms import Terms
from tests.released.models import ROLES, frame

FRAME = frame()
pytestmark = pytest.mark.filterwarnings("ignore:for the baseline")


def fit(formula, table=FRAME, **options):
    return hs.fit_cox(table, formula, **ROLES, shape="constant", **options)


def random_sum(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["a", "b", "c", "d", "log(a)", "`e f`", "I(a*b + 1)"])
    left, right = random_sum(rng, depth - 1), random_sum(rng, depth - 1)
    text = f"{left} {rng.choice(['+', '+', '-', '*', ':', '+ -'])} {right}"
    if rng.random() < 0.1:
        text = f"(a + {rng.choice(['b', 'c:d'])}) / ({left})"
    return rng.choice([text, f"({text})", f"({text})**{rng.integers(1, 4)}"])


def test_terms_are_those_that_formulaic_expands():
    rng = np.random.default_rng(0)
    for _ in range(200):
        text = str(random_sum(rng, 3))
        expected = [":".join(factor.expr for factor in term.factors) for term in Formula(text)]
        assert ["1", *Terms.parse(text).terms] == expected, text


@pytest.mark.parametrize(
    "formula",
    [
        "center(open('marker', 'w')) ~ x",
        "{open('marker', 'w')} ~ x",
        "Q(open('marker', 'w').name) ~ x",
        "x | scale(open('marker', 'w'))",
        "x + scale(open('marker', 'w'))",
        """I(f"{open('marker', 'w')}")""",
    ],
)
def test_no_part_of_a_formula_is_run(formula, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="formula"):
        fit(formula)
    document = json.loads(fit("x").to_json()) | {"formula": formula}
    with pytest.raises(ValueError, match="damaged"):
        hs.CoxFit.from_json(json.dumps(document))
    assert not Path("marker").exists()


@pytest.mark.parametrize(
    "names",
    [
        ("load kN max", "load kN"),
        ("dose µg", "area m²"),
        ("a~b", "it's (in)"),
        ("class", "1"),
        ("__x", "_formulaic_x"),
        ("खुराक", "{y}%"),
        ("C", "log"),
    ],
)
def test_any_name_in_backticks_fits_inside_a_function(names):
    template = "I(`{0}` - `{1}`) + log(`{0}`) + scale(`{1}`):`{0}`"
    table = FRAME[["x", "y", *ROLES.values()]].set_axis([*names, *ROLES.values()], axis=1)
    model, plain = fit(template.format(*names), table), fit(template.format("x", "y"))
    assert_allclose(model.summary, plain.summary)
    again = hs.CoxFit.from_json(model.to_json())
    assert_allclose(again.predict_hazard_ratio(table), plain.predict_hazard_ratio(FRAME))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("x + " * 25_000 + "x", "has 100,001 characters"),
        ("(" * 51 + "x" + ")" * 51, "nested over 50 deep"),
        ("log(" * 5000 + "x" + ")" * 5000, "nested over 50 deep"),
        ("I(" + "-" * 50_000 + "x)", "nested over 50 deep"),
        ("I(" + "x**" * 20_000 + "x)", "nested over 50 deep"),
        ("y + I(" + "x+" * 40_000 + "x)", r"^I\(x\+x.* chains over 200 operations"),
        ("z + (x + y)**30", r"^\(x \+ y\)\*\*30 has the power 30,"),
        ("z + " + "*".join(f"x{i}" for i in range(20)), r"^x0\*x1.* has over 3,000 terms"),
        ("x+" * 10_000 + "x", "has over 20,000 names, numbers and signs"),
        ("+".join(f"x{i}" for i in range(9000)), "has over 3,000 terms"),
        (":".join(f"x{i}" for i in range(9000)), "crosses 31 factors"),
        ("{open('marker').close()} ~ x", "covariates alone"),
        ("+".join(["(a+b+c+d+e+f+g+h+i+j+k)**11"] * 700), "steps to expand"),
        ("(x + y)**z", "must be a whole number"),
        ("2:x", "holds a number"),
        ("I(1 < x < 2)", r"\(1 < x\) & \(x < 2\)"),
        ("I(x > 1 and y > 1)", r"at 'and y > 1\)'"),
        ("load (kN)", "backticks"),
        ("`log(x)` + log(x)", "rename that column"),
        ("`x:y` + x:y", "rename that column"),
    ],
    ids=lambda text: text[:30],
)
def test_what_is_too_large_or_unclear_is_named(formula, message):
    with pytest.raises(ValueError, match=message) as caught:
        fit(formula)
    assert len(str(caught.value)) < 400


def test_a_term_times_0_is_left_out():
    assert list(Terms.parse("0 * a + b + c + 0 * c - 0").terms) == ["b"]


def test_the_limits_themselves_are_allowed():
    expected = fit("x").b
    assert_allclose(fit("(" * 50 + "x" + ")" * 50).b, expected)
    assert_allclose(fit("I(" + "x + " * 199 + "x)").b * 200, expected)
    assert len(Terms.parse(".", [f"x{i}" for i in range(3000)]).terms) == 3000
    assert len(Terms.parse("(a+b+c+d+e+f+g+h+i+j+k)**11").terms) == 2**11 - 1


@pytest.mark.filterwarnings("ignore:the effect of .* is not linear")
@pytest.mark.filterwarnings("ignore:the hazards are not proportional")
@pytest.mark.parametrize(
    ("formula", "spelled_out", "roles"),
    [
        (". + log(grade)", "x + lambda + site + log(grade)", {"weights": "grade"}),
        (". + x:site - grade", "x + lambda + x:site", {"strata": "site"}),
        (". - `lambda` - grade", "x + site", {}),
        (". - Q('x') - `lambda` + log(`lambda`)", "site + grade + log(`lambda`)", {}),
        ("x + site + log(grade) - .", "log(grade)", {}),
        ("(. - grade - site)**2", "x * lambda", {}),
    ],
)
def test_a_dot_stands_for_the_columns_with_no_other_role(formula, spelled_out, roles):
    table = FRAME[["x", "lambda", "site", "grade", *ROLES.values()]]
    model, expected = fit(formula, table, **roles), fit(spelled_out, table, **roles)
    for again in (model, hs.CoxFit.from_json(model.to_json()), pickle.loads(pickle.dumps(model))):
        assert again.coefficients.to_dict() == pytest.approx(expected.coefficients.to_dict())
        assert_allclose(again.predict_hazard_ratio(table), expected.predict_hazard_ratio(table))
