"""Let the data choose the shape: a smooth one where they allow it, and never a narrow one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import doubt
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.estimate import Estimate, split_end_atoms
from pyhazshape.estimators.rate import fit_rate
from pyhazshape.inference.trends.contradictions import Signs
from pyhazshape.inference.trends.finding import trends_in
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.sample import Sample

# A bend of one standard error: from there on, ignoring it costs more than fitting it.
_HINT = 1 / 3
# Raw rates say little of the hazard, so it takes this confidence to give up every shape.
_VERY_SURE = 0.99


class Choice(NamedTuple):
    """A shape, or None if none that takes the data agrees with them; and why."""

    shape: str | None
    why: str
    doubtful: bool = False


def chosen_shape(sample: Sample) -> tuple[str, str]:
    """The shape for ``shape="auto"``, and the note that says why."""
    try:
        signs = Signs(sample.spacings())
    except Unavailable as error:
        raise Unavailable(
            f"{naming.option('shape', 'auto')} cannot choose here, since {error}"
        ) from None
    shape, why, doubtful = choose(signs, sample)
    seen = [signs.trends.describe()] * (signs.trends.shape != "constant")
    if shape is None:
        raise Unavailable(" ".join([*seen, why[0].upper() + why[1:]]))
    text = " ".join([f"The data chose the shape {shape}.", *seen, why])
    if doubtful:
        doubt(text, "shape")
    return shape, text


def choose(signs: Signs, sample: Sample) -> Choice:
    """Sigmoid on a hint that the hazard levels off, else convex, else steps."""

    def allowed(*names: str) -> list[str]:
        shapes = [Shape.of(name) for name in names]
        return [one.name for one in shapes if one.takes(sample) and not signs.against(one)]

    if signs.bends.spans(downward=True, level=_HINT) and allowed("sigmoid"):
        convex, sigmoid = _rivals(sample, ["convex", "sigmoid"])
        likelier = sigmoid.log_likelihood > convex.log_likelihood
        if likelier and not signs.wrong_bend(Shape.of("sigmoid"), sigmoid.curve.steepest()):
            return Choice("sigmoid", "The failures suggest a rise that levels off.")
    if allowed("convex"):
        return Choice("convex", "Nothing rules out a convex hazard, which may fall, stay or rise.")
    if steps := allowed("bathtub", "unimodal"):
        return Choice(
            _likeliest(sample, steps), "No smooth shape agrees, so it is fitted as steps."
        )
    if not sample.exact:
        raw = f", or see the raw rates with {naming.option('shape', 'unconstrained')}"
        apart = "fit the ages on either side of it apart" + raw * sample.has_raw_rates
        return Choice(None, f"no shape with a hump takes {sample.words}: {apart}")
    surer = trends_in(signs.stretches, _VERY_SURE)
    if steps := [name for name in ("bathtub", "unimodal") if not surer.contradicts(name)]:
        missed = "No shape has both a hump and a trough, so this one may miss a turn."
        return Choice(_likeliest(sample, steps), missed, True)
    raw = (
        "No shape has both a hump and a trough, so these are the raw rates. The survival and the "
        "lives hold, but the hazard at any one age is noise."
    )
    return Choice("unconstrained", raw, True)


def _likeliest(sample: Sample, names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    return names[int(np.argmax([one.log_likelihood for one in _rivals(sample, names)]))]


def _rivals(sample: Sample, names: list[str]) -> list[Estimate]:
    """Fitted to the same failures: without those at the end, which some shapes make an atom."""
    table, _ = split_end_atoms(_after_arrival(sample.to_fit(pinpointed=True)), start=True, end=True)
    return [fit_rate(table, Shape.of(name), 1e-2) for name in names]


def _after_arrival(table: RiskTable) -> RiskTable:
    """Failures at the very start, moved to just after it, where they count for a falling shape."""
    if not table.failures[0] or table.time.size < 3:
        return table
    soon = table.start + np.diff(table.time).min() / 2
    table = table.with_times(np.array([soon]))
    return replace(table, failures=np.concatenate([table.failures[1::-1], table.failures[2:]]))
