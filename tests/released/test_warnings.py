"""A warning that release 0.1.0 pickled, as a worker or a log does, still opens."""

import pickle

import pytest

from pyhazshape.base import errors


@pytest.mark.parametrize(
    "path",
    [
        "data.checks.DataWarning",
        "data.notes.DoubtWarning",
        "inference.ties.TiesWarning",
        "estimators.ifra.InconsistencyWarning",
        "estimators.estimate.ConvergenceWarning",
    ],
)
def test_its_class_is_found(path):
    module, _, name = path.rpartition(".")
    assert pickle.loads(f"cpyhazshape.{module}\n{name}\n.".encode()) is getattr(errors, name)
