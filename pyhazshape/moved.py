"""Old paths of modules that pickles and installed scripts name, and where they lead now."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# For an old package and a new one: the modules that went from the first to the second.
_REGROUPED = {
    ("data", "base"): "checks notes",
    ("data", "samples"): "lifetimes order rates risk_table",
    ("estimators", "fitting"): "exponential fit intensity profile",
    ("inference", "inference.hypotheses"): "constant_hazard shape_test",
    ("inference", "inference.intervals"): "confidence",
    ("inference", "inference.resampling"): "bootstrap",
    ("inference", "samples"): "ties",
    ("regression", "regression.formula"): "design",
    ("service", "decisions"): "answers",
    ("service", "report"): "results",
    ("service", "tables"): "reading",
    ("solvers", "convexhaz"): "grid",
}
_MOVED = {
    **{
        f"{old}.{module}": f"{new}.{module}"
        for (old, new), modules in _REGROUPED.items()
        for module in modules.split()
    },
    "data": "samples",
    "curves.continued": "curves.extrapolated",
    "decisions.levelled": "curves.extrapolated",
    "service.cli": "cli",
    "solvers.hinges": "solvers.reduction",
    "solvers.integrals": "solvers.reduction",
    "solvers.linear_likelihood": "solvers.criteria",
    "solvers.squares": "solvers.criteria",
    "solvers.support_reduction": "solvers.reduction",
}
_PATHS = {f"pyhazshape.{old}": f"pyhazshape.{new}" for old, new in _MOVED.items()}


class MovedModules:
    """A finder and loader for ``sys.meta_path``. Nothing loads until an old path is imported.

    It must come first there, or a module of a renamed package would be loaded a second time.
    """

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _PATHS else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_PATHS[module.__name__])
