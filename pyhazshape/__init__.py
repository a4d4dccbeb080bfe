"""Estimate a hazard rate when only its shape is known."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pyhazshape import datasets as datasets
    from pyhazshape.curves.hazard_fit import HazardFit as HazardFit
    from pyhazshape.data.checks import DataWarning as DataWarning
    from pyhazshape.data.lifetimes import Lifetimes as Lifetimes
    from pyhazshape.estimators.discrete import fit_discrete as fit_discrete
    from pyhazshape.estimators.estimate import ConvergenceWarning as ConvergenceWarning
    from pyhazshape.estimators.exponential import exponential_mean as exponential_mean
    from pyhazshape.estimators.fit import fit as fit
    from pyhazshape.estimators.growth import ReliabilityGrowth as ReliabilityGrowth
    from pyhazshape.estimators.growth import reliability_growth as reliability_growth
    from pyhazshape.estimators.growth import reliability_growth_counts as reliability_growth_counts
    from pyhazshape.estimators.ifra import InconsistencyWarning as InconsistencyWarning
    from pyhazshape.estimators.ifra import fit_ifra as fit_ifra
    from pyhazshape.estimators.intensity import IntensityFit as IntensityFit
    from pyhazshape.estimators.intensity import fit_intensity as fit_intensity
    from pyhazshape.estimators.least_squares import fit_least_squares as fit_least_squares
    from pyhazshape.estimators.profile import profile_antimode as profile_antimode
    from pyhazshape.inference.bootstrap import bootstrap as bootstrap
    from pyhazshape.inference.confidence import confidence_interval as confidence_interval
    from pyhazshape.inference.constant_hazard import cv_test as cv_test
    from pyhazshape.inference.constant_hazard import proschan_pyke_power as proschan_pyke_power
    from pyhazshape.inference.constant_hazard import proschan_pyke_test as proschan_pyke_test
    from pyhazshape.inference.constant_hazard import ttt_test as ttt_test
    from pyhazshape.inference.shape_test import shape_test as shape_test
    from pyhazshape.inference.ties import TiesWarning as TiesWarning
    from pyhazshape.service.analysis import Analysis as Analysis
    from pyhazshape.service.analyze import analyze as analyze
    from pyhazshape.service.reading import read_table as read_table

__version__ = "0.1.0"

# A name loads its module on first use, so that the command line answers --help at once.
_HOMES = {
    "HazardFit": "curves.hazard_fit",
    "Lifetimes": "data.lifetimes",
    "fit_discrete": "estimators.discrete",
    "ConvergenceWarning": "estimators.estimate",
    "exponential_mean": "estimators.exponential",
    "fit": "estimators.fit",
    "ReliabilityGrowth": "estimators.growth",
    "reliability_growth": "estimators.growth",
    "reliability_growth_counts": "estimators.growth",
    "InconsistencyWarning": "estimators.ifra",
    "fit_ifra": "estimators.ifra",
    "IntensityFit": "estimators.intensity",
    "fit_intensity": "estimators.intensity",
    "fit_least_squares": "estimators.least_squares",
    "profile_antimode": "estimators.profile",
    "bootstrap": "inference.bootstrap",
    "confidence_interval": "inference.confidence",
    "TiesWarning": "inference.ties",
    "cv_test": "inference.constant_hazard",
    "proschan_pyke_power": "inference.constant_hazard",
    "proschan_pyke_test": "inference.constant_hazard",
    "ttt_test": "inference.constant_hazard",
    "shape_test": "inference.shape_test",
    "Analysis": "service.analysis",
    "analyze": "service.analyze",
    "DataWarning": "data.checks",
    "read_table": "service.reading",
}
_MODULES = ("convexhaz", "datasets", "plotting", "rbridge")

if not TYPE_CHECKING:
    __all__ = [*_HOMES, "datasets"]

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted([*_HOMES, *_MODULES, "__version__"])
