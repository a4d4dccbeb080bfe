"""Let the data choose an exact shape, and never a narrow one. If none will do, it is smooth."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import doubt
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.estimate import Estimate, log_likelihood_of, split_end_atoms
from pyhazshape.estimators.rate import DEFAULT_TOL, fit_rate
from pyhazshape.inference.trends.contradictions import ShapeEvidence
from pyhazshape.inference.trends.finding import despite_heaps, trends_in
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.sample import Sample

# A bend of one standard error: from there on, ignoring it costs more than fitting it.
_HINT = 1 / 3
# It takes this confidence to give up every exact shape.
_VERY_SURE = 0.99
# A rival's fit is only compared, so its log-likelihood may miss the maximum by this much.
_RIVAL_TOL = 1e-2


class Choice(NamedTuple):
    """A shape, and why.

    `estimate` is the fit of that shape, if the choice had to make it.
    """

    shape: str
    why: str
    doubtful: bool = False
    estimate: Estimate | None = None


def chosen_shape(sample: Sample, tol: float = DEFAULT_TOL) -> tuple[str, str, Estimate | None]:
    """The shape for ``shape="auto"``, the note that says why, and its fit if that was made."""
    try:
        evidence = ShapeEvidence(sample.spacings())
    except Unavailable as error:
        return (
            "smooth",
            f"The shape is smooth. No other could be chosen, since {error.cause}.",
            None,
        )
    shape, why, doubtful, estimate = choose(evidence, sample, tol)
    trends = evidence.trends if shape in ("convex", "sigmoid") else despite_heaps(sample)
    if trends.heaps and shape != "smooth":
        smooth = naming.option("shape", "smooth")
        why = f"But it follows heaps of dates, which are noise: {smooth} allows for them."
        doubtful = True
    elif trends.heaps:
        why = "The failures come in heaps, which no exact shape allows for."
    seen = [] if trends.shape == "constant" else [trends.describe()]
    text = " ".join([f"The data chose the shape {shape}.", *seen, why])
    if doubtful:
        doubt(text, "doubtful-choice")
    return shape, text, estimate


def choose(evidence: ShapeEvidence, sample: Sample, tol: float = DEFAULT_TOL) -> Choice:
    """Sigmoid on a hint that the hazard levels off, else convex, else steps."""

    def allowed(*names: str) -> list[str]:
        shapes = [Shape.of(name) for name in names]
        return [one.name for one in shapes if one.takes(sample) and not evidence.against(one)]

    if evidence.bends.spans(downward=True, level=_HINT) and allowed("sigmoid"):
        shape, shared = Shape.of("sigmoid"), _shared_failures(sample)
        sigmoid = fit_rate(sample.to_fit(pinpointed=True), shape, tol)
        likelier = log_likelihood_of(sigmoid.curve, shared) > _highest(shared, "convex")
        if likelier and not evidence.wrong_bend(shape, sigmoid.curve.steepest()):
            why = "The failures suggest a rise that levels off."
            return Choice("sigmoid", why, estimate=sigmoid)
    if allowed("convex"):
        return Choice("convex", "Nothing rules out a convex hazard, which may fall, stay or rise.")
    if steps := allowed("bathtub", "unimodal"):
        return Choice(
            _likeliest(sample, steps),
            "No convex or sigmoid hazard agrees, so it is fitted as steps.",
        )
    if not sample.exact:
        return Choice("smooth", f"No exact shape with a hump takes {sample.words}.")
    surer = trends_in(evidence.stretches, _VERY_SURE)
    if steps := [name for name in ("bathtub", "unimodal") if not surer.contradicts(name)]:
        smooth = naming.option("shape", "smooth")
        missed = f"It may miss a turn: only {smooth} can have both a hump and a trough."
        return Choice(_likeliest(sample, steps), missed, True)
    return Choice("smooth", "No exact shape has both a hump and a trough.")


def _likeliest(sample: Sample, names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    return max(names, key=partial(_highest, _shared_failures(sample)))


def _highest(table: RiskTable, name: str) -> float:
    return fit_rate(table, Shape.of(name), _RIVAL_TOL).log_likelihood


def _shared_failures(sample: Sample) -> RiskTable:
    """What shapes are compared on: without the failures at the end, which some make an atom."""
    table = _after_arrival(sample.to_fit(pinpointed=True))
    return split_end_atoms(table, start=True, end=True)[0]


def _after_arrival(table: RiskTable) -> RiskTable:
    """Failures at the very start, moved to just after it, where they count for a falling shape."""
    if not table.failures[0] or table.time.size < 3:
        return table
    soon = table.start + np.diff(table.time).min() / 2
    table = table.with_times(np.array([soon]))
    return replace(table, failures=np.concatenate([table.failures[1::-1], table.failures[2:]]))
