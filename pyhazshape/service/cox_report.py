"""A Cox model in plain sentences, in figures, and as a page."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from pyhazshape.base.checks import check_choice
from pyhazshape.base.interval import Interval
from pyhazshape.base.wording import count_text, pvalue_text
from pyhazshape.regression.model import CoxFit
from pyhazshape.service.answers import lives
from pyhazshape.service.findings import assumptions, lives_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BASELINES = {
    "hazard": "The baseline hazard: that of a unit with the mean covariates.",
    "survival": "The share still working, of units with the mean covariates.",
}
_DESCRIBED = 12


def drift_warning(model: CoxFit) -> str | None:
    """What the test of proportional hazards says, if it speaks against them."""
    tests = model.test_proportionality()
    if tests.empty or not tests["pvalue"].iloc[-1] < 0.05:
        return None
    terms = tests["pvalue"].iloc[:-1]
    drifting = terms.index[terms <= max(0.05, terms.min())]
    return (
        f"the hazards are not proportional (p {pvalue_text(tests['pvalue'].iloc[-1], True)}): the "
        f"effect of {', '.join(drifting)} changes with age, so its hazard ratio is an average. A "
        "column of labels can be a stratum instead"
    )


def plot_model(model: CoxFit, kind: str, confidence: float, ax: Axes) -> Axes:
    from pyhazshape.plotting import KINDS, plot_fits

    check_choice("kind", kind, ("forest", *KINDS[:-1]))
    if kind == "forest":
        return model.plot(ax, confidence=confidence)
    fits = model.baseline if model.strata else {"baseline": model.baseline}
    return plot_fits(fits, kind, ax, unit=model.unit)


def render(model: CoxFit, confidence: float, doubts: Sequence[str], title: str) -> str:
    """Those of the model's notes that are `doubts` stand at the top, as warnings."""
    from pyhazshape.service.page import Figure, page

    table, terms = model.to_frame(confidence=confidence), model.test_terms()
    rows = f"Rows read: {count_text(model.n, model.n_events)}."
    found = [
        ("", [rows], [*doubts, *filter(None, [drift_warning(model)])]),
        *(
            (term, [" ".join(_effect(model, term, table, terms, confidence))], [])
            for term in terms.index
        ),
    ]
    shapes = tuple(dict.fromkeys(stratum.fit.shape for stratum in model.baselines.values()))
    baselines = model.baseline if model.strata else {None: model.baseline}
    for label, fit in list(baselines.items())[:_DESCRIBED]:
        heading = "At the mean covariates" + ("" if label is None else f", in stratum {label}")
        text = lives_text(
            fit,
            lives(fit, [0.1, 0.5], None, confidence, False),
            confidence,
            model.unit,
            model.shape == "auto",
        )
        found.append((heading, [text, *fit.notes], []))
    assumed = [
        "Each covariate multiplies the hazard by the same factor at every age. A hazard ratio "
        "holds the other covariates fixed, and does not by itself show a cause.",
        *assumptions(shapes),
        *(f"Note: {note}." for note in model.notes if note not in doubts),
    ]
    forest = {"forest": "Hazard ratios. A ratio of 1 is no effect."} if len(table) else {}
    figures: list[Figure] = [
        (partial(plot_model, model, kind, confidence), caption)
        for kind, caption in (forest | _BASELINES).items()
    ]
    tables = {
        "Coefficients": table.rename_axis("name"),
        "Does each term matter?": terms,
        "Is each term's effect the same at all ages?": model.test_proportionality(),
        "Does any term matter?": model.tests.iloc[: 3 * bool(len(table))],
    }
    return page(title, found, assumed, figures, {k: v.reset_index() for k, v in tables.items()})


def _effect(
    model: CoxFit, term: str, table: pd.DataFrame, terms: pd.DataFrame, confidence: float
) -> list[str]:
    pvalue, names = terms["pvalue"][term], model.design.terms[term]
    verdict = "The hazard depends on it" if pvalue < 0.05 else "The data show no sure effect"
    sentences = [f"{verdict} (p {pvalue_text(pvalue, True)})."]
    crossed = any(term in other.split(":") for other in terms.index if other != term)
    if crossed:
        sentences.append(
            "It is also in an interaction, so its ratio holds only where the other term is 0 or "
            "at its first level."
        )
    levels = model.design.levels.get(term)
    for name in names[:_DESCRIBED] if levels or len(names) == 1 else ():
        ratio, low, high = table.loc[[name], ["hazard_ratio", "low", "high"]].to_numpy()[0]
        change = f"One more unit of {name}"
        if levels:
            coded = [level for level in levels if f"{term}[T.{level}]" in names]
            if len(coded) != len(names):  # Other contrasts have no reference level.
                break
            base = next(level for level in levels if level not in coded)
            change = f"Against {base}, {coded[names.index(name)]}"
        bounds = Interval(low, high, confidence).text("{:.4g}".format)
        sentences.append(f"{change} multiplies the hazard by {ratio:.4g}{bounds}.")
    return sentences
