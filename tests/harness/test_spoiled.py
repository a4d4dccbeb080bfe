"""Spoil each field of each kind of result in turn, and see the case fail."""

import copy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from parity import cases, records
from parity.runner import run

TABLE = cases.table()
SPOILS = {
    "NaN": lambda value: value * np.nan,
    "one NaN": lambda value: np.where(
        np.arange(value.size).reshape(value.shape) == value.size - 1, np.nan, value
    ),
    "empty": lambda value: np.empty((0, *value.shape[1:])),
    "zeros": lambda value: value * 0,
    "up": lambda value: value * 1.013 + 0.013,
    "down": lambda value: value * 0.987 - 0.013,
}


@cache
def kinds():
    """The first case for each set of checks and deviations, and so for each path through them."""
    found = {}
    for case in TABLE:
        checks = run(case, live=False).checks
        key = tuple((check.name, check.deviation.partition(":")[0][:12]) for check in checks)
        found.setdefault((case.label.partition("(")[0], key), case)
    return list(found.values())


def fields(output, path=()):
    for name, value in output.items():
        if isinstance(value, dict):
            yield from fields(value, (*path, name))
        elif value is not None and name not in ("out_file", "levels", "faults"):
            yield (*path, name)
            yield from (
                (*path, name, (slice(None), column)) for column in range(3) if name == "trace"
            )


def spoiled(output, path, spoil):
    """A copy with one field changed, or None if `spoil` cannot change it."""
    output = part = copy.deepcopy(output)
    for key in path[:-1]:
        part = part[key]
    if (texts := np.asarray(part[path[-1]])).dtype.kind == "U":
        part[path[-1]] = np.char.add(texts, "?")
        return output if texts.size else None
    old = np.asarray(part[path[-1]], float)
    new = spoil(old)
    if (
        not old.size
        or np.array_equal(new, old, equal_nan=True)
        or (not new.size and isinstance(part, np.ndarray))
    ):
        return None
    part[path[-1]] = new
    return output


def fails(case, output):
    return run(replace(case, ours=lambda: output), live=False).status == "failed"


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("group", sorted({case.group for case in TABLE}))
def test_every_field_of_our_result_is_checked(group):
    tried, missed = 0, []
    for case in kinds():
        if case.group == group:
            output = case.ours()
            for path in fields(output):
                for name, spoil in SPOILS.items():
                    if (bad := spoiled(output, path, spoil)) is not None:
                        tried += 1
                        missed += [] if fails(case, bad) else [(case.name, path, name)]
    assert tried > 20
    assert not missed, "\n".join(map(str, missed))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["NaN", "empty"])
def test_a_damaged_answer_from_r_is_no_agreement(name):
    missed = []
    for case in kinds():
        ours, theirs = case.ours(), records.BUNDLED.lookup(case)["output"]
        for path in fields(theirs):
            if (bad := spoiled(theirs, path, SPOILS[name])) is not None:
                try:
                    passed = all(check.passed for check in case.compare(ours, bad))
                except ValueError:
                    passed = False
                missed += [(case.name, path)] * passed
    assert not missed, "\n".join(map(str, missed))


@pytest.mark.parametrize("name", ["aircon: convexMLE()", "aircon: convexLSE(TT=224.2)"])
@pytest.mark.parametrize(
    "change",
    [
        lambda trace, rounds: (np.random.default_rng(0).random(trace.shape) ** [1, 1, 0], rounds),
        lambda trace, rounds: (trace[:-2], rounds - 1),
        lambda trace, rounds: (np.vstack([trace, trace[-2:]]), rounds + 1),
        lambda trace, rounds: (trace[::-1], rounds),
        lambda trace, rounds: (trace, rounds + 1),
    ],
    ids=["garbage", "a round short", "a round more", "reversed", "miscounted"],
)
def test_a_trace_and_its_count_cannot_excuse_each_other(name, change):
    case = next(case for case in TABLE if case.name == name)
    output = case.ours()
    output["trace"], output["value"]["iter"] = change(output["trace"], output["value"]["iter"])
    assert fails(case, output)


def test_a_result_that_is_worse_than_a_wrong_one_of_r_fails_by_that_name():
    case = next(case for case in TABLE if "GRIDLESS=1" in case.name and "srMLE" in case.name)
    output = case.ours()
    mix = output["value"]["mle"]["mix"]
    mix.update({name: weights * 5 for name, weights in mix.items()})
    assert "worse than R's" in run(replace(case, ours=lambda: output), live=False).explanation
