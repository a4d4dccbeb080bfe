"""The table of cases."""

from collections.abc import Sequence
from typing import Any

from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.rates import Rates

from ..case import Case, Output
from ..datasets import Dataset
from ..table_calls import TableCall
from . import (
    classical,
    convexhaz,
    cox,
    cphshape,
    formulas,
    isotonic,
    isotonic_calls,
    mgcv,
    npsurv,
    survival,
)

__all__ = ["for_data", "of_table_call", "survival", "table"]
_GROUPS = (convexhaz, isotonic, classical, npsurv)


def table() -> list[Case]:
    """Every case on the shared datasets."""
    return [
        case
        for group in (*_GROUPS, cox, cphshape, formulas, survival, isotonic_calls, mgcv)
        for case in group.shared()
    ]


def of_table_call(name: str, frame: Any, call: TableCall) -> Case:
    """A call that names the columns of a user's table."""
    if "formula" in call.steps[0].options:
        return survival.of_call(name, frame, call)
    return isotonic_calls.of_call(name, frame, call)


def for_data(name: str, data: Lifetimes | Rates, calls: Sequence[tuple[str, Output]]) -> list[Case]:
    """These `calls` on a user's data, or else every comparison that applies."""
    if calls and not isinstance(data, Lifetimes):
        raise ValueError(f"{calls[0][0]} needs lifetimes, and this is a table of rates")
    if not isinstance(data, Lifetimes):
        return list(isotonic.for_rates(Dataset.of(name, data)))
    if calls:
        return [_of_call(name, data, *call) for call in calls]
    sample = attempt(_sample, name, data)
    dataset = Dataset.of(name, data)
    others = [case for group in _GROUPS[1:] for case in group.for_dataset(dataset)]
    return [*(() if isinstance(sample, Unavailable) else convexhaz.for_dataset(sample)), *others]


def _of_call(name: str, data: Lifetimes, function: str, arguments: Output) -> Case:
    if function == "Uhaz":
        return npsurv.of_call(Dataset.of(name, data), **arguments)
    if function == "find.shapeMLE":
        return cphshape.of_call(Dataset.of(name, data), **arguments)
    return convexhaz.of_call(_sample(name, data), function, arguments)


def _sample(name: str, data: Lifetimes) -> Dataset:
    """The values as a script passes them to convexHaz, with no rounding undone."""
    data.refuse_incomplete("convexHaz", "name only the column that your script gives it")
    return Dataset(name, {"time": data.as_given().one_row_per_unit("convexHaz").time})
