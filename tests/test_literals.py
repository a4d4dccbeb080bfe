"""The shapes and kinds that an editor offers are those that a call accepts."""

import inspect
import re
from functools import partial
from typing import Literal, get_args, get_origin, get_type_hints

import numpy as np
import pytest

import pyhazshape as hs
from pyhazshape import plotting

T = np.random.default_rng(0).exponential(100, 30)
TABLE = {"t": T, "x": np.arange(30) % 2}
CHART = {"month": ["Jan", "Feb"], "shipped": [900, 800], "Feb": [9, 0], "Mar": [9, 8]}
FIT = hs.fit(T, shape="constant")
MODES = hs.fit_modes([2, 3, 5], ["seal", "gear", "seal"], shape="constant")
REPAIRS = hs.fit_intensity([1, 4], horizon=6, shape="constant")
MODEL = hs.fit_cox(TABLE, "x", time="t", shape="constant")
WEIBULL = hs.compare_weibull(FIT)
# Each call lacks only the argument that is named with it.
CALLS = [
    ("shape", partial(hs.fit, T)),
    ("shape", partial(hs.fit_rates, [0, 1, 2], [5, 2, 9], [100, 90, 80])),
    ("shape", partial(hs.fit_discrete, [1, 1, 3])),
    ("shape", partial(hs.fit_least_squares, T, upper=100)),
    ("shape", partial(hs.fit_modes, [2, 3, 5], ["seal", "gear", "seal"])),
    ("shape", partial(hs.fit_repairs, [1, 1, 1], [2, 3, 5], [1, 1, 0])),
    ("shape", partial(hs.fit_intensity, [1, 4], horizon=6)),
    ("shape", partial(hs.fit_cox, TABLE, "x", time="t")),
    ("shape", partial(hs.warranty, CHART)),
    ("shape", partial(hs.analyze, TABLE, time="t")),
    ("shape", partial(hs.profile_antimode, T)),
    ("shape", partial(hs.trends(T).contradicts)),
    ("null", partial(hs.shape_test, T, alternative="bathtub")),
    ("alternative", partial(hs.shape_test, T, null="constant")),
    ("kind", partial(hs.confidence_interval, FIT, 50)),
    ("kind", partial(FIT.plot)),
    ("kind", partial(MODES.plot)),
    ("kind", partial(REPAIRS.plot)),
    ("kind", partial(WEIBULL.plot)),
    ("kind", partial(MODEL.residuals)),
    ("kind", partial(hs.analyze(TABLE, time="t", shape="constant").plot)),
    ("kind", partial(plotting.plot_fit, FIT)),
    ("kind", partial(plotting.plot_fits, {"a": FIT})),
    ("kind", partial(plotting.plot_modes, MODES)),
    ("kind", partial(plotting.plot_intensity, REPAIRS)),
    ("kind", partial(plotting.plot_weibulls, {"a": WEIBULL})),
]
each = pytest.mark.parametrize(
    ("name", "call"), CALLS, ids=[f"{call.func.__qualname__} {name}" for name, call in CALLS]
)


def members(function, name):
    """The members of the union that annotates this argument."""
    function = inspect.unwrap(function)
    holder = type("Holder", (), {"__annotations__": {name: function.__annotations__[name]}})
    return get_args(get_type_hints(holder, function.__globals__, function.__globals__)[name])


@each
def test_the_literal_lists_what_the_check_accepts(name, call):
    with pytest.raises(ValueError, match=f"{name} must be") as error:
        call(**{name: "?"})
    listed = re.search(r"(?:one of |\()('.*?')\)?, not '\?'", str(error.value))[1]
    (literal,) = (one for one in members(call.func, name) if get_origin(one) is Literal)
    assert set(get_args(literal)) == set(re.findall(r"'(.+?)'", listed))


@each
def test_a_variable_of_type_str_still_passes_a_type_check(name, call):
    assert str in members(call.func, name)


def test_no_function_with_a_shape_or_a_kind_is_left_out():
    public = [getattr(module, name) for module in (hs, plotting) for name in module.__all__]
    for function in filter(inspect.isfunction, public):
        if {"shape", "kind"} & set(inspect.signature(function).parameters):
            assert function in [call.func for _, call in CALLS]
