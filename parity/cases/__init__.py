"""The table of cases."""

from parity.case import Case
from parity.cases import classical, convexhaz, isotonic, npsurv
from parity.datasets import Dataset

_GROUPS = (convexhaz, isotonic, classical, npsurv)


def table() -> list[Case]:
    """Every case on the shared datasets."""
    return [case for group in _GROUPS for case in group.shared()]


def for_dataset(dataset: Dataset) -> list[Case]:
    """Every comparison that applies to these lifetimes."""
    return [case for group in _GROUPS for case in group.for_dataset(dataset)]
