"""Old paths of modules that pickles and installed scripts name, and where they lead now."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "pyhazshape.service.cli": "pyhazshape.cli",
    "pyhazshape.service.reading": "pyhazshape.tables.reading",
    "pyhazshape.solvers.grid": "pyhazshape.convexhaz.grid",
    "pyhazshape.solvers.hinges": "pyhazshape.solvers.reduction",
    "pyhazshape.solvers.integrals": "pyhazshape.solvers.reduction",
    "pyhazshape.solvers.linear_likelihood": "pyhazshape.solvers.criteria",
    "pyhazshape.solvers.squares": "pyhazshape.solvers.criteria",
    "pyhazshape.solvers.support_reduction": "pyhazshape.solvers.reduction",
}


class MovedModules:
    """A finder and loader for ``sys.meta_path``. Nothing loads until an old path is imported."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])
