"""Where a group's trends rule out the shape that was fitted, and which shape they allow."""

from dataclasses import replace

from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.data import spell
from pyhazshape.inference.trends import Trends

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
        return None
    inspected = fit.data is not None and fit.data.right is not None
    if found.shape == "unimodal" and inspected:
        advice = "no shape with a hump takes inspection data, so fit either side of it apart"
    elif found.shape is None or (found.shape == "unimodal" and fit.rates is not None):
        advice = (
            "no shape here has all these turns, so fit parts of the ages apart, or see the raw "
            f"rates with {spell.option('shape', 'unconstrained')}"
        )
    else:
        advice = f"{spell.option('shape', found.shape)} fits them"
    return (
        f"the data contradict the shape {shape}, since the hazard surely {_DOES[found.shape]}. "
        f"That fit may mislead: {advice}"
    )
