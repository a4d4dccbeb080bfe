"""The smooth model behind a fit. It is fitted when first needed, and kept as long as the curve."""

from weakref import WeakKeyDictionary

from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.samples.sample import Sample
from pyhazshape.smooth.model import SmoothModel, smooth_model

MODELS: WeakKeyDictionary[HazardCurve, SmoothModel] = WeakKeyDictionary()


def model_behind(curve: HazardCurve, sample: Sample) -> SmoothModel:
    """`sample` is what the `curve` was fitted to."""
    if curve not in MODELS:
        MODELS[curve] = smooth_model(sample)
    return MODELS[curve]
