"""`check_shape`: whether the data reject a fit's shape, and what a better one would answer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.base.notes import doubt, with_notes
from pyhazshape.base.wording import counted, figure, sentence
from pyhazshape.curves.hazard_fit import HazardFit, checked, sample_of, shape_of
from pyhazshape.curves.lifetime import time_at_level
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.ends import fit_table
from pyhazshape.estimators.rates import fit_rate_table
from pyhazshape.fitting.auto import choose
from pyhazshape.inference.trends.contradictions import Signs
from pyhazshape.samples.sample import RateTable, Sample

_WARNED = 5
_LIVES = {"median life": 0.5, "B10 life": 0.1}


@dataclass(frozen=True, repr=False)
class ShapeCheck:
    """The verdict of `check_shape`.

    Attributes
    ----------
    shape : str
        The shape that was checked.
    rejected : bool
        Whether the data rule it out. False is no proof that it is right.
    better : str or None
        The shape to fit in its place. It is None if this one stands, or if no other agrees with the
        data and takes them.
    verdict : str
        The finding as a clause, which a warning also gives. `describe` makes it a sentence.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> hs.check_shape(hs.fit(hs.datasets.load_aircon(), shape="convex")).rejected
    False
    """

    shape: str
    rejected: bool
    better: str | None
    verdict: str

    def describe(self) -> str:
        """The finding in plain words."""
        return sentence(self.verdict)

    def __repr__(self) -> str:
        return self.describe()


def check_shape(fit: HazardFit) -> ShapeCheck:
    """Test whether the data of a fit rule out its shape, by their direction or by their bend.

    A right shape is rejected in about 5% of samples where it is only just right, as a straight line
    is convex, and in fewer elsewhere. The check takes the same data as `trends`.

    Parameters
    ----------
    fit : HazardFit
        A fit that holds its data, or a prediction of a Cox model that does.

    Returns
    -------
    ShapeCheck
        The verdict. If the shape is rejected, its sentence gives the median and the B10 life under
        a better shape, beside those of `fit`.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> lives = np.random.default_rng(0).gamma(2, size=1000)
    >>> found = check_shape(hs.fit(lives, shape="convex"))
    >>> found.rejected, found.better
    (True, 'sigmoid')
    """
    if checked(fit).curve.discrete or shape_of(fit).traits.average:
        raise Unavailable(
            "the check is for the shape of a hazard in continuous time, not for a discrete, IFRA "
            "or DFRA fit",
            "compare its survival with that of hs.kaplan_meier",
        )
    return verdict_on(fit, sample := sample_of(fit), signs_of(fit, sample))


def signs_of(fit: HazardFit, sample: Sample) -> Signs:
    return Signs(sample.spacings(), fit.domain[0] if "origin" in fit.options else 0.0)


def verdict_on(fit: HazardFit, sample: Sample, signs: Signs) -> ShapeCheck:
    shape = shape_of(fit)
    if (does := signs.against(shape, fit.inflection)) is None:
        if misplaced := signs.misplaced(shape.antimode):
            return ShapeCheck(fit.shape, True, None, misplaced)
        stands = f"the data do not rule out the shape {fit.shape}, which is no proof that it holds"
        return ShapeCheck(fit.shape, False, None, stands)
    better, advice, _, estimate = choose(signs, sample)
    if better is not None:
        advice = f"{naming.option('shape', better)} fits them"
        advice += f" without {naming.name('degree')}" * ("degree" in fit.options)
        curve = estimate.curve if estimate else _curve_under(Shape.of(better), sample)
        advice += "" if curve is None else _lives_beside(fit, curve)
    text = f"the data contradict the shape {fit.shape}, since the hazard clearly {does}. "
    return ShapeCheck(fit.shape, True, better, f"{text}That fit may mislead: {advice}")


def objection(fit: HazardFit, sample: Sample) -> str | None:
    """The warning for a fit whose shape is rejected. None if it stands or cannot be checked."""
    if fit.chosen or isinstance(signs := attempt(signs_of, fit, sample), Unavailable):
        return None
    found = verdict_on(fit, sample, signs)
    return found.verdict if found.rejected else None


def with_default_checked(fit: HazardFit, sample: Sample) -> HazardFit:
    """`fit`, with a warning and a note if its shape, which nobody chose, is rejected.

    Whatever rules out a convex hazard bends downward somewhere, so the trends wait for that.
    """
    signs = attempt(signs_of, fit, sample)
    if isinstance(signs, Unavailable) or not signs.wrong_bend(shape_of(fit)):
        return fit
    found = verdict_on(fit, sample, signs)
    doubt(found.verdict, "shape")
    return replace(fit, notes=(*fit.notes, found.describe()))


def warn_of_first(found: Sequence[Sequence[str]], noun: str) -> None:
    """Warn of the objections in the first few groups or baselines, and count the others."""
    for text in chain(*found[:_WARNED]):
        doubt(text, "shape")
    if more := len(found[_WARNED:]):
        doubt(f"the data contradict a shape in {counted(more, f'more {noun}')}", "shape")


def _lives_beside(fit: HazardFit, curve: HazardCurve) -> str:
    shares = np.array([*_LIVES.values()])
    theirs, ours = time_at_level(curve, -np.log1p(-shares), False), fit.quantile(shares)
    theirs[theirs > fit.edge], ours[ours > fit.edge] = np.nan, np.nan
    parts = [
        f"the {name} {_at(other)} (here {_at(own).removeprefix('at ')})"
        for name, other, own in zip(_LIVES, theirs.tolist(), ours.tolist(), strict=True)
        if not (math.isnan(other) and math.isnan(own))
    ]
    return f", and puts {' and '.join(parts)}" * bool(parts)


def _curve_under(shape: Shape, sample: Sample) -> HazardCurve | None:
    def fitted() -> HazardCurve:
        if isinstance(sample, RateTable):
            return fit_rate_table(sample.data, shape=shape.name).curve
        return fit_table(sample.to_fit(pinpointed=not shape.takes_spans), shape).curve

    curve, _ = with_notes(attempt, fitted)
    return None if isinstance(curve, Unavailable) else curve


def _at(age: float) -> str:
    return "past the edge of the data" if math.isnan(age) else f"at {figure(age)}"
