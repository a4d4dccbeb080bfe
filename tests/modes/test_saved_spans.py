"""A fit by mode has exact failure times, so a saved one with spans is damaged."""

import json

import pytest

import pyhazshape as hs


def test_a_saved_fit_with_spans_is_refused_by_name():
    modes = hs.fit_modes([1, 2, 3, 4], ["a", "b", "a", "b"], shape="constant")
    document = json.loads(modes.to_json(include_data=True))
    document["data"]["right"] = [1.5, 2, 3, 4]
    with pytest.raises(ValueError, match=r"data\.right must be null"):
        type(modes).from_json(json.dumps(document))
    document["data"]["right"] = None
    assert type(modes).from_json(json.dumps(document)).overall.n == 4
