"""The drop-in against convexHaz: the calls of convexhaz_calls.json, or a few on any sample."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from parity.case import Case, Output
from parity.cases.convexhaz_call import SHARES, Call
from parity.cases.convexhaz_checks import compare
from parity.datasets import Dataset, load
from pyhazshape import convexhaz


def shared() -> Iterator[Case]:
    for name, function, arguments in json.loads(
        Path(__file__).with_name("convexhaz_calls.json").read_bytes()
    ):
        yield _case(load(name), function, arguments)


def for_dataset(dataset: Dataset) -> Iterator[Case]:
    if set(dataset.columns) != {"time"}:
        return
    middle, upper = np.quantile(dataset.columns["time"], [0.5, 0.9]).tolist()
    yield _case(dataset, "srMLE", {"a": middle})
    yield _case(dataset, "convexMLE", {})
    yield _case(dataset, "srLSE", {"a": middle, "TT": upper})
    yield _case(dataset, "convexLSE", {"TT": upper})


def _case(dataset: Dataset, function: str, arguments: Output) -> Case:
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
