"""Estimate a hazard rate when only its shape is known."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pyhazshape import datasets as datasets
    from pyhazshape.curves.hazard_fit import HazardFit as HazardFit
    from pyhazshape.data.lifetimes import Lifetimes as Lifetimes
    from pyhazshape.estimators.estimate import ConvergenceWarning as ConvergenceWarning
    from pyhazshape.estimators.fit import fit as fit

__version__ = "0.1.0"

# A name loads its module on first use, so that the command line answers --help at once.
_HOMES = {
    "ConvergenceWarning": "estimators.estimate",
    "HazardFit": "curves.hazard_fit",
    "Lifetimes": "data.lifetimes",
    "fit": "estimators.fit",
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
