"""Estimate a hazard (failure) rate when only its shape is known.

Ask the data for their shape, fit it, and read off the lives:

>>> import pyhazshape as hs
>>> hours = hs.datasets.load_aircon()           # or your own: time, event
>>> hs.trends(hours).shape
'decreasing'
>>> fit = hs.fit(hours, shape="auto")
>>> b10 = hs.confidence_interval(fit, 0.1, kind="quantile")
>>> round(b10.estimate), round(b10.low), round(b10.high)
(8, 6, 15)

Then ``fit.plot()`` draws it. Where to go next, each with a ``help`` of its own:

- A file or a frame, with dates and groups, to a report: `read_table`, `analyze`.
- Inspections, life tables and rates: `Lifetimes`, `fit_rates`.
- Decisions: `forecast`, `replacement_age`, `burn_in`, `compare_weibull`.
- Several ways to fail, or competing causes: `fit_modes`.
- Covariates: `fit_cox`.
- Tests and resampling: `shape_test`, `ttt_test`, `bootstrap`.
- From R: `pyhazshape.survival`, `pyhazshape.isotonic`, `pyhazshape.convexhaz`, and
  `pyhazshape.testing` to check them against R.

On the command line, start with ``pyhazshape demo`` and ``pyhazshape fit --help``.
"""

import sys

import lazy_loader

from pyhazshape.moved import MovedModules

__version__ = "0.3.0"

sys.meta_path.insert(0, MovedModules())
# The names are listed in __init__.pyi. Each loads on first use, so that --help answers at once.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
# A star import must not load matplotlib, or take the names of these modules.
_MODULES = ("convexhaz", "isotonic", "plotting", "rbridge", "survival", "testing")
__all__ = [name for name in _names if name not in _MODULES]
