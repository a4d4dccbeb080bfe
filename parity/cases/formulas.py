"""Every function and operator of a formula against R, at values where floating point decides."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.regression.options import Regression
from pyhazshape.regression.reading.frame import read_model
from pyhazshape.tables.frames import Table
from pyhazshape.tables.options import Columns

from ..case import Case, Check, Output, difference, worst
from ..datasets import Dataset

# The last digit of a function depends on the C library. A row on the wrong side of a step is off
# by far more than this.
TOLERANCE = 1e-12
_ROWS = 36
_VALUES = {
    # Tenths. Their mean is one of them, and the breaks of `cut` fall on them.
    "x": [0.7, 0.2, 1.3, 0.7, 1.2, 0.6, 0.3, 0.8, 0.1, 1.0, 1.1, 0.4],
    "half": [0.15, 0.25, 0.35, 0.45, 0.95, 1.15, 2.45, -0.15, -2.5, 0.5, 1.005, 2.675, 150, 250.5],
    "decade": [1e-5, 0.001, 0.1, 1, 8, 10, 125, 243, 1000, 5000, 1e6, 2**29, 1e15],
    "k": [-5, -3, -1, 0, 1, 2, 3, 4, 5, 6, 7, 9, 15],
    # Multiples of 0.1 or of 0.01, small and large.
    "multiple": [1, 0.3, -0.3, 0.7, 54.53, -54.53, 818.7, 819.7, 1638.9, -818.7, 730.5, 12.34],
    "twin": [0.3, 0.1 * 3, 0.5, 0.30000001, 0.8, 0.1 + 0.7, 1 / 3, 3, 0.1 * 3 * 10],
    "long": [1e15, 1e15 + 2, 1234567890123456, 1234567890123457, 123456789, 123456789.00000001],
    "g": [1, 2, 3, 3, 2],
}
_PLAIN = "log log2 log10 log1p exp expm1 sqrt sin cos tanh"
#: The terms of each check. A pair holds one of Python's functions, and then R's way to write it.
TERMS: dict[str, list[str | tuple[str, str]]] = {
    "operators": [
        *("I(x + half - k)", "I(-x * +half / decade)", "I(-x^2)", "I(x^k)", "I(2^-x^2)"),
        *("I(10^k == decade)", "I(decade^(1/3) > 0.1)", "I(x**3)", "I(-k %% 4 * 2)"),
        *(f"I(multiple {sign} {y})" for sign in ("%%", "%/%") for y in (0.1, 0.01, -0.1, 365.25)),
        *(f"I(twin {sign} 0.3)" for sign in ("<=", ">", "==", "!=")),
        *("I(twin < 0.8)", "I(twin >= 0.8)"),
        *("I(x > 0.3 & k < 2 | !g == 2)", "I(twin %in% c(0.3, 3))", "I(k %in% -1:2.9999999)"),
        *("I(x %in% seq(0, 0.7, 0.1))", "ifelse(is.na(x), 0, x)"),
        ("I(k // 4 + k % 4 * ~(x > 1))", "I(k %/% 4 + k %% 4 * !(x > 1))"),
    ],
    "functions": [
        *(f"{name}(x)" for name in _PLAIN.split()),
        *(f"floor(log(decade, {base}))" for base in (10, 2, 3, 5, 0.5, "g + 7")),
        *("ceiling(log10(decade))", "trunc(log2(decade))", "log(decade, base = 7)"),
        *("abs(half)", "sign(twin - 0.3)", "pmin(x, half)", "pmax(x, 0.3)", "ifelse(k > 0, x, 0)"),
        *("as.numeric(twin > 0.3)", "as.integer(half * 100)", "as.integer(multiple / 0.1)"),
        ("exp2(x)", "I(2^x)"),
        ("square(x)", "I(x^2)"),
        ("power(x, 3)", "I(x^3)"),
        ("ceil(half)", "ceiling(half)"),
        ("minimum(x, maximum(half, 0.3))", "pmin(x, pmax(half, 0.3))"),
        ("clip(x, 0.3, 1)", "pmin(pmax(x, 0.3), 1)"),
        ("where(k > 0, x, 0)", "ifelse(k > 0, x, 0)"),
    ],
    "rounding": [
        "round(half)",
        *(f"round(half, {digits})" for digits in (0, 1, 2, -1, -2, 1.5, "g - 1", 400)),
        *("round(half * 100, digits = -1)", "I(round(twin, 15) == 0.3)"),
        "I(round(twin, 16) == 0.3)",
    ],
    "summaries": [
        *(f"sign(x - {name}(x))" for name in ("mean", "median", "min", "max")),
        *("I(x / sd(x))", "scale(x)", "sign(scale(x))", "scale(x, center = FALSE)"),
        *("scale(x, 0.3, 2)", "scale(x, scale = FALSE)"),
        ("center(x)", "I(x - mean(x))"),
        ("standardize(x)", "I((x - mean(x)) / sqrt(mean((x - mean(x))^2)))"),
    ],
    "levels": [
        *(f"{name}(twin)" for name in ("factor", "as.factor", "ordered", "as.ordered", "strata")),
        *("factor(long)", "strata(long)", "factor(x * 3 - x * 2)", "strata(twin * 7, g)"),
        *("factor(round(half, 1))", "relevel(factor(twin), ref = '0.8')"),
        "factor(x * 3 / 3, levels = seq(1.3, 0.1, -0.1))",
        "factor(g, levels = 3:1, labels = c('high', 'low', 'low'))",
        "factor(ifelse(twin > 0.9, 'high', twin))",
        ("C(twin)", "factor(twin)"),
    ],
    "intervals": [
        *(f"cut(x, {count})" for count in (2, 3, 4, 6, 12)),
        *("cut(x, 4, right = FALSE)", "cut(x, 6, labels = FALSE)", "cut(half, 3, dig.lab = 5)"),
        *("cut(x, seq(0, 1.3, 0.1))", "cut(x, 3, ordered_result = TRUE)"),
        "cut(pmin(x, 0.7), seq(0.1, 0.7, 0.2), include.lowest = TRUE, right = FALSE)",
        *("cut(decade, c(0, 10^-5, 10^3, 12345, Inf))", "cut(twin, c(-Inf, 0.3, 0.8, 4))"),
    ],
    "contrasts": [
        *(f"C(factor(g), contr.{name})" for name in ("treatment", "SAS", "sum", "helmert", "poly")),
        *((f"C(g, {x}())", f"C(factor(g), contr.{x.lower()})") for x in ("Sum", "Helmert", "Poly")),
        ("C(g, Treatment(2))", "C(factor(g), contr.treatment(3, base = 2))"),
        ("C(g, contr.diff)", "C(factor(g), solve(rbind(1 / 3, diff(diag(3))))[, -1])"),
        ("C(g, Diff(backward = False))", "C(factor(g), solve(rbind(1 / 3, -diff(diag(3))))[, -1])"),
    ],
    "splines": [
        *("poly(x, 3)", "poly(x, 3, raw = TRUE)", "ns(x, 4)", "bs(x, 6)", "bs(x, 4, degree = 1)"),
        *("ns(x, knots = seq(0.3, 0.9, 0.3))", "ns(x, 3, Boundary.knots = c(0.3, 1.1))"),
        *("bs(x, knots = c(0.3, 0.7))", "bs(x, 5, Boundary.knots = c(0, 2))"),
        *(
            (f"{x}(x, knots = [0.3, 0.7])", "cardinal(x, c(0.3, 0.7), 'natural')")
            for x in ("cr", "cs")
        ),
        ("cc(x, knots = [0.3, 0.7])", "cardinal(x, c(0.3, 0.7), 'periodic')"),
    ],
}


def shared() -> Iterator[Case]:
    columns = {name: np.resize(np.array(part, float), _ROWS) for name, part in _VALUES.items()}
    dataset = Dataset("edges", columns | {"time": np.arange(1.0, _ROWS + 1)})
    pairs = [both(term) for terms in TERMS.values() for term in terms]

    def ours() -> Output:
        return {term: _computed(pd.DataFrame(dataset.columns), term) for term, _ in pairs}

    yield Case(
        "formulas",
        "the functions and operators of a formula",
        ("survival",),
        dataset,
        "ref_terms",
        {"terms": [*dict.fromkeys(in_r for _, in_r in pairs)]},
        ours,
        _compare,
        stable=lambda output: [part["values"] for part in output.values()],
    )


def both(term: str | tuple[str, str]) -> tuple[str, str]:
    """The term as pyhazshape is given it, and as R is."""
    return (term, term) if isinstance(term, str) else term


def _computed(frame: pd.DataFrame, term: str) -> Output:
    """The term's columns as a model predicts from them, or the number of each row's stratum."""
    read = read_model(Table(frame), Regression(formula=f"Surv(time) ~ {term}"), Columns(), None, {})
    design = read.design
    if not design.terms:
        strata = np.zeros(len(frame))
        for number, sets in enumerate(read.sample.strata.values(), 1):
            strata[sets.side["place"]] = number
        return {"values": strata}
    matrix = design.matrix({name: frame[name] for name in design.columns}, len(frame))
    return {"values": matrix.T.ravel(), "levels": next(iter(design.levels.values()), [])}


def _compare(mine: Output, theirs: Output) -> list[Check]:
    checks = []
    for name, terms in TERMS.items():
        apart = {term: _apart(mine[term], theirs[in_r]) for term, in_r in map(both, terms)}
        wrong = [term for term, size in apart.items() if not size <= TOLERANCE]
        label = f"{name}, in {' and '.join(wrong)}," if wrong else name
        checks.append(Check(label, worst(*apart.values()), TOLERANCE))
    return checks


def _apart(mine: Output, theirs: Output) -> float:
    """Relative to each value above 1. It is infinite if the levels have other labels."""
    if [*map(_label, mine.get("levels", []))] != [*map(_label, theirs.get("levels", []))]:
        return np.inf
    return difference(mine["values"], theirs["values"], np.abs(theirs["values"]).clip(1))


def _label(level: Any) -> str:
    """A number to the 15 digits that R shows. R may pad the Inf of an interval with a space."""
    try:
        return f"{float(level):.15g}"
    except ValueError:
        return str(level).replace(" ", "")
