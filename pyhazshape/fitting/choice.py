"""The fit function for a shape and options, as `analyze` and the commands name them."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from pyhazshape.base import naming
from pyhazshape.base.checks import check_choice
from pyhazshape.curves.shapes import AVERAGES, SHAPES, TRAITS
from pyhazshape.estimators.discrete import DISCRETE_SHAPES
from pyhazshape.estimators.rates import RATE_SHAPES, fit_rate_table
from pyhazshape.fitting.fit import checked_options, fit
from pyhazshape.fitting.others import fit_discrete, fit_ifra
from pyhazshape.samples.declared import check_rounding
from pyhazshape.samples.sample import Estimator

_FIT_OPTIONS = ["antimode", "origin", "max_hazard", "degree", "tol", "rounding", "step"]
OPTIONS = [*_FIT_OPTIONS, "support", "method"]


def estimator_for(shape: str, given: Mapping[str, Any], of_rates: bool) -> Estimator:
    """`given` holds the `OPTIONS`, with None for those that are not set, and `discrete`."""
    check_choice("shape", shape, (*SHAPES, "auto", *AVERAGES))
    options = {name: value for name in OPTIONS if (value := given[name]) is not None}
    estimator: Estimator
    kind = f"shape {shape!r}"
    if of_rates:
        check_choice("shape", shape, RATE_SHAPES)
        estimator, takes = partial(fit_rate_table, shape=shape, **options), ["tol"]
        kind = "a table of rates"
        options = options | ({"discrete": True} if given["discrete"] else {})
    elif given["discrete"]:
        if shape not in DISCRETE_SHAPES:
            raise ValueError(
                f"{naming.option('discrete', True)} takes no {shape} shape: set "
                f"{naming.name('shape')} to one of {', '.join(map(repr, DISCRETE_SHAPES))}"
            )
        estimator, takes = partial(fit_discrete, shape=shape, **options), ["support"]
        kind = "discrete times"
    elif shape in AVERAGES:
        direction = str(TRAITS[shape].direction)
        estimator, takes = partial(fit_ifra, direction=direction, **options), ["method"]
    else:
        estimator, takes = partial(fit, shape=shape, **options), _FIT_OPTIONS
    for name in options:
        if name not in takes:
            needs = {
                "support": naming.option("discrete", True),
                "method": naming.option("shape", "ifra"),
            }
            raise ValueError(
                f"{naming.name(name)} is not an option for {kind}, which takes "
                f"{', '.join(map(naming.name, takes))}"
                + (f": it goes with {needs[name]}" if name in needs else "")
            )
    if takes is _FIT_OPTIONS:
        check_rounding(options.pop("rounding", None), options.pop("step", None))
        checked_options(shape, **options)
    return estimator
