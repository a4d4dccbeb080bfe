"""Estimate a hazard rate when only its shape is known."""

import sys

import lazy_loader

from pyhazshape.moved import MovedModules

__version__ = "0.1.0"

sys.meta_path.append(MovedModules())
# The names are listed in __init__.pyi. Each loads on first use, so that --help answers at once.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
# A star import must not load matplotlib, or take the names of these modules.
__all__ = [name for name in _names if name not in ("convexhaz", "plotting", "rbridge", "testing")]
