"""The drop-in against convexHaz: the calls of convexhaz_calls.json, or a few on any sample."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from pyhazshape import convexhaz

from ..case import Case, Output
from ..datasets import Dataset, load
from .convexhaz_call import SHARES, Call
from .convexhaz_checks import compare


def shared() -> Iterator[Case]:
    for name, function, arguments in json.loads(
        Path(__file__).with_name("convexhaz_calls.json").read_bytes()
    ):
        yield of_call(load(name), function, arguments)


def for_dataset(dataset: Dataset) -> Iterator[Case]:
    middle, upper = np.quantile(dataset.columns["time"], [0.5, 0.9]).tolist()
    yield of_call(dataset, "srMLE", {"a": middle})
    yield of_call(dataset, "convexMLE", {})
    yield of_call(dataset, "srLSE", {"a": middle, "TT": upper})
    yield of_call(dataset, "convexLSE", {"TT": upper})


def of_call(dataset: Dataset, function: str, arguments: Output) -> Case:
    call = Call(np.sort(dataset.columns["time"]), function, arguments)

    def ours() -> Output:
        result = getattr(convexhaz, function)(dataset.columns["time"], **arguments)
        curve, t = result[call.curve_key], call.end * SHARES
        output = {name: getattr(convexhaz, name)(t, curve.supp, curve.mix) for name in "hH"}
        trace = result.pop("trace", None)
        return output | {
            "value": dict(result),
            "trace": None if trace is None else trace.to_numpy(float),
        }

    return Case(
        "convexhaz",
        f"{function}({', '.join(f'{name}={value}' for name, value in arguments.items())})",
        ("convexHaz",),
        dataset,
        "ref_convexhaz",
        {"name": function, "arguments": arguments},
        ours,
        partial(compare, call),
        stable=lambda output: [output["value"][call.criterion_key], output["h"], output["H"]],
        slow=function.startswith("convex") or "M" in arguments,
    )
