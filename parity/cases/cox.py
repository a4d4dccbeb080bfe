"""Cox's model against survival::coxph, cox.zph and survreg, and against CPHshape."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import pyhazshape as hs

from ..case import Case, Check, Output, difference, relative
from ..datasets import Dataset, load

TOLERANCE = 1e-6
# For each dataset: a formula, and the column of its strata.
_MODELS = {
    "lung": ("age + ecog + loss", "sex"),
    "veteran": ("karno + age + C(cell)", "trt"),
    "gbsg": ("age + C(grade) + log(nodes) * hormon + I(size**2 / 100)", "meno"),
    "mgus2": ("hgb + mspike", "male"),
    "heart": ("age * transplant + year", "surgery"),
}


def shared() -> Iterator[Case]:
    for name, (formula, strata) in _MODELS.items():
        case = partial(_coxph, load(name), formula)
        for ties in ("efron", "breslow"):
            yield case(ties)
            yield case(ties, strata=strata, transform="rank" if ties == "efron" else "log")
            if name != "gbsg":
                yield case(ties, weights="count", strata=strata, repeated=True)
                yield case(ties, weights="share", transform="identity")
        if name != "gbsg":
            yield case("efron-rows", weights="count", transform="identity")
        if "entry" not in load(name).columns:
            yield _exponential(load(name), formula)
    for name, formula in (
        ("lung_scaled_untied", "age + sex + ph_ecog"),
        ("ovarian_scaled", "age + rx"),
    ):
        yield from (_cphshape(load(name), formula, shape) for shape in ("increasing", "decreasing"))


def _fit(dataset: Dataset, formula: str, **options: Any) -> hs.CoxFit:
    entry = "entry" if "entry" in dataset.columns else None
    return hs.fit_cox(dataset.columns, formula, time="time", event="event", entry=entry, **options)


def _estimates(model: hs.CoxFit) -> Output:
    return {"coefficients": model.b, "errors": model.summary["standard_error"].to_numpy()}


def _in_r(formula: str) -> str:
    return formula.replace("C(", "factor(").replace("**", "^")


def _coxph(
    dataset: Dataset,
    formula: str,
    ties: str,
    weights: str | None = None,
    strata: str | None = None,
    repeated: bool = False,
    transform: str = "km",
) -> Case:
    """R's Kaplan-Meier and rank transforms ignore weights, so they need the rows `repeated`."""

    def ours() -> Output:
        # R is asked for the plain errors too. The calls as written cover the robust ones.
        model = _fit(dataset, formula, ties=ties, weights=weights, strata=strata, robust=False)
        return _estimates(model) | {
            "log_likelihood": model.partial_log_likelihood,
            "tests": model.tests["statistic"].to_numpy(),
            "concordance": model.concordance,
            "proportionality": model.test_proportionality(transform)["statistic"].to_numpy(),
        }

    arguments = {
        "terms": _in_r(formula) + (f" + strata({strata})" if strata else ""),
        "ties": ties.removesuffix("-rows"),
        "weights": weights or "weights",
        "repeated": repeated,
        "transform": transform,
    }
    parts = [f"{ties} ties", strata and "strata", weights and f"weights {weights}"]
    label = ", ".join(filter(None, parts)) + " by coxph" + (" on repeated rows" if repeated else "")
    compare = partial(_compare, "coxph")
    return Case("cox", label, ("survival",), dataset, "ref_coxph", arguments, ours, compare)


def _exponential(dataset: Dataset, formula: str) -> Case:
    def ours() -> Output:
        model = _fit(dataset, formula, shape="constant", method="joint")
        return _estimates(model) | {"log_likelihood": model.log_likelihood}

    label, arguments = "constant baseline by survreg", {"terms": _in_r(formula)}
    compare = partial(_compare, "survreg")
    return Case("cox", label, ("survival",), dataset, "ref_exponential", arguments, ours, compare)


def _compare(peer: str, mine: Output, theirs: Output) -> list[Check]:
    return [
        Check(f"{peer} {name}", difference(value, theirs[name]), TOLERANCE)
        if name == "log_likelihood"
        else Check(f"{peer} {name}, relative", relative(value, theirs[name]), TOLERANCE)
        for name, value in mine.items()
    ]


def _cphshape(dataset: Dataset, formula: str, shape: str) -> Case:
    """CPHshape stops on small changes, which leaves its coefficients about 1e-6 short."""

    def ours() -> Output:
        model = _fit(dataset, formula, shape=shape, method="joint")
        curve = model.predict(dict.fromkeys(model.design.columns, 0.0)).curve
        steps = curve.coefficients.size - int(curve.coefficients[-1, 0] == 0)
        return {
            "coefficients": model.b,
            "log_likelihood": model.log_likelihood,
            "edges": curve.edges[: steps + 1],
            "rates": curve.coefficients[:steps, 0],
        }

    def compare(mine: Output, theirs: Output) -> list[Check]:
        tolerances = {"coefficients": 1e-5, "log_likelihood": 1e-8, "edges": 1e-12, "rates": 1e-5}
        scales = {"rates": np.abs(theirs["rates"])}
        return [
            Check(
                f"CPHshape {name}", difference(mine[name], theirs[name], scales.get(name, 1)), most
            )
            for name, most in tolerances.items()
        ]

    label, arguments = f"{shape} baseline by CPHshape", {"covariates": formula, "type": shape}
    return Case("cox", label, ("CPHshape",), dataset, "ref_cphshape", arguments, ours, compare)
