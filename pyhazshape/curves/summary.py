"""The printed summary of a fit, as text and as HTML."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from pyhazshape.base.layout import html_table
from pyhazshape.curves.ending import is_past_edge, reported_lives
from pyhazshape.curves.shapes import Shape
from pyhazshape.curves.smooth import SmoothCurve
from pyhazshape.samples.sample import as_sample

if TYPE_CHECKING:
    from pyhazshape.curves.hazard_fit import HazardFit

_SHOWN = 8
METHODS = {
    "mle": "maximum likelihood",
    "least-squares": "least squares",
    "discrete": "discrete maximum likelihood",
    "rates": "Poisson maximum likelihood",
    "kaplan-meier": "Kaplan-Meier",
    "cox": "predicted by a Cox model",
    "modes": "from the fits of failure modes",
    "ifra-isotonic": "isotonic regression",
    "ifra-mle": "maximum likelihood, inconsistent",
}


def title(fit: HazardFit) -> str:
    """One line that names the shape and the method."""
    method = METHODS[fit.method]
    if Shape.of(fit.shape).is_smooth:
        method = method.replace("maximum likelihood", "penalised likelihood")
    return f"Hazard fit: {fit.shape} ({method})"


def rows(fit: HazardFit, counts: tuple[str, str]) -> list[tuple[str, str]]:
    """The labels and values of the summary."""
    lines = [
        counts,
        ("domain", "{:.6g} to {:.6g}".format(*fit.domain)),
        ("log-likelihood", "none" if math.isnan(own := fit.log_likelihood) else f"{own:.6f}"),
    ]
    if isinstance(fit.curve, SmoothCurve):
        jumps = [
            f"by a factor of {jump.ratio:.3g} at {jump.age:.6g} (chance {jump.chance:.0%})"
            for jump in fit.curve.jumps
        ]
        lines.append(("jumps", _listed(jumps, len(jumps))))
    else:
        knots = [f"{knot:.6g}" for knot in fit.knots[:_SHOWN]]
        lines.append(("knots", _listed(knots, fit.knots.size)))
        if fit.degree > 1:
            lines.append(("degree", str(fit.degree)))
    if fit.antimode is not None and Shape.of(fit.shape).has_trough:
        fixed = " (fixed)" if "antimode" in fit.options else ""
        lines.append(("antimode", f"{fit.antimode:.6g}{fixed}"))
    if fit.mode is not None:
        lines.append(("mode", f"{fit.mode:.6g}"))
    if fit.inflection is not None:
        lines.append(("inflection", f"{fit.inflection:.6g}"))
    if atoms := list(fit.atoms.items()):
        shown = [f"{size:.4g} at {time:.6g}" for time, size in atoms[:_SHOWN]]
        lines.append(("atoms", _listed(shown, len(atoms))))
    lines += life_rows(fit)
    if fit.n_iterations:
        gap = "not known" if math.isnan(fit.optimality_gap) else f"{fit.optimality_gap:.1e}"
        state = "converged" if fit.converged else "NOT CONVERGED"
        lines.append(("optimality gap", f"{gap} ({state}, {fit.n_iterations} iterations)"))
    return lines + [("note", note) for note in fit.notes]


def life_rows(fit: HazardFit) -> list[tuple[str, str]]:
    lives, lines = reported_lives(fit, np.array([0.1, 0.5])), []
    for name, age in zip(("10th percentile", "median life"), lives.tolist(), strict=True):
        mark = " (past the edge of the data)" if is_past_edge(fit, age) else ""
        lines.append((name, "not reached" if math.isnan(age) else f"{age:.6g}{mark}"))
    return lines


def units_text(fit: HazardFit) -> str:
    """The units that the fit's shares are of: with late entry, not all."""
    return f"the units that reach {fit.domain[0]:.6g}" if fit.curve.known_from > 0 else "the units"


def answer(fit: HazardFit) -> str:
    """A sentence with the median life, or else the 10th percentile."""
    if shown := as_sample(fit.data).demonstrated(0.95, None):
        return shown[0]
    for share, (_, age) in zip(("Half", "A tenth"), life_rows(fit)[::-1], strict=True):
        if age != "not reached":
            return f"{share} of {units_text(fit)} fail by an age of {age}."
    return f"Under a tenth of {units_text(fit)} fail by {fit.domain[1]:.6g}, where the data end."


def as_text(fit: HazardFit, counts: tuple[str, str]) -> str:
    lines = [f"{label:<16}{value}" for label, value in rows(fit, counts)]
    return "\n  ".join([title(fit), answer(fit), *lines])


def as_html(fit: HazardFit, counts: tuple[str, str]) -> str:
    return html_table(rows(fit, counts), f"{title(fit)}. {answer(fit)}")


def _listed(shown: list[str], total: int) -> str:
    more = f", ... ({total:,} in all)" if total > len(shown) else ""
    return ", ".join(shown) + more or "none"
