"""Find the parity harness: inside an installed package, or beside it in a clone."""

import sys
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

_NAME = "pyhazshape.parity"
_HERE = Path(__file__).parent


def load(module: str) -> Any:
    """A module of the harness, such as "verify"."""
    if not (_HERE / "parity").is_dir() and _NAME not in sys.modules:
        path = _HERE.with_name("parity") / "__init__.py"
        if getattr(sys.modules.get("parity"), "__file__", None) == str(path):
            return import_module(f"parity.{module}")
        spec = spec_from_file_location(_NAME, path)
        assert spec is not None and spec.loader is not None
        sys.modules[_NAME] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[_NAME])
    return import_module(f"{_NAME}.{module}")
