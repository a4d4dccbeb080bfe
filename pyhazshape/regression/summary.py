"""The printed summary of a Cox model, as text and as HTML."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import TYPE_CHECKING

from pyhazshape.base.layout import aligned, html_table, wrapped
from pyhazshape.base.wording import count_text, printable, pvalue_text, series
from pyhazshape.regression.hypotheses import each_term_by_wald

if TYPE_CHECKING:
    from pyhazshape.regression.model import CoxFit

_SHOWN = 8
NOT_ROBUST = (
    "the test of proportional hazards is not robust, here as in R: with clusters or sampling "
    "weights, its p-values can be too small"
)


def title(model: CoxFit) -> str:
    how = f"partial likelihood, {model.ties.capitalize()} ties"
    return (
        f"Cox model: {model.formula or 1} ({'full likelihood' if model.method == 'joint' else how})"
    )


def answer(model: CoxFit) -> str:
    """A sentence on which terms matter. The Wald test needs no data, and may be robust."""
    if not model.b.size:
        return "With no covariates, there is no hazard ratio to estimate."
    tests = each_term_by_wald(model.b, model.variance, model.design)
    if clear := [term for term, test in tests.items() if test.pvalue < 0.05]:
        return f"The hazard depends on {series(clear)} (Wald p < 0.05)."
    return "No term has a clear effect (Wald p > 0.05), which is no proof that there is none."


def table(model: CoxFit, confidence: float = 0.95) -> list[list[str]]:
    """The header, and a row for each coefficient."""
    level = f"{100 * confidence:g}%"
    lines = [
        [
            "",
            "coef",
            "exp(coef)",
            "robust se" if model.robust else "se(coef)",
            "z",
            "p",
            f"lower {level}",
            f"upper {level}",
        ]
    ]
    rows = model.to_frame(confidence=confidence).itertuples(name=None)
    for name, b, error, ratio, low, high, p, *_ in rows:
        figures = [f"{value:#.4g}" for value in (b, ratio, error, low, high)]
        lines.append([name, *figures[:3], f"{b / error:.2f}", pvalue_text(p), *figures[3:]])
    return lines if model.b.size else []


def has_fractional_weights(model: CoxFit) -> bool:
    """A saved model may lack its rows. Weights are often scaled so that their sum is whole."""
    return any(round(total, 9) % 1 for total in (model.n, model.n_events))


def errors_text(model: CoxFit) -> str:
    """Which kind of standard error the model has."""
    if (robust := model.sandwich) is None:
        fractions = ". With these fractional weights they may be far too small: use robust ones"
        return "model-based" + (fractions if has_fractional_weights(model) else "")
    if robust.cluster is None:
        return f"robust, with each of the {robust.n_clusters:,} rows as one unit"
    return f"robust, for the {robust.n_clusters:,} clusters of {robust.cluster}"


def classical_facts(model: CoxFit) -> list[tuple[str, str]]:
    """The tests of the whole model, and its likelihood."""
    lines = [
        (
            f"{name} test",
            f"{test.statistic:.4g} on {test.df} df, p {pvalue_text(test.pvalue, True)}"
            + (" (not robust)" if model.robust and name != "Wald" else ""),
        )
        for name, test in model.overall.items()
        if model.b.size
    ]
    partial = f"{model.partial_log_likelihood:.4f}"
    return [*lines, ("log-likelihood", f"{model.log_likelihood:.4f} (partial: {partial})")]


def facts(model: CoxFit, classical: bool = True) -> list[tuple[str, str]]:
    """The labels and values below the table."""
    lines = [
        (
            "sum of the weights" if model.robust and has_fractional_weights(model) else "rows",
            count_text(model.n, model.n_events),
        )
    ]
    if model.b.size:
        lines.append(("standard errors", errors_text(model)))
        lines.append(("concordance", f"{model.concordance:.3f}"))
    lines += classical_facts(model) if classical else []
    for label, stratum in list(model.baselines.items())[:_SHOWN]:
        fit, unit = stratum.fit, f" {model.unit}" if model.unit else ""
        median = fit.quantile(0.5)
        life = "not reached" if math.isnan(median) else f"{median:.4g}{unit}"
        text = f"{fit.shape}, median life {life}"
        text += " at the mean covariates" if model.b.size else ""
        place = "" if label is None else f"{', '.join(model.strata)} = {label}: "
        lines.append(("baseline", place + text + ("" if fit.converged else "; NOT CONVERGED")))
        lines += [("note", note) for note in fit.notes]
    if len(model.baselines) > _SHOWN:
        lines.append(("baseline", f"... ({len(model.baselines):,} in all)"))
    lines += [("warning", caution) for caution in model.design.cautions]
    return lines + [("note", note) for note in model.notes]


def as_text(
    model: CoxFit, confidence: float = 0.95, told: Collection[str] = (), classical: bool = True
) -> str:
    """It leaves out the warnings that were `told` already."""
    lines = [(label, value) for label, value in facts(model, classical) if value not in told]
    below = [wrapped(value, f"  {label:<23}") for label, value in lines]
    blocks = [wrapped(title(model)), aligned(table(model, confidence)), "\n".join(below)]
    return printable("\n\n".join(filter(None, blocks)))


def as_html(model: CoxFit) -> str:
    return html_table(table(model), title(model), figures=True) + html_table(
        facts(model), answer(model)
    )
