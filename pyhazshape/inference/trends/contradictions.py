"""Where a group's trends rule out the shape that was fitted, and which shape they allow."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from pyhazshape.base import naming
from pyhazshape.base.notes import doubt
from pyhazshape.base.wording import counted
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.curves.shapes import Shape
from pyhazshape.inference.trends.finding import Trends

_WARNED = 5
_DOES = {
    "increasing": "rises",
    "decreasing": "falls",
    "bathtub": "falls and then rises",
    "unimodal": "rises and then falls",
    None: "has both a hump and a trough",
}


def contradiction(found: Trends, fit: HazardFit, shape: str) -> str | None:
    """The warning for a `fit` of the named `shape`, or None if the trends allow it."""
    if "origin" in fit.options:  # The jump from 0 at the origin is part of the model.
        found = replace(found, rises=tuple(s for s in found.rises if s[0] >= fit.domain[0]))
    if not found.contradicts(shape):
        return _misplaced(found, fit)
    sample = sample_of(fit)
    if found.shape is not None and not Shape.of(found.shape).takes(sample):
        advice = (
            f"no shape with a hump takes {sample.words}, so fit the ages on either side of it apart"
        )
    elif found.shape is None:
        advice = "no shape here has all these turns, so fit parts of the ages apart"
        if sample.has_raw_rates:
            advice += f", or see the raw rates with {naming.option('shape', 'unconstrained')}"
    else:
        advice = f"{naming.option('shape', found.shape)} fits them"
    return (
        f"the data contradict the shape {shape}, since the hazard surely {_DOES[found.shape]}. "
        f"That fit may mislead: {advice}"
    )


def warn_of_first(found: Sequence[Sequence[str]], noun: str) -> None:
    """Warn of the contradictions in the first few groups or baselines, and count the others."""
    for text in chain(*found[:_WARNED]):
        doubt(text, "shape")
    if more := len(found[_WARNED:]):
        doubt(f"the data contradict a shape in {counted(more, f'more {noun}')}", "shape")


def _misplaced(found: Trends, fit: HazardFit) -> str | None:
    """A fixed antimode must have no sure rise before it, and no sure fall after it."""
    if (turn := fit.options.get("antimode")) is None:
        return None
    early = any(end <= turn for _, end in found.rises)
    if not (early or any(start >= turn for start, _ in found.falls)):
        return None
    return (
        f"the data contradict {naming.option('antimode', turn)}, since the hazard surely "
        f"{'rises before' if early else 'falls after'} it: leave that option out"
    )
