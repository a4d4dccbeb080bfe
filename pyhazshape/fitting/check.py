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
from pyhazshape.base.wording import counted, figure, sentence, series
from pyhazshape.curves.hazard_fit import HazardFit, checked, sample_of, shape_of
from pyhazshape.curves.lifetime import time_at_level
from pyhazshape.curves.models import smooth_behind
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.smooth import smooth_lifetimes
from pyhazshape.fitting.auto import choose
from pyhazshape.inference.trends.banded import rises_and_falls
from pyhazshape.inference.trends.contradictions import DOES, ShapeEvidence
from pyhazshape.inference.trends.finding import Trends, despite_heaps
from pyhazshape.samples.sample import Sample

_WARNED, _LEVEL = 5, 0.95
_OF_EXACT_SHAPES = ("degree", "antimode", "origin", "max_hazard")
_LIVES = {"median life": 0.5, "10th percentile": 0.1}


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
        The shape that "auto" would fit in its place, which is "smooth" if no exact shape agrees
        with the data. It is None if this one stands, or if only its antimode is wrong.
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
    is convex, and in fewer elsewhere. The check takes the same data as `trends`, and for a smooth
    shape any data.

    Parameters
    ----------
    fit : HazardFit
        A fit that holds its data, or a prediction of a Cox model that does.

    Returns
    -------
    ShapeCheck
        The verdict. If the shape is rejected, its sentence gives two lives under
        the shape "smooth", beside those of `fit`.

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
    return _verdict(fit, sample_of(fit))


def _verdict(fit: HazardFit, sample: Sample, brief: bool = False) -> ShapeCheck:
    shape = shape_of(fit)
    if not shape.is_smooth:
        return verdict_on(fit, sample, evidence_of(fit, sample), brief)
    if shape.traits.direction is None or not fit.n_events:
        return _standing(fit)
    if isinstance(trends := attempt(despite_heaps, sample), Unavailable):
        spans = rises_and_falls(smooth_behind(fit, sample).model, _LEVEL)
        trends = Trends(*spans, _LEVEL, fit.n_events)
    if not trends.contradicts(shape.name):
        return _standing(fit)
    return _rejection(fit, sample, DOES[trends.shape], "smooth", brief)


def evidence_of(fit: HazardFit, sample: Sample) -> ShapeEvidence:
    return ShapeEvidence(sample.spacings(), fit.domain[0] if "origin" in fit.options else 0.0)


def verdict_on(
    fit: HazardFit, sample: Sample, evidence: ShapeEvidence, brief: bool = False
) -> ShapeCheck:
    shape = shape_of(fit)
    if (does := evidence.against(shape, fit.inflection)) is None:
        if misplaced := evidence.misplaced(shape.antimode):
            return ShapeCheck(fit.shape, True, None, misplaced)
        return _standing(fit)
    return _rejection(
        fit, sample, does, "smooth" if brief else choose(evidence, sample).shape, brief
    )


def _standing(fit: HazardFit) -> ShapeCheck:
    stands = f"the data do not rule out the shape {fit.shape}, which is no proof that it holds"
    return ShapeCheck(fit.shape, False, None, stands)


def _rejection(fit: HazardFit, sample: Sample, does: str, better: str, brief: bool) -> ShapeCheck:
    """With the smooth fit's answer unless `brief`, and the `better` shape if it is exact."""
    advice = f"{naming.option('shape', 'smooth')} fits them"
    if options := [name for name in _OF_EXACT_SHAPES if name in fit.options]:
        advice += f" without {series([naming.name(name) for name in options])}"
    if not brief:
        smooth, _ = with_notes(attempt, smooth_lifetimes, sample, Shape.of("smooth"))
        advice += "" if isinstance(smooth, Unavailable) else _lives_beside(fit, smooth.curve)
    if better != "smooth":
        advice += f". Of the exact shapes, {naming.option('shape', better)} agrees with them"
    text = f"the data contradict the shape {fit.shape}, since the hazard clearly {does}. "
    return ShapeCheck(fit.shape, True, better, f"{text}That fit may mislead: {advice}")


def objection(fit: HazardFit, sample: Sample, brief: bool = False) -> str | None:
    """The warning for a fit whose shape is rejected. None if it stands or cannot be checked.

    A `brief` one costs no fit of another shape.
    """
    if fit.chosen or isinstance(found := attempt(_verdict, fit, sample, brief), Unavailable):
        return None
    return found.verdict if found.rejected else None


def with_default_checked(fit: HazardFit, sample: Sample) -> HazardFit:
    """`fit`, with a warning and a note if its shape, which nobody chose, is rejected.

    Whatever rules out a convex hazard bends downward somewhere, so the trends wait for that.
    """
    evidence = attempt(evidence_of, fit, sample)
    if isinstance(evidence, Unavailable) or not evidence.wrong_bend(shape_of(fit)):
        return fit
    found = verdict_on(fit, sample, evidence)
    doubt(found.verdict, "shape-rejected")
    return replace(fit, notes=(*fit.notes, found.describe()))


def warn_of_first(found: Sequence[Sequence[str]], noun: str) -> None:
    """Warn of the objections in the first few groups or baselines, and count the others."""
    for text in chain(*found[:_WARNED]):
        doubt(text, "shape-rejected")
    if more := len(found[_WARNED:]):
        doubt(f"the data contradict a shape in {counted(more, f'more {noun}')}", "shape-rejected")


def _lives_beside(fit: HazardFit, curve: HazardCurve) -> str:
    shares = np.array([*_LIVES.values()])
    theirs, ours = time_at_level(curve, -np.log1p(-shares), False), fit.quantile(shares)
    theirs[theirs > fit.edge], ours[ours > fit.edge] = np.nan, np.nan
    parts = [
        f"the {name} {_at(other)} (here {_at(own).removeprefix('at ')})"
        for name, other, own in zip(_LIVES, theirs.tolist(), ours.tolist(), strict=True)
        if not (math.isnan(other) and math.isnan(own))
    ]
    return f", and puts {' and '.join(parts)}" if parts else ""


def _at(age: float) -> str:
    return "past the edge of the data" if math.isnan(age) else f"at {figure(age)}"
