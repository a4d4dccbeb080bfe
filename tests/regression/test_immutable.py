"""A model stays as it was fitted, whatever it is asked."""

import copy
import pickle

import pytest
from pandas.testing import assert_frame_equal

import pyhazshape as hs


@pytest.fixture
def model():
    trial = hs.datasets.load_gbsg()
    return hs.fit_cox(trial, "hormon + ns(nodes, 2)", time="days", event="event", shape="unimodal")


def test_no_query_changes_a_model(model):
    before = {name: copy.copy(part) for name, part in vars(model).items() if type(part) is dict}
    names = set(vars(model))
    model.test_proportionality(), model.test_terms(), model.to_json(), repr(model)
    model.survival_interval({"hormon": [1], "nodes": [3]}, 365)
    assert before and before == {name: getattr(model, name) for name in before}
    assert set(vars(model)) == names


def test_a_model_saved_without_its_data_keeps_its_test_of_proportionality(model):
    loaded = hs.CoxFit.from_json(model.to_json())
    for again in (
        loaded,
        hs.CoxFit.from_json(loaded.to_json()),
        pickle.loads(pickle.dumps(loaded)),
    ):
        assert_frame_equal(again.test_proportionality(), model.test_proportionality())
    with pytest.raises(ValueError, match="include_data"):
        loaded.test_proportionality("rank")
