"""Calls of R's isotonic functions. Their text goes unchanged to R and to `pyhazshape.isotonic`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.regression.formula.grammar import read_expression
from pyhazshape.regression.reading.derived import name_of, sources_of, with_derived
from pyhazshape.tables import covariates
from pyhazshape.tables.frames import Table

from ..case import Case, Check, Output
from ..columns import every_column, flat, largest
from ..frames import Frame, listed_calls
from ..table_calls import COLUMNS, FUNCTIONS, TableCall

TOLERANCE = 1e-8
_PACKAGES = {"isoreg": "stats", "pava": "Iso", "ufit": "Iso"}


def shared() -> Iterator[Case]:
    return (of_call(*listed[:3]) for listed in listed_calls("isotonic_calls.txt"))


def of_call(name: str, frame: Any, call: TableCall) -> Case:
    ((function, options),) = call.steps
    factors = {key: read_expression(text) for key, text in options.items() if key in COLUMNS}
    data, table = Frame.of_table(name, frame, sources_of(factors.values())), Table(frame)
    table = with_derived(table, factors.values(), learning=True)
    columns = {
        key: covariates.as_covariate(table.find(name_of(factor), key)).to_numpy()
        for key, factor in factors.items()
    }
    # The longest form of a result holds the shorter ones.
    fullest: Output = {"pava": {"long.out": True, "stepfun": True}, "ufit": {"type": "both"}}
    options = options | fullest.get(function, {})
    return Case(
        "isotonic",
        call.text,
        (_PACKAGES.get(function, "fdrtool"),),
        data,
        "ref_isotonic_call",
        {"name": function, "options": options, "levels": data.levels, "kinds": data.kinds},
        partial(_ours, function, options | columns),
        partial(_compare, function),
        stable=lambda output: [
            np.nan_to_num(values) for name, values in output.items() if name != "faults"
        ],
    )


def _ours(function: str, arguments: Output) -> Output:
    found = FUNCTIONS[None, function](**arguments)
    members = {name.replace("_", "."): value for name, value in found.items()}
    if function == "isoreg":
        members |= {
            "fitted": found.fitted(),
            "residuals": found.residuals(),
            "h": found.as_stepfun(),
        }
    for name in members.keys() & {"h", "F"}:
        places = members.get("x", arguments.get("F"))
        members[name] = members[name](
            around(np.arange(1, len(found.y) + 1) if places is None else places)
        )
    return flat(**members)


def around(places: Any) -> Floats:
    """Where a step function is compared: at these places, between them, and on both sides."""
    ends = np.unique(places)
    return np.concatenate([ends, (ends[1:] + ends[:-1]) / 2, [ends[0] - 1, ends[-1] + 1]])


def _compare(function: str, mine: Output, theirs: Output) -> list[Check]:
    checks = every_column(function, mine, theirs, TOLERANCE, _floor)
    failed = {check.name.partition(": ")[2] for check in checks if not check.passed}
    if not failed or not failed <= {"iKnots", "tr", "w"}:
        return checks
    faults = [
        *theirs.get("faults", ()),
        "rounding decides whether equal blocks are pooled, so levels were compared",
    ]
    return every_column(
        function, _by_level(mine), _by_level(theirs) | {"faults": faults}, TOLERANCE, _floor
    )


def _by_level(output: Output) -> Output:
    """With each run of blocks that have the same fit as one block."""
    fit = np.asarray(output.get("yf", output["y"]))
    new = np.append(True, np.abs(np.diff(fit)) > 1e-12 * largest(fit))
    if "iKnots" in output:
        inner = np.flatnonzero(~new)
        return output | {"iKnots": [end for end in output["iKnots"] if end not in inner]}
    level, first, sizes = new.cumsum() - 1, np.asarray(output["tr"]), np.asarray(output["w"])
    blocks = np.unique(first, return_inverse=True)[1]
    totals = np.bincount(level, sizes / np.bincount(blocks)[blocks])
    return output | {
        "tr": np.minimum.reduceat(first, np.flatnonzero(new))[level],
        "w": totals[level],
    }


def _floor(name: str, mine: Output) -> float:
    """An error near 0 is measured by the values."""
    if name in ("residuals", "mse") and "y" in mine:
        return largest(mine["y"]) ** (2 if name == "mse" else 1)
    if name == "slope.knots" and mine[name].size:
        return max(largest(mine[name]), largest(mine["y.knots"]) / np.ptp(mine["x.knots"]))
    return largest(mine.get(name, []))
